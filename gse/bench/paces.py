"""How cycles are run: through wires, or in one compiled loop. Both call the same truth and the same flight software."""

import time
from contextlib import ExitStack
from typing import TYPE_CHECKING, Protocol

import numpy as np

from fsw_model.compiled import make_ready
from fsw_model.messages import MAX_THRUSTERS
from fsw_model.software import FlightSoftware
from gse.bench.exchange import Exchange
from gse.bench.fast import fly
from gse.bench.housekeeping import LOOP
from gse.bench.log import log_cycle, log_firing
from gse.bench.scribe import Scribe
from gse.bench.settings import Bench
from gse.bench.world import BLOCK, World
from gse.errors import BenchError
from gse.faults import WIRE_FAULTS, Fault
from gse.truth.state import Truth
from telemetry.packet_types import PacketType
from telemetry.recording import Recorder

if TYPE_CHECKING:
    from gse.wiring.stimulus import Stimulus


class Loop(Protocol):
    packet_types: list[PacketType]
    deadline_misses: int

    def open(self, recorder: Recorder, stack: ExitStack) -> None:
        """Whatever must be undone goes on the stack."""

    def run(self, cycles: int) -> int:
        """Run at least one cycle and at most so many. Returns how many."""

    def settle(self) -> None:
        """Let the time of the cycles that have run go by."""

    def inject(self, fault: Fault) -> None: ...

    @property
    def lost_packets(self) -> int: ...


class FastLoop:
    deadline_misses = lost_packets = 0

    def __init__(self, bench: Bench, world: World, software: FlightSoftware, scribe: Scribe) -> None:
        for name, device in bench.active_devices.items():
            if reason := device.traits.needs_wire:
                raise BenchError(f"devices.{name} needs --pace lockstep or realtime: {reason}")
        if bench.fsw.estimator or bench.fsw.controller:
            raise BenchError("a Python estimator or controller needs --pace lockstep or realtime")
        if bench.stimulus:
            raise BenchError("a stimulus needs --pace lockstep or realtime")
        for fault in bench.faults:
            self.inject(fault)
        self.packet_types: list[PacketType] = []
        self._world, self._scribe, self._scratch = world, scribe, np.zeros((2, MAX_THRUSTERS))
        self._software = software.parameters, software.state, software.inputs, software.outputs
        self._log = scribe.tally, scribe.rows, scribe.firings
        self.run(0)

    def open(self, recorder: Recorder, stack: ExitStack) -> None:
        stack.callback(self._scribe.write_tanks, recorder, self._world.truth)

    def run(self, cycles: int) -> int:
        world = self._world
        truth = world.model, world.truth, world.noise, world.nodes, self._scratch
        done = fly(truth, self._software, self._log, world.cycle % BLOCK, cycles)
        world.cycle += done
        return done

    def settle(self) -> None:
        pass

    def inject(self, fault: Fault) -> None:
        if fault.kind in WIRE_FAULTS:
            raise BenchError(
                f"fault {fault.kind} on {fault.device} is on a wire, so it needs --pace lockstep or realtime"
            )


class WireLoop:
    def __init__(
        self, bench: Bench, world: World | None, software: FlightSoftware, scribe: Scribe, speed: float, armed: bool
    ) -> None:
        from gse.wiring.rig import Rig

        self._rig = Rig(
            bench.active_devices,
            start_ns=bench.start_ns,
            period_ns=bench.period_ns,
            seed=bench.seed,
            realtime=bench.pace == "realtime",
            speed=speed,
            armed=armed,
            faults=bench.faults,
        )
        self.packet_types = list(self._rig.packet_types)
        self.deadline_misses = 0
        self._bench, self._world, self._software, self._scribe = bench, world, software, scribe
        self._truth = world.truth if world else Truth.new()
        self._exchange = Exchange(bench.slots, software.inputs)
        self._demand = software.outputs.demand
        self._log = scribe.tally, scribe.rows, self._truth, software.state, software.inputs, software.outputs
        self._now_ns, self._due_ns, self._lateness_ns = bench.start_ns, 0, 0
        self._wall_period_ns = bench.period_ns / speed if bench.pace == "realtime" else None
        self._stimulus: Stimulus | None = None
        software.make_ready()
        make_ready(log_cycle, *self._log)
        if world:
            world.make_ready()
            make_ready(log_firing, scribe.tally, scribe.firings, self._truth, 0)

    def open(self, recorder: Recorder, stack: ExitStack) -> None:
        if self._bench.stimulus and self._world:
            from gse.wiring.stimulus import Stimulus

            self._stimulus = Stimulus(self._bench.stimulus)
            stack.callback(self._stimulus.close)
        self._recorder = recorder
        if self._world:
            stack.callback(self._scribe.write_tanks, recorder, self._truth)
        stack.enter_context(self._rig.open(recorder))
        self._wait()

    def _wait(self) -> None:
        self._lateness_ns = self._rig.wait(self._now_ns)
        self._due_ns = time.monotonic_ns() - self._lateness_ns

    def run(self, cycles: int) -> int:
        now_ns, world = self._now_ns, self._world
        samples = world.samples() if world else {}
        if self._stimulus:
            body = self._truth.body
            self._stimulus.publish(now_ns, body.q.tolist(), body.rate.tolist(), body.field.tolist())
        self._exchange.take(self._rig.sense(now_ns, samples))
        self._software.inputs.time_ns = now_ns
        self._software.step()
        self._rig.command(now_ns, self._exchange.demands(self._demand))
        if self._wall_period_ns is not None:
            busy_ns = time.monotonic_ns() - self._due_ns
            self.deadline_misses += busy_ns > self._wall_period_ns
            timing = self._lateness_ns / 1e9, busy_ns / 1e9, self.deadline_misses
            self._recorder.add(LOOP, now_ns / 10**9, *timing, self.lost_packets + self._recorder.lost_packets)
            if world:
                world.draw_ahead()
        log_cycle(*self._log)
        return 1

    def settle(self) -> None:
        last_ns, self._now_ns = self._now_ns, self._now_ns + self._bench.period_ns
        self._wait()
        actuation = self._rig.actuation()
        if self._world:
            self._world.advance(actuation)
            log_firing(self._scribe.tally, self._scribe.firings, self._truth, last_ns)

    def inject(self, fault: Fault) -> None:
        self._rig.inject(fault)

    @property
    def lost_packets(self) -> int:
        return int(self._rig.lost_packets)
