"""The files behind a path: itself, or what a folder, a `.gz` or a tar archive holds. Nothing is unpacked to disk."""

import gzip
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO, cast

from telemetry.errors import TelemetryError

MAX_BYTES = 2 << 30  # A day of the largest product is a fifth of this.
_GZIP, _TAR = b"\x1f\x8b", b"ustar"

AnyPath = str | PathLike[str]


class UnknownFormatError(TelemetryError):
    """A file that is none of the products. In a folder or archive it is skipped with a note."""


@dataclass(frozen=True)
class Member:
    name: str
    read: Callable[[], bytes]
    """Works only until the next member is taken."""
    named: bool
    """Whether the user named this very file."""


def is_archive(head: bytes) -> bool:
    """Whether a file's first 512 bytes are those of gzip or tar."""
    return head.startswith(_GZIP + b"\x08") or head[257:262] == _TAR


def members(path: AnyPath, named: bool = True) -> Iterator[Member]:
    path = Path(path)
    if path.is_dir():
        for child in sorted(path.iterdir()):
            if not _is_clutter(child.name) and (child.is_file() or (child.is_dir() and not child.is_symlink())):
                yield from members(child, named=False)
        return
    with _explained(str(path)), path.open("rb") as file:
        stream = cast(IO[bytes], gzip.GzipFile(fileobj=file)) if file.peek(2)[:2] == _GZIP else file
        head = stream.read(512)
        if head[257:262] != _TAR:
            yield Member(str(path), lambda: _content(stream, str(path), head), named)
            return
        stream.seek(0)
        with tarfile.open(fileobj=stream, mode="r:") as archive:
            for entry in archive:
                if entry.isfile() and not any(map(_is_clutter, PurePosixPath(entry.name).parts)):
                    yield _archive_member(archive, entry, f"{path}/{entry.name.removeprefix('./')}")
        while stream.read(1 << 20):  # gzip checks its CRC only at the very end.
            pass


def _archive_member(archive: tarfile.TarFile, entry: tarfile.TarInfo, name: str) -> Member:
    def read() -> bytes:
        stream = cast(IO[bytes], archive.extractfile(entry))
        compressed = entry.name.endswith(".gz")
        return _content(cast(IO[bytes], gzip.GzipFile(fileobj=stream)) if compressed else stream, name, b"")

    return Member(name, read, named=False)


def _is_clutter(name: str) -> bool:
    return (name.startswith(".") and name not in (".", "..")) or name == "__MACOSX"


def _content(stream: IO[bytes], name: str, head: bytes) -> bytes:
    parts, size = [head], len(head)
    with _explained(name):
        while part := stream.read(1 << 24):
            parts.append(part)
            if (size := size + len(part)) > MAX_BYTES:
                raise TelemetryError(f"{name} holds more than {MAX_BYTES >> 30} GB; split it by day")
    return b"".join(parts)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, tarfile.TarError) as error:
        raise TelemetryError(f"{name}: the archive is damaged or cut short ({error}); fetch it again") from None
    except OSError as error:
        raise TelemetryError(f"cannot read {name}: {error.strerror or error}") from None
