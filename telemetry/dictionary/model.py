"""A dictionary in XTCE's vocabulary, whatever file it came from."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod
from typing import Literal

from telemetry.dictionary.calibrators import Calibrator
from telemetry.dictionary.conditions import AllOf, Comparison, Condition, Ref, references, rewrite
from telemetry.limits import Limit
from telemetry.packets.header import HEADER_FIELDS, MAX_JOINED_BYTES

ROOT_NAME = "CCSDSPacket"
MAX_DEPTH = 64
"""Of inheritance, of containers inside containers, of types inside types and of formulas."""
MAX_PACKET_ENTRIES = 100_000
MAX_ENTRIES = 2_000_000
MAX_BITS = 8 * MAX_JOINED_BYTES
"""Of one parameter."""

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
        if self.contexts or self.shape or not isinstance(self.encoding.bits, int):
            return list(references((self.encoding.bits, self.shape, self.contexts)))
        return []


@dataclass(frozen=True)
class Entry:
    parameter: Parameter
    anchor: Anchor = "previousEntry"
    offset_bits: int = 0
    """From the anchor to the entry's start, or backwards from `containerEnd` to the entry's end."""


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
        """The parameters of a packet type, in order, by the name of their column."""
        return {entry.parameter.name: entry.parameter for entry in flatten(self.packets[packet])[0]}

    @property
    def limits(self) -> dict[str, Limit]:
        parameters = (entry.parameter for container in self.containers for entry in container.entries)
        return {parameter.name: parameter.limit for parameter in parameters if parameter.limit}


def flatten(line: tuple[Container, ...]) -> tuple[tuple[Entry, ...], AllOf]:
    """All entries and criteria of a packet type.

    Of a parameter that occurs more than once, the last keeps the name and the others are NAME#1, NAME#2...
    """
    totals = Counter(entry.parameter.name for container in line for entry in container.entries)
    seen: Counter[str] = Counter()

    def column(name: str) -> str:
        return name if max(seen[name], 1) >= totals[name] else f"{name}#{max(seen[name], 1)}"

    def latest(part: object) -> object:
        return replace(part, name=column(part.name)) if isinstance(part, Ref | Parameter) else part

    entries: list[Entry] = []
    terms: list[Condition] = []
    for container in line:
        terms += rewrite(container.criteria.terms, latest)
        for entry in container.entries:
            seen[entry.parameter.name] += 1
            is_plain = totals[entry.parameter.name] == 1 and not entry.parameter.references()
            entries.append(entry if is_plain else rewrite(entry, latest))
    return tuple(entries), AllOf(tuple(terms))


def header_entries(names: Iterable[str] = HEADER_FIELDS) -> tuple[Entry, ...]:
    """The seven fields of the primary header."""
    widths = HEADER_FIELDS.values()
    return tuple(Entry(Parameter(name, Encoding("unsigned", bits))) for name, bits in zip(names, widths, strict=True))


def apid_is(apid: int, name: str = "PKT_APID") -> AllOf:
    return AllOf((Comparison(Ref(name, raw=True), "==", apid),))


def little_endian(bits: int) -> tuple[int, ...]:
    return tuple(range((bits + 7) // 8)) if bits > 8 else ()
