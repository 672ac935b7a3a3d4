"""Tells packet types apart, and decodes each by its plan."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from telemetry.decoding.bulk import BulkReader, Columns
from telemetry.decoding.layout import Layout
from telemetry.decoding.single import SingleReader, Values
from telemetry.dictionary.conditions import AllOf, references
from telemetry.dictionary.model import Container, Dictionary, Entry, flatten
from telemetry.errors import TelemetryError
from telemetry.packets.batch import Batch, Integers
from telemetry.packets.header import IDENTIFICATIONS
from telemetry.packets.kernels import first_words

_WORDS = 1 << 16
_MOST_EXPECTED_WORDS = 64
"""A packet type that takes more first words than this says nothing of its APID, and so does not help framing."""


class _Plan:
    """A layout with its two readers, each made when it is first needed."""

    def __init__(self, entries: tuple[Entry, ...]) -> None:
        self.layout = Layout(entries)

    @cached_property
    def bulk(self) -> BulkReader:
        return BulkReader(self.layout)

    @cached_property
    def single(self) -> SingleReader:
        return SingleReader(self.layout)


class _Kind(_Plan):
    """A packet type. Criteria on the first word are worked out once for all words, and the rest for each packet."""

    def __init__(self, line: tuple[Container, ...]) -> None:
        entries, criteria = flatten(line)
        super().__init__(entries)
        self.name = line[-1].name
        first = {
            slot.parameter.name: Entry(slot.parameter, "containerStart", slot.offset)
            for slot in self.layout.runs[0].slots
            if slot.offset >= 0 and slot.end <= 16 and not slot.parameter.contexts
        }
        early = [term for term in criteria.terms if all(ref.name in first for ref in references(term))]
        needed = {ref.name for ref in references(tuple(early))}
        reader = BulkReader(Layout([entry for name, entry in first.items() if name in needed]))
        takes = AllOf(tuple(early)).holds(reader.reader(reader.read(_EVERY_WORD)[0]))
        self.takes_word: NDArray[np.bool_] = np.broadcast_to(takes, _WORDS)
        self.criteria = AllOf(tuple(term for term in criteria.terms if term not in early))
        names = {ref.name for ref in references(self.criteria)}
        last = max((index for index, entry in enumerate(entries) if entry.parameter.name in names), default=-1)
        self._prefix = _Plan(entries[: last + 1])

    def takes(self, packet: bytes) -> bool:
        values = self._prefix.single.read(packet) if self.criteria.terms else {}
        return values is not None and bool(self.criteria.holds(self._prefix.single.reader(values)))

    def select(self, batch: Batch) -> NDArray[np.bool_]:
        if not self.criteria.terms:
            return np.ones(len(batch), bool)
        columns, kept, _ = self._prefix.bulk.read(batch)
        chosen = np.ones(len(batch), bool) if kept is None else kept
        chosen[chosen] = self.criteria.holds(self._prefix.bulk.reader(columns))
        return chosen


_EVERY_WORD = Batch(
    np.frombuffer(np.arange(_WORDS, dtype=">u2").tobytes(), np.uint8), 2 * np.arange(_WORDS), np.full(_WORDS, 2)
)


@dataclass
class Decoded:
    """What became of a batch. Rows are positions in it."""

    columns: dict[str, Columns] = field(default_factory=dict)
    rows: dict[str, Integers | slice] = field(default_factory=dict)
    unknown: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    """Packets that no type takes."""
    misfits: dict[str, Integers] = field(default_factory=dict)
    """Packets that are too short for their type."""
    overlong: dict[str, int] = field(default_factory=dict)
    """Counts of packets that were decoded, and have bytes left over."""


class Decoder:
    """Where several packet types take a packet, the most derived wins, and then the first in the dictionary."""

    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self._kinds = [_Kind(line) for line in dictionary.packets.values()]
        self._candidates: dict[int, list[_Kind]] = {}
        self._shortcuts: tuple[dict[bytes, tuple[str, Callable[[bytes], Values | None]]], ...] = ({}, {})

    @classmethod
    def of(cls, dictionary: Dictionary) -> "Decoder":
        """The decoder that is kept with a dictionary, so that its plans are made once."""
        if "decoder" not in vars(dictionary):
            vars(dictionary)["decoder"] = cls(dictionary)
        return vars(dictionary)["decoder"]  # type: ignore[no-any-return]

    @cached_property
    def expected(self) -> dict[int, int | None]:
        """For a `Framer`: the first words of the dictionary's packets, with their lengths."""
        lengths: dict[int, int | None] = {}
        for kind in self._kinds:
            words, size = np.flatnonzero(kind.takes_word[:IDENTIFICATIONS]).tolist(), kind.layout.fixed_bytes
            for word in words if len(words) <= _MOST_EXPECTED_WORDS else ():
                lengths[word] = size if lengths.get(word, size) == size else None
        return lengths

    def packet(self, packet: bytes, raw: bool = False) -> tuple[str, Values] | None:
        """One packet's type and values, or None if no type takes it or it is too short for its type."""
        name, read = self._shortcuts[raw].get(packet[:2]) or self._choose(packet, raw)
        values = read(packet)
        return None if values is None else (name, values)

    def batch(self, batch: Batch, raw: bool = False, names: Collection[str] | None = None) -> Decoded:
        """Columns for the named packet types, or for all."""
        result = Decoded()
        for kind, rows in self._classify(batch):
            if kind is None:
                result.unknown = np.arange(len(batch))[rows]
            elif names is None or kind.name in names:
                columns, kept, overlong = kind.bulk.read(batch[rows])
                if overlong:
                    result.overlong[kind.name] = overlong
                if kept is not None:
                    rows = np.arange(len(batch))[rows]
                    result.misfits[kind.name], rows = rows[~kept], rows[kept]
                if kept is None or kept.any():
                    result.columns[kind.name] = columns if raw else kind.bulk.convert(columns)
                    result.rows[kind.name] = rows
        return result

    def check_names(self, names: Collection[str]) -> None:
        for name in names:
            if name not in self.dictionary.packets:
                nearest = get_close_matches(name, self.dictionary.packets, n=1)
                hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
                raise TelemetryError(f"the dictionary has no packet type {name!r}{hint}")

    def _kinds_for(self, word: int) -> list[_Kind]:
        if word not in self._candidates:
            self._candidates[word] = [kind for kind in self._kinds if kind.takes_word[word]]
        return self._candidates[word]

    def _choose(self, packet: bytes, raw: bool) -> tuple[str, Callable[[bytes], Values | None]]:
        kinds = self._kinds_for(int.from_bytes(packet[:2]))
        kind = next((kind for kind in kinds if kind.takes(packet)), None)
        if kind is None:
            return "", lambda _: None
        choice = kind.name, kind.single.read if raw else kind.single.read_converted
        if not kinds[0].criteria.terms:
            self._shortcuts[raw][packet[:2]] = choice
        return choice

    def _classify(self, batch: Batch) -> Iterator[tuple[_Kind | None, Any]]:
        """Each packet type with its rows in rising order."""
        if not len(batch):
            return
        words = first_words(batch.data, batch.starts)
        groups: list[Any] = [slice(None)]
        if words.min() != words.max():
            order = words.argsort(kind="stable")
            groups = np.split(order, np.flatnonzero(np.diff(words[order])) + 1)
        found: dict[_Kind | None, list[Any]] = {}
        for rows in groups:
            for kind in self._kinds_for(int(words[rows][0])):
                if not kind.criteria.terms:
                    found.setdefault(kind, []).append(rows)
                    break
                rows = np.arange(len(batch))[rows] if isinstance(rows, slice) else rows
                if (chosen := kind.select(batch[rows])).any():
                    found.setdefault(kind, []).append(rows[chosen])
                if not len(rows := rows[~chosen]):
                    break
            else:
                found.setdefault(None, []).append(rows)
        for owner, parts in found.items():
            yield owner, parts[0] if len(parts) == 1 else np.sort(np.concatenate(parts))
