import numpy as np
import pytest

from gse.errors import BenchError
from gse.products import CameraSettings, Head, Turning, heads_of, make_sca1b, process_cameras
from telemetry.products import LAYOUTS, Attitude, Product, ProductSet, attitude_of, quaternions

START = 738849600.0
TIMES = START + np.arange(6000.0)
NOISE_RAD = np.array([30e-6, 30e-6, 240e-6])
GRACE_HEADS = quaternions.from_rotation_vector(np.radians([[135.0, 0, 0], [-135.0, 0, 0]]))
THIRD_HEAD = quaternions.from_rotation_vector([0, 2.0, 0])
FOLLOW_ON = LAYOUTS["GRACE-FO"]


def truth(time_s):
    """Pitching once an orbit, and swaying by some milliradians."""
    elapsed_s = np.asarray(time_s) - START
    orbit = quaternions.from_rotation_vector(np.outer(elapsed_s, [0, -1.1e-3, 0]))
    return quaternions.turned(orbit, 3e-3 * np.sin(2 * np.pi * elapsed_s[:, None] / [170, 300, 410]))


def head(number, alignment, times=TIMES, error=0.0, noise=NOISE_RAD):
    own = quaternions.multiply(quaternions.turned(truth(times), error + np.zeros(3)), quaternions.conjugate(alignment))
    drawn = noise * np.random.default_rng(number).standard_normal((len(times), 3))
    return Head(number, Attitude(times, quaternions.turned(own, drawn)), alignment)


def error_urad(attitude):
    return 1e6 * quaternions.difference(truth(attitude.time_gps_s), attitude.quaternion)


def noise_urad(heads, turning=None, **settings):
    return error_urad(process_cameras(heads, CameraSettings(**settings), turning).attitude).std(axis=0)


@pytest.fixture(scope="module")
def two_heads():
    return [head(1, GRACE_HEADS[0]), head(2, GRACE_HEADS[1])]


@pytest.fixture(scope="module")
def flown(reference_data):
    return ProductSet.read(reference_data / "grace-fo", only=("SCA1A", "SCA1B", "QSA1B", "CLK1B", "TIM1B", "SOE"))


def against_jpl(ours, flown):
    theirs = attitude_of(flown.get("SCA1B", "C")).at(ours.time_gps_s)
    return 1e6 * quaternions.difference(theirs, ours.quaternion)


def test_real_heads_follow_jpls_solution(flown):
    ours = make_sca1b(flown)
    assert len(ours) == 16 and set(ours["sca_id"]) == {7} and not ours["qualflg"].any()
    assert against_jpl(ours, flown).std(axis=0).max() < 10
    assert np.abs(against_jpl(ours, flown).mean(axis=0)).max() < 900  # The alignment is from before launch.
    assert against_jpl(make_sca1b(flown, settings=CameraSettings(kappa=1)), flown).std(axis=0).min() > 25


def test_the_event_list_can_stand_in_for_qsa(flown):
    without = ProductSet(product for product in flown if product.name != "QSA1B")
    np.testing.assert_allclose(make_sca1b(without).quaternion, make_sca1b(flown).quaternion, atol=1e-14)
    with pytest.raises(BenchError, match="add its QSA1B"):
        make_sca1b(ProductSet([flown.get("SCA1A")]))


def test_the_two_methods_agree(two_heads):
    weighted, merged = (
        process_cameras(two_heads, CameraSettings(method)).attitude for method in ("weights", "boresights")
    )
    assert (error_urad(weighted) - error_urad(merged)).std(axis=0).max() < 4.5
    np.testing.assert_allclose(error_urad(weighted).std(axis=0), [30 / 2**0.5, 30, 30], rtol=0.04)


def test_equal_weights_give_the_noise_of_release_02(two_heads):
    roll, pitch, yaw = noise_urad(two_heads, kappa=1) / noise_urad(two_heads)
    # In theory (1 + κ²) / 2κ = 4.06 for white noise. Bandikova saw 3 to 4 in flight.
    assert (roll, pitch, yaw) == pytest.approx((1, 65 / 16, 65 / 16), rel=0.04)


def test_three_heads_at_their_own_times_reach_their_formal_error(two_heads):
    heads = [*two_heads, head(3, THIRD_HEAD)]
    solution = process_cameras(heads)
    np.testing.assert_allclose(error_urad(solution.attitude).std(axis=0), 1e6 * solution.sigma_rad[0], rtol=0.04)
    assert noise_urad([*two_heads, head(3, THIRD_HEAD, TIMES + 0.3)]).max() < 1.04e6 * solution.sigma_rad.max()
    with pytest.raises(BenchError, match="takes two heads"):
        process_cameras(heads, CameraSettings("boresights"))


@pytest.mark.parametrize("count", [2, 3])
def test_nothing_jumps_when_a_misaligned_head_drops_out(count):
    seen = (TIMES < START + 2000) | (TIMES >= START + 3500)
    planted = np.array([300e-6, -800e-6, 500e-6]) + 200e-6 * np.sin(2 * np.pi * (TIMES[seen, None] - START) / 5640)
    quiet = np.zeros(3)
    heads = [head(1, GRACE_HEADS[0], noise=quiet), head(2, GRACE_HEADS[1], TIMES[seen], planted, quiet)]
    heads += [head(3, THIRD_HEAD, TIMES[:2500], -400e-6, quiet)][: count - 2]

    def largest_step_urad(solution):
        return np.abs(np.diff(error_urad(solution.attitude), axis=0)).max()

    solution = process_cameras(heads)
    assert (
        largest_step_urad(solution) < 5 and largest_step_urad(process_cameras(heads, CameraSettings(align=False))) > 300
    )
    np.testing.assert_allclose(solution.offsets_rad[2] - solution.offsets_rad[1], np.median(planted, axis=0), atol=6e-5)
    assert solution.used[2].tolist() == seen.tolist()


