"""The search for the terms of a series, largest first.

Terms above the tail bound are proved. When none comes, the search tries in turn a shadow, the exact zero test on
what is left, the factored normal form, and stabilization.
"""

from collections.abc import Iterator
from itertools import count

from metaexp.algebra.expr import FORMAL, Expr, Value
from metaexp.algebra.readback import describe
from metaexp.decide.builder import Builder, NoShadowError, closed_form
from metaexp.decide.shadow import EAGER, ShadowBuilder
from metaexp.decide.stabilization import (
    Claim,
    ContradictedError,
    degree,
    numerically_zero,
    recent_monomials,
    window_for,
)
from metaexp.errors import UndecidedError
from metaexp.expanders.meta import stable_terms
from metaexp.expanders.stream import accumulate, approaches
from metaexp.monomials.group import Monomial, Term, Terms, by_size

LAZY = 9
"""Idle stages before the exact zero test, where nothing suggests a zero."""
SHADOW_AFTER = 3
"""Idle stages before a shadow is tried, if the bounds do not move in the steepest class."""
CROWD = 150
"""With this many unproved terms waiting, a shadow is cheaper even if the bounds do yield."""
FACTOR_AFTER = 48


class Search:
    """Iterates over the terms of `value` that are at least `floor`."""

    def __init__(self, builder: Builder, value: Expr, floor: Monomial | None = None, patience: int = LAZY) -> None:
        self.builder, self.engine, self.value, self.floor, self.patience = (
            builder,
            builder.engine,
            value,
            floor,
            patience,
        )
        self.f = builder.expander(value)
        self.in_shadow = isinstance(builder, ShadowBuilder)
        self.found: Terms = {}
        self.last: Monomial | None = None
        self.pending: Terms = {}
        """The approximation so far, less the terms found."""
        self._restart_effort()

    def _restart_effort(self) -> None:
        self.idle, self.tested, self.steps = 0, False, self.builder.work.steps
        self.numbers: list[bool | None] = []

    def __iter__(self) -> Iterator[Term]:
        pure = self.engine.settings.pure_heuristic
        return self._by_paper(*pure) if pure and self.f.finite is None else self._run()

    def _take(self, coefficient: Value, monomial: Monomial) -> Term:
        self.found[monomial], self.last = coefficient, monomial
        self._restart_effort()
        return coefficient, monomial

    def _is_below_floor(self, monomial: Monomial) -> bool:
        return self.floor is not None and monomial.key < self.floor.key

    def _run(self) -> Iterator[Term]:
        f, pending, entries = self.f, self.pending, self.engine.ledger.entries
        shadows = not self.in_shadow
        for n in count():
            stage, _, bound = f.at(n)
            accumulate(pending, stage)
            self.idle += 1
            for monomial in sorted([m for m in pending if bound is None or m.key > bound.key], key=by_size)[::-1]:
                if self._is_below_floor(monomial):
                    break
                coefficient = pending.pop(monomial)
                if not self.builder.is_zero(coefficient):
                    if self.last is not None and monomial.key >= self.last.key:
                        raise ContradictedError(self.value)
                    entries.append((self.value, "has a term in {}", "a tail bound", monomial))
                    yield self._take(coefficient, monomial)
            if bound is None or self._is_below_floor(bound):
                if self.idle:
                    ending = "has no further term" if bound is None else "has no further term above {}"
                    entries.append((self.value, ending, "a tail bound", bound))
                return
            if self.idle >= self.patience and not self.tested:
                if self._rest_vanishes(bound):
                    return
                rest = self.engine.exact_form(self._rest()) if not self.in_shadow else None
                if rest is not None:
                    yield from self.engine.terms(rest, self.floor)
                    return
            if shadows and n and (self.idle >= SHADOW_AFTER or len(pending) > CROWD):
                try:
                    if self._is_stalled(n):
                        yield from self._from_shadow()
                        return
                except NoShadowError:
                    shadows = False
            if self.idle == FACTOR_AFTER and not self.in_shadow:
                rest = self.engine.refactored(self._rest())
                if rest is not None:
                    yield from self.engine.terms(rest, self.floor)
                    return
            if self.idle > 1 or not shadows:
                outcome = self._stabilize(n, bound) if self.in_shadow or not shadows or self.idle > LAZY else None
                if outcome is not None:
                    if not outcome:
                        return
                    yield outcome

    def _rest(self) -> Value:
        return self.value - closed_form(self.found) if self.found else self.value

    def _rest_vanishes(self, bound: Monomial) -> bool:
        self.tested = True
        if self.found:
            # A sparse series would otherwise pay for a failed test after every term.
            self.patience *= 2
        return self.engine.vanishes(self._rest(), small=bound.key < self.builder.group.one.key)

    def _is_stalled(self, n: int) -> bool:
        level = self.engine.level(self.value)
        before, after = self.f.stages[max(0, n - 2)][2], self.f.stages[n][2]
        assert level and before and after
        return bool(before.key[level.index] == after.key[level.index])

    def _from_shadow(self) -> Iterator[Term]:
        for coefficient, monomial in self.engine.shadow_terms(self.value, self.floor):
            if self.last is None or monomial.key < self.last.key:
                accumulate(self.pending, {monomial: -coefficient})
                yield self._take(coefficient, monomial)

    def _stabilize(self, n: int, bound: Monomial) -> Term | tuple[()] | None:
        """The next term, or () for the end, if the stages have settled and no proof is in sight; else None."""
        settings = self.engine.settings
        window = window_for(self.value, settings.window)
        spent = self.idle >= settings.stages or self.builder.work.steps - self.steps > settings.steps
        if n >= window + (window // 2 if self.in_shadow or spent else window):
            earlier = self.f.stages[n - window][2]
            assert earlier
            candidate = self._largest_unchanged(n, window)
            if candidate is None:
                if self._seems_ended(bound, window, spent):
                    return ()
            elif not approaches(earlier, bound, candidate) and self._largest_unchanged(n, window // 2) is candidate:
                if not self.tested and self._rest_vanishes(bound):
                    return ()
                return self._believe(candidate, n, window)
        if spent:
            if not self.tested and self._rest_vanishes(bound):
                return ()
            if self.idle >= settings.stages or n >= 2 * window:
                name = "stages" if self.idle >= settings.stages else "steps"
                raise UndecidedError(
                    f"the budget of {getattr(settings, name)} {name} ran out in the search for a term of "
                    f"{describe(self.value)}; raise settings({name}=...)"
                )
        return None

    def _largest_unchanged(self, n: int, window: int) -> Monomial | None:
        recent, last = recent_monomials(self.f, n, window), self.last
        quiet = [m for m in self.pending if m not in recent and (last is None or m.key < last.key)]
        ranked = sorted(quiet, key=by_size, reverse=True)
        return next((m for m in ranked if not self.builder.is_zero(self.pending[m])), None)

    def _believe(self, monomial: Monomial, n: int, window: int) -> Term | tuple[()]:
        method = f"stabilization over a window of {window} stages, up to stage {n}"
        self.engine.ledger.doubt(self.value, "has its next term in {}", method, monomial)
        term = self._take(self.pending.pop(monomial), monomial)
        self.engine.claims[self.value] = Claim(self.builder, self.value, dict(self.found), monomial, n, window)
        return () if self._is_below_floor(monomial) else term

    def _seems_ended(self, bound: Monomial, window: int, spent: bool) -> bool:
        if not spent and self.idle < (window if self.in_shadow else 3 * window + degree(self.value)):
            return False
        if not self.tested and self._rest_vanishes(bound):
            return True
        if not self.numbers:
            self.numbers.append(numerically_zero(self._rest()))
        (agrees,) = self.numbers
        if agrees is False or not (agrees or spent or self.value.flags & FORMAL):
            return False
        n = len(self.f.stages) - 1
        method = f"stabilization over a window of {self.idle} stages" + (", and numeric agreement" if agrees else "")
        self.engine.ledger.doubt(self.value, "has no further term", method)
        self.engine.claims[self.value] = Claim(self.builder, self.value, dict(self.found), None, n, window)
        return True

    def _by_paper(self, k: int, start: int) -> Iterator[Term]:
        """Term j is the largest new one of approximation l + j, stabilized by k."""
        method = f"the pure heuristic with k = {k}, l = {start}"
        for n in count(start):
            stable, last = stable_terms(self.f, n, k), self.last
            ranked = sorted([m for m in stable if last is None or m.key < last.key], key=by_size, reverse=True)
            monomial = next((m for m in ranked if not self.builder.is_zero(stable[m])), None)
            if monomial is None or self._is_below_floor(monomial):
                self.engine.ledger.doubt(self.value, "has no further term that matters", method)
                return
            self.engine.ledger.doubt(self.value, "has its next term in {}", method, monomial)
            yield self._take(stable[monomial], monomial)


def blocks(shadow: ShadowBuilder, value: Expr, floor: Monomial | None) -> Iterator[Term]:
    """The non-zero closed-form coefficients of `value`, by falling powers of the shadow's generator."""
    return iter(Search(shadow, value, floor and shadow.project(floor), EAGER + 1))
