"""A dictionary in XTCE's vocabulary, whatever file it came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import Literal

from telemetry.dictionary.calibrators import Calibrator
from telemetry.dictionary.conditions import AllOf, Comparison, Condition, Ref, references
from telemetry.limits import Limit
from telemetry.packets.header import HEADER_FIELDS

ROOT_NAME = "CCSDSPacket"

Form = Literal[
    "unsigned",
    "twosComplement",
    "onesComplement",
    "signMagnitude",
    "BCD",
    "packedBCD",
    "IEEE754",
    "MILSTD_1750A",
    "string",
    "binary",
]
Anchor = Literal["previousEntry", "containerStart", "containerEnd"]


@dataclass(frozen=True)
class Dynamic:
    """A size that is a linear function of an earlier parameter."""

    ref: Ref
    slope: float = 1.0
    intercept: float = 0.0


@dataclass(frozen=True)
class Lookup:
    """The size that goes with the first condition that holds."""

    cases: tuple[tuple[Condition, int], ...]


@dataclass(frozen=True)
class Delimited:
    """The size of a string that ends where its terminator or its leading size says."""

    max_bits: int


Size = int | Dynamic | Lookup


@dataclass(frozen=True)
class Encoding:
    form: Form
    bits: Size | Delimited
    byte_order: tuple[int, ...] = ()
    """The significance of each byte as sent, 0 being the least. Empty for big-endian."""
    charset: str = "UTF-8"
    terminator: bytes = b""
    size_tag_bits: int = 0

    @property
    def is_number(self) -> bool:
        return self.form not in ("string", "binary")


@dataclass(frozen=True)
class State:
    low: int
    high: int
    label: str


@dataclass(frozen=True)
class Parameter:
    name: str
    encoding: Encoding
    shape: tuple[Size, ...] = ()
    calibrator: Calibrator | None = None
    contexts: tuple[tuple[Condition, Calibrator], ...] = ()
    """Calibrators that replace the default while their condition holds. The first match wins."""
    states: tuple[State, ...] = ()
    boolean: bool = False
    unit: str = ""
    description: str = ""
    limit: Limit | None = None
    epoch: str = ""
    """What a time counts from, as the dictionary spells it."""

    @property
    def fixed_bits(self) -> int | None:
        """The whole size, or None if it varies from packet to packet."""
        sizes = [size for size in (self.encoding.bits, *self.shape) if isinstance(size, int)]
        return prod(sizes) if len(sizes) == 1 + len(self.shape) else None

    @property
    def is_converted(self) -> bool:
        """Whether the engineering value differs from the raw one."""
        return bool(self.calibrator or self.contexts or self.states or self.boolean or self.encoding.form == "string")

    def references(self) -> list[Ref]:
        if self.contexts or self.fixed_bits is None:
            return list(references((self.encoding.bits, self.shape, self.contexts)))
        return []


@dataclass(frozen=True)
class Entry:
    parameter: Parameter
    anchor: Anchor = "previousEntry"
    offset_bits: int = 0
    """From the anchor to the entry's first bit; backwards from `containerEnd`."""


@dataclass(frozen=True)
class Container:
    name: str
    entries: tuple[Entry, ...]
    base: str | None = None
    criteria: AllOf = field(default_factory=AllOf)
    abstract: bool = False
    description: str = ""


@dataclass(frozen=True)
class Dictionary:
    name: str
    containers: tuple[Container, ...]
    has_crc: bool = False
    """Whether every packet ends in a CRC-16/CCITT-FALSE, as in the bench's own recordings."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What the file holds that was not used, for the user to see."""

    @cached_property
    def packets(self) -> dict[str, tuple[Container, ...]]:
        """Each packet type's line of containers from the root down. A type comes before those it inherits from."""
        heirs: dict[str | None, list[Container]] = {}
        for container in self.containers:
            heirs.setdefault(container.base, []).append(container)

        def descend(line: tuple[Container, ...]) -> Iterator[tuple[Container, ...]]:
            last = line[-1]
            for heir in heirs.get(last.name, ()):
                yield from descend((*line, heir))
            # A header that is not marked abstract would otherwise claim every unknown APID.
            is_header = last.name in heirs and not any(container.criteria.terms for container in line)
            if not last.abstract and not is_header:
                yield line

        return {line[-1].name: line for root in heirs.get(None, ()) for line in descend((root,))}

    def parameters(self, packet: str) -> dict[str, Parameter]:
        """The parameters of a packet type, in order."""
        return {entry.parameter.name: entry.parameter for part in self.packets[packet] for entry in part.entries}

    @property
    def limits(self) -> dict[str, Limit]:
        parameters = (entry.parameter for container in self.containers for entry in container.entries)
        return {parameter.name: parameter.limit for parameter in parameters if parameter.limit}


def header_entries(names: Iterable[str] = HEADER_FIELDS) -> tuple[Entry, ...]:
    """The seven fields of the primary header."""
    widths = HEADER_FIELDS.values()
    return tuple(Entry(Parameter(name, Encoding("unsigned", bits))) for name, bits in zip(names, widths, strict=True))


def apid_is(apid: int, name: str = "PKT_APID") -> AllOf:
    return AllOf((Comparison(Ref(name, raw=True), "==", apid),))


def little_endian(bits: int) -> tuple[int, ...]:
    return tuple(range((bits + 7) // 8)) if bits > 8 else ()
