"""How each device is mounted and how it errs: the sub-tables of `[devices.NAME]`.

The flight software is told what a data sheet or a calibration would tell it (mountings, noise, nominal thrust).
It is never told a bias, a misalignment or a scale error.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fsw_model.messages import MAX_THRUSTERS
from gse.errors import BenchError
from gse.settings import Direction, Matrix, Settings, Triple
from gse.toml_input import parse_toml
from telemetry.errors import TelemetryError
from telemetry.text import read_text

Size = Annotated[float, Field(ge=0)]
Sizes = tuple[Size, Size, Size]
Positive = Annotated[float, Field(gt=0)]
_EVEN = 3**-0.5
NONE: Triple = (0.0, 0.0, 0.0)
NO_MATRIX: Matrix = (NONE, NONE, NONE)
Harmonic = tuple[float, float, float]
"""Frequency in hertz, then the amplitudes of the cosine and the sine of the time since the start, in µrad."""


class CameraSettings(Settings):
    """Triples are about the two axes across the boresight, then about the boresight."""

    white_urad: tuple[Positive, Positive, Positive] = (30.0, 30.0, 240.0)
    """The whole error when `truth.camera_errors` is `white`, or when no other error is given."""
    periodic_urad: Sizes = NONE
    """RMS of the error that repeats each orbit. The seed draws its harmonics, with power falling as 1/k."""
    harmonic_count: int = Field(50, ge=1, le=1000)
    harmonics: tuple[tuple[Harmonic, ...], tuple[Harmonic, ...], tuple[Harmonic, ...]] | None = None
    """For each axis, a measured list of [hertz, cosine µrad, sine µrad], in place of drawn harmonics."""
    random_urad: Sizes | None = None
    """RMS of the autoregressive error."""
    ar_coefficients: tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]] = ((), (), ())
    """For each axis, a1, a2, ... of x[n] = a1 x[n-1] + a2 x[n-2] + ... + noise."""
    ar_step_s: Positive = 1.0
    """The sampling interval of those coefficients."""
    alignment_urad: Triple = NONE
    """A fixed turn of the head, in body axes."""
    thermal_urad: Triple = NONE
    """The further turn when the structure has warmed through in sunlight; it is the opposite when cold."""
    thermal_s: Positive = 1500.0
    """Time constant of that warming."""
    sun_deg: float = Field(40.0, ge=0, le=180)
    """The head is blind with the Sun closer than this to its boresight."""
    moon_deg: float = Field(12.0, ge=0, le=180)
    """The same for a Moon that is at least a quarter lit."""
    earth_deg: float = Field(20.0, ge=0, le=90)
    """The same for the Earth's limb."""
    max_rate_deg_s: Positive = 1.0
    latency_s: float = Field(0.0, ge=0, le=2)
    """The age of a solution when it is sent."""
    stars: int = Field(30, ge=4, le=200)
    """The mean number of stars matched."""
    model_file: str | None = Field(None, exclude=True)
    """A TOML file of these keys, as `analyze cameras` saves one. They take the place of those given here."""

    @model_validator(mode="before")
    @classmethod
    def _read_model_file(cls, table: Any) -> Any:
        if not isinstance(table, dict) or not isinstance(path := table.get("model_file"), str):
            return table
        try:
            return table | parse_toml(read_text(path), path)
        except TelemetryError as error:
            raise BenchError(str(error)) from None

    @model_validator(mode="after")
    def _check_stable(self) -> Self:
        for coefficients in self.ar_coefficients:
            if coefficients and np.abs(np.roots([1.0, *(-a for a in coefficients)])).max(initial=0) >= 1:
                raise ValueError("ar_coefficients describe an error that grows without bound")
        return self


class AccelerometerSettings(Settings):
    """reading = bias + (1 + matrix) a + quadratic a² + coupling ω̇ + noise, in the sensor's axes (Vaidya eq. 5.15)."""

    noise: Literal["superstar", "microstar", "white"] = "white"
    """The spectrum of the noise."""
    noise_scale: Size = 1.0
    """Multiplies the noise."""
    white_m_s2_rthz: Size = 1e-9
    """Density of `white` noise."""
    white_rad_s2_rthz: Size = 1e-8
    """Density of `white` angular noise."""
    bias_m_s2: Triple = NONE
    angular_bias_rad_s2: Triple = NONE
    matrix: Matrix = NO_MATRIX
    """Scale errors on the diagonal, misalignments off it."""
    quadratic_s2_m: Triple = NONE
    coupling_m: Matrix = NO_MATRIX
    """Linear reading for each unit of angular acceleration."""
    position_m: Triple = NONE
    """The nominal place of the proof mass from the centre of mass, in body axes."""
    offset_m: Triple = NONE
    """How far it is from there."""
    range_m_s2: tuple[Positive, Positive, Positive] = (100.0, 100.0, 100.0)
    """Readings stop here."""


