from drivers.context import NEVER, SECOND
from drivers.devices.sagitta import codec
from drivers.devices.sagitta.settings import SagittaSettings
from drivers.emulator import Emulator
from drivers.framing import Framer
from drivers.readings import Reading

_TEMPERATURES_C = codec.TEMPERATURE_DATA.pack(26.0, 24.0, 25.0)
_IDENTITY = codec.QUATERNION.pack(1, 0, 0, 0)


class SagittaEmulator(Emulator[SagittaSettings]):
    """Gives a solution for each sample. It is in its bootloader until half of `boot_s` after the boot action."""

    def make_framer(self) -> Framer:
        return codec.framer()

    def power_on(self) -> None:
        self._running_ns = NEVER
        self._temperatures_ns = -NEVER
        self._counter = self._stable_count = 0
        self._parameters = {
            codec.MOUNTING: _IDENTITY,
            codec.DISTORTION: b"",
            codec.CAMERA: b"",
            codec.ALGORITHM: codec.AUTOMATIC,
            codec.SUBSCRIPTION: bytes(codec.SUBSCRIPTION_SLOTS),
        }

    def measure(self, sample: Reading) -> None:
        self._stable_count = (self._stable_count + 1) % 2**32 if sample.valid else 0
        subscribed, now_ns = self._parameters[codec.SUBSCRIPTION], self.context.clock()
        if codec.TEMPERATURES in subscribed and now_ns - self._temperatures_ns > 0.95 * SECOND:
            self._temperatures_ns = now_ns
            self._send_telemetry(codec.SUBSCRIBED, codec.TEMPERATURES)
        if codec.SOLUTION in subscribed:
            self._send_telemetry(codec.SUBSCRIBED, codec.SOLUTION)

    def answer(self, request: bytes) -> None:
        address, kind, identifier, body = request[0], request[1], request[2], request[3:-4]
        if address != self.settings.address or kind > codec.ACTION:
            return
        running = self.context.clock() >= self._running_ns
        reply = bytes((codec.NOT_IMPLEMENTED,))
        if kind == codec.ACTION:
            reply = self._act(identifier, body, running)
        elif running and kind == codec.READ_TELEMETRY and identifier in (codec.SOLUTION, codec.TEMPERATURES):
            self._send_telemetry(codec.REPLY | kind, identifier)
            return
        elif running and kind == codec.READ_PARAMETER and identifier in self._parameters:
            reply = self._parameters[identifier]
        elif running and kind == codec.SET_PARAMETER and identifier in self._parameters:
            fits = identifier in (codec.DISTORTION, codec.CAMERA) or len(body) == len(self._parameters[identifier])
            if fits:
                self._parameters[identifier] = body
            reply = bytes((codec.SUCCESS if fits else codec.FAILED,))
        self.send(codec.encode(address, codec.REPLY | kind, identifier, reply))

    def _act(self, action: int, body: bytes, running: bool) -> bytes:
        if action == codec.PING:
            return bytes((codec.SUCCESS,)) + body
        if action == codec.BOOT and body == b"\x01":
            self._running_ns = min(self._running_ns, self.context.clock() + round(self.settings.boot_s / 2 * SECOND))
        elif action == codec.REBOOT:
            self.power_on()
        elif action == codec.SET_TIME and running and len(body) == 8:
            self.set_clock(codec.bench_ns(int.from_bytes(body, "little")))
        else:
            return bytes((codec.NOT_IMPLEMENTED,))
        return bytes((codec.SUCCESS,))

    def _send_telemetry(self, kind: int, identifier: int) -> None:
        if identifier == codec.TEMPERATURES:
            time_ns, data = self.context.clock(), _TEMPERATURES_C
        elif self.sample:
            time_ns, data = self.sample.time_ns, codec.encode_solution(self.sample, self._stable_count)
        else:
            return
        self._counter = (self._counter + 1) % 2**32
        header = codec.HEADER.pack(codec.SUCCESS, self._counter, codec.unix_us(time_ns + self.clock_offset_ns))
        self.send(codec.encode(self.settings.address, kind, identifier, header + data))
