"""Ohmori's model in styles that its author might have used, and the faults that such sheets get."""

import shutil
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference
from openpyxl.formula.translate import Translator

import ohmori_xl
from ohmori_xl import ReadOptions
from ohmori_xl.base.hints import options_in
from ohmori_xl.calculator.evaluator import Evaluator, Unevaluated
from ohmori_xl.commands.verify import VerifyRequest, verify
from ohmori_xl.files.opening import open_book
from ohmori_xl.methods.verify.verdict import coverage, foremost
from tests import foreign
from tests.foreign import SHEET
from tests.helpers import BRISK, ROOT, cli, cli_json, edit, quietly, refusal, save_rows

slow = pytest.mark.slow
CASES = ROOT / "tests/cases/handmade"
SOUND = (
    "zero-padding negative-days descriptions-below column-numbers helpers everything morning-and-night check-column "
    "sumif-lags index-lags table-reference three-scenarios typed-in-chain"
)
FAULTS = {
    "wrong-on-second-sheet": ("Work!H19", "RAS", "1.0101 times"),
    "wrong-at-zero": ("Sheet1!AG62", "PI", "OFFSET(syr, -(lp+1), 0)=0 is TRUE"),
    "wrong-with-input-sheet": ("Sheet1!AI53", "p", "1.42857 times"),
    "wrong-day-skipped": ("Sheet1!A76", "n", "must be day 41"),
    "wrong-empty-cell": ("Sheet1!AT79", "RI", "The cell is empty."),
    "wrong-dropped-term": ("M!K3", "detected", "It ignores q_prime."),
}
LIMITS = {
    "wrong-floor": "MAX(icf, 0.2) gives 0.2",
    "wrong-late-ceiling": "MIN(T, 5000) gives 5000, in Sheet1!AA96:AA115 (CP, from day 61)",
    "wrong-bounded-result": "MAX(0, CAP-CPI-CDAS[n-1]-CRAS) gives 0",
    "one-fixed-lag": "PI (in Sheet1!AG105)",
    "wrong-short-range": "Only 40 of the 80 days are covered by Sheet1!X3",
    "wrong-chart": "Only 40 of the 80 days are covered by a chart",
}


@cache
def verdict_on(name):
    return verify(VerifyRequest(CASES / f"{name}.xlsx")).verdict


def first_quick(names):
    first, *others = names
    return [first, *(pytest.param(name, marks=slow) for name in others)]


def mended(path, verdict):
    """A copy with every formula that the verdict proposes."""
    book = openpyxl.load_workbook(path)
    for first, *_ in verdict.faults:
        origin, _, last = first.proposed_for.partition(":")
        for (cell,) in book[first.cell.rpartition("!")[0]][f"{origin}:{last or origin}"]:
            cell.value = Translator(first.proposed, origin).translate_formula(cell.coordinate)
    book.save("mended.xlsx")
    return "mended.xlsx"


@pytest.mark.parametrize("name", first_quick(["two-sheets", *SOUND.split()]))
def test_sound_sheets_pass_and_so_they_do_with_every_option_that_is_suggested(name):
    verdict = verdict_on(name)
    assert (verdict.headline, verdict.inputs_not_probed) == ("PASS", {})
    for option in (each for line in foremost(verdict) + coverage(verdict) for each in options_in(line)):
        again = ohmori_xl.verify(CASES / f"{name}.xlsx", options=ReadOptions(**{option.name: option.value}))
        assert (again.headline, again.columns_compared) == ("PASS", verdict.columns_compared)


@slow
def test_no_map_is_suggested_for_a_column_of_zeros():
    assert "check" not in ohmori_xl.verify(CASES / "check-column.xlsx", as_is=True).suggested_maps


@pytest.mark.parametrize("name", first_quick(FAULTS))
def test_one_cause_is_one_fault_and_its_formula_mends_it(name):
    cell, symbol, words = FAULTS[name]
    ((first, *_),) = verdict_on(name).faults
    assert (first.cell, first.symbol) == (cell, symbol)
    assert words in first.explanation
    assert ohmori_xl.verify(mended(CASES / f"{name}.xlsx", verdict_on(name))).headline == "PASS"


@pytest.mark.parametrize("name", first_quick(LIMITS))
def test_a_limit_is_named_with_its_bound(name):
    (limit,) = verdict_on(name).limits
    assert LIMITS[name] in limit
    assert verdict_on(name).headline != "PASS"


@slow
def test_a_typed_number_that_stops_an_input_from_carrying_on_is_noted():
    assert "The 1 typed in Sheet1!I85 stops an earlier change of icf" in verdict_on("typed-in-chain").cautions[0]


