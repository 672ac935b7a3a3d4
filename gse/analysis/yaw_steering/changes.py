"""When the ramps and flips happen: by the law, by a list, or as the attitude shows. Each way gives `Steering` rows."""

import re

import numpy as np

from fsw_model.astro.yaw_steering import Regime, Steering, SteeringLaw
from fsw_model.records import Array, Rows
from gse.analysis.yaw_steering.law import steered
from gse.errors import BenchError
from telemetry.products.sources import AnyPath
from telemetry.products.spans import read_spans

SAME_YAW_RAD = np.radians(0.5)
THRESHOLD_SLACK_RAD = np.radians(10.0)
"""Operators begin a ramp some degrees of β′ early or late."""

_Change = tuple[int, int, int, float]


def wrapped(angle: Array) -> Array:
    return np.asarray((angle + np.pi) % (2 * np.pi) - np.pi)


def kind_of(change: Steering) -> str:
    if Regime.SINUSOIDAL in (change.regime, change.former):
        return "ramp-up" if change.regime == Regime.SINUSOIDAL else "ramp-down"
    return "flip"


def _rows(changes: list[_Change]) -> Rows:
    return np.array(changes, Steering.dtype)


def by_law(epochs: Rows) -> Rows:
    steering = epochs["steering"]
    return np.asarray(
        steering[
            np.append(True, np.diff(steering["change_ns"]) != 0) | np.append(False, np.diff(steering["regime"]) != 0)
        ]
    )


def by_attitude(epochs: Rows, yaw: Array, law: SteeringLaw) -> Rows | None:
    """A change lies between two epochs that match different regimes. None if no epoch matches any."""
    steady: dict[Regime, float | Array] = {
        Regime.FORWARD: 0.0,
        Regime.BACKWARD: np.pi,
        Regime.SINUSOIDAL: epochs["sinusoid"],
    }
    matches = np.array([np.abs(wrapped(yaw - each)) < SAME_YAW_RAD for each in steady.values()])
    # A flip passes through the sinusoid's yaw, at a β′ where that regime is never flown.
    matches[-1] &= np.abs(epochs["beta"]) > max(law.threshold_rad - THRESHOLD_SLACK_RAD, 4 * SAME_YAW_RAD)
    clear = np.flatnonzero(matches.sum(axis=0) == 1)
    if not len(clear):
        return None
    regimes = np.array(list(steady))[matches[:, clear].argmax(axis=0)].tolist()
    changes: list[_Change] = [(regimes[0], regimes[0], epochs["time_ns"][0], 0.0)]
    for index in np.flatnonzero(np.diff(regimes)).tolist():
        former, regime = regimes[index : index + 2]
        duration_s = law.ramp_s if Regime.SINUSOIDAL in (former, regime) else law.flip_s
        near = slice(clear[index], clear[index + 1] + 1)
        first_ns, last_ns = epochs["time_ns"][near][[0, -1]].tolist()
        start_ns, reach_ns = (first_ns + last_ns - duration_s * 1e9) / 2, (last_ns - first_ns + duration_s * 1e9) / 2
        while reach_ns > 1e7:  # The best of a comb of starts, then of a finer one about it.
            starts = (start_ns + np.linspace(-reach_ns, reach_ns, 17)).astype(np.int64).tolist()
            tried = (steered(epochs[near], _rows([(regime, former, start, duration_s)]))["yaw"] for start in starts)
            start_ns = starts[int(np.argmin([np.sum(wrapped(yaw[near] - each) ** 2) for each in tried]))]
            reach_ns /= 8
        changes.append((regime, former, int(start_ns), duration_s))
    # A change that began before the first epoch must not be hidden by the row that stands for the start.
    return _rows(changes[1:] or changes)


def by_list(epochs: Rows, path: AnyPath, law: SteeringLaw) -> Rows:
    """Each line has a start, perhaps an end, and the word ramp-up, ramp-down or flip. β′ tells the directions."""
    time_s, changes = epochs["time_ns"] / 1e9, []
    spans = sorted(read_spans(path))
    for span in spans:
        named = re.search(r"ramp[-_ ]?(up|down)|flip", span.label, re.IGNORECASE)
        if not named:
            raise BenchError(f"{path}, line {span.line}: name the event as ramp-up, ramp-down or flip")
        around = np.abs(time_s - np.clip(span.start_s, time_s[0], time_s[-1]))
        beta = epochs["beta"][around <= max(86400.0, around.min())]
        fixed = Regime.FORWARD if epochs["beta"][around.argmin()] > 0 else Regime.BACKWARD
        flip = (Regime.FORWARD, Regime.BACKWARD)[:: 1 if beta[-1] > beta[0] else -1]
        kinds = {"up": (Regime.SINUSOIDAL, fixed), "down": (fixed, Regime.SINUSOIDAL), "": flip}
        regime, former = kinds[(named[1] or "").lower()]
        duration_s = span.end_s - span.start_s or (law.ramp_s if named[1] else law.flip_s)
        changes.append((int(regime), int(former), round(span.start_s * 1e6) * 1000, duration_s))
    if not changes:
        raise BenchError(f"{path} lists no event; a line reads 2023-06-01 12:00:00, 2023-06-01 12:10:00, flip")
    return _rows(changes)
