"""One cycle of the flight software: estimate, supervise, control, limit."""

import math

from fsw_model.astro.rotations import Quat, conjugate, length, normalised, quat, rotate, unrotate
from fsw_model.astro.vectors import ZERO, Vec, norm, put, vec
from fsw_model.compiled import compiled
from fsw_model.control.actuators import drive_rods, enforce_limits, fire, rest
from fsw_model.control.plan import adopt_plan, follow_plan, learn_disturbance, request_plan
from fsw_model.control.reactive import damping_dipole, guard_deadband, steering_dipole
from fsw_model.control.steering import (
    drag_compensation,
    drive_thrusters,
    drive_wheels,
    shaking,
    steering_torque,
    unloading_dipole,
)
from fsw_model.effort import note_demand, sum_effort
from fsw_model.estimation.estimator import TRACKING_GAP_S, estimate_state, reset_filter
from fsw_model.estimation.kalman import ROD_SCALE, value
from fsw_model.guidance import guide
from fsw_model.messages import Delivery, Health, Inputs, Knowledge, Law, Mode, Opcode, Outputs, Verdict
from fsw_model.parameters import Aim, Parameters
from fsw_model.state import State
from fsw_model.supervision.actuator_faults import check_rods, check_thrusters, clear_faults
from fsw_model.supervision.commands import run_command
from fsw_model.supervision.modes import attitude_offset, choose_mode, is_coarse

COARSE_GAIN = 0.15
SETTLED_RAD_S = 1e-5
"""Plans start once the rate is known this well."""


@compiled
def _start(parameters: Parameters, state: State) -> None:
    state.started = True
    state.modes.mode = parameters.initial_mode
    state.modes.ceiling = Mode.STANDBY if parameters.initial_mode == Mode.STANDBY else Mode.SCIENCE
    if parameters.initial_mode == Mode.SHAKING:  # Shaking waits in science mode until the pointing has settled.
        state.modes.mode, state.modes.ceiling = Mode.SCIENCE, Mode.SHAKING
    put(state.modes.deadband, vec(parameters.deadband_rad))
    state.law = parameters.law
    state.estimator.cameras.choice = parameters.primary_camera
    reset_filter(parameters, state.estimator)
    clear_faults(state.faults, state.actuators)


@compiled
def estimate(parameters: Parameters, state: State, inputs: Inputs, outputs: Outputs) -> None:
    if not state.started:
        _start(parameters, state)
    outputs.report.command_verdict = Verdict.NO_COMMAND
    if inputs.command.opcode != Opcode.NONE:
        done = run_command(parameters, state, inputs.command)
        outputs.report.command_verdict = Verdict.DONE if done else Verdict.REFUSED
    sum_effort(parameters, state.effort, inputs, vec(outputs.estimate.rate))
    estimate_state(parameters, state.estimator, inputs, state.effort, outputs.estimate)


@compiled
def supervise(parameters: Parameters, state: State, inputs: Inputs, outputs: Outputs) -> None:
    """Check the actuators, then settle the mode and the target."""
    modes, estimator, target = state.modes, state.estimator, state.target
    if not parameters.filter.kinematic:
        check_rods(parameters, state.faults, state.actuators, state.effort)
    if not parameters.filter.kinematic and not parameters.thrusters.proportional:
        check_thrusters(parameters, state.faults, state.actuators, estimator, inputs, state.effort)
    choose_mode(parameters, modes, estimator, outputs.estimate, target)
    navigation, offset = estimator.navigation, attitude_offset(modes)
    state.guided = guide(parameters, navigation, state.yaw, inputs.time_ns, outputs.estimate, offset, target)
    coarse = Vec(1.0, 1.0, 1.0) * parameters.coarse_deadband_rad
    outputs.target.yaw_regime, outputs.target.yaw_change_ns = state.yaw.regime, state.yaw.change_ns
    put(outputs.target.q, quat(target.q))
    put(outputs.target.rate, vec(target.rate))
    put(outputs.target.error, vec(target.error))
    put(outputs.target.deadband, vec(modes.deadband) if modes.mode >= Mode.ATTITUDE_HOLD else coarse)


