"""Reads a format 1 recording, even one that is still growing, cut or damaged."""

import json
import logging
from bisect import bisect_left
from collections.abc import Collection, Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from telemetry.decoding.scan import Scan, Tables
from telemetry.dictionary.loading import load_dictionary
from telemetry.dictionary.model import Dictionary
from telemetry.errors import TelemetryError
from telemetry.packets.batch import Batch
from telemetry.recording import folder as files
from telemetry.text import read_text

log = logging.getLogger(__name__)


class Recording:
    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self.packets_path = self.folder / files.PACKETS
        if not self.packets_path.is_file():
            cause = f"it has no {files.PACKETS}" if self.folder.is_dir() else "there is no such folder"
            raise TelemetryError(f"{self.folder} is not a recording: {cause}")
        self.manifest = self._read_manifest()

    def _read_manifest(self) -> dict[str, Any]:
        path = self.folder / files.MANIFEST
        try:
            manifest = dict(json.loads(read_text(path)))
        except (ValueError, TypeError, RecursionError):
            log.warning("%s is missing or damaged; reading the packets as format %d", path, files.FORMAT)
            return {"format": files.FORMAT, "outcome": "unknown"}
        if manifest.get("format") != files.FORMAT:
            raise TelemetryError(
                f"{path}: format {manifest.get('format')!r} is not {files.FORMAT}; read it with a newer Boresight"
            )
        return manifest

    @property
    def is_foreign(self) -> bool:
        """Whether `record` made it, and not a bench."""
        return (self.folder / files.RECEIVED).exists()

    @cached_property
    def bench_toml(self) -> str:
        if self.is_foreign:
            raise TelemetryError(f"{self.folder} holds packets from `record`, not a run of a bench")
        return read_text(self.folder / files.BENCH)

    @property
    def has_dictionary(self) -> bool:
        return not self.is_foreign or (self.folder / files.DICTIONARY).exists()

    @cached_property
    def dictionary(self) -> Dictionary:
        if not self.has_dictionary:
            raise TelemetryError(f"{self.folder} was recorded without a dictionary; give one with --dictionary")
        return load_dictionary(self.folder / files.DICTIONARY)

    def received(self) -> NDArray[Any]:
        """The `offset` and receive time `time_gps_s` of each foreign packet."""
        path = self.folder / files.RECEIVED
        count = path.stat().st_size // files.RECEIVED_DTYPE.itemsize if self.is_foreign else 0
        return np.memmap(path, files.RECEIVED_DTYPE, "r", shape=count) if count else np.empty(0, files.RECEIVED_DTYPE)

    def receive_times(self, batch: Batch) -> NDArray[np.float64]:
        """When each packet of a batch from `packets_path` was received. NaN where a crash lost that."""
        received, offsets = self.received(), batch.origin + batch.starts
        times = np.full(len(batch), np.nan)
        if len(batch):
            first, last = (bisect_left(received["offset"], offset) for offset in (offsets[0], offsets[-1] + 1))
            _, rows, found = np.intersect1d(offsets, received["offset"][first:last].astype(np.int64), False, True)
            times[rows] = received["time_gps_s"][first:last][found]
        return times

    def decode(self, names: Collection[str] | None = None, raw: bool = False) -> Tables:
        """Packet name to parameter name to column, for the named packet types or all. One with no packets is absent."""
        scan = Scan(self.packets_path, self.dictionary)
        tables = scan.decode(names, raw)
        scan.log_warnings()
        return tables

    def blocks(self, names: Collection[str] | None = None, raw: bool = False) -> Iterator[Tables]:
        """As `decode`, a few megabytes at a time and in order. Packets of one time may fall in two blocks."""
        scan = Scan(self.packets_path, self.dictionary)
        yield from filter(None, scan.blocks(names, raw))
        scan.log_warnings()


def locate(source: str | PathLike[str]) -> tuple[Path, Recording | None]:
    """The packet file that a path stands for, and its recording if it is one or lies in one."""
    path = Path(source)
    if path.is_dir():
        recording = Recording(path)
        return recording.packets_path, recording
    if not path.exists():
        raise TelemetryError(f"cannot read {path}: there is no such file or folder")
    is_inside = path.name == files.PACKETS and (path.parent / files.MANIFEST).exists()
    return path, Recording(path.parent) if is_inside else None
