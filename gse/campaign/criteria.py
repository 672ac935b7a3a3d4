"""What a case must show to pass, and how many cases must."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from gse.bench.report import AXES
from gse.settings import Settings, Triple

Figures = Mapping[str, Any]


def columns_of(name: str, figures: Figures) -> list[str]:
    """A triple's name stands for its three columns."""
    parts = [f"{name}_{axis}" for axis in AXES]
    return parts if parts[0] in figures else [name]


class Criterion(Settings):
    min: float | Triple | None = None
    max: float | Triple | None = None
    equals: bool | float | str | None = None
    share: float = Field(1.0, gt=0, le=1)
    """Of the cases that must meet it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None and self.equals is None:
            raise ValueError("give min, max or equals")
        return self

    def __str__(self) -> str:
        signs = {"≥": self.min, "≤": self.max, "=": self.equals}
        return " and ".join(f"{sign} {_text(bound)}" for sign, bound in signs.items() if bound is not None)

    def is_met(self, name: str, figures: Figures) -> bool:
        """A figure that the case lacks does not meet it."""
        return all(self._holds(figures.get(column), *self.bounds(name, column)) for column in columns_of(name, figures))

    def bounds(self, name: str, column: str) -> list[float | None]:
        """The lowest and the highest value that this criterion, on the figure `name`, allows in a column."""
        stem, _, axis = column.rpartition("_")
        if column != name and not (stem == name and axis in AXES):
            return [None, None]
        index = AXES.index(axis) if axis in AXES else 0
        return [bound[index] if isinstance(bound, tuple) else bound for bound in (self.min, self.max)]

    def _holds(self, value: Any, low: float | None, high: float | None) -> bool:
        if isinstance(value, str):
            return low is None and high is None and value.lower() == str(self.equals).lower()
        if value is None or (self.equals is not None and value != self.equals):
            return False
        return (low is None or value >= low) and (high is None or value <= high)


def _text(bound: object) -> str:
    if isinstance(bound, tuple):
        return " / ".join(map(_text, bound))
    return f"{bound:g}" if isinstance(bound, float) else str(bound).lower()


class Verdict(NamedTuple):
    figure: str
    criterion: str
    met: int
    cases: int
    share_needed: float
    passed: bool


def judge(criteria: Mapping[str, Criterion], cases: Sequence[Figures]) -> list[Verdict]:
    verdicts = []
    for name, criterion in criteria.items():
        met = sum(criterion.is_met(name, figures) for figures in cases)
        passed = met >= criterion.share * len(cases) - 1e-9
        verdicts.append(Verdict(name, str(criterion), met, len(cases), criterion.share, passed))
    return verdicts
