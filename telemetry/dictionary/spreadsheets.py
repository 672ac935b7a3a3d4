"""A dictionary from one CSV sheet, or from a folder with a sheet for each packet and one that lists their APIDs."""

from pathlib import Path

from telemetry.dictionary.conditions import AllOf
from telemetry.dictionary.model import ROOT_NAME, Container, Dictionary, apid_is
from telemetry.dictionary.sheet_fields import EXPECTED_COLUMNS, apid_name, read_entries
from telemetry.dictionary.sheets import Row, Sheet, key_of
from telemetry.errors import TelemetryError
from telemetry.packets.header import IDLE_APID
from telemetry.text import printable

SUFFIXES = (".csv", ".tsv", ".txt")
_NAME_HEADINGS = ("packetshortname", "packetname", "packet", "name")
_APID_HEADINGS = ("apiddecimal", "apid")


def read_sheet(path: Path) -> Dictionary:
    """One packet type, named after the file. It takes every APID, unless an overview beside it gives one."""
    notes: dict[str, str] = {}
    sheet = Sheet(path)
    entries = read_entries(sheet, notes)
    if entries is None:
        if sheet.rows(_NAME_HEADINGS, _APID_HEADINGS):
            return read_folder(path.parent)
        raise TelemetryError(f"{path} is not a dictionary: it is not XTCE, and has no columns {EXPECTED_COLUMNS}")
    name = printable(path.stem)
    overviews = [Sheet(other) for other in sheet_paths(path.parent) if key_of(other.stem) == "overview"]
    containers: tuple[Container, ...] = (Container(name, entries),)
    if row := _listed(overviews).get(key_of(name)):
        containers = (Container(ROOT_NAME, (), abstract=True), _packet(containers[0], row))
    return Dictionary(name, containers, notes=tuple(notes.values()))


def read_folder(folder: Path) -> Dictionary:
    notes: dict[str, str] = {}
    sheets = {sheet: read_entries(sheet, notes) for sheet in map(Sheet, sheet_paths(folder))}
    listed = _listed([sheet for sheet, entries in sheets.items() if entries is None])
    if not any(sheets.values()):
        raise TelemetryError(f"{folder} is not a dictionary: no CSV file in it has the columns {EXPECTED_COLUMNS}")
    containers = [Container(ROOT_NAME, (), abstract=True)]
    for sheet, entries in sheets.items():
        row = listed.get(key_of(sheet.path.stem))
        if entries and row:
            containers.append(_packet(Container(printable(sheet.path.stem), entries), row))
        elif entries:
            raise TelemetryError(f"{sheet.path} has no APID: list it in Overview.csv, under Packet Name and APID")
        elif row:
            raise TelemetryError(f"{sheet.path} has no row with the headings {EXPECTED_COLUMNS}")
    owners: dict[AllOf, str] = {}
    for packet in containers[1:]:
        if (owner := owners.setdefault(packet.criteria, packet.name)) != packet.name:
            notes[packet.name] = f"{folder}: {packet.name} is not used, as it has the APID of {owner}"
    return Dictionary(printable(folder.resolve().name), tuple(containers), notes=tuple(notes.values()))


def sheet_paths(folder: Path) -> list[Path]:
    paths = (path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and path.is_file())
    return sorted(path for path in paths if not path.name.startswith((".", "~$")))


def _listed(sheets: list[Sheet]) -> dict[str, Row]:
    rows = (row for sheet in sheets for row in sheet.rows(_NAME_HEADINGS, _APID_HEADINGS) or ())
    return {key_of(row.get(*_NAME_HEADINGS)): row for row in rows}


def _packet(container: Container, row: Row) -> Container:
    criteria = apid_is(row.integer("the APID", *_APID_HEADINGS, most=IDLE_APID), apid_name(container.entries) or "")
    description = printable(row.get("packetdescription", "description"))
    return Container(container.name, container.entries, ROOT_NAME, criteria, description=description)
