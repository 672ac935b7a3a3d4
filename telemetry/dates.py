"""Dates as people and programs spell them. Unlike the usual parsers, this takes 23:59:60 and never guesses 01/02."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

DayOrder = Literal["day first", "month first"]

_MONTHS = ("january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
           "november", "december")  # fmt: skip
_ZONE = r"\s*(?P<scale>Z|UTCG?|GMT|GPST?|TAI|TT|TDB)?\s*(?P<offset>[+-]\d\d(?::?\d\d)?)?"
_CLOCKS = [
    re.compile(pattern + _ZONE, re.IGNORECASE)
    for pattern in (
        r"(?P<date>.+?)(?:T|,?\s+|[_/-])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d*)?))?"
        r"\s*(?P<half>[AP]M)?",
        r"(?P<date>\d{8})[T_ ]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d(?:[.,]\d*)?)?",
    )
]
_YEAR_LAST = re.compile(r"\s*(\d\d?)([/.-])\s?(\d\d?)\2\s?(\d{4}|\d\d)(?!\d)")
SCALE_ALIASES = {"GMT": "UTC", "UTCG": "UTC", "GPST": "GPS"}
_REMEDY = "write it as 2023-06-01T12:00:00"


class Spelled(NamedTuple):
    day: date
    second: float
    scale: str | None


def spell(text: str, order: DayOrder | None = None) -> Spelled:
    """The day, the second of that day and the scale, if the text names one. Raises ValueError with the cause."""
    text = text.strip()
    match = _CLOCKS[0].fullmatch(text) or _CLOCKS[1].fullmatch(text)
    if match is None:
        return Spelled(_date(text, order), 0.0, None)
    day = _date(match["date"], order)
    hour, minute, second = int(match["hour"]), int(match["minute"]), float((match["second"] or "0").replace(",", "."))
    if half := match.groupdict().get("half"):
        if not 1 <= hour <= 12:
            raise ValueError(f"there is no hour {hour} {half}")
        hour = hour % 12 + (12 if half.upper() == "PM" else 0)
    if (hour > 23 or minute > 59) and (hour, minute, second) != (24, 0, 0):
        raise ValueError(f"there is no time of day {hour}:{minute:02d}")
    named = (match["scale"] or "").upper()
    scale = "UTC" if named == "Z" else SCALE_ALIASES.get(named, named) or None
    minutes = hour * 60 + minute
    if offset := match["offset"]:
        ahead = int(offset[1:3]) * 60 + int(offset[3:].lstrip(":") or 0)
        minutes, scale = minutes + (ahead if offset[0] == "-" else -ahead), scale or "UTC"
    days, minutes = divmod(minutes, 1440)
    if second >= (61 if minutes == 1439 else 60):
        raise ValueError(f"this minute has no second {int(second)}")
    return Spelled(_later(day, days) if days else day, minutes * 60 + second, scale)


def _later(day: date, days: int) -> date:
    """Raises ValueError beyond the years 1 to 9999."""
    return date.fromordinal(day.toordinal() + days)


def day_order(texts: Iterable[str]) -> DayOrder | None:
    """The order that the first telling date shows: one with a day past the twelfth."""
    for match in map(_YEAR_LAST.match, texts):
        if match and max(int(match[1]), int(match[3])) > 12:
            return "day first" if int(match[1]) > 12 else "month first"
    return None


@lru_cache(maxsize=1024)
def _date(text: str, order: DayOrder | None) -> date:
    if match := re.fullmatch(r"(\d{4})([/.-])(\d\d?)\2(\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        return date(*(int(part) for part in match.groups() if part and part.isdigit()))
    if match := re.fullmatch(r"(\d{4})[/:-](\d{3})", text):
        day = _later(date(int(match[1]), 1, 1), int(match[2]) - 1)
        if day.year != int(match[1]):
            raise ValueError(f"{match[1]} has no day {match[2]}")
        return day
    if match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        if len(match[4]) == 2:
            raise ValueError(f"the year needs four digits; {_REMEDY}")
        order = order or ("day first" if match[2] == "." or first == second else None)
        if order is None:
            raise ValueError(f"day and month could be either way round; {_REMEDY}")
        return date(int(match[4]), second, first) if order == "day first" else date(int(match[4]), first, second)
    return _date_with_month_name(text)


def _date_with_month_name(text: str) -> date:
    words = re.findall("[a-z]{3,}", text.lower())
    months = [number for word in words for number, name in enumerate(_MONTHS, 1) if name.startswith(word)]
    numbers = sorted(re.findall(r"\d+", text), key=len)
    if len(months) != 1 or len(numbers) != 2:
        raise ValueError(_REMEDY)
    if len(numbers[1]) != 4:
        raise ValueError(f"the year needs four digits; {_REMEDY}")
    return date(int(numbers[1]), months[0], int(numbers[0]))
