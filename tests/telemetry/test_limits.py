import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from telemetry import Limit, LimitChecker, TelemetryError


def changes(limit, samples):
    checker = LimitChecker({"v": limit})
    found = [change for time_s, value in samples for change in checker.check(time_s, {"v": value})]
    return [(change.time_s, change.level.name) for change in found]


def test_a_limit_of_exactly_zero_is_enforced():
    assert changes(Limit(red_low=0), enumerate([0, -1e-300, 0])) == [(1, "RED"), (2, "NOMINAL")]
    assert changes(Limit(yellow_high=0.0), enumerate([0, 1e-300])) == [(1, "YELLOW")]


def test_persistence_starts_again_after_a_stale_spell():
    found = changes(Limit(red_high=1, persistence=3, stale_s=5), [(t, 9) for t in (0, 1, 20, 21, 22)])
    assert found == [(6, "STALE"), (20, "NOMINAL"), (22, "RED")]


def test_a_value_that_hops_between_yellow_and_red_is_at_least_yellow():
    assert changes(Limit(yellow_high=1, red_high=2, persistence=3), enumerate([1.5, 3, 1.5, 3])) == [(2, "YELLOW")]


def test_recovery_and_not_a_number():
    assert changes(Limit(red_high=1, recovery=2), enumerate([math.nan, 0, 5, 0, 0])) == [(0, "RED"), (4, "NOMINAL")]


def test_limits_out_of_order_are_refused():
    with pytest.raises(TelemetryError, match=r"yellow_high .* is above red_high"):
        Limit(yellow_high=2, red_high=1)


RUNS = st.tuples(st.sampled_from([1, 1, 9]), st.sampled_from([0, 1.5, 3, math.nan]), st.integers(1, 9))


@given(st.lists(RUNS, min_size=4, max_size=12), st.integers(1, 4), st.integers(1, 4))
def test_columns_give_the_changes_of_single_samples(runs, persistence, recovery):
    limit = Limit(yellow_high=1, red_high=2, persistence=persistence, recovery=recovery, stale_s=5)
    steps, values = zip(*((step, value) for step, value, count in runs for _ in range(count)), strict=True)
    times, values = np.cumsum(steps, dtype=float), np.array(values, float)
    # The samples alternate between two packet types.
    found = LimitChecker({"v": limit}).check_packets((times[k::2], {"v": values[k::2]}) for k in (0, 1))
    assert [(c.time_s, c.level.name) for c in found] == changes(limit, zip(times, values.tolist(), strict=True))
