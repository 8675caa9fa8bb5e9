"""Signs and zero tests of constants, which may hold parameters."""

from collections.abc import Sequence
from itertools import islice, pairwise
from math import inf, nan

from gmpy2 import mpq

from metaexp.algebra.balls import ball, ball_sign, enclose, sample_point
from metaexp.algebra.derivative import partial_derivative, replace
from metaexp.algebra.expr import (
    ESTIMATED,
    ONE,
    PARAMETER,
    ZERO,
    Add,
    Call,
    Expr,
    Mul,
    Symbol,
    Value,
    X,
    combination,
    factors_of,
    flags_of,
    is_integer,
    is_positive,
    nodes,
    product,
    summands,
    symbol,
)
from metaexp.algebra.kernels import ELEMENTARY, atan, exp, is_call, log
from metaexp.algebra.ledger import Ledger
from metaexp.algebra.normal import factored, reduces_to_zero, size
from metaexp.algebra.ranges import range_sign, value_range
from metaexp.algebra.rational import IDENTITY, as_ratio
from metaexp.algebra.readback import describe
from metaexp.budget import Clock, Settings
from metaexp.errors import DomainError, UndecidedError, UnsupportedError
from metaexp.precision import flint_precision

MAX_SIMPLIFIED = 400
"""Constants longer than this are printed as they are."""


MAX_ANALYSED_DEPTH = 6
MAX_COMBINATIONS = 12
"""Sums of assumed inequalities that are tried for one sign."""
HEADROOM = 64
"""Long numbers and tiny parts may raise the precision to this many times its setting."""
MAX_TAME = 25
"""A special function of a larger argument may hide a part that is too small for any ball to show."""


class UnknownSignError(UndecidedError):
    """The assumptions leave the sign of `value` open."""

    def __init__(self, value: Value) -> None:
        text = describe(value)
        super().__init__(
            f"the answer depends on the sign of {text}; "
            f'add assume="{text} > 0" or assume="{text} < 0" (--assume on the command line)'
        )
        self.value = value

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return UndecidedError, self.args


def parameters(value: Value) -> list[Symbol]:
    return [node for node in nodes(value) if isinstance(node, Symbol) and node is not X]


