"""Publishes the truth for whatever makes real sensors feel it: a sky simulator, a rate table or a coil cage."""

import json
from collections.abc import Iterable

import zmq

from drivers.context import SECOND
from drivers.links.zeromq import is_local, refuse_live_path
from gse.errors import BenchError

_BACKLOG = 10
"""An old stimulus is of no use, so a subscriber that stalls loses messages. It can tell from `sequence`."""


class Stimulus:
    """A ZeroMQ PUB socket that sends one JSON object a cycle."""

    def __init__(self, endpoint: str) -> None:
        if not endpoint.startswith(("ipc://", "tcp://")):
            raise BenchError(f"stimulus: {endpoint!r} is not an endpoint; write ipc://PATH or tcp://127.0.0.1:PORT")
        if not is_local(endpoint):
            raise BenchError(f"stimulus: {endpoint} is not on loopback; write ipc://PATH or tcp://127.0.0.1:PORT")
        refuse_live_path(endpoint)
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.PUB)
        self._socket.setsockopt(zmq.SNDHWM, _BACKLOG)
        self._socket.setsockopt(zmq.LINGER, 100)
        try:
            self._socket.bind(endpoint.replace("//localhost:", "//127.0.0.1:"))
        except zmq.ZMQError as error:
            self._socket.close()
            raise BenchError(f"stimulus: cannot publish at {endpoint}: {error}") from error
        self.endpoint: str = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._sequence = 0

    def publish(self, time_ns: int, q: Iterable[float], rate: Iterable[float], field: Iterable[float]) -> None:
        vectors = {"quaternion": q, "rate_rad_s": rate, "field_t": field}
        message = {"sequence": self._sequence, "time_gps_s": time_ns / SECOND}
        lists = {name: [float(value) for value in vector] for name, vector in vectors.items()}
        self._socket.send(json.dumps(message | lists).encode())
        self._sequence += 1

    def close(self) -> None:
        self._socket.close()
