"""The nominal attitude of the Jason satellites: z on the geodetic nadir, and a yaw that keeps x away from the Sun.

After Zeitlhöfler 2019, section 3.5. The study gives the length of a ramp or a flip but neither its shape nor its place
on the orbit. Here both follow a quintic, so that yaw, rate and acceleration are continuous, and a ramp is centred on
the point of the orbit where the two laws are closest.
"""

import math
from enum import IntEnum

from fsw_model.astro.orbit import Orbit, orbit_normal
from fsw_model.astro.rotations import Quat, from_axes, turn, unrotate
from fsw_model.astro.vectors import Mat, Vec, clip, cross, dot, norm, unit
from fsw_model.compiled import compiled
from fsw_model.records import Record

# WGS 84.
_EQUATORIAL_RADIUS = 6378137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3

_HYSTERESIS = math.radians(0.05)
"""The oblateness rocks the orbit's plane, so β′ crosses a boundary more than once."""


class Regime(IntEnum):
    UNSET = 0
    FORWARD = 1
    BACKWARD = 2
    SINUSOIDAL = 3


class SteeringLaw(Record):
    threshold_rad: float
    """Yaw is fixed while |β′| is below this."""
    ramp_s: float
    flip_s: float


class Steering(Record):
    """The regime, and the latest change to it, which may lie ahead. A record of zeros is ready for `steer`."""

    regime: Regime
    former: Regime
    change_ns: int
    change_s: float


def flown_law(threshold_deg: float = 15.0) -> SteeringLaw:
    """With the durations of Jason-2 and Jason-3, which flew 15° until 2017 and 30° since; in proportion otherwise."""
    law = SteeringLaw.new()
    share = (threshold_deg - 15.0) / 15.0
    law.threshold_rad, law.ramp_s, law.flip_s = math.radians(threshold_deg), 90.0 + 40.0 * share, 600.0 + 540.0 * share
    return law


@compiled
def geodetic_nadir(position: Vec, pole: Vec) -> Vec:
    """The unit vector that meets the ellipsoid at right angles."""
    north = dot(position, pole)
    up = unit(position)
    for _ in range(4):  # Each pass gains two digits.
        sine = dot(up, pole)
        lift = _ECCENTRICITY_SQUARED * _EQUATORIAL_RADIUS * sine / math.sqrt(1.0 - _ECCENTRICITY_SQUARED * sine**2)
        up = unit(position - pole * north + pole * (north + lift))
    return -up


@compiled
def sun_angles(orbit: Orbit, sun: Vec) -> tuple[float, float]:
    """β′, the Sun's height above the orbit's plane, and ν, the satellite's angle past orbit noon, -π to π."""
    normal, up, to_sun = orbit_normal(orbit), unit(orbit.position), unit(sun)
    return math.asin(clip(dot(to_sun, normal), -1.0, 1.0)), math.atan2(-dot(to_sun, cross(normal, up)), dot(to_sun, up))


@compiled
def steady_regime(beta: float, threshold_rad: float) -> int:
    if abs(beta) > threshold_rad:
        return Regime.SINUSOIDAL.value
    return Regime.FORWARD.value if beta >= 0 else Regime.BACKWARD.value


@compiled
def regime_yaw(regime: int, beta: float, orbit_angle: float) -> float:
    """Eq. 3.2, or a fixed yaw. Backwards is -π, next to the sinusoid of a negative β′, so that no change wraps."""
    if regime == Regime.SINUSOIDAL:
        middle = math.copysign(math.pi / 2, beta)
        return middle - (middle - beta) * math.sin(orbit_angle)
    return -math.pi if regime == Regime.BACKWARD else 0.0


@compiled
def steer(law: SteeringLaw, steering: Steering, time_ns: int, orbit: Orbit, sun: Vec) -> None:
    """Schedule a ramp or a flip when β′ calls for one. The step may be of any length short of an orbit."""
    beta, orbit_angle = sun_angles(orbit, sun)
    wanted = steady_regime(beta - _HYSTERESIS, law.threshold_rad)
    if steering.regime == Regime.UNSET:
        steering.regime = steering.former = steady_regime(beta, law.threshold_rad)  # type: ignore[assignment]
        steering.change_ns, steering.change_s = time_ns, 0.0
    if wanted == steering.regime or wanted != steady_regime(beta + _HYSTERESIS, law.threshold_rad):
        return
    if 1e-9 * (time_ns - steering.change_ns) < steering.change_s:
        return
    wait_s, steering.change_s = 0.0, law.flip_s
    if wanted == Regime.SINUSOIDAL or steering.regime == Regime.SINUSOIDAL:
        rate = norm(cross(orbit.position, orbit.velocity)) / dot(orbit.position, orbit.position)
        begin = math.copysign(math.pi / 2, beta) - rate * law.ramp_s / 2
        wait_s, steering.change_s = (begin - orbit_angle) % math.tau / rate, law.ramp_s
    steering.former, steering.regime = steering.regime, wanted  # type: ignore[assignment]
    steering.change_ns = time_ns + int(1e9 * wait_s)


@compiled
def nominal_yaw(steering: Steering, time_ns: int, orbit: Orbit, sun: Vec) -> float:
    """At any time near the last call of `steer`, given the orbit at that time. Changes nothing."""
    beta, orbit_angle = sun_angles(orbit, sun)
    done = clip(1e-9 * (time_ns - steering.change_ns) / max(steering.change_s, 1e-9), 0.0, 1.0)
    former, new = regime_yaw(steering.former, beta, orbit_angle), regime_yaw(steering.regime, beta, orbit_angle)
    return former + (new - former) * done**3 * (10.0 - 15.0 * done + 6.0 * done**2)


@compiled
def geodetic_frame(orbit: Orbit, pole: Vec) -> Quat:
    """The attitude at zero yaw: z on the geodetic nadir, and x forwards in the orbit's plane."""
    z = geodetic_nadir(orbit.position, pole)
    x = unit(cross(z, orbit_normal(orbit)))
    return from_axes(Mat(x, cross(z, x), z))


@compiled
def steered_attitude(steering: Steering, time_ns: int, orbit: Orbit, sun: Vec, pole: Vec) -> Quat:
    return geodetic_frame(orbit, pole) * turn(Vec(0.0, 0.0, nominal_yaw(steering, time_ns, orbit, sun)))


@compiled
def array_angles(attitude: Quat, to_sun: Vec) -> tuple[float, float]:
    """The left array's angle about -y and the right one's about +y that face the Sun best. At zero they face -x."""
    sun = unrotate(attitude, to_sun)
    right = math.atan2(sun.z, -sun.x)
    return -right, right
