"""`boresight analyze torques`."""

import numpy as np

from gse.analysis import plots
from gse.analysis.inputs import ORBITS, Inputs
from gse.analysis.result import AXES, Analysis, by_axis, rms
from gse.analysis.spectra import spectrum
from gse.analysis.torques.balance import PANEL_CURRENTS, Balance, make_balance
from gse.analysis.torques.dipole import LEAST_CURRENT_A, LEAST_S, SIDES, DipoleFit, fit_dipole
from gse.analysis.torques.firings import Firings, add_firings
from gse.analysis.track import product_track
from gse.bench.config import load_bench
from gse.bench.settings import Bench
from gse.errors import BenchError
from gse.html_report import Report
from gse.products.runs.run import stacked
from telemetry.products import attitude_of, quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import usual_step_s
from telemetry.products.sources import AnyPath
from telemetry.timescales import DAY_S

_READS = (*ORBITS, "SCA1B", "MAG1B", "THR1B", "MAS1B")
_NAMES = {
    "gravity": "Gravity gradient",
    "solar": "Sunlight",
    "albedo": "Albedo",
    "infrared": "Earth's heat",
    "drag": "Drag",
    "dipole": "Residual dipole",
    "long_current": "Current along the panels",
    "short_current": "Current across the panels",
    "rods": "Rods",
    "thrusters": "Thrusters",
    "wheels": "Wheels",
}
_ACTUATORS = {"rods", "thrusters", "wheels"}
_TITLES = [axis.capitalize() for axis in AXES]


def analyze_torques(*paths: AnyPath, satellite: str | None = None, bench: AnyPath | None = None) -> Analysis:
    """From a recording, or from SCA1B, GNI1B or GNV1B, MAG1B, THR1B and MAS1B.

    `bench` is a bench file or a preset that describes the spacecraft: inertia, panels, thrusters, rods and the air.
    """
    inputs = Inputs(paths, _READS, satellite)
    satellite = inputs.satellite("SCA1B", "THR1B")
    result = Analysis("Torques", inputs.subject, {"satellite": satellite})
    spacecraft = _spacecraft(result, inputs, satellite, bench)
    orbit, valves = product_track(inputs, satellite), spacecraft.slots_of("valves")
    fired, firings = inputs.products.find("THR1B", satellite), None
    if fired is not None and valves and valves[0].device.thrusters.each:
        firings = Firings.of(fired, valves[0].device.thrusters)
    elif valves:
        result.notes.append(f"No firings, gas or lifetime: they need THR1B of {satellite}.")

    attitude, balance = inputs.find(satellite, "SCA1B"), None
    if attitude and orbit and spacecraft.truth:
        balance = make_balance(inputs, satellite, spacecraft, spacecraft.truth, attitude_of(attitude), orbit, firings)
    if balance is None:
        lacking = f"SCA1B of {satellite}" if attitude is None else f"the orbit of {satellite} (GNI1B or GNV1B)"
        if attitude and orbit:
            lacking = "a minute of both attitude and orbit" if spacecraft.truth else "a bench with a [truth] table"
        if firings is None:
            raise BenchError(f"{inputs.subject}: the torques need {lacking}, and the firings need THR1B")
        result.notes.append(f"No torques and no dipole: they need {lacking}.")
    else:
        fit = _fit(result, balance, spacecraft, satellite)
        torques, origin = _torques(inputs, balance, fit)
        _sizes(result, balance, torques, origin)
        _budget(result, balance, torques)
        if fit:
            _dipole(result, fit, _hidden_remanence(inputs, satellite, spacecraft))
    if firings is not None:
        add_firings(result, inputs, satellite, firings, orbit)
    return result


def _spacecraft(result: Analysis, inputs: Inputs, satellite: str, bench: AnyPath | None) -> Bench:
    if bench is None and inputs.run:
        return inputs.run.bench
    if bench is None:
        bench = "grace" if satellite in "AB" else "grace-fo"
        result.notes.append(
            f"Inertia, panels, thrusters and solar activity are the preset {bench}'s; --bench changes that."
        )
    return load_bench(bench)


