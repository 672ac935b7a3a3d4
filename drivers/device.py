"""Runs one driver's scripts, one at a time, without ever waiting."""

from collections.abc import Callable
from typing import Any, Literal, Protocol

from drivers.context import NEVER, SECOND
from drivers.driver import Ask, Driver, Pause, Script
from drivers.errors import DeviceError, NoReplyError
from drivers.readings import Demand, Reading

Severity = Literal["info", "warning", "error"]
Job = Literal["start", "poll", "command", "make_safe"]
SAFING_NS = 5 * SECOND
"""How long the end of a run waits for actuators to confirm that they are off."""
_FAILURES_BEFORE_RESTART = 3
_REPEAT_WARNING_NS = 10 * SECOND


class Observer(Protocol):
    def wire(self, outward: bool, data: bytes) -> None: ...

    def event(self, severity: Severity, text: str) -> None: ...


class Device:
    """A driver on a line. A device that stops answering or streaming is initialised again until it returns."""

    def __init__(self, name: str, driver: Driver[Any], observer: Observer, timeout_s: float = 0.1) -> None:
        self.name, self.driver, self.observer, self.timeout_s = name, driver, observer, timeout_s
        self.counters = driver.framer.counters
        self.streams: bool = driver.settings.streams()
        self.ready = False
        self.is_safe = False
        self.trouble = ""
        """Why it is not ready, once that has been reported."""
        self.failures = 0
        self.wake_ns = NEVER
        self.restart_interval_ns = 0
        self.submit: Callable[[Device, Ask], None] | None = None
        """Hands a request to the line; None while the line is down."""
        self._clock = driver.context.clock
        self._longest_silence_ns = max(3 * driver.context.period_ns, 5 * SECOND // 2)
        self._script: Script | None = None
        self._job: Job = "start"
        self._due: set[Job] = set()
        self._demand: Demand | None = None
        self._owes_safing = False
        self._warned_ns: dict[str, int] = {}
        self._heard_ns = self._restart_ns = -NEVER

    @property
    def busy(self) -> bool:
        return self._script is not None

    @property
    def polling(self) -> bool:
        return self._script is not None and (self._job == "poll" or "poll" in self._due)

    @property
    def safing(self) -> bool:
        """Whether to wait after `make_safe`. A link that is down is worth it only if a demand may have crossed it."""
        return self.busy or (self._owes_safing and self._demand is not None and self.counters.bytes_out > 0)

    def take_readings(self) -> list[Reading]:
        readings, self.driver.readings = self.driver.readings, []
        return readings

    def tend(self) -> None:
        """Starts the device if it needs it."""
        if not self.ready and self._script is None and self._clock() >= self._restart_ns:
            self._request("start")

    def poll(self, now_ns: int) -> None:
        """Begins a cycle. A demand of the last one that has not gone out never will."""
        if self.driver.context.listen_only:
            return
        self._due.discard("command")
        if not self.polling:
            self.driver.poll_ns = now_ns
        if self.ready and self.streams and now_ns - self._heard_ns > self._longest_silence_ns:
            self._fall("its stream has stopped")
        self.tend()
        self._request("poll")

    def command(self, demand: Demand) -> None:
        self._demand, self.is_safe, self._owes_safing = demand, False, False
        self._request("command")

    def make_safe(self, *, abandon: bool = False) -> None:
        """Follows the running script, unless told to `abandon` that. If the link is down, it waits for its return."""
        if abandon:
            self._script = None
        self._owes_safing = True
        self._due.clear()
        self._request("make_safe")

    def connect(self, submit: Callable[["Device", Ask], None]) -> None:
        self.submit, self._restart_ns = submit, -NEVER
        self.driver.framer.clear()
        if self._owes_safing:
            self._request("make_safe")
        else:
            self.tend()

    def disconnect(self, reason: str) -> None:
        self.submit, self._script, self.wake_ns, self.ready = None, None, NEVER, False
        self._due.clear()
        if reason != self.trouble:
            self.trouble = reason
            self.observer.event("warning", reason)

    def handle(self, frames: list[bytes]) -> None:
        self._heard_ns = self._clock()
        self.driver.handle(frames)
        self._pass_warnings()

    def resume(self, reply: bytes | None) -> None:
        """Continues the script with a reply, with nothing after a pause, or with None if no reply came."""
        self.wake_ns = NEVER
        self._advance(lambda script: script.throw(NoReplyError("no reply")) if reply is None else script.send(reply))

    def _advance(self, go_on: Callable[[Script], Ask | Pause]) -> None:
        if self._script is None or self.submit is None:
            return
        try:
            step = go_on(self._script)
        except StopIteration:
            self._finish(None)
        except DeviceError as error:
            self._finish(error)
        else:
            if isinstance(step, Pause):
                self.wake_ns = self._clock() + round(step.seconds * SECOND)
            else:
                self.submit(self, step)

    def _request(self, job: Job) -> None:
        if self.submit and not self.driver.context.listen_only:
            self._due.add(job)
            if self._script is None:
                self._begin_next()

    def _begin_next(self) -> None:
        jobs: tuple[Job, ...] = ("make_safe", "command", "poll") if self.ready else ("make_safe", "start")
        for job in jobs:
            if job in self._due:
                self._due.remove(job)
                self._job = job
                self._script = getattr(self.driver, job)(*([self._demand] if job == "command" else []))
                self._advance(next)
                return

    def _finish(self, error: DeviceError | None) -> None:
        self._script = None
        self._pass_warnings()
        self.failures = self.failures + 1 if error else 0
        if self._job == "make_safe":
            self.is_safe, self._owes_safing = error is None, False
        elif error is None:
            if self._job == "start":
                self.observer.event("info", "working again" if self.trouble else "ready")
                self.ready, self.trouble, self._heard_ns = True, "", self._clock()
        elif self._job == "start" or not isinstance(error, NoReplyError) or self.failures >= _FAILURES_BEFORE_RESTART:
            self._fall(str(error))
        if self._due:
            self._begin_next()

    def _fall(self, reason: str) -> None:
        if reason != self.trouble:
            self.observer.event("warning", f"{reason}; initialising it again")
        self.ready, self.trouble, self._restart_ns = False, reason, self._clock() + self.restart_interval_ns

    def _pass_warnings(self) -> None:
        while self.driver.warnings:
            text = self.driver.warnings.pop(0)
            if self._clock() - self._warned_ns.get(text, -NEVER) >= _REPEAT_WARNING_NS:
                self._warned_ns[text] = self._clock()
                self.observer.event("warning", text)
