"""The time of each packet: from its own fields, or else when it was received, or else its number."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from telemetry.dates import Spelled, spell
from telemetry.decoding.decoder import Decoded
from telemetry.dictionary.model import Dictionary
from telemetry.dictionary.xml_tree import parse_number
from telemetry.errors import TelemetryError
from telemetry.packet_types import TIME_NAME
from telemetry.packets.batch import Batch
from telemetry.recording.reader import Recording
from telemetry.timescales import DAY_S, FURTHEST_S, gps_from_calendar

Times = NDArray[np.float64]
BENCH_EPOCH = "2000-01-01T12:00:00 GPS"
_SECONDS = {"week": 7.0 * DAY_S, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_CALENDAR = ("year", "doy", "d")
_FIRST_DAY = date(2000, 1, 1)
_LEAP_SECONDS_BEGIN = (date(1972, 1, 1) - _FIRST_DAY).days
_LAST_DAY = (date(2500, 1, 1) - _FIRST_DAY).days


@dataclass(frozen=True)
class TimeRule:
    """`fields` reads like `DAYS:d,MSEC:ms`. A name may hold `*`, and a unit may be a number of seconds or `1/N`."""

    fields: str = TIME_NAME
    epoch: str = BENCH_EPOCH

    def __post_init__(self) -> None:
        _ = self._terms, self._epoch

    @cached_property
    def _terms(self) -> list[tuple[str, str | float]]:
        terms: list[tuple[str, str | float]] = []
        for term in self.fields.replace("+", ",").split(","):
            name, _, unit = (part.strip() for part in term.partition(":"))
            unit, divisor = unit.lower() or "s", parse_number(unit.removeprefix("1/"))
            seconds = _SECONDS.get(unit) or (1 / divisor if divisor and unit.startswith("1/") else divisor)
            if not name or not (seconds or unit in _CALENDAR):
                units = ", ".join([*_CALENDAR, *_SECONDS])
                raise TelemetryError(f"--time: write {term!r} as NAME:UNIT, with {units} or seconds such as 1/65536")
            terms.append((name, seconds or unit))
        return terms

    @cached_property
    def _epoch(self) -> Spelled:
        text, _, scale = self.epoch.strip().rpartition(" ")
        try:
            if scale.upper() in ("UTC", "GPS", "TAI", "TT"):
                return spell(text)._replace(scale=scale.upper())
            return spell(self.epoch)
        except ValueError as error:
            raise TelemetryError(f"--epoch {self.epoch!r}: {error}") from None

    @classmethod
    def from_options(cls, fields: str | None, epoch: str | None) -> Self | None:
        if epoch and not fields:
            raise TelemetryError("--epoch needs --time, to say which fields count from it")
        return cls(fields, epoch or BENCH_EPOCH) if fields else None

    def names(self, parameters: Mapping[str, Any]) -> list[str] | None:
        """The parameter for each term, or None if one is missing."""
        found = [
            pattern if pattern in parameters else next((n for n in parameters if fnmatchcase(n, pattern)), "")
            for pattern, _ in self._terms
        ]
        return found if all(found) else None

    def check(self, dictionary: Dictionary | None) -> None:
        if dictionary is None:
            raise TelemetryError("--time names fields, so it needs --dictionary")
        for parameters in map(dictionary.parameters, dictionary.packets):
            used = [parameters[name] for name in self.names(parameters) or ()]
            if used and all(item.encoding.is_number and not item.shape and not item.states for item in used):
                return
        raise TelemetryError(f"--time: no packet type has all of {self.fields} as numbers")

    def times(self, columns: Mapping[str, NDArray[Any]]) -> Times | None:
        """GPS seconds, and NaN for a time that cannot be. Counts from a UTC epoch leave out leap seconds."""
        names = self.names(columns)
        if not names or any(columns[name].dtype.kind not in "fiu" or columns[name].ndim > 1 for name in names):
            return None
        if self == _BENCH_RULE:
            return columns[TIME_NAME].astype(np.float64)
        parts: dict[str | float, Any] = {}
        for name, (_, unit) in zip(names, self._terms, strict=True):
            parts[unit] = parts.get(unit, 0.0) + columns[name].astype(np.float64)
        day, second = np.full(len(columns[names[0]]), float((self._epoch.day - _FIRST_DAY).days)), self._epoch.second
        scale = self._epoch.scale or "UTC"
        if "year" in parts:
            years = (np.nan_to_num(parts["year"]).clip(0, 9999).astype(np.int64) - 1970).astype("datetime64[Y]")
            day, second = (years - np.datetime64(_FIRST_DAY)).astype(np.float64), 0.0
            scale = "UTC" if self.epoch == BENCH_EPOCH else scale
        with np.errstate(invalid="ignore", over="ignore"):
            day = day + parts.get("d", 0.0) + parts.get("doy", 1.0) - 1
            counts = (values * unit for unit, values in parts.items() if not isinstance(unit, str))
            seconds = DAY_S * (day % 1) + second + sum(counts)
            # Beside a count of days, second 86400 is a leap second and not the next day.
            carry = 0 if parts.keys() & set(_CALENDAR) else seconds // DAY_S
            day, seconds = np.floor(day) + carry, seconds - carry * DAY_S
        is_valid = (day >= (_LEAP_SECONDS_BEGIN if scale == "UTC" else -_LAST_DAY)) & (day < _LAST_DAY)
        is_valid &= np.abs(seconds) < FURTHEST_S
        day, seconds = np.where(is_valid, day, 0), np.where(is_valid, seconds, 0)
        return np.where(is_valid, gps_from_calendar(day, seconds, scale), np.nan)


_BENCH_RULE = TimeRule()


class PacketClock:
    """Gives times to one batch after another. A packet without one has the time of the packet before it."""

    def __init__(
        self,
        dictionary: Dictionary | None,
        recording: Recording | None = None,
        rule: TimeRule | None = None,
        has_offsets: bool = True,
    ) -> None:
        """Joined packets have no offsets in the recording, and so no receive times."""
        stored = recording.manifest.get("time") if recording else None
        if rule is None and isinstance(stored, dict):
            rule = TimeRule(str(stored.get("fields")), str(stored.get("epoch")))
        if rule:
            rule.check(dictionary)
        self.rule = rule or (_BENCH_RULE if dictionary and dictionary.has_crc else None)
        self._receiver = recording if recording and recording.is_foreign and has_offsets else None
        self.basis: Literal["fields", "received", "number"] = (
            "fields" if self.rule else "received" if self._receiver else "number"
        )
        self._count, self._last_s = 0, np.nan

    def __call__(self, batch: Batch, decoded: Decoded) -> Times:
        """NaN only before the first packet that has a time."""
        if self.rule:
            times = np.full(len(batch), np.nan)
            for name, columns in decoded.columns.items():
                if (own := self.rule.times(columns)) is not None:
                    times[decoded.rows[name]] = own
        elif self._receiver:
            times = self._receiver.receive_times(batch)
        else:
            times = self._count + np.arange(len(batch), dtype=np.float64)
        self._count += len(batch)
        times = np.concatenate([[self._last_s], times])
        times = times[np.maximum.accumulate(np.where(np.isfinite(times), np.arange(len(times)), 0))]
        self._last_s = times[-1]
        return times[1:]
