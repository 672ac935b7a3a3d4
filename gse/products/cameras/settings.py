"""The choices in camera processing."""

from dataclasses import dataclass
from typing import Literal

from gse.errors import BenchError

Fusion = Literal["none", "gyro", "accelerometer"]


@dataclass(frozen=True)
class CameraSettings:
    method: Literal["weights", "boresights"] = "weights"
    kappa: float = 8.0
    """How much noisier a head is about its boresight than across it."""
    noise_rad: float = 30e-6
    """Across the boresight. It scales the formal error alone."""
    align: bool = True
    """Whether to remove the heads' offsets from each other."""
    step_s: float = 1.0
    window_s: float | None = None
    """The span of samples behind each output epoch; one step unless given."""
    max_gap_s: float = 10.0
    crossover_hz: float | None = None
    """Where a fused sensor takes over; found from the data for each axis unless given."""

    def __post_init__(self) -> None:
        for name in ("kappa", "noise_rad", "step_s", "max_gap_s", "crossover_hz"):
            if getattr(self, name) is not None and not 0 < getattr(self, name) < 1e6:
                raise BenchError(f"{name} must be positive and below a million, not {getattr(self, name)}")
        if self.method not in ("weights", "boresights"):
            raise BenchError(f"unknown combination {self.method!r}; use weights or boresights")
