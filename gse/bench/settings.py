"""A bench file, whole."""

import re
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gse.bench.commands import ScheduledCommand
from gse.bench.devices import Device, Slot, assign_slots
from gse.bench.fsw_settings import FswSettings
from gse.errors import BenchError
from gse.faults import Fault
from gse.ground.limit_settings import LimitSettings
from gse.settings import Duration, Settings, suggest
from gse.truth.settings import TruthSettings
from telemetry.errors import TelemetryError
from telemetry.timescales import parse_time, utc_text

Pace = Literal["realtime", "lockstep", "fast"]
RESERVED_NAMES = (
    "truth",
    "estimate",
    "target",
    "demand",
    "fsw",
    "input",
    "tanks",
    "thruster",
    "loop",
    "event",
    "upload",
)


def _iso_time(value: Any) -> str:
    try:
        return utc_text(parse_time(value.isoformat() if isinstance(value, date) else str(value)), 6).replace(
            ".000000", ""
        )
    except TelemetryError as error:
        raise BenchError(str(error)) from None


class RecordingSettings(Settings):
    every: int = Field(1, ge=1)
    """Record one cycle in so many, besides every firing, event and change of mode. Above 1 there is no rerun."""


class Bench(Settings):
    """Which devices exist, where each is plugged in, and what flies."""

    start: Annotated[str, BeforeValidator(_iso_time)] | None = None
    """ISO time, UTC. The default is now."""
    duration: Annotated[Duration, Field(le=1e9)] | None = None
    """The default is an orbit, or the played attitude's span; without a truth, until the run is stopped."""
    pace: Pace | None = None
    """The default is `lockstep`, or `realtime` if any device is real."""
    seed: int = Field(0, ge=0, lt=2**63)
    rate_hz: float = Field(1.0, ge=0.1, le=2000)
    """Of the loop."""
    stimulus: str | None = None
    """A ZeroMQ endpoint where the true attitude, rate and field are published for a sky simulator, table or cage."""
    recording: RecordingSettings = RecordingSettings()
    truth: TruthSettings | None = None
    fsw: FswSettings = FswSettings()
    devices: dict[str, Device] = Field(default_factory=dict)
    faults: tuple[Fault, ...] = ()
    commands: tuple[ScheduledCommand, ...] = ()
    limits: dict[str, LimitSettings] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_devices(self) -> Self:
        if not self.active_devices:
            raise BenchError('there is no device; add a [devices.NAME] table, or start from preset = "grace"')
        for name, device in self.active_devices.items():
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name) or name in RESERVED_NAMES:
                raise BenchError(
                    f"devices.{name}: a name starts with a letter, has only letters, digits, _ and -, "
                    f"and is none of {', '.join(RESERVED_NAMES)}"
                )
            if device.emulated and self.truth is None:
                raise BenchError(f"devices.{name} is emulated, but there is no [truth] to feed it; give it a url")
        for fault in self.faults:
            if fault.device not in self.active_devices:
                raise BenchError(
                    f"faults: no device {fault.device!r}; {suggest(fault.device, list(self.active_devices))}"
                )
        if self.fsw.primary_camera > len(self.slots_of("star_tracker")):
            raise BenchError(f"fsw.primary_camera: the bench has {len(self.slots_of('star_tracker'))} star trackers")
        return self

    @cached_property
    def active_devices(self) -> dict[str, Device]:
        return {name: device for name, device in self.devices.items() if device.enabled}

    @cached_property
    def slots(self) -> list[Slot]:
        return assign_slots(self.active_devices)

    def slots_of(self, capability: str) -> list[Slot]:
        return [slot for slot in self.slots if slot.capability == capability]

    @property
    def real_devices(self) -> list[str]:
        return [name for name, device in self.active_devices.items() if not device.emulated]

    @property
    def plays_attitude(self) -> bool:
        return self.truth is not None and self.truth.attitude_file is not None

    @cached_property
    def period_ns(self) -> int:
        return round(1e9 / self.rate_hz)

    @cached_property
    def period_s(self) -> float:
        return self.period_ns / 1e9

    @cached_property
    def start_ns(self) -> int:
        """GPS nanoseconds, on a whole microsecond."""
        if self.start is None:
            raise BenchError("the bench has no start; load it with load_bench")
        return round(parse_time(self.start) * 1e6) * 1000

    def cycle_at(self, elapsed_s: float) -> int:
        """The first cycle at or after a time from the start; also the number of cycles in a duration."""
        return -(-round(elapsed_s * 1e9) // self.period_ns)
