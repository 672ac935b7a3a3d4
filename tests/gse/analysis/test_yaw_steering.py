import gzip
import math

import erfa
import numpy as np
import pytest

import telemetry
from fsw_model.astro.orbit import Orbit
from fsw_model.astro.rotations import unrotate
from fsw_model.astro.vectors import Vec
from fsw_model.astro.yaw_steering import (
    Steering,
    flown_law,
    geodetic_nadir,
    nominal_yaw,
    steer,
    steered_attitude,
)
from gse import BenchError
from gse.analysis import analyze_yaw_steering
from gse.analysis.track import Track
from gse.analysis.yaw_steering.box_wing import JASONS, solar_acceleration
from gse.analysis.yaw_steering.law import best_array_angles, predicted
from gse.analysis.yaw_steering.orbit_files import read_orbits
from gse.truth.sky import to_earth_fixed
from telemetry.products import quaternions
from telemetry.timescales import parse_time, time_texts, utc_text

POLE = Vec(0.0, 0.0, 1.0)


@pytest.mark.parametrize(
    ("beta", "angle", "threshold", "yaw"),
    [
        *[(40, 0, 15, 90), (40, 90, 15, 40), (40, 270, 15, 140), (20, 30, 15, 55)],
        *[(-40, 0, 15, -90), (-40, 90, 15, -40), (-40, 270, 15, -140), (-20, 30, 15, -55)],
        *[(10, 30, 15, 0), (-10, 30, 15, -180), (20, 30, 30, 0)],
    ],
)
def test_equation_3_2_and_table_8(beta, angle, threshold, yaw):
    sine, cosine = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    orbit = Orbit(Vec(cosine, sine, 0.0) * 7714e3, Vec(-sine, cosine, 0.0) * 7188.0)
    sun, steering = Vec(math.cos(math.radians(beta)), 0.0, math.sin(math.radians(beta))), Steering.new()
    steer(flown_law(threshold), steering, 0, orbit, sun)
    assert math.degrees(nominal_yaw(steering, 0, orbit, sun)) == pytest.approx(yaw)
    if abs(beta) > threshold:
        assert unrotate(steered_attitude(steering, 0, orbit, sun, POLE), sun).x < 0  # x points away from the Sun.


@pytest.mark.parametrize("latitude", [-66.0, 0.0, 45.0, 90.0])
def test_the_nadir_is_erfas(latitude):
    north, east = math.radians(latitude), 1.0
    position = Vec(*erfa.gd2gc(1, east, north, 1336e3).tolist())
    assert geodetic_nadir(position, POLE) == pytest.approx(-erfa.s2c(east, north), abs=1e-10)


def circling(time_s):
    """Jason's orbit as a circle whose node turns by -2.08° a day."""
    since_s = time_s - parse_time("2016-06-01T00:00:00")
    angle, node, tilt = 2 * np.pi * since_s / 6745.72, np.radians(93.6 - 2.08 * since_s / 86400), np.radians(66.04)
    first = np.column_stack([np.cos(node), np.sin(node), 0 * node])
    second = np.column_stack([-np.sin(node) * np.cos(tilt), np.cos(node) * np.cos(tilt), 0 * node + np.sin(tilt)])
    cosine, sine = np.cos(angle)[:, None], np.sin(angle)[:, None]
    return Track(time_s, 7714.43e3 * (first * cosine + second * sine), 7185.4 * (second * cosine - first * sine))


def test_a_passage_of_the_sun_has_two_ramps_and_a_flip_and_no_jump():
    epochs = predicted(circling(parse_time("2016-06-06T00:00:00") + np.arange(0, 14 * 86400, 10.0)), flown_law(15))
    steering = epochs["steering"][1:][np.diff(epochs["steering"]["change_ns"]) != 0]
    assert [(each.former, each.regime, each.change_s) for each in steering] == [(3, 1, 90), (1, 2, 600), (2, 3, 90)]
    rate = np.diff(epochs["yaw"]) / 10
    assert np.abs(rate).max() < 0.01
    assert np.abs(np.diff(rate)).max() / 10 < 2.2e-4


def test_sunlight_pushes_a_box_with_wings_as_flat_plates_would():
    track = circling(np.array([parse_time("2016-04-03T12:00:00")]))  # The Sun is 1 au away.
    away = -quaternions.normalised(track.sun)
    track = Track(track.time_gps_s, -7714e3 * away, track.velocity)
    facing = quaternions.normalised(np.append(1 + away[0, 0], np.cross([1, 0, 0], away[0])))[None]
    angles = best_array_angles(facing, track.sun)
    assert angles == pytest.approx(0, abs=1e-9)
    expected = 1361 / 299792458 * (0.783 * (1.2 + 0.7 * 2 / 3) + 9.8 * (1.1 + 0.3 * 2 / 3)) / 509.6
    assert solar_acceleration(JASONS["Jason-3"], track, facing, angles) == pytest.approx(expected * away, rel=1e-3)


