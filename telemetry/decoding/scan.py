"""One pass over a file or bytes: framing, counting, joining and decoding, a block at a time."""

import logging
import mmap
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from telemetry.decoding.bulk import Columns
from telemetry.decoding.decoder import Decoded, Decoder
from telemetry.dictionary.model import Dictionary
from telemetry.errors import TelemetryError
from telemetry.packets.batch import Batch, Bytes
from telemetry.packets.framer import Framer
from telemetry.packets.header import APID_MASK
from telemetry.packets.inventory import Inventory
from telemetry.packets.kernels import first_words
from telemetry.packets.segments import Joiner
from telemetry.text import printable

log = logging.getLogger(__name__)
Source = str | PathLike[str] | bytes | bytearray | memoryview
Tables = dict[str, Columns]
BLOCK_BYTES = 4 << 20
_WHOLE_BLOCK_BYTES = 128 << 20
_PLACES_SHOWN = 5


def framer_for(dictionary: Dictionary | None, skip_bytes: int = 0) -> Framer:
    expected = Decoder.of(dictionary).expected if dictionary else None
    return Framer(expected, has_crc=bool(dictionary and dictionary.has_crc), skip_bytes=skip_bytes)


def _chunks(source: Source, size: int) -> Iterator[tuple[Bytes, bool]]:
    """The bytes in pieces, each with whether it is the last."""
    if isinstance(source, bytes | bytearray | memoryview):
        data = np.frombuffer(source, np.uint8)
        for at in range(0, len(data) or 1, size):
            yield data[at : at + size], at + size >= len(data)
        return
    try:
        with Path(source).open("rb") as file:
            # Filling fresh memory with a large file costs more than decoding it.
            if BLOCK_BYTES < os.fstat(file.fileno()).st_size <= size:
                yield np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8), True
                return
            count = size
            while count == size:
                count = file.readinto((chunk := np.empty(size, np.uint8)).data)
                yield chunk[:count], count < size
    except OSError as error:
        raise TelemetryError(f"cannot read {source}: {error.strerror}") from None


class Scan:
    """Holds the account of what was found, as `blocks` or `decode` goes through the source once."""

    def __init__(
        self,
        source: Source,
        dictionary: Dictionary | None = None,
        *,
        skip_bytes: int = 0,
        apids: Collection[int] = (),
        joiner: Joiner | None = None,
    ) -> None:
        """`apids` limits decoding to those."""
        self.source, self.dictionary, self.joiner = source, dictionary, joiner
        self.framer = framer_for(dictionary, skip_bytes)
        self.inventory = Inventory()
        self.decoded: Counter[str] = Counter()
        self.unknown: Counter[int] = Counter()
        """Packets that the dictionary lacks, by APID."""
        self.misfits: Counter[str] = Counter()
        self.overlong: Counter[str] = Counter()
        self.keep: Callable[[bytes | memoryview], object] | None = None
        """If set, it gets the bytes of the packets that cannot be decoded."""
        self._apids = list(apids)

    def blocks(
        self, names: Collection[str] | None = None, raw: bool = False, block_bytes: int = BLOCK_BYTES
    ) -> Iterator[Tables]:
        """Packet name to parameter name to column, for one block after another. A block may have no packets."""
        return (decoded.columns for _, decoded in self.steps(names, raw, block_bytes))

    def steps(
        self, names: Collection[str] | None = None, raw: bool = False, block_bytes: int = BLOCK_BYTES
    ) -> Iterator[tuple[Batch, Decoded]]:
        """As `blocks`, with the packets that the columns came from."""
        decoder = Decoder.of(self.dictionary) if self.dictionary else None
        if decoder:
            decoder.check_names(names or ())
        for chunk, is_last in _chunks(self.source, block_bytes):
            batch = self.framer.finish(chunk) if is_last else self.framer.feed(chunk)
            self.inventory.add(batch)
            if self._apids:
                batch = batch[np.isin(_apids_of(batch), self._apids)]
            if self.joiner:
                batch, orphans = self.joiner.join(batch, is_last)
                if self.keep and orphans:
                    self.keep(b"".join(orphans))
            decoded = decoder.batch(batch, raw, names) if decoder else Decoded(unknown=np.arange(len(batch)))
            self._account(batch, decoded)
            yield batch, decoded

    def decode(self, names: Collection[str] | None = None, raw: bool = False) -> Tables:
        return concatenate(self.blocks(names, raw, _WHOLE_BLOCK_BYTES))

    def _account(self, batch: Batch, decoded: Decoded) -> None:
        for name, rows in decoded.rows.items():
            self.decoded[name] += len(batch[rows])
        self.overlong.update(decoded.overlong)
        self.misfits.update({name: len(rows) for name, rows in decoded.misfits.items()})
        if len(decoded.unknown):
            apids, counts = np.unique(_apids_of(batch[decoded.unknown]), return_counts=True)
            self.unknown.update(dict(zip(apids.tolist(), counts.tolist(), strict=True)))
        if self.keep and (len(decoded.unknown) or decoded.misfits):
            self.keep(batch[np.sort(np.concatenate([decoded.unknown, *decoded.misfits.values()]))].joined())

    def warnings(self) -> list[str]:
        """All that was not decoded, in words."""
        framer = self.framer
        lines = [f"skipped {size} bytes at offset {at}: not a whole packet" for at, size in framer.junk[:_PLACES_SHOWN]]
        if framer.junk_places > _PLACES_SHOWN:
            lines.append(f"skipped {framer.skipped_bytes} bytes in all, in {framer.junk_places} places")
        if framer.skipped_bytes > 0.5 * framer.offset > 0 and framer.offset > 100:
            lines.append("most of this is not space packets; if each packet has a prefix, give --skip-bytes")
        if self.dictionary and self.unknown:
            listed = ", ".join(f"{count} of APID {apid}" for apid, count in sorted(self.unknown.items()))
            lines.append(f"{self.unknown.total()} packets are not in the dictionary: {listed}")
        lines += [f"{count} packets are too short for {name}; not decoded" for name, count in self.misfits.items()]
        lines += [f"{count} packets are longer than {name} describes" for name, count in self.overlong.items()]
        if self.joiner and self.joiner.orphans:
            lines.append(f"{self.joiner.orphans} segments belong to no complete group; not decoded")
        is_blind = self.dictionary and not Decoder.of(self.dictionary).expected and len(self.dictionary.packets) == 1
        if is_blind and len(self._apids or self.inventory.apids) > 1:
            lines.append("the dictionary names no APID, so it was applied to several; choose one with --apid")
        return lines

    def log_warnings(self) -> None:
        name = self.source if isinstance(self.source, str | PathLike) else "packets"
        for line in self.warnings():
            log.warning("%s: %s", name, printable(line))


def _apids_of(batch: Batch) -> Any:
    return first_words(batch.data, batch.starts) & APID_MASK


def concatenate(blocks: Iterable[Tables]) -> Tables:
    parts: dict[str, list[Columns]] = {}
    for block in blocks:
        for name, columns in block.items():
            parts.setdefault(name, []).append(columns)
    return {name: join_columns(parts.pop(name)) for name in list(parts)}


def join_columns(parts: list[Columns]) -> Columns:
    return parts[0] if len(parts) == 1 else {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
