"""All that the flight software remembers from one cycle to the next."""

from fsw_model.astro.yaw_steering import Steering
from fsw_model.control.actuators import Actuators
from fsw_model.control.plan import Planning
from fsw_model.effort import Effort
from fsw_model.estimation.estimator import Estimator
from fsw_model.messages import Law, Target
from fsw_model.records import Record, Triple
from fsw_model.supervision.actuator_faults import ActuatorFaults
from fsw_model.supervision.modes import Modes


class Tests(Record):
    """Actuators worked by command."""

    rod_current_a: Triple
    rod_s: float
    thruster: int
    pulse_s: float
    burn_s: float


class Helm(Record):
    """The memory of control by wheels or proportional thrusters."""

    target_rate: Triple
    """Last cycle's, in the target's own axes."""
    is_running: bool
    drag_n: float
    shaken_s: float
    shaken_m_s2: float
    """What last cycle's shaking asked for along x."""


class State(Record):
    started: bool
    estimator: Estimator
    effort: Effort
    modes: Modes
    target: Target
    guided: bool
    law: Law
    planning: Planning
    helm: Helm
    yaw: Steering
    actuators: Actuators
    faults: ActuatorFaults
    tests: Tests
