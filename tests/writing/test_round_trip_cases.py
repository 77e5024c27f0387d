"""Workbooks on which the round trip once failed, and others of their kinds."""

import shutil
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula

from tests.helpers import (
    ROOT,
    assert_same_results,
    cli,
    cli_json,
    edit,
    expected,
    model_cell,
    parts,
    refusal,
    replace_in_part,
    save_rows,
    schema_errors,
    stored_results,
    stored_summary,
    understood,
)
from tests.writing.spreadsheet_user import insert_row, status_of, without_stored_values

CHANGES = {"pfc": {1: 1.5, 5: 2, 12: 1.2}, "syr": {1: 0.9, 5: 0.8, 12: 0.7}}  # on the sheet In of most cases


@pytest.fixture(autouse=True)
def _cases(_in_scratch_folder):
    shutil.copytree(ROOT / "tests/cases/round-trip", ".", dirs_exist_ok=True)


def test_precision_as_displayed_is_refused_for_live_results_and_named_for_fixed_ones():
    assert "'Set precision as displayed' is on" in refusal("run as-displayed.xlsx --days 9 --formulas")
    assert "'Set precision as displayed' is on" in cli("run as-displayed.xlsx --days 9").stderr


def test_manual_calculation_is_kept_and_named_in_the_sheet_too():
    assert "only when you press F9" in cli("run manual.xlsx --days 9 --formulas -o a.xlsx").stderr
    title = openpyxl.load_workbook("a.xlsx", read_only=True)["Model"]["A1"].value
    assert "press F9" in title
    assert "results are live" not in title
    assert "press F9" in status_of("a.xlsx")
    replace_in_part("a.xlsx", "xl/workbook.xml", b' calcMode="manual"', b"")
    assert "F9" not in cli("run a.xlsx --formulas -o b.xlsx").stderr + status_of("b.xlsx")


def test_a_start_date_lasts_until_the_tables_own_first_date_changes():
    first = cli_json("run dated-changes.xlsx --start 2021-01-18 --days 50 --formulas -o a.xlsx")
    assert any("14 days earlier than its date" in warning for warning in first["warnings"])
    assert cli_json("run a.xlsx --formulas -o b.xlsx")["summary"] == first["summary"]
    assert parts("b.xlsx") == parts("a.xlsx")
    cli("run -o c.csv", edit("b.xlsx", {"A2": date(2021, 1, 25)}, "Inputs"))
    assert "\n1,2021-01-25," in Path("c.csv").read_text()


def test_they_recalculate_to_what_was_run(libreoffice):
    cases = {
        "dated-changes.xlsx --start 2021-01-18 --days 52": expected({"pfc": {1: 1.5, 48: 0.8}, "syr": {48: 0.8}}, 52),
        "circular.xlsx": expected(CHANGES, 30),
        "resaved.xlsx": expected(CHANGES, 30),
        "array-input.xlsx --set syr@20=0.2": expected({"syr": {1: 1, 10: 0.5, 20: 0.2}}, 30),
        "three-d-moved.xlsx": expected(CHANGES, 30),
    }
    for number, arguments in enumerate(cases):
        cli(f"run {arguments} --formulas -o {number}.xlsx")
    paths = libreoffice(*(without_stored_values(f"{number}.xlsx", f"{number}.xlsx") for number in range(len(cases))))
    for path, wanted in zip(paths, cases.values(), strict=True):
        assert_same_results(stored_results(path), wanted)
        assert status_of(path) == "Read the warnings below."  # each is cut off before its end
    assert stored_summary(paths[1], "In")["Peak"] == pytest.approx(expected(CHANGES, 30)["P"].max())
    assert openpyxl.load_workbook(paths[4], data_only=True)["Total"]["A1"].value == 3


def test_the_links_stop_short_of_what_is_under_the_table():
    cli("run circular.xlsx --formulas -o a.xlsx")
    assert "$B$1:$B$7," in model_cell(openpyxl.load_workbook("a.xlsx")["Model"], "pfc", 3).value


