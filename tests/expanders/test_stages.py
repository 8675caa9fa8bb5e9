"""Stages and their tail bounds, and the meta-operators, which change the stages but never the series."""

from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

from metaexp import DomainError, dominant_bias, exp, expand, lengthen, limit, log, parse, shorten, stabilize, x
from tests.support import examples, numeric, positive_germs, power_germs, same

OPERATORS = [shorten, lengthen, stabilize, dominant_bias]
SCHEDULES = [0, 1, 3, lambda n: n // 2, lambda n: n % 3]


def check_bounds(f, at, digits, slack):
    expander = parse(f, "x").expander
    with mp.workdps(digits):
        whole, previous = numeric(f, x=at), mp.inf
        for n in range(4):
            error, bound = abs(whole - numeric(expander.approximation(n), x=at)), expander.bound(n)
            if bound is None:
                assert error <= (1 + abs(whole)) * mp.mpf(10) ** (-digits // 2)
                return
            size = numeric(bound, x=at)
            assert error <= slack * size, (n, bound)
            assert size <= previous
            previous = size


@examples(60)
@given(power_germs, power_germs)
def test_tail_bounds_bound_random_functions(f, g):
    check_bounds(f"{f} - {g}", "10**80", 2500, 10**6)


@pytest.mark.parametrize(
    "f",
    [
        "1/(1 + 1/x + exp(-x))",
        "log(x + log(x) + exp(-x))",
        "exp(1/log(x) + 1/x)",
        "sqrt(x + log(x))/(1 - x**-pi)",
        "exp(x/(1 + 1/x))",
        "(1 + 1/x)**(x + sqrt(x))",
        "gamma(x + 1/x)",
        "erfc(x + 1)",
        "LambertW(x)",
        "sin(x + 1/x)/(3 + cos(x) + 1/x)",
    ],
)
def test_tail_bounds_bound_in_several_scales(f):
    check_bounds(f, "10**30", 400, 30)


@pytest.mark.parametrize("operator", OPERATORS)
def test_tail_bounds_survive_the_meta_operators(operator):
    f = "exp(1/x)/(1 - 1/x) - 3/x**2 + 1/x**3"
    expander = operator(f, 2).expander
    with mp.workdps(400):
        for n in range(7):
            error = numeric(f, x="10**30") - numeric(expander.approximation(n), x="10**30")
            assert abs(error) < 5 * numeric(expander.bound(n), x="10**30")


def test_a_stage_holds_all_scales_at_once():
    expander = (1 / (1 + 1 / x + exp(-x))).expander
    for n, stage in enumerate(islice(expander, 4)):
        assert same(stage, f"(-1/x - exp(-x))**{n}")


def test_approximations_are_the_sums_of_the_stages():
    expander = (log(x + 1) * exp(1 / x + 1 / log(x))).expander
    stages = [f"({stage})" for stage in islice(expander, 5)]
    for n in range(5):
        assert same(expander.approximation(n), " + ".join(stages[: n + 1]))


def test_a_finite_sum_is_one_stage():
    expander = (x + exp(-x)).expander
    assert [str(stage) for stage in expander] == ["x + exp(-x)"]
    assert expander.bound(0) is None
    assert str(expander.stage(3)) == "0"
    with pytest.raises(ValueError, match="numbered from 0"):
        expander.stage(-1)


@examples(60)
@given(positive_germs, st.sampled_from(OPERATORS), st.sampled_from(SCHEDULES))
def test_a_meta_operator_leaves_the_series_alone(f, operator, schedule):
    series = parse(f, "x")
    plain, steered = (expand(1 / (1 + g), 3) for g in (series, operator(series, schedule)))
    assert steered.proved
    assert len(steered.terms) == len(plain.terms)
    assert all(same(a, b) for a, b in zip(steered.terms, plain.terms, strict=True))


def geometric(count):
    return " + ".join(["0", *(f"x**-{k}" for k in range(count))])


@pytest.mark.parametrize("n", range(6))
@pytest.mark.parametrize(
    ("operator", "schedule", "count"),
    [
        (shorten, 2, lambda n: n - 1),
        (shorten, lambda n: n // 2, lambda n: n - n // 2 + 1),
        (lengthen, 3, lambda n: n + 4),
        (lengthen, lambda n: n, lambda n: 2 * n + 1),
    ],
)
def test_shorten_and_lengthen_renumber_the_approximations(operator, schedule, count, n):
    assert same(operator(1 / (1 - 1 / x), schedule).expander.approximation(n), geometric(count(n)))


def test_stabilize_withholds_a_term_that_is_about_to_change():
    f = 1 / (1 - 1 / x) + 5 / x**4
    assert same(stabilize(f, 1).expander.approximation(2), geometric(3) + " + 5/x**4")
    assert same(stabilize(f, 2).expander.approximation(2), geometric(3))
    assert same(stabilize(f, lambda n: n).expander.approximation(2), geometric(3))
    assert same(stabilize(f, 2).expander.approximation(4), geometric(5) + " + 5/x**4")


def test_dominant_bias_delays_the_smaller_terms_of_a_stage():
    f = exp(x) + x + 1
    assert [str(stage) for stage in dominant_bias(f, 2).expander] == ["exp(x)", "0", "x", "0", "1"]
    assert [str(stage) for stage in dominant_bias(f, lambda i: i // 2).expander] == ["exp(x) + x", "1"]


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_meta_operators_are_in_the_text_language_and_nest(operator):
    word = operator.__name__
    assert limit(f"x*({word}(exp({word}(1/(x + 1), 2)), 1) - 1)") == 1
    assert limit(f"derive({word}(x*log(x + 1), 2)) - log(x)") == 1


@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize("schedule", [-1, 0.5, lambda n: -1, lambda n: 1.5])
def test_a_schedule_must_give_whole_numbers(operator, schedule):
    with pytest.raises(DomainError, match="whole number"):
        operator(1 / (x + 1), schedule).expander.approximation(2)
