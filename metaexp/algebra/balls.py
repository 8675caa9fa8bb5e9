"""Numeric enclosures of expressions. A ball only ever proves that something is not zero."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from flint import arb, fmpq
from gmpy2 import mpq

from metaexp.algebra.expr import Add, Call, Expr, Mul, Prime, Symbol, Value, X, nodes, postorder
from metaexp.precision import flint_precision

Ball: TypeAlias = Any


def to_fmpq(q: mpq) -> Any:
    return fmpq(int(q.numerator), int(q.denominator))


def from_fmpq(q: Any) -> mpq:
    return mpq(int(q.p), int(q.q))


def exact(point: Ball) -> mpq:
    """The midpoint of a finite ball."""
    mantissa, exponent = point.mid().man_exp()
    return mpq(int(mantissa)) * mpq(2) ** int(exponent)


def _rational(q: mpq) -> Ball:
    return arb(int(q.numerator)) if q.denominator == 1 else arb(int(q.numerator)) / int(q.denominator)


def _power(base: Ball, exponent: Value, known: Mapping[Expr, Ball]) -> Ball:
    if isinstance(exponent, Expr):
        return base ** known[exponent]
    if exponent.denominator != 1:
        return base ** _rational(exponent)
    if 0 < exponent <= 16 and base.contains(0):
        # FLINT gives nan for a power of a ball around zero.
        result = base
        for _ in range(int(exponent) - 1):
            result = result * base
        return result
    return base ** int(exponent)


def enclose(value: Value, known: dict[Expr, Ball]) -> Ball:
    """A ball for `value` at the precision in force; nan where it has none. `known` gives the symbols, and grows."""
    if not isinstance(value, Expr):
        return _rational(value)
    for node in postorder(value, known):
        if isinstance(node, Add):
            result = _rational(node.constant)
            for term, coefficient in node.terms:
                result = result + known[term] * _rational(coefficient)
        elif isinstance(node, Mul):
            result = arb(1)
            for base, exponent in node.factors:
                result = result * _power(known[base], exponent, known)
        elif isinstance(node, Call):
            args = [known[a] if isinstance(a, Expr) else _rational(a) for a in node.args[node.function.bound :]]
            result = node.function.ball(*args) if all(arg.is_finite() for arg in args) else None
        else:
            result = arb(node.value) if isinstance(node, Prime) else None
        known[node] = arb.nan() if result is None else result
    return known[value]


def ball(value: Value, bits: int, point: Mapping[Expr, Value] | None = None) -> Ball:
    """A ball for `value` at `bits` bits, with symbols set to the constants in `point`."""
    with flint_precision(bits):
        return enclose(value, {key: enclose(at, {}) for key, at in point.items()} if point else {})


def ball_sign(enclosure: Ball) -> int:
    """1 or -1, or 0 if the ball does not tell."""
    return 1 if enclosure > 0 else -1 if enclosure < 0 else 0


def sample_point(value: Value, variant: int = 0) -> dict[Expr, Value]:
    """Unremarkable values for the parameters in `value`, within their ranges; variants differ in sign if they can."""
    point: dict[Expr, Value] = {}
    for node in nodes(value):
        if isinstance(node, Symbol) and node is not X:
            share = mpq(1009 + (node.order * (variant + 3)) % 7919, 10007)
            if node.low is not None and node.high is not None:
                point[node] = node.low + (node.high - node.low) * share
            else:
                size = 3 * share if variant % 2 else share
                if node.low is None and node.high is None:
                    point[node] = -size if variant % 2 else size
                else:
                    point[node] = node.high - size if node.low is None else node.low + size
    return point
