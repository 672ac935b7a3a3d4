"""GPS seconds since 2000-01-01 12:00:00, to and from the calendars of UTC, GPS, TAI, TT and TDB.

Leap seconds come from pyerfa's table. A double resolves about 0.1 µs in this century.
"""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

from telemetry.dates import SCALE_ALIASES, DayOrder, Spelled, day_order, spell
from telemetry.errors import TelemetryError

DAY_S = 86400
FURTHEST_S = 6e10
"""Nineteen centuries. A time further than this from its epoch is damage, and no date."""
SCALES = ("UTC", "GPS", "TAI", "TT", "TDB")
_AHEAD_OF_GPS_S = {"GPS": 0.0, "TAI": 19.0, "TT": 51.184, "TDB": 51.184}
_FIRST_DAY = date(2000, 1, 1)
_FIRST_DAY_JD = 2451544.5
_NOON_S = DAY_S // 2
_FIRST_GPS_WEEK_DAY = (date(1980, 1, 6) - _FIRST_DAY).days

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def gps_from_calendar(day: ArrayLike, second: ArrayLike, scale: str = "UTC") -> Floats:
    """GPS seconds from days since 2000-01-01 and seconds of that day, which reach 86400 in a leap second."""
    days, seconds = np.asarray(day, np.int64), np.asarray(second, np.float64)
    whole = days * DAY_S - _NOON_S
    if _known(scale) == "UTC":
        first_days, behind_gps_s = _leap_table()
        return np.asarray(whole + behind_gps_s[_era(first_days, days)] + seconds)
    return np.asarray(whole + (seconds - _ahead_of_gps_s(whole + seconds, scale)))


def calendar_from_gps(gps_s: ArrayLike, scale: str = "UTC") -> tuple[Integers, Floats]:
    """Days since 2000-01-01 and seconds of the day. The inverse of `gps_from_calendar`."""
    gps = np.asarray(gps_s, np.float64)
    if _known(scale) != "UTC":
        ahead_s = _ahead_of_gps_s(gps, scale)
        day = np.floor((gps + _NOON_S + ahead_s) / DAY_S).astype(np.int64)
        return day, gps - (day * DAY_S - _NOON_S) + ahead_s
    first_days, behind_gps_s = _leap_table()
    era = _era(first_days * DAY_S - _NOON_S + behind_gps_s, gps)
    count_s = gps + _NOON_S - behind_gps_s[era]
    last_day = np.append(first_days[1:] - 1, np.iinfo(np.int64).max)[era]  # A leap second belongs to the day it ends.
    day = np.minimum(np.floor(count_s / DAY_S).astype(np.int64), last_day)
    return day, count_s - day * DAY_S


