"""The constant term of a sum or integral from a lower bound, where a closed form for it is known.

The function `f` is an expression in x that is known to be analytic from the bound on. Each rule gives the constant
that has to be added to the formal sum or integral, or None.
"""

from typing import Any

from gmpy2 import mpq

from metaexp.algebra import kernels
from metaexp.algebra.balls import from_fmpq
from metaexp.algebra.derivative import replace, substitute
from metaexp.algebra.expr import (
    ONE,
    VARIABLE,
    WAVE,
    ZERO,
    Call,
    Expr,
    Mul,
    Value,
    X,
    add,
    factors_of,
    flags_of,
    is_integer,
    nodes,
    product,
    summands,
    symbol,
)
from metaexp.algebra.kernels import PI, exp, is_call, log
from metaexp.algebra.rational import IDENTITY, as_ratio, monic_factors, partial_fractions
from metaexp.calculus.integration import integral
from metaexp.calculus.summation import corrections_constant, summation
from metaexp.decide.builder import closed_form
from metaexp.decide.engine import Engine
from metaexp.errors import DomainError
from metaexp.functions import gamma, integrals, zeta
from metaexp.functions.incomplete import uppergamma
from metaexp.monomials.group import Monomial
from metaexp.oscillating.waves import is_harmonic, wave_sin, waves_in

FINITE_STAGES = 40
"""A formal sum or integral that has not ended by this stage counts as infinite here."""
MAX_HEAD = 1000
"""Terms that are taken off a known sum from 1."""


def _finite_form(engine: Engine, value: Value, start: Value) -> Value | None:
    """The series as a finite sum, if it is one and that form is analytic beyond `start`."""
    f = engine.flat.expander(value)
    if f.at(FINITE_STAGES)[2] is not None:
        return None
    form = closed_form(f.approximation(FINITE_STAGES))
    beyond: dict[Expr, Value] = {X: symbol("", start)}
    sensitive = [n.args[0] for n in nodes(form) if isinstance(n, Call) and n.function is log and n.flags & VARIABLE]
    sensitive += [b for n in nodes(form) if isinstance(n, Mul) for b in n.singular_bases()]
    for part in sensitive:
        if part.flags & VARIABLE and not is_call(part, exp) and engine.signs.known_sign(replace(part, beyond)) != 1:
            return None
    return form


def _at_bound(engine: Engine, form: Value, start: Value) -> Value:
    term = engine.head(engine.substitute(form, start + 1 / X))
    if term is not None and (term[1] is not engine.one or flags_of(term[0]) & WAVE):
        raise DomainError("the integral diverges at its lower bound")
    return ZERO if term is None else term[0]


def _powers(engine: Engine, monomial: Monomial) -> tuple[Value, Value, Value]:
    """(s, j, g) with `monomial = x**s log(x)**j exp(g)`."""
    by_depth = {g.depth: e for g, e in monomial.powers()}
    rest = add([g.logarithm * e for g, e in monomial.powers() if g.depth not in (0, 1)])
    return by_depth.get(0, ZERO), by_depth.get(1, ZERO), rest


def _sum_of_monomial(engine: Engine, monomial: Monomial, start: mpq) -> Value | None:
    s, j, rest = _powers(engine, monomial)
    if not is_integer(start) or not 1 <= start <= MAX_HEAD or not is_integer(j) or j < 0 or flags_of(s):
        return None
    head = add([substitute(monomial.value, mpq(k)) for k in range(1, int(start))])
    if not rest:
        whole = zeta.stieltjes(engine, j) if s == -1 else zeta.ZETA(j, -s) * (-1) ** int(j)
        return whole + corrections_constant(engine, monomial.value) - head
    if not j and not flags_of(rest / X) & VARIABLE and engine.sign(rest) < 0:
        return zeta.POLYLOG(-s, exp(rest / X)) - head
    return None


def _integral_of_monomial(engine: Engine, monomial: Monomial, start: mpq) -> Value | None:
    s, j, rest = _powers(engine, monomial)
    term = engine.dominant(rest)
    if term is None or j or start < 0 or engine.sign(rest) > 0:
        return None
    p = _powers(engine, term[1])[0]
    if not p or flags_of(rest / kernels.power(X, p)) & VARIABLE:
        return None
    rate, order = -term[0], (s + 1) / p
    return uppergamma(engine, order, rate * kernels.power(start, p) if start else ZERO) / (
        p * kernels.power(rate, order)
    )


