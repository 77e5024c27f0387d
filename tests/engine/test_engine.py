import random
from dataclasses import replace

import numpy as np
import pytest

import ohmori_xl
from ohmori_xl.base.hints import Option, options_in
from ohmori_xl.engine import simulation
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.definition import Measure
from ohmori_xl.engine.language import parse
from ohmori_xl.engine.measures import Gauge
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.summaries import summarise
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import Adjustments
from tests import oracle
from tests.helpers import BUSY, assert_same_results, expected, simulate

OHMORI = MODELS["ohmori"]
SEEDS = range(20)


def random_changes(seed):
    """Valid inputs in which every level changes twice, the periods too."""
    draw = random.Random(seed)
    days = [1, draw.randint(5, 40), draw.randint(41, 80)]
    spans = {
        "pfc": (0.8, 2), "syr": (0, 1), "icf": (0.5, 1.2), "alI": (0, 1), "al": (0, 1), "alV": (0, 1),
        "v": (0.1, 0.3), "b": (0, 0.1), "T": (0, 800), "bp": (0, 8), "i": (0, 1), "fr": (0, 0.05), "frI": (0, 0.1),
        "NAP": (-1e4, 1e4), "UP": (0, 50),
    }  # fmt: skip
    changes = {symbol: {day: draw.uniform(*span) for day in days} for symbol, span in spans.items()}
    changes["lp"] = {day: draw.randint(2, 9) for day in days}
    changes["rp"] = {day: lp + draw.randint(0, 12) for day, lp in changes["lp"].items()}
    changes["rpI"] = {day: draw.randint(1, 25) for day in days}
    return changes | {
        "TN1": draw.uniform(3e5, 1e6),
        "P1": draw.uniform(1, 99),
        "deaths": draw.choice(["printed", "once"]),
    }


def scenario_of(changes, days):
    return Adjustments(changes).apply(Scenario.default(OHMORI, days))[0]


def test_the_model_has_the_specified_columns():
    assert {symbol: each.default for symbol, each in OHMORI.inputs.items()} == oracle.DEFAULTS
    assert set(OHMORI.results) == set(expected({}, 1).columns)
    assert (len(OHMORI.inputs), len(OHMORI.results)) == (20, 55)


