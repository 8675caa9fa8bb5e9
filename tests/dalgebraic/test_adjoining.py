"""Equations and first coefficients: the series that they fix, or the coefficient at fault."""

import pickle
import re
from fractions import Fraction
from itertools import islice
from math import comb, factorial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metaexp import budget
from metaexp.dalgebraic import DifferentialRing
from metaexp.errors import DomainError, ParseError, TimeLimitError, UndecidedError, UnsupportedError


@pytest.mark.parametrize(
    ("equation", "initial", "coefficient"),
    [
        ("D(f) - f", [1], lambda n: Fraction(1, factorial(n))),
        ("f(z) = 1 + z*f(z)**2", [], lambda n: comb(2 * n, n) // (n + 1)),
        ("z**2*D(f) + (z - 1)*f + 1", [], factorial),
        ("z*(1 - f)*D(f) = f", ["0", "1"], lambda n: Fraction(n ** (n - 1), factorial(n)) if n else 0),
        ("f**2*(1 - 4*z) = z**2", [0, -1], lambda n: -comb(2 * n - 2, n - 1) if n else 0),
        ("(D(f) - f)**3", [2], lambda n: Fraction(2, factorial(n))),
        ("(D(f) - f)*(D(f, 2) - f)", [1, 1], lambda n: Fraction(1, factorial(n))),
        ("f**2 - 2*exp(z)*f + exp(2*z)", [], lambda n: Fraction(1, factorial(n))),
        ("(exp(z)*exp(-z) - 1)*D(f, 2) + D(f) - f", [1], lambda n: Fraction(1, factorial(n))),
        ("D(f)**2 = f**3", [0], lambda n: 0),
        ("D(f)**2 + f**2 = 1", [1, 0, 0], lambda n: int(n == 0)),
        ("D(f)**2 - f**2 = -1", [1, 0, 0.5], lambda n: Fraction(1 - n % 2, factorial(n))),
    ],
)
def test_coefficients(equation, initial, coefficient):
    f = DifferentialRing().adjoin("f", equation, initial)
    assert list(islice(f, 70)) == [coefficient(n) for n in range(70)]
    assert f[75] == coefficient(75)


@pytest.mark.parametrize(
    ("equation", "initial", "error", "message"),
    [
        ("D(f) - f", [1, 1, 1], DomainError, "z**2 in f contradicts the equation: it is given as 1, but must be 1/2"),
        ("z*D(f) - 5*f - z**5", [], DomainError, "no coefficient of z**5 in f fits"),
        ("z*f - 1", [], DomainError, "no coefficient of z**0 in f fits"),
        ("z - 1", [], DomainError, "f does not occur"),
        ("f*f/f = 0", [], DomainError, "divides by f"),
        ("D(f, 2) + f", [0], UndecidedError, "z**1 in f is missing"),
        ("z*D(f) - 50*f - z", [0], UndecidedError, "z**50 in f is missing"),
        ("z*D(f) - 10**9*f", [0], UndecidedError, "z**1000000000 in f is missing"),
        ("D(f)**2 - 4*f", [0, 0], UndecidedError, "z**2 in f is missing: it may be 0 or 1"),
        ("f*(f - z**30)", [0], UndecidedError, "z**30 in f is missing"),
        ("f**2 - 2*exp(z)*f + exp(2*z) - z**40", [1], UndecidedError, "z**20 in f is missing"),
        ("(sin(z)**2 + cos(z)**2 - 1)*f", [1], UndecidedError, "every series solves it"),
        ("D(f, 2) + sin(f)", [0, 1], UnsupportedError, "in sin(f)"),
        ("D(f) - f(z**2)", [1], UnsupportedError, "rational in f"),
        ("D(f) - f", ["sqrt(2)"], UnsupportedError, "irrational"),
        ("D(f) - g", [1], ParseError, "unknown name 'g'"),
    ],
)
def test_faults_are_named_and_leave_the_name_free(equation, initial, error, message):
    ring = DifferentialRing()
    with pytest.raises(error, match=re.escape(message)):
        ring.adjoin("f", equation, initial)
    assert ring.adjoin("f", "f - z") == ring.z


@pytest.mark.parametrize("name", ["z", "D", "exp", "2f", "f g", ""])
def test_bad_names(name):
    with pytest.raises(ParseError):
        DifferentialRing().adjoin(name, "1")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("1/(exp(z)*exp(-z) - 1)", DomainError),
        ("1/sin(z)", DomainError),
        ("log(z)", DomainError),
        ("sqrt(z)", DomainError),
        ("sqrt(-1 - z)", DomainError),
        ("exp(1 + z)", UnsupportedError),
        ("pi*z", UnsupportedError),
        ("e + z", UnsupportedError),
        ("9**9**9**9", UndecidedError),
        ("(1 + z + exp(z))**100000", UndecidedError),
    ],
)
def test_what_is_no_rational_power_series_is_refused(text, error):
    with pytest.raises(error):
        DifferentialRing()(text)


POLYNOMIALS = st.lists(st.integers(-3, 3), min_size=1, max_size=3)


@settings(derandomize=True, max_examples=20, deadline=None)
@given(POLYNOMIALS, POLYNOMIALS)
def test_laws_of_the_operations(first, second):
    z = DifferentialRing().z
    u, v = (sum(c * z**k for k, c in enumerate(coefficients, 1)) for coefficients in (first, second))
    assert (u + v).exp() == u.exp() * v.exp()
    assert ((1 + u) / (1 + v)).log() == (1 + u).log() - (1 + v).log()
    assert u.sin()(v).derivative() == u(v).cos() * u.derivative()(v) * v.derivative()
    assert ((1 + u) ** Fraction(2, 3)) ** 3 == (1 + u) ** 2
    assert u.cos() + z**25 != u.cos().derivative().integral() + 1


def test_valuation():
    ring = DifferentialRing()
    assert ring("sin(z)/z - 1").valuation() == 2
    assert ring("tanh(z)*cosh(z) - sinh(z)").valuation() is None
    assert ring.is_zero("exp(z)/z**3").order == -3


def test_rings_do_not_mix():
    with pytest.raises(UnsupportedError, match="different rings"):
        DifferentialRing().z + DifferentialRing().z


def test_iteration_survives_the_time_limit():
    coefficients = iter(DifferentialRing()("1/(1 - 2*z)"))
    with budget.settings(timeout=1e-9), pytest.raises(TimeLimitError):
        next(coefficients)
    assert list(islice(coefficients, 20)) == [2**n for n in range(20)]


def test_rings_and_verdicts_pickle():
    ring = DifferentialRing()
    f = ring.adjoin("f", "D(f) = exp(z)*f", [1])
    ring, f, verdict = pickle.loads(pickle.dumps((ring, f, ring.is_zero("f - 1 - z"))))
    assert [c * factorial(n) for n, c in enumerate(f.coefficients(7))] == [1, 1, 2, 5, 15, 52, 203]
    assert f == ring("exp(exp(z) - 1)")
    assert verdict.order == 2
