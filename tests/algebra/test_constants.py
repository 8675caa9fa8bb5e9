"""Exact constants: their signs, values and printed forms."""

import math
from fractions import Fraction

import flint
import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

from metaexp import DomainError, E, limit, oo, parse, pi
from tests.support import cases, examples, numeric, same

_UNARY = ["sqrt(1 + ({})**2)", "log(2 + ({})**2)", "exp(sin({}))", "cos({})", "atan({})", "1/(3 + ({})**2)"]
constants = st.recursive(
    st.sampled_from(["1", "2", "-3", "2/7", "pi", "pi/5", "E", "sqrt(2)", "6**(1/3)", "log(3)", "EulerGamma"]),
    lambda parts: (
        st.builds(str.format, st.sampled_from(["({}) + ({})", "({}) - ({})", "({})*({})"]), parts, parts)
        | st.builds(str.format, st.sampled_from(_UNARY), parts)
    ),
    max_leaves=6,
)


@examples(150)
@given(constants)
def test_a_constant_keeps_its_value_and_gets_its_sign(text):
    value, sign = limit(text).value, parse(text).sign()
    assert sign.proved
    with mp.workdps(120):
        expected = numeric(text)
        assert abs(numeric(value) - expected) < 1e-100
        assert abs(value.evaluate(60) - expected) <= abs(expected) * 1e-59 + 1e-100
        assert sign == (0 if abs(expected) < 1e-100 else mp.sign(expected))


@cases("""
exp(pi*sqrt(163)) - 640320**3 - 744 | -1
exp(pi) - pi - 20 | -1
pi**4 + pi**5 - exp(6) | -1
sin(11) + 1 | 1
exp(pi) - pi**E | 1
sqrt(10**100 + 1) - 10**50 | 1
log(10**60 + 1) - 60*log(10) - 10**-60 | -1
cos(10**-200) - 1 | -1
2*sin(pi/10) - 1/GoldenRatio | 0
""")
def test_the_sign_of_a_constant_near_zero(row):
    sign = parse(row[0]).sign()
    assert sign == int(row[1])
    assert sign.proved


@cases("""
sqrt(E) | exp(1/2)
1/sqrt(2) | sqrt(2)/2
sqrt(12) | 2*sqrt(3)
8**(2/3) | 4
log(exp(3)) | 3
exp(2*log(3)) | 9
log(8)/log(4) | 3/2
sin(pi/6) | 1/2
cos(5*pi/4) | -sqrt(2)/2
tan(pi/3) | sqrt(3)
atan(1) | pi/4
asin(-1/2) | -pi/6
acos(0) | pi/2
(1 + sqrt(2))*(1 - sqrt(2)) | -1
""")
def test_constants_print_simply(row):
    assert str(limit(row[0]).value) == row[1]


def test_constants_compute_and_compare_with_numbers():
    assert same(pi**2 / 6 - E, "pi**2/6 - E")
    assert Fraction(333, 106) < pi < Fraction(355, 113)
    assert -oo < -(10**400) < E < 10**400 < oo
    assert (float(pi), float(oo), float(-oo)) == (math.pi, math.inf, -math.inf)
    assert (int(pi), int(-pi), f"{pi:.3f}") == (3, -3, "3.142")
    assert pi.as_fraction() is None


def test_a_rational_limit_is_equal_to_its_fraction_and_hashes_like_it():
    third = limit("x/(3*x + 1)")
    assert third == Fraction(1, 3) == third.value.as_fraction()
    assert third == 1 / 3
    assert third != 0.3333
    assert {Fraction(1, 3): "found"}[third.value] == "found"


def test_a_parameter_has_no_numeric_value():
    with pytest.raises(DomainError, match="not a number"):
        float(limit("a + 1/x"))


def test_the_precision_of_other_libraries_is_left_alone():
    before = flint.ctx.prec, flint.ctx.cap, mpmath.mp.prec
    assert len(mpmath.nstr(limit("zeta(3) + exp(pi*sqrt(163))").value.evaluate(200), 200)) > 190
    assert limit("x*zeta_derivative(15, 2)") == "-oo"
    assert (flint.ctx.prec, flint.ctx.cap, mpmath.mp.prec) == before
