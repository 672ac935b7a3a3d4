"""The description of a product's records, from which it is both read and written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

TEXT = np.dtypes.StringDType()


@dataclass(frozen=True)
class Field:
    name: str
    type: str
    """A NumPy code such as `f8` or `u2`; `char`; `digit` (a number kept as a character); `bits8`; `bits32`; `text`."""
    unit: str = ""
    bits: Mapping[str, int] = field(default_factory=dict, compare=False)
    label: str = ""
    """Its name in GRACE-FO's headers, where that is another."""

    @property
    def width(self) -> int:
        """The length of a string of flags, and 0 for any other field."""
        return int(self.type[4:]) if self.type.startswith("bits") else 0

    @property
    def is_real(self) -> bool:
        return self.type[0] == "f"

    @property
    def is_text(self) -> bool:
        return self.type in ("char", "text")

    @property
    def dtype(self) -> np.dtype[Any]:
        """Its type in memory."""
        if self.is_text:
            return np.dtype("U1") if self.type == "char" else TEXT
        return np.dtype(np.float64 if self.is_real else np.int64)

    @property
    def packed(self) -> np.dtype[Any]:
        """Its type in a binary file."""
        codes = {"char": "u1", "digit": "u1", "bits8": "u1", "bits32": "u4"}
        return np.dtype(">" + codes.get(self.type, self.type))


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    fields: tuple[Field, ...]
    """In the order of a line of text."""
    optional: Mapping[int, Field] = field(default_factory=dict)
    """Fields that follow, lowest bit first, where their bit in `prod_flag` is set."""
    mission: str = ""
    onboard_time: bool = False
    file_type: tuple[str, int] | None = None
    """The FILE TYPE line of a classic header."""
    swapped_in_binary: tuple[str, str] | None = None

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {each.name: each for each in (*self.fields, *self.optional.values())}

    @property
    def time_column(self) -> str:
        return "time_onboard_s" if self.onboard_time else "time_gps_s"

    def announced(self, mask: int) -> list[Field]:
        """The optional fields of a record with this `prod_flag`."""
        bits = [bit for bit in range(mask.bit_length()) if mask >> bit & 1]
        if undefined := [bit for bit in bits if bit not in self.optional]:
            raise ValueError(f"prod_flag sets bit {undefined[0]}, which {self.name} does not define")
        return [self.optional[bit] for bit in bits]


def fields(names: str, type: str, unit: str = "") -> tuple[Field, ...]:
    return tuple(Field(name, type, unit) for name in names.split())


def flags(name: str = "qualflg", type: str = "bits8", /, **bits: int) -> Field:
    return Field(name, type, bits=bits)


TIME = Field("time_gps_s", "f8", "s")
QUATERNION = tuple(
    Field(f"q{index}", "f8", label=label)
    for index, label in enumerate(("quatangle", "quaticoeff", "quatjcoeff", "quatkcoeff"))
)
