import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from telemetry.errors import TelemetryError
from telemetry.products import QBODY, QSOLP, Product, quaternions, read_product, write_product
from telemetry.products.jason_week import merge, thinned
from telemetry.products.spans import read_spans
from telemetry.timescales import parse_time

SATURDAY = datetime(2016, 6, 4)  # GPS week 1900 begins the next day.
DAY = 86400
EXAMPLE = "  3094.2575192363    0.671346    0.259941    0.023411   -0.693670   -0.017193    0.017192 1 0803201\n"


def body(time_s, rows):
    return Product.build(QBODY, time_s, quaternions.as_columns(np.array(rows, float)), "Jason-2")


def wings(time_s, right):
    return Product.build(QSOLP, time_s, {"left_rad": np.negative(right), "right_rad": right}, "Jason-2")


def about_z(angle):
    return quaternions.from_rotation_vector(np.outer(angle, [0, 0, 1]))


def test_the_example_row_of_appendix_d():
    time_s, q = parse_time("2008-06-21T18:10:49.662"), np.array([0.671346, 0.259941, 0.023411, -0.693670])
    around = quaternions.turned(q, np.outer([-12, 20], [1e-4, -9e-4, 2e-4]))
    angles = Product.build(QSOLP, [time_s], {"left_rad": -0.017193, "right_rad": 0.017192}, "Jason-2")
    merged = merge([body(time_s + np.array([-12.0, 20.0]), around), angles])
    ((week, rows),) = merged.weeks()
    (line,) = (each.decode() for each in merged.lines(rows))
    # The study's double-precision Julian date is good to 40 µs, so its last digit may differ.
    assert float(line[:17]) == pytest.approx(3094.2575192363, abs=2.1e-10)
    assert line[:16] + line[17:] == EXAMPLE[:16] + EXAMPLE[17:]
    assert week == 1484


@pytest.mark.parametrize("through", ["", "csv", "parquet"])
def test_the_example_row_is_read(through, tmp_path):
    (path := tmp_path / "week").write_text(EXAMPLE)
    if through:
        path = write_product(read_product(path), tmp_path / f"week.{through}", through)
    week = read_product(path)
    assert week.time_gps_s == pytest.approx([parse_time("2008-06-21T18:10:49.662")], abs=1e-6)
    assert [week[name][0] for name in ("q3", "left_rad", "interpolation")] == [-0.69367, -0.017193, 1]


@pytest.mark.parametrize(
    ("line", "message"), [(EXAMPLE[:60], "line 2: not the nine"), (EXAMPLE[:-8] + "1600201", "Jason-2 and Jason-3")]
)
def test_a_damaged_week_is_refused(line, message, tmp_path):
    (tmp_path / "week").write_text(EXAMPLE + line)
    with pytest.raises(TelemetryError, match=message):
        read_product(tmp_path / "week")


def test_thinning_takes_the_epoch_at_32_s_or_the_one_before():
    assert thinned(np.array([0, 32, *range(33, 101), 132.0])).tolist() == [0, 32, 64, 96, 100, 132]
    assert thinned(np.arange(0, 70, 5.0)).tolist() == [0, 30, 60, 65]
    assert thinned(np.array([0, 32.1, 64.0, 200])).tolist() == [0, 32.1, 64.0, 200]


def test_interpolation_uses_the_neighbours_that_thinning_drops():
    time_s = np.arange(65.0)
    merged = merge([body(time_s, about_z(1e-4 * time_s**2)), wings([0, 16.5, 64], [0.1, 0.2, 0.3])])
    assert merged.time_gps_s.tolist() == [0, 16.5, 32, 64]
    assert merged.flag.tolist() == [0, 1, 2, 0]
    assert merged.quaternion[1] == pytest.approx(about_z([1e-4 * (16**2 + 17**2) / 2])[0])


@pytest.mark.parametrize(("gap_s", "lost"), [(66.0, 0), (66.01, 1)])
def test_the_gap_rule(gap_s, lost):
    merged = merge([body([0, 33, gap_s], about_z([0, 0, 0])), wings([0, gap_s], [0.1, 0.2])])
    assert merged.counts["qbody"]["in_gap"] == lost


def test_signs_and_whole_turns_do_not_disturb_interpolation():
    merged = merge([body([0, 24, 56], about_z([0.1, 0.34, 0.66]) * [[1], [-1], [1]]), wings([0, 32], [3.1, -3.1])])
    assert np.cos(merged.angles_rad[1]) == pytest.approx(-1, abs=1e-3)
    assert abs(merged.angles_rad[1, 1]) <= np.pi
    assert quaternions.rotation_vector(merged.quaternion[2]) == pytest.approx([0, 0, 0.42])


def true_quaternion(second):
    return quaternions.from_rotation_vector(np.outer(2 * np.pi * second / 6745.72, [0.6, 0.0, 0.8]))


def true_angle(second):
    return np.sin(2 * np.pi * second / 6745.72)


def stamp(second):
    return f"{SATURDAY + timedelta(seconds=float(second)):%Y/%m/%d %H:%M:%S.%f}"[:-3]


