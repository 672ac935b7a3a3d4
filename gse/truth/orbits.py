"""The orbit at the start, from elements, a state vector or a TLE."""

import math

import erfa
import numpy as np

from fsw_model.astro.orbit import EARTH_GM, EARTH_RADIUS
from fsw_model.records import Array
from gse.errors import BenchError
from gse.truth.settings import OrbitSettings
from gse.truth.sky import J2000, sun_position, to_earth_fixed, utc_days

TLE_LINE = 69


def _node_for_beta(beta: float, inclination: float, time_gps_s: float) -> float:
    x, y, z = erfa.pn(sun_position(time_gps_s))[1]
    reach = math.sin(inclination) * math.hypot(x, y)
    needed = math.sin(beta) - z * math.cos(inclination)
    if abs(needed) >= reach:
        low, high = (math.degrees(math.asin(z * math.cos(inclination) + side * reach)) for side in (-1, 1))
        raise BenchError(
            f"truth.orbit.beta_deg: at this date and inclination β′ lies between {low:.1f}° and {high:.1f}°"
        )
    return math.atan2(y, x) + math.asin(needed / reach)


def _from_elements(orbit: OrbitSettings, time_gps_s: float) -> tuple[Array, Array]:
    inclination, latitude, e = math.radians(orbit.inclination_deg), math.radians(orbit.latitude_deg), orbit.eccentricity
    node = math.radians(orbit.node_deg)
    if orbit.beta_deg is not None:
        node = _node_for_beta(math.radians(orbit.beta_deg), inclination, time_gps_s)
    anomaly = latitude - math.radians(orbit.perigee_deg)
    parameter = (EARTH_RADIUS + orbit.altitude_m) * (1 - e * e)
    up, forwards, _ = erfa.rz(latitude, erfa.rx(inclination, erfa.rz(node, np.eye(3))))
    closeness = 1 + e * math.cos(anomaly)
    velocity = (up * e * math.sin(anomaly) + forwards * closeness) * math.sqrt(EARTH_GM / parameter)
    return up * parameter / closeness, velocity


def _from_tle(lines: tuple[str, str], time_gps_s: float) -> tuple[Array, Array]:
    from sgp4.api import SGP4_ERRORS, Satrec
    from sgp4.io import compute_checksum

    first, second = (line.strip() for line in lines)
    for number, line in enumerate((first, second), 1):
        if len(line) != TLE_LINE or not line.isascii() or not line.startswith(f"{number} "):
            raise BenchError(f"truth.orbit.tle: line {number} must start with {number} and have {TLE_LINE} characters")
        if str(compute_checksum(line)) != line[-1]:
            raise BenchError(f"truth.orbit.tle: line {number} fails its checksum")
    days = float(utc_days(time_gps_s))
    error, position_km, velocity_km_s = Satrec.twoline2rv(first, second).sgp4(J2000, days)
    if error:
        raise BenchError(f"truth.orbit.tle cannot be carried to the start: {SGP4_ERRORS[error]}")
    from_teme = to_earth_fixed(time_gps_s).T @ erfa.rz(erfa.gmst82(J2000, days), np.eye(3))
    return from_teme @ position_km * 1e3, from_teme @ velocity_km_s * 1e3


def initial_orbit(orbit: OrbitSettings, time_gps_s: float) -> tuple[Array, Array]:
    """Inertial position and velocity."""
    if orbit.tle:
        return _from_tle(orbit.tle, time_gps_s)
    if orbit.position_m is None:
        return _from_elements(orbit, time_gps_s)
    position, velocity = np.array(orbit.position_m), np.array(orbit.velocity_m_s)
    radius = float(np.linalg.norm(position))
    if radius < EARTH_RADIUS or not 0 < velocity @ velocity < 2 * EARTH_GM / radius:
        raise BenchError("truth.orbit: position_m and velocity_m_s are not an orbit of the Earth; are they in metres?")
    return position, velocity


def orbit_period_s(position: Array, velocity: Array) -> float:
    axis = 1 / (2 / np.linalg.norm(position) - velocity @ velocity / EARTH_GM)
    return math.tau * math.sqrt(axis**3 / EARTH_GM)
