"""The bench's own packets, laid out from the records that they carry."""

from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple, get_args

import numpy as np

from fsw_model.astro.orbit import StoredOrbit
from fsw_model.messages import (
    MAX_WHEELS,
    Command,
    Demand,
    Estimate,
    Health,
    Inputs,
    OrbitSample,
    Outputs,
    Report,
    Target,
)
from fsw_model.records import About, Record, Rows
from gse.bench.exchange import sample_place
from gse.bench.log import Firing, Row
from gse.bench.settings import Bench
from gse.truth.state import Body, Counters, Tanks
from telemetry.packet_types import Field, PacketType

LOOP = PacketType(
    "loop",
    0x017,
    (
        Field("loop_lateness", "f4", "s", "How late the cycle started"),
        Field("loop_busy", "f4", "s", "From the deadline until the demands were sent"),
        Field("loop_deadline_misses", "u4", "", "Cycles whose demands left after the next one was due"),
        Field("loop_lost_packets", "u4", "", "Packets that a link or the disk lost"),
    ),
    "Timing at the realtime pace",
)
_BYTE_FIELDS = ("cameras", "primary_camera", "failed_thruster")
_HEALTH_OF = {"accelerometer": "accelerometer", "gyro": "gyro", "magnetometer": "magnetometer", "gnss": "gnss"} | {
    "coarse_sensor": "coarse",
    "valves": "thrusters",
}


class Column(NamedTuple):
    field: Field
    offset: int
    dtype: np.dtype[Any]
    """In the record, where it may be wider than in the packet."""


class Layout:
    """A packet type, and a view of records that has its fields."""

    def __init__(self, name: str, apid: int, description: str, columns: Iterable[Column], record: type[Record]) -> None:
        self.columns = list(columns)
        self.packet = PacketType(name, apid, [column.field for column in self.columns], description)
        view: Any = {
            "names": [column.field.name for column in self.columns],
            "formats": [column.dtype for column in self.columns],
            "offsets": [column.offset for column in self.columns],
            "itemsize": record.dtype.itemsize,
        }
        self._view = np.dtype(view)

    def view(self, records: Rows) -> Rows:
        return np.asarray(records.view(self._view))


def _states(kind: type[IntEnum]) -> dict[int, str]:
    return {member.value: member.name.lower() for member in kind}


def _suffixes(name: str, kind: Any, length: int) -> list[str]:
    if name == "q" or name.endswith("_q"):
        return list("0123")
    if length == 3:
        return ["_roll", "_pitch", "_yaw"] if "angles" in get_args(kind) else ["_x", "_y", "_z"]
    return [f"_{number}" for number in range(1, length + 1)]


def _columns(record: type[Record], prefix: str, at: int, lengths: Mapping[str, int] | None = None) -> Iterator[Column]:
    """A column for each number of each described field. `lengths` cuts lists short."""
    for name, kind in record.__annotations__.items():
        dtype, offset, about = record.dtype[name], at + record.offset_of(name), vars(record).get(name)
        if isinstance(kind, type) and issubclass(kind, Record):
            yield from _columns(kind, prefix if kind is StoredOrbit else f"{prefix}{name}_", offset)
        if not isinstance(about, About):
            continue
        states = _states(kind) if isinstance(kind, type) and issubclass(kind, IntEnum) else None
        code = "u1" if states or kind is bool or name in _BYTE_FIELDS else "f4" if about.single else dtype.base.str[1:]
        suffixes = _suffixes(name, kind, dtype.shape[0])[: (lengths or {}).get(name)] if dtype.shape else [""]
        for index, suffix in enumerate(suffixes):
            description = f"{about.description} ({suffix.lstrip('_')})" if suffix else about.description
            field = Field(f"{prefix}{name}{suffix}", code, about.unit, description, states)
            yield Column(field, offset + 8 * index, dtype.base)


def _input_columns(bench: Bench) -> Iterator[Column]:
    at = Row.offset_of("inputs")
    for column in _columns(Inputs, "input_", at):
        if column.field.name in ("input_time_ns", "input_plan"):
            yield column
    for slot in bench.slots:
        kind = Inputs.__annotations__[slot.kind.field]
        sample = get_args(get_args(kind)[0])[0] if slot.kind.room else kind
        yield from _columns(sample, f"{slot.stem}_", at + sample_place(slot)[1])
    yield from _columns(OrbitSample, "upload_", at + Inputs.offset_of("upload"))
    yield from _columns(Command, "input_command_", at + Inputs.offset_of("command"))


def health_columns(bench: Bench) -> Iterator[Column]:
    def column(name: str, what: str, field: str, index: int = 0) -> Column:
        described = Field(f"{name}_health", "u1", "", f"The flight software's verdict on {what}", _states(Health))
        return Column(described, Row.offset_of("outputs", "health", field) + 8 * index, np.dtype(np.int64))

    for slot in bench.slots:
        name = slot.stem
        if slot.capability == "star_tracker":
            yield column(name, name, "cameras", slot.place)
        elif slot.capability == "rods":
            yield from (column(f"{name}_{axis}", f"the {axis} rod", "rods", index) for index, axis in enumerate("xyz"))
        elif slot.place == 0 and slot.capability in _HEALTH_OF:
            yield column(name, name, _HEALTH_OF[slot.capability])


class Housekeeping:
    def __init__(self, bench: Bench) -> None:
        count = sum(len(slot.device.thrusters.each) for slot in bench.slots_of("valves"))
        lengths = dict.fromkeys(("on_time", "count", "total"), count)
        lengths["thrust"] = sum(len(slot.device.thrusters.each) for slot in bench.slots_of("proportional_thrusters"))
        lengths["wheel_torque"] = MAX_WHEELS * len(bench.slots_of("wheels"))

        def output(record: type[Record], name: str, prefix: str) -> list[Column]:
            return list(_columns(record, prefix, Row.offset_of("outputs") + Outputs.offset_of(name), lengths))

        estimate = output(Estimate, "estimate", "estimate_") + output(Target, "target", "target_")
        if bench.fsw.aim != "yaw_steering":
            estimate = [column for column in estimate if not column.field.name.startswith("target_yaw_")]
        status = [*output(Report, "report", "fsw_"), *health_columns(bench)]
        self.inputs = Layout("fsw_input", 0x011, "All that the flight software was given", _input_columns(bench), Row)
        self.demand = Layout(
            "demand", 0x013, "What it asked of the actuators", output(Demand, "demand", "demand_"), Row
        )
        self.status = Layout("status", 0x014, "Its mode, and its verdict on each device", status, Row)
        self.each_cycle = [
            self.inputs,
            Layout("estimate", 0x012, "Its estimate and its target", estimate, Row),
            self.demand,
            self.status,
        ]
        body = _columns(Body, "truth_", Row.offset_of("body"))
        tanks = _columns(Tanks, "tanks_", Row.offset_of("tanks"))
        counters = _columns(Counters, "thruster_", Firing.offset_of("counters"), lengths)
        truth = Layout(
            "truth", 0x010, "The simulated state; torques and forces are means over the last cycle", body, Row
        )
        self.tanks = Layout("tanks", 0x015, "The simulated gas system, every ten seconds", tanks, Row)
        self.firing = Layout("firing", 0x016, "The simulated thrusters, whenever one starts a pulse", counters, Firing)
        self.has_truth = bench.truth is not None
        self.each_cycle += [truth] * self.has_truth
        self.packet_types = [layout.packet for layout in self.each_cycle + [self.tanks, self.firing] * self.has_truth]
        self.packet_types += [LOOP] * (bench.pace == "realtime")
