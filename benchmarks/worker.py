"""A process that answers limits with metaexp or SymPy: one line of JSON in, one out.

A process of its own can be stopped in the middle of a computation, and starts with empty caches.
"""

import json
import re
import sys
import time
from collections.abc import Callable
from typing import Any

from benchmarks.question import NO_LIMIT, PARAMETERS, Question

Solver = Callable[[Question], tuple[str, Any]]


def metaexp_solver(options: dict[str, Any]) -> Solver:
    from metaexp import MetaexpError, NoLimitError, limit, settings

    options = {name: tuple(value) if isinstance(value, list) else value for name, value in options.items()}
    names = re.compile(rf"\b(?:{'|'.join(PARAMETERS)})\b")

    def solve(question: Question) -> tuple[str, Any]:
        assume = dict.fromkeys(names.findall(question.text), "positive") or None
        side = None if question.at.endswith("oo") else question.side
        try:
            with settings(**options):
                result = limit(question.text, at=question.at, side=side, assume=assume)
        except NoLimitError as error:
            return "proved" if error.proved else "heuristic", NO_LIMIT
        except MetaexpError as error:
            return "refused", f"{type(error).__name__}: {error}"
        return "proved" if result.proved else "heuristic", result.value

    return solve


def sympy_solver(_: dict[str, Any]) -> Solver:
    import sympy

    symbols = {name: sympy.Symbol(name, positive=True) for name in PARAMETERS} | {"x": sympy.Symbol("x")}

    def solve(question: Question) -> tuple[str, Any]:
        f, point = sympy.sympify(question.text, symbols), sympy.sympify(question.at)
        try:
            value = sympy.limit(f, symbols["x"], point, question.side)
        except Exception as error:  # SymPy gives up with errors of many types
            return "refused", type(error).__name__
        return "answered", NO_LIMIT if isinstance(value, sympy.AccumBounds) else value

    return solve


def serve(solve: Solver) -> None:
    for line in sys.stdin:
        question, begin = Question(*json.loads(line)), time.perf_counter()
        try:
            status, value = solve(question)
            text = str(value)
        except Exception as error:
            status, text = "crash", f"{type(error).__name__}: {error}"
        print("@@" + json.dumps([status, text, time.perf_counter() - begin]), flush=True)


if __name__ == "__main__":
    serve({"metaexp": metaexp_solver, "SymPy": sympy_solver}[sys.argv[1]](json.loads(sys.argv[2])))
