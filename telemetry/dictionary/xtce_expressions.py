"""The parts of XTCE that compute: references, conditions, sizes and calibrators."""

from collections.abc import Callable
from dataclasses import replace

from telemetry.dictionary.calibrators import RAW, Calibrator, Formula, Polynomial, Spline
from telemetry.dictionary.conditions import OPERATORS, AllOf, AnyOf, Comparison, Condition, Ref
from telemetry.dictionary.model import MAX_BITS, MAX_DEPTH, Dynamic, Lookup, Parameter, Size
from telemetry.dictionary.xml_tree import Element, Tree, parse_number

MATCHES = ("Comparison", "ComparisonList", "BooleanExpression")
SIZES = ("FixedValue", "DynamicValue", "DiscreteLookupList")
_CALIBRATORS = ("PolynomialCalibrator", "SplineCalibrator", "MathOperationCalibrator")
_MAX_EXPONENT = 64


class Expressions:
    def __init__(self, tree: Tree, parameter_of: Callable[[Element], Parameter]) -> None:
        """`parameter_of` gives the parameter that an element's `parameterRef` names."""
        self._tree, self._parameter_of = tree, parameter_of

    def _reference(self, element: Element) -> tuple[Ref, Parameter]:
        if self._tree.integer(element, "instance", "0"):
            raise self._tree.unsupported(element, "with an instance other than 0")
        parameter = self._parameter_of(element)
        if parameter.shape:
            raise self._tree.unsupported(element, "of an array")
        return Ref(parameter.name, not self._tree.flag(element, "useCalibratedValue", True)), parameter

    def match(self, element: Element, *others: str) -> AllOf:
        self._tree.allow(element, *MATCHES, *others)
        terms: list[Condition] = []
        for child in element.iterchildren(*MATCHES):
            condition = self._condition(child, 0)
            terms += condition.terms if isinstance(condition, AllOf) else [condition]
        return AllOf(tuple(terms))

    def _condition(self, element: Element, depth: int) -> Condition:
        tree = self._tree
        if depth > MAX_DEPTH:
            raise tree.error(element, f"conditions are nested more than {MAX_DEPTH} deep")
        if element.tag == "Comparison":
            operator = tree.text(element, "comparisonOperator", "==")
            return self._comparison(element, element, operator, tree.text(element, "value"))
        if element.tag == "Condition":
            tree.allow(element, "ParameterInstanceRef", "ComparisonOperator", "Value")
            left, operator = (
                tree.child(element, "ParameterInstanceRef"),
                tree.text(tree.child(element, "ComparisonOperator")),
            )
            others = element.findall("ParameterInstanceRef")[1:]
            right = others[0] if others else tree.text(tree.child(element, "Value"), default="")
            return self._comparison(element, left, operator, right)
        tree.allow(element, "Comparison", "Condition", "ANDedConditions", "ORedConditions")
        terms = tuple(self._condition(child, depth + 1) for child in element)
        if element.tag == "BooleanExpression" and len(terms) == 1:
            return terms[0]
        return AnyOf(terms) if element.tag == "ORedConditions" else AllOf(terms)

    def _comparison(self, element: Element, left: Element, operator: str, right: Element) -> Comparison:
        tree = self._tree
        if operator not in OPERATORS:
            raise tree.error(element, f"the operator {operator!r} is not one of {' '.join(OPERATORS)}")
        ref, parameter = self._reference(left)
        kind = _kind(ref, parameter)
        if not isinstance(right, str):
            other, other_parameter = self._reference(right)
            if kind != _kind(other, other_parameter):
                raise tree.error(element, f"{ref.name} and {other.name} cannot be compared")
            return Comparison(ref, operator, other)
        if kind is bytes:
            try:
                return Comparison(ref, operator, bytes.fromhex(right.lower().removeprefix("0x")))
            except ValueError:
                raise tree.error(element, f"{right!r} is not hexadecimal, as {ref.name} needs") from None
        if kind is str:
            state = next((state for state in parameter.states if state.label == right), None)
            if not parameter.states or (state and operator in ("==", "!=")):
                return Comparison(ref, operator, right)
            # States are ordered by value, and many files give the value without saying that it is raw.
            ref = replace(ref, raw=True)
            right = str(state.low if operator in ("<", ">=") else state.high) if state else right
        truths = {"true": 1, "false": 0} if parameter.boolean else {}
        value = truths.get(right.lower(), parse_number(right))
        if value is None:
            raise tree.error(element, f"{right!r} is not a value of {ref.name}")
        return Comparison(ref, operator, value)

    def size(self, element: Element, least: int = 0) -> Size:
        """The size that is given inside an element."""
        tree = self._tree
        child = element if element.tag in SIZES else tree.child(element, *SIZES)
        if child.tag == "DynamicValue":
            tree.allow(child, "ParameterInstanceRef", "LinearAdjustment")
            ref, parameter = self._reference(tree.child(child, "ParameterInstanceRef"))
            if not parameter.encoding.is_number:
                raise tree.error(child, f"{ref.name} is not a number, so it cannot give a size")
            line = child.find("LinearAdjustment")
            ref = replace(ref, raw=True) if parameter.states else ref
            if line is None:
                return Dynamic(ref)
            return Dynamic(ref, float(tree.number(line, "slope", "1")), float(tree.number(line, "intercept", "0")))
        if child.tag == "DiscreteLookupList":
            tree.allow(child, "DiscreteLookup")
            cases = [(self.match(case), self._bounded(case, "value", least)) for case in child]
            default = [(AllOf(), self._bounded(child, "defaultValue", least))] if child.get("defaultValue") else []
            return Lookup((*cases, *default))
        return self._bounded(child, None, least)

    def _bounded(self, element: Element, attribute: str | None, least: int) -> int:
        value = self._tree.integer(element, attribute)
        if not least <= value <= MAX_BITS:
            raise self._tree.error(element, f"{value} is outside the limits of {least} to {MAX_BITS}")
        return value

    def calibrator(self, holder: Element) -> Calibrator:
        tree = self._tree
        tree.allow(holder, *_CALIBRATORS)
        element = tree.child(holder, *_CALIBRATORS)
        if element.tag == "SplineCalibrator":
            return self._spline(element)
        if element.tag == "MathOperationCalibrator":
            return self._formula(element)
        tree.allow(element, "Term")
        tree.child(element, "Term")
        terms: dict[int, float] = {}
        for term in element.iterchildren("Term"):
            power = tree.integer(term, "exponent")
            if not 0 <= power <= _MAX_EXPONENT:
                raise tree.unsupported(term, f"with an exponent outside 0 to {_MAX_EXPONENT}")
            terms[power] = terms.get(power, 0.0) + tree.number(term, "coefficient")
        return Polynomial(tuple(terms.get(power, 0.0) for power in range(max(terms) + 1)))

    def _spline(self, element: Element) -> Spline:
        tree = self._tree
        tree.allow(element, "SplinePoint")
        order = tree.integer(element, "order", "1")
        given = element.findall("SplinePoint")
        if order not in (0, 1) or any(tree.integer(point, "order", str(order)) not in (order, 1) for point in given):
            raise tree.unsupported(element, "of an order other than 0 or 1 throughout")
        points = sorted((float(tree.number(p, "raw")), float(tree.number(p, "calibrated"))) for p in given)
        if len({raw for raw, _ in points}) < max(len(points), 2):
            raise tree.error(element, "a spline needs two or more points, each with its own raw value")
        return Spline(tuple(points), order, tree.flag(element, "extrapolate", False))

    def _formula(self, element: Element) -> Formula:
        tree = self._tree
        tree.allow(element, "ValueOperand", "ThisParameterOperand", "Operator")
        steps: list[float | str] = []
        for step in element.iterchildren("ValueOperand", "ThisParameterOperand", "Operator"):
            if step.tag == "ValueOperand":
                steps.append(float(tree.number(step)))
            else:
                steps.append(tree.text(step) if step.tag == "Operator" else RAW)
        try:
            return Formula(tuple(steps))
        except ValueError as error:
            raise tree.error(element, f"<{element.tag}>: {error}") from None


def _kind(ref: Ref, parameter: Parameter) -> type:
    if not ref.raw and (parameter.states or parameter.encoding.form == "string"):
        return str
    return float if parameter.encoding.is_number else bytes
