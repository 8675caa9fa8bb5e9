"""Seeded random limits. Case n of a seed depends on nothing else, and in particular not on metaexp."""

import ast
import math
import re
from collections.abc import Callable
from fractions import Fraction
from random import Random

from benchmarks.balls import value_of
from benchmarks.campaign.evidence import growth
from benchmarks.question import Question

POSITIVE = ("1", "1", "2", "2", "3", "5", "(1/2)", "(1/3)", "(3/2)", "(2/3)")
IRRATIONAL = ("pi", "E", "sqrt(2)", "log(2)", "sqrt(3)")
POWERS = ("2", "2", "3", "(1/2)", "(1/3)", "(3/2)", "(2/3)")
LIKE_IDENTITY = (
    *("(exp(U) - 1)", "log(1 + U)", "(U/(1 + U))", "(2*sqrt(1 + U) - 2)", "sinh(U)", "tanh(U)", "asinh(U)"),
    *("atanh(U)", "(1 - exp(-U))"),
)
TRIGONOMETRIC = ("sin(U)", "tan(U)", "asin(U)", "atan(U)", "(U*cos(U))", "(sin(U)/(1 + U))")
TAYLOR: dict[str, Callable[[int], Fraction]] = {
    "exp(U)": lambda n: Fraction(1, math.factorial(n)),
    "log(1 + U)": lambda n: Fraction((-1) ** (n + 1), n) if n else Fraction(0),
    "1/(1 + U)": lambda n: Fraction((-1) ** n),
    "1/sqrt(1 - 4*U)": lambda n: Fraction(math.comb(2 * n, n)),
    "cos(U)": lambda n: Fraction((1, 0, -1, 0)[n % 4], math.factorial(n)),
    "atan(U)": lambda n: Fraction((0, 1, 0, -1)[n % 4], max(n, 1)),
}
# Each pair is equal for large positive U and V.
IDENTITIES = (
    ("log(U*V + V)", "log(V) + log(U) + log(1 + 1/U)"),
    ("sqrt(U**2 + 2*U + 1)", "U + 1"),
    ("1/(sqrt(U + 1) - sqrt(U))", "sqrt(U + 1) + sqrt(U)"),
    ("exp(1/U + 1/V)", "exp(1/U)*exp(1/V)"),
    ("(1 + 1/U)**(1/V)", "exp((log(U + 1) - log(U))/V)"),
    ("1/(U*(U + V))", "(1/U - 1/(U + V))/V"),
    ("cosh(1/U)**2", "1 + sinh(1/U)**2"),
    ("sin(1/U + 1/V)", "sin(1/U)*cos(1/V) + cos(1/U)*sin(1/V)"),
    ("atan(U)", "pi/2 - atan(1/U)"),
    ("asinh(U)", "log(U + sqrt(U**2 + 1))"),
    ("tan(2/U)", "2*tan(1/U)/(1 - tan(1/U)**2)"),
    ("sqrt(U + V + 2*sqrt(U*V))", "sqrt(U) + sqrt(V)"),
    ("log(exp(U) + 1)", "U + log(1 + exp(-U))"),
)


def put(template: str, **parts: str) -> str:
    """`template` with whole names replaced. The parts must bind tightly, as all that is made here does."""
    return re.sub(r"\b[A-Za-z]\b", lambda name: parts.get(name[0], name[0]), template)


def positive(rng: Random) -> str:
    return rng.choice(IRRATIONAL if rng.random() < 0.1 else POSITIVE)


def nonzero(rng: Random) -> str:
    return positive(rng) if rng.random() < 0.6 else f"(-{positive(rng)})"


