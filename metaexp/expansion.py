"""The first terms of a series, with the order of what is left."""

from typing import Any

from metaexp.display.latex import to_latex
from metaexp.display.text import to_text
from metaexp.questions.problem import Problem
from metaexp.questions.provenance import Provenance
from metaexp.results import Result, estimate_notes
from metaexp.syntax.tree import Formula, call
from metaexp.transseries import ClosedForm, Term, total


class Expansion(Result):
    """`terms` are the true first non-zero terms. The rest is O(`order`), which is None where the series has ended.

    >>> from metaexp import expand
    >>> result = expand("sqrt(x + 1)", terms=2)
    >>> result
    sqrt(x) + 1/(2*sqrt(x)) + O(1/x**(3/2))
    >>> result.terms[1].coefficient, result.order, result.proved
    (1/2, 1/x**(3/2), True)
    """

    def __init__(self, terms: list[Term], order: ClosedForm | None, provenance: Provenance, problem: Problem) -> None:
        self.terms, self.order, self._provenance, self._problem = terms, order, provenance, problem

    def truncated(self) -> ClosedForm:
        """The sum of the terms, as a series to compute with."""
        return ClosedForm(self._sum([]), self._problem.variable, self._problem.assumptions)

    def _sum(self, rest: list[Formula]) -> Formula:
        return total([*(term._formulas()[2] for term in self.terms), *rest])

    def _formula(self) -> Formula:
        return self._sum([] if self.order is None else [call("O", self.order._formula)])

    def _notes(self) -> list[str]:
        return super()._notes() + estimate_notes(term.coefficient for term in self.terms)

    def __repr__(self) -> str:
        return self._marked(to_text(self._formula()))

    def latex(self) -> str:
        return self._marked_latex(to_latex(self._formula()))

    def to_sympy(self) -> Any:
        """The sum of the terms as a SymPy expression, without the O()."""
        return self.truncated().to_sympy()

    _sympy_ = to_sympy

    def to_json(self) -> dict[str, Any]:
        """The fields that `--json` prints."""
        return {
            "terms": [
                {"term": str(t), "coefficient": str(t.coefficient), "monomial": str(t.monomial)} for t in self.terms
            ],
            "order": None if self.order is None else str(self.order),
            "estimates": {name: pair for term in self.terms for name, pair in term.coefficient.estimates.items()},
            **self._status(),
        }
