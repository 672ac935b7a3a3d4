"""Who makes the plans that the flight software asks for. Run as a module, this is the worker beside a realtime loop."""

import contextlib
import os
import subprocess
import sys
from collections import deque
from threading import Thread

from fsw_model.control.plan import Plan, Request
from fsw_model.messages import Delivery
from fsw_model.parameters import Parameters
from fsw_model.records import copy_record, memory
from fsw_model.software import FlightSoftware


def _plan_bytes(parameters: Parameters, request: Request) -> bytes:
    """A `Delivery`, then the plan."""
    from fsw_model.control.planner import make_plan  # The solver is slow to import, and the reactive law needs none.

    plan = make_plan(parameters, request)
    return bytes([Delivery.FAILED if plan is None else Delivery.DELIVERED]) + bytes(
        memory(Plan.new() if plan is None else plan)
    )


class Planner:
    """Plans at once, while bench time stands still."""

    def __init__(self, software: FlightSoftware) -> None:
        self._software, self._request, self._plan = software, Request.new(), Plan.new()

    def ask(self) -> None:
        copy_record(self._request, self._software.state.planning.request)

    def deliver(self) -> None:
        """Give the software its plan, in the cycle in which it is due."""
        self._hand_over(_plan_bytes(self._software.parameters, self._request))

    def close(self) -> None:
        pass

    def _hand_over(self, answer: bytes) -> None:
        memory(self._plan)[:] = answer[1:]
        copy_record(self._software.state.planning.delivered, self._plan)
        self._software.inputs.plan = Delivery(answer[0])


class BackgroundPlanner(Planner):
    """Plans in another process, which ends when its input does. A plan that is not back in time is late."""

    def __init__(self, software: FlightSoftware, start_now: bool) -> None:
        super().__init__(software)
        self._worker: subprocess.Popen[bytes] | None = None
        self._answers: deque[bytes] = deque()
        self._owed = 0
        self._is_asked = False
        if start_now:
            self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", __name__]
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        self._worker, self._owed, self._answers = worker, 0, deque()
        Thread(target=self._collect, args=(worker, self._answers), daemon=True).start()
        self._send(memory(self._software.parameters))
        return worker

    @staticmethod
    def _collect(worker: subprocess.Popen[bytes], answers: deque[bytes]) -> None:
        assert worker.stdout is not None
        with worker.stdout as output:
            while len(answer := output.read(1 + Plan.dtype.itemsize)) > Plan.dtype.itemsize:
                answers.append(answer)

    def _send(self, data: memoryview) -> None:
        assert self._worker is not None and self._worker.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            os.write(self._worker.stdin.fileno(), data)

    def ask(self) -> None:
        super().ask()
        if self._worker is None or self._worker.poll() is not None:
            self.close()
            self._start()
        while self._answers:
            self._answers.popleft()
            self._owed -= 1
        self._is_asked = self._owed == 0  # A worker still busy with the last is sent nothing, so no write can block.
        if self._is_asked:
            self._send(memory(self._request))
            self._owed += 1

    def deliver(self) -> None:
        if self._is_asked and self._answers:
            self._owed -= 1
            self._hand_over(self._answers.popleft())
        else:
            self._software.inputs.plan = Delivery.LATE

    def close(self) -> None:
        if self._worker is not None and self._worker.stdin is not None:
            self._worker.stdin.close()
            self._worker.kill()
            self._worker.wait()


def _serve() -> None:
    from fsw_model.control.forecast import make_forecast_ready

    os.nice(5)
    parameters, request = Parameters.new(), Request.new()
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    memory(parameters)[:] = source.read(Parameters.dtype.itemsize)
    make_forecast_ready(parameters)
    while len(asked := source.read(Request.dtype.itemsize)) == Request.dtype.itemsize:
        memory(request)[:] = asked
        sink.write(_plan_bytes(parameters, request))
        sink.flush()


if __name__ == "__main__":
    _serve()
