"""One device's place in a rig."""

from collections.abc import Container
from dataclasses import dataclass

from drivers.context import NEVER
from drivers.device import Device
from drivers.outputs import Ledger
from drivers.readings import Demand, Reading, condense
from gse.wiring.journal import Journal


@dataclass(slots=True)
class Member:
    device: Device
    journal: Journal
    loop_name: str | None
    """The name under which it takes part in the loop; None if it is only monitored."""
    emulated: bool
    actuator: bool
    needs_sample: bool
    has_clock: bool
    ledger: Ledger | None = None
    prompt: bool = True
    """Whether it gave a reading in time in the last cycle. No wall time is spent waiting for one that did not."""
    commanded: bool = False
    polled_ns: int = -NEVER

    def takes_part(self, samples: Container[str]) -> bool:
        """Whether the loop expects a reading of it. An emulator that gets no sample is silent."""
        silent = self.emulated and self.needs_sample and self.device.name not in samples
        return self.loop_name is not None and not silent

    def poll(self, now_ns: int) -> None:
        if self.polled_ns != now_ns:
            self.polled_ns = now_ns
            self.device.poll(now_ns)

    def command(self, demand: Demand) -> None:
        self.commanded = True
        self.device.command(demand)

    def has_answered(self, earlier_readings: int) -> bool:
        """An emulated stream answers each sample at once. A real one keeps its own time, and is not waited for."""
        if self.device.streams:
            return not self.emulated or len(self.device.driver.readings) > earlier_readings
        return not self.device.polling

    def condense(self, readings: list[Reading], now_ns: int) -> Reading:
        if not self.device.streams:
            return readings[-1]
        return condense(readings) if self.has_clock else condense(readings)._replace(time_ns=now_ns)
