"""Gravity gradients along an orbit."""

import numpy as np
from scipy.interpolate import make_interp_spline, make_lsq_spline

from fsw_model.astro.orbit import EARTH_RADIUS
from fsw_model.records import Array
from gse.calibration.gravity import GravityField
from gse.calibration.observations import Mask
from gse.errors import BenchError
from gse.truth.sky import to_earth_fixed

ORDER = 5
KNOT_S = 180.0
LONGEST_GAP_S = 400.0
NODE_DEGREE_S = 900.0
"""The degree times the time between evaluations. In low orbit, that is six to a period of the highest harmonic."""


def smoothed_orbit(known_s: Array, position_m: Array, time_s: Array) -> tuple[Array, Mask]:
    """Positions at these times, and where they can be trusted. A receiver's 5 m of noise would show in the modes."""
    if len(known_s) < 4 * ORDER:
        raise BenchError(f"the orbit has only {len(known_s)} valid positions")
    radius_m = float(np.median(np.linalg.norm(position_m, axis=1)))
    if radius_m < EARTH_RADIUS:
        raise BenchError(f"the orbit's radius is {radius_m:.0f}; give positions in metres from the Earth's centre")
    since_s, each = known_s - known_s[0], max(2, round(KNOT_S / np.median(np.diff(known_s))))
    each = min(each, len(known_s) // 2)
    inner = since_s[max(each, ORDER) : -max(each, ORDER) : each]
    knots = np.concatenate([np.zeros(ORDER + 1), inner, np.full(ORDER + 1, since_s[-1])])
    spline = make_lsq_spline(since_s, position_m, knots, ORDER)
    after = np.clip(np.searchsorted(known_s, time_s), 1, len(known_s) - 1)
    inside = (time_s >= known_s[0]) & (time_s <= known_s[-1])
    covered = inside & (known_s[after] - known_s[after - 1] <= LONGEST_GAP_S)
    return spline(np.where(inside, time_s, known_s[after]) - known_s[0]), covered


def body_gradients(field: GravityField, time_gps_s: Array, position_m: Array, attitude: Array) -> Array:
    """At evenly spaced times, from inertial positions and the matrices from body to inertial axes."""
    between_s = NODE_DEGREE_S / max(field.degree, 60)
    each = max(1, min(int(between_s / (time_gps_s[1] - time_gps_s[0])), len(time_gps_s) // (2 * ORDER)))
    nodes = np.append(np.arange(0, len(time_gps_s) - 1, each), len(time_gps_s) - 1)
    to_fixed = to_earth_fixed(time_gps_s[nodes])
    fixed = field.gradients(np.einsum("nij,nj->ni", to_fixed, position_m[nodes]))
    inertial = make_interp_spline(nodes, to_fixed.swapaxes(1, 2) @ fixed @ to_fixed, ORDER)(np.arange(len(time_gps_s)))
    return np.asarray(attitude.swapaxes(1, 2) @ inertial @ attitude)
