"""GRACE's binary records: big-endian, packed, of a length that `prod_flag` or a name's terminator may set."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from telemetry.errors import TelemetryError
from telemetry.products.layout import TEXT, Field, Layout
from telemetry.products.product import Column, Product

log = logging.getLogger(__name__)


def _fixed_fields(layout: Layout) -> list[Field]:
    first, second = layout.swapped_in_binary or ("", "")
    names = [{first: second, second: first}.get(each.name, each.name) for each in layout.fields if each.type != "text"]
    return [layout.by_name[name] for name in names]


def _record(fields: Sequence[Field]) -> np.dtype[Any]:
    return np.dtype([(each.name, each.packed) for each in fields])


def read_records(data: bytes, start: int, layout: Layout, source: str) -> dict[str, Column]:
    fixed = _fixed_fields(layout)
    size = _record(fixed).itemsize
    bounds = _record_bounds(data, start, layout, source)
    if bounds[-1] < len(data):
        log.warning("%s, offset %d: left out the last record, which is cut short", source, bounds[-1])
    starts = bounds[:-1]
    columns = _gather(data, starts, fixed)
    if len(wrong := np.flatnonzero(~np.char.isalpha(columns.get("satellite", "A")))):
        raise TelemetryError(f"{source}, offset {starts[wrong[0]]}: no {layout.name} record; the file is damaged")
    if (last := layout.fields[-1]).type == "text":
        names = [data[first + size : end - 1].decode("latin-1") for first, end in zip(starts, bounds[1:], strict=True)]
        columns[last.name] = np.array(names, TEXT)
    for mask in np.unique(columns["prod_flag"]).tolist() if layout.optional else ():
        rows = columns["prod_flag"] == mask
        for name, values in _gather(data, starts[rows] + size, layout.announced(mask)).items():
            columns.setdefault(name, np.full(len(starts), np.nan))[rows] = values
    return {name: columns[name] for name in layout.by_name if name in columns}


def _record_bounds(data: bytes, start: int, layout: Layout, source: str) -> NDArray[np.int64]:
    """Where each whole record starts, and where the last one ends."""
    size = _record(_fixed_fields(layout)).itemsize
    if not layout.optional and layout.fields[-1].type != "text":
        return np.arange(start, len(data) + 1, size)

    @cache
    def optional_size(mask: bytes) -> int:
        return _record(layout.announced(int.from_bytes(mask))).itemsize

    bounds, mask_size = [start], layout.fields[-1].width // 8
    while (end := bounds[-1] + size) <= len(data):
        try:
            end = end + optional_size(data[end - mask_size : end]) if mask_size else data.find(0, end) + 1
        except ValueError as error:
            raise TelemetryError(f"{source}, offset {bounds[-1]}: {error}; the file is damaged") from None
        if not 0 < end <= len(data):
            break
        bounds.append(end)
    return np.array(bounds)


def _gather(data: bytes, starts: NDArray[np.int64], fields: Sequence[Field]) -> dict[str, Column]:
    if not fields:
        return {}
    record = _record(fields)
    windows = np.lib.stride_tricks.sliding_window_view(np.frombuffer(data, np.uint8), record.itemsize)
    records = windows[starts].view(record)[:, 0]
    return {each.name: _unpacked(records[each.name], each) for each in fields}


def _unpacked(values: Column, field: Field) -> Column:
    if field.type == "char":
        return values.astype(np.uint32).view(field.dtype)
    with np.errstate(invalid="ignore"):
        return values.astype(field.dtype) - ord("0") if field.type == "digit" else values.astype(field.dtype)


def _packed(product: Product, fields: Sequence[Field]) -> list[bytes]:
    records = np.zeros(len(product), _record(fields))
    for each in fields:
        values = product[each.name]
        values = (
            values.view(np.uint32) if each.type == "char" else values + ord("0") if each.type == "digit" else values
        )
        records[each.name] = values
        if not each.is_real and (records[each.name] != values).any():
            raise TelemetryError(f"{product.source}: a value of {each.name} does not fit GRACE's binary field")
    packed = records.tobytes()
    return [packed[row * records.itemsize : (row + 1) * records.itemsize] for row in range(len(records))]


def record_bytes(product: Product) -> bytes:
    layout = product.layout
    records = _packed(product, _fixed_fields(layout))
    if (last := layout.fields[-1]).type == "text":
        for row, name in enumerate(product[last.name].tolist()):
            records[row] += name.encode("latin-1", "replace") + b"\0"
    for mask in np.unique(product["prod_flag"]).tolist() if layout.optional else ():
        rows = np.flatnonzero(product["prod_flag"] == mask)
        for row, tail in zip(rows.tolist(), _packed(product.select(rows), layout.announced(mask)), strict=True):
            records[row] += tail
    return b"".join(records)
