import tomllib

import numpy as np
import pytest
from scipy.signal import lfilter, welch

from gse import BenchError
from gse.analysis import analyze_cameras
from gse.analysis.cameras.autoregression import fit_autoregression
from gse.analysis.cameras.harmonics import fit_harmonics
from gse.analysis.spectra import Spectrum, spectrum


def test_white_noise_keeps_its_level_across_gaps():
    noise = np.random.default_rng(1).normal(0, 3.0, 40_000)
    gappy = np.where(np.arange(len(noise)) % 1000 < 400, np.nan, noise)
    level = np.sqrt(welch(noise, 0.5)[1][1:-1].mean())
    assert spectrum(gappy, 2.0).band_rms(0.05, 0.2) == pytest.approx(level * np.sqrt(0.15), rel=0.03)


def test_harmonics_are_carried_through_gaps_with_their_energy():
    random, turn = np.random.default_rng(2), 2 * np.pi * np.arange(30_000) / 30_000
    planted = 7 + sum(np.cos(20 * k * turn + random.uniform(0, 6)) / k for k in range(1, 9))
    missing = np.repeat(random.random(300) < 0.4, 100)
    fit = fit_harmonics(np.where(missing, np.nan, planted + random.normal(0, 0.5, len(turn))), 40)
    assert fit.size == pytest.approx(planted.std(), rel=0.1)
    assert fit.mean == pytest.approx(7, abs=0.05)
    assert np.std((fit.fitted - planted)[missing]) < 0.15 * planted.std()


def test_regularisation_holds_the_energy_where_one_long_gap_leaves_the_fit_free():
    series = np.cumsum(np.random.default_rng(3).normal(size=4000))
    series[1000:2600] = np.nan
    fit = fit_harmonics(series, 60)
    assert 1e-6 < fit.regularisation < 1
    assert np.sqrt(np.mean((fit.fitted - np.nanmean(series)) ** 2)) == pytest.approx(np.nanstd(series), rel=0.03)


def test_an_arc_that_is_seldom_seen_counts_like_any_other():
    """The error is largest on an arc that a slowly drifting gap hides for most of the time."""
    orbits = np.arange(40_000) / 200.3
    planted = sum(np.cos(2 * np.pi * k * orbits) for k in range(1, 7))
    hidden = (orbits * 1.003 + 0.9) % 1 < 0.4
    series = np.where(hidden, np.nan, planted + np.random.default_rng(5).normal(0, 1, len(orbits)))
    assert planted[~hidden].std() < 0.85 * planted.std()
    fit = fit_harmonics(series, 100, orbit=200)
    assert fit.size == pytest.approx(planted.std(), rel=0.06)
    assert np.std((fit.fitted - planted)[hidden]) < 0.25 * planted.std()


@pytest.mark.parametrize("coefficients", [[], [0.7], [1.1, -0.5]])
def test_an_autoregression_is_found_across_gaps(coefficients):
    series = lfilter([1.0], [1.0, *np.negative(coefficients)], np.random.default_rng(4).normal(size=60_000))
    fit = fit_autoregression(np.where(np.arange(len(series)) % 500 < 200, np.nan, series))
    assert fit.coefficients[: len(coefficients)] == pytest.approx(coefficients, abs=0.03)
    assert np.abs(fit.coefficients[len(coefficients) :]).sum() < 0.03
    assert fit.size == pytest.approx(series.std(), rel=0.02)


def differences(analysis):
    hertz, *densities = analysis.series["difference_spectra"].values()
    return Spectrum(hertz, np.column_stack(densities))


def test_a_measured_camera_becomes_an_emulated_one(fly, tmp_path):
    clear = {"duration": "5h", "truth__blinding": False}
    faults = [{"device": "tracker2", "kind": "blinding", "at": 1500 * k + 100, "duration": 600} for k in range(12)]
    first = analyze_cameras(fly("grace", faults=faults, **clear))
    heads = first.numbers["heads"]
    assert heads["2"]["availability"] == pytest.approx(0.6, abs=0.01)
    assert first.numbers["pairs"]["1-2"]["inter_boresight_deg"] == pytest.approx(89.25, abs=0.01)
    for head, harmonic, random in (("1", 198, 158), ("2", 124, 98)):
        assert heads[head]["harmonic_urad"][2] == pytest.approx(harmonic, rel=0.15)
        assert heads[head]["random_urad"] == pytest.approx([13, 13, random], rel=0.15)
    first.write(tmp_path)
    assert "Along the orbit" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(tomllib.loads(first.files["camera_1.toml"])["harmonics"]) == 3

    models = {f"devices__tracker{head}__camera__model_file": str(tmp_path / f"camera_{head}.toml") for head in "12"}
    second = analyze_cameras(fly("grace", faults=faults, seed=9, **clear, **models))
    for band in ((1e-4, 2e-3), (2e-3, 1e-2), (1e-2, 0.1), (0.1, 0.5)):
        assert differences(second).band_rms(*band) == pytest.approx(differences(first).band_rms(*band), rel=0.15)


def test_white_noise_is_measured_for_each_head_and_axis(fly):
    result = analyze_cameras(fly("grace-fo", duration=1500, truth__camera_errors="white", truth__blinding=False))
    assert len(result.numbers["pairs"]) == 3
    for head in "123":
        assert result.numbers["heads"][head]["noise_urad"] == pytest.approx([30, 30, 240], rel=0.12)
    assert any("error model: the input is too short" in note for note in result.notes)


def test_a_head_that_never_sees_counts_in_the_availability(fly):
    blind = [{"device": "tracker2", "kind": "blinding", "at": 0, "duration": 99}]
    numbers = analyze_cameras(fly("grace", duration=30, truth__blinding=False, faults=blind)).numbers
    assert [head["availability"] for head in numbers["heads"].values()] == [1, 0]
    assert numbers["all_heads_fraction"] == 0


def test_real_heads_keep_the_angles_of_their_alignment(reference_data):
    result = analyze_cameras(reference_data / "grace-fo")
    # From the boresights that QSA1B gives: (0.508, 0, -0.861), (-0.460, 0.763, -0.454), (-0.444, -0.769, -0.459).
    angles = [pair["inter_boresight_deg"] for pair in result.numbers["pairs"].values()]
    assert angles == pytest.approx([80.95, 80.23, 100.03], abs=0.1)
    assert result.numbers["step_s"] == 0.5


def test_a_missing_input_is_named(reference_data):
    with pytest.raises(BenchError, match="SCA1A is missing"):
        analyze_cameras(reference_data / "grace")
    with pytest.raises(BenchError, match="add its QSA1B"):
        analyze_cameras(reference_data / "grace-fo" / "SCA1A_2023-06-01_C_04.txt")
