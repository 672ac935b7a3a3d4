"""From screened heads to one attitude on a regular grid."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gse.products.cameras import alignment, combination
from gse.products.cameras.fusion import Turning, fuse
from gse.products.cameras.heads import Head
from gse.products.cameras.resampling import resample
from gse.products.cameras.settings import CameraSettings
from telemetry.products import Attitude, quaternions
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import usual_step_s

log = logging.getLogger(__name__)

SAME_EPOCH_S = 1e-3
SUSPECT_OFFSET_RAD = 0.02


@dataclass(frozen=True)
class CameraSolution:
    attitude: Attitude
    used: dict[int, NDArray[np.bool_]]
    """For each head's number, the epochs in which it took part."""
    interpolated: NDArray[np.bool_]
    """Epochs in a gap of all heads."""
    fused: NDArray[np.bool_]
    sigma_rad: Floats
    """The formal error of one combined sample about each body axis, before smoothing and fusion."""
    offsets_rad: dict[int, Floats]
    """Each head's estimated misalignment, as a rotation vector in body axes."""


def on_common_epochs(heads: Sequence[Head]) -> tuple[Floats, Floats]:
    """Every time at which some head measured, and each head's body attitude then: (heads, epochs, 4), or NaN."""
    tags_s = np.unique(np.concatenate([head.attitude.time_gps_s for head in heads]))
    time_s = tags_s[np.append(True, np.diff(tags_s) > SAME_EPOCH_S)]
    bodies = []
    for body in (head.body for head in heads):
        own_s = body.time_gps_s
        following_s = own_s[np.minimum(np.searchsorted(own_s, time_s), len(own_s) - 1)]
        snapped_s = np.where(np.abs(following_s - time_s) <= SAME_EPOCH_S, following_s, time_s)
        bodies.append(body.at(snapped_s, 1.5 * usual_step_s(own_s)))
    return time_s, np.array(bodies)


def process_cameras(
    heads: Sequence[Head], settings: CameraSettings | None = None, turning: Turning | None = None
) -> CameraSolution:
    """Aligns, combines and resamples the heads, and fuses them with a gyro or accelerometer if one is given."""
    settings = settings or CameraSettings()
    time_s, bodies = on_common_epochs(heads)
    boresights = np.array([head.boresight for head in heads])
    weights = combination.weight_matrices(boresights, settings.kappa)
    offsets = alignment.constant_offsets(bodies, weights)
    if (worst_rad := np.linalg.norm(offsets, axis=1).max()) > SUSPECT_OFFSET_RAD:
        log.warning("a head is %.1f° from the others; check that QSA1B is this satellite's", np.degrees(worst_rad))
    if settings.align:
        bodies = quaternions.turned(bodies, -offsets[:, None])
        bodies = quaternions.turned(bodies, -alignment.drifting_offsets(time_s, bodies, weights))
    if settings.method == "weights":
        combined = combination.by_weights(bodies, weights)
    else:
        combined = combination.by_boresights(bodies, boresights)

    window_s = settings.step_s if settings.window_s is None else settings.window_s
    attitude = resample(
        Attitude(time_s, quaternions.continuous(combined)), settings.step_s, settings.max_gap_s, window_s
    )
    grid_s = attitude.time_gps_s
    if usual_step_s(time_s) > settings.max_gap_s:
        log.warning("the cameras' samples are %g s apart, which counts as a gap; raise --max-gap", usual_step_s(time_s))
    before, after = np.searchsorted(time_s, grid_s, "right") - 1, np.searchsorted(time_s, grid_s)
    sees = combination.seeing(bodies)[:, np.where(grid_s - time_s[before] <= time_s[after] - grid_s, before, after)]
    variance = np.einsum("nii->ni", combination.cofactors(sees, weights))
    fused = np.zeros(len(grid_s), bool)
    if turning is not None and len(grid_s):
        attitude, fused = fuse(attitude, variance / variance.min(axis=0), turning, settings.crossover_hz)
    return CameraSolution(
        attitude,
        used={head.number: row for head, row in zip(heads, sees, strict=True)},
        interpolated=time_s[after] - time_s[before]
        > 1.5 * max(usual_step_s(head.attitude.time_gps_s) for head in heads),
        fused=fused,
        sigma_rad=settings.noise_rad * np.sqrt(variance),
        offsets_rad={head.number: offset for head, offset in zip(heads, offsets, strict=True)},
    )
