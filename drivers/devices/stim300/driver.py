from drivers.clocks import SampleClock
from drivers.context import SECOND, Context
from drivers.devices.stim300 import codec
from drivers.devices.stim300.settings import Stim300Settings
from drivers.driver import Ask, Driver, Script
from drivers.errors import DeviceError, NoReplyError
from drivers.framing import Framer
from drivers.readings import Reading, Triple

_TICK_NS = SECOND // codec.COUNTER_HZ


class Stim300Driver(Driver[Stim300Settings]):
    def __init__(self, settings: Stim300Settings, context: Context) -> None:
        super().__init__(settings, context)
        self._sample_clock, self._elapsed_ns = SampleClock(), 0
        self._last: codec.Datagram | None = None
        self._interrupted = False
        """Whether a requested datagram has taken the place of measurements since the last one."""
        self._adopt(settings.configuration())
        self._scaled = context.listen_only
        """Whether we know the units. A datagram's id does not tell them."""
        if context.listen_only:
            self.warnings.append(f"until a configuration datagram comes, {self._description()} is assumed")

    def make_framer(self) -> Framer:
        return codec.DatagramFramer()

    def start(self) -> Script:
        self._scaled, self._last = False, None
        frames_before = self.framer.counters.frames
        try:
            self._configure((yield Ask(b"C\r", codec.is_configuration, 28, tries=3)))
        except NoReplyError:
            if self.framer.counters.frames == frames_before:
                yield Ask(codec.utility_line("$xn"))  # Another program may have left it in its utility mode.
                raise
            self._scaled = True
            self.warnings.append(f"it streams but does not answer (is our TX wired?); {self._description()} is assumed")
        self._require_units()

    def poll(self) -> Script:
        self._require_units()  # A unit that restarts sends its configuration unasked.
        yield from ()

    def _require_units(self) -> None:
        if not self._scaled:
            raise DeviceError("its configuration datagram has a range or a unit that we do not know")

    def handle(self, frames: list[bytes]) -> None:
        rows = []
        for frame in frames:
            if frame[0] not in codec.LAYOUTS:
                self._interrupted = True
                if codec.is_configuration(frame):
                    self._configure(frame)
            elif self._scaled:
                rows.append(self._measure(codec.decode(frame)))
        times = self._sample_clock.stamp([row[0] for row in rows], self.context.clock())
        self.readings += [
            Reading(time_ns, valid, acceleration_m_s2=acceleration, rate_rad_s=rate, housekeeping=housekeeping)
            for time_ns, (_, valid, acceleration, rate, housekeeping) in zip(times, rows, strict=True)
        ]

    def _configure(self, frame: bytes) -> None:
        configuration = codec.decode_configuration(frame)
        self._scaled = configuration is not None
        if configuration and configuration != self._configuration:
            self._adopt(configuration)
            self.warnings.append(f"it is set to {self._description()}, which overrides the settings")

    def _adopt(self, configuration: codec.Configuration) -> None:
        self._configuration, self._last = configuration, None
        rate_hz = configuration.rate_hz or codec.COUNTER_HZ
        self._ticks = codec.COUNTER_HZ // rate_hz
        self._gyro_step = codec.gyro_step(configuration.gyro_unit, rate_hz)
        self._step = codec.accelerometer_step(configuration.accelerometer_unit, configuration.range_g, rate_hz)

    def _description(self) -> str:
        rate_hz, range_g, gyro_unit, accelerometer_unit = self._configuration
        pace = f"rate_hz = {rate_hz}" if rate_hz else "an external trigger"
        return f'{pace}, range_g = {range_g}, gyro_unit = "{gyro_unit}", accelerometer_unit = "{accelerometer_unit}"'

    def _measure(self, new: codec.Datagram) -> tuple[int, bool, Triple | None, Triple | None, dict[str, float]]:
        last, self._last = self._last, new
        ticks = ((new.counter - last.counter) % 256 if last else 0) or self._ticks
        self._elapsed_ns += ticks * _TICK_NS
        span = ticks / self._ticks
        if span > 1 and self._configuration.rate_hz and not self._interrupted:
            self.framer.counters.missed_frames += ticks // self._ticks - 1
        self._interrupted = False
        _, _, gyro_unit, unit = self._configuration
        rate = self._scale(new.gyro, last.gyro if last else None, gyro_unit, self._gyro_step, span)
        acceleration = None
        if new.accelerometer:
            acceleration = self._scale(new.accelerometer, last.accelerometer if last else None, unit, self._step, span)
        housekeeping: dict[str, float] = {
            "counter": new.counter,
            "latency_us": new.latency_us,
            "status_bits": new.status,
        }
        if new.gyro_temperature:
            housekeeping["gyro_temperature_c"] = new.gyro_temperature[0] * codec.TEMPERATURE_STEP_C
        complete = rate is not None and (acceleration is not None or new.accelerometer is None)
        return self._elapsed_ns, complete and not new.status, acceleration, rate, housekeeping

    def _scale(
        self, counts: codec.Counts, last: codec.Counts | None, unit: str, step: float, span: float
    ) -> Triple | None:
        """`span` is the time since the last datagram, in nominal intervals."""
        x, y, z = counts
        if unit.startswith("integrated"):
            if last is None:
                return None
            # The sum wraps without a flag.
            x, y, z = ((now - before + 2**23) % 2**24 - 2**23 for now, before in zip(counts, last, strict=True))
            step /= span
        elif unit == "incremental" and not self._configuration.rate_hz:
            step /= span
        return x * step, y * step, z * step
