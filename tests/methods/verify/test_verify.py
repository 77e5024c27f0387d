import re

import openpyxl
import pytest

import ohmori_xl
from ohmori_xl.base.progress import unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.files.opening import open_book
from ohmori_xl.methods.verify.check import examine
from ohmori_xl.models import MODELS
from tests import foreign
from tests.helpers import (
    BRISK,
    cli,
    cli_json,
    edit,
    parts,
    quietly,
    refusal,
    save_parts,
    save_rows,
    simulate,
    understood,
    write_live,
)

SHEET = foreign.SHEET
slow = pytest.mark.slow


def causes(path, **named):
    return [(each.cell.partition("!")[2], each.fault.name) for each in ohmori_xl.verify(path, **named).findings]


@slow
def test_the_reference_verdicts(shared):
    folder = shared / "workbooks/foreign"
    for name in ("fixed-lags", "offset-lags"):
        found = cli_json("verify", folder / f"{name}.xlsx")
        assert (found["cells_compared"], found["formulas_checked"], len(found["columns_missing"])) == (5250, 5250, 20)
    assert found["headline"] == "PASS"
    assert causes(folder / "two-faults.xlsx") == [("AZ74", "RULE"), ("BD124", "TYPED")]
    printed = cli("verify --report r.xlsx", folder / "two-faults.xlsx", status=1).stdout
    assert "Simulation!AZ74, day 70, RM" in printed
    assert "=W74-(AN74+AO74)" in printed
    assert "671,893.5442, and the engine has 571,893.5442" in printed


@pytest.mark.parametrize("lag", [each if each == "OFFSET" else pytest.param(each, marks=slow) for each in foreign.LAGS])
def test_other_peoples_sheets_pass_and_their_faults_are_found(lag):
    cell = foreign.build("a.xlsx", BRISK, 40, lag)
    verdict = ohmori_xl.verify("a.xlsx")
    assert (verdict.passed, len(verdict.columns_compared), verdict.columns_unknown) == (True, 26, ["split"])
    assert understood("a.xlsx")["P1"] == {1: 500}
    edit("a.xlsx", {cell("PI", 12): f"={cell('split', 12)}", cell("RT", 30): "=0"}, SHEET)
    assert causes("a.xlsx") == [(cell("PI", 12), "RULE"), (cell("RT", 30), "RULE")]  # not AS, which is split - PI


@pytest.fixture(scope="module")
def live_book(tmp_path_factory):
    return write_live(tmp_path_factory.mktemp("live") / "a.xlsx", BRISK, 22)


PLANTED = [each if each in ("PI", "p") else pytest.param(each, marks=slow) for each in MODELS["ohmori"].results]


@pytest.mark.parametrize("symbol", PLANTED)
def test_a_fault_planted_in_any_column_is_caught_and_located(live_book, symbol):
    book = open_book(live_book)
    sheet = book.sheets[0]
    cell = 4 + 20, next(column for column, header in sheet.rows[4].items() if header == symbol)
    sheet.formulas[cell] = f"({sheet.formula(*cell)}){'+1' if symbol.startswith('due') else '*1.0001'}"
    (found,) = examine(book, ReadOptions(), {}, unwatched, as_is=True)
    assert [(each.symbol, each.days) for each in found.faults] == [(symbol, [20])]


@pytest.mark.parametrize(
    ("formula", "fault"),
    [
        ("=1/0", "ERROR"),
        ("=FOO(1)", "UNEVALUATED"),
        ("=[1]Other!A1", "UNEVALUATED"),
        ('="x"', "RULE"),
        (None, "RULE"),
        (3.5, "TYPED"),
    ],
)
def test_it_never_passes_by_omission(live_book, formula, fault):
    assert causes(edit(live_book, {("RM", 9): formula}, to="a.xlsx"), as_is=True) == [("BM13", fault)]


def test_a_circular_reference_fails_by_address(live_book):
    (finding,) = ohmori_xl.verify(edit(live_book, {("RM", 9): "=BS13"}, to="a.xlsx"), as_is=True).findings
    assert "circular reference" in finding.explanation
    assert "Model!BM13" in finding.explanation


def test_an_error_in_a_helper_column_fails(live_book):
    assert causes(edit(live_book, {"BZ4": "Mine", "BZ9": "=1/0"}, to="a.xlsx"), as_is=True) == [("BZ9", "ERROR")]


