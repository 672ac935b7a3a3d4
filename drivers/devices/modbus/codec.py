"""Modbus RTU frames, with the relay boards' extensions to function 05."""

from collections.abc import Iterable
from struct import Struct

from fastcrc import crc16

from drivers.framing import INCOMPLETE, ScanningFramer

READ_COILS, READ_REGISTERS, WRITE_COIL, WRITE_COILS, WRITE_REGISTERS, REFUSAL = 0x01, 0x03, 0x05, 0x0F, 0x10, 0x80
BAD_FUNCTION, BAD_ADDRESS, BAD_VALUE = 1, 2, 3
ON, OFF, TOGGLE = 0xFF00, 0x0000, 0x5500
ALL_RELAYS, PULSE_ON, PULSE_OFF, UNIT_REGISTER = 0x00FF, 0x0200, 0x0400, 0x4000
BROADCAST = 0
PAIR = Struct(">HH")
"""An address, and a value or a count."""


def encode(unit: int, function: int, data: bytes) -> bytes:
    content = bytes((unit, function)) + data
    return content + crc16.modbus(content).to_bytes(2, "little")


def pack_bits(bits: int, count: int) -> bytes:
    """With their byte count."""
    length = (count + 7) // 8
    return bytes((length,)) + bits.to_bytes(length, "little")


def read_coils(unit: int, count: int) -> bytes:
    return encode(unit, READ_COILS, PAIR.pack(0, count))


def write_coil(unit: int, address: int, value: int) -> bytes:
    return encode(unit, WRITE_COIL, PAIR.pack(address, value))


def all_off(unit: int, count: int) -> bytes:
    return encode(unit, WRITE_COILS, PAIR.pack(0, count) + pack_bits(0, count))


class _RtuFramer(ScanningFramer):
    """Frames by length. The silences between frames do not survive a USB adapter."""

    def __init__(self, units: Iterable[int]) -> None:
        super().__init__(bytes(units))

    def check(self, frame: bytes) -> bool:
        return crc16.modbus(frame) == 0


class RequestFramer(_RtuFramer):
    def measure(self, buffer: bytes, at: int) -> int:
        if len(buffer) < at + 7:
            return INCOMPLETE
        function = buffer[at + 1]
        return 9 + buffer[at + 6] if function in (WRITE_COILS, WRITE_REGISTERS) else 8 * (0 < function < REFUSAL)


class ReplyFramer(_RtuFramer):
    def measure(self, buffer: bytes, at: int) -> int:
        if len(buffer) < at + 3:
            return INCOMPLETE
        function = buffer[at + 1]
        if function & ~REFUSAL not in (READ_COILS, WRITE_COIL, WRITE_COILS):
            return 0
        return 5 if function & REFUSAL else 5 + buffer[at + 2] if function == READ_COILS else 8
