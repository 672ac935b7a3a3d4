"""The base of each model's own settings."""

from abc import abstractmethod
from typing import ClassVar

from pydantic import BaseModel, ConfigDict

from drivers.traits import Traits


class DeviceSettings(BaseModel):
    """A model's own keys in a bench file, and what follows from them. Driver and emulator share one instance."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    default_baud: ClassVar[int] = 115200
    housekeeping: ClassVar[tuple[str, ...]] = ()
    """The names that `Reading.housekeeping` may hold."""
    zeromq: ClassVar[bool] = False
    """Whether the protocol also runs over ZeroMQ."""
    always_paced: ClassVar[bool] = False
    """Whether time on the line shapes what the device does, so that its emulator must never skip it."""

    @abstractmethod
    def traits(self) -> Traits: ...

    @abstractmethod
    def bytes_per_second(self, loop_hz: float) -> float:
        """The load on a serial line, with requests and the silences that the protocol demands."""

    def streams(self) -> bool:
        """Whether the device talks unasked, and so cannot share a bus."""
        return False

    def start_up_s(self) -> float:
        """How long before the first cycle the driver must start."""
        return 0.5

    def addresses(self) -> tuple[int, ...]:
        """What it answers to on a bus. A device without an address cannot share one."""
        return ()

    def refuse_baud(self, baud: int) -> str | None:
        """Why the device cannot work at this baud rate, if it has a limit beyond `bytes_per_second`."""
        return None
