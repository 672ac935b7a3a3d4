"""The device end of one emulated line: its port, its emulators, their faults, and time on the wire."""

from collections import deque
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from pathlib import Path
from typing import Any

from drivers.context import NEVER, Clock, Context
from drivers.emulator import Emulator, Sent
from drivers.links.base import Link
from drivers.links.pseudo_terminal import PseudoTerminal
from drivers.links.serial_port import SerialLink
from drivers.links.zeromq import DeviceSocket
from drivers.models import find_model
from gse.wiring.damage import Damage
from gse.wiring.plan import OWN_SOCKET, PSEUDO_TERMINAL, LinePlan

_FIFO_BYTES = 16
"""A paced frame arrives in pieces of this size, as from a UART."""


class Station:
    def __init__(self, plan: LinePlan, path: Path, clock: Clock, period_ns: int, seed: int, stepped: bool) -> None:
        """`path` is free for a pseudo-terminal or a socket."""
        self._plan, self._path, self._clock, self._stepped = plan, path, clock, stepped
        self._messages = plan.link.kind == "zeromq"
        context = Context(clock, period_ns, plan.link.baud, self._messages)
        self.emulators: dict[str, Emulator[Any]] = {}
        for name, connection in plan.devices.items():
            emulator = find_model(connection.model).emulator
            assert emulator
            self.emulators[name] = emulator(connection.settings, context)
        self.damage = {name: Damage(seed, name) for name in plan.devices}
        paced = any(connection.paced or connection.settings.always_paced for connection in plan.devices.values())
        self._byte_ns = plan.link.byte_ns if paced else 0
        self._echo = plan.link.echo
        self._inbound: deque[tuple[int, bytes]] = deque()
        self._outbound: list[tuple[int, int, bytes, bool]] = []
        """A heap of when, a serial number, what, and whether it is part of a stream."""
        self._serial = count()
        self._heard_ns = self._spoken_ns = -NEVER
        self.url = str(path) if plan.link.url == PSEUDO_TERMINAL else plan.link.url
        self.port: Link | None = self._open()
        self.wake_ns = self.stream_ns = NEVER

    def close(self) -> None:
        if self.port:
            self.port.close()
        self.port = None

    def follow_faults(self) -> None:
        """A pseudo-terminal vanishes when all its devices are unplugged. Any other port just goes quiet."""
        self._echo = self._plan.link.echo or any(damage.has("echo") for damage in self.damage.values())
        if all(damage.has("unplug") for damage in self.damage.values()):
            self._outbound.clear()
            if self._plan.link.url == PSEUDO_TERMINAL:
                self.close()
        elif self.port is None:
            self.port = self._open()

    def step(self, received: list[bytes]) -> None:
        """Takes the host's bytes, lets the emulators catch up with the clock, and sends what is due."""
        now_ns = self._clock()
        out = list(received) if self._echo else []
        for chunk in received:
            self._heard_ns = max(self._heard_ns, now_ns) + len(chunk) * self._byte_ns
            self._inbound.append((self._heard_ns, chunk))
        arrived = []
        while self._inbound and self._inbound[0][0] <= now_ns:
            arrived.append(self._inbound.popleft()[1])
        wake_ns, stream_ns = self._inbound[0][0] if self._inbound else NEVER, NEVER
        for name, emulator in self.emulators.items():
            damage = self.damage[name]
            emulator.advance()
            for chunk in arrived:
                for piece in damage.apply(chunk, from_device=False)[0] if damage.active else (chunk,):
                    emulator.receive(piece)
            if damage.active or self._byte_ns or self._outbound:
                for sent in emulator.sent:
                    self._queue(sent, damage)
            else:
                out += [sent.frame for sent in emulator.sent]
            emulator.sent.clear()
            wake_ns, stream_ns = min(wake_ns, emulator.wake_ns), min(stream_ns, emulator.stream_ns)
        while self._outbound and self._outbound[0][0] <= now_ns:
            out.append(heappop(self._outbound)[2])
        if self._outbound:
            stream_ns = min(stream_ns, self._outbound[0][0])
            wake_ns = min([wake_ns, *(due_ns for due_ns, _, _, streamed in self._outbound if not streamed)])
        self.wake_ns, self.stream_ns = wake_ns, stream_ns
        if self.port and (out or self.port.unsent):
            for data in out if self._messages else (b"".join(out),):
                self.port.write(data)

    def _queue(self, sent: Sent, damage: Damage) -> None:
        frames, delay_ns = damage.apply(sent.frame, from_device=True)
        for frame in frames:
            size = _FIFO_BYTES if self._byte_ns and not (self._stepped or delay_ns) else len(frame)
            for at in range(0, len(frame), size):
                piece = frame[at : at + size]
                self._spoken_ns = max(self._spoken_ns, sent.time_ns) + len(piece) * self._byte_ns
                heappush(self._outbound, (self._spoken_ns + delay_ns, next(self._serial), piece, sent.streamed))

    def _open(self) -> Link:
        link = self._plan.link
        if link.url == PSEUDO_TERMINAL:
            return PseudoTerminal(self._path)
        if not self._messages:
            return SerialLink(link)
        socket = DeviceSocket(replace(link, url=f"ipc://{self._path}") if link.url == OWN_SOCKET else link)
        self.url = socket.url
        return socket
