"""Special functions: limits, exact values, functional equations and what is outside their domains."""

import pytest

from metaexp import DomainError, UnsupportedError, is_zero, limit
from tests.support import cases, check_limit, check_terms, check_zero, same


@cases("""
exp(gamma(x))/gamma(exp(x)) | oo | oo
gamma(gamma(x + 1))/gamma(gamma(x)) | oo | oo
exp(x)*(gamma(x + exp(-x)) - gamma(x))/(gamma(x)*log(x)) | oo | 1
exp(x)*(digamma(x + exp(-x)) - digamma(x))*x | oo | 1
exp(x)*(LambertW(x + exp(-x)) - LambertW(x))*x | oo | 1
exp(x)*(besselk(0, x + exp(-x))/besselk(0, x) - 1) | oo | -1
exp(x)*(airyai(x + exp(-x))/airyai(x) - 1)/sqrt(x) | oo | -1
exp(x)*(li(x + exp(-x)) - li(x))*log(x) | oo | 1
exp(x)*(polylog(2, -x - exp(-x)) - polylog(2, -x))*x/log(x) | oo | -1
exp(x)*(uppergamma(1/3, x + exp(-x))/uppergamma(1/3, x) - 1) | oo | -1
x*(li(x + 1) - li(x) - 1/log(x))*log(x)**2 | oo | -1/2
(li(2*x) - li(x))*log(x)/x | oo | 1
li(x + sqrt(x)) - li(x) - sqrt(x)/log(x) | oo | 0
x*(LambertW(x + 1) - LambertW(x)) | oo | 1
LambertW(2*x) - LambertW(x) | oo | log(2)
LambertW(x)*exp(LambertW(x))/x | oo | 1
exp(LambertW(x))*log(x)/x | oo | 1
LambertW(exp(x)) - x + log(x) | oo | 0
LambertW(x*log(x)) - log(x) | oo | 0
LambertW(x**x)/(x*log(x)) | oo | 1
LambertW(LambertW(x))/log(log(x)) | oo | 1
exp(x/LambertW(x))/exp(x/log(x)) | oo | oo
x**(1/LambertW(x)) | oo | E
gamma(LambertW(x))/x | oo | oo
(LambertW(x) + 1)/sqrt(x + exp(-1)) | -exp(-1) | sqrt(2*E)
LambertW(x, -1)/log(-x) | 0- | 1
LambertW(-log(x)/x) | E | -1
(LambertW(-x*exp(-x)) + 1)/(x - 1) | 1+ | 1
(LambertW(x) - 1)/(x - E) | E | 1/(2*E)
gamma(x + 1) - x*gamma(x) + 3 | oo | 3
gamma(2*x)/(gamma(x)*gamma(x + 1/2)*4**x) | oo | 1/(2*sqrt(pi))
exp(x)*(harmonic(x + 1) - harmonic(x) - 1/(x + 1) + exp(-x)) | oo | 1
factorial(3*x)**(1/x)/factorial(x)**(3/x) | oo | 27
factorial(x**2)**(1/x**2)/x**2 | oo | exp(-1)
factorial(x)**(1/x**2) | oo | 1
factorial(log(x))/x**100 | oo | oo
factorial(factorial(x))**(1/factorial(x))/factorial(x) | oo | exp(-1)
factorial(x)/factorial(x + 1/log(x)) | oo | exp(-1)
binomial(2*x, x + sqrt(x))/binomial(2*x, x) | oo | exp(-1)
binomial(x**2, x)*factorial(x)/x**(2*x) | oo | exp(-1/2)
binomial(x, x/2)*sqrt(x)/2**x | oo | sqrt(2/pi)
binomial(x, 1/x) | oo | 1
binomial(x - 1, 1/2) | 0+ | -oo
binomial(x, 3)/x | 0 | 1/3
binomial(3, x)/(x - 4) | 4 | -1/4
beta(x, x)*x | 0 | 2
beta(x, 1/x)/x | oo | 1
beta(x, x)*4**x*sqrt(x) | oo | 2*sqrt(pi)
gamma(x)*(x + 3) | -3 | -1/6
gamma(x)/gamma(2*x) | -1 | -4
1/gamma(x) | -5 | 0
gamma(1 + x)**(1/x) | 0 | exp(-EulerGamma)
(gamma(x) - 1/x + EulerGamma)/x | 0 | EulerGamma**2/2 + pi**2/12
(gamma(x)*gamma(1 - x) - pi/sin(pi*x))/x**3 | 0 | 0
(gamma(x) - sqrt(pi))/(2*x - 1) | 1/2 | -sqrt(pi)*(EulerGamma + 2*log(2))/2
(gamma(x)*gamma(1 - x) - 2*pi/sqrt(3))/(x - 1/3) | 1/3 | -2*pi**2/3
digamma(x)/gamma(x) | -3 | 6
loggamma(x) + log(x) | 0 | 0
loggamma(x + 1) - loggamma(x) - log(x) | oo | 0
loggamma(x)/(x - 1)/(x - 2) | 2 | 1 - EulerGamma
polygamma(2, x)*(x + 1)**3 | -1 | -2
polygamma(3, x)*x**3 | oo | 2
harmonic(x)/x | 0 | pi**2/6
harmonic(x**2) - 2*harmonic(x) | oo | -EulerGamma
harmonic(x, 1/2) - 2*sqrt(x) | oo | zeta(1/2)
harmonic(x, -3)/x**4 | oo | 1/4
harmonic(x, 3)/x | 0 | 3*zeta(4)
x**2*(zeta(3) - harmonic(x, 3)) | oo | 1/2
exp(harmonic(x + 1)) - exp(harmonic(x)) | oo | exp(EulerGamma)
harmonic(3, x) | oo | 1
zeta(x, 2)*2**x | oo | 1
(zeta(x) - 1)**(1/x) | oo | 1/2
zeta(x)**(2**x) | oo | E
(zeta(x) - 1 - 2**-x - 3**-x)*4**x | oo | 1
(zeta(x)*(1 - 2**-x)*(1 - 3**-x) - 1)*5**x | oo | 1
(zeta(x + 1) - 1)/(zeta(x) - 1) | oo | 1/2
(zeta(log(x)) - 1)*x**log(2) | oo | 1
zeta(1 + x) + zeta(1 - x) | 0 | 2*EulerGamma
(zeta(x) + 1/2)/x | 0 | -log(2*pi)/2
zeta(x)/(x + 2) | -2 | -zeta(3)/(4*pi**2)
zeta(x)*gamma(x) | -2 | -zeta(3)/(8*pi**2)
derive(zeta(x))/zeta(x) + 1/(x - 1) | 1 | EulerGamma
zeta(3, x)*x**2 | oo | 1/2
zeta(1/2, x) - 1/sqrt(x) | 0+ | zeta(1/2)
erfc(x + 1/x)/erfc(x) | oo | exp(-2)
erf(x)**(x*exp(x**2)) | oo | exp(-1/sqrt(pi))
log(erfc(x))/x**2 | oo | -1
erfi(x)*erfc(x)*x**2 | oo | 1/pi
erfi(x)/x | -oo | oo
erf(sqrt(x))/sqrt(x) | 0 | 2/sqrt(pi)
erfc(log(x))*x**log(x)*log(x) | oo | 1/sqrt(pi)
Ei(x)*Ei(-x)*x**2 | oo | -1
Ei(x) - Ei(-x) | 0 | 0
Ei(x) | 0 | -oo
li(x) - log(x - 1) | 1+ | EulerGamma
li(x**2) - li(x) | 1 | log(2)
li(x)*log(x)/x | 0 | 1
expint(1, x) + log(x) | 0 | -EulerGamma
(expint(2, x) - 1)/(x*log(x)) | 0 | 1
expint(1/2, x)*sqrt(x) | 0 | sqrt(pi)
expint(-2, x)*x**3 | 0 | 2
expint(x, 1)*x | oo | exp(-1)
expint(x, x)*x*exp(x) | oo | 1/2
uppergamma(-x, 1)*x | oo | exp(-1)
uppergamma(x + 1, x)/gamma(x + 1) | oo | 1/2
sqrt(x)*(uppergamma(x + 1, x)/factorial(x) - 1/2) | oo | sqrt(2/pi)/3
uppergamma(x, 2*x)/gamma(x) | oo | 0
lowergamma(x, x/2)**(1/x)/x | oo | exp(-1/2)/2
lowergamma(x, x)/uppergamma(x, x) | oo | 1
uppergamma(3, x)/(x**2*exp(-x)) | -oo | 1
lowergamma(2, x)/x**2 | 0 | 1/2
besseli(0, x)*besselk(0, x)*x | oo | 1/2
(besseli(-1/3, x) - besseli(1/3, x))*exp(x)*sqrt(x) | oo | sqrt(3/(2*pi))
(besseli(1/2, x) - sqrt(2/(pi*x))*cosh(x))*exp(x)*sqrt(x) | oo | -sqrt(2/pi)
besseli(1, x)/exp(-x)*sqrt(-x) | -oo | -1/sqrt(2*pi)
besselk(0, x) + log(x) | 0 | log(2) - EulerGamma
bessely(0, x)/log(x) | 0 | 2/pi
besseli(x, 1)*factorial(x)*2**x | oo | 1
besselj(x, 2)*factorial(x) | oo | 1
besselk(x, 2)/gamma(x) | oo | 1/2
besseli(x, x)**(1/x) | oo | exp(sqrt(2))/(1 + sqrt(2))
airyai(x)*airybi(x)*sqrt(x) | oo | 1/(2*pi)
airyai(x)*airybiprime(x) - airyaiprime(x)*airybi(x) | oo | 1/pi
airybi(x)/airyai(x) | 0 | sqrt(3)
airyai(x + 1/sqrt(x))/airyai(x) | oo | exp(-1)
polylog(2, -x)/log(x)**2 | oo | -1/2
polylog(2, -x) + log(x)**2/2 | oo | -pi**2/6
polylog(3, -exp(x))/x**3 | oo | -1/6
polylog(3/2, -exp(x))/x**(3/2) | oo | -4/(3*sqrt(pi))
polylog(1/2, x)*sqrt(1 - x) | 1 | sqrt(pi)
(polylog(2, x) - pi**2/6)/((1 - x)*log(1 - x)) | 1 | 1
polylog(-2, x)*(1 - x)**3 | 1 | 2
polylog(x, 1/2) | oo | 1/2
polylog(2, x) + polylog(2, 1 - x) + log(x)*log(1 - x) | 0 | pi**2/6
(Si(x) - x)/x**3 | 0 | -1/18
Ci(2*x) - Ci(x) | 0 | log(2)
fresnels(x)/x**3 | 0 | pi/6
gamma(x - 1)/gamma(x) | 0 | -1
gamma(1/x)/x | oo | 1
gamma(x + 1/2)**2/(gamma(x)*gamma(x + 1)) | oo | 1
(gamma(x + 1/x)/gamma(x))**(x/log(x)) | oo | E
gamma(sqrt(x))/exp(sqrt(x)*log(x)/2) | oo | 0
factorial(2*x)/(factorial(x)*x**x) | oo | oo
factorial(x)/floor(x)**x | oo | 0
log(binomial(x**2, x))/(x*log(x)) | oo | 1
binomial(x, x - 3)/x**3 | oo | 1/6
binomial(-x, 3)/x**3 | oo | -1/6
binomial(x + 1/2, x)/sqrt(x) | oo | 2/sqrt(pi)
binomial(-1/2, x)**2*x | oo | none
binomial(x, -1 + 1/x)*x**2 | oo | 1
digamma(1 + x)/x + EulerGamma/x | 0 | pi**2/6
polygamma(1, x) - 1/x**2 | 0 | pi**2/6
loggamma(x)/log(x) | 0+ | -1
loggamma(exp(x))/(x*exp(x)) | oo | 1
harmonic(2*x) - harmonic(x + 1/2) | oo | log(2)
harmonic(exp(x))/x | oo | 1
zeta(1 + 1/x)/x | oo | 1
zeta(x)/gamma(x - 1) | 1 | 1
zeta(1 - x)*x | 0 | -1
zeta(2, x)*x | oo | 1
zeta(2, x)*x**2 | 0 | 1
zeta(2, x) | -1 | oo
erf(x)/erfi(x) | 0 | 1
erfc(x)**(1/x**2) | oo | exp(-1)
erfc(-x)**x/2**x | oo | 1
erf(1/x) | 0 | none
Ei(log(x))/li(x) | oo | 1
Ei(-1/x**2) | 0 | 0
Ei(x)*exp(-x)*x | -oo | 1
expint(2, x)/expint(1, x) | oo | 1
expint(3/2, x) | 0 | 2
expint(0, x)*x | 0 | 1
li(1 + exp(-x))/x | oo | -1
uppergamma(0, x) + log(x) | 0 | -EulerGamma
uppergamma(x, x**2)**(1/x**2) | oo | exp(-1)
uppergamma(x, log(x))/gamma(x) | oo | 1
lowergamma(x + 1, x)/factorial(x) | oo | 1/2
uppergamma(x + 1, x)*exp(x)/x**x/sqrt(x) | oo | sqrt(pi/2)
uppergamma(x, x - sqrt(x)*log(x))/gamma(x) | oo | 1
uppergamma(2*x, x)/gamma(2*x) | oo | 1
besselk(0, x)/besselk(1, x) | oo | 1
besseli(1, x)/besseli(0, x) | -oo | -1
(besseli(1, x)/besseli(0, x))**x | oo | exp(-1/2)
log(besseli(0, x))/x**2 | 0 | 1/4
besselk(2, x)*x**2 | 0 | 2
besseli(2, sqrt(x))/x | 0 | 1/8
besselk(x, x)**(1/x) | oo | (1 + sqrt(2))/exp(sqrt(2))
besseli(x, x**2)/besseli(0, x**2) | oo | exp(-1/2)
airyai(x)**(1/x**(3/2)) | oo | exp(-2/3)
(airyai(x) - airyai(0))/x | 0 | -1/(3**(1/3)*gamma(1/3))
polylog(2, x)/x | 0 | 1
polylog(2, 1 - exp(-x)) | oo | pi**2/6
polylog(3, x) - zeta(3) | 1 | 0
polylog(1, x)/log(1 - x) | 1 | -1
polylog(2, x/(x + 1)) | oo | pi**2/6
polylog(0, x) | oo | -1
polylog(-1, x)*x | oo | 1
LambertW(x)**2/log(x)**2 | oo | 1
LambertW(1/x)*x | -oo | 1
x/LambertW(x)/exp(LambertW(x)) | oo | 1
(LambertW(x) - log(x) + log(log(x)))*log(x)/log(log(x)) | oo | 1
LambertW(exp(exp(x)))/exp(x) | oo | 1
LambertW(-exp(-x), -1) + x + log(x) | oo | 0
(LambertW(-exp(-1 - x**2)) + 1)/x | 0+ | sqrt(2)
(LambertW(-exp(-1 - x), -1) - LambertW(-exp(-1 - x)))/sqrt(x) | 0 | -2*sqrt(2)
x*erfc(100) | oo | oo
""")
def test_limit(row):
    check_limit(*row)


