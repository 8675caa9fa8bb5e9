"""Riemann's zeta function and the polylogarithms."""

from collections.abc import Iterator
from itertools import count
from math import factorial, inf, prod
from typing import Any

from flint import acb, arb, arb_series
from gmpy2 import mpq

from metaexp.algebra.derivative import derivative, substitute
from metaexp.algebra.expr import HALF, ONE, VARIABLE, ZERO, Call, Function, Value, X, add, call, flags_of, is_integer
from metaexp.algebra.kernels import EULER_GAMMA, PI, exp, log, power
from metaexp.decide.engine import Engine
from metaexp.decide.family import Family
from metaexp.errors import DomainError, UnsupportedError
from metaexp.functions import elementary
from metaexp.functions.gamma import GAMMA, HURWITZ, RIEMANN, gamma, riemann
from metaexp.functions.special import Series, Special, is_zero, limit_point, within_reach
from metaexp.monomials.group import Generator
from metaexp.precision import flint_precision


def _zeta_ball(k: Any, s: Any) -> Any:
    order = int(k.unique_fmpz())
    with flint_precision(terms=order + 1):
        coefficients = arb_series([s, 1], prec=order + 1).zeta().coeffs()
    return coefficients[order] * factorial(order) if order < len(coefficients) else arb(0)


def _zeta_written(k: Value, s: Value) -> Value:
    return call(ZETA, (k, s)) if k else call(RIEMANN, (s,))


class _Dirichlet(Family):
    """The k-th derivative in s of the sum of z**n / n**s, for a large s and a constant z within [-1, 1]."""

    def members(self, engine: Engine, *args: Value) -> Iterator[tuple[Value, Value]]:
        z, k, s = args
        for n in map(mpq, count(2 if k else 1)):
            size = exp(-s * log(n))
            yield size * ((-log(n)) ** int(k) * z ** int(n)), size

    def level(self, engine: Engine, node: Call) -> Generator | None:
        return engine.level(call(exp, (node.args[-1],)))

    def derivative(self, *args: Value) -> Value:
        return self(args[0], args[1] + 1, args[2])

    def ball(self, *args: Any) -> Any:
        z, k, s = args
        return _zeta_ball(k, s) if z == 1 else _polylog_ball(s, z) if k == 0 else None

    def written(self, *args: Value) -> Value:
        z, k, s = args
        return _zeta_written(k, s) if z == 1 else None if k else call(POLYLOG, (s, z))


class _Stieltjes(Function):
    def __call__(self, *args: Value) -> Value:
        return call(self, args) if args[0] else EULER_GAMMA

    def ball(self, *args: Any) -> Any:
        return acb.stieltjes(args[0].unique_fmpz()).real


_dirichlet, _stieltjes = _Dirichlet("dirichlet"), _Stieltjes("stieltjes")
_deflated = Series(
    "zeta_without_pole",
    lambda: (_stieltjes(mpq(n)) * mpq((-1) ** n, factorial(n)) for n in count()),
    lambda t: (1 + t).zeta() - 1 / t,
)


def _whole(order: Value, name: str) -> int:
    if not is_integer(order) or order < 0:
        raise UnsupportedError(f"the order of {name} must be a whole number")
    return within_reach(order)


def stieltjes(engine: Engine, n: Value) -> Value:
    return _stieltjes(mpq(_whole(n, "stieltjes")))


def _zeta_germ(engine: Engine, point: Value, k: Value, s: Value) -> Value | None:
    order = _whole(k, "zeta_derivative")
    if point == inf:
        return _dirichlet(ONE, k, s)
    if point == -inf and not k:
        return power(2 * PI, s) / PI * elementary.sin(engine, PI * s / 2) * gamma(engine, 1 - s) * zeta(engine, 1 - s)
    if point == 1:
        return elementary.power(engine, s - 1, -k - 1) * (-1) ** order * factorial(order) + _deflated(k, s - 1)
    return None


