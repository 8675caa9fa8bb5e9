"""What a result rests on: its decisions, and the provisos under which it holds."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any, NamedTuple

from metaexp.algebra.ledger import Entry, Ledger
from metaexp.algebra.readback import Writer
from metaexp.display.text import abbreviated, to_text

MAX_LISTED = 200
"""The most rigorous decisions that are listed; heuristic ones always are."""


class Decision(NamedTuple):
    """One step behind a result: a `claim`, the `method` that settled it, and whether that is `rigorous`."""

    claim: str
    method: str
    rigorous: bool = True

    def __str__(self) -> str:
        return f"[{'proved' if self.rigorous else 'heuristic'}] {self.claim}: by {self.method}"


def _decisions(entries: Iterable[Entry], write: Writer) -> tuple[Decision, ...]:
    found: dict[Decision, None] = {}
    for entry in entries:
        if len(found) < MAX_LISTED or not entry.rigorous:
            detail = "" if entry.detail is None else abbreviated(write(entry.detail.value))
            claim = f"{abbreviated(write(entry.subject))} {entry.claim.format(detail)}"
            found[Decision(claim, entry.method, entry.rigorous)] = None
    return tuple(found)


class Provenance:
    """`conditions` are expressions that must not be zero; `measured` are oscillating divisors that come near zero."""

    __slots__ = ("_decisions", "conditions", "measured", "proved")

    def __init__(
        self,
        proved: bool = True,
        decisions: Iterable[Decision] | Callable[[], Iterable[Decision]] = (),
        conditions: tuple[str, ...] = (),
        measured: tuple[str, ...] = (),
    ) -> None:
        self.proved, self._decisions, self.conditions, self.measured = proved, decisions, conditions, measured

    @classmethod
    def of(cls, ledger: Ledger, writer: Callable[[], Writer], lock: Any = None) -> "Provenance":
        """The ledger as it stands. Its decisions are put into words only if someone asks."""
        entries, count = ledger.entries, len(ledger.entries)

        def decisions() -> tuple[Decision, ...]:
            with lock or nullcontext():
                return _decisions((Entry(*fields) for fields in entries[:count]), writer())

        if not ledger.conditions and not ledger.measured:
            return cls(not ledger.doubts, decisions)
        conditions, measured = (tuple(to_text(writer()(v)) for v in vs) for vs in (ledger.conditions, ledger.measured))
        return cls(not ledger.doubts, decisions, conditions, measured)

    @classmethod
    def joined(cls, parts: "Iterable[Provenance]", conditions: Iterable[str] = ()) -> "Provenance":
        parts = list(parts)
        return cls(
            all(part.proved for part in parts),
            lambda: dict.fromkeys(decision for part in parts for decision in part.decisions),
            tuple(dict.fromkeys([*conditions, *(c for part in parts for c in part.conditions)])),
            tuple(dict.fromkeys(m for part in parts for m in part.measured)),
        )

    @property
    def decisions(self) -> tuple[Decision, ...]:
        source = self._decisions
        result = self._decisions = tuple(source() if callable(source) else source)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return Provenance, (self.proved, self.decisions, self.conditions, self.measured)

    def notes(self) -> list[str]:
        """The provisos in words."""
        notes = [] if self.proved else ["heuristic"]
        if self.conditions:
            notes.append("provided " + " and ".join(f"{condition} != 0" for condition in self.conditions))
        if self.measured:
            notes.append("in the measured sense: away from the zeros of " + " and ".join(self.measured))
        return notes
