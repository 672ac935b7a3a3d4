"""The `[fsw]` table of a bench file. The defaults are tuned for GRACE."""

from typing import Annotated, Literal

from pydantic import Field

from gse.settings import Duration, Settings, UnitQuaternion
from gse.truth.device_settings import Positive, Size, Sizes
from gse.truth.settings import Inertia

Positives = tuple[Positive, Positive, Positive]
Deadband = Annotated[float, Field(ge=0.1, le=1000)]


class FilterSettings(Settings):
    """Random walks are for each root second."""

    model: Literal["dynamic", "kinematic"] | None = None
    """A kinematic filter knows nothing of torques. It is the default when attitude is played."""
    torque_walk_nm: Sizes = (4e-8, 1e-7, 1e-7)
    """Of the disturbance torque."""
    sunlight_torque_nm: Sizes = (3e-6, 1e-6, 1e-6)
    """The step in torque expected at the edge of the Earth's shadow."""
    dipole_walk_am2: Size = 1e-3
    rate_walk_rad_s: Size = 1e-9
    kinematic_rate_walk_rad_s: Size = 2e-7
    """Takes the place of `rate_walk_rad_s` in a kinematic filter."""
    kinematic_acceleration_walk_rad_s2: Size = 1e-9
    """Takes the place of `torque_walk_nm` in a kinematic filter."""
    thrust_error: Size = 0.03
    """Standard deviation of a pulse, as a share."""
    slow_error_s: Positive = 300.0
    """Correlation time given to the cameras' periodic error."""
    gate: float = Field(6.0, ge=2)
    """Standard deviations past which a reading is an outlier."""
    align_cameras: bool = True
    fuse_accelerometer: bool = True
    """Its angular acceleration. A kinematic filter never does."""


class ReactiveSettings(Settings):
    frequency_rad_s: Positives = (0.04, 0.0207, 0.04)
    """Natural frequency of the rods' loop. That of pitch puts the peak of their spectrum where GRACE had it."""
    damping: Positives = (0.1, 0.025, 0.1)
    weight: Positives = (2.4, 1.5, 1.0)
    """How much each axis counts when the rods cannot give the whole torque."""
    edge: float = Field(0.9, gt=0, le=1)
    """The share of the deadband at which thrusters turn the body back."""
    lead_s: Positive = 5.0
    """Thrusters fire when the edge is this near."""
    return_rate_rad_s: Positives = (7e-6, 3e-6, 5e-7)
    """The rate at which they send the body back."""
    slew_rate_rad_s: Positive = 0.002


class SteeringSettings(Settings):
    """Control by reaction wheels or proportional thrusters, where a bench has them."""

    frequency_rad_s: Positive = 0.05
    """Natural frequency of the loop."""
    damping: Positive = 0.8
    slew_rate_rad_s: Positive = 0.002
    slew_acceleration_rad_s2: Positive = 1e-6
    """What a slew counts on, to stop in time."""
    unloading_per_s: Size = 1e-3
    """The share of the wheels' momentum that the rods try to take each second."""
    drag_rad_s: Size = 0.0
    """Bandwidth of along-track drag compensation by the first accelerometer; 0 for none."""


class ShakingSettings(Settings):
    """The sequence of the shaking mode: a sum of sinusoids with Vaidya's spectrum (eq. 5.19)."""

    upper_hz: float = Field(0.01, ge=1e-4)
    bandwidth: float = Field(0.4, gt=0, lt=1)
    """As a share of `upper_hz`."""
    linear_m_s2_rthz: Sizes = (2e-6, 2e-6, 2e-6)
    """Density within the band. Outside it, a tenth."""
    angular_rad_s2_rthz: Sizes = (2e-6, 2e-6, 2e-6)
    sequence: int = Field(1, ge=0)
    """Chooses the phases. The run's seed does not."""


class PredictiveSettings(Settings):
    node_s: float = Field(60.0, ge=10, le=300)
    """A plan holds the rods steady for this long."""
    horizon_s: float = Field(5640.0, ge=600, le=30000)
    replan_nodes: int = Field(4, ge=1, le=12)
    delay_s: float = Field(4.0, gt=0, le=10)
    """From asking for a plan to flying it. One that is not ready by then is late."""
    margin: float = Field(0.75, gt=0, le=1)
    """The share of the deadband that a plan may use."""
    edge: float = Field(0.95, gt=0, le=1)
    """The share at which thrusters step in whatever the plan says."""


class FswSettings(Settings):
    """What the flight software is told. Its models are its own."""

    control: Literal["reactive", "predictive"] = "reactive"
    cameras: Literal["combined", "primary"] = "combined"
    primary_camera: int = Field(0, ge=0)
    """A head's number from 1, or 0 for whichever faces away from the Sun."""
    mode: Literal["standby", "rate_damping", "coarse", "attitude_hold", "science", "shaking"] = "science"
    """At the start."""
    aim: Literal["line_of_sight", "orbit_frame", "inertial", "yaw_steering"] = "line_of_sight"
    yaw_threshold_deg: float = Field(15.0, ge=5, le=45)
    """Yaw steering holds a fixed yaw while β′ is within this."""
    role: Literal["leader", "trailer"] = "trailer"
    inertial_attitude: UnitQuaternion = (1.0, 0.0, 0.0, 0.0)
    """What `aim = "inertial"` holds."""
    deadband_mrad: tuple[Deadband, Deadband, Deadband] = (3.0, 4.0, 4.8)
    coarse_deadband_deg: float = Field(20.0, gt=0, le=90)
    tumble_rad_s: Positive = 0.01
    """Above this rate the software damps before it points."""
    silence_s: Positive = 5.0
    """A sensor quiet for this long, and for three cycles, is at fault."""
    mass_kg: Positive | None = None
    """The default is the truth's."""
    inertia_kg_m2: Inertia | None = None
    """The default is `truth.inertia_kg_m2`."""
    field_degree: int = Field(8, ge=1, le=13)
    """Of the onboard field model."""
    upload_every: Annotated[Duration, Field(gt=0)] = 10800.0
    """How often the ground sends the other satellite's orbit."""
    estimator: str | None = None
    """A class of your own, as `module:Class` or `file.py:Class`."""
    controller: str | None = None
    """A class of your own, as `module:Class` or `file.py:Class`."""
    filter: FilterSettings = FilterSettings()
    reactive: ReactiveSettings = ReactiveSettings()
    predictive: PredictiveSettings = PredictiveSettings()
    steering: SteeringSettings = SteeringSettings()
    shaking: ShakingSettings = ShakingSettings()
