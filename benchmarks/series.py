"""Many terms of one series: on one grid beside FLINT, and in several scales."""

from argparse import Namespace
from collections.abc import Callable

from benchmarks.isolation import FailedError, isolated, status, timed
from benchmarks.page import duration, figure, table
from benchmarks.references import POWER_SERIES, SEVERAL_SCALES, STIRLING, has_terms, power_series
from metaexp import expand, parse

CAP = 15
TERMS, MORE_TERMS = 200, 220


def ours(text: str, length: int) -> tuple[float, str]:
    expand("exp(1/(x + 17))", terms=50)  # loads the code, as importing does for FLINT
    result, seconds = timed(lambda: expand(text, terms=length))
    return seconds, status(has_terms(text, result.terms, length), result.proved)


def flint(text: str, length: int) -> float:
    power_series(text, 10)
    return timed(lambda: power_series(text, length))[1]


def continued(text: str) -> list[float]:
    """Seconds for the same terms again, and then for more, of one series object."""
    f = parse(text)
    return [timed(lambda n=n: expand(f, terms=n))[1] for n in (TERMS, TERMS, MORE_TERMS)][1:]


def _long_row(text: str) -> list[object]:
    length = 500 if text == STIRLING else 1000
    seconds, verdict = isolated(ours, text, length, cap=CAP)
    reference = isolated(flint, text, length, cap=CAP)
    return [verdict, f"{length:,}", duration(seconds), duration(reference), figure(seconds / reference)]


def _scales_row(text: str) -> list[object]:
    seconds, verdict = isolated(ours, text, TERMS, cap=CAP)
    afresh, _ = isolated(ours, text, MORE_TERMS, cap=CAP)
    return [verdict, *map(duration, (seconds, *isolated(continued, text, cap=CAP), afresh))]


def _table(header: list[str], texts: list[str], row: Callable[[str], list[object]]) -> str:
    rows = []
    for text in texts:
        try:
            rows.append([f"`{text}`", *row(text)])
        except FailedError as failure:
            rows.append([f"`{text}`", failure, *[""] * len(header)])
    return table(["series", "every term", *header], rows, 2)


def long_series(_: Namespace) -> str:
    """Series on one grid, beside FLINT."""
    return _table(["terms", "metaexp", "FLINT", "ours / FLINT"], list(POWER_SERIES), _long_row)


def several_scales(_: Namespace) -> str:
    """Series in several scales, and the reuse of work."""
    header = [f"{TERMS} terms", "the same again", f"then {MORE_TERMS}", f"{MORE_TERMS} afresh"]
    return _table(header, list(SEVERAL_SCALES), _scales_row)
