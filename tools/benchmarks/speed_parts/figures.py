"""A measured figure, with its target if it has one."""

from statistics import median
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    values: list | float
    """Of several rounds, the median counts."""
    unit: str = ""
    least: float | None = None
    most: float | None = None

    @property
    def rounds(self):
        return self.values if isinstance(self.values, list) else [self.values]

    @property
    def is_met(self):
        value = median(self.rounds)
        return (self.least is None or value >= self.least) and (self.most is None or value <= self.most)

    def __str__(self):
        text = f"{self.name:62}{_short(median(self.rounds)):>9} {self.unit}"
        if len(self.rounds) > 1:
            text += f" ({_short(min(self.rounds))} to {_short(max(self.rounds))})"
        for sign, bound in ((">=", self.least), ("<=", self.most)):
            if bound is not None:
                text += f"  target {sign} {bound:g}: {'met' if self.is_met else 'MISSED'}"
        return text


def _short(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def ratios(ours, theirs):
    """Round by round, so that a slow spell of the machine falls on both."""
    return [one / other for one, other in zip(ours, theirs, strict=True)]
