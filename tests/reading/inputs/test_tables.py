from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import PatternFill
from openpyxl.workbook.defined_name import DefinedName

from tests.helpers import cli, cli_json, edit, refusal, save_rows, understood, write_live

HEADER, DAYS = ["n", "pfc", "syr"], [[1, 2, 1], [2, 2, 0.5], [3, 2, 0.5]]
READ = {"pfc": {1: 2}, "syr": {1: 1, 2: 0.5}}
CHANGE = [["n", "syr"], [1, 1], [2, 0.5]]

SAME = {
    "title and offset": [["Plan for 2021"], [], *([None, None, *row] for row in [HEADER, *DAYS])],
    "blank rows": [HEADER, DAYS[0], [], DAYS[1], [], DAYS[2]],
    "units row": [HEADER, ["days", "number", "share"], *DAYS],
    "total": [HEADER, *DAYS, ["Total", 6, 2]],
    "unlabelled total": [HEADER, *DAYS, [None, "=SUM(B2:B4)"]],
    "notes below": [HEADER, *DAYS, [], ["Source: the city's 2021 plan"]],
    "newest first": [HEADER, *DAYS[::-1]],
    "block above": [["pfc", 2], [], *CHANGE],
    "block below": [*CHANGE, [], ["pfc", 2]],
    "block beside": [["n", "syr", None, "pfc", 2], [1, 1, None, "lp", 5], [2, 0.5]],
    "block with descriptions": [["Name", "Meaning", "Value"], ["pfc", "how catching it is", 2], [], *CHANGE],
    "block across": [["pfc", "lp", "rp"], [2, 5, 14], [], *CHANGE],
    "readable names": [["Day", "Potential infectious capacity", "symptomatic rate"], *DAYS],
    "names with symbols": [["Day (n)", "pfc (n)", "Symptomatic rate (syr)"], *DAYS],
    "odd characters": [[" N ", "ＰＦＣ", "Syr(n)\u00a0"], *DAYS],
    "header in two rows": [["Day", "Disease"], [None, "pfc", "syr"], *DAYS],
    "t for time": [["t", "pfc", "syr"], *DAYS],
    "no days": [HEADER[1:], *(row[1:] for row in DAYS)],
    "text values": [HEADER, ["1", " 2 ", "100%"], ["Day 2", "２", "0,5"], ["3", "2.0", "50 %"]],
    "counted by formula": [HEADER, DAYS[0], ["=A2+1", "=B2", "=C2/2"], ["=A3+1", '=IF(A4>9,1,"")', "=C3"]],
    "counts named like a setting": [[*HEADER, "deaths"], *([*row, 7] for row in DAYS)],
    "notes named like inputs": [[*HEADER, "note", "count"], [*DAYS[0], "T", 5], *DAYS[1:]],
}

REFUSED = {
    "near miss": ([["n", "sry"], [1, 0.5]], "Inputs!B1: 'sry' is not an input, but looks like syr"),
    "near miss of a name": ([["n", "Symptomatc rate"], [1, 0.5]], "looks like syr"),
    "near miss in a block": ([["pfc", 2], ["rpl", 9], [], *CHANGE], "'rpl' is not an input, but looks like rpI"),
    "column twice": ([["n", "pfc", "pfc(n)"], [1, 2, 3]], "second column for pfc"),
    "all in capitals": ([["N", "PFC", "N", "CAP", "CPI", "RM"], [1, 2, 1e6, 1, 0, 9]], "second column for"),
    "unknown day column": ([["Tag", "pfc", "syr"], [1, 2, 1], [20, 2, 0.5]], "--map Tag=n"),
    "day -1": ([HEADER, [-1, 2, 1]], "Inputs!A2: the day is -1"),
    "half a day": ([HEADER, [1.5, 2, 1]], "whole numbers"),
    "row without a day": ([HEADER, DAYS[0], [None, 3], DAYS[2]], "Inputs!A3: this row has values but no day"),
    "mistyped last day": ([HEADER, DAYS[0], ["2O", 3]], "'2O' is not a day"),
    "two tables": ([HEADER, *DAYS, [], HEADER, *DAYS], "day 1 is also in"),
    "values across": ([["pfc", 2, 2, 3]], "several values side by side"),
    "block against column": ([["syr", 0.3], [], *CHANGE], "but 0.3 in Inputs!B1"),
    "text in a block": ([["pfc", 2], ["lp", "five"], [], *CHANGE], "Inputs!B2: lp is 'five'"),
    "unclear comma": ([HEADER, [1, "1,500", 1]], "could mean 1500 or 1.5"),
    "superscript": ([["n", "TN1"], [1, "10⁶"]], "not a number"),
    "date for a number": ([HEADER, [1, date(2021, 1, 2), 1]], "pfc is a date"),
    "unclear dates": ([["date", "pfc"], ["01/02/2021", 2], ["02/02/2021", 3]], "day and month cannot be told apart"),
    "dates out of step": ([["n", "date", "pfc"], [1, date(2021, 1, 1), 2], [2, date(2021, 1, 9), 2]], "Inputs!B3"),
    "V beside one result": ([["n", "V", "CAP"], [1, 0.1, 5], [2, 0.1, 6]], "could be v or the result V"),
    "link to another file": ([HEADER, [1, "=[1]Plan!A1", 1]], "Inputs!B2: pfc is a formula with no stored value"),
    "circular input": ([HEADER, [1, "=B2+1", 1]], "circular"),
    "too many days": ([HEADER, [20_001, 2, 1]], "20,000"),
    "nothing": ([["Shopping"], ["milk", 2]], "no inputs were found"),
}


