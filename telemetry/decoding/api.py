"""Decoding in one call."""

from collections.abc import Collection
from os import PathLike

from telemetry.decoding.scan import Scan, Source, Tables
from telemetry.dictionary.loading import load_dictionary
from telemetry.dictionary.model import Dictionary
from telemetry.errors import TelemetryError
from telemetry.packets.segments import Joiner
from telemetry.recording.reader import locate


def decode(
    path_or_bytes: Source,
    dictionary: Dictionary | str | PathLike[str] | None = None,
    raw: bool = False,
    *,
    names: Collection[str] | None = None,
    skip_bytes: int = 0,
    join_segments: bool = False,
) -> Tables:
    """Packet name to parameter name to a NumPy array, for each packet type that occurs.

    The source is a packet file, its bytes, or a recording, which brings its own dictionary. What cannot be decoded
    is logged as a warning; `Scan` gives the same account as data.
    """
    source = path_or_bytes
    if isinstance(source, str | PathLike):
        source, recording = locate(source)
        dictionary = dictionary or (recording.dictionary if recording else None)
    if dictionary is None:
        raise TelemetryError("these packets bring no dictionary; give one from load_dictionary")
    if not isinstance(dictionary, Dictionary):
        dictionary = load_dictionary(dictionary)
    scan = Scan(source, dictionary, skip_bytes=skip_bytes, joiner=Joiner() if join_segments else None)
    tables = scan.decode(names, raw)
    scan.log_warnings()
    return tables
