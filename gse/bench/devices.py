"""The `[devices.NAME]` tables, and which of the flight software's inputs each device feeds."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from pydantic import ConfigDict, Field

from drivers.traits import Capability, Traits
from fsw_model.astro.rotations import from_matrix, to_matrix
from fsw_model.messages import MAX_ACCELEROMETERS, MAX_CAMERAS, MAX_GYROS, MAX_MAGNETOMETERS
from fsw_model.records import Array
from gse.errors import BenchError
from gse.settings import UnitQuaternion
from gse.truth import device_settings as tables
from gse.wiring.config import Connection


class Device(Connection):
    model_config = ConfigDict(extra="allow")

    enabled: bool = True
    """False takes a preset's device off the bench."""
    mounting: UnitQuaternion | None = None
    """The device's own frame to the body. Without it they coincide."""
    optical_mounting: UnitQuaternion | None = None
    """For a tracker without `mounting`: a frame whose z is the boresight, to the body. It suits every model."""
    feed: str | None = None
    """A GRACE or GRACE-FO file, folder or archive whose measurements the emulator reports. It sets the start."""
    feed_head: int | None = Field(None, ge=1)
    """The head in the feed's SCA1A. The default is the tracker's own number."""
    camera: tables.CameraSettings = tables.CameraSettings()
    accelerometer: tables.AccelerometerSettings = tables.AccelerometerSettings()
    gyro: tables.GyroSettings = tables.GyroSettings()
    magnetometer: tables.MagnetometerSettings = tables.MagnetometerSettings()
    gnss: tables.GnssSettings = tables.GnssSettings()
    coarse: tables.CoarseSettings = tables.CoarseSettings()
    rods: tables.RodSettings = tables.RodSettings()
    thrusters: tables.ValveSettings = tables.ValveSettings()
    wheels: tables.WheelSettings = tables.WheelSettings()


class Kind(NamedTuple):
    field: str
    """Of the flight software's inputs, and of the truth's model."""
    table: str
    """Of the device's settings."""
    room: int
    """How many of the kind there may be; 0 for just one, which is not in a list."""
    quantities: Mapping[str, str]
    """For each field of its sample, the field of a driver's reading."""


KINDS: Mapping[Capability, Kind] = {
    "star_tracker": Kind("cameras", "camera", MAX_CAMERAS, {"q": "quaternion", "stars": "stars"}),
    "accelerometer": Kind(
        "accelerometers",
        "accelerometer",
        MAX_ACCELEROMETERS,
        {"linear": "acceleration_m_s2", "angular": "angular_acceleration_rad_s2"},
    ),
    "gyro": Kind("gyros", "gyro", MAX_GYROS, {"rate": "rate_rad_s"}),
    "magnetometer": Kind("magnetometers", "magnetometer", MAX_MAGNETOMETERS, {"field": "field_t"}),
    "gnss": Kind("gnss", "gnss", 0, {"position": "position_m", "velocity": "velocity_m_s"}),
    "coarse_sensor": Kind("coarse", "coarse", 0, {"sun": "sun_direction", "earth": "earth_direction"}),
    "rods": Kind("rods", "rods", 0, {"current": "current_a"}),
    "valves": Kind("thrusters", "thrusters", 0, {}),
    "proportional_thrusters": Kind("thrusters", "thrusters", 0, {}),
    "wheels": Kind("wheels", "wheels", 0, {"speed": "wheel_speed_rad_s"}),
}


class Slot(NamedTuple):
    """One thing that a device does. A device such as an inertial unit fills several."""

    name: str
    device: Device
    traits: Traits
    capability: Capability
    place: int

    @property
    def kind(self) -> Kind:
        return KINDS[self.capability]

    @property
    def stem(self) -> str:
        """How the names of its parameters start."""
        return self.name if len(self.traits.capabilities) == 1 else f"{self.name}_{self.kind.table}"

    def _optical_axes(self) -> Array:
        """Rows, in the device's frame: two axes across the boresight, then the boresight."""
        boresight = np.array(self.traits.boresight)
        second = np.cross(boresight, np.roll(boresight, 1))
        second /= np.linalg.norm(second)
        return np.array([np.cross(second, boresight), second, boresight])

    @property
    def mounting(self) -> tuple[float, float, float, float]:
        if self.device.mounting is None and self.device.optical_mounting is not None:
            return from_matrix(to_matrix(self.device.optical_mounting) @ self._optical_axes())
        return self.device.mounting or (1.0, 0.0, 0.0, 0.0)

    @property
    def camera_axes(self) -> Array:
        """The optical axes as rows, in body axes."""
        return self._optical_axes() @ to_matrix(self.mounting).T


def assign_slots(devices: Mapping[str, Device]) -> list[Slot]:
    """Devices of a kind are numbered in the bench file's order."""
    slots: list[Slot] = []
    for name, device in devices.items():
        traits = device.traits
        if unknown := traits.capabilities - KINDS.keys():
            raise BenchError(f"devices.{name}: the flight software has no use for {', '.join(sorted(unknown))}")
        for capability in (capability for capability in KINDS if capability in traits.capabilities):
            others, room = [slot.name for slot in slots if slot.kind == KINDS[capability]], KINDS[capability].room or 1
            if len(others) == room:
                raise BenchError(
                    f"devices.{name}: a bench has room for {room} of the kind {capability}, and there is already "
                    f"{', '.join(others)}; set enabled = false on one"
                )
            slots.append(Slot(name, device, traits, capability, len(others)))
    return slots
