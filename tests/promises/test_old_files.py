"""Files that Boresight 0.1.0 wrote or read. Never make them anew: a change that fails here breaks users' files.

format-1.tar.xz holds `run`, the recording of bench.toml, and `pass`, four made-up packets as `record` keeps them.
"""

import tarfile
from pathlib import Path

import pytest

from gse import load_bench
from gse.products import open_products
from telemetry import Recording, Scan, Timeline

HERE = Path(__file__).parent
START_GPS_S = 738849618.0


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reçu de 0.1")
    with tarfile.open(HERE / "format-1.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def test_a_run_decodes_whole_and_to_the_same_values(old):
    recording = Recording(old / "run")
    scan = Scan(recording.packets_path, recording.dictionary)
    tables = scan.decode()
    assert (scan.decoded.total(), scan.warnings(), recording.manifest["outcome"]) == (323, [], "finished")
    assert tables["truth"]["time_gps_s"].tolist() == [START_GPS_S + second for second in range(6)]
    assert tables["truth"]["truth_q0"][-1] == 0.5510987522090417
    assert tables["truth"]["truth_position_x"][-1] == -1193817.9585364345
    assert tables["estimate"]["estimate_q0"][-1] == 0.5511029510256953
    assert tables["status"]["fsw_mode"][-1] == "science"
    assert "magnetometer: fault drop begins" in tables["event"]["event_text"]
    assert recording.dictionary.limits["truth_rate_x"].yellow_high == 0.00005


def test_a_run_replays_and_gives_products(old):
    assert len(Timeline(old / "run")) == 323
    assert len(open_products(old / "run").get("SCA1A")) == 18


def test_foreign_packets_keep_their_values_and_both_their_times(old):
    recording = Recording(old / "pass")
    assert recording.decode()["P"]["level"].tolist() == [0, -100, -200, -300]
    assert recording.received()["time_gps_s"].tolist() == [8e8 + second for second in range(4)]
    assert Timeline(old / "pass").times.tolist() == [7e8 + second for second in range(4)]


@pytest.mark.parametrize("is_recorded", [False, True])
def test_a_bench_file_keeps_its_meaning(old, is_recorded):
    bench = load_bench((old / "run" if is_recorded else HERE) / "bench.toml")
    assert (bench.start_ns, bench.duration, bench.pace, bench.seed) == (START_GPS_S * 1e9, 6, "lockstep", 7)
    assert (bench.fsw.cameras, bench.fsw.deadband_mrad, bench.truth.mass_kg) == ("primary", (3, 4, 5), 600)
    assert (bench.devices["tracker2"].settings.mode, bench.devices["tracker3"].model) == ("polled", "sagitta")
    assert [(fault.device, fault.kind, fault.at, fault.duration) for fault in bench.faults] == [
        ("magnetometer", "drop", 2, 1)
    ]
    assert bench.commands[0].order.argument[:2] == (2, 0.1)