@pytest.mark.parametrize("rows", SAME.values(), ids=SAME)
def test_ordinary_layouts_read_the_same(rows):
    assert understood(save_rows("a.xlsx", rows)) == READ


@pytest.mark.parametrize(("rows", "message"), REFUSED.values(), ids=REFUSED)
def test_ambiguous_layouts_name_the_cause(rows, message):
    assert message in refusal("run", save_rows("a.xlsx", rows))


def test_a_table_with_no_results_reads_capitals_as_inputs():
    rows = [["N", "V", "I", "AL", "RP"], [1, 0.1, 0.5, 0.7, 9]]
    assert understood(save_rows("a.xlsx", rows)) == {"v": {1: 0.1}, "i": {1: 0.5}, "al": {1: 0.7}, "rp": {1: 9}}


def test_helper_columns_do_not_pick_another_model():
    assert understood(save_rows("a.xlsx", [["n", "pfc", "S", "E", "R"], [1, 2, 9, 9, 9]])) == {"pfc": {1: 2}}


def test_an_exact_match_wins():
    assert understood(save_rows("a.xlsx", [["n", "Tests", "T"], [1, 5, 9]])) == {"T": {1: 9}}
    assert understood(save_rows("a.xlsx", [["n", "V", "v"], [1, 100_000, 0.1]])) == {"v": {1: 0.1}}


def test_map_names_or_ignores_a_column():
    save_rows("a.xlsx", [["Tag", "sry", "pcf"], [1, 0.5, 9]])
    options = ["--map", "Tag=n", "--map", "sry=syr", "--map", "$C=ignore"]
    assert understood("a.xlsx", *options) == {"syr": {1: 0.5}}
    assert "Ignored, as not part of the model: pcf" in cli("run a.xlsx", *options).stdout
    assert understood(edit("a-results.xlsx", {("P1", 1): 7})) == {"syr": {1: 0.5}, "P1": {1: 7}}  # P1 is our column C


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,000", 1000),
        ("−2,500", -2500),
        ("1 000", 1000),
        ("1.234,5", 1234.5),
        ("(40)", -40),
        ("1e3", 1000),
        ("１，０００", 1000),
    ],
)
def test_numbers_as_text(text, value):
    assert understood(save_rows("a.xlsx", [["n", "NAP"], [1, text]])) == {"NAP": {1: value}}


def test_thousands_and_decimals_in_text_files():
    Path("a.csv").write_text("n;T;pfc\n1;1.000;1,5\n")
    assert understood("a.csv") == {"T": {1: 1000}, "pfc": {1: 1.5}}
    Path("a.csv").write_text("n;T\n1;1.000\n")
    assert "--decimal" in refusal("run a.csv")
    assert understood("a.csv", "--decimal", "point") == {"T": {1: 1}}
    Path("a.csv").write_text("n,T,pfc\n1,1,000,1.5\n")
    assert "more fields than the header" in refusal("run a.csv")


