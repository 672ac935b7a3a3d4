"""A table as people save it: any separator, a title above the header, blank rows, decimal commas."""

import csv
import io
import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from telemetry.errors import TelemetryError
from telemetry.products.quaternions import Floats

log = logging.getLogger(__name__)

_SEPARATORS = ",;\t| "
_HEADER_WITHIN_LINES = 200
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//")  # A spreadsheet's #DIV/0! is no comment.
_MISSING = ("", "na", "n/a", "#n/a", "null", "none", "-", "--")
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|(\S+(?:\s+(?:\d\d?:\d\d\S*|[AP]M\b|UTC\b|\[.*?\]|\(.*?\)))*)')


@dataclass(frozen=True)
class Sheet:
    source: str
    names: list[str]
    cells: list[tuple[str, ...]]
    """Column by column."""
    lines: list[int]

    def where(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"

    def texts(self, name: str) -> list[str]:
        if self.names.count(name) > 1:
            raise TelemetryError(f"{self.source}: two columns are named {name}; rename one")
        return [cell.strip() for cell in self.cells[self.names.index(name)]]

    def numbers(self, name: str) -> Floats:
        """NaN where a cell is empty."""
        numbers: list[float] = []
        for text in self.texts(name):
            try:
                numbers.append(number(text))
            except ValueError:
                raise TelemetryError(f"{self.where(len(numbers))}: {name} is {text[:40]!r}, not a number") from None
        return np.array(numbers)


def number(text: str) -> float:
    """A single comma is a decimal mark; marks that repeat, or come before another kind, group thousands."""
    try:
        return float(text.replace("_", "?"))
    except ValueError:
        if text.lower() in _MISSING:
            return np.nan
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text).replace("−", "-")
    if grouped := re.fullmatch(r"[+-]?\d{1,3}([.,])\d{3}(?:(?:\1\d{3})+|(?:\1\d{3})*(?!\1)[.,]\d*)", text):
        text = text.replace(grouped[1], "")
    return float(re.sub(r"(?<=\d)[dD](?=[+-]\d)", "e", text).replace(",", ".").replace("_", "?"))


def read_sheet(text: str, source: str, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """The table under the first line that `is_header` accepts, or None if there is no such line."""
    *top, rest = (text + "\n").split("\n", _HEADER_WITHIN_LINES)
    for index, line in enumerate(top):
        for separator in _SEPARATORS:
            rows = _rows(line[:20000].lstrip("#%/ "), separator, source, index)
            names = [name.strip().strip("'") for _, cells in rows for name in cells]
            if is_header(names):
                body = _rows("\n".join([*top[index + 1 :], rest]), separator, source, index + 1)
                return _sheet(source, names, body, None if text.endswith("\n") else text.count("\n") + 1)
    return None


def _rows(text: str, separator: str, source: str, lines_above: int) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        for line, content in enumerate(text.split("\n"), lines_above + 1):
            yield line, ["".join(cell) for cell in _BLANK_SEPARATED.findall(content)]
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield lines_above + reader.line_num, cells
    except csv.Error as error:
        raise TelemetryError(
            f"{source}, line {lines_above + reader.line_num}: {error}; look for an open quote"
        ) from None


def _sheet(source: str, names: list[str], body: Iterator[tuple[int, list[str]]], unended_line: int | None) -> Sheet:
    while not names[-1]:
        names.pop()
    rows: list[list[str]] = []
    lines: list[int] = []
    for line, cells in body:
        joined = "".join(cells).strip()
        is_units = not rows and not re.search(r"\d", re.sub(r"\b1/|\^\d|[\[(]1[\])]", "", joined))
        if not joined or _COMMENT.match(joined) or is_units or cells[: len(names)] == names:
            continue
        if len(cells) < len(names) and line == unended_line:
            log.warning("%s, line %d: left out the last row, which is cut short", source, line)
        elif len(cells) < len(names) or "".join(cells[len(names) :]).strip():
            raise TelemetryError(f"{source}, line {line}: {len(cells)} cells under {len(names)} column names")
        else:
            rows.append(cells[: len(names)])
            lines.append(line)
    return Sheet(source, names, list(zip(*rows, strict=True)) or [()] * len(names), lines)
