"""The runner's handle on the emulators' process."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from drivers.errors import DriverError
from drivers.hub import wait_for_input
from drivers.links.base import PATIENCE_S
from drivers.outputs import Ledger
from drivers.readings import Sample
from gse.faults import Fault
from gse.wiring.plan import LinePlan
from gse.wiring.side_channel import Channel, Report, Setup, Tick, named, plain

_LONGEST_FOLDER = 50
"""The path of a Unix socket has room for about 100 bytes."""


class EmulatorProcess:
    def __init__(
        self,
        plans: Sequence[LinePlan],
        *,
        first_ns: int,
        start_ns: int,
        period_ns: int,
        seed: int,
        stepped: bool,
        on_event: Callable[[str, str], None],
    ) -> None:
        """Returns when every port is there. Unless it is `stepped`, call `start_clock` next."""
        self.ledgers = {
            name: Ledger(period_ns) for plan in plans for name, device in plan.devices.items() if device.traits.actuator
        }
        self._on_event = on_event
        short = len(tempfile.gettempdir()) < _LONGEST_FOLDER
        self._folder = Path(tempfile.mkdtemp(prefix="boresight-", dir=None if short else "/tmp"))
        near, far = socket.socketpair()
        with far:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "gse.wiring.emulators", str(far.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[far.fileno()],
                start_new_session=True,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        near.settimeout(2 * PATIENCE_S)
        self._channel = Channel(near)
        try:
            self._send(Setup(plans, self._folder, first_ns, start_ns, period_ns, seed, stepped))
            self.urls: list[str] = self._receive()
        except BaseException:
            self.close()
            raise

    def start_clock(self, origin_ns: int) -> None:
        self._send(origin_ns)
        self._channel.socket.settimeout(5)  # Real actuators go unattended while a send blocks.

    def fileno(self) -> int:
        return self._channel.socket.fileno()

    def tick(
        self,
        now_ns: int,
        samples: Mapping[str, Sample] | None = None,
        written: dict[int, int] | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        packed = None if samples is None else {name: plain(sample) for name, sample in samples.items()}
        tick: Tick = now_ns, packed, written or {}, faults
        self._send(tick)

    def take_report(self) -> tuple[dict[int, int], int]:
        """Waits for one. Returns what was written on each line, and when a tick is next needed."""
        report: Report = self._receive()
        written, wake_ns, outputs, events = report
        for name, output in outputs:
            self.ledgers[name].add(named(output))
        for name, text in events:
            self._on_event(name, text)
        return written, wake_ns

    def take_waiting_reports(self) -> None:
        while self._channel.has_more or wait_for_input([self.fileno()], 0):
            self.take_report()

    def close(self) -> None:
        self._channel.socket.close()
        try:
            self._process.wait(2)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _send(self, message: object) -> None:
        try:
            self._channel.send(message)
        except OSError as error:
            raise self._failure() from error

    def _receive(self) -> Any:
        try:
            message = self._channel.receive()
        except (EOFError, OSError) as error:
            raise self._failure() from error
        if isinstance(message, DriverError):
            raise message
        return message

    def _failure(self) -> DriverError:
        try:
            return DriverError(f"the emulators' process has ended with status {self._process.wait(1)}")
        except subprocess.TimeoutExpired:
            return DriverError("the emulators' process has stopped answering")
