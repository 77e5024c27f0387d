"""What lets `fit` follow real counts: weekdays, weekly totals, backlogs, smooth steps, periods and ramps."""

import numpy as np
import pandas as pd
import pytest

import ohmori_xl
from tests.helpers import cli, cli_json, expected, quietly, refusal, simulate, stored_results

TRUTH = {"P1": 50, "pfc": {1: 1.5, 30: 0.8}}
VARY = {"pfc": "0.5:3", "pfc@30": "0.3:3"}
DATES = pd.date_range("2021-03-03", periods=63, name="date")  # from a Wednesday


def noisy(means):
    return np.random.default_rng(0).negative_binomial(200, 200 / (200 + np.maximum(np.asarray(means), 1e-9)))


def counts_of(truth=TRUTH, symbol="PI", factors=1.0):
    return pd.Series(noisy(expected(truth, 63)[symbol] * factors), DATES, name="cases")


def fit(counts, vary=VARY, against="PI", **how):
    return quietly(ohmori_xl.fit, {"P1": 50}, counts, against, vary, start=DATES[0], **how)


@pytest.mark.slow
def test_weekday_factors_are_found_and_named():
    pattern = {"Wed": 1.2, "Thu": 1.1, "Fri": 1.1, "Sat": 0.7, "Sun": 0.4, "Mon": 1.3, "Tue": 1.2}
    counts_of(factors=np.resize(list(pattern.values()), 63)).to_csv("seen.csv")
    cli("template a.csv --set P1=50 --days 63")
    command = "fit a.csv --observed seen.csv --against PI --vary pfc=0.5:3 --vary pfc@30=0.3:3"
    found, without = cli_json(command), cli_json(command, "--no-weekdays")
    assert found["weekdays"]["PI"] == pytest.approx(pattern, abs=0.08)
    assert found["dispersion"]["PI"] < 0.01 < 0.05 < without["dispersion"]["PI"]
    assert f"{pd.read_csv('seen.csv')['cases'].sum():,} in 63 days" in found["counts"]["PI"]


def test_a_backlog_is_named_and_does_not_move_the_estimates():
    counts = counts_of()
    clean = fit(counts)["value"]
    counts.iloc[-3] *= 30
    with pytest.warns(ohmori_xl.OhmoriWarning, match="little weight: .* on 2021-05-02"):
        robust = ohmori_xl.fit({"P1": 50}, counts, "PI", VARY, start=DATES[0])["value"]
    assert (robust - clean).abs().max() < 0.003
    assert (fit(counts, loss="plain")["value"] - clean).abs().max() > 0.03


def test_days_with_no_report_are_joined_to_the_next():
    counts = counts_of()
    for day in range(24, 62, 5):
        counts.iloc[day : day + 2] = 0, counts.iloc[day : day + 2].sum()
    found = fit(counts)
    assert found["value"].tolist() == pytest.approx([1.5, 0.8], rel=0.015)
    assert (found["high"] - found["low"]).max() < 0.03


def test_weeks_are_compared_with_weeks():
    daily = pd.Series(expected(TRUTH, 63)["PI"].to_numpy(), DATES, name="cases")
    weekly = daily.rolling(7).sum()[6::7].round().rename_axis("week ending")
    assert fit(weekly)["value"].tolist() == pytest.approx([1.5, 0.8], rel=0.002)


@pytest.mark.slow
def test_a_weekly_reading_is_no_total():
    readings = counts_of(symbol="I2")[6::7]
    assert fit(readings, against="I2", cumulative=False)["value"].tolist() == pytest.approx([1.5, 0.8], rel=0.04)


def test_each_step_has_its_date_and_re():
    found = fit(counts_of(), {"pfc": "0.3:3", "P1": "10:200"}, every=29, output="a.xlsx")
    assert found["date"].tolist() == [pd.NaT, DATES[0], DATES[29]]
    assert found["Re"].tolist()[1:] == pytest.approx(stored_results("a.xlsx")["Re"][[1, 30]].tolist())


@pytest.mark.slow
def test_only_the_chosen_inputs_step():
    found = fit(counts_of(), {"pfc": "0.3:3", "syr": "0.9:1"}, every=29, stepped="pfc")
    assert list(found.index) == ["pfc", "pfc@30", "syr"]


