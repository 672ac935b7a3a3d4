"""Vectors and matrices of three, as values. Compiled code keeps them in registers, where arrays would be allocated."""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types
from numba.extending import overload

from fsw_model.compiled import compiled
from fsw_model.records import Array


class Vec(NamedTuple):
    x: float
    y: float
    z: float

    def __add__(self, other: "Vec") -> "Vec":  # type: ignore[override]
        return Vec(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Vec") -> "Vec":
        return Vec(self.x - other.x, self.y - other.y, self.z - other.z)

    def __neg__(self) -> "Vec":
        return Vec(-self.x, -self.y, -self.z)

    def __mul__(self, other: float) -> "Vec":  # type: ignore[override]
        return Vec(self.x * other, self.y * other, self.z * other)

    def __truediv__(self, other: float) -> "Vec":
        return self * (1.0 / other)


class Mat(NamedTuple):
    """Three rows."""

    x: Vec
    y: Vec
    z: Vec

    def __add__(self, other: "Mat") -> "Mat":  # type: ignore[override]
        return Mat(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Mat") -> "Mat":
        return Mat(self.x - other.x, self.y - other.y, self.z - other.z)

    def __mul__(self, other: float) -> "Mat":  # type: ignore[override]
        return Mat(self.x * other, self.y * other, self.z * other)

    def __matmul__(self, other: Vec) -> Vec:
        return Vec(dot(self.x, other), dot(self.y, other), dot(self.z, other))


def compile_operators(kind: type) -> None:
    """Let compiled code use the operators that a named tuple defines."""

    def is_kind(value: Any) -> bool:
        return isinstance(value, types.BaseNamedTuple) and value.instance_class is kind

    def binary(method: Callable[..., Any]) -> Callable[..., Any]:
        return lambda self, other: method if is_kind(self) else None

    for name in ("__add__", "__sub__", "__mul__", "__truediv__", "__matmul__"):
        if name in vars(kind):
            overload(getattr(operator, name), strict=False, jit_options={"error_model": "numpy"})(
                binary(vars(kind)[name])
            )
    if "__neg__" in vars(kind):
        overload(operator.neg, strict=False)(lambda self: vars(kind)["__neg__"] if is_kind(self) else None)


compile_operators(Vec)
compile_operators(Mat)

ZERO = Vec(0.0, 0.0, 0.0)
IDENTITY = Mat(Vec(1.0, 0.0, 0.0), Vec(0.0, 1.0, 0.0), Vec(0.0, 0.0, 1.0))


@compiled
def vec(array: Array) -> Vec:
    return Vec(array[0], array[1], array[2])


@compiled
def mat(array: Array) -> Mat:
    return Mat(vec(array[0]), vec(array[1]), vec(array[2]))


@compiled
def put(array: Array, value: tuple[float, ...]) -> None:
    """Store a vector or a quaternion in a record's field."""
    for index in range(len(value)):
        array[index] = value[index]


@compiled
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@compiled
def dot(a: Vec, b: Vec) -> float:
    return a.x * b.x + a.y * b.y + a.z * b.z


@compiled
def cross(a: Vec, b: Vec) -> Vec:
    return Vec(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@compiled
def each(a: Vec, b: Vec) -> Vec:
    """The product of each pair of components."""
    return Vec(a.x * b.x, a.y * b.y, a.z * b.z)


@compiled
def norm(a: Vec) -> float:
    return math.sqrt(dot(a, a))


@compiled
def unit(a: Vec) -> Vec:
    """Zero stays zero."""
    return a / max(norm(a), 1e-300)


@compiled
def perpendicular(a: Vec) -> Vec:
    """Some unit vector at right angles to a unit vector."""
    return unit(cross(a, IDENTITY.x if abs(a.x) < 0.7 else IDENTITY.y))


@compiled
def transpose(m: Mat) -> Mat:
    return Mat(Vec(m.x.x, m.y.x, m.z.x), Vec(m.x.y, m.y.y, m.z.y), Vec(m.x.z, m.y.z, m.z.z))


@compiled
def product(a: Mat, b: Mat) -> Mat:
    columns = transpose(b)
    return Mat(columns @ a.x, columns @ a.y, columns @ a.z)


@compiled
def inverse(m: Mat) -> Mat:
    cofactors = Mat(cross(m.y, m.z), cross(m.z, m.x), cross(m.x, m.y))
    return transpose(cofactors) * (1.0 / dot(m.x, cofactors.x))


@compiled
def diagonal(a: Vec) -> Mat:
    return Mat(Vec(a.x, 0.0, 0.0), Vec(0.0, a.y, 0.0), Vec(0.0, 0.0, a.z))


@compiled
def skew(a: Vec) -> Mat:
    """`skew(a) @ b` is `cross(a, b)`."""
    return Mat(Vec(0.0, -a.z, a.y), Vec(a.z, 0.0, -a.x), Vec(-a.y, a.x, 0.0))
