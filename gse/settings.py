"""The base of every table in a bench file."""

import math
import re
from difflib import get_close_matches
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from gse.errors import BenchError

_UNIT_S = {"": 1.0, "ms": 1e-3, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0}


def parse_duration(value: object) -> float:
    """Seconds from `90s`, `2h`, `30d` or a bare number."""
    match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)", str(value).strip().lower())
    if not match or match[2] not in _UNIT_S or not math.isfinite(float(match[1])):
        raise BenchError(f"{value!r} is not a duration; write seconds, or a number with s, min, h or d, such as 90s")
    return float(match[1]) * _UNIT_S[match[2]]


def _normalise(values: tuple[float, ...]) -> tuple[float, ...]:
    length = math.hypot(*values)
    if abs(length - 1) > 0.01:
        raise ValueError(f"its length must be 1, not {length:.4g}")
    return values if abs(length - 1) < 1e-15 else tuple(value / length for value in values)


Duration = Annotated[float, BeforeValidator(parse_duration)]
Triple = tuple[float, float, float]
Matrix = tuple[Triple, Triple, Triple]
Direction = Annotated[Triple, AfterValidator(_normalise)]
UnitQuaternion = Annotated[tuple[float, float, float, float], AfterValidator(_normalise)]


def suggest(word: str, known: list[str]) -> str:
    """The end of a message about an unknown word."""
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


class Settings(BaseModel):
    """A table of a bench file. An unknown key is an error that suggests the nearest."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                raise BenchError(f"unknown key {key!r}; {suggest(key, list(cls.model_fields))}")
        return table

    @model_validator(mode="before")  # Declared last, so that it runs first.
    @classmethod
    def _take_any_letter_case(cls, table: Any) -> Any:
        """Of a key, and of a word from a fixed list."""
        if not isinstance(table, dict):
            return table
        plain = {}
        for given, value in table.items():
            key = given.lower() if isinstance(given, str) and given.lower() in cls.model_fields else given
            if key in plain:
                raise BenchError(f"{key} is given twice, in different letter case")
            is_choice = isinstance(value, str) and key in cls.model_fields
            plain[key] = (
                value.lower() if is_choice and value.lower() in _choices(cls.model_fields[key].annotation) else value
            )
        return plain