def large(rng: Random, depth: int, height: int = 0) -> str:
    """A function that tends to +oo, with at most `height` nested exponentials of large arguments."""
    if depth <= 0:
        return rng.choice(("x", "x", "x", f"(x + {positive(rng)})", "x**2", "log(x)", "sqrt(x)"))
    if height and rng.random() < 0.4:
        shape = rng.choice(("exp(U)", "exp(U)", "exp(U)", "2**U", "x**U", "cosh(U)"))
        return put(shape, U=f"({large(rng, depth - 1, height - 1)})")
    shape = rng.choice(
        (
            *("(U + V)", "(U + V)", "(U*V)", "(C*U)", "log(U)", "log(U + V)", "(U + C)**P", "(U - C)", "(U + C/V)"),
            *("(U*exp(C/V))", "sqrt(U**2 + V)", "(U**2/(U + C))", "(U*(1 + 1/V)**P)"),
        )
    )
    u, v = large(rng, depth - 1, height), large(rng, depth - rng.randint(1, 2), height)
    return put(shape, U=f"({u})", V=f"({v})", C=positive(rng), P=rng.choice(POWERS))


def small(rng: Random, depth: int, height: int = 0) -> str:
    return f"({nonzero(rng)}/({large(rng, depth, height)}))"


def taylor_like(rng: Random, depth: int, t: str, shapes: tuple[str, ...]) -> str:
    """A function that is `t + o(t)` as t tends to zero."""
    if depth == 0:
        return t
    inner = taylor_like(rng, depth - 1, t, shapes)
    if rng.random() < 0.2:
        return f"({inner} + {nonzero(rng)}*{taylor_like(rng, depth - 1, t, shapes)}**{rng.randint(2, 3)})"
    return put(rng.choice(shapes), U=inner)


def scaled(question: Question) -> Question:
    """Divided by the powers of the variable and of its logarithm that ball arithmetic suggests, if any."""
    p, q = growth(question) or (0, 0)
    if question.at.endswith("oo"):
        t = "x" if question.at == "oo" else "(-x)"
    else:
        t, p = _distance(question.at, question.side), -p
    logarithm = f"log({t})" if question.at.endswith("oo") else f"log(1/{t})"
    factors = "".join(f"*{base}**({-power})" for base, power in ((t, p), (logarithm, q)) if power)
    return question._replace(text=f"({question.text}){factors}") if factors else question


def _distance(at: str, side: str) -> str:
    if at == "0":
        return "x" if side == "+" else "(-x)"
    return f"(x - {at})" if side == "+" else f"({at} - x)"


def _one_leaf(rng: Random, text: str) -> str:
    """`text` with one occurrence of x turned into the hole H."""
    leaf = rng.choice(list(re.finditer(r"\bx\b", text)))
    return f"{text[: leaf.start()]}H{text[leaf.end() :]}"


def trees(rng: Random) -> Question:
    """Unplanned combinations of random functions."""
    u, v = (f"({large(rng, rng.randint(1, 3), rng.randint(0, 2))})" for _ in range(2))
    shifted = put(u, x=f"(x + {nonzero(rng)})")
    shape = rng.choice(
        ("U/V", "U - V", "log(U)/log(V)", "W/U", "W/U", "U**(1/log(V))", "(1 + C/U)**W", "log(U + V)/log(U*V)")
    )
    return scaled(Question(put(shape, U=u, V=v, W=shifted, C=nonzero(rng))))


def differences(rng: Random) -> Question:
    """Leading terms cancel between a function and a shifted copy."""
    f = large(rng, rng.randint(1, 3))
    f = _one_leaf(rng, f) if rng.random() < 0.5 else put(f, x="H")
    step = rng.choice((positive(rng), positive(rng), "1/x", "log(x)", "sqrt(x)", small(rng, 1)))
    after, here, before = (f"({put(f, H=h)})" for h in (f"(x + {step})", "x", f"(x - {step})"))
    shape = rng.choice(("A - B", "A - 2*B + C", "log(A/B)", "A*C/B**2 - 1", "A/B - B/C", "(A/B)**x - (B/C)**x"))
    return scaled(Question(put(shape, A=after, B=here, C=before)))


