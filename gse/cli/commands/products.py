from pathlib import Path
from typing import Annotated

import typer

from gse.errors import BenchError
from gse.ground.options import Force, Json
from gse.products import options


def products(
    recording: Annotated[Path, typer.Argument(help="The folder of a run.")],
    out: options.Out,
    satellite: Annotated[str, typer.Option(help="The letter in the files, C or D. The partner gets the other.")] = "C",
    combine: options.Combine = options.Combination.weights,
    kappa: options.Kappa = 8.0,
    align: options.Align = True,
    fuse: options.Fuse = options.FusedSensor.none,
    crossover: options.Crossover = None,
    step: options.Step = 1,
    window: options.Window = None,
    max_gap: options.MaxGap = 10.0,
    calibration: Annotated[Path | None, typer.Option(help="What `calibrate --out` wrote, for ACC1B.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a run as GRACE-FO's daily Level-1A and Level-1B files."""
    from gse.calibration import read_calibration
    from gse.products.cameras.settings import CameraSettings
    from gse.products.runs.daily import run_products, write_run
    from telemetry.products import OutputFolder

    cameras = CameraSettings(
        combine.value, kappa, align=align, step_s=step, window_s=window, max_gap_s=max_gap, crossover_hz=crossover
    )
    corrections = read_calibration(calibration) if calibration else None
    with OutputFolder(out, force) as output:
        write_run(run_products(recording, satellite.upper(), cameras, fuse.value, calibration=corrections), output)
    if not output.records:
        raise BenchError(f"{recording} holds no whole cycle, so there are no products")
    options.report(output.records, as_json)
