"""Against the closed forms for a sphere and a plate."""

import math

import numpy as np
import pytest

from fsw_model.astro.orbit import EARTH_RADIUS
from fsw_model.astro.vectors import Vec
from gse.truth.model import Model
from gse.truth.panels import air_load, earth_light_loads, shine_earth, sunlight_load
from gse.truth.state import Truth

X, Y, Z = Vec(1.0, 0.0, 0.0), Vec(0.0, 1.0, 0.0), Vec(0.0, 0.0, 1.0)
# A sphere of unit cross-section, as 32 bands about x: their normals' sideways parts cancel.
BANDS = [(4 / 32, (x, math.sqrt(1 - x * x), 0)) for x in (np.arange(32) + 0.5) / 16 - 1]


def body(panels, specular=0.0, diffuse=0.0):
    model = Model.new()
    model.panel_count, model.albedo, model.infrared = len(panels), True, True
    for panel, (area, normal) in zip(model.panels, panels, strict=False):
        panel.area, panel.normal[:], panel.centre[:] = area, normal, (0, 0, 2)
        panel.specular[:], panel.diffuse[:] = specular, diffuse
    return model


@pytest.mark.parametrize(("specular", "diffuse", "coefficient"), [(0, 0, 1), (1, 0, 1), (0, 1, 1 + 4 / 9)])
def test_sunlight_on_a_sphere(specular, diffuse, coefficient):
    load = sunlight_load(body(BANDS, specular, diffuse), X, 1.0)
    assert load.force.x == pytest.approx(-coefficient, rel=0.003)
    assert load.torque.y == pytest.approx(2 * load.force.x)


@pytest.mark.parametrize("ratio", [2.0, 7.5])
def test_drag_on_a_sphere_is_that_of_schaaf_and_chambre(ratio):
    model, speed, gas_constant = body(BANDS), 7600.0, 520.0
    model.accommodation, model.wall_k = 1.0, 300.0
    air_k = (speed / ratio) ** 2 / (2 * gas_constant)
    expected = (
        (2 * ratio**2 + 1) / (math.sqrt(math.pi) * ratio**3) * math.exp(-(ratio**2))
        + (4 * ratio**4 + 4 * ratio**2 - 1) / (2 * ratio**4) * math.erf(ratio)
        + 2 * math.sqrt(math.pi) / (3 * ratio) * math.sqrt(300 / air_k)
    )
    assert air_load(model, X * speed, 2 / speed**2, gas_constant, air_k).force.x == pytest.approx(-expected, rel=0.003)


def test_the_earths_light_on_a_black_plate_that_faces_it():
    radius, cells = EARTH_RADIUS + 470e3, Truth.new().cells
    shine_earth(X * radius, Y, X, Z, 1.0, cells)
    albedo, heat = earth_light_loads(body([(1.0, (-1, 0, 0))]), cells)
    # A Lambertian disc pushes with 2/3 (1 - cos³) of its exitance; at the equator the zonal term is -1/2.
    share = 2 / 3 * (1 - (1 - (EARTH_RADIUS / radius) ** 2) ** 1.5)
    assert albedo.force.x == pytest.approx(share * (0.34 - 0.29 / 2), rel=0.03)
    assert heat.force.x == pytest.approx(share * (0.68 + 0.18 / 2) / 4, rel=0.03)


def test_the_dipole_follows_the_lit_side(fly):
    for beta, expected in ((40, [1.0, -0.13, -1.0]), (-40, [0.63, 0.08, 0.63])):
        flight = fly({"duration": 5, "truth.orbit.beta_deg": beta})
        assert flight.stack("truth", "truth_dipole_")[0] == pytest.approx(expected)
        assert np.sign(flight.packet("truth")["truth_sun_y"][0]) == -np.sign(beta)


def test_the_air_is_that_of_nrlmsise_at_the_satellite(fly):
    import erfa
    import pymsis

    from gse.truth.sky import to_earth_fixed

    flight = fly({"duration": 3000})
    time = flight.packet("truth")["time_gps_s"][2730]
    longitude, latitude, height = erfa.gc2gd(1, to_earth_fixed(time) @ flight.stack("truth", "truth_position_")[2730])
    date = np.datetime64("2008-04-05T00:45:30")
    air = pymsis.calculate(
        date, np.degrees(longitude), np.degrees(latitude), height / 1e3, 71, 71, [[7] * 7], version=0
    )
    assert flight.packet("truth")["truth_density"][2730] == pytest.approx(air.ravel()[0], rel=0.01)
