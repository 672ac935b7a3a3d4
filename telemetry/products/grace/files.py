"""A whole GRACE or GRACE-FO file: a header, then records."""

import logging
from collections.abc import Iterator

import numpy as np

from telemetry.errors import TelemetryError
from telemetry.products.grace import binary, headers, text
from telemetry.products.grace.layouts import GRACE, LAYOUTS
from telemetry.products.product import Product

log = logging.getLogger(__name__)


def read_grace(data: bytes, source: str) -> Product:
    header = headers.read_header(data, source)
    layout = header.layout
    columns = (binary if header.binary else text).read_records(data, header.size, layout, source)
    if layout.mission == GRACE:  # Its text prints singles with ten digits, which is enough to restore them.
        with np.errstate(over="ignore"):
            for name in (name for name in columns if layout.by_name[name].type == "f4"):
                columns[name] = columns[name].astype(np.float32).astype(np.float64)
    product = Product(layout, columns, source, header.satellite, header.origin)
    if header.records not in (None, len(product)):
        log.warning("%s: the header declares %d records, but it holds %d", source, header.records, len(product))
    return product


def text_chunks(product: Product, file_name: str) -> Iterator[bytes]:
    _require_mission(product)
    # GRACE-FO too gives its alignments and vectors a classic header.
    if product.layout.mission == GRACE or product.name[0] in "QV":
        body = b"".join(text.record_lines(product))
        yield headers.classic_header(product, file_name, False, len(body)) + body
    else:
        yield headers.yaml_header(product)
        yield from text.record_lines(product)


def binary_chunks(product: Product, file_name: str) -> Iterator[bytes]:
    _require_mission(product)
    if product.layout.mission != GRACE:
        raise TelemetryError(f"{product.source}: {product.layout.mission} has no binary form; write text")
    body = binary.record_bytes(product)
    yield headers.classic_header(product, file_name, True, len(body)) + body


def _require_mission(product: Product) -> None:
    if product.layout.mission not in LAYOUTS:
        raise TelemetryError(f"{product.source} is no GRACE product; an attitude can become one with --to sca1b")
