import pytest

from metaexp.display.latex import to_latex
from metaexp.syntax.parser import parse_formula
from metaexp.syntax.tree import Formula, call, name

FUNCTIONS = dict.fromkeys(["exp", "log", "sin", "sqrt", "gamma", "erf", "besselj", "factorial", "O", "Abs"], (1, 2))


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("1 - 1/(2*x) + O(1/x^2)", r"1 - \frac{1}{2 x} + O\left(\frac{1}{x^{2}}\right)"),
        ("(x+1)/(x-1)", r"\frac{x + 1}{x - 1}"),
        ("exp(-x^2/2)", r"e^{-x^{2}/2}"),
        ("exp(exp(exp(x)))", r"\exp\left(e^{e^{x}}\right)"),
        ("exp(x)^2", r"\left(e^{x}\right)^{2}"),
        ("x^(3/2) + x^0.5", r"x^{3/2} + \sqrt{x}"),
        ("x*log(x)^2", r"x \log^{2} x"),
        ("log(x)*x", r"\log(x) x"),
        ("log(log(x))", r"\log \log x"),
        ("sin(x)^-1", r"\left(\sin x\right)^{-1}"),
        ("2*3^x", r"2 \cdot 3^{x}"),
        ("gamma(x)*erf(x)", r"\Gamma(x) \operatorname{erf}(x)"),
        ("besselj(nu, x)", r"J_{\nu}(x)"),
        ("(2n)!/n!", r"\frac{\left(2 n\right)!}{n!}"),
        ("pi*a1*rate", r"\pi a_{1} \mathit{rate}"),
    ],
)
def test_spelling(text, latex):
    assert to_latex(parse_formula(text, FUNCTIONS)) == latex


def test_names_stay_text():
    assert to_latex(name(r"\input{a}$%")) == r"\mathit{\backslash{}input\{a\}\$\%}"
    assert to_latex(call("fixed_point", Formula("opaque", (), "a_b"))) == r"\operatorname{fixed\_point}(\mathrm{a\_b})"


def test_deep_formulas():
    deep = name("x")
    for _ in range(5000):
        deep = call("sqrt", deep)
    assert to_latex(deep) == r"\sqrt{" * 5000 + "x" + "}" * 5000
