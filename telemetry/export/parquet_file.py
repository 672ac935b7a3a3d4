"""One packet type as Parquet, with its units in the metadata of each field and of the file."""

import json
from collections.abc import Mapping
from math import prod
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from telemetry.decoding.bulk import Columns

_COLUMNS_WITH_STATISTICS = 32
"""The first ones, where the header and the time are. Every row group's statistics stay in memory until the end."""


class ParquetFile:
    suffixes: ClassVar[tuple[str, ...]] = (".parquet",)

    def __init__(self, stem: Path, about: Mapping[str, Any]) -> None:
        self._path, self._about = stem.with_name(stem.name + ".parquet"), about
        self._writer: Any = None

    def write(self, columns: Columns) -> None:
        """Adds one row group."""
        about = self._about["parameters"]
        arrays = [_array(column, about[name]["type"]) for name, column in columns.items()]
        if self._writer is None:
            fields = (pa.field(name, a.type, metadata=about[name]) for name, a in zip(columns, arrays, strict=True))
            schema = pa.schema(fields, metadata={"boresight": json.dumps(self._about)})
            # Looking for repeated values among measured floats costs time and saves nothing.
            repeating = [name for name, column in columns.items() if column.dtype.kind != "f"]
            self._writer = pq.ParquetWriter(
                self._path, schema, use_dictionary=repeating, write_statistics=list(columns)[:_COLUMNS_WITH_STATISTICS]
            )
        self._writer.write_table(pa.Table.from_arrays(arrays, schema=self._writer.schema), row_group_size=1 << 26)

    def close(self) -> None:
        if self._writer is not None:
            self._writer.close()


def _array(column: NDArray[Any], type_name: str) -> Any:
    if column.ndim > 1:
        inner = _array(column.reshape(prod(column.shape[:2]), *column.shape[2:]), type_name)
        return _lists(np.full(len(column), column.shape[1]), inner)
    if column.dtype == object and len(column) and isinstance(column[0], np.ndarray):
        return _lists([len(item) for item in column], pa.concat_arrays([_array(item, type_name) for item in column]))
    if column.dtype == object:
        return pa.array(column, pa.binary() if type_name == "bytes" else pa.string())
    return pa.array(column.astype(np.float32) if column.dtype == np.float16 else column)


def _lists(lengths: Any, values: Any) -> Any:
    return pa.ListArray.from_arrays(np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32), values)
