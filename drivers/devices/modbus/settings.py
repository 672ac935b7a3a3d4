from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.settings import DeviceSettings
from drivers.traits import Resolution, Traits

PULSE_STEP_S = 0.1
LONGEST_PULSE = 0x7FFF
EXCHANGE_BYTES = 8 + 8 + 2 * 3.5
"""One pulse on the line: request, reply and the silence after each."""


class ModbusValveSettings(DeviceSettings):
    default_baud = 9600
    always_paced = True
    housekeeping = ("open_valves_bits",)

    boards: tuple[Annotated[int, Field(ge=1, le=247)], ...] = (1, 2)
    """Unit addresses. The thrusters take the boards' relays in order."""
    relays_per_board: int = Field(8, ge=1, le=32)
    valve_count: int = Field(14, ge=1, le=48)
    pulse_rounding: Literal["nearest", "up", "refuse"] = "nearest"
    """What becomes of an on-time that is not a multiple of the boards' 100 ms."""

    @model_validator(mode="after")
    def _has_enough_relays(self) -> Self:
        if len(set(self.boards)) != len(self.boards):
            raise ValueError("boards lists a unit address twice")
        if (relays := len(self.boards) * self.relays_per_board) < self.valve_count:
            raise ValueError(f"{relays} relays cannot work {self.valve_count} valves; add boards or lower valve_count")
        return self

    def traits(self) -> Traits:
        if self.pulse_rounding != "nearest":
            reason = f'pulse_rounding = "{self.pulse_rounding}" is the work of its driver'
            return Traits(frozenset({"valves"}), latch_valves=False, needs_wire=reason)
        resolution = Resolution(PULSE_STEP_S, LONGEST_PULSE * PULSE_STEP_S)
        return Traits(frozenset({"valves"}), {"on_time_s": resolution}, latch_valves=False)

    def bytes_per_second(self, loop_hz: float) -> float:
        """With a pair firing about each axis, and two readings of every board."""
        return (6 + 2 * len(self.boards)) * EXCHANGE_BYTES * loop_hz

    def addresses(self) -> tuple[int, ...]:
        return self.boards
