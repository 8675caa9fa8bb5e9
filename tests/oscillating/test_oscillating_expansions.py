"""Oscillating expansions against numbers, and their integrals against quadrature.

The papers are Salvy and Shackell, "Asymptotic expansions with oscillating coefficients", and Shackell, "Measured
multiseries and integration".
"""

import pytest
from mpmath import mp

from metaexp import expand
from tests.support import cases, check_terms, numeric


def check_error(result, error, points):
    """After each term, the error is far below that term."""
    assert result.proved
    assert result.terms
    for n, term in enumerate(result.terms):
        gaps = [abs(error(result.terms[: n + 1], point) / numeric(term.monomial, x=point)) for point in points]
        scale = max(abs(numeric(term.coefficient, x=point)) for point in points)
        assert max(gaps) < scale / 10, (n, term)


def total(terms, point):
    return sum(numeric(term, x=point) for term in terms)


def check_expansion(f, start, count=4, at="oo"):
    with mp.workdps(150):
        points = [numeric(start) * (1 + mp.mpf(k) / 37) for k in range(4)]
        values = {point: numeric(f, x=point) for point in points}
        check_error(expand(f, count, at=at), lambda terms, point: values[point] - total(terms, point), points)


@cases("""
integrate(x*sin(x)) | -x*cos(x); sin(x)
integrate(exp(x)*cos(2*x)) | exp(x)*(cos(2*x) + 2*sin(2*x))/5
integrate(sin(log(x))) | x*(sin(log(x)) - cos(log(x)))/2
integrate(cos(x)**2) | x/2; sin(2*x)/4
integrate(cos(sqrt(x))) | 2*sqrt(x)*sin(sqrt(x)); 2*cos(sqrt(x))
integrate(cos(log(log(x)))/(x*log(x))) | sin(log(log(x)))
integrate(integrate(cos(x)/x)) | -cos(x)/x; -2*sin(x)/x**2; 6*cos(x)/x**3; ...
integrate(sin(x + 1/x)*(1 - 1/x**2)) | -cos(x); sin(x)/x; cos(x)/(2*x**2); ...
integrate(sin(x)*sin(x**2)) | -sin(x)*cos(x**2)/(2*x); cos(x)*sin(x**2)/(4*x**2); ...
floor(x) | x; -frac(x)
ceiling(x + 1/2) | x; 1/2 + frac(-x - 1/2)
Abs(sin(x))/x | Abs(sin(x))/x
log(2 + cos(x) + 1/x) | log(2 + cos(x)); 1/(x*(2 + cos(x))); ...
exp(sin(x)/x) | 1; sin(x)/x; sin(x)**2/(2*x**2); ...
sin(x + exp(-x)) - sin(x) | exp(-x)*cos(x); -exp(-2*x)*sin(x)/2; ...
sin(sqrt(x**2 + 1)) | sin(x); cos(x)/(2*x); -sin(x)/(8*x**2); ...
sin(x + sin(x)/x) | sin(x); sin(x)*cos(x)/x; ...
tan(x + 1/x) | tan(x); 1/(x*cos(x)**2); ...
sin(x + 1/x)/sin(x) | 1; cot(x)/x; -1/(2*x**2); ...
sin(x + 1)**2 + cos(x + 1)**2 + 1/x | 1; 1/x
""")
def test_known_terms(row):
    check_terms(*row)


