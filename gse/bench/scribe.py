"""Holds the log of the latest cycles, and hands it to the recorder."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fsw_model.records import Rows
from gse.bench.events import Narrator
from gse.bench.housekeeping import Housekeeping
from gse.bench.log import Firing, Row, Tally
from gse.bench.settings import Bench
from gse.truth.state import Truth
from telemetry.recording import Recorder

CAPACITY = 1024


class Scribe:
    def __init__(self, bench: Bench) -> None:
        self.housekeeping = Housekeeping(bench)
        self.tally = Tally.new()
        self.tally.every, self.tally.camera_count = bench.recording.every, len(bench.slots_of("star_tracker"))
        self.tally.tanks_due_ns = bench.start_ns
        self.rows: Any = Row.rows(CAPACITY)
        self.firings: Any = Firing.rows(CAPACITY)
        self._narrator = Narrator(self.housekeeping.status)
        self._views = [(layout.packet, layout.view(self.rows)) for layout in self.housekeeping.each_cycle]
        self.readers: list[Callable[[Rows], None]] = []
        """Each gets the rows as they leave the log, and must copy what it keeps."""
        self._keeps_cycles = True

    def record_only_events(self, every: int) -> None:
        """For a run whose recording nobody will read. The readers still get one cycle in so many."""
        self._keeps_cycles, self.tally.every = False, every

    @property
    def is_full(self) -> bool:
        return max(self.tally.row_count, self.tally.firing_count) == CAPACITY

    def write_tanks(self, recorder: Recorder, truth: Truth) -> None:
        """As they stand at the end of a run."""
        row: Any = Row.rows(1)
        row["tanks"] = truth.tanks
        recorder.add_rows(self.housekeeping.tanks.packet, _seconds(truth.time_ns), self.housekeeping.tanks.view(row))

    def write(self, recorder: Recorder) -> None:
        layouts, rows, firings = (
            self.housekeeping,
            self.rows[: self.tally.row_count],
            self.firings[: self.tally.firing_count],
        )
        self.tally.row_count = self.tally.firing_count = 0
        times = _seconds(rows["inputs"]["time_ns"])
        for reader in self.readers:
            reader(rows)
        for packet, view in self._views if len(rows) and self._keeps_cycles else ():
            recorder.add_rows(packet, times, view[: len(rows)])
        if self._keeps_cycles and layouts.has_truth and (due := rows["has_tanks"]).any():
            recorder.add_rows(layouts.tanks.packet, times[due], layouts.tanks.view(rows)[due])
        if self._keeps_cycles and len(firings):
            recorder.add_rows(layouts.firing.packet, _seconds(firings["time_ns"]), layouts.firing.view(firings))
        for index in np.flatnonzero(rows["eventful"]):
            for severity, text in self._narrator.tell(rows[index], layouts.status.view(rows)[index]):
                recorder.event(times[index], severity, "fsw", text)
        recorder.flush()


def _seconds(time_ns: Any) -> Any:
    """Whole seconds stay whole, which they would not if the nanoseconds were made a float first."""
    return time_ns // 10**9 + time_ns % 10**9 / 1e9
