"""The `[truth]` table of a bench file."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from gse.settings import Direction, Matrix, Settings, Triple, UnitQuaternion

Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=-3, le=3)]


def _check_inertia(inertia: Matrix) -> Matrix:
    matrix = np.array(inertia)
    if not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise ValueError("an inertia matrix is symmetric, with positive principal moments")
    return inertia


Inertia = Annotated[Matrix, AfterValidator(_check_inertia)]


class OrbitSettings(Settings):
    """The orbit at the start. A TLE or a state vector, if there is one, takes the place of the elements."""

    altitude_m: float = Field(500e3, ge=150e3, le=1e8)
    """The osculating semi-major axis less the Earth's equatorial radius."""
    eccentricity: float = Field(0.0, ge=0, lt=0.9)
    inclination_deg: float = Field(89.0, ge=0, le=180)
    node_deg: float = 0.0
    """Right ascension of the ascending node."""
    beta_deg: float | None = Field(None, ge=-90, le=90)
    """β′, the Sun's height above the orbit's plane. If it is given, the node is put where that follows."""
    perigee_deg: float = 0.0
    """Argument of perigee."""
    latitude_deg: float = 0.0
    """Argument of latitude."""
    position_m: Triple | None = None
    """Inertial (GCRS)."""
    velocity_m_s: Triple | None = None
    """Inertial (GCRS)."""
    tle: tuple[str, str] | None = None
    """The two lines of an element set, which SGP4 carries to the start."""
    separation_m: float = Field(220e3, ge=0, le=5e6)
    """Distance to the other satellite, which flies the same track."""
    keep_formation: bool = True
    """Whether the other satellite thrusts gently to hold the separation."""

    @model_validator(mode="after")
    def _check_choice(self) -> Self:
        if (self.position_m is None) != (self.velocity_m_s is None):
            raise ValueError("a state vector needs both position_m and velocity_m_s")
        if sum(choice is not None for choice in (self.tle, self.position_m, self.beta_deg)) > 1:
            raise ValueError("give only one of tle, a state vector and beta_deg")
        return self


class AtmosphereSettings(Settings):
    """NRLMSISE-00, turning with the Earth."""

    f107: float = Field(150.0, ge=50, le=400)
    """The previous day's 10.7 cm solar flux, in solar flux units."""
    f107_mean: float = Field(150.0, ge=50, le=400)
    """Its mean over 81 days."""
    ap: float = Field(4.0, ge=0, le=400)
    """The day's geomagnetic index."""
    accommodation: Share = 0.93
    """The share of their energy that molecules give up to a panel."""
    wall_k: float = Field(300.0, gt=0)
    """Temperature of the panels."""


class PanelSettings(Settings):
    """A flat, one-sided panel. Panels do not shade each other."""

    name: str = ""
    area_m2: float = Field(gt=0)
    normal: Direction
    """Outwards, in body axes."""
    centre_m: Triple
    """From the centre of mass."""
    visible: tuple[Share, Share] = (0.0, 0.0)
    """Specular and diffuse reflectivity."""
    infrared: tuple[Share, Share] = (0.0, 0.0)
    """Specular and diffuse reflectivity."""
    long_wire_m: Triple = (0.0, 0.0, 0.0)
    """The path of a leak current along the panel (Tolstoj's first model)."""
    short_wire_m: Triple = (0.0, 0.0, 0.0)
    """The path of a leak current across the panel (the second)."""

    @model_validator(mode="after")
    def _check_reflectivity(self) -> Self:
        if max(sum(self.visible), sum(self.infrared)) > 1 + 1e-9:
            raise ValueError("specular and diffuse reflectivity add up to more than 1")
        return self


class DipoleSettings(Settings):
    """The spacecraft's own magnetism, in body axes."""

    right_lit_am2: Triple = (0.0, 0.0, 0.0)
    """With the Sun on the +y side."""
    left_lit_am2: Triple = (0.0, 0.0, 0.0)
    """With the Sun on the -y side."""
    scale: float = 1.0
    """Multiplies both."""
    long_current_a: float = 0.0
    """In each panel's `long_wire_m` under a square Sun."""
    short_current_a: float = 0.0
    """In each panel's `short_wire_m` under a square Sun."""


class TankSettings(Settings):
    """Two tanks of nitrogen, one for each branch, taken as an ideal gas."""

    gas_kg: tuple[Annotated[float, Field(ge=0)], Annotated[float, Field(ge=0)]] = (16.0, 16.0)
    """At the start; a part of `mass_kg`."""
    volume_m3: float = Field(0.0527, gt=0)
    """Of each."""
    temperature_k: float = Field(293.15, gt=0)


class TruthSettings(Settings):
    """The simulated spacecraft and its surroundings. The flight software sees none of this."""

    mass_kg: float = Field(gt=0)
    inertia_kg_m2: Inertia
    """About the centre of mass, as matrix entries."""
    inertia_scale: Triple = (1.0, 1.0, 1.0)
    """Multiplies each moment of inertia, to try the flight software on a body that it does not expect."""
    antenna_m: Triple = (0.0, 0.0, 0.0)
    """The ranging antenna's phase centre from the centre of mass, for products and analysis."""
    initial_attitude: Literal["nominal", "random"] | UnitQuaternion = "nominal"
    """`nominal`, `random` or a quaternion."""
    initial_error_rad: Triple = (0.0, 0.0, 0.0)
    """A turn added to the initial attitude."""
    initial_rate_rad_s: tuple[Rate, Rate, Rate] | Rate | None = None
    """In body axes; a single number is a size, about a random axis. The default is the nominal attitude's rate."""
    attitude_file: str | None = None
    """Recorded attitude to play in place of the dynamics. There is then no orbit."""
    camera_errors: Literal["flown", "white"] | None = None
    """`flown` is the whole error model, and the default in orbit. `white` is each head's `white_urad` alone."""
    j2: bool = True
    """The Earth's oblateness."""
    gravity_gradient: bool = True
    magnetic_field: bool = True
    """IGRF-14."""
    residual_dipole: bool = True
    solar_pressure: bool = True
    albedo: bool = True
    infrared: bool = True
    """The Earth's heat."""
    drag: bool = True
    blinding: bool = True
    """Whether the Sun, the Moon and the Earth blind the cameras."""
    moon: bool = True
    orbit: OrbitSettings = OrbitSettings()
    atmosphere: AtmosphereSettings = AtmosphereSettings()
    dipole: DipoleSettings = DipoleSettings()
    tanks: TankSettings = TankSettings()
    panels: tuple[PanelSettings, ...] = Field((), max_length=32)

    @model_validator(mode="after")
    def _check_body(self) -> Self:
        if min(self.inertia_scale) <= 0:
            raise ValueError("inertia_scale must be positive")
        if sum(self.tanks.gas_kg) >= self.mass_kg:
            raise ValueError("tanks.gas_kg is a part of mass_kg, and must be less")
        return self

    @property
    def white_cameras(self) -> bool:
        return self.camera_errors == "white" or (self.camera_errors is None and self.attitude_file is not None)
