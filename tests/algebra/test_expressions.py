"""The expressions beneath the engine: interning, derivatives, ranges and the normal form, against plain numbers."""

from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

from metaexp.algebra.balls import ball, exact
from metaexp.algebra.derivative import derivative, replace
from metaexp.algebra.expr import ONE, X, symbol
from metaexp.algebra.kernels import atan, cos, exp, log, sin, sqrt
from metaexp.algebra.ranges import value_range
from tests.support import examples, numeric

_UNARY = {
    "exp(sin({}))": lambda u: exp(sin(u)),
    "cos({})": cos,
    "atan({})": atan,
    "log(1 + ({})**2)": lambda u: log(1 + u * u),
    "sqrt(2 + ({})**2)": lambda u: sqrt(2 + u * u),
    "1/(1 + ({})**2)": lambda u: 1 / (1 + u * u),
    "({})**3": lambda u: u**3,
}
_BINARY = {"({}) + ({})": lambda u, v: u + v, "({}) - ({})": lambda u, v: u - v, "({})*({})": lambda u, v: u * v}


def _applied(table, *parts):
    return st.builds(
        lambda form, *args: (form.format(*(text for text, _ in args)), table[form](*(value for _, value in args))),
        st.sampled_from(list(table)),
        *parts,
    )


expressions = st.recursive(
    st.sampled_from([("x", X), ("x - 1", X - 1), ("-2*x", X * -2), ("2/3", mpq(2, 3))]),
    lambda parts: _applied(_UNARY, parts) | _applied(_BINARY, parts, parts),
    max_leaves=5,
)
"""Pairs of a text and the same function as an expression."""


def close(value, expected):
    middle = exact(ball(value, 400, {X: mpq(7, 5)}))
    return abs(mp.mpf(int(middle.numerator)) / int(middle.denominator) - expected) < 1e-30 * (1 + abs(expected))


def test_equal_structures_are_one_object():
    assert (X + 1) * exp(X) is exp(X) * (1 + X)
    assert X * X / X is X
    assert log(exp(X)) is X
    assert (X + exp(X)) - (exp(X) + X) == 0


def test_a_large_power_of_a_sum_is_not_multiplied_out():
    assert (X + 1) ** 2000 / (X + 1) ** 1999 is X + 1


@examples(100)
@given(expressions)
def test_an_expression_and_its_derivative_have_the_right_values(pair):
    text, value = pair
    with mp.workdps(60):
        assert close(value, numeric(text, x="7/5"))
        assert close(derivative(value), mp.diff(lambda t: numeric(text, x=t), mp.mpf(7) / 5))


@examples(100)
@given(expressions, st.sampled_from([(None, None), (-ONE, 2 * ONE), (ONE, None), (None, -ONE / 2)]))
def test_a_range_holds_every_value(pair, ends):
    text, value = pair
    low, high = (mp.mpf(float(end.at)) for end in value_range(replace(value, {X: symbol("a", *ends)})))
    inside = [t for t in (-7, -0.75, -0.25, 0, 0.5, 1.25, 9) if (ends[0] or -99) < t < (ends[1] or 99)]
    with mp.workdps(60):
        for t in inside:
            found = numeric(text, x=t)
            assert low - 1e-14 * (1 + abs(found)) <= found <= high + 1e-14 * (1 + abs(found))
