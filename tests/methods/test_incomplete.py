"""Incomplete last days, in `rt`, `forecast` and `fit`: on simulated delays, and on New York's editions."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import ohmori_xl
from benchmarks import late_reports
from ohmori_xl.methods.incomplete import completed
from ohmori_xl.reading.counts.series import Counts
from tests.helpers import cli, cli_json, expected, quietly, refusal

START = date(2021, 3, 1)
DAYS = 63
MEANS = 200 * np.exp(0.02 * np.arange(DAYS + 14))
SHARES_IN = [0.1, 0.4, 0.75, 0.85, 0.95]  # by age in days, from 1
TRUE_R = 2 / (np.exp(-0.04) + np.exp(-0.06))
RT = "rt c.csv --daily -o r.csv --serial-interval 0,0.5,0.5"


def as_published(final):
    shares = np.ones(len(final))
    shares[-len(SHARES_IN) :] = SHARES_IN[::-1]
    return np.round(final * shares)


def write(values):
    pd.Series(values, pd.date_range(START, periods=len(values), name="date"), name="cases").to_csv("c.csv")


def write_editions(final):
    rows = [
        (START + timedelta(stop), START + timedelta(day), count)
        for stop in range(len(final) - 21, len(final) + 1, 7)
        for day, count in enumerate(as_published(final[:stop]))
    ]
    pd.DataFrame(rows, columns=["edition", "date", "cases"]).to_csv("c.csv", index=False)


def left_out(values, **how):
    return len(completed(Counts("cases", np.array(values, dtype=float), None, **how), None).left_out)


def weekly(totals):
    weeks = tuple((first, first + 7) for first in range(0, 7 * len(totals), 7))
    return Counts("cases", np.repeat(totals, 7) / 7, None, step=7, shared=weeks)


def test_rt_leaves_the_tail_out_and_keeps_its_rows():
    write(as_published(MEANS[:DAYS]))
    said = cli(RT)
    table = pd.read_csv("r.csv")
    assert "incomplete" in said.stderr
    assert "so cases were falling" not in said.stdout
    assert "so cases were falling" in cli(f"{RT} --incomplete 0 -o all.csv").stdout
    assert table["cases"].tolist() == as_published(MEANS[:DAYS]).tolist()
    tail = table[table["R_doubt"] == "incomplete"]
    assert 3 <= len(tail) <= 5
    assert tail[["R", "R_low", "R_high", "R_e"]].isna().all(axis=None)
    assert table["R"].dropna().iloc[-1] == pytest.approx(TRUE_R, abs=0.04)


@pytest.mark.parametrize("days", [0, 1, 6])
def test_the_option_decides(days):
    write(as_published(MEANS[:DAYS]))
    said = cli(f"{RT} --incomplete {days}").stderr
    assert pd.read_csv("r.csv")["R"].last_valid_index() == DAYS - 1 - days
    assert ("incomplete" in said) == (days > 0)
    assert quietly(ohmori_xl.rt, "c.csv", incomplete=days)["R"][-10:].isna().sum() == days


@pytest.mark.parametrize("command", ["rt c.csv", "forecast c.csv --population 1e6"])
@pytest.mark.parametrize(("days", "words"), [(60, "complete counts"), (63, "no counts"), (999, "no counts")])
def test_too_many_incomplete_days_are_refused(command, days, words):
    write(MEANS[:DAYS].round())
    assert words in refusal(f"{command} --daily --incomplete {days}")


def test_the_forecast_still_begins_after_the_file():
    write(as_published(MEANS[:DAYS]))
    found = cli_json("forecast c.csv --population 1e7 -o f.csv")
    assert found["forecast"][0]["date"] == str(START + timedelta(DAYS))
    assert found["forecast"][0]["q0.5"] == pytest.approx(MEANS[DAYS], rel=0.2)
    assert "incomplete" in " ".join(found["warnings"])


def test_fit_is_not_pulled_down_by_the_tail():
    final = expected({"P1": 300, "pfc": 0.95}, DAYS)["PI"].to_numpy()
    cases = pd.Series(as_published(final))
    asked = {"vary": {"pfc": (0.5, 2)}, "cumulative": False, "loss": "plain"}
    with pytest.warns(ohmori_xl.OhmoriWarning) as caught:
        found = ohmori_xl.fit({"P1": 300}, cases, "PI", **asked).loc["pfc"]
    as_they_stand = quietly(ohmori_xl.fit, {"P1": 300}, cases, "PI", incomplete=0, **asked).loc["pfc"]
    assert "incomplete" in " ".join(str(each.message) for each in caught)
    assert abs(found["value"] - 0.95) < min(0.002, abs(as_they_stand["value"] - 0.95) / 3)


@pytest.mark.parametrize(
    "values",
    [
        [*[1000] * 40, *1000 * 0.9 ** np.arange(1, 9)],  # a lockdown
        5000 * 0.88 ** np.arange(30),
        np.resize([130, 120, 120, 110, 110, 60, 20], 56),
        np.resize([300, 100, 100, 100, 100, 0, 0], 56),
        [*[3, 2, 4, 3] * 10, 1, 0, 0],
        [50] * 12 + [1],
        np.round(15 * np.exp(-(((np.arange(32) - 14) / 5) ** 2))),  # a small outbreak that is over
    ],
)
def test_real_falls_weekends_and_small_counts_are_no_evidence(values):
    assert left_out(values) == 0


def test_chance_seldom_passes_for_a_delay():
    random = np.random.default_rng(0)
    means = [level * np.exp(rate * np.arange(50)) for level in (1, 5, 30, 500) for rate in (-0.04, 0, 0.04)] * 10
    assert np.mean([left_out(random.negative_binomial(30, 30 / (30 + each))) > 0 for each in means]) <= 0.03


def test_a_tail_is_seen_through_a_weekday_pattern_and_unknown_days():
    values = as_published(MEANS[:DAYS] * np.resize([1.3, 1.2, 1.2, 1.1, 1, 0.7, 0.5], DAYS))
    values[[20, 50, 57]] = np.nan
    assert 3 <= left_out(values) <= 5
    assert 3 <= left_out([*values, np.nan, np.nan]) <= 5


def test_weekly_totals_are_left_out_whole():
    assert len(completed(weekly([700, 760, 800, 880, 900, 200]), None).left_out) == 7
    assert not completed(weekly([700, 760, 800, 880, 700, 450]), None).left_out
    assert len(completed(weekly([700, 760, 800, 880, 900, 950]), 2).left_out) == 7


def test_editions_correct_the_days_that_are_mostly_in_and_widen_the_interval():
    write_editions(MEANS[:DAYS])
    assert "earlier editions" in cli(RT).stderr
    corrected = pd.read_csv("r.csv").dropna(subset="R").iloc[-1]
    write(MEANS[: DAYS - 2].round())
    cli(RT)
    final = pd.read_csv("r.csv").iloc[-1]
    assert corrected["date"] == final["date"]
    assert corrected["R"] == pytest.approx(TRUE_R, abs=0.003)
    assert corrected["R_high"] - corrected["R_low"] > 1.2 * (final["R_high"] - final["R_low"])


def test_editions_that_never_change_correct_nothing():
    values = MEANS[:DAYS].round()
    editions = {START + timedelta(stop): np.where(np.arange(DAYS) < stop, values, np.nan) for stop in (49, 56, 63)}
    found = completed(Counts("cases", values, START, editions=editions), None)
    np.testing.assert_array_equal(found.counts.values, values)
    assert not found.warnings
    assert not found.errors.any()


def test_editions_widen_a_fits_interval():
    def fitted():
        vary = {"pfc": (0.5, 2), "pfc@48": (0.5, 2)}
        found = quietly(ohmori_xl.fit, {"P1": 3000, "TN1": 1e9}, "c.csv", "PI", vary, start=START, cumulative=False)
        return found.loc["pfc@48"]

    final = expected({"P1": 3000, "TN1": 1e9, "pfc": 0.95}, DAYS)["PI"].to_numpy()
    write_editions(final)
    corrected = fitted()
    write(final[:-2].round())
    plain = fitted()
    assert corrected["value"] == pytest.approx(0.95, abs=0.002)
    assert corrected["high"] - corrected["low"] > 1.5 * (plain["high"] - plain["low"])


@pytest.mark.slow
def test_new_yorks_admissions_as_they_were_published(shared):
    folder = shared / "data/editions"
    found = late_reports.scores(folder / "nyc-admissions-2021.csv", folder / "nyc-admissions-final.csv")
    assert found.loc["One edition", "error"] <= 0.10
    assert found.loc["One edition", "flagged"] >= 0.8
    assert found.loc["All editions so far", "error"] <= 0.07
    assert found.loc["The final counts", "flagged"] == 0
    assert found.loc[["One edition", "All editions so far"], "called falling"].sum() == 0


@pytest.mark.slow
def test_new_yorks_mpox(shared):
    found = quietly(ohmori_xl.forecast, shared / "data/editions/nyc-mpox-2022-08-04.csv", 8.4e6, weekly=True)
    assert 772 / 2 < found["q0.5"].sum() < 772 * 2
