"""What a campaign file means, without flying it."""

import numpy as np
import pytest
from scipy import stats

from gse import BenchError
from gse.campaign.cases import Campaign
from gse.campaign.criteria import Criterion, judge
from gse.campaign.flights import bench_of
from gse.campaign.jobs import Outcome, run_job
from gse.campaign.journal import JOURNAL, Journal
from gse.campaign.settings import shipped_names
from gse.campaign.spreads import Distribution, Range


@pytest.fixture
def campaign(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "c.toml").write_text(text, encoding=encoding)
        return Campaign(str(tmp_path / "c.toml"))

    return load


def test_variants_sweeps_and_seeds_multiply(campaign):
    loaded = campaign("""
        bench = "grace"
        seeds = [4, 9]
        set.fsw.cameras = "primary"
        sweep.truth.orbit.beta_deg = { first = 0, last = 40, step = 20 }
        [variants.plain]
        [variants.planned]
        set = { fsw.control = "predictive", truth.orbit.beta_deg = 5 }
        sweep."fsw.deadband_mrad" = [[1, 1, 1], [2, 2, 2]]
    """)
    benches = [bench_of(loaded.job(case)) for case in loaded.cases]
    assert [(bench.truth.orbit.beta_deg, bench.seed) for bench in benches[:6]] == [
        (beta, seed) for beta in (0, 20, 40) for seed in (4, 9)
    ]
    assert [(bench.fsw.control, bench.truth.orbit.beta_deg, bench.fsw.deadband_mrad[0]) for bench in benches[6::2]] == [
        ("predictive", 5, 1),
        ("predictive", 5, 2),
    ]
    assert {(bench.fsw.cameras, bench.pace) for bench in benches} == {("primary", "fast")}


def test_a_case_keeps_its_draws_and_its_key_when_the_campaign_grows(campaign):
    draw = 'bench = "grace"\ndraw.truth.dipole.scale = { uniform = [0, 2] }\n'
    small = campaign(draw + "seeds = [3]").cases[0]
    assert campaign(draw + "seeds = 5").cases[2].key == small.key
    other = campaign("draw.truth.atmosphere.ap = { integer = [0, 9] }\nseeds = [3]\n" + draw).cases[0]
    assert other.drawn["truth.dipole.scale"] == small.drawn["truth.dipole.scale"]
    assert other.key != small.key


@pytest.mark.parametrize(
    ("given", "law"),
    [
        ({"uniform": (-2, 6)}, stats.uniform(-2, 8)),
        ({"normal": (5, 0.1)}, stats.norm(5, 0.1)),
        ({"log_uniform": (0.01, 10)}, stats.loguniform(0.01, 10)),
    ],
)
def test_draws_follow_their_law(given, law):
    assert stats.kstest([Distribution(**given).draw(seed, "key") for seed in range(400)], law.cdf).pvalue > 0.01


def test_lists_choices_and_ranges():
    triples = np.array([Distribution(normal=([0, 10, 20], 1)).draw(seed, "key") for seed in range(200)])
    assert triples.mean(axis=0) == pytest.approx([0, 10, 20], abs=0.3)
    assert abs(np.corrcoef(triples.T)[0, 1]) < 0.25
    assert {Distribution(integer=(1, 3)).draw(seed, "key") for seed in range(40)} == {1, 2, 3}
    assert {Distribution(choice=["a", "b"]).draw(seed, "key") for seed in range(40)} == {"a", "b"}
    assert Range(first=0, last=0.3, step=0.1).values() == [0, 0.1, 0.2, 0.3]
    assert Range(first=-1, last=1, count=3).values() == [-1, 0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "give either a bench"),
        ('bench = "grase"', "did you mean 'grace'"),
        ('bench = "grace"\nsweeps = {}', "did you mean 'sweep'"),
        ('bench = "grace"\nsweep.fsw.contrl = ["reactive"]', "did you mean 'control'"),
        ('bench = "grace"\nsweep.fsw.control = ["reactive", "psychic"]', "not 'psychic'"),
        ('bench = "grace"\nsweep.rate_hz = 2', "give a list of values"),
        ('bench = "grace"\nsweep.rate_hz = { first = 1, last = 2 }', "either step or count"),
        ('bench = "grace"\nsweep.seed = [1, 2]', "write seeds"),
        ('bench = "grace"\nseeds = 0', "a whole number from 1"),
        ('bench = "grace"\nset.rate_hz = 1\nsweep.rate_hz = [1, 2]', "more than one of"),
        ('bench = "grace"\ndraw.rate_hz = { gauss = [1, 2] }', "give one of uniform"),
        ('bench = "grace"\ndraw.rate_hz = { uniform = [2, 1] }', "lowest value comes first"),
        ('bench = "grace"\ndraw.truth.mas_kg = { uniform = [400, 500] }', "did you mean 'mass_kg'"),
        ('bench = "grace"\ncriteria.gas = { max = 1 }', "did you mean 'gas_g'"),
        ('bench = "grace"\ncriteria.gas_g = { max = [1, 2, 3] }', "three bounds"),
        ('bench = "grace"\ncriteria.gas_g_roll = { max = 1 }', "no case has a figure"),
        ('bench = "grace"\nset.pace = "realtime"', "does not repeat"),
        ('bench = "grace"\nset.devices.rods.url = "/dev/ttyUSB0"', "every device emulated"),
        ('bench = "grace"\nset.day = -1', "day is a number"),
        ('bench = "grace"\nseeds = 2000\nsweep.day = { first = 0, last = 999, step = 1 }', "2000000 cases"),
        ('calibration = true\nsweep.axes = ["x"]', "did you mean 'axis'"),
    ],
)
def test_a_mistake_is_named_before_anything_flies(campaign, text, message):
    with pytest.raises(BenchError, match=message):
        campaign(text)


