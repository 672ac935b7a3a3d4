from enum import StrEnum
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

from gse.errors import BenchError
from gse.ground.options import Force, Json


class Topic(StrEnum):
    cameras = "cameras"
    pointing = "pointing"
    torques = "torques"
    yaw_steering = "yaw-steering"


_OPTIONS = {
    Topic.cameras: ("satellite", "harmonics"),
    Topic.pointing: ("satellite", "reference"),
    Topic.torques: ("satellite", "bench"),
    Topic.yaw_steering: ("satellite", "orbits", "threshold_deg", "events", "predict"),
}
_FLAGS = {"orbits": "orbit", "threshold_deg": "threshold"}


def _option(topic: Topic, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=topic.value, show_default=False)


def analyze(
    topic: Annotated[Topic, typer.Argument(help="What to study.")],
    inputs: Annotated[list[Path], typer.Argument(help="A recording, or product files, folders or archives.")],
    out: Annotated[
        Path | None, typer.Option(help="The folder to write to. Without it, a new one here; or none with --json.")
    ] = None,
    satellite: Annotated[
        str | None, typer.Option(help="A, B, C or D, or Jason-1, 2 or 3. The default is the first with data.")
    ] = None,
    harmonics: Annotated[int | None, _option(Topic.cameras, "How many to fit for each axis; 300 by default.")] = None,
    reference: Annotated[Path | None, _option(Topic.pointing, "A second attitude, to tell SCA1B's error.")] = None,
    bench: Annotated[
        str | None, _option(Topic.torques, "A bench file or preset that describes the spacecraft.")
    ] = None,
    orbits: Annotated[
        list[Path] | None, _option(Topic.yaw_steering, "SP3 or TLE file, or a folder.", "--orbit")
    ] = None,
    threshold: Annotated[float | None, _option(Topic.yaw_steering, "Degrees of β′ below which yaw is fixed.")] = None,
    events: Annotated[Path | None, _option(Topic.yaw_steering, "A list of the ramps and flips.")] = None,
    predict: Annotated[
        bool, _option(Topic.yaw_steering, "Time ramps and flips by the law alone.", "--predict")
    ] = False,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Study cameras, pointing, torques or yaw steering: an HTML report, the numbers as JSON and the series as CSV."""
    from gse import analysis
    from gse.analysis.result import summary_lines
    from gse.ground.terminal import warn

    options: dict[str, object] = {
        "satellite": satellite,
        "harmonics": harmonics,
        "reference": reference,
        "bench": bench,
    }
    options |= {"orbits": orbits or None, "threshold_deg": threshold, "events": events, "predict": predict or None}
    given = {name: value for name, value in options.items() if value is not None}
    if strange := [name for name in given if name not in _OPTIONS[topic]]:
        raise BenchError(f"--{_FLAGS.get(strange[0], strange[0])} does not apply to the topic {topic.value}")
    if out is None and not as_json:
        names = (Path(f"analysis-{topic.value}" + f"-{number}" * (number > 1)) for number in count(1))
        out = next(name for name in names if not name.exists())
    if out is not None and (out / "report.html").exists() and not force:
        raise BenchError(f"{out} holds an earlier report; use --force to replace it, or another --out")
    result = getattr(analysis, f"analyze_{topic.name}")(*inputs, **given)
    warn(result.notes)
    paths = result.write(out, force) if out is not None else []
    print(result.json() if as_json else "\n".join([*summary_lines(result.numbers), "", *map(str, paths)]))
