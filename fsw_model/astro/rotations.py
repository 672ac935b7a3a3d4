"""Quaternions: scalar first, Hamilton product, `v_outer = q v_inner q*`."""

import math
from typing import NamedTuple

import numpy as np

from fsw_model.astro.vectors import IDENTITY, Mat, Vec, compile_operators, cross, dot, norm, unit
from fsw_model.compiled import compiled
from fsw_model.records import Array


class Quat(NamedTuple):
    w: float
    x: float
    y: float
    z: float

    def __mul__(self, other: "Quat") -> "Quat":  # type: ignore[override]
        return Quat(
            self.w * other.w - self.x * other.x - self.y * other.y - self.z * other.z,
            self.w * other.x + self.x * other.w + self.y * other.z - self.z * other.y,
            self.w * other.y - self.x * other.z + self.y * other.w + self.z * other.x,
            self.w * other.z + self.x * other.y - self.y * other.x + self.z * other.w,
        )


compile_operators(Quat)

NO_ROTATION = Quat(1.0, 0.0, 0.0, 0.0)


@compiled
def quat(array: Array) -> Quat:
    return Quat(array[0], array[1], array[2], array[3])


@compiled
def conjugate(q: Quat) -> Quat:
    return Quat(q.w, -q.x, -q.y, -q.z)


@compiled
def length(q: Quat) -> float:
    return math.sqrt(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z)


@compiled
def normalised(q: Quat) -> Quat:
    scale = 1.0 / length(q)
    return Quat(q.w * scale, q.x * scale, q.y * scale, q.z * scale)


@compiled
def rotate(q: Quat, v: Vec) -> Vec:
    """From the inner frame to the outer: body to inertial for an attitude."""
    axis = Vec(q.x, q.y, q.z)
    twice = cross(axis, v) * 2.0
    return v + twice * q.w + cross(axis, twice)


@compiled
def unrotate(q: Quat, v: Vec) -> Vec:
    """From the outer frame to the inner: inertial to body for an attitude."""
    return rotate(conjugate(q), v)


@compiled
def turn(angles: Vec) -> Quat:
    """The quaternion of a rotation vector."""
    square = dot(angles, angles)
    if square < 1e-5:  # The series is exact to rounding here, and has no 0/0.
        cosine, scale = 1.0 - square / 8 + square * square / 384, 0.5 - square / 48 + square * square / 3840
    else:
        angle = math.sqrt(square)
        cosine, scale = math.cos(angle / 2), math.sin(angle / 2) / angle
    return Quat(cosine, angles.x * scale, angles.y * scale, angles.z * scale)


@compiled
def difference(start: Quat, end: Quat) -> Vec:
    """The shortest rotation vector, in the inner frame, with `end = start * turn(difference)` up to sign."""
    q = conjugate(start) * end
    axis = Vec(q.x, q.y, q.z) * math.copysign(1.0, q.w)
    sine = norm(axis)
    if sine < 1e-3:
        return axis * (2.0 + sine * sine / 3 + 0.15 * sine**4)
    return axis * (2.0 * math.atan2(sine, abs(q.w)) / sine)


@compiled
def from_axes(axes: Mat) -> Quat:
    """The attitude of a frame whose x, y and z axes are the rows of `axes`, in the outer frame."""
    x, y, z = axes
    # Start from the largest component, so that a half turn is as exact as any other.
    if x.x + y.y + z.z > 0:
        q = Quat(1.0 + x.x + y.y + z.z, y.z - z.y, z.x - x.z, x.y - y.x)
    elif x.x >= y.y and x.x >= z.z:
        q = Quat(y.z - z.y, 1.0 + x.x - y.y - z.z, y.x + x.y, z.x + x.z)
    elif y.y >= z.z:
        q = Quat(z.x - x.z, y.x + x.y, 1.0 - x.x + y.y - z.z, z.y + y.z)
    else:
        q = Quat(x.y - y.x, z.x + x.z, z.y + y.z, 1.0 - x.x - y.y + z.z)
    return normalised(q)


@compiled
def pointing(x_along: Vec, z_towards: Vec) -> Quat:
    """The frame with x exactly along one vector and z as near as it can be to another."""
    x = unit(x_along)
    y = unit(cross(z_towards, x))
    return from_axes(Mat(x, y, cross(x, y)))


@compiled
def from_angles(angles: Vec) -> Quat:
    """Yaw about z, then pitch about the new y, then roll about the new x."""
    return turn(Vec(0.0, 0.0, angles.z)) * turn(Vec(0.0, angles.y, 0.0)) * turn(Vec(angles.x, 0.0, 0.0))


def from_matrix(matrix: Array) -> Quat:
    """The quaternion of a matrix that takes vectors from the inner frame to the outer."""
    return from_axes(Mat(*(Vec(*column) for column in matrix.T.tolist())))


def to_matrix(q: tuple[float, float, float, float]) -> Array:
    return np.array([rotate(Quat(*map(float, q)), axis) for axis in IDENTITY]).T
