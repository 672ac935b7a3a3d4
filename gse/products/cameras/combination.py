"""One attitude from several heads. Arrays run over heads, then epochs; a head that sees nothing is NaN."""

import numpy as np
from numpy.typing import NDArray

from gse.errors import BenchError
from telemetry.products import quaternions
from telemetry.products.quaternions import Floats


def seeing(bodies: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(bodies[..., 0]))


def weight_matrices(boresights: Floats, kappa: float) -> Floats:
    """Eqs. 5.3 and 5.4 in body axes: 1 across each boresight, and 1/κ² about it."""
    return np.asarray(np.eye(3) - (1 - kappa**-2) * np.einsum("hi,hj->hij", boresights, boresights))


def cofactors(sees: NDArray[np.bool_], weights: Floats) -> Floats:
    """For each epoch, the combination's covariance in units of the variance across a boresight."""
    sets, which = np.unique(2 ** np.arange(len(sees)) @ sees, return_inverse=True)
    members = sets[:, None] >> np.arange(len(sees)) & 1
    return np.asarray(np.linalg.inv(np.einsum("sh,hij->sij", members, weights))[which])


def by_weights(bodies: Floats, weights: Floats) -> Floats:
    """Eq. 5.5, for any number of heads."""
    sees = seeing(bodies)
    reference = bodies[sees.argmax(axis=0), np.arange(bodies.shape[1])]
    pull = sum(
        np.nan_to_num(quaternions.difference(reference, body)) @ weight
        for body, weight in zip(bodies, weights, strict=True)
    )
    return quaternions.turned(reference, np.einsum("nij,nj->ni", cofactors(sees, weights), pull))


def by_boresights(bodies: Floats, boresights: Floats) -> Floats:
    """Eqs. 5.8 to 5.15: only the directions of two boresights count. A head that is alone stands as it is."""
    if len(bodies) != 2:
        raise BenchError(f"combination by boresights takes two heads, not {len(bodies)}; pick two, or use weights")
    if np.linalg.norm(np.cross(*boresights)) < 0.1:
        raise BenchError("the two boresights are nearly in line, so they fix no attitude; combine by weights")
    sees = seeing(bodies)
    combined = np.where(sees[0, :, None], bodies[0], bodies[1])
    if (both := sees.all(axis=0)).any():
        in_sky = quaternions.rotate(bodies[:, both], boresights[:, None])
        matrices = _common_frame(in_sky[0], in_sky[1]) @ _common_frame(boresights[0], boresights[1]).T
        combined[both] = quaternions.from_matrix(matrices)
    return np.asarray(combined)


def _common_frame(first: Floats, second: Floats) -> Floats:
    x, z = quaternions.normalised(-np.cross(first, second)), quaternions.normalised(-(first + second))
    return np.stack([x, np.cross(z, x), z], axis=-1)
