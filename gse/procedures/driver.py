"""The `bench` fixture's verbs."""

import math
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytest
from numpy.typing import NDArray

from gse.bench.session import Session
from gse.commanding.catalogue import Ack, Stage, make_request
from gse.commanding.dispatcher import Dispatcher
from gse.errors import BenchError
from gse.procedures.latest import Latest
from gse.procedures.pacing import Running, Stepped
from gse.settings import parse_duration, suggest
from telemetry.decoding.api import decode
from telemetry.decoding.decoder import Decoder
from telemetry.packet_types import TIME_NAME
from telemetry.recording.folder import PACKETS

Duration = float | str
_SUFFIXES = (("_x", "_y", "_z"), ("_roll", "_pitch", "_yaw"), ("0", "1", "2", "3"))
_FIRST_ID = 1 << 62
"""Ids count up from here, so that a procedure's recording repeats exactly."""
_ANYTHING: Any = object()


class Series(NamedTuple):
    time_s: NDArray[np.float64]
    """From the start of the run."""
    values: NDArray[Any]


class Check(NamedTuple):
    name: str
    measured: float
    low: float | None
    high: float | None
    unit: str
    hint: str

    @property
    def passed(self) -> bool:
        low, high = -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high
        return low <= self.measured <= high

    @property
    def limits(self) -> str:
        if self.low is None or self.high is None:
            return f"at most {self.high:.4g}" if self.low is None else f"at least {self.low:.4g}"
        return f"{self.low:.4g} to {self.high:.4g}"

    @property
    def text(self) -> str:
        hint = f"; {self.hint}" if self.hint and not self.passed else ""
        return f"{self.name}: {f'{self.measured:.4g} {self.unit}'.strip()} (limits: {self.limits}){hint}"


