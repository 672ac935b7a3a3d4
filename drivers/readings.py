"""What devices report and what they are asked to do, in SI units and the device's own axes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

Triple = tuple[float, float, float]


def triple(values: Sequence[float]) -> Triple:
    return values[0], values[1], values[2]


class Reading(NamedTuple):
    """One report from a device. A quantity that the device does not measure is None.

    An emulator is fed the same type: the sample that it is to put on the wire.
    """

    time_ns: int
    """GPS nanoseconds since 2000-01-01 12:00:00: the device's time tag if it has one, else the time of arrival."""
    valid: bool = True
    quaternion: tuple[float, float, float, float] | None = None
    """Scalar first, Hamilton: v_inertial = q v_sensor q*."""
    stars: int | None = None
    acceleration_m_s2: Triple | None = None
    angular_acceleration_rad_s2: Triple | None = None
    rate_rad_s: Triple | None = None
    field_t: Triple | None = None
    position_m: Triple | None = None
    """Inertial (GCRS), as is the velocity."""
    velocity_m_s: Triple | None = None
    sun_direction: Triple | None = None
    """Unit vector, or zeros when the Sun is not seen."""
    earth_direction: Triple | None = None
    current_a: Triple | None = None
    """Rod currents as the controller reads them back."""
    housekeeping: Mapping[str, float] | None = None
    """Whatever else the model reports, such as temperatures; each name ends in its unit."""
    wheel_speed_rad_s: tuple[float, ...] | None = None


class RodLoad(NamedTuple):
    """Fed to a rod controller's emulator: the share of each demanded current that flows (0 for an open coil)."""

    gain: Triple


class RodDemand(NamedTuple):
    current_a: Triple


class ValveDemand(NamedTuple):
    on_time_s: tuple[float, ...]
    """One pulse length for each thruster, starting now; 0 for none."""
    latch_open: tuple[bool, bool] = (True, True)
    """The latch valves of the two gas branches."""
    delay_s: tuple[float, ...] = ()
    """In a report of what a controller did: how late each pulse started. Empty if none was late."""


class ThrustDemand(NamedTuple):
    thrust_n: tuple[float, ...]
    """One level for each proportional thruster."""


class WheelDemand(NamedTuple):
    torque_n_m: tuple[float, ...]
    """On each reaction wheel, about its own axis."""


Demand = RodDemand | ValveDemand | ThrustDemand | WheelDemand
Sample = Reading | RodLoad

_AVERAGED = ("acceleration_m_s2", "angular_acceleration_rad_s2", "rate_rad_s", "field_t")


def condense(readings: Sequence[Reading]) -> Reading:
    """One reading for a cycle: the mean of the valid ones for inertial sensors and magnetometers, else the newest."""
    if len(readings) == 1:
        return readings[0]
    valid = [reading for reading in readings if reading.valid] or readings[-1:]
    means: dict[str, Any] = {}
    for name in _AVERAGED:
        if rows := [row for reading in valid if (row := getattr(reading, name)) is not None]:
            # About the first value, so that the mean of equal values is that value to the last bit.
            means[name] = tuple(
                axis[0] + sum(v - axis[0] for v in axis) / len(axis) for axis in zip(*rows, strict=True)
            )
    if not means:
        return max(reversed(valid), key=lambda reading: reading.time_ns)
    return valid[-1]._replace(time_ns=sum(reading.time_ns for reading in valid) // len(valid), **means)