class GyroSettings(Settings):
    noise_rad_s_rthz: Positive = 1e-6
    """One-sided density of the rate's white noise."""
    bias_rad_s: Triple = NONE
    """At the start."""
    bias_limit_rad_s: Positive = 1e-4
    """The size of bias that the flight software expects."""
    drift_rad_s_rts: Size = 1e-9
    """Random walk of the bias."""
    scale_error: Triple = NONE
    step_rad_s: Size = 0.0
    """Quantisation, besides the wire's."""


class MagnetometerSettings(Settings):
    noise_t: Size = 20e-9
    """Of each sample."""
    bias_t: Triple = NONE
    scale: Triple = (1.0, 1.0, 1.0)
    """-1 reverses an axis."""
    stray_t_am2: Matrix = NO_MATRIX
    """The field at the sensor, in body axes, for each A m² of each rod."""
    stray_error: float = 0.0
    """The share by which the true stray field exceeds that calibration."""


class GnssSettings(Settings):
    position_m: Size = 5.0
    """White noise on each axis."""
    velocity_m_s: Size = 0.02
    """White noise on each axis."""
    outages_per_day: float = Field(0.0, ge=0, le=1440)
    outage_s: Size = 60.0


class CoarseSettings(Settings):
    earth_deg: Positive = 5.0
    """Error of the Earth's direction, on each axis."""
    sun_deg: Positive = 3.0
    """Error of the Sun's direction, on each axis."""
    correlation_s: Positive = 10.0


class RodSettings(Settings):
    am2_per_ma: Positive = 0.3
    """GRACE's rods give 30 A m² at 120 mA, so 0.25; a VMT-35 stops at 100 mA, so the same dipole needs 0.3."""
    max_am2: Positive = 30.0
    step_ma: Positive = 2.0
    scale: Triple = (1.0, 1.0, 1.0)
    """True dipole for nominal; -1 reverses a rod."""
    nonlinearity_am2: float = 0.0
    """The largest departure from a straight line, by a cubic."""
    remanence_am2: Size = 0.0
    """What is left when a large current has gone."""


class ThrusterSettings(Settings):
    position_m: Triple
    """From the centre of mass."""
    force_n: Triple
    """On the body, at full thrust."""
    branch: Literal[1, 2]
    """Which tank and latch valve feed it."""
    use: Literal["attitude", "orbit"] = "attitude"

    @model_validator(mode="after")
    def _check_effect(self) -> Self:
        if not any(self.force_n):
            raise ValueError("force_n is zero")
        if self.use == "attitude" and not np.cross(self.position_m, self.force_n).any():
            raise ValueError('it pushes through the centre of mass, so it needs use = "orbit"')
        return self


class ValveSettings(Settings):
    min_pulse_s: Positive = 0.03
    step_s: Positive = 0.001
    """Pulses are multiples of this, or of the controller's step if that is coarser."""
    isp_s: Positive = 60.0
    scale_error: Size = 0.0
    """Standard deviation of each thruster's force, as a share; drawn from the seed."""
    misalignment_deg: Size = 0.0
    """Standard deviation of each thruster's direction, about each axis; drawn from the seed."""
    least_n: Size = 1e-6
    """The smallest thrust of a proportional thruster."""
    noise_n_rthz: Size = 0.0
    """A proportional thruster's noise above 30 mHz. It is a hundred times that below 0.3 mHz."""
    each: tuple[ThrusterSettings, ...] = Field((), max_length=MAX_THRUSTERS)
    """In the order of the controller's valves."""


class WheelSettings(Settings):
    axes: tuple[Direction, Direction, Direction, Direction] = (
        (_EVEN, _EVEN, _EVEN),
        (-_EVEN, _EVEN, _EVEN),
        (-_EVEN, -_EVEN, _EVEN),
        (_EVEN, -_EVEN, _EVEN),
    )
    """Of the four wheels, in body axes."""
    inertia_kg_m2: Positive = 0.03
    max_torque_n_m: Positive = 0.075
    max_rad_s: Positive = 600.0
    bias_rad_s: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """Speeds at the start, to which they are slowly brought back as far as that turns nothing."""
    viscous_n_m_s: Size = 0.0
    dry_n_m: Size = 0.0
    noise_rad_s: Size = 0.0
    """Of each speed that is read."""

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        if np.linalg.matrix_rank(self.axes, 0.01) < 3:
            raise ValueError("the axes lie in one plane, so the wheels cannot turn the body about its normal")
        return self
