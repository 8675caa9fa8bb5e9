"""Sums and integrals between bounds."""

from metaexp.algebra.expr import Value
from metaexp.errors import UnsupportedError


def definite_sum(*args: Value) -> Value:
    raise UnsupportedError("sums with bounds are not implemented")


definite_integral = definite_sum