def test_the_reference_scenario():
    results = simulate(BUSY, days=200)
    assert results["P"].idxmax() == 70
    found = [results["P"].max(), *results.loc[200, ["CAP", "CI", "CD", "RM"]]]
    assert found == pytest.approx([109_114.480, 326_808.472, 15_988.176, 2_909.372, 457_208.351], abs=5e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_all_results_agree_with_the_oracle(seed):
    changes = random_changes(seed)
    assert_same_results(simulate(changes, days=150), expected(changes, 150))


@pytest.mark.parametrize("seed", SEEDS)
def test_everyone_leaves_each_stage_exactly_once(seed):
    changes = random_changes(seed)
    changes["icf"][100], changes["T"][100] = 0, 0
    end = simulate(changes, days=170).iloc[-1]
    assert pytest.approx(end.CPI + end.CAS) == end.CAP
    assert pytest.approx(end.CRAS + end.CDAS) == end.CAS
    assert pytest.approx(end.CRT + end.CDT) == end.CPI
    assert pytest.approx(end.CRI + end.CDTI) == end.CI
    assert pytest.approx(end.RM + end.V + end.SRT + end.CD) == end.TN


def test_a_scenario_is_the_same_alone_as_in_a_block():
    changes = [random_changes(seed) | {"deaths": "printed"} for seed in SEEDS]
    by_target = [
        {t: v for t, v in Adjustments(each).changes(OHMORI).items() if t.symbol != "deaths"} for each in changes
    ]
    varied = {t: np.array([each.get(t, np.nan) for each in by_target]) for t in set().union(*by_target)}
    block = ScenarioBlock(Scenario.default(OHMORI, 150), varied)
    daily, summary = block.daily(list(OHMORI.results)), summarise(block)
    for index, each in enumerate(changes):
        alone = simulation.simulate(scenario_of(each, 150))
        np.testing.assert_allclose(daily[:, :, index], list(alone.results.values()), rtol=1e-14)
        together = {key: None if np.isnan(values[index]) else values[index] for key, values in summary.figures.items()}
        assert together == alone.figures
        alerts = {key: days[index] for key, days in summary.alert_days.items() if days[index] > 0}
        assert alerts == {key: day for key, (day, _) in alone.alerts.items()}
        assert summary.cut_off[index] == alone.cut_off


@pytest.mark.parametrize("seed", range(5))
def test_gauges_do_not_depend_on_how_days_are_grouped(seed):
    draw = np.random.default_rng(seed)
    values = draw.integers(0, 6, (30, 200)).astype(float)  # with many ties
    cuts = np.unique(draw.integers(1, 30, 6))

    def read(measure, table):
        gauge = Gauge(measure, 200)
        for stretch in np.split(table, cuts):
            gauge.add(stretch)
        return gauge.read()

    flags = values == 5
    last = np.where(flags.any(axis=0) & ~flags[-1], 31 - flags[::-1].argmax(axis=0), np.nan)
    np.testing.assert_equal(read(Measure.PEAK_DAY, values), values.argmax(axis=0) + 1)
    np.testing.assert_equal(
        read(Measure.FIRST_DAY, flags), np.where(flags.any(axis=0), flags.argmax(axis=0) + 1, np.nan)
    )
    np.testing.assert_equal(read(Measure.END_DAY, flags), last)


def test_the_longest_periods_work_in_a_block():
    base = scenario_of({"rp": 365, "rpI": 365, "T": 50, "pfc": 30}, 900)
    (target,) = Adjustments({"lp": 1}).changes(OHMORI)
    daily = ScenarioBlock(base, {target: np.array([365.0, 200.0])}).daily(["CRT"])
    wanted = expected({"rp": 365, "rpI": 365, "T": 50, "pfc": 30, "lp": 365}, 900)["CRT"]
    np.testing.assert_allclose(daily[0, :, 0], wanted, rtol=1e-9, atol=1e-6)


def test_with_no_length_a_run_lasts_until_it_is_over():
    assert len(simulate()) == 365  # Table 2 of the 2023 paper: isolation ends on day 365
    assert len(simulate({"pfc": {600: 0.5}})) == 600


def warnings_of(changes, days=400):
    return simulation.simulate(scenario_of(changes, days)).warnings


@pytest.mark.parametrize(
    ("changes", "broken", "words"),
    [
        ({"pfc": 2, "v": {70: 0.8}}, lambda r: r.RM < 0, ["V is capped", "v = 0.8"]),
        (
            {"pfc": 1.8, "lp": 4, "rp": 12, "syr": 0.7, "T": {15: 2000}},
            lambda r: (r.AP < -0.5) | (r.RP < -0.5),
            ["negative", "T = 2,000"],
        ),
        ({"UP": {30: -500}}, lambda r: r.RP < -0.5, ["negative", "UP = -500"]),
        ({"pfc": 2, "NAP": {200: -700_000}}, lambda r: r.RM < -0.5, ["RM is negative", "NAP = -700,000"]),
        ({"pfc": 60}, lambda r: r.p > 1, ["AP_night is capped", "pfc = 60"]),
        ({"v": {50: 0.6}, "alV": 2}, lambda r: r.rr < 0, ["capped at 0", "alV = 2"]),
    ],
)
def test_warnings_name_the_first_day_and_the_cause(changes, broken, words):
    days = 9 if changes == {"pfc": 60} else 201  # by day 13 of that one, everybody is in isolation
    day = broken(expected(changes, days, caps="v" not in changes)).idxmax()
    wanted = [f"From day {day}:", *words]
    assert any(all(word in warning for word in wanted) for warning in warnings_of(changes, days))


BASE = {"P1": 100, "syr": 0.6, "fr": 0.001, "frI": 0.01}


def warning_about(words, changes, days):
    return next((warning for warning in warnings_of(changes, days) if words in warning), None)


def test_impossible_tests_point_to_the_planning_model():
    changes = BASE | {"T": {32: 30_000}, "bp": 8, "pfc": 1.5}
    positivity, negative = (warning_about(words, changes, 200) for words in ("above 100%", "is negative"))
    assert positivity.startswith(f"From day {(expected(changes, 200).loc[32:].tir > 1).idxmax()}:")
    assert "bp = 8" in positivity
    assert all(Option("model", "planning") in options_in(warning) for warning in (positivity, negative))


def test_positivity_is_no_warning_without_tests():
    assert expected({"pfc": 4}, 200).tir.max() > 1
    assert warnings_of({"pfc": 4}, 200) == []


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (BASE | {"pfc": {400: 5}}, "pfc = 5 on day 400"),  # from rounding noise
        ({"P1": 100, "pfc": 2, "icf": {10: 0.1, 60: 1}}, "icf = 1 on day 60"),  # from a thousandth of a person
        ({"P1": 0.001, "pfc": 2}, ""),
    ],
)
def test_a_wave_from_almost_nobody_is_a_warning(changes, cause):
    warning = warning_about("tiny fraction of a person", changes, 900)
    spreaders = simulate(changes, days=900)["RP"]
    assert warning.startswith(f"From day {((spreaders >= 0.1) & (spreaders.shift() < 0.1)).idxmax()}:")
    assert cause in warning
    assert Option("model", "planning") in options_in(warning)


