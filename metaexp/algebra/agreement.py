"""When numeric agreement with zero is evidence: only if no part is so small that it could hide in the ball."""

from math import inf

from metaexp.algebra.balls import ball, ball_sign, enclose
from metaexp.algebra.expr import (
    Call,
    Expr,
    Value,
)
from metaexp.algebra.kernels import ELEMENTARY
from metaexp.precision import flint_precision

MAX_TAME = 25
"""A special function of a larger argument may hide a part that is too small for any ball to show."""


def spread_of(value: Expr, bits: int, point: dict[Expr, Value]) -> float:
    """The largest binary logarithm, up or down, of a part of `value`."""
    with flint_precision(bits):
        known = {key: enclose(at, {}) for key, at in point.items()}
        enclose(value, known)
        special = [n for n in known if isinstance(n, Call) and n.function not in ELEMENTARY]
        if any(not abs(enclose(arg, known)) < MAX_TAME for node in special for arg in node.args):
            return inf
        return max((abs(float(abs(part).log())) * 1.45 for part in known.values() if ball_sign(part)), default=0)


def seems_zero(value: Expr, bits: int, point: dict[Expr, Value]) -> bool:
    """Whether the ball of `value` is a tight one around zero, with no part so small or large that it hides in it."""
    with flint_precision(bits):
        result = ball(value, bits, point)
        tight = result.is_finite() and result.contains(0) and result.rad() * 2 ** (bits // 2) < 1
    return bool(tight) and spread_of(value, bits, point) < bits / 10
