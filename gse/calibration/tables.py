"""Measurements from tables: CSV in any dialect, or Parquet, with the attitude and orbit there or in other files."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from fsw_model.records import Array
from gse.calibration.measurements import Accelerometer, Measurements
from gse.errors import BenchError
from gse.truth.sky import to_earth_fixed
from gse.truth.spectra import microstar_angular
from telemetry.products import Attitude, attitude_of, read_attitude, read_products
from telemetry.products.attitude_table import is_attitude_header, read_attitude_table, sheet_times
from telemetry.products.parquet import is_parquet, parquet_sheet
from telemetry.products.sheet import Sheet, read_sheet
from telemetry.products.sources import UnknownFormatError
from telemetry.text import decode_text, read_bytes

_READING = re.compile(r"(.+)_(linear|angular)_([xyz])(?:_m_s2|_rad_s2)?")
_POSITION = re.compile(r"(?:position|pos)_?([xyz])(?:_m)?|([xyz])_m")
_UNITS = {"linear": ("m/s2", "ms-2"), "angular": ("rad/s2", "rads-2"), "position": ("m",)}
_BRACKETED = re.compile(r"[\[(](.*?)[\])]")


def read_tables(path: Path, attitude: Sequence[Path] = (), orbit: Sequence[Path] = ()) -> Measurements:
    sheet = _read(path, lambda names: any(_READING.fullmatch(_key(name)) for name in names))
    if sheet is None:
        raise BenchError(
            f"{path} is neither a recording nor a table with columns such as time_gps_s, acc1_linear_x, acc1_linear_y"
        )
    columns: dict[str, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for name in sheet.names:
        if match := _READING.fullmatch(_key(name)):
            columns[match[1]][match[2]][match[3]] = name
    sensors = [
        Accelerometer(
            unit,
            None,
            (1.0, 0.0, 0.0, 0.0),
            _vectors(sheet, kinds["linear"], "linear", f"{unit}_"),
            _vectors(sheet, kinds["angular"], "angular", f"{unit}_") if kinds["angular"] else None,
            microstar_angular,
        )
        for unit, kinds in columns.items()
    ]
    parts = [_orbit_file(each) for each in orbit] or [_orbit(sheet)]
    known_s, position_m = (np.concatenate(part) for part in zip(*parts, strict=True))
    fixed = np.flatnonzero(np.isfinite(position_m).all(axis=1) & position_m.any(axis=1))
    fixed = fixed[np.unique(known_s[fixed], return_index=True)[1]]
    cameras = read_attitude(*attitude) if attitude else _attitude(sheet)
    return Measurements(str(path), sheet_times(sheet), sensors, True, cameras, known_s[fixed], position_m[fixed])


def _key(name: str) -> str:
    """Without case or a unit in brackets."""
    return re.sub(r"[^a-z0-9]+", "_", _BRACKETED.sub("", name).lower()).strip("_")


def _read(path: Path, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    data = read_bytes(path)
    if is_parquet(data):
        sheet = parquet_sheet(data, str(path))
        return sheet if is_header(sheet.names) else None
    return read_sheet(decode_text(data, str(path)), str(path), is_header)


def _vectors(sheet: Sheet, names: dict[str, str], kind: str, prefix: str = "") -> Array:
    """(3, rows)."""
    for axis in "xyz":
        if axis not in names:
            raise BenchError(f"{sheet.source} has no column {prefix}{kind}_{axis}")
        unit = _BRACKETED.search(names[axis])
        if unit and re.sub(r"[\s^*]", "", unit[1]).replace("²", "2").lower() not in _UNITS[kind]:
            raise BenchError(f"{sheet.source}: {names[axis]} must be in {_UNITS[kind][0]}")
    return np.array([sheet.numbers(names[axis]) for axis in "xyz"])


def _attitude(sheet: Sheet) -> Attitude:
    if not is_attitude_header(sheet.names):
        raise BenchError(f"{sheet.source} has no columns q0, q1, q2, q3; add them, or give --attitude FILE")
    return attitude_of(read_attitude_table(sheet))


def _position_columns(names: list[str]) -> dict[str, str]:
    return {match[1] or match[2]: name for name in names if (match := _POSITION.fullmatch(_key(name)))}


def _orbit(sheet: Sheet) -> tuple[Array, Array]:
    if not (names := _position_columns(sheet.names)):
        raise BenchError(f"{sheet.source} has no columns position_x, _y and _z; add them, or give --orbit FILE")
    return sheet_times(sheet), _vectors(sheet, names, "position").T


def _orbit_file(path: Path) -> tuple[Array, Array]:
    """A table of inertial positions, or GNI1B or GNV1B."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".parquet") and (
        sheet := _read(path, lambda names: bool(_position_columns(names)))
    ):
        return _orbit(sheet)
    try:
        products = list(read_products(path, only=("GNI1B", "GNV1B")))
    except UnknownFormatError:
        products = []
    if not products:
        raise BenchError(f"{path} is neither GNI1B, GNV1B nor a table of time_gps_s, position_x, _y and _z")
    if len(satellites := {product.satellite for product in products}) > 1:
        raise BenchError(f"{path} holds the orbits of {' and '.join(sorted(satellites))}; give one satellite's")
    time_s = np.concatenate([product.time_s for product in products])
    position_m = np.vstack([product.vector("{}pos") for product in products])
    turning = np.concatenate([product["coord_ref"].astype(str) == "E" for product in products])
    if turning.any():
        position_m[turning] = np.einsum("nij,ni->nj", to_earth_fixed(time_s[turning]), position_m[turning])
    return time_s, position_m
