"""A dictionary from any of the files that can hold one."""

from os import PathLike
from pathlib import Path

from telemetry.dictionary.model import Dictionary
from telemetry.dictionary.xtce_reader import read_xtce
from telemetry.text import read_bytes


def load_dictionary(path: str | PathLike[str], root: str | None = None) -> Dictionary:
    return read_xtce(read_bytes(Path(path)), str(path), root)
