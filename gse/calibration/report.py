"""A calibration as one JSON object, and as text. What is undetermined is null, never a number."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fsw_model.records import Array
from gse.calibration.corrections import FORMAT, unit_entries
from gse.calibration.estimator import Solution
from gse.calibration.gravity import GravityField
from gse.calibration.observations import Observations
from gse.calibration.parameters import AXES

Report = dict[str, Any]


def report_of(
    solution: Solution,
    observations: Observations,
    field: GravityField,
    masked: Mapping[str, int],
    planted: Array | None,
) -> Report:
    parameters, known = solution.parameters, solution.determined
    channels = [f"{mode.name}.{axis}" for mode in parameters.modes for axis in AXES]
    return {
        "format": FORMAT,
        "gravity": field.name if field.name.startswith("point mass") else f"{field.name} to degree {field.degree}",
        "positions_m": {unit.name: (unit.position_m + 0.0).tolist() for unit in parameters.units},
        "samples": len(observations.valid),
        "used": int(observations.valid.sum()),
        "step_s": observations.step_s,
        "masked": {cause: count for cause, count in masked.items() if count},
        "converged": solution.converged,
        "iterations": [each._asdict() for each in solution.iterations],
        "names": parameters.names,
        **({} if planted is None else {"planted": planted.tolist()}),
        "estimated": [float(value) if ok else None for value, ok in zip(solution.values, known, strict=True)],
        "sigma": [float(value) if ok else None for value, ok in zip(solution.sigma, known, strict=True)],
        "undetermined": [name for name, ok in zip(parameters.names, known, strict=True) if not ok],
        "held": parameters.held,
        "units": unit_entries(parameters, np.where(known, solution.values, np.nan)),
        "residual_hertz": solution.hertz.tolist(),
        "residual_m_s2_rthz": dict(zip(channels, solution.residual_density.tolist(), strict=True)),
    }


def error_sigmas(report: Report) -> Array:
    """Estimated less planted, over the uncertainty. NaN where undetermined."""
    estimated, planted, sigma = (np.array(report[key], float) for key in ("estimated", "planted", "sigma"))
    return np.asarray((estimated - planted) / sigma)


def parameter_table(report: Report) -> tuple[list[str], list[list[str]]]:
    """Headings and rows."""
    columns = {
        "parameter": report["names"],
        "estimated": ["undetermined" if value is None else f"{value: .6e}" for value in report["estimated"]],
        "sigma": ["" if value is None else f"{value:.1e}" for value in report["sigma"]],
    }
    if "planted" in report:
        columns["planted"] = [f"{value: .6e}" for value in report["planted"]]
        columns["error/sigma"] = ["" if np.isnan(value) else f"{value: .2f}" for value in error_sigmas(report)]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def summary_lines(report: Report) -> Iterator[str]:
    masked = "".join(f"; {count} {cause}" for cause, count in report["masked"].items())
    yield f"Used {report['used']} of {report['samples']} samples{masked}."
    places = (f"{name} at ({x:g}, {y:g}, {z:g})" for name, (x, y, z) in report["positions_m"].items())
    yield f"Units: {', '.join(places)} m."
    yield f"Gravity gradients: {report['gravity']}."
    if "rates" in report:
        yield f"Angular rates: {report['rates']}."
    first, last = report["iterations"][0], report["iterations"][-1]
    yield (
        f"{'Converged' if report['converged'] else 'DID NOT CONVERGE'} in {len(report['iterations'])} iterations: "
        f"the residuals went from {first['residual_m_s2']:.1e} to {last['residual_m_s2']:.1e} m/s² RMS, "
        f"and the last step was {last['step_sigmas']:.2g} sigma."
    )
    if not report["converged"]:
        yield "The model does not fit. Check the units' positions and mountings, and the sense of the quaternions."
    for name, reason in report["held"].items():
        yield f"Not estimated: {name}, as {reason}."
    if count := len(report["undetermined"]):
        remedy = " Shake harder or longer, on all six axes." * report["converged"]
        yield f"Undetermined: {count} of {len(report['names'])} parameters.{remedy}"
    if "planted" in report and count < len(report["names"]):
        sigmas = error_sigmas(report)
        yield (
            f"Errors against the planted values: {np.sqrt(np.nanmean(sigmas**2)):.2f} sigma RMS, "
            f"{np.nanmax(np.abs(sigmas)):.2f} at most."
        )
    if "power_ratio" in report:
        verdict = "meets" if report["power_ratio"] < 1 else "misses"
        yield f"Power ratio {report['power_ratio']:.3g}: {verdict} the requirement. Gas {report['gas_kg']:.3g} kg."
