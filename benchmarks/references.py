"""Long expansions computed without metaexp: by FLINT's power series, or from a formula for the general term."""

from collections.abc import Callable, Iterator
from itertools import count, islice

from flint import ctx, fmpq, fmpq_series, fmpz

from benchmarks.balls import same_value

POINT = "37/7"
STIRLING = "gamma(x)*exp(x)/(x**(x - 1/2)*sqrt(2*pi))"
LOGARITHMS = "1/(x + log(x) + log(log(x)))"
LAMBERT = "inverse(x*exp(x))"
CANCELLATION = "1/(1 + 1/x + exp(-x)) - 1/(1 + 1/x)"


def _stirling(t: fmpq_series) -> fmpq_series:
    return fmpq_series([fmpq.bernoulli(n + 1) / (n * (n + 1)) if n else 0 for n in range(t.prec)]).exp()


POWER_SERIES: dict[str, Callable[[fmpq_series], fmpq_series]] = {
    "exp(exp(1/x) - 1)": lambda t: (t.exp() - 1).exp(),
    "(1 + 1/x)**x/E": lambda t: ((1 + t).log() / t - 1).exp(),
    "sqrt(1 + 1/x + 1/x**2)/(1 - log(1 + 1/x))": lambda t: (1 + t + t * t).sqrt() / (1 - (1 + t).log()),
    STIRLING: _stirling,
}
"""Each as a function of t = 1/x."""


def power_series(text: str, length: int) -> fmpq_series:
    # One coefficient to spare, since a division by t loses one.
    previous, ctx.cap = ctx.cap, length + 1
    try:
        return POWER_SERIES[text](fmpq_series([0, 1]))
    finally:
        ctx.cap = previous


def _logarithms() -> Iterator[str]:
    for n in count():
        for k in range(n + 1):
            yield f"{(-1) ** n * fmpz.bin_uiui(n, k)}*log(x)**{n - k}*log(log(x))**{k}/x**{n + 1}"


def _lambert() -> Iterator[str]:
    """Lagrange inversion gives Stirling numbers of the first kind."""
    yield from ("log(x)", "-log(log(x))")
    for n in count(1):
        for m in range(n, 0, -1):
            coefficient = fmpq((-1) ** (n - m) * abs(fmpz.stirling_s1(n, n - m + 1)), fmpz.fac_ui(m))
            yield f"{coefficient}*log(log(x))**{m}/log(x)**{n}"


def _cancellation() -> Iterator[str]:
    """The terms of -exp(-x)/(1 + 1/x)**2."""
    return (f"{(-1) ** (n + 1) * (n + 1)}*exp(-x)/x**{n}" for n in count())


SEVERAL_SCALES = {LOGARITHMS: _logarithms, LAMBERT: _lambert, CANCELLATION: _cancellation}
GENERAL_TERMS: dict[str, Callable[[int], str]] = {
    "exp(pi/x)": lambda n: f"pi**{n}/({fmpz.fac_ui(n)}*x**{n})",
    "integrate(exp(x)/x)": lambda n: f"{fmpz.fac_ui(n)}*exp(x)/x**{n + 1}",
    "sin(x + 1/x)": lambda n: f"sin(x + {n}*pi/2)/({fmpz.fac_ui(n)}*x**{n})",
    "zeta(x)": lambda n: f"{n + 1}**(-x)",
}


def has_terms(text: str, terms: list[object], length: int) -> bool:
    """Whether `terms` are the first `length` terms of one of the series above."""
    if text in POWER_SERIES:
        expected = (f"{c}/x**{n}" for n, c in enumerate(power_series(text, length).coeffs()) if c != 0)
    elif text in GENERAL_TERMS:
        expected = map(GENERAL_TERMS[text], count())
    else:
        expected = SEVERAL_SCALES[text]()
    pairs = zip(terms, islice(expected, length), strict=True)
    return len(terms) == length and all(same_value(str(term), true, x=POINT) for term, true in pairs)
