"""What the runner and the emulators' process tell each other beside the device links."""

import pickle
import socket
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, get_args

from drivers.outputs import Output
from drivers.readings import Sample
from gse.faults import Fault
from gse.wiring.plan import LinePlan

HUNG_UP = -1
"""In place of a count: the port has vanished."""


Plain = tuple[Any, ...]
_KINDS = (*get_args(Sample), *get_args(Output))
_NUMBERS = {kind: number for number, kind in enumerate(_KINDS)}


def plain(value: Sample | Output) -> Plain:
    """A named tuple as a plain one, which pickles in half the time."""
    return _NUMBERS[type(value)], value[:]


def named(value: Plain) -> Any:
    return tuple.__new__(_KINDS[value[0]], value[1])


class Setup(NamedTuple):
    plans: Sequence[LinePlan]
    folder: Path
    first_ns: int
    """When the devices are switched on."""
    start_ns: int
    period_ns: int
    seed: int
    stepped: bool
    """Whether time moves only with each tick. If not, the next message gives the clock's origin."""


Tick = tuple[int, Mapping[str, Plain] | None, dict[int, int], Sequence[Fault]]
"""The time, new samples if any, what the host has written by line, and new faults. Plain, as it is pickled often."""
Report = tuple[dict[int, int], int, list[tuple[str, Plain]], list[tuple[str, str]]]
"""What was written by line, when a tick is next needed, what actuators did, and events by device."""


class Channel:
    """Pickles over a socket pair that only a parent and its child hold."""

    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        self._buffer = b""

    def send(self, message: object) -> None:
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self.socket.sendall(len(data).to_bytes(4) + data)

    @property
    def has_more(self) -> bool:
        """Whether a message has been read from the socket, at least in part."""
        return bool(self._buffer)

    def receive(self) -> Any:
        """Raises EOFError if the other process has gone."""
        while len(self._buffer) < (end := 4 + int.from_bytes(self._buffer[:4])):
            if not (data := self.socket.recv(1 << 16)):
                raise EOFError
            self._buffer += data
        message, self._buffer = self._buffer[4:end], self._buffer[end:]
        return pickle.loads(message)
