"""Jason's daily attitude files cleaned and merged into files of a GPS week (Zeitlhöfler 2019, 4.2 and appendix D)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from telemetry import timescales
from telemetry.errors import TelemetryError
from telemetry.products import quaternions
from telemetry.products.attitude import Attitude
from telemetry.products.jason import QBODY
from telemetry.products.jason_week_file import ILRS_IDS, WEEK, week_lines
from telemetry.products.product import Product, concatenate
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import neighbours
from telemetry.products.spans import Span

NORM_TOLERANCE = 2e-6
STEP_MS = 32_000
GAP_S = 66.0
BOTH_GIVEN, QUATERNION_INTERPOLATED, ANGLES_INTERPOLATED = 0, 1, 2
CAUSES = {
    "unreadable": "lines that are no whole record",
    "repeated": "repeat a time, as where files overlap",
    "zero": "hold only zeros",
    "not_finite": "hold something that is no number",
    "listed": "are in the list of outliers",
    "norm": "differ from a unit quaternion by more than 2e-6",
    "range": "hold an angle of more than a whole turn",
    "thinned": "lie within a span of high rate",
    "in_gap": "lie in a gap of over 66 s in the other kind of file, or beyond its ends",
}
_ROUNDING_S = 5e-4  # Time tags have milliseconds.
_FIRST_SUNDAY = -7300  # GPS weeks begin on 1980-01-06; days count from 2000-01-01.


@dataclass(frozen=True)
class JasonAttitude:
    satellite: str
    time_gps_s: Floats
    quaternion: Floats
    angles_rad: Floats
    """Left and right."""
    flag: NDArray[np.int64]
    counts: dict[str, dict[str, int]]
    """For `qbody` and `qsolp`: how many were `read` and `kept`, and how many were dropped for each of `CAUSES`."""

    def weeks(self) -> Iterator[tuple[int, slice]]:
        """Each GPS week that has data, and its rows: nine days of UTC, from the Saturday before to the Monday after."""
        day = timescales.calendar_from_gps(self.time_gps_s)[0] - _FIRST_SUNDAY
        for week in np.unique(day // 7).tolist():
            yield week, slice(*np.searchsorted(day, [7 * week - 1, 7 * week + 8]).tolist())

    def lines(self, rows: slice) -> Iterator[bytes]:
        columns = (self.time_gps_s, *self.quaternion.T, *self.angles_rad.T, self.flag)
        week = Product(WEEK, dict(zip(WEEK.by_name, columns, strict=True)), "", self.satellite)
        return week_lines(week.select(rows))


def satellite_named(text: str) -> str:
    """From 3, ja3, jason3 or Jason-3."""
    name = re.sub(r"(?i)^(ja(son)?[- ]?)?(\d)$", r"Jason-\3", text.strip())
    if name not in ILRS_IDS:
        raise TelemetryError(f"unknown satellite {text!r}; choose {', '.join(ILRS_IDS)}")
    return name


def _milliseconds(time_s: Floats) -> NDArray[np.int64]:
    return np.rint(time_s * 1e3).astype(np.int64)


def clean(files: Sequence[Product], outliers: Sequence[Span] = ()) -> tuple[Product, dict[str, int]]:
    """The good records of one kind of file in order of time, and the count of the others by cause.

    Of the records with one time, the first that is good stands for all.
    """
    if len(satellites := {each.satellite for each in files} - {""}) > 1:
        raise TelemetryError(f"the files are of {' and '.join(sorted(satellites))}; give one satellite's")
    whole = concatenate(files)
    values, time_ms = whole.stack(*list(whole.columns)[1:]), _milliseconds(whole.time_s)
    faults = {"zero": (values != 0).sum(axis=1) == 0, "not_finite": np.isfinite(values).sum(axis=1) < values.shape[1]}
    faults["listed"] = np.zeros(len(whole), bool)
    for span in outliers:
        # A time that is typed without its fraction stands for its whole second.
        end_s = span.end_s + (1 - 2 * _ROUNDING_S) * (span.end_s % 1 == 0)
        faults["listed"] |= (whole.time_s >= span.start_s - _ROUNDING_S) & (whole.time_s <= end_s + _ROUNDING_S)
    if whole.layout is QBODY:
        faults["norm"] = np.abs(np.linalg.norm(values, axis=1) - 1) > NORM_TOLERANCE
    else:
        faults["range"] = (np.abs(values) > 2 * np.pi).any(axis=1)
    order = np.lexsort((np.any(list(faults.values()), axis=0), time_ms))
    rows = order[np.unique(time_ms[order], return_index=True)[1]]
    dropped = {"unreadable": whole.skipped_lines, "repeated": len(whole) - len(rows)}
    for cause, bad in faults.items():
        dropped[cause], rows = int(bad[rows].sum()), rows[~bad[rows]]
    return whole.select(rows), dropped


def thinned(time_gps_s: Floats) -> Floats:
    """From each time that is kept, the next is the last within 32 s, or else the very next."""
    time_ms = _milliseconds(time_gps_s)
    following = np.maximum(
        np.searchsorted(time_ms, time_ms + STEP_MS, "right") - 1, np.arange(len(time_ms)) + 1
    ).tolist()
    kept, row = [], 0
    while row < len(following):
        kept.append(row)
        row = following[row]
    return time_gps_s[kept]


def angles_at(angles: Product, time_gps_s: Floats) -> Floats:
    """By eq. 4.1, but the short way round. NaN in a gap of over 66 s and beyond the ends."""
    known_s, values = angles.time_s, angles.stack("left_rad", "right_rad")
    if not len(known_s):
        return np.full((len(time_gps_s), 2), np.nan)
    before, after, share, covered = neighbours(time_gps_s, known_s, GAP_S + _ROUNDING_S)
    step = values[after] - values[before]
    turns = 2 * np.pi * np.round(step / (2 * np.pi))
    share = share[:, None]
    # Past a wrap, count back from the later record, so that the result stays in the files' own range.
    return np.where(covered[:, None], values[before] + (step - turns) * share + turns * (share > 0.5), np.nan)


def merge(products: Sequence[Product], outliers: Sequence[Span] = (), satellite: str | None = None) -> JasonAttitude:
    """Quaternions and angles at the epochs of both, each interpolated between its neighbours before thinning."""
    named = sorted({each.satellite for each in products} - {""})
    satellite = satellite or (named[0] if len(named) == 1 else None)
    if satellite not in ILRS_IDS:
        found = f"the files are of {' and '.join(named)}" if named else "the files' names do not tell the satellite"
        raise TelemetryError(f"{found}; choose {', '.join(ILRS_IDS)} with --satellite")
    good, counts, epochs_s = {}, {}, {}
    for kind in ("qbody", "qsolp"):
        files = [each for each in products if each.name == kind and each.satellite in ("", satellite)]
        if not files:
            raise TelemetryError(f"{kind} of {satellite} is missing; a week is made of both qbody and qsolp files")
        good[kind], dropped = clean(files, outliers)
        if not len(good[kind]):
            raise TelemetryError(f"no {kind} record is good: {', '.join(f'{n} {c}' for c, n in dropped.items() if n)}")
        epochs_s[kind] = thinned(good[kind].time_s)
        counts[kind] = {"read": len(good[kind]) + sum(dropped.values()), **dropped}
        counts[kind]["thinned"] = len(good[kind]) - len(epochs_s[kind])
    time_s = np.union1d(*epochs_s.values())
    body = good["qbody"]
    quaternion = Attitude(body.time_s, quaternions.normalised(body.quaternion)).at(time_s, GAP_S + _ROUNDING_S)
    given = np.isin(time_s, body.time_s)
    quaternion[given] = body.quaternion[np.searchsorted(body.time_s, time_s[given])]
    angles = angles_at(good["qsolp"], time_s)
    kept = np.isfinite(quaternion[:, 0] + angles[:, 0])
    if not kept.any():
        raise TelemetryError("the qbody and the qsolp files have no time in common; give both kinds for the same days")
    for kind, own_s in epochs_s.items():
        lost = int(np.isin(own_s, time_s[~kept]).sum())
        counts[kind] |= {"in_gap": lost, "kept": len(own_s) - lost}
    flag = np.where(
        given, np.where(np.isin(time_s, good["qsolp"].time_s), BOTH_GIVEN, ANGLES_INTERPOLATED), QUATERNION_INTERPOLATED
    )
    return JasonAttitude(satellite, time_s[kept], quaternion[kept], angles[kept], flag[kept], counts)