@pytest.mark.parametrize(
    "dates",
    [
        (date(2021, 1, 31), date(2021, 2, 2)),
        ("2021-01-31", "2021-02-02 00:00:00"),
        ("2021/1/31", "2021年2月2日"),
        ("31.01.2021", "02.02.2021"),
        ("1/31/21", "2/2/21"),
        ("Jan 31, 2021", "2 February 2021"),
        ("31-Jan-21", "Tue, Feb  2 2021"),
        (44227, 44229),
        (20210131, 20210202),
    ],
)
def test_dates_in_place_of_days(dates):
    found = cli_json("run", save_rows("a.xlsx", [["Date", "syr"], [dates[0], 1], [dates[1], 0.5]]))
    assert (found["start"], found["inputs"]["syr"]) == ("2021-01-31", {"1": 1, "3": 0.5})
    book = openpyxl.load_workbook("a-results.xlsx", data_only=True)
    assert book["Model"]["B7"].value.date() == date(2021, 2, 2)
    assert "Model!$B$5" in book["Summary"]._charts[0].series[0].cat.numRef.f


def test_day_and_month_are_told_apart_by_an_option_or_by_day_numbers():
    save_rows("a.xlsx", [["date", "pfc"], ["01/02/2021", 2], ["02/02/2021", 3]])
    assert cli_json("run a.xlsx --dates mdy")["inputs"]["pfc"] == {"1": 2, "32": 3}
    save_rows("b.xlsx", [["n", "date", "pfc"], [1, "01/02/2021", 2], [2, "02/02/2021", 3]])
    assert cli_json("run b.xlsx")["start"] == "2021-02-01"


def test_daily_tables_run_for_their_rows_and_others_until_it_is_over():
    assert cli_json("run", save_rows("a.xlsx", [["n", "syr"], [1, 1], [2, 1]]))["days"] == 2
    assert cli_json("run", save_rows("b.xlsx", [["n", "syr"], [1, 1], [101, 0.8]]))["days"] == 289
    assert cli_json("run", save_rows("c.xlsx", [["pfc", 1], ["lp", 5]]))["days"] == 365


def test_several_sheets_need_a_choice_but_hidden_ones_do_not():
    save_rows("a.xlsx", [HEADER, *DAYS], Old=[HEADER, [1, 9, 1]])
    assert "--sheet Inputs or --sheet Old" in refusal("run a.xlsx")
    assert understood("a.xlsx", "--sheet", "old") == {"pfc": {1: 9}}
    book = openpyxl.load_workbook("a.xlsx")
    book["Old"].sheet_state = "hidden"
    book["Inputs"].merge_cells("B2:B4")
    book["Inputs"]["XFD1048576"].fill = PatternFill("solid", fgColor="FFFF00")
    book.save("a.xlsx")
    assert understood("a.xlsx") == READ


def test_constants_on_another_sheet_or_as_defined_names():
    book = openpyxl.load_workbook(
        save_rows("a.xlsx", CHANGE, Settings=[["pfc", 2], ["syr", 0.9], ["Weeks of rest", 9]])
    )
    book.defined_names["rpI"] = DefinedName("rpI", attr_text="Settings!$B$3")
    book.save("a.xlsx")
    assert understood("a.xlsx") == READ | {"rpI": {1: 9}}
    assert "Settings!B2 gives syr as 0.9, but Inputs!B2 was used" in cli("run a.xlsx").stderr


def test_an_empty_cell_holds_among_inputs_and_is_zero_among_formulas():
    cli("template a.xlsx --days 9")
    edit("a.xlsx", {("syr", 5): None})
    assert understood("a.xlsx") == {}
    assert "Model!H9 is empty, so syr was kept at 1" in cli("run a.xlsx").stderr
    edit(write_live("b.xlsx", {}, 9), {("syr", 5): None})
    assert understood("b.xlsx") == {"syr": {1: 1, 5: 0}}
    assert "Model!H9 is empty, so syr is 0 on day 5" in cli("run b.xlsx").stderr


@pytest.mark.parametrize(
    "options",
    [
        "--map column:B=pfc",
        "--map $B=pfc",
        "--map column:B=pfc --sheet Inputs",
        "--map column:A=n --map column:B=pfc --sheet Inputs",
    ],
)
def test_a_column_letter_speaks_only_of_the_sheet_that_is_read(options):
    constants = [["lp", 4], ["rp", 9], ["rpI", 6], ["syr", 0.5]]
    save_rows("a.xlsx", [["n", "mine"], [1, 1.5], [9, 2]], Constants=constants)
    wanted = {"pfc": {1: 1.5, 9: 2}} | {symbol: {1: value} for symbol, value in constants}
    assert understood("a.xlsx", *options.split()) == wanted
    cli(f"run a.xlsx {options} --days 20 -o b.xlsx")
    assert understood(edit("b.xlsx", {"B1": 3}, "Constants")) == wanted | {"lp": {1: 3}}
