"""What the rods and thrusters really give."""

import math

from fsw_model.astro.vectors import ZERO, Vec, clip, vec
from fsw_model.compiled import compiled
from fsw_model.messages import MAX_WHEELS, Demand
from fsw_model.records import Array
from gse.truth.model import Model
from gse.truth.panels import Load
from gse.truth.state import Truth
from gse.truth.wire import quantised

HYSTERESIS_SLOPE = 0.02
"""The share of a change in dipole that the core holds back, until the remanence is reached."""
_CUBIC_PEAK = 2 / (3 * math.sqrt(3))


@compiled
def set_rods(model: Model, truth: Truth, current_a: Vec) -> None:
    """Let these currents flow from now on."""
    rods, state = model.rods, truth.rods
    for axis in range(3):
        nominal = current_a[axis] * rods.am2_per_a
        change = nominal - state.current_a[axis] * rods.am2_per_a
        lag = clip(state.lag_am2[axis] + HYSTERESIS_SLOPE * change, -rods.remanence_am2, rods.remanence_am2)
        share = clip(nominal / rods.max_am2, -1.0, 1.0)
        bend = rods.nonlinearity_am2 * (share - share**3) / _CUBIC_PEAK
        state.current_a[axis], state.lag_am2[axis] = current_a[axis], lag
        truth.body.rod_dipole[axis] = (nominal + bend - lag) * rods.scale[axis]


@compiled
def start_pulses(model: Model, truth: Truth, on_time_s: Array, delay_s: Array, open_1: bool, open_2: bool) -> None:
    """A new pulse takes the place of what is left of the last. One that finds its valve open is no new firing."""
    valves, counters, thrusters = truth.valves, truth.counters, model.thrusters
    valves.latch_closed[0] = thrusters.has_latches and not open_1
    valves.latch_closed[1] = thrusters.has_latches and not open_2
    valves.fired = False
    for index in range(thrusters.count):
        counters.on_time[index] = on_time_s[index]
        valves.fired = valves.fired or on_time_s[index] > 0
    for pair in range(6 if valves.fired else 0):
        axis, sign, added_s, starts = pair // 2, 1.0 if pair % 2 else -1.0, 0.0, False
        for index in range(thrusters.count):
            if on_time_s[index] > 0 and thrusters.each[index].axis == axis and thrusters.each[index].sign == sign:
                added_s = max(added_s, on_time_s[index] - valves.closes_s[index])
                starts = starts or not valves.still_open[index]
        truth.tanks.firings[axis] += starts
        truth.tanks.firing_time[axis] += added_s
    for index in range(thrusters.count if valves.fired else 0):
        if on_time_s[index] > 0:
            counters.count[index] += not valves.still_open[index]
            counters.total[index] += on_time_s[index] - valves.closes_s[index]
            valves.opens_s[index], valves.closes_s[index] = delay_s[index], delay_s[index] + on_time_s[index]


@compiled
def obey(model: Model, truth: Truth, demand: Demand, scratch: Array) -> None:
    """Do what the controllers would do with a demand that came over their wires. `scratch` has two rows of zeros."""
    rods, valves = model.rods, model.thrusters.port
    if rods.port.present:
        if not rods.port.upset.silent:
            for axis in range(3):
                truth.rods.demanded_a[axis] = quantised(demand.current[axis], rods.port.first)
        demanded, load = vec(truth.rods.demanded_a), vec(rods.load)
        set_rods(model, truth, Vec(demanded.x * load.x, demanded.y * load.y, demanded.z * load.z))
    truth.valves.fired = False
    for index in range(MAX_WHEELS):
        truth.wheel_torque[index] = 0.0 if model.wheels.port.upset.silent else demand.wheel_torque[index]
    if model.thrusters.proportional:
        for index in range(model.thrusters.count):
            truth.valves.thrust_n[index] = 0.0 if valves.upset.silent else demand.thrust[index]
    elif valves.present and not valves.upset.silent:
        for index in range(model.thrusters.count):
            pulse_s = demand.on_time[index]
            scratch[0, index] = quantised(pulse_s, valves.first) if pulse_s > 0 else 0.0
        start_pulses(model, truth, scratch[0], scratch[1], demand.branch_1_open, demand.branch_2_open)


@compiled
def burn(model: Model, truth: Truth, start_s: float) -> tuple[Load, float]:
    """The thrust at a time within the cycle, and the time until which it stays so. Takes that gas from the tanks."""
    valves, tanks = truth.valves, truth.tanks
    force = torque = ZERO
    end_s, first_flow, second_flow = model.period_s, 0.0, 0.0
    for index in range(model.thrusters.count):
        thruster = model.thrusters.each[index]
        opens_s, closes_s, level = valves.opens_s[index], valves.closes_s[index], 1.0
        if thruster.stuck:
            opens_s, closes_s = 0.0, math.inf
        elif valves.thrust_n[index] > 0:
            closes_s, level = (
                math.inf,
                clip((valves.thrust_n[index] + valves.noise_n[index]) / thruster.full_n, 0.0, 1.0),
            )
        tank = thruster.branch - 1
        if closes_s <= start_s or thruster.dead or valves.latch_closed[tank] or tanks.gas[tank] <= 0:
            continue
        end_s = min(end_s, opens_s if opens_s > start_s else closes_s)
        if opens_s <= start_s:
            force, torque = force + vec(thruster.force) * level, torque + vec(thruster.torque) * level
            first_flow += thruster.flow_kg_s * level * (1 - tank)
            second_flow += thruster.flow_kg_s * level * tank
    for tank, flow in enumerate((first_flow, second_flow)):
        used = min(flow * (end_s - start_s), tanks.gas[tank])
        tanks.gas[tank] -= used
        tanks.gas_used += used
    return Load(force, torque), end_s


@compiled
def end_cycle(model: Model, truth: Truth) -> None:
    """Count the valves' times from the next cycle, and weigh the tanks."""
    valves, tanks = truth.valves, truth.tanks
    for index in range(model.thrusters.count):
        valves.still_open[index] = valves.closes_s[index] > model.period_s - 1e-9
        valves.opens_s[index] = max(0.0, valves.opens_s[index] - model.period_s)
        valves.closes_s[index] = max(0.0, valves.closes_s[index] - model.period_s)
    for tank in range(2):
        tanks.pressure[tank] = tanks.gas[tank] * model.thrusters.pascal_per_kg
    tanks.temperature = model.thrusters.temperature_k
    tanks.mass = model.dry_mass_kg + tanks.gas[0] + tanks.gas[1]
