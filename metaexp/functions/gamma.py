"""The gamma function and its relatives, from the difference equation of Hurwitz's zeta function."""

from collections.abc import Iterable, Iterator
from itertools import count
from math import factorial, inf, prod
from typing import Any

import gmpy2
from flint import acb, arb, fmpq
from gmpy2 import mpq

from metaexp.algebra import kernels
from metaexp.algebra.balls import from_fmpq
from metaexp.algebra.derivative import derivative, replace
from metaexp.algebra.expr import (
    HALF,
    ONE,
    ZERO,
    Expr,
    Function,
    Value,
    X,
    add,
    call,
    is_integer,
)
from metaexp.algebra.kernels import EULER_GAMMA, PI, exp, log, power
from metaexp.decide.engine import Engine
from metaexp.errors import DomainError, UnsupportedError
from metaexp.functions import elementary
from metaexp.functions.special import MAX_STEPS, Special, constant_order, limit_point, within_reach

MAX_FACTORIAL = 100_000
GAUSS_DENOMINATOR = 6
"""digamma(p/q) is written out by Gauss's theorem up to this q."""


def bernoulli(n: int) -> mpq:
    return from_fmpq(fmpq.bernoulli(n))


class _Tail(Function):
    """T(s, 1/v), where zeta(s, v) = v**(1 - s)/(s - 1) + v**-s (1/2 + s T). For s = 0 it is Stirling's series."""

    reciprocal = True

    def __call__(self, *args: Value) -> Value:
        return call(self, args) if args[1] else ZERO

    def taylor(self, *args: Value) -> Iterable[Value] | None:
        return None if args[1] else self._series(args[0])

    def equivalent(self, *args: Value) -> Value | None:
        s, t = args
        ends = is_integer(s) and -MAX_STEPS < s < 0
        return add([c * t**n for n, c in enumerate(self._series(s))]) if ends else None

    def _series(self, s: Value) -> Iterator[Value]:
        weight: Value = HALF
        for n in count(2, 2):
            if not weight:
                return
            yield ZERO
            yield weight * bernoulli(n)
            weight = weight * (s + n - 1) * (s + n) / ((n + 1) * (n + 2))

    def derivative(self, *args: Value) -> Value:
        s, t = args
        return ((s + 1) * self(s + 1, t) - s * self(s, t)) / t

    def _rest(self, s: Value, v: Value) -> tuple[Value, Value, Value]:
        """(f, g, step) such that f + g T grows by `step` when v grows by 1."""
        if s == 0:
            return (v - HALF) * log(v) - v + log(2 * PI) / 2, ONE, log(v)
        main = -log(v) if s == 1 else power(v, 1 - s) / (s - 1)
        return main + power(v, -s) / 2, s * power(v, -s), -power(v, -s)

    def whole(self, s: Value, v: Value) -> Value:
        """loggamma(v), -digamma(v) or zeta(s, v), for s = 0, 1 or anything else."""
        main, weight, _ = self._rest(s, v)
        return main + weight * self(s, 1 / v)

    def recurrence(self, *args: Value) -> tuple[Value, Value]:
        s, v = args
        (main, weight, step), (next_main, next_weight, _) = self._rest(s, v), self._rest(s, v + 1)
        return weight / next_weight, (main + step - next_main) / next_weight

    def written(self, *args: Value) -> Value:
        s, v = args[0], 1 / args[1]
        main, weight, _ = self._rest(s, v)
        known = call(_LOGGAMMA, (v,)) if s == 0 else -call(POLYGAMMA, (ZERO, v)) if s == 1 else call(HURWITZ, (s, v))
        return (known - main) / weight

    def ball(self, *args: Any) -> Any:
        s, v = args[0], 1 / args[1]
        if s == 0:
            return v.lgamma() - (v - 0.5) * v.log() + v - (2 * arb.pi()).log() / 2
        rest = v.log() - v.digamma() if s == 1 else s.zeta(v) - v ** (1 - s) / (s - 1)
        return (rest * v**s - 0.5) / s


_tail = _Tail("euler_maclaurin_tail")
at_infinity = _tail.whole
_LOGGAMMA = Function("loggamma")


def _is_pole(point: Value) -> bool:
    return not isinstance(point, float) and is_integer(point) and point <= 0


def _rising(u: Value, n: int) -> Value:
    return prod((u + k for k in range(n)), start=ONE)


