from typing import ClassVar

from pydantic import Field

from drivers.settings import DeviceSettings
from drivers.traits import Capability, Resolution, Traits

WHEEL_COUNT = 4
PULSE = Resolution(1e-6, 3600.0)


class BdpSettings(DeviceSettings):
    zeromq = True
    capability: ClassVar[Capability]
    cycle_bytes: ClassVar[int]
    """What one cycle puts on a serial line, in the busier direction."""

    def traits(self) -> Traits:
        return Traits(
            frozenset({self.capability}),
            {"on_time_s": PULSE} if self.capability == "valves" else {},
            angular_acceleration=self.capability == "accelerometer",
            time_step_ns=1,
        )

    def bytes_per_second(self, loop_hz: float) -> float:
        return self.cycle_bytes * loop_hz

    def streams(self) -> bool:
        return True


class StarTrackerSettings(BdpSettings):
    capability = "star_tracker"
    cycle_bytes = 53


class AccelerometerSettings(BdpSettings):
    capability = "accelerometer"
    cycle_bytes = 68


class GyroSettings(BdpSettings):
    capability = "gyro"
    cycle_bytes = 44


class MagnetometerSettings(BdpSettings):
    capability = "magnetometer"
    cycle_bytes = 44


class GnssSettings(BdpSettings):
    capability = "gnss"
    cycle_bytes = 68


class CoarseSensorSettings(BdpSettings):
    capability = "coarse_sensor"
    cycle_bytes = 68


class ActuatorSettings(BdpSettings):
    housekeeping = ("watchdog_count",)

    watchdog_s: float | None = Field(None, ge=0.001, le=3600)
    """How long the outputs last without a demand. The default is three cycles, and at least half a second."""

    def traits(self) -> Traits:
        return Traits(frozenset({self.capability}), super().traits().resolutions)

    def streams(self) -> bool:
        return False


class RodSettings(ActuatorSettings):
    capability = "rods"
    cycle_bytes = 46 + 23


class ValveSettings(ActuatorSettings):
    capability = "valves"
    cycle_bytes = 80 + 19


class ThrusterSettings(ActuatorSettings):
    capability = "proportional_thrusters"
    cycle_bytes = 134 + 23


class WheelSettings(ActuatorSettings):
    capability = "wheels"
    cycle_bytes = 86 + 23