@pytest.fixture(scope="module")
def flip(fly):
    folder = fly("jason-3", duration="2h", truth__orbit__beta_deg=0.06)
    tables = telemetry.Recording(folder).decode(["estimate", "truth"])
    return folder, tables["estimate"]["target_yaw_change_ns"][-1] / 1e9, tables["truth"]


def test_the_flip_of_a_recording_is_found_when_it_was_commanded(flip):
    numbers = analyze_yaw_steering(flip[0]).numbers
    assert list(numbers["regimes"]) == ["forward", "changing", "backward"]
    assert numbers["max_deg"] < 0.15
    assert [(each["kind"], each["start_gps_s"]) for each in numbers["events"]] == [
        ("flip", pytest.approx(flip[1], abs=0.2))
    ]


def test_a_listed_time_is_obeyed(flip, tmp_path):
    (tmp_path / "events.csv").write_text(f"start,event\n{utc_text(flip[1] + 20)},Yaw flip\n")
    result = analyze_yaw_steering(flip[0], events=tmp_path / "events.csv")
    numbers, series = result.numbers, result.series["attitude"]
    assert numbers["max_deg"] == pytest.approx(1.875 * 180 / 600 * 20, rel=0.02)
    # The reflector is 0.628 m from the yaw axis.
    shift_mm = np.hypot(series["reflector_mm_along"], series["reflector_mm_cross"])
    assert shift_mm.max() == pytest.approx(628 * np.radians(numbers["max_deg"]), rel=0.01)
    (tmp_path / "events.csv").write_text(f"{utc_text(flip[1])},slew\n")
    with pytest.raises(BenchError, match="line 1: name the event"):
        analyze_yaw_steering(flip[0], events=tmp_path / "events.csv")


def test_a_runs_jason_files_and_an_sp3_orbit_give_the_same(flip, command, tmp_path):
    folder, start_s, truth = flip
    command("products", folder, "--out", tmp_path / "products", "--step", 5)
    files = sorted((tmp_path / "products").glob("ja3q*"))
    assert [path.name[:22] for path in files] == ["ja3qbody20160601000000", "ja3qsolp20160601000000"]
    with pytest.raises(BenchError, match="--orbit"):
        analyze_yaw_steering(*files)

    time_s, position = truth["time_gps_s"][::60], np.column_stack([truth[f"truth_position_{a}"][::60] for a in "xyz"])
    lines = ["#cP2016  6  1  0  0  0.00000000", "%c L  cc TAI ccc cccc"]
    for text, km in zip(
        time_texts(time_s, "TAI"), np.einsum("nij,nj->ni", to_earth_fixed(time_s), position) / 1e3, strict=True
    ):
        lines += ["*  " + text.translate(str.maketrans("-T:", "   ")), "PL39" + "".join(f"{x:14.6f}" for x in km)]
    (tmp_path / "sp3.gz").write_bytes(gzip.compress("\n".join([*lines, "EOF"]).encode()))
    numbers = command("analyze", "yaw-steering", *files, "--orbit", tmp_path / "sp3.gz", "--out", tmp_path / "out")
    assert numbers["max_deg"] < 0.15
    assert numbers["events"][0]["start_gps_s"] == pytest.approx(start_s, abs=0.5)
    assert max(numbers["array_rms_deg"]) < 0.05
    assert command("convert", *files, "--to", "jason-week", "--out", tmp_path / "week")["qbody"]["kept"] > 220
    weekly = analyze_yaw_steering(tmp_path / "week", orbits=[tmp_path / "sp3.gz"]).numbers
    assert weekly["max_deg"] == pytest.approx(numbers["max_deg"], abs=2e-4)
    assert weekly["array_rms_deg"] == pytest.approx(numbers["array_rms_deg"], abs=2e-4)
    with pytest.raises(BenchError, match="attitude of Jason-2"):
        analyze_yaw_steering(*files, satellite="ja2")


def test_an_element_set_is_an_orbit(tmp_path):
    # The first test case of Vallado's "Revisiting Spacetrack Report #3", 7160 km from the centre at its epoch.
    (tmp_path / "tle").write_text(
        "VANGUARD 1\n1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753\n"
        "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667\n"
    )
    epoch_s = np.array([parse_time("2000-06-27T18:50:19.734")])
    (track,) = read_orbits([tmp_path / "tle"], epoch_s)
    assert np.linalg.norm(track.at(epoch_s).position) == pytest.approx(7160674, abs=200)
