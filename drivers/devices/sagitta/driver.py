from drivers.context import NEVER, SECOND, Context
from drivers.devices.sagitta import codec
from drivers.devices.sagitta.settings import SagittaSettings
from drivers.driver import Ask, Driver, Pause, Script
from drivers.errors import DeviceError
from drivers.framing import Framer


class SagittaDriver(Driver[SagittaSettings]):
    def __init__(self, settings: SagittaSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._temperatures: dict[str, float] | None = None
        self._temperatures_ns = -NEVER

    def make_framer(self) -> Framer:
        return codec.framer()

    def start(self) -> Script:
        # No source says how a tracker that is already running answers the boot action, so any answer will do.
        yield self._ask(codec.ACTION, codec.BOOT, b"\x01")
        yield Pause(self.settings.boot_s)
        yield from self._require(codec.SET_PARAMETER, codec.ALGORITHM, codec.AUTOMATIC)
        now = codec.unix_us(self.context.clock()).to_bytes(8, "little")
        yield from self._require(codec.ACTION, codec.SET_TIME, now, tries=1)  # A second try would carry a stale time.
        wanted = bytes((codec.SOLUTION, codec.TEMPERATURES)) if self.settings.streams() else b""
        yield from self._require(codec.SET_PARAMETER, codec.SUBSCRIPTION, wanted.ljust(codec.SUBSCRIPTION_SLOTS, b"\0"))

    def poll(self) -> Script:
        if self.settings.streams():
            return
        reply = yield self._ask(codec.READ_TELEMETRY, codec.SOLUTION, tries=1)
        if reply[3] != codec.SUCCESS and codec.decode_solution(reply) is None:
            raise DeviceError(f"it gives no solution (status {reply[3]})")
        self.handle([reply])
        if self.poll_ns - self._temperatures_ns >= SECOND:
            self._temperatures_ns = self.poll_ns
            self.handle([(yield self._ask(codec.READ_TELEMETRY, codec.TEMPERATURES, tries=1))])

    def handle(self, frames: list[bytes]) -> None:
        for frame in frames:
            if frame[0] != self.settings.address or frame[1] not in (
                codec.SUBSCRIBED,
                codec.REPLY | codec.READ_TELEMETRY,
            ):
                continue
            if frame[2] == codec.SOLUTION:
                if reading := codec.decode_solution(frame, self._temperatures):
                    self.readings.append(reading)
            elif frame[2] == codec.TEMPERATURES and (values := codec.decode_temperatures(frame)):
                self._temperatures = dict(zip(self.settings.housekeeping, values, strict=True))

    def _ask(self, kind: int, identifier: int, body: bytes = b"", tries: int = 3) -> Ask:
        head = bytes((self.settings.address, codec.REPLY | kind, identifier))
        request = codec.encode(self.settings.address, kind, identifier, body)
        return Ask(request, lambda frame: frame.startswith(head), reply_bytes=89, tries=tries)

    def _require(self, kind: int, identifier: int, body: bytes, tries: int = 3) -> Script:
        reply = yield self._ask(kind, identifier, body, tries)
        if reply[3] != codec.SUCCESS:
            raise DeviceError(f"it refused request {kind}/{identifier} with status {reply[3]}; is boot_s long enough?")
