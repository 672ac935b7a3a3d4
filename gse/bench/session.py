"""A run of a bench, from its first cycle to its closed recording."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from fsw_model.messages import Status, Verdict
from gse.bench.commands import Order, make_order
from gse.bench.config import bench_toml
from gse.bench.onboard import flight_software
from gse.bench.paces import FastLoop, Loop, WireLoop
from gse.bench.planning import BackgroundPlanner, Planner
from gse.bench.scribe import Scribe
from gse.bench.settings import Bench
from gse.bench.summary import summarise
from gse.bench.world import World
from gse.errors import BenchError
from gse.faults import WIRE_FAULTS, Fault
from gse.settings import suggest
from gse.truth.state import Tanks
from telemetry.packet_types import EVENT, PacketType
from telemetry.recording import Recorder, Sink

FLUSH_S = 0.1
OnVerdict = Callable[[Verdict], None]


def _check_pace(bench: Bench, speed: float) -> None:
    real = ", ".join(bench.real_devices)
    if real and bench.pace != "realtime":
        raise BenchError(f"a real device ({real}) keeps the wall clock's time, so it needs --pace realtime")
    if not 0 < speed < math.inf:
        raise BenchError(f"--speed is a number above 0, not {speed}")
    if speed != 1 and (real or bench.pace != "realtime"):
        raise BenchError("--speed needs --pace realtime, with every device emulated")


class Session:
    """Making one checks the bench and compiles. Entering it opens the recording and the devices; leaving it, for any
    reason, makes the actuators safe, ends the child processes and closes the recording.
    """

    def __init__(
        self,
        bench: Bench,
        folder: str | PathLike[str],
        *,
        force: bool = False,
        armed: bool = False,
        speed: float = 1.0,
        sinks: Iterable[Sink] = (),
        packet_types: Iterable[PacketType] = (),
    ) -> None:
        """`sinks` get every packet as it is recorded. `packet_types` are for what the caller adds to `recorder`."""
        _check_pace(bench, speed)
        self.bench, self.folder = bench, Path(folder)
        self.cycle = 0
        self.last_cycle = math.inf if bench.duration is None else bench.cycle_at(bench.duration)
        self.before_cycle: list[Callable[[], None]] = []
        """Called before each cycle, or at the fast pace before each stretch of them."""
        self.after_flush: list[Callable[[], None]] = []
        """Called about ten times a second, when the recording has been brought up to date."""
        self.world = World(bench) if bench.truth else None
        self.software = flight_software(bench)
        self.scribe = Scribe(bench)
        self._loop: Loop
        if bench.pace == "fast" and self.world:
            self._loop = FastLoop(bench, self.world, self.software, self.scribe)
        else:
            self._loop = WireLoop(bench, self.world, self.software, self.scribe, speed, armed)
        self.packet_types = [EVENT, *self.scribe.housekeeping.packet_types, *self._loop.packet_types, *packet_types]
        self._force, self._sinks = force, tuple(sinks)
        self._scheduled = deque(sorted(((bench.cycle_at(c.at), c.order) for c in bench.commands), key=lambda c: c[0]))
        self._orders: deque[tuple[Order, OnVerdict | None]] = deque()
        self._on_verdict: OnVerdict | None = None
        self._report = self.software.outputs.report
        self._plan_due = math.inf
        uploads = self.world and not bench.plays_attitude and bench.fsw.aim == "line_of_sight"
        self._upload_due = 0 if uploads else math.inf
        self._is_stopping = False
        self._wall_s = self._flushed_s = 0.0

    def __enter__(self) -> Self:
        bench, limits = self.bench, {name: limit.to_limit() for name, limit in self.bench.limits.items()}
        self.recorder = Recorder(
            self.folder,
            self.packet_types,
            bench_toml=bench_toml(bench),
            force=self._force,
            limits=limits,
            sinks=self._sinks,
        )
        self._stack = ExitStack()
        try:
            self._planner = Planner(self.software)
            if bench.pace == "realtime":
                self._planner = BackgroundPlanner(self.software, bench.fsw.control == "predictive")
            self._stack.callback(self._planner.close)
            self._loop.open(self.recorder, self._stack)
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        outcome = "failed"
        try:
            self._stack.close()
            self.scribe.write(self.recorder)
            if isinstance(error, Exception):
                self.recorder.event(self.time_gps_s, "error", "bench", f"the run failed: {error}")
            else:
                outcome = "interrupted" if error or self._is_stopping else "finished"
        finally:
            self.recorder.close(outcome, self.summary())

    @property
    def time_gps_s(self) -> float:
        """Of the next cycle."""
        return (self.bench.start_ns + self.cycle * self.bench.period_ns) / 10**9

    @property
    def is_over(self) -> bool:
        return self._is_stopping or self.cycle >= self.last_cycle

    def stop(self) -> None:
        """End the run before its next cycle. Safe to call from a signal handler or another thread."""
        self._is_stopping = True

    def command(self, name: str, /, **arguments: Any) -> None:
        """Queue a command of `gse.bench.commands`. The flight software runs one in each cycle."""
        self.submit(make_order(name, arguments))

    def submit(self, order: Order, on_verdict: OnVerdict | None = None) -> None:
        """Queue an order. `on_verdict` hears what the flight software made of it, or `NO_COMMAND` if it is dropped."""
        self._orders.append((order, on_verdict))

    def drop_orders(self) -> None:
        """Forget the orders that are waiting for their cycle."""
        while self._orders:
            if on_verdict := self._orders.popleft()[1]:
                on_verdict(Verdict.NO_COMMAND)

    def inject(self, fault: Fault) -> None:
        """Schedule a fault. One whose time has passed starts in the next cycle."""
        if fault.device not in self.bench.active_devices:
            raise BenchError(f"no device {fault.device!r}; {suggest(fault.device, list(self.bench.active_devices))}")
        fault = fault.model_copy(update={"at": max(fault.at, self.cycle * self.bench.period_s)})
        if fault.kind not in WIRE_FAULTS:
            if self.world is None:
                raise BenchError(f"fault {fault.kind} on {fault.device}: only an emulated device can be given a fault")
            self.world.inject(fault)
        self._loop.inject(fault)

    def run(self, duration_s: float | None = None) -> None:
        """Run for so much bench time, or to the end. When it returns, the recording is up to date."""
        end = (
            self.last_cycle
            if duration_s is None
            else min(self.last_cycle, self.cycle + self.bench.cycle_at(duration_s))
        )
        started_s = time.monotonic()
        try:
            while self.cycle < end and not self._is_stopping:
                for hook in self.before_cycle:
                    hook()
                self.cycle += self._loop.run(int(min(end - self.cycle, self._prepare_cycle())))
                if self._on_verdict:
                    on_verdict, self._on_verdict = self._on_verdict, None
                    on_verdict(Verdict(self._report.command_verdict))
                if self._report.plan_requested:
                    self._planner.ask()
                    self._plan_due = self.cycle - 1 + int(self.software.parameters.predictive.delay_cycles)
                if self.scribe.is_full or time.monotonic() - self._flushed_s > FLUSH_S:
                    self._flush()
                self._loop.settle()
            self._flush()
        finally:
            self._wall_s += time.monotonic() - started_s

    def _flush(self) -> None:
        self.scribe.write(self.recorder)
        self._flushed_s = time.monotonic()
        for hook in self.after_flush:
            hook()

    def _prepare_cycle(self) -> float:
        """Put all that is due into the coming cycle. Returns the cycles until more is due."""
        inputs, quiet = self.software.inputs, 1.0
        if self.world:
            quiet = self.world.prepare()
            for fault, starts in self.world.fault_changes():
                if fault.kind != "silence" or self.bench.pace == "fast":  # The wiring tells of silence itself.
                    self.recorder.event(self.time_gps_s, "warning" if starts else "info", "fault", _told(fault, starts))
            if self.cycle >= self._upload_due:
                upload, body = inputs.upload, self.world.truth.body
                upload.status, upload.time_ns = Status.VALID, self.world.truth.time_ns
                upload.position[:], upload.velocity[:] = body.other_position, body.other_velocity
                self._upload_due += self.bench.cycle_at(self.bench.fsw.upload_every)
        while self._scheduled and self._scheduled[0][0] <= self.cycle:
            self.submit(self._scheduled.popleft()[1])
        if self._orders:
            (inputs.command.opcode, inputs.command.argument[:]), self._on_verdict = self._orders.popleft()
        if self.cycle >= self._plan_due:
            self._planner.deliver()
            self._plan_due = math.inf
        is_busy = self._orders or self._on_verdict
        next_order = self.cycle + 1 if is_busy else self._scheduled[0][0] if self._scheduled else math.inf
        return min(quiet, min(next_order, self._plan_due, self._upload_due) - self.cycle)

    def summary(self) -> dict[str, Any]:
        """The object that `run --json` prints."""
        tanks = self.world.truth.tanks if self.world else Tanks.new()
        return summarise(self.bench, self.scribe.tally, tanks, self._report.mode) | {
            "loop_wall_s": self._wall_s,
            "deadline_misses": self._loop.deadline_misses,
            "lost_packets": self._loop.lost_packets + self.recorder.lost_packets,
        }


def _told(fault: Fault, starts: bool) -> str:
    channel = f" {fault.channel}" if fault.kind.endswith(("thruster", "rod")) else ""
    return f"{fault.kind}{channel} on {fault.device} {'begins' if starts else 'ends'}"
