import sys
from pathlib import Path
from typing import Annotated

import typer

from gse.errors import BenchError
from gse.ground.options import Force, Json
from gse.products import options


def convert(
    files: Annotated[list[Path], typer.Argument(help="Files, .gz files, folders or .tgz archives.")],
    to: Annotated[str, typer.Option(help="csv, parquet, aem, aem-xml, text, binary, qbody, sca1b or jason-week.")],
    out: options.Out,
    satellite: Annotated[str | None, typer.Option(help="Only this satellite, or the letter for a new SCA1B.")] = None,
    outliers: Annotated[Path | None, typer.Option(help="For jason-week: a list of UTC times or spans to drop.")] = None,
    combine: options.Combine = options.Combination.weights,
    kappa: options.Kappa = 8.0,
    align: options.Align = True,
    heads: options.Heads = None,
    fuse: options.Fuse = options.FusedSensor.none,
    crossover: options.Crossover = None,
    step: options.Step = 1,
    window: options.Window = None,
    max_gap: options.MaxGap = 10.0,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Convert between GRACE and Jason products, CCSDS AEM, CSV and Parquet, or process SCA1A to SCA1B."""
    from gse.products.cameras.settings import CameraSettings
    from gse.products.conversion import CONVERTERS, Conversion
    from telemetry.products import OutputFolder, jason_week

    if to.lower() not in CONVERTERS:
        raise BenchError(f"unknown format {to!r}; use one of {', '.join(CONVERTERS)}")
    if outliers and to.lower() != "jason-week":
        raise BenchError("--outliers applies to --to jason-week alone")
    cameras = CameraSettings(
        combine.value, kappa, align=align, step_s=step, window_s=window, max_gap_s=max_gap, crossover_hz=crossover
    )
    with OutputFolder(out, force) as output:
        job = Conversion(files, output, satellite, cameras, fuse.value, heads or [], outliers)
        CONVERTERS[to.lower()](job)
    if not output.records and not job.failures:
        raise BenchError(f"found nothing in {', '.join(map(str, files))} that can become {to}")
    options.report(output.records, as_json, failures=job.failures, **job.counts)
    for kind, counts in () if as_json else job.counts.items():
        print(f"{kind}: kept {counts['kept']} of {counts['read']} records")
        for cause in filter(counts.get, jason_week.CAUSES):
            print(f"{counts[cause]:9d}  {jason_week.CAUSES[cause]}")
    for failure in job.failures:
        print(f"boresight: {failure}", file=sys.stderr)
    if job.failures:
        raise typer.Exit(2)
