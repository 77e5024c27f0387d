"""Inputs as people type them: each shape gives the right numbers, or a question whose answer does."""

import re
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from pyxlsbwriter import XlsbWriter

from ohmori_xl.models import MODELS
from ohmori_xl.reading.inputs.reader import holds_inputs
from ohmori_xl.reading.tables.headers import recognise
from tests.helpers import ROOT, cli, cli_json, edit, refusal, save_rows, understood
from tests.reading.helpers import CASES, book_of, inputs_of, question, steps_of

THREE_CHANGES = {"pfc": {1: 1.5, 5: 2, 12: 1.2}, "syr": {1: 0.9, 5: 0.8, 12: 0.7}}
RIGHT = {
    "across": {"pfc": {1: 1.2, 3: 0.8}, "syr": {1: 0.8}},
    "across-sparse": {"pfc": {1: 1.2, 60: 0.7}, "syr": {1: 0.8, 60: 0.5}},
    "across-late": {"pfc": {1: 1.2}, "syr": {1: 1, 60: 0.5}},
    "units-pct": {"fr": {1: 0.005, 30: 0.008}, "v": {1: 0, 30: 0.01}, "T": {1: 2000, 30: 3000}},
    "merged": {"pfc": {1: 1.2, 30: 0.8}, "icf": {1: 1, 30: 0.6}, "fr": {1: 0.002}, "frI": {1: 0.005, 30: 0.009}},
    "frpct": {"fr": {1: 0.005, 30: 0.008}},
    "block-units": {"TN1": {1: 14e6}, "fr": {1: 0.005}, "syr": {1: 0.8}},
    "units-weeks": {"lp": {1: 7}, "rp": {1: 14}},
    "from-to-one": {"icf": {1: 1, 30: 0.5, 61: 1}},
    "day-to": {"icf": {1: 1, 30: 0.5, 61: 1, 90: 0.7, 121: 1}},
    "yymmdd": {"pfc": {1: 1.2, 37: 0.8}},
    "note-with-comma": {"pfc": {1: 1, 60: 1.125}},
    "second-table": THREE_CHANGES,
    "unrelated-sheet": THREE_CHANGES,
    "long": {"pfc": {1: 1.2}, "icf": {1: 1, 30: 0.5}, "v": {1: 0, 60: 0.4}},
    "day0": {"pfc": {1: 1.2, 3: 1.1}},
    "japanese": {"lp": {1: 4}, "syr": {1: 0.8, 30: 0.6}, "v": {1: 0, 30: 0.3}, "pfc": {1: 1.2, 30: 0.8}},
}


def case(name):
    return next((CASES / "inputs").glob(f"{name}.*"))


@pytest.mark.parametrize("name", RIGHT)
def test_cases_that_are_read_as_they_stand(name):
    assert steps_of(case(name)) == RIGHT[name]


def test_cases_with_the_options_that_once_misled():
    assert steps_of(case("frpct"), mapping={"fr (%)": "fr"}) == RIGHT["frpct"]
    assert steps_of(case("unrelated-sheet"), sheet="In") == THREE_CHANGES
    assert steps_of(case("weekly"), mapping={"week": "n"}, unit={"T": "per day"})["pfc"] == {1: 1.2, 8: 1.1, 15: 0.8}


def test_cases_that_are_asked_about():
    (answer,) = question(steps_of, case("half-swapped")).answers
    assert steps_of(case("half-swapped"), **answer) == {"pfc": {1: 1.2, 18: 0.8, 37: 1}}
    tests = [steps_of(case("weekly"), **answer)["T"] for answer in question(steps_of, case("weekly")).answers]
    assert tests == [{1: 700, 15: 1400}, {1: 100, 15: 200}]


def test_a_column_of_scenarios_with_no_header_is_named():
    result = cli("sweep -o out.csv", case("scenario-without-header"))
    assert "no header" in result.stderr
    assert "column C" in result.stderr


