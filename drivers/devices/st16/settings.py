from typing import Literal

from pydantic import Field

from drivers.settings import DeviceSettings
from drivers.traits import Traits


class St16Settings(DeviceSettings):
    housekeeping = ("sequence_count", "return_code")

    quaternion_order: Literal["scalar_first", "scalar_last"]
    """Required, because the published sources conflict."""
    quaternion_sense: Literal["sensor_to_inertial", "inertial_to_sensor"]
    """Which way `q v q*` (Hamilton) takes a vector's coordinates. Required, because no source says."""
    address: int = Field(0x0E, ge=0, le=255)
    host_address: int = Field(0x11, ge=0, le=255)
    solution_s: float = Field(0.5, ge=0, le=20)
    """How long a solution may take, on top of the link's timeout."""

    def traits(self) -> Traits:
        return Traits(frozenset({"star_tracker"}), counts_stars=False)

    def bytes_per_second(self, loop_hz: float) -> float:
        return (11 + 72 + 2 * 9) * loop_hz

    def addresses(self) -> tuple[int, ...]:
        return (self.address,)
