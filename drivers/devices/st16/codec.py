"""NSP messages of the ST-16: destination, source, control, data and a CRC, in SLIP."""

from struct import Struct
from typing import NamedTuple

from fastcrc import crc16

from drivers.devices.st16.settings import St16Settings
from drivers.framing import Framer, slip_framer, slip_wrap

PING, INIT, COMBINATION = 0x00, 0x01, 0x12
COMMAND_MASK, ACK, COPIED, FINAL = 0x1F, 0x20, 0x40, 0x80
POLL = FINAL
"""In a request, the same bit asks for a reply."""
APPLICATION = (0x2000).to_bytes(4, "little")
GO_AND_SEND_ALL = bytes((0x0B, 0x1F, 0, 0))
"""Power on, load and run; then sequence number, return code, quaternion, rate and epoch."""
RESULT = Struct("<II4d3dd")
PART_ENDS = (0, 4, 8, 40, 64, 72)
MASTER_RESULT = 1 << 8


class Message(NamedTuple):
    destination: int
    source: int
    control: int
    data: bytes = b""


def encode(message: Message) -> bytes:
    content = bytes(message[:3]) + message.data
    return slip_wrap(content + crc16.mcrf4xx(content).to_bytes(2, "little"))


def decode(frame: bytes) -> Message:
    return Message(frame[0], frame[1], frame[2], frame[3:-2])


def framer() -> Framer:
    return slip_framer(lambda frame: len(frame) >= 5 and crc16.mcrf4xx(frame) == 0)


def to_device(q: tuple[float, ...], settings: St16Settings) -> tuple[float, ...]:
    w, x, y, z = _turn(q, settings)
    return (w, x, y, z) if settings.quaternion_order == "scalar_first" else (x, y, z, w)


def from_device(q: tuple[float, ...], settings: St16Settings) -> tuple[float, float, float, float]:
    return _turn(q if settings.quaternion_order == "scalar_first" else (q[3], *q[:3]), settings)


def _turn(q: tuple[float, ...], settings: St16Settings) -> tuple[float, float, float, float]:
    w, x, y, z = q
    return (w, x, y, z) if settings.quaternion_sense == "sensor_to_inertial" else (w, -x, -y, -z)