@compiled
def _steers(parameters: Parameters) -> bool:
    return parameters.wheels.present or parameters.thrusters.proportional


@compiled
def _steer(parameters: Parameters, state: State, inputs: Inputs, outputs: Outputs) -> None:
    helm, estimate, target, demand = state.helm, outputs.estimate, outputs.target, outputs.demand
    to_body = conjugate(quat(estimate.q)) * quat(target.q)
    target_rate = unrotate(to_body, vec(target.rate))
    acceleration = ZERO
    if helm.is_running and state.modes.mode >= Mode.SCIENCE:
        acceleration = rotate(to_body, target_rate - vec(helm.target_rate)) / parameters.period_s
    put(helm.target_rate, target_rate)
    linear = angular = ZERO
    if state.modes.mode == Mode.SHAKING:
        linear, angular = shaking(parameters, helm.shaken_s)
    helm.shaken_s = helm.shaken_s + parameters.period_s if state.modes.mode == Mode.SHAKING else 0.0
    torque = steering_torque(parameters, estimate, target, acceleration + angular)
    if parameters.wheels.present:
        drive_rods(parameters, state.actuators, unloading_dipole(parameters, state.effort, vec(estimate.field)), demand)
        drive_wheels(parameters, state.effort, estimate, torque, demand)
        torque = ZERO
    if parameters.thrusters.proportional:
        if state.modes.mode < Mode.SCIENCE:
            helm.drag_n = 0.0
        elif state.estimator.accelerometer_usable:
            helm.drag_n = drag_compensation(parameters, inputs, helm.drag_n, helm.shaken_m_s2)
        helm.shaken_m_s2 = linear.x
        drive_thrusters(parameters, linear * parameters.mass_kg + Vec(helm.drag_n, 0.0, 0.0), torque, demand)


@compiled
def _manage_plans(parameters: Parameters, state: State, inputs: Inputs, outputs: Outputs) -> None:
    planning, navigation, estimate = state.planning, state.estimator.navigation, outputs.estimate
    steady = state.modes.mode >= Mode.SCIENCE and navigation.known and parameters.aim < Aim.INERTIAL
    steady = steady and max(estimate.rate_sigma[0], estimate.rate_sigma[1], estimate.rate_sigma[2]) < SETTLED_RAD_S
    wanted = steady and state.law == Law.PREDICTIVE and parameters.rods.present and not _steers(parameters)
    if wanted:
        learn_disturbance(parameters, planning.disturbance, estimate)
    if planning.due_in:
        planning.due_in -= 1
        if planning.due_in == 0:
            planning.flying = False
            if inputs.plan == Delivery.DELIVERED:
                adopt_plan(planning)
    planning.flying = planning.flying and wanted
    planning.next_request_in = max(0, planning.next_request_in - 1)
    outputs.report.plan_requested = wanted and planning.next_request_in == 0
    if outputs.report.plan_requested:
        rod_scale = value(state.estimator.kalman, ROD_SCALE)
        request_plan(
            parameters, planning, state.actuators, navigation, estimate, outputs.target, rod_scale, inputs.time_ns
        )


@compiled
def control(parameters: Parameters, state: State, inputs: Inputs, outputs: Outputs) -> None:
    mode, actuators, planning = state.modes.mode, state.actuators, state.planning
    estimate, target, demand = outputs.estimate, outputs.target, outputs.demand
    rest(demand)
    _manage_plans(parameters, state, inputs, outputs)
    can_point = mode > Mode.RATE_DAMPING and state.guided and estimate.knowledge != Knowledge.NONE
    if mode == Mode.RATE_DAMPING:
        dipole = damping_dipole(parameters, vec(estimate.field), vec(state.modes.field_rate))
        drive_rods(parameters, actuators, dipole, demand)
    elif can_point and _steers(parameters):
        _steer(parameters, state, inputs, outputs)
    elif can_point:
        edge, return_rate = parameters.reactive.edge, vec(parameters.reactive.return_rate_rad_s)
        if planning.flying:
            dipole = follow_plan(parameters, planning, actuators, estimate, target, demand)
            edge, return_rate = parameters.predictive.edge, return_rate * 0.0
        else:
            dipole = steering_dipole(parameters, actuators, estimate, target, COARSE_GAIN if is_coarse(mode) else 1.0)
        put(planning.dipole, dipole)
        drive_rods(parameters, actuators, dipole, demand)
        edges = vec(target.deadband) * edge
        guard_deadband(parameters, actuators, state.effort, estimate, target, edges, return_rate, demand)
    state.helm.is_running = can_point


