"""The text form of a week of Jason's attitude (Zeitlhöfler 2019, table 16)."""

import re
from collections.abc import Iterator

import numpy as np

from telemetry import timescales
from telemetry.errors import TelemetryError
from telemetry.products.jason import QBODY, QSOLP
from telemetry.products.layout import Field, Layout
from telemetry.products.product import Product

WEEK = Layout(
    "jason-week", "Quaternions and array angles", (*QBODY.fields, *QSOLP.fields[1:], Field("interpolation", "u1"))
)
ILRS_IDS = {"Jason-1": "0105501", "Jason-2": "0803201", "Jason-3": "1600201"}
_RECORD = re.compile(
    rf"\s*(-?\d{{1,5}}\.\d+(?:\s+[-+]?\d?\.\d+){{6}}\s+[012])\s+({'|'.join(ILRS_IDS.values())})\s*", re.ASCII
)


def is_week(text: str) -> bool:
    return bool(_RECORD.fullmatch(text[:1000].lstrip().partition("\n")[0]))


def read_week(text: str, source: str) -> Product:
    rows, ids = [], set()
    for number, line in enumerate(text.split("\n"), 1):
        if match := _RECORD.fullmatch(line):
            rows.append(match[1].split())
            ids.add(match[2])
        elif line.strip():
            raise TelemetryError(f"{source}, line {number}: not the nine columns of a week's record; mend or delete it")
    satellites = [name for name, ilrs_id in ILRS_IDS.items() if ilrs_id in ids]
    if len(satellites) > 1:
        raise TelemetryError(f"{source} holds {' and '.join(satellites)}; give each a file of its own")
    days, *values, flag = np.array(rows, float).T.copy()
    day, milliseconds = np.divmod(np.rint((days + 0.5) * 86_400_000), 86_400_000)
    columns = (timescales.gps_from_calendar(day, milliseconds / 1e3), *values, flag.astype(np.int64))
    return Product(WEEK, dict(zip(WEEK.by_name, columns, strict=True)), source, satellites[0])


def week_lines(week: Product) -> Iterator[bytes]:
    """The time is in days of UTC since noon on 2000-01-01."""
    day, second = timescales.calendar_from_gps(week.time_gps_s)
    for days, (*values, flag) in zip(day + second / 86400 - 0.5, week.stack(*list(WEEK.by_name)[1:]), strict=True):
        cells = " ".join(f"{value:11.6f}" for value in values)
        yield f"{days:17.10f} {cells} {flag:.0f} {ILRS_IDS[week.satellite]}\n".encode()
