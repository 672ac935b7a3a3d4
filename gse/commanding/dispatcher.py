"""The one way into a running bench: a telecommand is accepted, recorded, run at most once, and acknowledged."""

import threading
from collections import deque
from functools import partial

from fsw_model.messages import Verdict
from gse.bench.commands import make_order
from gse.bench.session import Session
from gse.commanding.catalogue import ACK, FAULT, STOP, Ack, Request, Stage, read_request
from gse.commanding.refusals import refusal_text
from gse.errors import BenchError
from gse.faults import Fault

MOST_WAITING = 100


class Dispatcher:
    """Any thread may submit. The session must have been given `catalogue.PACKET_TYPES`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._known: dict[int, tuple[Request, Ack]] = {}
        self._arrived: deque[Request] = deque()
        self._waiting: dict[int, Request] = {}
        self._lock = threading.RLock()
        self._is_closed = False
        session.before_cycle.append(self._start_arrived)

    def submit(self, packet: bytes) -> Ack:
        """Where the command stands. A packet that has come before only asks that again."""
        try:
            request = read_request(packet)
        except BenchError as error:
            return Ack(0, Stage.REFUSED, str(error))
        with self._lock:
            if known := self._known.get(request.id):
                refusal = Ack(request.id, Stage.REFUSED, f"id {request.id} was used for {known[0].text}")
                return known[1] if known[0][:2] == request[:2] else refusal
            if self._is_closed:
                return Ack(request.id, Stage.REFUSED, "the run has ended")
            if len(self._waiting) >= MOST_WAITING and request.command is not STOP:
                return Ack(request.id, Stage.REFUSED, f"{MOST_WAITING} commands are already waiting")
            ack = Ack(request.id, Stage.ACCEPTED)
            self._known[request.id], self._waiting[request.id] = (request, ack), request
            self._arrived.append(request)
            return ack

    def close(self) -> None:
        """Fails what has not run. Call it from the session's thread, while the recording is open."""
        with self._lock:
            self._is_closed = True
            while self._arrived:
                self._record(self._arrived.popleft())
            for request in list(self._waiting.values()):
                self._finish(request, "the run ended first")

    def _start_arrived(self) -> None:
        while self._arrived:
            self._record(request := self._arrived.popleft())
            try:
                self._start(request)
            except BenchError as error:
                self._finish(request, str(error))

    def _start(self, request: Request) -> None:
        session, on_verdict = self._session, partial(self._judge, request)
        if request.command is FAULT:
            session.inject(_fault(request))
            self._finish(request)
        elif request.command is STOP:
            session.drop_orders()
            session.submit(make_order("mode", {"mode": "standby"}), on_verdict)
        else:
            session.submit(make_order(request.command.name, request.arguments), on_verdict)

    def _judge(self, request: Request, verdict: Verdict) -> None:
        if verdict == Verdict.REFUSED:
            self._finish(request, refusal_text(request.command.name, self._session.software.parameters))
        else:
            self._finish(request, "dropped by stop" if verdict == Verdict.NO_COMMAND else "")

    def _record(self, request: Request) -> None:
        recorder, time_s = self._session.recorder, self._session.time_gps_s
        recorder.add(request.command.packet_type, time_s, *request.values)
        recorder.add(ACK, time_s, request.id, Stage.ACCEPTED, "")
        recorder.event(time_s, "info", "command", f"{request.text} accepted")

    def _finish(self, request: Request, failure: str = "") -> None:
        recorder, time_s = self._session.recorder, self._session.time_gps_s
        ack = Ack(request.id, Stage.FAILED if failure else Stage.COMPLETED, failure)
        recorder.add(ACK, time_s, *ack)
        recorder.event(time_s, "warning" if failure else "info", "command", f"{request.text} {ack.text}")
        with self._lock:
            self._known[request.id] = request, ack
            self._waiting.pop(request.id, None)


def _fault(request: Request) -> Fault:
    given = dict(request.arguments)
    bias = tuple(given.pop(f"bias_{axis}") for axis in "xyz")
    duration = given.pop("duration_s") or None
    return Fault.model_validate(given | {"bias": bias, "duration": duration})
