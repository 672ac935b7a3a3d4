"""How bench time passes for a procedure."""

import threading

from gse.bench.session import Session
from gse.errors import BenchError


class Stepped:
    """In lockstep and at the fast pace, time stands still between verbs."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.cycle = 0
        """How many cycles are in the recording."""

    def advance(self, cycles: int) -> None:
        session, end = self._session, self.cycle + cycles
        session.run(cycles * session.bench.period_s)
        self.cycle = session.cycle
        if self.cycle < end:
            raise BenchError("the run has ended")

    def close(self) -> None:
        pass


class Running(Stepped):
    """In real time the loop has a thread, so that watchdogs stay fed while a procedure thinks or asks its operator."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._flushed = threading.Condition()
        self._end: Exception | None = None
        session.after_flush.append(self._tell)
        self._thread = threading.Thread(target=self._run, name="bench loop", daemon=True)
        self._thread.start()

    def advance(self, cycles: int) -> None:
        with self._flushed:
            end = self.cycle + cycles
            self._flushed.wait_for(lambda: self.cycle >= end or self._end)
        if self._end and self.cycle < end:
            raise self._end

    def close(self) -> None:
        self._session.stop()
        self._thread.join()

    def _tell(self) -> None:
        with self._flushed:
            self.cycle = self._session.cycle
            self._flushed.notify_all()

    def _run(self) -> None:
        try:
            self._session.run()
            self._end = BenchError("the run has ended")
        except Exception as error:
            self._end = error
        with self._flushed:
            self._flushed.notify_all()
