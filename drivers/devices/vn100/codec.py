"""VN-100 text lines (XOR checksum) and binary packets (CRC-16), which share one line."""

import re
from binascii import crc_hqx
from functools import lru_cache, reduce
from math import isfinite
from operator import xor
from struct import Struct, unpack_from
from typing import Any, NamedTuple

from drivers.devices.vn100.settings import TESLA_PER_GAUSS, TEXT_RESOLUTIONS
from drivers.framing import INCOMPLETE, ScanningFramer
from drivers.readings import Reading, triple

SYNC = 0xFA
_LINE = re.compile(rb"\$[ -#%-)+-~]{1,250}\*[0-9A-FX]{2}[\r\n ]")
_LINE_SO_FAR = re.compile(rb"\$[ -#%-)+-~]{0,250}(\*[0-9A-FX]{0,2})?")

FIELDS: dict[int, dict[int, str]] = {
    # By group bit and mask bit: what a field holds. Names that SIZES lacks are three floats.
    0: {0: "time", 2: "u8", 3: "angles", 4: "quaternion", 5: "rate", 8: "acceleration", 9: "raw_acceleration raw_rate",
        10: "field temperature pressure", 11: "f4 other other", 12: "u2", 13: "u4"},
    2: {0: "u2", 1: "raw_field", 2: "raw_acceleration", 3: "raw_rate", 4: "temperature", 5: "pressure", 6: "f4 other",
        7: "other", 8: "field", 9: "acceleration", 10: "rate", 11: "u2"},
    4: {0: "u2", 1: "angles", 2: "quaternion", 3: "other other other", 4: "other", 5: "other", 6: "other", 7: "other",
        8: "other"},
}  # fmt: skip
SIZES = {"time": 8, "u8": 8, "quaternion": 16, "temperature": 4, "pressure": 4, "f4": 4, "u4": 4, "u2": 2}
TEXT_STREAMS = {
    "VNYMR": ("angles", "field", "acceleration", "rate"),
    "VNMAG": ("field",),
    "VNACC": ("acceleration",),
    "VNIMU": ("field", "acceleration", "rate", "temperature", "pressure"),
}
_TEXT_FORMATS = {"angles": "+08.3f", "field": "+08.4f", "acceleration": "+07.3f", "rate": "+010.6f"}
_SCALAR_FORMATS = {"temperature": "+05.1f", "pressure": "+08.3f"}
_TIME = Struct("<Q")

Values = dict[str, Any]
"""By the names in FIELDS, in the device's units. Each is a tuple, except for the time."""


class Layout(NamedTuple):
    offsets: dict[str, int]
    length: int


def header_length(groups: int) -> int:
    return 2 + 2 * groups.bit_count()


@lru_cache(maxsize=64)
def layout(header: bytes) -> Layout | None:
    """None if the header names a field whose size we do not know."""
    offsets, at = {}, len(header)
    groups = [group for group in range(8) if header[1] >> group & 1]
    for group, mask in zip(groups, unpack_from(f"<{len(groups)}H", header, 2), strict=True):
        for bit in (bit for bit in range(16) if mask >> bit & 1):
            if bit not in FIELDS.get(group, ()):
                return None
            for name in FIELDS[group][bit].split():
                offsets[name], at = at, at + SIZES.get(name, 12)
    return Layout(offsets, at + 2) if offsets else None


def line(body: str) -> bytes:
    return b"$%b*%02X\r\n" % (body.encode(), reduce(xor, body.encode(), 0))


def check_line(frame: bytes) -> bool:
    return b"%02X" % reduce(xor, frame[1:-4], 0) == frame[-3:-1]


def words(frame: bytes) -> list[str]:
    """Of a line; empty for a binary packet."""
    return [] if frame[0] == SYNC else frame[1:-4].decode().split(",")


class PacketFramer(ScanningFramer):
    """A line ends with the first CR, LF or space, as logs seldom keep the device's own CR LF."""

    filler = b"\r\n "

    def __init__(self) -> None:
        super().__init__(bytes((SYNC,)) + b"$")

    def measure(self, buffer: bytes, at: int) -> int:
        if buffer[at] != SYNC:
            if match := _LINE.match(buffer, at):
                return match.end() - at
            return INCOMPLETE if _LINE_SO_FAR.fullmatch(buffer, at) else 0
        if len(buffer) < at + 2 or len(buffer) < (end := at + header_length(buffer[at + 1])):
            return INCOMPLETE
        found = layout(buffer[at:end])
        return found.length if found else 0

    def check(self, frame: bytes) -> bool:
        return crc_hqx(frame[1:], 0) == 0 if frame[0] == SYNC else check_line(frame)


def format_values(names: tuple[str, ...], values: Values) -> str:
    formats = _TEXT_FORMATS | _SCALAR_FORMATS | {"quaternion": "+09.6f"}
    return ",".join(format(value, formats[name]) for name in names for value in values[name])


def encode_binary(header: bytes, values: Values) -> bytes:
    found = layout(header)
    assert found
    packet = bytearray(header.ljust(found.length - 2, b"\0"))
    for name, at in found.offsets.items():
        if name == "time":
            _TIME.pack_into(packet, at, values[name])
        elif numbers := values.get(name.removeprefix("raw_")):
            Struct(f"<{len(numbers)}f").pack_into(packet, at, *numbers)
    return bytes(packet) + crc_hqx(packet[1:], 0).to_bytes(2)


def decode(frame: bytes) -> Reading | None:
    """The reading's time is the device's since its start, or -1 if the frame has none."""
    binary = frame[0] == SYNC
    values = _binary_values(frame) if binary else _text_values(words(frame))
    vectors: dict[str, Any] = {}
    for name, attribute in ("field", "field_t"), ("acceleration", "acceleration_m_s2"), ("rate", "rate_rad_s"):
        if vector := values.get(name) or values.get(f"raw_{name}"):
            scaled = [value * TESLA_PER_GAUSS for value in vector] if name == "field" else vector
            if not binary:  # As a whole number of steps, which is how a bench without wires rounds it.
                step = TEXT_RESOLUTIONS[attribute].step
                scaled = [round(value / step) * step for value in scaled]
            vectors[attribute] = triple(scaled)
    if not vectors and "angles" not in values:
        return None
    housekeeping = dict(zip(("yaw_deg", "pitch_deg", "roll_deg"), values.get("angles", ()), strict=False))
    for name, key in ("temperature", "temperature_c"), ("pressure", "pressure_kpa"):
        if name in values:
            housekeeping[key] = values[name][0]
    valid = isfinite(sum(map(sum, vectors.values())))
    return Reading(values.get("time", -1), valid, housekeeping=housekeeping, **vectors)


def _binary_values(frame: bytes) -> Values:
    found = layout(frame[: header_length(frame[1])])
    return {
        name: _TIME.unpack_from(frame, at)[0]
        if name == "time"
        else unpack_from(f"<{SIZES.get(name, 12) // 4}f", frame, at)
        for name, at in (found.offsets.items() if found else ())
    }


def _text_values(parts: list[str]) -> Values:
    names = TEXT_STREAMS.get(parts[0], ())
    counts = [SIZES.get(name, 12) // 4 for name in names]
    # The unit can be set to append a time or a status, each of which starts with a letter.
    numbers = [float(part) for part in parts[1:] if re.fullmatch(r"[-+]?\d{1,9}\.\d+", part)]
    if len(numbers) != sum(counts):
        return {}
    return {name: tuple(numbers.pop(0) for _ in range(count)) for name, count in zip(names, counts, strict=True)}
