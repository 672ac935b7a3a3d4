"""A file of bytes that a device once sent."""

from pathlib import Path
from urllib.parse import unquote

from drivers.context import Clock
from drivers.errors import LinkRefusedError
from drivers.links.base import Link, LinkConfig


class Capture(Link):
    """Gives the bytes as fast as the baud rate allows on the clock given. Whatever is written is dropped."""

    def __init__(self, config: LinkConfig, clock: Clock) -> None:
        name = config.url.removeprefix("file://")
        path = Path(name if Path(name).exists() else unquote(name)).expanduser()
        try:
            self._file = path.open("rb")
        except OSError as error:
            raise LinkRefusedError(f"cannot read the capture {path}: {error.strerror}") from error
        self._clock, self._byte_ns, self._read_to_ns = clock, config.byte_ns, clock()
        self.ended = False

    @property
    def waitable(self) -> None:
        return None

    def read(self) -> list[bytes]:
        count = (self._clock() - self._read_to_ns) // self._byte_ns
        self._read_to_ns += count * self._byte_ns
        return self.read_exactly(count)

    def read_exactly(self, count: int) -> list[bytes]:
        data = self._file.read(count)
        self.ended = self.ended or len(data) < count
        return [data] if data else []

    def write(self, data: bytes) -> None:
        pass

    def close(self) -> None:
        self._file.close()
