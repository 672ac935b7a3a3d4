"""State with named fields that compiled code and Python share: a class declares a NumPy record."""

from collections.abc import MutableSequence, Sequence
from functools import cache, cached_property
from itertools import accumulate
from typing import Annotated, Any, ClassVar, NamedTuple, Self, cast, get_args, get_origin

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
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
    single: bool


def about(description: str, unit: str = "", single: bool = False) -> Any:
    """Describe a field for the telemetry dictionary. A `single` number is recorded to seven digits."""
    return About(description, unit, single)


def _element(kind: Any) -> Any:
    if get_origin(kind) is Annotated:
        inner, shape = get_args(kind)[:2]
        return (_element(get_args(inner)[0]) if get_origin(inner) in (Sequence, MutableSequence) else np.float64, shape)
    if issubclass(kind, Record):
        return kind.dtype
    return np.float64 if kind is float else np.bool_ if kind is bool else np.int64


@cache
def _opaque(size: int) -> np.dtype[Any]:
    return np.dtype([("bytes", np.void, size)])


class _Scalar(np.record):  # type: ignore[misc]
    @cached_property
    def data(self) -> memoryview:
        """numba asks for this at each call, and NumPy would spell out every nested field to describe it."""
        return cast(memoryview, self.view(_opaque(self.itemsize)).data)


class Record:
    """Fields are `float`, `bool`, `int`, an `IntEnum`, a record, or `Annotated[Array | Sequence[...], shape]`."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        formats = [np.dtype(_element(kind)) for kind in cls.__annotations__.values()]
        # NumPy forgets the alignment of a nested record, so every field gets a whole number of words.
        *offsets, size = accumulate((max(8, format.itemsize) for format in formats), initial=0)
        layout = {"names": list(cls.__annotations__), "formats": formats, "offsets": offsets, "itemsize": size}
        cls.dtype = np.dtype((_Scalar, np.dtype(cast(Any, layout))))

    @classmethod
    def rows(cls, count: int) -> Rows:
        return np.zeros(count, cls.dtype)

    @classmethod
    def offset_of(cls, *path: str) -> int:
        """Of a field, or of a field within it, in bytes."""
        dtype, total = cast(Any, cls.dtype), 0
        for name in path:
            dtype, offset = dtype.fields[name][:2]
            total += offset
        return total

    @classmethod
    def new(cls) -> Self:
        """One record of zeros."""
        return cast(Self, cls.rows(1)[0])


def memory(record: Record) -> memoryview:
    """The bytes of a record that `new` made, to read and to write."""
    return cast(memoryview, cast(Any, record).base.view(np.uint8).data)


def copy_record(into: Record, source: Record) -> None:
    for name in source.dtype.names or ():
        setattr(into, name, getattr(source, name))


@intrinsic  # type: ignore[untyped-decorator]
def _copy_bytes(_: Any, into: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cgutils.raw_memcpy(builder, *arguments, context.get_constant(types.intp, into.size), 1)
        return context.get_dummy_value()

    return (types.void(into, source), generate) if into == source else None


# numba's own assignment of a record moves it a byte at a time.
overload(copy_record)(lambda into, source: lambda into, source: _copy_bytes(into, source))
