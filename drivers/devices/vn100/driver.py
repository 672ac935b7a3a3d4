from drivers.clocks import SampleClock
from drivers.context import SECOND, Context
from drivers.devices.vn100 import codec
from drivers.devices.vn100.settings import BINARY_CLOCK_HZ, Vn100Settings
from drivers.driver import Ask, Driver, Script
from drivers.errors import DeviceError, NoReplyError
from drivers.framing import Framer

_CONTENT = "01,0521"
"""Time since start, rate, acceleration, and field with temperature and pressure."""


class Vn100Driver(Driver[Vn100Settings]):
    """Sets the stream without saving it, and reads whichever streams arrive."""

    def __init__(self, settings: Vn100Settings, context: Context) -> None:
        super().__init__(settings, context)
        self._sample_clock, self._elapsed_ns = SampleClock(), 0
        self._expects_binary = self._heard_text = self._heard_stream = False

    def make_framer(self) -> Framer:
        return codec.PacketFramer()

    def start(self) -> Script:
        binary, rate_hz = self.settings.format == "binary", self.settings.rate_hz
        self._expects_binary = self._heard_stream = False
        try:
            # A write is answered with its own text. This read comes first, so that an adapter's echo is seen as one.
            yield from self._exchange("VNRRG", "01")
        except NoReplyError:
            if not self._heard_stream:
                raise
            self.warnings.append("it streams but does not answer (is our TX wired?); its stream is taken as it is")
            return
        yield from self._exchange("VNWRG", "06", "0")
        port, divisor = (self.settings.serial_port, BINARY_CLOCK_HZ // rate_hz) if binary else (0, BINARY_CLOCK_HZ)
        yield from self._exchange("VNWRG", "75", f"{port},{divisor},{_CONTENT}")
        if not binary:
            yield from self._exchange("VNWRG", "07", str(rate_hz))
            yield from self._exchange("VNWRG", "06", "14")
        self._expects_binary, self._heard_text = binary, False

    def poll(self) -> Script:
        if self._expects_binary and self._heard_text:
            raise DeviceError("it is streaming text again, so it has been reset")
        yield from ()

    def handle(self, frames: list[bytes]) -> None:
        readings, elapsed = [], []
        for frame in frames:
            if reading := codec.decode(frame):
                self._heard_stream, self._heard_text = True, self._heard_text or frame[0] != codec.SYNC
                untimed = reading.time_ns < 0
                self._elapsed_ns = self._elapsed_ns + SECOND // self.settings.rate_hz if untimed else reading.time_ns
                readings.append(reading)
                elapsed.append(self._elapsed_ns)
        times = self._sample_clock.stamp(elapsed, self.context.clock())
        self.readings += [reading._replace(time_ns=time_ns) for time_ns, reading in zip(times, readings, strict=True)]

    def _exchange(self, verb: str, register: str, *values: str) -> Script:
        def is_reply(frame: bytes) -> bool:
            parts = codec.words(frame)
            return parts[:1] == ["VNERR"] or (parts[:2] == [verb, register] and len(parts) > 2)

        request = ",".join((verb, register, *values))
        # The reply may queue behind a streamed line.
        reply = yield Ask(codec.line(request), is_reply, reply_bytes=160, tries=3, mirrored=bool(values))
        if (parts := codec.words(reply))[0] == "VNERR":
            hint = "; the baud rate is too low for the stream" if parts[-1] in ("12", "0C") else ""
            raise DeviceError(f"it answered {request} with error {parts[-1]}{hint}")
