import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from gse.errors import BenchError
from gse.ground.options import Force, Json

PAGE_NAME = "calibration.html"


def calibrate(
    source: Annotated[Path | None, Argument(metavar="[INPUT]", help="A recording, or a table of readings.")] = None,
    simulate: Annotated[bool, Option("--simulate", help="Run the open-loop experiment of Vaidya (2025).")] = False,
    seed: Annotated[int | None, Option(help="Of the simulation. The default is 1.", min=0)] = None,
    changes: Annotated[list[str] | None, Option("--set", help="KEY=VALUE, such as axis=y. May be repeated.")] = None,
    attitude: Annotated[list[Path] | None, Option(help="For a table without q0 to q3. May be repeated.")] = None,
    orbit: Annotated[list[Path] | None, Option(help="For a table without positions. May be repeated.")] = None,
    out: Annotated[Path | None, Option(help="A folder for the file that `products` applies, and a page.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Calibrate two to four accelerometers from a shaking manoeuvre."""
    if simulate == (source is not None):
        raise BenchError("give a recording or a table, or else --simulate")
    if (attitude or orbit) if simulate else seed is not None:
        raise BenchError("--attitude and --orbit go with a table" if simulate else "--seed goes with --simulate")

    from gse import calibration
    from gse.calibration.corrections import FILE_NAME
    from gse.calibration.report import parameter_table, summary_lines
    from gse.ground.terminal import print_table, tell

    if out and out.exists() and not out.is_dir():
        raise BenchError(f"{out} is a file; --out takes a folder")
    for path in (out / FILE_NAME, out / PAGE_NAME) if out and not force else ():
        if path.exists():
            raise BenchError(f"{path} exists; use --force to replace it, or another --out")
    if source is None:
        report = calibration.simulate(changes or (), 1 if seed is None else seed)
    else:
        report = calibration.calibrate(source, changes or (), attitude or (), orbit or ())
    if out:
        from gse.calibration.page import page_of

        out.mkdir(parents=True, exist_ok=True)
        (out / FILE_NAME).write_text(json.dumps(report, indent=1), encoding="utf-8")
        (out / PAGE_NAME).write_text(page_of(report), encoding="utf-8")
        tell(f"wrote {out / FILE_NAME} and {out / PAGE_NAME}")
    if as_json:
        print(json.dumps(report))
    else:
        print_table(*parameter_table(report))
        print("", *summary_lines(report), sep="\n")
    if not report["converged"] or len(report["undetermined"]) == len(report["names"]):
        raise Exit(1)