@cases("""
1/zeta(x) | 1; -2**-x; -3**-x; -5**-x; 6**-x; -7**-x; 10**-x; ...
zeta(x)**2 | 1; 2*2**-x; 2*3**-x; 3*4**-x; 2*5**-x; 4*6**-x; ...
zeta(x - 1)/zeta(x) | 1; 2**-x; 2*3**-x; 2*4**-x; 4*5**-x; 2*6**-x; ...
harmonic(x, -2) | x**3/3; x**2/2; x/6
zeta(-3, x) | -x**4/4; x**3/2; -x**2/4; 1/120
gamma(x + 3)/gamma(x) | x**3; 3*x**2; 2*x
binomial(x + 1/2, x)/binomial(x + 1/2, x + 1) | 2*x; 2
besselk(5/2, x) | sqrt(pi/(2*x))*exp(-x); 3*sqrt(pi/2)*exp(-x)/x**(3/2); 3*sqrt(pi/2)*exp(-x)/x**(5/2)
besselj(3/2, x) | -sqrt(2/(pi*x))*cos(x); sqrt(2/pi)*sin(x)/x**(3/2)
uppergamma(3, x) | x**2*exp(-x); 2*x*exp(-x); 2*exp(-x)
polylog(3, -x) | -log(x)**3/6; -pi**2*log(x)/6; -1/x; 1/(8*x**2); ...
LambertW(-1/x, -1) | -log(x); -log(log(x)); -log(log(x))/log(x); log(log(x))**2/(2*log(x)**2); ...
""")
def test_known_terms(row):
    check_terms(*row)


