"""The sender's end of the command link, for the page, `boresight send` and Python."""

import json
import secrets
import time
from collections.abc import Callable
from typing import Any

import zmq

from gse.commanding.catalogue import MAX_ID, Ack, Request, Stage, make_request
from gse.commanding.link import COMMAND, HELLO, is_loopback, local_socket, network_endpoint, signature
from gse.errors import BenchError
from telemetry.stream import DEFAULT_ENDPOINT
from telemetry.timescales import gps_from_unix

RETRY_S = 0.05


def new_id() -> int:
    return 1 + secrets.randbelow(min(MAX_ID, 2**53 - 1))  # Exact in any reader of JSON.


class Commander:
    """Commands the bench that publishes at an endpoint. It holds no connection, so any thread may use it."""

    def __init__(self, endpoint: str = DEFAULT_ENDPOINT, token: str | None = None, timeout_s: float = 5.0) -> None:
        """`timeout_s` is the silence after which the bench is taken to have gone."""
        if not endpoint.startswith("ipc://") and not network_endpoint(endpoint):
            raise BenchError(f"cannot use the endpoint {endpoint!r}; write it like {DEFAULT_ENDPOINT}")
        self.endpoint, self._token, self._timeout_s = endpoint, token, timeout_s

    def send(self, name: str, /, *, confirm: bool = False, id: int | None = None, **arguments: Any) -> Ack:
        """Returns once the command has completed, failed or been refused. Raises BenchError if it was not sent."""
        return self.deliver(make_request(name, arguments, new_id() if id is None else id, confirm))

    def deliver(self, request: Request, on_accepted: Callable[[], object] = lambda: None, wait: bool = True) -> Ack:
        """Sends the same packet until its fate is known; without `wait`, until it is accepted."""
        with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
            socket.linger, socket.ipv6 = 0, "[" in self.endpoint
            try:
                socket.connect(self._address())
            except zmq.ZMQError:
                raise self._absent() from None
            if (run := self._ask(socket, HELLO)) is None:
                raise self._absent()
            packet, is_accepted = request.packet(float(gps_from_unix(time.time()))), False
            while answer := self._ask(socket, COMMAND, run, packet, signature(self._token, run, packet)):
                stage, reason = json.loads(answer)
                ack = Ack(request.id, Stage[stage.upper()], reason)
                if ack.stage is not Stage.REFUSED and not is_accepted:
                    is_accepted = True
                    on_accepted()
                if ack.stage is not Stage.ACCEPTED or not wait:
                    return ack
                time.sleep(RETRY_S)
        reason = f"the bench stopped answering, so it may or may not have run; its id is {request.id}"
        return Ack(request.id, Stage.FAILED, reason)

    def _address(self) -> str:
        if (path := local_socket(self.endpoint)).exists():
            return f"ipc://{path}"
        network = network_endpoint(self.endpoint)
        if network and self._token:
            return network
        if network and not is_loopback(network.removeprefix("tcp://").rpartition(":")[0]):
            raise BenchError(f"a bench on another machine ({self.endpoint}) needs --token; nothing was sent")
        raise self._absent()

    def _absent(self) -> BenchError:
        return BenchError(
            f"no bench takes commands at {self.endpoint}, so nothing was sent; start one with boresight run, or "
            "check --endpoint"
        )

    def _ask(self, socket: zmq.Socket[bytes], kind: bytes, *frames: bytes) -> bytes | None:
        """Asks again each second, as a message is lost when a connection breaks."""
        deadline_s = time.monotonic() + self._timeout_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            socket.send_multipart([kind, *frames])
            while socket.poll(round(1000 * min(left_s, 1.0))):
                if (answer := socket.recv_multipart())[0] == kind:
                    return answer[-1]
        return None
