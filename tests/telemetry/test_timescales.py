from datetime import UTC, datetime, timedelta, timezone

import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from telemetry import timescales as ts
from telemetry.errors import TelemetryError

JUNE_2023 = 738849600.0  # 2023-06-01 00:00:00 GPS, from the header of a GRACE-FO file.


def test_epochs_stated_in_grace_headers():
    assert ts.utc_text(0.0, 0) == "2000-01-01T11:59:47Z"
    assert ts.parse_time("2023-06-01T00:00:00", "GPS") == JUNE_2023
    assert ts.parse_time("2003-09-14 00:00:00 GPS") == 116769600
    assert ts.gps_from_utc(datetime(2023, 5, 31, 23, 59, 42)) == JUNE_2023
    assert ts.gps_from_utc(datetime(2023, 6, 1, 1, 59, 42, tzinfo=timezone(timedelta(hours=2)))) == JUNE_2023
    assert ts.utc_from_gps(JUNE_2023) == datetime(2023, 5, 31, 23, 59, 42, tzinfo=UTC)
    assert ts.gps_from_unix(1685577582) == JUNE_2023
    assert ts.gps_from_julian_date(2400000.5, 60096, "GPS") == JUNE_2023


def test_gps_weeks_start_on_sunday():
    rollover = ts.parse_time("2019-04-07T00:00:00", "GPS")
    assert ts.gps_week([rollover - 1, rollover]).tolist() == [2047, 2048]


def test_a_leap_second_is_a_second_of_its_own():
    texts = ["2016-12-31T23:59:59.500", "2016-12-31T23:59:60.000", "2016-12-31T23:59:60.500", "2017-01-01T00:00:00.000"]
    times = ts.parse_times(texts)
    assert np.diff(times).tolist() == [0.5, 0.5, 0.5]
    assert ts.time_texts(times, digits=3) == texts
    assert ts.time_texts(times[-1], "GPS", 0) == ["2017-01-01T00:00:18"]
    assert ts.parse_time("2017-01-01T00:59:60+01:00") == times[1]


@pytest.mark.parametrize(
    ("text", "rounded"),
    [
        ("2023-06-30T23:59:59.9996", "2023-07-01T00:00:00.000Z"),
        ("2016-12-31T23:59:59.9996", "2016-12-31T23:59:60.000Z"),
        ("2016-12-31T23:59:60.9996", "2017-01-01T00:00:00.000Z"),
    ],
)
def test_rounding_carries_over_midnight(text, rounded):
    assert ts.utc_text(ts.parse_time(text)) == rounded


LEAPS = [ts.parse_time(f"{year}-{month:02d}-01") for year, month, _ in erfa.leap_seconds.get().tolist()[16:]]
TIMES = st.integers(-800_000_000_000, 800_000_000_000).map(lambda ms: ms / 1000) | st.builds(
    lambda leap, quarters: leap + quarters / 4, st.sampled_from(LEAPS), st.integers(-8, 4)
)


@given(TIMES)
def test_utc_and_tt_agree_with_erfa(gps_s):
    tai = (2451545.0 + gps_s // 86400, (gps_s % 86400 + 19) / 86400)
    for scale, date in (("UTC", erfa.taiutc(*tai)), ("TT", erfa.taitt(*tai)), ("TAI", tai)):
        year, month, day, (hour, minute, second, ms) = erfa.d2dtf(scale, 3, *date)
        text = f"{year}-{month:02d}-{day:02d}T{hour:02d}:{minute:02d}:{second:02d}.{ms:03d}"
        assert ts.time_texts(gps_s, scale, 3) == [text]
        assert ts.parse_time(text, scale) == pytest.approx(gps_s, abs=3e-7)
        assert np.sum(np.subtract(ts.julian_date(gps_s, scale), date)) == pytest.approx(0, abs=1e-11)


def test_tdb_leads_tt_most_in_early_april():
    assert ts.parse_time("2023-04-04", "TT") - ts.parse_time("2023-04-04", "TDB") == pytest.approx(1.66e-3, abs=4e-5)


@pytest.mark.parametrize(
    "text",
    [
        "2023-06-25 13:04:05.5", "2023-06-25T15:04:05,5+02:00", "2023/6/25 13:04:05.500 UTC", "2023-176T13:04:05.5Z",
        "20230625T130405.5", "25.06.2023 13:04:05,5", "6/25/2023 1:04:05.5 PM", "25/06/2023 13:04:05.5",
        "25 Jun 2023 13:04:05.500", "25-JUN-2023 13:04:05.5", "Sunday, June 25, 2023 13:04:05.5",
        "2023-06-25 13:04:23.5 GPS", "2023-06-25 08:04:05.5 -0500",
    ],
)  # fmt: skip
def test_spellings(text):
    assert ts.parse_time(text) == JUNE_2023 + 24 * 86400 + 13 * 3600 + 4 * 60 + 5.5 + 18


def test_one_telling_date_settles_a_column():
    assert np.diff(ts.parse_times(["12/06/2023 00:00", "13/06/2023 00:00"])) == 86400
    assert np.diff(ts.parse_times(["06/12/2023 00:00", "06/13/2023 00:00"])) == 86400


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2023 00:00", "either way round"),
        ("25/06/23 00:00", "four digits"),
        ("2023-06-30T23:59:60", "no leap second"),
        ("2016-12-31T23:59:60 TAI", "no leap second"),
        ("2016-12-31T12:59:60", "no second 60"),
        ("2023-02-30", "out of range"),
        ("2023-366", "no day 366"),
        ("1969-07-20", "before 1972"),
        ("noon", "write it as"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(TelemetryError, match=cause):
        ts.parse_time(text)
