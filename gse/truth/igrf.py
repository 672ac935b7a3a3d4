"""The coefficients of IGRF-14 (IAGA; doi:10.5281/zenodo.14012302)."""

from functools import cache
from importlib.resources import files

import numpy as np

from fsw_model.astro.earth import FIELD_DEGREE
from fsw_model.records import Array
from gse.errors import BenchError

YEAR_S = 365.25 * 86400
EXTRAPOLATION_YEARS = 10.0


@cache
def _table() -> tuple[Array, Array]:
    """The epochs in years, and the coefficients in tesla by [epoch, g or h, order, degree]."""
    lines = files("gse.truth").joinpath("data/IGRF14.shc").read_text(encoding="ascii").splitlines()
    _, epochs, *rows = (line.split() for line in lines if not line.startswith("#"))
    coefficients = np.zeros((len(epochs), 2, FIELD_DEGREE + 1, FIELD_DEGREE + 1))
    for degree, order, *values in rows:
        coefficients[:, int(int(order) < 0), abs(int(order)), int(degree)] = [float(value) * 1e-9 for value in values]
    return np.array(epochs, float), coefficients


def gauss_coefficients(time_gps_s: float) -> Array:
    """g and h. Past the last epoch the predicted drift goes on for ten years."""
    epochs, coefficients = _table()
    year = 2000.0 + (time_gps_s + 43200) / YEAR_S
    if not epochs[0] <= year <= epochs[-1] + EXTRAPOLATION_YEARS:
        last = epochs[-1] + EXTRAPOLATION_YEARS
        raise BenchError(f"the magnetic field is known from {epochs[0]:.0f} to {last:.0f}, not in {year:.0f}")
    low = min(int(np.searchsorted(epochs, year, side="right")) - 1, len(epochs) - 2)
    share = (year - epochs[low]) / (epochs[low + 1] - epochs[low])
    return np.asarray(coefficients[low] * (1 - share) + coefficients[low + 1] * share)
