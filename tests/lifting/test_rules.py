"""An input whose formula reads another input or a result. The cases' figures are LibreOffice's."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ohmori_xl
from tests.helpers import assert_same_results, cli, cli_json, edit, expected, quietly, refusal, stored_results
from tests.lifting.helpers import as_csv, case, edited_template, formula_in, table

# On Model without dates, icf is in column I, fr in R, frI in S, P in Z and I2 in BJ.
TRIGGER = {"I6": "=IF(BJ5>Policy!$B$1,0.4,1)"}
THRESHOLD = {"Policy!A1": "Threshold", "Policy!B1": 3000}
BASE = {"P1": 200, "pfc": 2}


def with_trigger(threshold, days=40, **changes):
    """By the oracle alone: each day's icf follows from the run up to the day before."""
    icf = {1: 1}
    for day in range(2, days + 1):
        icf[day] = 0.4 if expected(BASE | changes | {"icf": icf}, day - 1)["I2"].iloc[-1] > threshold else 1
    return expected(BASE | changes | {"icf": icf}, days), icf


def test_the_cases_give_what_their_workbooks_give():
    assert cli_json("run -o a.csv --set pfc=2", case("trigger"))["summary"]["peak_I2"] == pytest.approx(
        47_901.20, abs=0.01
    )
    swept, _ = as_csv("sweep trigger.xlsx --vary pfc=1.5,2")
    assert swept["peak_I2"].iloc[1] == pytest.approx(47_901.20, abs=0.01)
    deaths = cli_json("run -o a.csv --set fr=0.05", case("twice-fr"))["summary"]["total_CD"]
    assert deaths == pytest.approx(51_395.62, abs=0.01)


def test_a_rule_is_printed_in_symbols_and_stays_a_formula():
    edited_template(TRIGGER, THRESHOLD)
    printed = cli("run a.xlsx --set Threshold=1000 --days 50 -o b.xlsx").stdout
    assert "icf 1; = IF(I2[n-1] > Threshold, 0.4, 1) from day 2" in printed
    assert formula_in("b.xlsx", "I54") == "=IF(BJ53>Policy!$B$1,0.4,1)"
    assert formula_in("b.xlsx", "B1", "Policy") == 1000
    wanted, icf = with_trigger(1000, 50)
    assert_same_results(stored_results("b.xlsx"), wanted)
    assert stored_results("b.xlsx")["icf"].to_dict() == icf
    assert_same_results(as_csv("run b.xlsx --set Threshold=5000")[0], with_trigger(5000, 50)[0])


@pytest.mark.parametrize("name", ["Threshold", "threshold", "Policy!B1", "B1", "level"])
def test_a_constant_goes_by_its_name_its_label_or_its_address(name):

    book = openpyxl.load_workbook(edited_template(TRIGGER, THRESHOLD, days=20))
    book.defined_names["level"] = openpyxl.workbook.defined_name.DefinedName("level", attr_text="Policy!$B$1")
    book.save("a.xlsx")
    assert cli_json(f"run a.xlsx -o a.csv --set {name}=70")["constants"] == {"level": 70}


def test_a_value_that_is_set_replaces_the_rule_on_its_days_only():
    edited_template({}, {"R5": 0.01, "S5": "=2*R5"})
    told = cli("run a.xlsx --set fr=0.05 --set frI@1..10=0.3 --formulas -o b.xlsx").stderr
    assert "frI@1..10 replaces the workbook's rule for frI on days 1 to 10" in told
    assert stored_results("b.xlsx")["frI"].tolist() == [0.3] * 10 + [0.1] * 30
    assert [formula_in("b.xlsx", cell) for cell in ("S5", "S15", "S16")] == [0.3, "=2*R5", "=S15"]


def test_a_value_equal_to_the_rules_still_replaces_it():
    edited_template(TRIGGER, THRESHOLD)
    cli("run a.xlsx --set icf=1 -o b.xlsx")
    assert_same_results(as_csv("run b.xlsx")[0], expected(BASE, 40))


def test_a_rule_that_leaves_its_range_is_named_with_its_day_and_scenario():
    edited_template({"S5": "=R5*A5/10"}, {"R5": 0.01})
    told = refusal("run a.xlsx --set fr=0.4")
    assert "on day 26, the rule for frI (Model!S5) takes frI out of its range" in told
    swept, told = as_csv("sweep a.xlsx --vary fr=0.1,0.4")
    assert "1 of 2 scenarios (the first is fr 0.4) have no figures" in told
    assert swept["total_CD"].isna().tolist() == [False, True]
    assert "on day 26" in swept["warnings"].iloc[1]


def test_a_rule_in_a_template_may_divide_by_results_that_are_not_there_yet():
    edited_template({"I6": "=1-Z5/Y5"}, options="--set P1=200 --set pfc=2")
    results, _ = as_csv("run a.xlsx")
    np.testing.assert_allclose(results["icf"][1:], (1 - results["P"] / results["N"])[:-1], rtol=1e-12)