@pytest.mark.slow
def test_smoothing_calms_the_steps():
    counts = pd.Series(np.random.default_rng(0).negative_binomial(5, 5 / 20, 63), DATES, name="cases")[10:]
    free, held = (fit(counts, {"pfc": "0.3:3"}, every=7, smoothing=each)["value"] for each in (0, 4))
    assert held.std() < free.std() / 2
    assert held.mean() == pytest.approx(5 / 6, rel=0.05)


def test_ramps_run_straight_from_step_to_step():
    line = {day: np.interp(day, [1, 22, 43], [1.6, 1.1, 0.7]) for day in range(1, 44)}
    found = fit(counts_of({"P1": 50, "pfc": line}), {"pfc": "0.3:3"}, every=21, ramps=True, output="a.xlsx")
    assert found["value"].tolist() == pytest.approx([1.6, 1.1, 0.7], rel=0.04)
    wanted = np.interp(np.arange(1, 64), [1, 22, 43], found["value"])
    np.testing.assert_allclose(stored_results("a.xlsx")["pfc"][:63], wanted)


def test_a_period_by_date_ends():
    counts = counts_of({"P1": 50, "pfc": {1: 1.3, 20: 0.6, 35: 1.3}})
    found = fit(counts, {"pfc": "0.5:3", "pfc@2021-03-22..2021-04-05": "0.2:2"}, output="a.xlsx")
    assert found["value"].tolist() == pytest.approx([1.3, 0.6], rel=0.03)
    assert stored_results("a.xlsx")["pfc"][[19, 20, 34, 35]].tolist() == pytest.approx(
        found["value"].iloc[[0, 1, 1, 0]].tolist()
    )


@pytest.mark.slow
def test_the_end_of_a_ramp():
    line = {day: np.interp(day, [10, 40], [1, 0.5]) for day in range(10, 41)}
    found = fit(counts_of({"P1": 50, "pfc": 1.5, "icf": line}), {"pfc": "0.5:3", "icf@10..40": "1..0.1:1"})
    assert found["value"].tolist() == pytest.approx([0.5, 1.5], rel=0.03)


@pytest.mark.slow
def test_the_planning_model_from_its_positive_tests():
    known = {"P1": 500, "T": 20_000}
    counts = pd.Series(noisy(simulate(known | {"pfc": 1.6}, model="planning", days=63)["CP"]), DATES, name="cases")
    found = fit(counts, {"pfc": "0.5:3"}, "CP", changes=known, model="planning", cumulative=False)
    assert found["value"]["pfc"] == pytest.approx(1.6, rel=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--ramps", "--ramps needs --every"),
        ("--every 14 --stepped icf", "icf cannot step"),
        ("--every 14 --vary pfc@20..30=1:2", "both step and be varied for a period"),
        ("--every 14 --smoothing -1", "--smoothing"),
    ],
)
def test_bad_steps(options, words):
    counts_of().to_csv("seen.csv")
    cli("template a.csv --days 63")
    assert words in refusal(f"fit a.csv --observed seen.csv --against PI --vary pfc=0.5:3 {options}")


@pytest.mark.slow
def test_the_guides_recipe_fits_new_york_without_a_spike(shared):
    cli("template city.xlsx --set TN1=8400000 --start 2020-02-16")
    recipe = "--from 2020-03-01 --against PI --vary P1=0.01:1000 --vary pfc=0.2:6 --every 7 --ramps"
    found = cli_json(f"fit city.xlsx {recipe} --until 2021-01-31 --observed", shared / "data/nyc.csv")
    assert not any("in runs" in warning for warning in found["warnings"])
    curve = stored_results("city-fit.xlsx").set_index("date")["PI"]
    seen = pd.read_csv(shared / "data/nyc.csv", index_col="date", parse_dates=True)["cases"]
    march = slice("2020-03-16", "2020-04-15")
    week = seen.rolling(7, center=True)
    assert curve[march].between(week.min()[march], 1.1 * week.max()[march]).all()  # a spike stands above every count


@pytest.mark.parametrize("changes", [{"P1": 10, "lp": 3, "pfc": 1.6}, {"P1": 100, "lp": 7, "pfc": 2.2}])
def test_a_simulated_curve_is_not_taken_for_a_rolling_sum(changes):
    expected(changes, 60)["PI"].round().rename("cases").to_csv("seen.csv", index_label="n")
    found = quietly(ohmori_xl.fit, changes, "seen.csv", "PI", {"pfc": (0.5, 3)})
    assert found.loc["pfc", "value"] == pytest.approx(changes["pfc"], rel=0.01)
