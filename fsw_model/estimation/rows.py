"""Arithmetic on whole rows of a matrix, eight numbers at a time, which numba's loops do not manage for short rows."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from fsw_model.records import Array

LANES = 8


def padded(size: int) -> int:
    """The length that a row needs."""
    return -(-size // LANES) * LANES


def add_row(into: Array, kept: float, row: Array, factor: float, size: int) -> None:
    """`into = into * kept + row * factor`, over `padded(size)` numbers."""
    into[: padded(size)] = into[: padded(size)] * kept + row[: padded(size)] * factor


@intrinsic  # type: ignore[untyped-decorator]
def _add_lanes(_: Any, into: Any, kept: Any, row: Any, factor: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, index_type = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)

        def spread(number: Any) -> Any:
            first = builder.insert_element(lanes(ir.Undefined), number, index_type(0))
            return builder.shuffle_vector(first, first, ir.VectorType(index_type, LANES)(None))

        def lanes_at(place: int, start: Any) -> Any:
            array = context.make_array(signature.args[place])(context, builder, arguments[place])
            return builder.bitcast(builder.gep(array.data, [start]), lanes.as_pointer())

        end = arguments[4]
        with cgutils.for_range_slice(builder, end.type(0), end, end.type(LANES)) as (start, _):
            old = builder.fmul(builder.load(lanes_at(0, start), align=1), spread(arguments[1]))
            new = builder.fmul(builder.load(lanes_at(2, start), align=1), spread(arguments[3]))
            builder.store(builder.fadd(old, new), lanes_at(0, start), align=1)
        return context.get_dummy_value()

    if into.layout == row.layout == "C" and into.dtype == row.dtype == types.float64:
        return types.void(into, types.float64, row, types.float64, types.intp), generate
    return None


@overload(add_row, strict=False, inline="always")  # type: ignore[untyped-decorator]
def _compiled_add_row(into: Any, kept: Any, row: Any, factor: Any, size: Any) -> Any:
    return lambda into, kept, row, factor, size: _add_lanes(into, kept, row, factor, size)
