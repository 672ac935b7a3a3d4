"""The figures of a run."""

from typing import Any

import numpy as np

from fsw_model.messages import Mode
from gse.bench.log import Moments, Tally
from gse.bench.settings import Bench
from gse.truth.state import Tanks


def _rms(moments: Moments, scale: float, about_mean: bool = False) -> list[float] | None:
    if not moments.count:
        return None
    mean = moments.total / moments.count * about_mean
    return (np.sqrt(np.maximum(moments.squares / moments.count - mean**2, 0)) * scale).tolist()  # type: ignore[no-any-return]


def summarise(bench: Bench, tally: Tally, tanks: Tanks, mode: Mode) -> dict[str, Any]:
    """What needs a truth or an orbit is None without one. Triples are roll, pitch and yaw."""
    cycles = max(1, int(tally.cycles))
    simulated = {
        "gas_g": float(tanks.gas_used) * 1e3,
        "firings": tanks.firings.astype(int).tolist(),
        "firing_time_s": tanks.firing_time.tolist(),
        "knowledge_rms_urad": _rms(tally.knowledge, 1e6),
        "knowledge_std_urad": _rms(tally.knowledge, 1e6, about_mean=True),
        "filter_sigma_urad": _rms(tally.sigma, 1e6),
        "cameras_rms_urad": _rms(tally.combined, 1e6),
    }
    in_orbit = {
        "in_deadband_fraction": int(tally.in_deadband) / cycles,
        "pointing_rms_mrad": _rms(tally.pointing, 1e3),
        "pointing_max_mrad": (tally.worst_pointing * 1e3).tolist(),
    }
    return {
        "simulated_s": int(tally.cycles) * bench.period_ns / 1e9,
        "cycles": int(tally.cycles),
        "final_mode": Mode(mode).name.lower(),
        "science_fraction": int(tally.science) / cycles,
        "all_cameras_fraction": int(tally.all_cameras) / cycles,
        "rod_rms_ma": _rms(tally.current, 1e3),
        **(in_orbit if bench.truth and not bench.plays_attitude else dict.fromkeys(in_orbit)),
        **(simulated if bench.truth else dict.fromkeys(simulated)),
    }
