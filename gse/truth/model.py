"""The constants of the truth, as compiled code takes them."""

from collections.abc import Sequence
from typing import Annotated

from fsw_model.messages import MAX_ACCELEROMETERS, MAX_CAMERAS, MAX_GYROS, MAX_MAGNETOMETERS, MAX_THRUSTERS, MAX_WHEELS
from fsw_model.parameters import Aim
from fsw_model.records import Array, Matrix, Quaternion, Record, Triple

MAX_PANELS = 32


class Resolution(Record):
    """As `drivers.traits.Resolution`."""

    step: float
    limit: float
    single: bool


class Upset(Record):
    """The faults now active in a sensor."""

    silent: bool
    blinded: bool
    frozen: bool
    non_finite: bool
    bias: Triple
    clock_ns: int


class Port(Record):
    """What all sensors have."""

    present: bool
    mounting: Quaternion
    """The sensor's own frame to the body."""
    channel: int
    """Its first row in the block of noise."""
    time_step_ns: int
    first: Resolution
    second: Resolution
    """Of its second quantity, if it has one."""
    upset: Upset


class Camera(Record):
    port: Port
    axes: Matrix
    """Rows: the two axes across the boresight, then the boresight, in body axes."""
    alignment_rad: Triple
    thermal_rad: Triple
    thermal_s: float
    sun_cosine: float
    moon_cosine: float
    earth_cosine: float
    earth_sine: float
    max_rate_rad_s: float
    latency_ns: int
    stars: float


class Accelerometer(Record):
    port: Port
    angular: bool
    bias: Triple
    angular_bias: Triple
    matrix: Matrix
    quadratic: Triple
    coupling: Matrix
    position: Triple
    range: Triple


class Gyro(Record):
    port: Port
    scale: Triple
    step: float


class Magnetometer(Record):
    port: Port
    bias: Triple
    scale: Triple
    stray: Matrix


class Gnss(Record):
    port: Port
    outage_threshold: float
    """An outage starts when a standard normal draw exceeds this."""
    outage_s: float


class Coarse(Record):
    port: Port


class Rods(Record):
    port: Port
    am2_per_a: float
    max_am2: float
    scale: Triple
    nonlinearity_am2: float
    remanence_am2: float
    load: Triple
    """1, or 0 for a dead rod."""


class Thruster(Record):
    force: Triple
    torque: Triple
    flow_kg_s: float
    full_n: float
    """Its nominal thrust."""
    branch: int
    axis: int
    """0 to 2, or -1 for an orbit thruster."""
    sign: float
    stuck: bool
    dead: bool


class Thrusters(Record):
    port: Port
    count: int
    each: Annotated[Sequence[Thruster], MAX_THRUSTERS]
    proportional: bool
    has_latches: bool
    pascal_per_kg: float
    temperature_k: float


class Wheels(Record):
    port: Port
    axes: Annotated[Array, (MAX_WHEELS, 3)]
    inertia: float
    max_torque_n_m: float
    max_rad_s: float
    viscous_n_m_s: float
    dry_n_m: float


class Panel(Record):
    area: float
    normal: Triple
    centre: Triple
    specular: Annotated[Array, 2]
    """For visible light, then for infrared; so too `diffuse`."""
    diffuse: Annotated[Array, 2]
    long_wire: Triple
    """Length times the current under a square Sun, as is `short_wire`."""
    short_wire: Triple


class Model(Record):
    period_ns: int
    period_s: float
    played: int
    """The first row of played attitude in the block of noise, or -1 if the dynamics run."""
    dry_mass_kg: float
    inertia: Matrix
    mobility: Matrix
    """The inverse of the inertia."""
    j2: float
    aim: Aim
    leader: bool
    inertial_q: Quaternion
    separation_m: float
    keep_formation: bool
    gravity_gradient: bool
    magnetic_field: bool
    solar_pressure: bool
    albedo: bool
    infrared: bool
    drag: bool
    blinding: bool
    moon: bool
    panel_currents: bool
    accommodation: float
    wall_k: float
    right_lit_am2: Triple
    left_lit_am2: Triple
    panel_count: int
    panels: Annotated[Sequence[Panel], MAX_PANELS]
    cameras: Annotated[Sequence[Camera], MAX_CAMERAS]
    accelerometers: Annotated[Sequence[Accelerometer], MAX_ACCELEROMETERS]
    gyros: Annotated[Sequence[Gyro], MAX_GYROS]
    magnetometers: Annotated[Sequence[Magnetometer], MAX_MAGNETOMETERS]
    gnss: Gnss
    coarse: Coarse
    rods: Rods
    thrusters: Thrusters
    wheels: Wheels
