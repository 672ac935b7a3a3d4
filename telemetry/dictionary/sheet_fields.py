"""The rows of one packet's sheet to entries: ccsdspy's layout, and a mission spreadsheet's such as CYGNSS's."""

import re
from dataclasses import replace
from math import prod
from typing import cast

from telemetry.dictionary.conditions import Ref
from telemetry.dictionary.formulas import parse_formula
from telemetry.dictionary.model import (
    MAX_BITS,
    MAX_PACKET_ENTRIES,
    Dynamic,
    Encoding,
    Entry,
    Form,
    Parameter,
    Size,
    State,
    header_entries,
    little_endian,
)
from telemetry.dictionary.sheets import Row, Sheet
from telemetry.errors import TelemetryError
from telemetry.packets.header import MIN_PACKET_BYTES
from telemetry.text import printable

_CCSDSPY_COLUMNS = (("name",), ("datatype",), ("bitlength",))
_MISSION_COLUMNS = (("mnemonic",), ("type",), ("startbyte",), ("datasize",))
_HEADER_NAMES = (
    *("CCSDS_VERSION_NUMBER", "CCSDS_PACKET_TYPE", "CCSDS_SECONDARY_FLAG", "CCSDS_APID"),
    *("CCSDS_SEQUENCE_FLAG", "CCSDS_SEQUENCE_COUNT", "CCSDS_PACKET_LENGTH"),
)
_CCSDSPY_FORMS: dict[str, Form] = {
    "uint": "unsigned",
    "int": "twosComplement",
    "float": "IEEE754",
    "str": "string",
    "fill": "binary",
}
_MISSION_FORMS: dict[str, Form] = {"U": "unsigned", "I": "twosComplement", "F": "IEEE754", "S": "string"}
_EXPANDING = Dynamic(Ref(""))
EXPECTED_COLUMNS = "name, data_type and bit_length, or Mnemonic, Type, Start Byte and Data Size"


def read_entries(sheet: Sheet, notes: dict[str, str]) -> tuple[Entry, ...] | None:
    """A packet's entries from its primary header on, or None if the sheet does not describe a packet."""
    ccsdspy_rows = sheet.rows(*_CCSDSPY_COLUMNS)
    rows = sheet.rows(*_MISSION_COLUMNS) if ccsdspy_rows is None else ccsdspy_rows
    if rows is None:
        return None
    if not 0 < len(rows) <= MAX_PACKET_ENTRIES:
        raise TelemetryError(f"{sheet.path} has {len(rows)} parameters; a packet may have 1 to {MAX_PACKET_ENTRIES}")
    if ccsdspy_rows:
        return _ccsdspy_entries(rows, notes)
    entries = tuple(_mission_entry(row, notes) for row in rows)
    return entries if apid_name(entries) else header_entries(_HEADER_NAMES) + entries


def apid_name(entries: tuple[Entry, ...]) -> str | None:
    for entry in entries:
        if entry.parameter.name == _HEADER_NAMES[3] or (entry.offset_bits, entry.parameter.fixed_bits) == (5, 11):
            return entry.parameter.name
    return None


def _ccsdspy_entries(rows: list[Row], notes: dict[str, str]) -> tuple[Entry, ...]:
    entries = list(header_entries(_HEADER_NAMES))
    expanding = None
    for row in rows:
        found = re.fullmatch(r"(\w+) ?(?:\((.+)\))?", row.get("datatype"))
        if not found or found[1].lower() not in _CCSDSPY_FORMS:
            raise row.error(f"data_type is {row.get('datatype')[:40]!r}; choose from {', '.join(_CCSDSPY_FORMS)}")
        bits = row.integer("bit_length", "bitlength", most=MAX_BITS)
        encoding = _encoding(row, _CCSDSPY_FORMS[found[1].lower()], bits, row.get("byteorder").lower())
        shape = _shape(row, found[2].strip(), bits, entries) if found[2] else ()
        parameter = replace(_parameter(row, "name", encoding, notes), shape=shape)
        if shape == (_EXPANDING,):
            if expanding:
                raise row.error("only one field of a packet can expand")
            expanding = row, len(entries)
        if row.get("bitoffset"):
            entries.append(Entry(parameter, "containerStart", row.integer("bit_offset", "bitoffset", most=MAX_BITS)))
        else:
            entries.append(Entry(parameter))
    if expanding:
        row, index = expanding
        entries[index] = _expanded(row, entries[index], entries[:index] + entries[index + 1 :])
    return tuple(entries)


