"""XTCE 1.1 and 1.2 to a dictionary: the containers, and the choice of the root."""

from dataclasses import replace
from itertools import accumulate
from typing import cast

from telemetry.dictionary.conditions import AllOf, references
from telemetry.dictionary.model import (
    MAX_BITS,
    MAX_DEPTH,
    MAX_ENTRIES,
    MAX_PACKET_ENTRIES,
    Anchor,
    Container,
    Dictionary,
    Entry,
)
from telemetry.dictionary.xml_tree import Element, Tree, description_of
from telemetry.dictionary.xtce_parameters import Parameters
from telemetry.dictionary.xtce_writer import CRC_KEY, CRC_VALUE

_ENTRIES = ("ParameterRefEntry", "ArrayParameterRefEntry", "ContainerRefEntry")
_APID_BOUNDS = {5, 16}


def read_xtce(data: bytes, name: str, root: str | None = None) -> Dictionary:
    tree = Tree(data, name)
    reader = _Containers(tree, set())
    containers = reader.read(root)
    if reader.clashes:
        containers = _Containers(tree, reader.clashes).read(root)
    has_crc = any(
        item.get("name") == CRC_KEY and item.text == CRC_VALUE for item in tree.root.iterfind("AncillaryDataSet/*")
    )
    dictionary = Dictionary(tree.root.get("name", ""), containers, has_crc, tuple(tree.notes.values()))
    if not dictionary.packets:
        raise tree.error(tree.root, "it describes no packet: every container is abstract")
    return dictionary


