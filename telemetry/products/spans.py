"""A typed list of times or spans of time, such as outliers or events."""

import re
from typing import NamedTuple

from telemetry import timescales
from telemetry.errors import TelemetryError
from telemetry.products.sources import AnyPath
from telemetry.text import read_text

_TIME = re.compile(
    r"(?<![\d/.])\d{4}[-/]\d\d?[-/]\d\d?(?:T|\s+)\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
    r"(?: ?[AP]M\b)?(?:Z\b|[+-]\d\d:\d\d(?![:\d])| ?(?:UTC|GPS|TAI)\b)?",
    re.IGNORECASE,
)


class Span(NamedTuple):
    """In GPS seconds. A single time is its own end."""

    start_s: float
    end_s: float
    label: str
    """The rest of its line."""
    line: int


def read_spans(path: AnyPath) -> list[Span]:
    """Each line has one or two times, year first and in UTC unless marked, and any words. `#` begins a comment."""
    spans: list[Span] = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = line.partition("#")[0]
        if not re.search(r"\d[-/:.]\d|\d{5}", line):  # A title, a header or an empty row.
            continue
        try:
            times, label = [timescales.parse_time(text) for text in _TIME.findall(line)], _TIME.sub("", line)
            if not 1 <= len(times) <= 2 or re.search(r"\d[-/:]\d", label):
                raise TelemetryError("expected a time such as 2023-06-01 12:00:00, or a start and an end")
            if times[-1] < times[0]:
                raise TelemetryError("the end is before the start")
        except TelemetryError as error:
            raise TelemetryError(f"{path}, line {number}: {error}") from None
        spans.append(Span(times[0], times[-1], label.strip(' \t,;"'), number))
    return spans
