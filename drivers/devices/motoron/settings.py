from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.settings import DeviceSettings
from drivers.traits import Resolution, Traits

FULL_DUTY = 800


class MotoronSettings(DeviceSettings):
    housekeeping = ("status_bits",)

    boards: tuple[Annotated[int, Field(ge=0, le=127)], ...] = (17, 18)
    """Device numbers. The rods take the boards' channels in order."""
    channels_per_board: Literal[1, 2] = 2
    full_duty_a: float = Field(0.12, gt=0)
    """Supply voltage over coil resistance. The board sets duty and measures no current."""

    @model_validator(mode="after")
    def _has_three_channels(self) -> Self:
        needed = 3 if self.channels_per_board == 1 else 2
        if not len(self.boards) == len(set(self.boards)) == needed:
            raise ValueError(f"three rods need {needed} different device numbers in boards")
        return self

    @property
    def step_a(self) -> float:
        return self.full_duty_a / FULL_DUTY

    def outputs(self) -> list[tuple[int, int]]:
        """Each rod's board and channel."""
        return [(board, channel + 1) for board in self.boards for channel in range(self.channels_per_board)][:3]

    def traits(self) -> Traits:
        return Traits(frozenset({"rods"}), {"current_a": Resolution(self.step_a, self.full_duty_a)})

    def bytes_per_second(self, loop_hz: float) -> float:
        return (3 * 7 + 10 * len(self.boards) + 2 * 3 * 10) * loop_hz

    def addresses(self) -> tuple[int, ...]:
        return self.boards
