"""The error that the attitude leaves in this satellite's share of the antenna offset correction.

The correction is the antenna's offset along the line of sight (Bandikova, eq. 4.10).
"""

from typing import Any

import numpy as np

from fsw_model.messages import Knowledge
from fsw_model.records import Array, Rows
from gse.bench.settings import Bench
from telemetry.products.quaternions import rotate

SAMPLE_S = 5.0
"""As in KBR1B."""
NAMES = ("antenna_correction_um", "antenna_error_um", "antenna_rate_error_um_s", "antenna_filter_error_um")


def has_antenna(bench: Bench) -> bool:
    truth = bench.truth
    return bool(truth and any(truth.antenna_m) and bench.fsw.aim == "line_of_sight" and not bench.plays_attitude)


class AntennaGauge:
    """Keeps a day's samples and reduces them at once, so that no figure depends on when the log was emptied."""

    def __init__(self, bench: Bench, every: int) -> None:
        assert bench.truth
        self._antenna, self._start_ns, self._step_ns = bench.truth.antenna_m, bench.start_ns, every * bench.period_ns
        self._samples: list[Array] = []

    def read(self, rows: Rows) -> None:
        due = (rows["inputs"]["time_ns"] - self._start_ns) % self._step_ns == 0
        body, estimate = rows["body"], rows["outputs"]["estimate"]
        known = (estimate["knowledge"] == Knowledge.FINE) & (estimate["cameras"] != 0)
        sight = body["other_position"] - body["position"]
        self._samples.append(np.column_stack([known, sight, body["q"], estimate["combined_q"], estimate["q"]])[due])

    def take(self) -> dict[str, Any]:
        """Standard deviations since the last call, over the times at which a camera saw."""
        samples, self._samples = np.concatenate([np.empty((0, 16)), *self._samples]), []
        known, sight, *attitudes = np.split(samples, [1, 4, 8, 12], axis=1)
        distance = np.linalg.norm(sight, axis=1, keepdims=True)
        seen = ((known != 0) & (distance > 0))[:, 0]
        if not (neighbours := seen[1:] & seen[:-1]).any():
            return {}
        sight = sight / np.where(distance > 0, distance, 1)
        true, cameras, filtered = (1e6 * (rotate(q, self._antenna) * sight).sum(axis=1) for q in attitudes)
        rate = np.diff(cameras - true)[neighbours] / (self._step_ns / 1e9)
        series = true[seen], (cameras - true)[seen], rate, (filtered - true)[seen]
        return {name: float(values.std()) for name, values in zip(NAMES, series, strict=True)}
