"""Every telecommand and its packet, built from the flight software's table of commands."""

import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, get_args

from fastcrc import crc16

from fsw_model.messages import MAX_THRUSTERS
from gse.bench.commands import DEFINITIONS, Argument, checked_number
from gse.errors import BenchError
from gse.faults import DeviceFaultKind, WireFaultKind
from gse.settings import parse_duration, suggest
from telemetry.packet_types import CRC_BYTES, Field, PacketType
from telemetry.packets.header import APID_MASK, HEADER, MIN_PACKET_BYTES, SECONDARY_HEADER_FLAG, UNSEGMENTED

TELECOMMAND_FLAG = 0x1000
MAX_ID = 2**63 - 1
_FIRST_APID = 0x610
"""The flight software's commands follow it by opcode."""
_UNITS = {"mrad": "mrad", "ma": "mA", "s": "s", "hz": "Hz"}
_LONGEST_TEXT = 200


class Stage(IntEnum):
    ACCEPTED = 0
    COMPLETED = 1
    FAILED = 2
    """Accepted, but it could not be carried out."""
    REFUSED = 3
    """Never accepted."""


class Ack(NamedTuple):
    id: int
    stage: Stage
    reason: str = ""

    @property
    def text(self) -> str:
        return self.stage.name.lower() + (f": {self.reason}" if self.reason else "")


ACK = PacketType(
    "command_ack",
    0x600,
    (
        Field("command_ack_id", "u8", description="The telecommand's identity"),
        Field("command_ack_stage", "u1", states={stage.value: stage.name.lower() for stage in Stage}),
        Field("command_ack_reason", "text"),
    ),
    "What became of a telecommand",
)


def describe_range(argument: Argument) -> str:
    return " | ".join(argument.states) if argument.states else f"{argument.low:g} to {argument.high:g}"


@dataclass(frozen=True)
class Telecommand:
    name: str
    apid: int
    description: str
    arguments: tuple[Argument, ...] = ()
    hazardous: bool = False
    text: str = ""
    """The name of its one argument that is text, if it has one."""

    @property
    def names(self) -> list[str]:
        return [self.text] * bool(self.text) + [argument.name for argument in self.arguments]

    @cached_property
    def packet_type(self) -> PacketType:
        name = f"tc_{self.name}"
        fields = [
            Field(f"{name}_id", "u8", description="Chosen by the sender. A second packet with it does not run"),
            Field(f"{name}_confirmed", "u1", description="Whether the sender confirmed it"),
        ]
        for argument in self.arguments:
            states = {int(value): label for label, value in (argument.states or {}).items()}
            unit, about = _UNITS.get(argument.name.rpartition("_")[2], ""), describe_range(argument)
            fields.append(Field(f"{name}_{argument.name}", "i2" if states else "f8", unit, about, states or None))
        fields += [Field(f"{name}_{self.text}", "text")] * bool(self.text)
        return PacketType(name, self.apid, fields, self.description + " (hazardous)" * self.hazardous)

    def checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every argument, in range: a label, a number in the argument's own unit, or text."""
        for name in given.keys() - self.names:
            hint = suggest(name, self.names) if self.names else "it takes nothing"
            raise BenchError(f"command {self.name} has no {name!r}; {hint}")
        values: dict[str, Any] = {}
        if self.text:
            text = values[self.text] = str(given.get(self.text) or "").strip()
            if not 0 < len(text) <= _LONGEST_TEXT or not text.isprintable():
                raise BenchError(f"command {self.name} needs the name of a {self.text}")
        for argument in self.arguments:
            value = given.get(argument.name, argument.default)
            if isinstance(value, str) and argument.name.endswith("_s"):
                with suppress(BenchError):
                    value = parse_duration(value)
            number = checked_number(self.name, argument._replace(scale=1.0), value)
            values[argument.name] = str(value).strip().lower() if argument.states else number
        return values


