"""Cancellations between formal series, which only their shadows can prove."""

import pytest

from metaexp import expand, is_zero


@pytest.mark.parametrize(
    "text",
    [
        "integrate(derive(exp(x)/(x + 1))) - exp(x)/(x + 1)",
        "integrate(exp(x)/x) - Ei(x)",
        "integrate(1/log(x)) - li(x)",
        "inverse(x*exp(x)) - LambertW(x)",
        "sum(1/(x*(x + 1))) + 1/x",
        "product(1 + 2/x) - x**2 - x",
        "sqrt(2*pi)*product(2*x + 1) - 2**x*gamma(x + 1/2)",
        "sum(1/(x + 1/2)**2) + polygamma(1, x + 1/2)",
        "derive(integrate(sin(x*log(x)))) - sin(x*log(x))",
        "quotient(product(log(x))) - log(x)",
    ],
)
def test_identities_are_proved_and_near_misses_are_not_zero(text):
    verdict = is_zero(text)
    assert verdict
    assert verdict.proved
    assert not is_zero(text + " + exp(-x**2)")


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        # Taylor's formula: f + f'/2 + ... with f = 1/log(x).
        ("difference(integrate(1/log(x)))", ["1/log(x)", "-1/(2*x*log(x)**2)"]),
        # f h + f' h**2/2 with f = exp(x)/x and h = exp(-x).
        ("compose(integrate(exp(x)/x), x + exp(-x)) - integrate(exp(x)/x)", ["1/x", "exp(-x)/(2*x)"]),
        # By parts: -cos(G)/G' with G' = log(x) + 1, and then -sin(G)/G'**2.
        ("integrate(sin(x*log(x)))", ["-cos(x*log(x))/log(x)", "cos(x*log(x))/log(x)**2"]),
        ("integrate(integrate(sin(x*log(x))))", ["-sin(x*log(x))/log(x)**2", "2*sin(x*log(x))/log(x)**3"]),
        ("integrate(sin(x)/(1 + log(x))) + cos(x)/(1 + log(x))", ["-sin(x)/(x*log(x)**2)", "2*sin(x)/(x*log(x)**3)"]),
        ("sum(2**x/x + 1/x) - sum(2**x/x)", ["log(x)", "-1/(2*x)"]),
    ],
)
def test_terms_beneath_a_cancellation(text, terms):
    result = expand(text, terms=len(terms))
    assert [str(term) for term in result.terms] == terms
    assert result.proved