def _shape(row: Row, text: str, bits: int, earlier: list[Entry]) -> tuple[Size, ...]:
    if text.lower() == "expand":
        return (_EXPANDING,)
    if re.fullmatch(r"\d{1,9}( ?, ?\d{1,9}){0,15}", text):
        shape = tuple(map(int, text.split(",")))
        if not 0 < prod(shape) * bits <= MAX_BITS:
            raise row.error(f"an array may have 1 to {MAX_BITS} bits")
        return shape
    counters = (entry.parameter for entry in earlier if entry.parameter.encoding.is_number)
    if not any(counter.name == text and not counter.shape for counter in counters):
        raise row.error(f"the shape {text[:40]!r} is not numbers, `expand` or the name of an earlier number")
    return (Dynamic(Ref(text, raw=True)),)


def _expanded(row: Row, entry: Entry, others: list[Entry]) -> Entry:
    """An array that takes whatever the other fields leave of the packet."""
    if any(other.parameter.fixed_bits is None or other.offset_bits for other in others) or entry.offset_bits:
        raise row.error("`expand` needs all other fields to be of fixed size, and none to have a bit_offset")
    taken = sum(other.parameter.fixed_bits or 0 for other in others)
    bits = cast(int, entry.parameter.encoding.bits)
    count = Dynamic(Ref(_HEADER_NAMES[-1], raw=True), 8 / bits, (8 * MIN_PACKET_BYTES - taken) / bits)
    return Entry(replace(entry.parameter, shape=(count,)))


def _mission_entry(row: Row, notes: dict[str, str]) -> Entry:
    found = re.fullmatch(r"([UIFS])(\d{1,8})", row.get("type").upper())
    if not found:
        raise row.error(f"Type is {row.get('type')[:40]!r}; write U, I, F or S and a byte order, such as U1234")
    bits = row.integer("Data Size", "datasize", most=MAX_BITS)
    form = "binary" if found[1] == "U" and bits > 64 else _MISSION_FORMS[found[1]]
    offset = 8 * row.integer("Start Byte", "startbyte", most=MAX_BITS // 8)
    offset += row.integer("Start Bit", "startbit", most=63) if row.get("startbit") else 0
    return Entry(_parameter(row, "mnemonic", _encoding(row, form, bits, found[2]), notes), "containerStart", offset)


def _encoding(row: Row, form: Form, bits: int, order: str) -> Encoding:
    """`order` is `big`, `little`, or the bytes as sent, with 1 for the most significant."""
    is_number = form not in ("string", "binary")
    if bits < 1 or (is_number and bits > 64) or (form == "IEEE754" and bits not in (16, 32, 64)):
        raise row.error(f"{bits} bits are not supported: an integer has 1 to 64, and a float 16, 32 or 64")
    if order == "big" or "12345678".startswith(order) or (order == "little" and bits <= 8):
        return Encoding(form, bits)
    rising = little_endian(bits)
    sent = rising if order == "little" else tuple(len(order) - "123456789".find(digit) - 1 for digit in order)
    if bits % 8 or tuple(sorted(sent)) != rising or not is_number:
        raise row.error(f"the byte order {order[:20]} does not fit a {form} value of {bits} bits")
    return Encoding(form, bits, sent)


def _parameter(row: Row, name_heading: str, encoding: Encoding, notes: dict[str, str]) -> Parameter:
    name, formula, states = row.get(name_heading), row.get("conversionformula", "formula"), row.get("states")
    if not name:
        raise row.error(f"the {name_heading} is empty")
    unit, description = printable(row.get("units", "unit")), printable(row.get("description"))
    parameter = Parameter(printable(name), encoding, unit=unit, description=description)
    if row.get("calibration"):
        notes.setdefault("calibration", f"{row.place}: the calibration column is not applied; head it formula")
    if formula:
        try:
            if not encoding.is_number:
                raise ValueError("only a number can have one")
            return replace(parameter, calibrator=parse_formula(formula, row.has_decimal_comma))
        except ValueError as error:
            raise row.error(f"cannot use the formula of {name}: {error}") from None
    pairs = [re.fullmatch(r" ?(-?\d{1,20}) ?[=:] ?(\S.*?) ?", pair) for pair in re.split("[,;]", printable(states))]
    if all(pairs) and encoding.is_number:
        return replace(parameter, states=tuple(State(int(p[1]), int(p[1]), p[2]) for p in pairs if p))
    if states:
        notes.setdefault("states", f"{row.place}: states such as {states[:40]} are not listed, so they stay numbers")
    return parameter
