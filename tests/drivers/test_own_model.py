import json
import os
import re
import tomllib
from pathlib import Path

import pytest

from drivers import DriverError, find_model

MANUAL = Path(__file__).parents[2] / "docs" / "own-model.md"


def test_the_manuals_example_flies_and_gives_the_same_run_at_both_paces(tmp_path, boresight):
    blocks = dict(re.findall(r"```(python|toml)\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    ((group, entries),) = tomllib.loads(blocks["toml"])["project"]["entry-points"].items()
    (tmp_path / "fluxgate.py").write_text(blocks["python"])
    installed = tmp_path / "fluxgate-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: fluxgate\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in entries.items()))

    summaries = []
    for pace in "lockstep", "fast":
        arguments = "--set", "devices.magnetometer.model=fluxgate", "--duration", "120s", "--pace", pace, "--json"
        done = boresight(
            "run", "grace", *arguments, "--out", tmp_path / pace, env=os.environ | {"PYTHONPATH": str(tmp_path)}
        )
        assert done.returncode == 0, done.stderr
        summaries.append(json.loads(done.stdout)["pointing_rms_mrad"])
    assert summaries[0] == summaries[1]


def test_an_unknown_model_suggests_the_nearest():
    with pytest.raises(DriverError, match="did you mean 'sagitta'"):
        find_model("Sagita")
