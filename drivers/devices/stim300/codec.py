"""STIM300 datagrams. There is no sync word or length: a known id gives the length, and the CRC confirms it."""

from math import radians
from typing import Literal, NamedTuple

STANDARD_GRAVITY = 9.80665
RATES_HZ = (125, 250, 500, 1000, 2000)
COUNTER_HZ = 2000
FULL_SCALE = 2**23 - 1

GyroUnit = Literal["rate", "incremental", "average", "integrated"]
AccelerometerUnit = Literal["g", "incremental", "average", "integrated_g", "integrated"]


class Layout(NamedTuple):
    accelerometer: bool
    inclinometer: bool
    temperature: bool
    auxiliary: bool
    """An AUX or PPS field."""

    @property
    def groups(self) -> int:
        return 1 + self.accelerometer + self.inclinometer

    @property
    def length(self) -> int:
        return 1 + self.groups * (10 + 7 * self.temperature) + 4 * self.auxiliary + 7


PLAIN_IDS = (0x90, 0x91, 0x92, 0x93, 0x94, 0xA5, 0xA6, 0xA7)
LAYOUTS = {
    identifier: Layout(bool(content & 1), bool(content & 2), bool(content & 4), identifier != plain)
    for content, plain in enumerate(PLAIN_IDS)
    for identifier in (plain, plain + 8, 0xF0 + content)
}
_ACCELERATION_BITS = {5: 20, 10: 19, 30: 18, 80: 16}


def gyro_step(unit: GyroUnit, rate_hz: int) -> float:
    """Rad/s for one count, or for a change of one count between datagrams if the output is integrated."""
    return radians(2.0**-14 if unit in ("rate", "average") else 2.0**-21 * rate_hz)


def accelerometer_step(unit: AccelerometerUnit, range_g: int, rate_hz: int) -> float:
    """The same in m/s²."""
    step = 2.0 ** -_ACCELERATION_BITS[range_g]
    if unit in ("g", "average"):
        return step * STANDARD_GRAVITY
    return step / 8 * rate_hz * (STANDARD_GRAVITY if unit == "integrated_g" else 1.0)
