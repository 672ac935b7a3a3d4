"""The base of every emulator. Like a driver it does no I/O: bytes and samples go in, frames and outputs come out."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple

from drivers.context import NEVER, SECOND, Context
from drivers.driver import S
from drivers.framing import Framer
from drivers.outputs import Output
from drivers.readings import Reading, RodDemand, RodLoad, Sample, Triple, triple

_CLOCK_TOLERANCE_NS = SECOND // 10


class Sent(NamedTuple):
    frame: bytes
    time_ns: int
    streamed: bool = False
    """Part of a free-running stream, which lockstep delivers in batches."""


class Emulator(ABC, Generic[S]):
    def __init__(self, settings: S, context: Context) -> None:
        self.settings, self.context = settings, context
        self.sent: list[Sent] = []
        """The emulator appends to this and the next; its owner empties them."""
        self.outputs: list[Output] = []
        self.sample: Reading | None = None
        """What the sensor sees now. Without one it answers commands, but gives no measurement."""
        self.gain: Triple = (1.0, 1.0, 1.0)
        self._current_a: Triple = (0.0, 0.0, 0.0)
        self.clock_offset_ns = 0
        self.wake_ns = NEVER
        """When `advance` must next run, as for a watchdog."""
        self.stream_ns = NEVER
        """When the next frame of a free-running stream falls due."""
        self.framer = self.make_framer()
        self.power_on()

    @abstractmethod
    def make_framer(self) -> Framer:
        """For requests."""

    @abstractmethod
    def answer(self, request: bytes) -> None: ...

    def power_on(self) -> None:
        """Sets the state in which a host finds the device."""

    def measure(self, sample: Reading) -> None:
        """Runs for each new sample."""

    def advance(self) -> None:
        """Catches up with the clock."""

    def reset(self) -> None:
        self.framer.clear()
        self.power_on()

    def receive(self, data: bytes) -> None:
        for request in self.framer.feed(data):
            self.answer(request)

    def feed(self, sample: Sample | None) -> None:
        if not isinstance(sample, RodLoad):
            self.sample = sample
            if sample is not None:
                self.measure(sample)
        elif sample.gain != self.gain:
            self.gain = sample.gain
            self.drive_rods(self._current_a)

    def send(self, frame: bytes) -> None:
        self.sent.append(Sent(frame, self.context.clock()))

    def stream_times(self, interval_ns: int) -> range:
        """The times of the stream's frames that have fallen due."""
        times = range(self.stream_ns, self.context.clock() + 1, interval_ns)
        self.stream_ns += len(times) * interval_ns
        return times

    def set_clock(self, time_ns: int) -> None:
        """A host on the bench's own clock changes nothing, so that time tags do not depend on the link's latency."""
        offset = time_ns - self.context.clock()
        self.clock_offset_ns = offset if abs(offset) > _CLOCK_TOLERANCE_NS else 0

    def drive_rods(self, current_a: Sequence[float]) -> None:
        self._current_a = triple(current_a)
        self.outputs.append(RodDemand(self.rod_current_a))

    @property
    def rod_current_a(self) -> Triple:
        """What flows."""
        return triple([current * gain for current, gain in zip(self._current_a, self.gain, strict=True)])
