"""VMT-35 commands (a code, three bytes and a check) and replies (the code, then any data)."""

from struct import Struct
from typing import NamedTuple

from drivers.framing import INCOMPLETE, ScanningFramer

RESET, SET_VOLTAGE_DAC, SET_CURRENT_DAC, SUPPLY_ON, SUPPLY_OFF, REVERSE = 0x00, 0xA0, 0xA1, 0xA2, 0xA3, 0xA4
READ_VOLTAGE_DAC, READ_CURRENT_DAC, SET_CURRENT, TELEMETRY = 0xA5, 0xA6, 0xC0, 0xD1
RESET_KEY = 0xABCDEF
CODES = bytes((RESET, *range(SET_VOLTAGE_DAC, READ_CURRENT_DAC + 1), *range(SET_CURRENT, SET_CURRENT + 3), TELEMETRY))
TELEMETRY_LENGTH = 33
"""With the acknowledgement."""
_TELEMETRY = Struct(">3H3i2H6xB")


class Telemetry(NamedTuple):
    status: int
    command_count: int
    invalid_count: int
    x_ua: int
    y_ua: int
    z_ua: int
    temperature: int
    voltage: int
    reset_count: int


def check_byte(data: bytes) -> int:
    return 255 - sum(data) % 256


def command(code: int, value: int = 0) -> bytes:
    content = bytes((code,)) + (value % 2**24).to_bytes(3)
    return content + bytes((check_byte(content),))


def encode_telemetry(telemetry: Telemetry) -> bytes:
    data = _TELEMETRY.pack(*telemetry)
    return bytes((TELEMETRY, *data, check_byte(data), 0, 0))


def decode_telemetry(frame: bytes) -> Telemetry:
    return Telemetry(*_TELEMETRY.unpack_from(frame, 1))


class CommandFramer(ScanningFramer):
    def __init__(self) -> None:
        super().__init__(CODES)

    def measure(self, buffer: bytes, at: int) -> int:
        # A sum survives any rotation of a frame, so only the data's shape can bring a slipped stream back in step.
        if len(buffer) < at + 5:
            return INCOMPLETE
        code, value = buffer[at], int.from_bytes(buffer[at + 1 : at + 4], signed=True)
        if code == RESET:
            return 5 * (value % 2**24 == RESET_KEY)
        if code in (SUPPLY_ON, SUPPLY_OFF, TELEMETRY):
            return 5 * (value == 0)
        return 5 * (abs(value) < 2**18 if code >= SET_CURRENT else buffer[at + 1] <= 2)

    def check(self, frame: bytes) -> bool:
        return check_byte(frame[:4]) == frame[4]


class ReplyFramer(ScanningFramer):
    """An acknowledgement is one unchecked byte, so only the one that is `expected` makes a frame."""

    def __init__(self) -> None:
        super().__init__(CODES)
        self.expected = TELEMETRY

    def measure(self, buffer: bytes, at: int) -> int:
        if buffer[at] != self.expected:
            return 0
        return TELEMETRY_LENGTH if self.expected == TELEMETRY else 1

    def check(self, frame: bytes) -> bool:
        return len(frame) == 1 or check_byte(frame[1:30]) == frame[30]
