"""The emulators' process. It ends when its side channel closes, so it cannot outlive the runner."""

import shutil
import signal
import socket
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from heapq import heappop, heappush
from itertools import count
from urllib.parse import quote

from drivers.context import NEVER, SECOND
from drivers.errors import DriverError
from drivers.hub import wait_for_input
from drivers.readings import RodLoad, triple
from gse.faults import Fault
from gse.wiring.side_channel import HUNG_UP, Channel, Plain, Report, Setup, named, plain
from gse.wiring.station import Station

_MILLISECOND = SECOND // 1000
_UNATTENDED_CHECK_NS = 10 * _MILLISECOND


class Emulators:
    def __init__(self, setup: Setup, stack: ExitStack) -> None:
        self._start_ns, self._now_ns = setup.start_ns, setup.first_ns
        self.stations: list[Station] = []
        for index, plan in enumerate(setup.plans):
            path = setup.folder / f"{index}-{quote(next(iter(plan.devices)), safe='')[:24]}"
            self.stations.append(Station(plan, path, lambda: self._now_ns, setup.period_ns, setup.seed, setup.stepped))
            stack.callback(self.stations[-1].close)
        self._station_of = {name: station for station in self.stations for name in station.emulators}
        self._emulators = [item for station in self.stations for item in station.emulators.items()]
        devices = (item for plan in setup.plans for item in plan.devices.items())
        self._gains = {name: device.emulated_gain for name, device in devices if device.emulated_gain != 1}
        self._changes: list[tuple[int, int, bool, Fault]] = []
        """A heap of when, a serial number, whether it begins or ends, and the fault."""
        self._serial = count()
        self._events: list[tuple[str, str]] = []

    def run_stepped(self, channel: Channel) -> None:
        while True:
            self._now_ns, samples, written, faults = channel.receive()
            received = {i: port.read_exactly(n) for i, n in written.items() if (port := self.stations[i].port)}
            ports = [station.port for station in self.stations]
            changed = self._follow_faults(faults)
            if samples is not None:
                self._feed(samples)
            counts, wake_ns = {}, self._next_change_ns
            for index, station in enumerate(self.stations):
                due = station.wake_ns <= self._now_ns or station.stream_ns <= self._now_ns
                port = station.port
                if due or changed or samples is not None or index in received or (port and port.unsent):
                    station.step(received.get(index, []))
                if ports[index] and port is not ports[index]:
                    counts[index] = HUNG_UP
                elif port and (port.written or port.unsent):
                    counts[index], port.written = port.written, 0
                    wake_ns = self._now_ns if port.unsent else wake_ns
                wake_ns = min(wake_ns, station.wake_ns)
            channel.send(self._report(counts, wake_ns))

    def run_free(self, channel: Channel) -> None:
        origin_ns, side = channel.receive(), channel.socket.fileno()
        while True:
            wake_ns, waitables = min(self._next_change_ns, self._now_ns + SECOND), [side]
            for station in self.stations:
                # A fast stream goes out in batches of a millisecond, as through a USB adapter.
                wake_ns = min(wake_ns, station.wake_ns, max(station.stream_ns, self._now_ns + _MILLISECOND))
                if station.port and (waitable := station.port.waitable) is not None:
                    waitables.append(waitable)
                if station.port and (waitable is None or station.port.unsent):
                    wake_ns = min(wake_ns, self._now_ns + _UNATTENDED_CHECK_NS)
            ready = wait_for_input(waitables, 0 if channel.has_more else wake_ns - origin_ns - time.monotonic_ns())
            received = [s.port.read() if s.port and s.port.waitable in ready else [] for s in self.stations]
            self._now_ns = origin_ns + time.monotonic_ns()
            # A poll follows its sample, so the side channel is checked after the ports and served before them.
            while channel.has_more or wait_for_input([side], 0):
                _, samples, _, faults = channel.receive()
                self._follow_faults(faults)
                if samples is not None:
                    self._feed(samples)
            self._follow_faults(())
            for station, chunks in zip(self.stations, received, strict=True):
                station.step(chunks)
            report = self._report({}, NEVER)
            if report[2] or report[3]:
                channel.send(report)

    @property
    def _next_change_ns(self) -> int:
        return self._changes[0][0] if self._changes else NEVER

    def _feed(self, samples: Mapping[str, Plain]) -> None:
        for name, emulator in self._emulators:
            sample = named(samples[name]) if name in samples else None
            if name in self._gains and isinstance(sample, RodLoad):
                sample = RodLoad(triple([gain * self._gains[name] for gain in sample.gain]))
            emulator.feed(sample)

    def _follow_faults(self, new: Iterable[Fault]) -> bool:
        for fault in new:
            begins_ns = max(self._start_ns + round(fault.at * SECOND), self._now_ns)
            heappush(self._changes, (begins_ns, next(self._serial), True, fault))
            if fault.duration is not None and fault.kind != "reset":
                heappush(self._changes, (begins_ns + round(fault.duration * SECOND), next(self._serial), False, fault))
        changed = False
        while self._next_change_ns <= self._now_ns:
            _, _, begins, fault = heappop(self._changes)
            station, changed = self._station_of[fault.device], True
            if fault.kind == "reset":
                station.emulators[fault.device].reset()
            elif begins:
                station.damage[fault.device].active.append(fault)
            else:
                station.damage[fault.device].active.remove(fault)
            station.follow_faults()
            self._events.append((fault.device, f"fault {fault.kind} {'begins' if begins else 'ends'}"))
        return changed

    def _report(self, counts: dict[int, int], wake_ns: int) -> Report:
        outputs: list[tuple[str, Plain]] = []
        for name, emulator in self._emulators:
            if emulator.outputs:
                outputs += [(name, plain(output)) for output in emulator.outputs]
                emulator.outputs.clear()
        events, self._events = self._events, []
        return counts, wake_ns, outputs, events


def main(descriptor: int) -> None:
    # A signal to the whole job is the runner's to handle: it still needs us while it makes the actuators safe.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    channel = Channel(socket.socket(fileno=descriptor))
    with suppress(EOFError, ConnectionError), ExitStack() as stack:
        setup: Setup = channel.receive()
        stack.callback(shutil.rmtree, setup.folder, ignore_errors=True)
        try:
            emulators = Emulators(setup, stack)
            channel.send([station.url for station in emulators.stations])
            (emulators.run_stepped if setup.stepped else emulators.run_free)(channel)
        except DriverError as error:
            channel.send(DriverError(str(error)))


if __name__ == "__main__":
    main(int(sys.argv[1]))
