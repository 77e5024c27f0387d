"""Inputs that are formulas: what they give, and what happens when the file stores something else."""

import math
import subprocess
import sys
from contextlib import suppress
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.files.addresses import position
from ohmori_xl.files.opening import open_book
from ohmori_xl.reading.tables.cells import FormulaCells, PlainFormulas, _NeedsCalculator
from tests.calculator.test_calculator import book_of
from tests.helpers import cli, edit, parts, refusal, replace_in_part, save_parts, save_rows, understood

PLAN = [[1, 1], [30, 1.5], [60, 0.7]]
WORKBOOK = "xl/workbook.xml"


def as_if_calculated(path):
    """Without the request to recalculate that every library writes."""
    replace_in_part(path, WORKBOOK, b' fullCalcOnLoad="1"', b"")
    return path


def storing(formula, stored):
    with xlsxwriter.Workbook("a.xlsx") as book:
        sheet = book.add_worksheet("In")
        sheet.write_row(0, 0, ["n", "pfc"])
        sheet.write_row(1, 0, [1, None, None, None, 2])
        sheet.write_formula(1, 1, formula, None, stored)
    return "a.xlsx"


def test_a_schedule_that_is_looked_up_gives_its_values():
    rows = [["n", "pfc"], *([day, f"=LOOKUP(A{day + 1},Plan!$A$1:$B$3)"] for day in range(1, 201))]
    assert understood(save_rows("a.xlsx", rows, Plan=PLAN)) == {"pfc": {1: 1, 30: 1.5, 60: 0.7}}


def test_the_lookup_case_gives_its_epidemic(shared):
    assert "7,634" in cli("run -o a.csv", shared / "cases" / "verify" / "lookup-min.xlsx").stdout


def test_each_formula_of_the_small_case_gives_the_value_beside_it(shared):
    book = open_book(shared / "cases" / "verify" / "calc-min.xlsx")
    sheet, evaluator = book.sheets[0], Evaluator(book)
    assert [evaluator.value(sheet, row, 3) for row in range(1, 10)] == [sheet.value(row, 4) for row in range(1, 10)]


@pytest.mark.parametrize("name", ["table", "let", "quotient", "lookup-schedule", "vlookup"])
def test_sound_sheets_get_the_values_that_libreoffice_gave(shared, name):
    book = open_book(shared / "cases" / "verify" / f"{name}.xlsx")
    # LibreOffice 7 stored #NAME? for LET. The sheet `good` is the same without it.
    stored = open_book(shared / "cases" / "verify" / "good.xlsx").sheets[0] if name == "let" else book.sheets[0]
    sheet, evaluator = book.sheets[0], Evaluator(book)
    values = {cell: evaluator.value(sheet, *cell) for cell in sheet.formulas}
    assert len(values) > 6000
    assert [c for c, each in values.items() if not math.isclose(each, stored.value(*c), abs_tol=1e-9)] == []
    assert bool(evaluator.in_own_range) == (name == "vlookup")


def test_a_lookup_in_a_range_that_depends_on_it_is_evaluated_and_named():
    cells = {"A1": 1, "B1": 5, "C1": "=VLOOKUP(1,$A$1:$A$3,1,FALSE)"}
    for row in (2, 3):
        cells |= {f"A{row}": f"=A{row - 1}+1", f"B{row}": f"=2*VLOOKUP(A{row}-1,$A$1:$B$3,2,FALSE)"}
    book = book_of(cells)
    sheet, evaluator = book.sheets[0], Evaluator(book)
    assert [evaluator.value(sheet, *position(cell)) for cell in ("B2", "B3", "C1")] == [10, 20, 1]
    assert evaluator.in_own_range == {(sheet, 2, 2)}


@pytest.mark.parametrize(("formula", "stored"), [("=4/2", 3), ("=E2", 3), ("=4/2", 0.5)])
def test_a_value_that_a_spreadsheet_stored_is_not_overruled_unasked(formula, stored):
    as_if_calculated(storing(formula, stored))
    message = refusal("run a.xlsx")
    assert f"In!B2: its formula, {formula}, gives 2 here" in message
    assert f"stored {stored}." in message
    assert "--trust stored or --trust formulas" in message
    assert understood("a.xlsx", "--trust", "formulas") == {"pfc": {1: 2}}
    assert understood("a.xlsx", "--trust", "stored") == {"pfc": {1: stored}}
    assert f"the stored values were used: In!B2 ({stored}, not 2)" in cli("run a.xlsx --trust stored").stderr


@pytest.mark.parametrize(("formula", "stored"), [("=4/2", 0), ("=4/2", "#DIV/0!"), ("=1/0", 2), ('="a"', "b")])
def test_any_kind_of_difference_is_a_question_with_two_answers(formula, stored):
    book = open_book(Path(as_if_calculated(storing(formula, stored))))
    with pytest.raises(InputError) as raised:
        FormulaCells(book, ReadOptions()).value(book.sheets[0], 2, 2)
    assert [choice.value for choice in raised.value.problems[0].choices] == ["stored", "formulas"]


