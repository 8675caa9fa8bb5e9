"""Resident memory while one process answers many different limits."""

import time
from argparse import Namespace

from benchmarks.balls import same_value
from benchmarks.isolation import FailedError, isolated, megabytes
from benchmarks.page import duration, table
from metaexp import limit

CHECKPOINTS = (1_000, 10_000, 25_000, 50_000, 75_000, 100_000)
# Between them they make new numbers, constants, exponents, generators, waves and function values.
SHAPES = (
    ("(1 + {n}/x)**x", "exp({n})"),
    ("sqrt(x**2 + {n}*x) - x", "{n}/2"),
    ("x*({n}**(1/x) - 1)", "log({n})"),
    ("exp(x**(1/{n}) + 1/x)/exp(x**(1/{n}))", "1"),
    ("log(exp({n}*x) + x)/x", "{n}"),
    ("exp(x)*(exp(1/x + {n}*exp(-x)) - exp(1/x))", "{n}"),
    ("({n}*x + sin({n}*x))/(x + 1)", "{n}"),
    ("erf(1/{n} + 1/x)", "erf(1/{n})"),
)


def measure() -> tuple[list[list[str]], int]:
    rows, done, wrong = [["0", f"{megabytes():.0f}", ""]], 0, 0
    for checkpoint in CHECKPOINTS:
        seconds = 0.0
        for k in range(done, checkpoint):
            text, expected = (part.format(n=k + 2) for part in SHAPES[k % len(SHAPES)])
            begin = time.perf_counter()
            answer = str(limit(text).value)
            seconds += time.perf_counter() - begin
            wrong += answer != expected and not same_value(answer, expected)
        rows.append([f"{checkpoint:,}", f"{megabytes():.0f}", duration(seconds / (checkpoint - done))])
        done = checkpoint
    return rows, wrong


def memory(_: Namespace) -> str:
    """Memory over 100,000 different limits."""
    try:
        rows, wrong = isolated(measure, cap=240)
    except FailedError as failure:
        return f"Failed: {failure}."
    header = ["limits answered", "resident memory, MB", "mean time since the row above"]
    return f"{table(header, rows, 0)}\n\nWrong answers: {wrong}."
