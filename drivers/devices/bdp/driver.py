from abc import abstractmethod
from typing import TypeVar

from drivers.context import SECOND, Context
from drivers.devices.bdp import codec
from drivers.devices.bdp.settings import PULSE, WHEEL_COUNT, ActuatorSettings, BdpSettings
from drivers.driver import Ask, Driver, Script
from drivers.errors import DeviceError
from drivers.framing import Framer
from drivers.outputs import VALVE_COUNT, Switching
from drivers.readings import Demand, Reading, RodDemand, ThrustDemand, ValveDemand, WheelDemand, triple

S = TypeVar("S", bound=BdpSettings)


class _BdpDriver(Driver[S]):
    def __init__(self, settings: S, context: Context) -> None:
        super().__init__(settings, context)
        self._apid = codec.APIDS[settings.capability]
        self._sequence = 0
        self._last_report: codec.Packet | None = None

    def make_framer(self) -> Framer:
        return codec.framer(self.context.messages)

    def start(self) -> Script:
        return self._command(codec.HELLO, b"", tries=1)

    def handle(self, frames: list[bytes]) -> None:
        for frame in frames:
            packet = codec.decode(frame)
            if packet.is_command or packet.apid != self._apid or packet == self._last_report:
                continue
            if self._last_report and packet.sequence:  # A count of 0 may be a restart.
                gap = (packet.sequence - self._last_report.sequence - 1) % codec.COUNT_MODULUS
                if gap < codec.COUNT_MODULUS // 2:
                    self.framer.counters.missed_frames += gap
            self._last_report = packet
            self._take_report(packet)

    @abstractmethod
    def _take_report(self, packet: codec.Packet) -> None: ...

    def _request(self, apid: int, body: bytes = b"") -> bytes:
        self._sequence = (self._sequence + 1) % codec.COUNT_MODULUS
        return codec.encode(codec.Packet(True, apid, self._sequence, self.context.clock(), body), self.context.messages)

    def _is_answer(self, frame: bytes) -> bool:
        packet = codec.decode(frame)
        whole = not packet.is_command and packet.apid == codec.ANSWER and len(packet.body) == codec.ANSWER_BODY.size
        return whole and int.from_bytes(packet.body[:2]) == self._sequence

    def _command(self, apid: int, body: bytes, tries: int, is_vital: bool = False) -> Script:
        frame = yield Ask(self._request(apid, body), self._is_answer, 23, tries=tries)
        _, device_class, result = codec.ANSWER_BODY.unpack(codec.decode(frame).body)
        if device_class != self._apid:
            found = next((name for name, number in codec.APIDS.items() if number == device_class), device_class)
            raise DeviceError(f"the device is of class {found}, not {self.settings.capability}; check the model")
        if result != codec.DONE:
            self.warnings.append(f"it refused a command with result {result}")
            if is_vital:
                raise DeviceError("it refused to switch off")


class SensorDriver(_BdpDriver[BdpSettings]):
    def _take_report(self, packet: codec.Packet) -> None:
        if reading := codec.decode_measurement(self.settings.capability, packet):
            self.readings.append(reading if packet.time_ns else reading._replace(time_ns=self.context.clock()))


class _ActuatorDriver(_BdpDriver[ActuatorSettings]):
    def __init__(self, settings: ActuatorSettings, context: Context) -> None:
        super().__init__(settings, context)
        watchdog_s = settings.watchdog_s or max(3 * context.period_ns / SECOND, 0.5)
        self._watchdog = codec.WATCHDOG.pack(min(round(watchdog_s * 1000), 2**32 - 1))
        self._watchdog_count: int | None = None
        self._channels = VALVE_COUNT

    def poll(self) -> Script:
        head = bytes((0x08, self._apid))
        self.handle([(yield Ask(self._request(self._apid), lambda frame: frame.startswith(head), 140))])

    def command(self, demand: Demand) -> Script:
        # A device acts once on a packet that it gets twice, so a second try cannot double a pulse.
        return self._command(self._apid, self._watchdog + self._encode(demand), tries=2)

    def make_safe(self) -> Script:
        return self._command(self._apid, self._watchdog + self._encode_off(), tries=3, is_vital=True)

    def _take_report(self, packet: codec.Packet) -> None:
        if len(packet.body) < codec.STATUS.size:
            return
        flags, count = codec.STATUS.unpack_from(packet.body)
        if self._watchdog_count is not None and count > self._watchdog_count:
            self.warnings.append("its watchdog switched the outputs off")
        self._watchdog_count = count
        time_ns = self.context.clock() if self.context.listen_only else self.poll_ns
        reading = Reading(time_ns, bool(flags & codec.VALID), housekeeping={"watchdog_count": count})
        self._read_back(reading, packet.body[codec.STATUS.size :])

    @abstractmethod
    def _encode(self, demand: Demand) -> bytes: ...

    @abstractmethod
    def _encode_off(self) -> bytes: ...

    @abstractmethod
    def _read_back(self, reading: Reading, data: bytes) -> None: ...


