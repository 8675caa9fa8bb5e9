"""Functions given by an infinite sum of closed forms, each much smaller than the one before."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from metaexp.algebra.expr import VARIABLE, WAVE, Call, Value, flags_of
from metaexp.decide.builder import Builder, Operator
from metaexp.decide.engine import Engine
from metaexp.decide.shadow import ShadowBuilder
from metaexp.expanders import ring
from metaexp.expanders.stream import Expander


def by_taylor(builder: Builder, node: Call) -> Expander | None:
    """In a shadow, F(u + small) by Taylor's formula, if F(u) is flatter than the shadow's generator."""
    if not isinstance(builder, ShadowBuilder) or node.flags & WAVE:
        return None
    *fixed, argument = node.args
    if any(flags_of(arg) & VARIABLE for arg in fixed[node.function.bound :]):
        return None
    term = builder.leading(argument)
    if term is None or term[1] is not builder.group.one or not builder.is_coefficient(node.function(*fixed, term[0])):
        return None
    return builder.taylor(node, *builder.middle(argument))


def summed(builder: Builder, members: Callable[[], Iterable[tuple[Value, Value]]]) -> Expander:
    """The sum of closed forms; each comes with a size s such that it and all later ones are O(s)."""
    build = builder.expander
    return ring.family(builder.work, lambda: ((partial(build, member), build(size)) for member, size in members()))


class Family(Operator):
    """The sum of `members`, in the form that `summed` takes."""

    def members(self, engine: Engine, *args: Value) -> Iterator[tuple[Value, Value]]:
        raise NotImplementedError

    def expand(self, builder: Builder, node: Call) -> Expander:
        return by_taylor(builder, node) or summed(builder, lambda: self.members(builder.engine, *node.args))