@pytest.mark.parametrize(
    "changes",
    [
        BASE | {"pfc": {400: 5}, "UP": {400: 1}},
        {"P1": 0, "UP": {50: 1}},
        {"P1": 100, "pfc": 2, "icf": {10: 0.1, 25: 1}},
        {"pfc": 0.7},
    ],
)
def test_a_wave_from_real_people_is_not(changes):
    assert warning_about("tiny fraction of a person", changes, 900) is None


def test_rounding_noise_is_no_warning():
    assert warnings_of({"TN1": 8e9, "P1": 1000, "pfc": 3, "syr": 0.5, "fr": 0.01}, 2400) == []


def test_a_run_that_is_cut_off_says_so():
    assert "not over on day 100" in warnings_of({}, 100)[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"NAP": {10: -1_000_000}}, "on day 10, nobody is left.*NAP = -1,000,000"),
        ({"T": 1e308, "bp": 1e308}, "on day"),
        ({"lp": 15}, r"rp is 14 on day 1, but must be a whole number from lp to 365 \(lp is 15\)"),
        ({"lp": 2.5}, "whole number"),
        ({"b": {9: 0.1}}, "share of the population"),
        ({"TN1": 0}, "above 0"),
        ({"pfc": float("nan")}, "Give a number"),
        ({"TN1": {5: 10}}, "one value for the whole run"),
        ({"sry": 1}, "Did you mean syr"),
        ({"deaths": "twice"}, "printed, once"),
    ],
)
def test_impossible_runs_are_refused(changes, message):
    with pytest.raises(ohmori_xl.InputError, match=message):
        simulate(changes, days=50)


@pytest.mark.parametrize("equation", ["open(x)", "a.b", "x[n+1]", "a < b < c", "min(a)", "a if b else due(k, x)"])
def test_equations_are_limited_to_what_every_back_end_knows(equation):
    with pytest.raises(ValueError, match="cannot"):
        parse(equation)


def test_an_equation_cannot_read_a_result_that_comes_later_in_the_day():
    backwards = replace(OHMORI, result_bands=dict(reversed(OHMORI.result_bands.items())))
    with pytest.raises(ValueError, match="is not defined by then"):
        simulation.simulate(Scenario.default(backwards, 5))
