"""The tokens of the text language, and the other spellings of SymPy's names."""

import re

_LETTER = "A-Za-z_Α-Ωα-ορ-ω"  # without π, so that `2πx` is a product
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿˣ"

TOKEN = re.compile(
    rf"[()+/^,]|[{_LETTER}][{_LETTER}0-9]*|\*\*?|->?|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
    rf"|[{SUPERSCRIPTS}]+|\S"
)
NAME = re.compile(rf"[{_LETTER}π][{_LETTER}0-9]*")

# One character for one, so that positions in the translated text are those in the original.
PASTED = str.maketrans("−–·⋅×∗÷∕⁄ℯ\u200b\u2061\ufeff", "--****///e   ")
LOWERED = str.maketrans(SUPERSCRIPTS, "0123456789+-nx")

CONSTANTS = {
    **dict.fromkeys(("pi", "Pi", "PI", "π"), "pi"),
    **dict.fromkeys(("E", "e"), "E"),
    **dict.fromkeys(("oo", "inf", "Inf", "infty", "infinity", "Infinity", "∞"), "oo"),
    **dict.fromkeys(("EulerGamma", "euler_gamma"), "EulerGamma"),
}

GREEK = frozenset(
    re.findall(
        r"\w+",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
        "omega Gamma Delta Theta Lambda Xi Sigma Upsilon Phi Psi Omega",
    )
)

_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
ALIASES = {
    **{f"arc{function}": f"a{function}" for function in _CIRCULAR},
    **{f"{prefix}{function}h": f"a{function}h" for function in _CIRCULAR for prefix in ("arc", "ar", "arg")},
    "ln": "log",
    "abs": "Abs",
    "max": "Max",
    "min": "Min",
    "sgn": "sign",
    "signum": "sign",
    "ceil": "ceiling",
    "cosec": "csc",
    "arctan2": "atan2",
    "Gamma": "gamma",
    "Γ": "gamma",
    "lgamma": "loggamma",
    "lngamma": "loggamma",
    "gammaln": "loggamma",
    "psi": "digamma",
    "Psi": "digamma",
    "ψ": "digamma",
    "Beta": "beta",
    "Zeta": "zeta",
    "ζ": "zeta",
    "W": "LambertW",
    "lambertw": "LambertW",
    "Ai": "airyai",
    "Bi": "airybi",
    "binom": "binomial",
    "summation": "sum",
    "√": "sqrt",
}
LOGARITHM_BASES = {"log2": 2, "log10": 10}


def is_multiplier(word: str) -> bool:
    """Whether `word(...)` reads as a product. The letters that usually name functions do not."""
    return word in CONSTANTS or word in GREEK or (len(word) == 1 and word.islower() and word not in "fgho")
