"""What is kept of each cycle: a row for the recording, and sums for the summary."""

from collections.abc import Sequence

from fsw_model.astro.rotations import difference, quat
from fsw_model.astro.vectors import Vec, each, norm, put, vec
from fsw_model.astro.yaw_steering import Regime
from fsw_model.compiled import compiled
from fsw_model.messages import Delivery, Inputs, Knowledge, Mode, Opcode, Outputs, Status
from fsw_model.records import Array, Record, Triple, copy_record
from fsw_model.state import State
from gse.truth.state import Body, Counters, Tanks, Truth

TANKS_EVERY_NS = 10 * 10**9
KNOWN_RATE_RAD_S = 1e-3
"""Until the filter knows the rate this well, its uncertainty is so large that one cycle would outweigh a day."""


class Row(Record):
    eventful: bool
    has_tanks: bool
    inputs: Inputs
    outputs: Outputs
    body: Body
    tanks: Tanks


class Firing(Record):
    time_ns: int
    counters: Counters


class Moments(Record):
    count: int
    total: Triple
    squares: Triple


class Tally(Record):
    every: int
    """One cycle in so many gets a row."""
    row_count: int
    firing_count: int
    """How many of each are waiting to be recorded."""
    tanks_due_ns: int
    signature: int
    cycles: int
    science: int
    in_deadband: int
    all_cameras: int
    """Cycles in which every head gave a solution."""
    camera_count: int
    knowledge: Moments
    combined: Moments
    sigma: Moments
    pointing: Moments
    worst_pointing: Triple
    current: Moments


@compiled
def _add(moments: Moments, value: Vec) -> None:
    moments.count += 1
    put(moments.total, vec(moments.total) + value)
    put(moments.squares, vec(moments.squares) + each(value, value))


@compiled
def _count(tally: Tally, truth: Truth, deadband: Array, inputs: Inputs, outputs: Outputs) -> None:
    body, estimate = truth.body, outputs.estimate
    tally.cycles += 1
    tally.science += outputs.report.mode == Mode.SCIENCE
    inside = seeing = True
    for axis in range(3):
        inside = inside and abs(body.pointing[axis]) <= deadband[axis]
        tally.worst_pointing[axis] = max(tally.worst_pointing[axis], abs(body.pointing[axis]))
    for index in range(tally.camera_count):
        seeing = seeing and inputs.cameras[index].status == Status.VALID
    tally.in_deadband += inside
    tally.all_cameras += seeing
    _add(tally.pointing, vec(body.pointing))
    _add(tally.current, vec(outputs.demand.current))
    if truth.covered and estimate.knowledge == Knowledge.FINE:
        _add(tally.knowledge, difference(quat(body.q), quat(estimate.q)))
        if norm(vec(estimate.rate_sigma)) < KNOWN_RATE_RAD_S:
            _add(tally.sigma, vec(estimate.sigma))
        if estimate.cameras:
            _add(tally.combined, difference(quat(body.q), quat(estimate.combined_q)))


@compiled
def _signature(outputs: Outputs) -> int:
    """Changes whenever something happens that an event should tell."""
    report, health = outputs.report, outputs.health
    total = 1 if report.blind else 0
    for value in (report.mode, report.law, report.primary_camera, report.failed_thruster, health.thrusters):
        total = (total * 31 + value) & 0xFFFFFFFFFFFF
    for value in (health.accelerometer, health.gyro, health.magnetometer, health.gnss, health.coarse):
        total = (total * 31 + value) & 0xFFFFFFFFFFFF
    for value in health.cameras:
        total = (total * 31 + value) & 0xFFFFFFFFFFFF
    for value in health.rods:
        total = (total * 31 + value) & 0xFFFFFFFFFFFF
    return total


@compiled
def log_cycle(tally: Tally, rows: Sequence[Row], truth: Truth, state: State, inputs: Inputs, outputs: Outputs) -> None:
    """Also tells the truth of any ramp or flip, and clears the inputs that last for one cycle."""
    signature = _signature(outputs)
    eventful = tally.cycles == 0 or signature != tally.signature
    eventful = eventful or inputs.command.opcode != Opcode.NONE or inputs.plan > Delivery.DELIVERED
    if (eventful or tally.cycles % tally.every == 0) and tally.row_count < len(rows):
        row = rows[tally.row_count]
        tally.row_count += 1
        row.eventful, row.has_tanks = eventful, inputs.time_ns >= tally.tanks_due_ns
        copy_record(row.inputs, inputs)
        copy_record(row.outputs, outputs)
        copy_record(row.body, truth.body)
        if row.has_tanks:
            copy_record(row.tanks, truth.tanks)
            tally.tanks_due_ns = inputs.time_ns + TANKS_EVERY_NS
    tally.signature = signature
    if state.yaw.regime != Regime.UNSET:
        copy_record(truth.yaw, state.yaw)
    _count(tally, truth, state.modes.deadband, inputs, outputs)
    inputs.command.opcode, inputs.plan, inputs.upload.status = Opcode.NONE, Delivery.NONE_DUE, Status.SILENT


@compiled
def log_firing(tally: Tally, firings: Sequence[Firing], truth: Truth, time_ns: int) -> None:
    if truth.valves.fired and tally.firing_count < len(firings):
        firings[tally.firing_count].time_ns = time_ns
        copy_record(firings[tally.firing_count].counters, truth.counters)
        tally.firing_count += 1
