"""Speed, memory and error-bar coverage of `extrapolate`.

    python benchmarks/sequences.py coverage [--seed 2] [--count 300] [-v]
    python benchmarks/sequences.py speed

Coverage draws sequences from random families whose far terms are computed directly, and counts how often those lie
within the predicted error bars. Several families are outside every scale that the library knows, on purpose.
"""

import argparse
import contextlib
import math
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import gmpy2
import mpmath
from gmpy2 import cos, exp, log, mpfr, mpq, mpz, sqrt

from metaexp import NoPatternError, extrapolate, read_sequence

BITS = 600
REACH = 10
"""Predictions are tested up to this multiple of the number of terms."""

Family = Callable[[random.Random, int], list]
"""From a source of randomness and a length to a(1), ..., a(length)."""


def real(rng, low, high):
    return mpfr(rng.uniform(low, high))


def fraction(rng, low, high):
    denominator = rng.choice((1, 2, 2, 3, 4))
    return mpq(rng.randint(low * denominator, high * denominator), denominator)


def correction(rng, step=1):
    """A random function 1 + O(n**-step) with an infinite expansion."""
    a, b, c = real(rng, 0.1, 3), real(rng, 0.1, 3), real(rng, -2, 2)
    return lambda n: ((1 + a / mpfr(n) ** step) / (1 + b / n)) ** c


class Terms(list):
    """Terms whose leading term has these `constants`, under the names that `Guess.constants` gives them."""

    constants: dict


def product(rng, length, factor, step=1, *, plain=True):
    """factor(n) * C * r**n * n**a * (1 + ...). A `plain` factor leaves C, r and a as they are."""
    c, r = real(rng, 0.1, 5), rng.choice((mpfr(1), real(rng, 0.3, 8), real(rng, 1.5, 8)))
    a, small = rng.choice((fraction(rng, -3, 3), real(rng, -3, 3))), correction(rng, step)
    terms = Terms(factor(mpfr(n)) * c * r**n * mpfr(n) ** a * small(n) for n in range(1, length + 1))
    terms.constants = {"constant": c, "rate": r, "exponent": a} if plain else {}
    return terms


def power(rng, length):
    return product(rng, length, lambda n: 1, rng.choice((1, 1, mpq(1, 2), mpq(1, 3))))


def irrational_step(rng, length):
    return product(rng, length, lambda n: 1, real(rng, 0.4, 2.5))


def factorial(rng, length):
    k, quadratic = fraction(rng, -1, 2), rng.choice((0, 0, real(rng, 0.05, 0.7)))
    return product(rng, length, lambda n: exp(k * gmpy2.lngamma(n + 1) + quadratic * n * n), plain=False)


def stretched(rng, length):
    c, s = real(rng, -3, 3), rng.choice((mpq(1, 2), mpq(1, 2), mpq(1, 3), mpq(2, 3)))
    return product(rng, length, lambda n: exp(c * n**s), mpq(1, s.denominator))


def logarithmic(rng, length):
    k, shift, a = rng.randint(1, 3), real(rng, 0.5, 3), mpq(rng.randint(-4, 4), 2)
    r, small = rng.choice((1, 1, real(rng, 1.5, 5))), correction(rng)
    terms = Terms(mpfr(r) ** n * mpfr(n) ** a * (log(n + 1) + shift) ** k * small(n) for n in range(1, length + 1))
    terms.constants = {"constant": 1, "rate": r, "exponent": a}
    return terms


def partial_sum(rng, length):
    a, k = rng.choice((fraction(rng, -3, 1), real(rng, -3, 0))), rng.choice((0, 0, 1, -1))
    r, shift = rng.choice((1, 1, 1, -1, real(rng, 0.8, 0.97))), rng.randint(1, 3)
    return list(accumulate(mpfr(r) ** n * mpfr(n + shift) ** a * log(n + shift) ** k for n in range(1, length + 1)))


