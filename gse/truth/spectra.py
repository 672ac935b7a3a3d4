"""The noise of each kind of sensor: a spectrum for each of its channels, in the order that `sensors` reads them."""

import math

import numpy as np

from fsw_model.records import Array
from gse.truth.device_settings import (
    AccelerometerSettings,
    CameraSettings,
    CoarseSettings,
    GnssSettings,
    GyroSettings,
    MagnetometerSettings,
)
from gse.truth.noise import Harmonics, Spectrum, ar_spectrum, white_spectrum

MICRO = 1e-6


def level(density: float) -> Spectrum:
    return lambda hertz: np.full(np.shape(hertz), density**2)


def superstar_sensitive(hertz: Array) -> Array:
    """Along track and radial (Bandikova eq. 2.4)."""
    return (1 + 0.005 / hertz) * 1e-20


def superstar_cross_track(hertz: Array) -> Array:
    return (1 + 0.1 / hertz) * 1e-18


def microstar_linear(hertz: Array) -> Array:
    """Vaidya section 3.3."""
    return 2e-12**2 * (1.2 + 0.002 / hertz + 6000 * hertz**4)


def microstar_angular(hertz: Array) -> Array:
    return 1e-10**2 * (0.4 + 0.001 / hertz + 2500 * hertz**4)


def accelerometer_spectra(sensor: AccelerometerSettings, period_s: float) -> list[Spectrum]:
    """Linear, then angular."""
    spectra: list[Spectrum] = [level(sensor.white_m_s2_rthz)] * 3 + [level(sensor.white_rad_s2_rthz)] * 3
    if sensor.noise == "superstar":
        spectra = [
            superstar_sensitive,
            superstar_cross_track,
            superstar_sensitive,
            level(5e-6),
            level(2e-7),
            level(5e-6),
        ]
    elif sensor.noise == "microstar":
        spectra = [*[microstar_linear] * 3, *[microstar_angular] * 3]

    def scaled(spectrum: Spectrum) -> Spectrum:
        return lambda hertz: spectrum(hertz) * sensor.noise_scale**2

    return [scaled(spectrum) for spectrum in spectra]


def camera_spectra(camera: CameraSettings, period_s: float, white: bool) -> list[Spectrum]:
    """The random error about each axis, then a standard normal draw for the star count."""
    if white or camera.random_urad is None:
        errors = [white_spectrum(size * MICRO, period_s) for size in camera.white_urad]
    else:
        pairs = zip(camera.ar_coefficients, camera.random_urad, strict=True)
        errors = [ar_spectrum(coefficients, camera.ar_step_s, size * MICRO, period_s) for coefficients, size in pairs]
    return [*errors, white_spectrum(1.0, period_s)]


def camera_harmonics(
    camera: CameraSettings, axis: int, orbit_s: float, period_s: float, stream: np.random.Generator
) -> Harmonics:
    if camera.harmonics is not None:
        hertz, cosine, sine = np.array(camera.harmonics[axis]).reshape(-1, 3).T
        return Harmonics(hertz, (cosine - 1j * sine) * MICRO, period_s)
    order = np.arange(1, camera.harmonic_count + 1)
    sizes = camera.periodic_urad[axis] * MICRO * np.sqrt(2 / order / (1 / order).sum())
    return Harmonics(order / orbit_s, sizes * np.exp(1j * stream.uniform(0, math.tau, len(order))), period_s)


def periodic_size_rad(camera: CameraSettings) -> Array:
    """RMS about each axis."""
    if camera.harmonics is None:
        return np.array([size * MICRO for size in camera.periodic_urad])
    powers = [sum(cosine**2 + sine**2 for _, cosine, sine in axis) / 2 for axis in camera.harmonics]
    return np.array([math.sqrt(power) * MICRO for power in powers])


def gyro_spectra(gyro: GyroSettings, period_s: float) -> list[Spectrum]:
    """The rate's noise, then the steps of the bias."""
    return [level(gyro.noise_rad_s_rthz)] * 3 + [
        white_spectrum(gyro.drift_rad_s_rts * math.sqrt(period_s), period_s)
    ] * 3


def magnetometer_spectra(sensor: MagnetometerSettings, period_s: float) -> list[Spectrum]:
    return [white_spectrum(sensor.noise_t, period_s)] * 3


def gnss_spectra(gnss: GnssSettings, period_s: float) -> list[Spectrum]:
    """Position, velocity, and a standard normal draw for outages."""
    return [white_spectrum(size, period_s) for size in (*[gnss.position_m] * 3, *[gnss.velocity_m_s] * 3, 1.0)]


def coarse_spectra(sensor: CoarseSettings, period_s: float) -> list[Spectrum]:
    """Turns of the Earth's direction, then of the Sun's."""
    memory = [math.exp(-period_s / sensor.correlation_s)]
    earth, sun = (
        ar_spectrum(memory, period_s, math.radians(size), period_s) for size in (sensor.earth_deg, sensor.sun_deg)
    )
    return [earth] * 3 + [sun] * 3


def thrust_spectrum(floor_n_rthz: float) -> Spectrum:
    """Level above 30 mHz, rising a hundredfold down to 0.3 mHz (Vaidya eq. 3.6)."""
    return lambda hertz: (floor_n_rthz * np.clip(0.03 / hertz, 1, 100)) ** 2


def sample_deviation(spectrum: Spectrum, period_s: float) -> float:
    """Of one sample, leaving out what is slower than a thousand of them."""
    return math.sqrt(spectrum((np.arange(256) + 0.5) / (512 * period_s)).mean() / (2 * period_s))
