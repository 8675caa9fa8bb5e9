"""What is asked of a system, and what it replies."""

from typing import NamedTuple

from benchmarks.balls import same_value

NO_LIMIT = "none"
PARAMETERS = {"a": "7/5", "b": "11/17"}
"""Every system is told that these are positive. Answers are compared at these values."""


class Question(NamedTuple):
    """The limit of `text`, in SymPy's spelling. At a finite point it is one-sided."""

    text: str
    at: str = "oo"
    side: str = "+"
    expected: str | None = None

    def __str__(self) -> str:
        place = "" if self.at == "oo" else f" at {self.at}{'' if self.at == '-oo' else self.side}"
        return f"`{self.text}`{place}"


class Reply(NamedTuple):
    """`status` is proved, heuristic, answered (a peer, which does not say), refused, timeout or crash."""

    status: str
    text: str
    seconds: float

    @property
    def answered(self) -> bool:
        return self.status in ("proved", "heuristic", "answered")


def agree(first: str, second: str) -> bool:
    """Whether two answers are the same limit."""
    return first == second if NO_LIMIT in (first, second) else same_value(first, second, **PARAMETERS)
