"""Plays recorded packets to a sink at the pace of their times. It has no way to reach a device."""

import math
import tempfile
import threading
import time
from collections.abc import Callable
from os import PathLike
from typing import Protocol

import numpy as np

from telemetry.decoding.scan import Scan
from telemetry.dictionary.model import Dictionary
from telemetry.dictionary.xtce_writer import to_xtce
from telemetry.errors import TelemetryError
from telemetry.packet_times import PacketClock, TimeRule, Times
from telemetry.packets.batch import Batch
from telemetry.recording.reader import locate
from telemetry.recording.recorder import Sink

MAX_GAP_S = 3600.0
"""A longer silence is skipped, so that one wild time cannot stall a replay."""
MAX_STEP_BACK_S = 60.0
"""A packet that is late by less goes out at once. After a larger step back, the pace follows the new times."""
_INDEX = np.dtype([("start", np.int64), ("length", np.int64), ("time_s", np.float64)])
_BURST_PACKETS = 2048
_SEARCH_PACKETS = 1 << 20
_LONGEST_WAIT_S = 0.1


class ReplaySink(Sink, Protocol):
    def mark_seek(self) -> None: ...


class Timeline:
    """Where each packet of a recording or a packet file lies, and its time. The index is in a temporary file."""

    def __init__(
        self,
        source: str | PathLike[str],
        dictionary: Dictionary | None = None,
        *,
        rule: TimeRule | None = None,
        skip_bytes: int = 0,
    ) -> None:
        path, recording = locate(source)
        self.dictionary = dictionary or (recording.dictionary if recording and recording.has_dictionary else None)
        clock = PacketClock(self.dictionary, recording, rule)
        self.basis = clock.basis
        """What the times are: GPS seconds from `fields` or as `received`, or else each packet's `number`."""
        scan = Scan(path, self.dictionary, skip_bytes=skip_bytes)
        self.start_s, self.end_s = math.inf, -math.inf
        timeless = 0
        with tempfile.TemporaryFile() as file:
            for batch, decoded in scan.steps(None if clock.rule else ()):
                entries = np.empty(len(batch), _INDEX)
                entries["start"], entries["length"] = batch.origin + batch.starts, batch.lengths
                times = entries["time_s"] = clock(batch, decoded)
                timeless += int(np.isnan(times).sum())
                self.start_s = float(np.fmin.reduce(times, initial=self.start_s))
                self.end_s = float(np.fmax.reduce(times, initial=self.end_s))
                file.write(entries.tobytes())
            file.flush()
            if timeless == scan.inventory.packets:
                cause = "no packet has a valid time; check --time and --epoch" if timeless else "it has no whole packet"
                raise TelemetryError(f"cannot replay {source}: {cause}")
            self._index = np.asarray(np.memmap(file, _INDEX, "r+"))
        self.times: Times = self._index["time_s"]
        self.times[:timeless] = self.times[timeless]
        self.warnings = scan.warnings()
        self._path = path

    def __len__(self) -> int:
        return len(self._index)

    def packets(self, first: int, end: int) -> Batch:
        entries = self._index[first:end]
        origin, size = int(entries["start"][0]), int(entries["start"][-1] + entries["length"][-1])
        data = np.fromfile(self._path, np.uint8, size - origin, offset=origin)
        if len(data) < size - origin:
            raise TelemetryError(f"{self._path} has become shorter during the replay")
        data.flags.writeable = False
        return Batch(data, entries["start"] - origin, entries["length"].copy(), origin)

    def first_from(self, time_s: float) -> int:
        """The number of the first packet at or after a time, or the length if there is none."""
        for at in range(0, len(self), _SEARCH_PACKETS):
            if (found := self.times[at : at + _SEARCH_PACKETS] >= time_s).any():
                return at + int(found.argmax())
        return len(self)

    def end_at(self, time_s: float) -> int:
        """One more than the number of the last packet at or before a time."""
        for at in reversed(range(0, len(self), _SEARCH_PACKETS)):
            if (found := self.times[at : at + _SEARCH_PACKETS] <= time_s).any():
                return at + len(found) - int(found[::-1].argmax())
        return 0


