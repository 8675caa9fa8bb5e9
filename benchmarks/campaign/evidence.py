"""What ball arithmetic says about a limit, from enclosures of the function on a ladder of points.

Each enclosure is rigorous. The step from a ladder to a limit is not: it is evidence, to weigh with a peer's answer.
"""

import math
from fractions import Fraction
from itertools import pairwise

from flint import arb, ctx

from benchmarks.balls import function_of, value_of
from benchmarks.question import NO_LIMIT, Question

# Rung k is near 2**k. The low rungs serve towers of exponentials, the high ones iterated logarithms.
RUNGS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 32, 64, 128, 256, 512, 1024, 2**12, 2**16, 2**32, 2**64, 2**256, 2**1024)
QUICK, DEEP = 2**13, 2**17
"""Bits of precision spent on a point: always, and on a disagreement."""


def _at_rung(question: Question, rung: int, bits: int) -> arb:
    with ctx.workprec(bits):
        far = arb((11, rung - 3))
        if question.at.endswith("oo"):
            x = far if question.at == "oo" else -far
        else:
            x = function_of(question.at)({}) + (1 if question.side == "+" else -1) / far
        return function_of(question.text)({"x": x})


def _sharp(value: arb) -> bool:
    return value.is_finite() and value.rel_accuracy_bits() > 50


def ladder(question: Question, most_bits: int = QUICK) -> list[arb]:
    """Values on the last run of rungs where `most_bits` suffice."""
    values, bits, misses = [], 128, 0
    for rung in RUNGS:
        trial = bits
        while not (_sharp(value := _at_rung(question, rung, trial)) or abs(value) < 1e-100) and trial < most_bits:
            trial *= 4
        if _sharp(value) or abs(value) < 1e-100:
            values, bits, misses = [*(() if misses else values), value], trial, 0
        elif (misses := misses + 1) > 1 and len(values) > 2:
            break
    return values


def support(values: list[arb], claim: str) -> int:
    """1 if the ladder heads for `claim`, -1 if it clearly heads elsewhere, 0 if it is too short or too slow to say."""
    if len(values) < 3:
        return 0
    last = values[-3:]
    growing = all(b / a > 1.2 for a, b in pairwise(last))
    if claim in ("oo", "-oo") and growing:
        return 1 if (last[2] > 0) == (claim == "oo") else -1
    step = abs(last[2] - last[1])
    if claim in ("oo", "-oo", NO_LIMIT):
        return -1 if step < abs(last[2]) / 1000 or abs(last[2]) < abs(last[1]) / 1000 or _vanishes(last) else 0
    with ctx.workprec(400):
        target = value_of(claim)
        errors = [abs(value - target) for value in last]
    if target.contains(0):
        if _vanishes(last):
            return 1
    elif errors[2] < abs(target) * 1e-9 or (_vanishes(errors) and errors[2] < abs(target) / 20):
        return 1
    return -1 if step < errors[2] / 1000 or (growing and errors[2] > 1000 * errors[1]) else 0


def _vanishes(values: list[arb]) -> bool:
    return all(b.contains(0) or abs(b) < abs(a) * 0.8 for a, b in pairwise(values))


def growth(question: Question) -> tuple[Fraction, Fraction] | None:
    """(p, q) if the function looks like a multiple of `t**p * log(t)**q`, where t is the large variable."""
    sizes, bits = [], 512
    for rung in (64, 128, 256):
        while not _sharp(value := _at_rung(question, rung, bits)) or value.is_zero():
            if (bits := bits * 2) > QUICK:
                return None
        sizes.append(float(abs(value).log()) / math.log(2))
    first, second = sizes[1] - sizes[0], sizes[2] - sizes[1]
    if not abs(second) < 10_000:
        return None
    p = Fraction((second - first) / 64).limit_denominator(12)
    q = second - 128 * p
    return (p, Fraction(round(2 * q), 2)) if abs(q) < 12 else None
