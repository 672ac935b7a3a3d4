"""Telemetry over ZeroMQ, from one publisher to any number of subscribers. docs/recordings.md has the messages."""

import ipaddress
import json
import os
import socket
import struct
import threading
import time
from collections import deque
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import zmq
from numpy.typing import NDArray

from telemetry.errors import TelemetryError
from telemetry.packets.batch import Batch
from telemetry.packets.header import MIN_PACKET_BYTES

DEFAULT_ENDPOINT = "tcp://127.0.0.1:47310"
ANY_PORT_ENDPOINT = "tcp://127.0.0.1:*"
PACKETS_TOPIC = b"packets"
ABOUT_TOPIC = b"about"
_HEAD = struct.Struct(">8sQI?")
"""The stream's identity, the packets sent before this message, the seeks so far, and whether it is the end."""
_MESSAGE_BYTES = 1 << 16
_QUEUE_MESSAGES = 1000
_HEARTBEAT_S = 0.25
_POLL_S = 0.02

Mode = Literal["live", "replay"]


class EndpointBusyError(TelemetryError):
    """Another program already publishes there."""


def _is_local(endpoint: str) -> bool:
    scheme, _, address = endpoint.partition("://")
    try:
        return scheme != "tcp" or ipaddress.ip_address(address.rpartition(":")[0].strip("[]")).is_loopback
    except ValueError:
        return False


def _is_served(endpoint: str) -> bool:
    """ZeroMQ would take a live ipc socket from its owner without a word."""
    if not endpoint.startswith("ipc://"):
        return False
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(endpoint.removeprefix("ipc://")) == 0


def _bad_endpoint(endpoint: str, error: zmq.ZMQError) -> TelemetryError:
    return TelemetryError(
        f"cannot use the endpoint {endpoint!r}: {zmq.strerror(error.errno or 0)}; write it like {DEFAULT_ENDPOINT}"
    )