class Replay:
    """One thread calls `run` or `step`; any thread may pause, resume, seek, stop and set the speed."""

    def __init__(
        self,
        timeline: Timeline,
        sink: ReplaySink,
        *,
        speed: float = 1.0,
        from_s: float = -math.inf,
        to_s: float = math.inf,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.timeline, self._sink, self._clock = timeline, sink, clock
        self._first, self._end = timeline.first_from(from_s), timeline.end_at(to_s)
        if self._first >= self._end:
            span = f"{timeline.start_s:.3f} to {timeline.end_s:.3f}"
            raise TelemetryError(f"no packet lies between --from and --to; the times run from {span}")
        self.sent = 0
        self.is_paused = self._is_stopped = False
        self._changed = threading.Condition()
        self._next, self._speed = self._first, 1.0
        self._position_s = float(timeline.times[self._first])
        self._ticked_s: float | None = None
        self.speed = speed
        sink.describe(to_xtce(timeline.dictionary) if timeline.dictionary else b"")

    @property
    def position_s(self) -> float:
        """The time that the replay has reached."""
        return self._position_s

    @property
    def total(self) -> int:
        return self._end - self._first

    @property
    def has_ended(self) -> bool:
        return self._next >= self._end

    @property
    def speed(self) -> float:
        """Seconds of telemetry in a second. It may be infinite."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not speed > 0:
            raise TelemetryError(f"the speed must be above 0, not {speed:g}")
        with self._changed:
            self._speed, self._ticked_s = speed, None
            self._changed.notify_all()

    def pause(self) -> None:
        with self._changed:
            self.is_paused = True

    def resume(self) -> None:
        with self._changed:
            self.is_paused, self._ticked_s = False, None
            self._changed.notify_all()

    def seek(self, time_s: float) -> None:
        """Goes to the first packet at or after a time, forwards or back, paused or not."""
        with self._changed:
            self._next = min(max(self.timeline.first_from(time_s), self._first), self._end)
            self._position_s = float(self.timeline.times[min(self._next, self._end - 1)])
            self._ticked_s = None
            self._sink.mark_seek()
            self._changed.notify_all()

    def stop(self) -> None:
        with self._changed:
            self._is_stopped = True
            self._changed.notify_all()

    def step(self) -> float:
        """Publishes what is due, and gives the seconds until more is."""
        with self._changed:
            if self.is_paused or self.has_ended:
                return math.inf
            now_s, times = self._clock(), self.timeline.times[self._next : min(self._next + _BURST_PACKETS, self._end)]
            if math.isinf(self._speed):
                self._position_s, due = float(times[-1]), len(times)
            else:
                due = self._advance(now_s, times)
            if due:
                self._sink.publish(self.timeline.packets(self._next, self._next + due), times[:due].copy())
                self._next, self.sent = self._next + due, self.sent + due
            if self.has_ended:
                self._position_s = float(times[-1])
            return 0.0 if due else (float(times[0]) - self._position_s) / self._speed

    def _advance(self, now_s: float, times: Times) -> int:
        """Moves the position on, and counts the packets that it has passed."""
        before_s = self.timeline.times[self._next - 1] if self._next > self._first else times[0]
        steps = np.diff(times, prepend=before_s)
        jumps = (steps > MAX_GAP_S) | (steps < -MAX_STEP_BACK_S)
        if self._ticked_s is not None:
            self._position_s += (now_s - self._ticked_s) * self._speed
        self._ticked_s = now_s
        if jumps[0]:
            self._position_s, jumps[0] = float(times[0]), False
        held = jumps | (times > self._position_s)
        return int(held.argmax()) if held.any() else len(times)

    def run(self, *, hold: bool = False, on_step: Callable[[], object] = lambda: None) -> None:
        """Plays until the end or `stop`. With `hold` it waits at the end for a seek."""
        while not self._is_stopped and (hold or not self.has_ended):
            with self._changed:
                if wait_s := self.step():
                    self._changed.wait(min(wait_s, _LONGEST_WAIT_S))
            on_step()
