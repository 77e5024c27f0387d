"""`forecast`: its method against the oracle and known curves, and its files."""

from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from benchmarks import backtest, hubs
from ohmori_xl import forecast
from ohmori_xl.methods.forecast.calibration import Renewal
from ohmori_xl.methods.forecast.projection import LEAD, QUANTILES, outlook_of
from ohmori_xl.methods.forecast.track_record import MEDIAN, WIDE_BAND, score, track_record
from ohmori_xl.methods.observation import silent_days
from ohmori_xl.reading.counts.series import Counts, Period
from tests.helpers import cli, cli_json, expected, quietly, refusal, schema_errors, stored_results

HEADERS = ["q0.01", "q0.025", *(f"q{percent / 100}" for percent in range(5, 100, 5)), "q0.975", "q0.99"]
PATTERN = np.array([1.2, 1.2, 1.2, 1.1, 1.1, 0.7, 0.5])
POPULATIONS = {"tokyo": 14e6, "japan": 126e6, "nyc": 8.4e6, "uk": 67e6, "usa": 331e6}


def drawn(means, seed=0):
    return np.random.default_rng(seed).negative_binomial(200, 200 / (200 + means)).astype(float)


def growing(days, rate=0.02, first=300):
    return first * np.exp(rate * np.arange(days))


def outlook(values, population=1e8, **how):
    return outlook_of(Counts("cases", np.array(values, dtype=float), None, **how), population, 14, seed=0)


def write_counts(values, name="c.csv"):
    dates = pd.date_range("2021-03-01", periods=len(values), name="date")
    pd.Series(values, dates, name="cases").to_csv(name)


def test_the_linear_recurrence_is_the_model():
    results = expected({"TN1": 5000, "P1": 3, "pfc": {1: 1.8, 20: 0.7}}, 50)
    found = Renewal(3, np.append(1, results["Re"][:-1]))
    np.testing.assert_allclose(found.infected, results["AP"], rtol=1e-9)
    np.testing.assert_allclose(found.infected[:-6], results["PI"][6:], rtol=1e-9)


def test_the_jacobian_of_the_recurrence():
    log_re, direction = np.linspace(0.4, -0.3, 30), np.linspace(0, 1, 30)
    higher, lower = (Renewal(2, np.exp(log_re + nudge * direction)).infected for nudge in (1e-6, -1e-6))
    found = Renewal(2, np.exp(log_re)).jacobian(direction[:, np.newaxis])
    np.testing.assert_allclose(found[:, 1], (higher - lower) / 2e-6, rtol=1e-6)


def test_the_oracle_follows_the_counts_from_the_calibrated_inputs_even_in_a_small_town():
    means = 400 * np.exp(-(((np.arange(56) - 35) / 18) ** 2))
    found = outlook(means.round(), population=40_000)
    inputs = {symbol: found.scenario.steps(symbol) for symbol in ("TN1", "P1", "pfc")}
    curve = expected(inputs, found.scenario.days)["PI"].to_numpy()[LEAD:]
    np.testing.assert_allclose(curve, found.curve, rtol=1e-9)
    np.testing.assert_allclose(curve[10:56], means[10:], rtol=0.05)
    np.testing.assert_allclose(found.quantiles[:, MEDIAN], curve[56:], rtol=0.05, atol=1)


def test_growth_carries_on_but_is_damped():
    means = growing(70, rate=0.05)
    median = outlook(means[:56].round()).quantiles[:, MEDIAN]
    assert median[0] == pytest.approx(means[56], rel=0.03)
    assert 1.3 * means[56] < median[-1] < 0.95 * means[-1]


def test_weekdays_keep_their_places():
    means = 1000 * np.resize(PATTERN, 74)
    np.testing.assert_allclose(outlook(drawn(means[:60])).quantiles[:, MEDIAN], means[60:], rtol=0.15)


@pytest.mark.parametrize("days_ago", [1, 4, 20])
def test_a_backlog_hardly_moves_the_forecast(days_ago):
    counts = growing(56).round()
    clean = outlook(counts).weekly_quantiles[:, MEDIAN]
    counts[-days_ago] *= 9
    assert outlook(counts).weekly_quantiles[:, MEDIAN] == pytest.approx(clean, rel=0.03)


