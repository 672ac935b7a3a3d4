"""The line of sight, the antenna's frame and the angles between them (Bandikova 2015, chapter 4)."""

import numpy as np

from gse.analysis.track import dots
from telemetry.products import Product, quaternions
from telemetry.products.quaternions import Floats, normalised


def vector_in_force(product: Product, time_s: Floats) -> Floats:
    """At each time, the latest record of a vector product such as VKB1B; the last of several with one tag."""
    record = np.maximum(np.searchsorted(product.time_s, time_s, "right") - 1, 0)
    return np.asarray((product["mag"][:, None] * normalised(product.vector("cos{}")))[record])


def antenna_frame(antenna: Floats) -> Floats:
    """From the K-frame, whose x points at the phase centre, to the body (eq. 4.5)."""
    x = normalised(antenna)
    z = normalised(np.cross(x, [0.0, 1.0, 0.0]))
    return quaternions.from_matrix(np.column_stack([x, np.cross(z, x), z]))


def sight_frame(position: Floats, sight: Floats) -> Floats:
    """The attitude with x on the line of sight and z near nadir (eq. 4.6)."""
    y = normalised(np.cross(sight, position))
    return quaternions.from_matrix(np.stack([sight, y, np.cross(sight, y)], axis=-1))


def pointing_angles(reference: Floats, attitude: Floats) -> Floats:
    """Roll, pitch and yaw that turn the reference into the attitude: yaw first, roll last. NaN stays NaN."""
    w, x, y, z = quaternions.multiply(quaternions.conjugate(reference), attitude).T
    roll, yaw = (
        np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
        np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
    )
    return np.stack([roll, np.arcsin(np.clip(2 * (w * y - x * z), -1, 1)), yaw], axis=-1)


def along_sight(attitude: Floats, antenna: Floats, sight: Floats) -> Floats:
    """One satellite's share of the antenna offset correction (eq. 4.10)."""
    return dots(quaternions.rotate(attitude, antenna), sight)
