"""Every function against mpmath: at each place, what is left after n terms must be term n + 1."""

from itertools import product

import pytest
from mpmath import mp

from tests.support import cases, check_remainders, numeric

BESSEL_ORDERS = ["0", "1", "3", "-2", "1/2", "-3/2", "1/3", "-4/3", "sqrt(2)"]


def family(pattern, *choices):
    return [pattern.format(*choice) for choice in product(*choices)]


def each(*groups):
    """Every function of a group at every place of that group."""
    pairs = [pair for functions, places in groups for pair in product(functions, places.split())]
    return pytest.mark.parametrize(("f", "where"), pairs)


def check(f, where):
    check_remainders(f, where, gap="1/100003" if where.endswith("oo") else "1/10**6", digits=100)


@each(
    (family("{}(x)", ["sin", "cos", "tan", "cot", "sec", "csc"]), "0+ 1- pi/2- -pi+ pi/7+"),
    (family("{}(x)", ["sinh", "cosh", "tanh", "coth", "sech", "csch"]), "0- 2+"),
    (["asin(x)", "acos(x)", "atanh(x)"], "0- 1/3+ 1- -1+"),
    (["asec(x)", "acsc(x)", "acoth(x)"], "oo -oo 1+ -1- 3+"),
    (["atan(x)", "acot(x)", "asinh(x)", "acsch(x)"], "oo -oo 0+ 0- -2+"),
    (["acosh(x)", "asech(1/x)"], "oo 1+ 2-"),
    (["cbrt(x + x**2)", "root(x**3 - 1, 5)"], "oo -oo 0- 1-"),
    (["log(x + 1, 3)", "log(3, x)", "atan2(x, -2)"], "1+ 3-"),
)
def test_elementary_functions(f, where):
    check(f, where)


@each(
    (["gamma(x)", "digamma(x)", "polygamma(1, x)", "polygamma(4, x)"], "oo 0+ 0- -3- 1+ 1/2+ 7/3- -9/4+ 1/5+ sqrt(2)+"),
    (["harmonic(x)", "harmonic(x, 3)"], "oo 0+ -1+ -3- 5/4+ -5/6+"),
    (["loggamma(x)", *family("zeta({}, x)", ["5/2", "-1/2", "3"])], "oo 0+ 1+ 7/3-"),
    (["harmonic(x, 1/2)", "factorial(x)", "binomial(2*x, x)", "binomial(x, 1/3)", "beta(x, x + 1)"], "oo 0+ 3-"),
    (["binomial(1/2, x)", "binomial(4, x)", "binomial(x, 5/2)"], "-1+ 6- -1/2+"),
)
def test_the_gamma_family(f, where):
    check(f, where)


@each(
    (["zeta(x)", "zeta_derivative(1, x)"], "1+ 1- 0+ 2- -2+ 1/2+"),
    (family("polylog({}, x)", ["2", "3", "1", "0", "-2"]), "0+ 0- 1- 1/2+ -1+ -3-"),
    (family("polylog({}, x)", ["1/2", "5/2", "-1/2"]), "0- 1- 1/2+"),
)
def test_zeta_and_the_polylogarithms(f, where):
    check(f, where)


@each(
    (family("{}(x)", ["erf", "erfc", "erfi", "Ei", "Si", "fresnels", "fresnelc"]), "0+ 0- 3/2+ -2-"),
    (["erfc(x)", "erfi(x)", "Ei(x)"], "oo"),
    (["erfi(x)", "Ei(x)"], "-oo"),
    (["li(x)"], "1+ 1- 2+ 1/2-"),
    (["Ci(x)"], "0+ 2+"),
)
def test_functions_defined_by_integrals(f, where):
    check(f, where)


@each(
    (family("expint({}, x)", ["1", "2", "5", "0", "-2", "1/2", "5/3", "pi"]), "oo 0+ 2-"),
    (family("uppergamma({}, x)", ["3", "0", "-2", "1/2", "-3/2", "1/3", "-4/3", "sqrt(2)"]), "oo 0+ 2-"),
    (family("lowergamma({}, x)", ["3", "5/2", "1/3"]), "0+ 2-"),
)
def test_incomplete_gamma_functions(f, where):
    check(f, where)


@pytest.mark.parametrize(
    "f",
    family("{}gamma({})", ["upper", "lower"], ["x, x", "x + 1, x"])
    + family("uppergamma(x, {})", ["2*x", "x**2"])
    + family("lowergamma(x, {})", ["x/2", "3", "1/x"]),
)
def test_incomplete_gamma_functions_with_a_growing_first_argument(f):
    check_remainders(f, gap="1/2001", digits=40)


@each(
    (family("besselk({}, x)", BESSEL_ORDERS), "oo"),
    (family("besseli({}, x)", ["0", "1", "3", "1/3", "-4/3", "sqrt(2)"]), "oo"),
    (family("bessel{}({}, x)", "ijky", BESSEL_ORDERS), "0+ 3/2-"),
    (family("bessel{}({}, x)", "ij", ["0", "1"]), "0- -2+"),
    (family("airy{}(x)", ["ai", "bi", "aiprime", "biprime"]), "oo 0+ 0- 3/2+ -2-"),
)
def test_bessel_and_airy_functions(f, where):
    check(f, where)


@each((["LambertW(x)"], "0+ 0- 1+ E- -1/5+ -exp(-1)+"), (["LambertW(x, -1)"], "-1/5+ -exp(-1)+"))
def test_both_branches_of_lambert_w(f, where):
    check(f, where)


@cases("""
LambertW(x) | oo | 1/exp(10**12) | 60
LambertW(x, -1) | 0- | 1/exp(10**12) | 60
li(x) | oo | 1/10**300 | 60
li(x) | 0+ | 1/10**300 | 60
zeta(x) | oo | 1/40 | 60
zeta_derivative(2, x) | oo | 1/40 | 60
polylog(2, x) | -oo | 1/1000 | 60
polylog(5, x) | -oo | 1/10**9 | 60
erf(x) | oo | 1/20 | 250
erf(x) | -oo | 1/20 | 250
erfc(x) | -oo | 1/20 | 250
lowergamma(1/3, x) | oo | 1/100 | 100
lowergamma(5/2, x) | oo | 1/100 | 100
besseli(-3/2, x) | oo | 1/100 | 150
besseli(1/3, x) - besseli(-1/3, x) | oo | 1/100 | 150
besseli(1, x) | -oo | 1/1000 | 60
tanh(x) | -oo | 1/20 | 150
csch(x) | oo | 1/20 | 150
gamma(x + exp(-x))/gamma(x) | oo | 1/200 | 200
Ei(x + exp(-x)) - Ei(x) | oo | 1/20 | 100
digamma(exp(x) + x) | oo | 1/100 | 200
erfc(sqrt(x + 1)) | oo | 1/1000 | 60
besselk(1, x + 1/x) | oo | 1/1000 | 60
gamma(sin(x)**2) | pi+ | 1/1000 | 60
""")
def test_slow_and_exponential_scales(row):
    check_remainders(*row[:3], digits=int(row[3]))


def test_a_polylogarithm_of_fractional_order_at_minus_infinity_is_the_fermi_integral():
    def fermi(z):
        level = mp.log(-z)
        integral = mp.quad(lambda t: mp.sqrt(t) / (mp.exp(t - level) + 1), [0, level / 2, level, 2 * level, mp.inf])
        return -integral / numeric("gamma(3/2)")

    check_remainders("polylog(3/2, x)", "-oo", "1/10**30", terms=3, digits=25, exact=fermi)
