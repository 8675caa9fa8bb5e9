"""Classical identities are proved, and the same with a late fault are refuted."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metaexp import budget
from metaexp.dalgebraic import DifferentialRing
from metaexp.errors import TimeLimitError


def ring_with(*series):
    ring = DifferentialRing()
    for name, equation, initial in series:
        ring.adjoin(name, equation, initial)
    return ring


def jacobi_sn(name, speed, fault=""):
    """sn(speed*z) with parameter m = 1/3."""
    return name, f"D({name}, 2) + {speed}**2*(4*{name}/3 - 2*{name}**3/3){fault}", [0, speed]


def hypergeometric(name, a, b, c):
    return name, f"z*(1 - z)*D({name}, 2) + ({c} - ({a} + {b} + 1)*z)*D({name}) - ({a})*({b})*{name}", [1]


CN = ("c", "D(c, 2) + c/3 + 2*c**3/3", [1, 0])
DN = ("d", "D(d, 2) - 5*d/3 + 2*d**3", [1, 0])
IDENTITIES = {
    "addition of sines": ([], "sin(z + z**2) - sin(z)*cos(z**2) - cos(z)*sin(z**2)"),
    "inverse functions": ([], "asin(sin(z)) + log(exp(z)) - 2*atan(tan(z))"),
    "roots": ([], "sqrt(z**2 + z**3)*sqrt(4 - 4*z) - 2*z*(1 - z**2)**(1/2)"),
    "poles": ([], "D(sinh(z)/z) - cosh(z)/z + sinh(z)/z**2"),
    "tree function": ([("t", "D(t) = t/(z*(1 - t))", [0, 1])], "t - z*exp(t)"),
    "circulant": ([("f", "D(f, 3) - f", [1, 0, 0])], "f**3 + D(f)**3 + D(f, 2)**3 - 3*f*D(f)*D(f, 2) - 1"),
    "Painleve I": ([("y", "D(y, 2) = 6*y**2 + z", [0, 0])], "D(y)**2/2 - 2*y**3 - z*y + integrate(y)"),
    "Pfaff": (
        [hypergeometric("f", "1/3", "1/5", "3/2"), hypergeometric("g", "1/3", "13/10", "3/2")],
        "f - (1 - z)**(-1/3)*g(z/(z - 1))",
    ),
    "sums of factorials": ([("f", "f = 1 + z*D(z*f)", []), ("g", "g = 1 + 2*z*g + z**2*D(g)", [])], "f - 1 - z*g"),
    "duplication of sn": ([jacobi_sn("u", 2), jacobi_sn("s", 1), CN, DN], "u*(1 - s**4/3) - 2*s*c*d"),
}


@pytest.mark.parametrize(("series", "identity"), IDENTITIES.values(), ids=IDENTITIES)
def test_identities(series, identity):
    ring = ring_with(*series)
    verdict = ring.is_zero(identity)
    assert verdict
    assert verdict.proved
    assert verdict.order is None
    assert ring.is_zero(f"{identity} + z**45*exp(z)").order == 45


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 150), st.sampled_from(["1", "s + 1", "D(s)", "exp(z)"]), st.integers(1, 5))
def test_a_fault_planted_in_the_equation_is_found_where_it_must_be(late, unit, speed):
    # The energy has the derivative -2*s'*fault, and s'(0) is not zero.
    ring = ring_with(("s", f"D(s, 2) + {speed}**2*s + z**{late}*({unit})", [0, 1]))
    verdict = ring.is_zero(f"D(s)**2 + {speed}**2*s**2 - 1")
    assert not verdict
    assert verdict.proved
    assert verdict.order == late + 1


def test_a_fault_beyond_any_expansion_is_found_by_reduction():
    assert not DifferentialRing().is_zero("exp(z + z**500000)*exp(-z) - 1")


def test_a_fault_that_makes_remainders_swell_is_found_by_expansion():
    assert ring_with(jacobi_sn("s", 1, " + z**110*s"), CN, DN).is_zero("D(s) - c*d").order == 112


def test_reduction_does_not_forget_the_polynomial_that_it_tests():
    # The remainder of D(f) - 2*f by any polynomial of higher rank is itself, and vanishes.
    assert ring_with(("f", "D(f) - 2*f", [1])).is_zero("D(f, 3) - 8*f + z**20").order == 20


def test_the_bound_passes_the_integer_roots_of_the_indicial_polynomial():
    # Every solution of the first-order equation solves the second-order one, and f = z + z**40 is not among them.
    ring = ring_with(("f", "z**2*D(f, 2) - 40*z*D(f) + 40*f", [0, 1, *[0] * 38, 1]))
    assert ring.is_zero("z*D(f) - f").order == 40
    assert ring.is_zero("f - z - z**40").bound > 40


def test_a_root_that_is_no_integer_gives_no_second_power_series():
    ring = ring_with(("f", "2*z**2*D(f, 2) - 81*z*D(f) + 81*f", [0, 1]))  # the roots are 1 and 81/2
    assert ring.is_zero("z*D(f) - f")
    assert ring("f").coefficients(60) == [0, 1] + [0] * 58


def test_a_vanishing_initial_or_separant_is_noticed():
    ring = ring_with(("f", "D(f, 3) - f", [1, 1, "1/2"]), ("e", "D(e) - e", [1]))
    assert ring.is_zero("(D(f) - f)*D(f, 2) + D(f) - e")
    assert ring.is_zero("(D(f) - f)*D(f, 2) + z**30").order == 30
    assert ring.is_zero("(D(f) - f)**2 + (f - e)**3")
    assert ring.is_zero("(D(f) - f)**2 + z**61").order == 61


def test_the_time_limit_holds_and_the_ring_goes_on():
    ring = ring_with(jacobi_sn("s", 1), CN, DN)
    with budget.settings(timeout=1e-6), pytest.raises(TimeLimitError):
        ring.is_zero("D(s) - c*d")
    assert ring.is_zero("D(s) - c*d")


def test_a_report_does_not_depend_on_earlier_questions():
    fresh, used = (ring_with(jacobi_sn("s", 1), CN) for _ in range(2))
    used.is_zero("D(s)**2 - (1 - s**2)*(1 - s**2/3)")
    assert repr(used.is_zero("s**2 + c**2 - 1")) == repr(fresh.is_zero("s**2 + c**2 - 1"))