class _Containers:
    def __init__(self, tree: Tree, qualified: set[Element]) -> None:
        self._tree = tree
        self._parameters = Parameters(tree, qualified)
        self.clashes: set[Element] = set()
        """Parameters of different space systems that have one name and meet in one packet."""
        self._elements = list(tree.sets["ContainerSet"].values())
        self._bases = {element: self._base(element) for element in self._elements}
        self._heirs: dict[Element | None, list[Element]] = {}
        for element, base in self._bases.items():
            self._heirs.setdefault(base, []).append(element)
        self._entries: dict[Element, list[Entry]] = {}
        self._sources: dict[Element, set[Element]] = {}
        self._total = 0

    def _base(self, element: Element) -> Element | None:
        if element.tag != "SequenceContainer":
            raise self._tree.unsupported(element)
        link = element.find("BaseContainer")
        return None if link is None else self._tree.follow("ContainerSet", link, "containerRef")

    def _line(self, element: Element) -> list[Element]:
        line = [element]
        while (base := self._bases[line[0]]) is not None:
            if base in line:
                raise self._tree.error(base, f"the container {base.get('name')} inherits from itself")
            if len(line) > MAX_DEPTH:
                raise self._tree.error(element, f"containers inherit more than {MAX_DEPTH} deep")
            line.insert(0, base)
        return line

    def read(self, root_name: str | None) -> tuple[Container, ...]:
        tree = self._tree
        lines = {element: self._line(element) for element in self._elements}
        for element in self._elements:
            self._own_entries(element, ())
        roots = self._roots(root_name)
        used = [element for element in self._elements if lines[element][0] in roots]
        holders: dict[str, int] = {}
        for element in used:
            holders[element.get("name")] = holders.get(element.get("name"), 0) + 1
        names = {e: ".".join(tree.paths[e][1 if holders[e.get("name")] > 1 else -1 :]) for e in used}
        containers = {}
        for element in used:
            link = element.find("BaseContainer/RestrictionCriteria")
            containers[element] = Container(
                names[element],
                tuple(self._entries[element]),
                names.get(self._bases[element]),
                AllOf() if link is None else self._parameters.expressions.match(link),
                tree.flag(element, "abstract", False),
                description_of(element),
            )
        for element in used:
            self._check(lines[element], [containers[part] for part in lines[element]])
        return tuple(containers.values())

    def _roots(self, name: str | None) -> list[Element]:
        tree, roots = self._tree, self._heirs.get(None, [])
        if not roots:
            raise tree.error(tree.root, "it has no <SequenceContainer>, so it describes no packet")
        included = {tree.follow("ContainerSet", e, "containerRef") for c in self._elements for e in c.iter(_ENTRIES[2])}
        free = [root for root in roots if root in self._heirs or root not in included]
        if name is not None:
            chosen = [root for root in roots if root.get("name") == name]
        else:
            chosen = [root for root in free if self._is_header(root)] or free
            chosen = [root for root in chosen if root in self._heirs] or chosen
        if not chosen or (len(chosen) > 1 and not all(root in self._heirs for root in chosen)):
            listed = ", ".join(root.get("name") for root in (chosen or roots)[:10])
            raise tree.error(roots[0], f"cannot tell the root container; choose among {listed} with --root")
        for root in free:
            if root not in chosen and (root in self._heirs or not tree.flag(root, "abstract", False)):
                tree.note(root, f"{root.get('name')} is not used: it does not descend from {chosen[0].get('name')}")
        return chosen

    def _is_header(self, element: Element) -> bool:
        return set(accumulate(entry.parameter.fixed_bits or 0 for entry in self._entries[element][:8])) >= _APID_BOUNDS

    def _check(self, line: list[Element], containers: list[Container]) -> None:
        element, last = line[-1], containers[-1]
        self._count(element, sum(len(container.entries) for container in containers))
        owners: dict[str, Element] = {}
        for source in set().union(*(self._sources[part] for part in line)):
            if (other := owners.setdefault(source.get("name"), source)) is not source:
                self.clashes |= {source, other}
        if last.abstract:
            return
        earlier: set[str] = set()
        for container, part in zip(containers, line, strict=True):
            for entry in container.entries:
                parameter = entry.parameter
                for ref in parameter.references():
                    is_own_raw = ref.name == parameter.name and ref.raw and parameter.fixed_bits is not None
                    if ref.name not in earlier and not is_own_raw:
                        raise self._tree.error(part, f"{parameter.name} needs {ref.name} before it in {last.name}")
                earlier.add(parameter.name)
        for container, part in zip(containers, line, strict=True):
            for ref in references(container.criteria):
                if ref.name not in earlier:
                    raise self._tree.error(part, f"{container.name} is chosen by {ref.name}, which {last.name} lacks")

    def _count(self, element: Element, count: int) -> None:
        self._total += count
        if count > MAX_PACKET_ENTRIES or self._total > MAX_ENTRIES:
            raise self._tree.error(
                element, f"more than the limit of {MAX_PACKET_ENTRIES} parameters in a packet, or {MAX_ENTRIES} in all"
            )

    def _own_entries(self, element: Element, outer: tuple[Element, ...]) -> list[Entry]:
        """A container's entries without its base's, and with those of the containers that it refers to."""
        tree = self._tree
        if element in self._entries:
            return self._entries[element]
        if element in outer or len(outer) > MAX_DEPTH:
            cause = "contains itself" if element in outer else f"is nested more than {MAX_DEPTH} deep"
            raise tree.error(element, f"the container {element.get('name')} {cause}")
        tree.allow(element, "EntryList", "BaseContainer", "DefaultRateInStream", "RateInStreamSet", "BinaryEncoding")
        if (encoding := element.find("BinaryEncoding")) is not None:
            tree.allow(encoding, "SizeInBits", "ErrorDetectCorrect")
            tree.note(encoding, "is not verified: a packet's length comes from its header")
        entries: list[Entry] = []
        self._sources[element] = set()
        for item in element.iterfind("EntryList/*"):
            if item.tag not in _ENTRIES:
                raise tree.unsupported(item)
            if len(item):
                tree.allow(item, "LocationInContainerInBits", "RepeatEntry", "DimensionList")
            if item.tag == "ContainerRefEntry":
                added = self._included(item, (*outer, element), is_first=not entries)
            else:
                source = tree.follow("ParameterSet", item, "parameterRef")
                self._sources[element].add(source)
                added = [Entry(member) for member in self._parameters.members(source, item.find("DimensionList"))]
            entries += self._placed(item, self._repeated(item, added)) if len(item) and added else added
            if len(entries) > MAX_PACKET_ENTRIES:
                break
        self._count(element, len(entries))
        self._entries[element] = entries
        return entries

    def _included(self, item: Element, outer: tuple[Element, ...], is_first: bool) -> list[Entry]:
        tree = self._tree
        target = tree.follow("ContainerSet", item, "containerRef")
        line = self._line(target)
        is_at_start = is_first and self._bases[outer[-1]] is None
        restricted = line if is_at_start else [*line, *self._heirs.get(target, ())]
        if any(part.find("BaseContainer/RestrictionCriteria") is not None for part in restricted):
            raise tree.unsupported(item, "to a container that has restriction criteria, or heirs with them,")
        if (size := target.find("BinaryEncoding/SizeInBits")) is not None:
            raise tree.unsupported(size, "of a container inside another")
        entries, position = [], cast(int | None, 0)
        for part in line:
            for entry in self._own_entries(part, outer):
                if entry.anchor == "containerStart" and position is not None:
                    entry = Entry(entry.parameter, "previousEntry", entry.offset_bits - position)
                elif entry.anchor != "previousEntry":
                    raise tree.unsupported(item, f"to a container with an entry placed from its {entry.anchor}")
                bits = entry.parameter.fixed_bits
                position = None if position is None or bits is None else position + entry.offset_bits + bits
                entries.append(entry)
            self._sources[outer[-1]] |= self._sources[part]
        return entries

    def _repeated(self, item: Element, entries: list[Entry]) -> list[Entry]:
        tree, size = self._tree, self._parameters.expressions.size
        if (repeat := item.find("RepeatEntry")) is None:
            return entries
        gap = repeat.find("Offset")
        if (gap is not None and size(gap) != 0) or any(entry.offset_bits for entry in entries):
            raise tree.unsupported(repeat, "with gaps between its values")
        members = tuple(entry.parameter for entry in entries)
        stem = len(item.get("parameterRef", "").rpartition("/")[2]) or MAX_BITS
        return list(map(Entry, self._parameters.repeat(repeat, members, (size(tree.child(repeat, "Count")),), stem)))

    def _placed(self, item: Element, entries: list[Entry]) -> list[Entry]:
        tree = self._tree
        if (location := item.find("LocationInContainerInBits")) is None or not entries:
            return entries
        anchor = tree.text(location, "referenceLocation", "previousEntry")
        offset = self._parameters.expressions.size(location, least=-MAX_BITS)
        if anchor not in ("previousEntry", "containerStart", "containerEnd") or not isinstance(offset, int):
            raise tree.unsupported(location, f"from {anchor}" if isinstance(offset, int) else "that varies")
        if anchor == "containerEnd":
            if any(entry.parameter.fixed_bits is None for entry in entries):
                raise tree.unsupported(location, "from containerEnd, for a value of varying size,")
            offset += sum(entry.offset_bits + (entry.parameter.fixed_bits or 0) for entry in entries[1:])
        else:
            offset += entries[0].offset_bits
        return [replace(entries[0], anchor=cast(Anchor, anchor), offset_bits=offset), *entries[1:]]
