"""Running a command. One with an argument out of range is refused and changes nothing."""

import math

from fsw_model.astro.vectors import put, vec
from fsw_model.compiled import compiled
from fsw_model.control.actuators import MAX_PULSE_S
from fsw_model.messages import Command, Law, Mode, Opcode, Reason
from fsw_model.parameters import COMBINED, Parameters
from fsw_model.state import State
from fsw_model.supervision.actuator_faults import clear_faults
from fsw_model.supervision.modes import Modes, enter, is_coarse


@compiled
def _command_mode(modes: Modes, wanted: int, can_shake: bool) -> bool:
    """Going down is at once. Going up lifts the ceiling, and the modes between are passed as each is earned."""
    if wanted == Mode.STANDBY:
        enter(modes, Mode.STANDBY, Reason.COMMANDED)
    elif wanted == Mode.RATE_DAMPING:
        enter(modes, Mode.RATE_DAMPING, Reason.COMMANDED)
    elif not (
        is_coarse(wanted)
        or wanted == Mode.ATTITUDE_HOLD
        or wanted == Mode.SCIENCE
        or (wanted == Mode.SHAKING and can_shake)
    ):
        return False
    elif modes.mode == Mode.STANDBY or (is_coarse(wanted) and modes.mode >= Mode.ATTITUDE_HOLD):
        enter(modes, Mode.COARSE_GYRO if wanted == Mode.COARSE_GYRO else Mode.COARSE_MAGNETOMETER, Reason.COMMANDED)
    elif wanted == Mode.ATTITUDE_HOLD and modes.mode >= Mode.SCIENCE:
        enter(modes, Mode.ATTITUDE_HOLD, Reason.COMMANDED)
    elif wanted == Mode.SCIENCE and modes.mode == Mode.SHAKING:
        enter(modes, Mode.SCIENCE, Reason.COMMANDED)
    modes.ceiling = wanted  # type: ignore[assignment]
    return True


@compiled
def _has_orbit_thrusters(parameters: Parameters) -> bool:
    count = 0
    for index in range(parameters.thrusters.count):
        count += parameters.thrusters.each[index].branch == 0
    return count > 0 and not parameters.thrusters.proportional


@compiled
def run_command(parameters: Parameters, state: State, command: Command) -> bool:
    triple, first, opcode = vec(command.argument), command.argument[0], command.opcode
    least, most = min(triple.x, triple.y, triple.z), max(triple.x, triple.y, triple.z)
    if not math.isfinite(triple.x + triple.y + triple.z + command.argument[3]):
        return False
    whole = first == math.floor(first) and abs(first) < 1000
    if opcode == Opcode.MODE and whole:
        if int(first) == Mode.STANDBY:
            state.tests.rod_s = state.tests.burn_s = 0.0
            state.tests.thruster = 0
        return _command_mode(state.modes, int(first), parameters.thrusters.proportional)
    if opcode == Opcode.PRIMARY_CAMERA and whole and COMBINED <= first <= parameters.camera_count:
        state.estimator.cameras.choice = int(first)
    elif opcode == Opcode.CONTROL and whole and Law.REACTIVE <= int(first) <= Law.PREDICTIVE:
        state.law = Law.PREDICTIVE if first else Law.REACTIVE
    elif opcode == Opcode.DEADBAND and least >= 1e-4 and most <= 1.0:
        put(state.modes.deadband, triple)
    elif opcode == Opcode.ATTITUDE_OFFSET and max(most, -least) <= math.pi:
        put(state.modes.offset, triple)
    elif opcode == Opcode.ROD_TEST and parameters.rods.present and max(most, -least) <= parameters.rods.max_a:
        put(state.tests.rod_current_a, triple)
        state.tests.rod_s = command.argument[3]
    elif opcode == Opcode.THRUSTER_TEST and whole and 1 <= first <= parameters.thrusters.count:
        if parameters.thrusters.proportional or not parameters.thrusters.min_pulse_s <= triple.y <= MAX_PULSE_S:
            return False
        state.tests.thruster = int(first)
        state.tests.pulse_s = triple.y
    elif opcode == Opcode.ORBIT_BURN and first >= 0 and _has_orbit_thrusters(parameters):
        state.tests.burn_s = first
    elif opcode == Opcode.CLEAR_FAULTS:
        clear_faults(state.faults, state.actuators)
    else:
        return False
    return True
