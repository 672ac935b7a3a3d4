"""What a driver or an emulator is told about the place where it works."""

from collections.abc import Callable
from dataclasses import dataclass

SECOND = 1_000_000_000
NEVER = 2**63 - 1

Clock = Callable[[], int]
"""GPS nanoseconds since 2000-01-01 12:00:00, on the bench's clock."""


@dataclass(frozen=True)
class Context:
    clock: Clock
    period_ns: int = SECOND
    """Of the control loop."""
    baud: int = 115200
    messages: bool = False
    """Whether the link keeps frames apart itself, as ZeroMQ does."""
    armed: bool = False
    """Whether a driver may change an actuator's outputs."""
    listen_only: bool = False
    """Whether the bytes come from a capture, so that nothing can be asked."""
