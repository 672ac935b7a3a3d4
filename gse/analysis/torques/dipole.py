"""The residual dipole for each lit side, by least squares on what the other torques leave unexplained."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import get_window
from scipy.stats import t as student

from gse.analysis.torques.balance import PANEL_CURRENTS, Balance
from gse.truth.environment import SIDE_CHANGE
from telemetry.products.quaternions import Floats

WINDOW_S = 1200.0
"""Twice differentiated, the cameras' error swamps the torques at periods much shorter than this."""
LEAST_S = 6 * 3600.0
"""For each side. The Earth must turn a little under the orbit before the field shows all three axes."""
SIDES = {"right_lit": 1.0, "left_lit": -1.0}
FALSE_ALARM = 1e-3
LEAST_CURRENT_A = 0.1
"""The models' own errors can pass for a smaller current."""
_OVERLAP = 4
_BLOCKS = 12


@dataclass(frozen=True)
class DipoleFit:
    values: dict[str, Floats]
    """By name: each side's dipole, the panel currents, a constant torque, and the models' errors of scale."""
    sigmas: dict[str, Floats]
    currents: dict[str, tuple[float, float, bool]]
    """Each panel current with its uncertainty, and whether it stands out. One that does not is left out of `values`."""
    hours: dict[str, float]
    time_gps_s: Floats
    unexplained: Floats
    fitted: Floats

    def dipole(self, sun: Floats) -> Floats:
        """At each epoch; NaN where that side is not known."""
        right, left = (self.values.get(side, np.full(3, np.nan)) for side in SIDES)
        return np.where(sun[:, 1:2] > 0, right, left)


def fit_dipole(balance: Balance) -> DipoleFit | None:
    """None if neither side is lit for long enough."""
    length = max(_OVERLAP, round(WINDOW_S / balance.grid.step_s))
    window = get_window("hann", length) / (length / 2)
    if balance.grid.size < length:
        return None

    def smooth(values: np.ndarray) -> Floats:
        return np.asarray(
            np.lib.stride_tricks.sliding_window_view(values, length, axis=0)[:: length // _OVERLAP] @ window
        )

    unexplained = smooth(balance.needed - sum(balance.torques.values()))
    # A window counts only if the Sun stays well on one side, since nobody knows how the dipole changes over.
    lit = {side: smooth(1.0 * (sign * balance.sun[:, 1] > SIDE_CHANGE)) > 1 - 1e-9 for side, sign in SIDES.items()}
    lit = {side: rows & np.isfinite(unexplained).all(axis=1) for side, rows in lit.items()}
    hop_s = length // _OVERLAP * balance.grid.step_s
    lit = {side: rows for side, rows in lit.items() if rows.sum() * hop_s + WINDOW_S >= LEAST_S - hop_s}
    if not lit:
        return None
    used = np.any(list(lit.values()), axis=0)
    per_dipole = np.cross(np.eye(3), smooth(balance.field)[:, None]).swapaxes(1, 2)
    terms = {side: per_dipole * rows[:, None, None] for side, rows in lit.items()}
    terms["constant"] = np.broadcast_to(np.eye(3), per_dipole.shape)
    # The rods and the inertia are taken as they are: they set the scale of everything else.
    for name in ("solar", "drag"):
        terms[name] = smooth(balance.torques[name])[:, :, None]
    if "thrusters" in balance.torques:
        terms["thrusters"] = smooth(balance.torques["thrusters"])[:, :, None] * np.eye(3)[:, :1]
    terms |= {name: smooth(balance.per_ampere[name])[:, :, None] for name in PANEL_CURRENTS}
    terms = {name: design[used] for name, design in terms.items() if design[used].any()}

    values, sigmas, fitted = _solve(terms, unexplained[used])
    limit = student.isf(FALSE_ALARM / 2, _BLOCKS - 1)
    currents = {}
    for name in (name for name in PANEL_CURRENTS if name in terms):
        value, sigma = float(values[name][0]), float(sigmas[name][0])
        currents[name] = (value, sigma, bool(abs(value) > max(limit * sigma, LEAST_CURRENT_A)))
    kept = {name: design for name, design in terms.items() if name not in currents or currents[name][2]}
    values, sigmas, fitted = _solve(kept, unexplained[used])
    hours = {side: rows.sum() * hop_s / 3600 for side, rows in lit.items()}
    time_s = smooth(balance.grid.time_s)
    return DipoleFit(
        values, sigmas, currents, hours, time_s, *(_at(used, each) for each in (unexplained[used], fitted))
    )


def _at(rows: np.ndarray, values: Floats) -> Floats:
    whole = np.full((len(rows), 3), np.nan)
    whole[rows] = values
    return whole


def _solve(terms: dict[str, Floats], observed: Floats) -> tuple[dict[str, Floats], dict[str, Floats], Floats]:
    """Each axis is weighted by its own scatter. Residuals are correlated, so uncertainties are by block jackknife."""
    design = np.concatenate(list(terms.values()), axis=2)
    scale, weight = np.linalg.norm(design, axis=(0, 1)), np.ones(3)

    def solve(rows: np.ndarray) -> Floats:
        matrix = (design[rows] * weight[:, None] / scale).reshape(-1, len(scale))
        return np.asarray(np.linalg.lstsq(matrix, (observed[rows] * weight).ravel())[0] / scale)

    everything = np.arange(len(observed))
    for _ in range(4):
        solution = solve(everything)
        weight = 1 / np.maximum(np.std(observed - design @ solution, axis=0), 1e-12)
    # Each block is a stretch of every side, so that none leaves a side without data.
    side = np.argmax([terms[name].any(axis=(1, 2)) for name in SIDES if name in terms], axis=0)
    block = np.zeros(len(observed), int)
    for each in np.unique(side):
        block[side == each] = np.arange((side == each).sum()) * _BLOCKS // (side == each).sum()
    sigma = np.std([solve(block != each) for each in range(_BLOCKS)], axis=0) * np.sqrt(_BLOCKS - 1)
    bounds = np.cumsum([each.shape[2] for each in terms.values()])[:-1]
    values, sigmas = (dict(zip(terms, np.split(each, bounds), strict=True)) for each in (solution, sigma))
    return values, sigmas, design @ solution
