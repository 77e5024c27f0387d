"""Scenarios as a list of measures, and what they avert."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ohmori_xl import compare
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Policy, Target
from ohmori_xl.methods.policies import run_policies
from ohmori_xl.models import DEFAULT_MODEL, MODELS
from ohmori_xl.reading.changes import Adjustments
from tests.helpers import cli, expected, quietly, refusal, save_rows, schema_errors

BASE = {"P1": 500, "pfc": 2, "frI": 0.01}
HEADER = ["scenario", "input", "value", "from", "to"]
MEASURES = [
    ["As now"],
    ["Masks", "icf", 0.5, date(2021, 3, 10), 30],
    ["Both", "Vaccination rate", "0..20%", 11, "2021-03-21"],
    ["Opening", "icf", 1.2],
    ["both. ", "icf", "50%", 10, 30],
    [None, "UP", 7, 5],
]
BY_DAY = {
    "As now": {},
    "Masks": {"icf": {10: 0.5, 31: 1}},
    "Both": {"icf": {10: 0.5, 31: 1}, "v": {11 + step: step / 50 for step in range(11)}, "UP": {5: 7}},
    "Opening": {"icf": 1.2},
}


def plan(measures=MEASURES, header=HEADER):
    return save_rows("a.xlsx", [["date", *BASE], [date(2021, 3, 1), *BASE.values()]], Plans=[header, *measures])


def page_rows(path="a-sweep.xlsx"):
    rows = openpyxl.load_workbook(path)["Comparison"].iter_rows(values_only=True)
    return [[value for value in row if value not in (None, "■")] for row in rows]


def page_text(path="a-sweep.xlsx"):
    return "\n".join(str(value) for row in page_rows(path) for value in row)


def test_the_page_holds_what_the_oracle_gives():
    cli("sweep --days 150", plan())
    book, rows = openpyxl.load_workbook("a-sweep.xlsx"), page_rows()
    assert book.active.title == book.sheetnames[0] == "Comparison"
    wanted = {name: expected(BASE | changes, 150) for name, changes in BY_DAY.items()}
    for title, symbol, peaks in (("Infections", "CAP", "AP"), ("Deaths", "CD", ""), ("Peak in isolation", "I2", "I2")):
        top = next(index for index, row in enumerate(rows) if row[:1] == [title])
        first = wanted["As now"][symbol].max()
        for row, (name, results) in zip(rows[top + 1 :], wanted.items(), strict=False):
            if peaks:
                assert (row.pop().date() - date(2021, 3, 1)).days + 1 == results[peaks].idxmax()
            amount = results[symbol].max()
            averted = [] if name == "As now" else [first - amount, 1 - amount / first]
            assert row == pytest.approx([name, amount, *averted])


@pytest.mark.slow
def test_the_page_and_the_template_are_valid():
    cli("template a.xlsx --scenarios --days 30")
    cli("sweep a.xlsx --vary pfc=1:2 --sample 9 --plot a.png")
    assert schema_errors("a.xlsx") == schema_errors("a-sweep.xlsx") == set()


@pytest.mark.slow
def test_it_prints_on_one_page(libreoffice):
    plan([[f"Plan {index}", "icf", 1 - index / 50, 10, 30] for index in range(15)])
    cli("sweep a.xlsx --days 20 --vary pfc=1:2 --sample 4")
    book = openpyxl.load_workbook("a-sweep.xlsx")
    assert "first 12 of 15 scenarios" in page_text()
    for name in book.sheetnames[1:]:
        book[name].sheet_state = "hidden"
    book.save("page.xlsx")
    assert len(re.findall(rb"/Type\s*/Page\b", libreoffice("page.xlsx", to="pdf").read_bytes())) == 1


def test_the_page_tells_the_measures_in_words():
    cli("sweep --days 150", plan([[*MEASURES[0]], [*MEASURES[1], "@Indoors"], MEASURES[2]], [*HEADER, "notes"]))
    assert "@Indoors: infection control factor (icf) at 0.5 instead of 1, from 10 Mar to 30 Mar 2021" in page_text()
    assert "Vaccination rate (v) rising from 0% to 20%, from 11 Mar to 21 Mar 2021, then held" in page_text()


def test_the_page_warns_of_what_would_mislead():
    cli("sweep --days 60", plan([["As now"], ["Odd", "b", 0.5], ["Delay", "icf", 0.2, 5, 50]]))
    assert "Odd could not be run: b must be from 0 to v" in page_text()
    assert "But see the warnings." in page_text()
    assert "Delay: the epidemic is not over on day 60 (2021-04-29), so what seems averted" in page_text()


def test_every_scenario_gets_the_same_draws():
    plan(MEASURES[:2])
    options = "--days 90 --vary pfc=1.8:2.4 --vary icf@20=0.9:1 --sample 11"
    cli(f"sweep a.xlsx {options} -o a.csv")
    table = pd.read_csv("a.csv").set_index(["scenario", "draw"])
    draws = table.loc["As now", ["pfc", "icf@20"]]
    pd.testing.assert_frame_equal(draws, table.loc["Masks", ["pfc", "icf@20"]])

    def infected(pfc, icf):
        return expected(BASE | {"pfc": pfc, "icf": icf}, 90)["CAP"][90]

    # The measure lies over the draw, although it begins earlier.
    averted = [infected(pfc, {20: icf}) - infected(pfc, {10: 0.5, 31: icf}) for pfc, icf in draws.to_numpy()]
    assert table.loc["Masks", "averted_total_infected"].tolist() == pytest.approx(averted)
    median, low, high = np.quantile(averted, [0.5, 0.025, 0.975])
    cli(f"sweep a.xlsx {options}")
    assert f"averts {median:,.0f} infections (95% interval {low:,.0f} to {high:,.0f})" in page_text()
    assert "draw" not in cli(f"sweep a.xlsx {options} --scenarios none -o a.csv").stdout + Path("a.csv").read_text()


def test_a_draw_that_one_scenario_cannot_run_is_left_out_of_all():
    scenarios = {"As now": {}, "Short": {"rp": 6}}
    found = quietly(compare, BASE, scenarios, vary={"lp": [5, 7]}, sample=8, days=40)
    row = found.loc["As now", "total_infected"]
    assert [row["value_low"], row["value_high"]] == pytest.approx([expected(BASE, 40)["CAP"][40]] * 2)


def test_python_takes_a_mapping_or_a_frame():
    given = {"As now": {}, "Masks": {"icf": {(date(2021, 3, 10), 30): 0.5}}}
    found = quietly(compare, BASE, given, days=150, start="2021-03-01")
    frame = pd.DataFrame([dict(zip(HEADER, row, strict=False)) for row in MEASURES[:2]])
    pd.testing.assert_frame_equal(found, quietly(compare, BASE, frame, days=150, start="2021-03-01"))
    before, after = (expected(BASE | BY_DAY[name], 150)["I2"] for name in given)
    row = found.loc["Masks", "peak_I2"]
    assert row["averted"] == pytest.approx(before.max() - after.max())
    assert row["peak_date"] == pd.Timestamp("2021-02-28") + pd.Timedelta(days=after.idxmax())


def test_columns_may_be_dates_periods_and_ramps():
    header = ["scenario", "icf@2021-03-10..30", "v@11..21", "UP@5"]
    cli("sweep --days 60 -o a.csv", plan([["Both", 0.5, "0..0.2", 7], ["Flat", None, 0.2]], header))
    table = pd.read_csv("a.csv", dtype={"v@11..21": str})
    assert table["v@11..21"].tolist() == ["0..0.2", "0.2"]
    wanted = [expected(BASE | each, 60)["CAP"][60] for each in (BY_DAY["Both"], {"v": {11: 0.2, 22: 0}})]
    assert table["total_infected"].tolist() == pytest.approx(wanted)


@pytest.mark.parametrize("values", ["0..0.1,0..0.2", "0..0.1:0.2:2", "0..10%:0..20%:2"])
def test_the_end_of_a_ramp_can_be_varied(values):
    printed = cli(f"sweep --days 60 -o a.csv --vary v@2021-03-11..21={values}", plan())
    table = pd.read_csv("a.csv", index_col="v@2021-03-11..21")
    assert table["total_infected"][0.2] == pytest.approx(expected(BASE | {"v": BY_DAY["Both"]["v"]}, 60)["CAP"][60])
    assert "named scenarios were not run" in printed.stderr


def test_policies_run_in_full_go_on_until_all_are_over():
    base = Adjustments(BASE).apply(Scenario.default(DEFAULT_MODEL))[0]
    found = run_policies(base, [Policy("As now"), Policy("Masks", {Target("icf", 10, 30): 0.5})])
    masks, infections = found.comparison.scenarios[1], found.comparison.burdens[0]
    assert masks.measures == ["Infection control factor (icf) at 0.5 instead of 1, from day 10 to 30"]
    assert not any(run.cut_off for run in found.runs)
    before, after = (expected(BASE | BY_DAY[name], found.comparison.base.days)["CAP"] for name in ("As now", "Masks"))
    assert masks.effects[infections].averted.value == pytest.approx(before.iloc[-1] - after.iloc[-1])


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_the_example_of_a_template_runs_and_survives(model):
    cli(f"template a.xlsx --model {model} --scenarios --days 40 --start 2021-03-01")
    cli("run a.xlsx --in-place")
    assert len(openpyxl.load_workbook("a.xlsx", keep_links=False)["Scenarios"].data_validations.dataValidation) == 4
    cli("sweep a.xlsx")
    assert "30% fewer contacts for a time" in page_text()
    assert "“Short and strict” averts the most" in page_text() or "“Gradual and lasting” averts" in page_text()


@pytest.mark.parametrize(
    "text",
    [
        "scenario,input,value,from,to\nA\nB,icf,0.5,10/03/2021,30/03/2021\n",
        "Policy;From;Until;Parameter;Value\nA;;;;\nB;10.03.2021;30.03.2021;icf;0,5\n",
        "My plans\n\nscenario,input,value\nA\nB,icf@10..30,50%\n",
    ],
)
def test_lists_as_people_write_them(text):
    Path("s.csv").write_text(text)
    cli("sweep --scenarios s.csv --days 60 -o a.csv", plan())
    assert pd.read_csv("a.csv")["peak_P"][1] == pytest.approx(expected(BASE | BY_DAY["Masks"], 60)["P"].max())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,sry,1", "B2 (line 2): there is no input of the ohmori model called 'sry'. Did you mean syr"),
        ("A,doses,1", "Give --model planning"),
        ("A,syr,80", "C2 (line 2): syr is 80"),
        ("A,syr,,5", "C2 (line 2): syr@5 has no value"),
        ("A,,0.5", "B2 (line 2): the input is missing"),
        (",syr,0.5", "A2 (line 2): this measure belongs to no scenario"),
        ("A,syr,0.5,9,5", "D2 (line 2): it ends before it begins"),
        ("A,syr,0.5,1.5", "must be a whole number or a date"),
        ("A,syr,0.5,5,soon", "E2 (line 2): 'soon' is not a day"),
        ("A,syr,0.5,01/04/2021", "could mean 2021-04-01 or 2021-01-04. Give --dates dmy or --dates mdy"),
        ("A,syr,0.5,2021-04-01", "Give the date of day 1 with --start"),
        ("A,syr,0..0.5,5", "needs a first day and a later last one"),
        ("A,syr,0.5,5\nA,syr,0.6,5", "B3 (line 3): 'A' sets syr@5 twice"),
        ("A,syr@3,0.5,5", "has its days twice"),
        ("A,deaths,once", "is a setting"),
        ("", "there are no scenarios"),
    ],
)
def test_faults_in_a_list_are_named(rows, message):
    Path("s.csv").write_text(f"{','.join(HEADER)}\n{rows}\n")
    assert message in refusal("sweep s.csv")


def test_a_baseline_that_is_not_first_is_pointed_out():
    printed = cli("sweep --days 20 -o a.csv", plan(MEASURES[1::-1])).stderr
    assert "Nothing is changed in 'As now'. Scenarios are compared with the first, 'Masks'." in printed


def test_no_column_of_numbers_is_passed_over_in_silence():
    Path("s.csv").write_text("scenario,input,value,from,lasting\nA,icf,0.5,10,20\n")
    assert "'lasting' holds numbers or dates that would be ignored" in refusal("sweep s.csv")
    Path("s.csv").write_text("scenario,pfc,\nA,1.5,0.5\nB,1.5,0.8\n")
    assert "Ignored, as it has numbers but no header: column C" in cli("sweep s.csv --days 9 -o a.csv").stderr


def test_a_sample_leaves_out_the_first_releases_layout_unless_it_is_named():
    save_rows("a.xlsx", [["n", "pfc"], [1, 2]], Plans=[["scenario", "icf"], ["As now"], ["Masks", 0.5]])
    line = "sweep a.xlsx --vary pfc=1:2 --sample 3 --days 9 -o a.csv"
    assert "add --scenarios Plans." in cli(line).stderr
    assert len(pd.read_csv("a.csv")) == 3
    cli(f"{line} --scenarios Plans")
    assert len(pd.read_csv("a.csv")) == 6
