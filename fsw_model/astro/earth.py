"""The turning Earth and its main magnetic field."""

import math
from typing import Annotated

import numpy as np

from fsw_model.astro.orbit import EARTH_RATE
from fsw_model.astro.rotations import Quat, quat, rotate, turn, unrotate
from fsw_model.astro.vectors import Vec, norm
from fsw_model.compiled import compiled
from fsw_model.records import Array, Quaternion, Record, Triple

FIELD_DEGREE = 13
FIELD_RADIUS = 6371200.0

# Factors of the recursion in degree for Schmidt's semi-normalised Legendre functions, by [order, degree].
_M, _N = np.ogrid[: FIELD_DEGREE + 2, : FIELD_DEGREE + 2]
_ROOT = np.sqrt(np.maximum(_N**2 - _M**2, 1))
_FROM_LAST = (2 * _N - 1) / _ROOT
_FROM_SECOND_LAST = np.sqrt(np.maximum((_N - 1) ** 2 - _M**2, 0)) / _ROOT


class Earth(Record):
    epoch_ns: int
    attitude: Quaternion
    """Earth-fixed to inertial, at the epoch."""
    pole: Triple
    degree: int
    g: Annotated[Array, (FIELD_DEGREE + 1, FIELD_DEGREE + 1)]
    """Gauss coefficients in tesla by [order, degree], as is `h`."""
    h: Annotated[Array, (FIELD_DEGREE + 1, FIELD_DEGREE + 1)]


@compiled
def earth_attitude(earth: Earth, time_ns: int) -> Quat:
    return quat(earth.attitude) * turn(Vec(0.0, 0.0, EARTH_RATE * 1e-9 * (time_ns - earth.epoch_ns)))


@compiled
def earth_fixed_field(earth: Earth, position: Vec) -> Vec:
    """The spherical-harmonic field at an Earth-fixed position, in the same axes."""
    radius = norm(position)
    off_axis = max(math.sqrt(position.x**2 + position.y**2), 1e-3)
    cosine, sine = position.z / radius, off_axis / radius
    cos_east, sin_east = (position.x / off_axis, position.y / off_axis) if off_axis > 1e-3 else (1.0, 0.0)
    ratio = FIELD_RADIUS / radius
    up = south = east = 0.0
    cos_m, sin_m = 1.0, 0.0
    sectoral, sectoral_slope, sectoral_scale = 1.0, 0.0, ratio * ratio
    for m in range(earth.degree + 1):
        p, slope, last_p, last_slope, scale = sectoral, sectoral_slope, 0.0, 0.0, sectoral_scale
        for n in range(m, earth.degree + 1):
            even = scale * (earth.g[m, n] * cos_m + earth.h[m, n] * sin_m)
            odd = scale * (earth.g[m, n] * sin_m - earth.h[m, n] * cos_m)
            up += (n + 1) * even * p
            south -= even * slope
            east += m * odd * p
            a, b = _FROM_LAST[m, n + 1], _FROM_SECOND_LAST[m, n + 1]
            slope, last_slope = a * (cosine * slope - sine * p) - b * last_slope, slope
            p, last_p = a * cosine * p - b * last_p, p
            scale *= ratio
        factor = math.sqrt((2 * m + 1) / (2 * m + 2)) if m else 1.0
        sectoral, sectoral_slope = factor * sine * sectoral, factor * (sine * sectoral_slope + cosine * sectoral)
        sectoral_scale *= ratio
        cos_m, sin_m = cos_m * cos_east - sin_m * sin_east, sin_m * cos_east + cos_m * sin_east
    east /= sine
    outward = up * sine + south * cosine
    return Vec(outward * cos_east - east * sin_east, outward * sin_east + east * cos_east, up * cosine - south * sine)


@compiled
def inertial_field(earth: Earth, position: Vec, time_ns: int) -> Vec:
    attitude = earth_attitude(earth, time_ns)
    return rotate(attitude, earth_fixed_field(earth, unrotate(attitude, position)))
