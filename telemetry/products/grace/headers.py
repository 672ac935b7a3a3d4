"""The classic header of 80-character lines, and GRACE-FO's YAML header."""

import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import PurePosixPath

from telemetry import timescales
from telemetry.errors import TelemetryError
from telemetry.products.grace.layouts import GRACE, LAYOUTS, MISSIONS
from telemetry.products.layout import Field, Layout
from telemetry.products.product import Product
from telemetry.products.sources import UnknownFormatError

STANDARD_NAME = re.compile(r"([A-Z]{3}1[AB])_\d{4}-\d\d-\d\d_([A-DXY])_")
_START = re.compile(rb"\s*(?:header:[ \t]*[\r\n]|PRODUCER AGENCY +:)")
_END = re.compile(rb"^(?:# End of YAML header|END OF HEADER)[ \t\r]*(?:\n|\Z)", re.MULTILINE)
_MAX_HEADER_BYTES = 1 << 20
_PAIRS = {"X": "A+B", "Y": "C+D"}


@dataclass(frozen=True)
class Header:
    layout: Layout
    satellite: str
    origin: str
    records: int | None
    binary: bool
    size: int


def is_grace(data: bytes) -> bool:
    return _START.match(data) is not None


def read_header(data: bytes, source: str) -> Header:
    end = _END.search(data, 0, _MAX_HEADER_BYTES)
    if end is None:
        raise TelemetryError(f"{source}: the header lacks its last line, so the file is cut short or was edited")
    entries: dict[str, str] = {}
    for line in data[: end.start()].decode("utf-8", "replace").splitlines():
        label, _, value = line.partition(":")
        entries.setdefault(label.strip(), value.strip().strip("\"'"))

    def entry(*labels: str) -> str:
        return next((entries[label] for label in labels if label in entries), "")

    named = STANDARD_NAME.search(entry("FILENAME")) or STANDARD_NAME.search(PurePosixPath(source).name)
    platform = re.search(r"\b([A-D](?:\+[BD])?)$", entry("SATELLITE NAME", "platform"))
    if platform is None and named is None:
        raise UnknownFormatError(f"{source}: the header names none of the satellites GRACE A to D")
    satellite = {pair: letter for letter, pair in _PAIRS.items()}.get(platform[1], platform[1]) if platform else ""
    satellite = satellite if satellite in MISSIONS or named is None else named[2]
    layouts = LAYOUTS[MISSIONS.get(satellite, GRACE)]
    name = _name_from_title(entry("title"), layouts) or (named[1] if named else _name_from_type(entries, layouts))
    if name not in layouts:
        raise UnknownFormatError(f"{source}: {name or entry('title') or 'this'} is not a product that Boresight reads")
    count = entry("NUMBER OF DATA RECORDS", "num_records")
    origin = entry("institution") or "/".join(filter(None, (entry("PRODUCER AGENCY"), entry("PRODUCER INSTITUTION"))))
    binary = entry("FILE FORMAT 0=BINARY 1=ASCII") == "0"
    return Header(layouts[name], satellite, origin, int(count) if count.isdecimal() else None, binary, end.end())


def _name_from_title(title: str, layouts: dict[str, Layout]) -> str:
    return next((name for name, layout in layouts.items() if _title(layout).lower() == title.lower()), "")


def _name_from_type(entries: dict[str, str], layouts: dict[str, Layout]) -> str:
    """Several products share a file type; the level and the sensor's name tell them apart."""
    level = "1A" if entries.get("PROCESS LEVEL (1A OR 1B)") == "1A" else "1B"
    typed = [
        name
        for name, layout in layouts.items()
        if layout.file_type and f"FILE TYPE ip{layout.file_type[0]}F" in entries and name.endswith(level)
    ]
    by_sensor = [name for name in typed if entries.get("SENSOR NAME", "").startswith(name[:3])]
    usual = [name for name in typed if f"FILE TYPE ip{name}F" in entries or len(typed) == 1]
    return next(iter(by_sensor + usual), "")


def _title(layout: Layout) -> str:
    return f"{layout.mission} Level-{layout.name[3:]} {layout.title}"


def _span(product: Product) -> list[tuple[float, str]]:
    times = product.time_s if len(product) else [0.0]
    return [(float(time), timescales.time_texts(time, "GPS", 2)[0]) for time in (min(times), max(times))]


def _platform(product: Product) -> str:
    return f"GRACE {_PAIRS.get(product.satellite, product.satellite)}"


