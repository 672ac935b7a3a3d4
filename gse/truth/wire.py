"""What a wire and a fault do to a sample, so that a run without wires sees the same numbers as one with them."""

import math

import numpy as np

from fsw_model.astro.vectors import Vec, clip
from fsw_model.compiled import compiled
from fsw_model.messages import Status
from fsw_model.records import Array
from gse.truth.model import Port, Resolution


@compiled
def quantised(value: float, resolution: Resolution) -> float:
    value = clip(value, -resolution.limit, resolution.limit)
    if resolution.step > 0:
        value = np.rint(value / resolution.step) * resolution.step + 0.0  # No negative zero.
    return np.float64(np.float32(value)) if resolution.single else value


@compiled
def send(port: Port, resolution: Resolution, value: tuple[float, ...], into: Array) -> None:
    """Put a value in a sample. A frozen sensor leaves the last one there."""
    if not port.upset.frozen:
        for index in range(len(value)):
            into[index] = math.nan if port.upset.non_finite else quantised(value[index], resolution)


@compiled
def time_tag(port: Port, now_ns: int, age_ns: int) -> int:
    """A device without a clock is tagged on arrival."""
    if port.time_step_ns == 0:
        return now_ns
    time_ns = now_ns - age_ns + port.upset.clock_ns
    return time_ns - time_ns % port.time_step_ns if port.time_step_ns > 1 else time_ns


@compiled
def status(port: Port, valid: bool) -> Status:
    if port.upset.silent:
        return Status.SILENT
    return Status.VALID if valid and not port.upset.blinded else Status.INVALID


@compiled
def drawn(noise: Array, channel: int, column: int) -> Vec:
    """Three rows of the block of noise, in this cycle's column."""
    return Vec(noise[channel, column], noise[channel + 1, column], noise[channel + 2, column])