def products_of(heads, **changes):
    parts = []
    for each in heads:
        columns = quaternions.as_columns(each.attitude.quaternion) | {
            "sca_id": each.number,
            "sca_mode": 1,
            "sca_desig": "P",
        }
        parts.append(Product.build(FOLLOW_ON["SCA1A"], each.attitude.time_gps_s, columns | changes, "C"))
    raw = Product(
        parts[0].layout, {name: np.concatenate([part[name] for part in parts]) for name in parts[0].columns}, "raw", "C"
    )
    mountings = quaternions.as_columns(np.array([each.alignment for each in heads])) | {
        "sca_id": [each.number for each in heads]
    }
    return [raw, Product.build(FOLLOW_ON["QSA1B"], np.zeros(len(heads)), mountings, "C")]


def test_screening_counts_each_planted_fault(two_heads):
    raw, alignment = products_of(two_heads[:1])
    q = raw.quaternion
    spikes = [0, 500, 900, 901, 5999]
    q[spikes] = quaternions.turned(q[spikes], [2e-3, 0, 0])
    q[1::2] *= -1
    q[100] = 0
    q[701:707] = q[700]
    raw.columns.update(quaternions.as_columns(q))
    raw["sca_mode"][200:203] = 0
    raw["sca_confid"][300:304] = 40
    (screened,) = heads_of(ProductSet([raw.select(np.append(np.arange(len(raw)), 7)), alignment]))
    assert screened.rejected == {
        "invalid": 3,
        "low_confidence": 4,
        "not_unit": 1,
        "frozen": 6,
        "repeated": 1,
        "outlier": 5,
    }
    assert np.abs(error_urad(screened.body)[:, 0]).max() < 150


def test_gaps_and_flags(two_heads):
    elapsed = TIMES - START
    both_out = ((elapsed > 100) & (elapsed < 104)) | ((elapsed > 200) & (elapsed < 260))
    heads = [head(1, GRACE_HEADS[0], TIMES[~both_out]), head(2, GRACE_HEADS[1], TIMES[~both_out & (elapsed < 5000)])]
    product = make_sca1b(ProductSet(products_of(heads)))
    elapsed = product.time_gps_s - START
    assert elapsed.tolist() == [*range(201), *range(260, 6000)]
    assert elapsed[product.flag("interpolated")].tolist() == [101, 102, 103]
    assert product.flag("one_head").tolist() == (elapsed >= 5000).tolist()
    assert product["sca_id"].tolist() == np.where(elapsed < 5000, 3, 1).tolist()


def test_the_clock_is_corrected():
    raw, alignment = products_of([head(1, GRACE_HEADS[0], noise=np.zeros(3))])
    raw.columns["microseconds"] += 250_000
    clock = Product.build(FOLLOW_ON["CLK1B"], [START - 10, START + 7000], {"eps_time": -0.25}, "C")
    assert np.abs(error_urad(attitude_of(make_sca1b(ProductSet([raw, alignment, clock]))))).max() < 0.01


def test_a_five_second_step_averages_the_noise_and_keeps_the_motion(two_heads):
    assert (noise_urad(two_heads, step_s=5) / noise_urad(two_heads)).max() < 0.75
    assert noise_urad([head(1, GRACE_HEADS[0], noise=np.zeros(3))], step_s=5).max() < 0.01


def body_rate(time_s):
    return quaternions.difference(truth(time_s - 0.125), truth(time_s + 0.125)) / 0.25


def test_fusion_with_a_biased_gyro_or_accelerometer_cuts_the_noise(two_heads):
    rng = np.random.default_rng(5)
    rates = body_rate(TIMES) + 1e-5 + 1e-7 * rng.standard_normal((len(TIMES), 3))
    accelerations = body_rate(TIMES + 0.5) - body_rate(TIMES - 0.5) + 3e-4 + 1e-8 * rng.standard_normal((len(TIMES), 3))
    known = (TIMES < START + 3000) | (TIMES > START + 3030)
    for turning in (
        Turning.from_rates(TIMES[known], rates[known]),
        Turning.from_accelerations(TIMES[known], accelerations[known]),
    ):
        assert (noise_urad(two_heads, turning) / noise_urad(two_heads)).max() < 0.2
        assert process_cameras(two_heads, turning=turning).fused.tolist() == known.tolist()


def test_skewed_gyros_that_wrap_are_aligned_from_the_cameras(two_heads):
    axes = quaternions.normalised(np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]))
    angles = np.degrees(Turning.from_rates(TIMES, body_rate(TIMES)).angle_rad @ axes.T) + 5700
    columns = {"gyro_id": np.tile([1, 2, 3, 4], len(TIMES)), "FiltAng": ((angles + 5758) % 11516 - 5758).ravel()}
    imu = Product.build(FOLLOW_ON["IMU1B"], np.repeat(TIMES, 4), columns, "C")
    product = make_sca1b(ProductSet([*products_of(two_heads), imu]), fusion="gyro")
    assert set(product["sca_id"]) == {19}
    assert error_urad(attitude_of(product)).std(axis=0).max() < 8
    with pytest.raises(BenchError, match="too short"):
        make_sca1b(ProductSet([*products_of(two_heads), imu.select(slice(400))]), fusion="gyro")