def classic_header(product: Product, file_name: str, binary: bool, body_bytes: int) -> bytes:
    layout, (first, last) = product.layout, _span(product)
    tag, number = layout.file_type or (layout.name, 0)
    agency, _, institution = product.origin.partition("/")
    created = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} by boresight"
    standard_name = file_name if STANDARD_NAME.match(file_name) else standard_file_name(product, binary)
    entries: dict[str, object] = {
        "PRODUCER AGENCY": agency,
        "PRODUCER INSTITUTION": institution,
        f"FILE TYPE ip{tag}F": number,
        "FILE FORMAT 0=BINARY 1=ASCII": int(not binary),
        "NUMBER OF HEADER RECORDS": None,
        "SOFTWARE VERSION": f"Boresight {version('boresight')}",
        "SOFTWARE LINK TIME": "none",
        "REFERENCE DOCUMENTATION": "GRACE Level 1 Software Handbook",
        "SATELLITE NAME": _platform(product),
        "SENSOR NAME": layout.name[:3],
        "TIME EPOCH (GPS TIME)": "2000-01-01 12:00:00",
        "TIME FIRST OBS(SEC PAST EPOCH)": f"{first[0]:.6f} ({first[1].replace('T', ' ')})",
        "TIME LAST OBS(SEC PAST EPOCH)": f"{last[0]:.6f} ({last[1].replace('T', ' ')})",
        "NUMBER OF DATA RECORDS": len(product),
        "PRODUCT CREATE START TIME(UTC)": created,
        "PRODUCT CREATE END TIME(UTC)": created,
        "FILESIZE (BYTES)": None,
        "FILENAME": standard_name,
        "PROCESS LEVEL (1A OR 1B)": layout.name[3:],
    }
    entries |= {"NUMBER OF HEADER RECORDS": len(entries), "FILESIZE (BYTES)": 81 * (len(entries) + 1) + body_bytes}
    lines = [f"{label:30}: {value}" for label, value in entries.items()] + ["END OF HEADER"]
    return "".join(f"{line:80.80}\n" for line in lines).encode("ascii", "replace")


def yaml_header(product: Product) -> bytes:
    layout, (first, last) = product.layout, _span(product)
    sections: dict[str, dict[str, object]] = {
        "dimensions": {"num_records": len(product)},
        "global_attributes": {
            "date_created": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
            "institution": product.origin,
            "platform": _platform(product),
            "processing_level": layout.name[3:],
            "summary": " ".join(product.comments) or f"{layout.title}, written by Boresight",
            "time_coverage_start": first[1],
            "time_coverage_stop": last[1],
            "title": _title(layout),
        },
        "non-standard_attributes": {
            "epoch_time": "2000-01-01T12:00:00.00",
            "software_version": f"Boresight {version('boresight')}",
            "start_time_epoch_secs": int(first[0]),
            "stop_time_epoch_secs": int(last[0]),
        },
    }
    lines = ["header:"]
    for section, entries in sections.items():
        lines += [f"  {section}:", *(f"    {key}: {_scalar(value)}" for key, value in entries.items())]
    lines.append("  variables:")
    for column, each in enumerate(layout.fields, 1):
        bits = {each.name: bit for bit, each in layout.optional.items()} if each.name == "prod_flag" else each.bits
        lines += _variable(each, f"column {column}")
        if bits:
            lines += ["        flag_meanings:", *(f"          - bit {bit} = {name}" for name, bit in bits.items())]
    for bit, each in layout.optional.items():
        lines += _variable(each, f"present if bit {bit} of prod_flag is set")
    return "\n".join([*lines, "# End of YAML header\n"]).encode()


def _variable(field: Field, comment: str) -> list[str]:
    units = [f"        units: {field.unit}"] if field.unit else []
    return [f"    - {_scalar(field.label or field.name)}:", f"        comment: {comment}", *units]


def _scalar(value: object) -> str:
    return str(value) if re.fullmatch(r"\w(?:[\w ,./+-]|:\d)*", str(value)) else json.dumps(value)


def standard_file_name(product: Product, binary: bool = False) -> str:
    """Such as SCA1B_2023-06-01_C_00.txt, after the day of the middle record. Release 00 is no official one."""
    middle = product.time_s[len(product) // 2] if len(product) else 0.0
    day = timescales.time_texts(middle, "GPS")[0][:10]
    return f"{product.name}_{day}_{product.satellite}_00{suffix(product, binary)}"


def suffix(product: Product, binary: bool) -> str:
    return ".dat" if binary else ".asc" if product.layout.mission == GRACE else ".txt"