class Signs:
    """Decides constants, given `facts`: expressions in the parameters that are assumed positive."""

    def __init__(self, settings: Settings, ledger: Ledger, facts: Sequence[Value] = ()) -> None:
        self.settings, self.ledger, self.facts = settings, ledger, facts
        self.clock = Clock()
        self._signs: dict[Expr, int | None] = {}
        self._zeros: dict[Expr, bool] = {}

    def sign(self, value: Value) -> int:
        if not isinstance(value, Expr):
            return 1 if value > 0 else -1 if value else 0
        result = self.known_sign(value)
        if result is None:
            raise UnknownSignError(self._open_factor(value))
        return result

    def known_sign(self, value: Value) -> int | None:
        """The sign, or None if it depends on the parameters."""
        if not isinstance(value, Expr):
            return self.sign(value)
        if value.positive:
            return 1
        if value not in self._signs:
            self._signs[value] = None  # a circular question is an open one
            try:
                self._signs[value] = self._decide(value)
            except BaseException:
                del self._signs[value]
                raise
        return self._signs[value]

    def contradicts(self, fact: Value) -> bool:
        """Whether `fact`, which is to be assumed positive, is plainly negative."""
        return isinstance(fact, Expr) and self._by_range(fact) < 0

    def is_zero(self, value: Value) -> bool:
        """Whether `value` is zero for all values of the parameters."""
        if not isinstance(value, Expr):
            return not value
        if not value.flags & PARAMETER or value.positive:
            return self.sign(value) == 0
        if value not in self._zeros:
            self._zeros[value] = self._vanishes_identically(value)
        return self._zeros[value]

    def require_nonzero(self, value: Value) -> None:
        """Note the condition under which `value`, which is not identically zero, may be divided by."""
        if flags_of(value) & PARAMETER and not value.positive:
            for base, exponent in factors_of(factored(value, self.sign, self.clock))[1]:
                if exponent > 0 and base not in self.ledger.conditions and self.known_sign(base) is None:
                    self.ledger.conditions.append(base)

    def approximate(self, value: Expr) -> float:
        """`value` to about 15 digits, and exactly 0 if it is zero; nan if it holds parameters or is out of range."""
        if value.flags & (PARAMETER | ESTIMATED):
            return nan
        for bits in (80, 400):
            enclosure = ball(value, bits)
            if enclosure.rel_accuracy_bits() > 55:
                result = float(enclosure)
                return result if 1e-300 < abs(result) < 1e300 else nan
        return nan if self.sign(value) else 0.0

    def simplified(self, value: Value) -> Value:
        """`value`, or its factored normal form if that is shorter."""
        if not isinstance(value, Expr) or value.depth < 2:
            return value
        return with_common_factor(self._shortest(value))

    def _shortest(self, value: Expr) -> Value:
        nested = any(isinstance(n, Mul) and any(isinstance(b, Add | Mul) for b, _ in n.factors) for n in nodes(value))
        if not (nested or (value.flags & PARAMETER and len(summands(value)) > 2)) or size(value) > MAX_SIMPLIFIED:
            return value
        try:
            return min(value, factored(value, self.sign, self.clock), key=size)
        except UnknownSignError:
            return value

    def _decide(self, value: Expr) -> int | None:
        coefficient, factors = factors_of(value)
        if factors[0][0] is not value:
            return self._of_product(coefficient, factors)
        return self._with_parameters(value) if value.flags & PARAMETER else self._of_number(value)

    def _of_product(self, coefficient: mpq, factors: Sequence[tuple[Expr, Value]]) -> int | None:
        signs = [self.known_sign(base) for base, _ in factors]
        if 0 in signs:
            return 0
        result = self.sign(coefficient)
        for sign, (_, exponent) in zip(signs, factors, strict=True):
            if is_integer(exponent) and exponent % 2:
                if sign is None:
                    return None
                result *= sign
        for sign, (base, _) in zip(signs, factors, strict=True):
            if sign is None:
                self.require_nonzero(base)
        return result

    def _of_number(self, value: Expr) -> int:
        # Long numbers cancel to their own length without any mystery.
        digits = max(
            (c.numerator.bit_length() + c.denominator.bit_length() for n in nodes(value) for _, c in summands(n)),
            default=0,
        )
        bits, limit = 64, max(self.settings.precision, min(8 * digits, HEADROOM * self.settings.precision))
        while True:
            result = ball_sign(ball(value, min(bits, limit)))
            if result:
                claim = "is positive" if result > 0 else "is negative"
                if value.flags & ESTIMATED:
                    self.ledger.doubt(value, claim, "a numeric estimate")
                else:
                    self.ledger.entries.append((value, claim, f"a ball at {min(bits, limit)} bits"))
                return result
            if (bits == 256 or limit <= bits < 256) and reduces_to_zero(value, self.sign, self.clock):
                self.ledger.entries.append((value, "is zero", "its normal form"))
                return 0
            if bits == 256:
                spread = 8 * _spread(value, bits, {})
                limit = max(limit, int(spread)) if spread < HEADROOM * self.settings.precision else limit
            if bits >= limit:
                return self._assume_zero(value, limit, {})
            self.clock.check()
            bits *= 4

    def _assume_zero(self, value: Expr, bits: int, point: dict[Expr, Value]) -> int:
        if not seems_zero(value, bits, point):
            raise UndecidedError(
                f"{bits} bits do not tell the sign of {describe(value)}; raise settings(precision=...)"
            )
        self.ledger.doubt(value, "is zero", f"agreement to {bits} bits")
        return 0

    def _samples(self, value: Expr) -> list[dict[Expr, Value]]:
        """Points that meet the facts."""
        whole = value + sum(self.facts, ZERO) * symbol("")
        points = [sample_point(whole, variant) for variant in range(16 if self.facts else 2)]
        return [point for point in points if all(ball(fact, 64, point) > 0 for fact in self.facts)][:2]

    def _vanishes_identically(self, value: Expr) -> bool:
        factors = factors_of(value)[1]
        if factors[0][0] is not value:
            return any(self.is_zero(base) for base, _ in factors)
        if isinstance(value, Symbol) or range_sign(value_range(value)):
            return False
        points = self._samples(value)
        balls = [(point, ball(value, 256, point)) for point in points]
        balls = [(point, enclosure) for point, enclosure in balls if enclosure.is_finite()]
        if balls and all(ball_sign(enclosure) for _, enclosure in balls):
            return False
        if reduces_to_zero(value, self.sign, self.clock):
            self.ledger.entries.append((value, "is zero", "its normal form"))
            return True
        if all(isinstance(node, Symbol | Add | Mul) and _has_whole_powers(node) for node in nodes(value)):
            points = [sample_point(value, variant) for variant in range(4)]  # any point will do for a rational function
        if any(ball_sign(ball(value, self.settings.precision, point)) for point in points):
            return False
        if not balls:
            raise UnknownSignError(value)
        return not self._assume_zero(value, self.settings.precision, balls[0][0])

    def _with_parameters(self, value: Expr) -> int | None:
        result = self._by_range(value)
        if result:
            self.ledger.entries.append((value, "is positive" if result > 0 else "is negative", "the assumptions"))
            return result
        if self.is_zero(value):
            return 0
        if isinstance(value, Add):
            try:
                coefficient, factors = factors_of(factored(value, self.sign, self.clock))
            except UnknownSignError:
                return None
            if len(factors) != 1 or factors[0][1] != 1 or size(factors[0][0]) < size(value):
                return self._of_product(coefficient, factors)
        low, high = value_range(value)
        if low.at >= 0 or high.at <= 0:
            self.ledger.conditions += [] if value in self.ledger.conditions else [value]
            return 1 if low.at >= 0 else -1
        plainer = _without_rising_function(value)
        return self._by_calculus(value) if plainer is None else self.known_sign(plainer)

    def _by_range(self, value: Expr) -> int:
        """The sign by interval arithmetic, after taking off multiples of facts or moving the ranges to start at 0."""
        candidates = [(value, 0)]
        for rest, side in islice(candidates, MAX_COMBINATIONS):
            shared = dict(summands(rest))
            for fact in self.facts:
                for ratio in sorted({shared[term] / c for term, c in summands(fact) if term in shared}):
                    candidate = rest - fact * ratio, 1 if ratio > 0 else -1
                    if ratio * side >= 0 and candidate not in candidates:
                        candidates.append(candidate)
        for rest, side in candidates:
            for form in (rest, _from_zero(rest)):
                low, high = interval = value_range(form)
                if not side and range_sign(interval):
                    return range_sign(interval)
                if (side > 0 and low.at >= 0) or (side < 0 and high.at <= 0):
                    return side
        return 0

    def _by_calculus(self, value: Expr) -> int | None:
        """For one parameter: by monotony from an end of its range, or by convexity."""
        unknowns = parameters(value)
        if len(unknowns) != 1 or value.depth > MAX_ANALYSED_DEPTH or not isinstance(value, Add):
            return None
        (unknown,) = unknowns
        try:
            slope = partial_derivative(value, unknown)
            return (
                self._by_roots(value, unknown)
                or self._by_monotony(value, slope, unknown)
                or self._by_convexity(value, slope, unknown)
            )
        except (DomainError, UnsupportedError):
            return None

    def _by_roots(self, value: Expr, unknown: Symbol) -> int | None:
        """A polynomial with no root in the range keeps its sign."""
        ratio = as_ratio(value, {unknown: IDENTITY})
        if ratio is None or ratio[1].degree() > 0:
            return None
        with flint_precision(128):
            low, high = (None if end is None else ball(end, 128) for end in (unknown.low, unknown.high))
            for root, _ in ratio[0].complex_roots():
                if root.imag.contains(0) and not (
                    (low is not None and root.real <= low) or (high is not None and root.real >= high)
                ):
                    return None
        return self.sign(replace(value, sample_point(value)))

    def _by_monotony(self, value: Expr, slope: Value, unknown: Symbol) -> int | None:
        rise = range_sign(value_range(slope)) if _is_smooth(value) else 0
        for end, side in ((unknown.low, rise), (unknown.high, -rise)):
            if rise and end is not None and self.sign(replace(value, {unknown: end})) * side >= 0:
                return side
        return None

    def _by_convexity(self, value: Expr, slope: Value, unknown: Symbol) -> int | None:
        """A convex function lies above the point where a falling and a rising tangent meet."""
        side = range_sign(value_range(partial_derivative(slope, unknown))) if _is_smooth(value) else 0
        tangents = []
        for at in (mpq(k, 2) for k in range(-8, 9)) if side else ():
            if (unknown.low is None or at > unknown.low) and (unknown.high is None or at < unknown.high):
                height, rise = (replace(f, {unknown: at}) * side for f in (value, slope))
                tangents.append((at, height, rise, self.sign(rise)))
        for (p, height, rise, before), (q, next_height, next_rise, after) in pairwise(tangents):
            if before <= 0 < after:
                lowest = next_rise * height - rise * next_height + rise * next_rise * (q - p)
                return side if self.sign(lowest) > 0 else None
        return None

    def _open_factor(self, value: Expr) -> Value:
        """The simplest expression whose sign would help."""
        plainer = _without_rising_function(value)
        if isinstance(plainer, Expr) and size(plainer) < size(value):
            return self._open_factor(plainer)
        try:
            factors = factors_of(factored(value, self.sign, self.clock))[1] if isinstance(value, Add | Mul) else ()
        except UnknownSignError as error:
            return error.value
        return next((b for b, e in factors if is_integer(e) and e % 2 and self.known_sign(b) is None), value)


