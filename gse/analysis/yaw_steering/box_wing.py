"""The Jason satellites' geometry, and the push of sunlight on a box with two wings."""

from typing import NamedTuple

import numpy as np

from fsw_model.astro.rotations import quat, rotate, turn, unrotate
from fsw_model.astro.sun import ASTRONOMICAL_UNIT, lit_fraction
from fsw_model.astro.vectors import Vec, norm, put, unit, vec
from fsw_model.compiled import compiled
from fsw_model.records import Array
from gse.analysis.track import Track
from gse.settings import Triple
from gse.truth.model import Model
from gse.truth.panels import SOLAR_PRESSURE, VISIBLE, sunlight_load


class Jason(NamedTuple):
    """Zeitlhöfler 2019, tables 4 and 5 and section 3.5."""

    mass_kg: float
    centre_m: Triple
    reflector_m: Triple
    box_m2: Triple
    wide_since: str | None
    """The day after which the threshold was 30°."""
    ramp_s: float | None = None
    """Where it is not that of `flown_law`."""


JASONS = {
    "Jason-1": Jason(489.1, (0.9550, 0.0, 0.0), (1.1710, 0.5980, 0.6828), (1.65, 3.0, 3.1), None, 120.0),
    "Jason-2": Jason(505.9, (0.9768, 0.0001, 0.0011), (1.1940, 0.5980, 0.6838), (0.783, 2.04, 3.105), "2017-07-14"),
    "Jason-3": Jason(509.6, (1.0023, 0.0, -0.0021), (1.1943, 0.5980, 0.6829), (0.783, 2.04, 3.105), "2017-08-12"),
}
_WING_M2 = 4.9
# Specular and diffuse, for -x, +x, -y, +y, -z, +z. Jason-3's serve for all three. They are CNES's ("DORIS satellites
# models", revision 19), as DSOlab's sysnsats quotes them.
_BOX_REFLECTIVITY = ((0.2, 0.7), (0.2, 0.4), (0.573, 0.384), (0.539, 0.424), (0.246, 0.752), (0.213, 0.453))
_WING_REFLECTIVITY = ((0.1, 0.3), (0.1, 0.295))


def _faces(areas_m2: tuple[float, ...], reflectivities: tuple[tuple[float, float], ...]) -> Model:
    model = Model.new()
    model.panel_count = len(reflectivities)
    for index, (panel, reflectivity) in enumerate(zip(model.panels, reflectivities, strict=False)):
        panel.area, panel.normal[index // 2] = areas_m2[index // 2], 1.0 if index % 2 else -1.0
        panel.specular[VISIBLE], panel.diffuse[VISIBLE] = reflectivity
    return model


@compiled
def _push(box: Model, wing: Model, position: Array, sun: Array, attitude: Array, angles: Array, force: Array) -> None:
    for index in range(len(force)):
        q, place, to_sun = quat(attitude[index]), vec(position[index]), vec(sun[index]) - vec(position[index])
        pressure = SOLAR_PRESSURE * (ASTRONOMICAL_UNIT / norm(to_sun)) ** 2 * lit_fraction(place, vec(sun[index]))
        total = rotate(q, sunlight_load(box, unrotate(q, unit(to_sun)), pressure).force)
        for about_y in (-angles[index, 0], angles[index, 1]):
            turned = q * turn(Vec(0.0, about_y, 0.0))
            total = total + rotate(turned, sunlight_load(wing, unrotate(turned, unit(to_sun)), pressure).force)
        put(force[index], total)


def solar_acceleration(jason: Jason, track: Track, attitude: Array, array_angles: Array) -> Array:
    """In inertial axes. No part shades another. NaN where an angle is."""
    force = np.empty((len(attitude), 3))
    box, wing = _faces(jason.box_m2, _BOX_REFLECTIVITY), _faces((_WING_M2,), _WING_REFLECTIVITY)
    position, sun, attitude, angles = map(np.ascontiguousarray, (track.position, track.sun, attitude, array_angles))
    _push(box, wing, position, sun, attitude, angles, force)
    return np.asarray(force / jason.mass_kg)
