"""Campaigns flown locally, on a Dask cluster, in pieces and case by case, all to the same table."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import psutil
import pytest
from scipy.spatial.transform import Rotation

from gse import calibration
from gse.campaign.cases import Campaign
from gse.campaign.jobs import is_triple, run_job
from gse.campaign.journal import JOURNAL, read_journal
from gse.campaign.running import run_alone, run_campaign
from telemetry import Recording

FILE = """
bench = "grace"
seeds = 4
settle = "10min"
show = ["gas_g_per_day"]
set.duration = "2h"
sweep.truth.orbit.eccentricity = [0.001, 0.002, 0.3]
draw.truth.dipole.scale = { uniform = [0.5, 2] }
criteria.final_mode = { equals = "science", share = 0.5 }
"""


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def started(stack, *arguments, **options):
    process = stack.enter_context(psutil.Popen([sys.executable, "-m", *map(str, arguments)], text=True, **options))
    stack.callback(lambda: process.poll() is None and process.kill())
    return process


def loaded(folder, text):
    (folder / "c.toml").write_text(text)
    return Campaign(str(folder / "c.toml"))


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """Flown straight through by one worker. The last four orbits run into the Earth."""
    folder = tmp_path_factory.mktemp("campaign")
    return run_campaign(loaded(folder, FILE), folder, workers=1), folder


def test_failed_cases_are_reported_and_the_rest_go_on(local):
    results, folder = local
    rows = list(csv.DictReader((folder / "table.csv").read_text().splitlines()))
    assert [row["result"] for row in rows] == ["ok"] * 8 + ["error"] * 4
    assert "the orbit comes below 100 km" in rows[-1]["why"]
    assert len({row["gas_g"] for row in rows[:8]}) == 8
    assert results.verdicts[0].passed
    assert not results.passed
    page = (folder / "report.html").read_text()
    assert "the orbit comes below 100 km" in page
    assert "<svg" in page


def test_a_killed_worker_and_an_interruption_leave_the_same_table(local, tmp_path):
    results, folder = local
    with ExitStack() as stack:
        arguments = "campaign", results.campaign.path, "--out", tmp_path, "--workers", 1, "--json"
        command = started(stack, "gse.cli", *arguments, stdout=subprocess.PIPE, start_new_session=True)
        wait_for(lambda: read_journal(tmp_path))
        (worker,) = (child for child in command.children() if "spawn_main" in " ".join(child.cmdline()))
        worker.kill()
        flown = len(read_journal(tmp_path))
        wait_for(lambda: len(read_journal(tmp_path)) > flown + 1)
        os.killpg(command.pid, signal.SIGINT)
        summary = json.loads(command.communicate()[0])
    assert command.returncode == 130
    assert summary["errors"] == 0
    assert 2 < summary["flown"] < 8

    run_campaign(results.campaign, tmp_path, workers=2)
    assert (tmp_path / "table.csv").read_bytes() == (folder / "table.csv").read_bytes()
    assert len((tmp_path / JOURNAL).read_text().splitlines()) == 12


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(local, tmp_path):
    results, folder = local
    contact, out = tmp_path / "scheduler.json", tmp_path / "out"
    with ExitStack() as stack:
        options = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        started(stack, "distributed.cli.dask_scheduler", *options, "--port", 0, "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        options += "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path
        scratch = [tmp_path / "first", tmp_path / "second"]
        workers = []
        for each in scratch:
            each.mkdir()
            environment = os.environ | {"TMPDIR": str(each)}
            workers.append(started(stack, "distributed.cli.dask_worker", address, *options, env=environment))
        command = started(stack, "gse.cli", "campaign", results.campaign.path, "--out", out, "--scheduler", address)

        def flying():
            """A case keeps a folder for as long as it flies."""
            return [worker for worker, each in zip(workers, scratch, strict=True) if any(each.glob("boresight-*"))]

        wait_for(lambda: read_journal(out) and (victims := flying()) and not victims[0].kill())
        assert len(read_journal(out)) < 8
        assert command.wait() == 1
    assert (out / "table.csv").read_bytes() == (folder / "table.csv").read_bytes()
    assert (out / "days.csv").read_bytes() == (folder / "days.csv").read_bytes()


def test_a_case_alone_is_its_row_and_its_recording_bears_the_figures_out(local, tmp_path):
    results, folder = local
    case = results.campaign.case(6)
    outcome, recording, is_whole = run_alone(results.campaign, case, tmp_path, None, f"ipc://{tmp_path}/t", False)
    assert is_whole
    assert set(results.campaign.subject.names) == {
        name.rpartition("_")[0] if is_triple(name) else name for name in outcome.figures
    }
    assert outcome.figures == read_journal(folder)[case.key].figures

    packets = Recording(recording).decode(["truth", "estimate", "firing"])
    truth, estimate, firing = packets["truth"], packets["estimate"], packets["firing"]
    late = firing["time_gps_s"] >= truth["time_gps_s"][600]
    plus_s, minus_s = (firing[f"thruster_on_time_{slot}"][late].sum() for slot in (6, 5))  # JPL's THR1B slots.
    assert outcome.figures["asymmetry_s_per_day_roll"] == pytest.approx(12 * (plus_s - minus_s))

    sight = np.stack([truth[f"truth_other_position_{axis}"] - truth[f"truth_position_{axis}"] for axis in "xyz"], 1)
    used = 600 + 5 * np.flatnonzero(estimate["estimate_cameras"][600::5])
    true, known = (
        Rotation.from_quat(np.stack([table[stem + part] for part in "1230"], 1)[used]).apply(
            [1.472581, 0.002663, 0.001548]
        )
        for table, stem in ((truth, "truth_q"), (estimate, "estimate_q"))
    )
    error_m = ((known - true) * sight[used]).sum(axis=1) / np.linalg.norm(sight[used], axis=1)
    assert outcome.figures["antenna_filter_error_um"] == pytest.approx(1e6 * error_m.std(), rel=1e-4)


def test_a_case_is_the_same_through_the_wires(tmp_path):
    campaign = loaded(tmp_path, 'bench = "grace"\nset = { duration = 120, truth.initial_error_rad = [0.004, 0, 0] }')
    case = campaign.case(1)
    wired, _, _ = run_alone(campaign, case, tmp_path, "lockstep", f"ipc://{tmp_path}/t", False)
    assert wired.figures["gas_g"] > 0
    assert wired.figures == pytest.approx(run_job(campaign.job(case)).figures)


def test_a_calibration_case_is_the_experiment_of_that_seed(tmp_path):
    campaign = loaded(
        tmp_path, 'calibration = true\nseeds = [5]\nset = { duration = "2h", gravity = "j2", layout = 2 }'
    )
    report = calibration.simulate({"duration": "2h", "gravity": "j2", "layout": 2}, 5)
    assert run_job(campaign.job(campaign.case(1))).figures["power_ratio"] == pytest.approx(report["power_ratio"])
