"""What two heads tell of each other's errors (Inácio et al. 2015, eq. 10, for any angle between the boresights)."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gse.analysis.spectra import Grid
from gse.analysis.track import dots
from gse.products.cameras.heads import BORESIGHT, Head
from gse.products.cameras.processing import on_common_epochs
from telemetry.products import quaternions
from telemetry.products.quaternions import Floats

LEAST_SINE = 0.3
"""Of the angle between boresights. Below it, the errors about the two cannot be told apart."""


@dataclass(frozen=True)
class Pair:
    """Series are on the grid, in radians, and NaN unless both heads saw."""

    heads: tuple[Head, Head]
    angle: Floats
    """Between the boresights."""
    errors: Floats
    """The second head's error less the first's about the axis across both boresights; then each one's about its own."""

    @property
    def name(self) -> str:
        return "-".join(str(head.number) for head in self.heads)

    @property
    def shared(self) -> int:
        return int(np.isfinite(self.angle).sum())

    @property
    def cosine(self) -> float:
        return float(self.heads[0].boresight @ self.heads[1].boresight)

    @property
    def separable(self) -> bool:
        return 1 - self.cosine**2 >= LEAST_SINE**2

    @property
    def leak(self) -> float:
        """The variance that errors across the boresights add to an estimate about one, per unit of their own."""
        return (1 + self.cosine**2) / (1 - self.cosine**2)


def pairs_of(heads: list[Head], grid: Grid) -> list[Pair]:
    """Those that saw at the same time."""
    time_s, bodies = on_common_epochs(heads)
    pairs = []
    for (i, first), (j, second) in combinations(enumerate(heads), 2):
        both = np.isfinite(bodies[[i, j], :, 0]).all(axis=0)
        if both.sum() < 2:
            continue
        turn = quaternions.difference(bodies[i, both], bodies[j, both])
        seen = quaternions.rotate(quaternions.from_rotation_vector(turn), second.boresight)
        angle = np.arctan2(np.linalg.norm(np.cross(first.boresight, seen), axis=1), dots(first.boresight, seen))
        across = np.cross(first.boresight, second.boresight)
        axes = np.column_stack([across / (np.linalg.norm(across) or 1.0), -first.boresight, second.boresight])
        errors = turn @ np.linalg.pinv(axes).T
        pairs.append(Pair((first, second), grid.place(time_s[both], angle), grid.place(time_s[both], errors)))
    return pairs


def across_direction(pair: Pair, head: Head) -> Floats:
    """The axis across both boresights, in the head's own frame; it has no part along `BORESIGHT`."""
    across = quaternions.normalised(np.cross(pair.heads[0].boresight, pair.heads[1].boresight))
    return np.asarray(quaternions.rotate(head.alignment, across) * (1 - BORESIGHT))
