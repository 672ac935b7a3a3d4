"""Reads any product, telling its format from its content."""

import logging
from collections.abc import Callable, Collection, Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from telemetry.errors import TelemetryError
from telemetry.products import jason, jason_week_file, parquet, tables
from telemetry.products.aem import kvn, xml
from telemetry.products.aem import table as aem
from telemetry.products.attitude import Attitude
from telemetry.products.grace import events
from telemetry.products.grace.files import read_grace
from telemetry.products.grace.headers import STANDARD_NAME, is_grace
from telemetry.products.grace.layouts import GRACE_FO, LAYOUTS
from telemetry.products.product import Product
from telemetry.products.sources import AnyPath, Member, UnknownFormatError, is_archive, members
from telemetry.recording.folder import PACKETS
from telemetry.text import decode_text

log = logging.getLogger(__name__)

ATTITUDE_PRODUCTS = ("SCA1B", "AEM", "qbody", "jason-week", "attitude")


def parse_product(data: bytes, source: str) -> Product:
    """The product in a file's bytes. `source` names the file in messages."""
    if is_grace(data) and b"\n" in data[:200]:
        return read_grace(data, source)
    if parquet.is_parquet(data):
        return parquet.read_parquet(data, source)
    try:
        text = decode_text(data, source)
    except TelemetryError as error:
        raise UnknownFormatError(f"{source}: neither text, a binary GRACE product nor a Parquet table") from error
    if not text.strip():
        raise UnknownFormatError(f"{source} is empty")
    if is_grace(text[:200].encode()):
        return read_grace(text.encode(), source)
    if xml.is_xml(text):
        return aem.to_product(xml.parse_xml(text, source))
    if kvn.is_kvn(text):
        return aem.to_product(kvn.parse_kvn(text, source))
    if events.is_event_list(text):
        return events.read_events(text, source)
    if jason.is_jason(text):
        return jason.read_jason(text, source)
    if jason_week_file.is_week(text):
        return jason_week_file.read_week(text, source)
    return tables.read_csv(text, source)


def read_products(
    *paths: AnyPath, only: Collection[str] | None = None, on_error: Callable[[TelemetryError], None] | None = None
) -> Iterator[Product]:
    """Each product in files, folders and archives, one at a time. What is no product is skipped with a note.

    `only` names the products wanted, which spares reading the rest. With `on_error`, a bad file ends nothing.
    """
    for path in paths:
        if (Path(path) / PACKETS).exists():
            raise TelemetryError(f"{path} is a recording; `boresight products` or `boresight decode` takes it")
        for member in members(path):
            try:
                product = _read_member(member, only)
            except TelemetryError as error:
                if isinstance(error, UnknownFormatError) and not member.named:
                    log.warning("skipped %s", error)
                elif on_error is None:
                    raise
                else:
                    on_error(error)
            else:
                if product is not None and (only is None or product.name in only):
                    yield product


def _read_member(member: Member, only: Collection[str] | None) -> Product | None:
    named = STANDARD_NAME.match(PurePosixPath(member.name).name)
    if named and not member.named:
        if only is not None and named[1] not in only:
            return None
        if named[1] not in LAYOUTS[GRACE_FO]:
            raise UnknownFormatError(f"{member.name}: {named[1]} is not a product that Boresight reads")
    return parse_product(member.read(), member.name)


def read_product(path: AnyPath) -> Product:
    """The one product in a file."""
    products = list(read_products(path))
    if len(products) != 1:
        raise TelemetryError(f"{path} holds {len(products)} products where one is needed; name one file")
    return products[0]


def attitude_of(*products: Product) -> Attitude:
    """The body's inertial attitude from one satellite's SCA1B, AEM, qbody or attitude tables: valid rows, sorted."""
    if len(satellites := {product.satellite for product in products} - {""}) > 1:
        raise TelemetryError(f"the attitudes are of {' and '.join(sorted(satellites))}; give one satellite's files")
    times, rows = [], []
    for product in products:
        if product.name not in ATTITUDE_PRODUCTS:
            remedy = "; convert it with its QSA1B and --to sca1b" if product.name == "SCA1A" else ""
            raise TelemetryError(f"{product.source}: {product.name} is not the attitude of a satellite's body{remedy}")
        valid = product.select(product["valid"] != 0) if "valid" in product else product
        time_s, quaternion = aem.body_quaternions(valid) if product.name == "AEM" else (valid.time_s, valid.quaternion)
        times.append(time_s)
        rows.append(quaternion)
    source = products[0].source + (f" and {len(products) - 1} more" if len(products) > 1 else "")
    return Attitude.from_rows(np.concatenate(times), np.concatenate(rows), source)


def read_attitude(*paths: AnyPath) -> Attitude:
    """The body's inertial attitude from files, folders or archives. Several files are joined."""
    products = list(read_products(*paths, only=ATTITUDE_PRODUCTS)) or list(read_products(*paths))[:1]
    if not products:
        raise TelemetryError(f"{', '.join(map(str, paths))}: found no attitude file")
    return attitude_of(*products)


def holds_mission_files(path: AnyPath) -> bool:
    """Whether a path looks like GRACE files or an archive of them, by a glance that reads no records."""
    path = Path(path)
    if path.is_dir():
        files = (child for child in path.rglob("*") if child.is_file())
        return not (path / PACKETS).exists() and any(map(holds_mission_files, files))
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(512)
    return is_grace(head) or is_archive(head)