class BenchDriver:
    """Every duration is bench time: seconds, or text such as `90s` or `2min`."""

    def __init__(self, session: Session, dispatcher: Dispatcher, latest: Latest) -> None:
        self.config = session.bench
        """The bench file, resolved."""
        self.recording: Path = session.folder
        self.checks: list[Check] = []
        self.consulted: dict[str, None] = {}
        """The names that the procedure has asked for, in order."""
        self._dispatcher, self._latest, self._ids = dispatcher, latest, count(_FIRST_ID)
        self._dictionary = session.recorder.dictionary
        self._decoder = Decoder.of(self._dictionary)
        self._homes = {item.name: (packet, item) for packet in session.packet_types for item in packet.fields}
        self._pace = (Running if self.config.pace == "realtime" else Stepped)(session)
        self._pace.advance(1)

    def close(self) -> None:
        self._pace.close()

    @property
    def time_s(self) -> float:
        """Of the last cycle, from the start of the run."""
        return (self._pace.cycle - 1) * self.config.period_s

    def send(self, command: str, /, *, confirm: bool = False, **arguments: Any) -> Ack:
        """Runs until the telecommand has completed. Fails the test if it does not."""
        __tracebackhide__ = True
        request = make_request(command, arguments, next(self._ids), confirm)
        while (ack := self._dispatcher.submit(request.packet())).stage is Stage.ACCEPTED:
            self._pace.advance(1)
        if ack.stage is not Stage.COMPLETED:
            pytest.fail(f"{request.text} {ack.text}")
        return ack

    def inject(
        self,
        device: str,
        kind: str,
        duration: Duration | None = None,
        *,
        bias: tuple[float, float, float] = (0.0, 0.0, 0.0),
        **details: float,
    ) -> None:
        """Gives an emulated device a fault, from now. `details` are `channel`, `probability` and `seconds`."""
        __tracebackhide__ = True
        sizes = {f"bias_{axis}": size for axis, size in zip("xyz", bias, strict=True)}
        self.send("fault", device=device, kind=kind, duration_s=duration or 0, confirm=False, **sizes, **details)

    def run_for(self, duration: Duration) -> None:
        self._pace.advance(self.config.cycle_at(parse_duration(duration)))

    def wait_until(
        self, condition: str | Callable[[], object], expected: Any = _ANYTHING, *, timeout: Duration = 60.0
    ) -> float:
        """Runs until a function is true, or a parameter equals `expected` or satisfies it. Returns the time taken."""
        __tracebackhide__ = True
        start_s, last = self.time_s, self._pace.cycle + self.config.cycle_at(parse_duration(timeout))
        is_met = self._test_of(condition, expected) if isinstance(condition, str) else condition
        while not is_met():
            if self._pace.cycle >= last:
                wanted = "" if callable(expected) or expected is _ANYTHING else f", not {expected!r}"
                state = f"{condition} is {self.peek(condition)!r}{wanted}" if isinstance(condition, str) else ""
                pytest.fail(f"after {self.time_s - start_s:g} s of bench time, {state or 'the condition is false'}")
            self._pace.advance(1)
        return self.time_s - start_s

    def value(self, name: str) -> Any:
        """The newest value: a number or a label, or an array for a stem such as `truth_rate` or `estimate_q`."""
        if (value := self.peek(name)) is None:
            raise BenchError(f"no packet has brought {name} yet; wait_until waits for one")
        self.consulted[name] = None
        return value

    def history(self, name: str, *, since: Duration = 0.0, last: Duration | None = None) -> Series:
        """Times and values, from a time such as an earlier `bench.time_s`, or over the `last` stretch of bench time."""
        columns, packet = self.columns(name), self._homes[self.columns(name)[0]][0].name
        self.consulted[name] = None
        end_s = self.time_s + self.config.period_s / 2
        table = decode(self.recording / PACKETS, self._dictionary, names=[packet]).get(packet)
        if table is None:
            return Series(np.empty(0), np.empty((0, len(columns)) if len(columns) > 1 else 0))
        times = np.round(table[TIME_NAME] - self.config.start_ns / 1e9, 6)
        first_s = parse_duration(since) if last is None else self.time_s - parse_duration(last)
        rows = (times >= first_s - 1e-6) & (times < end_s)
        values = np.stack([table[column] for column in columns], axis=1) if len(columns) > 1 else table[columns[0]]
        return Series(times[rows], values[rows])

    def check(
        self,
        name: str,
        measured: float,
        low: float | None = None,
        high: float | None = None,
        unit: str = "",
        hint: str = "",
    ) -> bool:
        """Reports a measurement against its limits. One outside them, or NaN, fails the test when it ends."""
        if low is None and high is None:
            raise BenchError(f"check {name!r} needs low or high")
        self.checks.append(Check(name, float(measured), low, high, unit, hint))
        return self.checks[-1].passed

    def columns(self, name: str) -> list[str]:
        """The parameters that a name stands for."""
        for suffixes in (("",), *_SUFFIXES):
            if all(name + suffix in self._homes for suffix in suffixes):
                return [name + suffix for suffix in suffixes]
        hint = suggest(name, list(self._homes))
        raise BenchError(f"no parameter {name!r}; {hint if hint.endswith('?') else 'the monitor lists them all'}")

    def unit(self, name: str) -> str:
        return self._homes[self.columns(name)[0]][1].unit

    def peek(self, name: str) -> Any:
        """As `value`, but None if no packet has brought it."""
        columns = self.columns(name)
        packet = self._latest.packets.get(self._homes[columns[0]][0].apid)
        if not packet or not (found := self._decoder.packet(packet)):
            return None
        return found[1][name] if len(columns) == 1 else np.array([found[1][column] for column in columns])

    def last_events(self) -> list[str]:
        start_s = self.config.start_ns / 1e9
        events = (found[1] for packet in list(self._latest.events) if (found := self._decoder.packet(packet)))
        return [f"{e[TIME_NAME] - start_s:9.1f} s  {e['event_severity']:8}{e['event_text']}" for e in events]

    def _test_of(self, name: str, expected: Any) -> Callable[[], object]:
        labels = list((self._homes[self.columns(name)[0]][1].states or {}).values())
        if labels and not callable(expected) and expected not in labels:
            hint = suggest("" if expected is _ANYTHING else str(expected), labels)
            raise BenchError(f"wait_until needs one of the states of {name}; {hint}")
        self.consulted[name] = None
        test = bool if expected is _ANYTHING else expected if callable(expected) else lambda value: value == expected
        return lambda: (value := self.peek(name)) is not None and np.all(test(value))
