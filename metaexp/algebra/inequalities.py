"""Ways to show that an expression keeps one sign for all parameters in their ranges."""

from collections.abc import Callable, Sequence
from itertools import islice, pairwise

from gmpy2 import mpq

from metaexp.algebra.balls import ball, sample_point
from metaexp.algebra.derivative import partial_derivative, replace
from metaexp.algebra.expr import (
    ZERO,
    Add,
    Call,
    Expr,
    Mul,
    Symbol,
    Value,
    X,
    factors_of,
    is_integer,
    is_positive,
    nodes,
    product,
    summands,
    symbol,
)
from metaexp.algebra.kernels import ELEMENTARY, atan, exp, is_call, log
from metaexp.algebra.ranges import range_sign, value_range
from metaexp.algebra.rational import IDENTITY, as_ratio
from metaexp.errors import DomainError, UnsupportedError
from metaexp.precision import flint_precision

MAX_ANALYSED_DEPTH = 6
MAX_COMBINATIONS = 12
"""Sums of assumed inequalities that are tried for one sign."""

Sign = Callable[[Value], int]
"""Gives the sign of a constant without parameters."""


def parameters(value: Value) -> list[Symbol]:
    return [node for node in nodes(value) if isinstance(node, Symbol) and node is not X]


def by_range(value: Expr, facts: Sequence[Value]) -> int:
    """The sign by interval arithmetic, after taking off multiples of facts or moving the ranges to start at 0."""
    candidates = [(value, 0)]
    for rest, side in islice(candidates, MAX_COMBINATIONS):
        shared = dict(summands(rest))
        for fact in facts:
            for ratio in sorted({shared[term] / c for term, c in summands(fact) if term in shared}):
                candidate = rest - fact * ratio, 1 if ratio > 0 else -1
                if ratio * side >= 0 and candidate not in candidates:
                    candidates.append(candidate)
    for rest, side in candidates:
        for form in (rest, _from_zero(rest)):
            low, high = interval = value_range(form)
            if not side and range_sign(interval):
                return range_sign(interval)
            if (side > 0 and low.at >= 0) or (side < 0 and high.at <= 0):
                return side
    return 0


def by_calculus(value: Expr, sign: Sign) -> int | None:
    """For one parameter: by monotony from an end of its range, or by convexity."""
    unknowns = parameters(value)
    if len(unknowns) != 1 or value.depth > MAX_ANALYSED_DEPTH or not isinstance(value, Add):
        return None
    (unknown,) = unknowns
    try:
        slope = partial_derivative(value, unknown)
        return (
            _by_roots(sign, value, unknown)
            or _by_monotony(sign, value, slope, unknown)
            or _by_convexity(sign, value, slope, unknown)
        )
    except (DomainError, UnsupportedError):
        return None


def _by_roots(sign: Sign, value: Expr, unknown: Symbol) -> int | None:
    """A polynomial with no root in the range keeps its sign."""
    ratio = as_ratio(value, {unknown: IDENTITY})
    if ratio is None or ratio[1].degree() > 0:
        return None
    with flint_precision(128):
        low, high = (None if end is None else ball(end, 128) for end in (unknown.low, unknown.high))
        for root, _ in ratio[0].complex_roots():
            if root.imag.contains(0) and not (
                (low is not None and root.real <= low) or (high is not None and root.real >= high)
            ):
                return None
    return sign(replace(value, sample_point(value)))


def _by_monotony(sign: Sign, value: Expr, slope: Value, unknown: Symbol) -> int | None:
    rise = range_sign(value_range(slope)) if _is_smooth(value) else 0
    for end, side in ((unknown.low, rise), (unknown.high, -rise)):
        if rise and end is not None and sign(replace(value, {unknown: end})) * side >= 0:
            return side
    return None


def _by_convexity(sign: Sign, value: Expr, slope: Value, unknown: Symbol) -> int | None:
    """A convex function lies above the point where a falling and a rising tangent meet."""
    side = range_sign(value_range(partial_derivative(slope, unknown))) if _is_smooth(value) else 0
    tangents = []
    for at in (mpq(k, 2) for k in range(-8, 9)) if side else ():
        if (unknown.low is None or at > unknown.low) and (unknown.high is None or at < unknown.high):
            height, rise = (replace(f, {unknown: at}) * side for f in (value, slope))
            tangents.append((at, height, rise, sign(rise)))
    for (p, height, rise, before), (q, next_height, next_rise, after) in pairwise(tangents):
        if before <= 0 < after:
            lowest = next_rise * height - rise * next_height + rise * next_rise * (q - p)
            return side if sign(lowest) > 0 else None
    return None


def _is_smooth(value: Expr) -> bool:
    """Whether `value` is elementary, with no pole or branch point in the ranges of its parameters."""
    for node in nodes(value):
        sensitive = node.singular_bases() if isinstance(node, Mul) else []
        if isinstance(node, Call) and node.flags:
            if node.function not in ELEMENTARY:
                return False
            sensitive = list(node.args) if node.function is log else []
        if not all(range_sign(value_range(part)) for part in sensitive):
            return False
    return True


def has_whole_powers(node: Expr) -> bool:
    return not isinstance(node, Mul) or all(is_integer(exponent) for _, exponent in node.factors)


def without_rising_function(value: Value) -> Value | None:
    """A simpler expression of the same sign: for a sum of logarithms, or a difference of two values of one function."""
    terms = summands(value)
    if all(is_call(term, log) and is_integer(c) and abs(c) < 20 for term, c in terms):
        above, below = (product([(t.args[0], c * side) for t, c in terms if c * side > 0]) for side in (1, -1))
        return above - below
    if len(terms) != 2 or terms[0][1] != -terms[1][1]:
        return None
    (a, c), (b, _) = terms
    if is_call(a, atan) and is_call(b, atan):
        return (a.args[0] - b.args[0]) * c
    bases = [base for term in (a, b) for base, _ in factors_of(term)[1]]
    if (
        is_positive(a)
        and is_positive(b)
        and (any(is_call(base, exp) for base in bases) or not all(map(has_whole_powers, (a, b))))
    ):
        gap = log(a) - log(b)
        return gap * (c / min(abs(q) for _, q in summands(gap)) / abs(c)) if gap else None
    return None


def _from_zero(value: Value) -> Value:
    """`value` with each half-bounded parameter written as its bound plus or minus a positive one."""
    changes: dict[Expr, Value] = {}
    for node in parameters(value):
        if node.low is not None and node.high is None:
            changes[node] = symbol(node.name, ZERO) + node.low
        elif node.low is None and node.high is not None:
            changes[node] = node.high - symbol(node.name, ZERO)
    return replace(value, changes)