def with_common_factor(value: Value) -> Value:
    """A sum with the factors that all its terms share taken out."""
    terms = summands(value)
    shared = set.intersection(*(set(factors_of(term)[1]) for term, _ in terms)) if len(terms) > 1 else set()
    if not shared:
        return value
    rest = [
        (product([pair for pair in factors_of(term)[1] if pair not in shared], expand=False), c) for term, c in terms
    ]
    return product([*shared, (combination(rest), ONE)], expand=False)


def _is_smooth(value: Expr) -> bool:
    """Whether `value` is elementary, with no pole or branch point in the ranges of its parameters."""
    for node in nodes(value):
        sensitive = [b for b, e in node.factors if not (is_integer(e) and e > 0)] if isinstance(node, Mul) else []
        if isinstance(node, Call) and node.flags:
            if node.function not in ELEMENTARY:
                return False
            sensitive = list(node.args) if node.function is log else []
        if not all(range_sign(value_range(part)) for part in sensitive):
            return False
    return True


def _has_whole_powers(node: Expr) -> bool:
    return not isinstance(node, Mul) or all(is_integer(exponent) for _, exponent in node.factors)


def _without_rising_function(value: Value) -> Value | None:
    """A simpler expression of the same sign: for a sum of logarithms, or a difference of two values of one function."""
    terms = summands(value)
    if all(is_call(term, log) and is_integer(c) and abs(c) < 20 for term, c in terms):
        above, below = (product([(t.args[0], c * side) for t, c in terms if c * side > 0]) for side in (1, -1))
        return above - below
    if len(terms) != 2 or terms[0][1] != -terms[1][1]:
        return None
    (a, c), (b, _) = terms
    if is_call(a, atan) and is_call(b, atan):
        return (a.args[0] - b.args[0]) * c
    bases = [base for term in (a, b) for base, _ in factors_of(term)[1]]
    if (
        is_positive(a)
        and is_positive(b)
        and (any(is_call(base, exp) for base in bases) or not all(map(_has_whole_powers, (a, b))))
    ):
        gap = log(a) - log(b)
        return gap * (c / min(abs(q) for _, q in summands(gap)) / abs(c)) if gap else None
    return None


