import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from gse.cli.commands.run import INTERRUPTED
from gse.errors import BenchError
from gse.ground.options import Json
from gse.quick_start import quick_start

if TYPE_CHECKING:
    from gse.campaign.cases import Campaign


def campaign(
    file: Annotated[str, Argument(help="A campaign file, or a shipped one: cameras, cycle, dispersions, shaking.")],
    out: Annotated[Path | None, Option(help="The folder of results. The default is campaigns/NAME.")] = None,
    scheduler: Annotated[str | None, Option(help="A Dask scheduler, such as tcp://127.0.0.1:8786.")] = None,
    workers: Annotated[int | None, Option(help="Local processes. The default is one for each core.", min=1)] = None,
    list_cases: Annotated[bool, Option("--list", help="Check the file and list its cases, but fly none.")] = False,
    case: Annotated[int | None, Option(help="Fly this case alone, and record it.")] = None,
    pace: Annotated[str | None, Option(help="With --case: realtime, lockstep or fast.")] = None,
    endpoint: Annotated[str | None, Option(help="With --case: where to publish telemetry.")] = None,
    force: Annotated[bool, Option("--force", help="Replace earlier results instead of resuming.")] = False,
    as_json: Json = False,
) -> None:
    """Sweep or draw settings of a bench or a calibration, and check pass criteria. Run it again to resume."""
    if case is None and (pace or endpoint):
        raise BenchError("--pace and --endpoint go with --case; a campaign's own pace is a key of its [set] table")
    if sum(map(bool, (scheduler, workers, list_cases, case is not None))) > 1:
        raise BenchError("give only one of --scheduler, --workers, --list and --case")

    with quick_start():
        from gse.campaign.cases import Campaign
        from gse.campaign.journal import REPORT, TABLE
        from gse.campaign.printing import print_results, print_rows
        from gse.campaign.results import describe, headings
        from gse.campaign.running import run_campaign
        from gse.ground.terminal import tell

        loaded = Campaign(file)
    folder = out or Path("campaigns", loaded.path.stem)
    if list_cases:
        rows = [describe(each) for each in loaded.cases]
        print(json.dumps({"cases": rows})) if as_json else print_rows(headings(rows), rows)
        return
    if case is not None:
        raise Exit(_fly_alone(loaded, case, folder, pace, endpoint, force, as_json))
    results = run_campaign(loaded, folder, scheduler=scheduler, workers=workers, force=force)
    print(json.dumps(results.summary(folder))) if as_json else print_results(results)
    tell(f"wrote {folder / TABLE} and {folder / REPORT}" + "; run it again to resume" * (not results.is_whole))
    raise Exit(0 if results.passed else 1 if results.is_whole else INTERRUPTED)


def _fly_alone(
    loaded: "Campaign", number: int, folder: Path, pace: str | None, endpoint: str | None, force: bool, as_json: bool
) -> int:
    from gse.campaign.journal import read_journal
    from gse.campaign.printing import print_figures
    from gse.campaign.results import describe
    from gse.campaign.running import run_alone

    case = loaded.case(number)
    outcome, recording, is_whole = run_alone(loaded, case, folder, pace, endpoint, force)
    earlier = read_journal(folder).get(case.key)
    missed = [name for name, each in loaded.settings.criteria.items() if not each.is_met(name, outcome.figures)]
    shown = describe(case) | dict(outcome.figures) | {"result": "missed" if missed else "ok", "why": " ".join(missed)}
    shown["same_as_table"] = earlier.figures == outcome.figures if earlier else None
    shown["recording"] = recording and str(recording)
    print(json.dumps(shown)) if as_json else print_figures(shown)
    return int(bool(missed)) if is_whole else INTERRUPTED