def periodic(rng, length):
    period = rng.randint(2, 5)
    weights = [real(rng, 1, 2), *(rng.choice((0, 1, real(rng, -2, 2))) for _ in range(period - 1))]
    shifts = [real(rng, 0, 1) for _ in range(period)]
    return product(rng, length, lambda n: weights[int(n) % period] * (1 + shifts[int(n) % period] / n), plain=False)


def oscillating(rng, length):
    frequency, phase, lag = real(rng, 0.3, 2.8), real(rng, 0, 6), real(rng, -1, 1)
    return product(rng, length, lambda n: cos(frequency * n + phase + lag / (n + 1)))


def second_singularity(rng, length):
    ratio, c, a = real(rng, 0.3, 0.85) * rng.choice((1, -1)), real(rng, -0.9, 0.9), real(rng, -1, 0)
    return product(rng, length, lambda n: 1 + c * ratio ** int(n) * n**a)


def recurrent(rng, length):
    order = rng.randint(1, 3)
    rows = [(rng.randint(1, 6) * rng.choice((1, 1, 1, -1)), rng.randint(1, 5)) for _ in range(order)]
    shift, terms = rng.randint(1, 4), [mpq(rng.randint(1, 5)) for _ in range(order)]
    for n in range(order + 1, length + 1):
        terms.append(sum((a * n + b) * terms[-i] for i, (a, b) in enumerate(rows, 1)) / (n + shift))
    return terms


def euler_product(rng, length):
    """Partitions whose parts come in a number of colours that depends on their size modulo a period."""
    colours = [rng.randint(1, 3), *(rng.randint(0, 2) for _ in range(rng.randint(0, 2)))]
    terms = [1] + [0] * length
    for part in range(1, length + 1):
        for _ in range(colours[(part - 1) % len(colours)]):
            for n in range(part, length + 1):
                terms[n] += terms[n - part]
    return terms[1:]


def outside(rng, length):
    c, s = real(rng, 0.3, 2), real(rng, 0.2, 0.8)
    factors = (
        lambda n: exp(c * n**s),
        lambda n: log(n + 2) ** s,
        lambda n: exp(c * sqrt(log(n + 1))),
        lambda n: exp(c * n / log(n + 2)),
        lambda n: 1 + c / log(n + 2),
        lambda n: 1 + cos(c * log(n)) / 10,
    )
    return product(rng, length, rng.choice(factors))


def noisy(rng, length):
    size = 10 ** -rng.uniform(0.5, 9)
    return product(rng, length, lambda n: 1 + size * rng.uniform(-1, 1))


FAMILIES: tuple[Family, ...] = (
    *(power, irrational_step, factorial, stretched, logarithmic, partial_sum, periodic, oscillating),
    *(second_singularity, recurrent, euler_product, outside, noisy),
)


def cases(seed: int, count: int) -> Iterator[tuple[str, list, list]]:
    """The family's name, the terms given and all the true terms."""
    for k in range(count):
        rng, family = random.Random(f"{seed}/{k}"), FAMILIES[k % len(FAMILIES)]
        length, digits = rng.choice((30, 60, 100, 200, 200)), rng.choice((10, 16, 30, 100))
        with gmpy2.context(precision=BITS):
            truth = family(rng, REACH * length + 1)
        given = [Decimal(f"{v:.{digits - 1}e}") if isinstance(v, mpfr) else v for v in truth[:length]]
        yield family.__name__, given, truth


def to_mpf(value):
    numerator, denominator = value.as_integer_ratio()
    return mpmath.mpf(int(numerator)) / int(denominator)


def constants_hold(guess, constants) -> bool:
    """Whether each lies within its error bar. A rate that is not stated is taken for 1, and an exponent for 0."""
    stated = {name.partition(" for ")[0]: (e.value, e.error) for name, e in guess.constants.items()}
    stated = {"rate": (1, 0), "exponent": (0, 0)} | stated
    return all(abs(stated[name][0] - to_mpf(true)) <= stated[name][1] for name, true in constants.items())