@pytest.mark.parametrize(
    "f",
    [
        "sin(x + 1 + 1/x)",
        "cos(sqrt(x**2 + x))",
        "sin(x**3/(x + 1))",
        "sin(x + log(x + 1))",
        "tan(x + 1/x)",
        "sec(pi*x + 1/sqrt(x))",
        "1/(3 + sin(x) + cos(sqrt(3)*x) + 1/x)",
        "exp(cos(x + 1/x))",
        "log(x + sin(x))",
        "atan(x + cos(x))",
        "sqrt(x**2 + x*sin(x))",
        "(1 + sin(x)/x)**x",
        "sin(x + sin(x))/(x + 1)",
        "gamma(x + sin(x)/x)/gamma(x + 1/2)",
        "1/floor(x)",
        "log(ceiling(x))",
        *(f"{name}(x)" for name in ("Si", "Ci", "fresnels", "fresnelc")),
        *(f"bessel{kind}({order}, x)" for kind in "jy" for order in ("0", "1", "-3", "1/3", "sqrt(2)")),
        *(f"airy{kind}(-x)" for kind in ("ai", "bi", "aiprime", "biprime")),
        "Si(-x)",
        "besselj(1, -x - 1/x)",
        "digamma(-x) - log(x)",
        "gamma(-x)",
    ],
)
def test_an_expansion_agrees_with_the_function(f):
    check_expansion(f, "10**7 + 1/3")


def test_a_polygamma_function_at_minus_infinity():
    check_expansion("polygamma(2, -x)", "1000 + 1/3")


def test_the_first_example_of_salvy_and_shackell():
    check_expansion("x**2*sin(x + 1/x) + x*cos(x - 1/x**2) + 1/x**3", "10**7", count=7)


def test_the_second_example_of_salvy_and_shackell():
    steep = "x**2*sin((exp(2*x) + x)/(exp(x) - x))"
    check_terms(steep, "x**2*sin(exp(x) + x); x**4*exp(-x)*cos(exp(x) + x); x**3*exp(-x)*cos(exp(x) + x); ...")
    check_expansion(f"{steep} - x*cos((exp(x) + 1)/(x + 1))", "150")


@cases("""
sin(x)/sqrt(x) | 2000 | 3
cos(x**2) | 200 | 1/100
sin(x**2 + x)/x | 200 | 1/100
x**(1/3)*cos(sqrt(x)) | 10**7 | 5000
sin(exp(x)) | 12 | 1/10**5
exp(x)*cos(3*x)/(x + 1) | 2000 | 1
exp(-x**2)*sin(x) | 2000 | 1/1000
sqrt(x)*cos(log(x))/(x + 1) | 10**6 | 10**6
sin(x)**2/(x + 1) | 2000 | 3
sin(x)*cos(sqrt(2)*x)/x | 2000 | 3
sin(x**2) + cos(x**(2/3)) | 10**6 | 1/10**6
besselj(1, x) | 2000 | 3
""")
def test_an_integral_agrees_with_quadrature(row):
    """The phase turns faster than the amplitude changes, as fast, or slower. Constants drop out over a range."""
    f, start, length = row
    result = expand(f"integrate({f})", 5)
    assert result.proved
    with mp.workdps(50):
        low = numeric(start)
        high, size = low + numeric(length), abs(numeric(f, x=low))
        integral = size * mp.quad(lambda t: numeric(f, x=t) / size, [low, high], method="gauss-legendre")
        error = abs(integral - total(result.terms, high) + total(result.terms, low))
        last = numeric(result.terms[-1].monomial, x=low) + numeric(result.terms[-1].monomial, x=high)
        weight = max(abs(numeric(result.terms[-1].coefficient, x=point)) for point in (low, high))
        assert error < last * weight / 5


def test_shackells_change_of_regime():
    """Section 6: the powers integrate exactly by parts, and the steep rest the other way round."""
    check_terms(
        "integrate(x**3*(1 + exp(-x**3))*sin(x**2/2))",
        "-x**2*cos(x**2/2); 2*sin(x**2/2); -x*exp(-x**3)*sin(x**2/2)/3; -exp(-x**3)*cos(x**2/2)/9; ...",
    )


def test_shackells_indefinite_cancellation():
    """Example (38). The derivative starts with -sin(log(x))/(x**(3/2)*log(x)**2), which gives the first term."""
    first = "integrate(sin(log(x))/(x*log(x) + sqrt(x)))"
    check_terms(
        f"{first} + cos(log(x))/log(x) + integrate(cos(log(x))/(x*log(x)**2))",
        "(4*cos(log(x)) + 2*sin(log(x)))/(5*sqrt(x)*log(x)**2); ...",
    )