ZETA: Special = Special(
    "zeta_derivative",
    derivative=lambda k, s: ZETA(k + 1, s),
    ball=_zeta_ball,
    germ=_zeta_germ,
    analytic_above=1,
    value=lambda k, s: riemann(s) if not k else -log(2 * PI) / 2 if k == 1 and is_zero(s) else None,
    written=lambda k, s: None if k else _zeta_written(k, s),
)


def zeta(engine: Engine, s: Value, a: Value = ONE) -> Value:
    if is_integer(a) and a > 0 and (a == 1 or flags_of(s) & VARIABLE):
        return ZETA.evaluate(engine, ZERO, s) - add([power(mpq(k), -s) for k in range(1, within_reach(a))])
    return HURWITZ.evaluate(engine, s, a)


def _eta(s: Value) -> Value:
    """The alternating zeta function, -polylog(s, -1)."""
    return log(mpq(2)) if s == 1 else riemann(s) * (1 - power(mpq(2), 1 - s))


def _polylog_ball(s: Any, z: Any) -> Any:
    return acb(z).polylog(s).real


_near_one = Series(
    "polylog_near_one", lambda s: (ZERO if s - k == 1 else riemann(s - k) / factorial(k) for k in count())
)
_sommerfeld = Series(
    "polylog_near_minus_infinity",
    lambda s: (ZERO if k % 2 else 2 * _eta(mpq(k)) * prod(s - j for j in range(k)) for k in count()),
    lambda s, t: -_polylog_ball(s, -(1 / t).exp()) * (s + 1).gamma() * t**s,
)


def _polylog_value(s: Value, z: Value) -> Value | None:
    if is_zero(z):
        return ZERO
    if is_integer(s) and s <= 1:
        return _elementary_polylog(s, z)
    if z == -1:
        return -_eta(s)
    return PI**2 / 12 - log(mpq(2)) ** 2 / 2 if s == 2 and z == HALF else None


def _elementary_polylog(s: Value, z: Value) -> Value:
    result = -log(1 - X)
    for _ in range(within_reach(1 - s)):
        result = X * derivative(result)
    return substitute(result, z)


def _polylog_germ(engine: Engine, point: Value, s: Value, z: Value) -> Value | None:
    side = engine.sign(1 - z)
    if is_integer(s) and s <= 1 and (side > 0 or (side and s < 1)):
        return _elementary_polylog(s, z)
    if side < 0 or (side == 0 and engine.sign(s - 1) <= 0):
        raise DomainError("polylog is real and finite only up to 1")
    if side == 0:
        return riemann(s)
    if point == 1:
        mu = log(z)
        if not is_integer(s):
            return gamma(engine, 1 - s) * power(-mu, s - 1) + _near_one(s, ZERO, mu)
        n = within_reach(s - 1)
        return mu**n / factorial(n) * (add([mpq(1, j + 1) for j in range(n)]) - log(-mu)) + _near_one(s, ZERO, mu)
    if point == -inf:
        mu = log(-z)
        if not is_integer(s):
            return -power(mu, s) / GAMMA(s + 1) * _sommerfeld(s, ZERO, 1 / mu)
        n = within_reach(s)
        powers = [2 * _eta(mpq(k)) * mu ** (n - k) / factorial(n - k) for k in range(0, n + 1, 2)]
        return -add(powers) - POLYLOG(s, 1 / z) * (-1) ** n
    return None


POLYLOG: Special = Special(
    "polylog",
    derivative=lambda s, z: (-log(1 - z) if s == 2 else POLYLOG(s - 1, z)) / z,
    taylor=lambda s, z: (power(mpq(n), -s) if n else ZERO for n in count()) if is_zero(z) else None,
    ball=_polylog_ball,
    germ=_polylog_germ,
    value=_polylog_value,
)


def polylog(engine: Engine, s: Value, z: Value) -> Value:
    if flags_of(s) & VARIABLE and not flags_of(z) and limit_point(engine, s) == inf and engine.sign(1 - z * z) >= 0:
        return _dirichlet(z, ZERO, s) if engine.sign(z) else ZERO
    return POLYLOG.evaluate(engine, s, z)