LOCKDOWN = {"pfc": {1: 1.2}, "icf": {1: 1, 30: 0.5, 61: 1}}
READ = {
    "periods across": ("from,1,30 / to,,60 / pfc,1.2, / icf,,0.5", LOCKDOWN),
    "periods in one cell": ("Days,pfc,icf / 1-,1.2, / 30–60,,0.5", LOCKDOWN),
    "periods with lengths": ("start,days,pfc,icf / 1,,1.2, / 30,31,,0.5", LOCKDOWN),
    "periods of changes": ("Measure,input,value,from,to / ,pfc,1.2,, / Lockdown,icf,0.5,30,60", LOCKDOWN),
    "periods by date": ("Start date,2021-03-01 / pfc,1.2 /  / from,to,icf / 2021-03-30,2021-04-29,0.5", LOCKDOWN),
    "periods in Japanese": ("開始日,終了日,感染力,icf / 2021/3/1,,1.2, / 2021/3/30,2021/4/29,,0.5", LOCKDOWN),
    "a period returns to the constant": ("icf,0.9 /  / from,to,icf / 30,60,0.5", {"icf": {1: 0.9, 30: 0.5, 61: 0.9}}),
    "periods of weeks": ("from week,to week,icf / 2,3,0.5", {"icf": {1: 1, 8: 0.5, 22: 1}}),
    "weeks across": ("Input,Week 1,Week 3 / pfc,1.2,0.8", {"pfc": {1: 1.2, 15: 0.8}}),
    "weeks in the units row": ("t,pfc / weeks, / 1,1.2 / 3,0.8", {"pfc": {1: 1.2, 15: 0.8}}),
    "weekly arrivals": ("week,UP per week / 2,14", {"UP": dict.fromkeys(range(8, 15), 2)}),
    "dates across": (",Unit,2021-03-01,2021-03-11 / fr,%,0.5,0.7 / T,,5,", {"fr": {1: 0.005, 11: 0.007}, "T": {1: 5}}),
    "units last across": ("n,1,9,unit / fr,0.5,0.7,%", {"fr": {1: 0.005, 9: 0.007}}),
    "block under a table across": (
        "n,30,60 / pfc,2,3 / v,0,0.1 /  / lp,4 / rp,9",
        {"pfc": {1: 1, 30: 2, 60: 3}, "v": {1: 0, 60: 0.1}, "lp": {1: 4}, "rp": {1: 9}},
    ),
    "changes with units": (
        "day,parameter,value,unit / 1,fr,0.5,% / 9,fr,0.01,share / 9,T,2,thousand",
        {"fr": {1: 0.005, 9: 0.01}, "T": {1: 0, 9: 2000}},
    ),
    "parts of dates": ("year,month,day,pfc / 2021,3,20,2 / 2021,4,2,3", {"pfc": {1: 2, 14: 3}}),
    "day of the month": ("date,day,pfc / 2021-03-20,20,2 / 2021-04-02,2,3", {"pfc": {1: 2, 14: 3}}),
    "units in headers": (
        "n,fr_pct,T (x1000),人口（万人）,lp in weeks / 1,0.7,2,1400,1",
        {"fr": {1: 0.007}, "T": {1: 2000}, "TN1": {1: 14e6}, "lp": {1: 7}},
    ),
    "units in cells": (
        "TN1,1.4 million / rp,2 weeks / lp,4 days / frI,5‰",
        {"TN1": {1: 1.4e6}, "rp": {1: 14}, "lp": {1: 4}, "frI": {1: 0.005}},
    ),
    "a percentage under %": ("n,fr (%) / 1,0.5% / 2,0.7", {"fr": {1: 0.005, 2: 0.007}}),
    "per 100,000": ("n,fr (per 100k) / 1,50", {"fr": {1: 0.0005}}),
    "unit before the value": ("Name,Unit,Value / pfc,-,2 / fr,%,0.5", {"pfc": {1: 2}, "fr": {1: 0.005}}),
    "an amount in a remark": ("pfc,2,about 20% higher / rp,14,two weeks", {"pfc": {1: 2}, "rp": {1: 14}}),
    "prose is no constant": ("Days until pfc falls,30 /  / n,pfc / 1,2", {"pfc": {1: 2}}),
    "a lone name": ("n,pfc / 1,2 /  / Population,5000", {"pfc": {1: 2}, "TN1": {1: 5000}}),
    "whole numbers as pandas writes them": ("from,to,pfc,icf / 1.0,,1.2, / 30.0,60.0,,0.5", LOCKDOWN),
    "lists by letter": ("a,1,,i,3 / b,2,,h,4 / c,3,,g,5 / e,4,,f,6 / f,5,,e,1 /  / n,pfc / 1,2", {"pfc": {1: 2}}),
    "a unit in the cell and one in the header": ("n,T per week / 1,14k", {"T": {1: 2000}}),
    "numbered constants": ("1,pfc,2 / 2,lp,4", {"pfc": {1: 2}, "lp": {1: 4}}),
    "months": ("month,pfc / March 2021,2 / April 2021,3", {"pfc": {1: 2, 32: 3, 62: 1}}),
    "seed row": ("n,pfc,CAP,RM / 0,2,0,0 / 1,2,1,9 / 2,3,1,9", {"pfc": {1: 2, 2: 3}}),
}


