"""R0, doubling and readable names, against the scalar oracles; the starting R; two warnings in a planner's terms."""

import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate as run_of
from ohmori_xl.models import MODELS
from ohmori_xl.models.outset import outset_of
from ohmori_xl.reading.changes import Adjustments
from tests import oracle, planning_oracle
from tests.helpers import cli, cli_json, edit, expected, quietly, refusal, save_rows, simulate
from tests.lifting.helpers import case

ORACLES = {"ohmori": oracle, "planning": planning_oracle}
VAST = {"TN1": 1e40}  # nobody's immunity counts


def new_cases(model, inputs, days):
    rows = ORACLES[model].simulate(ORACLES[model].daily_inputs(VAST | inputs, days))
    return np.array([row["AP"] for row in rows])


def doubling_time(model, inputs):
    cases = new_cases(model, inputs, 200)
    return math.log(2) / math.log(cases[-1] / cases[-2])


def offspring(model, inputs):
    """Of the first case, by the days since its infection. With so small a pfc, its grandchildren do not count."""
    return new_cases(model, inputs | {"P1": 1e9, "pfc": inputs["pfc"] * 1e-7}, 40)[1:] / 100


def diseases(count):
    random = np.random.default_rng(5)
    for lp in random.integers(1, 9, count).tolist():
        yield {"lp": lp, "rp": lp + int(random.integers(0, 12)), "syr": random.uniform(), "fr": random.uniform(0, 0.3)}


def pfc_for(values, model="ohmori"):
    return float(simulate(values, model=model, days=1)["pfc"].iloc[0])


@pytest.mark.parametrize("model", ORACLES)
@pytest.mark.parametrize("disease", list(diseases(6)))
def test_the_oracle_has_the_r0_doubling_time_and_generation_time(model, disease):
    measures = {"icf": 0.5, "T": 500, "v": 0.3}  # which must not enter
    pfc = pfc_for({"R0": 2.5} | disease | measures, model)
    children = offspring(model, disease | {"pfc": pfc})
    assert children.sum() == pytest.approx(2.5, rel=1e-5)
    run = run_of(Adjustments(disease, days=1).apply(Scenario.default(MODELS[model]))[0])
    assert outset_of(run)["generation_time"] == pytest.approx(children @ np.arange(1, 40) / children.sum(), rel=1e-5)
    pfc = pfc_for({"doubling": 4.5} | disease | measures, model)
    assert doubling_time(model, disease | {"pfc": pfc}) == pytest.approx(4.5, rel=1e-6)


def test_a_later_change_to_isolation_still_acts_and_a_later_r0_uses_its_own_day():
    found = simulate({"R0": {1: 2.4, 41: 3}, "syr": {21: 0.5}, "R0@51..55": "3..1.05"}, days=60)["pfc"]
    assert list(found[[1, 21, 40]]) == pytest.approx([2, 2, 2])  # 2.4 * 5 / 6
    assert list(found[[41, 53, 60]]) == pytest.approx([3 * 5 / 10.5, 2.025 * 5 / 10.5, 0.5])


@pytest.mark.parametrize(
    ("changes", "vary"),
    [
        ({"R0": 2.5}, {"lp": [3, 7], "syr": [0.5, 1]}),
        ({"lp": 3, "syr": 0.5}, {"R0@1..30": [2.5]}),
        ({}, {"R0@1..30": [2.5], "lp": [3, 7], "syr": [0.5, 1], "rp": [9, 14]}),
    ],
)
def test_r0_holds_while_the_disease_is_varied_beside_it(changes, vary):
    table = quietly(ohmori_xl.sweep, changes | {"pfc@31": 0.4}, vary, days=60)
    for row in table.to_dict("records"):
        lp, rp, syr = ((changes | row).get(each, oracle.DEFAULTS[each]) for each in ("lp", "rp", "syr"))
        pfc = 2.5 * lp / (lp + 1 + (1 - syr) * (rp - lp))
        wanted = expected({"lp": int(lp), "rp": int(rp), "syr": syr, "pfc": {1: pfc, 31: 0.4}}, 60)
        assert row["total_infected"] == pytest.approx(wanted["CAP"].iloc[-1])


