"""`boresight analyze cameras`."""

from functools import partial
from statistics import NormalDist

import numpy as np

from gse.analysis import plots
from gse.analysis.cameras.model import FEWEST_SAMPLES, MICRO, HeadModel, PairModel
from gse.analysis.cameras.pairs import Pair, pairs_of
from gse.analysis.inputs import ORBITS, Inputs
from gse.analysis.result import Analysis, by_axis
from gse.analysis.spectra import Grid, Spectrum, spectrum
from gse.analysis.track import Track, product_track
from gse.errors import BenchError
from gse.html_report import Report
from gse.products.cameras.heads import Head, heads_of
from gse.products.cameras.level_1b import INPUTS
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import usual_step_s
from telemetry.products.sources import AnyPath
from telemetry.timescales import utc_text

HEAD_AXES = ("x", "y", "boresight")
PAIR_AXES = ("across", "about_first", "about_second")
FEWEST_EPOCHS = 10
USUAL_ORBIT_S = 5600.0


def analyze_cameras(*paths: AnyPath, satellite: str | None = None, harmonics: int = 300) -> Analysis:
    """From a recording, or from SCA1A and QSA1B, with CLK1B for the times and GNI1B or GNV1B for the maps."""
    if not 1 <= harmonics <= 2000:
        raise BenchError(f"the number of harmonics is 1 to 2000, not {harmonics}")
    inputs = Inputs(paths, (*INPUTS, *ORBITS), satellite)
    satellite = inputs.satellite("SCA1A")
    raw, heads = inputs.products.get("SCA1A", satellite), heads_of(inputs.products, satellite)
    fullest = max((head.attitude for head in heads), key=len)
    if len(fullest) < FEWEST_EPOCHS:
        raise BenchError(f"{raw.source} is too short: no head has more than {len(fullest)} of {FEWEST_EPOCHS} samples")
    step_s = usual_step_s(fullest.time_gps_s)
    # Invalid records at either end count as time without stars. The grid stays in step with the valid ones.
    first_s = fullest.time_gps_s[0]
    before, after = (round(span_s / step_s) for span_s in (first_s - raw.time_s[0], raw.time_s[-1] - first_s))
    grid = Grid.covering(first_s + round(step_s, 6) * np.array([-before, after]), step_s)

    result = Analysis("Star cameras", inputs.subject)
    result.numbers |= {"satellite": satellite, "start_gps_s": grid.start_s, "step_s": grid.step_s, "epochs": grid.size}
    numbers: dict[str, dict[str, object]] = {str(head.number): {"rejected": head.rejected} for head in heads}
    result.numbers["heads"] = numbers
    for number in sorted(set(np.unique(raw["sca_id"]).tolist()) - {head.number for head in heads}):
        result.notes.append(f"Head {number} has no valid record: it never sees, and is left out of the rest.")
        numbers[str(number)] = {"availability": 0.0}
    for number, slot in enumerate(inputs.run.bench.slots_of("star_tracker") if inputs.run else (), 1):
        numbers.get(str(number), {})["device"] = slot.name
    seeing = _availability(result, heads, grid)
    _noise(result, heads, grid)
    pairs = pairs_of(heads, grid)
    _angles(result, pairs, grid)
    track = product_track(inputs, satellite)
    orbit_s = track.period_s if track else USUAL_ORBIT_S
    models = _models(result, heads, pairs, grid, orbit_s, harmonics)
    if track is None:
        result.notes.append(f"No maps: they need the orbit, GNI1B or GNV1B of {satellite}.")
    elif (track := track.at(grid.time_s)).known.sum() * grid.step_s < plots.FEWEST_MAP_ORBITS * orbit_s:
        result.notes.append(f"No maps: they need cameras and orbit for {plots.FEWEST_MAP_ORBITS} orbits.")
    else:
        result.sections.append(partial(_draw_maps, track, seeing, pairs, models))
    return result


def _availability(result: Analysis, heads: list[Head], grid: Grid) -> Floats:
    """Gives the number of heads that see at each epoch."""
    sees = np.array([np.isfinite(grid.place(head.attitude.time_gps_s, np.ones(len(head.attitude)))) for head in heads])
    for head, row in zip(heads, sees, strict=True):
        result.numbers["heads"][str(head.number)]["availability"] = row.mean()
    count = sees.sum(axis=0)
    shares = np.bincount(count, minlength=len(result.numbers["heads"]) + 1) / grid.size
    result.numbers |= {"all_heads_fraction": shares[-1], "fraction_by_heads_seeing": shares}

    def draw(report: Report) -> None:
        report.heading("Availability")
        report.text(f"{grid.size} epochs, {grid.step_s:g} s apart, from {utc_text(grid.start_s, 0)}.")
        causes = list(heads[0].rejected)
        rows = [[head.number, 100 * row.mean(), *head.rejected.values()] for head, row in zip(heads, sees, strict=True)]
        report.table(["Head", "Valid, %", *(cause.replace("_", " ").capitalize() for cause in causes)], rows)
        report.table(["Heads that see", "Time, %"], enumerate(100 * shares))

    result.sections.append(draw)
    return np.asarray(count, float)


