"""The files of a format 1 recording, and writing to them when the disk may be full."""

import json
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from telemetry.errors import TelemetryError

log = logging.getLogger(__name__)
FORMAT = 1
PACKETS = "packets.ccsds"
DICTIONARY = "dictionary.xml"
BENCH = "bench.toml"
MANIFEST = "manifest.json"
RECEIVED = "received.bin"
SKIPPED = "skipped.bin"
EVENTS = "events.log"
RECEIVED_DTYPE = np.dtype([("offset", ">u8"), ("time_gps_s", ">f8")])
UNFINISHED = "unfinished"
"""The outcome of a recording that is still growing, or whose writer was killed."""
_MANIFEST_ROOM = 4096
_NAMES = (PACKETS, DICTIONARY, BENCH, MANIFEST, RECEIVED, SKIPPED, EVENTS)


def check_free(folder: Path, force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise TelemetryError(f"{folder} is a file; a recording needs a folder")
    if not force and folder.is_dir() and any(folder.iterdir()):
        raise TelemetryError(f"{folder} is not empty; choose another folder, or replace it with --force")
    taken = [name for name in _NAMES if (folder / name).exists()]
    if taken and PACKETS not in taken and MANIFEST not in taken:
        raise TelemetryError(f"{folder / taken[0]} belongs to no recording, and would be lost; choose another folder")


def prepare(folder: Path, force: bool) -> None:
    """Makes the folder ready for a new recording. With `force` it removes an earlier one, and nothing else."""
    check_free(folder, force)
    for name in _NAMES:
        (folder / name).unlink(missing_ok=True)
    folder.mkdir(parents=True, exist_ok=True)


def write_manifest(folder: Path, outcome: str, details: Mapping[str, Any]) -> None:
    manifest = {"format": FORMAT, "software": f"boresight {version('boresight')}", "outcome": outcome, **details}
    text = json.dumps(
        manifest, indent=2, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value)
    )
    content = text.encode() + b"\n"
    # The first manifest is padded, so that the last one has room in its place even on a full disk.
    padded = content.ljust(_MANIFEST_ROOM)
    draft = folder / f".{MANIFEST}.new"
    try:
        draft.write_bytes(padded if outcome == UNFINISHED else content)
        draft.replace(folder / MANIFEST)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        with (folder / MANIFEST).open("r+b") as file:
            file.write(padded)


def finish_manifest(folder: Path, outcome: str, details: Mapping[str, Any]) -> None:
    try:
        write_manifest(folder, outcome, details)
    except OSError as error:
        log.error("%s cannot say how the run ended: %s", folder / MANIFEST, error.strerror)


def failure_text(folder: Path, error: OSError) -> str:
    return f"cannot write {folder / PACKETS}: {error.strerror}; packets are being lost"


def recovery_text(lost_packets: int) -> str:
    return f"writing again; {lost_packets} packets lost so far"


class AppendFile:
    """A file that takes each write whole or not at all. What it takes survives a kill, as nothing is buffered."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self.size = 0

    def append(self, data: bytes | memoryview) -> None:
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[os.write(self._file.fileno(), rest) :]
        except OSError:
            self.cut(self.size)
            raise
        self.size += len(data)

    def cut(self, size: int) -> None:
        self.size = size
        with suppress(OSError):
            self._file.seek(size)
            self._file.truncate()

    def close(self) -> None:
        self._file.close()
