"""Text evaluated in ball arithmetic. It is read by Python's own parser and shares no code with metaexp."""

import ast
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache

from flint import arb, ctx

Point = Mapping[str, arb]
Function = Callable[[Point], arb]

_METHODS = "exp log sqrt sin cos tan cot sec sinh cosh tanh coth asin acos atan asinh acosh atanh erf erfc erfi"
FUNCTIONS: dict[str, Callable[..., arb]] = {
    **{name: getattr(arb, name) for name in [*_METHODS.split(), "gamma", "digamma", "zeta"]},
    "Abs": abs,
    "Max": arb.max,
    "Min": arb.min,
    "loggamma": arb.lgamma,
    "LambertW": arb.lambertw,
    "Ei": arb.ei,
}
CONSTANTS = {"pi": arb.pi, "E": arb.const_e, "EulerGamma": arb.const_euler}
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


class UnreadableError(ValueError):
    """The text is not a real expression in the functions above."""


def _power(base: arb, exponent: arb) -> arb:
    # Repeated multiplication copes with a ball around zero, where exp(n*log(base)) does not.
    if exponent.is_integer() and 0 < exponent <= 4 and base.contains(0):
        return base * _power(base, exponent - 1)
    return base**exponent


def _compiled(node: ast.expr) -> Function:
    match node:
        case ast.Constant(value=int(value)):
            return lambda _: arb(value)
        case ast.Name(id=name) if name in CONSTANTS:
            return lambda _: CONSTANTS[name]()
        case ast.Name(id=name):
            return lambda point: point[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = _compiled(operand)
            return lambda point: -inner(point)
        case ast.BinOp(left=left, op=op, right=right) if isinstance(op, (ast.Pow, *_OPERATORS)):
            apply, first, second = _OPERATORS.get(type(op), _power), _compiled(left), _compiled(right)
            return lambda point: apply(first(point), second(point))
        case ast.Call(func=ast.Name(id=name), args=args) if name in FUNCTIONS:
            apply, parts = FUNCTIONS[name], [_compiled(arg) for arg in args]
            return lambda point: apply(*(part(point) for part in parts))
    raise UnreadableError(ast.unparse(node))


@lru_cache(maxsize=256)
def function_of(text: str) -> Function:
    """`text` as a function of the values of its names, at the working precision of FLINT."""
    try:
        return _compiled(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, RecursionError) as error:
        raise UnreadableError(text) from error


def value_of(text: str, bits: int = 400, **point: str) -> arb:
    """The value of `text` with its names replaced by the constants in `point`."""
    with ctx.workprec(bits):
        try:
            return function_of(text)({name: function_of(value)({}) for name, value in point.items()})
        except (KeyError, TypeError) as error:
            raise UnreadableError(text) from error


def same_value(first: str, second: str, **point: str) -> bool:
    """Whether two texts are the same infinity, or agree to 60 digits at `point`."""
    if "oo" in (first.lstrip("-"), second.lstrip("-")):
        return first == second
    with ctx.workprec(400):
        a, b = value_of(first, **point), value_of(second, **point)
        gap = a - b
        return gap.is_finite() and gap.contains(0) and bool(gap.rad() <= (abs(a) + arb(2) ** -100) * arb(2) ** -200)
