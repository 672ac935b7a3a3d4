"""A stream of bytes, in any chunks, to whole packets."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from telemetry.errors import TelemetryError
from telemetry.packets.batch import Batch, Bytes
from telemetry.packets.header import MAX_PACKET_BYTES, MIN_PACKET_BYTES
from telemetry.packets.synchronisation import ANY_LENGTH, ENDED, SETTLING, STREAMING, find_packets, new_history

MAX_LISTED = 1000
"""Reports list this many places of a kind, and count the rest."""


class Junk(NamedTuple):
    """Bytes that belong to no whole packet."""

    offset: int
    size: int


class Framer:
    """The packets do not depend on how the stream is cut into chunks, unless `settle` is called."""

    def __init__(
        self,
        expected: Mapping[int, int | None] | None = None,
        *,
        has_crc: bool = False,
        skip_bytes: int = 0,
    ) -> None:
        """`expected` maps a header's first word to its packet's length, or None if that varies."""
        if not 0 <= skip_bytes <= MAX_PACKET_BYTES:
            raise TelemetryError(f"--skip-bytes must be from 0 to {MAX_PACKET_BYTES}, not {skip_bytes}")
        self.skipped_bytes = 0
        self.junk: list[Junk] = []
        self.junk_places = 0
        self.offset = 0
        """Of the first byte not yet judged."""
        self.held: Bytes = np.empty(0, np.uint8)
        self._history = new_history()
        for word, length in (expected or {}).items():
            self._history["length"][word] = length or ANY_LENGTH
        self._has_crc, self._skip = has_crc, skip_bytes
        self._junk_end = -1

    def feed(self, chunk: bytes | Bytes) -> Batch:
        """The packets that are now certain. The last may be held until the header after it has come."""
        return self._frame(chunk, STREAMING)

    def settle(self) -> Batch:
        """Gives up waiting for evidence about whole packets, for a live stream. A partial packet is still held."""
        return self._frame(b"", SETTLING)

    def finish(self, chunk: bytes | Bytes = b"") -> Batch:
        """The remaining packets. What is left after them is junk."""
        batch = self._frame(chunk, ENDED)
        self._note_junk(self.offset, len(self.held))
        self.offset, self.held = self.offset + len(self.held), self.held[:0]
        return batch

    def _frame(self, chunk: bytes | Bytes, mode: int) -> Batch:
        data = np.frombuffer(chunk, np.uint8)
        if len(self.held):
            data = np.concatenate([self.held, data])
        data.flags.writeable = False  # One array type, so one compilation.
        starts, lengths = (np.empty(len(data) // MIN_PACKET_BYTES, np.int64) for _ in range(2))
        is_in_step = self._junk_end != self.offset
        count, judged, junk = find_packets(
            data, self._skip, self._history, self._has_crc, mode, is_in_step, starts, lengths
        )
        batch = Batch(data, starts[:count], lengths[:count], self.offset)
        if junk:
            begins = np.concatenate([[0], batch.starts + batch.lengths])
            sizes = np.concatenate([batch.starts - self._skip, [judged]]) - begins
            for begin, size in zip(begins[sizes > 0].tolist(), sizes[sizes > 0].tolist(), strict=True):
                self._note_junk(self.offset + begin, size)
        self.offset, self.held = self.offset + judged, data[judged:]
        return batch

    def _note_junk(self, offset: int, size: int) -> None:
        if not size:
            return
        if offset != self._junk_end:
            self.junk_places += 1
            if self.junk_places <= MAX_LISTED:
                self.junk.append(Junk(offset, size))
        elif self.junk_places <= MAX_LISTED:
            self.junk[-1] = Junk(self.junk[-1].offset, self.junk[-1].size + size)
        self.skipped_bytes += size
        self._junk_end = offset + size
