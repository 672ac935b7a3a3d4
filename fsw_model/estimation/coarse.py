"""Attitude without cameras, from the directions of the magnetic field, the Earth and the Sun."""

import math
from typing import NamedTuple

from fsw_model.astro.rotations import conjugate, pointing, quat, rotate, unrotate
from fsw_model.astro.vectors import ZERO, Vec, cross, dot, norm, perpendicular, put, unit, vec
from fsw_model.compiled import compiled
from fsw_model.estimation.field import Field
from fsw_model.estimation.kalman import ATTITUDE, NO_TERM, RATE, Filter, Term, forget, observe, settle, value
from fsw_model.estimation.navigation import Navigation
from fsw_model.estimation.screening import Watch, judge, screen
from fsw_model.messages import Inputs
from fsw_model.parameters import Parameters
from fsw_model.records import Record

FIELD_ERROR_RAD = 0.02
LASTING_S = 20.0
"""These sensors' errors last, so this many seconds of readings count as one."""
LOST_RAD = 0.6
LOST_AFTER_S = 30.0


class Coarse(Record):
    watch: Watch
    lost_s: float


class Sighting(NamedTuple):
    """One direction as measured in the body and as known in inertial axes; zeros when there is none."""

    body: Vec
    inertial: Vec
    sigma: float


Sightings = tuple[Sighting, Sighting, Sighting]


@compiled
def sight(parameters: Parameters, coarse: Coarse, inputs: Inputs, navigation: Navigation, field: Field) -> Sightings:
    magnetic = earth = sun = Sighting(ZERO, ZERO, 0.0)
    if field.measured and navigation.known:
        magnetic = Sighting(unit(vec(field.body)), unit(vec(field.model)), FIELD_ERROR_RAD)
    sample, sensor = inputs.coarse, parameters.coarse
    both = vec(sample.earth) + vec(sample.sun)
    if sensor.present and screen(parameters, coarse.watch, sample.status, both, 3.0, True):
        judge(coarse.watch, True)
        if navigation.known:
            seen = rotate(quat(sensor.mounting), unit(vec(sample.earth)))
            earth = Sighting(seen, -unit(vec(navigation.own.position)), sensor.noise[0])
        sun = Sighting(rotate(quat(sensor.mounting), unit(vec(sample.sun))), vec(navigation.sun), sensor.noise[1])
    return magnetic, earth, sun


@compiled
def restart_from_sightings(kalman: Filter, sightings: Sightings, rate_sigma: float) -> bool:
    """Match the best direction exactly, and turn about it to suit the one that stands furthest from it."""
    for first in sightings:
        if first.body != ZERO:
            body, inertial, apart = perpendicular(first.body), perpendicular(first.inertial), 0.0
            for second in sightings:
                sine = norm(cross(first.inertial, second.inertial)) if second.body != ZERO else 0.0
                if sine > max(apart, 0.2) and norm(cross(first.body, second.body)) > 0.05:
                    body, inertial, apart = second.body, second.inertial, sine
            put(kalman.q, pointing(first.inertial, inertial) * conjugate(pointing(first.body, body)))
            forget(kalman, ATTITUDE, ZERO, Vec(1.0, 1.0, 1.0) * (0.5 if apart else 2.0))
            forget(kalman, RATE, value(kalman, RATE), Vec(1.0, 1.0, 1.0) * rate_sigma)
            return True
    return False


@compiled
def update_with_sightings(parameters: Parameters, kalman: Filter, coarse: Coarse, sightings: Sightings) -> bool:
    """Returns false once the sightings have long been far from the estimate."""
    worst = 0.0
    for sighting in sightings:
        if sighting.body != ZERO:
            expected = unrotate(quat(kalman.q), sighting.inertial)
            worst = max(worst, norm(sighting.body - expected) - 2 * sighting.sigma)
            variance = sighting.sigma**2 * max(1.0, LASTING_S / parameters.period_s)
            across = perpendicular(expected)
            for direction in (across, cross(expected, across)):
                slopes = Term(ATTITUDE, cross(direction, expected)), NO_TERM, NO_TERM, NO_TERM
                observe(kalman, slopes, dot(direction, sighting.body), variance)
    settle(kalman)
    coarse.lost_s = max(0.0, coarse.lost_s + math.copysign(parameters.period_s, worst - LOST_RAD))
    if coarse.lost_s < LOST_AFTER_S:
        return True
    coarse.lost_s = 0.0
    return False
