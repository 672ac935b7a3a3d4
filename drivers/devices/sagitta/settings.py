from typing import Literal

from pydantic import Field

from drivers.settings import DeviceSettings
from drivers.traits import Resolution, Traits


class SagittaSettings(DeviceSettings):
    housekeeping = ("processor_temperature_c", "sensor_temperature_c", "fpga_temperature_c")

    address: int = Field(0x21, ge=0, le=255)
    mode: Literal["subscribed", "polled"] = "subscribed"
    """Only a polled tracker can share a bus."""
    boot_s: float = Field(2.0, ge=0, le=20)
    """The wait after the boot action."""

    def traits(self) -> Traits:
        resolutions = {"quaternion": Resolution(single=True)}
        return Traits(frozenset({"star_tracker"}), resolutions, boresight=(1.0, 0.0, 0.0), time_step_ns=1000)

    def bytes_per_second(self, loop_hz: float) -> float:
        return 89 * max(loop_hz, 5) + 34 if self.streams() else (9 + 89) * loop_hz + 9 + 34

    def streams(self) -> bool:
        return self.mode == "subscribed"

    def start_up_s(self) -> float:
        return self.boot_s + 0.5

    def addresses(self) -> tuple[int, ...]:
        return (self.address,)
