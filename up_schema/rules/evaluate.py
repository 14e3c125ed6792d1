"""Evaluates an expression with numpy, to fold constants and to try conditions before a run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from up_schema.instance import Point
from up_schema.rules.syntax import Expression, Operation

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide,
    "min": np.minimum, "max": np.maximum, "abs": np.abs,
    "<": np.less, "<=": np.less_equal, "==": np.equal, "!=": np.not_equal,
    "and": np.logical_and, "or": np.logical_or, "not": np.logical_not,
}  # fmt: skip


def evaluate(expression: Expression, read: Callable[[Point], Any]) -> Any:
    """Return the expression's value. `read` gives each sensor's value, as a number or as an array."""

    def value(part: Expression) -> Any:
        if isinstance(part, Operation):
            return _FUNCTIONS[part.operator](*map(value, part.operands))
        return read(part) if isinstance(part, Point) else part

    with np.errstate(all="ignore"):
        return value(expression)
