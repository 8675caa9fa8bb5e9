"""The terms of a sequence. Integers and fractions are exact; a `Decimal` is known to the digits that it shows."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import gmpy2

from metaexp.errors import DomainError, ParseError
from metaexp.sequences.numerals import Number, parse_numeral


@dataclass(frozen=True, repr=False)
class SequenceData:
    """Consecutive terms a(start), a(start + 1), ... of a sequence, as `int`, `Fraction` or `Decimal`.

    >>> data = SequenceData([1, 0.5, "1/3"], start=1)
    >>> data.start, data.values
    (1, (1, Decimal('0.50000000000000000'), Fraction(1, 3)))
    """

    values: tuple[Number, ...]
    start: int

    def __init__(self, values: Iterable[Any], start: int = 0) -> None:
        start = as_index(start, "start")
        object.__setattr__(self, "start", start)
        object.__setattr__(self, "values", tuple(as_number(v, f"a({n})") for n, v in enumerate(values, start)))

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<SequenceData: {len(self)} terms, n = {self.start}..{self.start + len(self) - 1}>"


def as_index(value: Any, role: str) -> int:
    if isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    raise DomainError(f"{role} must be an integer, not {value!r}")


def as_count(value: Any, role: str) -> int:
    if (result := as_index(value, role)) < 1:
        raise DomainError(f"{role} must be positive, not {result}")
    return result


def from_mapping(terms: Mapping[Any, Any]) -> SequenceData:
    by_index = {as_index(n, "an index"): value for n, value in terms.items()}
    start = min(by_index, default=0)
    indices = range(start, start + len(by_index))
    for n in indices:
        if n not in by_index:
            raise ParseError(f"a({n}) is missing; the indices must be consecutive")
    return SequenceData((by_index[n] for n in indices), start)


def as_number(value: Any, place: str) -> Number:
    """Any real number of Python, NumPy, gmpy2, mpmath or SymPy. A binary float keeps the digits that it holds."""
    if type(value) in (int, Fraction):
        return value  # type: ignore[no-any-return]
    if isinstance(value, str):
        return parse_numeral(value.strip(), place)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Decimal):
        if value.is_finite():
            return value
    elif hasattr(value, "numerator") and hasattr(value, "denominator"):
        return Fraction(int(value.numerator), int(value.denominator))
    elif (binary := _as_binary(value)) is not None:
        return _as_decimal(*binary)
    elif getattr(value, "is_number", False) and getattr(value, "is_real", False):
        return as_number(value.evalf(_SYMBOLIC_DIGITS), place)
    raise DomainError(f"{place} is {value!r:.60}, not a finite real number")


_SYMBOLIC_DIGITS = 150
_DOUBLE_BITS = 53


def _as_binary(value: Any) -> tuple[Any, int] | None:
    """The exact value of a finite float of any library, and the bits of its mantissa."""
    if hasattr(value, "as_integer_ratio") and not type(value).__module__.startswith("mpmath"):
        try:
            exact = gmpy2.mpq(*value.as_integer_ratio())
        except (ValueError, OverflowError):
            return None
        narrow = {2: 11, 4: 24}.get(getattr(value, "itemsize", 0), _DOUBLE_BITS)
        return exact, getattr(value, "precision", narrow)
    if not hasattr(value, "_mpf_"):
        return None
    sign, mantissa, exponent, bits = value._mpf_
    if not mantissa and exponent:
        return None
    # An mpmath number does not record its precision: its length is the only evidence.
    return (-1) ** sign * gmpy2.mpq(mantissa) * gmpy2.mpq(2) ** exponent, getattr(
        value, "_prec", max(bits, _DOUBLE_BITS)
    )


def _as_decimal(exact: Any, bits: int) -> Number:
    if not exact:
        return 0
    digits = math.ceil(bits * math.log10(2)) + (bits == _DOUBLE_BITS)
    mantissa, exponent, _ = gmpy2.mpfr(exact, max(bits, 2)).digits(10, max(digits, 2))
    return Decimal(f"{mantissa}e{exponent - len(mantissa.lstrip('-'))}")
