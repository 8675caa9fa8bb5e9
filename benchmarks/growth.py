"""Time and memory at a usual size and at ten times that size."""

import math
from argparse import Namespace
from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

import metaexp
from benchmarks.balls import same_value
from benchmarks.isolation import FailedError, isolated, megabytes, timed
from benchmarks.page import duration, table
from benchmarks.references import CANCELLATION, GENERAL_TERMS, LAMBERT, LOGARITHMS, has_terms

CAP = 15


class Job(NamedTuple):
    """`solve(make(n))` is measured, and its result is then given to `check` with n."""

    size: int
    make: Callable[[int], object]
    solve: Callable[[object], object]
    check: Callable[[object, int], bool]


def terms(size: int, text: str) -> Job:
    return Job(size, int, lambda n: metaexp.expand(text, terms=n), lambda result, n: has_terms(text, result.terms, n))


def limit(size: int, make: Callable[[int], str], expected: str) -> Job:
    return Job(size, make, metaexp.limit, lambda result, n: same_value(str(result.value), expected, n=str(n)))


def sequence(size: int, make: Callable[[int], list], leading: str) -> Job:
    def check(guess: object, _: int) -> bool:
        return guess.leading is not None and same_value(str(guess.leading), leading, n="37/7")

    return Job(size, make, lambda values: metaexp.extrapolate(values, start=1), check)


def nested(function: str, depth: int, inner: str = "x") -> str:
    return f"{function}(" * depth + inner + ")" * depth


def _catalan(length: int) -> list[int]:
    return list(accumulate(range(2, length + 1), lambda last, n: last * (4 * n - 2) // (n + 1), initial=1))


def _perturbed_tower(n: int) -> str:
    return f"{nested('exp', n, 'x + 1/' + nested('exp', n))}/{nested('exp', n)}"


JOBS = {
    ("terms", "`exp(exp(1/x) - 1)`"): terms(100, "exp(exp(1/x) - 1)"),
    ("terms", f"`{LOGARITHMS}`"): terms(200, LOGARITHMS),
    ("terms", f"`{LAMBERT}`"): terms(50, LAMBERT),
    ("terms", f"`{CANCELLATION}`"): terms(200, CANCELLATION),
    **{("terms", f"`{text}`"): terms(30, text) for text in GENERAL_TERMS},
    ("input", "sum of `x/(x + k)` for k up to n"): limit(
        500, lambda n: " + ".join(f"x/(x + {k})" for k in range(1, n + 1)), "n"
    ),
    ("input", "sum of `sqrt(x**2 + k*x) - x`"): limit(
        100, lambda n: " + ".join(f"sqrt(x**2 + {k}*x) - x" for k in range(1, n + 1)), "n*(n + 1)/4"
    ),
    ("input", "product of `(1 + k/x)**x`"): limit(
        100, lambda n: "*".join(f"(1 + {k}/x)**x" for k in range(1, n + 1)), "exp(n*(n + 1)/2)"
    ),
    ("input", "`x**3*(s - 1/x)`, s = n nested sines of `1/x`"): limit(
        8, lambda n: f"x**3*({nested('sin', n, '1/x')} - 1/x)", "-n/6"
    ),
    ("height", "`T(x + 1/T(x))/T(x)`, T = n nested exponentials"): limit(4, _perturbed_tower, "1"),
    ("height", "`L(2*T(x))/x`, L = n nested logarithms"): limit(
        4, lambda n: f"{nested('log', n, '2*' + nested('exp', n))}/x", "1"
    ),
    ("height", "`L(x**2 + 1)/L(x)`"): limit(4, lambda n: f"{nested('log', n, 'x**2 + 1')}/{nested('log', n)}", "1"),
    ("sequence", "Catalan numbers"): sequence(200, _catalan, "4**n/(sqrt(pi)*n**(3/2))"),
    ("sequence", "`n**n`"): sequence(200, lambda length: [n**n for n in range(1, length + 1)], "n**n"),
}


def measure(key: tuple[str, str], size: int) -> tuple[float, float, bool]:
    job = JOBS[key]
    # Loading code must not count as growth.
    metaexp.expand("exp(1/(x + 17))", terms=50)
    if key[0] == "sequence":
        job.solve(list(range(1, 20)))
    problem, before = job.make(size), megabytes()
    result, seconds = timed(lambda: job.solve(problem))
    return seconds, megabytes(peak=True) - before, job.check(result, size)


def _row(key: tuple[str, str]) -> list[str]:
    sizes, times, memory, seconds = (JOBS[key].size, 10 * JOBS[key].size), [], [], []
    for size in sizes:
        try:
            taken, used, right = isolated(measure, key, size, cap=CAP)
        except FailedError as failure:
            times.append(str(failure))
            memory.append("?")
        else:
            seconds.append(taken)
            times.append(duration(taken) + ("" if right else " (**wrong**)"))
            memory.append(f"{used:.1f}")
    exponent = f"{math.log10(seconds[1] / seconds[0]):z.1f}" if len(seconds) == 2 else ""
    return [*key, f"{sizes[0]:,} → {sizes[1]:,}", " → ".join(times), exponent, " → ".join(memory)]


def growth(_: Namespace) -> str:
    """Time and memory at ten times the usual size."""
    return table(["what grows", "case", "n", "time", "exponent", "extra memory, MB"], map(_row, JOBS), 2)
