"""A line on the terminal that shows that a long computation is alive."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

DELAY = 1.0
"""Seconds before the line appears."""
INTERVAL = 0.2
_CLEAR = "\r\x1b[K"


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yields a function that names the present phase. Nothing is written unless stderr is a terminal."""
    phases, done, started = ["working"], threading.Event(), time.monotonic()

    def watch() -> None:
        if done.wait(DELAY):
            return
        with suppress(OSError):
            while not done.is_set():
                sys.stderr.write(f"{_CLEAR}{phases[-1][:50]}: {time.monotonic() - started:.0f} s (Ctrl-C stops)")
                sys.stderr.flush()
                done.wait(INTERVAL)
            sys.stderr.write(_CLEAR)
            sys.stderr.flush()

    watcher = threading.Thread(target=watch, daemon=True) if sys.stderr.isatty() else None
    try:
        if watcher:
            watcher.start()
        yield phases.append
    finally:
        done.set()
        if watcher and watcher.is_alive():
            watcher.join()
