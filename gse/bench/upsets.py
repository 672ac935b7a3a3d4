"""The faults that the truth makes: those inside a device, as against those on its wire."""

from collections.abc import Iterable

import numpy as np

from gse.bench.devices import Slot
from gse.bench.truth_model import port_of
from gse.errors import BenchError
from gse.faults import Fault
from gse.truth.model import Model

_SENSORS = ("star_tracker", "accelerometer", "gyro", "magnetometer", "gnss", "coarse_sensor")
_BEFALLS = {
    "silence": (*_SENSORS, "rods", "valves", "proportional_thrusters", "wheels"),
    "blinding": _SENSORS,
    "frozen": _SENSORS,
    "bias_step": _SENSORS,
    "clock_jump": _SENSORS,
    "non_finite": _SENSORS,
    "stuck_thruster": ("valves", "proportional_thrusters"),
    "dead_thruster": ("valves", "proportional_thrusters"),
    "dead_rod": ("rods",),
}
_FLAGS = {"silence": "silent", "blinding": "blinded", "frozen": "frozen", "non_finite": "non_finite"}
LONGEST_JUMP_S = 1e9


def check_upset(fault: Fault, slots: Iterable[Slot]) -> None:
    """Refuses a fault that its device cannot have."""
    slot = next(slot for slot in slots if slot.name == fault.device)
    prefix = f"fault {fault.kind} on {fault.device}"
    if not slot.device.emulated and slot.device.role == "in_loop":
        raise BenchError(f"{prefix}: only an emulated device can be given a fault")
    if slot.capability not in _BEFALLS[fault.kind]:
        raise BenchError(f"{prefix}: that befalls only {', '.join(_BEFALLS[fault.kind])}, and it is {slot.capability}")
    channels = len(slot.device.thrusters.each) if slot.kind.table == "thrusters" else 3
    if fault.channel > channels:
        raise BenchError(f"{prefix}: channel counts from 1 to {channels}")
    if fault.kind == "clock_jump" and not slot.traits.time_step_ns:
        raise BenchError(f"{prefix}: a {slot.device.model} has no clock")
    if fault.kind == "clock_jump" and abs(fault.seconds) > LONGEST_JUMP_S:
        raise BenchError(f"{prefix}: seconds is at most {LONGEST_JUMP_S:g}")
    if fault.kind == "bias_step" and not any(fault.bias):
        raise BenchError(f"{prefix}: give its size as bias = [x, y, z]")
    if fault.kind == "non_finite" and any(resolution.step for resolution in slot.traits.resolutions.values()):
        raise BenchError(f"{prefix}: a {slot.device.model} sends integers, which are always finite")


def set_upsets(model: Model, slots: Iterable[Slot], active: Iterable[Fault]) -> None:
    """Make these faults, and no others."""
    active, biased = list(active), set()
    for slot in slots:
        upset, own = port_of(model, slot).upset, [fault for fault in active if fault.device == slot.name]
        for kind, flag in _FLAGS.items():
            setattr(upset, flag, any(fault.kind == kind for fault in own))
        upset.clock_ns = sum(round(fault.seconds * 1e9) for fault in own if fault.kind == "clock_jump")
        if slot.name not in biased:  # A bias has one unit, so it goes to the first quantity of a device.
            upset.bias[:] = sum((np.array(fault.bias) for fault in own if fault.kind == "bias_step"), np.zeros(3))
            biased.add(slot.name)
    broken = {(fault.kind, fault.channel - 1) for fault in active}
    model.rods.load[:] = [("dead_rod", axis) not in broken for axis in range(3)]
    for index, thruster in enumerate(model.thrusters.each):
        thruster.stuck, thruster.dead = ("stuck_thruster", index) in broken, ("dead_thruster", index) in broken
