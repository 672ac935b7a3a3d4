"""A product's table as Parquet, and anybody's Parquet file as a sheet."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from telemetry.errors import TelemetryError
from telemetry.products.attitude_table import is_attitude_header
from telemetry.products.grace.layouts import LAYOUTS
from telemetry.products.product import Product
from telemetry.products.sheet import Sheet
from telemetry.products.sources import UnknownFormatError
from telemetry.products.tables import OTHER_LAYOUTS, from_sheet, table_of


def _pyarrow() -> tuple[Any, Any]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise TelemetryError("Parquet needs pyarrow: pip install 'boresight[parquet]'") from None
    return pyarrow, pyarrow.parquet


def parquet_chunks(product: Product) -> Iterator[bytes]:
    arrow, parquet = _pyarrow()
    table = table_of(product)
    arrays = [
        arrow.array(column.tolist(), arrow.string()) if each.is_text else arrow.array(column, from_pandas=True)
        for each, column in table.items()
    ]
    units = [{"unit": each.unit} if each.unit else None for each in table]
    schema = arrow.schema(
        [
            arrow.field(each.name, array.type, metadata=unit)
            for each, array, unit in zip(table, arrays, units, strict=True)
        ],
        {
            "product": product.name,
            "mission": product.layout.mission,
            "satellite": product.satellite,
            "origin": product.origin,
        },
    )
    file = io.BytesIO()
    parquet.write_table(arrow.table(arrays, schema=schema), file)
    yield file.getvalue()


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def _open(data: bytes, source: str) -> Any:
    arrow, parquet = _pyarrow()
    try:
        return parquet.ParquetFile(arrow.BufferReader(data)).read(use_threads=False)
    except (arrow.ArrowException, OSError) as error:
        raise TelemetryError(f"{source}: damaged Parquet file: {error}") from None


def _as_sheet(table: Any, source: str) -> Sheet:
    cells = [tuple("" if value is None else str(value) for value in column.to_pylist()) for column in table.columns]
    return Sheet(source, table.column_names, cells, list(range(1, len(table) + 1)))


def parquet_sheet(data: bytes, source: str) -> Sheet:
    return _as_sheet(_open(data, source), source)


def read_parquet(data: bytes, source: str) -> Product:
    table = _open(data, source)
    about = {key.decode(): value.decode(errors="replace") for key, value in (table.schema.metadata or {}).items()}
    name = about.get("product", "")
    layout = OTHER_LAYOUTS.get(name) or LAYOUTS.get(about.get("mission", ""), {}).get(name)
    if layout is None or not {each.name for each in layout.fields} <= set(table.column_names):
        if not is_attitude_header(table.column_names):
            raise UnknownFormatError(f"{source}: neither a product's table nor one with columns time_gps_s, q0 to q3")
        return from_sheet(_as_sheet(table, source))
    columns = {
        name: np.array(table[name].to_numpy(), np.float64 if each in layout.optional.values() else each.dtype)
        for name, each in layout.by_name.items()
        if name in table.column_names
    }
    return replace(
        Product(layout, columns, source), satellite=about.get("satellite", ""), origin=about.get("origin", "")
    )