def test_weekends_with_no_report_are_not_a_collapse():
    counts = 1000 * np.resize([3, 1, 1, 1, 1, 0, 0], 56)
    wanted = 1000 * np.resize([3, 1, 1, 1, 1, 0, 0], 14)
    np.testing.assert_allclose(outlook(counts).quantiles[:, MEDIAN], wanted, rtol=0.04)


@pytest.mark.parametrize("total", [6, 14, 40, 30_000])
def test_one_report_a_week_on_a_day_that_moves(total):
    counts = np.zeros(70)
    counts[[2, 9, 16, 23, 30, 38, 44, 52, 59, 66]] = total
    assert outlook(counts).weekly_quantiles[:, MEDIAN] == pytest.approx([total, total], rel=0.25, abs=2)


@pytest.mark.parametrize(
    ("counts", "silent"),
    [
        ([50, 50, 0, 0, 150, 0], [2, 3, 5]),
        ([2, 1, 0, 0, 3, 0], []),
        ([0, 0, 80, 0, 0], []),
        ([50, 50, 0, 1], []),
        ([50, 50, *[0] * 21], []),
        ([9, 5, 3, 0, 0, 0, 0, 0], []),
    ],
)
def test_which_zeros_are_days_with_no_report(counts, silent):
    assert silent_days([Period(day, day + 1, count) for day, count in enumerate(counts)]) == silent


def test_any_counts_give_ordered_quantiles_within_the_population():
    random = np.random.default_rng(0)
    for _ in range(15):
        days = int(random.integers(16, 70))
        logarithms = random.uniform(-3, 6) + np.cumsum(np.repeat(random.normal(0, 0.15, 10), 7)[:days])
        counts = random.poisson(np.exp(np.minimum(logarithms, 11)) * random.gamma(3, 1 / 3, days)).astype(float)
        counts[random.random(days) < random.choice([0, 0.15])] = random.choice([0, np.nan])
        found = outlook(counts, population=1e7)
        assert (np.diff(found.quantiles) >= 0).all()
        assert found.quantiles.min() >= 0
        assert found.weekly_quantiles[0, MEDIAN] <= 15 * np.nansum(counts[-14:]) + 7


@pytest.mark.parametrize("level", [3, 20])
def test_level_counts_do_not_grow_a_trend(level):
    random = np.random.default_rng(0)
    medians = np.array([outlook(random.poisson(level, 56)).weekly_quantiles[1, MEDIAN] for _ in range(12)])
    by_chance = 1 / np.sqrt(7 * level)  # in one week's total
    assert np.sqrt(np.mean((medians / (7 * level) - 1) ** 2)) < 1.2 * by_chance


def test_a_surge_after_level_weeks_is_not_explained_away():
    totals = np.array([20, 22, 19, 21, 20, 18, 45, 80])
    weeks = tuple((first, first + 7) for first in range(0, 56, 7))
    assert outlook(np.repeat(totals, 7) / 7, step=7, shared=weeks).weekly_quantiles[0, MEDIAN] > 70


def test_a_first_report_after_a_long_silence_is_no_surge():
    counts = [*drawn(np.full(60, 1000.0)), *[0] * 8, 22_000]
    assert outlook(counts).draws.sum(axis=0).mean() < 1.5 * 14_000


def test_erratic_weeks_before_daily_reports_began_do_not_set_the_trend():
    counts = [*np.resize([0, 0, 4, 0, 0, 0, 5, 0, 1], 45), 0, 0, 0, 0, 0, 0, 40, *drawn(np.full(15, 100.0))]
    found = outlook(counts)
    assert found.is_shortened
    assert found.weekly_quantiles[:, MEDIAN] == pytest.approx([700, 700], rel=0.3)


