import math
import pickle
from fractions import Fraction

import mpmath
import numpy
import pytest
from mpmath import mp, mpf

from metaexp import DomainError, UnsupportedError, expand

CASES = [
    ("gamma(x)", 30, "oo", mp.gamma, [2, 5, 10.5, 100]),
    ("Ei(x)", 40, "oo", mp.ei, [5, 10, 20]),
    ("erfc(x)", 30, "oo", mp.erfc, [2, 3, 10]),
    ("erfc(x)", 9, "-oo", mp.erfc, [-3, -10]),
    ("besselj(0, x)", 12, "oo", mp.j0, [7, 20]),
    ("zeta(x)", 5, "oo", mp.zeta, [10, 30]),
    ("zeta(x)", 4, 1, mp.zeta, [1.125, 0.875]),
    ("LambertW(x)", 9, "oo", mp.lambertw, [10**10]),
    ("x^x", 6, 0, lambda x: x**x, [0.125]),
    ("1/(1 - x)", 6, 0, lambda x: 1 / (1 - x), [0.875, -0.5]),
    ("log(abs(x))/(1 - x)", 3, 0, lambda x: mp.log(abs(x)) / (1 - x), [0.125, -0.125]),
    ("frac(x)/(x + 1)", 3, "oo", lambda x: mp.frac(x) / (x + 1), [10.5]),
    ("sum(1/k, k, 1, x)", 6, "oo", mp.harmonic, [10]),
    # The error comes from the scale exp(-x), which none of the 30 terms reaches.
    ("1/(1 + 1/x + exp(-x))", 30, "oo", lambda x: 1 / (1 + 1 / x + mp.exp(-x)), [5, 50]),
    # The first terms are tiny, and the later ones are not.
    ("10^-20/(x + 1) + 1/(x^5 + x^4)", 9, "oo", lambda x: mpf(10) ** -20 / (x + 1) + 1 / (x**5 + x**4), [10]),
]


@pytest.mark.parametrize(("text", "terms", "at", "function", "points"), CASES, ids=[case[0] for case in CASES])
def test_the_estimate_is_of_the_size_of_the_true_error(text, terms, at, function, points):
    for row in expand(text, terms, at).compare(points, digits=80):
        with mp.workdps(120):
            exact = function(mpf(row.point))
            error = abs(exact - row.evaluation.value)
            assert abs(row.exact - exact) <= abs(exact) * mpf(10) ** -80
            assert abs(row.error - error) <= error / 10**6
            assert row.evaluation.error / 30 < error < 1.5 * row.evaluation.error


@pytest.mark.parametrize("point", [6, 12, 25])
def test_a_divergent_series_stops_at_its_smallest_term(point):
    # Term k is k!/x**k times the first, and that is least at k = x - 1 and k = x.
    assert expand("Ei(x)", 60).evaluate(point).terms == point - 1


def test_a_finite_series_is_summed_whole_to_the_digits_asked_for():
    result = expand("x + 1000*pi/x + 10^6/x^2").evaluate("sqrt(2)", digits=60)
    with mp.workdps(80):
        assert abs(result.value - (mp.sqrt(2) + 1000 * mp.pi / mp.sqrt(2) + 500_000)) < result.error < mpf(10) ** -53
    assert result.terms == 3


def test_cancellation_costs_no_digits():
    assert float(expand("exp(x)", 400, at=0).evaluate(-60)) == pytest.approx(math.exp(-60), rel=1e-14, abs=0)
    assert float(expand("1/(x - pi)", at="pi").evaluate("pi + 10^-100")) == pytest.approx(1e100, rel=1e-14)
    assert float(expand("x - 1", at=1).evaluate("1 + 10^-100")) == pytest.approx(1e-100, rel=1e-14, abs=0)
    [row] = expand("1/(1 + exp(-x)) - 1", 1).compare([1000])
    assert mpmath.almosteq(row.exact / mp.exp(-1000), -1)


def test_terms_that_vanish_at_the_point():
    assert expand("sin(pi*x)/(x + 1)").evaluate(10).value == 0
    assert float(expand("sin(pi*x)/(x + 1) + 1/x^5", 5).evaluate(10)) == pytest.approx(1e-5)


def test_values_beyond_floats():
    result = expand("gamma(x)").evaluate(10**30)
    with mp.workdps(60):
        assert abs(result.value / mp.gamma(mpf(10) ** 30) - 1) < 1e-15
    assert float(expand("1 + exp(-exp(x))").evaluate(10**9)) == 1
    with pytest.raises(UnsupportedError, match="too large"):
        expand("exp(exp(x))").evaluate(10**9)


def test_parameters_get_values_that_respect_the_assumptions():
    expansion = expand("(x + 1)^a", 8, assume="a > 0")
    assert float(expansion.evaluate(100, parameters={"a": Fraction(1, 2)})) == pytest.approx(101**0.5, rel=1e-14)
    for parameters, complaint in [(None, "needs a value"), ({"a": -1}, "> 0"), ({"a": 1, "b": 1}, "not a parameter")]:
        with pytest.raises(DomainError, match=complaint):
            expansion.evaluate(100, parameters=parameters)


@pytest.mark.parametrize(
    ("expansion", "point", "complaint"),
    [
        (("1/(x + 1)",), -5, "says nothing"),
        (("abs(x)", 3, 0, "+"), -0.1, "this side"),
        (("sin(x)/x", 3, 0), 0, "not at it"),
        (("log(log(x))",), 0.5, "no real value"),
        (("1/log(x)",), 1, "no real value"),
        (("1/x",), "oo", "finite number"),
        (("1/x",), "y", "finite number"),
    ],
)
def test_points_where_the_expansion_means_nothing(expansion, point, complaint):
    with pytest.raises(DomainError, match=complaint):
        expand(*expansion).evaluate(point)


def test_a_formal_series_can_be_summed_but_not_compared():
    expansion = expand("integrate(exp(x^2))", 30)
    assert float(expansion.evaluate(8)) == pytest.approx(float(mp.sqrt(mp.pi) * mp.erfi(8) / 2), rel=1e-14)
    with pytest.raises(UnsupportedError, match="formal series"):
        expansion.compare([8])


def test_the_function_keeps_the_type_of_its_argument():
    function = expand("exp(1/x)", 3).to_function()
    assert function(2) == function(2.0) == function(Fraction(2)) == function(numpy.int64(2)) == 1.625
    assert type(function(2)) is float
    assert function(numpy.array([[1, 2]])).tolist() == [[2.5, 1.625]]
    with mp.workdps(50):
        assert abs(function(mpf(3)) - mpf(25) / 18) < mpf(10) ** -49


def test_the_precision_of_mpmath_is_neither_used_nor_changed():
    expansion = expand("gamma(x)")
    usual = expansion.evaluate(10, digits=40)
    with mp.workdps(3):
        assert expansion.evaluate(10, digits=40) == usual
        assert mp.dps == 3


def test_results_pickle():
    table = pickle.loads(pickle.dumps(expand("1/(x - 1)", 2))).compare([2])
    [row] = pickle.loads(pickle.dumps(table))
    assert (row.exact, row.evaluation.value, row.error) == (1, 0.75, 0.25)