@pytest.mark.parametrize(("text", "steps"), READ.values(), ids=READ)
def test_other_shapes(text, steps):
    assert steps_of(text) == steps


ASKED = {
    "a note on units": ("n,fr / 1,0.5 /  / Rates are in percent", "fr", [{1: 0.005}, {1: 0.5}]),
    "a heading that may reach": (",Fatality (%) / n,fr,frI / 1,0.2,0.5", "frI", [{1: 0.005}, {1: 0.5}]),
    "a tiny percentage": ("n,syr (%) / 1,0.8", "syr", [{1: 0.8}, {1: 0.008}]),
    "two units": ("n,fr (%) / day,share / 1,0.5", "fr", [{1: 0.005}, {1: 0.5}]),
    "arrivals in a period": ("from,to,UP / 3,4,10", "UP", [{3: 10, 4: 10}, {3: 5, 4: 5}]),
    "a point in a count": ("n,T / 1,500 / 9,1.000", "T", [{1: 500, 9: 1}, {1: 500, 9: 1000}]),
    "numbered rows or days": ("n,from,pfc / 1,1,2 / 2,9,3", "pfc", [{1: 2, 9: 3}, {1: 2, 2: 3}]),
    "days or weeks": ("time,pfc / 1,2 / 3,1", "pfc", [{1: 2, 3: 1}, {1: 2, 15: 1}]),
    "order of a date": ("date,pfc / 21/03/20,2 / 21/04/20,3", "pfc", [{1: 2, 32: 3}, {1: 2, 32: 3}]),
    "a mistyped change": ("day,input,value / 1,syr,0.5 / 1,pfc,2 / 9,sry,0.7", "syr", [{1: 0.5, 9: 0.7}, {1: 0.5}]),
}


@pytest.mark.parametrize(("text", "symbol", "meanings"), ASKED.values(), ids=ASKED)
def test_each_answer_gives_its_meaning(text, symbol, meanings):
    assert [steps_of(text, **answer)[symbol] for answer in question(steps_of, text).answers] == meanings


