"""Functions defined by integrals: error functions, exponential, sine and Fresnel integrals."""

from math import inf

from gmpy2 import mpq

from metaexp.algebra.expr import HALF, ONE, ZERO, Value, call, flags_of
from metaexp.algebra.kernels import EULER_GAMMA, PI, cos, exp, looks_negative, sin, sqrt
from metaexp.decide.engine import Engine
from metaexp.functions import elementary
from metaexp.functions.hypergeometric import divergent, hypergeometric, outgoing_wave
from metaexp.functions.special import Rule, Special, is_zero
from metaexp.oscillating.waves import cosine_and_sine

_THREE_HALVES = mpq(3, 2)


def _odd(name: str, derivative: Rule, ball: Rule, at_infinity: Rule, at_zero: Rule | None = None) -> Special:
    """An odd entire function. `at_zero` is its germ there, where the formula for the derivative is singular."""

    def germ(engine: Engine, point: Value, u: Value) -> Value | None:
        if isinstance(point, float):
            return at_infinity(engine, u) if point > 0 else -at_infinity(engine, -u)
        if at_zero and is_zero(point):
            return at_zero(u)
        return -special(-u) if looks_negative(u) else None

    def value(u: Value) -> Value | None:
        return ZERO if is_zero(u) else -call(special, (-u,)) if looks_negative(u) else None

    special: Special = Special(
        name, derivative=derivative, ball=ball, germ=germ, value=value, analytic_above=0 if at_zero else -inf
    )
    return special


def _gauss_tail(u: Value, side: int) -> Value:
    return exp(u * u * side) / (u * sqrt(PI)) * divergent(ONE, HALF, side / (u * u), side)


ERF = _odd("erf", lambda u: 2 * exp(-u * u) / sqrt(PI), lambda u: u.erf(), lambda _, u: 1 - _gauss_tail(u, -1))
ERFI = _odd("erfi", lambda u: 2 * exp(u * u) / sqrt(PI), lambda u: u.erfi(), lambda _, u: _gauss_tail(u, 1))


def _erfc_germ(engine: Engine, point: Value, u: Value) -> Value | None:
    """Apart from erf only at large constant points, where 1 - erf would cancel."""
    return (
        None
        if not isinstance(point, float) and not flags_of(point) and engine.sign(point - 2) > 0
        else 1 - ERF.evaluate(engine, u)
    )


ERFC: Special = Special(
    "erfc",
    derivative=lambda u: -ERF.derivative(u),
    ball=lambda u: u.erfc(),
    germ=_erfc_germ,
    equivalent=lambda u: 1 - ERF(u),
    analytic_above=-inf,
)


def _ei_germ(engine: Engine, point: Value, u: Value) -> Value | None:
    if isinstance(point, float):
        return exp(u) / u * divergent(ONE, ONE, 1 / u, 1 if point > 0 else -1)
    if is_zero(point):
        size = elementary.log(engine, elementary.absolute(engine, u))
        return EULER_GAMMA + size + u * hypergeometric([ONE, ONE], [2, 2], u)
    engine.field.require_invertible(point)
    return None


EI = Special("Ei", derivative=lambda u: exp(u) / u, ball=lambda u: u.ei(), germ=_ei_germ, analytic_above=0)


def _sine_tail(engine: Engine, u: Value) -> tuple[Value, Value]:
    return outgoing_wave(ONE, ONE, -1 / u, cosine_and_sine(engine, u))


SI = _odd(
    "Si",
    lambda u: sin(u) / u,
    lambda u: u.si(),
    lambda engine, u: PI / 2 - _sine_tail(engine, u)[0] / u,
    lambda u: u * hypergeometric([HALF], [_THREE_HALVES, _THREE_HALVES], -u * u / 4),
)


def _ci_germ(engine: Engine, point: Value, u: Value) -> Value | None:
    size = elementary.log(engine, u)
    if point == inf:
        return _sine_tail(engine, u)[1] / u
    if is_zero(point):
        return EULER_GAMMA + size - u * u / 4 * hypergeometric([ONE, ONE], [2, 2, _THREE_HALVES], -u * u / 4)
    return None


CI = Special("Ci", derivative=lambda u: cos(u) / u, ball=lambda u: u.ci(), germ=_ci_germ, analytic_above=0)


def _fresnel_tail(engine: Engine, u: Value, part: int) -> Value:
    phase = PI * u * u / 2
    return outgoing_wave(ONE, HALF, -1 / phase, cosine_and_sine(engine, phase))[part] / (PI * u)


FRESNELS = _odd(
    "fresnels", lambda u: sin(PI * u * u / 2), lambda u: u.fresnel_s(), lambda e, u: HALF - _fresnel_tail(e, u, 0)
)
FRESNELC = _odd(
    "fresnelc", lambda u: cos(PI * u * u / 2), lambda u: u.fresnel_c(), lambda e, u: HALF + _fresnel_tail(e, u, 1)
)
