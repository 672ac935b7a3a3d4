"""Star cameras into the filter: time tags, choice of heads, outliers and the alignment between heads."""

import math
from collections.abc import Sequence
from typing import Annotated

from fsw_model.astro.rotations import Quat, conjugate, difference, length, normalised, quat, turn, unrotate
from fsw_model.astro.vectors import IDENTITY, ZERO, Vec, dot, each, mat, norm, put, transpose, vec
from fsw_model.compiled import compiled
from fsw_model.estimation.combination import NO_HEADS, Combination, combined, weight_matrix, with_head
from fsw_model.estimation.kalman import (
    ATTITUDE,
    NO_TERM,
    RATE,
    TORQUE,
    Filter,
    Slopes,
    Term,
    forget,
    observe,
    settle,
    sigma,
    spread,
    value,
    widen,
)
from fsw_model.estimation.screening import BIASED_AFTER, Watch, accuse, judge, screen
from fsw_model.messages import MAX_CAMERAS, Health, Inputs
from fsw_model.parameters import AWAY_FROM_SUN, COMBINED, Parameters
from fsw_model.records import Quaternion, Record, Triple

ALIGNMENT_S = 20000.0
"""The alignment between heads is their mean disagreement over this long."""
MAX_ALIGNMENT_RAD = 0.05
RESTART_RAD = 0.02
"""Cameras that all disagree with the estimate by more than this replace it."""
FRESH_S = 2.5
SUN_SIDE_MARGIN = 0.002


class Head(Record):
    watch: Watch
    usable: bool
    agrees: bool
    age_s: float
    q: Quaternion
    """The body's attitude now, as this head has it."""
    residual: Triple
    """From the estimate to `q`, about the head's axes."""
    last_residual: Triple
    since_agreed_s: float
    stepped: bool
    """The head's error jumped and has stayed put, which no motion of the body does."""
    step: Triple
    alignment: Triple
    """The turn by which the head is found to be off, in body axes."""
    aligned_s: float
    shift: Triple
    """The part of `alignment` that was taken up in steps, when the head was outvoted."""


class Cameras(Record):
    heads: Annotated[Sequence[Head], MAX_CAMERAS]
    choice: int
    """As `Parameters.primary_camera`."""
    primary: int
    in_use: int
    combined_q: Quaternion
    since_fix_s: float
    tracking_s: float


@compiled
def read_heads(parameters: Parameters, cameras: Cameras, inputs: Inputs, rate: Vec) -> int:
    """Screen each head, and bring its solution to the body's axes and to now. Returns how many are usable."""
    count = 0
    cameras.since_fix_s += parameters.period_s
    for index in range(parameters.camera_count):
        head, sample, camera = cameras.heads[index], inputs.cameras[index], parameters.cameras[index]
        q = quat(sample.q)
        head.since_agreed_s += parameters.period_s
        head.agrees = False
        vector = Vec(q.x, q.y, q.z) if abs(length(q) - 1.0) < 0.01 else Vec(math.nan, 0.0, 0.0)
        head.usable = screen(parameters, head.watch, sample.status, vector, 2.0, True)
        if head.usable:
            head.age_s = (inputs.time_ns - sample.time_ns) * 1e-9 + (0.0 if camera.has_clock else camera.latency_s)
            if not -0.1 < head.age_s - camera.latency_s < max(0.5, parameters.period_s) + 1e-3:
                accuse(head.watch, Health.WRONG_TIME)
                head.age_s = camera.latency_s
            body = normalised(q) * conjugate(quat(camera.mounting))
            put(head.q, body * turn(-vec(head.alignment)) * turn(rate * head.age_s))
            count += 1
    return count


@compiled
def _combine(parameters: Parameters, cameras: Cameras, mask: int) -> Combination:
    heads = NO_HEADS
    for index in range(parameters.camera_count):
        if mask >> index & 1:
            camera = parameters.cameras[index]
            white, slow = vec(camera.white_rad), vec(camera.slow_rad)
            total = Vec(math.hypot(white.x, slow.x), math.hypot(white.y, slow.y), math.hypot(white.z, slow.z))
            heads = with_head(heads, quat(cameras.heads[index].q), weight_matrix(mat(camera.axes), total))
    return heads


