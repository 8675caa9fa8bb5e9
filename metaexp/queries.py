"""The main questions: expansions, limits and zero tests."""

import math
import operator
from typing import Any

from metaexp.constant import Constant
from metaexp.display.text import abbreviated, to_text
from metaexp.errors import ParseError, TimeLimitError, UndecidedError, UnsupportedError
from metaexp.expansion import Expansion
from metaexp.questions.cases import Answer, zero_test
from metaexp.questions.limits import extreme_on, limit_on, on_real_sides
from metaexp.questions.problem import Problem
from metaexp.questions.provenance import Provenance
from metaexp.results import Limit, Verdict
from metaexp.syntax.tree import Formula, name
from metaexp.transseries import Term, Transseries, parse

MAX_TERMS = 1_000_000
_SIDES = {None: (1, -1), "+-": (1, -1), "+": (1,), "-": (-1,), "right": (1,), "left": (-1,)}
_INFINITIES = {"oo": name("oo"), "-oo": Formula("neg", (name("oo"),))}


def sides_of(f: Transseries, at: Any, side: str | None) -> list[Problem]:
    """The one or two problems that `at` and `side` describe."""
    if side not in _SIDES:
        raise ParseError(f'side must be "+", "-" or None, not {side!r}')
    if isinstance(at, float) and math.isinf(at):
        at = "oo" if at > 0 else "-oo"
    if isinstance(at, str) and at in _INFINITIES:
        return [f._problem()._replace(side=-1) if at == "-oo" else f._problem()]
    point = parse(at, f.variable)
    infinity = Constant(point._formula)._infinity()
    if infinity:
        return [f._problem()._replace(side=infinity)]
    return [
        Problem(f._formula, f.variable, f._assumptions + point._assumptions, point._formula, s) for s in _SIDES[side]
    ]


def _expansion(f: Transseries, problem: Problem, count: int) -> Expansion:
    stream = f._stream(
        problem, (problem.point and to_text(problem.point), problem.side) if problem != f._problem() else None
    )
    try:
        found, ending = stream.take(count + 1)
    except TimeLimitError:
        raise
    except (UndecidedError, UnsupportedError):
        if not 0 < count <= len(stream.found):
            raise
        found, ending = stream.found[:count], None
    terms = [Term(*item, f) for item in found]
    closing = ending or found[-1][1]
    unknown = len(terms) == count and ending is None
    if len(terms) >= count > 0 and (unknown or (found[count - 1][1].proved and not closing.proved)):
        # The next term is in doubt, but the rest is surely smaller than the last one.
        return Expansion(terms[:count], terms[count - 1], found[count - 1][1], problem)
    return Expansion(terms[:count], None if ending else terms[count], closing, problem)


def _sides_differ(f: Transseries) -> UndecidedError:
    return UndecidedError(
        f'{abbreviated(f._formula)} has different expansions on the two sides; choose side="+" or side="-"'
    )


def expand(
    f: Any, terms: int = 6, at: Any = "oo", side: str | None = None, assume: Any = None, var: Any = None
) -> Expansion:
    """The first `terms` non-zero terms of `f` as its variable tends to `at`.

    >>> expand("1/(1 + 1/x + exp(-x)) - 1/(1 + 1/x)", terms=2)
    -exp(-x) + 2*exp(-x)/x + O(exp(-x)/x**2)
    >>> expand("x**x", terms=2, at=0)
    1 - x*log(1/x) + O(x**2*log(1/x)**2)
    """
    count = operator.index(terms)
    if not 0 <= count <= MAX_TERMS:
        raise ParseError(f"terms must lie between 0 and {MAX_TERMS}, not {count}")
    series = parse(f, var, assume)
    first, *others = on_real_sides(sides_of(series, at, side), lambda problem: _expansion(series, problem, count))
    for other in others:
        if list(map(str, first.terms)) != list(map(str, other.terms)):
            raise _sides_differ(series)
        rest = first._rest or other._rest
        if first._rest and other._rest and str(first.order) != str(other.order):
            if not first.terms:
                raise _sides_differ(series)
            rest = first.terms[-1]
        first = Expansion(first.terms, rest, Provenance.joined([first._provenance, other._provenance]), first._problem)
    return first


def as_limit(series: Transseries, answer: Answer, provenance: Provenance) -> Limit:
    formula = _INFINITIES[answer] if isinstance(answer, str) else answer
    return Limit(Constant(formula, None, series._assumptions), provenance)


def limit(f: Any, at: Any = "oo", side: str | None = None, assume: Any = None, var: Any = None) -> Limit:
    """The limit of `f` as its variable tends to `at`; `NoLimitError` if it is shown that there is none.

    >>> limit("(1 + a/x)**x")
    exp(a)
    >>> limit("1/x", at=0, side="-")
    -oo
    """
    series = parse(f, var, assume)
    return as_limit(series, *limit_on(sides_of(series, at, side)))


def measured_limit(f: Any, at: Any = "oo", side: str | None = None, assume: Any = None, var: Any = None) -> Limit:
    """The limit off a set of vanishing relative size, as in Salvy and Shackell's measured limits.

    >>> measured_limit("1 + tan(x)/x").value
    1
    """
    series = parse(f, var, assume)
    return as_limit(series, *limit_on(sides_of(series, at, side), measured=True))


def limsup(f: Any, at: Any = "oo", side: str | None = None, assume: Any = None, var: Any = None) -> Limit:
    """The upper limit, where the leading coefficient has no poles.

    >>> limsup("sin(x) + cos(x) + 1/x")
    sqrt(2)
    """
    series = parse(f, var, assume)
    return as_limit(series, *extreme_on(sides_of(series, at, side), 1))


def liminf(f: Any, at: Any = "oo", side: str | None = None, assume: Any = None, var: Any = None) -> Limit:
    """The lower limit, where the leading coefficient has no poles.

    >>> liminf("1/(2 + sin(1/x))", at=0)
    1/3
    """
    series = parse(f, var, assume)
    return as_limit(series, *extreme_on(sides_of(series, at, side), -1))


def is_zero(f: Any, at: Any = "oo", side: str | None = None, assume: Any = None, var: Any = None) -> Verdict:
    """Whether `f` is identically zero near `at`.

    >>> is_zero("sqrt(x**2 + 2*x + 1) - x - 1")
    True
    >>> is_zero("exp(pi*sqrt(163)) - 640320**3 - 744")
    False
    """
    results = on_real_sides(sides_of(parse(f, var, assume), at, side), zero_test)
    return Verdict(all(answer for answer, _ in results), Provenance.joined(proof for _, proof in results))
