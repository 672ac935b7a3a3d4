"""All that enters and leaves the flight software in one cycle."""

from collections.abc import MutableSequence, Sequence
from enum import IntEnum
from typing import Annotated

from fsw_model.astro.orbit import StoredOrbit
from fsw_model.astro.yaw_steering import Regime
from fsw_model.records import Angles, Array, Quaternion, Record, Triple, about

MAX_CAMERAS = 8
MAX_ACCELEROMETERS = 4
MAX_GYROS = 2
MAX_MAGNETOMETERS = 2
MAX_THRUSTERS = 16
MAX_WHEELS = 4


class Status(IntEnum):
    SILENT = 0
    INVALID = 1
    VALID = 2


class Health(IntEnum):
    GOOD = 0
    SILENT = 1
    FROZEN = 2
    BIASED = 3
    NON_FINITE = 4
    WRONG_TIME = 5
    LOST = 6
    STUCK = 7
    DEAD = 8


class Mode(IntEnum):
    STANDBY = 0
    RATE_DAMPING = 1
    COARSE_MAGNETOMETER = 2
    COARSE_GYRO = 3
    ATTITUDE_HOLD = 4
    BACKUP_HOLD = 5
    SCIENCE = 6
    BACKUP_SCIENCE = 7
    SHAKING = 8


class Reason(IntEnum):
    """Why the mode last changed."""

    START = 0
    COMMANDED = 1
    RATE_TOO_HIGH = 2
    RATE_DAMPED = 3
    ATTITUDE_UNKNOWN = 4
    CAMERAS_TRACKING = 5
    CAMERAS_LOST = 6
    POINTING_SETTLED = 7
    POINTING_LOST = 8
    GYRO_LOST = 9
    GYRO_FOUND = 10


class Law(IntEnum):
    REACTIVE = 0
    PREDICTIVE = 1


class Knowledge(IntEnum):
    NONE = 0
    COARSE = 1
    FINE = 2


class Delivery(IntEnum):
    """What became of the plan that is due in this cycle."""

    NONE_DUE = 0
    DELIVERED = 1
    LATE = 2
    FAILED = 3


class Opcode(IntEnum):
    NONE = 0
    MODE = 1
    """A `Mode`: the highest that the software may reach by itself. Standby stops all actuators."""
    PRIMARY_CAMERA = 2
    """A head's number from 1, 0 for the head that faces away from the Sun, or -1 to combine all heads."""
    CONTROL = 3
    """A `Law`."""
    DEADBAND = 4
    """Roll, pitch and yaw in radians."""
    ATTITUDE_OFFSET = 5
    """Roll, pitch and yaw in radians, for attitude hold."""
    ROD_TEST = 6
    """Three currents in amperes and a time in seconds, in place of the control law's."""
    THRUSTER_TEST = 7
    """A thruster's number from 1 and a pulse in seconds."""
    CLEAR_FAULTS = 8
    """Trust all actuators again, and open both latch valves."""
    ORBIT_BURN = 9
    """Seconds for which the orbit thrusters fire."""


class Verdict(IntEnum):
    NO_COMMAND = 0
    DONE = 1
    REFUSED = 2


class CameraSample(Record):
    status: Status = about("Whether a solution arrived")
    time_ns: int = about("Time tag", "ns")
    q: Quaternion = about("Attitude of the tracker's own frame")
    stars: int = about("Stars matched")


class AccelerometerSample(Record):
    status: Status = about("Whether a reading arrived")
    time_ns: int = about("Time tag", "ns")
    linear: Triple = about("Mean acceleration over the last cycle, sensor axes", "m/s^2")
    angular: Triple = about("Mean angular acceleration over the last cycle, sensor axes", "rad/s^2")


class GyroSample(Record):
    status: Status = about("Whether a reading arrived")
    time_ns: int = about("Time tag", "ns")
    rate: Triple = about("Rate, sensor axes", "rad/s")


class MagnetometerSample(Record):
    status: Status = about("Whether a reading arrived")
    time_ns: int = about("Time tag", "ns")
    field: Triple = about("Magnetic field, sensor axes", "T")


class OrbitSample(Record):
    status: Status = about("Whether an orbit arrived")
    time_ns: int = about("Time tag", "ns")
    position: Triple = about("Inertial position", "m")
    velocity: Triple = about("Inertial velocity", "m/s")


