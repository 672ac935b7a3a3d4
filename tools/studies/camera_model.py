"""Fits the camera model to a simulated month with 40 % gaps, then flies the fitted model and compares the spectra.

Usage: python tools/studies/camera_model.py [--days 30] [--every 5] [--seed 1] [--draws 10]
It needs 1 GB of scratch space.
"""

import argparse
import shutil
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

import gse
from gse.analysis import Analysis, analyze_cameras
from gse.analysis.cameras.harmonics import fit_harmonics
from gse.analysis.spectra import Grid, Spectrum
from gse.truth.device_settings import CameraSettings
from gse.truth.spectra import MICRO, camera_harmonics

TRACKERS = ("tracker1", "tracker2")
SUN_DEG = 59.0  # For the head on the Sun's side. Wider than the preset's, for 40 % gaps.
ORBIT_S = 5646.0
BANDS_HZ = (1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.5)


def fly(folder: Path, settings: dict[str, object]) -> tuple[gse.Bench, Analysis]:
    bench = gse.load_bench("grace", settings)
    with gse.Session(bench, folder) as session:
        session.run()
    analysis = analyze_cameras(folder)
    shutil.rmtree(folder)
    return bench, analysis


def differences(analysis: Analysis) -> Spectrum:
    hertz, *densities = analysis.series["difference_spectra"].values()
    return Spectrum(hertz, np.column_stack(densities))


def other_draws(analysis: Analysis, camera: CameraSettings, count: int) -> np.ndarray:
    """The harmonic size's error about a boresight, for other harmonics and white noise seen through the same gaps."""
    grid = Grid(*(analysis.numbers[key] for key in ("start_gps_s", "step_s", "epochs")))
    seen_s = analysis.series["differences"]["time_gps_s"]
    gaps, errors = grid.place(seen_s, np.zeros(len(seen_s))), []
    for stream in map(np.random.default_rng, range(count)):
        planted = camera_harmonics(camera, 2, ORBIT_S, grid.step_s, stream).draw(grid.size) / MICRO
        fit = fit_harmonics(
            planted + stream.normal(0, camera.random_urad[2], grid.size) + gaps, 300, ORBIT_S / grid.step_s
        )
        errors.append(fit.size / camera.periodic_urad[2] - 1)
    return np.array(errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("days", 30), ("every", 5), ("seed", 1), ("draws", 10)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--out", type=Path, help="A folder for the first month's report.")
    options = parser.parse_args()
    settings = {"pace": "fast", "duration": f"{options.days}d", "recording.every": options.every, "seed": options.seed}
    settings |= {"devices.tracker2.camera.sun_deg": SUN_DEG}
    with tempfile.TemporaryDirectory() as scratch:
        bench, first = fly(Path(scratch, "first"), settings)
        print(f"Gaps: {100 * (1 - first.numbers['all_heads_fraction']):.1f} %")
        print("head  part      axis       planted  fitted  error")
        for number, name in enumerate(TRACKERS, 1):
            camera, fitted = bench.devices[name].camera, first.numbers["heads"][str(number)]
            for part, planted in (("harmonic", camera.periodic_urad), ("random", camera.random_urad)):
                for axis, label in ((0, "across"), (2, "boresight")):
                    size = fitted[f"{part}_urad"][axis]
                    error = size / planted[axis] - 1
                    print(f"{number:4}  {part:8}  {label:9}  {planted[axis]:7.1f}  {size:6.1f}  {error:+.1%}")
            model = Path(scratch, fitted["model_file"])
            model.write_text(first.files[model.name], encoding="utf-8")
            settings[f"devices.{name}.camera.model_file"] = str(model)
            settings[f"devices.{name}.camera.thermal_urad"] = [0, 0, 0]  # The fitted harmonics hold it.
        if options.draws:
            errors = other_draws(first, bench.devices[TRACKERS[0]].camera, options.draws)
            print(f"Harmonic size in {len(errors)} other draws: {errors.min():+.1%} to {errors.max():+.1%},", end=" ")
            print(f"mean {errors.mean():+.1%}, {(np.abs(errors) < 0.15).sum()} within 15 %", flush=True)
        if options.out:
            first.write(options.out)
        _, second = fly(Path(scratch, "second"), settings | {"seed": options.seed + 1})
    print("RMS of the differences in each band, emulated over original: across, boresight 1, boresight 2")
    for low, high in pairwise(BANDS_HZ):
        if low < 0.9 * differences(first).hertz[-1]:
            ratio = differences(second).band_rms(low, high) / differences(first).band_rms(low, high)
            print(f"{1e3 * low:5g} to {1e3 * high:3g} mHz  {np.round(ratio, 3)}")


if __name__ == "__main__":
    main()