@pytest.mark.parametrize(
    "rows",
    [
        [["scenario", "R0", "Doubling time (weeks)@11", "lp"], ["A", 2.4, None, None], ["B", 2.4, 1, 3]],
        [
            ["scenario", "input", "value", "from"],
            *(["A", "R0", 2.4, None], ["B", "r0", 2.4, None], ["B", "doubling", 7, 11], ["B", "Latent period", 3, 1]),
        ],
    ],
)
def test_sheets_of_named_scenarios_take_terms(rows):
    save_rows("a.xlsx", [["n", "P1"], [1, 1]], Scenarios=rows)
    cli("sweep a.xlsx --days 40 -o a.csv")
    weekly = pfc_for({"doubling": 7, "lp": 3})
    wanted = [expected(each, 40)["CAP"].iloc[-1] for each in ({"pfc": 2}, {"lp": 3, "pfc": {1: 1.8, 11: weekly}})]
    assert list(pd.read_csv("a.csv")["total_infected"]) == pytest.approx(wanted)


def test_the_template_offers_terms():
    cli("template a.xlsx --scenarios --days 3")
    rules = openpyxl.load_workbook("a.xlsx")["Scenarios"].data_validations.dataValidation
    assert rules[0].formula1.endswith(',R0,doubling"')


def test_a_measure_that_r0_would_undo_is_pointed_out():
    with pytest.warns(ohmori_xl.OhmoriWarning, match="Isolate: R0 is kept as given.*syr@2"):
        ohmori_xl.compare({"R0": 2, "syr": 0.5}, {"As now": {}, "Isolate": {"syr": 0.9}})


@pytest.mark.slow
def test_a_live_summary_follows_an_edit_to_its_starting_r_and_to_vaccination(libreoffice):
    save_rows("a.xlsx", [["n", "pfc"], [1, 2]])
    cli("run a.xlsx --days 30 --set v=0.1 -o b.csv")
    cli("run b.csv --formulas -o b.xlsx")
    edit("b.xlsx", {("lp", 1): 3, ("v", 12): 0.05})
    cells = [each.value for each in openpyxl.load_workbook(libreoffice("b.xlsx"), data_only=True)["Summary"]["A"]]
    assert cells[1].startswith(f"Starting R (on day 1): {2 * 4 / 3 * 0.9**3:.2f}. Generation time, in days: 2.5. ")
    assert any(str(each).startswith("From day 12: The vaccination rate falls") for each in cells)


def test_solve_answers_in_the_term_that_was_varied():
    save_rows("a.xlsx", [["n", "pfc"], [1, 2]])
    found = cli_json('solve a.xlsx --days 60 --vary R0=1:3 --target "total_infected<=5000"')
    assert (found["input"], found["present"]) == ("R0", 2.4)
    assert expected({"pfc": found["value"] * 5 / 6}, 60)["CAP"].iloc[-1] == pytest.approx(5000, rel=2e-3)
    found = cli_json('solve a.xlsx --days 60 --set pfc=0.5 --vary doubling=2:30 --target "total_infected>=5000"')
    assert found["present"] is None
    assert doubling_time("ohmori", {"pfc": pfc_for({"doubling": found["value"]})}) == pytest.approx(found["value"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "truth"),
    [
        ("--vary R0=1:4 --vary lp=3:6", {"R0": 2, "lp": 4}),
        ("--set R0=2 --vary lp=3:6", {"lp": 4}),
        ("--set lp=4 --vary R0=1:4 --every 20 --ramps --stepped R0 --incomplete 0", {"R0": 2, "R0@21": 2}),
    ],
)
def test_fit_estimates_r0(options, truth):
    counts = expected({"P1": 500, "lp": 4, "pfc": 1.6}, 45)["PI"].round()
    save_rows("a.xlsx", [["n", "cases"], *enumerate(counts, 1)])
    save_rows("base.xlsx", [["n", "P1"], [1, 500]])
    found = cli_json(f"fit base.xlsx --observed a.xlsx --against PI {options} -o b.xlsx")
    assert {each["name"]: each["value"] for each in found["estimates"]} == pytest.approx(truth, rel=0.01)
    assert list(ohmori_xl.read("b.xlsx")["pfc"][[1, 10, 30]]) == pytest.approx([1.6] * 3, rel=0.01)


