"""Motion about an oblate Earth, in inertial axes."""

import math
from typing import NamedTuple

from fsw_model.astro.vectors import Vec, cross, dot, norm, unit, vec
from fsw_model.compiled import compiled
from fsw_model.records import Record, Triple, about

# EGM2008.
EARTH_GM = 3.986004415e14
EARTH_RADIUS = 6378136.3
EARTH_J2 = 1.0826262e-3
EARTH_RATE = 7.292115146706979e-5


class Orbit(NamedTuple):
    position: Vec
    velocity: Vec


class StoredOrbit(Record):
    position: Triple = about("Inertial position", "m")
    velocity: Triple = about("Inertial velocity", "m/s")


@compiled
def load_orbit(stored: StoredOrbit) -> Orbit:
    return Orbit(vec(stored.position), vec(stored.velocity))


@compiled
def store_orbit(stored: StoredOrbit, orbit: Orbit) -> None:
    for axis in range(3):
        stored.position[axis] = orbit.position[axis]
        stored.velocity[axis] = orbit.velocity[axis]


@compiled
def gravity(position: Vec, pole: Vec, j2: float) -> Vec:
    inverse_radius = 1.0 / norm(position)
    up = position * inverse_radius
    sine = dot(up, pole)
    oblate = 1.5 * j2 * (EARTH_RADIUS * inverse_radius) ** 2
    return (up * (1.0 + oblate * (1.0 - 5.0 * sine**2)) + pole * (2.0 * oblate * sine)) * (
        -EARTH_GM * inverse_radius**2
    )


@compiled
def energy(orbit: Orbit, pole: Vec, j2: float) -> float:
    """Per unit mass; `gravity` conserves it."""
    radius = norm(orbit.position)
    sine = dot(orbit.position, pole) / radius
    potential = EARTH_GM / radius * (1.0 - j2 * (EARTH_RADIUS / radius) ** 2 * (1.5 * sine**2 - 0.5))
    return dot(orbit.velocity, orbit.velocity) / 2 - potential


@compiled
def coast(orbit: Orbit, pole: Vec, j2: float, push: Vec, duration_s: float) -> Orbit:
    """The orbit after a time, which may be negative, under gravity and a constant acceleration `push`."""
    steps = max(1, math.ceil(abs(duration_s) / 10.0))
    h = duration_s / steps
    position, velocity = orbit
    for _ in range(steps):  # Nyström's fourth-order method: three evaluations, as gravity ignores velocity.
        first = gravity(position, pole, j2) + push
        middle = gravity(position + velocity * (h / 2) + first * (h * h / 8), pole, j2) + push
        last = gravity(position + velocity * h + middle * (h * h / 2), pole, j2) + push
        position = position + velocity * h + (first + middle * 2.0) * (h * h / 6)
        velocity = velocity + (first + middle * 4.0 + last) * (h / 6)
    return Orbit(position, velocity)


@compiled
def orbit_normal(orbit: Orbit) -> Vec:
    return unit(cross(orbit.position, orbit.velocity))


@compiled
def argument_of_latitude(orbit: Orbit, pole: Vec) -> float:
    """The angle from the ascending node, 0 to 2π. An equatorial orbit counts from the x axis."""
    normal = orbit_normal(orbit)
    node = cross(pole, normal)
    if norm(node) < 1e-2:
        node = Vec(1.0, 0.0, 0.0)
    return math.atan2(dot(orbit.position, cross(normal, node)), dot(orbit.position, node)) % math.tau
