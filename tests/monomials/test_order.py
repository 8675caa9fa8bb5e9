"""The order of transmonomials, and exponents that are irrational, equal in disguise, or infinite."""

import random
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metaexp import expand, limit, parse
from tests.support import examples, same

RISING = [
    "exp(-exp(x))",
    "x**-x",
    "exp(-x)",
    "1/x",
    "1/log(x)",
    "1",
    "log(log(log(x)))",
    "log(log(x))**100",
    "exp(sqrt(log(log(x))))",
    "log(x)",
    "exp(sqrt(log(x)))",
    "exp(log(x)/log(log(x)))",
    "x**(1/100)",
    "x**3",
    "x**pi",
    "x**(22/7)",
    "x**log(log(x))",
    "x**log(x)",
    "exp(sqrt(x))",
    "exp(x/log(x))",
    "2**x",
    "exp(x)/x",
    "exp(x)",
    "3**x",
    "log(x)**x",
    "x**x",
    "exp(x**2)",
    "exp(exp(x)/(x + 1))",
    "exp(exp(x)/x)",
    "exp(exp(x))",
]


def test_every_pair_compares_by_growth():
    for small, large in combinations(RISING, 2):
        result = limit(f"({small})/({large})")
        assert result.proved
        assert str(result.value) == "0", (small, large)


@pytest.mark.parametrize("seed", range(4))
def test_a_shuffled_sum_comes_out_sorted(seed):
    result = expand(" + ".join(random.Random(seed).sample(RISING, len(RISING))), len(RISING))
    assert result.proved
    assert result.order is None
    for term, monomial in zip(result.terms, reversed(RISING), strict=True):
        assert same(term, monomial, x="53/3")


@examples(60)
@given(*[st.sampled_from(RISING)] * 2, st.sampled_from(["2", "-1", "1/3", "sqrt(2)"]))
def test_products_and_powers_of_monomials_are_monomials(m, n, exponent):
    result = expand(f"(({m})/({n}))**({exponent})", 2)
    ((coefficient, monomial),) = result.terms
    assert result.proved
    assert coefficient == 1
    assert same(monomial, f"(({m})/({n}))**({exponent})", x="53/3")


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("x**(log(8)/log(2))", "x**3"),
        ("x**(1/(sqrt(2) - 1))", "x**(sqrt(2) + 1)"),
        ("x**(atan(1/2) + atan(1/3))", "x**(pi/4)"),
        ("x**(sqrt(3 + 2*sqrt(2)) - sqrt(2))", "x"),
        ("12**x", "4**x*3**x"),
        ("x**log(2)", "2**log(x)"),
        ("exp(exp(x)/(x - 1))", "exp(exp(x)/(x + 1))*exp(2*exp(x)/(x**2 - 1))"),
    ],
)
def test_equal_monomials_merge_however_they_are_written(left, right):
    result = expand(f"2*{left} + 3*{right}", 2)
    (term,) = result.terms
    assert result.proved
    assert term.coefficient == 5


def test_exponents_closer_than_a_float_can_tell_stay_apart():
    assert parse("x**(pi + 10**-40)") > parse("x**pi")
    assert len(expand("x**sqrt(10**40 + 1) - x**(10**20)").terms) == 2
