"""The study's open-loop experiment: shake, calibrate, then judge the result over two days of science mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.signal import welch

from fsw_model.records import Array
from gse.calibration import shaking
from gse.calibration.estimator import FEWEST_SAMPLES, Solution, estimate
from gse.calibration.model import centre_accelerations, reading
from gse.calibration.observations import Observations, Unit, motion_of
from gse.calibration.parameters import Parameters
from gse.calibration.report import report_of
from gse.calibration.rotation import integrated
from gse.calibration.scene import MASS_KG, RATE, STEP_S, scene
from gse.calibration.settings import Overrides, SimulationSettings, settings_from, study_places
from gse.errors import BenchError
from gse.truth.noise import ColouredNoise, Spectrum, random_stream
from gse.truth.spectra import microstar_angular, microstar_linear, thrust_spectrum

PLANTED = {"matrix": 1e-3, "quadratic_s2_m": 10.0, "coupling_m": 1e-4, "offset_m": 1e-3}
"""Standard deviations (table 5.3)."""
SCIENCE_SAMPLES = round(2 * 86400 / STEP_S)
SIGHT = np.array([1.0, 1e-5, 1e-5])
WINDOW = 27001
JUDGED_HZ = (1e-4, 1e-3)
SHOWN_HZ = 0.01


def requirement(hertz: Array) -> Array:
    """Eq. 3.3, as a power spectral density, like the next two."""
    return 5e-12**2 * (1 + (0.001 / hertz) ** 2 + (100 * hertz**2) ** 2)


def thruster_noise(hertz: Array) -> Array:
    """Eq. 3.6, as an acceleration."""
    return thrust_spectrum(1e-6)(hertz) / MASS_KG**2


def merged_angular_noise(hertz: Array) -> Array:
    """Eqs. 3.7, 3.8 and 5.18."""
    cameras = 8.5e-6**2 / hertz * (2 * np.pi * hertz) ** 4
    return 1 / (1 / cameras + 1 / microstar_angular(hertz))


@dataclass(frozen=True)
class Flight:
    observations: Observations
    acceleration: Array
    """The true one, of the centre of mass."""


class Experiment:
    """One seed's units, with their planted errors."""

    def __init__(self, settings: SimulationSettings, seed: int) -> None:
        self.settings, self.seed = settings, seed
        places = study_places(settings.layout, settings.axis, settings.arm_m)
        self.parameters = Parameters([Unit(f"acc{n}", place) for n, place in enumerate(places, 1)], settings.coupled)
        sizes = [PLANTED[name.split(".")[1]] for name in self.parameters.names]
        self.planted = sizes * random_stream(seed, "planted").standard_normal(len(sizes))
        self._count = round(settings.duration / STEP_S)
        self.linear, self.spin_up = np.split(self._draw("shaking", shaking.shaking_spectra(settings), self._count), 2)
        self.rate = RATE[:, None] + integrated(self.spin_up, STEP_S)

    def _draw(self, name: str, spectra: Sequence[Spectrum], count: int) -> Array:
        streams = ((each, random_stream(self.seed, f"{name} {index}")) for index, each in enumerate(spectra))
        return np.array([ColouredNoise(spectrum, STEP_S, stream).draw(count) for spectrum, stream in streams])

    def _fly(self, phase: str, first: int, linear: Array, spin_up: Array, rate: Array) -> Flight:
        """As in the study, the shaking changes the rates but not the attitude in which gradients are felt."""
        settings, units, count = self.settings, self.parameters.units, linear.shape[1]
        around = scene(first, count, settings.gravity, settings.degree)
        acceleration = linear + around.surface + self._draw(f"{phase} thrusters", [thruster_noise] * 3, count)
        motion = motion_of(around.gradients, rate, spin_up)
        readings = np.array(
            [
                reading(unit, errors, acceleration, motion)
                + settings.noise_scale * self._draw(f"{phase} {unit.name}", [microstar_linear] * 3, count)
                for unit, errors in zip(units, self.parameters.errors(self.planted), strict=True)
            ]
        )
        wrong = settings.noise_scale * self._draw(f"{phase} angular", [merged_angular_noise] * 3, count)
        drift = integrated(wrong, STEP_S)
        drift -= drift.mean(axis=1, keepdims=True)  # The cameras know the whole turn, so the rate has no bias.
        observations = Observations(
            units,
            STEP_S,
            np.clip(readings, -settings.range_m_s2, settings.range_m_s2),
            motion_of(around.gradients, rate + drift, spin_up + wrong),
            valid=(np.abs(readings) < settings.range_m_s2).all(axis=(0, 1)),
            breaks=np.zeros(count, bool),
            rate=rate.mean(axis=1),
            angular_noise=lambda hertz: settings.noise_scale**2 * merged_angular_noise(hertz),
        )
        return Flight(observations, acceleration)

    def shake(self) -> Observations:
        return self._fly("shaking", 0, self.linear, self.spin_up, self.rate).observations

    def science_error(self, solution: Solution) -> tuple[Array, Array]:
        """Frequencies, and the power spectral density of a pair's error along the line of sight (eqs. 7.1 to 7.3)."""
        still = np.zeros((3, SCIENCE_SAMPLES))
        flight = self._fly("science", self._count, still, still, still + RATE[:, None])
        seen = flight.observations
        rebuilt = centre_accelerations(seen.units, solution.errors(), seen.readings, seen.motion).mean(axis=0)
        hertz, power = welch(SIGHT @ (flight.acceleration - rebuilt), 1 / STEP_S, nperseg=WINDOW, average="median")
        return hertz[1:], 2 * power[1:]


def power_ratio(hertz: Array, power: Array) -> float:
    """Eq. 7.6. The requirement is met below 1."""
    judged = (hertz >= JUDGED_HZ[0]) & (hertz <= JUDGED_HZ[1])
    return float(power[judged].sum() / requirement(hertz[judged]).sum())


def simulate(overrides: Overrides = (), seed: int = 1) -> dict[str, Any]:
    """The object that `calibrate --simulate --json` prints. `overrides` are as for `--set`, or a mapping."""
    settings = settings_from(SimulationSettings, overrides)
    experiment = Experiment(settings, seed)
    observations = experiment.shake()
    if observations.valid.sum() < FEWEST_SAMPLES:
        raise BenchError("the shaking saturates the accelerometers; lower thrust or arm_m, or raise range_m_s2")
    solution = estimate(observations, experiment.parameters)
    thrusts = shaking.thrusts_n(experiment.linear, experiment.spin_up, experiment.rate)
    gas_kg, fixed_kg = shaking.gas_kg(thrusts)
    hertz, power = experiment.science_error(solution)
    shown = hertz <= SHOWN_HZ
    masked = {"saturated": int((~observations.valid).sum())}
    return {
        "seed": seed,
        "settings": settings.model_dump(mode="json"),
        "power_ratio": power_ratio(hertz, power),
        "gas_kg": gas_kg,
        "gas_fixed_thrusters_kg": fixed_kg,
        "peak_thrust_n": float(np.abs(thrusts).max()),
        "rate_rms_rad_s": np.sqrt(((experiment.rate.T - RATE) ** 2).mean(axis=0)).tolist(),
        **report_of(solution, observations, settings.gravity_field(), masked, experiment.planted),
        "science_hertz": hertz[shown].tolist(),
        "science_m_s2_rthz": np.sqrt(power[shown]).tolist(),
    }
