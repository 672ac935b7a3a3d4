"""Euler's equation and the gravity gradient, in body axes."""

from fsw_model.astro.orbit import EARTH_GM
from fsw_model.astro.vectors import Mat, Vec, cross, norm, product, skew
from fsw_model.compiled import compiled


@compiled
def gyroscopic_torque(rate: Vec, inertia: Mat) -> Vec:
    return cross(inertia @ rate, rate)


@compiled
def gravity_gradient_torque(position_body: Vec, inertia: Mat) -> Vec:
    """From a point-mass Earth."""
    return cross(position_body, inertia @ position_body) * (3 * EARTH_GM / norm(position_body) ** 5)


@compiled
def gyroscopic_slope(rate: Vec, inertia: Mat) -> Mat:
    """The derivative of `gyroscopic_torque` by the rate."""
    return skew(inertia @ rate) - product(skew(rate), inertia)


@compiled
def gravity_gradient_slope(position_body: Vec, inertia: Mat) -> Mat:
    """The derivative of `gravity_gradient_torque` by a small turn of the body."""
    scale = -3 * EARTH_GM / norm(position_body) ** 5
    return product(gyroscopic_slope(position_body, inertia), skew(position_body)) * scale
