"""Functions given by an infinite sum of closed forms, each much smaller than the one before."""

from collections.abc import Iterator

from metaexp.algebra.expr import VARIABLE, Call, Value, flags_of
from metaexp.decide.builder import Builder, Operator
from metaexp.decide.shadow import ShadowBuilder
from metaexp.expanders import ring
from metaexp.expanders.stream import Expander


def by_taylor(builder: Builder, node: Call) -> Expander | None:
    """In a shadow, F(u + small) by Taylor's formula, if F(u) is flatter than the shadow's generator."""
    if not isinstance(builder, ShadowBuilder):
        return None
    *fixed, argument = node.args
    if any(flags_of(arg) & VARIABLE for arg in fixed[node.function.bound :]):
        return None
    term = builder.leading(argument)
    if term is None or term[1] is not builder.group.one or not builder.is_coefficient(node.function(*fixed, term[0])):
        return None
    return builder.taylor(node, *builder.middle(argument))


class Family(Operator):
    """The sum of `members`, in which what is left after any member is O(the next one)."""

    def members(self, *args: Value) -> Iterator[Value]:
        raise NotImplementedError

    def expand(self, builder: Builder, node: Call) -> Expander:
        return by_taylor(builder, node) or ring.family(
            builder.work, lambda: map(builder.expander, self.members(*node.args))
        )
