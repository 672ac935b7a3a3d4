"""The coming orbit as a linear model of the pointing error, from the onboard models alone."""

import math
from typing import NamedTuple

import numpy as np

from fsw_model.astro.earth import inertial_field
from fsw_model.astro.orbit import argument_of_latitude, coast, load_orbit
from fsw_model.astro.rigid_body import (
    gravity_gradient_slope,
    gravity_gradient_torque,
    gyroscopic_slope,
    gyroscopic_torque,
)
from fsw_model.astro.rotations import unrotate
from fsw_model.astro.vectors import ZERO, Vec, cross, inverse, mat, product, put, skew, vec
from fsw_model.compiled import compiled, make_ready
from fsw_model.control.plan import BINS, Request
from fsw_model.guidance import nominal_motion
from fsw_model.parameters import Parameters
from fsw_model.records import Array

FILTER_LAG_S = 40.0
"""The filter sees a torque about this late, so the learned table is read that much further on."""
SURPRISE_S = 300.0
"""How long the present departure from the learned torque is expected to last."""


class Forecast(NamedTuple):
    """`x[k+1] = transition[k] @ x[k] + by_dipole[k] @ dipole[k] + drift[k]`, x being error and rate error."""

    start: Array
    transition: Array
    by_dipole: Array
    drift: Array


@compiled
def _learned_torque(request: Request, latitude: float) -> Vec:
    place = latitude / math.tau * BINS - 0.5
    low = math.floor(place)
    torque = ZERO
    for index, weight in ((low % BINS, low + 1 - place), ((low + 1) % BINS, place - low)):
        torque = torque + (vec(request.disturbance[index]) if request.learned[index] else vec(request.torque)) * weight
    return torque


@compiled
def _linearise(parameters: Parameters, request: Request, spans_s: Array, rates: Array) -> None:
    """Fill `rates[k]` with d/dt of (error, rate error) by (error, rate error, dipole, 1) at the middle of each span."""
    pole, inertia = vec(parameters.earth.pole), mat(parameters.inertia)
    mobility = inverse(inertia)
    own, other = load_orbit(request.own), load_orbit(request.other)
    surprise = vec(request.torque) - _learned_torque(request, argument_of_latitude(own, pole))
    rate_before, elapsed_s = nominal_motion(request.aim, parameters.leader, own, other)[1], 0.0
    for index in range(len(spans_s)):
        half_s = spans_s[index] / 2
        middle, other = coast(own, pole, parameters.j2, ZERO, half_s), coast(other, pole, parameters.j2, ZERO, half_s)
        q, rate = nominal_motion(request.aim, parameters.leader, middle, other)
        own, other = coast(middle, pole, parameters.j2, ZERO, half_s), coast(other, pole, parameters.j2, ZERO, half_s)
        rate_after = nominal_motion(request.aim, parameters.leader, own, other)[1]
        middle_s = elapsed_s + half_s
        position = unrotate(q, middle.position)
        field = unrotate(q, inertial_field(parameters.earth, middle.position, request.time_ns + int(middle_s * 1e9)))
        latitude = argument_of_latitude(coast(middle, pole, parameters.j2, ZERO, FILTER_LAG_S), pole)
        torque = _learned_torque(request, latitude) + surprise * math.exp(-middle_s / SURPRISE_S)
        torque = torque + cross(vec(request.dipole), field)
        torque = torque + gravity_gradient_torque(position, inertia) + gyroscopic_torque(rate, inertia)
        drift = mobility @ torque - (rate_after - rate_before) / spans_s[index]
        # The rate error is against the target's rate as the turned body sees it, which adds the terms in skew(rate).
        gyroscopic = product(mobility, gyroscopic_slope(rate, inertia))
        by_error = product(mobility, gravity_gradient_slope(position, inertia)) + product(gyroscopic, skew(rate))
        by_rate_error = gyroscopic - skew(rate)
        by_dipole = product(mobility, skew(-field))
        for axis in range(3):
            row = rates[index, 3 + axis]
            rates[index, axis, 3 + axis] = 1.0
            put(row[0:3], by_error[axis])
            put(row[3:6], by_rate_error[axis])
            put(row[6:9], by_dipole[axis])
            row[9] = drift[axis]
        rate_before, elapsed_s = rate_after, elapsed_s + spans_s[index]


def forecast(parameters: Parameters, request: Request) -> Forecast:
    """The first node is the cycle in which the plan takes effect."""
    tuning = parameters.predictive
    spans_s = np.array([tuning.delay_cycles] + [tuning.node_cycles] * tuning.nodes) * parameters.period_s
    rates = np.zeros((len(spans_s), 10, 10))
    _linearise(parameters, request, spans_s, rates)
    rates[:, :, 6:9] *= request.rod_gain
    rates *= spans_s[:, None, None]
    steps = np.eye(10) + rates / 5
    for order in (4, 3, 2, 1):  # The series of the exponential; a node is short against the orbit.
        steps = np.eye(10) + rates @ steps / order
    start = steps[0, :6] @ np.concatenate([request.error, request.rate_error, request.rod_dipole, [1.0]])
    return Forecast(start, steps[1:, :6, :6], steps[1:, :6, 6:9], steps[1:, :6, 9])


def make_forecast_ready(parameters: Parameters) -> None:
    make_ready(_linearise, parameters, Request.new(), np.zeros(1), np.zeros((1, 10, 10)))