def _noise(result: Analysis, heads: list[Head], grid: Grid) -> None:
    spectra: dict[str, Spectrum] = {}
    for head in heads:
        middle_s, rates = head.attitude.rates(1.5 * grid.step_s)
        rates = grid.place(middle_s - grid.step_s / 2, rates) * MICRO
        bends = np.diff(rates, axis=0) * grid.step_s  # Second differences: √6 of a white error, and little motion.
        bends = bends[np.isfinite(bends[:, 0])]
        noise = np.full(3, np.nan)
        if len(bends):
            noise = np.median(np.abs(bends), axis=0) / NormalDist().inv_cdf(0.75) / np.sqrt(6)
        result.numbers["heads"][str(head.number)]["noise_urad"] = noise
        spectra[f"Head {head.number}"] = found = spectrum(rates, grid.step_s)
        columns = result.series.setdefault("rate_spectra", {"hertz": found.hertz})
        columns |= by_axis(f"head_{head.number}_{{}}_urad_s_rthz", found.density, HEAD_AXES)

    def draw(report: Report) -> None:
        report.heading("Noise")
        report.text("The white noise that would give each head's scatter from sample to sample, in its own axes.")
        rows = [[head.number, *result.numbers["heads"][str(head.number)]["noise_urad"]] for head in heads]
        report.table(["Head", "About x, µrad", "About y, µrad", "About the boresight, µrad"], rows)
        figure = plots.spectrum_plot(["About x", "About y", "About the boresight"], "µrad/s/√Hz", spectra)
        report.figure(figure, "Spectra of the angular rates. Where they rise with frequency, noise hides the motion.")

    result.sections.append(draw)


def _angles(result: Analysis, pairs: list[Pair], grid: Grid) -> None:
    numbers = result.numbers["pairs"] = {
        pair.name: {
            "shared_fraction": pair.shared / grid.size,
            "inter_boresight_deg": np.degrees(np.nanmean(pair.angle)),
            "inter_boresight_offset_urad": (np.nanmean(pair.angle) - np.arccos(np.clip(pair.cosine, -1, 1))) * MICRO,
            "inter_boresight_std_urad": np.nanstd(pair.angle) * MICRO,
        }
        for pair in pairs
    }
    if not pairs:
        result.notes.append("No inter-boresight angle and no error model: they need two heads that see at once.")
        return
    rows = np.isfinite([pair.angle for pair in pairs]).any(axis=0)
    columns = result.series["differences"] = {"time_gps_s": grid.time_s[rows]}
    for pair in pairs:
        columns[f"heads_{pair.name}_angle_rad"] = pair.angle[rows]
        if pair.separable:
            columns |= by_axis(f"heads_{pair.name}_{{}}_urad", np.round(pair.errors[rows] * MICRO, 3), PAIR_AXES)

    def draw(report: Report) -> None:
        report.heading("Inter-boresight angle")
        headings = ["Heads", "Both see, %", "Mean, °", "Mean less the alignment's, µrad", "Scatter, µrad"]
        cells = [list(numbers[pair.name].values())[:4] for pair in pairs]
        report.table(headings, [[p.name, 100 * c[0], f"{c[1]:.4f}", *c[2:]] for p, c in zip(pairs, cells, strict=True)])
        curves = {f"Heads {pair.name}": (pair.angle - np.nanmean(pair.angle)) * MICRO for pair in pairs}
        report.figure(plots.time_plot(grid.time_s, ["µrad"], curves), "The angle less its mean.")

    result.sections.append(draw)


