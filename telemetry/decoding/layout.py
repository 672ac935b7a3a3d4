"""Where the parameters of a packet type lie."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from telemetry.dictionary.conditions import Reader
from telemetry.dictionary.model import MAX_BITS, Anchor, Dynamic, Entry, Lookup, Parameter, Size

_LENGTH_FIELD = (32, 16)


class Slot(NamedTuple):
    parameter: Parameter
    offset: int
    bits: int

    @property
    def end(self) -> int:
        return self.offset + self.bits


@dataclass
class Run:
    """Parameters at fixed distances from one place, and then perhaps one whose size varies."""

    anchor: Anchor
    """`previousEntry` is the end of the run before."""
    slots: list[Slot] = field(default_factory=list)
    cursor: int = 0
    """Where the varying parameter begins, or else where the last slot ends."""
    varying: Parameter | None = None

    @property
    def span(self) -> tuple[int, int]:
        """The first bit that is needed, and the one after the last."""
        first = min([self.cursor, *(slot.offset for slot in self.slots)])
        return first, max([self.cursor, *(slot.end for slot in self.slots)])


class Layout:
    def __init__(self, entries: Sequence[Entry]) -> None:
        self.parameters = {entry.parameter.name: entry.parameter for entry in entries}
        self.converted = [parameter for parameter in self.parameters.values() if parameter.is_converted]
        self.runs = [Run("containerStart")]
        for entry in entries:
            run, bits = self.runs[-1], entry.parameter.fixed_bits
            if run.varying or entry.anchor not in ("previousEntry", run.anchor):
                self.runs.append(run := Run(entry.anchor))
            if entry.anchor == "containerEnd":
                run.cursor = -entry.offset_bits - (bits or 0)
            else:
                run.cursor = entry.offset_bits + (run.cursor if entry.anchor == "previousEntry" else 0)
            if bits is None:
                run.varying = entry.parameter
            else:
                run.slots.append(Slot(entry.parameter, run.cursor, bits))
                run.cursor += bits
        first = self.runs[0]
        self.fixed_bytes = None if len(self.runs) > 1 or first.varying else (first.span[1] + 7) // 8
        names = (slot.parameter.name for slot in first.slots if (slot.offset, slot.bits) == _LENGTH_FIELD)
        self.length_name = next(names, None)
        """Sizes that depend on this field use the packet's true length, which a joined packet's header cannot hold."""


def resolve(size: Size, read: Reader) -> Any:
    """A size for one packet or for many. It is negative where the packet gives none that can be used."""
    if isinstance(size, Lookup):
        result: Any = -1
        for condition, value in reversed(size.cases):
            result = np.where(condition.holds(read), value, result)
        return result
    if isinstance(size, Dynamic):
        count, intercept = read(size.ref), size.intercept + 1e-6  # A slope such as 1/3 is not exact.
        if isinstance(count, int | float):
            result = float(count) * size.slope + intercept
            return int(result) if 0 <= result <= MAX_BITS else -1
        with np.errstate(invalid="ignore", over="ignore"):
            result = count * size.slope + intercept
        return np.where((result >= 0) & (result <= MAX_BITS), result, -1).astype(np.int64)
    return size