@compiled
def impose_estimate(outputs: Outputs, q: Quat, rate: Vec) -> None:
    """Fly on someone else's attitude and rate. If they are not numbers, the attitude is unknown."""
    usable = abs(length(q) - 1.0) < 0.01 and norm(rate) < 100.0
    outputs.estimate.knowledge = Knowledge.FINE if usable else Knowledge.NONE
    if usable:
        put(outputs.estimate.q, normalised(q))
        put(outputs.estimate.rate, rate)


@compiled
def impose_control(parameters: Parameters, state: State, outputs: Outputs, dipole: Vec, impulse: Vec) -> None:
    """Turn someone else's dipole and angular impulse into demands. Standby still stops all actuators."""
    rest(outputs.demand)
    if state.modes.mode != Mode.STANDBY:
        drive_rods(parameters, state.actuators, dipole, outputs.demand)
        torque = impulse / parameters.period_s
        if parameters.wheels.present:
            drive_wheels(parameters, state.effort, outputs.estimate, torque, outputs.demand)
        elif parameters.thrusters.proportional:
            drive_thrusters(parameters, ZERO, torque, outputs.demand)
        for axis in range(0 if _steers(parameters) else 3):
            if 0 < abs(impulse[axis]) < math.inf:
                fire(parameters, state.actuators, axis, impulse[axis], outputs.demand)


@compiled
def finish(parameters: Parameters, state: State, outputs: Outputs) -> None:
    """Add any manual test, keep the demands within limits, and report."""
    demand, tests, estimator, report, health = (
        outputs.demand,
        state.tests,
        state.estimator,
        outputs.report,
        outputs.health,
    )
    if tests.rod_s > parameters.period_s / 2:
        put(demand.current, vec(tests.rod_current_a))
        tests.rod_s -= parameters.period_s
    # Long firings go as a pulse a cycle, so that they end when the software stops.
    if tests.thruster:
        demand.on_time[tests.thruster - 1] = min(tests.pulse_s, parameters.period_s)
        tests.pulse_s -= parameters.period_s
        tests.thruster *= tests.pulse_s >= parameters.thrusters.min_pulse_s - 1e-9
    if tests.burn_s > 0:
        for index in range(parameters.thrusters.count):
            if parameters.thrusters.each[index].branch == 0:
                demand.on_time[index] = min(tests.burn_s, parameters.period_s)
        tests.burn_s -= parameters.period_s
    enforce_limits(parameters, state.actuators, demand)
    note_demand(parameters, state.effort, demand)

    report.mode, report.reason = state.modes.mode, state.modes.reason
    report.law = Law.PREDICTIVE if state.planning.flying else Law.REACTIVE
    report.primary_camera = estimator.cameras.primary
    report.blind = parameters.camera_count > 0 and estimator.cameras.since_fix_s > TRACKING_GAP_S
    report.failed_thruster = state.faults.thruster
    for index in range(parameters.camera_count):
        health.cameras[index] = estimator.cameras.heads[index].watch.health
    for axis in range(3):
        health.rods[axis] = Health.GOOD.value if state.actuators.rods_alive[axis] else Health.DEAD.value
    health.accelerometer = estimator.accelerometer.health
    health.gyro = estimator.gyro.watch.health
    health.magnetometer = estimator.field.watch.health
    health.gnss = estimator.navigation.watch.health
    health.coarse = estimator.coarse.watch.health
    health.thrusters = state.faults.health


@compiled
def step(parameters: Parameters, state: State, inputs: Inputs, outputs: Outputs) -> None:
    estimate(parameters, state, inputs, outputs)
    supervise(parameters, state, inputs, outputs)
    control(parameters, state, inputs, outputs)
    finish(parameters, state, outputs)