@slow
@pytest.mark.parametrize("sheet", ["Sheet1", "Work"])
def test_either_sheet_of_one_table_stands_for_the_whole(sheet):
    found = cli_json(f"verify --as-is --sheet {sheet}", CASES / "two-sheets.xlsx")
    assert (len(found["columns_compared"]), found["continued_on"]) == (37, ["Work"])


def test_of_several_scenarios_the_worst_leads():
    rows = [["n", "T", "CT"], [1, 5, "=B2"], [2, 7, "=C2+B3"]]
    save_rows("a.xlsx", rows, Second=[*rows[:2], [2, 7, "=B3"]], Third=rows)
    found = cli_json("verify a.xlsx --report r.xlsx", status=1)
    others = [each["headline"] for each in found["other_sheets"]]
    assert (found["headline"], others) == ("FAIL at Second!C3", ["PASS", "PASS"])
    assert "PASS: sheet 'Third' of a.xlsx" in cli("verify a.xlsx", status=1).stdout
    assert cli_json("verify a.xlsx --sheet Third")["other_sheets"] == []


def test_batch_takes_each_scenario_and_skips_them_only_when_all_are_done():
    rows = [["n", "T", "CT"], [1, 5, "=B2"], [2, 7, "=C2+B3"]]
    save_rows("a.xlsx", rows, **{"a|b": [*rows[:2], [2, 9, "=B3"]]})
    table = quietly(ohmori_xl.batch, "a.xlsx", "out", verify=True, jobs=1)
    assert table["verdict"].tolist() == ["PASS, on the input", "FAIL at a|b!C3, on the input"]
    assert table["output"].iloc[1] == "a-results/2-a-b.xlsx"
    assert "1 up to date" in cli("batch a.xlsx -o out --verify --jobs 1", status=1).stdout
    Path("out", table["output"].iloc[1]).unlink()
    assert "0 up to date" in cli("batch a.xlsx -o out --verify --jobs 1", status=1).stdout


def test_batch_does_not_take_the_halves_of_a_plan_for_scenarios():
    save_rows("a.xlsx", [["n", "pfc"], [1, 2]], Second=[["n", "syr"], [1, 0.5]])
    assert "--sheet" in cli("batch a.xlsx -o out --jobs 1", status=1).stderr


@slow
def test_batch_gives_the_verdicts_that_verify_gives():
    names = [*FAULTS, "wrong-floor", "morning-and-night", "two-sheets"]
    table = quietly(ohmori_xl.batch, [CASES / f"{name}.xlsx" for name in names], "out", verify=True, jobs=1)
    verdicts = {Path(source).stem: verdict for source, verdict in table["verdict"].items()}
    assert verdicts == {name: f"{verdict_on(name).headline}, on the input" for name in names}


def test_batch_does_not_pass_a_file_that_verify_refuses():
    save_rows("a.xlsx", [["n", 1, 2, 3], ["pfc", 1, 2, 2], ["T", 5, 7, 7], ["CT", 5, 12, 19]])
    refusal("verify a.xlsx")
    (verdict,) = quietly(ohmori_xl.batch, "a.xlsx", "out", verify=True, jobs=1)["verdict"]
    assert verdict.startswith("COULD NOT CHECK the input")


@slow
def test_a_pasted_row_is_one_fault():
    cell = foreign.build("a.xlsx", {}, 30, "OFFSET")
    edit("a.xlsx", {cell(symbol, 20): 0 for symbol in ("CP", "I", "CI", "DAS", "V")}, SHEET)
    (cells,) = ohmori_xl.verify("a.xlsx").faults
    assert (len(cells), "On day 20, 5 columns hold values" in cells[0].explanation) == (5, True)


@pytest.mark.parametrize("odd", [3.5, pytest.param("=0", marks=slow), pytest.param(None, marks=slow)])
def test_an_odd_cell_of_a_helper_column_is_one_fault_and_its_formula_mends_it(odd):
    cell = foreign.build("a.xlsx", BRISK, 24, "OFFSET", {"AS": "split*(1-syr)"})
    verdict = ohmori_xl.verify(edit("a.xlsx", {cell("split", 20): odd}, SHEET), as_is=True)
    assert [(each.symbol, each.day) for each in verdict.findings] == [("split", 20)]
    assert ohmori_xl.verify(mended("a.xlsx", verdict), as_is=True).headline == "PASS"


