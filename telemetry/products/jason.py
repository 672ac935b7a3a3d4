"""Jason's body quaternions (`qbody`) and solar array angles (`qsolp`), kept as they are, faults included."""

import logging
import re
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np

from telemetry import timescales
from telemetry.errors import TelemetryError
from telemetry.products.cells import parse_cell
from telemetry.products.layout import QUATERNION, TIME, Layout, fields
from telemetry.products.product import Product

log = logging.getLogger(__name__)

QBODY = Layout("qbody", "Body quaternions", (TIME, *QUATERNION), mission="Jason")
QSOLP = Layout("qsolp", "Solar array angles", (TIME, *fields("left_rad right_rad", "f8", "rad")), mission="Jason")

# By the count of values after the time. Jason-2 and 3 put an integer on each side of a value.
_FORMS = {4: (QBODY, slice(None)), 12: (QBODY, slice(1, None, 3)), 2: (QSOLP, slice(None))}
_FORMS |= {5: (QSOLP, slice(1, None, 3)), 6: (QSOLP, slice(1, None, 3))}
_RECORD = re.compile(r"\s*(\d{4}/\d\d/\d\d\s+\d\d:\d\d:\d\d(?:\.\d*)?)\s+([-+.\d].*)")


def is_jason(text: str) -> bool:
    """Records that start with a date, under nothing but comments and Jason's own column names."""
    for line in text[:20000].splitlines():
        if _RECORD.fullmatch(line):
            return True
        if line.strip() and not line.lstrip().startswith("#") and not re.search("QISLEST|POSTARG", line):
            return False
    return False


def read_jason(text: str, source: str) -> Product:
    if re.search("^#.*sentinel", text[:20000], re.IGNORECASE | re.MULTILINE):
        raise TelemetryError(f"{source}: Sentinel attitude files are not supported; their times are GPS, not UTC")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(number, line) for number, line in lines if not line.lstrip().startswith("#")]
    records = [(number, match[1], match[2].split()) for number, line in lines if (match := _RECORD.fullmatch(line))]
    count = int(np.bincount([len(values) for _, _, values in records]).argmax())
    if count not in _FORMS:
        raise TelemetryError(
            f"{source}, line {records[0][0]}: {count} values after the time fit no qbody or qsolp file"
        )
    layout, chosen = _FORMS[count]
    records = [record for record in records if len(record[2]) == count]
    values = np.empty((len(records), len(layout.fields) - 1))
    for row, (number, _, tokens) in enumerate(records):
        try:
            values[row] = [parse_cell(*pair) for pair in zip(tokens[chosen], layout.fields[1:], strict=True)]
        except ValueError as error:
            raise TelemetryError(f"{source}, line {number}: {error}; mend or delete the line") from None
    times = timescales.parse_times(
        [time for _, time, _ in records], where=lambda row: f"{source}, line {records[row][0]}"
    )
    if skipped := sorted({number for number, _ in lines} - {number for number, _, _ in records}):
        log.warning("%s: skipped %d lines that are no whole record, first line %d", source, len(skipped), skipped[0])
    columns = dict(zip(layout.by_name, (times, *values.T.copy()), strict=True))
    named = re.match(r"ja(\d)q", PurePosixPath(source).name)
    return Product(layout, columns, source, f"Jason-{named[1]}" if named else "", skipped_lines=len(skipped))


def jason_file_name(product: Product) -> str:
    """Such as ja3qbody20251203220000_20251205020000.001."""
    first, last = (re.sub(r"\D", "", text) for text in timescales.time_texts(product.time_gps_s[[0, -1]], digits=0))
    return f"ja{product.satellite[-1] if product.satellite.startswith('Jason-') else 3}{product.name}{first}_{last}.001"


def jason_chunks(product: Product) -> Iterator[bytes]:
    """The form of Jason-2 and 3, with 0 for the integers that readers ignore. Times have milliseconds."""
    names = ("QISLEST1", "QISLEST2", "QISLEST3", "QISLEST4") if product.layout is QBODY else ("POSTARGL", "POSTARGR")
    comments = (product.origin, *product.comments, "\t".join(("Time (UTC)", *names)))
    yield "".join(f"# {comment}\n" for comment in comments if comment).encode()
    rows = product.stack(*list(product.columns)[1:]).tolist()
    for time, row in zip(timescales.time_texts(product.time_gps_s, digits=3), rows, strict=True):
        values = "".join(f"\t{0:10d}\t{value!r}\t{0:4d}" for value in row)
        yield f"{time.replace('-', '/').replace('T', ' ')}{values}\n".encode()
