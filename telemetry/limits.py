"""Yellow and red limits, state alarms, persistence and staleness."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from telemetry.errors import TelemetryError

Severity = Literal["info", "warning", "error"]
_FEW_SAMPLES = 16


class Level(IntEnum):
    NOMINAL = 0
    YELLOW = 1
    RED = 2
    STALE = 3


@dataclass(frozen=True)
class Limit:
    """The range of an engineering value. A value on a bound is inside it, and NaN is red."""

    red_low: float | None = None
    yellow_low: float | None = None
    yellow_high: float | None = None
    red_high: float | None = None
    yellow_states: tuple[str, ...] = ()
    red_states: tuple[str, ...] = ()
    persistence: int = 1
    """Samples in a row that raise an alarm."""
    recovery: int = 1
    """Samples in a row that lower it."""
    stale_s: float | None = None
    """The silence after which the value is stale."""

    def __post_init__(self) -> None:
        for (lower, low), (upper, high) in pairwise(self.bounds.items()):
            if not low <= high:
                raise TelemetryError(f"{lower} ({low:g}) is above {upper} ({high:g}); the limits must rise in order")
        if min(self.persistence, self.recovery) < 1:
            raise TelemetryError("persistence and recovery count samples, so each must be at least 1")
        if self.stale_s is not None and not self.stale_s > 0:
            raise TelemetryError("stale_s must be above 0")

    @property
    def bounds(self) -> dict[str, float]:
        """The bounds that are set, lowest first."""
        names = ("red_low", "yellow_low", "yellow_high", "red_high")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


class Change(NamedTuple):
    time_s: float
    parameter: str
    level: Level
    previous: Level
    value: Any

    @property
    def severity(self) -> Severity:
        return "info" if self.level is Level.NOMINAL else "error" if self.level is Level.RED else "warning"

    @property
    def text(self) -> str:
        value = f"{self.value:.6g}" if isinstance(self.value, float) else self.value
        at = "" if self.level is Level.STALE else f" at {value}"
        return f"{self.parameter} is {self.level.name.lower()}{at} (was {self.previous.name.lower()})"


class _Alarm:
    """The state of one parameter."""

    def __init__(self, name: str, limit: Limit) -> None:
        self.name, self.limit = name, limit
        self.level = Level.NOMINAL
        self.last_s = math.nan
        self._stale_s = limit.stale_s or math.inf
        bounds = limit.bounds
        self._red = bounds.get("red_low", -math.inf), bounds.get("red_high", math.inf)
        self._yellow = bounds.get("yellow_low", self._red[0]), bounds.get("yellow_high", self._red[1])
        self._states = dict.fromkeys(limit.yellow_states, 1) | dict.fromkeys(limit.red_states, 2)
        self._runs = [0, 0]  # Samples in a row at or above (+), or below (-), yellow and red.

    def _grade(self, value: Any) -> int:
        if isinstance(value, str | bytes | bool):
            return self._states.get(str(value), 0)
        return 2 - (self._red[0] <= value <= self._red[1]) - (self._yellow[0] <= value <= self._yellow[1])  # type: ignore[no-any-return]

    def _move(self, time_s: float, level: Level, value: Any) -> Change:
        previous, self.level = self.level, level
        return Change(time_s, self.name, level, previous, value)

    def expire(self, now_s: float) -> list[Change]:
        if math.isnan(self.last_s):
            self.last_s = now_s
        if self.level is Level.STALE or not now_s - self.last_s > self._stale_s:
            return []
        self._runs = [0, 0]
        return [self._move(self.last_s + self._stale_s, Level.STALE, None)]

    def update(self, time_s: float, value: Any) -> list[Change]:
        changes = self.expire(time_s)
        self.last_s = time_s
        grade, level = self._grade(value), 0
        for rank, run in enumerate(self._runs, 1):
            run = self._runs[rank - 1] = max(run, 0) + 1 if grade >= rank else min(run, 0) - 1
            is_raised = rank <= self.level < Level.STALE
            if run > -self.limit.recovery if is_raised else run >= self.limit.persistence:
                level = rank
        if level != self.level:
            changes.append(self._move(time_s, Level(level), value))
        return changes

    def update_many(self, times: NDArray[np.float64], values: NDArray[Any]) -> list[Change]:
        """As `update` on each sample, but skipping those too deep in a run of one grade to change anything."""
        if values.dtype.kind in "fiu":
            with np.errstate(invalid="ignore"):
                numbers = values.astype(np.float64)
            grades = sum(((numbers >= low) & (numbers <= high)).astype(int) for low, high in (self._red, self._yellow))
        else:
            grades = np.array([self._grade(value) for value in values.tolist()])
        index = np.arange(len(times))
        begins = np.concatenate([[True], (np.diff(grades) != 0) | (np.diff(times) > self._stale_s)])
        depth = index - np.maximum.accumulate(np.where(begins, index, 0))
        changes = []
        for i in np.flatnonzero(depth < max(self.limit.persistence, self.limit.recovery)).tolist():
            if i:
                self.last_s = float(times[i - 1])
            changes += self.update(float(times[i]), values.item(i))
        self.last_s = float(times[-1])
        return changes


class LimitChecker:
    """The alarms of one source of telemetry. A replay and a live bench each have their own."""

    def __init__(self, limits: Mapping[str, Limit]) -> None:
        self._alarms = {name: _Alarm(name, limit) for name, limit in limits.items()}
        self._perishable = [alarm for alarm in self._alarms.values() if alarm.limit.stale_s]

    @property
    def levels(self) -> dict[str, Level]:
        return {name: alarm.level for name, alarm in self._alarms.items()}

    def check(self, time_s: float, values: Mapping[str, Any]) -> list[Change]:
        """Takes one packet's engineering values."""
        changes = []
        for name, value in values.items():
            if alarm := self._alarms.get(name):
                changes += alarm.update(time_s, value)
        return changes

    def check_columns(self, times: NDArray[np.float64], columns: Mapping[str, NDArray[Any]]) -> list[Change]:
        """Takes many packets' engineering values, and gives the same changes as `check` would."""
        changes = []
        for name in self._alarms.keys() & columns.keys():
            if len(times) > _FEW_SAMPLES:
                changes += self._alarms[name].update_many(times, columns[name])
            else:
                for time_s, value in zip(times.tolist(), columns[name].tolist(), strict=True):
                    changes += self._alarms[name].update(time_s, value)
        return sorted(changes, key=lambda change: (change.time_s, change.parameter))

    def check_packets(self, tables: Iterable[tuple[NDArray[np.float64], Mapping[str, NDArray[Any]]]]) -> list[Change]:
        """Takes the times and columns of several packet types, which may share parameters. Arrays are not checked."""
        parts: dict[str, list[tuple[NDArray[np.float64], NDArray[Any]]]] = {}
        for times, columns in tables:
            for name in self._alarms.keys() & columns.keys():
                if len(times) and not isinstance(columns[name][0], np.ndarray):
                    parts.setdefault(name, []).append((times, columns[name]))
        changes = []
        for name, pairs in parts.items():
            times, values = map(np.concatenate, zip(*pairs, strict=True))
            order = times.argsort(kind="stable") if len(pairs) > 1 else slice(None)
            changes += self.check_columns(times[order], {name: values[order]})
        return sorted(changes, key=lambda change: (change.time_s, change.parameter))

    def expire(self, now_s: float) -> list[Change]:
        """Marks what has been silent too long. Silence counts from the first call for a value never seen."""
        return [change for alarm in self._perishable for change in alarm.expire(now_s)]