@compiled
def restart_from_cameras(parameters: Parameters, kalman: Filter, cameras: Cameras) -> None:
    """Put the estimate where the cameras are, loosely enough that the update to follow decides."""
    mask = 0
    for index in range(parameters.camera_count):
        mask |= int(cameras.heads[index].usable) << index
        forget(kalman, kalman.first_camera + 3 * index, ZERO, vec(parameters.cameras[index].slow_rad))
    put(kalman.q, combined(_combine(parameters, cameras, mask)))
    forget(kalman, ATTITUDE, ZERO, Vec(1.0, 1.0, 1.0) * RESTART_RAD)
    forget(kalman, RATE, value(kalman, RATE), sigma(kalman, RATE) * 2.0 + Vec(1e-4, 1e-4, 1e-4))


@compiled
def _slopes(parameters: Parameters, kalman: Filter, cameras: Cameras, index: int, axis: int) -> Slopes:
    about = vec(parameters.cameras[index].axes[axis])
    own_error = Term(kalman.first_camera + 3 * index, IDENTITY[axis])
    return Term(ATTITUDE, about), Term(RATE, about * -cameras.heads[index].age_s), own_error, NO_TERM


@compiled
def _largest_ratio(error: Vec, deviation: Vec) -> float:
    return max(abs(error.x) / deviation.x, abs(error.y) / deviation.y, abs(error.z) / deviation.z)


@compiled
def _gate(parameters: Parameters, kalman: Filter, cameras: Cameras, index: int) -> None:
    head, camera, gate = cameras.heads[index], parameters.cameras[index], parameters.filter.gate
    own_error = value(kalman, kalman.first_camera + 3 * index)
    residual = mat(camera.axes) @ difference(quat(kalman.q), quat(head.q)) - own_error
    white = vec(camera.white_rad)
    head.agrees = True
    for axis in range(3):
        if abs(residual[axis]) > gate * white[axis]:
            variance = white[axis] ** 2 + spread(kalman, _slopes(parameters, kalman, cameras, index, axis))
            head.agrees = head.agrees and residual[axis] ** 2 <= gate**2 * variance
    if head.agrees:
        head.stepped = False
    elif head.watch.outliers == 0:
        jump = _largest_ratio(residual - vec(head.last_residual), white)
        head.stepped = head.since_agreed_s <= FRESH_S + parameters.period_s and jump > 1.2 * gate
        put(head.step, residual)
    else:  # The estimate may drift a little while it coasts; an unknown torque soon takes it further.
        slack = white * (1.2 * gate) + Vec(1.0, 1.0, 1.0) * (3 * norm(sigma(kalman, ATTITUDE)))
        head.stepped = head.stepped and _largest_ratio(residual - vec(head.step), slack) < 1
    put(head.residual, residual)
    put(head.last_residual, residual)


@compiled
def _upset(parameters: Parameters, cameras: Cameras) -> Vec:
    """The disagreement in body axes, if it is the estimate that is wrong and not a head; else zero."""
    dissent, unexplained, worst = 0, 0, ZERO
    for index in range(parameters.camera_count):
        head = cameras.heads[index]
        if head.agrees or (not head.usable and head.watch.outliers == 0 and head.since_agreed_s < FRESH_S):
            return ZERO
        if head.usable and head.watch.outliers > 0 and head.watch.health != Health.BIASED:
            dissent += 1
            unexplained += not head.stepped
        if head.usable:
            miss = transpose(mat(parameters.cameras[index].axes)) @ vec(head.residual)
            worst = miss if norm(miss) > norm(worst) else worst
    return worst if dissent > 1 or unexplained > 0 or cameras.since_fix_s > 6 * BIASED_AFTER else ZERO


@compiled
def _choose(parameters: Parameters, cameras: Cameras, sun_body: Vec, agreeing: int) -> int:
    """The heads to use: all, or the primary, or its stand-in while the primary is out."""
    if cameras.choice == COMBINED:
        cameras.primary = 0
        return agreeing
    if cameras.choice == AWAY_FROM_SUN:
        cameras.primary = max(cameras.primary, 1)
        for index in range(parameters.camera_count):
            present = dot(vec(parameters.cameras[cameras.primary - 1].axes[2]), sun_body)
            if dot(vec(parameters.cameras[index].axes[2]), sun_body) < present - SUN_SIDE_MARGIN:
                cameras.primary = index + 1
    else:
        cameras.primary = cameras.choice
    if cameras.heads[cameras.primary - 1].since_agreed_s < FRESH_S:
        return agreeing & 1 << (cameras.primary - 1)
    return agreeing & -agreeing


