"""The two ways in which time passes on the wires."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from drivers.context import NEVER
from drivers.hub import Hub
from drivers.line import Line
from drivers.readings import Sample
from gse.faults import Fault
from gse.wiring.process import EmulatorProcess
from gse.wiring.side_channel import HUNG_UP


class Pace(Protocol):
    def now_ns(self) -> int: ...

    def begin(self, lines: Sequence[Line], process: EmulatorProcess | None) -> None:
        """Starts the clock. The emulated lines come first, in the order of the process's ports."""

    def feed(self, now_ns: int, samples: Mapping[str, Sample]) -> None: ...

    def inject(self, faults: Sequence[Fault]) -> None: ...

    def run(self, until_ns: int, done: Callable[[], bool] | None = None) -> None:
        """Serves the lines until `done`, or until the time given."""


class FreeRunning:
    """Drivers and emulators each follow the wall clock, and neither waits for the other."""

    def __init__(self, first_ns: int) -> None:
        self._first_ns = first_ns
        self._origin_ns = first_ns - time.monotonic_ns()

    def now_ns(self) -> int:
        return self._origin_ns + time.monotonic_ns()

    def begin(self, lines: Sequence[Line], process: EmulatorProcess | None) -> None:
        self._origin_ns = self._first_ns - time.monotonic_ns()
        self._process = process
        self._hub = Hub(lines, self.now_ns, {process.fileno(): process.take_waiting_reports} if process else {})
        if process:
            process.start_clock(self._origin_ns)

    def feed(self, now_ns: int, samples: Mapping[str, Sample]) -> None:
        if self._process:
            self._process.tick(now_ns, samples)

    def inject(self, faults: Sequence[Fault]) -> None:
        if self._process:
            self._process.tick(self.now_ns(), faults=faults)

    def run(self, until_ns: int, done: Callable[[], bool] | None = None) -> None:
        self._hub.run(until_ns, done)


class Stepped:
    """Time stands still until every byte that was written has been read, then jumps to whatever is due next."""

    def __init__(self, first_ns: int) -> None:
        self._now_ns = first_ns
        self._emulators_wake_ns = NEVER
        self._samples: Mapping[str, Sample] | None = None
        self._faults: list[Fault] = []

    def now_ns(self) -> int:
        return self._now_ns

    def begin(self, lines: Sequence[Line], process: EmulatorProcess | None) -> None:
        self._lines, self._process = lines[: len(process.urls)] if process else [], process

    def feed(self, now_ns: int, samples: Mapping[str, Sample]) -> None:
        self._now_ns, self._samples = max(self._now_ns, now_ns), samples

    def inject(self, faults: Sequence[Fault]) -> None:
        self._faults += faults

    def run(self, until_ns: int, done: Callable[[], bool] | None = None) -> None:
        """Time stops short of `until_ns`, so that whatever is due then sees that cycle's samples."""
        while self._process:
            written, wake_ns = {}, NEVER
            for index, line in enumerate(self._lines):
                if line.wake_ns <= self._now_ns:
                    line.run_timers()
                if (line_ns := line.wake_ns) < wake_ns:
                    wake_ns = line_ns
                if line.link and line.link.written:
                    written[index], line.link.written = line.link.written, 0
            if written or self._samples is not None or self._faults or self._emulators_wake_ns <= self._now_ns:
                self._exchange(self._process, written)
                continue
            wake_ns = min(wake_ns, self._emulators_wake_ns)
            if wake_ns >= until_ns or (done and done()):
                return
            self._now_ns = max(self._now_ns, wake_ns)

    def _exchange(self, process: EmulatorProcess, written: dict[int, int]) -> None:
        process.tick(self._now_ns, self._samples, written, self._faults)
        self._samples, self._faults = None, []
        counts, self._emulators_wake_ns = process.take_report()
        for index, count in counts.items():
            if count:
                self._lines[index].read(1 if count == HUNG_UP else count)
