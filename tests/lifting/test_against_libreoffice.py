"""Workbooks are edited at random, and other inputs typed in. Every column must be what LibreOffice calculates."""

import math
import shutil

import openpyxl
import pytest

import ohmori_xl
from tests.helpers import BRISK, cli, model_cell, quietly
from tests.lifting.random_sheets import CONSTANTS, FIRST, Editor

DAYS = 30
TYPED = {"pfc": (1.2, 2.4), "fr": (0.01, 0.1), "syr": (0.5, 0.9), "lp": (2, 4)}


def edited(seed):
    """Returns the options for a run with other inputs. `typed.xlsx` has those typed in."""
    editor = Editor("base.xlsx", seed)
    random, has_own_equations = editor.random, seed % 3 == 0
    for _ in range(random.randint(0, 3)):
        editor.add_rule()
    for _ in range(8):
        editor.add_column()
    for _ in range(random.randint(1, 2) * has_own_equations):
        editor.edit_equation()
    editor.book.save(f"edited{seed}.xlsx")

    changes = {symbol: round(random.uniform(*span), 0 if symbol == "lp" else 2) for symbol, span in TYPED.items()}
    for symbol, value in changes.items():
        model_cell(editor.sheet, symbol, 1).value = value
    for row, (name, value) in enumerate(CONSTANTS.items(), 2):
        if is_read(editor, name):
            changes[name] = editor.book["My numbers"].cell(row, 2).value = value + 1 if name == "delay" else value * 1.5
    editor.book.save(f"typed{seed}.xlsx")
    return changes, "sheet" if has_own_equations else None


def is_read(editor, name):
    cells = {"limit": ("limit", "$B$7"), "weight": ("$B$3",), "delay": ("$B$4",), "price": ("$B$5",)}[name]
    formulas = (str(cell.value) for row in editor.sheet.iter_rows(min_row=FIRST) for cell in row)
    return any(
        each in formula for formula in formulas if "'My numbers'!" in formula or "limit" in formula for each in cells
    )


def calculated(path):
    rows = list(openpyxl.load_workbook(path, data_only=True)["Model"].iter_rows(min_row=FIRST - 1, values_only=True))
    return {header: cells for header, *cells in zip(*rows, strict=True) if header not in (None, "n", "date")}


def is_same(ours, theirs):
    if theirs is None or (isinstance(theirs, str) and (theirs.startswith("#") or not theirs)):
        return ours is None or ours == "" or ours != ours
    if isinstance(theirs, str) or isinstance(ours, str | None):
        return ours == theirs
    return math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-6)


def differences(ours, theirs, model_inputs):
    return [
        (symbol, day, one, other)
        for symbol, cells in theirs.items()
        for day, (one, other) in enumerate(zip(ours[symbol], cells, strict=True), 1)
        if not is_same(one, other) and not (symbol in model_inputs and day > 1)
    ]


def write_base():
    steady = {symbol: value for symbol, value in BRISK.items() if not isinstance(value, dict)} | {"T": 50}
    cli(
        f"template base.xlsx --formulas --days {DAYS} --start 2021-02-10",
        *(f"--set={s}={v}" for s, v in steady.items()),
    )


def check(seeds, libreoffice):
    write_base()
    runs = {}
    for seed in seeds:
        changes, equations = edited(seed)
        options = {"changes": changes, "equations": equations}
        frame = quietly(ohmori_xl.run, f"edited{seed}.xlsx", f"out{seed}.xlsx", formulas=True, **options)
        runs[seed] = {symbol: frame[symbol].tolist() for symbol in frame}
        shutil.copy(f"out{seed}.xlsx", f"stored{seed}.xlsx")
        openpyxl.load_workbook(f"out{seed}.xlsx").save(f"out{seed}.xlsx")  # which drops the stored values
    names = [f"{kind}{seed}.xlsx" for seed in seeds for kind in ("typed", "out")]
    recalculated = dict(zip(names, libreoffice(*names), strict=True))
    for seed, ours in runs.items():
        for path in (recalculated[f"typed{seed}.xlsx"], recalculated[f"out{seed}.xlsx"], f"stored{seed}.xlsx"):
            assert differences(ours, calculated(path), ("TN1", "P1"))[:3] == [], f"seed {seed}, {path}"


def test_a_few_edited_workbooks(libreoffice):
    check(range(4), libreoffice)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(4, 64, 15))
def test_many_edited_workbooks(first, libreoffice):
    check(range(first, first + 15), libreoffice)
