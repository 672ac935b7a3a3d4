"""Tests on earlier parameters of a packet. Each works on one packet's values and on columns alike."""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import reduce
from typing import Any, TypeVar

T = TypeVar("T")

OPERATORS: Mapping[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class Ref:
    """The value of another parameter of the same packet."""

    name: str
    raw: bool = False


Reader = Callable[[Ref], Any]


@dataclass(frozen=True)
class Comparison:
    left: Ref
    operator: str
    right: Ref | int | float | str | bytes

    def holds(self, read: Reader) -> Any:
        return OPERATORS[self.operator](
            read(self.left), read(self.right) if isinstance(self.right, Ref) else self.right
        )


@dataclass(frozen=True)
class AllOf:
    terms: tuple["Condition", ...] = ()

    def holds(self, read: Reader) -> Any:
        return reduce(operator.and_, (term.holds(read) for term in self.terms), True)


@dataclass(frozen=True)
class AnyOf:
    terms: tuple["Condition", ...]

    def holds(self, read: Reader) -> Any:
        return reduce(operator.or_, (term.holds(read) for term in self.terms), False)


Condition = Comparison | AllOf | AnyOf


def references(part: object) -> Iterator[Ref]:
    """Every reference anywhere inside a part of a dictionary."""
    if isinstance(part, Ref):
        yield part
    elif isinstance(part, tuple):
        for item in part:
            yield from references(item)
    elif is_dataclass(part):
        for field in fields(part):
            yield from references(getattr(part, field.name))


def rewrite(part: T, change: Callable[[Any], Any]) -> T:
    """A copy of a part of a dictionary with `change` applied to every dataclass in it, innermost first."""
    result: Any = part
    if isinstance(part, tuple):
        result = tuple(rewrite(item, change) for item in part)
    elif is_dataclass(part) and not isinstance(part, type):
        result = change(replace(part, **{f.name: rewrite(getattr(part, f.name), change) for f in fields(part)}))
    return result  # type: ignore[no-any-return]
