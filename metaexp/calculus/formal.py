"""Formal operators, and the derivation and composition that they all get by strong linearity.

A formal node is `F(body..., u)`: the series that F makes of the bodies, composed with the large argument u.
"""

from metaexp.algebra.expr import FORMAL, ONE, WAVE, Call, Value, X, flags_of
from metaexp.decide.builder import Builder, NoShadowError, Operator
from metaexp.decide.engine import Engine
from metaexp.decide.family import by_taylor
from metaexp.errors import UnsupportedError
from metaexp.expanders import ring
from metaexp.expanders.stream import Expander
from metaexp.monomials.exponents import value_of
from metaexp.monomials.group import Generator, Monomial, Term


def x_monomial(engine: Engine) -> Monomial:
    return engine.group.logarithms[0].monomial


def leading_slope(monomial: Monomial) -> Term:
    """The dominant term of m'/m, for m other than 1."""
    group = monomial.group
    coefficient, result = ONE, group.one
    while True:
        generator = group.generators[monomial.top]
        coefficient = coefficient * value_of(monomial.key[generator.index])
        if generator.depth is not None:
            for logarithm in group.logarithms[: generator.depth + 1]:
                result /= logarithm.monomial
            return coefficient, result
        monomial = group.rate(generator)
        result *= monomial


def slope(engine: Engine, monomial: Monomial) -> Expander:
    """m'/m."""
    parts = [(engine.flat.expander(engine.derivative(g.logarithm)), e) for g, e in monomial.powers()]
    return ring.total(engine.work, parts)


def derived(engine: Engine, f: Expander) -> Expander:
    def size(monomial: Monomial) -> Monomial:
        return engine.one / x_monomial(engine) if monomial is engine.one else monomial * leading_slope(monomial)[1]

    def image(c: Value, monomial: Monomial) -> Expander:
        return ring.scaled(slope(engine, monomial), c, monomial)

    terms = f.finite
    return (
        ring.linear(f, image, size)
        if terms is None
        else ring.total(f.work, [(image(c, m), ONE) for m, c in terms.items()])
    )


def composed(engine: Engine, f: Expander, argument: Value) -> Expander:
    def size(monomial: Monomial) -> Monomial | None:
        term = engine.dominant(engine.substitute(monomial.value, argument))
        return term and term[1]

    return ring.linear(f, lambda c, m: engine.flat.expander(engine.substitute(c * m.value, argument)), size)


def refuse_waves(value: Value, what: str) -> None:
    if flags_of(value) & WAVE:
        raise UnsupportedError(f"{what} of an oscillating series is not implemented")


class Formal(Operator):
    bound = 1
    flags = FORMAL

    def series(self, engine: Engine, *bodies: Value) -> Expander:
        """The expander in all scales, at x."""
        raise NotImplementedError

    def shadow(self, builder: Builder, node: Call) -> Expander:
        """The expander in the steepest class of `node` itself."""
        raise NoShadowError

    def own_level(self, engine: Engine, *bodies: Value) -> Generator | None:
        """The steepest generator involved at x."""
        raise NoShadowError

    def level(self, engine: Engine, node: Call) -> Generator | None:
        *bodies, argument = node.args
        own = self.own_level(engine, *bodies)
        if argument is X or own is None:
            return own
        return engine.steepest([argument, engine.substitute(own.value, argument)])

    def expand(self, builder: Builder, node: Call) -> Expander:
        engine = builder.engine
        *bodies, argument = node.args
        if builder is not engine.flat:
            return by_taylor(builder, node) or self.shadow(builder, node)
        if argument is X:
            return self.series(engine, *bodies)
        return composed(engine, builder.expander(self(*bodies, X)), argument)

    def derivative(self, *args: Value) -> Value:
        return DERIVED(self(*args[:-1], X), args[-1])


class _Derived(Formal):
    """The derivative of a series that has no closed form for it."""

    def series(self, engine: Engine, *bodies: Value) -> Expander:
        refuse_waves(bodies[0], "the formal derivative")
        return derived(engine, engine.flat.expander(bodies[0]))

    def own_level(self, engine: Engine, *bodies: Value) -> Generator | None:
        return engine.steepest([bodies[0], X])


DERIVED = _Derived("derive")