def test_a_bench_file_is_found_beside_a_campaign_that_notepad_saved(campaign, tmp_path):
    (tmp_path / "mine.toml").write_text('preset = "grace"\nrate_hz = 2')
    loaded = campaign('Bench = "mine.toml"\r\n', "utf-16")
    assert bench_of(loaded.job(loaded.cases[0])).rate_hz == 2
    (tmp_path / "mine.toml").write_text('preset = "grace"\nrate_hz = 4')
    assert campaign('bench = "mine.toml"').cases[0].key != loaded.cases[0].key


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_campaign_loads(name):
    assert len(Campaign(name).cases) > 1


def test_day_brings_the_sun_back_into_the_plane_after_a_cycle(campaign):
    """β′ was 0 on day 135 of 2008, 39 days into the preset, and its cycle is 322 days (Tolstoj 4.2.1)."""
    loaded = campaign('bench = "grace"\nset.duration = 10\nsweep.day = [39, 120, 361]')
    first, between, second = (run_job(loaded.job(case)).figures["beta_deg"] for case in loaded.cases)
    assert abs(first) < 2
    assert between < -60
    assert abs(second) < 5


def test_criteria():
    cases = [{"gas": gas, "x_roll": 1, "x_pitch": 2, "x_yaw": 3, "mode": "science"} for gas in (0, 1, 2, 3)] + [{}]

    def met(name, **given):
        (verdict,) = judge({name: Criterion(**given)}, cases)
        return verdict.met, verdict.passed

    assert met("gas", max=0) == (1, False)
    assert met("gas", min=1, max=3, share=0.6) == (3, True)
    assert met("x", max=2) == (0, False)
    assert met("x", max=(1, 2, 3), share=0.8) == met("x_pitch", max=2, share=0.8) == (4, True)
    assert met("mode", equals="Science") == (4, False)


def test_the_journal_outlives_a_crash_and_guards_its_folder(tmp_path):
    journal = Journal(tmp_path, "abc", force=False)
    journal.add("a", Outcome({"gas_g": 0.1 + 0.2}))
    journal.add("b", Outcome(error="no luck"))
    with pytest.raises(BenchError, match="another campaign is running"):
        Journal(tmp_path, "abc", force=True)
    journal.close()
    with (tmp_path / JOURNAL).open("ab") as file:
        file.write(b'{"key": "c", "figu')

    journal = Journal(tmp_path, "abc", force=False)
    assert {key: outcome.figures for key, outcome in journal.outcomes.items()} == {"a": {"gas_g": 0.1 + 0.2}}
    journal.add("c", Outcome({"gas_g": 2}))
    journal.close()
    with pytest.raises(BenchError, match="holds 2 cases that this campaign lacks"):
        Journal(tmp_path, "xyz", force=False)
    journal = Journal(tmp_path, "xyz", force=True)
    journal.close()
    assert not journal.outcomes
