"""The Sun, the Moon and the Earth's attitude in inertial (GCRS) axes, from ERFA."""

import erfa
import numpy as np
from numpy.typing import ArrayLike

from fsw_model.astro.earth import FIELD_DEGREE, Earth
from fsw_model.astro.rotations import from_matrix
from fsw_model.astro.sun import ASTRONOMICAL_UNIT
from fsw_model.records import Array
from gse.truth.igrf import gauss_coefficients
from telemetry.timescales import calendar_from_gps, julian_date

J2000 = 2451545.0


def utc_days(time_gps_s: ArrayLike) -> Array:
    """Since noon on 2000-01-01. It also stands in for UT1, which is within 0.9 s."""
    day, second = calendar_from_gps(time_gps_s)
    return day + second / 86400 - 0.5


def sun_position(time_gps_s: ArrayLike) -> Array:
    return np.asarray(-erfa.epv00(*julian_date(time_gps_s))[0]["p"] * ASTRONOMICAL_UNIT)


def moon_position(time_gps_s: ArrayLike) -> Array:
    return np.asarray(erfa.moon98(*julian_date(time_gps_s))["p"] * ASTRONOMICAL_UNIT)


def to_earth_fixed(time_gps_s: ArrayLike) -> Array:
    """The matrix from inertial to Earth-fixed axes, without polar motion."""
    return np.asarray(erfa.c2t00b(*julian_date(time_gps_s), J2000, utc_days(time_gps_s), 0.0, 0.0))


def set_earth(earth: Earth, time_ns: int, degree: int = FIELD_DEGREE) -> None:
    axes = to_earth_fixed(time_ns * 1e-9)
    earth.epoch_ns, earth.degree = time_ns, degree
    earth.attitude[:], earth.pole[:] = from_matrix(axes.T), axes[2]
    earth.g[:], earth.h[:] = gauss_coefficients(time_ns * 1e-9)