def test_readable_names_and_refusals():
    found = simulate({"population": 5000, "Latent period": 3, "tests_a_day": {2: 9}}, days=2)
    assert list(found.loc[2, ["TN1", "lp", "T"]]) == [5000, 3, 9]
    save_rows("a.xlsx", [["n", "P1"], [1, 1]])
    assert "R0 and pfc both set pfc" in refusal("run a.xlsx --set R0=2 --set pfc=2")
    assert "doubling is 0, but must be from 0.1" in refusal("run a.xlsx --set doubling=0")
    assert "--model planning" in refusal('run a.xlsx --set "length of stay=3"')
    assert "population (thousands)" in refusal('run a.xlsx --set "population (thousands)=3"')
    assert simulate({"R0": 3}, model="seir", days=1)["R0"].iloc[0] == 3  # an input of that model


def test_r0_is_refused_where_the_equations_are_not_ours():
    path = case("own-equation")
    assert "Give pfc instead" in refusal("run --equations sheet --set R0=2", path)
    found = cli_json("run --equations sheet -o a.csv", path)
    assert (found["starting_R"], found["generation_time"]) == (None, None)


@pytest.mark.parametrize("formulas", ["", "--formulas"])
def test_summaries_show_the_starting_r_and_the_generation_time(formulas):
    save_rows("a.xlsx", [["n", "P1"], [1, 1]])
    line = f"run a.xlsx --days 9 --set R0=2.5 {formulas} -o b.xlsx"
    assert "Starting R (on day 1) 2.50 Generation time, in days 3.50" in " ".join(cli(line).stdout.split())
    found = cli_json(line)
    assert (found["starting_R"], found["generation_time"]) == pytest.approx((2.5, 3.5), rel=1e-5)
    subtitle = openpyxl.load_workbook("b.xlsx", data_only=True)["Summary"]["A2"].value
    assert subtitle.startswith("Starting R (on day 1): 2.5. Generation time, in days: 3.5. After Ohmori")


@pytest.mark.parametrize("model", ORACLES)
def test_a_vaccination_rate_that_falls_is_named_by_its_day(model):
    save_rows("a.xlsx", [["n", "P1"], [1, 100]])
    said = cli(f"run a.xlsx --model {model} --set v@28..86=0.3 -o b.csv").stderr
    assert "From day 87: The vaccination rate falls" in said
    assert "vaccination rate" not in cli(f"run a.xlsx --model {model} --set v@28..86=0..0.3 -o b.csv").stderr
    table = quietly(ohmori_xl.sweep, None, {"v@28..86": [0, 0.3]}, model=model, days=90)
    assert ["vaccination falls from day 87" in each for each in table["warnings"]] == [False, True]


@pytest.mark.parametrize(
    ("model", "changes", "cause", "status"),
    [
        ("ohmori", "icf=30", "icf = 30", 2),
        ("planning", "icf=30", "icf = 30", 0),
        ("ohmori", "pfc=30 --set icf=1.1", "pfc = 30", 0),
        ("planning", "pfc=6 --set icf=5", "pfc = 6 and icf = 5", 0),
    ],
)
def test_the_extreme_input_is_blamed(model, changes, cause, status):
    save_rows("a.xlsx", [["n", "P1"], [1, 1]])
    assert f"Cause: {cause} on day" in cli(f"run a.xlsx --model {model} --set {changes} -o b.csv", status=status).stderr
