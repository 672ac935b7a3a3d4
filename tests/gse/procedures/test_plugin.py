"""Procedures run as a user runs them: by another pytest, in a folder outside the project."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import gse

POLARITY = "gse.procedures.checkout.test_polarity"
OWN = """
import time
import pytest

def test_hold(bench):
    "Holds an <offset>."
    bench.send("mode", mode="attitude_hold")
    assert bench.value("fsw_mode") == "attitude_hold"
    start_s = bench.time_s
    bench.inject("magnetometer", "unplug", "10s")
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


@pytest.fixture
def run_pytest(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "pytest", "-q", f"--bench-endpoint=ipc://{tmp_path}/t", "--junitxml=j.xml"]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        done = subprocess.run([*command, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True)
        cases = ElementTree.parse(tmp_path / "j.xml").iter("testcase")
        done.messages = {
            case.get("name"): "".join(f"{part.tag}: {part.get('message')}" for part in case if part.get("message"))
            for case in cases
        }
        done.failed = {name: text for name, text in done.messages.items() if text.startswith(("failure", "error"))}
        return done

    return run


def test_a_users_own_procedures(run_pytest, tmp_path):
    (tmp_path / "test_own.py").write_text(OWN)
    (tmp_path / "desk.toml").write_text('preset = "grace"\nseed = 4\n')
    done = run_pytest("--bench=desk.toml", "--bench-report=report.html")
    assert done.failed.keys() == {"test_timeout", "test_checks", "test_real_actuator"}, done.stdout
    assert "after 300 s of bench time, fsw_mode is 'science', not 'standby'" in done.failed["test_timeout"]
    assert "first: nan" in done.failed["test_checks"] and "second: -1" in done.failed["test_checks"]
    assert "--arm" in done.failed["test_real_actuator"] and "no gyro" in done.messages["test_gyro"]
    (folder,) = (tmp_path / "recordings").iterdir()
    for shown in ("fsw_mode = science", "fsw: mode science: start", f"Recording: {folder / 'test_timeout'}"):
        assert shown in done.stdout
    assert not gse.rerun(folder / "test_hold").difference
    report = (tmp_path / "report.html").read_text()
    assert "Holds an &lt;offset&gt;." in report and "at most 3" in report and "target_error_roll</text>" in report
    assert 'name="pointing"' in (tmp_path / "j.xml").read_text()
    again = run_pytest("--bench-report=report.html")
    assert again.returncode == 4 and "--bench-force" in again.stderr


def test_every_shipped_procedure_passes_on_the_preset(run_pytest):
    done = run_pytest("--pyargs", "gse.procedures.checkout", "--bench=grace", "--bench-set=pace=fast")
    assert not done.failed, done.stdout
    assert [name for name, text in done.messages.items() if text] == ["test_gyro_polarity"] and len(done.messages) > 10


@pytest.mark.parametrize(
    ("change", "finder", "name"),
    [
        ("devices.rods.rods.scale=[1,-1,1]", "test_rod_polarity", "rod y"),
        ("devices.magnetometer.magnetometer.scale=[-1,1,1]", "test_magnetometer_polarity", "magnetometer axis x"),
    ],
)
def test_polarity_names_the_reversed_axis(run_pytest, change, finder, name):
    done = run_pytest(
        "--pyargs", POLARITY, "-k", "rod_ or magnetometer_", "--bench-set=pace=fast", "--bench-set", change
    )
    assert done.failed.keys() == {finder, "test_rod_field_polarity"}
    assert done.failed[finder].endswith(f"; {name} is reversed")
    assert all(text.count("limits") == 1 and name in text for text in done.failed.values())


def test_an_unrelated_run_imports_nothing_heavy(run_pytest, tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\ndef test_it():\n"
        "    assert 'gse.procedures.plugin' in sys.modules\n"
        "    assert not {'numba', 'scipy', 'zmq', 'nicegui', 'pydantic', 'telemetry'} & sys.modules.keys()\n"
    )
    done = run_pytest()
    assert done.returncode == 0, done.stdout
    assert "Bench" not in done.stdout and not (tmp_path / "recordings").exists()