def gps_from_utc(moment: datetime) -> float:
    """GPS seconds of a date and time. One without a time zone is UTC."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC)
    second = moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
    return float(gps_from_calendar((moment.date() - _FIRST_DAY).days, second))


def utc_from_gps(gps_s: float) -> datetime:
    """The UTC date and time. `datetime` has no 23:59:60, so it stands still through a leap second."""
    day, second = calendar_from_gps(gps_s)
    return datetime(2000, 1, 1, tzinfo=UTC) + timedelta(days=int(day), seconds=min(float(second), DAY_S - 1e-6))


def gps_from_unix(unix_s: ArrayLike) -> Floats:
    """GPS seconds from POSIX time, which counts no leap seconds."""
    day, second = np.divmod(np.asarray(unix_s, np.float64), DAY_S)
    return gps_from_calendar(day + (date(1970, 1, 1) - _FIRST_DAY).days, second)


def gps_from_julian_date(first: ArrayLike, second: ArrayLike = 0.0, scale: str = "UTC") -> Floats:
    """GPS seconds from a Julian date in two parts, such as 2400000.5 and a modified Julian date."""
    day, fraction = np.divmod(np.asarray(first, np.float64) - _FIRST_DAY_JD + np.asarray(second, np.float64), 1)
    return gps_from_calendar(day, fraction * DAY_S, scale)


def julian_date(gps_s: ArrayLike, scale: str = "TT") -> tuple[Floats, Floats]:
    """The Julian date in the two parts that pyerfa takes."""
    day, second = calendar_from_gps(gps_s, scale)
    return _FIRST_DAY_JD + day.astype(np.float64), second / _day_length_s(day, scale)


def calendar_date(day: int) -> date:
    """The date of a day that `calendar_from_gps` counts."""
    return _FIRST_DAY + timedelta(days=int(day))


def gps_week(gps_s: ArrayLike) -> Integers:
    """Weeks since 1980-01-06, without rollover."""
    return (calendar_from_gps(gps_s, "GPS")[0] - _FIRST_GPS_WEEK_DAY) // 7


def time_texts(gps_s: ArrayLike, scale: str = "UTC", digits: int = 6) -> list[str]:
    """ISO 8601 dates and times with no zone letter. A leap second reads 23:59:60."""
    day, second = calendar_from_gps(np.atleast_1d(gps_s), scale)
    ticks = np.round(second * 10**digits).astype(np.int64)
    rounded_into_next_day = ticks >= _day_length_s(day, scale) * 10**digits
    day, ticks = day + rounded_into_next_day, np.where(rounded_into_next_day, 0, ticks)
    minutes = np.minimum(ticks // (60 * 10**digits), 1439)
    whole, fraction = np.divmod(ticks - minutes * 60 * 10**digits, 10**digits)
    starts = np.datetime_as_string(np.datetime64(_FIRST_DAY, "m") + (day * 1440 + minutes))
    parts = zip(starts.tolist(), whole.tolist(), fraction.tolist(), strict=True)
    return [f"{start}:{s:02d}.{part:0{digits}d}" if digits else f"{start}:{s:02d}" for start, s, part in parts]


def utc_text(gps_s: float, digits: int = 3) -> str:
    """Such as 2016-12-31T23:59:60.500Z."""
    return time_texts(gps_s, "UTC", digits)[0] + "Z"


def parse_time(text: str, scale: str = "UTC") -> float:
    """GPS seconds of a date in any usual spelling. A scale or zone in the text overrides `scale`."""
    return float(parse_times([text], scale)[0])


def parse_times(
    texts: Sequence[str],
    scale: str = "UTC",
    order: DayOrder | None = None,
    where: Callable[[int], str] | None = None,
) -> Floats:
    """GPS seconds of a column of dates. One date such as 25/06/2023 settles the order of day and month for all.

    `where` gives the file and line of an index, for messages.
    """
    _known(scale)
    order = order or day_order(texts)
    spelled: list[Spelled] = []
    try:
        for text in texts:
            moment = spell(text, order)
            _check_calendar(moment, moment.scale or scale)
            spelled.append(moment)
    except ValueError as error:
        place = f"{where(len(spelled))}: " if where else ""
        raise TelemetryError(f"{place}cannot read the time {texts[len(spelled)].strip()!r}: {error}") from None
    day = np.array([moment.day.toordinal() for moment in spelled], np.int64) - _FIRST_DAY.toordinal()
    second = np.array([moment.second for moment in spelled])
    scales = np.array([moment.scale or scale for moment in spelled])
    gps_s = np.empty(len(spelled))
    for name in np.unique(scales):
        gps_s[scales == name] = gps_from_calendar(day[scales == name], second[scales == name], str(name))
    return gps_s


def scale_named_in(label: str) -> str | None:
    """The time scale that a label such as `Time (UTC)` or `epoch_tai` names."""
    words = re.findall("[A-Z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", label).upper())
    aliases = SCALE_ALIASES | {scale: scale for scale in SCALES}
    return next((aliases[word.removesuffix("TIME")] for word in words if word.removesuffix("TIME") in aliases), None)


def _check_calendar(moment: Spelled, scale: str) -> None:
    if scale == "UTC" and moment.day.year < 1972:
        raise ValueError("UTC before 1972 is not supported")
    if moment.second >= DAY_S and moment.second >= _day_length_s(np.array((moment.day - _FIRST_DAY).days), scale):
        raise ValueError(f"{moment.day} has no leap second in {scale}")


def _known(scale: str) -> str:
    if scale not in SCALES:
        raise TelemetryError(f"the time system {scale} is not supported; use one of {', '.join(SCALES)}")
    return scale


def _ahead_of_gps_s(gps_s: Floats, scale: str) -> Floats:
    periodic_s = erfa.dtdb(_FIRST_DAY_JD + 0.5, gps_s / DAY_S, 0.0, 0.0, 0.0, 0.0) if scale == "TDB" else 0.0
    return np.asarray(_AHEAD_OF_GPS_S[scale] + periodic_s)


def _leap_table() -> tuple[Integers, Integers]:
    """The first day of each span without a leap second, and GPS minus UTC in it."""
    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]
    first_days = [(date(year, month, 1) - _FIRST_DAY).days for year, month, _ in table.tolist()]
    return np.array(first_days), (table["tai_utc"] - _AHEAD_OF_GPS_S["TAI"]).astype(np.int64)


def _era(starts: Integers, values: Floats | Integers) -> Integers:
    era = np.searchsorted(starts, values, side="right") - 1
    if np.any(era < 0):
        raise TelemetryError("UTC before 1972 is not supported; check the time's epoch and unit")
    return np.asarray(era, np.int64)


def _day_length_s(day: Integers, scale: str) -> Integers:
    if scale != "UTC":
        return np.full_like(day, DAY_S)
    return np.round(gps_from_calendar(day + 1, 0) - gps_from_calendar(day, 0)).astype(np.int64)
