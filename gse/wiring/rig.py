"""All the wires of a bench, as the control loop sees them."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from math import isfinite
from operator import attrgetter

from drivers.context import NEVER, SECOND, Context
from drivers.device import SAFING_NS, Device
from drivers.errors import DriverError
from drivers.hub import Hub
from drivers.line import Line
from drivers.links.base import LinkConfig
from drivers.models import find_model
from drivers.outputs import Ledger
from drivers.readings import Demand, Reading, Sample
from gse.errors import BenchError
from gse.faults import Fault
from gse.wiring.config import Connection
from gse.wiring.journal import Journal, Recording
from gse.wiring.member import Member
from gse.wiring.paces import FreeRunning, Pace, Stepped
from gse.wiring.plan import TWIN, LinePlan, plan_lines, wire_faults, with_twins
from gse.wiring.process import EmulatorProcess

SENSE_SHARE, READ_BACK_SHARE = 0.4, 0.15
"""The most of a cycle that is spent waiting for readings, and for real actuators' read-back."""
_PRE_ROLL_STEP_NS = SECOND // 4
_SPIN_NS = 300_000
"""A sleeper wakes a tenth of a millisecond late or more, so the end of each wait is spent watching the clock."""
_FAILURES = attrgetter("device.failures")


class Rig:
    """Each cycle calls `wait`, `actuation`, `sense` and `command`, in that order."""

    def __init__(
        self,
        devices: Mapping[str, Connection],
        *,
        start_ns: int,
        period_ns: int,
        seed: int,
        realtime: bool,
        speed: float = 1.0,
        armed: bool = False,
        faults: Iterable[Fault] = (),
    ) -> None:
        self._declared, self._connections = devices, with_twins(devices)
        self._twins = {name.removesuffix(TWIN): name for name in self._connections if name not in devices}
        self._start_ns, self._period_ns, self._seed = start_ns, period_ns, seed
        self._realtime, self._speed = realtime, speed
        self._stepped = not realtime or speed != 1
        self._plans = sorted(plan_lines(self._connections, period_ns), key=lambda plan: not plan.emulated)
        self._faults = wire_faults(faults, devices)
        self._refuse_misuse(armed)
        self._journals = {name: Journal(name, c, index) for index, (name, c) in enumerate(self._connections.items())}
        self.packet_types = [packet for journal in self._journals.values() for packet in journal.packet_types]
        self._members: dict[str, Member] = {}
        self._cycle_ns = start_ns
        self._recorded_ns = self._counted_ns = -NEVER

    @property
    def lost_packets(self) -> int:
        """Frames from devices that are known to have been lost or damaged."""
        return sum(member.device.counters.lost_frames for member in self._members.values())

    @contextmanager
    def open(self, recorder: Recording) -> Iterator["Rig"]:
        """Starts the emulators and the devices. At `realtime`, the first cycle is due when this returns."""
        longest_s = max((connection.settings.start_up_s() for connection in self._connections.values()), default=0)
        first_ns = self._recorded_ns = self._start_ns - round(longest_s * SECOND)
        self._pace: Pace = Stepped(first_ns) if self._stepped else FreeRunning(first_ns)
        for journal in self._journals.values():
            journal.recorder, journal.clock = recorder, self._pace.now_ns
        with ExitStack() as stack:
            process = self._start_emulators(first_ns, stack)
            urls = process.urls if process else []
            links = [
                replace(plan.link, url=urls[i]) if plan.emulated else plan.link for i, plan in enumerate(self._plans)
            ]
            self._lines = [self._make_line(plan, link, process) for plan, link in zip(self._plans, links, strict=True)]
            self._captures = [line for line in self._lines if line.config.kind == "capture"]
            self._read_back = [member for member in self._members.values() if member.ledger and not member.emulated]
            self._pace.begin(self._lines, process)
            self._pace.inject(self._faults)
            for line in self._lines:
                stack.callback(line.close)
            stack.callback(self._finish)
            self._pre_roll(first_ns)
            self._wall_start_ns = time.monotonic_ns()
            yield self

    def wait(self, now_ns: int) -> int:
        """Serves the links until the cycle is due, and returns how late it is on the wall clock."""
        self._cycle_ns = now_ns
        if not self._stepped:
            self._pace.run(now_ns - min(_SPIN_NS, self._period_ns // 4))
            while (lateness_ns := self._pace.now_ns() - now_ns) < 0:
                pass
            return lateness_ns
        self._pace.run(now_ns)
        if not self._realtime:
            return 0
        due_ns = self._wall_start_ns + round((now_ns - self._start_ns) / self._speed)
        time.sleep(max(0, due_ns - time.monotonic_ns()) / SECOND)
        return max(0, time.monotonic_ns() - due_ns)

    def actuation(self) -> dict[str, Demand]:
        """What each actuator did with the last command."""
        if self._read_back:
            for member in self._read_back:
                member.poll(self._cycle_ns)
            until_ns = self._cycle_ns + round(READ_BACK_SHARE * self._period_ns)
            self._pace.run(until_ns, lambda: not any(m.prompt and m.device.polling for m in self._read_back))
        done = {}
        for member in self._members.values():
            if member.ledger and member.loop_name:
                if not member.emulated:
                    for output in member.device.driver.outputs:
                        member.ledger.add(output)
                if (demand := member.ledger.close_cycle()) and member.commanded:
                    done[member.loop_name] = demand
            member.device.driver.outputs.clear()
        return done

    def sense(self, now_ns: int, samples: Mapping[str, Sample]) -> dict[str, Reading]:
        """Feeds the emulators, and returns one reading for each device that gave any since the last cycle."""
        if self._twins:
            samples = {**samples, **{twin: samples[name] for name, twin in self._twins.items() if name in samples}}
        self._pace.feed(now_ns, samples)
        for line in self._captures:
            if line.play():
                line.devices[0].observer.event("warning", "the capture has ended")
        awaited = []
        # A device that is failing goes last, so that on a shared bus it does not hold up the others.
        for member in sorted(self._members.values(), key=_FAILURES):
            if member.takes_part(samples) and (member.prompt or self._stepped):
                awaited.append((member, len(member.device.driver.readings)))
            member.poll(now_ns)
        patience_ns = round(SENSE_SHARE * self._period_ns)
        self._pace.run(now_ns + patience_ns, lambda: all(member.has_answered(earlier) for member, earlier in awaited))

        result, latest_ns = {}, self._pace.now_ns()
        for member in self._members.values():
            device = member.device
            readings = device.take_readings()
            member.prompt = bool(readings) and (device.streams or device.counters.latency_s * SECOND < patience_ns)
            if readings:
                member.journal.readings(readings, self._recorded_ns, latest_ns)
                if member.loop_name and member.takes_part(samples):
                    result[member.loop_name] = member.condense(readings, now_ns)
        self._recorded_ns = latest_ns
        if now_ns - self._counted_ns >= (SECOND if self._realtime else 10 * SECOND):
            self._counted_ns = now_ns
            self._record_counters()
        return result

    def command(self, now_ns: int, demands: Mapping[str, Demand]) -> None:
        """Sends the demands. An exchange that takes time is finished during the next `wait`."""
        for name, demand in demands.items():
            if not isfinite(sum(demand[0])):
                self._journals[name].event("error", f"a demand is not finite, so zero goes in its place: {demand[0]}")
                demand = type(demand)((0.0,) * len(demand[0]), *demand[1:])  # type: ignore[arg-type]
            self._members[name].command(demand)
            if name in self._twins:
                self._members[self._twins[name]].command(demand)
        self._pace.run(now_ns)
        self._recorded_ns = self._pace.now_ns()

    def inject(self, fault: Fault) -> None:
        """Schedules a wire fault or a silence, which begins at once if its time has passed. Others are ignored."""
        self._pace.inject(wire_faults([fault], self._declared))

    def _refuse_misuse(self, armed: bool) -> None:
        if not (isfinite(self._speed) and self._speed > 0):
            raise BenchError(f"the speed must be above 0, not {self._speed}")
        live = [plan for plan in self._plans if not plan.emulated and plan.link.kind != "capture"]
        for name, connection in (item for plan in live for item in plan.devices.items()):
            if connection.traits.actuator and not armed:
                raise BenchError(f"devices.{name} is a real actuator ({connection.url}); add --arm to let it be driven")
            if self._stepped:
                raise BenchError(f"devices.{name} is real ({connection.url}), so it needs --pace realtime at speed 1")

    def _start_emulators(self, first_ns: int, stack: ExitStack) -> EmulatorProcess | None:
        if not (plans := [plan for plan in self._plans if plan.emulated]):
            return None
        process = EmulatorProcess(
            plans,
            first_ns=first_ns,
            start_ns=self._start_ns,
            period_ns=self._period_ns,
            seed=self._seed,
            stepped=self._stepped,
            on_event=lambda name, text: self._journals[name].event("warning", text),
        )
        stack.callback(process.close)
        return process

    def _make_line(self, plan: LinePlan, link: LinkConfig, process: EmulatorProcess | None) -> Line:
        listen_only = link.kind == "capture"
        clock = self._pace.now_ns
        context = Context(clock, self._period_ns, link.baud, link.kind == "zeromq", not listen_only, listen_only)
        for name, connection in plan.devices.items():
            traits, journal = connection.traits, self._journals[name]
            driver = find_model(connection.model).driver(connection.settings, context)
            monitored = connection.role == "monitor" and not plan.emulated
            member = self._members[name] = Member(
                Device(name, driver, journal, connection.timeout_s),
                journal,
                loop_name=None if monitored else name if name in self._declared else name.removesuffix(TWIN),
                emulated=plan.emulated,
                actuator=traits.actuator and not listen_only,
                needs_sample=not traits.capabilities <= {"valves", "proportional_thrusters"},
                has_clock=bool(traits.time_step_ns),
            )
            if traits.actuator and not monitored:
                member.ledger = process.ledgers[name] if process and plan.emulated else Ledger(self._period_ns)
        return Line(link, [self._members[name].device for name in plan.devices], clock, local=plan.emulated)

    def _pre_roll(self, first_ns: int) -> None:
        live = [line for line in self._lines if line not in self._captures]
        for line in live:
            self._open_line(line)
        for until_ns in (*range(first_ns + _PRE_ROLL_STEP_NS, self._start_ns, _PRE_ROLL_STEP_NS), self._start_ns):
            self._pace.run(until_ns)
            for line in live:
                if line.refusal:
                    raise DriverError(f"devices.{line.devices[0].name}: {line.refusal}")
            for member in self._members.values():
                member.device.take_readings()  # Whatever was waiting in the port is not news.
                member.device.tend()
        if self._stepped:
            self._pace.feed(self._start_ns - self._period_ns, {})
        for line in self._captures:
            self._open_line(line)

    @staticmethod
    def _open_line(line: Line) -> None:
        try:
            line.open()
        except DriverError as error:
            raise DriverError(f"devices.{line.devices[0].name}: {error}") from error

    def _record_counters(self) -> None:
        for member in self._members.values():
            member.journal.counters(member.device.counters)

    def _finish(self) -> None:
        """Real actuators are made safe without the emulators' process or the sensors' lines, which may have failed."""
        actuators = [member for member in self._members.values() if member.actuator]
        real = self._request_safing([member.device for member in actuators if not member.emulated])
        hub = Hub(list(dict.fromkeys(real.values())), self._pace.now_ns)
        with suppress(DriverError):
            hub.run(self._pace.now_ns() + SAFING_NS, lambda: not any(device.safing for device in real))
        with suppress(DriverError):
            if emulated := self._request_safing([member.device for member in actuators if member.emulated]):
                self._pace.run(self._pace.now_ns() + SAFING_NS, lambda: not any(device.busy for device in emulated))
        for member in actuators:
            if member.device.is_safe:
                member.journal.event("info", "outputs are off")
            elif member.commanded:
                member.journal.event("error", "it did not confirm that its outputs are off; check it by hand")
        self._record_counters()

    def _request_safing(self, devices: list[Device]) -> dict[Device, Line]:
        lines = {device: line for line in self._lines for device in line.devices if device in devices}
        for device, line in lines.items():
            line.make_safe(device)
        return lines
