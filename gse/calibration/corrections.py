"""The part of a calibration file that corrects readings."""

import json
import logging
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict

from fsw_model.records import Array
from gse.calibration.model import corrected
from gse.calibration.parameters import Errors, Parameters
from gse.errors import BenchError
from gse.toml_input import validate
from telemetry.text import read_text

log = logging.getLogger(__name__)

FORMAT = "boresight calibration 1"
FILE_NAME = "calibration.json"

Row = tuple[float | None, float | None, float | None]


class UnitCorrection(BaseModel):
    """As in a bench file. None is undetermined, and stays nominal."""

    model_config = ConfigDict(allow_inf_nan=False)

    matrix: tuple[Row, Row, Row]
    quadratic_s2_m: Row
    coupling_m: tuple[Row, Row, Row]


class Calibration(BaseModel):
    units: dict[str, UnitCorrection]
    source: str = "the calibration"

    def correct(self, name: str, linear: Array, angular: Array | None = None) -> Array:
        """What the proof mass felt, from readings (samples, 3). All are in the sensor's axes; the bias stays."""
        if name not in self.units:
            raise BenchError(f"{self.source} has no accelerometer {name!r}; it has {', '.join(self.units)}")
        parts = [np.array(part, float) for part in self.units[name].model_dump().values()]
        if open_count := sum(int(np.isnan(part).sum()) for part in parts):
            log.warning("%s: %d undetermined parameters of %s stay nominal", self.source, open_count, name)
        matrix, quadratic, coupling = map(np.nan_to_num, parts)
        if np.abs(matrix).sum(axis=1).max() >= 1:
            raise BenchError(f"{self.source}: the matrix of {name} must be the departure from the identity")
        if angular is None and coupling.any():
            log.warning("%s gives no angular acceleration, so its coupling is not corrected", name)
        spin_up = np.zeros_like(linear) if angular is None else angular
        return corrected(Errors(matrix, quadratic, coupling, np.zeros(3)), linear.T, spin_up.T).T


def unit_entries(parameters: Parameters, values: Array) -> dict[str, dict[str, Any]]:
    """For the file, from values that are NaN where undetermined."""
    open_rows = np.abs(parameters.expansion) @ np.isnan(values) > 0
    rows = np.where(open_rows, np.nan, parameters.expansion @ np.nan_to_num(values)).astype(object)
    rows[open_rows] = None
    return {
        unit.name: {key: getattr(Errors.from_row(row), key).tolist() for key in UnitCorrection.model_fields}
        for unit, row in zip(parameters.units, rows, strict=True)
    }


def read_calibration(path: str | PathLike[str]) -> Calibration:
    """From the file that `calibrate --out` writes, or from its folder."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    try:
        content = json.loads(read_text(file))
    except (json.JSONDecodeError, RecursionError) as error:
        raise BenchError(f"{file} is not a calibration file, which is JSON: {error}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise BenchError(f"{file} is not in the format {FORMAT!r}; make one with boresight calibrate --out")
    if content.get("converged") is False:
        log.warning("%s: this calibration did not converge", file)
    return validate(Calibration, {**content, "source": str(file)}, str(file))
