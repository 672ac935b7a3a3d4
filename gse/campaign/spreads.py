"""The values that a setting takes in a campaign: a list, a range or a distribution."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from gse.settings import Settings
from gse.toml_input import Table
from gse.truth.noise import random_stream

MOST_CASES = 1_000_000
Numbers = float | list[float]


def dotted(table: Table, is_leaf: Callable[[Table], bool] = lambda _: False) -> Iterator[tuple[str, Any]]:
    """TOML reads `a.b = 1` as nested tables. This gives the keys back as they were typed."""
    for key, value in table.items():
        if isinstance(value, dict) and value and not is_leaf(value):
            yield from ((f"{key}.{inner}", leaf) for inner, leaf in dotted(value, is_leaf))
        else:
            yield key, value


def has_any(words: Collection[str]) -> Callable[[Table], bool]:
    return lambda table: any(key.lower() in words for key in table)


class Range(Settings):
    """Evenly spaced numbers, with both ends."""

    first: int | float
    last: int | float
    step: int | float | None = Field(None, gt=0)
    count: int | None = Field(None, ge=2, le=MOST_CASES)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.step is None) == (self.count is None):
            raise ValueError("a range needs either step or count")
        if self.last <= self.first:
            raise ValueError("last must be above first")
        if self.step and (self.last - self.first) / self.step > MOST_CASES:
            raise ValueError(f"the step gives over {MOST_CASES} values")
        return self

    def values(self) -> list[float]:
        span = self.last - self.first
        step = self.step or span / ((self.count or 2) - 1)
        values = [self.first + index * step for index in range(math.floor(span / step + 1e-9) + 1)]
        return [value if isinstance(value, int) else float(f"{value:.12g}") for value in values]


class Distribution(Settings):
    """Exactly one of these. A list in place of a number draws a list, each item by itself."""

    uniform: tuple[Numbers, Numbers] | None = None
    """Lowest and highest."""
    log_uniform: tuple[Numbers, Numbers] | None = None
    normal: tuple[Numbers, Numbers] | None = None
    """Mean and standard deviation."""
    integer: tuple[int, int] | None = None
    """Lowest and highest, both included."""
    choice: list[Any] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.model_fields_set) != 1:
            raise ValueError(f"give exactly one of {', '.join(type(self).model_fields)}")
        pair = self.uniform or self.log_uniform or self.normal or self.integer or (0, 0)
        if len({len(part) for part in pair if isinstance(part, list)}) > 1:
            raise ValueError("its two lists differ in length")
        first, second = map(np.asarray, pair)
        if self.normal and (second < 0).any():
            raise ValueError("a standard deviation cannot be negative")
        if not self.normal and (first > second).any():
            raise ValueError("the lowest value comes first")
        if self.log_uniform and (first <= 0).any():
            raise ValueError("log_uniform needs values above 0")
        return self

    def draw(self, seed: int, key: str) -> Any:
        """From the seed and the key alone, so cases of one seed share their draws whatever else the file holds."""
        stream = random_stream(seed, f"campaign/{key.lower()}")
        if self.choice:
            return self.choice[stream.integers(len(self.choice))]
        if self.integer:
            return int(stream.integers(*self.integer, endpoint=True))
        if self.normal:
            return _rounded(stream.normal(*self.normal))
        if self.log_uniform:
            return _rounded(np.exp(stream.uniform(*map(np.log, self.log_uniform))))
        assert self.uniform
        return _rounded(stream.uniform(*self.uniform))


def _rounded(drawn: Any) -> Any:
    """To nine digits, which no difference between two machines' mathematics libraries reaches."""
    return [_rounded(item) for item in drawn] if np.ndim(drawn) else float(f"{drawn:.9g}")