SOURCES = {
    "a daily table": ([["n", "fr", "frI"], *([day, 0.01] for day in range(1, 31))], {"C2": "=2*B2"}, 31),
    "a block": ([["fr", 0.01], ["frI", "=2*B1"], ["pfc", 1]], {}, 0),
    "days of change": ([["n", "fr", "frI"], [1, 0.01, "=2*B2"], [99, 0.01, "=2*B3"]], {}, 0),
    "a helper": (
        [["n", "fr", "double", "frI"], *([day, 0.01] for day in range(1, 31))],
        {"C2": "=B2+B2", "D2": "=C2"},
        31,
    ),
}


@pytest.mark.parametrize("live", ["", "--formulas"])
@pytest.mark.parametrize("layout", SOURCES)
def test_a_rule_on_the_users_own_sheet_goes_on_to_model(layout, live):
    table(*SOURCES[layout])
    cli(f"run a.xlsx --days 40 --set fr=0.05 --set syr=0.5 {live} -o b.xlsx")
    assert_same_results(stored_results("b.xlsx"), expected({"fr": 0.05, "frI": 0.1, "syr": 0.5}, 40))
    assert as_csv("run b.xlsx --set fr=0.2")[0]["frI"].tolist() == [0.4] * 40


def test_a_rule_that_cannot_be_run_is_refused_only_when_it_would_change():
    edited_template({"S5": "=MEDIAN(R5,0.02,0.5)"}, {"R5": 0.1})
    assert_same_results(as_csv("run a.xlsx --set pfc=1.5")[0], expected(BASE | {"pfc": 1.5, "fr": 0.1, "frI": 0.1}, 40))
    for line in ("run a.xlsx --set fr=0.2", "sweep a.xlsx --vary fr=0.1,0.2", "run a.xlsx --days 50"):
        told = refusal(line)
        assert "Model!S5" in told
        assert "MEDIAN" in told
    assert as_csv("run a.xlsx --set fr=0.2 --set frI=0.3")[0]["frI"].tolist() == [0.3] * 40


def test_one_that_reads_results_is_refused_when_those_are_out_of_date():
    edited_template({"I6": "=IF(MEDIAN(BJ5,0,1E9)>3000,0.4,1)"})
    assert_same_results(as_csv("run a.xlsx")[0], with_trigger(3000)[0])
    assert "Model!I6" in refusal("run a.xlsx --set lp=4")
    cli("run a.xlsx -o fixed.xlsx")
    assert "out of date" in refusal("run", edit("fixed.xlsx", {("pfc", 1): 3}))


def test_a_rule_that_needs_todays_infections_is_a_circle():
    edited_template({"I6": "=IF(BT6>100,0.4,1)"}, options="--set P1=200 --set pfc=2")
    assert "circular reference" in refusal("run a.xlsx --set pfc=3")


def test_a_date_is_a_constant_like_any_other():
    typed = {"Policy!A1": "closure", "Policy!B1": pd.Timestamp("2021-03-10")}
    edited_template({"J5": "=IF(B5>=Policy!$B$1,0.5,1)"}, typed, options="--start 2021-03-01")
    assert as_csv("run a.xlsx --set closure=2021-03-04")[0]["icf"].tolist() == [1] * 3 + [0.5] * 37
    assert as_csv("run a.xlsx --start 2021-03-08")[0]["icf"].tolist() == [1] * 2 + [0.5] * 38


def test_solve_and_fit_find_a_threshold_and_an_input_under_a_rule():
    edited_template(TRIGGER, THRESHOLD)
    found = cli_json("solve a.xlsx --vary Threshold=100:3000 --target peak_I2<=12000 -o b.xlsx")
    assert with_trigger(found["value"])[0]["I2"].max() == pytest.approx(found["figure"])
    assert found["figure"] <= 12_000 < with_trigger(3000)[0]["I2"].max()
    assert formula_in("b.xlsx", "B1", "Policy") == found["value"]

    cases = with_trigger(3000, pfc=1.8)[0]["PI"].round()
    estimates = quietly(ohmori_xl.fit, "a.xlsx", cases, "PI", {"pfc": (1, 3)}, "c.xlsx", days=40, cumulative=False)
    assert estimates.loc["pfc", "value"] == pytest.approx(1.8, rel=0.01)
    assert formula_in("c.xlsx", "I20").startswith("=IF(")


def test_a_frame_of_inputs_says_that_it_lacks_the_rules():
    with pytest.warns(ohmori_xl.OhmoriWarning, match="only the numbers that the rules for icf gave"):
        inputs = ohmori_xl.read(edited_template(TRIGGER, THRESHOLD))
    assert inputs["icf"].to_dict() == with_trigger(3000)[1]