def test_excel_in_manual_calculation_is_a_spreadsheet_too():
    storing("=4/2", 0)
    replace_in_part("a.xlsx", WORKBOOK, b'calcId="124519" fullCalcOnLoad="1"', b'calcId="191029" calcMode="manual"')
    assert "stored 0." in refusal("run a.xlsx")


def test_no_question_is_asked_of_a_value_that_was_never_calculated():
    assert understood(storing("=4/2", 3)) == {"pfc": {1: 2}}
    assert understood(storing("=4/2", 0), "--trust", "stored") == {"pfc": {1: 2}}
    assert understood(as_if_calculated(storing("=_xlfn.LET(_xlpm.x,2,_xlpm.x)", "#NAME?"))) == {"pfc": {1: 2}}
    assert understood(as_if_calculated(storing("=2/3*3", 2.0000000000001))) == {"pfc": {1: 2}}


def test_inputs_filled_by_one_array_formula_are_calculated():
    with xlsxwriter.Workbook("a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["n", "T"])
        sheet.write_column(1, 0, [1, 2, 3])
        sheet.write_array_formula("B2:B4", "{=A2:A4*10}")
    assert understood("a.xlsx") == {"T": {1: 10, 2: 20, 3: 30}}


SOURCES = {
    "change days": [["n", "pfc", "T", "deaths"], [1, 2.25, 10, "once"], [5, 3, None], [8, None, 20]],
    "change dates": [["date", "pfc", "T"], [date(2021, 3, 1), 2.25, None], [date(2021, 3, 5), 3, 10]],
    "every day": [["n", "pfc", "T"], [1, 2.25, "10"], *([day, 3 if day == 5 else None, 0] for day in range(2, 13))],
}


@pytest.fixture(params=SOURCES)
def linked(request):
    cli("run --formulas --days 12 -o live.xlsx", save_rows("a.xlsx", SOURCES[request.param]))
    return "live.xlsx"


def test_our_own_workbook_follows_an_edit_by_a_program_that_does_not_recalculate(linked):
    assert understood(edit(linked, {"B2": 1.75}, sheet="Inputs", to="dropped.xlsx"))["pfc"] == {1: 1.75, 5: 3}
    contents = parts(linked)
    source = open_book(Path(linked)).package.sheet_parts()["Inputs"]
    contents[source] = contents[source].replace(b"<v>2.25</v>", b"<v>1.75</v>")
    contents[WORKBOOK] = contents[WORKBOOK].replace(b' fullCalcOnLoad="1"', b"")  # as Excel leaves it
    save_parts("stale.xlsx", contents)
    assert understood("stale.xlsx")["pfc"] == {1: 1.75, 5: 3}


@pytest.mark.parametrize("live", ["", "--formulas"])
def test_our_own_copies_of_an_edited_cell_are_followed_though_stale(live):
    Path("a.csv").write_text("n,pfc\n1,2.25\n")
    cli(f"run a.csv --days 12 {live} -o b.xlsx")
    contents, model = parts("b.xlsx"), open_book(Path("b.xlsx")).package.sheet_parts()["Model"]
    contents[model] = contents[model].replace(b"<v>2.25</v>", b"<v>1.75</v>", 1)
    contents[WORKBOOK] = contents[WORKBOOK].replace(b' fullCalcOnLoad="1"', b"")
    save_parts("b.xlsx", contents)
    assert understood("b.xlsx")["pfc"] == {1: 1.75}


def test_plain_formulas_give_what_the_calculator_does():
    sources = {
        "A1": 2.5,
        "A2": " once ",
        "A3": "a  b",
        "A4": True,
        "A5": "",
        "A6": "7",
        "A7": -1,
        "A8": "=A1+1",
        "A9": "=B9",
    }
    forms = ["A{}", "$A${}+1", "TRIM(A{})", "'My inputs'!A{}+12", "A{}+1.5", "TRIM(A{})+1"]
    cells = {
        f"{letter}{row}": f"={form.format(row)}"
        for letter, form in zip("BCDEFG", forms, strict=True)
        for row in range(1, 11)
    }
    book = book_of(sources | cells, **{"My inputs": sources})
    plain, evaluator, sheet, values = PlainFormulas(book), Evaluator(book), book.sheets[0], {}
    for cell in cells:
        with suppress(_NeedsCalculator):
            values[cell] = plain.value(sheet, *position(cell))
    assert values == {cell: evaluator.value(sheet, *position(cell)) for cell in values}
    assert {"B1", "B2", "C8", "D2", "E1"} <= set(values)


@pytest.mark.parametrize("linked", ["change days"], indirect=True)
def test_running_our_own_live_workbook_does_not_load_the_calculator(linked):
    script = (
        "import atexit, sys, ohmori_xl.cli as c; atexit.register(lambda: print('formulas' in sys.modules)); c.main()"
    )
    command = [sys.executable, "-c", script, "run", linked, "--formulas", "-o", "b.xlsx"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.endswith("False\n")