class RodDriver(_ActuatorDriver):
    def _encode(self, demand: Demand) -> bytes:
        assert isinstance(demand, RodDemand)
        return codec.pack_array("d", demand.current_a)

    def _encode_off(self) -> bytes:
        return codec.pack_array("d", (0, 0, 0))

    def _read_back(self, reading: Reading, data: bytes) -> None:
        if len(current_a := codec.unpack_array("d", data)) == 3:
            self.readings.append(reading._replace(current_a=triple(current_a)))
            if reading.valid:
                self.outputs.append(RodDemand(triple(current_a)))


class ThrusterDriver(_ActuatorDriver):
    def _encode(self, demand: Demand) -> bytes:
        assert isinstance(demand, ThrustDemand)
        self._channels = len(demand.thrust_n)
        return codec.pack_array("d", demand.thrust_n)

    def _encode_off(self) -> bytes:
        return codec.pack_array("d", [0] * self._channels)

    def _read_back(self, reading: Reading, data: bytes) -> None:
        if thrust_n := codec.unpack_array("d", data):
            self.readings.append(reading)
            if reading.valid:
                self.outputs.append(ThrustDemand(thrust_n))


class WheelDriver(_ActuatorDriver):
    def _encode(self, demand: Demand) -> bytes:
        assert isinstance(demand, WheelDemand)
        return codec.pack_array("d", demand.torque_n_m)

    def _encode_off(self) -> bytes:
        return bytes(8 * WHEEL_COUNT)

    def _read_back(self, reading: Reading, data: bytes) -> None:
        if len(values := codec.unpack_array("d", data)) == 2 * WHEEL_COUNT:
            self.readings.append(reading._replace(wheel_speed_rad_s=values[WHEEL_COUNT:]))
            if reading.valid:
                self.outputs.append(WheelDemand(values[:WHEEL_COUNT]))


class ValveDriver(_ActuatorDriver):
    _open_us: tuple[int, ...] = ()
    _open_ns = 0

    def _encode(self, demand: Demand) -> bytes:
        assert isinstance(demand, ValveDemand)
        self._channels = len(demand.on_time_s)
        latches = codec.LATCH_A * bool(demand.latch_open[0]) | codec.LATCH_B * bool(demand.latch_open[1])
        return bytes((latches,)) + codec.pack_array("I", [PULSE.counts(s) if s > 0 else 0 for s in demand.on_time_s])

    def _encode_off(self) -> bytes:
        return bytes((codec.CLOSE_ALL,)) + codec.pack_array("I", [0] * self._channels)

    def _read_back(self, reading: Reading, data: bytes) -> None:
        if not (open_us := codec.unpack_array("I", data[1:])):
            return
        self.readings.append(reading)
        if not reading.valid:
            return
        elapsed_us = (reading.time_ns - self._open_ns) // 1000
        # No valve is open for longer than the time that has passed, so a greater step means a restart.
        steps = [(now - before) % 2**32 for now, before in zip(open_us, self._open_us, strict=False)]
        on_time_s = {valve: step * PULSE.step for valve, step in enumerate(steps) if 0 < step <= 2 * elapsed_us}
        self._open_us, self._open_ns = open_us, reading.time_ns
        latch_open = bool(data[0] & codec.LATCH_A), bool(data[0] & codec.LATCH_B)
        self.outputs.append(Switching(reading.time_ns, on_time_s, latch_open))
