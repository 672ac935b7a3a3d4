"""What tools/fuzz has found in bench files."""

import pytest

from gse import BenchError, load_bench


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("seed = " + "9" * 4400, "too many digits"),
        ("devices.tracker1.camera.random_urad = [1e308, 13, 98]", r"camera\.random_urad: a number may be at most"),
        ("devices.thrusters.thrusters.each = [{position_m = [1e300, 0, 0]}]", r"position_m: a number may be at most"),
    ],
    ids=["digits", "noise", "lever"],
)
def test_a_number_that_would_overflow_is_refused_in_a_file_and_in_an_override(tmp_path, line, message):
    (tmp_path / "bench.toml").write_text(f'preset = "grace"\n{line}\n')
    with pytest.raises(BenchError, match=message):
        load_bench(tmp_path / "bench.toml")
    with pytest.raises(BenchError, match=line.partition(" ")[0]):
        load_bench("grace", [line])
