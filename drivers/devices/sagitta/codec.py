"""Sagitta frames: address, type, id, body and an XXH32 hash, in SLIP."""

from struct import Struct

from xxhash import xxh32_intdigest

from drivers.clocks import UNIX_AHEAD_NS
from drivers.framing import Framer, slip_framer, slip_wrap
from drivers.readings import Reading

SET_PARAMETER, READ_PARAMETER, READ_TELEMETRY, ACTION = range(4)
REPLY, SUBSCRIBED = 0x80, 0x84
PING, BOOT, REBOOT, SET_TIME = 0, 1, 7, 14
MOUNTING, DISTORTION, CAMERA, ALGORITHM, SUBSCRIPTION = 6, 8, 9, 16, 18
SOLUTION, TEMPERATURES = 24, 27
SUCCESS, NOT_IMPLEMENTED, FAILED = 0, 1, 2
SUBSCRIPTION_SLOTS = 16
AUTOMATIC = Struct("<BfBfB").pack(12, 0.005, 6, 0.005, 6)

HEADER = Struct("<BIQ")
"""Of telemetry: status, counter and Unix microseconds."""
SOLUTION_DATA = Struct("<4f f 4f 3B 4f f 3B I B")
TEMPERATURE_DATA = Struct("<3f")
QUATERNION = Struct("<4f")
_SEED = 1425
_TRACKING_GOOD, _LOST_IN_SPACE_WEAK = 5, 8


def encode(address: int, kind: int, identifier: int, body: bytes = b"") -> bytes:
    content = bytes((address, kind, identifier)) + body
    return slip_wrap(content + xxh32_intdigest(content, _SEED).to_bytes(4, "little"))


def check(frame: bytes) -> bool:
    return len(frame) >= 7 and xxh32_intdigest(frame[:-4], _SEED) == int.from_bytes(frame[-4:], "little")


def framer() -> Framer:
    return slip_framer(check)


def unix_us(time_ns: int) -> int:
    return (time_ns + UNIX_AHEAD_NS) // 1000 % 2**64


def bench_ns(microseconds: int) -> int:
    return microseconds * 1000 - UNIX_AHEAD_NS


def encode_solution(sample: Reading, stable_count: int) -> bytes:
    q = sample.quaternion or (0.0, 0.0, 0.0, 0.0)
    stars = min(max(sample.stars or 0, 0), 255)
    lost, valid = not sample.valid, bool(sample.valid)
    strategy = _TRACKING_GOOD if valid else _LOST_IN_SPACE_WEAK
    return SOLUTION_DATA.pack(*q, float(valid), *q, 0, stars, stars, *q, 0.0, 0, lost, valid, stable_count, strategy)


def decode_solution(frame: bytes, housekeeping: dict[str, float] | None = None) -> Reading | None:
    """The device's matrix takes inertial to sensor coordinates, so its four numbers are ours unchanged."""
    if len(frame) != 3 + HEADER.size + SOLUTION_DATA.size + 4:
        return None
    status, _, microseconds = HEADER.unpack_from(frame, 3)
    valid = status == SUCCESS and frame[77] == 1
    return Reading(
        bench_ns(microseconds), valid, QUATERNION.unpack_from(frame, 16), frame[54], housekeeping=housekeeping
    )


def decode_temperatures(frame: bytes) -> tuple[float, ...] | None:
    whole = len(frame) == 3 + HEADER.size + TEMPERATURE_DATA.size + 4
    return TEMPERATURE_DATA.unpack_from(frame, 16) if whole and frame[3] == SUCCESS else None