def _from_zero(value: Value) -> Value:
    """`value` with each half-bounded parameter written as its bound plus or minus a positive one."""
    changes: dict[Expr, Value] = {}
    for node in parameters(value):
        if node.low is not None and node.high is None:
            changes[node] = symbol(node.name, ZERO) + node.low
        elif node.low is None and node.high is not None:
            changes[node] = node.high - symbol(node.name, ZERO)
    return replace(value, changes)


def _spread(value: Expr, bits: int, point: dict[Expr, Value]) -> float:
    """The largest binary logarithm, up or down, of a part of `value`."""
    with flint_precision(bits):
        known = {key: enclose(at, {}) for key, at in point.items()}
        enclose(value, known)
        special = [n for n in known if isinstance(n, Call) and n.function not in ELEMENTARY]
        if any(not abs(enclose(arg, known)) < MAX_TAME for node in special for arg in node.args):
            return inf
        return max((abs(float(abs(part).log())) * 1.45 for part in known.values() if ball_sign(part)), default=0)


def seems_zero(value: Expr, bits: int, point: dict[Expr, Value]) -> bool:
    """Whether the ball of `value` is a tight one around zero, with no part so small or large that it hides in it."""
    with flint_precision(bits):
        result = ball(value, bits, point)
        tight = result.is_finite() and result.contains(0) and result.rad() * 2 ** (bits // 2) < 1
    return bool(tight) and _spread(value, bits, point) < bits / 10