@pytest.mark.slow
def test_summary_flags_each_edit_to_the_users_sheet_that_model_cannot_follow(libreoffice):
    tables = {
        "changes": [["n", "pfc"], [1, 2], [5, 1.5]],
        "footer": [["n", "pfc"], [1, 2], [5, 1.5], ["Mean", 1.75]],
        "dated": [["date", "pfc"], [date(2021, 2, 1), 2], [date(2021, 2, 5), 1.5]],
        "daily": [["n", "pfc"], *([day, 2] for day in range(1, 9))],
        "worded": [["n", "pfc"], ["day 1", 2], ["day 5", 1.5]],
        "scaled": [["n", "syr (%)", "pfc"], [1, 80, "=1+1"], [5, 50, 3]],
    }
    for name, rows in tables.items():
        cli(f"run --days 8 --formulas -o {name}.xlsx", save_rows("in.xlsx", rows))
    cli("run changes.xlsx -o fixed.xlsx")
    book = openpyxl.load_workbook("footer.xlsx")
    insert_row(book, book["Inputs"], 4)
    book.save("footer.xlsx")
    edits = [
        ("changes", {"A4": 5, "B4": 3}, "WRONG: a day on Inputs is typed twice"),
        ("changes", {"A3": 4.5}, "WRONG: a day on Inputs"),
        ("changes", {"A4": "day 7", "B4": 3}, "has a value but no day"),
        ("changes", {"A4": 7, "B4": "1,5x"}, "WRONG: an input is not allowed"),
        ("changes", {"A4": 7, "B4": 3, "A5": 99, "B5": 1, "A9": "A remark"}, "Read the warnings"),
        ("footer", {"A4": 7, "B4": 3}, "WRONG: a day on Inputs"),
        ("dated", {"A2": date(2021, 1, 30)}, "now starts on another date"),
        ("daily", {"A2": 2, "A3": 1}, "The days on Inputs have changed"),
        ("daily", {"B4": 3}, "Read the warnings"),
        ("worded", {"A3": "day 6"}, "The days on Inputs have changed"),
        ("scaled", {"B3": 60}, "Inputs has changed"),
        ("scaled", {}, "Read the warnings"),
        ("fixed", {"B3": 1.6}, "Inputs has changed"),
        ("fixed", {}, "Read the warnings"),
    ]
    paths = [edit(f"{name}.xlsx", cells, "Inputs", f"{i}.xlsx") for i, (name, cells, _) in enumerate(edits)]
    for path, (*case, words) in zip(libreoffice(*paths), edits, strict=True):
        assert words in status_of(path), case


def test_a_link_that_the_user_has_altered_is_an_edit():
    link = model_cell(openpyxl.load_workbook("resaved.xlsx")["Model"], "pfc", 1).value
    assert "pfc is 3 on day 1, which disagrees" in refusal("run", edit("resaved.xlsx", {("pfc", 1): f"{link}*2"}))


class TestArrayFormulas:
    @staticmethod
    def arrays(path):
        cells = openpyxl.load_workbook(path)["Model"]._cells.values()
        return [cell.value.ref for cell in cells if isinstance(cell.value, ArrayFormula)]

    @pytest.mark.parametrize("options", ["--set syr@20=0.2", "--days 20"])
    def test_one_that_must_change_is_replaced_whole(self, options):
        assert "input formulas in the output: Model!H5:H34." in cli(f"run array-input.xlsx {options} -o a.xlsx").stderr
        assert self.arrays("a.xlsx") == []
        assert understood("a.xlsx")["syr"][10] == 0.5

    def test_one_that_need_not_change_is_kept(self):
        cli("run array-input.xlsx --set pfc=2 --days 33 --formulas -o a.xlsx")
        assert self.arrays("a.xlsx") == ["H5:H34"]
        assert understood("a.xlsx") == {"pfc": {1: 2}, "syr": {1: 1, 10: 0.5}}


def test_defined_names_and_tables_leave_the_users_sheets_unchanged():
    before = parts("named.xlsx")
    for _ in range(3):
        cli("run named.xlsx --formulas --in-place --days 30")
    sheets = ("xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml")
    assert [parts("named.xlsx")[name] for name in sheets] == [before[name] for name in sheets]


def test_our_validation_gives_way_to_the_users():
    book = openpyxl.load_workbook("overlap-validation.xlsx")
    book["Model"].add_data_validation(DataValidation("decimal", sqref="E25:F26 A9"))
    book.save("a.xlsx")
    cli("run a.xlsx --formulas -o b.xlsx")
    rules = openpyxl.load_workbook("b.xlsx")["Model"].data_validations.dataValidation
    areas = [area for rule in rules for area in rule.sqref.ranges]
    assert all(one.isdisjoint(other) for place, one in enumerate(areas) for other in areas[:place])
    ours = {str(rule.sqref): rule.formula1 for rule in rules if rule.errorTitle == "ohmori-xl"}
    assert {area for area in ours if CellRange(area).min_col == 5} == {"E21:E24", "E27:E20004"}
    assert (ours["F5:F24"], ours["F27:F20004"]) == ("E5", "E27")  # rp is at least that day's lp


def test_a_macro_sheet_is_kept_or_its_loss_is_named():
    assert "macro sheets, so these were left out: Macro1" in cli("run xlm.xlsm --days 9 -o x.xlsx").stderr
    assert not any(b"acrosheet" in content or "macrosheet" in name for name, content in parts("x.xlsx").items())
    assert openpyxl.load_workbook("x.xlsx").sheetnames == ["Model", "Summary", "Variables", "In"]
    assert schema_errors("x.xlsx") == set()
    cli("run xlm.xlsm --days 9")
    assert parts("xlm-results.xlsm")["xl/macrosheets/sheet1.xml"] == parts("xlm.xlsm")["xl/macrosheets/sheet1.xml"]


def test_a_macro_sheet_that_a_formula_needs_is_never_dropped():
    last = b"</sheetData>"
    replace_in_part(
        "xlm.xlsm", "xl/worksheets/sheet2.xml", last, b'<row r="9"><c r="H9"><f>Macro1!A1</f></c></row>' + last
    )
    assert "In!H9: this formula needs a macro sheet" in refusal("run xlm.xlsm --days 9 -o x.xlsx")


def test_only_one_tab_is_active_or_selected():
    cli("run no-bookviews.xlsx --days 9 -o a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    assert {book.active.title, *(sheet.title for sheet in book if sheet.sheet_view.tabSelected)} == {"In"}
