"""Where to point: x towards the other satellite and z near nadir, for leader and trailer alike; or yaw steering."""

from fsw_model.astro.orbit import Orbit, load_orbit, orbit_normal
from fsw_model.astro.rotations import Quat, conjugate, difference, from_angles, pointing, quat, rotate, unrotate
from fsw_model.astro.vectors import ZERO, Vec, cross, norm, put, vec
from fsw_model.astro.yaw_steering import Steering, steer, steered_attitude
from fsw_model.compiled import compiled
from fsw_model.estimation.navigation import Navigation
from fsw_model.messages import Estimate, Target
from fsw_model.parameters import Aim, Parameters

_DIFFERENCE_S = 0.05


@compiled
def nominal_attitude(aim: int, leader: bool, own: Orbit, other: Orbit) -> Quat:
    """Without a line of sight, x is horizontal in the orbit's plane: forwards for a trailer, backwards for a leader."""
    sight = other.position - own.position
    if aim != Aim.LINE_OF_SIGHT or norm(cross(sight, own.position)) < norm(own.position):
        sight = cross(orbit_normal(own), own.position) * (-1.0 if leader else 1.0)
    return pointing(sight, -own.position)


@compiled
def _drift(orbit: Orbit, duration_s: float) -> Orbit:
    return Orbit(orbit.position + orbit.velocity * duration_s, orbit.velocity)


@compiled
def nominal_motion(aim: int, leader: bool, own: Orbit, other: Orbit) -> tuple[Quat, Vec]:
    """The nominal attitude, and its rate in its own axes."""
    now = nominal_attitude(aim, leader, own, other)
    soon = nominal_attitude(aim, leader, _drift(own, _DIFFERENCE_S), _drift(other, _DIFFERENCE_S))
    return now, difference(now, soon) / _DIFFERENCE_S


@compiled
def steered_motion(yaw: Steering, time_ns: int, own: Orbit, sun: Vec, pole: Vec) -> tuple[Quat, Vec]:
    """The attitude of yaw steering, and its rate in its own axes."""
    now = steered_attitude(yaw, time_ns, own, sun, pole)
    soon = steered_attitude(yaw, time_ns + round(_DIFFERENCE_S * 1e9), _drift(own, _DIFFERENCE_S), sun, pole)
    return now, difference(now, soon) / _DIFFERENCE_S


@compiled
def onboard_aim(parameters: Parameters, navigation: Navigation) -> int:
    if parameters.aim == Aim.LINE_OF_SIGHT and not navigation.other_known:
        return Aim.ORBIT_FRAME.value
    return parameters.aim


@compiled
def guide(
    parameters: Parameters,
    navigation: Navigation,
    yaw: Steering,
    time_ns: int,
    estimate: Estimate,
    offset: Vec,
    target: Target,
) -> bool:
    """Fill in the target. Returns false, with the target set to the estimate, while there is no orbit to aim by."""
    q, rate, guided = quat(parameters.inertial_q), ZERO, True
    if parameters.aim != Aim.INERTIAL:
        guided = navigation.known
        if guided and parameters.aim == Aim.YAW_STEERING:
            own, sun = load_orbit(navigation.own), vec(navigation.sun)
            steer(parameters.yaw_law, yaw, time_ns, own, sun)
            q, rate = steered_motion(yaw, time_ns, own, sun, vec(parameters.earth.pole))
        elif guided:
            own, other = load_orbit(navigation.own), load_orbit(navigation.other)
            q, rate = nominal_motion(onboard_aim(parameters, navigation), parameters.leader, own, other)
    if offset != ZERO:
        q, rate = q * from_angles(offset), unrotate(from_angles(offset), rate)
    if not guided:
        q, rate = quat(estimate.q), vec(estimate.rate)
    put(target.q, q)
    put(target.rate, rotate(conjugate(quat(estimate.q)) * q, rate))
    put(target.error, difference(q, quat(estimate.q)))
    return guided
