"""Anybody's table of quaternions. The header must make the time and the scalar part plain."""

import re
from collections import defaultdict

import numpy as np

from telemetry import timescales
from telemetry.errors import TelemetryError
from telemetry.products.layout import QUATERNION, TIME, Field, Layout
from telemetry.products.product import Product
from telemetry.products.quaternions import Floats
from telemetry.products.sheet import Sheet, number

ATTITUDE = Layout("attitude", "Attitude quaternions", (TIME, *QUATERNION, Field("valid", "u1")))

_COMPONENT = re.compile(r"(.*?)(scalar|real|[0-4wsrcxyzijk])")
_SCALARS = ("0", "w", "s", "r", "c", "scalar", "real")
_VECTORS = ("123", "xyz", "ijk")
_TIME_WORDS = re.compile("time|epoch|date|utc|gps|unix|posix|^(t|ts|tai|tt|tdb|m?jd|mjd.*)$")
_TRUTH = {"true": 1, "yes": 1, "y": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "n": 0, "0": 0, "0.0": 0, "": 0}
_TIME_REMEDY = "name it time_gps_s (GPS seconds since 2000-01-01 12:00:00), unix_s or mjd_utc, or give dates"


def _key(name: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    indexed = re.sub(r"(?<=[a-z])[\[(]([0-4wxyz])[\])]", r"\1", name.lower())  # q[0] holds an index, not a unit.
    return re.sub(r"[\[(].*?[\])]|[^a-z0-9]", "", indexed)


def _quaternion_sets(names: list[str]) -> dict[str, dict[str, str]]:
    """Columns by the stem that they share and their component, such as `quat` and `w`."""
    stems: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        if match := _COMPONENT.fullmatch(_key(name)):
            stems[match[1]][match[2]] = name
    return {
        stem: parts
        for stem, parts in stems.items()
        if any(set(vector) <= parts.keys() for vector in _VECTORS)
        and (parts.keys() & {"0", "w", "4"} or ("q" in stem and parts.keys() & set(_SCALARS)))
        and not re.search("dot|rate", stem)
    }


def is_attitude_header(names: list[str]) -> bool:
    return bool(_quaternion_sets(names))


def read_attitude_table(sheet: Sheet) -> Product:
    columns = dict(zip(("q0", "q1", "q2", "q3"), map(sheet.numbers, _quaternion_columns(sheet)), strict=True))
    product = Product.build(ATTITUDE, sheet_times(sheet), {**columns, "valid": _validity(sheet)})
    return Product(ATTITUDE, product.columns, sheet.source)


def _quaternion_columns(sheet: Sheet) -> list[str]:
    sets = _quaternion_sets(sheet.names)
    sets = {"q": sets["q"]} if "q" in sets else {stem: parts for stem, parts in sets.items() if "q" in stem} or sets
    if len(sets) > 1:
        found = " and ".join(next(iter(parts.values())) for parts in sets.values())
        raise TelemetryError(f"{sheet.source}: several quaternions ({found}); name the one to use q0, q1, q2, q3")
    (parts,) = sets.values()
    scalars = [parts[component] for component in _SCALARS if component in parts]
    if len(scalars) != 1 or "4" in parts:
        raise TelemetryError(
            f"{sheet.source}: {', '.join(parts.values())} do not say which is the scalar part; "
            "name it q0 and the others q1, q2, q3, or use qw, qx, qy, qz"
        )
    vector = next(vector for vector in _VECTORS if set(vector) <= parts.keys())
    return [*scalars, *(parts[component] for component in vector)]


def _validity(sheet: Sheet) -> list[int]:
    name = next((name for name in sheet.names if _key(name) in ("valid", "isvalid")), None)
    texts = [text.lower() for text in sheet.texts(name)] if name else ["1"] * len(sheet.lines)
    for row, text in enumerate(texts):
        if text not in _TRUTH:
            raise TelemetryError(f"{sheet.where(row)}: {name} is {text[:40]!r}; write 1 or 0")
    return [_TRUTH[text] for text in texts]


def sheet_times(sheet: Sheet) -> Floats:
    """GPS seconds from whichever column says plainly that it is the time."""
    if not sheet.lines:
        return np.empty(0)
    filled = {name: " ".join(cells[:20]) for name, cells in zip(sheet.names, sheet.cells, strict=True)}
    names = [name for name, cell in filled.items() if _TIME_WORDS.search(_key(name)) and re.search(r"\d", cell)]
    names += [name for name, cell in filled.items() if name not in names and re.search(r"\d:\d\d", cell)]
    if not names:
        raise TelemetryError(f"{sheet.source}: no column is a time; {_TIME_REMEDY}")
    names.sort(key=lambda name: _key(name) != "timegpss")
    keys = [_key(name) for name in names]
    for name in names:
        texts, label = sheet.texts(name), name
        if any(text[-1:].isdigit() and _is_number(text) for text in texts[:20]):
            if (times := _counted_times(sheet, name, keys)) is not None:
                return times
            continue
        if re.match(r"\d\d?:\d\d", texts[0]):
            continue
        clock = next((other for other in names if re.match(r"\d\d?:\d\d", sheet.texts(other)[0])), None)
        if clock and ":" not in texts[0]:
            texts, label = [" ".join(pair) for pair in zip(texts, sheet.texts(clock), strict=True)], f"{name} {clock}"
        if "local" in label.lower():
            continue
        return timescales.parse_times(texts, timescales.scale_named_in(label) or "UTC", where=sheet.where)
    raise TelemetryError(f"{sheet.source}: the column {names[0]} does not say from when it counts; {_TIME_REMEDY}")


def _counted_times(sheet: Sheet, name: str, keys: list[str]) -> Floats | None:
    """None unless the name gives the epoch and the unit."""
    key, values = re.sub("[^a-z0-9]", "", name.lower()), sheet.numbers(name)
    if not np.isfinite(values).all():
        raise TelemetryError(f"{sheet.where(int(np.isfinite(values).argmin()))}: the row has no time")
    if re.fullmatch("(timegps|gpstime|tgps|gps)(s|sec|secs|seconds)?", key) and not any(
        "week" in each for each in keys
    ):
        # Counted from 1980, as receivers do, today's times would fall after 2038.
        if key != "timegpss" and values.max() > 1.2e9:
            raise TelemetryError(f"{sheet.source}: {name} seems not to count from 2000; {_TIME_REMEDY}")
        return _checked(sheet, name, values)
    if "unix" in key or "posix" in key:
        unit = re.search("(ms|us|ns)$", key)
        seconds = values / {"ms": 1e3, "us": 1e6, "ns": 1e9}[unit[1]] if unit else values
        return timescales.gps_from_unix(_checked(sheet, name, seconds)) if seconds.max() < 1e10 else None
    if julian := re.fullmatch("(?:time|epoch)?(m?)jd(?:utc|gps|tai|tt|tdb)?", key):
        scale = timescales.scale_named_in(name) or "UTC"
        days = _checked(sheet, name, values, most=1e7)
        return timescales.gps_from_julian_date(2400000.5 if julian[1] else 0.0, days, scale)
    return None


def _checked(sheet: Sheet, name: str, values: Floats, most: float = timescales.FURTHEST_S) -> Floats:
    if len(rows := np.flatnonzero(np.abs(values) >= most)):
        raise TelemetryError(f"{sheet.where(rows[0])}: {name} is beyond any date; check its unit")
    return values


def _is_number(text: str) -> bool:
    try:
        number(text)
    except ValueError:
        return False
    return True
