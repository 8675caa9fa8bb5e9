"""Bessel functions of constant order, and the Airy functions."""

from collections.abc import Iterator
from itertools import count
from math import factorial, inf

from gmpy2 import mpq

from metaexp.algebra.expr import HALF, ONE, ZERO, Expr, Value, add, is_integer
from metaexp.algebra.kernels import PI, cos, exp, log, power, sin, sqrt
from metaexp.decide.engine import Engine
from metaexp.errors import DomainError
from metaexp.functions import elementary
from metaexp.functions.gamma import GAMMA, POLYGAMMA, reciprocal_gamma
from metaexp.functions.hypergeometric import MAX_CONTIGUOUS, divergent, hypergeometric, outgoing_wave
from metaexp.functions.special import Rule, Series, Special, is_zero, within_reach
from metaexp.oscillating.waves import cosine_and_sine

_THIRD = mpq(1, 3)


def _k_at_infinity(engine: Engine, nu: Value, u: Value) -> Value:
    return sqrt(PI / 2 / u) * exp(-u) * divergent(HALF + nu, HALF - nu, -1 / (2 * u), -1)


def _i_at_infinity(engine: Engine, nu: Value, u: Value) -> Value:
    median = exp(u) / sqrt(2 * PI * u) * divergent(HALF + nu, HALF - nu, 1 / (2 * u), 1)
    return median - sin(PI * nu) / PI * _k_at_infinity(engine, nu, u)


def _hankel(engine: Engine, nu: Value, u: Value, part: int) -> Value:
    rotation = cosine_and_sine(engine, u - PI * nu / 2 - PI / 4)
    return sqrt(2 / (PI * u)) * outgoing_wave(HALF + nu, HALF - nu, -1 / (2 * u), rotation)[part]


def _first_kind_at_zero(engine: Engine, nu: Value, u: Value, side: int) -> Value:
    """besseli for side 1, besselj for side -1."""
    if is_integer(nu) and nu < 0:
        return _first_kind_at_zero(engine, -nu, u, side) * side ** int(-nu)
    lead = elementary.power(engine, u / 2, nu) * reciprocal_gamma(engine, nu + 1)
    return lead * hypergeometric([], [nu + 1], u * u * side / 4)


def _digamma_weights(n: Value) -> Iterator[Value]:
    for k in count():
        yield (POLYGAMMA(ZERO, mpq(k + 1)) + POLYGAMMA(ZERO, n + k + 1)) / (factorial(k) * factorial(int(n) + k))


_logarithmic = Series("bessel_logarithmic_part", _digamma_weights)


def _second_kind_at_zero(engine: Engine, nu: Value, u: Value, side: int) -> Value:
    """besselk for side 1, and -pi/2 times bessely for side -1."""
    if not is_integer(nu):
        own = _first_kind_at_zero(engine, nu, u, side) * (1 if side > 0 else cos(PI * nu))
        return PI / 2 * (_first_kind_at_zero(engine, -nu, u, side) - own) * elementary.reciprocal(engine, sin(PI * nu))
    n, square = abs(within_reach(nu)), u * u * side / 4
    pole = add([(-square) ** k * mpq(factorial(n - k - 1), factorial(k)) for k in range(n)]) / (u / 2) ** n
    rest = (u / 2) ** n * _logarithmic(mpq(n), ZERO, square) - 2 * log(u / 2) * _first_kind_at_zero(
        engine, mpq(n), u, side
    )
    return (pole + rest * (-side) ** n) / 2 * (side**n if nu < 0 else 1)


def _bessel(name: str, up: int, down: int, at_infinity: Rule, at_zero: Rule) -> Special:
    """A solution of F[nu]' = nu/u F[nu] + up F[nu + 1] = down F[nu - 1] - nu/u F[nu]."""
    first_kind = name[-1] in "ij"

    def germ(engine: Engine, point: Value, nu: Value, u: Value) -> Value | None:
        side = engine.sign(u)
        if side < 0 and first_kind and is_integer(nu):
            return special.evaluate(engine, nu, -u) * (-1) ** int(nu % 2)
        if side < 0 or (side == 0 and not first_kind):
            raise DomainError(f"{name} is not real and finite there")
        return at_infinity(engine, nu, u) if point == inf else at_zero(engine, nu, u) if is_zero(point) else None

    def equivalent(nu: Value, u: Value) -> Value | None:
        if isinstance(nu, Expr) or 0 <= nu < 2 or abs(nu) > MAX_CONTIGUOUS:
            return None
        if nu < 0:
            return (2 * (nu + 1) / u * special(nu + 1, u) + up * special(nu + 2, u)) * down
        return (down * special(nu - 2, u) - 2 * (nu - 1) / u * special(nu - 1, u)) * up

    special: Special = Special(
        name,
        derivative=lambda nu, u: nu / u * special(nu, u) + up * special(nu + 1, u),
        ball=lambda nu, u: getattr(u, f"bessel_{name[-1]}")(nu),
        germ=germ,
        equivalent=equivalent,
        analytic_above=0,
    )
    return special


BESSELI = _bessel("besseli", 1, 1, _i_at_infinity, lambda e, nu, u: _first_kind_at_zero(e, nu, u, 1))
BESSELK = _bessel("besselk", -1, -1, _k_at_infinity, lambda e, nu, u: _second_kind_at_zero(e, nu, u, 1))
BESSELJ = _bessel(
    "besselj", -1, 1, lambda e, nu, u: _hankel(e, nu, u, 0), lambda e, nu, u: _first_kind_at_zero(e, nu, u, -1)
)
BESSELY = _bessel(
    "bessely",
    -1,
    1,
    lambda e, nu, u: _hankel(e, nu, u, 1),
    lambda e, nu, u: -2 / PI * _second_kind_at_zero(e, nu, u, -1),
)


def _airy(name: str, index: int) -> Special:
    """Ai, Ai', Bi or Bi', in that order of `index`."""
    second, prime = divmod(index, 2)
    nu = _THIRD * (1 + prime)

    def germ(engine: Engine, point: Value, u: Value) -> Value | None:
        if not isinstance(point, float):
            return None
        y = u if point > 0 else -u
        zeta, size = 2 * power(y, mpq(3, 2)) / 3, (y if prime else sqrt(y)) / sqrt(mpq(3))
        if point > 0 and second:
            return size * (_i_at_infinity(engine, -nu, zeta) + _i_at_infinity(engine, nu, zeta))
        if point > 0:
            return size / PI * _k_at_infinity(engine, nu, zeta) * (-1) ** prime
        own, mirrored = _hankel(engine, nu, zeta, 0), _hankel(engine, -nu, zeta, 0)
        return size * (mirrored - own * (-1) ** prime if second else (own + mirrored * (-1) ** prime) / sqrt(mpq(3)))

    def value(u: Value) -> Value | None:
        size = power(mpq(3), nu - 1 + HALF * second) / GAMMA(ONE - nu)
        return size * (-1 if prime and not second else 1) if is_zero(u) else None

    return Special(
        name,
        derivative=lambda u: u * AIRY[index - 1](u) if prime else AIRY[index + 1](u),
        ball=lambda u: u.airy()[index],
        germ=germ,
        value=value,
        analytic_above=-inf,
    )


AIRY: list[Special] = [_airy(name, i) for i, name in enumerate(("airyai", "airyaiprime", "airybi", "airybiprime"))]
