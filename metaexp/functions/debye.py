"""Bessel functions whose order grows, by Debye's expansions."""

from collections.abc import Iterator
from itertools import count
from math import inf

from flint import fmpq_poly
from gmpy2 import mpq

from metaexp.algebra.balls import from_fmpq
from metaexp.algebra.expr import VARIABLE, Value, add, flags_of
from metaexp.algebra.kernels import PI, exp, log, sqrt
from metaexp.decide.engine import Engine
from metaexp.decide.family import Family
from metaexp.errors import UnsupportedError
from metaexp.functions.special import Special, limit_point


class _Debye(Family):
    """The sum of U[k](p) (side/nu)**k. The first argument tells the modified functions from the others."""

    def members(self, engine: Engine, *args: Value) -> Iterator[tuple[Value, Value]]:
        _, side, nu, p = args
        t, u = fmpq_poly([0, 1]), fmpq_poly([1])
        for k in count():
            yield add([p**j * from_fmpq(c) for j, c in enumerate(u.coeffs()) if c]) * (side / nu) ** k, (p / nu) ** k
            u = t**2 * (1 - t**2) * u.derivative() / 2 + ((1 - 5 * t**2) * u).integral() / 8


_debye = _Debye("debye_series")


def bessel(function: Special, engine: Engine, nu: Value, u: Value) -> Value:
    """A Bessel function of any order, constant or tending to infinity."""
    if not flags_of(nu) & VARIABLE:
        return function.evaluate(engine, nu, u)
    kind = function.name[-1]
    square, side = (1 if kind in "ik" else -1), (1 if kind in "ij" else -1)
    gap = 1 + (u / nu) ** 2 * square if limit_point(engine, nu) == inf else None
    if gap is None or engine.sign(u) <= 0 or engine.head(gap) is None or engine.sign(gap) < 0:
        raise UnsupportedError(
            f"the order of {function.name} must be constant, or tend to oo"
            + (" with a positive argument" if square > 0 else " and stay a factor above the positive argument")
        )
    root = sqrt(gap)
    factor = {"i": 1, "j": 1, "k": PI, "y": -2}[kind] / sqrt(2 * PI * nu * root)
    return factor * exp(nu * (root + log(u / nu / (1 + root))) * side) * _debye(mpq(square), mpq(side), nu, 1 / root)