REFUSED = {
    "overlap": ("from,to,icf / 30,60,0.5 / 60,90,0.7", "has one value on day 60. A period includes its last day"),
    "backward period": ("from,to,icf / 60,30,0.5", "B2 (line 2): this period must end"),
    "unreadable end": ("from,to,icf / 30,60,0.5 / 70,Easter,0.7", "the end, 'Easter', cannot be read"),
    "ends alone": ("until,icf,pfc / 30,0.5,1", "on which day each row begins"),
    "months": ("month,pfc,syr / 1,2,1 / 2,1,1", "Add one, headed n or date."),
    "a unit with no size": ("n,rp (months) / 1,1", "rp cannot be converted from 'months'"),
    "people for a share": ("n,v / day,million people / 1,0.5", "v cannot be converted"),
    "an unknown unit": ("Name,Value,Unit / pfc,2,- / TN1,14,myriads", "TN1 cannot be converted from 'myriads'"),
    "a reduction": ("n,icf reduction (%) / 1,30", "is not icf (Infection control factor) itself"),
    "which fatality": ("n,pfc,致死率 / 1,2,0.01", "or frI (Fatality rate, isolated)"),
    "a day in a remark": ("pfc,2 / icf,0.5,from day 30", "icf is said to hold on some days only"),
    "a day in a name": ("pfc,2 / syr,0.9 / syr@30,0.5", "'syr@30' gives syr for some days only"),
    "changes with no header": ("1,pfc,1.2 / 30,icf,0.5", "a day seems to stand before icf"),
    "an end in other words": ("day,measure ends,icf / 30,60,0.5", "may say when each change ends"),
    "unknown words in brackets": ("n,fr (deaths/km) / 1,0.5", "looks like fr"),
    "ragged block": ("Input,Early,Late / pfc,1.2, / syr,,0.5", "several values side by side for pfc, syr"),
    "two tables": ("n,pfc / 1,2 /  / n,icf / 9,0.5", "A4 (line 4): a second table of inputs (icf)"),
    "tables side by side": ("n,pfc,,n,icf / 1,2,,5,0.5 / 9,1,,7,0.6", "Put all the inputs in one table"),
    "a restart": ("n,pfc / 1,2 / 9,1 /  / ,Cases / 2,40", "as if another table began"),
    "a change with no value": ("day,input,value / 1,icf,0.5 / 9,icf,", "C3 (line 3): icf has no value here"),
    "a cut": ("n,icf reduction / 1,0 / 10,0.3", "is not icf (Infection control factor) itself"),
    "a complement": ("n,pfc,1-syr / 1,2,0.2", "is not syr (Symptomatic rate) itself"),
    "a running total": ("n,pfc,cumulative T / 1,2,5 / 2,2,9", "Put each day's number under T"),
    "two versions": ("n,pfc low,pfc mid / 1,1,2", "'pfc low' is not an input"),
    "two regions": ("region,day,parameter,value / A,1,pfc,2 / B,5,pfc,3", "several of 'region' (A, B)"),
    "a change twice": ("day,input,value / 9,pfc,2 / 9,pfc,3", "pfc is 3 here, but 2 in C2"),
    "a change with no day": ("day,input,value / 9,pfc,2 / ,icf,0.5", "this row has values but no day"),
    "a start that disagrees": ("Start,2021-04-01 /  / date,pfc / 2021-03-01,2", "Make them agree"),
    "scenarios, not changes": ("scenario,input,value,from,to / A,icf,0.5,30,60 / B,pfc,2,1,9", "no inputs were found"),
}


@pytest.mark.parametrize(("text", "words"), REFUSED.values(), ids=REFUSED)
def test_what_could_change_the_meaning_stops_the_run(text, words):
    assert words in question(steps_of, text).text


def test_a_fault_that_repeats_is_reported_once():
    for value in ("high", 80):
        text = question(steps_of, [["n", "syr"], *([day, value] for day in range(1, 201))]).text
        assert "\n" not in text
        assert "199 more cells" in text


def test_whatever_is_not_used_is_named():
    inputs = inputs_of("Winter plan /  / n,pfc,beds / 1,2,5,,ask Jo / 9,1,6,,,7 /  / Source: the city")
    assert inputs.ignored == ["beds"]
    assert inputs.unread == ["row 1 ('Winter plan')", "row 7 ('Source: the city')", "the text from E4 (line 4) down"]
    assert "the numbers from F5 (line 5) down" in inputs.warnings[0]


def test_a_cell_formatted_as_a_percentage_is_not_converted_again():
    book = openpyxl.load_workbook(save_rows("a.xlsx", [["n", "fr (%)"], [1, 0.005], [2, 0.7]]))
    book.active["B2"].number_format = "0.0%"
    book.save("a.xlsx")
    assert steps_of(Path("a.xlsx")) == {"fr": {1: 0.005, 2: 0.007}}


def test_formulas_across_the_columns_are_evaluated_in_their_own_cells():
    save_rows("a.xlsx", [["n", 1, 2, 3], ["pfc", 2, "=B2", "=C2/2"], ["syr", 1, "=B3/2", "=1/0"]])
    assert "Inputs!D3: syr is the error #DIV/0!" in refusal("run a.xlsx")
    assert understood(edit("a.xlsx", {"D3": None}, "Inputs")) == {"pfc": {1: 2, 3: 1}, "syr": {1: 1, 2: 0.5}}


