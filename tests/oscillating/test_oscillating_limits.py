"""Limits of oscillating functions: an answer where bounds settle it, no limit only where that is shown."""

import pytest

from metaexp import NoLimitError, UnsupportedError, expand, limit, measured_limit, parse
from tests.support import cases, check_limit, check_zero


@cases("""
sin(x)/log(x) | oo | 0
(x + sin(x))/(x + cos(x)) | oo | 1
x*(2 + sin(x)) | oo | oo
x*(sin(x) + cos(x) + 3/2) | oo | oo
x*(sin(x) + sin(sqrt(2)*x) + 21/10) | oo | oo
x*(1 + sin(x)) + log(x) | oo | oo
x*sin(x)**2 + sqrt(x) | oo | oo
x**2*Abs(sin(x)) + x | oo | oo
sin(x)**2 + cos(x)**2 | oo | 1
sin(sqrt(x + 1)) - sin(sqrt(x)) | oo | 0
cos(log(x + 1)) - cos(log(x)) | oo | 0
sin(x + 2*pi) - sin(x) | oo | 0
sin(sqrt(x**2 + 1)) - sin(x) | oo | 0
sin(x*log(6)) - sin(x*log(2))*cos(x*log(3)) - cos(x*log(2))*sin(x*log(3)) | oo | 0
x**2*sin(1/x)/sin(x) | 0 | 0
x*floor(1/x) | 0 | 1
x*ceiling(3/x) | 0- | 3
floor(x)/x | -oo | 1
floor(x**2)/floor(x)**2 | oo | 1
floor(log(x))/log(x) | oo | 1
floor(sqrt(x))**2/x | oo | 1
(1 + 1/floor(x))**x | oo | E
(1 + 1/x)**floor(x) | oo | E
2**floor(x)/3**x | oo | 0
floor(x + 1) - floor(x) | oo | 1
floor(x)**(1/x) | oo | 1
log(factorial(floor(x)))/(x*log(x)) | oo | 1
harmonic(floor(x)) - log(x) | oo | EulerGamma
floor(x/2)/ceiling(x/3) | oo | 3/2
floor(sin(x))/x | oo | 0
floor(2 + sin(x)/3 + 1/2) | oo | 2
floor(1/2 + sin(x)/x) | oo | 0
Abs(sin(x))/x | oo | 0
x*(Abs(sin(x)) + Abs(cos(x))) | oo | oo
x*(1 + Abs(sin(x))) | oo | oo
Abs(sin(x)/x + 1/x**2) | oo | 0
sign(2 + sin(x)) | oo | 1
Max(sin(x), cos(x))/x | oo | 0
Max(sin(x), 2) | oo | 2
Max(x*sin(x), log(x)) | oo | oo
Min(sin(x), 1/x)/x | oo | 0
sqrt(Abs(sin(x)))/x | oo | 0
sqrt(1 + sin(x))/x | oo | 0
sqrt(sin(x)**2 + 1/x)/x | oo | 0
sqrt(x + sin(x)) - sqrt(x) | oo | 0
log(2 + sin(x))/log(x) | oo | 0
log(x + x*sin(x)**2)/log(x) | oo | 1
log(1 + x*sin(x)**2)/x | oo | 0
asin(sin(x))/x | oo | 0
acos(cos(x))/x | oo | 0
asin(sin(x)/2)/x | oo | 0
atan(tan(x))/x | oo | 0
atan(x*sin(x))/x | oo | 0
tanh(x*sin(x))/x | oo | 0
sin(x*sin(x))/x | oo | 0
cos(exp(x*cos(x)))/x | oo | 0
sin(tan(x))/x | oo | 0
x*sin(1/sin(1/x)) | 0 | 0
sin(x + sin(x))/x | oo | 0
exp(sin(x) - x) | oo | 0
exp(x*(sin(x) - 2)) | oo | 0
exp(x*sin(x) - x**2) | oo | 0
exp(-x*sin(x)**2)/x | oo | 0
x**(sin(x) - 2) | oo | 0
x**(2 + cos(x)) | oo | oo
x**(sin(x)/x) | oo | 1
(2 + sin(x))**x/4**x | oo | 0
((2 + sin(x))/4)**x | oo | 0
(sin(x)/2)**2/x | oo | 0
(3 + sin(x))**x | oo | oo
(1 + sin(x)/x**2)**x | oo | 1
(x + sin(x))**(1/x) | oo | 1
1/(x**(2 + sin(x)) + 1) | oo | 0
log(exp(x*(2 + sin(x))))/x**2 | oo | 0
1/(x*sin(x) + x**2) | oo | 0
1/(x**2*sin(x)**2 + x) | oo | 0
gamma(2 + sin(x))/x | oo | 0
gamma(x + sin(x))/gamma(x + 2) | oo | 0
erf(sin(x))/x | oo | 0
erf(x + sin(x)) | oo | 1
erf(x*sin(x))/x | oo | 0
zeta(x + sin(x)) | oo | 1
LambertW(x + sin(x))/log(x) | oo | 1
x*(besselj(0, x)**2 + bessely(0, x)**2) | oo | 2/pi
x*(besselj(0, x)**2 + besselj(1, x)**2) | oo | 2/pi
x*(besselj(1, x)*bessely(0, x) - besselj(0, x)*bessely(1, x)) | oo | 2/pi
airyai(x) | -oo | 0
sqrt(-x)*(airyai(x)**2 + airybi(x)**2) | -oo | 1/pi
x*Ci(x) - sin(x) | oo | 0
x**2*((fresnels(x) - 1/2)**2 + (fresnelc(x) - 1/2)**2) | oo | 1/pi**2
binomial(1/2, x) | oo | 0
cos(pi*x)/x | oo | 0
Abs(sin(x)/2)**x | oo | 0
cosh(sin(x))**2 - sinh(sin(x))**2 | oo | 1
x*(exp(sin(x)/x) - 1) - sin(x) | oo | 0
x*sin(x)*sin(1/x) - sin(x) | oo | 0
exp(x)*(sin(x + exp(-x)) - sin(x)) - cos(x) | oo | 0
1/(2 + sin(x)) + 1/(2 - sin(x)) - 4/(3 + cos(x)**2) | oo | 0
x*(1/(2 + sin(x)) + 1/(2 - sin(x)) - 4/(3 + cos(x)**2) + 1/x) | oo | 1
atan(x + x*sin(x)/2) | oo | pi/2
atan2(sin(x), x) | oo | 0
asinh(sin(x))/x | oo | 0
acosh(2 + sin(x))/x | oo | 0
atanh(sin(x)/2)/x | oo | 0
floor(1/x)*sin(x) | 0 | 1
floor(exp(x)) | 0- | 0
floor(x + floor(x)) | 1- | 0
floor(tan(x)) | pi/4- | 0
floor(sqrt(x**2 + 1) - x) | oo | 0
frac(x)*x | 0- | 0
x**3*(floor(1/x)**3 + floor(2/x)) | 0 | 1
x*frac(1/x) | 0 | 0
frac(x + 1/x) - frac(x) | 1+ | 0
(floor(x) + ceiling(x))/x | oo | 2
floor(x)*sin(1/x) | oo | 1
floor(x*sqrt(2))/floor(x*sqrt(3)) | oo | sqrt(2/3)
floor(log(x, 2))/log(x) | oo | 1/log(2)
2**floor(log(x, 2))/x**2 | oo | 0
x**floor(x)/x**(x + 1/2) | oo | 0
factorial(floor(x))/factorial(x + 1) | oo | 0
binomial(x, floor(x/2))*sqrt(x)/2**x | oo | sqrt(2/pi)
floor(x)**floor(x)/exp(x**2) | oo | 0
floor(x + sin(x))/x | oo | 1
floor(exp(x))/exp(x) | oo | 1
sqrt(ceiling(x)) - sqrt(floor(x)) | oo | 0
sin(x)*sin(1/x) | 0 | 0
x*sin(x)/(x**2 + cos(x)) | oo | 0
(x + cos(x))/(x - sin(x)**2) | -oo | 1
exp(x)*(2 + cos(x))/(exp(x) + 1)/x | oo | 0
(1 + cos(x)/2)**(1/x) | oo | 1
log(x + sin(x)) - log(x) | oo | 0
x**2*(1 - cos(sin(x)/x)) - sin(x)**2/2 | oo | 0
sin(pi*sqrt(x**2 + 1)) - sin(pi*x) | oo | 0
sin(x)/(2 + cos(x))/log(log(x)) | oo | 0
sin(log(x))*x | 0+ | 0
cos(exp(1/x)) | 0- | 1
(x**2*sin(1/x) + x)/(exp(x) - 1) | 0 | 1
(sin(x**2*sin(1/x)))/x | 0 | 0
exp(-1/x)*sin(exp(1/x)) | 0+ | 0
atan(x)*sin(x)/x | oo | 0
sin(x)*cos(x)*Abs(sin(x))/sqrt(x) | oo | 0
sin(gamma(x))/x | oo | 0
sin(Ei(x))/x | oo | 0
sin(x**x)/x | oo | 0
sin(x/log(log(x + 1)))/x | oo | 0
sin(zeta(x)*exp(x))/x | oo | 0
besselj(2, x)*x**(1/3) | oo | 0
besselj(1, x) | -oo | 0
besselj(0, 1/x) | 0 | 0
besselj(1/2, x)/sqrt(x) | 0+ | sqrt(2/pi)
Ei(2 + sin(x))/x | oo | 0
zeta(3 + cos(x))/x | oo | 0
airybi(-x)*x**(1/5) | oo | 0
Ci(x)*sqrt(x) | oo | 0
Si(x**2) - Si(x) | oo | 0
fresnelc(x)/fresnels(x) | -oo | 1
Si(x)*Ci(x) | 0+ | 0
""")
def test_a_limit_that_exists(row):
    check_limit(*row)


