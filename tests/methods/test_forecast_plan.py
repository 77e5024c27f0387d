"""`forecast --model planning`, against epidemics that the planning oracle made, and changes that spoil a fit."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.methods.forecast.plan import Assumptions, plan_for
from ohmori_xl.methods.forecast.projection import outlook_of
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.counts.series import Counts
from tests import planning_oracle
from tests.helpers import cli, cli_json, edit, quietly, refusal, schema_errors

START = date(2024, 1, 1)
EPIDEMIC = {"TN1": 1e6, "P1": 50, "pfc": 1.1667, "h": 0.02}
PLAN = "forecast c.csv --population 1000000 --model planning --reported 25% -o p.xlsx"
SPOILED = "no longer fits the counts"


def truth(days=300, **changes):
    return pd.DataFrame(planning_oracle.simulate(planning_oracle.daily_inputs(EPIDEMIC | changes, days), "standard"))


def cases_of(epidemic, days):
    """A quarter of those infected six days before."""
    return np.append(np.zeros(6), epidemic["AP"])[:days] / 4


def write(values):
    pd.Series(values, pd.date_range(START, periods=len(values), name="date"), name="cases").to_csv("c.csv")


def planned(cases, immune=0.0):
    outlook = outlook_of(Counts("cases", cases, START), 1e6, 1, seed=0)
    return plan_for(outlook, 1e6, Assumptions(0.25, immune), None)


def peak_beds(plan):
    return evaluate(Adjustments({"h": 0.02}).apply(plan.scenario)[0], ["H"])["H"].max()


@pytest.fixture
def plan_workbook():
    write(cases_of(truth(56), 56).round())
    return cli(PLAN)


def test_a_quarter_reported_gives_the_true_beds_and_effect_of_vaccination(plan_workbook):
    def results(*changes):
        return quietly(ohmori_xl.simulate, "p.xlsx", changes=dict([("h", 0.02), *changes]))

    nothing, vaccinated = truth(), truth(v={57: 0.1})
    assert results()["Re"].iloc[0] == pytest.approx(1.37, abs=0.01)  # which Summary shows as the starting R
    assert "no such fading" in " ".join(plan_workbook.stdout.split())
    assert results()["H"].max() == pytest.approx(nothing["H"].max(), rel=0.03)
    averted = results()["CAP"].max() - results(("v@2024-02-26", 0.1))["CAP"].max()
    assert averted == pytest.approx(nothing["CAP"].iloc[-1] - vaccinated["CAP"].iloc[-1], rel=0.03)


@pytest.mark.parametrize(("days", "changes"), [(56, {"v": 0.2, "pfc": 1.45}), (100, {"v": 0.2, "pfc": 1.3})])
def test_immunity_and_earlier_cases_are_counted_once(days, changes):
    epidemic = truth(**changes)
    plan = planned(cases_of(epidemic, days).round(), immune=0.2)
    assert plan.immune_share == pytest.approx(1 - epidemic["RM"][days - 7] / 1e6, abs=0.002)
    assert plan.scenario.values["pfc"][-1] == pytest.approx(changes["pfc"], rel=0.01)
    assert peak_beds(plan) == pytest.approx(epidemic["H"].max(), rel=0.05)


def test_the_plan_holds_the_contacts_of_the_last_weeks():
    epidemic = truth(icf={45: 0.85})
    assert peak_beds(planned(cases_of(epidemic, 77).round())) == pytest.approx(epidemic["H"].max(), rel=0.1)


@pytest.mark.slow
def test_noisy_counts_with_a_weekday_pattern():
    epidemic, random = truth(), np.random.default_rng(0)
    means = cases_of(epidemic, 56) * np.resize([1.2, 1.2, 1.2, 1.1, 1.1, 0.7, 0.5], 56)
    plans = [planned(random.negative_binomial(50, 50 / (50 + means)).astype(float)) for _ in range(40)]
    errors = np.array([peak_beds(each) for each in plans]) / epidemic["H"].max() - 1
    true_re = 1.1667 / 5 * 6 * epidemic["RM"][49] / 1e6
    assert np.mean(np.abs(errors) < 0.15) >= 0.75
    assert abs(np.median(errors)) < 0.05
    assert np.mean([each.reproduction[1] < true_re < each.reproduction[2] for each in plans]) >= 0.9


def test_a_forecast_that_begins_with_a_fraction_of_a_person_survives_as_planning():
    write(np.append(np.zeros(25), np.round(1.15 ** np.arange(31))))
    quietly(ohmori_xl.forecast, "c.csv", 1e6, cumulative=False, output="f.xlsx")
    ohmori, planning = (quietly(ohmori_xl.simulate, "f.xlsx", model=model)["PI"] for model in ("ohmori", "planning"))
    assert ohmori.max() > 60
    np.testing.assert_allclose(planning, ohmori, atol=0.01)


def test_a_short_forecast_run_as_a_plan_points_to_the_real_one_and_an_old_one_does_not_die_out():
    released = Path(__file__).parents[1] / "released/e3f9ad3/forecast.xlsx"
    cli("run -o ohmori.csv", released)
    assert "--reported" in cli("run --model planning -o planning.csv", released).stderr
    np.testing.assert_allclose(pd.read_csv("planning.csv")["PI"], pd.read_csv("ohmori.csv")["PI"], atol=0.01)


def test_changes_to_the_past_get_a_warning_wherever_they_are_made(plan_workbook):
    assert SPOILED in cli("run p.xlsx --set v=0.7 -o a.xlsx").stderr
    assert SPOILED in cli("run a.xlsx -o a.csv").stderr
    assert SPOILED in cli("run p.xlsx --set syr=0.5 -o a.csv").stderr
    assert "day 1" in cli("run p.xlsx --start 2024-01-01 -o a.csv").stderr
    assert "in 2 of 3 scenarios" in cli("sweep p.xlsx --vary icf=0.8:1:3 -o s.csv").stderr
    assert SPOILED in cli("solve p.xlsx --vary v=0:1 --target peak_I2<=50000 -o s.csv").stderr


@pytest.mark.slow
def test_an_edit_in_the_workbook_gets_it_too(plan_workbook):
    assert schema_errors("p.xlsx") == set()
    edit("p.xlsx", {("icf", 40): 0.2})
    assert SPOILED in cli("run p.xlsx -o a.csv").stderr


def test_later_policies_and_beds_get_no_warning(plan_workbook):
    assert not cli("run p.xlsx --set h=0.1 --set frI=0.01 --set v@2024-02-26=0.1 -o a.csv").stderr
    assert SPOILED not in cli("run p.xlsx --days 30 -o a.csv").stderr
    assert SPOILED not in cli("sweep p.xlsx --vary icf@2024-02-26=0.5:1:3 --vary h=0.01,0.02 -o s.csv").stderr


def test_the_workbook_of_a_fit_is_guarded_too_until_it_is_fitted_again():
    write(cases_of(truth(56), 56).round())
    asked = {"observed": "c.csv", "against": "PI", "vary": {"pfc": (1, 2)}}
    quietly(ohmori_xl.fit, {"P1": 12.5}, output="f.xlsx", **asked)
    assert SPOILED in cli("run f.xlsx --set icf=0.5 -o a.csv").stderr
    assert SPOILED not in cli("fit f.xlsx --observed c.csv --against PI --vary pfc=1:4 --set icf=0.5 -o g.xlsx").stderr
    assert SPOILED not in cli("run g.xlsx -o a.csv").stderr


def test_the_plan_leaves_the_forecast_as_it_is_and_says_what_it_assumed():
    write(cases_of(truth(30), 30).round())
    plain = cli_json("forecast c.csv --population 1e6 -o a.csv")
    plan = cli_json("forecast c.csv --population 1e6 --model planning -o a.csv")
    assert plan["forecast"] == plain["forecast"]
    assert plan["forecast"][0]["date"] == str(START + timedelta(30))
    assert plan["plan"]["Re_low"] < 1.4 < plan["plan"]["Re_high"]
    assert "every infection was reported" in " ".join(plan["warnings"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--reported 0.25", "--model planning"),
        ("--immune 0.2", "--model planning"),
        ("--model planning --reported 25", "from 0 to 1"),
        ("--model planning --reported 0", "above 0"),
        ("--model planning --immune nan", "from 0 to 1"),
        ("--model planning --immune 1", "below"),
        ("--model planning --reported 0.001", "nobody would be left"),
        ("--model seir", "planning"),
    ],
)
def test_bad_assumptions_are_refused(options, words):
    write(np.full(20, 100))
    assert words in refusal(f"forecast c.csv --population 1e6 {options}")
