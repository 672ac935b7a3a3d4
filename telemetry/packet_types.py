"""The bench's own packets, described once as data. Their XTCE and their bytes both come from here."""

import re
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from telemetry.dictionary.conditions import Ref
from telemetry.dictionary.model import (
    ROOT_NAME,
    Container,
    Dictionary,
    Dynamic,
    Encoding,
    Entry,
    Form,
    Parameter,
    State,
    apid_is,
    header_entries,
)
from telemetry.errors import TelemetryError
from telemetry.limits import Limit
from telemetry.packets.header import HEADER_FIELDS, IDLE_APID, MAX_PACKET_BYTES, MIN_PACKET_BYTES

TIME_NAME = "time_gps_s"
CRC_NAME = "packet_crc"
CRC_BYTES = 2
_STRUCT_CODES = dict(zip(["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f4", "f8"], "BHIQbhiqfd", strict=True))
_FORMS: Mapping[str, Form] = {"u": "unsigned", "i": "twosComplement", "f": "IEEE754", "b": "binary", "t": "string"}
_VARIABLE = ("bytes", "text")


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[^./:\[\]\s]+", name) or not name.isprintable():
        raise TelemetryError(f"{name!r} cannot name a packet or a parameter: XTCE forbids spaces and . / : [ ]")


@dataclass(frozen=True)
class Field:
    name: str
    dtype: str
    """A NumPy code such as `u2` or `f8`; or `bytes` or `text` for a last field of any length."""
    unit: str = ""
    description: str = ""
    states: Mapping[int, str] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        _check_name(self.name)
        if self.dtype not in (*_STRUCT_CODES, *_VARIABLE):
            choices = ", ".join((*_STRUCT_CODES, *_VARIABLE))
            raise TelemetryError(f"field {self.name}: unknown dtype {self.dtype!r}; choose from {choices}")
        if self.states and self.dtype[0] not in "ui":
            raise TelemetryError(f"field {self.name}: only an integer can have states")


@dataclass(frozen=True)
class PacketType:
    """A packet is the primary header, `time_gps_s`, these fields and a CRC-16/CCITT-FALSE, all big-endian."""

    name: str
    apid: int
    fields: Sequence[Field]
    description: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "fields", tuple(self.fields))
        _check_name(self.name)
        if not 0 <= self.apid < IDLE_APID:
            raise TelemetryError(f"packet {self.name}: APID {self.apid} is outside 0 to {IDLE_APID - 1}")
        if any(item.dtype in _VARIABLE for item in self.fields[:-1]):
            raise TelemetryError(f"packet {self.name}: only the last field can be bytes or text")
        if self.fixed_bytes > MAX_PACKET_BYTES:
            raise TelemetryError(f"packet {self.name} is over {MAX_PACKET_BYTES} bytes long; split it")

    def __hash__(self) -> int:
        return self.apid

    @cached_property
    def tail(self) -> Field | None:
        """The field of variable length, if there is one."""
        return self.fields[-1] if self.fields and self.fields[-1].dtype in _VARIABLE else None

    @cached_property
    def numbers(self) -> Sequence[Field]:
        return self.fields[:-1] if self.tail else self.fields

    @cached_property
    def packer(self) -> struct.Struct:
        """Identification, length, time and the numbers. The sequence count is left for later."""
        return struct.Struct(">H2xHd" + "".join(_STRUCT_CODES[item.dtype] for item in self.numbers))

    @cached_property
    def fixed_bytes(self) -> int:
        return self.packer.size + CRC_BYTES

    @cached_property
    def wire_dtype(self) -> np.dtype[Any]:
        """A whole packet without its tail, as a NumPy record."""
        head = [("header.identification", ">u2"), ("header.count", ">u2"), ("header.length", ">u2"), (TIME_NAME, ">f8")]
        return np.dtype([*head, *((item.name, ">" + item.dtype) for item in self.numbers), (CRC_NAME, ">u2")])


SEVERITIES = ("info", "warning", "error")
EVENT = PacketType(
    "event",
    0x001,
    (
        Field("event_severity", "u1", states=dict(enumerate(SEVERITIES))),
        Field("event_text", "text", description="The source, a colon and a space, then what happened"),
    ),
    "Something that happened, in words",
)


def dictionary_of(packet_types: Iterable[PacketType], limits: Mapping[str, Limit] | None = None) -> Dictionary:
    """The dictionary of exactly these packets. Refuses a name or an APID that is used twice."""
    packet_types, limits = tuple(packet_types), limits or {}
    owners: dict[str, str] = {
        f"the parameter name {name}": "the header" for name in (*HEADER_FIELDS, TIME_NAME, CRC_NAME)
    }
    owners[f"the packet name {ROOT_NAME}"] = "the header"
    for packet in packet_types:
        names = (f"the parameter name {item.name}" for item in packet.fields)
        for claim in (f"the packet name {packet.name}", f"APID {packet.apid}", *names):
            if claim in owners:
                raise TelemetryError(f"{claim} is used by both {owners[claim]} and {packet.name}")
            owners[claim] = packet.name
    _check_limits({item.name: item for packet in packet_types for item in packet.numbers}, limits)

    time = Parameter(TIME_NAME, Encoding("IEEE754", 64), unit="s", description="GPS time since 2000-01-01 12:00:00")
    crc = Entry(Parameter(CRC_NAME, Encoding("unsigned", 16), description="CRC-16/CCITT-FALSE of all earlier bytes"))
    containers = [Container(ROOT_NAME, (*header_entries(), Entry(time)), abstract=True)]
    for packet in packet_types:
        entries = (Entry(replace(_parameter(item, packet), limit=limits.get(item.name))) for item in packet.fields)
        containers.append(
            Container(packet.name, (*entries, crc), ROOT_NAME, apid_is(packet.apid), description=packet.description)
        )
    return Dictionary("Boresight", tuple(containers), has_crc=True)


def _parameter(item: Field, packet: PacketType) -> Parameter:
    rest = Dynamic(Ref("PKT_LEN", raw=True), 8.0, 8.0 * (MIN_PACKET_BYTES - packet.fixed_bytes))
    encoding = Encoding(_FORMS[item.dtype[0]], rest if item.dtype in _VARIABLE else 8 * int(item.dtype[1]))
    states = tuple(State(int(value), int(value), label) for value, label in (item.states or {}).items())
    return Parameter(item.name, encoding, states=states, unit=item.unit, description=item.description)


def _check_limits(fields: Mapping[str, Field], limits: Mapping[str, Limit]) -> None:
    for name, limit in limits.items():
        if name not in fields:
            hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(name, fields, n=1))
            raise TelemetryError(f"limits.{name}: no packet has a number or a state of that name{hint}")
        labels = list((fields[name].states or {}).values())
        if labels and limit.bounds:
            raise TelemetryError(f"limits.{name}: it has states, so give yellow_states or red_states, not bounds")
        for state in (*limit.yellow_states, *limit.red_states):
            if state not in labels:
                hint = f"choose from {', '.join(labels)}" if labels else "it is a number, so give bounds"
                raise TelemetryError(f"limits.{name}: no state {state!r}; {hint}")