def cancellations(rng: Random) -> Question:
    """Infinitely many terms cancel, and what is left lies in a steeper scale. The limit is a ratio of two steps."""
    f = rng.choice(("U", "1/U", "exp(1/U)", "log(U)", "U/V", "(1 + 1/U)**V", "atan(U)"))
    f = put(f, U=f"({large(rng, rng.randint(1, 2))})", V=f"({large(rng, 1)})")
    f = _one_leaf(rng, f) if rng.random() < 0.6 else put(f, x="H")
    tiny = rng.choice(("exp(-x)", "exp(-x)", "exp(-x**2)", "x**(-x)", "exp(-sqrt(x))", "2**(-x)", "exp(-exp(x))"))
    c, d = rng.sample(("1", "2", "3", "(-1)", "(1/2)", "pi"), 2)
    other = tiny if rng.random() < 0.6 else "x**(-8)"
    here, first, second = (f"({put(f, H=h)})" for h in ("x", f"(x + {c}*{tiny})", f"(x + {d}*{other})"))
    if not abs(value_of(f"{put(f, H='(x + 1)')} - {here}", x="1000")) > 0:
        return cancellations(rng)
    scale = "" if other == tiny else f"*{other}/{tiny}"
    return Question(f"({first} - {here})/({second} - {here}){scale}", expected=f"{c}/{d}")


def hidden_terms(rng: Random) -> Question:
    """A late term beneath a disguised zero. The limit is known by construction."""
    u, v = (f"({large(rng, rng.randint(0, 1), rng.randint(0, 1))})" for _ in range(2))
    left, right = (put(side, U=u, V=v) for side in rng.choice(IDENTITIES))
    late = rng.choice((f"x**(-{rng.randint(5, 40)})", "exp(-x)", "exp(-x)/x**3", "exp(-x**2)", "x**(-log(x))"))
    c = nonzero(rng)
    shape = rng.choice(
        (
            "(L + T - R)/S",
            "(L + T - R)/S",
            "(L + T - R)/S",
            "(exp(L + T - R) - 1)/S",
            "log((1 + L + T)/(1 + R))*(1 + R)/S",
        )
    )
    return Question(put(shape, L=f"({left})", R=f"({right})", T=f"{c}*{late}", S=f"({late})"), expected=c)


def remainders(rng: Random) -> Question:
    """A function less a long Taylor polynomial. The limit is the next coefficient."""
    shape, order = rng.choice(list(TAYLOR)), rng.randint(2, 14)
    coefficient = TAYLOR[shape]
    order += coefficient(order) == 0
    polynomial = " + ".join(f"({coefficient(n)})*U**{n}" for n in range(order) if coefficient(n))
    u = small(rng, rng.randint(0, 1), rng.randint(0, 1))
    return Question(put(f"({shape} - ({polynomial}))/U**{order}", U=u), expected=str(coefficient(order)))


def scales(rng: Random) -> Question:
    """Several exponential scales at once."""
    shape = rng.choice(
        (
            "exp(U)*(exp(1/V + C*exp(-U)) - exp(1/V))",
            "(log(exp(U) + C*U) - U)*exp(U)/U",
            "exp(U + C*exp(-U)) - exp(U)",
            "(exp(U) + C*exp(U/2))**(1/2) - exp(U/2)",
            "(exp(C*U) + exp(D*U) + U)**(1/U)",
            "(1 + C/(exp(U) + U))**(exp(U) + D)",
            "log(log(exp(U) + V))/log(U*V)",
            "exp(U*exp(C/U))/exp(U)",
            "exp(U/(1 - exp(-U)))/exp(U - C)",
            "exp(U)*V**2*(1/(V + C*exp(-U)) - 1/V)",
            "exp(exp(U + C*exp(-U)))/exp(exp(U))",
            "(exp(V*exp(-U)/(V + C)) - exp(D*exp(-U)))*exp(U)",
        )
    )
    u, v = large(rng, rng.randint(0, 2), rng.randint(0, 1)), large(rng, rng.randint(0, 2), rng.randint(0, 1))
    return Question(put(shape, U=f"({u})", V=f"({v})", C=positive(rng), D=positive(rng)))


