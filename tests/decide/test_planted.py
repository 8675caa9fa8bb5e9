"""Random exp-log functions with planted cancellations and planted late terms. All must be decided, with proof."""

from hypothesis import given
from hypothesis import strategies as st

from metaexp import expand, limit, parse
from tests.support import check_limit, check_zero, examples, positive_germs, same

FIELD = [
    "{f}*({g} + 1) - {f}*{g} - {f}",
    "({f} + {g})**2 - {f}**2 - 2*{f}*{g} - {g}**2",
    "1/{f} + 1/{g} - ({f} + {g})/({f}*{g})",
    "({f}**3 + {g}**3)/({f} + {g}) - {f}**2 + {f}*{g} - {g}**2",
    "1/(1 + {f}/{g}) + 1/(1 + {g}/{f}) - 1",
]
EXP_LOG = [
    "log({f}*{g} + {f}) - log({f}) - log({g} + 1)",
    "exp(log({f}) + log({g})) - {f}*{g}",
    "exp(1/(1 + {f}) + 1/(1 + {g})) - exp(1/(1 + {f}))*exp(1/(1 + {g}))",
    "sqrt({f}**2 + 2*{f} + 1) - {f} - 1",
    "({f}*{g} + {g})**pi - ({f} + 1)**pi*{g}**pi",
    "(sqrt({f} + 1) - sqrt({f}))*(sqrt({f} + 1) + sqrt({f})) - 1",
    "atan({f}) + atan(1/{f}) - pi/2",
]
LATE = ["x**-25", "exp(-x)", "exp(-3*x)/log(x)", "exp(-x**2)", "x**-x", "exp(-exp(x))", "exp(-sqrt(x))"]
STEEP = ["exp(-x**2)", "exp(-exp(x))", "x**-x"]
"""Steeper than anything in the random functions."""


def zeros(identities):
    return st.builds(str.format, st.sampled_from(identities), f=positive_germs, g=positive_germs)


@examples(60)
@given(zeros(FIELD))
def test_field_identities(zero):
    check_zero(zero, "0")


@examples(80)
@given(zeros(EXP_LOG))
def test_exp_log_identities(zero):
    check_zero(zero, "0")


@examples(80)
@given(zeros(FIELD + EXP_LOG), st.sampled_from(LATE), st.sampled_from(["1", "-2/3", "pi"]))
def test_a_late_term_is_found_beneath_a_cancellation(zero, late, coefficient):
    result = expand(f"{zero} + {coefficient}*{late}", 1)
    assert result.proved
    assert same(result.terms[0], f"{coefficient}*{late}")


@examples(50)
@given(positive_germs, st.sampled_from(STEEP))
def test_a_steep_perturbation_inside_a_function_leaves_its_derivative(f, tiny):
    check_limit(f"(log({f} + {tiny}) - log({f}))*{f}/({tiny})", "oo", "1")
    check_limit(f"(sqrt({f} + {tiny}) - sqrt({f}))*sqrt({f})/({tiny})", "oo", "1/2")


SCALES = ["log(log(x))", "log(x)", "exp(sqrt(log(x)))", "x", "exp(sqrt(x))", "exp(x)", "x**x", "exp(exp(x))"]
"""One for each of these comparability classes, flattest first."""
SMOOTH = {"1/(1 + {})": -1, "exp({})": 1, "log(1 + {})": 1, "sqrt(4 - {})": -1, "atan(1 + {})": 1}
"""Functions near 0, and the signs of their slopes."""


@examples(200)
@given(
    st.sampled_from(list(SMOOTH)),
    st.lists(st.integers(0, len(SCALES) - 1), min_size=2, max_size=2, unique=True).map(sorted),
    st.integers(0, len(SCALES) - 1),
    st.sampled_from([-2, -1, 2]),
    st.booleans(),
)
def test_a_cancellation_times_a_factor_of_any_class(function, pair, rank, power, balanced):
    """The difference is like 1/SCALES[late], so the steepest factor that is left decides."""
    flat, late = pair
    base, step = f"1/{SCALES[flat]}", f"1/{SCALES[late]}"
    gap = f"({function.format(f'({base} + {step})')} - {function.format(f'({base})')})"
    product = f"{gap}*({SCALES[rank]})**{power}" + (f"*{SCALES[late]}" if balanced else "")
    large = power > 0 and (balanced or rank >= late)
    check_limit(product, "oo", f"{SMOOTH[function]}*oo" if large else "0")


@examples(50)
@given(positive_germs, positive_germs)
def test_germs_are_totally_ordered_and_limits_agree_with_the_order(f, g):
    left, right = parse(f, "x"), parse(g, "x")
    verdicts = [left < right, left == right, left > right]
    assert all(verdict.proved for verdict in verdicts)
    assert sum(map(bool, verdicts)) == 1
    assert [bool(v) for v in verdicts] == [(right - left).sign() == side for side in (1, 0, -1)]
    assert (1 / left > 1 / right) == verdicts[0]
    assert limit(left / right) <= 1 if verdicts[0] else limit(left / right) >= 1
