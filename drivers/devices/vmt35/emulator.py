from drivers.devices.vmt35 import codec
from drivers.devices.vmt35.settings import CURRENT, Vmt35Settings
from drivers.emulator import Emulator
from drivers.framing import Framer

_LIMIT_UA = CURRENT.counts(CURRENT.limit)
_MID_SCALE = 2048
_LONGEST_GAP_NS = 50_000_000


class Vmt35Emulator(Emulator[Vmt35Settings]):
    """Has no watchdog, and ignores a bad command. The DACs are stored, but only the current commands drive a rod."""

    _reset_count = _heard_ns = 0

    def make_framer(self) -> Framer:
        return codec.CommandFramer()

    def power_on(self) -> None:
        self._supplied = False
        self._demand_ua = [0, 0, 0]
        self._dacs: dict[tuple[int, int], bytes] = {}
        self._command_count = 0

    def reset(self) -> None:
        super().reset()
        self._reset_count = (self._reset_count + 1) % 256
        self._drive()

    def receive(self, data: bytes) -> None:
        # Without this, the tail of a damaged command and the head of the next could pass the weak check together.
        if self.context.clock() - self._heard_ns > _LONGEST_GAP_NS:
            self.framer.clear(aligned=True)
        self._heard_ns = self.context.clock()
        super().receive(data)

    def answer(self, request: bytes) -> None:
        code, channel, value = request[0], request[1], int.from_bytes(request[1:4], signed=True)
        reply = request[:1]
        if code == codec.TELEMETRY:
            reply = self._telemetry()
        elif code >= codec.SET_CURRENT:
            self._demand_ua[code - codec.SET_CURRENT] = min(max(value, -_LIMIT_UA), _LIMIT_UA)
        elif code in (codec.SUPPLY_ON, codec.SUPPLY_OFF):
            self._supplied = code == codec.SUPPLY_ON
        elif code == codec.RESET:
            self.reset()
        elif code == codec.REVERSE:
            self._demand_ua[channel] *= -1
        elif code in (codec.SET_VOLTAGE_DAC, codec.SET_CURRENT_DAC):
            self._dacs[code - codec.SET_VOLTAGE_DAC, channel] = request[2:4]
        else:
            reply += self._dacs.get((code - codec.READ_VOLTAGE_DAC, channel), bytes(2))
        self._command_count += 1
        self.send(reply)
        if code != codec.TELEMETRY:
            self._drive()

    def _drive(self) -> None:
        self.drive_rods([count * self._supplied * CURRENT.step for count in self._demand_ua])

    def _telemetry(self) -> bytes:
        x, y, z = (round(current / CURRENT.step) for current in self.rod_current_a)
        counts = self._command_count % 2**16, self.framer.counters.bad_checksums % 2**16
        return codec.encode_telemetry(
            codec.Telemetry(self._supplied, *counts, x, y, z, _MID_SCALE, _MID_SCALE, self._reset_count)
        )
