"""What the flight software is told before it starts. Its models are its own, and may differ from the truth."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Annotated

from fsw_model.astro.earth import Earth
from fsw_model.astro.yaw_steering import SteeringLaw
from fsw_model.messages import MAX_CAMERAS, MAX_THRUSTERS, MAX_WHEELS, Law, Mode
from fsw_model.records import Angles, Array, Matrix, Quaternion, Record, Triple

COMBINED = -1
AWAY_FROM_SUN = 0
SHAKING_LINES = 384


class Aim(IntEnum):
    LINE_OF_SIGHT = 0
    ORBIT_FRAME = 1
    INERTIAL = 2
    YAW_STEERING = 3


class Camera(Record):
    mounting: Quaternion
    """The tracker's own frame to the body."""
    axes: Matrix
    """Rows: the two axes across the boresight, then the boresight, in body axes."""
    white_rad: Triple
    """Standard deviation of the white error about each of `axes`."""
    slow_rad: Triple
    """The same for the error that lasts."""
    latency_s: float
    has_clock: bool
    """Without one, a solution is tagged when it arrives."""


class Sensor(Record):
    present: bool
    mounting: Quaternion
    noise: Triple
    """Standard deviation of a sample, in the sensor's unit."""
    bias: float
    """Standard deviation of the bias at the start."""
    drift: float
    """Random walk of the bias in a second."""
    may_repeat: bool
    """Its steps are coarser than its noise, so that a good sensor may give the same reading again and again."""


class Rods(Record):
    present: bool
    am2_per_a: float
    max_a: float
    step_a: float
    stray_field: Matrix
    """Tesla at the magnetometer, in body axes, for each A m² of each rod."""


class Thruster(Record):
    force: Triple
    torque: Triple
    branch: int
    """1 or 2; 0 for a thruster that attitude control does not use."""
    axis: int
    sign: float
    full_n: float
    force_share: Triple
    """With `torque_share`, its row of the pseudo-inverse: the share of full thrust for each newton wanted."""
    torque_share: Triple


class Thrusters(Record):
    count: int
    each: Annotated[Sequence[Thruster], MAX_THRUSTERS]
    min_pulse_s: float
    step_s: float
    proportional: bool
    least_n: float
    along_track_n: float
    """The most force that they can give along x."""


class Wheels(Record):
    present: bool
    axes: Annotated[Array, (MAX_WHEELS, 3)]
    shares: Annotated[Array, (MAX_WHEELS, 3)]
    """The pseudo-inverse: each wheel's share of a torque."""
    inertia: float
    max_torque_n_m: float
    max_rad_s: float
    bias_rad_s: Annotated[Array, MAX_WHEELS]


class FilterTuning(Record):
    """Random walks are in their unit for each root second."""

    kinematic: bool
    """Know nothing of torques: follow a steady rate, plus an acceleration that wanders."""
    torque_walk_nm: Triple
    sunlight_torque_nm: Triple
    """The size of the step in torque at the edge of the Earth's shadow."""
    dipole_walk_am2: float
    rate_walk_rad_s: float
    thrust_error: float
    slow_error_s: float
    """Correlation time of a camera's lasting error."""
    gate: float
    """Standard deviations past which a reading is an outlier."""
    align_cameras: bool
    fuse_accelerometer: bool


class ReactiveTuning(Record):
    frequency_rad_s: Triple
    damping: Triple
    weight: Triple
    """How much each axis counts when the rods cannot give the whole torque."""
    edge: float
    """The share of the deadband at which thrusters turn the body back."""
    lead_s: float
    return_rate_rad_s: Triple
    slew_rate_rad_s: float


class SteeringTuning(Record):
    frequency_rad_s: float
    damping: float
    slew_rate_rad_s: float
    slew_acceleration_rad_s2: float
    unloading_per_s: float
    drag_rad_s: float


class Shaking(Record):
    """A sum of sinusoids. Amplitudes are by line, cosine or sine, and axis."""

    rad_s: Annotated[Array, SHAKING_LINES]
    linear: Annotated[Array, (SHAKING_LINES, 2, 3)]
    angular: Annotated[Array, (SHAKING_LINES, 2, 3)]


class PredictiveTuning(Record):
    node_cycles: int
    nodes: int
    replan_nodes: int
    delay_cycles: int
    margin: float
    """The share of the deadband that a plan may use."""
    edge: float


class Parameters(Record):
    period_s: float
    mass_kg: float
    inertia: Matrix
    earth: Earth
    j2: float
    aim: Aim
    leader: bool
    inertial_q: Quaternion
    yaw_law: SteeringLaw
    initial_mode: Mode
    law: Law
    primary_camera: int
    """A head from 1, `AWAY_FROM_SUN` or `COMBINED`."""
    deadband_rad: Angles
    coarse_deadband_rad: float
    tumble_rad_s: float
    silence_s: float
    camera_count: int
    cameras: Annotated[Sequence[Camera], MAX_CAMERAS]
    accelerometer: Sensor
    angular_accelerometer: Sensor
    gyro: Sensor
    magnetometer: Sensor
    coarse: Sensor
    """Its noise is that of the Earth's direction, then of the Sun's."""
    has_gnss: bool
    rods: Rods
    thrusters: Thrusters
    wheels: Wheels
    filter: FilterTuning
    steering: SteeringTuning
    shaking: Shaking
    reactive: ReactiveTuning
    predictive: PredictiveTuning
