"""Where `record` gets its bytes: a serial port, TCP, UDP or ZeroMQ."""

import ipaddress
import select
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol
from urllib.parse import urlsplit

import zmq

from drivers.errors import LinkError, LinkRefusedError
from drivers.links import open_link
from drivers.links.base import SERIAL_SCHEMES, LinkConfig
from telemetry.stream import ABOUT_TOPIC

URL_FORMS = "a serial port, tcp://HOST:PORT, udp://ADDRESS:PORT, zmq+tcp://HOST:PORT, ipc://PATH or rfc2217://HOST:PORT"
_CONNECT_S = 2.0
_READ_BYTES = 1 << 20
_SOCKET_BUFFER_BYTES = 16 << 20
_ZEROMQ_GREETING_BYTES = 10


class Source(Protocol):
    def read(self, timeout_s: float) -> bytes:
        """What comes within the time, perhaps nothing. Raises LinkError when the source has gone."""

    def close(self) -> None: ...


def opener(url: str, line: LinkConfig) -> Callable[[], Source]:
    """Checks the URL now. The function raises LinkError while the source is absent, or LinkRefusedError."""
    scheme, separator, _ = url.partition("://")
    if scheme in ("zmq", "zmq+tcp"):
        _address(url)
    if scheme in ("zmq", "zmq+tcp", "zmq+ipc", "ipc"):
        return lambda: _ZeroMq(url.removeprefix("zmq+").replace("zmq://", "tcp://", 1))
    if scheme in ("tcp", "socket", "udp"):
        address = _address(url)
        return lambda: _Udp(url, address) if scheme == "udp" else _Tcp(url, address)
    if separator and scheme not in SERIAL_SCHEMES:
        raise LinkRefusedError(f"cannot record from {url}; give {URL_FORMS}")
    return lambda: _Serial(line)


def _address(url: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.port:
            return (parts.hostname or "127.0.0.1").replace("*", "0.0.0.0"), parts.port
    raise LinkRefusedError(f"{url} needs a port from 1 to 65535, as in {url.partition('://')[0]}://127.0.0.1:5000")


class _Serial:
    def __init__(self, line: LinkConfig) -> None:
        self._link = open_link(line)

    def read(self, timeout_s: float) -> bytes:
        select.select([self._link.waitable], [], [], timeout_s)
        return b"".join(self._link.read())

    def close(self) -> None:
        self._link.close()


class _Tcp:
    """A client. A bench's endpoint is also written tcp://, so a server that greets as ZeroMQ is read as that."""

    def __init__(self, url: str, address: tuple[str, int]) -> None:
        try:
            self._socket = socket.create_connection(address, _CONNECT_S)
        except (OSError, UnicodeError) as error:
            raise LinkError(f"cannot connect to {url}: {getattr(error, 'strerror', None) or error}") from None
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        if hasattr(socket, "TCP_KEEPIDLE"):  # A pulled cable sends no goodbye.
            for option in (socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL, socket.TCP_KEEPCNT):
                self._socket.setsockopt(socket.IPPROTO_TCP, option, 5)
        self._url, self._is_new = url, True
        self._zeromq: _ZeroMq | None = None

    def read(self, timeout_s: float) -> bytes:
        if self._zeromq:
            return self._zeromq.read(timeout_s)
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return b""
        try:
            data = self._socket.recv(_READ_BYTES)
        except OSError as error:
            raise LinkError(f"the connection to {self._url} broke: {error.strerror}") from None
        if not data:
            raise LinkError(f"{self._url} closed the connection")
        is_new, self._is_new = self._is_new, False
        if is_new and len(data) == _ZEROMQ_GREETING_BYTES and data[:5] + data[-1:] == b"\xff\0\0\0\0\x7f":
            self._socket.close()
            self._zeromq = _ZeroMq(self._url.replace("socket://", "tcp://", 1))
            return b""
        return data

    def close(self) -> None:
        (self._zeromq or self._socket).close()


class _Udp:
    """Listens on a local address, or joins an IPv4 multicast group."""

    def __init__(self, url: str, address: tuple[str, int]) -> None:
        self._socket = socket.socket(socket.AF_INET6 if ":" in address[0] else socket.AF_INET, socket.SOCK_DGRAM)
        try:
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SOCKET_BUFFER_BYTES)
            self._socket.bind(address)
            host = ipaddress.ip_address(self._socket.getsockname()[0])
            if host.version == 4 and host.is_multicast:
                self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, host.packed + bytes(4))
        except OSError as error:
            self._socket.close()
            raise LinkRefusedError(
                f"cannot listen on {url}: {error.strerror}; give a free port on an address of this machine"
            ) from None

    def read(self, timeout_s: float) -> bytes:
        return self._socket.recv(1 << 16) if select.select([self._socket], [], [], timeout_s)[0] else b""

    def close(self) -> None:
        self._socket.close()


class _ZeroMq:
    """Subscribes to everything. Packets are in a message's last frame, after any topic."""

    def __init__(self, endpoint: str) -> None:
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.SUB)
        self._socket.rcvhwm = 100_000
        self._socket.ipv6 = "[" in endpoint
        self._socket.subscribe(b"")
        try:
            self._socket.connect(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise LinkRefusedError(f"cannot use {endpoint}: {zmq.strerror(error.errno or 0)}") from None

    def read(self, timeout_s: float) -> bytes:
        if not self._socket.poll(round(1000 * timeout_s)):
            return b""
        frames = self._socket.recv_multipart()
        is_greeting = len(frames) == 4 and frames[0].startswith(ABOUT_TOPIC)  # A bench's, to another subscriber.
        return b"" if is_greeting else frames[-1]

    def close(self) -> None:
        self._context.destroy(linger=0)
