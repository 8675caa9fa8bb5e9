"""From the expansion of the differences back to that of the sequence, by the library's own `summation`.

This serves sums like that of 1/log(k): the differences are simple, but the sum is a divergent series in 1/log(n),
whose coefficients no fit can find.
"""

from itertools import islice, takewhile
from typing import Any

from gmpy2 import mpq

from metaexp.constant import Constant
from metaexp.mathematics import log as logarithm
from metaexp.operators import summation
from metaexp.queries import limit
from metaexp.sequences.closed_forms import simple_fraction
from metaexp.sequences.form import Form
from metaexp.sequences.samples import Ball
from metaexp.sequences.scales import LOG, LOGLOG, ONE, Monomial
from metaexp.transseries import Transseries, parse

MAX_TERMS = 6
"""Terms taken from the sum of one monomial."""


def summed_form(differences: Form, step: int) -> Form | None:
    """The terms with the highest power of n in a divergent sum over one residue class modulo `step`."""
    growth = dict(differences.growth)
    power, log = (simple_fraction(growth.pop(monomial, Ball(0))) for monomial in (LOG, LOGLOG))
    if growth or differences.factorials or differences.offset or power is None or log is None:
        return None
    shift = Monomial(power, log)
    top = differences.series[0][0].times(shift).power + 1
    # Nothing is known from the constant of summation down, nor from where a list of terms was cut.
    order = max(ONE, (differences.order or ONE).times(shift).times(Monomial(1)), Monomial(top - 1))
    totals: dict[Monomial, Ball] = {}
    for monomial, ball in differences.series:
        if (monomial := monomial.times(shift)).power + 1 == top and not ball.may_be(0):
            terms = _sum_of(monomial)
            order = max(order, terms[-1][0]) if terms else order
            for term, coefficient in terms:
                totals[term] = totals.get(term, Ball(0)) + ball * Ball(coefficient / step)
    ranked = sorted(totals.items(), reverse=True)
    series = tuple(takewhile(lambda term: term[0] > order and term[0].power == top and term[1].digits > 1, ranked))
    return Form(series=series, order=order) if series else None


def _sum_of(monomial: Monomial) -> list[tuple[Monomial, Any]]:
    series = summation(parse("x**({})*log(x)**({})*log(log(x))**({})".format(*monomial)))
    return [(_exponents(term.monomial), _fraction(term.coefficient)) for term in islice(series.terms(), MAX_TERMS)]


def _exponents(monomial: Transseries) -> Monomial:
    exponents, rest = [], logarithm(monomial)
    for iterated in map(parse, ("log(x)", "log(log(x))", "log(log(log(x)))")):
        exponents.append(limit(rest / iterated).value)
        rest = rest - exponents[-1] * iterated
    return Monomial(*map(_fraction, exponents))


def _fraction(constant: Constant) -> Any:
    return mpq(constant.as_fraction())
