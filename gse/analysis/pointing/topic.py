"""`boresight analyze pointing`."""

import numpy as np

from gse.analysis import plots
from gse.analysis.inputs import ORBITS, Inputs
from gse.analysis.pointing.correction import add_correction
from gse.analysis.pointing.effects import ACCELERATIONS, add_effects
from gse.analysis.pointing.geometry import antenna_frame, pointing_angles, vector_in_force
from gse.analysis.pointing.view import View, on_grid, view_of
from gse.analysis.result import AXES, Analysis, by_axis
from gse.analysis.spectra import Grid
from gse.analysis.track import Track, product_track
from gse.errors import BenchError
from gse.html_report import Report
from gse.products.cameras.heads import alignment_in_force, heads_of
from gse.products.cameras.level_1b import INPUTS
from telemetry.products import Attitude, attitude_of, quaternions, read_attitude
from telemetry.products.grace.layouts import PARTNERS
from telemetry.products.quaternions import Floats
from telemetry.products.sources import AnyPath

DEGRADED_RAD = 4e-3  # Inácio 6.4.
FLOWN_ERROR_RAD = (16e-6, 29e-6, 28e-6)  # Inácio table 2, with both heads.
FEWEST_EPOCHS = 5
_READS = (*INPUTS, *ORBITS, *ACCELERATIONS, "SCA1B", "QKS1B", "VKB1B", "VGN1B", "KBR1B")
_LABELS = [f"{axis.capitalize()}, mrad" for axis in AXES]


def analyze_pointing(*paths: AnyPath, satellite: str | None = None, reference: AnyPath | None = None) -> Analysis:
    """From a recording, or from SCA1B, VKB1B and both satellites' orbits; with QKS1B and QSA1B for the onboard route.

    `reference` is a file of a second attitude solution. Its difference from SCA1B is then taken for the error.
    """
    inputs = Inputs(paths, _READS, satellite)
    satellite = inputs.satellite("SCA1B")
    partner, attitude = PARTNERS[satellite], attitude_of(inputs.products.get("SCA1B", satellite))
    if (vectors := inputs.find(satellite, "VKB1B")) is None:
        raise inputs.missing(f"VKB1B of {satellite} (the antenna vector, `truth.antenna_m` in a bench)")
    result = Analysis("Pointing", inputs.subject, {"satellite": satellite})
    grid = Grid.covering(attitude.time_gps_s)
    onboard = _bias(result, inputs, satellite, attitude, vector_in_force(vectors, attitude.time_gps_s[:1])[0])
    own, other = product_track(inputs, satellite), product_track(inputs, partner)
    if own is None or other is None:
        absent = f"the orbit of {partner if own else satellite} (GNI1B or GNV1B)"
        if not onboard or inputs.run:
            raise inputs.missing(absent)
        result.notes.append(f"Only the bias is given: all else needs {absent}.")
        return result
    own, other = own.at(grid.time_s), other.at(grid.time_s)
    views = [view_of(inputs, satellite, own, other)]
    if (common := int(np.isfinite(views[0].angles[:, 0]).sum())) < FEWEST_EPOCHS:
        raise BenchError(
            f"the input is too short: SCA1B of {satellite} and the two orbits share {common} epochs of the "
            f"{FEWEST_EPOCHS} needed; give files of the same day"
        )
    if inputs.find(partner, "SCA1B") and inputs.find(partner, "VKB1B"):
        second = view_of(inputs, partner, other, own)
        views += [second] * bool(np.isfinite(second.angles + views[0].angles).any())
    if len(views) == 1:
        result.notes.append(
            f"There is no attitude and antenna vector (SCA1B, VKB1B) of the other satellite, {partner}, for these "
            f"times. The antenna correction and the degraded time are those of {satellite} alone."
        )
    _angles(result, inputs, views, onboard, own)
    add_correction(result, inputs, views, grid)
    error, origin = _attitude_error(result, inputs, views[0], grid, reference)
    add_effects(result, inputs, satellite, grid, error, origin, (views[0].attitude, views[0].antenna, views[0].sight))
    return result


def _bias(result: Analysis, inputs: Inputs, satellite: str, attitude: Attitude, antenna: Floats) -> dict[int, Floats]:
    """Compares the two routes from a head to the K-frame. Gives, for each head, the onboard K-frame to the body."""
    products, time_s = inputs.products, attitude.time_gps_s
    # The bench's flight software points the body's x axis, so its QKS is QSA.
    name = "QSA1B" if inputs.run and not inputs.find(satellite, "QKS1B") else "QKS1B"
    frames = {}
    for head in range(1, 9):
        try:
            ground, onboard = (alignment_in_force(products, each, satellite, head, time_s) for each in ("QSA1B", name))
        except BenchError:
            continue
        frames[head] = quaternions.multiply(quaternions.conjugate(ground), onboard)
    if not frames:
        result.notes.append(f"No onboard route and no bias: they need QKS1B and QSA1B of {satellite}.")
        return frames
    biases = {head: 1e3 * pointing_angles(antenna_frame(antenna), frame) for head, frame in frames.items()}
    result.numbers["bias_mrad"] = biases

    def draw(report: Report) -> None:
        report.heading("Bias between the onboard and the ground route")
        report.text(
            "On board, QKS turns a head's attitude into the antenna's frame. On the ground, QSA and VKB do so by way "
            "of the body. This is onboard less ground for the same camera data, so the calibrations alone make it."
            + " The bench's flight software points the body's x axis, so here QKS is QSA."
            * (name == "QSA1B")
        )
        report.table(["Head", *_LABELS], [[head, *np.round(bias, 4) + 0.0] for head, bias in biases.items()])

    result.sections.append(draw)
    return frames


