"""The figures under standard mixing that stand beside Ohmori's, against the textbook and the scalar oracle."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.engine.fitted_curve import FittedCurve
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.engine.targets import Policy, Target
from ohmori_xl.methods.compare import mixing_notes
from ohmori_xl.methods.policies import run_policies
from ohmori_xl.methods.solve import solution_of
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import Adjustments
from tests import planning_oracle
from tests.helpers import cli, cli_json, expected, quietly, save_rows

BASE = {"P1": 100, "pfc": 2, "syr": 0.7}
PLANS = {"As now": {}, "Vaccinate": {"v@20": 0.2}}


def standard(changes, days):
    rows = planning_oracle.daily_inputs(BASE | {"P_min": 1e-6} | changes, days)
    return pd.DataFrame(planning_oracle.simulate(rows, "standard"), index=range(1, days + 1))


def scenario(model, changes, days=None):
    return Adjustments(BASE | changes, days).apply(Scenario.default(model))[0]


@pytest.mark.parametrize("model", ["ohmori", "planning"])
def test_the_vaccination_that_stops_growth_is_the_textbooks_under_standard_mixing(model):
    found = quietly(ohmori_xl.solve, {"R0": 2.5, "P1": 10}, {"v": (0, 1)}, "peak_P<=26", model=model, days=500)
    assert found.value == pytest.approx(1 - 2.5 ** (-1 / 3), abs=0.002)
    assert found.standard.value == pytest.approx(1 - 1 / 2.5, abs=0.002)
    assert found.standard.standard is None


def test_solve_gives_both_answers_in_print_in_json_and_in_the_workbook():
    save_rows("a.xlsx", [["n", *BASE], [1, *BASE.values()]])
    line = 'solve a.xlsx --days 120 --vary v@10=0:1 --target "peak_I2<=20000" -o b.xlsx'
    found = cli_json(line)
    other = found["standard"]
    assert standard({"v": {10: other["value"]}}, 120)["I2"].max() == pytest.approx(other["figure"])
    assert other["figure"] == pytest.approx(20_000, rel=0.002)
    at_first = standard({"v": {10: found["value"]}}, 120)["I2"].max()
    assert other["figure_at_first_value"] == pytest.approx(at_first)
    assert f"gives {at_first:,.0f}." in found["answer"][1]
    assert found["answer"][1] in cli(line).stdout
    rows = list(openpyxl.load_workbook("b.xlsx")["Solve"].values)
    assert found["answer"][1] in [row[0] for row in rows]
    assert [row[4] for row in rows if row[0] == found["value"]] == [pytest.approx(at_first)]


def test_a_comparison_gives_both_in_python_in_print_in_csv_and_on_its_page():
    before, after = standard({}, 150)["CAP"][150], standard({"v": {20: 0.2}}, 150)["CAP"][150]
    table = quietly(ohmori_xl.compare, BASE, PLANS, days=150, output="b.xlsx")
    row = table.loc["Vaccinate", "total_infected"]
    assert row["value"] == pytest.approx(expected(BASE | {"v": {20: 0.2}}, 150)["CAP"][150])
    assert (row["standard_value"], row["standard_averted"]) == pytest.approx((after, before - after))
    page = [[each for each in row if each not in (None, "■")] for row in openpyxl.load_workbook("b.xlsx").active.values]
    below = page[page.index(["Under standard mixing (not drawn)"]) + 2]
    assert below[:4] == pytest.approx(["Vaccinate", after, before - after, 1 - after / before])

    save_rows("a.xlsx", [["n", *BASE], [1, *BASE.values()]], Plans=[["scenario", "v@20"], ["A"], ["B", 0.2]])
    assert f"Under standard mixing, “B” averts {before - after:,.0f}" in cli("sweep a.xlsx --days 150 -o b.csv").stdout
    assert list(pd.read_csv("b.csv")["standard_averted_total_infected"]) == pytest.approx([0, before - after])


def test_an_open_ended_run_goes_on_until_it_is_over_under_standard_mixing_too():
    policies = [Policy(name, {Target("v"): v}) for name, v in (("A", 0.4), ("B", 0.5))]
    base, burden = scenario(MODELS["ohmori"], {}), MODELS["ohmori"].burdens[0]
    found = run_policies(base, policies).comparison.standard_effect(1, burden)
    assert found.amount.value == pytest.approx(standard({"v": 0.5}, 500)["CAP"][500], abs=5)
    until_over = max(simulate(base.changed(each.measures)).scenario.days for each in policies)
    notes = mixing_notes(run_policies(base.lasting(until_over), policies).comparison)
    assert any(note.startswith("Under standard mixing: ") and "B: the epidemic is not over" in note for note in notes)


@pytest.mark.parametrize("named", [{"model": "planning", "mixing": "standard"}, {"model": "seir"}])
def test_nothing_is_added_where_ohmoris_mixing_is_not_used(named):
    table = quietly(ohmori_xl.compare, None, PLANS, days=30, **named)
    assert (list(table.filter(like="standard")), table.attrs["notes"]) == ([], [])


def test_what_else_differs_is_said():
    table = quietly(ohmori_xl.compare, BASE, {"A": {}, "B": {"T": 100, "alV": 0.5}}, days=30)
    notes = " ".join(table.attrs["notes"])
    assert "Tests also do less" in notes
    assert "(alV) has no effect" in notes


def fitted(base):
    curve = FittedCurve.of("PI", None, np.array(simulate(base).results["PI"]), range(50))
    return replace(base, fitted=(curve,))


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: scenario(MODELS["ohmori"], {"UP@9": -5}, 60), "infected people cannot leave"),
        (lambda: scenario(replace(MODELS["ohmori"]), {}, 60), "formulas of its own"),
        (lambda: scenario(replace(MODELS["ohmori"], name="sheet"), {}, 60), "formulas of its own"),
        (lambda: fitted(scenario(MODELS["ohmori"], {}, 60)), "fitted to counts"),
    ],
)
def test_it_says_why_there_is_no_second_answer(make, reason):
    base = make()
    solution = solution_of(base, {"icf@52": "0:1"}, "total_infected<=1000000")
    assert (solution.standard.answer, solution.rests_on_mixing) == (None, True)
    assert reason in solution.sentences[1]
    policies = [Policy("A"), Policy("B", {solution.span.target: solution.value})]
    assert reason in mixing_notes(run_policies(base, policies).comparison)[0]


def test_a_workbooks_own_model_that_has_the_setting_uses_it():
    solution = solution_of(scenario(replace(MODELS["planning"]), {}, 60), {"v": "0:1"}, "total_infected<=5000")
    other = solution.standard.answer.solution
    assert standard({"v": other.value}, 60)["CAP"][60] == pytest.approx(other.figure)
