"""The one owner of FLINT's process-wide precision: it is set under a lock and always put back."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_LOCK = threading.RLock()


@contextmanager
def flint_precision(bits: int | None = None, terms: int | None = None) -> Iterator[None]:
    """Compute balls to `bits` bits, and power series to `terms` terms, inside the block."""
    with _LOCK:
        before = flint.ctx.prec, flint.ctx.cap
        try:
            flint.ctx.prec, flint.ctx.cap = bits or before[0], terms or before[1]
            yield
        finally:
            flint.ctx.prec, flint.ctx.cap = before
