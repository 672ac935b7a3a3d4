"""Gravity fields in the ICGEM format (`.gfc`)."""

import logging
import math
from pathlib import Path

import numpy as np

from gse.calibration.gravity import GravityField
from gse.errors import BenchError
from telemetry.products.sheet import number
from telemetry.text import read_text

log = logging.getLogger(__name__)

_CHANGES_IN_TIME = ("trnd", "dot", "acos", "asin")


def read_icgem(path: Path, degree: int) -> GravityField:
    """The static field up to `degree`. Of a field that changes in time, each coefficient's last `gfct` is taken."""
    lines = enumerate(map(str.split, read_text(path).lower().split("\n")), 1)
    header: dict[str, str] = {}
    for _, words in lines:
        if words and words[0].startswith("end_of_head"):
            break
        if len(words) > 1:
            header["gm" if words[0].endswith("gravity_constant") else words[0]] = words[1]
    else:
        raise BenchError(f"{path} is not an ICGEM gravity field: it has no line end_of_head")
    if header.get("norm", "fully_normalized") != "fully_normalized":
        raise BenchError(f"{path}: norm is {header['norm']}; give a fully_normalized field")
    coefficients, highest, changing = np.zeros((degree + 1, degree + 1), complex), -1, False
    coefficients[0, 0] = 1
    for line, words in lines:
        if not words or words[0].startswith("#") or words[0] in _CHANGES_IN_TIME:
            changing |= bool(words) and words[0] in _CHANGES_IN_TIME
            continue
        try:
            n, m = int(words[1]), int(words[2])
            value = complex(_number(words[3]), -_number(words[4])) if n <= degree else 0j
            if words[0] not in ("gfc", "gfct") or not 0 <= m <= n or not abs(value) <= 1:
                raise ValueError
        except (ValueError, IndexError):
            raise BenchError(f"{path}, line {line}: expected gfc, the degree, the order, C and S") from None
        highest = max(highest, n)
        if n <= degree:
            coefficients[n, m] = value
    if highest < 0:
        raise BenchError(f"{path} holds no coefficients after end_of_head")
    if header.get("max_degree", "").isdecimal() and highest < int(header["max_degree"]):
        log.warning("%s: the coefficients stop at degree %d of %s", path, highest, header["max_degree"])
    if changing:
        log.warning("%s: left out the trends and the periodic terms", path)
    gm, radius_m = _constant(header, "gm", "earth_gravity_constant", path), _constant(header, "radius", "radius", path)
    return GravityField(header.get("modelname", path.stem).upper(), gm, radius_m, coefficients).truncated(highest)


def _number(word: str) -> float:
    """Fortran writes 1.0d0."""
    return number(word.replace("d", "e"))


def _constant(header: dict[str, str], key: str, label: str, path: Path) -> float:
    try:
        value = _number(header[key])
    except (KeyError, ValueError):
        value = math.nan
    if not 0 < value < math.inf:
        raise BenchError(f"{path}: the header needs a line with {label} and a positive number, in SI units")
    return value
