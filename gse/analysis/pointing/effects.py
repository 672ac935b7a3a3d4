"""What an error of attitude does to ranging, to rotated accelerations and to the GNSS antenna's offset."""

from typing import NamedTuple

import numpy as np

from gse.analysis import plots
from gse.analysis.inputs import Inputs
from gse.analysis.pointing.geometry import along_sight, vector_in_force
from gse.analysis.result import AXES, Analysis, by_axis, rms
from gse.analysis.spectra import Grid, Spectrum, spectrum
from gse.html_report import Report
from gse.truth.spectra import superstar_cross_track, superstar_sensitive
from telemetry.products import quaternions
from telemetry.products.quaternions import Floats

RANGING_NOISE_M_RTHZ = 1e-6  # Bandikova 5.4.1.
PHASE_CENTRE_M = 1e-4  # The best to which a GNSS antenna's offset is known (Bandikova 5.4.3).
USUAL_GNSS_ANTENNA_M = (0.0, 0.0, -0.4514)  # GRACE-A's VGN1B, L1.
ACCELERATIONS = ("ACC1B", "ACT1B")
XYZ = ("x", "y", "z")


class Effect(NamedTuple):
    key: str
    """Its name in the numbers, with its unit."""
    title: str
    unit: str
    error: Floats
    noise: Floats
    """The instrument's density at the spectrum's frequencies, by axis."""
    noise_name: str


def add_effects(
    result: Analysis,
    inputs: Inputs,
    satellite: str,
    grid: Grid,
    error: Floats,
    origin: str,
    ranging: tuple[Floats, Floats, Floats],
) -> None:
    """`error` is in body axes on the grid, and `ranging` is the attitude, the antenna and the line of sight there."""
    attitude, antenna, sight = ranging
    own = spectrum(error, grid.step_s)
    ones = np.ones((len(own.hertz), 1))
    range_m = along_sight(attitude, antenna, sight) - along_sight(quaternions.turned(attitude, -error), antenna, sight)
    effects = [Effect("range_m", "Range", "m", range_m[:, None], RANGING_NOISE_M_RTHZ * ones, "K-band noise")]
    felt = np.full(error.shape, np.nan)
    if (measured := inputs.find(satellite, *ACCELERATIONS)) is not None:
        felt = grid.place(measured.time_gps_s, measured.vector("lin_accl_{}"))
    if np.isfinite(felt + error).any():
        densities = (superstar_sensitive, superstar_cross_track, superstar_sensitive)
        noise = np.sqrt(np.column_stack([density(own.hertz) for density in densities]))
        turned = np.cross(error, felt - np.nanmedian(felt, axis=0))  # The median stands for the unknown bias.
        effects.append(Effect("acceleration_m_s2", "Acceleration", "m/s²", turned, noise, "SuperSTAR noise"))
    else:
        result.notes.append(f"No effect on accelerations: it needs ACC1B or ACT1B of {satellite} for the same times.")
    offset = np.array(USUAL_GNSS_ANTENNA_M)
    if (vectors := inputs.find(satellite, "VGN1B")) is not None:
        offset = vector_in_force(vectors.select(vectors.flag("l1") | ~vectors.flag("l1").any()), grid.time_s)
    else:
        result.notes.append("There is no VGN1B, so the GNSS antenna is taken to be GRACE-A's, 0.45 m above the centre.")
    level = PHASE_CENTRE_M * np.sqrt(2 * grid.step_s) * ones.repeat(3, axis=1)
    effects.append(Effect("gnss_offset_m", "GNSS antenna offset", "m", np.cross(error, offset), level, "0.1 mm, white"))

    spectra = {effect.key: spectrum(effect.error, grid.step_s) for effect in effects}
    numbers = result.numbers["attitude_error"] = {"source": origin, "rms_urad": rms(error) * 1e6}
    columns = result.series["effect_spectra"] = {"hertz": own.hertz, **by_axis("{}_rad_rthz", own.density)}
    for effect in effects:
        density = spectra[effect.key].density
        numbers[effect.key] = {"rms": rms(effect.error), "worst_ratio_to_noise": (density / effect.noise).max(axis=0)}
        axes = ("",) if density.shape[1] == 1 else ("_x", "_y", "_z")
        columns |= by_axis(effect.key + "_rthz{}", density, axes) | by_axis(effect.key + "_noise{}", effect.noise, axes)

    def draw(report: Report) -> None:
        report.heading("What the attitude's error does")
        sizes = ", ".join(f"{size:.0f}" for size in rms(error) * 1e6)
        report.text(f"The error is {origin}: {sizes} µrad RMS in {', '.join(AXES)}. It is this satellite's alone.")
        rows: list[tuple[object, ...]] = []
        for effect in effects:
            names = [effect.title] if effect.error.shape[1] == 1 else [f"{effect.title}, body {axis}" for axis in XYZ]
            worst = numbers[effect.key]["worst_ratio_to_noise"]
            rows += zip(names, rms(effect.error), [effect.unit] * len(names), worst, strict=True)
        report.table(["Effect on", "RMS", "Unit", "Highest ratio to the noise"], rows)
        for effect in effects:
            curves = {"From attitude": spectra[effect.key], effect.noise_name: Spectrum(own.hertz, effect.noise)}
            titles = [""] if effect.error.shape[1] == 1 else [f"Body {axis}" for axis in XYZ]
            report.figure(plots.spectrum_plot(titles, f"{effect.unit}/√Hz", curves), effect.title + ".")

    result.sections.append(draw)
