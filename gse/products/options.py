"""What `convert` and `products` share on the command line. It imports nothing heavy."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Camera processing"


class Combination(StrEnum):
    weights = "weights"
    boresights = "boresights"


class FusedSensor(StrEnum):
    none = "none"
    gyro = "gyro"
    accelerometer = "accelerometer"


Out = Annotated[Path, typer.Option(help="The folder to write to.")]
Combine = Annotated[Combination, typer.Option(help="How to combine the heads.", rich_help_panel=_PANEL)]
Kappa = Annotated[float, typer.Option(help="Noise about a boresight over noise across it.", rich_help_panel=_PANEL)]
Align = Annotated[bool, typer.Option(help="Estimate and remove offsets between heads.", rich_help_panel=_PANEL)]
Fuse = Annotated[FusedSensor, typer.Option(help="A sensor for the high frequencies.", rich_help_panel=_PANEL)]
Crossover = Annotated[
    float | None, typer.Option(help="Hz above which it takes over. Else found from the data.", rich_help_panel=_PANEL)
]
Step = Annotated[int, typer.Option(help="Seconds between SCA1B records.", min=1, rich_help_panel=_PANEL)]
Window = Annotated[
    float | None, typer.Option(help="Seconds of samples behind each record.", min=0, max=600, rich_help_panel=_PANEL)
]
MaxGap = Annotated[float, typer.Option(help="The longest gap to bridge, in seconds.", rich_help_panel=_PANEL)]
Heads = Annotated[list[int] | None, typer.Option("--head", help="Use this head only; repeat.", rich_help_panel=_PANEL)]


def report(records: dict[Path, int], as_json: bool, **more: object) -> None:
    if as_json:
        print(json.dumps({"files": [{"path": str(path), "records": count} for path, count in records.items()], **more}))
    else:
        for path, count in records.items():
            print(f"{path}  {count} record{'s' * (count != 1)}")