def test_earlier_years_count_only_if_they_were_alike():
    days = np.arange(3 * 364 + 21)
    seasonal = 20 * np.exp(2 * np.cos(2 * np.pi * (days - 21) / 364))  # the counts end at its peak
    irregular = 20 * np.exp(2 * np.cos(2 * np.pi * (days - days[-1]) / 240))
    assert outlook(drawn(irregular)).seasons is None
    assert outlook(drawn(0.1 * np.exp(np.arange(600) / 70))).seasons is None  # each year rose, but that is all
    assert outlook(drawn(np.full(len(days), 50.0))).seasons is None

    def in_ten_weeks(values):
        return outlook_of(Counts("cases", values.round(), None), 1e8, 70, seed=0).weekly_quantiles[-1, MEDIAN] / 7

    truth, knowing, not_knowing = seasonal[21 + 66], in_ten_weeks(seasonal), in_ten_weeks(seasonal[-200:])
    assert abs(knowing - truth) < abs(not_knowing - truth) / 3


def test_no_cases_give_no_cases():
    assert not outlook(np.zeros(30)).quantiles[:, MEDIAN].any()
    assert not outlook([5, 9, 14, 8, 3, 1, *[0] * 40]).quantiles[:, MEDIAN].any()


def test_a_steep_fall_is_not_traced_back_past_the_population():
    assert outlook(np.round(1e4 * 0.8 ** np.arange(30)), population=1e6).weekly_quantiles[0, MEDIAN] < 100


def test_the_interval_score_is_brachers():
    quantiles, seen = 100 * np.array([QUANTILES]), 83.0
    total = abs(seen - 50) / 2
    for alpha in 2 * np.array(QUANTILES[:MEDIAN]):
        low, high = 100 * alpha / 2, 100 * (1 - alpha / 2)
        total += alpha / 2 * (high - low + 2 / alpha * (max(low - seen, 0) + max(seen - high, 0)))
    found = score(quantiles, np.array([seen]))
    assert (found.error, found.interval_score) == pytest.approx((33, total / 11.5))
    assert (found.in_half_band, found.in_wide_band) == (0, 1)


def test_the_track_record_sees_nothing_of_what_it_forecasts():
    values = drawn(growing(35))
    first, second = track_record(Counts("", values, None), 1e8, 14, 0, lambda *_: None).trials
    assert (first.today, second.today) == (14, 21)
    np.testing.assert_array_equal(second.quantiles, outlook(values[:21]).quantiles)
    assert second.baseline_error == pytest.approx(np.abs(values[21:] - values[14:21].mean()).mean())


def test_the_csv_has_the_hubs_quantiles_and_is_seeded():
    write_counts(drawn(growing(28)))
    found = cli_json("forecast c.csv --population 1,000,000 --days 10 -o a.csv")
    table = pd.read_csv("a.csv")
    assert list(table) == ["date", *HEADERS]
    assert table["date"].tolist() == [f"{day:%Y-%m-%d}" for day in pd.date_range("2021-03-29", periods=10)]
    assert found["forecast"] == table.to_dict("records")
    assert "in 28 days" in found["counts"]
    frame = quietly(forecast, "c.csv", 1e6, days=10)
    np.testing.assert_array_equal(frame[HEADERS], table[HEADERS])
    assert frame.attrs["track_record"] == found["track_record"]
    assert not frame.equals(quietly(forecast, "c.csv", 1e6, days=10, seed=1))


@pytest.mark.slow
def test_the_workbook_is_ordinary_and_takes_a_policy():
    write_counts(drawn(growing(28) * np.resize(PATTERN, 28)))
    said = cli("forecast c.csv --population 1000000 --plot c.png").stdout
    assert "Repeating the last week's mean" in " ".join(said.split())
    assert schema_errors("c-forecast.xlsx") == set()
    assert len(openpyxl.load_workbook("c-forecast.xlsx")["Forecast"]._charts) == 1
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")
    median = pd.read_excel("c-forecast.xlsx", "Quantiles", header=3, index_col=0, engine="calamine")["q0.5"]
    curve = stored_results("c-forecast.xlsx").set_index("date")["PI"]
    assert curve[median.index].sum() == pytest.approx(median.sum(), rel=0.03)

    cli("run c-forecast.xlsx --set icf@2021-03-29=0.5 -o masks.csv")
    masked = pd.read_csv("masks.csv", index_col="date", parse_dates=True)["PI"]
    np.testing.assert_allclose(masked[:"2021-04-04"], curve[:"2021-04-04"], atol=1e-6)
    assert masked["2021-04-05"] == pytest.approx(curve["2021-04-05"] / 2)


