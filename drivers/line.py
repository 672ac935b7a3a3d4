"""A link and the devices on it: whose turn it is, timeouts, echo and reconnection."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future
from threading import Thread

from drivers.context import NEVER, SECOND, Clock
from drivers.device import Device
from drivers.driver import Ask
from drivers.echo import EchoFilter
from drivers.errors import DriverError, LinkError, LinkRefusedError
from drivers.links import open_link
from drivers.links.base import Link, LinkConfig
from drivers.links.capture import Capture

FIRST_RETRY_NS, LAST_RETRY_NS = SECOND // 10, 2 * SECOND
_OPENING_CHECK_NS = SECOND // 100


class Line:
    def __init__(self, config: LinkConfig, devices: Sequence[Device], clock: Clock, local: bool = False) -> None:
        """A `local` link opens at once or not at all. Any other is reopened in a thread, as that can take seconds."""
        self.config, self.devices, self._clock, self._local = config, devices, clock, local
        self.link: Link | None = None
        self.refusal: LinkRefusedError | None = None
        self.echo = EchoFilter(config.echo)
        self._byte_ns = config.byte_ns
        self._speaker = devices[0]
        """Who asked last, and so gets what arrives."""
        self._ask: Ask | None = None
        self._waiting: deque[tuple[Device, Ask]] = deque()
        self._opening: Future[Link] | None = None
        self._due_ns = NEVER
        """Of the next try to open, the end of the wait for a reply, or the end of a silence."""
        self._retry_ns = FIRST_RETRY_NS
        self._sent_ns = self._quiet_ns = -NEVER
        self._was_open = False
        if len(devices) > 1:
            for device in devices:  # Each try at a dead device keeps the bus from the others.
                device.restart_interval_ns = round(10 * device.timeout_s * SECOND)

    @property
    def wake_ns(self) -> int:
        wake_ns = self._due_ns
        for device in self.devices:
            if device.wake_ns < wake_ns:
                wake_ns = device.wake_ns
        return wake_ns

    def open(self) -> None:
        """The first try. A link that is refused is an error; one that is missing may appear later."""
        try:
            self._attach(self._open_link())
        except LinkRefusedError:
            raise
        except LinkError as error:
            self._drop(error)

    def close(self) -> None:
        if self._opening:
            self._opening.add_done_callback(lambda opened: opened.exception() or opened.result().close())
        if self.link:
            self.link.close()
        self.link, self._opening, self._due_ns = None, None, NEVER

    def read(self, count: int | None = None) -> None:
        """Takes what has arrived, or waits for `count` bytes or messages."""
        if self.link is None:
            return
        try:
            chunks = self.link.read() if count is None else self.link.read_exactly(count)
        except LinkError as error:
            self._drop(error)
            return
        for chunk in chunks:
            self._receive(chunk)

    def play(self, count: int | None = None) -> bool:
        """Reads on in a capture, and closes it at its end. Returns whether that has come."""
        self.read(count)
        if not (isinstance(self.link, Capture) and self.link.ended):
            return False
        self._speaker.handle(self._speaker.driver.framer.feed(b"\n"))  # A log's last line may lack its end.
        self.close()
        return True

    def make_safe(self, device: Device) -> None:
        """Works even after an exception, such as Ctrl-C, has left the device's script waiting for nothing."""
        is_asking = (self._ask is not None and self._speaker is device) or any(d is device for d, _ in self._waiting)
        device.make_safe(abandon=not is_asking and device.wake_ns == NEVER)
        self._send_next()

    def run_timers(self) -> None:
        now_ns = self._clock()
        for device in self.devices:
            if device.wake_ns <= now_ns:
                device.resume(b"")
        if self._due_ns > now_ns:
            return
        self._due_ns = NEVER
        if self.link is None:
            self._reopen()
        elif self._ask is None:
            self._send_next()
        else:
            ask, self._ask = self._ask, None
            self._speaker.counters.timeouts += 1
            self.echo.give_up(answered=False)
            if ask.tries > 1:
                self._waiting.append((self._speaker, ask._replace(tries=ask.tries - 1)))
            else:
                self._speaker.resume(None)
            self._send_next()

    def _submit(self, device: Device, ask: Ask) -> None:
        self._waiting.append((device, ask))
        self._send_next()

    def _send_next(self) -> None:
        while self._waiting and self._ask is None and self.link:
            device, ask = self._waiting[0]
            now_ns = self._clock()
            if quiet_bytes := device.driver.quiet_bytes:
                free_ns = self._quiet_ns + round(quiet_bytes * self._byte_ns)
                if now_ns < free_ns:
                    self._due_ns = free_ns
                    return
            self._waiting.popleft()
            try:
                self.link.write(ask.request)
                if self.link.unsent:  # Or a stale command would go out later.
                    raise LinkError("the port takes no more bytes")
            except LinkError as error:
                self._drop(error)
                return
            self._speaker, self._sent_ns = device, now_ns
            self._quiet_ns = max(now_ns, self._quiet_ns) + len(ask.request) * self._byte_ns
            self.echo.sent(ask.request, ask.mirrored)
            device.counters.bytes_out += len(ask.request)
            device.observer.wire(True, ask.request)
            if ask.accept is None:
                device.resume(b"")
                continue
            if not device.streams:
                device.driver.framer.clear(aligned=True)
            patience_ns = round((device.timeout_s + ask.extra_s) * SECOND)
            self._ask, self._due_ns = ask, self._quiet_ns + ask.reply_bytes * self._byte_ns + patience_ns

    def _receive(self, data: bytes) -> None:
        device, ask, now_ns = self._speaker, self._ask, self._clock()
        self._quiet_ns, self._retry_ns = now_ns, FIRST_RETRY_NS
        device.counters.bytes_in += len(data)
        device.observer.wire(False, data)
        knew_of_echo = self.echo.active
        data = self.echo.strip(data)
        if self.echo.active and not knew_of_echo:
            device.observer.event("warning", "the adapter echoes what is sent; set echo = true")
            device.driver.framer.clear(aligned=True)
        frames = device.driver.framer.feed(data) if data else []
        reply = None
        if ask and ask.accept:
            for index, frame in enumerate(frames):
                if ask.accept(frame):
                    reply = frames.pop(index)
                    break
        if frames:
            device.handle(frames)
        if reply is not None:
            device.counters.latency_s = (now_ns - self._sent_ns) / SECOND
            self._ask, self._due_ns = None, NEVER
            self.echo.give_up(answered=True)
            device.resume(reply)
            self._send_next()

    def _open_link(self) -> Link:
        return Capture(self.config, self._clock) if self.config.kind == "capture" else open_link(self.config)

    def _reopen(self) -> None:
        if self._opening is None:
            self._opening = Future()
            if self._local:
                self._open_into(self._opening)
            else:
                Thread(target=self._open_into, args=(self._opening,), daemon=True).start()
        if not self._opening.done():
            self._due_ns = self._clock() + _OPENING_CHECK_NS
            return
        opened, self._opening = self._opening, None
        try:
            self._attach(opened.result())
        except DriverError as error:
            self._drop(error)

    def _open_into(self, future: Future[Link]) -> None:
        try:
            future.set_result(self._open_link())
        except Exception as error:
            future.set_exception(error)

    def _attach(self, link: Link) -> None:
        self.link, self.echo, self.refusal = link, EchoFilter(self.config.echo), None
        for device in self.devices:
            if device.trouble:
                device.counters.reconnects += self._was_open
                device.observer.event("info", f"{self._name} is open")
        self._was_open = True
        for device in self.devices:
            if self.link:
                device.connect(self._submit)

    def _drop(self, error: DriverError) -> None:
        self.close()
        self.refusal = error if isinstance(error, LinkRefusedError) else None
        self._ask = None
        self._waiting.clear()
        self._due_ns, self._retry_ns = self._clock() + self._retry_ns, min(2 * self._retry_ns, LAST_RETRY_NS)
        for device in self.devices:
            device.disconnect(str(error).replace(self.config.url, self._name))

    @property
    def _name(self) -> str:
        """An emulator's path differs from run to run, and would make their events differ."""
        return "the emulator's port" if self._local else self.config.url
