"""One packet type as CSV, with its units in a JSON file beside it."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from telemetry.decoding.bulk import Columns
from telemetry.text import printable

_CELLS_AT_ONCE = 500_000
_NUMBER = re.compile(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?")


class CsvFile:
    """An array of fixed shape has a column for each element, and one of varying shape a JSON list in one cell."""

    suffixes: ClassVar[tuple[str, ...]] = (".csv", ".json")

    def __init__(self, stem: Path, about: Mapping[str, Any]) -> None:
        self._path = stem.with_name(stem.name + ".csv")
        self._has_header = False
        self._path.with_suffix(".json").write_text(json.dumps(about, indent=2) + "\n", encoding="ascii")

    def write(self, columns: Columns) -> None:
        with self._path.open("ab" if self._has_header else "wb") as file:
            if not self._has_header:
                names = (
                    name + "".join(f"[{i}]" for i in index)
                    for name, column in columns.items()
                    for index in np.ndindex(column.shape[1:])
                )
                file.write(b",".join(map(_cell, names)) + b"\n")
                self._has_header = True
            flat = [part for column in columns.values() for part in column.reshape(len(column), -1).T]
            rows = max(_CELLS_AT_ONCE // max(len(flat), 1), 1)
            for first in range(0, len(flat[0]) if flat else 0, rows):
                pieces = _pieces([column[first : first + rows] for column in flat])
                file.write(b"\n".join(map(b",".join, zip(*pieces, strict=True))) + b"\n")

    def close(self) -> None:
        """The file is open only while it is written, as there may be more packet types than open files allowed."""


def _pieces(columns: list[NDArray[Any]]) -> Iterator[list[bytes]]:
    """Each row's text for each text column, and for each run of number columns."""
    for is_text, run in groupby(columns, lambda column: column.dtype == object):
        values = [column.tolist() for column in run]
        if not is_text:
            # This JSON writer gives the shortest exact digits several times faster than repr.
            yield to_json(list(zip(*values, strict=True)))[2:-2].split(b"],[")
            continue
        for cells in values:
            known = {value: _cell(value) for value in set(cells)} if isinstance(cells[0], str) else None
            yield list(map(known.__getitem__ if known else _cell, cells))


def _cell(value: Any) -> bytes:
    if isinstance(value, bytes):
        return value.hex().encode()
    if isinstance(value, np.ndarray):
        value = json.dumps(value.tolist(), default=bytes.hex)
    text = printable(value.rstrip("\0"))
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        text = "'" + text  # Or a spreadsheet would run it as a formula.
    is_plain = not any(letter in text for letter in ',;"')
    return (text if is_plain else '"' + text.replace('"', '""') + '"').encode()
