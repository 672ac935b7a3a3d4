"""The message as XML."""

import re
from collections.abc import Iterator

from lxml import etree

from telemetry.errors import TelemetryError
from telemetry.products.aem.message import TYPES, Message, Segment, State
from telemetry.text import printable

Element = etree._Element

_UNITS = ("deg", "deg/s", "1/s", "s")
_ROOT = re.compile(r"\s*<.*?<?(\w+:)?aem[\s>]", re.DOTALL)


def is_xml(text: str) -> bool:
    return _ROOT.match(text[:4000]) is not None


def parse_xml(text: str, source: str) -> Message:
    message = Message(source)
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True)
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    text = re.sub(r"^\s*<\?xml.*?\?>", "\n" * blank_lines, text, count=1)  # It is decoded already.
    try:
        document = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise TelemetryError(f"{source}, line {error.lineno}: broken XML: {error.msg}") from None
    if list(document.iter(etree.Entity)):
        raise TelemetryError(f"{source}: XML entities are not expanded; write their values in place")
    for root in document.iter("{*}aem"):
        message.set_version(_line(root), root.get("version", ""))
        message.comments += [" ".join((comment.text or "").split()) for comment in root.iter("{*}COMMENT")]
        message.header = {}
        _put_all(message, root.findall("{*}header/*"), None)
        for element in root.iter("{*}segment"):
            metadata = element.findall("{*}metadata/*")
            segment = Segment(_line(metadata[-1] if metadata else element))
            _put_all(message, metadata, segment)
            segment.states = [_state(message, segment, state) for state in element.iter("{*}attitudeState")]
            message.segments.append(segment)
    return message


def _line(element: Element) -> int:
    return int(element.sourceline or 0)  # type: ignore[call-overload, no-any-return, unused-ignore]


def _put_all(message: Message, elements: list[Element], segment: Segment | None) -> None:
    for element in elements:
        if (keyword := etree.QName(element).localname) != "COMMENT":
            message.put(_line(element), keyword, element.text or "", segment)


def _state(message: Message, segment: Segment, element: Element) -> State:
    values = {}
    kind = segment.metadata["ATTITUDE_TYPE"].text.upper() if "ATTITUDE_TYPE" in segment.metadata else ""
    for leaf in (leaf for leaf in element.iter("*") if len(leaf) == 0):
        if leaf.get("units", "deg") not in _UNITS:
            raise message.error(_line(leaf), f"the unit {leaf.get('units')} is not allowed; an AEM is in degrees")
        keyword = etree.QName(leaf).localname
        if keyword.startswith("rotation"):  # Version 1.0 numbers its angles and rates, and names the axis beside them.
            axis, number = leaf.get("rate", ""), keyword.removeprefix("rotation")
            euler = f"ANGLE_{number}_DOT" if axis else f"ANGLE_{number}"
            keyword = f"ANGVEL_{axis[:1]}" if kind.startswith("QUATERNION") else euler
        values[keyword] = (leaf.text or "").strip()
    return State(_line(element), values.pop("EPOCH", ""), values)


def xml_chunks(message: Message) -> Iterator[bytes]:
    root = etree.Element("aem", id="CCSDS_AEM_VERS", version=message.version)
    header, body = etree.SubElement(root, "header"), etree.SubElement(root, "body")
    for comment in message.comments:
        etree.SubElement(header, "COMMENT").text = printable(comment)
    for keyword, entry in message.header.items():
        etree.SubElement(header, keyword).text = printable(entry.text)
    for segment in message.segments:
        element = etree.SubElement(body, "segment")
        metadata, data = etree.SubElement(element, "metadata"), etree.SubElement(element, "data")
        for keyword, entry in segment.metadata.items():
            etree.SubElement(metadata, keyword).text = printable(entry.text)
        kind = TYPES[segment.metadata["ATTITUDE_TYPE"].text]
        for state in segment.states:
            typed = etree.SubElement(etree.SubElement(data, "attitudeState"), kind.element)
            etree.SubElement(typed, "EPOCH").text = printable(state.epoch)
            values = iter(state.values)
            for wrapper, keywords in kind.groups:
                parent = etree.SubElement(typed, wrapper) if wrapper else typed
                for keyword in keywords:
                    etree.SubElement(parent, keyword).text = next(values)
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="UTF-8", pretty_print=True)
