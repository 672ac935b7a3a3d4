"""What `calibrate --set` can change."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from fsw_model.records import Array
from gse.calibration.gravity import GravityField, egm2008, oblate_earth
from gse.calibration.icgem import read_icgem
from gse.calibration.parameters import AXES, COUPLED, ELEMENTS, SHORTEST_ARM_M
from gse.settings import Duration, Settings, Triple, UnitQuaternion
from gse.toml_input import Table, parse_override, set_key, validate

Overrides = Mapping[str, Any] | Iterable[str]
Axis = Literal["x", "y", "z"]
Arm = Annotated[float, Field(ge=SHORTEST_ARM_M, le=100)]
Gain = Annotated[float, Field(ge=0, le=100)]
Hertz = Annotated[float, Field(ge=2e-4, lt=0.5)]
DEFAULT_UPPER_HZ = 0.01


def _check_elements(elements: tuple[str, ...]) -> tuple[str, ...]:
    if unknown := set(elements) - set(ELEMENTS):
        raise ValueError(f"{min(unknown)!r} is no element; choose from {', '.join(ELEMENTS)}")
    return elements


class SharedSettings(Settings):
    gravity: str | None = None
    """`egm2008`, `j2`, or an ICGEM file."""
    degree: int = Field(120, ge=0, le=360)
    coupled: Annotated[tuple[str, ...], AfterValidator(_check_elements)] = COUPLED
    """The elements of the angular coupling that are not zero by design: the reading's axis, then the turn's."""

    def gravity_field(self) -> GravityField:
        name = self.gravity or "egm2008"
        if name.lower() in ("egm2008", "j2"):
            return (oblate_earth() if name.lower() == "j2" else egm2008()).truncated(self.degree)
        return read_icgem(Path(name), self.degree)


class SimulationSettings(SharedSettings):
    layout: int = Field(3, ge=2, le=4)
    axis: Axis = "x"
    arm_m: Arm = 0.6
    duration: Annotated[Duration, Field(ge=1800, le=10 * 86400)] = 86400.0
    upper_hz: Hertz = DEFAULT_UPPER_HZ
    thrust: float = Field(2e-6, ge=0, le=1e-3)
    """The top of the shaking's spectrum, m/s² and rad/s² per √Hz, before it is scaled to the power at 0.1 Hz."""
    scale_thrust: bool = True
    noise_scale: Gain = 1.0
    """Multiplies the noise of the accelerometers, linear and angular."""
    range_m_s2: float = Field(6.4e-6, gt=0)
    shaping: Literal["study", "roll"] = "study"
    gains: tuple[Gain, Gain, Gain, Gain, Gain, Gain] | None = None
    """Multiply the shaking along x, y and z, and in roll, pitch and yaw."""
    uppers_hz: tuple[Hertz, Hertz, Hertz, Hertz, Hertz, Hertz] | None = None
    """`upper_hz` for each of those."""
    floor: Annotated[float, Field(ge=0, le=1)] | None = None
    """The spectrum beside the band, over its top."""

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.upper_hz != DEFAULT_UPPER_HZ and (self.uppers_hz or self.shaping != "study"):
            raise ValueError("upper_hz has no effect beside shaping or uppers_hz; give all six bands in uppers_hz")
        return self


class UnitSettings(Settings):
    position_m: Triple | None = None
    mounting: UnitQuaternion | None = None
    """The sensor's axes to the body's."""
    enabled: bool = True


class DataSettings(SharedSettings):
    start: Duration = 0.0
    """From the first sample."""
    duration: Annotated[Duration, Field(gt=0)] | None = None
    units: dict[str, UnitSettings] = Field(default_factory=dict)
    axis: Axis | None = None
    arm_m: Arm | None = None
    """With `axis`, places the units as the study does, in the order in which they appear."""
    range_m_s2: Annotated[float, Field(gt=0)] | None = None
    angular_noise_rad_s2_rthz: Annotated[float, Field(gt=0)] | None = None
    """White, of one unit, in place of the bench's spectrum or, for tables, MicroSTAR's."""
    samples: Literal["instant", "mean"] | None = None
    """Whether a reading is of the instant of its tag (tables), or the mean over the step that ends there."""

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if (self.axis is None) != (self.arm_m is None):
            raise ValueError("axis and arm_m go together; set both")
        return self


Chosen = TypeVar("Chosen", bound=Settings)


def settings_from(kind: type[Chosen], overrides: Overrides) -> Chosen:
    """From `KEY=VALUE` texts, or from dotted keys with their values."""
    table: Table = {}
    for key, value in overrides.items() if isinstance(overrides, Mapping) else map(parse_override, overrides):
        set_key(table, key, value)
    return validate(kind, table, "--set")


def study_places(count: int, axis: str, arm_m: float) -> Array:
    """Figure 3.5. The second pair of four units lies along the next axis: x and y, y and z, or z and x."""
    first, second = np.roll(np.eye(3), -AXES.index(axis), axis=0)[:2] * arm_m / 2
    places = {2: [first, -first], 3: [first, 0 * first, -first], 4: [first, second, -first, -second]}
    return np.array(places[count])
