"""Flies what a campaign's folder still lacks, or one case alone."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from threading import Event

from gse.campaign.cases import Campaign, Case
from gse.campaign.cluster import connect, run_on_cluster
from gse.campaign.jobs import Job, Outcome, failure, use_one_thread
from gse.campaign.journal import DAYS, REPORT, TABLE, Journal
from gse.campaign.local import run_locally, usable_cores
from gse.campaign.results import Results
from gse.errors import BenchError
from gse.ground.terminal import on_stop_signal, progress_bar, tell, warn


def run_campaign(
    campaign: Campaign, folder: Path, *, scheduler: str | None = None, workers: int | None = None, force: bool = False
) -> Results:
    """Ctrl-C or SIGTERM ends it early. What has been flown is kept, and the table and the report show it."""
    cases, stop = {case.key: case for case in reversed(campaign.cases)}, Event()
    with ExitStack() as stack:
        client = stack.enter_context(connect(scheduler)) if scheduler else None
        journal = stack.enter_context(closing(Journal(folder, cases, force)))
        waiting = [case for case in campaign.cases if cases[case.key] is case and case.key not in journal.outcomes]
        resumed = f"; {len(journal.outcomes)} are already in {folder}" * bool(journal.outcomes)
        tell(f"{len(waiting)} cases to fly{resumed}.")
        stack.enter_context(on_stop_signal(stop.set))
        with progress_bar(campaign.path.stem, len(cases)) as show:

            def keep(key: str, outcome: Outcome) -> None:
                journal.add(key, outcome)
                warn([f"case {cases[key].number}: {outcome.error}"] if outcome.error else [])
                show(len(journal.outcomes))

            def jobs() -> Iterator[tuple[str, Job]]:
                for case in waiting:
                    try:
                        yield case.key, campaign.job(case)
                    except BenchError as error:
                        keep(case.key, failure(error))

            show(len(journal.outcomes))
            if client:
                outcomes = run_on_cluster(jobs(), client, stop.is_set)
            else:
                outcomes = run_locally(jobs(), workers or usable_cores(), stop.is_set)
            with closing(outcomes):
                for key, outcome in outcomes:
                    keep(key, outcome)
        results = Results(campaign, journal.outcomes)
        _write(results, folder)
    return results


def _write(results: Results, folder: Path) -> None:
    from gse.campaign.page import page_of

    (folder / TABLE).write_text(results.table_text(), encoding="utf-8")
    if results.days:
        (folder / DAYS).write_text(results.days_text(), encoding="utf-8")
    (folder / REPORT).write_text(page_of(results), encoding="utf-8")


def run_alone(
    campaign: Campaign, case: Case, folder: Path, pace: str | None, endpoint: str | None, force: bool
) -> tuple[Outcome, Path | None, bool]:
    """A bench's case is recorded and published as `run` would. Also gives the recording, and whether it is whole."""
    if campaign.settings.calibration:
        from gse.campaign.calibrations import run_job

        if pace or endpoint:
            raise BenchError("--pace and --endpoint go with a campaign on a bench")
        return run_job(campaign.job(case)), None, True

    from gse.bench.launch import launched
    from gse.campaign.flights import bench_of
    from gse.campaign.metering import Meter

    use_one_thread()
    job = campaign.job(case)
    bench, name = bench_of(job, pace), f"case-{case.number}"
    recording = folder / f"{name}-{bench.pace}"
    with (
        launched(bench, name, recording, endpoint=endpoint, force=force) as session,
        progress_bar(name, session.last_cycle) as show,
    ):
        session.after_flush.append(lambda: show(session.cycle))
        outcome = Meter(session, job, keep_recording=True).fly()
    return outcome, recording, session.cycle >= session.last_cycle
