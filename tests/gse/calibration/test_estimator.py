import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gse.calibration import simulate
from gse.calibration.estimator import estimate
from gse.calibration.gaps import bridged
from gse.calibration.model import linearise, reading
from gse.calibration.observations import Observations, Unit
from gse.calibration.parameters import Errors, Parameters
from gse.calibration.report import error_sigmas, parameter_table
from gse.calibration.settings import SimulationSettings, study_places
from gse.calibration.shaking import shaking_spectra
from gse.calibration.simulation import PLANTED, Experiment
from gse.errors import BenchError

SHORT = {"duration": "2h", "gravity": "j2"}


def odd_units(count):
    """On no axis, not symmetric, and each mounted its own way."""
    places = study_places(count, "y", 0.5) + np.random.default_rng(1).normal(0, 0.05, (count, 3))
    turns = Rotation.random(count, 2).as_matrix()
    return [Unit(f"u{index}", *pair) for index, pair in enumerate(zip(places, turns, strict=True))]


def observed(units, errors, biases=0.0, count=200):
    random = np.random.default_rng(3)
    shared, motion = random.normal(0, 4e-7, (3, count)), random.normal(0, 4e-7, (9, count))
    readings = np.array([reading(unit, each, shared, motion) for unit, each in zip(units, errors, strict=True)])
    every = np.full(count, True)
    return Observations(tuple(units), 1.0, readings + biases, motion, every, ~every, np.zeros(3), np.zeros_like)


@pytest.mark.parametrize(("count", "size"), [(2, 29), (3, 47), (4, 65)])
@pytest.mark.parametrize(("quadratic", "tolerance"), [(1, 1e-4), (0, 1e-8)])
def test_the_jacobian_matches_finite_differences(count, size, quadratic, tolerance):
    parameters = Parameters(odd_units(count))
    sizes = np.array([PLANTED[name.split(".")[1]] for name in parameters.names])
    values = sizes * np.random.default_rng(4).standard_normal(size) * np.where(sizes > 1, quadratic, 1)
    observations = observed(parameters.units, parameters.errors(values))
    jacobian = linearise(parameters, values, observations).jacobian()
    for index, step in enumerate(np.diag(sizes / 100)):
        above, below = (linearise(parameters, values + sign * step, observations).residuals for sign in (1, -1))
        slope = (above - below) / (2 * step[index])
        misfit = (slope - jacobian[:, index]).std(axis=1).max()
        assert misfit < tolerance * slope.std(axis=1).max(), parameters.names[index]


@pytest.mark.parametrize("count", [2, 3, 4])
def test_what_the_datum_absorbs_leaves_no_trace_in_the_modes(count):
    units, random = [Unit(unit.name, unit.position_m) for unit in odd_units(count)], np.random.default_rng(5)
    coupled = np.array([[0, 0, 0], [1, 0, 1], [0, 1, 0]])
    errors = [
        Errors(
            *(
                random.normal(0, size, shape)
                for size, shape in ((1e-3, (3, 3)), (10, 3), (1e-4 * coupled, (3, 3)), (1e-3, 3))
            )
        )
        for _ in units
    ]
    biases, parameters = random.normal(0, 1e-6, (count, 3)), Parameters(units)
    observations = observed(units, errors, biases[:, :, None])
    before, after = (
        linearise(parameters, values, observations).residuals.std(axis=1).max()
        for values in (np.zeros(len(parameters)), parameters.equivalent(errors, biases))
    )
    assert after < 3e-4 * before  # What is left is a shared coupling times the units' matrices.


@pytest.mark.parametrize(("layout", "axis"), [(2, "z"), (3, "x"), (3, "y"), (4, "x")])
def test_without_noise_errors_fall_by_eight_orders(layout, axis):
    experiment = Experiment(SimulationSettings(layout=layout, axis=axis, noise_scale=0, **SHORT), 1)
    solution = estimate(experiment.shake(), experiment.parameters)
    assert solution.converged
    assert (np.abs(solution.values - experiment.planted) < 1e-8 * np.abs(experiment.planted)).all()


def test_errors_match_the_uncertainties_over_thirty_seeds():
    sigmas = []
    for seed in range(30):
        experiment = Experiment(SimulationSettings(**SHORT), seed)
        solution = estimate(experiment.shake(), experiment.parameters)
        sigmas.append((solution.values - experiment.planted) / solution.sigma)
    assert 0.85 < np.sqrt(np.mean(np.square(sigmas))) < 1.15
    assert np.sqrt(np.mean(np.square(sigmas), axis=0)).max() < 1.5
    assert np.abs(np.mean(sigmas, axis=0)).max() < 0.7


def test_the_studys_day_meets_the_requirement_on_its_gas():
    report = simulate(seed=1)
    assert report["power_ratio"] < 1
    assert report["gas_kg"] == pytest.approx(0.16, rel=0.05)
    assert len(report["planted"]) == 47
    assert np.abs(error_sigmas(report)).max() < 4


def test_a_hard_slow_roll_mends_the_arm_along_y_for_less_thrust_and_gas():
    study, shaped = (simulate({"axis": "y", "shaping": shaping}, 1) for shaping in ("study", "roll"))
    assert shaped["power_ratio"] < 0.3 < 1 < study["power_ratio"]
    assert shaped["gas_kg"] < study["gas_kg"]
    assert shaped["peak_thrust_n"] < study["peak_thrust_n"]


@pytest.mark.parametrize(
    ("changes", "rms"), [({"upper_hz": 0.1}, 4.08e-7), ({"scale_thrust": False}, 1.51e-7), ({}, 4.1e-7)]
)
def test_the_shaking_has_the_size_of_the_studys_figures(changes, rms):
    hertz = (np.arange(50000) + 0.5) / 1e5
    power = shaking_spectra(SimulationSettings(**changes))[0](hertz).mean() / 2
    assert np.sqrt(power) == pytest.approx(rms, rel=0.01, abs=0)


def test_without_shaking_what_is_unknown_gets_no_number():
    report = simulate({"thrust": 0, **SHORT})
    assert {"acc1.quadratic_s2_m.x", "acc1-acc3.coupling_m.yx"} <= set(report["undetermined"])
    for name, value, sigma, row in zip(
        report["names"], report["estimated"], report["sigma"], parameter_table(report)[1], strict=True
    ):
        assert (name in report["undetermined"]) == (value is None) == (sigma is None) == (row[1] == "undetermined")
    assert report["units"]["acc1"]["quadratic_s2_m"] == [None] * 3
    assert np.nanmax(np.abs(error_sigmas(report)), initial=0) < 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"shaping": "roll", "upper_hz": 0.1}, "no effect"), ({"thrust": 1e-3}, "saturates"), ({"arm": 1}, "'arm_m'")],
)
def test_bad_settings_are_explained(changes, message):
    with pytest.raises(BenchError, match=message):
        simulate(SHORT | changes)


def test_a_bridge_spans_a_gap_and_closes_a_break():
    series, valid = np.repeat([[1.0, 3.0, 8.0]], 100, axis=1), np.full(300, True)
    valid[[0, 99, 100, 101, 200, 299]] = False
    series[:, ~valid] = 1e9
    expected = np.concatenate([np.ones(99), [1.5, 2, 2.5], np.full(198, 3.0)])
    np.testing.assert_allclose(bridged(series, valid, np.arange(300) == 200)[0], expected)
