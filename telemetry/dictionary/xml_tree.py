"""An XTCE file as a tree without namespaces, with errors that name a line and lookup of references."""

import math
import re
from typing import Any

from lxml import etree

from telemetry.errors import TelemetryError
from telemetry.text import decode_text, printable

Element = Any
_REMARKS = frozenset({"LongDescription", "ShortDescription", "AliasSet", "AncillaryDataSet"})
_SETS = ("ParameterTypeSet", "ParameterSet", "ContainerSet")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


class Tree:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.notes: dict[str, str] = {}
        self.root = _parse(data, name)
        if self.root.tag != "SpaceSystem":
            raise self.error(self.root, f"this is not XTCE: the root is <{self.root.tag}>, not <SpaceSystem>")
        self.sets: dict[str, dict[tuple[str, ...], Element]] = {kind: {} for kind in _SETS}
        """The members of each set by path: the names of the space systems, then the member's."""
        self.paths: dict[Element, tuple[str, ...]] = {}
        self._index(self.root, (self.root.get("name", ""),))

    def _index(self, system: Element, path: tuple[str, ...]) -> None:
        self.paths[system] = path
        others = ("Header", "CommandMetaData", "ServiceSet")
        self.allow(system, "TelemetryMetaData", "SpaceSystem", *others)
        for telemetry in system.iterchildren("TelemetryMetaData"):
            self.allow(telemetry, *_SETS, "MessageSet", "StreamSet", "AlgorithmSet")
            for part in telemetry:
                if part.tag not in _SETS:
                    if len(part):
                        self.note(part, "is not used: only what packets hold is decoded")
                    continue
                for member in part:
                    if member.tag != "ParameterRef":
                        self._add(self.sets[part.tag], member, path)
        for child in system.iterchildren("SpaceSystem"):
            self._index(child, (*path, self.text(child, "name")))

    def _add(self, members: dict[tuple[str, ...], Element], member: Element, system: tuple[str, ...]) -> None:
        path = self.paths[member] = (*system, self.text(member, "name"))
        earlier: Element = members.setdefault(path, member)
        if earlier is not member and _content(earlier) != _content(member):
            raise self.error(member, f"{path[-1]} is already defined otherwise on line {earlier.sourceline}")

    def find(self, kind: str, element: Element, reference: str) -> Element | None:
        """The member of a set that a name or a path refers to, seen from `element` and then from further out."""
        members, here = self.sets[kind], self.paths[next(element.iterancestors("SpaceSystem"))]
        steps = [step for step in reference.split("/") if step not in ("", ".")]
        for depth in [0] if reference.startswith("/") else range(len(here), -1, -1):
            path = list(here[:depth])
            for step in steps:
                path = path[:-1] if step == ".." else [*path, step]
            if (found := members.get(tuple(path), members.get((*here[:depth], reference)))) is not None:
                return found
        return None

    def follow(self, kind: str, element: Element, attribute: str) -> Element:
        found = self.find(kind, element, self.text(element, attribute))
        if found is None:
            raise self.error(element, f"{attribute} {element.get(attribute)!r} is not in any {kind}")
        return found

    def error(self, element: Element, cause: str) -> TelemetryError:
        return TelemetryError(f"{self.name}, line {element.sourceline}: {printable(cause)}")

    def unsupported(self, element: Element, what: str = "") -> TelemetryError:
        what = f"<{element.tag}> {what}".strip()
        return self.error(element, f"{what} is not supported, and values could be wrong if it were ignored")

    def note(self, element: Element, text: str) -> None:
        """Tells the user of the first of each kind of element that is left unused."""
        self.notes.setdefault(element.tag + text, f"{self.name}, line {element.sourceline}: <{element.tag}> {text}")

    def allow(self, element: Element, *tags: str) -> None:
        for child in element:
            if child.tag not in tags and child.tag not in _REMARKS:
                raise self.unsupported(child, f"in <{element.tag}>")

    def child(self, element: Element, *tags: str) -> Element:
        """The first child with one of the tags, which must exist."""
        for child in element.iterchildren(*tags):
            return child
        self.allow(element)
        raise self.error(element, f"<{element.tag}> needs {' or '.join(f'<{tag}>' for tag in tags)}")

    def text(self, element: Element, attribute: str | None = None, default: str | None = None) -> str:
        """An attribute, or the element's own text."""
        value = element.get(attribute, default) if attribute else element.text or default
        if value is None:
            raise self.error(element, f"<{element.tag}> needs {attribute or 'a value'}")
        return str(value).strip()

    def number(self, element: Element, attribute: str | None = None, default: str | None = None) -> int | float:
        text = self.text(element, attribute, default)
        if (value := parse_number(text)) is None:
            raise self.error(element, f"{attribute or element.tag} is {text!r}, not a number")
        return value

    def integer(self, element: Element, attribute: str | None = None, default: str | None = None) -> int:
        value = self.number(element, attribute, default)
        if isinstance(value, float) and not value.is_integer():
            raise self.error(element, f"{attribute or element.tag} is {value}, not a whole number")
        return int(value)

    def flag(self, element: Element, attribute: str, default: bool) -> bool:
        text = self.text(element, attribute, str(default)).lower()
        if text not in ("true", "false", "1", "0"):
            raise self.error(element, f"{attribute} is {text!r}, not true or false")
        return text in ("true", "1")


def parse_number(text: str) -> int | float | None:
    try:
        if len(text) < 100 and (whole := re.fullmatch(r"[-+]?(\d+|0[xob][0-9a-f]+)", text, re.IGNORECASE)):
            return int(text, 10 if whole[1].isdigit() else 0)
        return None if math.isnan(float(text)) else float(text)
    except ValueError:
        return None


def description_of(element: Element) -> str:
    text = element.findtext("LongDescription") or element.get("shortDescription")
    return " ".join((text or element.findtext("ShortDescription") or "").split())


def _content(element: Element) -> list[object]:
    return [(part.tag, dict(part.attrib), (part.text or "").strip()) for part in element.iter()]


def _parse(data: bytes, name: str) -> Element:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w.-]+)", data, re.IGNORECASE)
    text = decode_text(data, name, declared[1].decode() if declared else None)
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    if (at := text.find("<!ENTITY")) >= 0 and "<!DOCTYPE" in text[:at]:
        line = text.count("\n", 0, at) + 1
        raise TelemetryError(f"{name}, line {line}: XML entities are refused; write their text in place")
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise TelemetryError(f"{name}, line {error.lineno}: not well-formed XML: {error.msg}") from None
    for element in root.iter():
        if not isinstance(element.tag, str):
            raise TelemetryError(f"{name}, line {element.sourceline}: XML entities are refused")
        element.tag = element.tag.rpartition("}")[2]
    return root