@cases("""
x*(sin(x) + cos(x) + 7/5) | oo | none
x*(sin(x) + sin(sqrt(2)*x) + 19/10) | oo | none
x*(1 + sin(x)) | oo | none
sin(x + 1) - sin(x) | oo | none
sin(log(log(x))) | oo | none
sin(exp(x)) + sin(x) | oo | none
sin(x*log(2)) + sin(x*log(3)) | oo | none
sin(1/x) | 0 | none
2**floor(x)/2**x | oo | none
floor(x) - x | oo | none
ceiling(x) - floor(x) | oo | none
frac(x) + frac(-x) | oo | none
floor(sin(x)/x) | oo | none
Abs(sin(x)) | oo | none
Abs(sin(x)) + Abs(cos(x)) | oo | none
sign(sin(x))**2 | oo | none
sqrt(x**2 + x*sin(x)) - x | oo | none
sin(sin(x)) | oo | none
exp(sin(x)) | oo | none
exp(x*sin(x)) | oo | none
(1 + sin(x)/x)**x | oo | none
(x + sin(x)*cos(x))/((x + sin(x)*cos(x))*exp(sin(x))) | oo | none
tan(x) | oo | none
tan(x)/x | oo | none
1/(x*sin(x)) | oo | none
x/(1 + x**2*sin(x)**2) | oo | none
sqrt(x)*besselj(0, x) | oo | none
airyaiprime(x) | -oo | none
x*Ci(x) | oo | none
Si(1/x) | 0 | none
1/gamma(x) | -oo | none
sin(x)**x | oo | none
sin(x)*sin(x**2) | oo | none
atan2(sin(x), -x) | oo | none
ceiling(log(x)) | 1 | none
2**floor(log(x, 2))/x | oo | none
ceiling(x)**2 - x**2 | oo | none
exp(x + sin(x))/exp(x) | oo | none
(sin(x) + 2)**x/x | oo | none
x*(log(x + sin(x)) - log(x)) | oo | none
cos(log(x)) | 0+ | none
cos(exp(1/x)) | 0 | none
sin(1/x)/x | 0 | none
tanh(x)*cos(x) | oo | none
sin(li(x)) | oo | none
cos(LambertW(x)) | oo | none
besselj(0, x)/besselj(1, x) | oo | none
bessely(0, x)*besselj(0, x)*x | oo | none
""")
def test_a_limit_that_does_not_exist(row):
    check_limit(*row)