def test_a_dirty_week_comes_out_clean_with_every_fault_counted(boresight, tmp_path):
    regular = np.arange(-7200, 9 * DAY + 7200, 32)
    burst = regular[3000] + np.arange(1, 320)
    seconds = {"qbody": np.union1d(np.delete(regular, range(9000, 9010)), burst), "qsolp": regular[:-1] + 11.5}
    angle = true_angle(seconds["qsolp"])
    values = {"qbody": true_quaternion(seconds["qbody"]), "qsolp": np.column_stack([-angle, angle])}
    values["qbody"][::7] *= -1
    values["qbody"][[1000, 1100, 1200]] = 0
    values["qbody"][[1300, 1400]] *= [[1 + 3e-6], [0.5]]
    values["qbody"][1500] *= 1 + 1e-6  # Within the tolerance.
    values["qbody"][1600] = [0, 1, 0, 0]  # Wrong, but a rotation: only the list knows.
    values["qsolp"][[4000, 4100]] = 0
    values["qsolp"][4200] = 99.0
    (tmp_path / "outliers.txt").write_text(f"# Seen in a plot\n{stamp(seconds['qbody'][1600])}\n")
    (folder := tmp_path / "in").mkdir()
    read = dict.fromkeys(seconds, 0)
    for kind, day in ((kind, day) for kind in seconds for day in range(9)):
        rows = np.flatnonzero((seconds[kind] >= day * DAY - 7200) & (seconds[kind] < (day + 1) * DAY + 7200))
        lines = [
            stamp(second) + "".join(f"\t0\t{value:.9f}\t2007" for value in row)
            for second, row in zip(seconds[kind][rows], values[kind][rows], strict=True)
        ]
        lines += [lines[-1][:30]] * (day == 4)
        read[kind] += len(lines)
        (folder / f"ja3{kind}{day}.001").write_text("\n".join(["# header", *lines, ""]))

    options = ("--to", "jason-week", "--outliers", tmp_path / "outliers.txt", "--out", tmp_path / "out", "--json")
    finished = boresight("convert", folder, *options)
    assert finished.returncode == 0, finished.stderr
    report = json.loads(finished.stdout)
    # The ten missing quaternions leave 11 angles in a gap. The first and last quaternion lie beyond the angles.
    planted = {
        "qbody": {"zero": 3, "norm": 2, "listed": 1, "thinned": 310, "in_gap": 2},
        "qsolp": {"zero": 2, "range": 1, "listed": 0, "thinned": 0, "in_gap": 11},
    }
    for kind, faults in planted.items():
        repeated, kept = read[kind] - 1 - len(seconds[kind]), len(seconds[kind]) - sum(faults.values())
        rest = {"read": read[kind], "unreadable": 1, "repeated": repeated, "not_finite": 0, "kept": kept}
        assert report[kind] == faults | rest

    week = np.loadtxt(tmp_path / "out" / "ja3att1900.txt")
    second = (week[:, 0] - (SATURDAY - datetime(2000, 1, 1, 12)) / timedelta(1)) * DAY
    assert 0 <= second[0] < 32 and 9 * DAY - 32 <= second[-1] < 9 * DAY
    assert np.diff(second).min() > 1 and (np.diff(second) > 66).sum() == 1
    assert np.abs(quaternions.difference(week[:, 1:5], true_quaternion(second))).max() < 3e-6
    assert np.abs(week[:, 6] - true_angle(second)).max() < 5e-4
    assert (week[:, 7] == np.where(np.round(second, 2) % 1 == 0.5, 1, 2)).all()
    assert (week[:, 8] == 1600201).all()


def test_what_is_missing_is_named():
    with pytest.raises(TelemetryError, match="qsolp of Jason-2 is missing"):
        merge([body([0], about_z([0]))])
    with pytest.raises(TelemetryError, match="no time in common"):
        merge([body([0], about_z([0])), wings([DAY], [0.1])])


@pytest.mark.parametrize(
    "text",
    [
        "2016-06-04T12:00:00Z 2016-06-04T12:10:00Z flip",
        'Start;End;Why\r\n"2016/06/04 12:00";"2016/06/04 12:10:00.000";flip\r\n;;\r\n',
        "\ufeffflip, 2016-06-04T14:00:00+02:00, 2016-06-04 12:10:17 GPS  # from the log of 2016-06-05",
    ],
)
def test_a_span_may_be_typed_in_many_ways(text, tmp_path):
    (tmp_path / "list").write_bytes(text.encode())
    start_s = parse_time("2016-06-04T12:00:00")
    assert [span[:3] for span in read_spans(tmp_path / "list")] == [(start_s, start_s + 600, "flip")]


@pytest.mark.parametrize(
    "text", ["04/06/2016 12:00", "2016-06-04 12:10 2016-06-04 12:00", "2016-13-04 12:00", "5999.5"]
)
def test_a_bad_line_is_named(text, tmp_path):
    (tmp_path / "list").write_text(f"# Outliers\n{text}\n")
    with pytest.raises(TelemetryError, match="list, line 2"):
        read_spans(tmp_path / "list")
