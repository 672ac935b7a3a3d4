import numpy as np
import pytest

import telemetry
from gse.analysis import analyze_torques

DIPOLES = {"right_lit": [1.5, -0.7, 0.4], "left_lit": [-0.9, 0.6, -1.8]}


@pytest.fixture(scope="module", params=[("left_lit", 35, 0.0), ("right_lit", -30, 1.0)], ids=["left", "right-leak"])
def flown(request, fly):
    side, beta_deg, leak_a = request.param
    settings = {f"truth__dipole__{name}_am2": dipole for name, dipole in DIPOLES.items()}
    blind = [{"device": f"tracker{head}", "kind": "blinding", "at": 9000, "duration": 120} for head in "12"]
    folder = fly(
        "grace",
        duration="7h",
        faults=blind,
        truth__orbit__beta_deg=beta_deg,
        truth__dipole__long_current_a=leak_a,
        **settings,
    )
    return folder, side, leak_a, analyze_torques(folder)


def test_a_planted_dipole_and_panel_current_are_recovered(flown):
    _, side, leak_a, result = flown
    assert list(result.numbers["dipole"]) == [side]
    assert result.numbers["dipole"][side]["am2"] == pytest.approx(DIPOLES[side], abs=0.1)
    currents = result.numbers["panel_currents"]
    assert currents["long_current"]["a"] == pytest.approx(leak_a, abs=0.1)
    assert currents["long_current"]["found"] == bool(leak_a)
    assert not currents["short_current"]["found"]
    assert any("side lit: the input is too short" in note for note in result.notes)


def test_firings_and_gas_are_the_tanks_own(flown):
    folder, _, _, result = flown
    tanks = telemetry.Recording(folder).decode(["tanks"])["tanks"]
    assert result.numbers["firings"] == pytest.approx(
        [tanks[f"tanks_firings_{a}"][-1] for a in ("roll", "pitch", "yaw")], abs=1
    )
    assert result.numbers["gas_g"] == pytest.approx(1e3 * tanks["tanks_gas_used"][-1], rel=0.04)
    assert result.numbers["gas_lifetime_days"] == pytest.approx(22.8 / tanks["tanks_gas_used"][-1] * 7 / 24, rel=0.05)


def test_angular_momentum_is_conserved(flown):
    budget = {name: np.linalg.norm(each["inertial"]) for name, each in flown[-1].numbers["momentum_n_m_s"].items()}
    assert budget["remainder"] < 0.02 * budget["rods"]


def test_real_firings_are_counted_and_what_is_too_short_is_said(reference_data):
    result = analyze_torques(reference_data / "grace")
    assert 58 <= result.numbers["firings"].sum() <= 62  # 58 records, of which a few fire about two axes.
    assert 1 < result.numbers["gas_g_per_day"] < 10  # Bandikova: 2 to 5.
    # The line of sight to a partner 220 km away dips by θ = 16 mrad, which gives 3 n² (Izz - Ixx) θ.
    assert abs(result.numbers["torques"]["gravity"]["mean_n_m"][1]) == pytest.approx(25e-6, rel=0.3)
    assert any("too short" in note for note in result.notes)
    assert "magnetic equator" in result.html()
