"""Motoron commands and replies, each ending in a CRC-7."""

from collections.abc import Sequence

from drivers.framing import INCOMPLETE, Framer, ScanningFramer

ADDRESSED = 0xAA
VERSION, SET_OPTIONS, REINITIALISE, GET_VARIABLES, SET_VARIABLE = 0x87, 0x8B, 0x96, 0x9A, 0x9C
COAST, CLEAR_FLAGS, SET_DUTY, SET_DUTY_NOW, SET_ALL, SET_ALL_NOW, FEED_TIMEOUT = (
    0xA5,
    0xA9,
    0xD1,
    0xD2,
    0xE1,
    0xE2,
    0xF5,
)
STATUS, TIMEOUT, PRESENT_DUTY = 1, 5, 6
"""Offsets of variables: the first two of channel 0, the last of a motor's channel."""
TIMEOUT_STEP_S, DEFAULT_TIMEOUT, LONGEST_TIMEOUT = 0.004, 375, 16250
CRC_ERROR, TIMEOUT_SEEN, RESET, FAULTING, NO_POWER = (1 << bit for bit in (1, 2, 9, 11, 12))
ERROR_ACTIVE, OUTPUTS_ENABLED, DRIVING = (1 << bit for bit in (13, 14, 15))
_DATA_BYTES = {VERSION: 0, SET_OPTIONS: 2, REINITIALISE: 0, GET_VARIABLES: 3, SET_VARIABLE: 4, COAST: 0, CLEAR_FLAGS: 2,
               SET_DUTY: 3, SET_DUTY_NOW: 3, FEED_TIMEOUT: 0}  # fmt: skip


def crc7(data: bytes) -> int:
    value = 0
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = (value ^ 0x91 if value & 1 else value) >> 1
    return value


def seal(content: bytes) -> bytes:
    return content + bytes((crc7(content),))


def command(code: int, data: Sequence[int] = (), board: int | None = None) -> bytes:
    return seal(bytes((code, *data) if board is None else (ADDRESSED, board, code & 0x7F, *data)))


def split14(value: int) -> tuple[int, int]:
    return value & 0x7F, value >> 7 & 0x7F


def join14(data: bytes, signed: bool = False) -> int:
    value = data[0] | data[1] << 7
    return value - (1 << 14) if signed and value >> 13 else value


class CommandFramer(ScanningFramer):
    def __init__(self, channels: int) -> None:
        self._data_bytes = _DATA_BYTES | dict.fromkeys((SET_ALL, SET_ALL_NOW), 2 * channels)
        super().__init__(bytes((ADDRESSED, *self._data_bytes)))
        self.with_crc = True

    def measure(self, buffer: bytes, at: int) -> int:
        head = 3 if buffer[at] == ADDRESSED else 1
        if len(buffer) < at + head:
            return INCOMPLETE
        data_bytes = self._data_bytes.get(buffer[at + head - 1] | 0x80)
        return 0 if data_bytes is None else head + data_bytes + self.with_crc

    def check(self, frame: bytes) -> bool:
        return frame[1:].isascii() and (not self.with_crc or crc7(frame[:-1]) == frame[-1])


class ReplyFramer(Framer):
    """A reply has no header, and sliding a 7-bit check along junk would soon pass some. So it must come first."""

    length = 3

    def feed(self, data: bytes) -> list[bytes]:
        if not self._aligned:
            return []
        self._buffer += data
        if len(self._buffer) < self.length:
            return []
        frame = self._buffer[: self.length]
        self.clear()
        good = crc7(frame[:-1]) == frame[-1]
        self.counters.frames += good
        self.counters.bad_checksums += not good
        return [frame] if good else []
