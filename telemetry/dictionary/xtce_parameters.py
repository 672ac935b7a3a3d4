"""XTCE's parameters and their types. An aggregate becomes a parameter for each member."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from math import prod
from typing import cast

from telemetry.dictionary.calibrators import Polynomial
from telemetry.dictionary.model import MAX_BITS, MAX_DEPTH, MAX_PACKET_ENTRIES, Dynamic, Lookup, Parameter, Size, State
from telemetry.dictionary.xml_tree import Element, Tree, description_of
from telemetry.dictionary.xtce_alarms import read_limit
from telemetry.dictionary.xtce_encodings import ENCODINGS, read_encoding
from telemetry.dictionary.xtce_expressions import Expressions

_SCALARS = ("Integer", "Float", "Enumerated", "Boolean", "String", "Binary", "AbsoluteTime", "RelativeTime")
_PARTS = (
    *ENCODINGS,
    *("UnitSet", "EnumerationList", "Encoding", "ReferenceTime", "ToString", "ValidRange", "SizeRangeInCharacters"),
    *("DefaultAlarm", "ContextAlarmList", "BinaryContextAlarmList"),
)
_MAX_DIMENSIONS = 16
Members = tuple[Parameter, ...]


class Parameters:
    def __init__(self, tree: Tree, qualified: Collection[Element]) -> None:
        """The `qualified` parameters are named with their space system."""
        self._tree, self._qualified = tree, qualified
        self.expressions = Expressions(tree, self._referenced)
        self._cache: dict[tuple[Element, bool], Members] = {}
        self._open: list[tuple[Element, bool]] = []

    @contextmanager
    def _inside(self, element: Element, is_outline: bool) -> Iterator[None]:
        if (element, is_outline) in self._open or len(self._open) > MAX_DEPTH:
            cause = "depends on itself" if len(self._open) <= MAX_DEPTH else f"is nested more than {MAX_DEPTH} deep"
            raise self._tree.error(element, f"{element.get('name')} {cause}")
        self._open.append((element, is_outline))
        yield
        self._open.pop()

    def members(self, element: Element, dimensions: Element | None = None, is_outline: bool = False) -> Members:
        """What a <Parameter> holds. An outline has no context calibrators, which may refer to the parameter itself."""
        tree = self._tree
        if dimensions is None and (element, is_outline) in self._cache:
            return self._cache[element, is_outline]
        tree.allow(element, "ParameterProperties")
        path, description = tree.paths[element], description_of(element)
        name = ".".join(path[1:]) if element in self._qualified else path[-1]
        members = tuple(
            replace(member, name=name + member.name, description=description or member.description)
            for member in self._type(
                tree.follow("ParameterTypeSet", element, "parameterTypeRef"), is_outline, dimensions
            )
        )
        if dimensions is None:
            self._cache[element, is_outline] = members
        return members

    def _referenced(self, element: Element) -> Parameter:
        reference = self._tree.text(element, "parameterRef")
        # A member of an aggregate follows its parameter after a dot or, in XTCE 1.1, a slash.
        for cut in [len(reference), *(found.start() for found in re.finditer(r"[./\[]", reference))]:
            if (found := self._tree.find("ParameterSet", element, reference[:cut])) is not None:
                rest = reference[cut:].replace("/", ".")
                for member in self.members(found, is_outline=True):
                    if member.name.endswith(self._tree.paths[found][-1] + rest):
                        return member
        raise self._tree.error(element, f"parameterRef {reference!r} names no single value in any ParameterSet")

    def _type(self, element: Element, is_outline: bool, dimensions: Element | None = None) -> Members:
        """The members of a type, each named by what follows its parameter's name."""
        if dimensions is None and (element, is_outline) in self._cache:
            return self._cache[element, is_outline]
        tree = self._tree
        with self._inside(element, is_outline):
            if element.tag == "ArrayParameterType":
                members = self._array(element, is_outline, dimensions)
            elif element.tag == "AggregateParameterType":
                tree.allow(element, "MemberList")
                members = ()
                for item in tree.child(element, "MemberList"):
                    inner = self._type(tree.follow("ParameterTypeSet", item, "typeRef"), is_outline)
                    members += tuple(replace(part, name=f".{tree.text(item, 'name')}{part.name}") for part in inner)
                    self._check_count(element, len(members))
            elif element.tag.removesuffix("ParameterType") in _SCALARS:
                members = (self._scalar(element, is_outline),)
            else:
                raise tree.unsupported(element)
        if dimensions is None:
            self._cache[element, is_outline] = members
        return members

    def _check_count(self, element: Element, count: int) -> None:
        if count > MAX_PACKET_ENTRIES:
            raise self._tree.error(element, f"it holds more than the limit of {MAX_PACKET_ENTRIES} parameters")

    def _array(self, element: Element, is_outline: bool, dimensions: Element | None) -> Members:
        tree = self._tree
        tree.allow(element, "DimensionList")
        shape: list[Size] = []
        for dimension in tree.child(element, "DimensionList") if dimensions is None else dimensions:
            first = self.expressions.size(tree.child(dimension, "StartingIndex"))
            last = self.expressions.size(tree.child(dimension, "EndingIndex"), least=-1)
            if not isinstance(first, int) or (isinstance(last, int) and last < first - 1):
                raise tree.unsupported(dimension, "whose start varies or lies after its end")
            if isinstance(last, Lookup):
                shape.append(Lookup(tuple((case, index + 1 - first) for case, index in last.cases)))
            elif isinstance(last, Dynamic):
                shape.append(replace(last, intercept=last.intercept + 1 - first))
            else:
                shape.append(last + 1 - first)
        inner = self._type(tree.follow("ParameterTypeSet", element, "arrayTypeRef"), is_outline)
        return self.repeat(element, inner, tuple(shape), 0)

    def repeat(self, element: Element, members: Members, shape: tuple[Size, ...], stem: int) -> Members:
        """An array of a value, or of an aggregate: then each element's index goes after `stem` letters of the name."""
        if len(members) == 1 and isinstance(members[0].encoding.bits, int):
            array = replace(members[0], shape=shape + members[0].shape)
            sizes = [max(size, 1) for size in (array.encoding.bits, *array.shape) if isinstance(size, int)]
            if prod(sizes) > MAX_BITS or len(array.shape) > _MAX_DIMENSIONS or not array.encoding.bits:
                raise self._tree.error(element, f"an array may have 1 to {MAX_BITS} bits in {_MAX_DIMENSIONS} axes")
            return (array,)
        if not all(isinstance(size, int) for size in shape):
            raise self._tree.unsupported(element, "with a varying number of aggregates or of values of varying size")
        counts = cast(tuple[int, ...], shape)
        self._check_count(element, prod(max(count, 1) for count in (len(members), *counts)))
        indices = ("".join(f"[{i}]" for i in index) for index in product(*map(range, counts)))
        return tuple(replace(m, name=m.name[:stem] + index + m.name[stem:]) for index in indices for m in members)

    def _parts(self, element: Element) -> dict[str, Element]:
        """The children of a type by tag, over those of its base types. Any data encoding goes by `encoding`."""
        parts: dict[str, Element] = {}
        for _ in range(MAX_DEPTH):
            self._tree.allow(element, *_PARTS)
            for child in element:
                parts.setdefault("encoding" if child.tag in ENCODINGS else child.tag, child)
            if element.get("baseType") is None:
                return parts
            element = self._tree.follow("ParameterTypeSet", element, "baseType")
        raise self._tree.error(element, f"base types go in a circle, or more than {MAX_DEPTH} deep")

    def _scalar(self, element: Element, is_outline: bool) -> Parameter:
        tree, parts = self._tree, self._parts(element)
        clock = parts.get("Encoding")
        coding = parts.get("encoding") if clock is None else tree.child(clock, *ENCODINGS)
        if coding is None:
            raise tree.error(element, f"{element.get('name')} is in a packet, but has no data encoding")
        units = ((unit.text or "").strip() + _power(unit) for unit in parts.get("UnitSet", ()))
        parameter = Parameter(
            "",
            read_encoding(tree, self.expressions, coding),
            boolean=element.tag == "BooleanParameterType",
            unit=" ".join(units),
            description=description_of(element),
            limit=read_limit(tree, parts),
        )
        if (default := coding.find("DefaultCalibrator")) is not None:
            parameter = replace(parameter, calibrator=self.expressions.calibrator(default))
        if not is_outline and (listed := coding.find("ContextCalibratorList")) is not None:
            tree.allow(listed, "ContextCalibrator")
            match, calibrator = self.expressions.match, self.expressions.calibrator
            cases = ((tree.child(case, "ContextMatch"), tree.child(case, "Calibrator")) for case in listed)
            parameter = replace(parameter, contexts=tuple((match(when), calibrator(how)) for when, how in cases))
        if element.tag == "EnumeratedParameterType":
            states = (
                State(
                    tree.integer(item, "value"),
                    tree.integer(item, "maxValue", item.get("value")),
                    tree.text(item, "label"),
                )
                for item in parts.get("EnumerationList", ())
            )
            parameter = replace(parameter, states=tuple(states))
        is_calibrated = bool(parameter.calibrator or parameter.contexts)
        is_labelled = parameter.boolean or bool(parameter.states)
        needs_number = is_labelled or element.tag in ("IntegerParameterType", "FloatParameterType")
        if (needs_number and not parameter.encoding.is_number) or (is_labelled and is_calibrated):
            raise tree.unsupported(coding, f"{'with a calibrator ' if is_calibrated else ''}in <{element.tag}>")
        return parameter if clock is None else self._time(parameter, clock, parts.get("ReferenceTime"))

    def _time(self, parameter: Parameter, clock: Element, reference: Element | None) -> Parameter:
        tree = self._tree
        line = (float(tree.number(clock, "offset", "0")), float(tree.number(clock, "scale", "1")))
        if line != (0, 1):
            if parameter.is_converted or not parameter.encoding.is_number:
                raise tree.unsupported(clock, "that scales anything but a plain number")
            parameter = replace(parameter, calibrator=Polynomial(line))
        epoch = ""
        if reference is not None:
            origin = tree.child(reference, "Epoch", "OffsetFrom")
            epoch = tree.text(origin, "parameterRef" if origin.tag == "OffsetFrom" else None)
            if origin.tag == "OffsetFrom":
                tree.note(origin, "is not added: the column holds the offset alone")
        unit = tree.text(clock, "units", "seconds")
        return replace(parameter, unit="s" if unit == "seconds" else unit, epoch=epoch)


def _power(unit: Element) -> str:
    power = unit.get("power", "1").removesuffix(".0")
    return "" if power == "1" else f"^{power}"
