"""A folder with a file for each packet type, written in bounded memory."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, BinaryIO, ClassVar, Protocol, Self

from telemetry.decoding.bulk import Columns
from telemetry.decoding.scan import Tables, join_columns
from telemetry.decoding.values import dtype_of
from telemetry.dictionary.model import Dictionary, Parameter
from telemetry.errors import TelemetryError
from telemetry.export.csv_file import CsvFile
from telemetry.recording.folder import MANIFEST

UNDECODED = "undecoded.ccsds"
_BUFFER_BYTES = 24 << 20
_OBJECT_BYTES = 100
_MAX_STEM_BYTES = 150
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class TableFile(Protocol):
    suffixes: ClassVar[tuple[str, ...]]

    def __init__(self, stem: Path, about: Mapping[str, Any]) -> None: ...

    def write(self, columns: Columns) -> None: ...

    def close(self) -> None: ...


def _file_type(file_format: str) -> type[TableFile]:
    if file_format == "csv":
        return CsvFile
    if file_format != "parquet":
        raise TelemetryError(f"unknown format {file_format!r}; choose csv or parquet")
    try:
        from telemetry.export.parquet_file import ParquetFile
    except ImportError:
        raise TelemetryError("Parquet needs pyarrow; install it with: pip install 'boresight[parquet]'") from None
    return ParquetFile


class Exporter:
    def __init__(
        self,
        folder: Path,
        dictionary: Dictionary,
        file_format: str = "csv",
        *,
        raw: bool = False,
        force: bool = False,
        inputs: Collection[Path] = (),
    ) -> None:
        """Refuses a folder with earlier results. With `force` it removes those that this dictionary could make."""
        self.folder, self._dictionary, self._raw = folder, dictionary, raw
        self._type = _file_type(file_format)
        self.stems = _stems(list(dictionary.packets))
        self._files: dict[str, TableFile] = {}
        self._buffers: dict[str, list[Columns]] = {}
        self._sizes: dict[str, int] = {}
        self._undecoded: BinaryIO | None = None
        if folder.exists() and not folder.is_dir():
            raise TelemetryError(f"{folder} is a file; --out needs a folder")
        names = [UNDECODED, *(stem + suffix for stem in self.stems.values() for suffix in self._type.suffixes)]
        earlier = [folder / name for name in names if (folder / name).exists() or (folder / name).is_symlink()]
        for path in earlier:
            if path.exists() and any(map(path.samefile, inputs)):
                raise TelemetryError(f"{path} is an input, and a result would replace it; choose another folder")
        if earlier and not force:
            raise TelemetryError(f"{earlier[0]} exists; choose another folder, or replace it with --force")
        for path in earlier:
            path.unlink()
        folder.mkdir(parents=True, exist_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            while kind is None and self._buffers:
                self._write(next(iter(self._buffers)))
        finally:
            for file in (*self._files.values(), self._undecoded):
                if file:
                    file.close()

    def add(self, tables: Tables) -> None:
        for name, columns in tables.items():
            self._buffers.setdefault(name, []).append(columns)
            self._sizes[name] = self._sizes.get(name, 0) + sum(map(_weight, columns.values()))
        while sum(self._sizes.values()) > _BUFFER_BYTES:
            self._write(max(self._sizes, key=self._sizes.__getitem__))

    def keep(self, packets: bytes | memoryview) -> None:
        """Saves packets that could not be decoded."""
        self._undecoded = self._undecoded or (self.folder / UNDECODED).open("xb")
        self._undecoded.write(packets)

    def _write(self, name: str) -> None:
        columns = join_columns(self._buffers.pop(name))
        del self._sizes[name]
        if name not in self._files:
            known = self._dictionary.parameters(name)
            parameters = {key: _about(known[key], self._raw) if key in known else _ADDED_TIME for key in columns}
            about = {"packet": name, "description": self._dictionary.packets[name][-1].description, "raw": self._raw}
            self._files[name] = self._type(self.folder / self.stems[name], about | {"parameters": parameters})
        self._files[name].write(columns)


_ADDED_TIME = {"type": "float64", "unit": "s", "description": "GPS time since 2000-01-01 12:00:00"}


def _weight(column: Any) -> int:
    """Roughly the memory that a column holds."""
    if column.dtype != object or not column.size or isinstance(column.flat[0], str):
        return int(column.nbytes + _OBJECT_BYTES * (1 + column.size * (column.dtype == object)))
    return sum(getattr(item, "nbytes", len(item)) + _OBJECT_BYTES for item in column.flat)


def _about(parameter: Parameter, raw: bool) -> dict[str, str]:
    is_converted = parameter.is_converted and not raw
    kind = dtype_of(parameter.encoding).name if parameter.encoding.is_number else "bytes"
    if is_converted:
        is_text = parameter.states or kind == "bytes"
        kind = "text" if is_text else "bool" if parameter.boolean else "float64"
    # The unit is that of the engineering value.
    unit = "" if raw and (parameter.calibrator or parameter.contexts) else parameter.unit
    epoch = {"epoch": parameter.epoch} if parameter.epoch else {}
    return {"type": kind, "unit": unit, "description": parameter.description} | epoch


def _stems(names: list[str]) -> dict[str, str]:
    """File names that stay inside the folder and differ on any file system."""
    stems: dict[str, str] = {}
    taken = {Path(MANIFEST).stem}
    for name in names:
        stem = re.sub(r"^[.-]|[^\w.+=-]", "_", name).encode()[:_MAX_STEM_BYTES].decode(errors="ignore")
        stem = base = f"_{stem}" if not stem or _RESERVED.fullmatch(stem) else stem
        number = 1
        while stem.casefold() in taken:
            stem = f"{base}_{(number := number + 1)}"
        taken.add(stem.casefold())
        stems[name] = stem
    return stems
