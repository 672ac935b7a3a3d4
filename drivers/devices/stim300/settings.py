from typing import Literal

from pydantic import field_validator

from drivers.devices.stim300 import codec
from drivers.settings import DeviceSettings
from drivers.traits import Capability, Resolution, Traits


class Stim300Settings(DeviceSettings):
    """How the unit is set. A unit that says otherwise in its configuration datagram is believed."""

    default_baud = 921600
    housekeeping = ("gyro_temperature_c", "counter", "latency_us", "status_bits")

    datagram: int = 0x93
    rate_hz: Literal[125, 250, 500, 1000, 2000] = 2000
    range_g: Literal[5, 10, 30, 80] = 10
    gyro_unit: codec.GyroUnit = "rate"
    accelerometer_unit: codec.AccelerometerUnit = "g"
    crlf: bool = False

    @field_validator("datagram")
    @classmethod
    def _is_known(cls, datagram: int) -> int:
        if datagram not in codec.LAYOUTS:
            raise ValueError(f"choose from {', '.join(f'0x{known:02X}' for known in sorted(codec.LAYOUTS))}")
        return datagram

    def configuration(self) -> codec.Configuration:
        return codec.Configuration(self.rate_hz, self.range_g, self.gyro_unit, self.accelerometer_unit)

    def steps(self) -> tuple[float, float]:
        """Of the gyros and of the accelerometers."""
        return (
            codec.gyro_step(self.gyro_unit, self.rate_hz),
            codec.accelerometer_step(self.accelerometer_unit, self.range_g, self.rate_hz),
        )

    def traits(self) -> Traits:
        rate, acceleration = (Resolution(step, codec.FULL_SCALE * step) for step in self.steps())
        capabilities: set[Capability] = {"gyro"}
        if codec.LAYOUTS[self.datagram].accelerometer:
            capabilities.add("accelerometer")
        return Traits(frozenset(capabilities), {"rate_rad_s": rate, "acceleration_m_s2": acceleration})

    def bytes_per_second(self, loop_hz: float) -> float:
        return (codec.LAYOUTS[self.datagram].length + 2 * self.crlf) * self.rate_hz

    def streams(self) -> bool:
        return True
