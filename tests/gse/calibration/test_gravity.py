import numpy as np
import pytest

from fsw_model.astro.orbit import EARTH_GM, EARTH_J2, EARTH_RADIUS
from gse.calibration.gravity import egm2008, oblate_earth
from gse.calibration.icgem import read_icgem
from gse.calibration.track import body_gradients
from gse.errors import BenchError
from gse.truth.sky import to_earth_fixed

FIELD = """Any words may come first.
begin_of_head ====
modelname              SMALL
earth_gravity_constant 0.3986004415D+15
radius                 0.63781363E+07
max_degree             3
norm                   fully_normalized
key L M C S sigma_C sigma_S
end_of_head ====
gfc  0 0  1.0d0 0.0 0 0
gfct 2 0 -0.484165143790815D-03 0.0 0 0 20050101
trnd 2 0  1.2e-11 0.0 0 0
gfc  2 1 -0.206615509074176e-09 0.138441389137979e-08 0 0
gfc  2 2  0.243938357328313e-05 -0.140027370385934e-05 0 0
gfc  3 0  0.957161207093473e-06 0.0 0 0
"""


def test_gradients_match_differences_of_brahes_accelerations():
    # brahe 1.8.0, EGM2008 to degree 120, by a five-point stencil of 500 m. In eötvös: xx, yy, xy, xz, yz.
    places = np.array([[4.1e6, -3.2e6, 4.35e6], [-1e3, 2e3, -6.77e6]])
    expected = [
        [119.4763245, -426.0351355, -1090.0651717, 1488.6866501, -1162.0830232],
        [-1277.2123094, -1277.0933208, 0.0806382, 0.6242944, -1.1007942],
    ]
    tensors = egm2008().gradients(places) * 1e9
    np.testing.assert_allclose(tensors[:, [0, 1, 0, 0, 1], [0, 1, 1, 2, 2]], expected, atol=1e-6, rtol=0)
    np.testing.assert_allclose(np.trace(tensors, axis1=1, axis2=2), 0, atol=1e-9)


def test_the_radial_gradient_on_the_pole_of_an_oblate_earth():
    radius = 6.8e6
    expected = EARTH_GM / radius**3 * (2 - 12 * EARTH_J2 * (EARTH_RADIUS / radius) ** 2)
    assert oblate_earth().gradients(np.array([[0, 0, radius]]))[0, 2, 2] == pytest.approx(expected, rel=1e-13, abs=0)


def test_interpolation_along_the_track_stays_far_below_the_noise():
    time_s = 7.6e8 + np.arange(300.0)
    angle = 1.13e-3 * np.arange(300)
    position = 6774e3 * np.column_stack([np.cos(angle), 0.42 * np.sin(angle), np.sqrt(1 - 0.42**2) * np.sin(angle)])
    to_fixed = to_earth_fixed(time_s)
    exact = egm2008().gradients(np.einsum("nij,nj->ni", to_fixed, position))
    assert np.abs(body_gradients(egm2008(), time_s, position, to_fixed.swapaxes(1, 2)) - exact).max() < 1e-13


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_icgem_file_gives_the_shipped_coefficients(tmp_path, caplog, encoding):
    (tmp_path / "small.gfc").write_text(FIELD, encoding, newline="\r\n")
    field = read_icgem(tmp_path / "small.gfc", 2)
    assert (field.name, field.gm, field.radius_m) == ("SMALL", EARTH_GM, EARTH_RADIUS)
    np.testing.assert_allclose(field.coefficients, egm2008().truncated(2).coefficients, rtol=1e-12)
    assert "trends" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("end_of_head", "", "no line end_of_head"),
        ("gfc  2 2", "gfc  2 3", "line 14"),
        ("0.957161207093473e-06", "many", "line 15"),
        ("radius ", "size ", "radius"),
        ("fully_normalized", "unnormalized", "fully_normalized"),
    ],
)
def test_a_bad_icgem_file_is_explained(tmp_path, old, new, message):
    (tmp_path / "bad.gfc").write_text(FIELD.replace(old, new))
    with pytest.raises(BenchError, match=message):
        read_icgem(tmp_path / "bad.gfc", 120)
