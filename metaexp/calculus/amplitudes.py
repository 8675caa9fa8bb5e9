"""Integrals of a cos(G) + b sin(G) where G turns fast, as A cos(G) + B sin(G) by repeated integration by parts.

A and B do not oscillate, so they have tight tail bounds and shadows even where a, b or G' are series in a slow scale.
"""

from collections.abc import Iterator

from metaexp.algebra.derivative import substitute
from metaexp.algebra.expr import WAVE, ZERO, Value, X, add, call, flags_of
from metaexp.algebra.kernels import looks_negative
from metaexp.calculus.formal import Formal, slope_ceiling
from metaexp.decide.builder import Builder, NoShadowError
from metaexp.decide.engine import Engine
from metaexp.decide.family import summed
from metaexp.expanders.stream import Expander
from metaexp.monomials.group import Generator, Monomial, larger
from metaexp.oscillating.fourier import NotPolynomialError, angle_of, fourier_form, harmonic


def _sizes(engine: Engine, a: Value, b: Value, speed: Value) -> tuple[Monomial, Monomial] | None:
    """The size of the first term of A and B, and the gain of each round."""
    pace = engine.dominant(speed)
    size = larger(*(term and term[1] for term in map(engine.dominant, (a, b))))
    try:
        return (size / pace[1], slope_ceiling(engine, [a, b, speed]) / pace[1]) if pace and size else None
    except NoShadowError:
        return None


class _Amplitude(Formal):
    """The A with A' + g B = a and B' - g A = b. The bodies are a, b and g; B is the A of (b, -a, g)."""

    bound = 3

    def __call__(self, *args: Value) -> Value:
        a, b, *rest = args
        return -call(self, (-a, -b, *rest)) if looks_negative(a or b) else call(self, args)

    def series(self, engine: Engine, *bodies: Value) -> Expander:
        return self.shadow(engine.flat, *bodies)

    def shadow(self, builder: Builder, *bodies: Value) -> Expander:
        engine, (a, b, speed) = builder.engine, bodies

        def members() -> Iterator[tuple[Value, Value]]:
            sizes = _sizes(engine, a, b, speed)
            assert sizes
            (size, gain), first, second = sizes, -b / speed, a / speed
            while first or second:
                yield first, size.value
                first, second, size = engine.derivative(second) / speed, -engine.derivative(first) / speed, size * gain

        return summed(builder, members)

    def own_level(self, engine: Engine, *bodies: Value) -> Generator | None:
        return engine.steepest([*bodies, X])

    def derivative(self, *args: Value) -> Value:
        a, b, speed, argument = args
        return substitute(a, argument) - substitute(speed, argument) * self(b, -a, speed, argument)


_AMPLITUDE = _Amplitude("amplitude")


def by_parts(engine: Engine, body: Value) -> tuple[Value, Value]:
    """The integral of those harmonics of `body` that gain from this form, and the rest of `body`."""
    done, rest = [], []
    try:
        harmonics = fourier_form(engine, body) if flags_of(body) & WAVE else {}
    except NotPolynomialError:
        harmonics = {}
    for phase, (a, b) in harmonics.items():
        speed = engine.derivative(angle_of(phase))
        sizes = _sizes(engine, a, b, speed) if speed else None
        if sizes and sizes[1].key < engine.one.key and _has_slow_scale(engine, [a / speed, b / speed]):
            engine.field.require_invertible(engine.dominant(speed)[0])  # type: ignore[index]
            done.append(harmonic(phase, _AMPLITUDE(a, b, speed, X), _AMPLITUDE(b, -a, speed, X)))
        else:
            rest.append(harmonic(phase, a, b))
    return (add(done), add(rest)) if done else (ZERO, body)


def _has_slow_scale(engine: Engine, amplitudes: list[Value]) -> bool:
    """Whether one is an infinite series in more than powers of x; the others are quicker term by term."""
    for amplitude in amplitudes:
        bound = engine.flat.expander(amplitude).at(1)[2]
        if bound is not None and any(generator.value is not X for generator, _ in bound.powers()):
            return True
    return False