class Request(NamedTuple):
    """A telecommand with its arguments, checked."""

    command: Telecommand
    arguments: dict[str, Any]
    id: int
    confirmed: bool

    @property
    def text(self) -> str:
        defaults = {argument.name: argument.default for argument in self.command.arguments}
        chosen = ((name, value) for name, value in self.arguments.items() if value != defaults.get(name))
        words = (f"{name}={value if isinstance(value, str) else format(value, 'g')}" for name, value in chosen)
        return " ".join((self.command.name, *words))

    @property
    def values(self) -> list[Any]:
        """For each field of its packet."""
        command, given = self.command, self.arguments
        numbers = (item.states[given[item.name]] if item.states else given[item.name] for item in command.arguments)
        return [self.id, self.confirmed, *numbers, *([given[command.text]] if command.text else [])]

    def packet(self, time_gps_s: float = 0.0) -> bytes:
        kind, values = self.command.packet_type, self.values
        tail = values.pop().encode() if kind.tail else b""
        header = TELECOMMAND_FLAG | SECONDARY_HEADER_FLAG | kind.apid, kind.fixed_bytes + len(tail) - MIN_PACKET_BYTES
        packet = bytearray(kind.packer.pack(*header, time_gps_s, *values) + tail)
        HEADER.pack_into(packet, 0, header[0], UNSEGMENTED << 14, header[1])
        return bytes(packet) + crc16.ibm_3740(bytes(packet)).to_bytes(CRC_BYTES)


_FAULT_KINDS = (*get_args(DeviceFaultKind), *get_args(WireFaultKind))
_FAULT_ARGUMENTS = (
    Argument("kind", states={kind: number for number, kind in enumerate(_FAULT_KINDS)}),
    Argument("duration_s", 0, 1e9, default=0),
    Argument("channel", 1, MAX_THRUSTERS, default=1, whole=True),
    Argument("probability", 0, 1, default=1),
    Argument("seconds", -1e9, 1e9, default=1),
    *(Argument(f"bias_{axis}", -1e9, 1e9, default=0) for axis in "xyz"),
)
FAULT = Telecommand(
    "fault", 0x602, "Give an emulated device a fault; a duration of 0 is for good", _FAULT_ARGUMENTS, text="device"
)
STOP = Telecommand("stop", 0x601, "Drop waiting commands and go to standby: rods off, no more pulses")
TELECOMMANDS: Mapping[str, Telecommand] = {
    name: Telecommand(name, _FIRST_APID + row.opcode, row.description, row.arguments, row.hazardous)
    for name, row in DEFINITIONS.items()
} | {"fault": FAULT, "stop": STOP}
PACKET_TYPES = (ACK, *(command.packet_type for command in TELECOMMANDS.values()))
_BY_APID = {command.apid: command for command in TELECOMMANDS.values()}


def telecommand(name: str) -> Telecommand:
    if (command := TELECOMMANDS.get(name.lower().replace("-", "_"))) is None:
        raise BenchError(f"unknown command {name!r}; {suggest(name, list(TELECOMMANDS))}")
    return command


def make_request(name: str, arguments: Mapping[str, Any], identity: int, confirmed: bool) -> Request:
    command = telecommand(name)
    if not 0 < identity <= MAX_ID:
        raise BenchError(f"a command's id is from 1 to {MAX_ID}, not {identity}")
    request = Request(command, command.checked(arguments), identity, confirmed)
    if command.hazardous and not confirmed:
        raise BenchError(f"command {command.name} is hazardous, so it needs confirmation")
    return request


def read_request(packet: bytes) -> Request:
    """The bench checks everything again, as it cannot know who built the packet."""
    body = packet[:-CRC_BYTES]
    if len(body) < HEADER.size or crc16.ibm_3740(body) != int.from_bytes(packet[-CRC_BYTES:]):
        raise BenchError("the packet's CRC is wrong")
    word, _, length = HEADER.unpack_from(body)
    command = _BY_APID.get(word & APID_MASK)
    if command is None or word & ~APID_MASK != TELECOMMAND_FLAG | SECONDARY_HEADER_FLAG:
        raise BenchError(f"the packet is no telecommand of this bench: it starts with {word:04X}")
    packer = command.packet_type.packer
    try:
        _, _, _, identity, confirmed, *numbers = packer.unpack(body[: packer.size] if command.text else body)
    except struct.error:
        length = -1
    if length + MIN_PACKET_BYTES != len(packet):
        raise BenchError(f"the packet has the wrong length for command {command.name}")
    arguments = {command.text: body[packer.size :].decode(errors="replace")} if command.text else {}
    for argument, field, number in zip(command.arguments, command.packet_type.numbers[2:], numbers, strict=True):
        arguments[argument.name] = field.states.get(number, f"#{number}") if field.states else number
    return make_request(command.name, arguments, identity, bool(confirmed))
