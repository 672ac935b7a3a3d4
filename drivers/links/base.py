import os
import select
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal

from drivers.context import SECOND
from drivers.errors import DriverError, LinkError

PATIENCE_S = 30.0
"""In lockstep, how long bytes that are known to have been sent may take to arrive."""
SERIAL_SCHEMES = ("socket", "rfc2217", "loop", "spy", "hwgrep", "alt")
_MOST_UNSENT = 1 << 20


@dataclass(frozen=True)
class LinkConfig:
    url: str
    baud: int = 115200
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    echo: bool = False
    device_key: str | None = None
    host_key: str | None = None
    allow_plaintext: bool = False

    @property
    def kind(self) -> Literal["serial", "zeromq", "capture"]:
        scheme, separator, _ = self.url.partition("://")
        if not separator or scheme in SERIAL_SCHEMES:
            return "serial"
        if scheme in ("ipc", "tcp"):
            return "zeromq"
        if scheme == "file":
            return "capture"
        raise DriverError(
            f"{self.url}: unknown kind of link; give a serial port, or socket://, rfc2217://, ipc://, tcp:// or file://"
        )

    @property
    def byte_ns(self) -> int:
        """One byte's time on the line."""
        bits = 9 + (self.parity != "none") + self.stop_bits
        return 0 if self.kind == "zeromq" else round(bits * SECOND / self.baud)


class Link(ABC):
    """An open link. No method blocks, except `read_exactly`; any may raise LinkError."""

    written = 0
    """Bytes or messages that have left since lockstep last set this to 0."""
    unsent = b""

    @property
    @abstractmethod
    def waitable(self) -> Any:
        """A descriptor or ZeroMQ socket to poll for input; None if there is nothing to wait on for now."""

    @abstractmethod
    def read(self) -> list[bytes]:
        """Whatever has arrived."""

    @abstractmethod
    def read_exactly(self, count: int) -> list[bytes]:
        """Waits for this many bytes or messages."""

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class DescriptorLink(Link):
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        os.set_blocking(descriptor, False)
        self._poller = select.poll()
        self._poller.register(descriptor, select.POLLIN)

    @property
    def waitable(self) -> int | None:
        return self._descriptor

    def read(self) -> list[bytes]:
        return [data] if self._poller.poll(0) and (data := self._read(1 << 16)) else []

    def read_exactly(self, count: int) -> list[bytes]:
        data = b""
        while len(data) < count:
            if not self._poller.poll(PATIENCE_S * 1000):
                raise LinkError("bytes went missing; is another program reading the port?")
            data += self._read(count - len(data))
        return [data]

    def write(self, data: bytes) -> None:
        """What the port cannot take now goes out with a later write, which may be empty."""
        data = self.unsent + data
        try:
            count = os.write(self._descriptor, data)
        except BlockingIOError:
            count = 0
        except OSError as error:
            raise LinkError(f"the port has gone ({error.strerror})") from error
        self.written += count
        self.unsent = data[count : count + _MOST_UNSENT]

    def _read(self, most: int) -> bytes:
        try:
            data = os.read(self._descriptor, most)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise LinkError(f"the port has gone ({error.strerror})") from error
        if not data:
            raise LinkError("the port has gone")
        return data
