"""Several heads' attitudes to one, by weight matrix (Bandikova 2015, section 5.2.1)."""

from typing import NamedTuple

from fsw_model.astro.rotations import NO_ROTATION, Quat, difference, turn
from fsw_model.astro.vectors import ZERO, Mat, Vec, diagonal, inverse, product, transpose
from fsw_model.compiled import compiled


class Combination(NamedTuple):
    heads: int
    first: Quat
    weight: Mat
    weighted_turn: Vec


NO_HEADS = Combination(0, NO_ROTATION, Mat(ZERO, ZERO, ZERO), ZERO)


@compiled
def weight_matrix(axes: Mat, sigma: Vec) -> Mat:
    """In body axes, for a head with these errors about the rows of `axes`."""
    return product(transpose(axes), product(diagonal(Vec(sigma.x**-2, sigma.y**-2, sigma.z**-2)), axes))


@compiled
def with_head(so_far: Combination, attitude: Quat, weight: Mat) -> Combination:
    """Add a head's measurement of the body's attitude."""
    first = so_far.first if so_far.heads else attitude
    weighted_turn = so_far.weighted_turn + weight @ difference(first, attitude)
    return Combination(so_far.heads + 1, first, so_far.weight + weight, weighted_turn)


@compiled
def combined(heads: Combination) -> Quat:
    return heads.first * turn(inverse(heads.weight) @ heads.weighted_turn)
