import re
from pathlib import Path

import numpy as np
import pytest

from gse import BenchError, rerun

MANUAL = Path(__file__).parents[2] / "docs" / "flight-software.md"
ODD_ONES = """
from fsw_model import Attitude, Control

class Wild:
    def __init__(self, parameters): pass
    def control(self, estimate, target): return Control((1e9, float("nan"), 0), (float("inf"), 1e9, 0))

class Fixed:
    def __init__(self, parameters): self.calls = 0
    def estimate(self, inputs):
        self.calls += 1
        return Attitude((0, 1, 0, 0), (0, 0, 1e-4)) if self.calls > 3 else None
"""


@pytest.fixture
def odd_ones(tmp_path):
    (tmp_path / "odd.py").write_text(ODD_ONES)
    return tmp_path / "odd.py"


def test_the_manuals_controller_holds_the_deadband_and_reruns(fly, tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    (tmp_path / "my_control.py").write_text(example)
    bench = {"duration": 900, "truth.initial_error_rad": [0.002, 0, 0]}
    flight = fly(bench | {"pace": "lockstep", "fsw.controller": f"{tmp_path}/my_control.py:SpringAndJets"})
    assert len(example.splitlines()) <= 30
    assert flight.summary["in_deadband_fraction"] == 1
    assert fly(bench | {"fsw.mode": "standby"}).summary["in_deadband_fraction"] < 0.5
    assert flight.summary["rod_rms_ma"] != fly(bench).summary["rod_rms_ma"]
    assert rerun(flight.folder) == (900, None)


def test_a_wild_controller_stays_within_the_actuators_limits(fly, odd_ones):
    flight = fly({"duration": 3, "pace": "lockstep", "fsw.controller": f"{odd_ones}:Wild"})
    assert (np.abs(flight.stack("demand", "demand_current_")) <= 0.1).all()
    assert flight.stack("demand", "demand_on_time_", "125").tolist() == [[0, 1, 0]] * 3


def test_an_estimator_of_ones_own_is_flown_on(fly, odd_ones):
    flight = fly({"duration": 5, "pace": "lockstep", "fsw.estimator": f"{odd_ones}:Fixed"})
    assert list(flight.packet("estimate")["estimate_knowledge"]) == ["none"] * 3 + ["fine"] * 2
    assert flight.stack("estimate", "estimate_q", "0123")[-1].tolist() == [0, 1, 0, 0]
    assert flight.packet("firing")["time_gps_s"][0] == flight.packet("estimate")["time_gps_s"][3]


@pytest.mark.parametrize(
    ("name", "pace", "message"),
    [("Wild", "fast", "needs --pace lockstep"), ("Fixed", "lockstep", "a method control"), ("No", "lockstep", "'No'")],
)
def test_a_class_that_cannot_fly_is_refused(fly, odd_ones, name, pace, message):
    with pytest.raises(BenchError, match=message):
        fly({"pace": pace, "fsw.controller": f"{odd_ones}:{name}"})