@slow
def test_a_row_inserted_between_two_days_is_one_fault():
    class WithGap(foreign.Foreign):
        def cell(self, symbol, day):
            return super().cell(symbol, day + (day > 20))

        def _reference(self, match, day):
            text = super()._reference(match, day)
            return text.replace(f"{foreign.FIRST_ROW + day - 1},-", f"{foreign.FIRST_ROW + day - 1 + (day > 20)},-")

    WithGap(BRISK, 45, "OFFSET", {"split": None, "PI": "AP<lp+1>*syr", "AS": "AP<lp+1>*(1-syr)"}).save("a.xlsx")
    (cells,) = ohmori_xl.verify("a.xlsx").faults
    assert f"Row 24 of {SHEET} stands between two days" in cells[0].explanation


@slow
@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ({"AP_night": f"IF(RP<1,0,{foreign.EQUATIONS['AP_night']})"}, "does not hold where RP<1 is TRUE"),
        ({"split": "MIN(AP<lp+1>,50000)"}, "(split). The model has no such bound, so PI"),
        ({"CP": "IF((n>30)*(n<36),MIN(T,8000),T)*bp*P/TN"}, "MIN(T, 8000) gives 8000"),
        ({"CP": "IF(v>0.6,IF(T>9000,0,1),1)*T*bp*P/TN"}, "T>9000 is TRUE"),
        ({"CP": "IFERROR(T*bp*P/TN,0)"}, "No inputs were found with which IFERROR(T*bp*P/TN, …) meets an error"),
    ],
)
def test_branches_that_results_days_or_other_branches_decide(equations, words):
    foreign.build("a.xlsx", {"P1": 5}, 60, "OFFSET", equations)
    (limit,) = ohmori_xl.verify("a.xlsx").limits
    assert words in limit


@slow
def test_branches_that_agree_with_the_model_both_ways_leave_a_plain_pass():
    guards = {"CP": "IF(T=0,0,T*bp*P/TN)", "V": "MAX(0,MIN(TN1*(v-b),TN-CI-CAP))", "I": "CP'*MIN(1,i')"}
    foreign.build("a.xlsx", {}, 45, "OFFSET", guards)
    assert ohmori_xl.verify("a.xlsx").headline == "PASS"


def spoiled_textbook():
    shutil.copy(ROOT / "tests/cases/own-formulas/textbook-seir.xlsx", "a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    sheet, chart = book.active, LineChart()
    sheet["C30"], sheet["E40"], sheet["K6"] = 50, "=E39+0.2*D39", "=MAX(D2:D31)"
    sheet["K7"], sheet["K8"] = "=SUM(E2:E8)", "=SUM(E9:E15)"  # weekly totals are meant to be short
    chart.add_data(Reference(sheet, 2, 1, 2, 41), titles_from_data=True)
    sheet.add_chart(chart)
    book.save("a.xlsx")
    return [
        "Sheet1!C30",
        "changes midway down a column, in Sheet1!E40 (Recovered).",
        "Only 30 of the 60 days are covered by Sheet1!K6:",
        "Only 40 of the 60 days are covered by a chart",
    ]


def test_another_model_is_called_that_and_what_needs_no_model_is_listed():
    expected = spoiled_textbook()
    printed = refusal("verify a.xlsx")
    assert all(words in printed for words in ("not one of our models", "--equations sheet", *expected))
    assert "K7" not in printed


def test_following_the_pointer_checks_what_needs_no_model():
    expected = spoiled_textbook()
    printed = cli("verify a.xlsx --equations sheet", status=1).stdout
    assert printed.startswith("FAIL: a.xlsx has 1 fault.")
    assert all(words in printed for words in expected)
    sound = ROOT / "tests/cases/own-formulas/textbook-seir.xlsx"
    assert cli("verify --equations sheet --report r.xlsx", sound).stdout.startswith("PASS (its own equations")


def test_values_that_are_no_model_of_ours_are_refused():
    assert "not one of our models" in refusal("verify", CASES / "two-models.xlsx")


def test_formulas_under_our_names_that_are_mostly_not_ours():
    rows = [[day, 5, 7, 9, f"=B{day + 1}*3", f"=C{day + 1}*3", f"=D{day + 1}*3"] for day in range(1, 6)]
    save_rows("a.xlsx", [["n", "T", "NAP", "UP", "CT", "CNAP", "CUP"], *rows])
    assert "--model ohmori" in refusal("verify a.xlsx")
    assert len(ohmori_xl.verify("a.xlsx", options=ReadOptions(model="ohmori")).faults) == 3


def test_the_calculator_gives_what_excel_stored_or_nothing():
    book = open_book(CASES / "calculator.xlsx")
    sheet, evaluator = book.sheets[0], Evaluator(book)
    values = {cell: evaluator.value(sheet, *cell) for cell in sheet.formulas}
    assert len(values) == 5
    assert all(isinstance(value, Unevaluated) or value == sheet.value(*cell) for cell, value in values.items())
