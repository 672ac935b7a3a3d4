import json

import pytest

from gse import BenchError, Session, load_bench
from gse.bench.config import bench_toml, preset_names, recorded_bench

FILE = 'preset = "grace"\nstart = 2010-03-04T05:06:07Z  # Düsseldorf\n\n[fsw]\ncontrol = "predictive"\n'


@pytest.mark.parametrize(
    "content",
    [
        FILE.encode("utf-8-sig"),
        FILE.encode("utf-16"),
        FILE.encode("cp1252"),
        FILE.replace("\n", "\r\n\r\n").encode(),
        FILE.replace('"grace"', "“grace”").encode(),
        FILE.replace("[fsw]", "[FSW]").replace("control", "Control").replace("predictive", "Predictive").encode(),
        FILE.replace('preset = "grace"', 'Preset = "GRACE"').encode(),
        FILE.replace("2010-03-04T05:06:07Z", '"4 March 2010 05:06:07"').encode(),
        FILE.replace("2010-03-04T05:06:07Z", "2010-03-04T06:06:07+01:00").encode(),
    ],
)
def test_a_bench_file_reads_however_it_was_saved(tmp_path, content):
    (tmp_path / "bänch file.toml").write_bytes(content)
    expected = load_bench("grace", ["start=2010-03-04T05:06:07", "fsw.control=predictive"])
    assert load_bench(tmp_path / "bänch file.toml") == expected


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("fsw.contrl=reactive", "fsw: unknown key 'contrl'; did you mean 'control'"),
        ("fsw.control=fast", "fsw.control: should be 'reactive' or 'predictive', not 'fast'"),
        ("devices.tracker1.model=sagita", "did you mean 'sagitta'"),
        ("devices.tracker9.url=/dev/null", "devices.tracker9.model: is required"),
        ("duration=soon", "'soon' is not a duration"),
        ("start=yesterday", "cannot read the time"),
        ("rate_hz=0", "rate_hz: should be greater"),
        ("truth.inertia_kg_m2=[[1,2,0],[0,1,0],[0,0,1]]", "symmetric"),
        ("truth.initial_attitude=[1,1,0,0]", "length must be 1"),
        ("truth.initial_rate_rad_s=[1,2]", "truth.initial_rate_rad_s"),
        ("truth.initial_rate_rad_s=1e9", "truth.initial_rate_rad_s"),
        ("truth.orbit.eccentricity=0.5", "the orbit comes below 100 km"),
        ("truth.orbit.beta_deg=89", "β′ lies between"),
        ("truth.panels.99.area_m2=1", "truth.panels has no '99'"),
        ("truth.attitude_file=nowhere.csv", "nowhere.csv"),
        ("seed", "KEY=VALUE"),
        ('faults=[{device="tracker", kind="frozen"}]', "did you mean 'tracker2'"),
        ('faults=[{device="rods", kind="frozen"}]', "that befalls only"),
        ('faults=[{device="rods", kind="drop"}]', "needs --pace lockstep"),
        ('commands=[{command="mode", mode="sience"}]', "did you mean 'science'"),
        ('commands=[{command="deadband", roll_mrad=1}]', "needs pitch_mrad"),
        ("devices.tracker1.url=/dev/ttyUSB0", "needs --pace realtime"),
        ("fsw.controller=nowhere:Mine", "cannot load 'nowhere:Mine'"),
        ("fsw.mode=shaking", "needs proportional thrusters"),
    ],
)
def test_bad_settings_are_refused_by_name(tmp_path, override, message):
    with pytest.raises(ValueError, match=message):
        Session(load_bench("grace", ["pace=fast", override]), tmp_path)


def test_broken_toml_names_the_file_the_line_and_the_remedy(tmp_path):
    (tmp_path / "b.toml").write_text('preset = "grace"\nrate_hz = 0,5\n')
    with pytest.raises(BenchError, match=r"b\.toml is not valid TOML.*line 2.*decimal point"):
        load_bench(tmp_path / "b.toml")


@pytest.mark.parametrize("preset", preset_names())
def test_the_recorded_bench_and_both_templates_mean_the_same_as_the_preset(preset, tmp_path):
    from gse.cli.commands.init import init

    resolved = bench_toml(load_bench(preset))
    assert bench_toml(recorded_bench(resolved, "bench.toml")) == resolved
    for every_key in (False, True):
        init(preset, tmp_path / "mine.toml", every_key, force=True)
        assert bench_toml(load_bench(tmp_path / "mine.toml")) == resolved


def test_another_model_of_tracker_keeps_the_boresight(fly):
    flight = fly({"duration": 300, "devices.tracker1.model": "bdp-star-tracker"})
    assert flight.summary["knowledge_rms_urad"] == pytest.approx(
        fly({"duration": 300}).summary["knowledge_rms_urad"], rel=0.01
    )


def test_run_reports_the_documented_keys_and_overwrites_nothing(boresight, tmp_path):
    done = boresight("run", "grace", "--pace", "fast", "--duration", "2min", "--json", cwd=tmp_path)
    summary = json.loads(done.stdout)
    assert summary["simulated_s"] == summary["cycles"] == 120
    assert {
        "loop_wall_s",
        "deadline_misses",
        "final_mode",
        "science_fraction",
        "in_deadband_fraction",
    } <= summary.keys()
    assert all(
        len(summary[key]) == 3 for key in ("knowledge_rms_urad", "pointing_rms_mrad", "firings", "firing_time_s")
    )
    again = boresight("run", "grace", "--out", summary["recording"], cwd=tmp_path)
    assert (again.returncode, again.stdout) == (2, "")
    assert "--force" in again.stderr
