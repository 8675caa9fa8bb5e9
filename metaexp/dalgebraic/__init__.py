"""Differentially algebraic power series, with an exact zero test."""

from metaexp.dalgebraic.ring import DifferentialRing

__all__ = ["DifferentialRing"]
