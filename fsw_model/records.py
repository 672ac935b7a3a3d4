"""State with named fields that compiled code and Python share: a class declares a NumPy record."""

from collections.abc import MutableSequence, Sequence
from itertools import accumulate
from typing import Annotated, Any, ClassVar, NamedTuple, Self, cast, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rows = NDArray[Any]
"""An array of records."""

Triple = Annotated[Array, 3]
Angles = Annotated[Array, 3, "angles"]
"""Roll, pitch, yaw."""
Quaternion = Annotated[Array, 4]
Matrix = Annotated[Array, (3, 3)]


class About(NamedTuple):
    description: str
    unit: str


def about(description: str, unit: str = "") -> Any:
    """Describe a field for the telemetry dictionary."""
    return About(description, unit)


def _element(kind: Any) -> Any:
    if get_origin(kind) is Annotated:
        inner, shape = get_args(kind)[:2]
        return (_element(get_args(inner)[0]) if get_origin(inner) in (Sequence, MutableSequence) else np.float64, shape)
    if issubclass(kind, Record):
        return kind.dtype
    return np.float64 if kind is float else np.bool_ if kind is bool else np.int64


class Record:
    """Fields are `float`, `bool`, `int`, an `IntEnum`, a record, or `Annotated[Array | Sequence[...], shape]`."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        formats = [np.dtype(_element(kind)) for kind in cls.__annotations__.values()]
        # NumPy forgets the alignment of a nested record, so every field gets a whole number of words.
        *offsets, size = accumulate((max(8, format.itemsize) for format in formats), initial=0)
        layout = {"names": list(cls.__annotations__), "formats": formats, "offsets": offsets, "itemsize": size}
        cls.dtype = np.dtype((np.record, np.dtype(cast(Any, layout))))

    @classmethod
    def rows(cls, count: int) -> Rows:
        return np.zeros(count, cls.dtype)

    @classmethod
    def new(cls) -> Self:
        """One record of zeros."""
        return cast(Self, cls.rows(1)[0])