@compiled
def _align(parameters: Parameters, kalman: Filter, cameras: Cameras, agreeing: int, together: Quat) -> None:
    """Turn each head slowly towards the heads' combination, so that losing one moves nothing."""
    for index in range(parameters.camera_count):
        if agreeing >> index & 1:
            head = cameras.heads[index]
            head.aligned_s = min(head.aligned_s + parameters.period_s, ALIGNMENT_S)
            change = difference(together, quat(head.q)) * (parameters.period_s / head.aligned_s)
            put(head.alignment, vec(head.alignment) + change)
            put(head.q, quat(head.q) * turn(-change))


@compiled
def _readmit(parameters: Parameters, cameras: Cameras, index: int) -> None:
    """Take a biased head's offset as its new alignment, once the rest of the system has outvoted it for a while."""
    head = cameras.heads[index]
    if head.watch.outliers >= 2 * BIASED_AFTER and head.watch.outliers % BIASED_AFTER == 0:
        step = transpose(mat(parameters.cameras[index].axes)) @ vec(head.residual)
        if norm(vec(head.alignment) + step) < MAX_ALIGNMENT_RAD:
            put(head.alignment, vec(head.alignment) + step)
            put(head.shift, vec(head.shift) + step)


@compiled
def _anchor(parameters: Parameters, kalman: Filter, cameras: Cameras) -> None:
    """If every head has been outvoted, it was the estimate that was wrong. The head that moved least has it right."""
    least = vec(cameras.heads[0].shift)
    for index in range(1, parameters.camera_count):
        least = vec(cameras.heads[index].shift) if norm(vec(cameras.heads[index].shift)) < norm(least) else least
    if least != ZERO:
        put(kalman.q, quat(kalman.q) * turn(least))
        for index in range(parameters.camera_count):
            head = cameras.heads[index]
            put(head.alignment, vec(head.alignment) - least)
            put(head.shift, vec(head.shift) - least)


@compiled
def update_with_cameras(parameters: Parameters, kalman: Filter, cameras: Cameras, sun: Vec) -> None:
    """Updating head by head, each about its own axes, weighs them exactly as their combination does."""
    for _ in range(2):
        for index in range(parameters.camera_count):
            if cameras.heads[index].usable:
                _gate(parameters, kalman, cameras, index)
        miss = _upset(parameters, cameras)
        if miss == ZERO:
            break
        # Suppose that an unknown torque made the miss in the last few seconds, and look again.
        size, span_s = Vec(1.0, 1.0, 1.0) * min(norm(miss), RESTART_RAD), max(3.0, 3 * parameters.period_s)
        if norm(miss) > RESTART_RAD:
            restart_from_cameras(parameters, kalman, cameras)
        widen(kalman, ATTITUDE, size)
        widen(kalman, RATE, size / span_s)
        widen(kalman, TORQUE, mat(parameters.inertia) @ size / span_s**2)

    agreeing = count = 0
    for index in range(parameters.camera_count):
        head = cameras.heads[index]
        if head.usable:
            judge(head.watch, head.agrees)
            if head.agrees:
                head.since_agreed_s = 0.0
                agreeing |= 1 << index
                count += 1
            else:
                _readmit(parameters, cameras, index)
    cameras.in_use = _choose(parameters, cameras, unrotate(quat(kalman.q), sun), agreeing)
    if cameras.in_use:
        cameras.since_fix_s = 0.0
        together = combined(_combine(parameters, cameras, cameras.in_use))
        put(cameras.combined_q, together)
        if parameters.filter.align_cameras and count > 1:
            if cameras.in_use != agreeing:
                together = combined(_combine(parameters, cameras, agreeing))
            _align(parameters, kalman, cameras, agreeing, together)
    for index in range(parameters.camera_count):
        if cameras.in_use >> index & 1:
            camera = parameters.cameras[index]
            turned = mat(camera.axes) @ difference(quat(kalman.q), quat(cameras.heads[index].q))
            residual = turned - value(kalman, kalman.first_camera + 3 * index)
            variance = each(vec(camera.white_rad), vec(camera.white_rad))
            for axis in range(3):
                observe(kalman, _slopes(parameters, kalman, cameras, index, axis), residual[axis], variance[axis])
    settle(kalman)
    _anchor(parameters, kalman, cameras)
