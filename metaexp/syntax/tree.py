"""The syntax tree: what a user wrote, unsimplified. Nodes are immutable, may be shared, and compare by identity.

| op       | args               | value                                     |
| -------- | ------------------ | ----------------------------------------- |
| `number` |                    | an `mpq`                                  |
| `name`   |                    | the name: a variable, parameter, `pi`, ... |
| `add`    | two or more terms  |                                           |
| `mul`    | two or more factors|                                           |
| `neg`    | the operand        |                                           |
| `inv`    | the divisor        |                                           |
| `pow`    | base, exponent     |                                           |
| `call`   | the arguments      | the function's name                       |
| `lambda` | the body           | the name that it binds                    |

`a - b` is `add(a, neg(b))` and `a/b` is `mul(a, inv(b))`, so long chains stay flat.
"""

from typing import Any

from gmpy2 import mpq


class Formula:
    """A node of the syntax tree."""

    __slots__ = ("args", "op", "value")

    def __init__(self, op: str, args: "tuple[Formula, ...]" = (), value: Any = None) -> None:
        self.op = op
        self.args = args
        self.value = value


def number(value: Any) -> Formula:
    return Formula("number", (), mpq(value))


def name(text: str) -> Formula:
    return Formula("name", (), text)


def call(function: str, *args: Formula) -> Formula:
    return Formula("call", args, function)
