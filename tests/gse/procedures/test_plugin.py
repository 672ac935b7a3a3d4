"""Procedures run as a user runs them: by another pytest, in a folder outside the project."""

import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import gse

MANUAL = Path(__file__).parents[3] / "docs" / "procedures.md"
OWN = """
import time
import pytest

@pytest.mark.bench(pace="fast")
def test_hold(bench):
    "Holds an <offset>."
    bench.send("mode", mode="attitude_hold")
    assert bench.value("fsw_mode") == "attitude_hold"
    start_s = bench.time_s
    bench.inject("magnetometer", "silence", "10s")
    assert 3 <= bench.wait_until("magnetometer_health", "silent", timeout="20s") <= 6
    bench.run_for("1min")
    times, errors = bench.history("target_error", since=start_s)
    assert errors.shape == (bench.time_s - start_s + 1, 3) and times[0] == start_s
    assert bench.history("fsw_mode", last=9).values.tolist() == ["attitude_hold"] * 10
    bench.check("pointing", abs(errors).max() * 1e3, high=3, unit="mrad")

@pytest.mark.bench(pace="fast")
def test_timeout(bench):
    bench.wait_until("fsw_mode", "standby", timeout="5min")

@pytest.mark.bench(pace="fast")
def test_checks(bench):
    bench.check("first", float("nan"), high=1)
    bench.check("second", -1, low=0)
    with pytest.raises(ValueError, match="did you mean 'fsw_mode'"):
        bench.value("fsw_mod")
    with pytest.raises(ValueError, match="did you mean 'science'"):
        bench.wait_until("fsw_mode", "SCIENCE")
    with pytest.raises(ValueError, match="hazardous"):
        bench.send("thruster_test", thruster=1, duration_s=1)

@pytest.mark.bench(pace="realtime", rate_hz=5)
def test_real_time_goes_on_while_the_procedure_thinks(bench):
    start_s = bench.time_s
    while bench.time_s < start_s + 0.3:
        time.sleep(0.05)
    bench.send("stop")
    assert bench.value("fsw_mode") == "standby"

@pytest.mark.bench({"devices.rods.url": "no-such-port"})
def test_real_actuator(bench):
    pass

@pytest.mark.bench_needs("gyro")
def test_gyro(bench):
    raise AssertionError
"""


REVERSED = """
import pytest
from gse.procedures.checkout import test_polarity as polarity

CHANGES = {"rod": {"devices.rods.rods.scale": [1, -1, 1]}}
CHANGES["sensor"] = {"devices.magnetometer.magnetometer.scale": [-1, 1, 1]}
pytestmark = [polarity.pytestmark, pytest.mark.bench(pace="fast")]

@pytest.mark.parametrize("_", [pytest.param(0, id=k, marks=pytest.mark.bench(v)) for k, v in CHANGES.items()])
@pytest.mark.parametrize("name", ["rod", "magnetometer", "rod_field"])
def test_reversed(bench, name, _):
    getattr(polarity, f"test_{name}_polarity")(bench)
"""


def run_pytest(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-q", f"--bench-endpoint=ipc://{folder}/t", "--junitxml=j.xml"]
    command += ["-p", "no:hypothesispytest", "-p", "no:xdist"]  # They only take time here.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    done = subprocess.run([*command, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    done.folder, done.messages = (
        folder,
        {
            case.get("name"): "".join(f"{part.tag}: {part.get('message')}" for part in case if part.get("message"))
            for case in ElementTree.parse(folder / "j.xml").iter("testcase")
        },
    )
    done.failed = {name: text for name, text in done.messages.items() if text.startswith(("failure", "error"))}
    return done


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """One run of a user's folder of procedures, as pytest is slow to start."""
    folder = tmp_path_factory.mktemp("user")
    example = re.search("```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[1]
    for name, text in (("own", OWN), ("manual", example), ("reversed", REVERSED)):
        (folder / f"test_{name}.py").write_text(text, encoding="utf-8")
    (folder / "desk.toml").write_text('preset = "grace"\nseed = 4\n')
    return run_pytest(folder, "--bench=desk.toml", "--bench-report=report.html")


def test_the_manuals_example_passes(done):
    assert done.messages["test_hold_survives_a_lost_tracker"] == "", done.stdout


@pytest.mark.parametrize(
    ("change", "finder", "bystander", "name"),
    [("rod", "rod", "magnetometer", "rod y"), ("sensor", "magnetometer", "rod", "magnetometer axis x")],
)
def test_polarity_names_the_reversed_axis(done, change, finder, bystander, name):
    found, clear, ambiguous = (
        done.messages[f"test_reversed[{each}-{change}]"] for each in (finder, bystander, "rod_field")
    )
    assert found.endswith(f"; {name} is reversed") and not clear
    assert found.count("limits") == ambiguous.count("limits") == 1 and name in ambiguous


def test_a_users_own_procedures(done):
    tmp_path, failed = done.folder, {name for name in done.failed if "reversed" not in name}
    assert failed == {"test_timeout", "test_checks", "test_real_actuator"}, done.stdout
    assert "after 300 s of bench time, fsw_mode is 'science', not 'standby'" in done.failed["test_timeout"]
    assert "first: nan" in done.failed["test_checks"] and "second: -1" in done.failed["test_checks"]
    assert "--arm" in done.failed["test_real_actuator"] and "no gyro" in done.messages["test_gyro"]
    (folder,) = (tmp_path / "recordings").iterdir()
    for shown in ("fsw_mode = science", "fsw: mode science: start", f"Recording: {folder / 'test_timeout'}"):
        assert shown in done.stdout
    assert not gse.rerun(folder / "test_hold_survives_a_lost_tracker").difference
    report = (tmp_path / "report.html").read_text()
    assert "Holds an &lt;offset&gt;." in report and "at most 3" in report and "target_error_roll</text>" in report
    assert 'name="pointing"' in (tmp_path / "j.xml").read_text()
    again = run_pytest(tmp_path, "--bench-report=report.html")
    assert again.returncode == 4 and "--bench-force" in again.stderr


def test_every_shipped_procedure_passes_on_the_preset(tmp_path):
    done = run_pytest(tmp_path, "--pyargs", "gse.procedures.checkout", "--bench=grace", "--bench-set=pace=fast")
    assert not done.failed, done.stdout
    assert [name for name, text in done.messages.items() if text] == ["test_gyro_polarity"] and len(done.messages) > 10


def test_an_unrelated_run_imports_nothing_heavy(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\ndef test_it():\n"
        "    assert 'gse.procedures.plugin' in sys.modules\n"
        "    assert not {'numba', 'scipy', 'zmq', 'nicegui', 'pydantic', 'telemetry'} & sys.modules.keys()\n"
    )
    done = run_pytest(tmp_path)
    assert done.returncode == 0, done.stdout
    assert "Bench" not in done.stdout and not (tmp_path / "recordings").exists()