def test_weekly_totals_are_forecast_as_totals():
    weeks = pd.date_range("2021-03-07", periods=7, freq="7D", name="week ending")
    pd.Series([7000, 7100, 6900, 7050, 6950, 7020, 6980], weeks, name="cases").to_csv("w.csv")
    cli("forecast w.csv --population 1e7 --weekly -o weeks.csv")
    cli("forecast w.csv --population 1e7 -o days.csv")
    by_week, by_day = (pd.read_csv(name, index_col="date")["q0.5"] for name in ("weeks.csv", "days.csv"))
    assert by_week.to_dict() == pytest.approx({"2021-04-25": 7000, "2021-05-02": 7000}, rel=0.05)
    assert by_day.tolist() == pytest.approx([1000] * 14, rel=0.05)


def test_counts_with_day_numbers_keep_them():
    counts = pd.Series(drawn(growing(30)))
    assert quietly(forecast, counts, 1e6, days=2, first=8, last=20)["n"].tolist() == [21, 22]


@pytest.mark.parametrize(
    ("last_days", "words"),
    [([3000], "as a backlog: 2021-03-20"), ([30], "incomplete"), ([0, 0], "from 2021-03-19 on")],
)
def test_odd_last_days_are_named(last_days, words):
    write_counts([*drawn(growing(20 - len(last_days))), *last_days])
    assert words in cli("forecast c.csv --population 1000000 -o a.csv").stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--population 5000", "too small"),
        ("--population 14.000", "not a number of people"),
        ("--population 0", "--population"),
        ("--population 1e6 --days 0", "from 1 to 91"),
        ("--population 1e6 --days 10 --weekly", "multiple of 7"),
        ("--population 1e6 --until 2021-03-08", "too few counts"),
        ("--population 1e6 -o c.csv", "c.csv"),
    ],
)
def test_bad_requests(options, words):
    write_counts(drawn(growing(20)))
    assert words in refusal(f"forecast c.csv {options}")
    assert not Path("c-forecast.xlsx").exists()


@pytest.mark.slow
def test_bands_hold_the_counts_of_a_wandering_epidemic():
    random, inside = np.random.default_rng(1), []
    for seed in range(20):
        means = 500 * np.exp(np.cumsum(np.cumsum(random.normal(0, 0.004, 70))))
        counts = drawn(means, seed)
        low, high = outlook(counts[:56]).quantiles[:, WIDE_BAND].T
        inside += list((low <= counts[56:]) & (counts[56:] <= high))
    assert np.mean(inside) >= 0.9


@pytest.mark.slow
def test_it_beats_the_baseline_in_five_places(shared):
    rows = []
    for place, population in POPULATIONS.items():
        counts = backtest.read(shared / f"data/{place}.csv")
        sundays = backtest.sundays(counts, date(2020, 5, 1), date(2021, 12, 31), every=1)
        rows.append(backtest.compare(counts, population, sundays, weekly_input=False)[0].row)
    ratios, coverage = np.array(rows)[:, :2], np.array(rows)[:, 3]
    assert ratios.max() <= 0.9
    assert np.exp(np.log(ratios).mean(axis=0)).max() <= 0.72
    assert 0.9 <= coverage.mean() <= 0.97


@pytest.mark.slow
def test_it_stands_beside_the_hubs_ensembles(shared):
    folder = shared / "data/hubs"
    by_hub = hubs.scores(folder, list(hubs.tasks(folder))).groupby("hub")
    assert hubs.ratio(by_hub.get_group("eu")) <= 0.80
    assert hubs.ratio(by_hub.get_group("flu")) <= 1.10


@pytest.mark.slow
@pytest.mark.parametrize(("place", "population", "came"), [("iceland", 368_792, 1500), ("greece", 10.7e6, 264_000)])
def test_a_change_in_reporting_does_not_run_away(shared, place, population, came):
    draws = outlook_of(backtest.read(shared / f"data/hubs/{place}.csv"), population, 14, seed=0).draws
    low, median, high = np.quantile(draws.sum(axis=0), [0.025, 0.5, 0.975])
    assert low < came < high
    assert median < 2 * came
