"""A dictionary as XTCE 1.2."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker  # type: ignore[import-untyped,import-not-found,unused-ignore]

from telemetry.dictionary.calibrators import RAW, Calibrator, Polynomial, Spline
from telemetry.dictionary.conditions import AllOf, Comparison, Condition, Ref
from telemetry.dictionary.model import (
    Container,
    Delimited,
    Dictionary,
    Dynamic,
    Encoding,
    Entry,
    Lookup,
    Parameter,
    Size,
    little_endian,
)
from telemetry.limits import Limit
from telemetry.packets.header import MAX_PACKET_BYTES

NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"
CRC_KEY, CRC_VALUE = "packet_checksum", "CRC-16/CCITT-FALSE"
STALE_KEY = "stale_s"
"""Names of the ancillary data that holds what XTCE has no element for."""

X = ElementMaker(namespace=NAMESPACE, nsmap={"xtce": NAMESPACE})
Element = Any


def to_xtce(dictionary: Dictionary) -> bytes:
    systems = _Systems()
    containers = [_container(container, systems) for container in dictionary.containers]
    parts = [X.TelemetryMetaData(X.ParameterTypeSet(*types), X.ParameterSet(*items)) for types, items in systems.sets]
    parts[0].append(X.ContainerSet(*containers))
    nested = [X.SpaceSystem(part, name=f"variant{number}") for number, part in enumerate(parts[1:], 1)]
    ancillary = [_ancillary(CRC_KEY, CRC_VALUE)] if dictionary.has_crc else []
    root = X.SpaceSystem(*ancillary, parts[0], *nested, name=dictionary.name)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


class _Systems:
    """Declares each parameter once. Different parameters of one name go to nested space systems."""

    def __init__(self) -> None:
        self.sets: list[tuple[list[Element], list[Element]]] = [([], [])]
        self._variants: dict[str, list[Parameter]] = {}

    def declare(self, parameter: Parameter) -> str:
        name = parameter.name
        variants = self._variants.setdefault(name, [])
        if parameter not in variants:
            if len(variants) == len(self.sets):
                self.sets.append(([], []))
            types, parameters = self.sets[len(variants)]
            types.extend(_types(parameter, f"{name}_Type"))
            parameters.append(
                X.Parameter(*_described(parameter.description), name=name, parameterTypeRef=f"{name}_Type")
            )
            variants.append(parameter)
        number = variants.index(parameter)
        return f"variant{number}/{name}" if number else name


def _flag(value: bool) -> str:
    return str(value).lower()


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _ancillary(name: str, value: str) -> Element:
    return X.AncillaryDataSet(X.AncillaryData(value, name=name))


def _described(description: str) -> list[Element]:
    return [X.LongDescription(description)] if description else []


def _container(container: Container, systems: _Systems) -> Element:
    entries = X.EntryList(*(_entry(entry, systems) for entry in container.entries))
    element = X.SequenceContainer(
        *_described(container.description), entries, name=container.name, abstract=_flag(container.abstract)
    )
    if container.base is not None:
        criteria = [X.RestrictionCriteria(_match(container.criteria))] if container.criteria.terms else []
        element.append(X.BaseContainer(*criteria, containerRef=container.base))
    return element


def _entry(entry: Entry, systems: _Systems) -> Element:
    element = X.ParameterRefEntry(parameterRef=systems.declare(entry.parameter))
    if entry.offset_bits or entry.anchor != "previousEntry":
        element.append(X.LocationInContainerInBits(_size(entry.offset_bits), referenceLocation=entry.anchor))
    return element


def _ref(ref: Ref) -> dict[str, str]:
    return {"parameterRef": ref.name, "useCalibratedValue": _flag(not ref.raw)}


def _literal(value: object) -> str:
    return value.hex() if isinstance(value, bytes) else str(value)


def _match(condition: Condition) -> Element:
    terms = condition.terms if isinstance(condition, AllOf) else (condition,)
    simple = [
        X.Comparison(**_ref(term.left), comparisonOperator=term.operator, value=_literal(term.right))
        for term in terms
        if isinstance(term, Comparison) and not isinstance(term.right, Ref)
    ]
    if len(simple) == len(terms):
        return simple[0] if len(simple) == 1 else X.ComparisonList(*simple)
    return X.BooleanExpression(_expression(terms[0] if len(terms) == 1 else condition))


def _expression(condition: Condition) -> Element:
    if not isinstance(condition, Comparison):
        return X(
            "ANDedConditions" if isinstance(condition, AllOf) else "ORedConditions", *map(_expression, condition.terms)
        )
    right = condition.right
    operand = X.ParameterInstanceRef(**_ref(right)) if isinstance(right, Ref) else X.Value(_literal(right))
    return X.Condition(
        X.ParameterInstanceRef(**_ref(condition.left)), X.ComparisonOperator(condition.operator), operand
    )


def _size(size: Size) -> Element:
    if isinstance(size, Dynamic):
        adjustment = X.LinearAdjustment(slope=_number(size.slope), intercept=_number(size.intercept))
        return X.DynamicValue(X.ParameterInstanceRef(**_ref(size.ref)), adjustment)
    if isinstance(size, Lookup):
        return X.DiscreteLookupList(*(X.DiscreteLookup(_match(case), value=str(bits)) for case, bits in size.cases))
    return X.FixedValue(str(size))


def _last_index(count: Size) -> Size:
    if isinstance(count, Lookup):
        return Lookup(tuple((case, size - 1) for case, size in count.cases))
    return replace(count, intercept=count.intercept - 1) if isinstance(count, Dynamic) else count - 1


def _types(parameter: Parameter, name: str) -> Iterator[Element]:
    if parameter.shape:
        yield from _types(replace(parameter, shape=()), f"{name}_Element")
        dimensions = (
            X.Dimension(X.StartingIndex(_size(0)), X.EndingIndex(_size(_last_index(count))))
            for count in parameter.shape
        )
        yield X.ArrayParameterType(X.DimensionList(*dimensions), name=name, arrayTypeRef=f"{name}_Element")
        return
    encoding, limit = _encoding(parameter), parameter.limit
    stale = [_ancillary(STALE_KEY, repr(limit.stale_s))] if limit and limit.stale_s else []
    if parameter.epoch:
        units = {"units": "seconds" if parameter.unit == "s" else parameter.unit} if parameter.unit else {}
        epoch = X.ReferenceTime(X.Epoch(parameter.epoch))
        yield X.AbsoluteTimeParameterType(*stale, X.Encoding(encoding, **units), epoch, name=name)
        return
    units = X.UnitSet(*([X.Unit(parameter.unit)] if parameter.unit else []))
    element = X(_type_tag(parameter), *stale, units, encoding, name=name)
    if element.tag.endswith("IntegerParameterType"):
        element.set("signed", _flag(parameter.encoding.form != "unsigned"))
    if element.tag.endswith(("IntegerParameterType", "FloatParameterType")):
        element.set("sizeInBits", "64")
    if parameter.states:
        states = (
            X.Enumeration(value=str(s.low), label=s.label, **({"maxValue": str(s.high)} if s.high != s.low else {}))
            for s in parameter.states
        )
        element.append(X.EnumerationList(*states))
    if limit:
        element.append(_alarm(limit))
    yield element


def _type_tag(parameter: Parameter) -> str:
    form = parameter.encoding.form
    if parameter.states or parameter.boolean:
        return "EnumeratedParameterType" if parameter.states else "BooleanParameterType"
    if not parameter.encoding.is_number:
        return f"{form.title()}ParameterType"
    return (
        "FloatParameterType"
        if parameter.is_converted or form in ("IEEE754", "MILSTD_1750A")
        else "IntegerParameterType"
    )


def _encoding(parameter: Parameter) -> Element:
    encoding = parameter.encoding
    bits = encoding.bits
    if encoding.form == "string" or isinstance(bits, Delimited):
        return _string_encoding(encoding)
    if encoding.form == "binary" or not isinstance(bits, int):
        return X.BinaryDataEncoding(X.SizeInBits(_size(bits)))
    tag = "FloatDataEncoding" if encoding.form in ("IEEE754", "MILSTD_1750A") else "IntegerDataEncoding"
    element = X(tag, sizeInBits=str(bits), encoding=encoding.form)
    if order := encoding.byte_order:
        is_little = order == little_endian(bits)
        element.set("byteOrder", "leastSignificantByteFirst" if is_little else ",".join(map(str, order)))
    if parameter.calibrator:
        element.append(X.DefaultCalibrator(_calibrator(parameter.calibrator)))
    if parameter.contexts:
        contexts = (
            X.ContextCalibrator(X.ContextMatch(_match(condition)), X.Calibrator(_calibrator(calibrator)))
            for condition, calibrator in parameter.contexts
        )
        element.append(X.ContextCalibratorList(*contexts))
    return element


def _string_encoding(encoding: Encoding) -> Element:
    bits = encoding.bits
    if isinstance(bits, int):
        size = X.SizeInBits(X.Fixed(_size(bits)))
    elif isinstance(bits, Delimited):
        size = X.Variable(maxSizeInBits=str(bits.max_bits))
    else:
        size = X.Variable(_size(bits), maxSizeInBits=str(8 * MAX_PACKET_BYTES))
    if encoding.terminator:
        size.append(X.TerminationChar(encoding.terminator.hex()))
    if encoding.size_tag_bits:
        size.append(X.LeadingSize(sizeInBitsOfSizeTag=str(encoding.size_tag_bits)))
    return X.StringDataEncoding(size, encoding=encoding.charset)


def _calibrator(calibrator: Calibrator) -> Element:
    if isinstance(calibrator, Polynomial):
        terms = (X.Term(coefficient=repr(c), exponent=str(power)) for power, c in enumerate(calibrator.coefficients))
        return X.PolynomialCalibrator(*terms)
    if isinstance(calibrator, Spline):
        points = (X.SplinePoint(raw=repr(raw), calibrated=repr(value)) for raw, value in calibrator.points)
        return X.SplineCalibrator(*points, order=str(calibrator.order), extrapolate=_flag(calibrator.extrapolate))
    steps = (
        X.ThisParameterOperand()
        if step == RAW
        else X.Operator(step)
        if isinstance(step, str)
        else X.ValueOperand(repr(step))
        for step in calibrator.steps
    )
    return X.MathOperationCalibrator(*steps)


def _alarm(limit: Limit) -> Element:
    alarm = X.DefaultAlarm(minViolations=str(limit.persistence), minConformance=str(limit.recovery))
    ranges = [
        X(
            tag,
            **{key: repr(bound) for key, bound in (("minInclusive", low), ("maxInclusive", high)) if bound is not None},
        )
        for tag, low, high in (
            ("WarningRange", limit.yellow_low, limit.yellow_high),
            ("CriticalRange", limit.red_low, limit.red_high),
        )
        if (low, high) != (None, None)
    ]
    states = [
        X.EnumerationAlarm(alarmLevel=level, enumerationLabel=label)
        for level, labels in (("warning", limit.yellow_states), ("critical", limit.red_states))
        for label in labels
    ]
    if ranges:
        alarm.append(X.StaticAlarmRanges(*ranges))
    if states:
        alarm.append(X.EnumerationAlarmList(*states))
    return alarm
