"""A series with gaps, folded at the period with which it repeats."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from telemetry.products.quaternions import Floats

_REACH = 0.005
"""Of the period. The orbit's periods against the node, the Sun and the stars differ by less."""
_MULTIPLES = 50
_PADDING = 4
_MOST_PHASES = 512
_LEAST_SHARE = 0.05


class Folding(NamedTuple):
    """A value for each epoch."""

    profile: Floats
    """The mean of what was seen at its phase; the mean of all phases where nothing was."""
    weight: Floats
    """Makes a phase that was seldom seen count like any other. It is zero in the gaps."""


def repeat_period(series: Floats, near: float) -> float:
    """The period, in samples, whose multiples hold the most power."""
    length = fft.next_fast_len(_PADDING * len(series), real=True)
    power = np.abs(fft.rfft(np.nan_to_num(series - np.nanmean(series)), length)) ** 2
    multiples = np.arange(1, max(1, min(_MULTIPLES, int(near / 2.1))) + 1)
    tried = length / near * np.linspace(1 - _REACH, 1 + _REACH, 3 + int(2 * _REACH * length / near * len(multiples)))
    score = np.interp(np.outer(tried, multiples), np.arange(len(power)), power).sum(axis=1)
    return float(length / tried[score.argmax()])


def fold(series: Floats, period: float) -> Folding:
    known, count = np.isfinite(series), int(np.clip(period, 1, _MOST_PHASES))
    phase = (np.arange(len(series)) / period % 1 * count).astype(int)
    seen, sums = (np.bincount(phase[known], each, count) for each in (None, series[known]))
    weight = known / np.maximum(seen / np.bincount(phase, minlength=count).clip(1), _LEAST_SHARE)[phase]
    level = np.average(series[known], weights=weight[known])
    return Folding(np.where(seen, sums / seen.clip(1), level)[phase], weight)
