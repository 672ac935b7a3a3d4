"""Each head's error as harmonics and an autoregression, in the form that a bench file loads."""

from dataclasses import dataclass

import numpy as np
import tomli_w

from gse.analysis.cameras.autoregression import Autoregression, fit_autoregression
from gse.analysis.cameras.harmonics import HarmonicFit, fit_harmonics
from gse.analysis.cameras.pairs import Pair, across_direction
from gse.analysis.spectra import Grid
from telemetry.products.quaternions import Floats

SAMPLES_PER_HARMONIC = 100
"""With fewer, the strongest harmonics would be mostly peaks of the random error."""
FEWEST_SAMPLES = 1000
MICRO = 1e6


@dataclass(frozen=True)
class HeadModel:
    """Triples are about the head's x and y, then about its boresight."""

    partner: int
    hertz: list[Floats]
    amplitudes_urad: list[np.ndarray]
    random_urad: Floats
    ar_coefficients: list[Floats]
    step_s: float

    @property
    def harmonic_urad(self) -> Floats:
        return np.array([np.linalg.norm(each) / np.sqrt(2) for each in self.amplitudes_urad])

    def toml(self, comment: str) -> str:
        rest = {"random_urad": self.random_urad.tolist(), "ar_step_s": self.step_s}
        lines = [f"# {line}" for line in comment.splitlines()] + [tomli_w.dumps(rest).rstrip()]
        lines += ["ar_coefficients = [", *(f"    {each.tolist()}," for each in self.ar_coefficients), "]"]
        lines.append("harmonics = [  # For each axis: hertz, then the cosine and the sine in µrad.")
        for hertz, amplitudes in zip(self.hertz, self.amplitudes_urad, strict=True):
            rows = zip(hertz.tolist(), amplitudes.tolist(), strict=True)
            lines += ["    [", *(f"        [{f!r}, {a.real:.6g}, {-a.imag:.6g}]," for f, a in rows), "    ],"]
        return "\n".join([*lines, "]", ""])


@dataclass(frozen=True)
class PairModel:
    """A fit of each column of the pair's errors."""

    pair: Pair
    grid: Grid
    harmonics: list[HarmonicFit]
    randoms: list[Autoregression]

    @classmethod
    def fit(cls, pair: Pair, grid: Grid, count: int, orbit_s: float) -> "PairModel":
        count = min(count, pair.shared // SAMPLES_PER_HARMONIC)
        harmonics = [fit_harmonics(each, count, orbit_s / grid.step_s) for each in pair.errors.T]
        randoms = [fit_autoregression(each - fit.fitted) for each, fit in zip(pair.errors.T, harmonics, strict=True)]
        return cls(pair, grid, harmonics, randoms)

    def head(self, place: int) -> HeadModel:
        """Of the pair's first head (0) or second (1). The two share the error across the boresights equally."""
        across, about = self.harmonics[0], self.harmonics[1 + place]
        # Eq. 18: two halves in quadrature, whose difference is what was observed.
        along = across.amplitudes * (1j + (1 if place else -1)) / 2
        # The other axis across the boresight cannot be seen. It gets the same sizes, a quarter turn on or back.
        unseen = along * np.random.default_rng(self.pair.heads[place].number).choice([1j, -1j], len(along))
        x, y, _ = across_direction(self.pair, self.pair.heads[place])
        amplitudes = [
            x * along - y * unseen,
            y * along + x * unseen,
            about.amplitudes * self._own(about.size, across.size),
        ]
        cross, own = self.randoms[0], self.randoms[1 + place]
        sizes = [cross.size / np.sqrt(2)] * 2 + [own.size * self._own(own.size, cross.size)]
        return HeadModel(
            self.pair.heads[1 - place].number,
            [fit.cycles / (self.grid.size * self.grid.step_s) for fit in (across, across, about)],
            [each * MICRO for each in amplitudes],
            np.array(sizes) * MICRO,
            [fit.coefficients for fit in (cross, cross, own)],
            self.grid.step_s,
        )

    def _own(self, about: float, across: float) -> float:
        """The share of an estimate about a boresight that is not the leak of errors across the two."""
        return float(np.sqrt(max(0.0, 1 - self.pair.leak * across**2 / 2 / (about**2 or 1.0))))
