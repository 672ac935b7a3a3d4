"""A dictionary from any of the files that can hold one."""

from os import PathLike
from pathlib import Path

from telemetry.dictionary.model import Dictionary
from telemetry.dictionary.spreadsheets import SUFFIXES, read_folder, read_sheet, sheet_paths
from telemetry.dictionary.xtce_reader import read_xtce
from telemetry.errors import TelemetryError
from telemetry.recording.folder import DICTIONARY
from telemetry.text import read_bytes

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"


def load_dictionary(path: str | PathLike[str], root: str | None = None) -> Dictionary:
    """Reads XTCE, ccsdspy's CSV, a spreadsheet's folder of CSV files, or the dictionary of a recording.

    `root` names the root container of an XTCE file, for the rare one that leaves it in doubt.
    """
    path = Path(path)
    if path.is_dir():
        return load_dictionary(path / DICTIONARY, root) if (path / DICTIONARY).exists() else read_folder(path)
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        raise TelemetryError(f"{path} is a workbook or an archive; save each sheet as CSV in a folder, and give that")
    if path.suffix.lower() in (".xml", ".xtce") or data[:1000].lstrip(_BEFORE_TEXT).startswith(b"<"):
        return read_xtce(data, str(path), root)
    return read_sheet(path)


def files_of(path: Path) -> list[Path]:
    """The files that `load_dictionary` may read for this path."""
    if path.is_dir():
        return [path / DICTIONARY] if (path / DICTIONARY).exists() else sheet_paths(path)
    return sheet_paths(path.parent) if path.suffix.lower() in SUFFIXES else [path]