def _gamma_value(q: Value) -> Value | None:
    if isinstance(q, Expr):
        node = call(GAMMA, (q,))
        node.positive = q.positive
        return node
    whole = int(q.numerator // q.denominator)
    if q.denominator == 1:
        if q <= 0:
            raise DomainError(f"gamma has a pole at {q}")
        return mpq(gmpy2.fac(whole - 1)) if whole <= MAX_FACTORIAL else None
    if abs(whole) > MAX_STEPS:
        return None
    part = q - whole
    if part == HALF:
        base = kernels.sqrt(PI)
    else:
        base = call(GAMMA, (min(part, 1 - part),))
        base.positive = True
        if part > HALF:
            base = PI / (kernels.sin(PI * part) * base)
    return base * _rising(part, whole) if whole >= 0 else base / _rising(q, -whole)


def _gamma_taylor(point: Value) -> Iterator[Value]:
    known, slopes = [GAMMA(point)], []
    for n in count(1):
        yield known[-1]
        slopes.append(POLYGAMMA(mpq(n - 1), point) / factorial(n - 1))
        known.append(add([a * b for a, b in zip(slopes, reversed(known), strict=True)]) / n)


def _gamma_germ(engine: Engine, point: Value, u: Value) -> Value | None:
    if point == inf:
        return exp(_tail.whole(ZERO, u))
    if point == -inf:
        return elementary.reciprocal(engine, reciprocal_gamma(engine, u))
    if _is_pole(point) and u is not point:
        n = within_reach(1 - point)
        return GAMMA(u + n) * elementary.reciprocal(engine, _rising(u, n))
    return None


GAMMA: Special = Special(
    "gamma",
    derivative=lambda u: GAMMA(u) * POLYGAMMA(ZERO, u),
    recurrence=lambda v: (v, ZERO),
    ball=lambda u: u.gamma(),
    germ=_gamma_germ,
    analytic_above=0,
    value=_gamma_value,
    taylor=_gamma_taylor,
)
gamma = GAMMA.evaluate


def reciprocal_gamma(engine: Engine, u: Value) -> Value:
    """1/gamma(u), which has no poles."""
    point = limit_point(engine, u)
    if point == -inf or _is_pole(point):
        return elementary.sin(engine, PI * u) * gamma(engine, 1 - u) / PI
    return 1 / gamma(engine, u)


def loggamma(engine: Engine, u: Value) -> Value:
    if engine.sign(u) <= 0:
        raise DomainError("loggamma is real only for a positive argument")
    return elementary.log(engine, gamma(engine, u))


def binomial(engine: Engine, n: Value, k: Value) -> Value:
    if is_integer(n) and is_integer(k) and n >= 0 and min(k, n - k) <= MAX_FACTORIAL:
        return mpq(gmpy2.comb(int(n), int(min(k, n - k)))) if 0 <= k <= n else ZERO
    for whole in (k, n - k):
        if is_integer(whole) and whole <= MAX_STEPS and (whole is k or not is_integer(n)):
            return ZERO if whole < 0 else _rising(n - whole + 1, int(whole)) / factorial(int(whole))
    return gamma(engine, n + 1) * reciprocal_gamma(engine, k + 1) * reciprocal_gamma(engine, n - k + 1)


def beta(engine: Engine, a: Value, b: Value) -> Value:
    return gamma(engine, a) * gamma(engine, b) * reciprocal_gamma(engine, a + b)


def _riemann_value(s: Value) -> Value | None:
    if not is_integer(s) or abs(s) > MAX_STEPS:
        return None
    n = int(s)
    if n == 1:
        raise DomainError("zeta has a pole at 1")
    if n <= 0:
        return -bernoulli(1 - n) / (1 - n) if n else -HALF
    return None if n % 2 else abs(bernoulli(n)) * (2 * PI) ** n / (2 * factorial(n))


def riemann(s: Value) -> Value:
    """zeta at a constant."""
    known = _riemann_value(s)
    return call(RIEMANN, (s,)) if known is None else known


class _Riemann(Function):
    def __call__(self, *args: Value) -> Value:
        return riemann(*args)

    def ball(self, *args: Any) -> Any:
        return args[0].zeta()


RIEMANN = _Riemann("zeta")


def _weight(k: Value) -> int:
    """polygamma(k, v) = weight * zeta(k + 1, v), and it grows by -weight/v**(k + 1) with v."""
    return factorial(within_reach(k)) * (1 if k % 2 else -1)


def _polygamma_value(k: Value, q: Value) -> Value | None:
    if isinstance(q, Expr) or abs(q) > MAX_STEPS:
        return None
    if _is_pole(q):
        raise DomainError(f"polygamma has a pole at {q}")
    part = q % 1 or ONE
    steps = int(q - part)
    crossed = add([(part + j) ** int(-k - 1) for j in range(min(steps, 0), max(steps, 0))])
    if k == 0 and part.denominator <= GAUSS_DENOMINATOR:
        base = -EULER_GAMMA
        if part != 1:
            d = part.denominator
            logs = [kernels.cos(2 * PI * part * n) * log(kernels.sin(PI * mpq(n, d))) for n in range(1, (d + 1) // 2)]
            base += 2 * add(logs) - log(mpq(2 * d)) - PI / 2 * kernels.cos(PI * part) / kernels.sin(PI * part)
    elif part.denominator <= 2:
        base = riemann(k + 1) * _weight(k) * (1 if part == 1 else 2 ** int(k + 1) - 1)
    else:
        base = call(POLYGAMMA, (k, part))
    return base + crossed * _weight(k) * (-1 if steps > 0 else 1)


def _polygamma_germ(engine: Engine, point: Value, k: Value, u: Value) -> Value | None:
    if not is_integer(k) or k < 0:
        raise UnsupportedError("the order of polygamma must be a whole number")
    if point == inf:
        return _tail.whole(k + 1, u) * _weight(k)
    if point == -inf:
        cotangent = kernels.cos(PI * X) / kernels.sin(PI * X)
        for _ in range(within_reach(k)):
            cotangent = derivative(cotangent)
        elementary.cot(engine, PI * u)
        waves = {
            kernels.cos(PI * X): elementary.cos(engine, PI * u),
            kernels.sin(PI * X): elementary.sin(engine, PI * u),
        }
        return polygamma(engine, k, 1 - u) * (-1) ** int(k) - PI * replace(cotangent, waves)
    if _is_pole(point) and u is not point:
        n = within_reach(1 - point)
        return POLYGAMMA(k, u + n) + add([elementary.power(engine, u + j, -k - 1) for j in range(n)]) * _weight(k)
    return None


POLYGAMMA: Special = Special(
    "polygamma",
    derivative=lambda k, u: POLYGAMMA(k + 1, u),
    recurrence=lambda k, v: (ONE, -_weight(k) / v ** int(k + 1)),
    ball=lambda k, u: acb(u).polygamma(k).real,
    germ=_polygamma_germ,
    value=_polygamma_value,
)
polygamma = POLYGAMMA.evaluate


def _hurwitz_value(s: Value, a: Value) -> Value | None:
    if is_integer(a) and 0 < a <= MAX_STEPS:
        return riemann(s) - add([power(mpq(j), -s) for j in range(1, int(a))])
    return None


def _hurwitz_germ(engine: Engine, point: Value, s: Value, u: Value) -> Value | None:
    if s == 1:
        raise DomainError("zeta has a pole at 1")
    if s == 0:
        return HALF - u
    if is_integer(s) and s > 1:
        return polygamma(engine, s - 1, u) / _weight(s - 1)
    if point == inf:
        engine.field.require_invertible(s - 1)
        return _tail.whole(s, u)
    if engine.sign(u) <= 0:
        raise DomainError("Hurwitz's zeta function needs a positive second argument")
    return power(u, -s) + HURWITZ(s, u + 1) if point == 0 else None


HURWITZ: Special = Special(
    "zeta",
    derivative=lambda s, u: -s * HURWITZ(s + 1, u) if s else -ONE,
    recurrence=lambda s, v: (ONE, -power(v, -s)),
    ball=lambda s, u: s.zeta(u),
    germ=_hurwitz_germ,
    value=_hurwitz_value,
)


def harmonic(engine: Engine, u: Value, order: Value = ONE) -> Value:
    if is_integer(u) and 0 <= u <= MAX_STEPS and isinstance(order, Expr):
        return add([power(mpq(k + 1), -order) for k in range(int(u))])
    order = constant_order(engine, "harmonic", order)
    if order == 1:
        return polygamma(engine, ZERO, u + 1) + EULER_GAMMA
    return riemann(order) - HURWITZ.evaluate(engine, order, u + 1)
