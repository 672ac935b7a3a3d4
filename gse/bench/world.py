"""The truth as a Python object: it gives samples, takes what the actuators did, and goes on by a cycle."""

import math
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from drivers.readings import Demand, RodDemand, RodLoad, Sample, ThrustDemand, ValveDemand, WheelDemand
from fsw_model.astro.vectors import ZERO, Vec
from fsw_model.compiled import make_ready
from fsw_model.messages import MAX_THRUSTERS, Inputs
from fsw_model.records import Array
from gse.bench.exchange import Exchange
from gse.bench.settings import Bench
from gse.bench.truth_model import TruthBuilder, port_of
from gse.bench.upsets import check_upset, set_upsets
from gse.errors import BenchError
from gse.faults import WIRE_FAULTS, Fault
from gse.truth.actuators import set_rods, start_pulses
from gse.truth.dynamics import advance
from gse.truth.environment import survey
from gse.truth.sensors import sense
from gse.truth.slow_inputs import prepare_nodes
from gse.truth.state import Node

BLOCK = 4096
"""Cycles for which noise and slow inputs are prepared at once, at every pace."""
PLAYED_ROWS = 8


class World:
    """Each cycle is `samples`, then `advance`. The bench file's device faults come and go by themselves."""

    def __init__(self, bench: Bench) -> None:
        if bench.truth is None:
            raise BenchError("the bench has no [truth] to simulate")
        built = TruthBuilder(bench, bench.truth)
        self.model, self.truth, self.sensed = built.model, built.truth, Inputs.new()
        self.cycle = 0
        self.noise = np.zeros((len(built.sources) + PLAYED_ROWS * bench.plays_attitude, BLOCK))
        self.nodes = cast(Sequence[Node], Node.rows(2))
        self._bench, self._atmosphere, self._sources = bench, bench.truth.atmosphere, built.sources
        self._playback = None
        if bench.truth.attitude_file:
            from gse.truth.playback import Playback

            self._playback = Playback(bench.truth.attitude_file)
        self._feeds = None
        if any(device.feed for device in bench.active_devices.values()):
            from gse.products.feeds import Feeds

            self._feeds = Feeds(bench)
        self._exchange = Exchange(bench.slots, self.sensed)
        self._rods = [(slot.name, port_of(self.model, slot).upset) for slot in bench.slots_of("rods")]
        self._valves, self._rod_load = self.truth.valves, self.model.rods.load
        self._pulses = np.zeros(MAX_THRUSTERS), np.zeros(MAX_THRUSTERS)
        self._drawn_ahead: list[Array] = []
        self._faults: list[tuple[int, float, Fault]] = []
        self._active: list[Fault] = []
        self._changes: list[tuple[Fault, bool]] = []
        self._next_block = 0
        self._next_change: float = math.inf
        for fault in bench.faults:
            if fault.kind not in WIRE_FAULTS:
                self.inject(fault)
        self.prepare()
        if self._playback is None:
            survey(self.model, self.truth, self.nodes)

    def make_ready(self) -> None:
        """Compile now what `samples` and `advance` will need."""
        make_ready(sense, self.model, self.truth, self.noise, 0, self.sensed)
        make_ready(advance, self.model, self.truth, self.nodes)
        make_ready(set_rods, self.model, self.truth, ZERO)
        make_ready(start_pulses, self.model, self.truth, *self._pulses, True, True)

    def inject(self, fault: Fault) -> None:
        """Schedule a device fault. One whose time has passed starts now, and lasts its whole duration."""
        check_upset(fault, self._bench.slots)
        first = max(self._bench.cycle_at(fault.at), self.cycle)
        last = math.inf if fault.duration is None else first + self._bench.cycle_at(fault.duration)
        self._faults.append((first, last, fault))
        self._next_change = min(self._next_change, first)

    def fault_changes(self) -> list[tuple[Fault, bool]]:
        """The faults that have started (true) or ended since the last call."""
        changes, self._changes = self._changes, []
        return changes

    def prepare(self) -> int:
        """Get ready for the present cycle. Returns how many may run, from it on, before the next call."""
        if self.cycle >= self._next_block:
            self._next_block += BLOCK
            while len(self._drawn_ahead) < len(self._sources):
                self.draw_ahead()
            for row, drawn in zip(self.noise, self._drawn_ahead, strict=False):
                row[:] = drawn
            self._drawn_ahead.clear()
            if self._playback is None:
                self.nodes = prepare_nodes(self.model, self.truth, self._atmosphere, BLOCK * self._bench.period_ns)
            else:
                elapsed_s = (self.cycle + np.arange(BLOCK, dtype=float)) * self._bench.period_s
                self.noise[-PLAYED_ROWS:] = self._playback.rows(elapsed_s, self._bench.period_s)
        if self.cycle >= self._next_change:
            self._change_faults()
        return int(min(self._next_block, self._next_change)) - self.cycle

    def draw_ahead(self) -> None:
        """Draw one more source's noise for the next block. All at once would take several cycles of a realtime loop."""
        if (done := len(self._drawn_ahead)) < len(self._sources):
            self._drawn_ahead.append(self._sources[done].draw(BLOCK))

    def _change_faults(self) -> None:
        self._faults = [(first, last, fault) for first, last, fault in self._faults if last > self.cycle]
        active = [fault for first, _, fault in self._faults if first <= self.cycle]
        self._changes += [(fault, False) for fault in self._active if fault not in active]
        self._changes += [(fault, True) for fault in active if fault not in self._active]
        self._active = active
        set_upsets(self.model, self._bench.slots, active)
        times = (first if first > self.cycle else last for first, last, _ in self._faults)
        self._next_change = min(times, default=math.inf)

    def samples(self) -> dict[str, Sample]:
        """What each emulator is to put on its wire now. Call it once a cycle."""
        self.prepare()
        sense(self.model, self.truth, self.noise, self.cycle % BLOCK, self.sensed)
        samples: dict[str, Sample] = dict(self._exchange.readings())
        if self._feeds:
            self._feeds.replace(samples, int(self.truth.time_ns))
        for name, upset in self._rods:
            if not upset.silent:
                samples[name] = RodLoad(tuple(self._rod_load.tolist()))
        return samples

    def actuate(self, actuation: Mapping[str, Demand]) -> None:
        """Take what the actuators did from the start of this cycle. Those not named go on as they were."""
        self._valves.fired = False
        for done in actuation.values():
            if isinstance(done, RodDemand) and math.isfinite(sum(done.current_a)):
                set_rods(self.model, self.truth, Vec(*map(float, done.current_a)))
            elif isinstance(done, ValveDemand):
                for row, values in zip(self._pulses, (done.on_time_s, done.delay_s), strict=True):
                    row.fill(0.0)
                    row[: len(values)] = values[:MAX_THRUSTERS]
                start_pulses(self.model, self.truth, *self._pulses, *map(bool, done.latch_open))
            elif isinstance(done, ThrustDemand):
                self._valves.thrust_n[: len(done.thrust_n)] = np.nan_to_num(done.thrust_n[:MAX_THRUSTERS])
            elif isinstance(done, WheelDemand):
                self.truth.wheel_torque[:] = np.nan_to_num(done.torque_n_m)

    def advance(self, actuation: Mapping[str, Demand]) -> None:
        self.actuate(actuation)
        advance(self.model, self.truth, self.nodes)
        self.cycle += 1
