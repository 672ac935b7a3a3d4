"""Any product as a table and as CSV, with enough beside its columns to become the product again."""

import csv
import io
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np

from telemetry.errors import TelemetryError
from telemetry.products.aem.message import AEM
from telemetry.products.attitude_table import ATTITUDE, is_attitude_header, read_attitude_table
from telemetry.products.cells import format_column, parse_cell
from telemetry.products.grace.events import EVENTS
from telemetry.products.grace.headers import STANDARD_NAME
from telemetry.products.grace.layouts import LAYOUTS, MISSIONS
from telemetry.products.jason import QBODY, QSOLP
from telemetry.products.jason_week_file import WEEK
from telemetry.products.layout import TEXT, TIME, Field, Layout, fields
from telemetry.products.product import Column, Product
from telemetry.products.sheet import Sheet, read_sheet
from telemetry.products.sources import UnknownFormatError

POINTING = Layout(
    "THAD",
    "Onboard pointing angles",
    (TIME, *fields("roll_rad pitch_rad yaw_rad", "f8", "rad"), Field("fsw_mode", "text")),
)
OTHER_LAYOUTS = {layout.name: layout for layout in (AEM, ATTITUDE, EVENTS, POINTING, QBODY, QSOLP, WEEK)}
_ROWS_PER_CHUNK = 20_000


def table_of(product: Product) -> dict[Field, Column]:
    """The time, the product's own columns, the names of the flags that are set, and what the product is."""
    layout = product.layout
    table = {Field(layout.time_column, "f8", "s"): product.time_s}
    table |= {layout.by_name[name]: column for name, column in product.columns.items()}
    if names := product.flag_names:
        patterns = sum((product.flag(name).astype(np.int64) << bit for bit, name in enumerate(names)), np.int64(0))
        kinds, kind = np.unique(patterns, return_inverse=True)
        texts = [" ".join(name for bit, name in enumerate(names) if pattern >> bit & 1) for pattern in kinds.tolist()]
        table[Field("flags", "text")] = np.array(texts, TEXT)[kind]
    if product.satellite and layout is not AEM and "satellite" not in product:
        table[Field("satellite", "text")] = np.full(len(product), product.satellite, TEXT)
    if layout is not ATTITUDE:
        table[Field("product", "text")] = np.full(len(product), product.name, TEXT)
    return table


def csv_chunks(product: Product) -> Iterator[bytes]:
    table, optional = table_of(product), product.layout.optional.values()
    yield (",".join(each.name for each in table) + "\n").encode()
    for start in range(0, len(product), _ROWS_PER_CHUNK):
        chunk = {each: column[start : start + _ROWS_PER_CHUNK] for each, column in table.items()}
        cells = [
            format_column(part, each, ~np.isnan(part) if each in optional else None) for each, part in chunk.items()
        ]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(zip(*cells, strict=True))
        yield text.getvalue().encode()


def read_csv(text: str, source: str) -> Product:
    sheet = read_sheet(text, source, _is_header)
    if sheet is None:
        raise UnknownFormatError(
            f"{source}: not a GRACE, Jason or AEM file, nor a table with a header such as time_gps_s,q0,q1,q2,q3"
        )
    return from_sheet(sheet)


def _is_header(names: list[str]) -> bool:
    return _is_ours(names) or is_attitude_header(names)


def _is_ours(names: list[str]) -> bool:
    return "product" in names and ("time_gps_s" in names or "time_onboard_s" in names)


def from_sheet(sheet: Sheet) -> Product:
    if not _is_ours(sheet.names):
        return read_attitude_table(sheet)
    named = STANDARD_NAME.search(PurePosixPath(sheet.source).name)
    name = next(iter(sheet.texts("product")), named[1] if named else "")
    satellite = next(iter(sheet.texts("satellite") if "satellite" in sheet.names else ()), named[2] if named else "")
    layout = OTHER_LAYOUTS.get(name) or LAYOUTS.get(MISSIONS.get(satellite, ""), {}).get(name)
    if layout is None or not {each.name for each in layout.fields} <= set(sheet.names):
        if name not in ("AEM", "SCA1A") and name[:1] != "Q" and is_attitude_header(sheet.names):
            return read_attitude_table(sheet)
        raise TelemetryError(f"{sheet.source}: the table lacks rows or columns that the product {name!r} needs")
    columns = {name: _column(sheet, each, layout) for name, each in layout.by_name.items() if name in sheet.names}
    product = Product(layout, columns, sheet.source, "" if layout is EVENTS else satellite)
    _check_consistent(product, sheet)
    return product


def _column(sheet: Sheet, field: Field, layout: Layout) -> Column:
    if field.is_real:
        return sheet.numbers(field.name)
    optional = field in layout.optional.values()
    values: list[float | str] = []
    try:
        for text in sheet.texts(field.name):
            values.append(np.nan if optional and not text else parse_cell(text, field))
    except ValueError as error:
        raise TelemetryError(f"{sheet.where(len(values))}: {error}") from None
    return np.array(values, np.float64 if optional else field.dtype)


def _check_consistent(product: Product, sheet: Sheet) -> None:
    """Some facts stand twice in a table. An edit to only one of them must not pass unseen."""
    layout = product.layout
    if layout.time_column in sheet.names:
        wrong = np.flatnonzero(~(np.abs(sheet.numbers(layout.time_column) - product.time_s) < 1e-3))
        if len(wrong):
            raise TelemetryError(f"{sheet.where(wrong[0])}: {layout.time_column} is empty or differs from the time tag")
    for bit, each in layout.optional.items() if "prod_flag" in product else ():
        missing = np.isnan(product[each.name]) if each.name in product else True
        if len(wrong := np.flatnonzero((product["prod_flag"] >> bit & 1 == 1) & missing)):
            raise TelemetryError(f"{sheet.where(wrong[0])}: prod_flag announces {each.name}, which has no value")
