"""Cuts a stream of bytes into checked frames. A framer knows nothing of ports and never raises."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable

from cobs import cobs
from sliplib import slip

from drivers.counters import Counters

INCOMPLETE = -1
"""From `ScanningFramer.measure`: more bytes are needed to tell."""
LONGEST_FRAME = 4096


class Framer(ABC):
    def __init__(self) -> None:
        self.counters = Counters()
        self._buffer = b""
        self._aligned = False
        """Whether the buffer is known to begin where a frame should."""

    @abstractmethod
    def feed(self, data: bytes) -> list[bytes]:
        """The good frames that these bytes complete."""

    def clear(self, aligned: bool = False) -> None:
        self._buffer, self._aligned = b"", aligned


class ScanningFramer(Framer):
    """For protocols without a delimiter: finds a likely start, checks the frame, and on failure moves on one byte."""

    filler = b""
    """Bytes that may stand between frames."""

    def __init__(self, starts: bytes) -> None:
        super().__init__()
        self._find_start = re.compile(b"[" + re.escape(starts) + b"]").search
        self._skipping = False

    @abstractmethod
    def measure(self, buffer: bytes, at: int) -> int:
        """The length of the frame that would start here, 0 if none can, or INCOMPLETE."""

    @abstractmethod
    def check(self, frame: bytes) -> bool: ...

    def feed(self, data: bytes) -> list[bytes]:
        buffer, frames = self._buffer + data, []
        done = at = 0
        unfinished = None
        while match := self._find_start(buffer, at):
            start = match.start()
            length = self.measure(buffer, start)
            at = start + 1
            if length == INCOMPLETE or start + length > len(buffer):
                # Look past it all the same: a damaged length must not hold up the good frames behind it.
                unfinished = start if unfinished is None else unfinished
            elif length and self.check(frame := buffer[start : start + length]):
                if start > done:
                    self._skip(buffer[done:start])
                frames.append(frame)
                done = at = start + length
                unfinished, self._aligned, self._skipping = None, True, False
            elif length and self._aligned and unfinished is None:
                self.counters.bad_checksums += 1
                self._aligned = False
        keep = len(buffer) if unfinished is None else unfinished
        if keep > done:
            self._skip(buffer[done:keep])
        self._buffer = buffer[keep:]
        self.counters.frames += len(frames)
        return frames

    def _skip(self, junk: bytes) -> None:
        if not self._skipping and junk.strip(self.filler):
            self.counters.resyncs += 1
            self._skipping = True


class DelimitedFramer(Framer):
    """For protocols in which one byte ends a frame and occurs nowhere else."""

    def __init__(self, delimiter: bytes, unwrap: Callable[[bytes], bytes | None], check: Callable[[bytes], bool]):
        super().__init__()
        self._delimiter, self._unwrap, self._check = delimiter, unwrap, check

    def feed(self, data: bytes) -> list[bytes]:
        *pieces, self._buffer = (self._buffer + data).split(self._delimiter)
        frames = []
        for piece in pieces:
            if piece:
                frame = self._unwrap(piece)
                if frame is not None and self._check(frame):
                    frames.append(frame)
                elif frame is not None and self._aligned:
                    self.counters.bad_checksums += 1
                else:
                    self.counters.resyncs += 1
            self._aligned = True
        if len(self._buffer) > LONGEST_FRAME:
            self.clear()
        self.counters.frames += len(frames)
        return frames


class MessageFramer(Framer):
    """For links that keep frames apart themselves."""

    def __init__(self, check: Callable[[bytes], bool]) -> None:
        super().__init__()
        self._check = check

    def feed(self, data: bytes) -> list[bytes]:
        if self._check(data):
            self.counters.frames += 1
            return [data]
        self.counters.bad_checksums += 1
        return []


def slip_wrap(frame: bytes) -> bytes:
    return b"\xc0%b\xc0" % slip.encode(frame).strip(slip.END)


def slip_framer(check: Callable[[bytes], bool]) -> Framer:
    return DelimitedFramer(slip.END, _slip_unwrap, check)


def _slip_unwrap(piece: bytes) -> bytes | None:
    try:
        return slip.decode(piece) if slip.ESC in piece else piece
    except slip.ProtocolError:
        return None


def cobs_wrap(frame: bytes) -> bytes:
    return b"\0%b\0" % cobs.encode(frame)


def cobs_framer(check: Callable[[bytes], bool]) -> Framer:
    return DelimitedFramer(b"\0", _cobs_unwrap, check)


def _cobs_unwrap(piece: bytes) -> bytes | None:
    try:
        return bytes(cobs.decode(piece))
    except cobs.DecodeError:
        return None


def line_framer(end: bytes = b"\r") -> Framer:
    """Lines of text without a checksum."""
    return DelimitedFramer(end, bytes, bytes.isascii)
