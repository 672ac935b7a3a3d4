"""Quaternion algebra on arrays whose last axis is (scalar, x, y, z). Hamilton's product; signs are kept."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def multiply(p: Floats, q: Floats) -> Floats:
    (a, b, c, d), (w, x, y, z) = np.moveaxis(p, -1, 0), np.moveaxis(q, -1, 0)
    parts = (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )
    return np.stack(parts, axis=-1)


def conjugate(q: Floats) -> Floats:
    return np.asarray(q * [1.0, -1.0, -1.0, -1.0])


def normalised(q: Floats) -> Floats:
    return np.asarray(q / np.linalg.norm(q, axis=-1, keepdims=True))


def rotate(q: Floats, vector: ArrayLike) -> Floats:
    """q v q*: from body to inertial axes, if q is an attitude."""
    v = np.asarray(vector, np.float64)
    twice_cross = 2 * np.cross(q[..., 1:], v)
    return np.asarray(v + q[..., :1] * twice_cross + np.cross(q[..., 1:], twice_cross))


def from_rotation_vector(vector: ArrayLike) -> Floats:
    v = np.asarray(vector, np.float64)
    angle = np.linalg.norm(v, axis=-1, keepdims=True)
    return np.concatenate([np.cos(angle / 2), v * np.sinc(angle / (2 * np.pi)) / 2], axis=-1)


def from_matrix(matrix: Floats) -> Floats:
    """The same rotation as these matrices, whose columns are the body's axes."""
    from scipy.spatial.transform import Rotation  # Slow to import, and the monitor and a run need only the rest.

    return np.asarray(np.roll(Rotation.from_matrix(matrix).as_quat(), 1, axis=-1))


def rotation_vector(q: Floats) -> Floats:
    """Axis times angle, the short way round."""
    sine = np.linalg.norm(q[..., 1:], axis=-1, keepdims=True)
    angle = 2 * np.arctan2(sine, np.abs(q[..., :1]))
    return np.asarray(q[..., 1:] * np.copysign(angle / np.where(sine > 0, sine, 1), q[..., :1]))


def difference(p: Floats, q: Floats) -> Floats:
    """The rotation vector, in the body axes of p, that turns p into q."""
    return rotation_vector(multiply(conjugate(p), q))


def turned(q: Floats, vector: ArrayLike) -> Floats:
    """q after a rotation about its own body axes. The inverse of `difference`."""
    return multiply(q, from_rotation_vector(vector))


def slerp(p: Floats, q: Floats, fraction: ArrayLike) -> Floats:
    return turned(p, difference(p, q) * np.asarray(fraction)[..., None])


def continuous(q: Floats) -> Floats:
    """The same rotations, each with the sign that is nearer to the one before."""
    flips = np.einsum("ij,ij->i", q[1:], q[:-1]) < 0
    odd = np.concatenate([[False], np.logical_xor.accumulate(flips)])[: len(q)]
    return np.where(odd[:, None], -q, q)


def as_columns(q: Floats) -> dict[str, Floats]:
    return {f"q{index}": q[:, index] for index in range(4)}
