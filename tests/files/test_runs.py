"""Rows that are recognised as filled down read just as they do cell by cell."""

import random
from pathlib import Path

import openpyxl
import pytest

from ohmori_xl.files import xlsx
from ohmori_xl.files.filled_text import FilledText
from ohmori_xl.files.opening import open_book
from tests.helpers import BUSY, ROOT, write_live


def everything_in(path):
    return [
        (
            {row: [(*cell, type(cell[1])) for cell in cells.items()] for row, cells in sheet.rows.items()},
            {cell: sheet.formula(*cell) for cell in sheet.formulas},
            (sheet.percentages, sheet.struck, sheet.empty_texts, sheet.array_ranges, sheet.hidden_rows),
        )
        for sheet in open_book(Path(path)).sheets
    ]


def assert_reads_the_same(paths, monkeypatch):
    by_runs = [everything_in(path) for path in paths]
    assert any(sheet.filled_down for path in paths for sheet in open_book(Path(path)).sheets)
    monkeypatch.setattr(xlsx._Run, "through", lambda above, below: None)
    for path, found in zip(paths, by_runs, strict=True):
        assert found == everything_in(path), path


def test_a_live_sheet_is_a_few_runs():
    sheet = open_book(write_live("a.xlsx", BUSY, 300)).sheets[0]
    assert len(sheet.runs(range(5, 305))) < 50


def test_sheets_with_odd_cells_among_their_runs(monkeypatch):
    formulas = ["=A{0}+B{1}", "=SUM(A$1:A{0})", "=A{0}*{0}", '="row {0} & "&A{0}', "=1.{0}", "=A{1}+A9", "=LOG10(A{0})"]
    for seed in range(12):
        chance, book = random.Random(seed), openpyxl.Workbook()
        columns = [chance.choice([*formulas, 0.5, "text {0}", True, None, "#N/A"]) for _ in range(6)]
        for row in range(2, 130):
            if chance.random() < 0.03:
                continue
            for column, usual in enumerate(columns, 1):
                value = chance.choice([*formulas, 7, "", None]) if chance.random() < 0.01 else usual
                cell = book.active.cell(row, column, value.format(row, row - 1) if isinstance(value, str) else value)
                cell.number_format = "0%" if chance.random() < 0.005 else "General"
        book.save(f"{seed}.xlsx")
    assert_reads_the_same([f"{seed}.xlsx" for seed in range(12)], monkeypatch)


def test_workbooks_that_libreoffice_saved(monkeypatch):
    assert_reads_the_same(sorted(ROOT.glob("tests/cases/own-formulas/*.xlsx")), monkeypatch)


@pytest.mark.slow
def test_workbooks_that_others_made(shared, monkeypatch):
    paths = []
    for path in sorted([*shared.glob("public/**/*.xlsx"), *shared.glob("workbooks/**/*.xlsx")]):
        try:
            open_book(path)
        except xlsx.InputError:
            continue
        paths.append(path)
    assert_reads_the_same(paths, monkeypatch)


@pytest.mark.parametrize(
    ("above", "text"), [("A1", "A3"), ("A2", "A1"), ("1.09", "1.10"), ("A1", "B2"), ("\x0e1", "\x0e2")]
)
def test_text_that_does_not_count_up_is_no_run(above, text):
    assert FilledText.through(above, text, 7) is None
