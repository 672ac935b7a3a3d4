"""Cases of the open-loop calibration experiment."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gse.calibration.settings import SimulationSettings
from gse.campaign.jobs import Job, Outcome, flat_figures, use_one_thread
from gse.toml_input import Table, set_key, validate

_COPIED = ("power_ratio", "converged", "gas_kg", "gas_fixed_thrusters_kg", "peak_thrust_n", "rate_rms_rad_s")


class Calibrations:
    names = (*_COPIED, "iterations", "undetermined", "used_fraction", "error_rms_sigma", "error_max_sigma")
    shown = ("power_ratio", "error_rms_sigma", "gas_kg")
    identity = "calibration"

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def job(self, settings: Mapping[str, Any], seed: int, name: str) -> Job:
        table: Table = {}
        for key, value in settings.items():
            set_key(table, key, value)
        checked = validate(SimulationSettings, table, name).model_dump(mode="json", exclude_none=True)
        if checked.get("gravity", "j2").lower() not in ("egm2008", "j2"):
            checked["gravity"] = str((self._folder / Path(checked["gravity"]).expanduser()).absolute())
        return Job(__name__, json.dumps(checked), seed)


def run_job(job: Job) -> Outcome:
    from gse.calibration.report import error_sigmas
    from gse.calibration.simulation import simulate

    use_one_thread()
    report = simulate(json.loads(job.text), job.seed)
    sigmas = np.abs(error_sigmas(report))
    sigmas = sigmas[np.isfinite(sigmas)]
    figures = {name: report[name] for name in _COPIED} | {
        "iterations": len(report["iterations"]),
        "undetermined": len(report["undetermined"]),
        "used_fraction": report["used"] / report["samples"],
    }
    if len(sigmas):
        figures |= {"error_rms_sigma": np.sqrt(np.mean(sigmas**2)), "error_max_sigma": sigmas.max()}
    return Outcome(flat_figures(figures))