def _fit(result: Analysis, balance: Balance, spacecraft: Bench, satellite: str) -> DipoleFit | None:
    actuators = (("rods", "rods", "MAG1B"), ("valves", "thrusters", "THR1B"), ("wheels", "wheels", "wheel speeds"))
    if lacking := [file for kind, name, file in actuators if spacecraft.slots_of(kind) and name not in balance.torques]:
        result.notes.append(f"No dipole: it needs {' and '.join(lacking)} of {satellite}.")
        return None
    fit = fit_dipole(balance)
    if unknown := [side.split("_")[0] for side in SIDES if not fit or side not in fit.values]:
        result.notes.append(
            f"No dipole for the {' or the '.join(unknown)} side lit: the input is too short for that, with less than "
            f"{LEAST_S / 3600:g} h of attitude, orbit and actuators while the Sun is 3° or more to that side."
        )
    return fit


def _torques(inputs: Inputs, balance: Balance, fit: DipoleFit | None) -> tuple[dict[str, Floats], str]:
    torques, origin = dict(balance.torques), "From the models and the actuators' telemetry"
    if (truth := inputs.packets("truth", "truth_torque_")) is not None and inputs.run:
        middle_s, origin = truth["time_gps_s"] - inputs.run.bench.period_s / 2, "As simulated"
        # A thinned recording misses most pulses, but not their count.
        names = (name for name in _NAMES if name != "thrusters" or inputs.run.bench.recording.every == 1)
        torques |= {name: balance.grid.place(middle_s, stacked(truth, f"truth_torque_{name}_")) for name in names}
    elif fit:
        origin += ", with the estimated dipole"
        torques["dipole"] = np.cross(fit.dipole(balance.sun), balance.field)
        torques |= {name: balance.per_ampere[name] * fit.values[name] for name in PANEL_CURRENTS if name in fit.values}
    return {name: torques[name] for name in _NAMES if name in torques and np.nan_to_num(torques[name]).any()}, origin


def _sizes(result: Analysis, balance: Balance, torques: dict[str, Floats], origin: str) -> None:
    grid, rows = balance.grid, np.isfinite(balance.field[:, 0])
    spectra = {name: spectrum(torque, grid.step_s) for name, torque in torques.items()}
    sizes = result.numbers["torques"] = {
        name: {
            "mean_n_m": np.nanmean(torque, axis=0),
            "rms_n_m": rms(torque),
            "peak_hz": spectra[name].hertz[np.nan_to_num(spectra[name].density).argmax(axis=0)],
        }
        for name, torque in torques.items()
    }
    result.series |= {"torques": {"time_gps_s": grid.time_s[rows]}, "torque_spectra": {}}
    for name, torque in torques.items():
        result.series["torques"] |= by_axis(name + "_{}_un_m", np.round(1e6 * torque[rows], 5))
        result.series["torque_spectra"] |= {
            "hertz": spectra[name].hertz,
            **by_axis(name + "_{}_n_m_rthz", spectra[name].density),
        }
    if not torques:
        del result.series["torque_spectra"]
        return

    def draw(report: Report) -> None:
        report.heading("Torques")
        report.text(f"{origin}, as means over {grid.step_s:g} s, in µN m.")
        headings = ["Torque", *(f"{kind} {axis}" for kind in ("Mean", "RMS") for axis in AXES)]
        cells = {
            name: np.round(1e6 * np.append(size["mean_n_m"], size["rms_n_m"]), 3) + 0.0 for name, size in sizes.items()
        }
        report.table(headings, [[_NAMES[name], *row] for name, row in cells.items()])
        first = slice(rows.argmax(), rows.argmax() + round(4 * 3600 / grid.step_s))
        for kind, chosen in (("disturbances", torques.keys() - _ACTUATORS), ("actuators", torques.keys() & _ACTUATORS)):
            if curves := {_NAMES[name]: 1e6 * torque[first] for name, torque in torques.items() if name in chosen}:
                figure = plots.time_plot(grid.time_s[first], [f"{title}, µN m" for title in _TITLES], curves)
                report.figure(figure, f"The {kind}, for up to four hours from the start.")
        figure = plots.spectrum_plot(_TITLES, "N m/√Hz", {_NAMES[name]: each for name, each in spectra.items()})
        figure.axes[0].set_ylim(bottom=1e-7 * figure.axes[0].get_ylim()[1])
        report.figure(figure, "Spectra.")

    result.sections.append(draw)


