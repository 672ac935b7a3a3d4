"""All of the truth that changes. Torques, forces and accelerations are means over the cycle that has just ended."""

from collections.abc import MutableSequence, Sequence
from typing import Annotated

from fsw_model.astro.earth import Earth
from fsw_model.astro.yaw_steering import Steering
from fsw_model.messages import MAX_CAMERAS, MAX_GYROS, MAX_THRUSTERS, MAX_WHEELS
from fsw_model.records import Angles, Array, Quaternion, Record, Triple, about

EARTH_CELLS = 19


class Torques(Record):
    gravity: Triple = about("Gravity-gradient torque", "N m", True)
    solar: Triple = about("Torque of sunlight", "N m", True)
    albedo: Triple = about("Torque of sunlight from the Earth", "N m", True)
    infrared: Triple = about("Torque of the Earth's heat", "N m", True)
    drag: Triple = about("Aerodynamic torque", "N m", True)
    dipole: Triple = about("Torque of the residual dipole", "N m", True)
    long_current: Triple = about("Torque of a current along the panels", "N m", True)
    short_current: Triple = about("Torque of a current across the panels", "N m", True)
    rods: Triple = about("Torque of the rods", "N m", True)
    thrusters: Triple = about("Torque of the thrusters", "N m", True)
    wheels: Triple = about("Torque of the wheels, with that of their turning momentum", "N m", True)


class Forces(Record):
    solar: Triple = about("Force of sunlight, body axes", "N", True)
    albedo: Triple = about("Force of sunlight from the Earth, body axes", "N", True)
    infrared: Triple = about("Force of the Earth's heat, body axes", "N", True)
    drag: Triple = about("Aerodynamic force, body axes", "N", True)
    thrusters: Triple = about("Force of the thrusters, body axes", "N", True)


class Body(Record):
    q: Quaternion = about("True attitude")
    rate: Triple = about("True rate, body axes", "rad/s")
    position: Triple = about("Inertial position", "m")
    velocity: Triple = about("Inertial velocity", "m/s")
    field: Triple = about("Magnetic field without the rods', body axes", "T")
    other_position: Triple = about("The other satellite's inertial position", "m")
    other_velocity: Triple = about("The other satellite's inertial velocity", "m/s")
    pointing: Angles = about("Turn from the nominal attitude", "rad", True)
    sun: Triple = about("Direction of the Sun, body axes", "", True)
    lit: float = about("Share of the Sun's disc in view", "", True)
    beta: float = about("β′, the Sun's height above the orbit's plane", "rad", True)
    argument_of_latitude: float = about("Angle from the ascending node", "rad", True)
    density: float = about("Density of the air", "kg/m^3", True)
    dipole: Triple = about("Residual dipole", "A m^2", True)
    rod_dipole: Triple = about("Dipole of the rods", "A m^2", True)
    torque: Torques
    force: Forces


class Tanks(Record):
    mass: float = about("Mass of the spacecraft", "kg")
    gas: Annotated[Array, 2] = about("Gas left in tank", "kg")
    pressure: Annotated[Array, 2] = about("Pressure in tank", "Pa")
    temperature: float = about("Temperature of the tanks", "K")
    gas_used: float = about("Gas used since the start", "kg")
    firings: Angles = about("Firings since the start; a pair counts once")
    firing_time: Angles = about("Firing time since the start; a pair counts once", "s")


class Counters(Record):
    """As they stand once the pulses of the last cycle have started."""

    on_time: Annotated[Array, MAX_THRUSTERS] = about("Pulse that started at this time, thruster", "s")
    count: Annotated[MutableSequence[int], MAX_THRUSTERS] = about("Pulses since the start, thruster")
    total: Annotated[Array, MAX_THRUSTERS] = about("Time open since the start, thruster", "s")


class Valves(Record):
    opens_s: Annotated[Array, MAX_THRUSTERS]
    """From the start of the cycle, as is `closes_s`."""
    closes_s: Annotated[Array, MAX_THRUSTERS]
    still_open: Annotated[Array, MAX_THRUSTERS]
    """1 if the last cycle ended within a pulse."""
    thrust_n: Annotated[Array, MAX_THRUSTERS]
    """Demanded of each proportional thruster."""
    noise_n: Annotated[Array, MAX_THRUSTERS]
    latch_closed: Annotated[Array, 2]
    fired: bool
    """A pulse started in the last cycle."""


class Rods(Record):
    demanded_a: Triple
    current_a: Triple
    lag_am2: Triple
    """What hysteresis holds back."""


class Surroundings(Record):
    """In inertial axes."""

    sun: Triple
    moon: Triple
    field: Triple
    field_rate: Triple
    air_gas_constant: float
    air_temperature_k: float


class Cell(Record):
    """A part of the Earth's disc: its direction in body axes, and the pressures of its light."""

    source: Triple
    albedo: float
    heat: float


class Truth(Record):
    time_ns: int
    body: Body
    acceleration: Triple
    """Besides gravity, in body axes."""
    angular_acceleration: Triple
    covered: bool
    """False in a gap of a played attitude."""
    yaw: Steering
    """The nominal attitude ramps and flips when the flight software has scheduled it, as in a list of events."""
    earth: Earth
    surroundings: Surroundings
    cells: Annotated[Sequence[Cell], EARTH_CELLS]
    tanks: Tanks
    counters: Counters
    valves: Valves
    rods: Rods
    warmth: Annotated[Array, MAX_CAMERAS]
    """Of each camera's mount, from -1 to 1."""
    gyro_bias: Annotated[Array, (MAX_GYROS, 3)]
    gnss_out_s: float
    wheel_rad_s: Annotated[Array, MAX_WHEELS]
    wheel_torque: Annotated[Array, MAX_WHEELS]


class Node(Record):
    """The slow inputs at one time."""

    time_ns: int
    sun: Triple
    moon: Triple
    log_density: float
    gas_constant: float
    temperature_k: float
