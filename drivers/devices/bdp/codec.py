"""BDP packets: a CCSDS primary header, a time, a body and a CRC. docs/bdp.md is the specification."""

from binascii import crc_hqx
from struct import Struct
from typing import Any, NamedTuple

from drivers.framing import Framer, MessageFramer, cobs_framer, cobs_wrap
from drivers.readings import Reading
from drivers.traits import Capability

HELLO = ANSWER = 0
"""The APID that belongs to no class."""
APIDS: dict[Capability, int] = {
    "star_tracker": 1,
    "accelerometer": 2,
    "gyro": 3,
    "magnetometer": 4,
    "gnss": 5,
    "coarse_sensor": 6,
    "rods": 7,
    "valves": 8,
    "proportional_thrusters": 9,
    "wheels": 10,
}
DONE, UNKNOWN, REFUSED = range(3)
COUNT_MODULUS = 1 << 14
ANSWER_BODY = Struct(">HBB")
"""The command's sequence count, the device's class and the result."""
WATCHDOG = Struct(">I")
"""Begins each demand: milliseconds."""
STATUS = Struct(">BH")
"""Begins each actuator's report: flags, and how often the watchdog has fired."""
VALID = 1
LATCH_A, LATCH_B, CLOSE_ALL = 1, 2, 0x80
MOST_CHANNELS = 32

_HEADER = Struct(">HHHq")
_COMMAND, _SECONDARY_HEADER, _UNSEGMENTED, _APID_MASK = 0x1000, 0x0800, 0xC000, 0x07FF
_SHORTEST = _HEADER.size + 2
_VECTORS: dict[Capability, tuple[str, ...]] = {
    "accelerometer": ("acceleration_m_s2", "angular_acceleration_rad_s2"),
    "gyro": ("rate_rad_s",),
    "magnetometer": ("field_t",),
    "gnss": ("position_m", "velocity_m_s"),
    "coarse_sensor": ("sun_direction", "earth_direction"),
}
_MEASUREMENTS = {"star_tracker": Struct(">B4dB")} | {
    capability: Struct(f">B{3 * len(names)}d") for capability, names in _VECTORS.items()
}


class Packet(NamedTuple):
    is_command: bool
    apid: int
    sequence: int
    time_ns: int
    body: bytes = b""


def encode(packet: Packet, messages: bool) -> bytes:
    identification = _COMMAND * packet.is_command | _SECONDARY_HEADER | packet.apid
    length = _SHORTEST + len(packet.body) - 7
    content = _HEADER.pack(identification, _UNSEGMENTED | packet.sequence, length, packet.time_ns) + packet.body
    frame = content + crc_hqx(content, 0xFFFF).to_bytes(2)
    return frame if messages else cobs_wrap(frame)


def decode(frame: bytes) -> Packet:
    identification, count, _, time_ns = _HEADER.unpack_from(frame)
    body = frame[_HEADER.size : -2]
    return Packet(bool(identification & _COMMAND), identification & _APID_MASK, count % COUNT_MODULUS, time_ns, body)


def check(frame: bytes) -> bool:
    return (
        len(frame) >= _SHORTEST
        and frame[0] & 0xE8 == _SECONDARY_HEADER >> 8
        and (frame[4] << 8 | frame[5]) + 7 == len(frame)
        and crc_hqx(frame, 0xFFFF) == 0
    )


def framer(messages: bool) -> Framer:
    return MessageFramer(check) if messages else cobs_framer(check)


def encode_measurement(capability: Capability, sample: Reading) -> bytes:
    layout, valid = _MEASUREMENTS[capability], bool(sample.valid)
    if capability == "star_tracker":
        return layout.pack(valid, *(sample.quaternion or (0, 0, 0, 0)), min(max(sample.stars or 0, 0), 255))
    return layout.pack(valid, *[value for name in _VECTORS[capability] for value in getattr(sample, name) or (0, 0, 0)])


def decode_measurement(capability: Capability, packet: Packet) -> Reading | None:
    layout = _MEASUREMENTS[capability]
    if len(packet.body) != layout.size:
        return None
    values = layout.unpack(packet.body)
    valid = bool(values[0] & VALID)
    if capability == "star_tracker":
        return Reading(packet.time_ns, valid, values[1:5], values[5])
    vectors: dict[str, Any] = {name: values[1 + 3 * n : 4 + 3 * n] for n, name in enumerate(_VECTORS[capability])}
    return Reading(packet.time_ns, valid, **vectors)


def pack_array(code: str, values: Any) -> bytes:
    return Struct(f">{len(values)}{code}").pack(*values)


def unpack_array(code: str, data: bytes) -> tuple[Any, ...]:
    """Empty unless the data holds a whole number of values, and no more than a device may have."""
    count, rest = divmod(len(data), Struct(f">{code}").size)
    return () if rest or count > MOST_CHANNELS else Struct(f">{count}{code}").unpack(data)
