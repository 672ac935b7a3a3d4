"""A CSV file as people save it: any delimiter, a title above the header, padded cells and blank rows."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from telemetry.errors import TelemetryError
from telemetry.text import printable, read_text

_DELIMITERS = ",;\t|"
_MAX_TITLE_ROWS = 50


@dataclass(frozen=True)
class Row:
    place: str
    cells: Mapping[str, str]
    """By the heading's letters and digits, in lower case."""
    has_decimal_comma: bool

    def get(self, *headings: str) -> str:
        """The first of these cells that is not empty."""
        return next(filter(None, map(self.cells.get, headings)), "")

    def error(self, cause: str) -> TelemetryError:
        return TelemetryError(f"{self.place}: {printable(cause)}")

    def integer(self, what: str, *headings: str, most: int) -> int:
        text = self.get(*headings)
        # One or two zeros after the mark are a spreadsheet's format. Three could be thousands.
        found = re.fullmatch(r"\+?(?:(\d{1,18})(?:[.,]00?)?|0x([0-9a-f]{1,16}))", text, re.IGNORECASE)
        if re.fullmatch(r"\d([.,]\d+)?e\+?\d\d?", text, re.IGNORECASE):
            found = re.fullmatch(r"(\d+)\.0", str(float(text.replace(",", "."))))
        if not found:
            raise self.error(f"{what} is {text[:40]!r}; write a whole number without separators")
        value = int(found[1]) if found[1] else int(found[2], 16)
        if value > most:
            raise self.error(f"{what} is {value}, above the limit of {most}")
        return value


def key_of(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


class Sheet:
    def __init__(self, path: Path) -> None:
        self.path, self._text = path, read_text(path)

    def rows(self, *required: Sequence[str]) -> list[Row] | None:
        """The rows below the first that has one of each group of headings, or None if there is no such row."""
        for delimiter in _DELIMITERS:
            records = self._records(delimiter)
            for _, (line, cells) in zip(range(_MAX_TITLE_ROWS), records, strict=False):
                headings = [key_of(cell) for cell in cells]
                if all(set(group) & set(headings) for group in required):
                    if twice := [name for group in required for name in group if headings.count(name) > 1]:
                        raise TelemetryError(f"{self.path}, line {line}: two columns are headed {twice[0]}")
                    return list(self._body(records, headings, delimiter))
        return None

    def _body(self, records: Iterator[tuple[int, list[str]]], headings: list[str], delimiter: str) -> Iterator[Row]:
        for line, cells in records:
            row = Row(f"{self.path}, line {line}", dict(zip(headings, cells, strict=False)), delimiter != ",")
            if any(cells[len(headings) :]):
                raise row.error(f"more cells than headings; put quotes round a cell that holds {delimiter!r}")
            if not cells[0].startswith("#") and list(map(key_of, cells)) != headings:
                yield row

    def _records(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(self._text), delimiter=delimiter, skipinitialspace=True)
        try:
            for record in reader:
                if any(cells := [" ".join(cell.split()) for cell in record]):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise TelemetryError(f"{self.path}, line {reader.line_num}: {error}; is a quote left open?") from None
