"""The Earth's shadow, and a Sun good enough to carry on board."""

import math

from fsw_model.astro.orbit import EARTH_RADIUS
from fsw_model.astro.vectors import Vec, clip, dot, norm
from fsw_model.compiled import compiled

ASTRONOMICAL_UNIT = 149597870700.0
SUN_RADIUS = 6.957e8


@compiled
def approximate_sun(time_gps_s: float) -> Vec:
    """The Sun's inertial position from a Kepler orbit, to about 0.01°."""
    days = time_gps_s / 86400.0
    anomaly = math.radians(357.528 + 0.9856003 * days)
    longitude = (
        math.radians(282.937 + 8.85e-6 * days + 1.915 * math.sin(anomaly) + 0.020 * math.sin(2 * anomaly)) + anomaly
    )
    tilt = math.radians(23.4393)
    sine = math.sin(longitude)
    return Vec(math.cos(longitude), math.cos(tilt) * sine, math.sin(tilt) * sine) * ASTRONOMICAL_UNIT


@compiled
def lit_fraction(position: Vec, sun: Vec) -> float:
    """The share of the Sun's disc that shows above a spherical Earth's limb."""
    if dot(position, sun) > 0:
        return 1.0
    to_sun = sun - position
    radius, distance = norm(position), norm(to_sun)
    from_nadir = math.acos(clip(-dot(position, to_sun) / (radius * distance), -1.0, 1.0))
    height = (from_nadir - math.asin(min(EARTH_RADIUS / radius, 1.0))) * distance / SUN_RADIUS
    if abs(height) >= 1:
        return 1.0 if height > 0 else 0.0
    # From low orbit the limb is straight on the scale of the Sun's disc.
    return 1.0 - (math.acos(height) - height * math.sqrt(1.0 - height**2)) / math.pi