class Publisher:
    """Never waits for a subscriber: one that falls behind loses messages, and can count them."""

    def __init__(
        self, endpoint: str = DEFAULT_ENDPOINT, *, mode: Mode = "live", name: str = "", public: bool = False
    ) -> None:
        """`endpoint` may end in `:*` for any free port. Off loopback it needs `public`, as anyone can then listen."""
        endpoint = endpoint.replace("//localhost:", "//127.0.0.1:")
        if not public and not _is_local(endpoint):
            raise TelemetryError(
                f"{endpoint} is not on loopback, and the stream is not encrypted; allow it with --public"
            )
        busy = EndpointBusyError(f"{endpoint} is in use, perhaps by another bench; choose another with --endpoint")
        if _is_served(endpoint):
            raise busy
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.XPUB)
        self._socket.sndhwm = _QUEUE_MESSAGES
        self._socket.maxmsgsize = 1024
        self._socket.ipv6 = "[" in endpoint
        try:
            self._socket.bind(endpoint)
        except zmq.ZMQError as error:
            self._context.destroy(linger=0)
            raise (busy if error.errno == zmq.EADDRINUSE else _bad_endpoint(endpoint, error)) from None
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self.sent = 0
        self._about = json.dumps({"mode": mode, "name": name}).encode()
        self._identity = os.urandom(8)
        self._seeks = 0
        self._xtce: bytes | None = None
        self._topics: set[bytes] = set()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="telemetry publisher", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def has_subscribers(self) -> bool:
        return bool(self._topics)

    def describe(self, xtce: bytes) -> None:
        """Sets the dictionary that each subscriber gets, however late it joins. Empty if there is none."""
        with self._lock:
            self._xtce = xtce
            for topic in self._topics:
                self._introduce(topic)

    def mark_seek(self) -> None:
        """Tells subscribers that time has jumped, so that what they hold no longer leads up to what follows."""
        self._seeks += 1

    def publish(self, batch: Batch, times: NDArray[np.float64]) -> None:
        if self._xtce is None:
            self.describe(b"")
        with self._lock:
            if not self._topics or not len(batch):
                self.sent += len(batch)
                return
            cuts = np.flatnonzero(np.diff(batch.lengths.cumsum() // _MESSAGE_BYTES)) + 1
            for first, end in zip([0, *cuts], [*cuts, len(batch)], strict=True):
                part = batch[first:end]
                self._send(part.joined(), times[first:end].astype(">f8").tobytes())
                self.sent += len(part)

    def close(self) -> None:
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join()
            with self._lock:
                self._send(is_end=True)
                self._topics.clear()
                self._context.destroy(linger=500)

    def _head(self, is_end: bool = False) -> bytes:
        return _HEAD.pack(self._identity, self.sent, self._seeks, is_end)

    def _send(self, packets: bytes | memoryview = b"", times: bytes = b"", is_end: bool = False) -> None:
        self._socket.send_multipart([PACKETS_TOPIC, self._head(is_end), times, packets])

    def _introduce(self, topic: bytes) -> None:
        if self._xtce is not None and topic.startswith(ABOUT_TOPIC):
            self._socket.send_multipart([topic, self._head(), self._about, self._xtce])

    def _serve(self) -> None:
        """Greets subscribers, and sends the count now and then so that a loss at the end of a burst is seen too."""
        beat_s = 0.0
        while not self._closing.wait(_POLL_S):
            with self._lock:
                while self._socket.poll(0):
                    request = self._socket.recv()
                    if request.startswith(b"\x01"):
                        self._topics.add(request[1:])
                        self._introduce(request[1:])
                    else:
                        self._topics.discard(request[1:])
                if self._topics and time.monotonic() > beat_s:
                    self._send()
                    beat_s = time.monotonic() + _HEARTBEAT_S


@dataclass(frozen=True)
class Origin:
    """One run of one publisher. Keep alarms and history apart for each."""

    identity: bytes
    mode: Mode
    name: str
    xtce: bytes
    """Empty when the packets have no dictionary."""


@dataclass(frozen=True)
class Delivery:
    origin: Origin
    batch: Batch
    times: NDArray[np.float64]
    seeks: int
    """Changes when a replay jumps in time."""


class Subscriber:
    """May start before its publisher, and follows the next one at the same endpoint.

    For the current origin, `missed + received + dropped` is the number of packets sent.
    """

    def __init__(self, endpoint: str = DEFAULT_ENDPOINT, *, queue_messages: int = _QUEUE_MESSAGES) -> None:
        self.origin: Origin | None = None
        self.missed = 0
        """Packets sent before this subscriber joined."""
        self.received = 0
        self.dropped = 0
        """Packets lost because this subscriber fell behind."""
        self.has_ended = False
        self._early: deque[list[bytes]] = deque(maxlen=_QUEUE_MESSAGES)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.SUB)
        self._socket.rcvhwm = queue_messages
        self._socket.ipv6 = "[" in endpoint
        self._topic = ABOUT_TOPIC + os.urandom(8).hex().encode()
        self._socket.subscribe(self._topic)
        self._socket.subscribe(PACKETS_TOPIC)
        try:
            self._socket.connect(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise _bad_endpoint(endpoint, error) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._context.destroy(linger=0)

    def receive(self, timeout_s: float) -> Delivery | None:
        """The next packets, or None if there are none in time or the stream has just ended."""
        deadline_s = time.monotonic() + timeout_s
        while True:
            if self._early and self._is_current(self._early[0]):
                frames = self._early.popleft()
            elif self._socket.poll(max(0, round(1000 * (deadline_s - time.monotonic())))):
                frames = self._socket.recv_multipart()
            else:
                return None
            try:
                delivery = self._take(frames)
            except (ValueError, KeyError, IndexError, TypeError, struct.error):
                raise TelemetryError("the endpoint sends something other than a Boresight telemetry stream") from None
            if delivery or self.has_ended:
                return delivery

    def _is_current(self, frames: list[bytes]) -> bool:
        return self.origin is not None and frames[1].startswith(self.origin.identity)

    def _take(self, frames: list[bytes]) -> Delivery | None:
        topic, head, middle, content = frames
        identity, sent, seeks, is_end = _HEAD.unpack(head)
        if topic != PACKETS_TOPIC:
            about, is_new = json.loads(middle), not self._is_current(frames)
            self.origin = Origin(identity, about["mode"], about["name"], content)
            if is_new:
                self._early = deque(filter(self._is_current, self._early), _QUEUE_MESSAGES)
                self.missed = _HEAD.unpack(self._early[0][1])[1] if self._early else sent
                self.received, self.dropped, self.has_ended = 0, 0, False
            return None
        if self.origin is None or not self._is_current(frames):
            self._early.append(frames)  # Packets can overtake the greeting.
            return None
        times = np.frombuffer(middle, ">f8").astype(np.float64)
        batch = _split(content, len(times))
        self.dropped = sent - self.missed - self.received
        self.received += len(times)
        self.has_ended = is_end
        return Delivery(self.origin, batch, times, seeks) if len(times) else None


def _split(packets: bytes, count: int) -> Batch:
    bounds = [0]
    for _ in range(count):
        at = bounds[-1]
        bounds.append(at + (packets[at + 4] << 8 | packets[at + 5]) + MIN_PACKET_BYTES)
    if bounds[-1] != len(packets):
        raise ValueError("the packets do not fill the message")
    return Batch(np.frombuffer(packets, np.uint8), np.array(bounds[:-1], np.int64), np.diff(bounds))