@pytest.mark.parametrize(
    ("header", "symbol"),
    [
        ("AP: Infected/day", "AP"),
        ("潜伏期間 lp(n)", "lp"),
        ("RM(n): Susceptible (Remainder)", "RM"),
        ("b(n): a share of v", "b"),
        ("P(n(night)): Infected at night", "P_night"),
        ("ΣAP(n)", "CAP"),
        ("∑ I(n)", "CI"),
        ("aIV(n)", "alV"),
        ("Tests T", "T"),
        *((header, None) for header in ("ΣP(n)", "P(n-1)", "P/TN", "1-syr", "pfc (old)", "Plan b", "95% CI", "T note")),
    ],
)
def test_one_symbol_among_other_words(header, symbol):
    match = recognise(header, MODELS["ohmori"])
    assert (match and match.best) == symbol


def test_what_cannot_be_linked_is_copied_and_said_so():
    save_rows("a.xlsx", [["n", "pfc", "fr (%)"], [1, 1.5, 0.5], [9, 1.2, 0.7]])
    warnings = cli("run a.xlsx --formulas --days 12 -o b.xlsx").stderr
    assert "fr" in warnings
    assert "its cells are in %" in warnings
    cells = {
        header.value: cell.value for header, cell in zip(*openpyxl.load_workbook("b.xlsx")["Model"][4:5], strict=True)
    }
    assert ("Inputs!" in cells["pfc"], cells["fr"]) == (True, 0.005)
    assert understood(edit("b.xlsx", {"C3": 0.9}, "Inputs"))["fr"] == {1: 0.005, 9: 0.009}


@pytest.mark.parametrize("name", ["across-sparse", "day-to", "long"])
def test_other_shapes_survive_a_second_run(name):
    rows = [line.split(",") for line in case(name).read_text().splitlines()]
    first = cli_json("run --formulas --days 130 -o b.xlsx", save_rows("a.xlsx", rows))
    assert cli_json("run b.xlsx -o c.csv")["inputs"] == first["inputs"]


def test_answers_are_remembered_in_the_workbook():
    save_rows("a.xlsx", [["week", "T"], [1, 700], [2, 1400]])
    cli("run a.xlsx --days 20 -o b.xlsx --unit", "T=per week")
    assert understood("b.xlsx") == {"T": {1: 100, 8: 200}}
    save_rows("c.xlsx", [["date", "pfc"], ["15/03/2021", 2], [date(2021, 1, 4), 3], ["20/04/2021", 1]])
    cli("run c.xlsx --days 60 -o d.xlsx --dates swapped")
    assert understood("d.xlsx") == {"pfc": {1: 2, 18: 3, 37: 1}}


def test_our_own_sheet_takes_no_other_unit():
    cli("template a.xlsx --days 3 --set fr=0.5")
    assert "fr cannot be in '%' on this sheet" in refusal("run", edit("a.xlsx", {("fr", 0): "fr (%)"}))


