"""One field's values to and from text, the same in mission files and in CSV."""

import re

import numpy as np
from numpy.typing import NDArray

from telemetry.products.layout import Field
from telemetry.products.product import Column

_INTEGER = re.compile(r"[+-]?[0-9]{1,15}")


def parse_cell(text: str, field: Field) -> float | str:
    """Raises ValueError with the cause."""
    if field.is_real:
        try:
            return float(text.replace("_", "?"))  # Python alone reads 1_0 as ten.
        except ValueError:
            raise ValueError(f"{field.name} is {text[:40]!r}, not a number") from None
    if field.type == "char" and (len(text) != 1 or not "!" <= text <= "~"):
        raise ValueError(f"{field.name} is {text[:40]!r}, not one letter")
    if field.is_text:
        return text
    if field.width:
        if text.strip("01") or not 0 < len(text) <= field.width:
            raise ValueError(f"{field.name} is {text[:40]!r}, not {field.width} bits")
        return int(text, 2)
    if not _INTEGER.fullmatch(text):
        raise ValueError(f"{field.name} is {text[:40]!r}, not a whole number")
    return int(text)


def format_column(column: Column, field: Field, present: NDArray[np.bool_] | None = None) -> list[str]:
    """Each value with every digit that it needs to read back the same; empty where it is not present."""
    if present is not None and not present.all():
        cells = iter(format_column(column[present], field))
        return [next(cells) if there else "" for there in present.tolist()]
    if field.is_text:
        return list(column.tolist())
    if field.is_real:
        return list(map(repr, column.tolist()))
    return list(map(f"{{:0{field.width}b}}".format if field.width else str, column.astype(np.int64).tolist()))
