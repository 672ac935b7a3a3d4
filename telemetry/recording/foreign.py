"""Records anyone's packets unchanged, with the time when each was received."""

import logging
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np

from telemetry.decoding.decoder import Decoded, Decoder
from telemetry.decoding.scan import framer_for
from telemetry.dictionary.model import Dictionary
from telemetry.dictionary.xtce_writer import to_xtce
from telemetry.limits import Change, LimitChecker, Severity
from telemetry.packet_times import PacketClock, TimeRule, Times
from telemetry.packets.batch import Batch
from telemetry.packets.inventory import Inventory
from telemetry.packets.kernels import first_words
from telemetry.recording import folder as files
from telemetry.recording.recorder import Sink, outcome_of
from telemetry.text import printable
from telemetry.timescales import utc_text

log = logging.getLogger(__name__)
_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}


def warm_up(dictionary: Dictionary | None) -> None:
    """Loads the compiled code, so that the first bytes do not wait for it."""
    batch = framer_for(dictionary).feed(b"")
    Inventory().add(batch)
    first_words(batch.data, batch.starts)


class ForeignRecorder:
    """Collects bytes; each `flush` appends the whole packets among them. For use from one thread."""

    def __init__(
        self,
        folder: str | PathLike[str],
        dictionary: Dictionary | None = None,
        *,
        source: str = "",
        rule: TimeRule | None = None,
        skip_bytes: int = 0,
        force: bool = False,
        sinks: Iterable[Sink] = (),
    ) -> None:
        self.folder = Path(folder)
        self.framer, self.inventory = framer_for(dictionary, skip_bytes), Inventory()
        self.limits = LimitChecker(dictionary.limits if dictionary else {})
        self.lost_packets = 0
        """Packets that the disk did not take."""
        self._clock = PacketClock(dictionary, rule=rule)
        self._decoder = Decoder.of(dictionary) if dictionary and (self._clock.rule or dictionary.limits) else None
        self._details = {"source": source} | ({"time": asdict(rule)} if rule else {})
        self._chunks: list[bytes] = []
        self._arrivals: deque[tuple[int, float]] = deque()
        """For each chunk that is not yet judged whole, where it ends in the stream and when it came."""
        self._taken = 0
        self._is_failing = self._is_closed = False
        self._sinks = tuple(sinks)
        warm_up(dictionary)

        xtce = to_xtce(dictionary) if dictionary else b""
        files.prepare(self.folder, force)
        if xtce:
            (self.folder / files.DICTIONARY).write_bytes(xtce)
        files.write_manifest(self.folder, files.UNFINISHED, self._details)
        self._received, self._packets, self._skipped, self._events = (
            files.AppendFile(self.folder / name)
            for name in (files.RECEIVED, files.PACKETS, files.SKIPPED, files.EVENTS)
        )
        for sink in self._sinks:
            sink.describe(xtce)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self.close(outcome_of(error))

    def add(self, chunk: bytes, time_gps_s: float) -> None:
        self._chunks.append(chunk)
        self._taken += len(chunk)
        self._arrivals.append((self._taken, time_gps_s))

    def event(self, time_gps_s: float, severity: Severity, source: str, text: str) -> None:
        line = printable(f"{utc_text(time_gps_s)} {severity} {source}: {text}")
        log.log(_LEVELS[severity], line)
        with suppress(OSError):
            self._events.append(f"{line}\n".encode())

    def flush(self, time_gps_s: float, *, is_break: bool = False) -> None:
        """After a break in the stream, a partial packet is junk and not the start of the next one."""
        chunk, self._chunks = b"".join(self._chunks), []
        places = self.framer.junk_places
        self._keep(self.framer.feed(chunk), time_gps_s)
        self._keep(self.framer.finish() if is_break else self.framer.settle(), time_gps_s)
        for junk in self.framer.junk[places:]:
            self.event(time_gps_s, "warning", "framing", f"bytes from offset {junk.offset} are not a whole packet")
        self._announce(self.limits.expire(time_gps_s))

    def close(self, outcome: str = "finished") -> None:
        if self._is_closed:
            return
        self._is_closed = True
        try:
            if self._taken > self.framer.offset:
                self.flush(self._arrivals[-1][1], is_break=True)
        finally:
            for file in (self._received, self._packets, self._skipped, self._events):
                file.close()
            counts = {
                "packets": self.inventory.packets - self.lost_packets,
                "lost_packets": self.lost_packets,
                "skipped_bytes": self.framer.skipped_bytes,
            }
            files.finish_manifest(self.folder, outcome, self._details | counts)

    def _announce(self, changes: list[Change]) -> None:
        for change in changes:
            self.event(change.time_s, change.severity, "limits", change.text)

    def _keep(self, batch: Batch, now_s: float) -> None:
        judged = self.framer.offset - batch.origin
        if not judged:
            return
        ends, arrivals = zip(*self._arrivals, strict=True)
        received = np.array(arrivals)[np.searchsorted(ends, batch.origin + batch.starts + batch.lengths)]
        while self._arrivals and self._arrivals[0][0] <= self.framer.offset:
            self._arrivals.popleft()
        gaps = len(self.inventory.gaps)
        self.inventory.add(batch)
        self._write(batch, received, judged, now_s)
        for gap in self.inventory.gaps[gaps:]:
            self.event(now_s, "warning", "sequence", f"{gap.lost} packets of APID {gap.apid} are missing")
        decoded = self._decoder.batch(batch) if self._decoder else Decoded()
        tables = ((received[decoded.rows[name]], columns) for name, columns in decoded.columns.items())
        self._announce(self.limits.check_packets(tables))
        times = self._clock(batch, decoded) if self._clock.rule else received
        for sink in self._sinks:
            sink.publish(batch, np.where(np.isnan(times), received, times))

    def _write(self, batch: Batch, received: Times, judged: int, now_s: float) -> None:
        entries = np.empty(len(batch), files.RECEIVED_DTYPE)
        entries["offset"], entries["time_gps_s"] = self._packets.size + batch.lengths.cumsum() - batch.lengths, received
        size = self._received.size
        try:
            self._received.append(entries.tobytes())  # First, so that no packet on disk lacks its time.
            self._packets.append(batch.joined())
        except OSError as error:
            self._received.cut(size)
            self.lost_packets += len(batch)
            if not self._is_failing:
                self.event(now_s, "error", "recorder", files.failure_text(self.folder, error))
            self._is_failing = True
        else:
            if self._is_failing and len(batch):
                self._is_failing = False
                self.event(now_s, "warning", "recorder", files.recovery_text(self.lost_packets))
        if batch.lengths.sum() < judged:
            between = zip([0, *(batch.starts + batch.lengths)], [*batch.starts, judged], strict=True)
            with suppress(OSError):
                self._skipped.append(b"".join(batch.data[start:end].data for start, end in between))