def _models(
    result: Analysis, heads: list[Head], pairs: list[Pair], grid: Grid, orbit_s: float, count: int
) -> dict[str, PairModel]:
    """Each head is judged against the one with which it shares the most epochs."""
    fits: dict[str, PairModel] = {}
    if pairs and grid.size * grid.step_s < 2 * orbit_s:
        span_s = grid.size * grid.step_s
        result.notes.append(
            f"No error model: the input is too short, {span_s:.0f} s of the {2 * orbit_s:.0f} s needed."
        )
        return fits
    models: dict[int, HeadModel] = {}
    for head in heads if pairs else ():
        own = [pair for pair in pairs if pair.separable and any(head is each for each in pair.heads)]
        pair = max(own, key=lambda pair: pair.shared, default=None)
        if pair is None or pair.shared < FEWEST_SAMPLES:
            result.notes.append(
                f"No error model of head {head.number}: it needs {FEWEST_SAMPLES} epochs in common with a head that "
                f"looks another way, and has {pair.shared if pair else 0}."
            )
            continue
        if pair.name not in fits:
            fits[pair.name] = PairModel.fit(pair, grid, count, orbit_s)
        model = models[head.number] = fits[pair.name].head(int(head is pair.heads[1]))
        name = f"camera_{head.number}.toml"
        result.files[name] = model.toml(
            f"The error of head {head.number}, fitted against head {model.partner} from {utc_text(grid.start_s, 0)}.\n"
            f'Load it in a bench file: devices.NAME.camera.model_file = "{name}"'
        )
        sizes = {"harmonic_urad": model.harmonic_urad, "random_urad": model.random_urad}
        result.numbers["heads"][str(head.number)] |= sizes | {
            "ar_coefficients": model.ar_coefficients,
            "model_file": name,
        }
    for name, fit in fits.items():
        harmonic, random = (np.array([each.size for each in part]) * MICRO for part in (fit.harmonics, fit.randoms))
        result.numbers["pairs"][name] |= {
            "mean_urad": [each.mean * MICRO for each in fit.harmonics],
            "harmonic_urad": harmonic,
            "random_urad": random,
            "harmonic_energy_fraction": harmonic**2 / (harmonic**2 + random**2),
            "harmonics": len(fit.harmonics[0].cycles),
            "regularisation": [each.regularisation for each in fit.harmonics],
        }
        found = spectrum(fit.pair.errors * MICRO, grid.step_s)
        columns = result.series.setdefault("difference_spectra", {"hertz": found.hertz})
        columns |= by_axis(f"heads_{name}_{{}}_urad_rthz", found.density, PAIR_AXES)
    if models:
        result.sections.append(partial(_draw_models, models, fits))
    return fits


def _labels(pair: Pair) -> list[str]:
    return [f"Across, heads {pair.name}", *(f"About boresight {head.number}" for head in pair.heads)]


def _draw_models(models: dict[int, HeadModel], fits: dict[str, PairModel], report: Report) -> None:
    report.heading("Error model")
    report.text(
        "From the differences between heads. Two heads show the error about each boresight, and the difference of "
        "their errors about one axis across both. That is shared equally, and taken for the other axis too."
    )
    headings = ["Head", "Against", "Axis", "Harmonic, µrad", "Random, µrad", "Harmonic energy, %", "Order"]
    rows = []
    for number, model in models.items():
        for axis, label in ((0, "across"), (2, "boresight")):
            harmonic, random = model.harmonic_urad[axis], model.random_urad[axis]
            share = 100 * harmonic**2 / ((harmonic**2 + random**2) or np.nan)
            rows.append([number, model.partner, label, harmonic, random, share, len(model.ar_coefficients[axis])])
    report.table(headings, rows)
    report.text("To emulate a head, give its file to a tracker in a bench file:")
    report.code(f'[devices.tracker1.camera]\nmodel_file = "camera_{min(models)}.toml"')
    for fit in fits.values():
        residual = fit.pair.errors - np.column_stack([each.fitted for each in fit.harmonics])
        curves = {"Observed": fit.pair.errors, "Less the harmonics": residual}
        spectra = {name: spectrum(values * MICRO, fit.grid.step_s) for name, values in curves.items()}
        caption = f"The errors that heads {fit.pair.name} show, with {len(fit.harmonics[0].cycles)} harmonics fitted."
        report.figure(plots.spectrum_plot(_labels(fit.pair), "µrad/√Hz", spectra), caption)


def _draw_maps(track: Track, seeing: Floats, pairs: list[Pair], fits: dict[str, PairModel], report: Report) -> None:
    report.heading("Along the orbit")
    draw = partial(plots.orbit_map, track.time_gps_s, track.argument_of_latitude, track.period_s)
    report.figure(draw({"Heads that see": seeing}, cmap="viridis", vmin=0, vmax=seeing.max()), "Availability.")
    for pair in (pair for pair in pairs if pair.separable):
        centred = (pair.errors - np.nanmean(pair.errors, axis=0)) * MICRO
        caption = f"Errors of heads {pair.name} in µrad, less their means. The first is the inter-boresight angle's."
        report.figure(draw(dict(zip(_labels(pair), centred.T, strict=True))), caption + " Grey is no data.")
        if fit := fits.get(pair.name):
            fitted = [(each.fitted - each.mean) * MICRO for each in fit.harmonics]
            report.figure(draw(dict(zip(_labels(pair), fitted, strict=True))), "Their harmonic part, through the gaps.")
