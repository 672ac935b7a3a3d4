from math import isfinite

from drivers.context import NEVER, SECOND
from drivers.devices.stim300 import codec
from drivers.devices.stim300.settings import Stim300Settings
from drivers.emulator import Emulator, Sent
from drivers.framing import Framer, line_framer
from drivers.readings import Reading

_SERIAL = "N2558184602002"
_BODIES = {
    b"N": (codec.PART_NUMBER, bytes.fromhex("0841672D4130202D3300000000") + b"\0H"),
    b"I": (codec.SERIAL_NUMBER, b"N" + bytes.fromhex(_SERIAL[1:].zfill(14))),
    b"T": (codec.BIAS_TRIM, bytes(31) + (10_000).to_bytes(2)),
    b"E": (codec.ERRORS, b""),
}
_RESET_NS, _WARM_UP_NS = SECOND // 5, 7 * SECOND // 10
_TEMPERATURE, _LATENCY_US = round(35 / codec.TEMPERATURE_STEP_C), 506
_NOT_A_COMMAND, _BAD_CRC, _UNKNOWN, _WRONG_COUNT, _BAD_ARGUMENT = range(1, 6)
_ARGUMENT_COUNTS = {"isn": 0, "xn": 0, "sm": 1, "sd": 1}


class Stim300Emulator(Emulator[Stim300Settings]):
    """A host finds it warm and streaming. Each datagram repeats the latest sample; the filters are not modelled."""

    def make_framer(self) -> Framer:
        return line_framer()

    def power_on(self) -> None:
        self._set = self.settings
        self._utility = False
        self._warm_ns, self.wake_ns, self.stream_ns = -NEVER, NEVER, self.context.clock()
        self._sums = [[0, 0, 0], [0, 0, 0]]

    def reset(self) -> None:
        super().reset()
        self.wake_ns = self.stream_ns = self.context.clock() + _RESET_NS
        self._warm_ns = self.context.clock() + _WARM_UP_NS

    def answer(self, request: bytes) -> None:
        if self._utility:
            self.send(codec.utility_line(self._utility_reply(request)))
        elif self.wake_ns != NEVER:
            return
        elif request == b"UTILITYMODE":
            self._utility, self.stream_ns = True, NEVER
            self.send(codec.utility_line("#UTILITYMODE"))
        elif request == b"R":
            self.reset()
        elif request == b"C":
            self._interject(
                codec.encode_configuration(
                    self._set.configuration(), self._set.datagram, self.context.baud, self._set.crlf
                )
            )
        elif request in _BODIES:
            self._interject(codec.encode_special(*_BODIES[request], self._set.crlf))

    def advance(self) -> None:
        if self.context.clock() >= self.wake_ns:
            self.wake_ns = NEVER
            for request in (b"N", b"I", b"C"):
                self.answer(request)
        times = self.stream_times(SECOND // self._set.rate_hz)
        if not (times and self.sample):
            return
        counts, status = self._counts(self.sample)
        summed = [unit.startswith("integrated") for unit in (self._set.gyro_unit, self._set.accelerometer_unit)]
        end, sensors = b"\r\n" * self._set.crlf, b""
        for time_ns in times:
            if not sensors or any(summed) or time_ns < self._warm_ns + SECOND:
                self._sums = [
                    [s + n for s, n in zip(*pair, strict=True)] for pair in zip(self._sums, counts, strict=False)
                ]
                groups = [self._sums[i] if summed[i] else counts[i] for i in (0, 1)] + counts[2:]
                flags = status | codec.STARTING_UP * (time_ns < self._warm_ns)
                sensors = codec.encode_sensors(self._set.datagram, groups, _TEMPERATURE, flags)
            counter = time_ns // (SECOND // codec.COUNTER_HZ) % 256
            self.sent.append(Sent(codec.finish(sensors, counter, _LATENCY_US) + end, time_ns, True))

    def _counts(self, sample: Reading) -> tuple[list[list[int]], int]:
        acceleration = sample.acceleration_m_s2 or (0.0, 0.0, 0.0)
        vectors = sample.rate_rad_s or (0.0, 0.0, 0.0), acceleration, acceleration
        steps = *self._set.steps(), codec.INCLINOMETER_STEP_G * codec.STANDARD_GRAVITY
        counts = [
            [min(max(round(v / step), -codec.FULL_SCALE), codec.FULL_SCALE) if isfinite(v) else 0 for v in vector]
            for vector, step in zip(vectors, steps, strict=True)
        ]
        return counts, 0 if sample.valid and isfinite(sum(map(sum, vectors))) else codec.OVERLOAD

    def _interject(self, datagram: bytes) -> None:
        self.send(datagram)
        self.stream_ns += SECOND // self._set.rate_hz  # It takes the place of a measurement.

    def _utility_reply(self, request: bytes) -> str:
        content = request.decode().rpartition(",")[0]
        if not request.startswith(b"$"):
            return f"#,{_NOT_A_COMMAND}"
        if codec.utility_line(content) != request + b"\r":
            return f"#,{_BAD_CRC}"
        name, *arguments = content[1:].split(",")
        if name not in _ARGUMENT_COUNTS:
            return f"#,{_UNKNOWN}"
        if len(arguments) != _ARGUMENT_COUNTS[name]:
            return f"#{name},{_WRONG_COUNT}"
        if name == "isn":
            return f"#isn,0,{_SERIAL}"
        if name == "xn":
            self._utility, self.stream_ns = False, self.context.clock()
            return "#xn,0"
        key, choices = ("rate_hz", codec.RATES_HZ) if name == "sm" else ("datagram", codec.PLAIN_IDS)
        if arguments[0] not in map(str, range(len(choices))):
            return f"#{name},{_BAD_ARGUMENT}"
        self._set = self._set.model_copy(update={key: choices[int(arguments[0])]})
        return f"#{name},0,{arguments[0]}"
