"""The study's orbit (table 5.1), and what the satellite feels on it unshaken. Every seed shares them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import erfa
import numpy as np

from fsw_model.astro.orbit import EARTH_GM, EARTH_RADIUS, EARTH_RATE
from fsw_model.records import Array
from gse.calibration.settings import SharedSettings
from gse.calibration.track import body_gradients
from gse.truth.sky import sun_position
from telemetry.timescales import parse_time

STEP_S = 1.0
START = "2024-03-20T00:00:00"  # The study gives no date, but asks for eclipses.
RADIUS_M, SEPARATION_M = 6774e3, 220e3
INCLINATION, NODE, LATITUDE = np.radians([65.0, 23.4, 50.0])
ORBIT_RATE = math.sqrt(EARTH_GM / RADIUS_M**3)
RATE = np.array([0.0, -ORBIT_RATE, 0.0])

MASS_KG = 1000.0
SIZE_M = np.array([3.1225, 1.944, 0.775])
SPECULAR, DIFFUSE = 0.4, 0.26
DRAG_AREA_M2 = 2.5 * 0.955
DENSITY_KG_M3 = 3e-12  # Assumed, as are the Earth's albedo and glow.
SUNLIGHT_PA, ALBEDO, EARTH_GLOW_PA = 1361 / erfa.CMPS, 0.3, 240 / erfa.CMPS


@dataclass(frozen=True)
class Scene:
    gradients: Array
    """(samples, 3, 3), in body axes."""
    surface: Array
    """(3, samples): the acceleration by air and light that is left when the along-track part is compensated."""


@lru_cache(maxsize=4)
def scene(first: int, count: int, gravity: str | None, degree: int) -> Scene:
    """For `count` samples, from sample `first` on."""
    elapsed_s = (first + np.arange(count)) * STEP_S
    time_s, latitude = parse_time(START) + elapsed_s, LATITUDE + ORBIT_RATE * elapsed_s
    plane = erfa.rx(INCLINATION, erfa.rz(NODE, np.eye(3)))
    up, forwards, _ = erfa.rz(latitude, plane).swapaxes(0, 1)
    # The line of sight to the satellite ahead is a chord.
    above, sight, normal = erfa.rz(latitude + math.asin(SEPARATION_M / (2 * RADIUS_M)), plane).swapaxes(0, 1)
    attitude = np.stack([sight, -normal, -above], axis=-1)
    sun = erfa.pn(sun_position(time_s[count // 2]))[1]
    height = up @ sun
    lit = height > -math.sqrt(1 - (EARTH_RADIUS / RADIUS_M) ** 2)
    earthlight_pa = (EARTH_GLOW_PA + ALBEDO * SUNLIGHT_PA * np.maximum(height, 0)) * (EARTH_RADIUS / RADIUS_M) ** 2
    wind = np.einsum("nij,ni->nj", attitude, np.cross([0, 0, EARTH_RATE], up) - ORBIT_RATE * forwards) * RADIUS_M
    force = DENSITY_KG_M3 * DRAG_AREA_M2 / 2 * np.linalg.norm(wind, axis=1, keepdims=True) * wind
    force += _lit_box(sun @ attitude) * (SUNLIGHT_PA * lit)[:, None]
    force += _lit_box(np.einsum("nij,ni->nj", attitude, -up)) * earthlight_pa[:, None]
    force[:, 0] = 0
    field = SharedSettings(gravity=gravity, degree=degree).gravity_field()
    return Scene(body_gradients(field, time_s, RADIUS_M * up, attitude), np.ascontiguousarray(force.T) / MASS_KG)


def _lit_box(towards: Array) -> Array:
    """The force for each pascal of light from these directions."""
    shown_m2 = SIZE_M.prod() / SIZE_M * np.abs(towards)
    reflected = 2 * shown_m2 * (SPECULAR * towards + DIFFUSE / 3 * np.sign(towards))
    return np.asarray(-(1 - SPECULAR) * shown_m2.sum(axis=1, keepdims=True) * towards - reflected)
