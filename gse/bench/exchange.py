"""Between the records of compiled code and the readings and demands of drivers."""

import struct
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np

from drivers.readings import Demand, Reading, RodDemand, ThrustDemand, ValveDemand, WheelDemand
from fsw_model import messages
from fsw_model.messages import Inputs, Status
from fsw_model.records import memory
from gse.bench.devices import Slot

_LATEST_NS = 2**62


def sample_place(slot: Slot) -> tuple[np.dtype[Any], int]:
    """The type of a slot's sample, and its offset in the inputs."""
    dtype = Inputs.dtype[slot.kind.field].base
    return dtype, Inputs.offset_of(slot.kind.field) + slot.place * dtype.itemsize


class _Sample:
    """A status and a time, then the quantities."""

    def __init__(self, slot: Slot) -> None:
        dtype, self.offset = sample_place(slot)
        self.name, self.counts = slot.name, {}
        codes = "=qq"
        for field, quantity in slot.kind.quantities.items():
            self.counts[quantity] = dtype[field].shape[0] if dtype[field].shape else 0
            codes += f"{self.counts[quantity]}d" if self.counts[quantity] else "q"
        self.layout = struct.Struct(codes)
        self.blank = bytes(self.layout.size)
        lacking = {"stars": slot.traits.counts_stars, "angular_acceleration_rad_s2": slot.traits.angular_acceleration}
        self.measured = {quantity for quantity in self.counts if lacking.get(quantity, True)}


class Exchange:
    """Reads and fills one record of inputs."""

    def __init__(self, slots: Iterable[Slot], inputs: Inputs) -> None:
        slots = list(slots)
        self._memory = memory(inputs)
        self._samples = [_Sample(slot) for slot in slots]
        self._sensors = [sample for sample in self._samples if sample.counts and "current_a" not in sample.counts]
        self._actuators = [
            (slot.name, slot.capability, len(slot.device.thrusters.each)) for slot in slots if slot.traits.actuator
        ]

    def readings(self) -> dict[str, Reading]:
        """What each sensor that is not silent would report."""
        found: dict[str, dict[str, Any]] = {}
        for sample in self._sensors:
            values = sample.layout.unpack_from(self._memory, sample.offset)
            if values[0] != Status.SILENT:
                fields, at = found.setdefault(sample.name, {"time_ns": values[1], "valid": True}), 2
                fields["valid"] &= values[0] == Status.VALID
                for quantity, count in sample.counts.items():
                    if quantity in sample.measured:
                        fields[quantity] = values[at : at + count] if count else values[at]
                    at += count or 1
        return {name: Reading(**fields) for name, fields in found.items()}

    def take(self, readings: Mapping[str, Reading]) -> None:
        for sample in self._samples:
            reading = readings.get(sample.name)
            if reading is None:
                self._memory[sample.offset : sample.offset + len(sample.blank)] = sample.blank
                continue
            values: list[float] = []
            has_first = not sample.counts or getattr(reading, next(iter(sample.counts))) is not None
            for quantity, count in sample.counts.items():
                value = getattr(reading, quantity)
                values += (value or (0.0,) * count) if count else (value or 0,)
            status = Status.VALID if reading.valid and has_first else Status.INVALID
            time_ns = max(-_LATEST_NS, min(reading.time_ns, _LATEST_NS))
            sample.layout.pack_into(self._memory, sample.offset, status, time_ns, *values)

    def demands(self, demand: messages.Demand) -> dict[str, Demand]:
        current, on_time, first_open, second_open, thrust, wheel_torque = cast(Any, demand).item()
        demands: dict[str, Demand] = {}
        for name, capability, count in self._actuators:
            if capability == "rods":
                demands[name] = RodDemand(tuple(current.tolist()))
            elif capability == "valves":
                demands[name] = ValveDemand(tuple(on_time.tolist()[:count]), (first_open, second_open))
            elif capability == "proportional_thrusters":
                demands[name] = ThrustDemand(tuple(thrust.tolist()[:count]))
            elif capability == "wheels":
                demands[name] = WheelDemand(tuple(wheel_torque.tolist()))
        return demands
