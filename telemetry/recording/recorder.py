"""Writes the bench's own packets to a format 1 recording."""

import logging
import math
import struct
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Any, Protocol, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from telemetry.dictionary.xtce_writer import to_xtce
from telemetry.errors import TelemetryError
from telemetry.limits import Change, Limit, LimitChecker, Severity
from telemetry.packet_types import EVENT, SEVERITIES, TIME_NAME, Field, PacketType, dictionary_of
from telemetry.packets.batch import Batch, Integers
from telemetry.packets.header import IDLE_APID, MAX_PACKET_BYTES, MIN_PACKET_BYTES, SECONDARY_HEADER_FLAG
from telemetry.packets.kernels import index_own, seal
from telemetry.recording import folder as files

log = logging.getLogger(__name__)
_MAX_EVENT_CHARACTERS = 8000


class Sink(Protocol):
    """Gets all that is recorded, whether or not the disk takes it."""

    def describe(self, xtce: bytes) -> None: ...

    def publish(self, batch: Batch, times: NDArray[np.float64]) -> None:
        """The batch's buffer is reused after the call."""


def outcome_of(error: BaseException | None) -> str:
    return "finished" if error is None else "failed" if isinstance(error, Exception) else "interrupted"


class Recorder:
    """Collects packets; each `flush` appends them in time order. For use from one thread."""

    def __init__(
        self,
        folder: str | PathLike[str],
        packet_types: Iterable[PacketType],
        *,
        bench_toml: str,
        force: bool = False,
        limits: Mapping[str, Limit] | None = None,
        sinks: Iterable[Sink] = (),
    ) -> None:
        self.folder = Path(folder)
        self.lost_packets = 0
        """Packets that the disk did not take."""
        self.written_packets = 0
        declared = [EVENT, *(packet for packet in packet_types if packet != EVENT)]
        self.dictionary = dictionary_of(declared, limits)
        self._types = {packet.apid: packet for packet in declared}
        self.limits = LimitChecker(limits or {})
        watched = ((packet, [item for item in packet.numbers if item.name in (limits or {})]) for packet in declared)
        self._watched = [(packet, fields) for packet, fields in watched if fields]
        self._sinks = tuple(sinks)
        self._staged = bytearray(1 << 16)
        self._staged_bytes = self._staged_packets = 0
        self._sealed = np.empty(0, np.uint8)
        self._counts = np.zeros(IDLE_APID + 1, np.int64)
        self._is_failing = self._is_closed = False
        self._seal(self._index()[0])  # Loads the compiled code now, not in the first cycle.

        xtce = to_xtce(self.dictionary)
        files.prepare(self.folder, force)
        (self.folder / files.DICTIONARY).write_bytes(xtce)
        (self.folder / files.BENCH).write_text(bench_toml, encoding="utf-8")
        files.write_manifest(self.folder, files.UNFINISHED, {})
        self._file = files.AppendFile(self.folder / files.PACKETS)
        for sink in self._sinks:
            sink.describe(xtce)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self.close(outcome_of(error))

    def add(self, packet_type: PacketType, time_gps_s: float, *values: Any) -> None:
        """Adds one packet, with a value for each field in order. A state is given as its integer."""
        tail = b""
        if packet_type.tail and values:
            tail = values[-1].encode(errors="replace") if isinstance(values[-1], str) else values[-1]
            values = values[:-1]
        size = packet_type.fixed_bytes + len(tail)
        at = self._reserve(packet_type, size)
        identification = SECONDARY_HEADER_FLAG | packet_type.apid
        try:
            packet_type.packer.pack_into(self._staged, at, identification, size - MIN_PACKET_BYTES, time_gps_s, *values)
        except (struct.error, OverflowError) as error:
            cause = f"{size} bytes are more than a packet holds" if size > MAX_PACKET_BYTES else error
            raise TelemetryError(f"the values do not fit packet {packet_type.name}: {cause}") from None
        if tail:
            start = at + packet_type.packer.size
            self._staged[start : start + len(tail)] = tail
        self._staged_bytes, self._staged_packets = at + size, self._staged_packets + 1

    def add_rows(self, packet_type: PacketType, times: ArrayLike, rows: NDArray[Any]) -> None:
        """Adds a packet for each row of a structured array, which may have more fields and any order of them.

        The values are copied at once, and cast as NumPy does: a number too large for its field wraps, or is infinite.
        """
        packets = self._blank(packet_type, times, len(rows))
        names = [item.name for item in packet_type.fields]
        with np.errstate(over="ignore"):
            packets[names] = rows[names]
        self._keep(packets)

    def add_columns(self, packet_type: PacketType, times: ArrayLike, columns: Mapping[str, ArrayLike]) -> None:
        """As `add_rows`, from an array for each field."""
        packets = self._blank(packet_type, times, np.size(times))
        for item in packet_type.fields:
            packets[item.name] = columns[item.name]
        self._keep(packets)

    def event(self, time_gps_s: float, severity: Severity, source: str, text: str) -> None:
        self.add(EVENT, time_gps_s, SEVERITIES.index(severity), f"{source}: {text}"[:_MAX_EVENT_CHARACTERS])

    def flush(self) -> None:
        """Checks limits on what was added, puts it in time order, appends it to the file and hands it to the sinks."""
        if not self._staged_packets:
            return
        starts, apids, times = self._index()
        if self._watched and (changes := self._check_limits(starts, apids, times)):
            for change in changes:
                self.event(change.time_s, change.severity, "limits", change.text)
            starts, apids, times = self._index()
        order = times.argsort(kind="stable")
        batch, times = self._seal(starts[order]), times[order]
        self._write(batch, float(times[-1]))
        for sink in self._sinks:
            sink.publish(batch, times)

    def close(self, outcome: str = "finished", summary: Mapping[str, Any] | None = None) -> None:
        """Flushes, and writes how the run ended to the manifest. Only the first call counts."""
        if self._is_closed:
            return
        try:
            self.flush()
            self.flush()  # The first may have raised an alarm about the disk.
        finally:
            self._is_closed = True
            self._file.close()
            counts = {"packets": self.written_packets, "lost_packets": self.lost_packets}
            files.finish_manifest(self.folder, outcome, counts | ({"summary": dict(summary)} if summary else {}))

    def _reserve(self, packet_type: PacketType, size: int) -> int:
        """Makes room for `size` more bytes, and gives their offset."""
        known = self._types.get(packet_type.apid)
        if known is not packet_type and known != packet_type:
            raise TelemetryError(f"packet {packet_type.name} was not among the recorder's packet types")
        if self._is_closed:
            raise TelemetryError(f"the recording {self.folder} is closed")
        if self._staged_bytes + size > len(self._staged):
            self._staged = self._staged + bytes(len(self._staged) + size)
        return self._staged_bytes

    def _blank(self, packet_type: PacketType, times: ArrayLike, count: int) -> NDArray[Any]:
        if packet_type.tail:
            raise TelemetryError(f"packets of {packet_type.name} vary in length, so add them one at a time")
        at = self._reserve(packet_type, count * packet_type.fixed_bytes)
        packets = np.frombuffer(self._staged, packet_type.wire_dtype, count, at)
        packets["header.identification"] = SECONDARY_HEADER_FLAG | packet_type.apid
        packets["header.length"] = packet_type.fixed_bytes - MIN_PACKET_BYTES
        packets[TIME_NAME] = times
        return packets

    def _keep(self, packets: NDArray[Any]) -> None:
        self._staged_bytes, self._staged_packets = (
            self._staged_bytes + packets.nbytes,
            self._staged_packets + len(packets),
        )

    def _index(self) -> tuple[Integers, Integers, NDArray[np.float64]]:
        starts, apids, times = index_own(np.frombuffer(self._staged, np.uint8), self._staged_packets)
        return starts, apids, times.view(np.float64)

    def _seal(self, starts: Integers) -> Batch:
        if len(self._sealed) < self._staged_bytes:
            self._sealed = np.empty(len(self._staged), np.uint8)
        sealed = self._sealed[: self._staged_bytes]
        lengths = seal(np.frombuffer(self._staged, np.uint8), starts, self._counts, sealed)
        self._staged_bytes = self._staged_packets = 0
        return Batch(sealed, lengths.cumsum() - lengths, lengths)

    def _check_limits(self, starts: Integers, apids: Integers, times: NDArray[np.float64]) -> list[Change]:
        changes = []
        for packet, fields in self._watched:
            rows = np.flatnonzero(apids == packet.apid)
            if len(rows) > 1:
                rows = rows[times[rows].argsort(kind="stable")]
            if len(rows):
                columns = {item.name: self._column(packet, item, starts[rows]) for item in fields}
                changes += self.limits.check_columns(times[rows], columns)
        now_s = float(times.max())
        return changes + (self.limits.expire(now_s) if math.isfinite(now_s) else [])

    def _column(self, packet: PacketType, item: Field, starts: Integers) -> NDArray[Any]:
        dtype, offset = cast(Mapping[str, Any], packet.wire_dtype.fields)[item.name][:2]
        at_every_byte = np.ndarray(len(self._staged) - offset - dtype.itemsize + 1, dtype, self._staged, offset, (1,))
        values = at_every_byte[starts]
        if not item.states:
            return values
        return np.array([item.states.get(value) or str(value) for value in values.tolist()], object)

    def _write(self, batch: Batch, time_gps_s: float) -> None:
        try:
            self._file.append(batch.data.data)
        except OSError as error:
            self.lost_packets += len(batch)
            if not self._is_failing:
                text = files.failure_text(self.folder, error)
                log.error(text)
                self.event(time_gps_s, "error", "recorder", text)
            self._is_failing = True
            return
        self.written_packets += len(batch)
        if self._is_failing:
            self._is_failing = False
            self.event(time_gps_s, "warning", "recorder", files.recovery_text(self.lost_packets))
