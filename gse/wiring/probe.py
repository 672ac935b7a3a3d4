"""Talks to one device, and says why if it gives no readings."""

import logging
from collections.abc import Generator, Iterator
from itertools import islice

from drivers.clocks import running_clock
from drivers.context import SECOND, Clock, Context
from drivers.device import SAFING_NS, Device, Severity
from drivers.driver import Driver
from drivers.errors import DriverError, LinkError
from drivers.hub import Hub
from drivers.line import Line
from drivers.models import find_model
from drivers.readings import Demand, Reading, RodDemand, ThrustDemand, ValveDemand, WheelDemand, triple
from gse.errors import BenchError
from gse.wiring.config import Connection
from gse.wiring.plan import plan_lines

log = logging.getLogger(__name__)
PERIOD_NS = SECOND // 4
_CAPTURE_CHUNK = 4096


def make_demand(connection: Connection, values: list[float]) -> Demand:
    """Amperes for rods, seconds for valves, newtons for proportional thrusters, newton metres for wheels."""
    capabilities = connection.traits.capabilities
    if not connection.traits.actuator:
        raise BenchError(f"{connection.model} is not an actuator, so it takes no demand")
    if "rods" in capabilities:
        if len(values) != 3:
            raise BenchError("a demand for rods is three currents in amperes, such as 0.01,0,0")
        return RodDemand(triple(values))
    if "wheels" in capabilities:
        return WheelDemand(tuple(values))
    if min(values) < 0:
        raise BenchError("a demand for thrusters cannot be negative")
    return ValveDemand(tuple(values)) if "valves" in capabilities else ThrustDemand(tuple(values))


class Probe:
    """Leaves an actuator's outputs alone unless there is a `demand`. Valves get that once, and others each cycle."""

    def __init__(self, connection: Connection, demand: Demand | None = None) -> None:
        if connection.emulated:
            raise BenchError("probe needs a port; `boresight emulate BENCH` starts emulators and prints theirs")
        link = plan_lines({connection.model: connection}, PERIOD_NS)[0].link
        self.is_capture = link.kind == "capture"
        if demand and self.is_capture:
            raise BenchError("a capture takes no demand")
        self._connection, self._demand = connection, demand
        self._clock: Clock = (
            (lambda: self._device.counters.bytes_in * link.byte_ns) if self.is_capture else running_clock()
        )
        context = Context(self._clock, SECOND, link.baud, link.kind == "zeromq", demand is not None, self.is_capture)
        driver = find_model(connection.model).driver(connection.settings, context)
        self._device = Device(connection.model, driver, self, connection.timeout_s)
        self._line = Line(link, [self._device], self._clock)
        self._hub = Hub([self._line], self._clock)
        self.counters = self._device.counters
        self.stopped = False

    @property
    def may_be_on(self) -> bool:
        """After the readings: whether a driven actuator has failed to confirm that it is off."""
        return self._demand is not None and self.counters.bytes_out > 0 and not self._device.is_safe

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self.stopped = True

    def wire(self, outward: bool, data: bytes) -> None:
        pass

    def event(self, severity: Severity, text: str) -> None:
        if severity != "info" and not (self._device.trouble and self._line.link is None):
            log.warning("%s", text)

    def readings(self, count: int | None, patience_s: float) -> Generator[Reading, None, None]:
        """Ends after `count`, at the end of a capture, or when none has come for so long. Close it when done."""
        try:
            if self.is_capture:
                yield from islice(self._play(), count)
            else:
                yield from islice(self._listen(round(patience_s * SECOND)), count)
        finally:
            if self._demand:
                self._line.make_safe(self._device)
                self._hub.run(self._clock() + SAFING_NS, lambda: not self._device.safing)
                if self.may_be_on:
                    log.error("the device did not confirm that its outputs are off; check it by hand")
            self._line.close()

    def diagnosis(self) -> str:
        counters, model = self.counters, self._connection.model
        if self.is_capture:
            if not counters.bytes_in:
                return "the capture is empty"
            if type(self._device.driver).handle is Driver.handle:
                return f"a {model} cannot be read from a capture, as its replies mean nothing without their requests"
            return f"it holds no {model} reading: check the model, and that it is raw bytes, not UTF-16 or a hex dump"
        if not counters.bytes_in:
            return "nothing arrives: check the power, the cable (TX and RX, or A and B), the baud rate and the address"
        if self._line.echo.active and counters.bytes_in <= counters.bytes_out and not self._device.ready:
            return "only our own bytes come back: the adapter echoes, but the device is silent; check power and address"
        if not counters.frames:
            baud = self._line.config.baud
            return (
                f"bytes arrive but none frame: check the baud rate (now {baud}), the parity, and that it is a {model}"
            )
        if self._device.trouble:
            return f"frames arrive, but the device does not start: {self._device.trouble}"
        return "the device answers, but sends no reading"

    def _play(self) -> Iterator[Reading]:
        self._line.open()
        while self._line.link and not self.stopped:
            self._line.play(_CAPTURE_CHUNK)
            yield from self._device.take_readings()

    def _listen(self, patience_ns: int) -> Iterator[Reading]:
        self._line.open()
        if self._line.link is None:
            raise LinkError(self._device.trouble)
        give_up_ns = self._clock() + round(self._connection.settings.start_up_s() * SECOND) + patience_ns
        demand = self._demand
        while (now_ns := self._clock()) < give_up_ns and not self.stopped:
            self._device.poll(now_ns)
            if demand and self._device.ready:
                self._device.command(demand)
                demand = ValveDemand((0.0,) * len(demand.on_time_s)) if isinstance(demand, ValveDemand) else demand
            self._hub.run(now_ns + PERIOD_NS)
            if self._line.refusal:
                raise DriverError(str(self._line.refusal))
            self._device.driver.outputs.clear()
            if readings := self._device.take_readings():
                yield from readings
                give_up_ns = self._clock() + patience_ns
