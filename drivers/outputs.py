"""What an actuator did, as its emulator or its read-back tells, and the sum of that over a cycle."""

from collections.abc import Mapping
from typing import NamedTuple

from drivers.context import SECOND
from drivers.readings import Demand, RodDemand, ThrustDemand, ValveDemand, WheelDemand

VALVE_COUNT = 14
"""A report of valves has at least this many, whatever the controller has."""


class Switching(NamedTuple):
    time_ns: int
    on_time_s: Mapping[int, float]
    """By valve, from 0: how long it stays open from now on. 0 closes it."""
    latch_open: tuple[bool, bool] = (True, True)


Output = RodDemand | ThrustDemand | WheelDemand | Switching


class Ledger:
    """Turns one actuator's outputs into a demand for each cycle. A pulse longer than a cycle carries over."""

    def __init__(self, period_ns: int) -> None:
        self._period_ns = period_ns
        self._last: Output | None = None
        self._count = VALVE_COUNT
        self._running: dict[int, tuple[int, float]] = {}
        """By valve: since when, and for how long."""
        self._ended_s: dict[int, float] = {}
        self._began_ns: dict[int, int] = {}

    def add(self, output: Output) -> None:
        self._last = output
        if not isinstance(output, Switching):
            return
        for valve, on_time_s in output.on_time_s.items():
            self._count = max(self._count, valve + 1)
            if valve in self._running:
                since_ns, length_s = self._running.pop(valve)
                elapsed_s = max(0.0, (output.time_ns - since_ns) / SECOND)
                self._ended_s[valve] = self._ended_s.get(valve, 0.0) + min(length_s, elapsed_s)
            if on_time_s > 0:
                self._running[valve] = (output.time_ns, on_time_s)
                self._began_ns.setdefault(valve, output.time_ns)

    def close_cycle(self) -> Demand | None:
        """None until there has been an output. Delays count from the cycle's first pulse."""
        if not isinstance(self._last, Switching):
            return self._last
        period_s = self._period_ns / SECOND
        on_time_s, delay_s = [0.0] * self._count, [0.0] * self._count
        first_ns = min(self._began_ns.values(), default=0)
        for valve, began_ns in self._began_ns.items():
            delay_s[valve] = min((began_ns - first_ns) / SECOND, period_s)
        for valve, ended_s in self._ended_s.items():
            on_time_s[valve] = min(ended_s, period_s - delay_s[valve])
        running, self._running, self._ended_s, self._began_ns = self._running, {}, {}, {}
        for valve, (since_ns, length_s) in running.items():
            part_s = min(length_s, period_s - delay_s[valve] - on_time_s[valve])
            on_time_s[valve] += part_s
            if length_s - part_s > 1e-9:
                self._running[valve] = (since_ns + round(part_s * SECOND), length_s - part_s)
        return ValveDemand(tuple(on_time_s), self._last.latch_open, tuple(delay_s) if any(delay_s) else ())