@cases("""
gamma(x + x**-1000) - gamma(x) | 1
erf(1/x + x**-1000) - erf(1/x) | 1
gamma(x + 5) - gamma(x - 1)*(x - 1)*x*(x + 1)*(x + 2)*(x + 3)*(x + 4) | 0
gamma(x)*gamma(1 - x) - pi/sin(pi*x) | 0
gamma(x + a + 1) - (x + a)*gamma(x + a) | 0
gamma(exp(x) + 1) - exp(x)*gamma(exp(x)) | 0
binomial(2*x + 1, x + 1) - binomial(2*x, x) - binomial(2*x, x + 1) | 0
beta(x, x + 1) - beta(x, x)/2 | 0
derive(loggamma(x)) - digamma(x) | 0
zeta(5/2, x) - zeta(5/2, x + 1) - x**(-5/2) | 0
zeta(2)*5*zeta(4) - 35*zeta(6)/4 | 0
zeta(x) - zeta(x + exp(-x**2)) | 1
zeta(x)*(1 - 2**-x) - zeta(x) + zeta(x)/2**x | 0
erf(x) + erfc(x) - 1 | 0
erf(1/x) + erf(-1/x) | 0
uppergamma(1/2, x**2) - sqrt(pi)*erfc(x) | 0
uppergamma(4/3, x) - uppergamma(1/3, x)/3 - x**(1/3)*exp(-x) | 0
uppergamma(a + 1, x) - a*uppergamma(a, x) - x**a*exp(-x) | 0
expint(1, x) + Ei(-x) | 0
3*expint(4, x) - exp(-x) + x*expint(3, x) | 0
li(exp(x)) - Ei(x) | 0
besseli(0, x) - besseli(2, x) - 2*besseli(1, x)/x | 0
besselk(7/3, x) - besselk(1/3, x) - 8*besselk(4/3, x)/(3*x) | 0
besselj(1/2, x) - sqrt(2/(pi*x))*sin(x) | 0
besseli(3/2, x) - sqrt(2/(pi*x))*(cosh(x) - sinh(x)/x) | 0
derive(besselk(0, x)) + besselk(1, x) | 0
besseli(1/3, x) - besseli(-1/3, x) | 1
besselk(1/3, x) - besselk(-1/3, x) | 0
besseli(2, x) - besseli(-2, x) | 0
derive(airyai(x), 2) - x*airyai(x) | 0
derive(airybi(x)) - airybiprime(x) | 0
airyai(x) - sqrt(x/3)*besselk(1/3, 2*x**(3/2)/3)/pi | 0
airyai(x)*airybiprime(x) - airyaiprime(x)*airybi(x) - 1/pi | 0
LambertW(x)*exp(LambertW(x)) - x | 0
LambertW(x) + log(LambertW(x)) - log(x) | 0
LambertW(1/x)*exp(LambertW(1/x)) - 1/x | 0
LambertW(-1/x, -1)*exp(LambertW(-1/x, -1)) + 1/x | 0
LambertW(x*exp(x)) - x | 0
LambertW(x*log(x)) - log(x) | 0
LambertW(2*log(2)) - log(2) | 0
polylog(2, 1/x) + polylog(2, -1/x) - polylog(2, 1/x**2)/2 | 0
polylog(2, -x) + polylog(2, -1/x) + pi**2/6 + log(x)**2/2 | 0
derive(Si(x)) - sin(x)/x | 0
derive(fresnelc(x)) - cos(pi*x**2/2) | 0
""")
def test_functional_equations_and_near_misses(row):
    check_zero(*row)


