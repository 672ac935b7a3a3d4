import json
import random
import time

import pytest
from pytest import approx

from gse.wiring.config import Connection
from gse.wiring.probe import Probe
from tests.drivers.test_published_bytes import VNYMR
from tests.gse.wiring.harness import SAMPLE, fake_port, responder, standing_in


@pytest.mark.parametrize(
    ("model", "file", "count", "acceleration"),
    [
        ("vn100", "vn100_binary_F00294.bin", 99, (-1.19858, -2.38347, -9.38451)),
        ("vn100", "vn100_ascii_vnymr.log", 975, (-0.952, -2.181, -9.775)),
        ("stim300", "stim300_0xAF_rebuilt.bin", 1, (-0.011890 * 9.80665, -0.016987 * 9.80665, 1.013828 * 9.80665)),
    ],
)
def test_real_captures(boresight, reference_data, model, file, count, acceleration):
    done = boresight("probe", model, f"file://{reference_data}/devices/{file}", "--json")
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert (done.returncode, len(rows), all(row["valid"] for row in rows)) == (0, count, True)
    assert rows[0]["acceleration_m_s2"] == approx(acceleration, abs=1e-5)
    assert ("range_g = 10" in done.stderr) == (model == "stim300")


@pytest.mark.parametrize(
    ("respond", "words"),
    [
        (lambda _: b"", "nothing arrives"),
        (lambda _, noise=random.Random(1): noise.randbytes(20), "bytes arrive but none frame: check the baud rate"),  # noqa: B008
        (lambda data: data, "only our own bytes come back"),
    ],
)
def test_diagnosis(tmp_path, respond, words):
    with fake_port(tmp_path / "port", respond) as url:
        probe = Probe(Connection(model="sagitta", url=url, boot_s=0))
        assert list(probe.readings(1, patience_s=0)) == []
    assert words in probe.diagnosis()


def test_a_log_with_trailing_spaces_and_no_last_newline(tmp_path):
    (tmp_path / "my log").write_bytes(VNYMR.strip() + b"  \n" + VNYMR.strip())
    assert len(list(Probe(Connection(model="vn100", url=f"file://{tmp_path}/my%20log")).readings(None, 0))) == 2


def test_exit_codes(boresight, tmp_path):
    (tmp_path / "empty").touch()
    for arguments, code, words in [
        (["vn100", f"file://{tmp_path}/empty"], 1, "the capture is empty"),
        (["vn100", tmp_path / "empty"], 2, "to read a capture, write file://"),
        (["vmt35", tmp_path / "absent", "--demand", "0.01,0,0"], 2, "add --arm"),
    ]:
        done = boresight("probe", *arguments)
        assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (code, True, False), done.stderr


def test_an_actuator_is_driven_only_when_told_and_is_left_off(boresight):
    with standing_in({"rods": "vmt35", "tracker": {"model": "sagitta", "boot_s": 0}}) as (urls, done):
        tracker = boresight("probe", "sagitta", urls["tracker"], "--json", "--count", 1, "--set", "boot_s=0")
        row = json.loads(tracker.stdout)
        assert row["quaternion"] == list(SAMPLE.quaternion)
        assert row["time_gps_s"] == approx(time.time() - 946_728_000 + 18, abs=60)
        assert boresight("probe", "vmt35", urls["rods"], "--count", 1).returncode == 0
        assert not any(done)
        driven = boresight("probe", "vmt35", urls["rods"], "--count", 3, "--demand", "0.01,0,0", "--arm", "--json")
        assert json.loads(driven.stdout.splitlines()[-1])["current_a"] == [0.01, 0, 0]
        time.sleep(0.2)
        assert done[-1]["rods"].current_a == (0, 0, 0)


def test_an_actuator_that_does_not_confirm_that_it_is_off_fails_the_probe(boresight, tmp_path):
    respond, supply_off = responder("vmt35"), b"\xa3\0\0\0"
    with fake_port(tmp_path / "port", lambda data: b"" if supply_off in data else respond(data)) as url:
        done = boresight("probe", "vmt35", url, "--count", 1, "--demand", "0.01,0,0", "--arm")
    assert (done.returncode, "check it by hand" in done.stderr, "1 readings" in done.stderr) == (1, True, True)
