from abc import abstractmethod
from math import isfinite

from drivers.context import NEVER, SECOND
from drivers.devices.bdp import codec
from drivers.devices.bdp.settings import PULSE, WHEEL_COUNT, BdpSettings
from drivers.emulator import Emulator
from drivers.framing import Framer
from drivers.outputs import VALVE_COUNT, Switching
from drivers.readings import Reading, ThrustDemand, WheelDemand


class _BdpEmulator(Emulator[BdpSettings]):
    def make_framer(self) -> Framer:
        return codec.framer(self.context.messages)

    def power_on(self) -> None:
        self._apid = codec.APIDS[self.settings.capability]
        self._sequences = {codec.ANSWER: 0, self._apid: 0}
        self._last_demand, self._last_result = b"", codec.DONE

    def answer(self, request: bytes) -> None:
        packet = codec.decode(request)
        if not packet.is_command:
            return
        if packet.apid == codec.HELLO:
            result, self._last_demand = codec.DONE, b""
            if packet.time_ns and self.settings.capability != "gnss":
                self.set_clock(packet.time_ns)
        elif packet.apid != self._apid:
            result = codec.UNKNOWN
        elif not packet.body:
            self._report()
            return
        else:
            if request != self._last_demand:
                self._last_demand, self._last_result = request, self._obey(packet.body)
            result = self._last_result
        self._send(codec.ANSWER, self.context.clock(), codec.ANSWER_BODY.pack(packet.sequence, self._apid, result))

    @abstractmethod
    def _report(self) -> None: ...

    def _obey(self, body: bytes) -> int:
        return codec.UNKNOWN

    def _send(self, apid: int, time_ns: int, body: bytes) -> None:
        sequence = self._sequences[apid]
        self._sequences[apid] = (sequence + 1) % codec.COUNT_MODULUS
        tag_ns = min(max(time_ns + self.clock_offset_ns, -NEVER), NEVER)
        self.send(codec.encode(codec.Packet(False, apid, sequence, tag_ns, body), self.context.messages))


class SensorEmulator(_BdpEmulator):
    def measure(self, sample: Reading) -> None:
        self._report()

    def _report(self) -> None:
        if self.sample:
            self._send(self._apid, self.sample.time_ns, codec.encode_measurement(self.settings.capability, self.sample))


class _ActuatorEmulator(_BdpEmulator):
    def power_on(self) -> None:
        super().power_on()
        self._watchdog_count, self.wake_ns = 0, NEVER

    def reset(self) -> None:
        self._switch_off()
        super().reset()

    def advance(self) -> None:
        if self.context.clock() >= self.wake_ns:
            self._watchdog_count, self.wake_ns = (self._watchdog_count + 1) % 2**16, NEVER
            self._switch_off()

    def _report(self) -> None:
        self._send(
            self._apid, self.context.clock(), codec.STATUS.pack(self._is_valid(), self._watchdog_count) + self._state()
        )

    def _is_valid(self) -> bool:
        return True

    def _obey(self, body: bytes) -> int:
        watchdog_ms = int.from_bytes(body[: codec.WATCHDOG.size])
        if not (watchdog_ms and self._apply(body[codec.WATCHDOG.size :])):
            return codec.REFUSED
        self.wake_ns = self.context.clock() + watchdog_ms * SECOND // 1000
        return codec.DONE

    @abstractmethod
    def _apply(self, data: bytes) -> bool:
        """Whether the demand was acceptable."""

    @abstractmethod
    def _switch_off(self) -> None: ...

    @abstractmethod
    def _state(self) -> bytes: ...


class RodEmulator(_ActuatorEmulator):
    def _apply(self, data: bytes) -> bool:
        current_a = codec.unpack_array("d", data)
        if acceptable := len(current_a) == 3 and all(map(isfinite, current_a)):
            self.drive_rods(current_a)
        return acceptable

    def _switch_off(self) -> None:
        self.drive_rods((0.0, 0.0, 0.0))

    def _state(self) -> bytes:
        return codec.pack_array("d", self.rod_current_a)


class ThrusterEmulator(_ActuatorEmulator):
    _thrust_n: tuple[float, ...] = (0.0,) * VALVE_COUNT

    def _apply(self, data: bytes) -> bool:
        thrust_n = codec.unpack_array("d", data)
        if acceptable := bool(thrust_n) and all(isfinite(level) and level >= 0 for level in thrust_n):
            self._thrust_n = thrust_n
            self.outputs.append(ThrustDemand(thrust_n))
        return acceptable

    def _switch_off(self) -> None:
        self._apply(bytes(8 * len(self._thrust_n)))

    def _state(self) -> bytes:
        return codec.pack_array("d", self._thrust_n)


class WheelEmulator(_ActuatorEmulator):
    """The speeds are the sample's: the wheels turn in the truth."""

    _torque_n_m: tuple[float, ...] = (0.0,) * WHEEL_COUNT

    def _apply(self, data: bytes) -> bool:
        torque_n_m = codec.unpack_array("d", data)
        if acceptable := len(torque_n_m) == WHEEL_COUNT and all(map(isfinite, torque_n_m)):
            self._torque_n_m = torque_n_m
            self.outputs.append(WheelDemand(torque_n_m))
        return acceptable

    def _switch_off(self) -> None:
        self._apply(bytes(8 * WHEEL_COUNT))

    def _is_valid(self) -> bool:
        return bool(self.sample and self.sample.valid)

    def _state(self) -> bytes:
        speeds = (self.sample and self.sample.wheel_speed_rad_s) or (0.0,) * WHEEL_COUNT
        return codec.pack_array("d", (*self._torque_n_m, *speeds))


class ValveEmulator(_ActuatorEmulator):
    def power_on(self) -> None:
        super().power_on()
        self._latches = 0
        self._closes_ns = [-NEVER] * VALVE_COUNT
        self._granted_ns = [0] * VALVE_COUNT
        """Each valve's total open time, once its running pulse has ended."""

    def _apply(self, data: bytes) -> bool:
        lengths_us = codec.unpack_array("I", data[1:])
        if not 0 < len(lengths_us) <= VALVE_COUNT:
            return False
        pulses = dict.fromkeys(range(VALVE_COUNT), 0) if data[0] & codec.CLOSE_ALL else {}
        pulses |= {valve: length for valve, length in enumerate(lengths_us) if length}
        now_ns = self.context.clock()
        for valve, length_us in pulses.items():
            self._granted_ns[valve] += length_us * 1000 - max(0, self._closes_ns[valve] - now_ns)
            self._closes_ns[valve] = now_ns + length_us * 1000
        self._latches = data[0] & (codec.LATCH_A | codec.LATCH_B)
        latch_open = bool(data[0] & codec.LATCH_A), bool(data[0] & codec.LATCH_B)
        self.outputs.append(Switching(now_ns, {valve: us * PULSE.step for valve, us in pulses.items()}, latch_open))
        return True

    def _switch_off(self) -> None:
        self._apply(bytes((codec.CLOSE_ALL, 0, 0, 0, 0)))

    def _state(self) -> bytes:
        now_ns = self.context.clock()
        totals = zip(self._granted_ns, self._closes_ns, strict=True)
        open_us = [(granted - max(0, closes - now_ns)) // 1000 % 2**32 for granted, closes in totals]
        return bytes((self._latches,)) + codec.pack_array("I", open_us)
