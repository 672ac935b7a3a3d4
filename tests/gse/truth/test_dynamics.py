import numpy as np
import pytest

from gse import BenchError
from telemetry.products import quaternions

EMPTY_SPACE = dict.fromkeys(
    ("truth.j2", "truth.magnetic_field", "truth.solar_pressure", "truth.albedo", "truth.infrared", "truth.drag"), False
) | {"fsw.mode": "standby"}
TORQUES = [
    "gravity",
    "solar",
    "albedo",
    "infrared",
    "drag",
    "dipole",
    "long_current",
    "short_current",
    "rods",
    "thrusters",
    "wheels",
]
VANGUARD = [
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753",
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667",
]


@pytest.mark.parametrize("case", ["torque_free", "gravity_gradient"])
def test_the_body_follows_basilisk_to_a_microradian(fly, reference_data, case):
    rows = np.loadtxt(reference_data / "dynamics" / f"bsk_{case}.csv", delimiter=",", skiprows=5)
    start = {
        "duration": rows[-1, 0] + 1,
        "truth.gravity_gradient": case == "gravity_gradient",
        "truth.inertia_kg_m2": [[80.0, -3.0, 2.0], [-3.0, 420.0, 0.5], [2.0, 0.5, 470.0]],
        "truth.initial_attitude": rows[0, 1:5].tolist(),
        "truth.initial_rate_rad_s": rows[0, 5:8].tolist(),
        "truth.orbit": {"position_m": rows[0, 8:11].tolist(), "velocity_m_s": rows[0, 11:14].tolist()},
    }
    flight, at = fly(EMPTY_SPACE | start), np.rint(rows[:, 0]).astype(int)
    assert at[-1] == 6000
    miss = quaternions.difference(rows[:, 1:5], flight.stack("truth", "truth_q", "0123")[at])
    assert np.linalg.norm(miss, axis=1).max() < 1e-6
    assert np.abs(flight.stack("truth", "truth_position_")[at] - rows[:, 8:11]).max() < 0.01


@pytest.mark.parametrize("preset", ["grace", "nggm", "jason-3"])
def test_the_recorded_torques_add_up_to_the_change_in_momentum(fly, preset):
    flight = fly({"duration": 3000, "truth.dipole.long_current_a": 1, "truth.dipole.short_current_a": 1}, preset)
    inertia, rate = np.array(flight.session.bench.truth.inertia_kg_m2), flight.stack("truth", "truth_rate_")
    middle = (rate[1:] + rate[:-1]) / 2
    needed = np.diff(rate, axis=0) @ inertia + np.cross(middle, middle @ inertia)
    given = sum(flight.stack("truth", f"truth_torque_{name}_") for name in TORQUES)[1:]
    assert np.abs(needed - given).mean() < 1e-3 * np.abs(given).mean()


def test_the_pair_keeps_its_separation(fly):
    flight = fly({"duration": "6d", "rate_hz": 0.1, "recording.every": 10, "truth.atmosphere.f107": 250})
    apart = np.linalg.norm(
        flight.stack("truth", "truth_position_") - flight.stack("truth", "truth_other_position_"), axis=1
    )
    assert np.abs(apart - 220e3).max() < 2e3


def test_a_tle_gives_vallados_state_vector(fly):
    # Vallado et al. (2006), appendix C: three days after the epoch, in J2000.
    bench = {"start": "2000-06-30T18:50:19.733568", "duration": 1, "truth.orbit.tle": VANGUARD}
    position = fly(bench).stack("truth", "truth_position_")[0]
    assert position == pytest.approx([-9059941.3786, 4659697.2, 813958.8875], abs=5)


def test_a_tle_with_a_slip_of_the_pen_is_refused(fly):
    with pytest.raises(BenchError, match="line 2 fails its checksum"):
        fly({"truth.orbit.tle": [VANGUARD[0], VANGUARD[1].replace("34.2682", "35.2682")]})


def test_the_orbit_is_put_at_the_beta_asked_for(fly):
    truth = fly({"duration": 1500, "truth.orbit.beta_deg": -55}).packet("truth")
    assert np.degrees(truth["truth_beta"][0]) == pytest.approx(-55, abs=0.01)
    assert truth["truth_argument_of_latitude"][1409] == pytest.approx(np.pi / 2, abs=0.05)


def test_an_orbit_burn_raises_the_orbit_by_the_rocket_equation(fly):
    def axis_m(flight):
        radius = np.linalg.norm(flight.stack("truth", "truth_position_")[-1])
        return 1 / (2 / radius - np.sum(flight.stack("truth", "truth_velocity_")[-1] ** 2) / 3.986004415e14)

    plain = {"duration": 300, "truth.j2": False, "devices.thrusters.thrusters.scale_error": 0}
    burnt = fly(plain | {"commands": [{"at": 50, "command": "orbit_burn", "duration_s": 100}]})
    tanks = burnt.packet("tanks")
    assert axis_m(burnt) - axis_m(fly(plain)) == pytest.approx(2 * (2 * 0.0394 * 100 / 478) / 1.113e-3, rel=0.02)
    assert tanks["tanks_mass"][0] - tanks["tanks_mass"][-1] == pytest.approx(burnt.summary["gas_g"] / 1e3)
    assert tanks["tanks_pressure_1"][-1] / tanks["tanks_pressure_1"][0] == pytest.approx(
        tanks["tanks_gas_1"][-1] / 11.4
    )
    assert burnt.packet("firing")["thruster_count_13"][-1] == 1


def test_a_rod_bends_and_remembers_as_its_data_sheet_allows(fly):
    steps = [{"at": 10 * n, "command": "rod_test", "x_ma": ma, "duration_s": 10} for n, ma in enumerate((58, 100, 0))]
    dipole = fly({"duration": 30, "commands": steps}).packet("truth")["truth_rod_dipole_x"]
    assert dipole[[5, 15, 25]] == pytest.approx([17.4 + 0.3 - 0.2, 30 - 0.2, 0.2], abs=1e-3)
