from drivers.clocks import SampleClock
from drivers.context import SECOND, Context
from drivers.devices.hmr2300 import codec
from drivers.devices.hmr2300.settings import STEP_T, Hmr2300Settings
from drivers.driver import Ask, Driver, Pause, Script
from drivers.framing import Framer
from drivers.readings import Reading, triple

_DRAIN_S = 0.05


class Hmr2300Driver(Driver[Hmr2300Settings]):
    def __init__(self, settings: Hmr2300Settings, context: Context) -> None:
        self._replies = codec.ReplyFramer()
        super().__init__(settings, context)
        self._binary = settings.format == "binary"
        self._streaming = context.listen_only
        self._replies.binary = self._binary and context.listen_only
        self._sample_clock, self._elapsed_ns = SampleClock(), 0
        self._resyncs = 0

    def make_framer(self) -> Framer:
        return self._replies

    def start(self) -> Script:
        self._streaming = self._replies.binary = False
        yield Ask(codec.ESCAPE)
        yield Pause(_DRAIN_S)
        yield from self._set("B" if self._binary else "A", b"BINARY ON\r" if self._binary else b"ASCII ON\r")
        yield from self._set(f"R={self.settings.rate_hz}", b"OK\r")
        self._replies.binary = self._binary
        if self.settings.streams():
            self._replies.clear(aligned=True)
            self._streaming = True
            yield Ask(codec.command(self.settings.address, "C"))

    def poll(self) -> Script:
        if self._streaming:
            return
        self._resyncs = self._replies.counters.resyncs
        length = codec.BINARY_LENGTH if self._binary else codec.TEXT_LENGTH
        frame = yield Ask(codec.command(self.settings.address, "P"), self._is_reading, length)
        self._add(self.poll_ns, codec.decode_reading(frame) or ())

    def handle(self, frames: list[bytes]) -> None:
        if not self._streaming:
            return
        rows = [counts for frame in frames if (counts := self._decode(frame))]
        interval_ns = SECOND // self.settings.rate_hz
        elapsed = [self._elapsed_ns + interval_ns * n for n in range(len(rows))]
        self._elapsed_ns += interval_ns * len(rows)
        for time_ns, counts in zip(self._sample_clock.stamp(elapsed, self.context.clock()), rows, strict=True):
            self._add(time_ns, counts)

    def _decode(self, frame: bytes) -> tuple[int, ...] | None:
        return codec.decode_reading(frame) if self._binary or len(frame) == codec.TEXT_LENGTH else None

    def _is_reading(self, frame: bytes) -> bool:
        """A binary reply with other bytes before it may be misaligned, and is not believed."""
        return self._replies.counters.resyncs == self._resyncs and self._decode(frame) is not None

    def _add(self, time_ns: int, counts: tuple[int, ...]) -> None:
        self.readings.append(Reading(time_ns, codec.in_range(counts), field_t=triple([n * STEP_T for n in counts])))

    def _set(self, letters: str, confirmation: bytes) -> Script:
        address = self.settings.address
        yield Ask(codec.command(address, "WE"), lambda line: line.endswith(b"OK\r"), 3, tries=2)
        yield Ask(codec.command(address, letters), lambda line: line.endswith(confirmation), len(confirmation))
