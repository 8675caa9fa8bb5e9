from fractions import Fraction
from itertools import islice
from math import comb, factorial

import pytest

from metaexp import expand, parse
from metaexp.decide import grid


def coefficients(result):
    return [term.coefficient.as_fraction() for term in result.terms]


def used_blocks(result):
    return "exact series arithmetic" in result.explain()


def test_bell_numbers():
    bell = [1]
    for n in range(149):
        bell.append(sum(comb(n, k) * bell[k] for k in range(n + 1)))
    result = expand("exp(exp(1/x) - 1)", terms=150)
    assert coefficients(result) == [Fraction(b, factorial(n)) for n, b in enumerate(bell)]
    assert result.proved
    assert used_blocks(result)


def test_catalan_numbers_at_a_finite_point_after_a_cancellation():
    result = expand("(1 - sqrt(1 - 4*x))/(2*x)", terms=120, at=0)
    assert coefficients(result) == [comb(2 * n, n) // (n + 1) for n in range(120)]


@pytest.mark.parametrize(
    "text",
    [
        "(1 + 1/x)**x",
        "gamma(x)",
        "tan(1/x) - sin(1/x)",
        "sqrt(x + sqrt(x))",
        "(2 + 1/x)**(1/3)*atan(1/x)",
        "1/(1 - 1/x) + x**(-21/2)",
        "1/(1 - 1/x) + pi/x**30",
        "1/(1 - 1/x) + log(x)/x**30",
        "1/(1 - 1/x) - 1/(x**20*(x - 1))",
        "log(1 + exp(-x))",
        "erfc(x)/(1 + 1/x)",
    ],
)
def test_blocks_give_the_same_terms_as_the_search(text, monkeypatch):
    fast = expand(text, terms=45)
    monkeypatch.setattr(grid, "LONG", 10**9)
    slow = expand(text, terms=45)
    assert not used_blocks(slow)
    assert str(fast) == str(slow)


def test_a_lazy_iterator_changes_to_blocks_on_the_way():
    fibonacci = [1, 1]
    while len(fibonacci) < 300:
        fibonacci.append(fibonacci[-1] + fibonacci[-2])
    terms = list(islice(parse("1/(1 - 1/x - 1/x**2)").terms(), 300))
    assert [term.coefficient.as_fraction() for term in terms] == fibonacci
    assert used_blocks(terms[-1])
