"""Rods and thrusters over the coming orbit, for the least gas, with the deadband as a constraint."""

import numpy as np
import piqp
from scipy import sparse

from fsw_model.control.forecast import Forecast, forecast
from fsw_model.control.plan import MAX_FLOWN_NODES, Plan, Request
from fsw_model.parameters import Parameters
from fsw_model.records import Array

# Costs for each node, in seconds of firing.
EXCESS_COST = 3.0
"""Of being a whole deadband outside the margin: far dearer than the gas to prevent it, but never infeasible."""
ERROR_COST = 4e-3
"""Of an error at the deadband. Staying near the middle leaves room for what the forecast gets wrong."""
DIPOLE_COST = 0.3
"""Of a rod at its limit."""
ROD_SHARE = 0.8
"""A plan leaves the rest of the rods' range to the feedback."""
FEEDBACK = 0.15
"""The feedback spends this share of the rods' range as readily as it accepts a departure of a whole deadband."""

# A node's unknowns: its dipole, its pulses in each direction, the state that they lead to, and that state's excess.
_DIPOLE, _PLUS, _MINUS, _STATE, _EXCESS = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 15), slice(15, 18)
_WIDTH = 18


def _block_diagonal(blocks: Array, shift: int = 0) -> sparse.csc_matrix:
    """A matrix with a block for each node, placed against the unknowns of the node `shift` earlier."""
    nodes, height, _ = blocks.shape
    node, row, column = np.nonzero(blocks[shift:])
    places = ((node + shift) * height + row, node * _WIDTH + column)
    return sparse.csc_matrix((blocks[shift:][node, row, column], places), shape=(nodes * height, nodes * _WIDTH))


def _solve(model: Forecast, by_pulse: Array, margin: float, longest_pulse_s: float) -> Array | None:
    """Each node's unknowns, for a model scaled so that the deadband and the rods' limit are 1."""
    nodes = len(model.drift)
    present, earlier, limits = np.zeros((nodes, 6, _WIDTH)), np.zeros((nodes, 6, _WIDTH)), np.zeros((nodes, 6, _WIDTH))
    present[:, :, _DIPOLE] = -model.by_dipole
    present[:, :, _PLUS] = -model.transition @ by_pulse
    present[:, :, _MINUS] = model.transition @ by_pulse
    present[:, :, _STATE] = np.eye(6)
    earlier[:, :, _STATE] = -model.transition
    drift = model.drift.copy()
    drift[0] += model.transition[0] @ model.start
    limits[:, :3, _STATE], limits[:, 3:, _STATE] = np.eye(3, 6), -np.eye(3, 6)
    limits[:, :3, _EXCESS] = limits[:, 3:, _EXCESS] = -np.eye(3)

    linear, square = np.zeros((nodes, _WIDTH)), np.zeros((nodes, _WIDTH))
    linear[:, _PLUS] = linear[:, _MINUS] = 1.0
    linear[:, _EXCESS] = EXCESS_COST
    square[:, _DIPOLE] = 2 * DIPOLE_COST
    square[:, _STATE] = 2 * ERROR_COST * np.array([1, 1, 1, 0, 0, 0])
    low, high = np.zeros((nodes, _WIDTH)), np.full((nodes, _WIDTH), np.inf)
    low[:, _STATE] = -np.inf
    low[:, _DIPOLE], high[:, _DIPOLE] = -ROD_SHARE, ROD_SHARE
    high[:, _PLUS] = high[:, _MINUS] = longest_pulse_s

    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-5
    solver.settings.max_iter = 60
    solver.setup(
        sparse.diags(square.ravel(), format="csc"),
        linear.ravel(),
        _block_diagonal(present) + _block_diagonal(earlier, shift=1),
        drift.ravel(),
        _block_diagonal(limits),
        np.full(6 * nodes, -np.inf),
        np.full(6 * nodes, margin),
        low.ravel(),
        high.ravel(),
    )
    solved = solver.solve() == piqp.PIQP_SOLVED
    return np.array(solver.result.x).reshape(nodes, _WIDTH) if solved else None


def _feedback(model: Forecast) -> Array:
    """Time-varying LQR gains for the rods, from the Riccati recursion."""
    state_cost, dipole_cost = np.diag([1.0, 1, 1, 0, 0, 0]), np.eye(3) / FEEDBACK**2
    to_go, gains = state_cost, np.zeros((len(model.drift), 3, 6))
    for node in reversed(range(len(gains))):
        a, b = model.transition[node], model.by_dipole[node]
        reach = b.T @ to_go
        gains[node] = -np.linalg.solve(dipole_cost + reach @ b, reach @ a)
        to_go = state_cost + a.T @ (to_go @ a + reach.T @ gains[node])
        to_go = (to_go + to_go.T) / 2  # Rounding's skew part would grow with the unstable pitch motion.
    return gains


def make_plan(parameters: Parameters, request: Request) -> Plan | None:
    """The same request always gives the same plan, or None if the solver fails."""
    model = forecast(parameters, request)
    node_s = parameters.predictive.node_cycles * parameters.period_s
    unit = np.concatenate([request.deadband, request.deadband / node_s])
    full_dipole = parameters.rods.max_a * parameters.rods.am2_per_a
    scaled = Forecast(
        model.start / unit,
        model.transition * unit / unit[:, None],
        model.by_dipole * full_dipole / unit[:, None],
        model.drift / unit,
    )
    if not all(np.isfinite(part).all() for part in scaled):
        return None
    by_pulse = np.vstack([np.zeros((3, 3)), np.linalg.inv(parameters.inertia) * request.thruster_torque])
    solution = _solve(scaled, by_pulse / unit[:, None], parameters.predictive.margin, node_s / 10)
    if solution is None:
        return None
    flown = solution[:MAX_FLOWN_NODES]
    plan, count = Plan.new(), len(flown)
    plan.state[0], plan.state[1 : count + 1] = model.start, flown[:, _STATE] * unit
    plan.dipole[:count] = flown[:, _DIPOLE] * full_dipole
    plan.impulse[:count] = (flown[:, _PLUS] - flown[:, _MINUS]) * request.thruster_torque
    plan.gain[:count] = _feedback(scaled)[:count] * full_dipole / unit
    return plan
