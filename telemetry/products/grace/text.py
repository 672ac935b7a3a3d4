"""Records as lines of text. `parse_line` defines them; the compiled scanner takes the plain lines of a large file."""

import logging
from collections.abc import Iterator

import numpy as np

from telemetry.errors import TelemetryError
from telemetry.products.cells import format_column, parse_cell
from telemetry.products.layout import Field, Layout
from telemetry.products.product import Column, Product

log = logging.getLogger(__name__)

COMPILED_FROM_BYTES = 1 << 20  # Below this, loading the scanner takes longer than it saves.
_ROWS_PER_CHUNK = 20_000


def parse_line(line: str, layout: Layout) -> dict[str, float | str]:
    fixed = layout.fields
    tokens = line.split(maxsplit=len(fixed) - 1 if fixed[-1].type == "text" else -1)
    if len(tokens) < len(fixed):
        raise ValueError(f"{len(tokens)} values where a record of {layout.name} has {len(fixed)}")
    values = {each.name: _parse(token, each) for each, token in zip(fixed, tokens, strict=False)}
    optional = layout.announced(int(values["prod_flag"])) if layout.optional else []
    if len(tokens) != len(fixed) + len(optional):
        raise ValueError(f"{len(tokens)} values where this record of {layout.name} has {len(fixed) + len(optional)}")
    return values | {each.name: _parse(token, each) for each, token in zip(optional, tokens[len(fixed) :], strict=True)}


def _parse(token: str, field: Field) -> float | str:
    if field.width not in (0, len(token)):
        raise ValueError(f"{field.name} is {token!r}, not {field.width} bits")
    return parse_cell(token.strip(), field)


def read_records(data: bytes, start: int, layout: Layout, source: str) -> dict[str, Column]:
    index = {name: number for number, name in enumerate(layout.by_name)}
    # Pages that are never written take no memory, so the optional fields that a file lacks cost nothing.
    table = np.zeros((len(index), data.count(b"\n", start) + 1))
    texts: list[str] = []
    scanner = None
    if len(data) - start >= COMPILED_FROM_BYTES and layout.fields[-1].type != "text":
        from telemetry.products.grace.scanner import Scanner

        scanner = Scanner(layout, data, table)
    position, rows = start, 0
    while position < len(data):
        if scanner:
            position, rows = scanner.run(position, rows)
        end = data.find(b"\n", position) + 1 or len(data)
        if line := data[position:end].decode("utf-8", "replace").strip(" \t\r\n\0\x1a"):
            try:
                values = parse_line(line, layout)
            except ValueError as error:
                number = data.count(b"\n", 0, position) + 1
                if data[end - 1 : end] == b"\n":
                    raise TelemetryError(f"{source}, line {number}: {error}; mend or delete the line") from None
                log.warning("%s, line %d: left out the last record, which is cut short", source, number)
                break
            for name, value in values.items():
                if layout.by_name[name].type == "text":
                    texts.append(str(value))
                else:
                    table[index[name], rows] = ord(value) if isinstance(value, str) else value
            rows += 1
        position = end
    columns = {each.name: _typed(table[index[each.name], :rows], texts, each) for each in layout.fields}
    for bit, each in layout.optional.items():
        if np.bitwise_or.reduce(columns["prod_flag"]) >> bit & 1:
            columns[each.name] = np.where(columns["prod_flag"] & 1 << bit, table[index[each.name], :rows], np.nan)
    return columns


def _typed(numbers: Column, texts: list[str], field: Field) -> Column:
    if field.type == "char":
        return numbers.astype(np.uint32).view(field.dtype)
    return np.array(texts if field.type == "text" else numbers, field.dtype)


def record_lines(product: Product) -> Iterator[bytes]:
    layout = product.layout
    for start in range(0, len(product), _ROWS_PER_CHUNK):
        chunk = product.select(slice(start, start + _ROWS_PER_CHUNK))
        cells = [format_column(chunk[each.name], each) for each in layout.fields]
        for bit, each in layout.optional.items():
            if (present := (chunk["prod_flag"] >> bit & 1).astype(bool)).any():
                cells.append(format_column(chunk[each.name], each, present))
        yield "".join(" ".join(filter(None, row)) + "\n" for row in zip(*cells, strict=True)).encode()
