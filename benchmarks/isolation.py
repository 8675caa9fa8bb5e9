"""Measurements in a new process, so that no cache and no peak of memory carries over from an earlier one."""

import multiprocessing
import re
import resource
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import metaexp


class FailedError(Exception):
    """A measurement raised an error or ran out of time; the message fits a table cell."""


def megabytes(*, peak: bool = False) -> float:
    """Resident memory. Without /proc only the peak is known."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(re.search(rf"{'VmHWM' if peak else 'VmRSS'}:\s*(\d+)", status.read_text())[1]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 1024)


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    begin = time.perf_counter()
    return function(), time.perf_counter() - begin


def _child(pipe: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    sys.set_int_max_str_digits(0)  # the checks read long coefficients
    try:
        with metaexp.settings(timeout=None):
            pipe.send((True, function(*arguments)))
    except Exception as error:
        print(f"{function.__name__}{arguments}: {error}", file=sys.stderr)
        pipe.send((False, type(error).__name__))


def isolated(function: Callable[..., Any], *arguments: Any, cap: float) -> Any:
    """`function(*arguments)`, or `FailedError`. The function must be defined at the top level of a module."""
    context = multiprocessing.get_context("spawn")
    receiving, sending = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(sending, function, arguments))
    process.start()
    sending.close()
    try:
        succeeded, result = receiving.recv() if receiving.poll(cap) else (False, f"over {cap:g} s")
    except EOFError:
        succeeded, result = False, "crash"
    finally:
        process.kill()
        process.join()
    if not succeeded:
        raise FailedError(result)
    return result


def status(right: bool, proved: bool) -> str:
    return f"{'right' if right else '**wrong**'}, {'proved' if proved else 'heuristic'}"
