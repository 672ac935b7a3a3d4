"""What is known of one run or one replay. Each has its own, so a replay's red values never touch a live alarm."""

import math
import time
from collections import ChainMap, deque
from typing import Any, NamedTuple

import numpy as np

from gse.monitor.alarms import BLIND, LOOP_LOAD, POINTING, AlarmList, bench_limits, bench_text
from gse.monitor.channel import Channel
from gse.monitor.history import Floats
from telemetry.decoding.decoder import Decoded, Decoder
from telemetry.dictionary.model import Dictionary
from telemetry.limits import Level, LimitChecker, Severity
from telemetry.packets.batch import Batch
from telemetry.packets.header import APID_MASK
from telemetry.packets.kernels import first_words
from telemetry.stream import Mode

AXES = ("roll", "pitch", "yaw")
KEPT_EVENTS = 1000
_KEPT_VALUES = 6_000_000
"""Shared among all parameters."""
_FEWEST_ROWS, _MOST_ROWS = 512, 32768
_SPORADIC = ("event", "firing", "command_ack")
_TOLD_BY_LIMITS = ("limits: ", "fsw: mode ", f"fsw: {BLIND}")
_QUIET_S = 3.0
_RECENT_S = 30.0


class Event(NamedTuple):
    time_s: float
    severity: Severity
    text: str