@cases("""
gamma(5) | 24
gamma(1/2) | sqrt(pi)
gamma(-3/2) | 4*sqrt(pi)/3
gamma(1/4)*gamma(3/4) | sqrt(2)*pi
factorial(20) | 2432902008176640000
loggamma(3) | log(2)
binomial(10, 3) | 120
binomial(-2, 3) | -4
binomial(1/2, 2) | -1/8
binomial(3, 5) | 0
beta(1/2, 1/2) | pi
digamma(1) | -EulerGamma
digamma(1/2) + 2*log(2) | -EulerGamma
digamma(3/4) - digamma(1/4) | pi
polygamma(1, 1/2) | pi**2/2
polygamma(2, 1) | -2*zeta(3)
harmonic(4) | 25/12
harmonic(3, 2) | 49/36
zeta(2) | pi**2/6
zeta(4) | pi**4/90
zeta(0) | -1/2
zeta(-1) | -1/12
zeta(-4) | 0
polylog(2, 1) | pi**2/6
polylog(2, -1) | -pi**2/12
polylog(1, 1/2) | log(2)
polylog(-1, 1/2) | 2
erf(0) | 0
erf(2) + erf(-2) | 0
erfc(0) | 1
li(0) | 0
expint(3, 0) | 1/2
uppergamma(1, 2) | exp(-2)
uppergamma(3, 0) | 2
LambertW(E) | 1
LambertW(-exp(-1)) | -1
LambertW(3*exp(3)) | 3
LambertW(-2*exp(-2), -1) | -2
besselj(0, 0) | 1
besseli(2, 0) | 0
Si(0) | 0
""")
def test_a_value_reduces_to_its_usual_form(row):
    result = limit(row[0])
    assert str(result.value) == row[1]
    assert result.proved