def test_an_array_formula_fills_an_input():
    with xlsxwriter.Workbook("a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["n", 1, 2, 3])
        sheet.write(0, 1, "T")
        sheet.write_array_formula(1, 1, 3, 1, "{=A2:A4*10}")
    assert steps_of(Path("a.xlsx")) == {"T": {1: 10, 2: 20, 3: 30}}


def test_inputs_are_told_from_counts():
    assert all(holds_inputs(book_of(case(name))) for name in RIGHT)
    assert holds_inputs(book_of("n,pfc / 1,high"))
    assert not any(holds_inputs(book_of(path)) for path in (CASES / "counts").iterdir())


@pytest.mark.parametrize("header", [["date", "doses"], ["日付", "検査数", "陽性者数"], ["town", "doses"]])
def test_a_sheet_of_data_does_not_compete_with_the_inputs(header):
    data = [header, *([f"2021-03-0{day}" if header[0] != "town" else "Ota", 5, 1][: len(header)] for day in (1, 2))]
    inputs = inputs_of(save_rows("a.xlsx", [["n", "pfc"], [1, 2]], Data=data))
    assert (inputs.scenario.model.name, inputs.sheets[0].given) == ("ohmori", ["pfc"])
    assert f"Data was taken for a table of data, so its {header[1]} was not read" in inputs.warnings[0]


def test_the_four_tables_of_the_manual_say_the_same():
    titles, _, *lines = (
        (ROOT / "docs/files.md").read_text(encoding="utf-8").split("```text\n")[1].split("\n```")[0].split("\n")
    )
    cells = r"\S+(?: \S+)*"
    edges = [title.start() for title in re.finditer(cells, titles)]
    for left, right in zip(edges, [*edges[1:], None], strict=True):
        starts = [left + header.start() for header in re.finditer(cells, lines[0][left:right])]
        rows = [[line[a:b].strip() for a, b in zip(starts, [*starts[1:], right], strict=True)] for line in lines]
        assert steps_of(rows) == LOCKDOWN


def test_percentages_in_an_xlsb_file_may_already_be_shares():
    with XlsbWriter("a.xlsb") as writer:
        writer.add_sheet("Inputs")
        writer.write_sheet([["n", "fr (%)"], [1, 0.005]])
    answers = question(steps_of, Path("a.xlsb")).answers
    assert [steps_of(Path("a.xlsb"), **answer)["fr"][1] for answer in answers] == [0.005, 0.00005]


@pytest.mark.parametrize("slip", ["x", "%", "d", "k"])
def test_a_slip_on_day_1_is_not_a_row_of_units(slip):
    Path("a.csv").write_text(f"n,pfc\n1,{slip}\n2,3\n3,3\n")
    assert f"B2 (line 2): pfc is '{slip}'" in refusal("run a.csv")


@pytest.mark.parametrize(
    "source",
    [
        "day,fr* / 1,0.5 / 30,0.4 /  / * in percent",
        "day,fr / (%), / 1,0.5 / 30,0.4",
        "day,fr* / 1,0.5 / * %",
        "day,fr,note / 1,0.5,a / 9,0.4,b / ,,* in percent",
    ],
)
def test_a_unit_under_the_days_is_asked_about(source):
    answers = question(steps_of, source).answers
    assert [steps_of(source, **answer)["fr"][1] for answer in answers] == [0.005, 0.5]


@pytest.mark.parametrize(
    "source",
    [
        "day,icf,active / 1,1,yes / 30,0.5,no",
        "day,icf,Use? / 1,1,1 / 30,0.5,0",
        "day,parameter,value,operation / 1,icf,1,set / 30,icf,0.5,multiply",
    ],
)
def test_a_column_that_may_change_what_a_row_does_is_asked_about(source):
    *leaving_out, using_all = question(steps_of, source).answers
    assert steps_of(source, **using_all) == {"icf": {1: 1, 30: 0.5}}
    assert all(steps_of(source, **answer) == {"icf": {1: 1}} for answer in leaving_out)


@pytest.mark.parametrize("column", [("active", "yes", "yes"), ("source", "who", "cdc"), ("type", "none", "masks")])
def test_a_column_that_cannot_is_not(column):
    assert steps_of("day,icf,{} / 1,1,{} / 30,0.5,{}".format(*column)) == {"icf": {1: 1, 30: 0.5}}


def test_a_level_with_a_plus_may_be_a_rise():
    for source in ("day,pfc / 1,1.5 / 30,+0.2", "day,pfc / 30,+20%"):
        assert "may be a rise" in question(steps_of, source).text
    assert steps_of("day,pfc,NAP / 1,+1.5E+00,0 / 30,+2E+00,+500") == {"pfc": {1: 1.5, 30: 2}, "NAP": {30: 500}}


@pytest.mark.parametrize("header", ["icf weakening", "icf lowered by", "pfc uplift", "pfc scaling"])
def test_words_that_make_another_quantity_of_a_symbol(header):
    assert "itself" in question(steps_of, f"day,{header} / 1,0 / 30,0.3").text