@cases("""
tan(x)*tan(pi/3 - x)*tan(pi/3 + x) - tan(3*x) | 0
tan(x/2) - sin(x)/(1 + cos(x)) | 0
sin(x + log(x)) - sin(x)*cos(log(x)) - cos(x)*sin(log(x)) | 0
Abs(sin(x)) - sin(x) | 1
Max(sin(x), cos(x)) + Min(sin(x), cos(x)) - sin(x) - cos(x) | 0
floor(x) + ceiling(-x) | 0
floor(x) - x | 1
log(exp(sin(x))) - sin(x) | 0
sin(x)**2 + cos(x)**2 - 1 + exp(-exp(x)) | 1
derive(x**sin(x)) - sin(x)*x**(sin(x) - 1) | 1
derive(x**exp(sin(x))) - exp(sin(x))*x**exp(sin(x))/x | 1
""")
def test_the_zero_test_of_oscillating_functions(row):
    check_zero(*row)


@cases("""
tan(x)/x | 0
2 + 1/(x*sin(x)) | 2
x*sin(x)**2 | oo
sin(x + 1/x)/sin(x) | 1
""")
def test_a_measured_limit_leaves_out_the_neighbourhoods_of_zeros(row):
    assert measured_limit(row[0]) == row[1]
    with pytest.raises((NoLimitError, UnsupportedError)):
        limit(row[0])


def test_a_measured_limit_need_not_exist():
    with pytest.raises(NoLimitError):
        measured_limit("sin(x) + 1/x")


def test_division_by_a_coefficient_with_zeros_is_said_to_be_measured():
    result = expand("1/(cos(x) + 1/x)", 2)
    assert result.measured
    assert "measured" in str(result)
    assert not expand("1/(cos(x) + 2 + 1/x)", 2).measured


@pytest.mark.parametrize("f", ["exp(x*sin(x))", "sin(x*sin(x))", "x**cos(x)"])
def test_an_unbounded_oscillating_exponent_or_phase_has_no_expansion(f):
    with pytest.raises(UnsupportedError, match="oscillates"):
        expand(f)


@pytest.mark.parametrize("f", ["sin(x)", "x*cos(x) + 1", "1 + sin(x) - 1/x", "2 + tan(x)/x"])
def test_an_oscillating_series_has_no_sign(f):
    with pytest.raises(UnsupportedError):
        parse(f).sign()


def test_a_coefficient_that_stays_away_from_zero_has_a_sign():
    assert parse("sin(x) + cos(x) - 3/2").sign() == -1
    assert parse("x + 5*sin(x)") > parse("x - 6")
