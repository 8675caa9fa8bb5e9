"""The record of what a result rests on. Entries hold values; they become text only when someone asks."""

from typing import Any, NamedTuple

from metaexp.algebra.expr import Value
from metaexp.algebra.readback import describe
from metaexp.errors import UndecidedError


class Entry(NamedTuple):
    """One decision: `claim` about `subject`, settled by `method`. `{}` in the claim stands for the `detail`."""

    subject: Value
    claim: str
    method: str
    detail: Any = None
    rigorous: bool = True


class Ledger:
    """Decisions in the order taken, and the provisos of the result."""

    __slots__ = ("conditions", "doubts", "entries", "measured", "require_proof")

    def __init__(self, require_proof: bool) -> None:
        self.require_proof = require_proof
        self.entries: list[tuple[Any, ...]] = []
        """The fields of `Entry`, as plain tuples because those cost less."""
        self.doubts = 0
        self.conditions: list[Value] = []
        """Expressions in the parameters that are taken to be non-zero."""
        self.measured: list[Value] = []
        """Oscillating divisors that may come near zero."""

    def doubt(self, subject: Value, claim: str, method: str, detail: Any = None) -> None:
        """Note a decision that is not rigorous, or refuse it if a proof is required."""
        if self.require_proof:
            raise UndecidedError(
                f"no proof was found for a decision about {describe(subject)}; only {method} settles it. "
                "Raise settings(steps=..., stages=...), or drop require_proof"
            )
        self.entries.append((subject, claim, method, detail, False))
        self.doubts += 1
