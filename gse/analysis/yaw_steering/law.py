"""The flight software's yaw-steering law, over arrays of epochs."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from fsw_model.astro.orbit import Orbit
from fsw_model.astro.rotations import quat
from fsw_model.astro.vectors import put, vec
from fsw_model.astro.yaw_steering import (
    Regime,
    Steering,
    SteeringLaw,
    array_angles,
    geodetic_frame,
    nominal_yaw,
    regime_yaw,
    steer,
    sun_angles,
)
from fsw_model.compiled import compiled
from fsw_model.records import Array, Quaternion, Record, Rows, Triple, copy_record
from gse.analysis.track import Track


class Epoch(Record):
    time_ns: int
    position: Triple
    velocity: Triple
    sun: Triple
    pole: Triple
    steering: Steering
    beta: float
    sinusoid: float
    """The yaw of eq. 3.2, whatever the regime."""
    yaw: float
    frame: Quaternion
    """The attitude at zero yaw."""


@compiled
def _evaluate(epochs: Sequence[Epoch], law: SteeringLaw, steering: Steering, stepping: bool) -> None:
    for epoch in epochs:
        orbit, sun = Orbit(vec(epoch.position), vec(epoch.velocity)), vec(epoch.sun)
        if stepping:
            steer(law, steering, epoch.time_ns, orbit, sun)
            copy_record(epoch.steering, steering)
        epoch.beta, orbit_angle = sun_angles(orbit, sun)
        epoch.sinusoid = regime_yaw(Regime.SINUSOIDAL.value, epoch.beta, orbit_angle)
        epoch.yaw = nominal_yaw(epoch.steering, epoch.time_ns, orbit, sun)
        put(epoch.frame, geodetic_frame(orbit, vec(epoch.pole)))


@compiled
def _face_sun(attitude: Array, to_sun: Array, angles: Array) -> None:
    for index in range(len(angles)):
        angles[index, 0], angles[index, 1] = array_angles(quat(attitude[index]), vec(to_sun[index]))


def predicted(track: Track, law: SteeringLaw) -> Rows:
    """The epochs of a track with no gaps in its rows, with ramps and flips when the law calls for them."""
    epochs = Epoch.rows(len(track.time_gps_s))
    epochs["time_ns"] = np.rint(track.time_gps_s * 1e6).astype(np.int64) * 1000
    epochs["position"], epochs["velocity"], epochs["sun"], epochs["pole"] = (
        track.position,
        track.velocity,
        track.sun,
        track.pole,
    )
    _evaluate(cast(Sequence[Epoch], epochs), law, Steering.new(), True)
    return epochs


def steered(epochs: Rows, changes: Rows) -> Rows:
    """The same epochs under these changes of regime, in order of time. The first also tells what came before it."""
    epochs = epochs.copy()
    epochs["steering"] = changes[np.maximum(np.searchsorted(changes["change_ns"], epochs["time_ns"], "right") - 1, 0)]
    _evaluate(cast(Sequence[Epoch], epochs), SteeringLaw.new(), Steering.new(), False)
    return epochs


def best_array_angles(attitude: Array, to_sun: Array) -> Array:
    """Left and right, for each epoch."""
    angles = np.empty((len(attitude), 2))
    _face_sun(np.ascontiguousarray(attitude), np.ascontiguousarray(to_sun), angles)
    return angles
