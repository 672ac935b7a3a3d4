"""Faults, as a bench file schedules them or a program injects them."""

from typing import Literal, get_args

from pydantic import Field

from gse.settings import Duration, Settings

WireFaultKind = Literal["bit_flip", "drop", "repeat", "delay", "junk", "echo", "unplug", "reset"]
"""Made by the emulators' process, so only at the wire paces."""
DeviceFaultKind = Literal[
    "silence",
    "blinding",
    "frozen",
    "bias_step",
    "clock_jump",
    "non_finite",
    "stuck_thruster",
    "dead_thruster",
    "dead_rod",
]
"""Made by the truth, at every pace. At the wire paces `silence` also stops every byte from the device."""
WIRE_FAULTS = frozenset(get_args(WireFaultKind))


class Fault(Settings):
    device: str
    kind: Literal[WireFaultKind, DeviceFaultKind]
    at: Duration = 0.0
    """Time from the start of the run."""
    duration: Duration | None = None
    """Without it, the fault lasts to the end."""
    probability: float = Field(1.0, ge=0, le=1)
    """Share of frames that a `bit_flip`, `drop`, `repeat`, `delay` or `junk` hits."""
    seconds: float = 1.0
    """Size of a `delay` or `clock_jump`."""
    bias: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Size of a `bias_step`, in the sensor's axes and SI unit (radians for a tracker)."""
    channel: int = Field(1, ge=1)
    """Which thruster or rod, from 1."""
