import math

import pytest
import sympy
from gmpy2 import mpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from metaexp.display.text import abbreviated, to_text
from metaexp.syntax.parser import parse_formula
from metaexp.syntax.tree import Formula, call, name, number

X = name("x")


def node(op, *args):
    return Formula(op, args)


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (node("inv", X), "1/x"),
        (node("pow", X, number("3/2")), "x**(3/2)"),
        (node("pow", number(-2), X), "(-2)**x"),
        (node("pow", node("pow", X, X), X), "(x**x)**x"),
        (node("mul", number("-1/2"), call("exp", node("neg", X)), node("inv", X)), "-exp(-x)/(2*x)"),
        (node("add", X, node("add", number(-1), X)), "x - 1 + x"),
        (node("add", X, node("neg", node("add", X, X))), "x - (x + x)"),
        (node("inv", node("inv", X)), "1/(1/x)"),
        (node("inv", number("2/3")), "1/(2/3)"),
        (call("shorten", X, Formula("opaque", (), math.isqrt)), "shorten(x, isqrt)"),
    ],
)
def test_spelling(formula, text):
    assert to_text(formula) == text


def test_numbers_beyond_the_interpreters_limit_on_digits():
    assert to_text(number(mpq(-1, 10**5000))) == "-1/1" + "0" * 5000


def test_deep_and_heavily_shared_formulas():
    deep = shared = X
    for _ in range(20_000):
        deep, shared = call("log", deep), node("mul", shared, shared)
    assert to_text(deep) == "log(" * 20_000 + "x" + ")" * 20_000
    assert len(abbreviated(shared, 40)) == 40


def value(formula):
    args = [value(arg) for arg in formula.args]
    match formula.op:
        case "add":
            return sum(args)
        case "mul":
            return math.prod(args)
        case "neg":
            return -args[0]
        case "inv":
            return 1 / args[0]
        case "pow":
            return args[0] ** int(args[1])
    return mpq(7, 5) if formula.op == "name" else formula.value


FORMULAS = st.recursive(
    st.sampled_from([X, *map(number, (1, -1, 2, "-3/4", "1/5"))]),
    lambda inner: (
        st.builds(node, st.sampled_from(["add", "mul"]), inner, inner)
        | st.builds(node, st.sampled_from(["neg", "inv"]), inner)
        | st.builds(node, st.just("pow"), inner, st.sampled_from([number(2), number(-3)]))
    ),
    max_leaves=10,
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(FORMULAS)
def test_text_reads_back_here_and_in_sympy(formula):
    try:
        expected = value(formula)
    except ZeroDivisionError:
        assume(False)
    text = to_text(formula)
    assert value(parse_formula(text, {})) == expected
    assert sympy.sympify(text, {"x": sympy.Rational(7, 5)}) == sympy.Rational(str(expected))
