"""Ring elements as transseries: the engine's zero tests of them are the ring's."""

import pickle
from fractions import Fraction

import pytest

from metaexp import DifferentialRing, DomainError, cos, derive, exp, expand, is_zero, limit, log, pi, sin, sqrt, x


@pytest.fixture
def ring():
    ring = DifferentialRing()
    ring.adjoin("s", "D(s, 2) + s", [0, 1])
    ring.adjoin("euler", "z**2*D(euler) + euler = z")
    return ring


def assert_proved(verdict, expected):
    assert (bool(verdict), verdict.proved) == (expected, True)


INFINITESIMALS = ["1/x", "-2/x**2", "1/(x + 1)", "x**(-1/3)", "exp(-x)", "1/log(x)", "1/x + exp(-x)", "pi/x"]


@pytest.mark.parametrize("u", INFINITESIMALS)
def test_identities_hold_at_any_infinitesimal(ring, u):
    f, slope = (ring(text).transseries(u) for text in ("euler", "D(euler)"))
    z = ring.z.transseries(u)
    assert_proved(is_zero(z**2 * slope + f - z), True)
    assert_proved(is_zero(ring("s**2 + D(s)**2 - 1").transseries(u)), True)
    assert_proved(is_zero(z**2 * slope + f - z + z**12), False)


def test_series_mix_with_the_engines_functions(ring):
    s = ring("s")
    assert_proved(is_zero(s.transseries() - sin(1 / x)), True)
    assert_proved(is_zero(s.transseries(2 / x) - 2 * s.transseries() * cos(1 / x)), True)
    assert_proved(is_zero((sqrt(1 - s.transseries() ** 2) - cos(1 / x)) * log(x) * pi), True)
    assert_proved(is_zero(derive(s.transseries()) + cos(1 / x) / x**2), True)
    assert_proved(is_zero(s.transseries() - DifferentialRing()("sin(z)").transseries()), True)
    result = limit(exp(x) * (s.transseries(1 / x + exp(-x)) - sin(1 / x)))
    assert (result == 1, result.proved) == (True, True)


def test_a_term_beyond_the_engines_own_search_is_found_and_proved(ring):
    late = ring.adjoin("late", "D(late) = (1 + z**399)*late", [1])
    result = expand(late.transseries() - exp(1 / x), terms=2)
    assert [str(term) for term in result.terms] == ["1/(400*x**400)", "1/(400*x**401)"]
    assert result.proved


def test_series_of_one_name_in_two_rings_stay_apart(ring):
    other = DifferentialRing().adjoin("s", "D(s, 2) - s", [0, 1])
    assert limit(x**3 * (other.transseries() - ring("s").transseries())) == Fraction(1, 3)


@pytest.mark.parametrize("argument", ["x", "1 + 1/x", "1/2"])
def test_the_argument_must_be_infinitesimal(ring, argument):
    with pytest.raises(DomainError, match="infinitesimal"):
        limit(ring("euler").transseries(argument))


def test_the_transseries_pickles(ring):
    f = pickle.loads(pickle.dumps(ring("euler").transseries()))
    assert_proved(is_zero(f - derive(f) - 1 / x), True)


def test_the_librarys_functions_keep_an_element_in_its_ring(ring):
    assert log(exp(sin(ring.z))) == ring("s")
