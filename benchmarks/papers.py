"""The examples of the papers that the library implements. The expected terms are worked out from the definitions."""

from argparse import Namespace
from typing import NamedTuple

from benchmarks.balls import same_value
from benchmarks.isolation import FailedError, isolated, status, timed
from benchmarks.page import duration, table
from metaexp import expand, parse

POINT = "37/7"
"""Expected and computed terms are compared here, where three nested logarithms are real."""


class Example(NamedTuple):
    text: str
    factor: str
    terms: tuple[str, ...]
    """The first terms, each divided by `factor`."""
    checked: str = "{}"
    """What has those terms, if the example itself has no closed ones."""


L, LL, LLL = "log(x)", "log(log(x))", "log(log(log(x)))"
LOGARITHMS = "fixed_point(f -> log(x) + f(log(x)))"
STIRLING = ("x**(x - 1/2)*exp(-x)", ("1", "1/(12*x)", "1/(288*x**2)", "-139/(51840*x**3)"))
DEMONSTRATION = (
    Example("1/(x + 1)", "1/x", ("1", "-1/x", "1/x**2")),
    Example("1/(x + log(x) + log(log(x)))", "1/x", ("1", f"-{L}/x", f"-{LL}/x", f"{L}**2/x**2")),
    Example("1/(1 + 1/x + 1/exp(x))", "1", ("1", "-1/x", "1/x**2")),
    Example("1/(1 + 1/x + 1/exp(x)) - 1/(1 + 1/x)", "exp(-x)", ("-1", "2/x", "-3/x**2")),
    Example("exp(x + exp(-exp(x))) - exp(x)", "exp(x)", ("exp(-exp(x))", "exp(-2*exp(x))/2")),
    Example("exp(exp(x)/(x + 1))", "exp(exp(x)/(x + 1))", ("1",)),
    Example("derive(exp(exp(x)/(x + 1)))", "exp(x + exp(x)/(x + 1))", ("1/x", "-2/x**2", "3/x**3")),
    Example("integrate(exp(x**2))", "exp(x**2)", ("1/(2*x)", "1/(4*x**3)", "3/(8*x**5)")),
    Example("integrate(x**x)", "x**x", (f"1/{L}", f"-1/{L}**2", f"1/{L}**3")),
    Example("sum(x**4)", "1", ("x**5/5", "-x**4/2", "x**3/3", "-x/30")),
    Example("product(x)", *STIRLING),
    Example("lengthen(product(x), 8)", *STIRLING),
    Example("product(log(x))", "x", (LL, f"-1/{L}", f"-1/{L}**2", f"-2/{L}**3"), checked="log({})"),
    Example(LOGARITHMS, "1", (L, LL, LLL)),
    Example(f"derive({LOGARITHMS})", "1/x", ("1", f"1/{L}", f"1/({L}*{LL})")),
    Example(f"derive({LOGARITHMS})**2 + 2*derive({LOGARITHMS}, 2)", "-1/x**2", ("1", f"1/{L}**2", f"1/({L}*{LL})**2")),
    Example("fixed_point(f -> 1/x + f(x**2) + f(x**x))", "1", ("1/x", "1/x**2", "1/x**4", "1/x**8")),
)

PHASE, SLOW_PHASE = "(exp(x)/(x + 1))", "(x**(2/3))"
SALVY_SHACKELL = (
    Example(
        "x**2*sin(x + 1/x) + x*cos(x - 1/x**2) + 1/x**3",
        "1",
        ("x**2*sin(x)", "2*x*cos(x)", "-sin(x)/2", "(sin(x) - cos(x)/6)/x"),
    ),
    Example(
        "x**2*sin((exp(2*x) + x)/(exp(x) - x)) - x*cos((exp(x) + 1)/(x + 1))",
        "1",
        ("x**2*sin(exp(x) + x)", f"-x*cos{PHASE}", f"sin{PHASE}", f"(cos{PHASE}/2 - sin{PHASE})/x"),
    ),
)
SHACKELL = (
    Example("sec(x)/x", "1", ("1/(x*cos(x))",)),
    Example(
        "integrate(x**3*(1 + exp(-x**3))*sin(x**2/2))",
        "1",
        ("-x**2*cos(x**2/2)", "2*sin(x**2/2)", "-x*exp(-x**3)*sin(x**2/2)/3"),
    ),
    Example(
        "integrate(sin(log(x))/(x*log(x) + sqrt(x))) + cos(log(x))/log(x) + integrate(cos(log(x))/(x*log(x)**2))",
        f"1/(sqrt(x)*{L}**2)",
        (f"(2*sin({L}) + 4*cos({L}))/5",),
    ),
    Example(
        "integrate(sin(x**2)) + integrate(sin(x**(2/3)))",
        "x**(1/3)",
        (f"-3*cos{SLOW_PHASE}/2", f"3*sin{SLOW_PHASE}/(4*x**(2/3))", f"-(3*cos{SLOW_PHASE}/8 + cos(x**2)/2)/x**(4/3)"),
    ),
    # Instances of the paper's other two regimes, and of the solution of its second-order equation.
    Example("integrate(exp(x)*sin(log(x)))", "exp(x)", (f"sin({L})", f"-cos({L})/x")),
    Example("integrate(x*sin(log(x)))", "x**2", (f"(2*sin({L}) - cos({L}))/5",)),
    Example("cos(x**2)*integrate(sin(x**2)) - sin(x**2)*integrate(cos(x**2))", "1", ("-1/(2*x)", "3/(8*x**5)")),
)
PAPERS = {
    "Van der Hoeven, meta-expansion, section 7": DEMONSTRATION,
    "Salvy and Shackell, section 4.1": SALVY_SHACKELL,
    "Shackell, *Measured Multiseries and Integration*": SHACKELL,
}


def measure(example: Example) -> tuple[float, str]:
    _, seconds = timed(lambda: str(parse(example.text)))
    result = expand(example.checked.format(example.text), terms=len(example.terms))
    right = len(result.terms) == len(example.terms) and all(
        same_value(str(term), f"({example.factor})*({expected})", x=POINT)
        for term, expected in zip(result.terms, example.terms, strict=True)
    )
    return seconds, status(right, result.proved)


def _row(example: Example) -> list[str]:
    try:
        seconds, verdict = isolated(measure, example, cap=10)
    except FailedError as failure:
        return [f"`{example.text}`", str(failure), ""]
    return [f"`{example.text}`", verdict, duration(seconds)]


def papers(_: Namespace) -> str:
    """The examples of the papers, parsed and printed."""
    return "\n\n".join(
        table([title, "first terms", "time"], map(_row, examples), 2) for title, examples in PAPERS.items()
    )
