"""Which parameters a set of units lets us estimate, and how they make up each unit's errors.

The acceleration of the centre of mass is unknown, so it absorbs whatever all units share: a common offset, a common
angular coupling, and a common scale together with the length of the arm. Those are held, and define the datum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fsw_model.records import Array
from gse.calibration.observations import Unit
from gse.errors import BenchError

AXES = "xyz"
ELEMENTS = [row + column for row in AXES for column in AXES]
COUPLED = ("yx", "yz", "zy")
"""Eq. 5.16: the y electrodes also hold roll and yaw, and the z electrodes pitch."""
SHORTEST_ARM_M = 0.01


class Kind(NamedTuple):
    place: slice
    """In a unit's row of errors."""
    elements: Sequence[str]
    limit: float
    """The width of a prior, well above real errors, that keeps what the data leave open from running away."""


KINDS = {
    "matrix": Kind(slice(0, 9), ELEMENTS, 0.01),
    "quadratic_s2_m": Kind(slice(9, 12), AXES, 1000.0),
    "coupling_m": Kind(slice(12, 21), ELEMENTS, 0.01),
    "offset_m": Kind(slice(21, 24), AXES, 0.01),
}
ERRORS_A_UNIT = 24


@dataclass(frozen=True, eq=False)
class Errors:
    """Of one unit: reading = (1 + matrix) a + quadratic a² + coupling ω̇, with a felt at the nominal place + offset."""

    matrix: Array
    quadratic_s2_m: Array
    coupling_m: Array
    offset_m: Array

    @classmethod
    def from_row(cls, row: Array) -> "Errors":
        matrix, quadratic, coupling, offset = (row[kind.place] for kind in KINDS.values())
        return cls(matrix.reshape(3, 3), quadratic, coupling.reshape(3, 3), offset)

    def row(self) -> Array:
        return np.concatenate([np.ravel(getattr(self, kind)) for kind in KINDS])


class Mode(NamedTuple):
    name: str
    contrast: Array
    """The weights of the units in a combination that is free of the acceleration they share."""
    pattern: Array
    """How much of this mode's offset or coupling each unit has."""


def _modes(units: Sequence[Unit]) -> list[Mode]:
    """The differential mode of each pair, the longest first, then the first pair's common mode against the rest."""
    each = np.eye(len(units))
    first = max(
        combinations(range(len(units)), 2),
        key=lambda pair: round(float(np.linalg.norm(units[pair[0]].position_m - units[pair[1]].position_m)), 6),
    )
    rest = [index for index in range(len(units)) if index not in first]
    pairs = [first, (rest[0], rest[1])] if len(rest) == 2 else [first]
    modes = [Mode(f"{units[i].name}-{units[j].name}", (each[i] - each[j]) / 2, each[i] - each[j]) for i, j in pairs]
    if rest:
        inside, outside = each[list(first)].sum(axis=0), each[rest].sum(axis=0)
        pattern = inside - outside * (len(rest) == 2)
        modes.append(Mode("+".join(units[index].name for index in first), inside / 2 - outside / len(rest), pattern))
    return modes


class Parameters:
    """29 for two units, 47 for three and 65 for four. Offsets and couplings are those of the modes."""

    def __init__(self, units: Sequence[Unit], coupled: Sequence[str] = COUPLED) -> None:
        if not 2 <= len(units) <= 4:
            found = ", ".join(unit.name for unit in units) or "none"
            raise BenchError(f"calibration takes two, three or four accelerometers; found {found}")
        self.units, self.modes = tuple(units), _modes(units)
        self.contrasts = np.array([mode.contrast for mode in self.modes])
        self._places = np.array([unit.position_m for unit in units], float)
        half_arm = self.contrasts[0] @ self._places
        if 2 * np.linalg.norm(half_arm) < SHORTEST_ARM_M:
            raise BenchError("the accelerometers are all in one place; give each its position_m")
        self._along = int(np.abs(half_arm).argmax())
        arm = (self.modes[0].name, "offset_m", AXES[self._along])
        own = [(unit.name, pattern) for unit, pattern in zip(units, np.eye(len(units)), strict=True)]
        shared = [(mode.name, mode.pattern) for mode in self.modes]
        owners = {"matrix": own, "quadratic_s2_m": own, "coupling_m": shared, "offset_m": shared}
        self.names: list[str] = []
        columns, limits = [], []
        for label, kind in KINDS.items():
            for owner, pattern in owners[label]:
                for place, element in enumerate(kind.elements, kind.place.start):
                    if (owner, label, element) != arm and (label != "coupling_m" or element in coupled):
                        self.names.append(f"{owner}.{label}.{element}")
                        columns.append(np.outer(pattern, np.eye(ERRORS_A_UNIT)[place]))
                        limits.append(kind.limit)
        self.expansion = np.stack(columns, axis=-1)
        """(units, errors of a unit, parameters)."""
        self.limits = np.array(limits)
        centre = self.modes[-1].pattern == 0 if len(units) == 3 else np.full(len(units), True)
        self._datum = centre / centre.sum()
        datum = units[int(centre.argmax())].name if len(units) == 3 else "mean"
        self.held = {
            ".".join(arm): "the length of the arm has the same effect as the scale of all units",
            f"{datum}.offset_m": "it looks like an acceleration of the centre of mass",
            f"{datum}.coupling_m": "it looks like an acceleration of the centre of mass",
        }
        """What no data can determine, and why."""

    def __len__(self) -> int:
        return len(self.names)

    def errors(self, values: Array) -> list[Errors]:
        return [Errors.from_row(row) for row in self.expansion @ values]

    def equivalent(self, errors: Sequence[Errors], biases: Sequence[Array]) -> Array:
        """The parameters that give the same readings as these errors and biases do, once the datum is applied."""
        places = self._places + [each.offset_m for each in errors]
        scale = (self.contrasts[0] @ places)[self._along] / (self.contrasts[0] @ self._places)[self._along]
        offsets = places / scale - self._places
        turns = [unit.mounting for unit in self.units]
        couplings = [turn @ each.coupling_m @ turn.T for turn, each in zip(turns, errors, strict=True)]
        shared = np.tensordot(self._datum, couplings, 1)
        rows = []
        for each, bias, turn, offset in zip(errors, biases, turns, offsets - self._datum @ offsets, strict=True):
            # A bias cannot be seen, so the scale is the slope at a reading of zero.
            slope = np.eye(3) + each.matrix - 2 * np.diag(each.quadratic_s2_m * bias)
            coupling = each.coupling_m - turn.T @ shared @ turn
            rows.append(Errors(slope * scale - np.eye(3), each.quadratic_s2_m * scale**2, coupling, offset).row())
        return np.linalg.lstsq(self.expansion.reshape(-1, len(self)), np.ravel(rows))[0]
