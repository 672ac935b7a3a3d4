"""A satellite's sensor products as series in the bench's terms: GPS time, SI units, body axes."""

import logging
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gse.errors import BenchError
from gse.products.axes import BODY_FROM_ACCELEROMETER
from gse.products.cameras.fusion import gyro_angles
from gse.products.cameras.heads import reported_valid
from telemetry.products import Product, ProductSet, gps_time
from telemetry.products.quaternions import Floats
from telemetry.products.sources import AnyPath

log = logging.getLogger(__name__)

SOURCES = {
    "star_tracker": ("SCA1A",),
    "accelerometer": ("ACC1A", "ACT1A", "ACC1B", "ACT1B"),
    "magnetometer": ("MAG1B", "MAG1A"),
    "gyro": ("IMU1B", "IMU1A"),
}
"""For each kind of sensor, the products that can stand for it, the best first."""
SUPPORT = ("CLK1B", "TIM1B")


@dataclass(frozen=True)
class Series:
    time_gps_s: Floats
    valid: NDArray[np.bool_]
    values: dict[str, Floats]
    """By the names of a driver's reading. A camera's quaternion is of its head, whose z is the boresight."""


class Flown:
    def __init__(self, path: AnyPath, only: tuple[str, ...], satellite: str | None = None) -> None:
        self.path, self.products = path, ProductSet.read(path, only=(*only, *SUPPORT))
        satellite = satellite and satellite.upper()
        counts = Counter(each.satellite for each in self.products if each.name in only and len(each))
        if not counts or (satellite and satellite not in counts):
            raise BenchError(f"{path} holds no records of {', '.join(only)}{f' of {satellite}' if satellite else ''}")
        self.satellite = satellite or counts.most_common(1)[0][0]
        if len(counts) > 1 and not satellite:
            log.warning("%s holds the satellites %s; using %s", path, " and ".join(sorted(counts)), self.satellite)

    def product(self, capability: str) -> Product | None:
        found = (self.products.find(name, self.satellite) for name in SOURCES[capability])
        return next((product for product in found if product is not None and len(product)), None)

    def series(self, capability: str, head: int = 1) -> Series | None:
        """None if no product has this sensor."""
        product = self.product(capability)
        if product is None:
            return None
        time_s = gps_time(product, *(self.products.find(name, self.satellite) for name in SUPPORT))
        valid = np.ones(len(product), bool)
        if capability == "star_tracker":
            own = product["sca_id"] == head
            values = {"quaternion": product.quaternion[own], "stars": product["nstars"][own]}
            return Series(time_s[own], reported_valid(product)[own], values) if own.any() else None
        if capability == "gyro":
            tags_s, angles = gyro_angles(product)
            if angles.shape[1] < 3:
                raise BenchError(f"{product.source} has {angles.shape[1]} gyros, and a rate needs three")
            rate = np.diff(angles[:, :3], axis=0) / np.diff(tags_s)[:, None]
            middle_s = np.interp((tags_s[1:] + tags_s[:-1]) / 2, product.time_s, time_s)
            return Series(middle_s, valid[: len(rate)], {"rate_rad_s": rate})
        if capability == "magnetometer":
            return Series(time_s, valid, {"field_t": 1e-6 * product.vector("Mfv{}_RAW")})
        axes = BODY_FROM_ACCELEROMETER if product.layout.onboard_time else [0, 1, 2]
        linear = product.vector("lin_accl_{}")[:, axes]
        angular = product.vector("ang_accl_{}")[:, axes] if "ang_accl_x" in product else np.zeros_like(linear)
        there = np.isfinite(linear).all(axis=1)  # GRACE's ACC1A also has records of housekeeping alone.
        values = {"acceleration_m_s2": linear[there], "angular_acceleration_rad_s2": _held(angular)[there]}
        return Series(time_s[there], valid[there], values) if there.any() else None


def _held(values: Floats) -> Floats:
    """Each missing row takes the last one before it, or zeros."""
    known = np.isfinite(values).all(axis=1)
    return np.vstack([np.zeros(3), values[known]])[np.cumsum(known)]
