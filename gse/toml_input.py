"""TOML as people write it, `--set` overrides, and errors that name the key."""

import math
import re
import tomllib
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from gse.errors import BenchError

Table = dict[str, Any]
Model = TypeVar("Model", bound=BaseModel)

MAX_PROBLEMS = 5
LARGEST = 1e39
"""Above every single-precision number, and so small that no product of a few settings overflows."""
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u00a0": " ", "−": "-"})
_UNION_BRANCH = re.compile(r"[\[(]|^(float|int|str|bool|none)$")


def parse_toml(text: str, name: str) -> Table:
    """A word processor's quotes and spaces are taken as the plain ones, if the text means nothing otherwise."""
    try:
        try:
            table = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            table = tomllib.loads(text.translate(_TYPOGRAPHY))
    except tomllib.TOMLDecodeError as error:
        raise BenchError(f"{name} is not valid TOML: {error}{_hint(text, str(error))}") from None
    except RecursionError:
        raise BenchError(f"{name} is nested too deeply to be read") from None
    except ValueError:
        raise BenchError(f"{name} holds a number with too many digits") from None
    _check_sizes(table, name)
    return table


def _check_sizes(value: Any, name: str, key: str = "") -> None:
    if isinstance(value, dict):
        for inner, item in value.items():
            _check_sizes(item, name, f"{key}.{inner}".lstrip("."))
    elif isinstance(value, list):
        for item in value:
            _check_sizes(item, name, key)
    elif isinstance(value, int | float) and LARGEST < abs(value) != math.inf:
        raise BenchError(f"{name}: {key}: a number may be at most {LARGEST:g} in size")


def _hint(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    if "\\" in line:
        return "; put a path with backslashes in single quotes"
    if re.search(r"=\s*-?\d+,\d", line):
        return "; write a decimal point, not a comma"
    return (
        "; text needs quotes, and true and false are lower case"
        if "Invalid value" in error or "newline" in error
        else ""
    )


def merge(base: Table, changes: Table) -> Table:
    """Tables merge key by key, in any letter case; anything else, a list included, is replaced whole."""
    merged = dict(base)
    for given, value in changes.items():
        key = _spelling(base, given)
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merge(merged[key], value) if both_tables else value
    return merged


def _spelling(table: Table, key: str) -> str:
    return key if key in table else next((known for known in table if known.lower() == key.lower()), key)


def parse_override(text: str) -> tuple[str, Any]:
    """`KEY=VALUE`, where the value is TOML, or else the text as typed."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise BenchError(f"--set takes KEY=VALUE, such as fsw.control=predictive, not {text!r}")
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.strip(), value.strip()
    _check_sizes(parsed, "--set", key.strip())
    return key.strip(), parsed


def set_key(table: Table, dotted: str, value: Any) -> None:
    """A number in the key picks an item of a list, counting from 0."""
    owner: Any = table
    parts = dotted.split(".")
    for depth, part in enumerate(parts):
        key: Any = part
        if isinstance(owner, dict):
            key = _spelling(owner, part)
            owner.setdefault(key, {})
        elif isinstance(owner, list) and part.isdecimal() and int(part) < len(owner):
            key = int(part)
        else:
            raise BenchError(f"cannot set {dotted}: {'.'.join(parts[:depth])} has no {part!r}")
        if depth < len(parts) - 1:
            owner = owner[key]
        else:
            both_tables = isinstance(value, dict) and isinstance(owner[key], dict)
            owner[key] = merge(owner[key], value) if both_tables else value


def validate(model: type[Model], table: Table, name: str) -> Model:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        problems: dict[str, list[str]] = {}
        for problem in error.errors():
            key = ".".join(str(part) for part in problem["loc"] if not _UNION_BRANCH.search(str(part)))
            text = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
            text = text.replace("Field required", "is required").replace("a valid tuple", "a list")
            if problem["type"] not in ("value_error", "missing"):
                text += f", not {problem['input']!r:.60}"
            problems.setdefault(key, []).append(text)
        lines = [(f"{key}: " if key else "") + "; or ".join(dict.fromkeys(texts)) for key, texts in problems.items()]
        raise BenchError(f"{name}: " + "\n  ".join(lines[:MAX_PROBLEMS])) from None
