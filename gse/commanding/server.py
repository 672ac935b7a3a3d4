"""The bench's end of the command link. It has its own thread, so no sender can hold up the loop."""

import hmac
import json
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import zmq

from gse.commanding.catalogue import Ack, Stage
from gse.commanding.link import COMMAND, HELLO, local_socket, network_endpoint, signature
from gse.errors import BenchError

_PARTING_S = 0.5
"""How long a bench that has ended waits for senders to fetch their last acknowledgement."""


class CommandServer:
    def __init__(self, submit: Callable[[bytes], Ack], endpoint: str, token: str | None, public: bool) -> None:
        """`endpoint` is the telemetry's. With `public` and a token, it listens on the next port too."""
        self._submit, self._token, self._run = submit, token, os.urandom(16)
        self._path = local_socket(endpoint)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.ROUTER)
        self._socket.maxmsgsize, self._socket.ipv6 = 4096, "[" in endpoint
        network = network_endpoint(endpoint) if public and token else None
        for address in filter(None, (network, f"ipc://{self._path}")):
            try:
                self._socket.bind(address)
            except zmq.ZMQError as error:
                self._context.destroy(linger=0)
                cause = zmq.strerror(error.errno or 0)
                raise BenchError(f"cannot take commands on {address}: {cause}; choose another --endpoint") from None
        self._unanswered: set[int] = set()
        self._wake, self._waker = os.pipe()
        self._thread = threading.Thread(target=self._serve, name="command server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        deadline_s = time.monotonic() + _PARTING_S
        while self._unanswered and time.monotonic() < deadline_s:
            time.sleep(0.01)
        os.close(self._waker)
        self._thread.join()
        os.close(self._wake)
        self._context.destroy(linger=100)
        self._path.unlink(missing_ok=True)

    def _serve(self) -> None:
        poller = zmq.Poller()
        poller.register(self._socket, zmq.POLLIN)
        poller.register(self._wake, zmq.POLLIN)
        while self._wake not in dict(poller.poll()):
            sender, *frames = self._socket.recv_multipart()
            with suppress(ValueError):  # Not a message of ours.
                self._socket.send_multipart([sender, *self._answer(frames[0], frames[1:])])

    def _answer(self, kind: bytes, rest: list[bytes]) -> list[bytes]:
        if kind == HELLO:
            return [HELLO, self._run]
        run, packet, signed = rest
        if run != self._run:
            ack = Ack(0, Stage.FAILED, "the bench has restarted, and the earlier run may or may not have run it")
        elif self._token and not hmac.compare_digest(signed, signature(self._token, run, packet)):
            ack = Ack(0, Stage.REFUSED, "the bench needs its token; give it with --token")
        else:
            ack = self._submit(packet)
            (self._unanswered.add if ack.stage is Stage.ACCEPTED else self._unanswered.discard)(ack.id)
        return [COMMAND, json.dumps([ack.stage.name.lower(), ack.reason]).encode()]
