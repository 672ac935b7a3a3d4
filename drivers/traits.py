"""What a bench must know of a device model to simulate it without a wire."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Literal, NamedTuple

Capability = Literal[
    "star_tracker",
    "accelerometer",
    "gyro",
    "magnetometer",
    "gnss",
    "coarse_sensor",
    "rods",
    "valves",
    "proportional_thrusters",
    "wheels",
]


class Resolution(NamedTuple):
    """What the wire does to a number.

    It is clipped to +-limit, then becomes `rint(value / step) * step` if there is a step, then a float32 if `single`.
    A value that has been through this crosses a binary wire unchanged, bit for bit.
    """

    step: float = 0.0
    limit: float = inf
    single: bool = False

    def clip(self, value: float) -> float:
        return min(max(value, -self.limit), self.limit)

    def counts(self, value: float) -> int:
        return round(self.clip(value) / self.step)


@dataclass(frozen=True)
class Traits:
    capabilities: frozenset[Capability]
    resolutions: Mapping[str, Resolution] = field(default_factory=dict)
    """By field name of `Reading` or of the demand. A quantity that is not listed crosses the wire as a float64."""
    boresight: tuple[float, float, float] = (0.0, 0.0, 1.0)
    """A star tracker's optical axis in its own frame."""
    angular_acceleration: bool = False
    """Whether an accelerometer measures it."""
    time_step_ns: int = 0
    """The resolution of the device's time tags, which are rounded down; 0 if it has no clock."""
    counts_stars: bool = True
    """Whether a star tracker's readings carry `stars`."""
    latch_valves: bool = True
    """Whether a valve controller can work the latch valves. If not, they stay open."""
    needs_wire: str = ""
    """Why the device, as it is set, cannot be simulated without its wire; empty if it can."""

    @property
    def actuator(self) -> bool:
        return not self.capabilities.isdisjoint(("rods", "valves", "proportional_thrusters", "wheels"))
