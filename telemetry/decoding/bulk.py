"""Many packets of one type to columns."""

from collections import ChainMap
from dataclasses import replace
from math import prod
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from telemetry.decoding.extraction import Extractor
from telemetry.decoding.layout import Layout, Slot, resolve
from telemetry.decoding.values import Conversion, References, cut_bits, delimited_bits, objects
from telemetry.dictionary.conditions import Reader, Ref
from telemetry.dictionary.model import MAX_BITS, Delimited, Parameter
from telemetry.packets.batch import Batch, Bytes, Integers
from telemetry.packets.header import MIN_PACKET_BYTES

Columns = dict[str, NDArray[Any]]
Mask = NDArray[np.bool_]


class _MisfitError(Exception):
    def __init__(self, fits: Mask) -> None:
        self.fits = fits


def _require(fits: Mask) -> None:
    if not fits.all():
        raise _MisfitError(fits)


class BulkReader:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._conversions = {parameter.name: Conversion(parameter) for parameter in layout.converted}
        self._order = dict.fromkeys(layout.parameters)
        self._steps = [
            (
                run,
                run.span,
                Extractor([slot for slot in run.slots if slot.parameter.encoding.is_number]),
                [slot for slot in run.slots if not slot.parameter.encoding.is_number],
            )
            for run in layout.runs
        ]

    def read(self, batch: Batch) -> tuple[Columns, Mask | None, int]:
        """Raw columns; which packets are in them, unless all are; and how many have bytes left over."""
        kept = None
        while True:
            try:
                columns, overlong = self._read(batch if kept is None else batch[kept])
            except _MisfitError as misfit:
                kept = np.ones(len(batch), bool) if kept is None else kept
                kept[kept] = misfit.fits
            else:
                return columns, kept, overlong

    def reader(self, raw: Columns) -> Reader:
        return References(raw, self._conversions)

    def convert(self, raw: Columns) -> Columns:
        read = self.reader(raw)
        return raw | {name: read(Ref(name)) for name in self._conversions} if self._conversions else raw

    def _read(self, batch: Batch) -> tuple[Columns, int]:
        data = batch.data
        columns = cast(Columns, self._order.copy())
        starts = 8 * batch.starts
        if (size := self._layout.fixed_bytes) is not None and self._steps[0][1][0] >= 0:
            _require(batch.lengths >= size)
            self._read_slots(data, starts, 0, columns)
            return columns, int(np.count_nonzero(batch.lengths > size))
        ends = starts + 8 * batch.lengths
        sizing = References(
            ChainMap({self._layout.length_name or "": batch.lengths - MIN_PACKET_BYTES}, columns), self._conversions
        )
        cursor = furthest = starts
        for step, (run, (first, last), _, _) in enumerate(self._steps):
            bases = {"containerStart": starts, "containerEnd": ends, "previousEntry": cursor}[run.anchor]
            _require((bases + first >= starts) & (bases + last <= ends))
            self._read_slots(data, bases, step, columns)
            cursor = bases + run.cursor
            if run.varying:
                columns[run.varying.name], cursor = _read_varying(data, cursor, ends, run.varying, sizing)
            furthest = np.maximum(furthest, np.maximum(bases + last, cursor))
        return columns, int(np.count_nonzero(ends - furthest >= 8))

    def _read_slots(self, data: Bytes, bases: Integers, step: int, columns: Columns) -> None:
        _, _, extract, others = self._steps[step]
        columns.update(extract(data, bases))
        for parameter, offset, _ in others:
            columns[parameter.name] = read_fixed(data, bases + offset, parameter)


def read_fixed(data: Bytes, starts: Integers, parameter: Parameter) -> NDArray[Any]:
    """The column of one parameter whose size and shape are fixed."""
    shape, bits = cast(tuple[int, ...], parameter.shape), cast(int, parameter.encoding.bits)
    if parameter.encoding.is_number:
        return Extractor([Slot(parameter, 0, bits * prod(shape))])(data, starts)[parameter.name]
    positions = (starts[:, None] + bits * np.arange(prod(shape))).ravel()
    return _cut(data, positions, np.full(len(positions), bits)).reshape(len(starts), *shape)


def _cut(data: Bytes, positions: Integers, bits: Integers) -> NDArray[Any]:
    view = data.data
    return objects([cut_bits(view, start, size) for start, size in zip(positions.tolist(), bits.tolist(), strict=True)])


def _read_varying(
    data: Bytes, starts: Integers, ends: Integers, parameter: Parameter, read: Reader
) -> tuple[NDArray[Any], Integers]:
    """The column, and where each of its values ends."""
    encoding = parameter.encoding
    if isinstance(encoding.bits, Delimited):
        bounds = zip(starts.tolist(), ends.tolist(), strict=True)
        bits = np.array([delimited_bits(data.data, start, end, encoding) for start, end in bounds], np.int64)
    else:
        bits = np.broadcast_to(resolve(encoding.bits, read), len(starts))
    shapes = np.empty((len(starts), len(parameter.shape)), np.int64)
    for axis, size in enumerate(parameter.shape):
        shapes[:, axis] = resolve(size, read)
    counts = np.minimum(shapes.prod(axis=1, dtype=np.float64), MAX_BITS + 1).astype(np.int64)
    _require((bits >= 0) & (shapes >= 0).all(axis=1) & (starts + counts * bits <= ends))
    if not parameter.shape:
        return _cut(data, starts, bits), starts + bits
    column = np.empty(len(starts), object)
    distinct, which = np.unique(shapes, axis=0, return_inverse=True)
    for index, shape in enumerate(map(tuple, distinct.tolist())):
        rows = np.flatnonzero(which == index)
        column[rows] = objects(list(read_fixed(data, starts[rows], replace(parameter, shape=shape))))
    return column, starts + counts * bits
