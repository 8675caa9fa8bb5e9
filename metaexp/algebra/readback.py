"""From expressions back to syntax trees, arranged as a person would write them."""

from collections.abc import Sequence
from typing import Any

from gmpy2 import lcm, mpq

from metaexp.algebra.expr import (
    HALF,
    ONE,
    VARIABLE,
    WAVE,
    Add,
    Call,
    Expr,
    Mul,
    Prime,
    Symbol,
    Value,
    X,
    combination,
    factors_of,
    flags_of,
    summands,
)
from metaexp.algebra.kernels import exp, is_call, log_depth
from metaexp.display.text import abbreviated
from metaexp.syntax.tree import Formula, call, name, number

_X = name("x")


def _height(value: Value) -> tuple[int, float]:
    """Roughly how fast a term grows: sums are written with the fastest first."""
    height, degree = 0, 0.0
    for base, exponent in factors_of(value)[1]:
        size = 1.0 if isinstance(exponent, Expr) else float(max(min(exponent, 10**9), -(10**9)))
        if is_call(base, exp) and base.flags & VARIABLE:
            falling = size < 0 or all(c < 0 for _, c in summands(base.args[0]))  # type: ignore[attr-defined]
            height += -base.depth if falling else base.depth
        elif base.flags & VARIABLE:
            degree += size / 64 ** (log_depth(base) or 0)
        else:
            degree += size * (1e-9 if base.flags else 1e-12)
    return height, degree


def _rank(base: Expr) -> tuple[Any, ...]:
    """Where a factor stands in a product: constants, parameters, powers of x, exponentials, logarithms, waves."""
    label = base.name if isinstance(base, Symbol) else base.function.name if isinstance(base, Call) else "~"
    if base.flags & WAVE:
        return 4, label, base.depth
    if not base.flags & VARIABLE:
        return bool(base.flags), base.depth > 1, label
    return (2, 0, "") if base is X else (3, base.depth, label)


def times(factors: Sequence[Formula]) -> Formula:
    return number(1) if not factors else factors[0] if len(factors) == 1 else Formula("mul", tuple(factors))


def plus(terms: Sequence[Formula]) -> Formula:
    return number(0) if not terms else terms[0] if len(terms) == 1 else Formula("add", tuple(terms))


class Writer:
    """Writes values as formulas, with `variable` in the place of x."""

    def __init__(self, variable: Formula = _X) -> None:
        self.memo: dict[Expr, Formula] = {X: variable}

    def __call__(self, value: Value) -> Formula:
        if not isinstance(value, Expr):
            return number(value)
        if value not in self.memo:
            if value.depth > 30:
                self._prepare(value)
            self.memo[value] = self._node(value)
        return self.memo[value]

    def _prepare(self, root: Expr) -> None:
        """Write the deep parts first, to keep the recursion shallow."""
        seen, stack = {root}, [root]
        while stack:
            fresh = [c for c in stack.pop().children if c not in seen and c not in self.memo]
            seen.update(fresh)
            stack += fresh
        for node in sorted(seen - {root}, key=lambda node: node.depth):
            self.memo[node] = self._node(node)

    def _node(self, node: Expr) -> Formula:
        if isinstance(node, Symbol):
            return name(node.name)
        if isinstance(node, Add) and len(summands(node)) > 1:
            return self._sum(node)
        if isinstance(node, Add | Mul) or is_call(node, exp):
            return self.product(*factors_of(node))
        assert isinstance(node, Call)
        written = node.function.written(*node.args)
        if isinstance(written, Formula):
            return written
        if written is not None:
            return self(written)
        bound = node.function.bound
        if not node.args:
            return name(node.function.name)
        if not bound:
            return call(node.function.name, *map(self, node.args))
        operator = call(node.function.name, *map(Writer(), node.args[:bound]))
        inner = self(node.args[-1])
        return operator if inner.op == "name" and inner.value == "x" else call("compose", operator, inner)

    def _sum(self, node: Add) -> Formula:
        terms = sorted(summands(node), key=lambda pair: _height(pair[0]), reverse=True)
        if terms[0][1] < 0 and not node.flags & VARIABLE:
            terms.sort(key=lambda pair: pair[1] < 0)
        elif len(terms) == 2 and terms[0][1] < 0 < terms[1][1]:
            terms.reverse()
        return plus([self.product(c, factors_of(term)[1]) for term, c in terms])

    def product(self, coefficient: mpq, factors: Sequence[tuple[Expr, Value]]) -> Formula:
        """`coefficient * product(base ** exponent)` as one quotient, with its roots and exponentials gathered."""
        above: list[Formula] = []
        below: list[Formula] = []
        radicals: dict[mpq, int] = {}
        exponents: list[list[tuple[Value, mpq]]] = [[], []]
        slots: list[int] = [0, 0]
        for base, exponent in sorted(factors, key=lambda pair: _rank(pair[0])):
            if isinstance(base, Prime):
                radicals[exponent] = radicals.get(exponent, 1) * base.value
            elif isinstance(base, Call) and base.function is exp:
                kind = bool(base.flags & (VARIABLE | WAVE))
                exponents[kind].append((base.args[0] * exponent, ONE))
                slots[kind] = len(above)
            else:
                if isinstance(base, Add) and not isinstance(exponent, Expr) and exponent.denominator == 1:
                    common = mpq(lcm(*(c.denominator for _, c in summands(base))))
                    if not flags_of(base) & VARIABLE and abs(exponent) < 100:
                        base, coefficient = base * common, coefficient / common ** int(exponent)
                negative = all(c < 0 for _, c in summands(exponent)) and not isinstance(exponent, Expr)
                (below if negative else above).append(self._power(self(base), -exponent if negative else exponent))
        for kind in (1, 0):
            total = combination(exponents[kind])
            if total:
                above.insert(slots[kind], name("E") if total == 1 else call("exp", self(total)))
        above[:0] = [self._power(number(n), exponent) for exponent, n in sorted(radicals.items())]
        if abs(coefficient.numerator) != 1 or not above:
            above.insert(0, number(abs(coefficient.numerator)))
        if coefficient.denominator != 1:
            below.insert(0, number(coefficient.denominator))
        result = times([*above, *(Formula("inv", (factor,)) for factor in below)])
        return Formula("neg", (result,)) if coefficient < 0 else result

    def _power(self, base: Formula, exponent: Value) -> Formula:
        if exponent == 1:
            return base
        return call("sqrt", base) if exponent == HALF else Formula("pow", (base, self(exponent)))


def describe(value: Value) -> str:
    """Short text for a message."""
    return abbreviated(Writer()(value))