def _budget(result: Analysis, balance: Balance, torques: dict[str, Floats]) -> None:
    """In body axes the momentum is not conserved: the turning of the axes passes it between roll and yaw."""
    terms = torques | {"motion": -balance.needed}
    known = np.isfinite(list(terms.values())).all(axis=(0, 2))
    if not known.any():
        return
    terms["remainder"] = np.sum(list(terms.values()), axis=0)
    step_s = balance.grid.step_s
    budget = result.numbers["momentum_n_m_s"] = {
        name: {
            "body": torque[known].sum(axis=0) * step_s,
            "inertial": quaternions.rotate(balance.attitude[known], torque[known]).sum(axis=0) * step_s,
        }
        for name, torque in terms.items()
    }
    result.numbers["momentum_days"] = days = known.sum() * step_s / DAY_S

    def draw(report: Report) -> None:
        report.heading("Angular momentum")
        report.text(
            f"Each torque summed over {24 * days:.4g} h, in mN m s, in body axes and in inertial axes. The motion "
            "takes up its share, and the remainder is what no torque above explains."
        )
        names = _NAMES | {"motion": "Taken up by the motion", "remainder": "Remainder"}
        rows = [[names[name], *np.round(1e3 * np.append(*each.values()), 2) + 0.0] for name, each in budget.items()]
        report.table(["Source", *_TITLES, "Inertial x", "Inertial y", "Inertial z"], rows)

    result.sections.append(draw)


def _hidden_remanence(inputs: Inputs, satellite: str, spacecraft: Bench) -> float:
    """The rods' cores remember old currents. That is modelled for a bench's own rods, given every cycle's current."""
    rods = inputs.find(satellite, "MAG1B")
    if rods and rods.origin.startswith("Boresight") and usual_step_s(rods.time_gps_s) < 1.5 * spacecraft.period_s:
        return 0.0
    return sum(slot.device.rods.remanence_am2 for slot in spacecraft.slots_of("rods"))


def _dipole(result: Analysis, fit: DipoleFit, remanence_am2: float) -> None:
    if remanence_am2:
        result.notes.append(
            f"The dipole includes what earlier currents left in the rods' cores, up to {remanence_am2:g} A m² on each "
            "axis. That is not in its uncertainty."
        )
    result.numbers["dipole"] = {
        side: {"am2": fit.values[side], "sigma_am2": fit.sigmas[side], "hours": hours}
        for side, hours in fit.hours.items()
    }
    result.numbers["panel_currents"] = {
        name: {"a": value, "sigma_a": sigma, "found": found} for name, (value, sigma, found) in fit.currents.items()
    }
    result.numbers["dipole_residual_n_m"] = rms(fit.unexplained - fit.fitted)

    def draw(report: Report) -> None:
        report.heading("Residual dipole")
        report.text(
            "From the cameras' attitude, the orbit and the actuators' telemetry alone. A constant torque and the "
            "scales of sunlight, drag and the roll thrusters are fitted with it. The uncertainties (1σ) show how the "
            "estimate varies over the data. Errors in the rods' calibration and the inertia are not in them."
        )
        rows = [
            [
                side.split("_")[0].capitalize(),
                hours,
                *(f"{m:.4f} ± {s:.4f}" for m, s in zip(fit.values[side], fit.sigmas[side], strict=True)),
            ]
            for side, hours in fit.hours.items()
        ]
        report.table(["Lit side", "Hours", "x, A m²", "y, A m²", "z, A m²"], rows)
        if fit.currents:
            cells = [
                [_NAMES[name], f"{a:.3f} ± {sigma:.3f}", found] for name, (a, sigma, found) in fit.currents.items()
            ]
            report.table(["Leak", "Under a square Sun, A", f"Significant, and over {LEAST_CURRENT_A:g} A"], cells)
        shown = slice(start := int(np.isfinite(fit.fitted[:, 0]).argmax()), start + 288)
        curves = {"Left by the known torques": 1e6 * fit.unexplained[shown], "Fitted": 1e6 * fit.fitted[shown]}
        curves["Residual"] = 1e6 * (fit.unexplained - fit.fitted)[shown]
        figure = plots.time_plot(fit.time_gps_s[shown], [f"{title}, µN m" for title in _TITLES], curves)
        report.figure(figure, "Up to a day of the fit, smoothed over 20 minutes.")

    result.sections.append(draw)
