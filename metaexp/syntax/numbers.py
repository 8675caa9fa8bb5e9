"""Python's numbers as exact rationals."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from metaexp.errors import DomainError

SIMPLE_DENOMINATOR = 10**6
"""A float stands for a fraction with a denominator up to this that rounds to it, or else for its decimal text."""


def exact_number(value: Any) -> mpq | None:
    """`value` as a rational, or None if it is no real number at all."""
    if isinstance(value, numbers.Rational):
        return mpq(int(value.numerator), int(value.denominator))
    if not isinstance(value, numbers.Real | Decimal):
        return None
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise DomainError(f"{value} is not a finite number")
    if isinstance(value, float):
        simple = Fraction(value).limit_denominator(SIMPLE_DENOMINATOR)
        return mpq(simple if float(simple) == value else Fraction(repr(float(value))))
    return mpq(Fraction(str(value)))
