"""Numbers as the user gets them."""

from typing import Any, NamedTuple

import mpmath

from metaexp.display.latex import text_in_latex


def _short(value: Any) -> str:
    return str(mpmath.nstr(value, 2, min_fixed=-3, max_fixed=2))


def _trusted(value: Any, error: Any, most: int) -> str:
    """The digits that the error leaves standing, and two more."""
    if not value or not error:
        return str(mpmath.nstr(value, most))
    digits = int(mpmath.mag(value) - mpmath.mag(error)) * 30103 // 100000
    return str(mpmath.nstr(value, max(2, min(most, digits + 2)), strip_zeros=False)).removesuffix(".")


class Evaluation(NamedTuple):
    """The sum `value` of the first `terms` terms, and an estimate of its absolute `error`; both are mpmath numbers.

    >>> from metaexp import expand
    >>> result = expand("Ei(x)", terms=30).evaluate(10)
    >>> result.terms, round(float(result))
    (9, 2492)
    """

    value: Any
    error: Any
    terms: int

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        count = f"{self.terms} term{'s' * (self.terms != 1)}"
        if not self.error:
            return f"{mpmath.nstr(self.value, 15)} ({count})"
        return f"{_trusted(self.value, self.error, 10**6)} +/- {_short(self.error)} (estimated; {count})"


class Row(NamedTuple):
    """At `point`, the function is `exact` and the expansion gives `evaluation`, which is off by `error`."""

    point: Any
    exact: Any
    evaluation: Evaluation
    error: Any


class Comparison(list[Row]):
    """A list of rows that prints as a table."""

    def __init__(self, variable: str, rows: list[Row]) -> None:
        super().__init__(rows)
        self._variable = variable

    def _cells(self) -> list[tuple[str, ...]]:
        return [(self._variable, "function", "expansion", "terms", "error", "estimated")] + [
            (str(point), mpmath.nstr(exact, 12), mpmath.nstr(value, 12), str(terms), _short(error), _short(estimate))
            for point, exact, (value, estimate, terms), error in self
        ]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)

    def latex(self) -> str:
        """The table for LaTeX's math mode."""
        head, *rows = (" & ".join(map(text_in_latex, row)) for row in self._cells())
        return rf"\begin{{array}}{{rrrrrr}} {head} \\ \hline " + r" \\ ".join(rows) + r" \end{array}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"
