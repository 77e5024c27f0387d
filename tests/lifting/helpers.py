"""Small workbooks with formulas of the user's own."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
from openpyxl.formula.translate import Translator

from tests.helpers import ROOT, cli

CASES = ROOT / "tests/cases/own-formulas"


def case(name):
    return Path(shutil.copy(CASES / f"{name}.xlsx", f"{name}.xlsx"))


def fill_down(sheet, cell, formula, last_row):
    first = sheet[cell]
    for row in range(first.row, last_row + 1):
        moved = sheet.cell(row, first.column)
        moved.value = Translator(formula, cell).translate_formula(moved.coordinate)


def edited_template(filled, typed=None, days=40, options="--formulas --set P1=200 --set pfc=2"):
    """Our workbook as a.xlsx. `filled` formulas go down to the last day, and `typed` cells are by sheet too."""
    cli(f"template a.xlsx --force --days {days} {options}")
    book = openpyxl.load_workbook("a.xlsx")
    for cell, formula in filled.items():
        fill_down(book["Model"], cell, formula, days + 4)
    for place, value in (typed or {}).items():
        name, _, cell = place.rpartition("!")
        sheet = book[name or "Model"] if (name or "Model") in book else book.create_sheet(name)
        sheet[cell] = value
    book.save("a.xlsx")
    return Path("a.xlsx")


def table(rows, filled, last_row, path="a.xlsx"):
    """A sheet of the user's own: typed rows from A1, and formulas filled down to a row."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, formula in filled.items():
        fill_down(book.active, cell, formula, last_row)
    book.save(path)
    return Path(path)


def as_csv(line):
    """The output, and the warnings."""
    told = cli(f"{line} -o out.csv").stderr
    return pd.read_csv("out.csv", index_col=0), told


def formula_in(path, cell, sheet="Model"):
    return openpyxl.load_workbook(path)[sheet][cell].value
