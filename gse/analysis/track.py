"""An orbit at any time, and the angles that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from fsw_model.astro.orbit import EARTH_RATE
from gse.analysis.inputs import ORBITS, Inputs
from gse.truth.orbits import orbit_period_s
from gse.truth.sky import sun_position, to_earth_fixed
from telemetry.products.quaternions import Floats, normalised
from telemetry.products.sampling import interpolated, neighbours, usual_step_s

_SLOW_STEP_S = 3600.0
_LONGEST_BRIDGE_S = 130.0
"""A cubic over this span is good to 10 m in low orbit."""


def dots(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", a, b))


def slowly(function: Callable[[Floats], Floats], time_gps_s: Floats) -> Floats:
    """A vector that changes little within an hour, from its values on the hour."""
    hours = np.unique(time_gps_s // _SLOW_STEP_S)
    nodes_s = np.union1d(hours, hours + 1) * _SLOW_STEP_S
    return interpolated(time_gps_s, nodes_s, function(nodes_s))


@dataclass(frozen=True)
class Track:
    """Inertial positions and velocities. Rows are NaN where the orbit is not known."""

    time_gps_s: Floats
    position: Floats
    velocity: Floats

    @classmethod
    def from_earth_fixed(cls, time_gps_s: Floats, position: Floats, velocity: Floats) -> "Track":
        axes, moving = to_earth_fixed(time_gps_s), velocity + np.cross([0, 0, EARTH_RATE], position)
        return cls(time_gps_s, np.einsum("nji,nj->ni", axes, position), np.einsum("nji,nj->ni", axes, moving))

    def at(self, time_gps_s: Floats) -> "Track":
        known_s = self.time_gps_s
        path = CubicHermiteSpline(known_s - known_s[0], self.position, self.velocity)
        covered = neighbours(time_gps_s, known_s, max(_LONGEST_BRIDGE_S, 1.5 * usual_step_s(known_s))).covered
        since_s = np.where(covered, time_gps_s - known_s[0], np.nan)
        return Track(time_gps_s, path(since_s), path(since_s, 1))

    def select(self, rows: np.ndarray | slice) -> "Track":
        return Track(self.time_gps_s[rows], self.position[rows], self.velocity[rows])

    @property
    def known(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.position[:, 0]))

    @property
    def period_s(self) -> float:
        first = int(self.known.argmax())
        return orbit_period_s(self.position[first], self.velocity[first])

    @cached_property
    def pole(self) -> Floats:
        return slowly(lambda time_s: to_earth_fixed(time_s)[:, 2], self.time_gps_s)

    @cached_property
    def sun(self) -> Floats:
        """From the Earth's centre."""
        return slowly(sun_position, self.time_gps_s)

    @cached_property
    def normal(self) -> Floats:
        return normalised(np.cross(self.position, self.velocity))

    @property
    def beta(self) -> Floats:
        return np.asarray(np.arcsin(dots(self.normal, normalised(self.sun))))

    @property
    def argument_of_latitude(self) -> Floats:
        node = np.cross(self.pole, self.normal)
        angle = np.arctan2(dots(self.position, np.cross(self.normal, node)), dots(self.position, node))
        return np.asarray(angle % (2 * np.pi))

    @property
    def longitude_latitude_deg(self) -> tuple[Floats, Floats]:
        x, y, z = np.einsum("nij,nj->in", to_earth_fixed(self.time_gps_s), self.position)
        return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def product_track(inputs: Inputs, satellite: str) -> Track | None:
    product = inputs.find(satellite, *ORBITS)
    if product is None:
        return None
    state = np.hstack([product.vector("{}pos"), product.vector("{}vel")])
    good = np.flatnonzero(np.isfinite(state).all(axis=1) & state[:, :3].any(axis=1))
    time_s, first = np.unique(product.time_gps_s[good], return_index=True)
    if len(time_s) < 2:
        return None
    make = Track.from_earth_fixed if product["coord_ref"][0] == "E" else Track
    return make(time_s, state[good[first], :3], state[good[first], 3:])
