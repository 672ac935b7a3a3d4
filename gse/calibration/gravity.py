"""Gravity gradients of a spherical-harmonic field.

A Cartesian derivative of a series of solid harmonics is another such series, one degree longer (Cunningham). So the
coefficients are differentiated twice, once for all points, and nothing is singular at the poles.
"""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fsw_model.astro.orbit import EARTH_GM, EARTH_J2, EARTH_RADIUS
from fsw_model.records import Array

Complexes = NDArray[np.complex128]

PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
"""The six elements of a symmetric tensor."""
_POINTS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class GravityField:
    name: str
    gm: float
    radius_m: float
    coefficients: Complexes
    """C - iS by degree and order, fully normalised."""

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def truncated(self, degree: int) -> "GravityField":
        return GravityField(self.name, self.gm, self.radius_m, self.coefficients[: degree + 1, : degree + 1])

    def gradients(self, position_m: Array) -> Array:
        """The tensor of second derivatives of the potential, 1/s², at each position. Both are in Earth-fixed axes."""
        first = _derivatives(self.coefficients)
        series = np.array([_derivatives(first[row])[column] for row, column in PAIRS]) * self.gm / self.radius_m**3
        tensor = np.empty((len(position_m), 3, 3))
        rows, columns = np.transpose(PAIRS)
        for start in range(0, len(position_m), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            tensor[part, rows, columns] = tensor[part, columns, rows] = _sum(series, position_m[part] / self.radius_m).T
        return tensor


@cache
def egm2008() -> GravityField:
    cosine, sine = np.load(Path(__file__).with_name("data") / "EGM2008.npy").T
    size = math.isqrt(2 * len(cosine))
    coefficients = np.zeros((size, size), complex)
    coefficients[np.tril_indices(size)] = cosine - 1j * sine
    return GravityField("EGM2008", EARTH_GM, EARTH_RADIUS, coefficients)


def oblate_earth(j2: float = EARTH_J2) -> GravityField:
    """The field of the bench's truth."""
    coefficients = np.zeros((3, 3), complex)
    coefficients[0, 0], coefficients[2, 0] = 1, -j2 / math.sqrt(5)
    return GravityField("point mass and J2" if j2 else "point mass", EARTH_GM, EARTH_RADIUS, coefficients)


def _derivatives(series: Complexes) -> Complexes:
    """The series of the derivatives along x, y and z, with the reference radius as the unit of length."""
    size = len(series)
    n, m = np.tril_indices(size)
    terms = np.where(m == 0, series[n, m].real, series[n, m]) * np.sqrt((2 * n + 1) / (2 * n + 3))
    level, raised, lowered = np.zeros((3, size + 1, size + 1), complex)
    level[n + 1, m] = -terms * np.sqrt((n + m + 1) * (n - m + 1))
    raised[n + 1, m + 1] = -terms * np.sqrt((n + m + 1) * (n + m + 2) * (1 + (m == 0))) / 2
    lowered[n + 1, m - 1] = terms * np.sqrt((n - m + 1) * (n - m + 2) * (1 + (m == 1))) / 2 * (m > 0)
    return np.array([raised + lowered, (raised - lowered) / 1j, level])


def _sum(series: Complexes, position: Array) -> Array:
    """The value of each series at each position, given in reference radii."""
    size = series.shape[1]
    closeness = 1 / np.einsum("ij,ij->i", position, position)
    x, y, z = position.T * closeness
    total, sectoral = np.zeros((len(series), len(position))), np.sqrt(closeness) + 0j
    column = np.zeros((size + 1, len(position)))  # Row n + 1 is degree n over the sectoral harmonic of its order.
    for m in range(size):
        column[m], column[m + 1] = 0.0, 1.0
        for n in range(m + 1, size):
            near = math.sqrt((4 * n * n - 1) / (n * n - m * m))
            far = near * math.sqrt(((n - 1) ** 2 - m * m) / abs(4 * (n - 1) ** 2 - 1))
            column[n + 1] = near * z * column[n] - far * closeness * column[n - 1]
        terms, legendre = series[:, m:, m], column[m + 1 :]
        total += terms.real.copy() @ legendre * sectoral.real - terms.imag.copy() @ legendre * sectoral.imag
        sectoral = sectoral * (x + 1j * y) * math.sqrt((2 * m + 3) / (2 * m + 2) * (1 + (m == 0)))
    return total