def _integral_of_wave(engine: Engine, f: Value, start: mpq) -> Value | None:
    """The sine, cosine and Fresnel integrals."""
    wave = waves_in(f)[0]
    (phase,), sine = wave.args, wave.function is wave_sin
    if not is_harmonic(wave) or flags_of(phase) != VARIABLE or engine.sign(phase) < 0:
        return None
    if f is wave / X and not flags_of(phase / X):
        at = phase / X * start
        return PI / 2 - integrals.SI.evaluate(engine, at) if sine else -integrals.CI.evaluate(engine, at)
    if f is wave and not flags_of(phase / X**2):
        width = kernels.sqrt(PI * X**2 / (2 * phase))
        return width * (
            mpq(1, 2) - (integrals.FRESNELS if sine else integrals.FRESNELC).evaluate(engine, start / width)
        )
    return None


def _polynomial(polynomial: Any, at: Value) -> Value:
    return add([from_fmpq(c) * at**k for k, c in enumerate(polynomial.coeffs())])


def _sum_of_fraction(engine: Engine, top: Any, bottom: Any, order: int, start: mpq) -> Value | None:
    if bottom.degree() > 1:
        return None
    at = _polynomial(bottom, start)
    tail = -gamma.polygamma(engine, ZERO, at) if order == 1 else zeta.zeta(engine, mpq(order), at)
    return tail * from_fmpq(top[0])


def _integral_of_fraction(engine: Engine, top: Any, bottom: Any, order: int, start: mpq) -> Value | None:
    at = _polynomial(bottom, start)
    if at == 0:
        raise DomainError("the integral diverges at its lower bound")
    if bottom.degree() == 1:
        return (-log(at) if order == 1 else at ** (1 - order) / (order - 1)) * from_fmpq(top[0])
    half, slope = from_fmpq(bottom[1]) / 2, from_fmpq(top[1])
    square = from_fmpq(bottom[0]) - half**2
    if bottom.degree() > 2 or order > 1 or square <= 0:
        return None
    width = kernels.sqrt(square)
    angle = PI / 2 - kernels.atan((start + half) / width)
    return (from_fmpq(top[0]) - slope * half) / width * angle - slope * log(at) / 2


def _sum_of_logarithm(engine: Engine, argument: Value, start: mpq) -> Value | None:
    ratio = as_ratio(argument, {X: IDENTITY})
    if ratio is None:
        return None
    parts = [-start * log(from_fmpq(ratio[0].leading_coefficient() / ratio[1].leading_coefficient()))]
    for polynomial, side in zip(ratio, (1, -1), strict=True):
        for factor, k in monic_factors(polynomial):
            if factor.degree() > 1 or _polynomial(factor, start) <= 0:
                return None
            parts.append((log(2 * PI) / 2 - gamma.loggamma(engine, _polynomial(factor, start))) * (side * k))
    return add(parts)


def _total(parts: list[tuple[Value | None, Value]]) -> Value | None:
    return None if any(part is None for part, _ in parts) else add([part * c for part, c in parts])


def exact_constant(engine: Engine, f: Value, start: mpq, *, discrete: bool) -> Value | None:
    """The constant of the sum (if `discrete`) or integral of `f` from `start`."""
    form = _finite_form(engine, (summation if discrete else integral)(engine, f), start - mpq(1, 2) * discrete)
    if form is not None:
        return -(substitute(form, start) if discrete else _at_bound(engine, form, start))
    ratio = as_ratio(f, {X: IDENTITY})
    if ratio is not None:
        rule = _sum_of_fraction if discrete else _integral_of_fraction
        parts = [(rule(engine, *fraction, start), ONE) for fraction in partial_fractions(*ratio)]
        whole = (
            exact_constant(engine, _polynomial(ratio[0] // ratio[1], X), start, discrete=discrete) if parts else None
        )
        return _total([*parts, (whole, ONE)])
    if len(summands(f)) > 1:
        return _total([(exact_constant(engine, term, start, discrete=discrete), c) for term, c in summands(f)])
    c, factors = factors_of(f)
    fixed = product([(c, ONE), *((b, e) for b, e in factors if not b.flags & (VARIABLE | WAVE))])
    if isinstance(fixed, Expr) or fixed != 1:
        return _total([(exact_constant(engine, f / fixed, start, discrete=discrete), fixed)])
    if flags_of(f) & WAVE:
        return _integral_of_wave(engine, f, start)
    if discrete and is_call(f, log) and f.args[0] is not X:
        return _sum_of_logarithm(engine, f.args[0], start)
    terms = engine.flat.expander(f).finite
    if not terms or _finite_form(engine, f, start) is None:
        return None
    of_monomial = _sum_of_monomial if discrete else _integral_of_monomial
    return _total([(of_monomial(engine, m, start), c) for m, c in terms.items()])
