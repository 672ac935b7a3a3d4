"""The packets that the wires add to a recording: readings, bytes and link counters for each device."""

import logging
from dataclasses import fields
from math import nan
from operator import attrgetter
from typing import Any, Protocol

from drivers.context import NEVER, SECOND, Clock
from drivers.counters import Counters
from drivers.device import Severity
from drivers.readings import Reading
from drivers.traits import Capability
from gse.errors import BenchError
from gse.wiring.config import Connection
from telemetry.packet_types import Field, PacketType

log = logging.getLogger(__name__)
FIRST_APID, LAST_APID = 0x100, 0x5FF
_MOST_WIRE_BYTES = 60_000
_COUNTERS = [item.name for item in fields(Counters)]
_counter_values = attrgetter(*_COUNTERS)
_QUANTITIES: dict[Capability, list[tuple[str, str, str]]] = {
    # The field of Reading, the stem of its parameters, and their unit.
    "star_tracker": [("quaternion", "q", "")],
    "accelerometer": [("acceleration_m_s2", "acceleration_", "m/s^2")],
    "gyro": [("rate_rad_s", "rate_", "rad/s")],
    "magnetometer": [("field_t", "field_", "T")],
    "gnss": [("position_m", "position_", "m"), ("velocity_m_s", "velocity_", "m/s")],
    "coarse_sensor": [("sun_direction", "sun_", ""), ("earth_direction", "earth_", "")],
    "rods": [("current_a", "current_", "A")],
    "wheels": [("wheel_speed_rad_s", "speed_", "rad/s")],
}
_AXES = {"q": "0123", "speed_": "1234"}
_ANGULAR_ACCELERATION = ("angular_acceleration_rad_s2", "angular_acceleration_", "rad/s^2")


class Recording(Protocol):
    """The part of `telemetry.recording.Recorder` that the wires use."""

    def add(self, packet_type: PacketType, time_gps_s: float, *values: Any) -> None: ...

    def event(self, time_gps_s: float, severity: Severity, source: str, text: str) -> None: ...


class Journal:
    """One device's part of the recording."""

    recorder: Recording
    clock: Clock

    def __init__(self, name: str, connection: Connection, index: int) -> None:
        self._name, self._real = name, not connection.emulated
        apid, traits = FIRST_APID + 3 * index, connection.traits
        if apid + 2 > LAST_APID:
            raise BenchError(f"devices.{name}: a bench has room for {index} devices")
        quantities = [row for kind, rows in _QUANTITIES.items() if kind in traits.capabilities for row in rows]
        quantities += [_ANGULAR_ACCELERATION] * traits.angular_acceleration
        self._missing = [(attribute, (nan,) * len(_AXES.get(stem, "xyz"))) for attribute, stem, _ in quantities]
        self._stars = "star_tracker" in traits.capabilities and traits.counts_stars
        self._housekeeping = connection.settings.housekeeping
        reading = [
            Field(f"{name}_reading_time_ns", "i8", "ns", "The device's time tag, GPS since 2000-01-01 12:00:00"),
            Field(f"{name}_reading_valid", "u1"),
            *(
                Field(f"{name}_reading_{stem}{axis}", "f8", unit)
                for _, stem, unit in quantities
                for axis in _AXES.get(stem, "xyz")
            ),
            *[Field(f"{name}_reading_stars", "u2")] * self._stars,
            *(Field(f"{name}_reading_{key}", "f8") for key in self._housekeeping),
        ]
        wire = [
            Field(f"{name}_wire_direction", "u1", states={0: "from_device", 1: "to_device"}),
            Field(f"{name}_wire_bytes", "bytes"),
        ]
        link = [Field(f"{name}_link_{key}", *(("f8", "s") if key == "latency_s" else ("u8", ""))) for key in _COUNTERS]
        self._reading = PacketType(f"{name}_reading", apid, reading, f"A reading of {name} ({connection.model})")
        self._wire = PacketType(f"{name}_wire", apid + 1, wire, f"Bytes on the link of {name}")
        self._link = PacketType(f"{name}_link", apid + 2, link, f"Counters of the link of {name}, since the start")
        self.packet_types = [self._reading, self._wire, self._link]

    def wire(self, outward: bool, data: bytes) -> None:
        time_s = self.clock() / SECOND
        for at in range(0, len(data), _MOST_WIRE_BYTES):
            self.recorder.add(self._wire, time_s, outward, data[at : at + _MOST_WIRE_BYTES])

    def event(self, severity: Severity, text: str) -> None:
        self.recorder.event(self.clock() / SECOND, severity, self._name, text)
        if self._real and severity != "info":
            log.warning("%s: %s", self._name, text)

    def readings(self, readings: list[Reading], earliest_ns: int, latest_ns: int) -> None:
        """A packet's time is the reading's own, kept within these limits so that a bad clock cannot disorder a file."""
        for reading in readings:
            values: list[float] = [min(max(reading.time_ns, -NEVER), NEVER), reading.valid]
            for attribute, missing in self._missing:
                values += getattr(reading, attribute) or missing
            if self._stars:
                values.append(reading.stars or 0)
            if self._housekeeping:
                known = reading.housekeeping or {}
                values += [known.get(key, nan) for key in self._housekeeping]
            self.recorder.add(self._reading, min(max(reading.time_ns, earliest_ns), latest_ns) / SECOND, *values)

    def counters(self, counters: Counters) -> None:
        self.recorder.add(self._link, self.clock() / SECOND, *_counter_values(counters))