@pytest.mark.parametrize(
    "value",
    [
        *(f"digamma({q})" for q in ("1/3", "5/6", "7/5", "-9/4", "1/7")),
        *(f"gamma({q})" for q in ("2/3", "-7/3", "11/4", "pi")),
        *(f"airy{kind}(0)" for kind in ("ai", "bi", "aiprime", "biprime")),
        *("polygamma(3, -3/2)", "zeta(3, 5)", "zeta(-7)", "polylog(2, 1/2)", "polylog(5/2, -1)", "harmonic(1/2)"),
        *("uppergamma(-3/2, 2)", "expint(4, 3)", "lowergamma(7/2, 1)", "besselj(3, -2)", "li(3)", "Ei(-1)"),
    ],
)
def test_a_value_agrees_with_mpmath(value):
    result = limit(value).value
    assert same(result, value)
    assert same("x", value, x=result.evaluate(60))


@pytest.mark.parametrize(
    "f",
    [
        *("gamma(0)", "gamma(-3) + x", "digamma(-1)", "zeta(1)", "loggamma(-x)", "Ei(0)", "li(-x)", "Ci(-x)"),
        *("LambertW(-x)", "LambertW(-1 + 1/x)", "LambertW(x, -1)", "polylog(2, x)", "polylog(2, 1 + 1/x)"),
        *("besselk(0, -x)", "besseli(1/2, -x)", "bessely(0, 0)", "uppergamma(1/2, -x)", "expint(1, -x)"),
        *("asin(x)", "acos(-1 - 1/x)", "acosh(1 - 1/x)", "atanh(1 + exp(-x))", "root(-x, 4)", "log(x, 1)", "tan(pi/2)"),
    ],
)
def test_outside_the_real_domain(f):
    with pytest.raises(DomainError):
        limit(f)