def test_the_right_number_typed_over_a_formula_is_reported(live_book):
    assert causes(edit(live_book, {("CT", 9): 2700}, to="a.xlsx"), as_is=True) == [("AE13", "TYPED")]


def test_a_wrong_figure_on_summary_is_reported(live_book):
    assert causes(edit(live_book, {"B6": "=MAX(Model!Z5:Z6)"}, "Summary", to="a.xlsx")) == [("B6", "RULE")]


def test_stale_stored_values_fail(live_book):
    contents, part = parts(live_book), "xl/worksheets/sheet1.xml"
    save_parts("a.xlsx", contents | {part: re.sub(rb"(AE12\+O13</f><v>)2700", rb"\g<1>2000", contents[part])})
    found = cli_json("verify a.xlsx --as-is", status=1)
    assert found["findings"] == []
    assert [(each["cell"], each["value"], each["expected"]) for each in found["stale"]] == [("Model!AE13", 2000, 2700)]


@pytest.mark.parametrize(
    ("changes", "equations", "symbols", "words"),
    [
        ({}, {"N_night": "TN-CI-CPI-CDAS+CRI+CRT"}, {"N_night"}, "deaths=once"),
        ({"v": {4: 0.2, 20: 0.99}}, {}, {"V", "AP_night"}, "lacks our caps"),
        ({}, {"RI": "I<rpI+1>*(1-frI)"}, {"RI"}, "one day late"),
        ({}, {"RAS": "AS<rp-lp-1>*(1-fr)"}, {"RAS"}, "one day early"),
    ],
)
def test_known_variants_are_named(changes, equations, symbols, words):
    foreign.build("a.xlsx", BRISK | changes, 30, equations=equations)
    findings = ohmori_xl.verify("a.xlsx", as_is=True).findings
    assert findings
    assert {each.symbol for each in findings} <= symbols
    assert all(words in each.explanation for each in findings)


def test_the_other_deaths_setting_can_be_chosen():
    foreign.build("a.xlsx", BRISK, 30, equations={"N_night": "TN-CI-CPI-CDAS+CRI+CRT"})
    assert "PASS" in cli("verify a.xlsx --deaths once").stdout


def test_a_mapping_is_suggested_and_can_be_given():
    foreign.build("a.xlsx", BRISK, 20, headers={"RM": "Gesunde"})
    assert "--map Gesunde=RM" in cli("verify a.xlsx --as-is").stdout
    assert "--map Gesunde=RM says so outright" in cli("verify a.xlsx").stdout
    assert "RM" in cli_json("verify a.xlsx --as-is --map Gesunde=RM")["columns_compared"]


def test_inputs_and_results_on_separate_sheets():
    results = [["n", "CT"], [1, "=Inputs!B2"], [2, "=B2+Inputs!B3"]]
    assert (
        cli_json("verify", save_rows("a.xlsx", [["n", "T"], [1, 5], [2, 7]], Results=results))["formulas_checked"] == 2
    )


def test_plain_values_are_compared_and_called_that():
    results = simulate(BRISK, days=30)
    quietly(ohmori_xl.write, results, "a.csv")
    assert "no formulas were checked" in cli("verify a.csv").stdout
    results.assign(RM=results["RM"].round(1)).to_csv("b.csv")
    assert "rounded to 1 decimal place" in cli("verify b.csv", status=1).stdout
    results.loc[9, "CP"] += 1
    results.to_csv("c.csv")
    assert [(each.symbol, each.day) for each in ohmori_xl.verify("c.csv").findings] == [("CP", 9)]


def test_with_no_results_there_is_nothing_to_pass():
    cli("template a.xlsx --days 5")
    assert "no results to verify" in refusal("verify a.xlsx")


def test_the_report_marks_causes_apart_from_symptoms(live_book):
    cli("verify --report r.xlsx", edit(live_book, {("RM", 9): "=BK13"}, to="a.xlsx"), status=1)
    book = openpyxl.load_workbook("r.xlsx")
    assert book["Verdict"]["A1"].value == "a.xlsx: FAIL at Model!BM13"
    assert [cell.data_type for row in book["Verdict"] for cell in row if cell.value == "=BK13"] == ["s"]
    column = next(cell.column for cell in book["Workbook"][4] if cell.value == "RM")
    before, cause, after = (book["Workbook"].cell(4 + day, column).fill.fgColor.rgb for day in (8, 9, 10))
    assert len({before, cause, after}) == 3
