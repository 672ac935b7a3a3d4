"""A body's attitude against time, whatever file it came from."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from telemetry.errors import TelemetryError
from telemetry.products import quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import neighbours
from telemetry.timescales import FURTHEST_S

log = logging.getLogger(__name__)

NORM_TOLERANCE = 0.01  # Admits quaternions that were rounded to two decimals.


@dataclass(frozen=True)
class Attitude:
    """Unit quaternions, scalar first, with v_inertial = q v_body q*, continuous in sign, at rising GPS times."""

    time_gps_s: Floats
    quaternion: Floats

    @classmethod
    def from_rows(cls, time_gps_s: Floats, quaternion: Floats, source: str) -> "Attitude":
        """Sorts the rows, and leaves out those that are no rotation or repeat a time."""
        norm = np.linalg.norm(quaternion.clip(-2, 2), axis=1)
        usable = (np.abs(time_gps_s) < FURTHEST_S) & (np.abs(norm - 1) <= NORM_TOLERANCE)
        if not usable.any():
            raise TelemetryError(f"{source}: no valid row with a unit quaternion")
        if not usable.all():
            log.warning("%s: left out %d of %d rows that hold no unit quaternion", source, sum(~usable), len(usable))
        times, first = np.unique(time_gps_s[usable], return_index=True)
        if len(times) < usable.sum():
            log.warning("%s: left out %d rows that repeat an earlier row's time", source, usable.sum() - len(times))
        return cls(times, quaternions.continuous(quaternions.normalised(quaternion[usable][first])))

    def __len__(self) -> int:
        return len(self.time_gps_s)

    def at(self, time_gps_s: ArrayLike, max_gap_s: float = np.inf) -> Floats:
        """Quaternions by SLERP. NaN outside the series, and between samples more than `max_gap_s` apart."""
        before, after, fraction, covered = neighbours(np.asarray(time_gps_s, np.float64), self.time_gps_s, max_gap_s)
        between = quaternions.slerp(self.quaternion[before], self.quaternion[after], fraction)
        return np.where(covered[..., None], between, np.nan)

    def rates(self, max_gap_s: float = np.inf) -> tuple[Floats, Floats]:
        """The middle of each interval up to `max_gap_s` long, and the mean body rate in it, rad/s."""
        span_s = np.diff(self.time_gps_s)
        rate = quaternions.difference(self.quaternion[:-1], self.quaternion[1:]) / span_s[:, None]
        return (self.time_gps_s[:-1] + span_s / 2)[span_s <= max_gap_s], rate[span_s <= max_gap_s]
