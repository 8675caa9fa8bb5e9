"""Whole sequences: the residue classes, or the amplitude and phase, put together."""

import math
from dataclasses import dataclass, replace
from itertools import islice

import gmpy2
from gmpy2 import mpfr

from metaexp.sequences.dominant import Rest, dominant_part
from metaexp.sequences.fit import GOAL, Reading
from metaexp.sequences.form import Form, read_form, read_phase
from metaexp.sequences.oscillation import demodulate
from metaexp.sequences.periods import likely_periods, residue_classes
from metaexp.sequences.recurrence import Exact, Recurrence
from metaexp.sequences.samples import ROUNDING, Samples
from metaexp.sequences.search import CONVINCING, Choice, Search, choose

EXTENDED = 1000
"""A recurrence lengthens the data to so many terms."""
LEAST_DIGITS = 1.5
"""A pattern must predict so many digits as far beyond the data as the data are long."""


@dataclass(frozen=True)
class Pattern:
    """The models of a sequence by residue class (None where it is zero), or of its amplitude if there is a phase."""

    classes: tuple[Choice | None, ...]
    phase: Choice | None = None
    rest: Rest | None = None
    """Set if the models describe only the dominant part of the sequence."""

    def at(self, n: int) -> Reading:
        choice = self.classes[n % len(self.classes)]
        if choice is None:
            return Reading(mpfr(0), mpfr(0), mpfr(0))
        reading = choice.at(n)
        if not reading.error < abs(reading.value) and choice.predictor.scale.logarithmic:
            reading = reading._replace(error=mpfr("inf"))
        if self.rest:
            reading = reading._replace(error=reading.error + (self.rest.size + self.rest.constant) * abs(reading.value))
        if self.phase is None:
            return reading
        angle = self.phase.at(n)
        error = reading.error + (abs(reading.value) + reading.error) * angle.error
        return Reading(reading.value * gmpy2.cos(angle.shift), error, reading.shift)

    @property
    def choices(self) -> list[Choice]:
        return [choice for choice in (*self.classes, self.phase) if choice is not None]

    @property
    def digits(self) -> float:
        return min((choice.digits for choice in self.choices), default=GOAL)

    @property
    def identified(self) -> bool:
        if self.phase and not (self.phase.explanation and self.phase.explanation.scale.logarithmic):
            return False
        return all(choice.explanation for choice in self.choices)

    @property
    def convincing(self) -> bool:
        """Whether no other pattern need be tried."""
        return self.identified and all(c.explanation and c.explanation.digits > CONVINCING for c in self.choices)

    def forms(self) -> list[Form]:
        """The expansion in each residue class; none unless every leading term has converged."""
        if not self.identified:
            return []
        forms = [read_form(choice.explanation) if choice and choice.explanation else Form() for choice in self.classes]
        if self.phase and self.phase.explanation:
            return [replace(forms[0], phase=read_phase(self.phase.explanation))]
        return [form.blurred(self.rest.constant, self.rest.power) for form in forms] if self.rest else forms


def find_patterns(samples: Samples, search: Search, period: int | None) -> list[Pattern]:
    """The patterns that predict withheld terms, best first."""
    search.report("dependence on n modulo a period")
    patterns: list[Pattern] = []
    for candidate in [period] if period else likely_periods(samples)[::-1]:
        if pattern := _periodic(samples, search, candidate, patterns):
            patterns.insert(0, pattern)
            if pattern.convincing:
                break
    else:
        if not period and residue_classes(samples, 1) is None and (pattern := _oscillating(samples, search)):
            patterns.append(pattern)
    return sorted(patterns, key=lambda pattern: -pattern.digits)


def patterns_with(
    recurrence: Recurrence, exact: Exact, samples: Samples, search: Search, period: int | None
) -> list[Pattern]:
    """The patterns of the data as a recurrence continues them, best first."""
    values, start = list(samples.values), samples.indices[0]
    for numerator, denominator in islice(recurrence.run(exact, samples.last + 1), max(0, EXTENDED - len(values))):
        search.clock.check()
        values.append(mpfr(numerator) / mpfr(denominator))
    samples = Samples(range(start, start + len(values)), values, [abs(value) * ROUNDING for value in values])
    patterns = find_patterns(samples, replace(search, thorough=False), period)
    if any(pattern.convincing for pattern in patterns):
        return patterns
    if not period and (found := dominant_part(samples, recurrence, search.clock)):
        search.report("the dominant solution of the recurrence")
        if dominant := [replace(p, rest=found[1]) for p in find_patterns(found[0], search, None) if p.identified]:
            return dominant
    return find_patterns(samples, search, period)


def _periodic(samples: Samples, search: Search, period: int, others: list[Pattern]) -> Pattern | None:
    """The pattern of this period, given up as soon as one class shows that it adds nothing to the others."""
    choices: list[Choice | None] = []
    like = None
    for part in residue_classes(samples, period) or []:
        choice = None
        if part.sign:
            like = choice = choose(part, search, like)
            if choice is None or not choice.digits >= LEAST_DIGITS:
                return None
            if any(p.digits > choice.digits and (p.identified or not choice.explanation) for p in others):
                return None
        choices.append(choice)
    return Pattern(tuple(choices)) if choices else None


def _oscillating(samples: Samples, search: Search) -> Pattern | None:
    search.report("oscillation from conjugate singularities")
    parts = demodulate(samples, search.clock)
    if parts is None:
        return None
    amplitude = choose(parts[0], search)
    phase = amplitude and choose(parts[1], search.unhinted())
    if not phase or not phase.predictor.scale.logarithmic:
        return None
    pattern = Pattern((amplitude,), phase)
    return pattern if math.isfinite(pattern.digits) and pattern.digits >= LEAST_DIGITS else None