def _angles(result: Analysis, inputs: Inputs, views: list[View], onboard: dict[int, Floats], track: Track) -> None:
    own, time_s = views[0], track.time_gps_s
    routes = {f"ground_{view.satellite}": view.angles for view in views}
    off_axis = [np.arccos(np.cos(angles[:, 1]) * np.cos(angles[:, 2])) for angles in routes.values()]
    ground, bodies = routes[f"ground_{own.satellite}"], dict.fromkeys(onboard, own.attitude)
    if onboard and inputs.find(own.satellite, "SCA1A"):
        bodies = {head.number: on_grid(head.body, time_s) for head in heads_of(inputs.products, own.satellite)}
    elif onboard:
        result.notes.append(
            "There is no SCA1A, so the onboard route starts from SCA1B and not from each head's own data."
        )
    for head in sorted(bodies.keys() & onboard.keys()):
        angles = pointing_angles(own.reference, quaternions.multiply(bodies[head], onboard[head]))
        if np.isfinite(angles - ground).any():
            routes[f"onboard_head_{head}"] = angles
            result.numbers.setdefault("observed_bias_mrad", {})[head] = 1e3 * np.nanmean(angles - ground, axis=0)
    mean_off_axis = np.mean(off_axis, axis=0)
    degraded = (mean_off_axis > DEGRADED_RAD).sum() / np.isfinite(mean_off_axis).sum()
    numbers = {
        name: {"mean_mrad": 1e3 * np.nanmean(angles, axis=0), "std_mrad": 1e3 * np.nanstd(angles, axis=0)}
        | {"max_mrad": 1e3 * np.nanmax(np.abs(angles), axis=0)}
        for name, angles in routes.items()
    }
    result.numbers |= {"angles": numbers, "degraded_fraction": degraded}
    rows = np.isfinite(ground[:, 0])
    columns = result.series["angles"] = {"time_gps_s": time_s[rows]}
    for name, angles in routes.items():
        columns |= by_axis(name + "_{}_mrad", np.round(1e3 * angles[rows], 6))

    def draw(report: Report) -> None:
        report.heading("Angles from the line of sight")
        names = {name: name[0].upper() + name[1:].replace("_", ", ", 1).replace("_", " ") for name in routes}
        report.table(
            ["Route", "Axis", "Mean, mrad", "Scatter, mrad", "Largest, mrad"],
            [
                [names[name], axis, *values]
                for name, each in numbers.items()
                for axis, *values in zip(AXES, *each.values(), strict=True)
            ],
        )
        if observed := result.numbers.get("observed_bias_mrad"):
            report.text("Onboard less ground, on average over the data. This holds each head's own mean error too.")
            report.table(["Head", *_LABELS], [[head, *np.round(bias, 4) + 0.0] for head, bias in observed.items()])
        who = "the mean of the two antennas' angles" if len(views) > 1 else "the antenna's angle"
        report.text(
            f"Control is degraded for {100 * degraded:.3g} % of the time: {who} from the line of sight is over 4 mrad."
        )
        curves = {names[name]: 1e3 * routes[name] for name in reversed(routes)}
        report.figure(plots.time_plot(time_s, _LABELS, curves), "The antenna's frame against the line of sight.")
        if time_s[-1] - time_s[0] >= plots.FEWEST_MAP_ORBITS * track.period_s:
            maps = dict(zip(_LABELS, 1e3 * (ground - np.nanmean(ground, axis=0)).T, strict=True))
            figure = plots.orbit_map(time_s, track.argument_of_latitude, track.period_s, maps)
            report.figure(figure, f"The ground route's angles of {own.satellite}, less their means.")

    result.sections.append(draw)


def _attitude_error(
    result: Analysis, inputs: Inputs, view: View, grid: Grid, reference: AnyPath | None
) -> tuple[Floats, str]:
    better = inputs.true_attitude() if reference is None else read_attitude(reference)
    if better is None:
        result.notes.append(
            "The attitude's error is not known, so its effects are for white noise of GRACE's flown size. "
            "Give a second attitude solution as the reference to use their difference."
        )
        error = np.random.default_rng(0).normal(0, FLOWN_ERROR_RAD, (grid.size, 3))
        return error + 0 * view.attitude[:, :1], "assumed to be white noise"
    error = quaternions.difference(on_grid(better, grid.time_s), view.attitude)
    if np.isfinite(error[:, 0]).sum() < FEWEST_EPOCHS:
        raise BenchError(
            f"{reference or 'the truth'} shares under {FEWEST_EPOCHS} epochs with SCA1B; give the same day"
        )
    return error, f"SCA1B less {reference or 'the truth'}"
