"""ZeroMQ links: the device binds a ROUTER and serves one host, which connects a DEALER."""

import socket
from abc import abstractmethod
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

import zmq
from zmq.auth.certs import load_certificate

from drivers.errors import DriverError, LinkError, LinkRefusedError
from drivers.links.base import PATIENCE_S, Link, LinkConfig

BUSY = b"busy"
"""A device's answer to a second host."""
_CONNECT_MS = 1000
_MOST_AT_ONCE = 1000
# pyzmq's enumerations and its Python wrappers cost more than the calls that they make.
_EVENTS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)
_NOW, _MORE = int(zmq.DONTWAIT), int(zmq.DONTWAIT | zmq.SNDMORE)
_send = zmq.backend.Socket.send


def is_local(url: str) -> bool:
    if url.startswith("ipc://"):
        return True
    host = url.removeprefix("tcp://").rpartition(":")[0].strip("[]")
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def check_security(config: LinkConfig, serving: bool = False) -> None:
    if config.url.startswith("tcp://") and not config.url.rpartition(":")[2].replace("*", "0").isdecimal():
        raise DriverError(f"{config.url} lacks a port; write tcp://HOST:PORT")
    if (config.device_key is None) != (config.host_key is None):
        raise DriverError(f"{config.url}: CURVE needs both device_key and host_key")
    if config.device_key:
        _keys(config, serving)
    elif not (is_local(config.url) or config.allow_plaintext):
        raise DriverError(
            f"{config.url} is not on loopback, so anyone on the network could read and command it; "
            "give CURVE certificates as device_key and host_key, or set allow_plaintext"
        )


def _keys(config: LinkConfig, serving: bool) -> tuple[bytes, bytes, bytes]:
    """Our public and secret keys, and the peer's public one."""
    own, peer = (config.device_key, config.host_key) if serving else (config.host_key, config.device_key)
    (public, secret), (peer_public, _) = _certificate(own or ""), _certificate(peer or "")
    if secret is None:
        raise DriverError(f"{own} holds no secret key; give the .key_secret file")
    return public, secret, peer_public


def _certificate(path: str) -> tuple[bytes, bytes | None]:
    try:
        public, secret = load_certificate(path)
    except (OSError, ValueError, IndexError) as error:
        raise DriverError(f"{path} is not a readable CURVE certificate: {error}") from error
    if len(public) != 40 or (secret is not None and len(secret) != 40):
        raise DriverError(f"{path} is not a CURVE certificate: a key has 40 characters")
    return public, secret


class _Socket(Link):
    def __init__(self, context: zmq.Context[Any], kind: int, url: str) -> None:
        self._socket: zmq.Socket[bytes] = context.socket(kind)
        self._socket.linger = 0
        self._socket.rcvtimeo = round(PATIENCE_S * 1000)
        self._socket.maxmsgsize = 1 << 16
        self._socket.ipv6 = "[" in url
        if url.startswith("tcp://"):  # A pulled cable sends no goodbye.
            self._socket.heartbeat_ivl, self._socket.heartbeat_timeout = 1000, 3000

    @property
    def waitable(self) -> Any:
        return self._socket

    def read(self) -> list[bytes]:
        messages = []
        for _ in range(_MOST_AT_ONCE):
            if not int(self._socket.get(_EVENTS)) & _READABLE:
                break
            if message := self._receive():
                messages.append(message)
        return messages

    def read_exactly(self, count: int) -> list[bytes]:
        messages: list[bytes] = []
        try:
            while len(messages) < count:
                if message := self._receive():
                    messages.append(message)
        except zmq.Again as error:
            raise LinkError("a message went missing") from error
        return messages

    def close(self) -> None:
        self._socket.close()

    @abstractmethod
    def _receive(self) -> bytes:
        """Empty for a message that is not for the caller."""


class HostSocket(_Socket):
    def __init__(self, config: LinkConfig) -> None:
        check_security(config)
        super().__init__(zmq.Context.instance(), zmq.DEALER, config.url)
        self._url = config.url
        self._socket.immediate = True  # Never queue a command for a device that may return later.
        if config.device_key:
            self._socket.curve_publickey, self._socket.curve_secretkey, self._socket.curve_serverkey = _keys(
                config, False
            )
        try:
            self._socket.connect(config.url)
        except zmq.ZMQError as error:
            self.close()
            raise LinkRefusedError(f"{config.url} is not a ZeroMQ address: {error}") from error
        if not self._socket.poll(_CONNECT_MS, zmq.POLLOUT):
            self.close()
            raise LinkError(f"nothing accepts a connection at {config.url}; check the address and any CURVE keys")

    def write(self, data: bytes) -> None:
        try:
            _send(self._socket, data, _NOW)
        except zmq.Again as error:
            raise LinkError("the connection has gone") from error
        self.written += 1

    def _receive(self) -> bytes:
        message = self._socket.recv()
        if message == BUSY:
            raise LinkRefusedError(f"{self._url} is in use by another program; close that one first")
        return message


class _OneKey:
    def __init__(self, key: bytes) -> None:
        self._key = key

    def callback(self, _domain: str, key: bytes) -> bool:
        return key == self._key


class DeviceSocket(_Socket):
    def __init__(self, config: LinkConfig) -> None:
        check_security(config, serving=True)
        refuse_live_path(config.url)
        # A context has one authenticator, and each device has its own host key.
        context = zmq.Context() if config.device_key else zmq.Context.instance()
        super().__init__(context, zmq.ROUTER, config.url)
        self._socket.router_mandatory = True
        self._host: bytes | None = None
        self._authenticator = None
        if config.device_key:
            from zmq.auth.thread import ThreadAuthenticator

            self._socket.curve_publickey, self._socket.curve_secretkey, host_key = _keys(config, serving=True)
            self._socket.curve_server = True
            self._authenticator = ThreadAuthenticator(context)
            self._authenticator.start()
            self._authenticator.configure_curve_callback("*", _OneKey(host_key))
        try:
            self._socket.bind(config.url.replace("//localhost:", "//127.0.0.1:"))
        except zmq.ZMQError as error:
            self.close()
            raise LinkRefusedError(f"cannot listen at {config.url}: {error}") from error
        self.url = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def write(self, data: bytes) -> None:
        if data and self._send(self._host, data):
            self.written += 1

    def close(self) -> None:
        super().close()
        if self._authenticator:
            self._authenticator.stop()

    def _receive(self) -> bytes:
        peer, part = self._socket.recv(), self._socket.recv(copy=False)
        while part.more:
            part = self._socket.recv(copy=False)
        if peer != self._host and self._send(self._host, b""):  # Hosts ignore an empty message.
            self._send(peer, BUSY)
            return b""
        self._host = peer
        return part.bytes

    def _send(self, peer: bytes | None, data: bytes) -> bool:
        if peer is None:
            return False
        try:
            _send(self._socket, peer, _MORE)
            _send(self._socket, data, _NOW)
        except zmq.ZMQError:
            return False
        return True


def refuse_live_path(url: str) -> None:
    """ZeroMQ would take an ipc path from its owner without a word."""
    if url.startswith("ipc://"):
        with socket.socket(socket.AF_UNIX) as trial, suppress(OSError):
            trial.connect(url.removeprefix("ipc://"))
            raise LinkRefusedError(f"{url} is in use by another program; close that one first")
