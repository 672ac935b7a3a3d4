"""One case as a worker gets it and gives it back. A job holds all that the case needs."""

import json
import math
from collections.abc import Mapping
from importlib import import_module
from importlib.metadata import version
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from drivers.errors import DriverError
from gse.bench.report import AXES
from gse.errors import BenchError
from telemetry.errors import TelemetryError


class Job(NamedTuple):
    subject: str
    """The module whose `run_job` runs it."""
    text: str
    """The settings in full."""
    seed: int
    settle_s: float = 0.0
    first_day: float = 0.0
    software: str = version("boresight")


class Outcome(NamedTuple):
    figures: Mapping[str, Any] = {}
    days: Mapping[str, list[Any]] = {}
    """Columns with a row for each day flown."""
    error: str | None = None


def is_triple(name: str) -> bool:
    """Whether a figure has a value for each axis."""
    return name.startswith(("pointing_", "knowledge_", "firing", "asymmetry_", "filter_", "cameras_", "rod_", "rate_"))


def flat_figures(figures: Mapping[str, Any]) -> dict[str, Any]:
    """A triple becomes three figures. What is missing or not finite is left out."""
    flat: dict[str, Any] = {}
    for name, value in figures.items():
        if isinstance(value, list | tuple):
            flat |= {f"{name}_{axis}": part for axis, part in zip(AXES, value, strict=True)}
        else:
            flat[name] = value
    kept = {name: value for name, value in flat.items() if not isinstance(value, float) or math.isfinite(value)}
    return dict(json.loads(json.dumps({name: value for name, value in kept.items() if value is not None})))


def failure(error: BaseException) -> Outcome:
    is_ours = isinstance(error, BenchError | DriverError | TelemetryError)
    return Outcome(error=" ".join(str(error).split()) if is_ours else f"{type(error).__name__}: {error}")


def use_one_thread() -> None:
    """A sum that BLAS splits among threads rounds differently for each number of them. Call it after the imports."""
    threadpool_limits(1)


def run_job(job: Job) -> Outcome:
    try:
        if (own := version("boresight")) != job.software:
            raise BenchError(f"the worker has Boresight {own}, and the campaign {job.software}; install the same")
        outcome: Outcome = import_module(job.subject).run_job(job)
    except Exception as error:
        return failure(error)
    return outcome
