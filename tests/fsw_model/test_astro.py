from datetime import datetime

import erfa
import numpy as np
import ppigrf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fsw_model.astro.earth import Earth, earth_fixed_field
from fsw_model.astro.orbit import EARTH_J2, EARTH_RADIUS, Orbit, coast, energy
from fsw_model.astro.rotations import Quat, difference, from_matrix, rotate, turn
from fsw_model.astro.sun import ASTRONOMICAL_UNIT, approximate_sun, lit_fraction
from fsw_model.astro.vectors import ZERO, Vec
from gse.truth.sky import set_earth, sun_position
from telemetry.timescales import gps_from_utc

POLE = Vec(0.0, 0.0, 1.0)
turns = st.tuples(*[st.floats(-1.8, 1.8)] * 3)


def scipy_of(q):
    return Rotation.from_quat(np.roll(q, -1))


@given(turns, turns)
def test_rotations_agree_with_scipy(first, second):
    a, b = turn(Vec(*first)), turn(Vec(*second))
    expected = Rotation.from_rotvec(first) * Rotation.from_rotvec(second)
    assert (scipy_of(a * b) * expected.inv()).magnitude() < 1e-14
    assert np.allclose(rotate(a, Vec(*second)), Rotation.from_rotvec(first).apply(second), atol=1e-14)
    assert np.allclose(difference(a, Quat(*-np.array(a * b))), second, atol=1e-12)


@given(st.one_of(turns, st.sampled_from([(np.pi, 0, 0), (0, np.pi, 0), (0, 0, np.pi), (0, 2.2214414, 2.2214414)])))
def test_a_matrix_gives_its_quaternion_even_at_a_half_turn(angles):
    rotation = Rotation.from_rotvec(angles)
    assert (scipy_of(from_matrix(rotation.as_matrix())) * rotation.inv()).magnitude() < 1e-14


@pytest.mark.parametrize("date", [datetime(2003, 9, 14), datetime(2008, 4, 5), datetime(2026, 12, 1)])
def test_the_field_is_within_a_nanotesla_of_ppigrf(date):
    random = np.random.default_rng(1)
    radius_km = random.uniform(6700, 7800, 200)
    colatitude, longitude = np.r_[0.01, 179.99, random.uniform(0, 180, 198)], random.uniform(-180, 180, 200)
    up, south, east = (part[0] for part in ppigrf.igrf_gc(radius_km, colatitude, longitude, date))
    earth = Earth.new()
    set_earth(earth, int(gps_from_utc(date) * 1e9))
    for index in range(200):
        axes = erfa.ry(np.radians(colatitude[index]), erfa.rz(np.radians(longitude[index]), np.eye(3)))
        ours = axes @ earth_fixed_field(earth, Vec(*axes[2] * radius_km[index] * 1e3))
        assert np.linalg.norm(ours * 1e9 - [south[index], east[index], up[index]]) < 1


def test_an_orbit_keeps_its_energy_and_its_node_drifts_as_theory_says():
    radius, inclination = EARTH_RADIUS + 800e3, np.radians(98.6)  # Sun-synchronous.
    speed = np.sqrt(3.986004415e14 / radius)
    start = Orbit(Vec(radius, 0.0, 0.0), Vec(0.0, speed * np.cos(inclination), speed * np.sin(inclination)))
    end = coast(start, POLE, EARTH_J2, ZERO, 10 * 86400.0)
    normal = np.cross(end.position, end.velocity)
    assert energy(end, POLE, EARTH_J2) == pytest.approx(energy(start, POLE, EARTH_J2), rel=1e-7)
    assert np.degrees(np.arctan2(normal[0], -normal[1])) == pytest.approx(9.856, rel=0.01)


def test_the_onboard_sun_is_within_a_hundredth_of_a_degree_of_erfa():
    times = np.linspace(0, 1e9, 300)
    apart = erfa.sepp(np.array([approximate_sun(time) for time in times]), sun_position(times))
    assert np.degrees(apart.max()) < 0.01


def test_the_penumbra_is_as_wide_as_the_sun():
    radius, sun = EARTH_RADIUS + 470e3, Vec(ASTRONOMICAL_UNIT, 0.0, 0.0)
    angles = np.pi - np.arcsin(EARTH_RADIUS / radius) + np.radians(np.linspace(-0.5, 0.5, 1001))
    lit = np.array([lit_fraction(Vec(radius * np.cos(angle), radius * np.sin(angle), 0.0), sun) for angle in angles])
    assert (lit[0], lit[-1]) == (1, 0)
    assert lit[500] == pytest.approx(0.5, abs=0.01)
    assert np.count_nonzero((lit > 0) & (lit < 1)) / 1000 == pytest.approx(0.533, abs=0.005)
