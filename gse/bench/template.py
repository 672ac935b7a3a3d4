"""Bench files for people to edit."""

import ast
import inspect
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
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


@cache
def _meanings(model: type[BaseModel]) -> dict[str, str | None]:
    """Each field's docstring. pydantic can read these too, but it would do so at every start of every command."""
    found = {name: field.description for name, field in model.model_fields.items()}
    for parent in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        for node in ast.walk(ast.parse(inspect.getsource(parent))):
            for pair in pairwise(node.body if isinstance(node, ast.ClassDef) else ()):
                match pair:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))) if name in found:
                        found[name] = text
    return found


def _lines(model: BaseModel | dict[str, Any], table: dict[str, Any], path: str, explain: bool) -> Iterator[str]:
    fields = dict(_meanings(type(model))) if isinstance(model, BaseModel) else {}
    if isinstance(settings := getattr(model, "settings", None), BaseModel):
        fields |= _meanings(type(settings))
    tables = {}
    for key in {**fields, **table}:
        value = model[key] if isinstance(model, dict) else getattr(model, key, None)
        if isinstance(value, BaseModel | dict) or (
            isinstance(value, tuple) and value and isinstance(value[0], BaseModel)
        ):
            tables[key] = value
        elif explain:
            yield from _comment(fields.get(key))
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