@pytest.mark.parametrize("f", ["LambertW(x, 2)", "polygamma(1/2, x)", "polygamma(x, x)"])
def test_outside_what_is_implemented(f):
    with pytest.raises(UnsupportedError):
        limit(f)


def test_true_identities_without_a_rule_are_never_denied():
    identities = [
        "gamma(2*x) - gamma(x)*gamma(x + 1/2)*2**(2*x - 1)/sqrt(pi)",
        "polygamma(1, x) + polygamma(1, x + 1/2) - 4*polygamma(1, 2*x)",
        "besseli(0, x)*besselk(1, x) + besseli(1, x)*besselk(0, x) - 1/x",
        "besselj(0, x) + besselj(2, x) - 2*besselj(1, x)/x",
        "besselj(1/2, 1) - sqrt(2/pi)*sin(1)",
        "uppergamma(4/3, 2) - uppergamma(1/3, 2)/3 - 2**(1/3)*exp(-2)",
        "polygamma(1, 1/4) - pi**2 - 8*Catalan",
    ]
    assert all(is_zero(identity) for identity in identities)


@pytest.mark.parametrize("order", ["1/3", "7/4", "pi"])
def test_functions_that_share_a_divergent_series_differ_by_what_they_should(order):
    gap = f"besseli(-{order}, x) - besseli({order}, x)"
    check_limit(f"({gap})/besselk({order}, x)", "oo", f"2*sin(pi*{order})/pi")
