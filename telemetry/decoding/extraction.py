"""Numbers at fixed distances from a place in each packet, to columns. A table drives one compiled loop."""

from collections.abc import Sequence
from itertools import groupby
from math import prod
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from telemetry.decoding.layout import Slot
from telemetry.decoding.values import dtype_of, interpret, is_native
from telemetry.packets.batch import Bytes, Integers
from telemetry.packets.kernels import compiled, inlined, load_word

_WORD_BYTES = 8
_ALWAYS_IN_ONE_WORD = 57
_TILE = 256
"""Packets whose bytes stay in the cache while each of their fields is read in turn."""


@inlined
def _value(word: Any, bits: int, is_signed: bool) -> Any:
    """The first bits of a word."""
    return np.uint64(np.int64(word) >> (64 - bits)) if is_signed else word >> np.uint64(64 - bits)


@compiled
def _fill(
    data: Bytes, bases: Integers, offset: int, bits: int, is_signed: bool, count: int, is_inner: bool, out: NDArray[Any]
) -> None:
    """`is_inner` says that a whole word can be loaded from where each value begins."""
    last = len(data) - _WORD_BYTES
    if count == 1 and bits <= _ALWAYS_IN_ONE_WORD and is_inner:
        for i in range(len(bases)):
            position = bases[i] + offset
            out[i] = _value(load_word(data, position >> 3) << np.uint64(position & 7), bits, is_signed)
        return
    for i in range(len(bases)):
        for k in range(count):
            position = bases[i] + offset + k * bits
            at = min(position >> 3, last)
            shift = position - 8 * at
            word = load_word(data, at) << np.uint64(shift)
            if shift + bits > 64:
                word |= np.uint64(data[at + _WORD_BYTES]) >> np.uint64(8 - shift)
            out[np.uint64(i * count + k)] = _value(word, bits, is_signed)


@compiled
def _extract(data: Bytes, bases: Integers, table: Integers, out: Bytes) -> None:
    out2, out4, out8 = out.view(np.uint16), out.view(np.uint32), out.view(np.uint64)
    for first in range(0, len(bases), _TILE):
        tile = bases[first : first + _TILE]
        highest = tile.max()
        for row in range(len(table)):
            offset, bits, is_signed = table[row, 0], table[row, 1], table[row, 2] != 0
            count, size = table[row, 3], table[row, 4]
            at = table[row, 5] * len(bases) // size + first * count
            is_inner = (highest + offset) >> 3 <= len(data) - _WORD_BYTES
            if size == 1:
                _fill(data, tile, offset, bits, is_signed, count, is_inner, out[at:])
            elif size == 2:
                _fill(data, tile, offset, bits, is_signed, count, is_inner, out2[at:])
            elif size == 4:
                _fill(data, tile, offset, bits, is_signed, count, is_inner, out4[at:])
            else:
                _fill(data, tile, offset, bits, is_signed, count, is_inner, out8[at:])


def _stored_as(slot: Slot) -> tuple[int, str, tuple[int, ...]]:
    encoding = slot.parameter.encoding
    dtype = dtype_of(encoding) if is_native(encoding) else np.dtype(np.uint64)
    return -dtype.itemsize, dtype.str, cast(tuple[int, ...], slot.parameter.shape)


class Extractor:
    """Columns of one type and shape lie side by side in one buffer, the widest first so that all are aligned."""

    def __init__(self, slots: Sequence[Slot]) -> None:
        self._groups = []
        self._foreign = [slot.parameter for slot in slots if not is_native(slot.parameter.encoding)]
        self._row_bytes = 0
        table = []
        for (_, code, shape), members in groupby(sorted(slots, key=_stored_as), _stored_as):
            dtype, names, start = np.dtype(code), [], self._row_bytes
            for parameter, offset, _ in members:
                names.append(parameter.name)
                is_signed = dtype.kind == "i"
                table.append((offset, parameter.encoding.bits, is_signed, prod(shape), dtype.itemsize, self._row_bytes))
                self._row_bytes += dtype.itemsize * prod(shape)
            self._groups.append((names, dtype, shape, start))
        self._table = np.array(table, np.int64).reshape(-1, 6)

    def __call__(self, data: Bytes, bases: Integers) -> dict[str, NDArray[Any]]:
        """`bases` are in bits. The caller has checked that every field lies inside `data`."""
        if len(data) < _WORD_BYTES:
            data = np.frombuffer(data.tobytes() + bytes(_WORD_BYTES), np.uint8)
        count = len(bases)
        out = np.empty(count * self._row_bytes // _WORD_BYTES + 1, np.uint64).view(np.uint8)
        _extract(data, bases, self._table, out)
        columns: dict[str, NDArray[Any]] = {}
        for names, dtype, shape, start in self._groups:
            columns.update(zip(names, np.ndarray((len(names), count, *shape), dtype, out, start * count), strict=True))
        for parameter in self._foreign:
            columns[parameter.name] = interpret(columns[parameter.name], parameter.encoding)
        return columns
