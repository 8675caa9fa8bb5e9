"""Settings and budgets. They live in a context variable, so one thread or task never sees another's."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from metaexp.errors import TimeLimitError


class Settings(NamedTuple):
    """The budgets and switches in force; `settings` changes them for a block."""

    timeout: float | None = 20.0
    """Seconds for one call, or for one term of a lazy iterator."""
    steps: int = 400_000
    """Operations on terms spent on a proof of one term before stabilization takes over."""
    stages: int = 300
    """Stages searched for one term."""
    precision: int = 8192
    """Bits of ball arithmetic spent on the sign of one constant."""
    window: int = 6
    """Least number of stages for which a term must stay unchanged to count as stable."""
    require_proof: bool = False
    """Refuse rather than give a heuristic result."""
    pure_heuristic: tuple[int, int] | None = None
    """(k, l): decide as in the meta-expansion paper, by approximation l stabilized by k, without tail bounds."""


_CURRENT: ContextVar[Settings] = ContextVar("metaexp.settings", default=Settings())  # noqa: B039 (immutable)
current = _CURRENT.get


def _is_count(value: object) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and value > 0


def _is_valid(name: str, value: Any) -> bool:
    if name == "timeout":
        return value is None or (isinstance(value, int | float) and value > 0)
    if name == "require_proof":
        return isinstance(value, bool)
    if name == "pure_heuristic":
        return value is None or (isinstance(value, tuple) and len(value) == 2 and all(map(_is_count, value)))
    return _is_count(value)


@contextmanager
def settings(**changes: Any) -> Iterator[Settings]:
    """Change budgets and switches inside a `with` block, for this thread or task alone.

    The names are `timeout`, `steps`, `stages`, `precision`, `window`, `require_proof` and `pure_heuristic`.

    >>> with settings(timeout=2, require_proof=True) as active:
    ...     active.timeout
    2
    """
    for name, value in changes.items():
        if name not in Settings._fields:
            raise TypeError(f"there is no setting {name!r}; the settings are {', '.join(Settings._fields)}")
        if not _is_valid(name, value):
            raise ValueError(f"{value!r} is not a valid value of the setting {name!r}")
    token = _CURRENT.set(current()._replace(**changes))
    try:
        yield current()
    finally:
        _CURRENT.reset(token)


class Clock:
    """The time limit of one call. Long loops call `check`."""

    __slots__ = ("deadline", "timeout")

    def __init__(self) -> None:
        self.timeout = current().timeout
        self.deadline = math.inf if self.timeout is None else time.monotonic() + self.timeout

    def check(self) -> None:
        if time.monotonic() > self.deadline:
            raise TimeLimitError(
                f"the time limit of {self.timeout:g} s ran out; raise it with settings(timeout=...) or --timeout"
            )
