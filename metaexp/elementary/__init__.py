"""Integration in finite terms of sums of c*x**s*exp(...)."""

from metaexp.elementary.integral import elementary_integral

__all__ = ["elementary_integral"]
