"""What an analysis gives: numbers, series, further files, and the parts of a report."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gse.html_report import Report, cell_text
from gse.products.runs.run import spread
from telemetry.products import OutputFolder
from telemetry.products.quaternions import Floats
from telemetry.products.sources import AnyPath

AXES = ("roll", "pitch", "yaw")
_ROWS_PER_CHUNK = 20_000

Columns = dict[str, NDArray[Any]]


@dataclass
class Analysis:
    title: str
    subject: str
    """The inputs, in words."""
    numbers: dict[str, Any] = field(default_factory=dict)
    series: dict[str, Columns] = field(default_factory=dict)
    """Tables by name; each becomes a CSV file."""
    files: dict[str, str] = field(default_factory=dict)
    """Further text files by name."""
    notes: list[str] = field(default_factory=list)
    """What was left out or assumed, and why."""
    sections: list[Callable[[Report], None]] = field(default_factory=list)
    """Each adds its part to the report. Nothing is drawn until a report is asked for."""

    def json(self) -> str:
        """A number that is missing is null."""
        return json.dumps(plain({**self.numbers, "notes": self.notes}), allow_nan=False)

    def html(self) -> str:
        report = Report(self.title, self.subject)
        for note in self.notes:
            report.note(note)
        for section in self.sections:
            section(report)
        return report.html()

    def write(self, folder: AnyPath, force: bool = False) -> list[Path]:
        """`report.html`, `numbers.json`, the series and the further files: all of them, or none."""
        with OutputFolder(folder, force) as output:
            for name, text in {"report.html": self.html(), "numbers.json": self.json(), **self.files}.items():
                output.write_chunks(name, [text.encode()], 1)
            for name, columns in self.series.items():
                output.write_chunks(f"{name}.csv", _csv_chunks(columns), len(next(iter(columns.values()))))
        return list(output.records)


def plain(value: Any) -> Any:
    """Python's own types in place of NumPy's, and None in place of NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def by_axis(pattern: str, vectors: Floats, axes: tuple[str, ...] = AXES) -> Columns:
    return spread(pattern, vectors, axes)


def rms(values: Floats) -> Floats:
    """Along the first axis, of the rows that are known. NaN if none is."""
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.sqrt(np.sum(values**2, axis=0, where=known) / known.sum(axis=0)))


def _csv_chunks(columns: Columns) -> Iterator[bytes]:
    yield (",".join(columns) + "\n").encode()
    for start in range(0, len(next(iter(columns.values()))), _ROWS_PER_CHUNK):
        cells = (map(str, column[start : start + _ROWS_PER_CHUNK].tolist()) for column in columns.values())
        yield "".join(",".join(row) + "\n" for row in zip(*cells, strict=True)).replace("nan", "").encode()


def summary_lines(numbers: Mapping[Any, Any], prefix: str = "") -> Iterator[str]:
    """A line for each number, or short list of them, under its dotted name in the JSON."""
    for key, value in numbers.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            value = dict(enumerate(value))
        if isinstance(value, Mapping):
            yield from summary_lines(value, f"{prefix}{key}.")
            continue
        cells = list(value[:5]) if isinstance(value, np.ndarray | list) else [value]
        if 0 < len(cells) < 5 and not any(isinstance(cell, np.ndarray | Mapping) for cell in cells):
            yield f"{prefix + str(key):<52} {'  '.join(map(cell_text, cells))}"
