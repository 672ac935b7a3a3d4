import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter, welch

from gse.truth import spectra
from gse.truth.noise import ColouredNoise, Harmonics, ar_spectrum, random_stream


def octave_ratios(series, spectrum, period_s=1.0):
    hertz, power = welch(series, 1 / period_s, nperseg=8192)
    octaves = [slice(2**low, 2 ** (low + 1)) for low in range(2, 12)]
    return np.array([power[octave].sum() / spectrum(hertz[octave]).sum() for octave in octaves])


@pytest.mark.parametrize(
    "spectrum",
    [
        spectra.superstar_sensitive,
        spectra.superstar_cross_track,
        spectra.microstar_linear,
        spectra.microstar_angular,
        spectra.thrust_spectrum(1e-6),
        spectra.level(3.0),
    ],
)
@pytest.mark.parametrize("period_s", [1.0, 0.1])
def test_noise_follows_its_spectrum_in_every_octave(spectrum, period_s):
    series = ColouredNoise(spectrum, period_s, random_stream(1, "test")).draw(1 << 19)
    assert octave_ratios(series, spectrum, period_s) == pytest.approx(1, abs=0.2)


def test_an_autoregressive_spectrum_is_that_of_the_recursion():
    coefficients = [1.2, -0.5, 0.1]
    series = lfilter([1], [1, *-np.array(coefficients)], np.random.default_rng(2).standard_normal(1 << 19))
    assert octave_ratios(series, ar_spectrum(coefficients, 1.0, series.std(), 1.0)) == pytest.approx(1, abs=0.15)
    assert octave_ratios(series[::4], ar_spectrum(coefficients, 1.0, series.std(), 4.0), 4.0)[3:] == pytest.approx(
        1, abs=0.15
    )


@settings(max_examples=15)
@given(st.lists(st.integers(0, 20000), min_size=1, max_size=5))
def test_the_series_does_not_depend_on_how_it_is_drawn(counts):
    whole, pieces = (ColouredNoise(ar_spectrum([0.9], 1.0, 1.0, 1.0), 1.0, random_stream(3, "test")) for _ in range(2))
    assert np.array_equal(whole.draw(sum(counts)), np.concatenate([pieces.draw(count) for count in counts]))


def test_harmonics_are_the_sum_of_their_sinusoids():
    source, times = Harmonics(np.array([1e-3, 0.07]), [2, -3j], 0.5), np.arange(5000) * 0.5
    expected = 2 * np.cos(2e-3 * np.pi * times) + 3 * np.sin(0.14 * np.pi * times)
    assert np.r_[source.draw(1001), source.draw(3999)] == pytest.approx(expected, abs=1e-9)