def radicals(rng: Random) -> Question:
    """Roots of nearby quantities, at either infinity."""

    def root() -> str:
        n = rng.choice((2, 2, 3, 4))
        lower = rng.choice((f"T**{n - 1}", f"T**{n - 1}", "1", "sqrt(T)", f"sqrt(T**2 + {positive(rng)})", "log(T)"))
        return f"(T**{n} + {nonzero(rng)}*{lower}/{n} + {nonzero(rng)})**(1/{n})"

    shape = rng.choice(("A - B", "A + B - 2*C", "A*B - C**2", "sqrt(A + sqrt(B)) - sqrt(C)", "(A - T)/(B - T)"))
    at = rng.choice(("oo", "oo", "-oo"))
    text = put(put(shape, A=f"({root()})", B=f"({root()})", C=f"({root()})"), T="x" if at == "oo" else "(-x)")
    if not value_of(text, x="1000" if at == "oo" else "-1000").is_finite():  # the divisor is zero
        return radicals(rng)
    return scaled(Question(text, at))


def finite_points(rng: Random) -> Question:
    """Singular and regular behaviour on one side of a point."""
    at, side = rng.choice(("0", "0", "1", "2", "(1/2)", "E", "(-1)")), rng.choice("+-")
    t = _distance(at, side)
    u, v = (taylor_like(rng, rng.randint(1, 2), t, LIKE_IDENTITY) for _ in range(2))
    shape = rng.choice(
        (
            *("U - V", "1/U - 1/V", "U**V - T**T", "(1 + U)**(1/V) - E", "log(U)/log(V) - 1", "sqrt(U) - sqrt(V)"),
            *("exp(1/U - 1/V)", "exp(-1/U)/exp(-1/V)", "(C + U)**x - C**x", "exp(x) - exp(P)*(1 + U)", "Abs(U - V)"),
        )
    )
    return scaled(Question(put(shape, U=u, V=v, T=t, C=positive(rng), P=at), at, side))


def trigonometric(rng: Random) -> Question:
    """Trigonometric functions and their inverses, where they do not oscillate."""
    at, side = rng.choice(("0", "0", "0", "oo", "(pi/2)", "(pi/4)", "(pi/3)", "pi", "1")), rng.choice("+-")
    t = "(1/x)" if at == "oo" else _distance(at, side)
    shapes = TRIGONOMETRIC * 3 + LIKE_IDENTITY
    f, g = (taylor_like(rng, rng.randint(1, 2), "H", shapes) for _ in range(2))
    u, v = put(f, H=t), put(g, H=t)
    shape = rng.choice(
        (
            *("A - B", "U - V", "(U/V)**(1/T**2)", "cot(U) - 1/V", "cos(U)**(1/V**2)", "acos(1 - U**2) - sqrt(2)*V"),
            *("sin(P + U) - sin(P + V)", "tan(P + U) - tan(P + V)", "atan(C + U) - atan(C) - V/(1 + C**2)"),
            "cos(Q)*sin(U) + sin(Q)*cos(V) - sin(Q + T)",
        )
    )
    point = positive(rng) if at == "oo" else at
    parts = {"A": put(f, H=v), "B": put(g, H=u), "P": point, "Q": point if at == "oo" else "x", "C": positive(rng)}
    return scaled(Question(put(shape, U=u, V=v, T=t, **parts), at, "+" if at == "oo" else side))


FAMILIES = (trees, differences, cancellations, hidden_terms, remainders, scales, radicals, finite_points, trigonometric)


def _tidy(text: str) -> str:
    """Without needless brackets."""
    return re.sub(r" (\*\*|\*|/) ", r"\1", ast.unparse(ast.parse(text)))


def draw(seed: int, index: int) -> tuple[str, Question]:
    """The name of a family, and a limit from it."""
    family = FAMILIES[index % len(FAMILIES)]
    question = family(Random(f"{seed}/{index}"))
    return family.__name__.replace("_", " "), question._replace(text=_tidy(question.text), at=_tidy(question.at))