class CoarseSample(Record):
    status: Status = about("Whether a reading arrived")
    time_ns: int = about("Time tag", "ns")
    sun: Triple = about("Direction of the Sun, or zeros, sensor axes")
    earth: Triple = about("Direction of the Earth, sensor axes")


class RodSample(Record):
    status: Status = about("Whether a read-back arrived")
    time_ns: int = about("Time tag", "ns")
    current: Triple = about("Current read back", "A")


class ThrusterSample(Record):
    status: Status = about("Whether the thrusters' controller answered")
    time_ns: int = about("Time tag", "ns")


class WheelSample(Record):
    status: Status = about("Whether a reading arrived")
    time_ns: int = about("Time tag", "ns")
    speed: Annotated[Array, MAX_WHEELS] = about("Speed of wheel", "rad/s")


class Command(Record):
    opcode: Opcode = about("The command run in this cycle")
    argument: Annotated[Array, 4] = about("Its argument")


class Inputs(Record):
    time_ns: int = about("GPS time of the cycle since 2000-01-01 12:00:00", "ns")
    cameras: Annotated[Sequence[CameraSample], MAX_CAMERAS]
    accelerometers: Annotated[Sequence[AccelerometerSample], MAX_ACCELEROMETERS]
    gyros: Annotated[Sequence[GyroSample], MAX_GYROS]
    magnetometers: Annotated[Sequence[MagnetometerSample], MAX_MAGNETOMETERS]
    gnss: OrbitSample
    coarse: CoarseSample
    rods: RodSample
    thrusters: ThrusterSample
    wheels: WheelSample
    upload: OrbitSample
    """The other satellite's orbit, from the ground."""
    command: Command
    plan: Delivery = about("What became of the plan that was due")


class Estimate(Record):
    knowledge: Knowledge = about("Which sensors the attitude rests on")
    q: Quaternion = about("Estimated attitude")
    rate: Triple = about("Estimated rate, body axes", "rad/s")
    torque: Triple = about("Estimated disturbance torque, besides gravity gradient and dipole", "N m")
    dipole: Triple = about("Estimated residual dipole", "A m^2")
    sigma: Angles = about("Standard deviation of the attitude", "rad")
    rate_sigma: Triple = about("Standard deviation of the rate", "rad/s")
    field: Triple = about("Magnetic field without the rods', body axes", "T")
    combined_q: Quaternion = about("The cameras in use combined by weight matrix, or zeros")
    cameras: int = about("Heads in use, a bit for each")
    orbit: StoredOrbit


class Target(Record):
    q: Quaternion = about("Wanted attitude")
    rate: Triple = about("Wanted rate, body axes", "rad/s")
    error: Angles = about("Estimated turn from the wanted attitude", "rad")
    deadband: Angles = about("Deadband of the present mode", "rad")
    yaw_regime: Regime = about("The regime of yaw steering, or the one to come")
    yaw_change_ns: int = about("When the ramp or flip to that regime starts", "ns")


class Demand(Record):
    current: Triple = about("Rod current", "A")
    on_time: Annotated[Array, MAX_THRUSTERS] = about("Pulse that starts now", "s")
    branch_1_open: bool = about("Latch valve of branch 1")
    branch_2_open: bool = about("Latch valve of branch 2")
    thrust: Annotated[Array, MAX_THRUSTERS] = about("Thrust of proportional thruster", "N")
    wheel_torque: Annotated[Array, MAX_WHEELS] = about("Torque on wheel", "N m")


class Report(Record):
    mode: Mode = about("Attitude control mode")
    reason: Reason = about("Why the mode last changed")
    law: Law = about("The control law in effect")
    primary_camera: int = about("The primary head from 1, or 0 when heads are combined")
    blind: bool = about("No camera has given the attitude for five seconds")
    command_verdict: Verdict = about("What became of this cycle's command")
    plan_requested: bool = about("A plan was asked for in this cycle")
    failed_thruster: int = about("The thruster at fault from 1, or 0")


class Healths(Record):
    """Each value is a `Health`."""

    cameras: Annotated[MutableSequence[int], MAX_CAMERAS]
    accelerometer: Health
    gyro: Health
    magnetometer: Health
    gnss: Health
    coarse: Health
    rods: Annotated[MutableSequence[int], 3]
    thrusters: Health


class Outputs(Record):
    estimate: Estimate
    target: Target
    demand: Demand
    report: Report
    health: Healths
