from typing import Literal, Self

from pydantic import Field, model_validator

from drivers.settings import DeviceSettings
from drivers.traits import Resolution, Traits

TESLA_PER_GAUSS = 1e-4
TEXT_RATES_HZ = (1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200)
BINARY_CLOCK_HZ = 800
TEXT_RESOLUTIONS = {
    "field_t": Resolution(1e-4 * TESLA_PER_GAUSS, 2.5 * TESLA_PER_GAUSS),
    "acceleration_m_s2": Resolution(1e-3, 99.999),
    "rate_rad_s": Resolution(1e-6, 35.0),
}
_BINARY_RESOLUTIONS = {
    # The wire has a float32 in gauss, which holds every multiple of this step exactly.
    "field_t": Resolution(2.0**-22 * TESLA_PER_GAUSS, 2.5 * TESLA_PER_GAUSS),
    "acceleration_m_s2": Resolution(limit=157.0, single=True),
    "rate_rad_s": Resolution(limit=35.0, single=True),
}


class Vn100Settings(DeviceSettings):
    housekeeping = ("yaw_deg", "pitch_deg", "roll_deg", "temperature_c", "pressure_kpa")

    format: Literal["binary", "text"] = "binary"
    rate_hz: int = Field(40, ge=1, le=BINARY_CLOCK_HZ)
    serial_port: Literal[1, 2] = 1
    """Which of the unit's two ports the cable is on."""

    @model_validator(mode="after")
    def _rate_exists(self) -> Self:
        if self.format == "text" and self.rate_hz not in TEXT_RATES_HZ:
            raise ValueError(f"rate_hz of the text stream is one of {', '.join(map(str, TEXT_RATES_HZ))}")
        if self.format == "binary" and BINARY_CLOCK_HZ % self.rate_hz:
            raise ValueError(f"rate_hz of the binary stream must divide {BINARY_CLOCK_HZ}")
        return self

    def traits(self) -> Traits:
        resolutions = TEXT_RESOLUTIONS if self.format == "text" else _BINARY_RESOLUTIONS
        return Traits(frozenset({"accelerometer", "gyro", "magnetometer"}), resolutions)

    def bytes_per_second(self, loop_hz: float) -> float:
        return (122 if self.format == "text" else 58) * self.rate_hz

    def streams(self) -> bool:
        return True
