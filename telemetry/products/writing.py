"""Writes any product in any format that its content allows."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType
from typing import NamedTuple, Self

from telemetry.errors import TelemetryError
from telemetry.products import jason, parquet, tables
from telemetry.products.aem import kvn, xml
from telemetry.products.aem import table as aem
from telemetry.products.aem.message import Entry, Message
from telemetry.products.grace import events, files, headers
from telemetry.products.grace.layouts import GRACE, LAYOUTS
from telemetry.products.product import Product
from telemetry.products.reading import ATTITUDE_PRODUCTS, attitude_of
from telemetry.products.sources import AnyPath

UNKNOWN_ORIGIN = "Unknown/converted by Boresight"


def _message(product: Product) -> Message:
    message = aem.to_message(product if product.name == "AEM" else aem.from_attitude(attitude_of(product), product))
    if not message.segments:
        raise TelemetryError(f"{product.source} has no records, and an AEM needs one")
    header = {"CREATION_DATE": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR": product.origin}
    return replace(message, header={keyword: Entry(0, text) for keyword, text in header.items()})


def _as_jason(product: Product) -> Iterator[bytes]:
    if product.layout.mission != "Jason":
        attitude = attitude_of(product)
        columns = dict(zip(jason.QBODY.by_name, (attitude.time_gps_s, *attitude.quaternion.T), strict=True))
        product = replace(product, layout=jason.QBODY, columns=columns)
    return jason.jason_chunks(product)


def _as_text(product: Product, file_name: str) -> Iterator[bytes]:
    if product.layout.mission == "Jason":
        return jason.jason_chunks(product)
    return events.event_chunks(product) if product.name == "SOE" else files.text_chunks(product, file_name)


def _text_suffix(product: Product) -> str:
    return ".001" if product.layout.mission == "Jason" else headers.suffix(product, binary=False)


def _is_attitude(product: Product) -> bool:
    return product.name in ATTITUDE_PRODUCTS


class Format(NamedTuple):
    suffix: Callable[[Product], str]
    chunks: Callable[[Product, str], Iterator[bytes]]
    takes: Callable[[Product], bool] = lambda _: True


FORMATS = {
    "csv": Format(lambda _: ".csv", lambda product, _: tables.csv_chunks(product)),
    "parquet": Format(lambda _: ".parquet", lambda product, _: parquet.parquet_chunks(product)),
    "aem": Format(lambda _: ".aem", lambda product, _: kvn.kvn_chunks(_message(product)), _is_attitude),
    "aem-xml": Format(lambda _: ".xml", lambda product, _: xml.xml_chunks(_message(product)), _is_attitude),
    "text": Format(
        _text_suffix, _as_text, lambda each: each.layout.mission in (*LAYOUTS, "Jason") or each.name == "SOE"
    ),
    "binary": Format(lambda _: ".dat", files.binary_chunks, lambda product: product.layout.mission == GRACE),
    "qbody": Format(lambda _: ".001", lambda product, _: _as_jason(product), _is_attitude),
}


class OutputFolder:
    """Files appear together when the `with` block ends well, and none replaces another without `force`."""

    def __init__(self, folder: AnyPath, force: bool = False) -> None:
        self.folder, self.force = Path(folder), force
        self.records: dict[Path, int] = {}
        """Each file written, with its count of records."""

    def __enter__(self) -> Self:
        if self.folder.exists() and not self.folder.is_dir():
            raise TelemetryError(f"{self.folder} is a file; the output must be a folder")
        self._is_new = not self.folder.exists()
        self.folder.mkdir(parents=True, exist_ok=True)
        self._staging = tempfile.TemporaryDirectory(prefix=".partial-", dir=self.folder)
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        with self._staging as staging:
            for path in self.records if kind is None else ():
                (Path(staging) / path.name).replace(path)
        if self._is_new and not any(self.folder.iterdir()):
            self.folder.rmdir()

    def write(self, product: Product, name: str, format: str) -> Path:
        if format not in FORMATS:
            raise TelemetryError(f"unknown format {format!r}; use one of {', '.join(FORMATS)}")
        chunks = FORMATS[format].chunks(replace(product, origin=product.origin or UNKNOWN_ORIGIN), name)
        return self.write_chunks(name, chunks, len(product))

    def write_chunks(self, name: str, chunks: Iterable[bytes], records: int) -> Path:
        """A file that is no product."""
        path = self.folder / name
        if os.path.lexists(path) and not self.force:
            raise FileExistsError(f"{path} exists; use --force to replace it, or another --out")
        with (Path(self._staging.name) / name).open("wb") as file:
            file.writelines(chunks)
        self.records[path] = records
        return path


def write_product(product: Product, path: AnyPath, format: str = "text", force: bool = False) -> Path:
    """Writes one file in one of `FORMATS`. `text` is the product's own text form."""
    with OutputFolder(Path(path).parent, force) as output:
        return output.write(product, Path(path).name, format)
