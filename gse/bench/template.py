"""Bench files for people to edit."""

from collections.abc import Iterator
from typing import Any

import tomli_w
from pydantic import BaseModel

from gse.bench.config import bench_table
from gse.bench.settings import Bench


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def _comment(text: str | None) -> Iterator[str]:
    return (f"# {line.strip()}".rstrip() for line in (text or "").splitlines())


def _lines(model: BaseModel | dict[str, Any], table: dict[str, Any], path: str, explain: bool) -> Iterator[str]:
    fields = dict(type(model).model_fields) if isinstance(model, BaseModel) else {}
    if isinstance(settings := getattr(model, "settings", None), BaseModel):
        fields |= type(settings).model_fields
    tables = {}
    for key in {**fields, **table}:
        value = model[key] if isinstance(model, dict) else getattr(model, key, None)
        if isinstance(value, BaseModel | dict) or (
            isinstance(value, tuple) and value and isinstance(value[0], BaseModel)
        ):
            tables[key] = value
        elif explain:
            yield from _comment(fields[key].description if key in fields else None)
            is_set = table.get(key, []) != []
            yield f"{key} = {_value(table[key])}" if is_set else f"# {key} = ..."
        elif key in table:
            yield f"{key} = {_value(table[key])}"
    for key, value in tables.items():
        if isinstance(value, tuple):
            for index, (item, row) in enumerate(zip(value, table[key], strict=True)):
                yield f"\n[[{path}{key}]]"
                yield from _lines(item, row, f"{path}{key}.", explain and index == 0)
        elif table.get(key):
            yield f"\n[{path}{key}]"
            yield from _comment(value.__doc__ if isinstance(value, BaseModel) else None)
            yield from _lines(value, table[key], f"{path}{key}.", explain)


def explained_toml(bench: Bench) -> str:
    """Every key, under a comment that says what it means."""
    return "\n".join(_lines(bench, bench_table(bench), "", True)) + "\n"