def coverage(options) -> None:
    mpmath.mp.prec = BITS
    table, seconds = defaultdict(lambda: defaultdict(list)), []
    for k, (family, given, truth) in enumerate(cases(options.seed, options.count)):
        begin, size, guess = time.process_time(), len(given), None
        with contextlib.suppress(NoPatternError):
            guess = extrapolate(given, start=1)
        if size == 200:
            seconds.append(time.process_time() - begin)
        row: dict[str, float] = {"answered": guess is not None}
        if guess is not None:
            ratios = []
            for n in (size + 1, 2 * size, 2 * size + 1, REACH * size, REACH * size + 1):
                estimate, true = guess.predict(n), to_mpf(truth[n - 1])
                miss = abs(estimate.value - true)
                ratios.append(float(miss / estimate.error) if estimate.error else math.inf if miss else 0)
            row |= {"covered": max(ratios) <= 1, "leading": guess.leading is not None}
            row["digits"] = guess.predict(2 * size).digits
            if guess.leading is not None and getattr(truth, "constants", None):
                row["constants"] = constants_hold(guess, truth.constants)
                if options.verbose and not row["constants"]:
                    print(f"case {k}, {family}, {size} terms: a constant of {guess.leading} is outside its error bar")
            if options.verbose and not row["covered"]:
                print(f"case {k}, {family}, {size} terms: misses of {[f'{r:.2g}' for r in ratios]} error bars")
        for key, value in row.items():
            table[family][key].append(value)
            table["~all"][key].append(value)
    print(f"{'family':20}{'cases':>7}{'answered':>10}{'covered':>9}{'leading':>9}{'median digits':>15}")
    for family, columns in sorted(table.items()):
        answered, covered, leading = (sum(columns[key]) for key in ("answered", "covered", "leading"))
        digits = statistics.median(columns["digits"] or [0])
        print(f"{family.lstrip('~'):20}{len(columns['answered']):7}{answered:10}{covered:9}{leading:9}{digits:15.0f}")
    held = table["~all"]["constants"]
    print(f"constant, rate and exponent all within their error bars: {sum(held)} of {len(held)}")
    print(f"200 terms: median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s, of {len(seconds)} cases")


def partitions(count: int) -> list[int]:
    from flint import fmpz

    return [int(fmpz(n).partitions_p()) for n in range(count)]


LONG: dict[str, Callable[[int], list]] = {
    "Catalan numbers": lambda count: [gmpy2.comb(2 * n, n) // (n + 1) for n in range(count)],
    "partitions": partitions,
    "n**n": lambda count: [mpz(n) ** n for n in range(count)],
    "harmonic numbers": lambda count: [0, *accumulate(Fraction(1, n) for n in range(1, count))],
    "sums of n**-1.5, as floats": lambda count: [0.0, *accumulate(n**-1.5 for n in range(1, count))],
    "random integers": lambda count: random.Random(0).choices(range(10**6), k=count),
}


def speed(_) -> None:
    """Each file is read and extrapolated in a process of its own, so that its peak memory is its own."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "terms.txt"
        for name in LONG:
            for count in (200, 10_000):
                subprocess.run([sys.executable, __file__, "write", name, str(count), str(path)], check=True)
                print(f"{name:28}{count:6} terms", end="", flush=True)
                subprocess.run([sys.executable, __file__, "measure", str(path)], check=True)


def write(options) -> None:
    name, count, path = options.arguments
    with open(path, "w") as file:
        for n, value in enumerate(LONG[name](int(count))):
            print(n, value if isinstance(value, float) else mpq(value), file=file)


def measure(options) -> None:
    begin = time.process_time()
    try:
        answer = extrapolate(read_sequence(options.arguments[0])).leading
    except NoPatternError:
        answer = "no pattern"
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{time.process_time() - begin:7.2f} s{megabytes:6.0f} MB   {answer}")


if __name__ == "__main__":
    commands = {command.__name__: command for command in (coverage, speed, write, measure)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=commands, metavar="{coverage,speed}")
    parser.add_argument("arguments", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("-v", "--verbose", action="store_true", help="list the cases that miss")
    parsed = parser.parse_args()
    commands[parsed.command](parsed)
