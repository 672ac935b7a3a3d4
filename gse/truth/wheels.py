"""Reaction wheels with friction, and limits of torque and speed."""

import math

from fsw_model.astro.vectors import ZERO, Vec, clip, vec
from fsw_model.compiled import compiled
from fsw_model.messages import MAX_WHEELS
from gse.truth.model import Model
from gse.truth.state import Truth

CREEP_RAD_S = 0.1
"""Dry friction reaches its full size by about this speed."""


@compiled
def spin_wheels(model: Model, truth: Truth) -> tuple[Vec, Vec]:
    """Run the wheels through a cycle. Returns their momentum at its start, and the steady rate at which that grows."""
    wheels, momentum, growth = model.wheels, ZERO, ZERO
    for index in range(MAX_WHEELS if wheels.port.present else 0):
        speed = truth.wheel_rad_s[index]
        friction = wheels.viscous_n_m_s * speed + wheels.dry_n_m * math.tanh(speed / CREEP_RAD_S)
        torque = clip(truth.wheel_torque[index], -wheels.max_torque_n_m, wheels.max_torque_n_m) - friction
        faster = clip(speed + torque * model.period_s / wheels.inertia, -wheels.max_rad_s, wheels.max_rad_s)
        truth.wheel_rad_s[index] = faster
        momentum = momentum + vec(wheels.axes[index]) * (wheels.inertia * speed)
        growth = growth + vec(wheels.axes[index]) * (wheels.inertia * (faster - speed) / model.period_s)
    return momentum, growth
