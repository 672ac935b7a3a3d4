"""The flight software as a Python object, where a user's class may stand in for the estimator or the controller."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from fsw_model.astro.rotations import Quat
from fsw_model.astro.vectors import ZERO, Vec
from fsw_model.compiled import make_ready
from fsw_model.messages import Estimate, Inputs, Outputs, Target
from fsw_model.parameters import Parameters
from fsw_model.state import State
from fsw_model.step import control, estimate, finish, impose_control, impose_estimate, step, supervise

_UNKNOWN = Quat(0.0, 0.0, 0.0, 0.0)


class Attitude(NamedTuple):
    q: Sequence[float]
    """Scalar first, Hamilton: v_inertial = q v_body q*."""
    rate_rad_s: Sequence[float]


class Control(NamedTuple):
    """In body axes."""

    dipole_am2: Sequence[float] = (0.0, 0.0, 0.0)
    impulse_n_m_s: Sequence[float] = (0.0, 0.0, 0.0)
    """From the wheels or thrusters. With valves, anything but zero gives at least the shortest pulse."""


class Estimator(Protocol):
    """Made with the `Parameters` as its one argument."""

    def estimate(self, inputs: Inputs) -> Attitude | None:
        """None while the attitude is unknown."""


class Controller(Protocol):
    """Made with the `Parameters` as its one argument."""

    def control(self, estimate: Estimate, target: Target) -> Control: ...


class FlightSoftware:
    """Fill in `inputs`, call `step`, and read `outputs`. The same inputs always give the same outputs."""

    def __init__(
        self, parameters: Parameters, estimator: Estimator | None = None, controller: Controller | None = None
    ) -> None:
        self.parameters, self.state, self.inputs, self.outputs = parameters, State.new(), Inputs.new(), Outputs.new()
        self._estimator, self._controller = estimator, controller
        self._records = self.parameters, self.state, self.inputs, self.outputs

    def make_ready(self) -> None:
        """Compile now what `step` will need."""
        if self._estimator is None and self._controller is None:
            make_ready(step, *self._records)
            return
        for stage in (estimate, supervise, control):
            make_ready(stage, *self._records)
        make_ready(impose_estimate, self.outputs, _UNKNOWN, ZERO)
        make_ready(impose_control, self.parameters, self.state, self.outputs, ZERO, ZERO)
        make_ready(finish, self.parameters, self.state, self.outputs)

    def step(self) -> None:
        if self._estimator is None and self._controller is None:
            step(*self._records)
            return
        estimate(*self._records)
        if self._estimator is not None:
            q, rate = self._estimator.estimate(self.inputs) or (_UNKNOWN, ZERO)
            impose_estimate(self.outputs, Quat(*map(float, q)), Vec(*map(float, rate)))
        supervise(*self._records)
        if self._controller is None:
            control(*self._records)
        else:
            dipole, impulse = self._controller.control(self.outputs.estimate, self.outputs.target)
            impose_control(
                self.parameters, self.state, self.outputs, Vec(*map(float, dipole)), Vec(*map(float, impulse))
            )
        finish(self.parameters, self.state, self.outputs)
