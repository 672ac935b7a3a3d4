"""HMR2300 commands and readings. Nothing has a checksum, so a reading's shape and range are all that can be checked."""

import re
from collections.abc import Sequence
from struct import Struct

from drivers.devices.hmr2300.settings import FULL_SCALE
from drivers.framing import Framer

ESCAPE = b"\x1b"
END = b"\r"
BINARY_LENGTH, TEXT_LENGTH = 7, 28
_BINARY = Struct(">3h")
_TEXT_FIELD = re.compile(rb"([- +])([ \d]{2})[, ]([ \d]{2}\d)  ")
_LONGEST_LINE = 64


def command(address: int, letters: str) -> bytes:
    return b"*%02d%b\r" % (address, letters.encode())


def encode_reading(counts: Sequence[int], binary: bool) -> bytes:
    if binary:
        return _BINARY.pack(*counts) + END
    return b"".join(b"%c%02d,%03d  " % (b"-" if n < 0 else b" ", *divmod(abs(n), 1000)) for n in counts) + END


def decode_reading(frame: bytes) -> tuple[int, ...] | None:
    if len(frame) == BINARY_LENGTH:
        return _BINARY.unpack_from(frame)
    fields = [match for at in (0, 9, 18) if (match := _TEXT_FIELD.fullmatch(frame, at, at + 9))]
    if len(frame) != TEXT_LENGTH or len(fields) != 3:
        return None
    return tuple(int((field[1] + field[2] + field[3]).replace(b" ", b"")) for field in fields)


def in_range(counts: Sequence[int]) -> bool:
    return max(map(abs, counts)) <= FULL_SCALE


class ReplyFramer(Framer):
    """Gives lines of text, or binary readings once `binary` is set. Each frame keeps its CR."""

    binary = False

    def feed(self, data: bytes) -> list[bytes]:
        self._buffer += data
        frames = self._readings() if self.binary else self._lines()
        self.counters.frames += sum(self.binary or frame.isascii() for frame in frames)
        return frames

    def _lines(self) -> list[bytes]:
        *lines, rest = self._buffer.split(END)
        self._buffer = rest[-_LONGEST_LINE:]
        return [line[1 - TEXT_LENGTH :] + END for line in lines]

    def _readings(self) -> list[bytes]:
        # 0x0D also occurs in the data, so frame by length.
        buffer, at, frames = self._buffer, 0, []
        while at + BINARY_LENGTH <= len(buffer):
            if buffer[at + BINARY_LENGTH - 1] == END[0]:
                frames.append(buffer[at : at + BINARY_LENGTH])
                at, self._aligned = at + BINARY_LENGTH, True
            else:
                self.counters.resyncs += self._aligned
                at, self._aligned = at + 1, False
        self._buffer = buffer[at:]
        return frames
