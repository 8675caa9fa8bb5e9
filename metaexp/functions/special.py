"""How a special function is defined: its derivative, its ball, its known values, and its germs at singular points.

At a regular point the engine uses Taylor's formula with the derivative. At infinity or a singular point the germ
rewrites the function, exactly, in terms of elementary functions and a power series of something infinitesimal.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from math import inf, perm
from typing import Any

from metaexp.algebra.expr import VARIABLE, WAVE, ZERO, Expr, Function, Value, call, flags_of
from metaexp.algebra.readback import describe
from metaexp.decide.engine import Engine
from metaexp.errors import UnsupportedError
from metaexp.functions.elementary import identified

Rule = Callable[..., Any]

MAX_STEPS = 2000
"""How far a recurrence is followed to reduce an argument or an order."""


def _nothing(*args: Any) -> None:
    return None


def limit_point(engine: Engine, u: Value) -> Value:
    """The constant that `u` tends to, or the float `inf` or `-inf`."""
    term = engine.head(u)
    if term is None:
        return ZERO
    return identified(engine, term[0]) if term[1] is engine.one else inf * engine.field.sign(term[0])


def constant_order(engine: Engine, name: str, order: Value) -> Value:
    if flags_of(order) & (VARIABLE | WAVE):
        raise UnsupportedError(f"the order of {name} must be constant, and {describe(order)} is not")
    return identified(engine, order)


def within_reach(steps: Value) -> int:
    if abs(steps) > MAX_STEPS:
        raise UnsupportedError(f"this needs over {MAX_STEPS} steps of a recurrence, which is the limit")
    return int(steps)


class Special(Function):
    """A function of its last argument. Each rule takes all the arguments, and may give None for "nothing special"."""

    def __init__(
        self,
        name: str,
        *,
        derivative: Rule,
        ball: Rule,
        germ: Rule = _nothing,
        value: Rule = _nothing,
        taylor: Rule = _nothing,
        recurrence: Rule = _nothing,
        equivalent: Rule = _nothing,
        written: Rule = _nothing,
        logarithm: Rule = _nothing,
        analytic_above: float | None = None,
    ) -> None:
        """`germ` takes the engine and the limit point first; `value` is asked only at constant arguments.

        The argument may oscillate if it stays above `analytic_above`, which is -inf for an entire function.
        """
        super().__init__(name)
        self.germ, self.value, self.analytic_above = germ, value, analytic_above
        rules = {"derivative": derivative, "ball": ball, "taylor": taylor, "recurrence": recurrence}
        vars(self).update(rules, equivalent=equivalent, written=written, logarithm=logarithm)

    def __call__(self, *args: Value) -> Value:
        known = None if flags_of(args[-1]) & (VARIABLE | WAVE) else self.value(*args)
        return call(self, args) if known is None else known

    def evaluate(self, engine: Engine, *args: Value) -> Value:
        *orders, u = args
        orders = [constant_order(engine, self.name, order) for order in orders]
        point = limit_point(engine, u)
        if flags_of(point) & WAVE:
            low = self.analytic_above
            if low is None or engine.ledger.measured or (low > -inf and engine.field.sign(point - int(low)) <= 0):
                raise UnsupportedError(f"the argument of {self.name} oscillates")
            return self(*orders, u)
        if not flags_of(u) & VARIABLE:
            u = point
        result = self.germ(engine, point, *orders, u)
        if result is None and isinstance(point, float):
            raise UnsupportedError(f"the behaviour of {self.name} at {'oo' if point > 0 else '-oo'} is not known")
        return self(*orders, u) if result is None else result


def is_zero(point: Value) -> bool:
    return not isinstance(point, Expr) and point == 0


class Series(Function):
    """A germ at 0 known by its power series. The arguments are its parameters, an order of differentiation, and t.

    The series may diverge: it then stands for one particular function, which the germ that uses it fixes.
    """

    def __init__(self, name: str, coefficients: Callable[..., Iterable[Value]], ball: Rule = _nothing) -> None:
        super().__init__(name)
        self._coefficients, self._ball = coefficients, ball

    def __call__(self, *args: Value) -> Value:
        return call(self, args) if args[-1] else next(self._series(*args[:-1]), ZERO)

    def _series(self, *args: Value) -> Iterator[Value]:
        order = int(args[-1])
        rest = islice(self._coefficients(*args[:-1]), order, None)
        return (c * perm(n, order) for n, c in enumerate(rest, order))

    def taylor(self, *args: Value) -> Iterable[Value] | None:
        return None if args[-1] else self._series(*args[:-1])

    def derivative(self, *args: Value) -> Value:
        return self(*args[:-2], args[-2] + 1, args[-1])

    def ball(self, *args: Any) -> Any:
        return self._ball(*args[:-2], args[-1]) if args[-2] == 0 else None
