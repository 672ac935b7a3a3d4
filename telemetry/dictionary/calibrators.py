"""Raw values to engineering values. Each calibrator takes a float or an array of float64."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Polynomial:
    coefficients: tuple[float, ...]
    """From the constant term up."""

    def __call__(self, raw: Any) -> Any:
        value = self.coefficients[-1] if len(self.coefficients) > 1 else self.coefficients[0] + 0.0 * raw
        for coefficient in self.coefficients[-2::-1]:
            value = value * raw + coefficient
        return value


@dataclass(frozen=True)
class Spline:
    """Steps (order 0) or straight lines (order 1) through points. Outside them it extrapolates or gives NaN."""

    points: tuple[tuple[float, float], ...]
    order: int = 1
    extrapolate: bool = False

    @cached_property
    def _axes(self) -> Any:
        return np.array(self.points).T

    def __call__(self, raw: Any) -> Any:
        x, y = self._axes
        left = np.clip(np.searchsorted(x, raw, side="right") - 1, 0, len(x) - 1)
        value = y[left]
        if self.order:
            span = np.minimum(left, len(x) - 2)
            with np.errstate(all="ignore"):
                line = value + (raw - x[left]) * (y[span + 1] - y[span]) / (x[span + 1] - x[span])
            value = np.where(raw == x[left], value, line)
        inside = raw == raw if self.extrapolate else (raw >= x[0]) & (raw <= x[-1])
        return np.where(inside, value, np.nan)


RAW = "raw"
FORMULA_OPERATORS: Mapping[str, tuple[int, Callable[..., Any]]] = {
    "+": (2, np.add),
    "-": (2, np.subtract),
    "*": (2, np.multiply),
    "/": (2, np.divide),
    "%": (2, np.fmod),
    "^": (2, np.power),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    ">": (2, np.greater),
    ">=": (2, np.greater_equal),
    "<": (2, np.less),
    "<=": (2, np.less_equal),
    "==": (2, np.equal),
    "!=": (2, np.not_equal),
    "&&": (2, np.logical_and),
    "||": (2, np.logical_or),
    "!": (1, np.logical_not),
    "ln": (1, np.log),
    "log": (1, np.log10),
    "e^x": (1, np.exp),
    "1/x": (1, np.reciprocal),
    "abs": (1, np.abs),
    "sin": (1, np.sin),
    "cos": (1, np.cos),
    "tan": (1, np.tan),
    "asin": (1, np.arcsin),
    "acos": (1, np.arccos),
    "atan": (1, np.arctan),
    "if": (3, np.where),
}
"""XTCE's spelling of each operator, with its number of operands. `if` is our addition."""


@dataclass(frozen=True)
class Formula:
    steps: tuple[float | str, ...]
    """In postfix order: numbers, `RAW` and operators."""

    def __post_init__(self) -> None:
        depth = 0
        for step in self.steps:
            if isinstance(step, str) and step != RAW:
                if step not in FORMULA_OPERATORS:
                    raise ValueError(f"the operator {step!r} is not supported")
                depth -= FORMULA_OPERATORS[step][0]
                if depth < 0:
                    raise ValueError(f"the operator {step!r} lacks an operand")
            depth += 1
        if depth != 1:
            raise ValueError(f"the formula leaves {depth} values instead of one")

    def __call__(self, raw: Any) -> Any:
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, str) and step != RAW:
                    count, function = FORMULA_OPERATORS[step]
                    stack[-count:] = [function(*stack[-count:]) * 1.0]
                else:
                    stack.append(raw if step == RAW else step)
        return stack[0] + np.zeros_like(raw)


Calibrator = Polynomial | Spline | Formula