class Watch:
    def __init__(self, dictionary: Dictionary | None, mode: Mode, name: str) -> None:
        self.dictionary, self.mode, self.name = dictionary, mode, name
        self.is_bench = bool(dictionary and dictionary.has_crc and "status" in dictionary.packets)
        self.limits = dictionary.limits if dictionary else {}
        if dictionary and self.is_bench:
            self.limits = bench_limits(dictionary) | self.limits
        self._parameters = {name: dictionary.parameters(name) for name in dictionary.packets} if dictionary else {}
        self.has_ended = False
        self.dropped = 0
        self.clear()

    def clear(self) -> None:
        """Forgets all that has come, as when a replay jumps."""
        rows = _KEPT_VALUES // max(1, sum(map(len, self._parameters.values())))
        self.channels = {
            name: Channel(name, parameters, min(max(rows, _FEWEST_ROWS), _MOST_ROWS), self._is_periodic(name))
            for name, parameters in self._parameters.items()
        }
        self.owners = {name: channel for channel in reversed(self.channels.values()) for name in channel.parameters}
        self.checker, self.alarms = LimitChecker(self.limits), AlarmList()
        self.events: deque[Event] = deque(maxlen=KEPT_EVENTS)
        self.count, self.time_s = 0, math.nan
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=8)
        """Wall clock and telemetry time."""

    def _is_periodic(self, name: str) -> bool:
        return not (self.is_bench and (name in _SPORADIC or name.startswith("tc_") or name.endswith("_wire")))

    def take(self, batch: Batch, times: Floats) -> None:
        times = np.where(np.isfinite(times), times, 0.0 if math.isnan(self.time_s) else self.time_s)
        self.count, self.time_s = self.count + len(batch), float(times[-1])
        self._arrivals.append((time.monotonic(), self.time_s))
        decoded = (
            Decoder.of(self.dictionary).batch(batch) if self.dictionary else Decoded(unknown=np.arange(len(batch)))
        )
        tables = {name: (times[decoded.rows[name]], columns) for name, columns in decoded.columns.items()}
        for name, table in tables.items():
            self.channels[name].take(batch[decoded.rows[name]], *table)
        self._take_undecoded(batch, times, np.concatenate([decoded.unknown, *decoded.misfits.values()]))
        events = list(self._take_bench(tables)) if self.is_bench else []
        for change in self.checker.check_packets(tables.values()) + self.checker.expire(self.time_s):
            text = bench_text(change) if self.is_bench else change.text
            self.alarms.follow(change, text)
            if not self.is_bench or change.parameter in (POINTING, LOOP_LOAD):  # A bench logs the rest itself.
                events.append(Event(change.time_s, change.severity, f"limits: {text}"))
        self.events.extend(sorted(events, key=lambda event: event.time_s))

    def _take_undecoded(self, batch: Batch, times: Floats, rows: Any) -> None:
        apids = first_words(batch.data, batch.starts)[rows] & APID_MASK
        for apid in np.unique(apids).tolist():
            name, own = f"APID {apid} (not decoded)", rows[apids == apid]
            if name not in self.channels:
                self.channels[name] = Channel(name, {}, 0)
            self.channels[name].take(batch[own], times[own], {})

    def _take_bench(self, tables: dict[str, tuple[Floats, Any]]) -> list[Event]:
        if "estimate" in tables:
            times, columns = tables["estimate"]
            with np.errstate(divide="ignore", invalid="ignore"):
                shares = [columns[f"target_error_{axis}"] / columns[f"target_deadband_{axis}"] for axis in AXES]
            tables["estimate"] = times, ChainMap({POINTING: np.abs(shares).max(axis=0)}, columns)
        if "loop" in tables:
            times, columns = tables["loop"]
            tables["loop"] = (
                times,
                ChainMap({LOOP_LOAD: columns["loop_busy"] / self.channels["loop"].period_s}, columns),
            )
        if "event" not in tables:
            return []
        times, columns = tables["event"]
        events = list(map(Event, times.tolist(), columns["event_severity"], map(str, columns["event_text"])))
        for event in events:
            if event.severity != "info" and not self._repeats_limit(event.text):
                self.alarms.note(event.text, event.time_s, Level.RED if event.severity == "error" else Level.YELLOW)
        return events

    def _repeats_limit(self, text: str) -> bool:
        source, _, rest = text.partition(": ")
        return text.startswith(_TOLD_BY_LIMITS) or (source == "fsw" and f"{rest.split(':')[0]}_health" in self.limits)

    @property
    def links(self) -> list[str]:
        """The devices that are on a wire."""
        return [name.removesuffix("_link") for name in self.channels if name.endswith("_link")]

    @property
    def has_rods(self) -> bool:
        return any(name.endswith("_x_health") for name in self.owners)

    @property
    def silence_s(self) -> float:
        """How long a live source has been quiet on the wall clock, if that is longer than its habit; else 0."""
        arrivals = [wall_s for wall_s, _ in self._arrivals]
        if self.mode != "live" or not arrivals:
            return 0.0
        quiet_s, usual_s = time.monotonic() - arrivals[-1], (arrivals[-1] - arrivals[0]) / max(1, len(arrivals) - 1)
        return quiet_s if quiet_s > max(_QUIET_S, 3 * usual_s) else 0.0

    @property
    def speed(self) -> float:
        """Seconds of telemetry in a second, lately."""
        wall_s, passed_s = np.subtract(self._arrivals[-1], self._arrivals[0]) if self._arrivals else (0, 0)
        return float(passed_s / wall_s) if wall_s else math.nan

    @property
    def is_stale(self) -> bool:
        return self.mode == "live" and (self.has_ended or self.silence_s > 0)

    def value(self, name: str, default: Any = None) -> Any:
        return self.owners[name].values.get(name, default) if name in self.owners else default

    def vector(self, stem: str, suffixes: Any = "xyz") -> Floats | None:
        values = [self.value(f"{stem}{suffix}") for suffix in suffixes]
        return None if None in values else np.array(values, float)

    def recent_rise(self, name: str) -> float:
        """How much a counter has gone up lately, or NaN if too few packets tell."""
        times, values = self.owners[name].series(name)
        recent = values[times >= self.time_s - _RECENT_S]
        return float(recent[-1] - recent[0]) if len(recent) > 1 else math.nan

    def raw_values(self, channel: Channel) -> dict[str, Any]:
        found = self.dictionary and channel.packets and Decoder.of(self.dictionary).packet(channel.packets[-1][1], True)
        return dict(found[1]) if found else {}
