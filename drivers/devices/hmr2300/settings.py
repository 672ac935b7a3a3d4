from typing import Literal

from pydantic import Field

from drivers.settings import DeviceSettings
from drivers.traits import Resolution, Traits

STEP_T = 1e-4 / 15000
FULL_SCALE = 30000
FIELD = Resolution(STEP_T, FULL_SCALE * STEP_T)
EVERY_UNIT = 99
_HIGHEST_RATE_HZ = {("text", 9600): 30, ("text", 19200): 50, ("binary", 9600): 100, ("binary", 19200): 154}


class Hmr2300Settings(DeviceSettings):
    default_baud = 9600

    address: int = Field(EVERY_UNIT, ge=0, le=99)
    """The device id. Every unit answers to 99, so a shared bus needs the units' own."""
    mode: Literal["polled", "streaming"] = "polled"
    """There is no checksum, and a binary stream can slip out of alignment unseen, so polling is the default."""
    format: Literal["binary", "text"] = "binary"
    rate_hz: Literal[10, 20, 25, 30, 40, 50, 60, 100, 123, 154] = 20
    strict_write_enable: bool = True
    """Whether the emulator wants a fresh `WE` before each setting. The sources differ; the driver always sends one."""

    def traits(self) -> Traits:
        return Traits(frozenset({"magnetometer"}), {"field_t": FIELD})

    def bytes_per_second(self, loop_hz: float) -> float:
        length = 7 if self.format == "binary" else 28
        return length * self.rate_hz if self.streams() else (5 + length) * loop_hz

    def streams(self) -> bool:
        return self.mode == "streaming"

    def addresses(self) -> tuple[int, ...]:
        return () if self.address == EVERY_UNIT else (self.address,)

    def refuse_baud(self, baud: int) -> str | None:
        highest = _HIGHEST_RATE_HZ.get((self.format, baud))
        if highest is None:
            return "an HMR2300 works at 9600 or 19200 baud"
        if self.streams() and self.rate_hz > highest:
            return f"an HMR2300 streams {self.format} at no more than {highest} Hz at {baud} baud; lower rate_hz"
        return None
