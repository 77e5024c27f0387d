"""Seeded sequences of edits and runs. After each, LibreOffice must calculate the numbers that `run` gave.

Set OHMORI_XL_SEEDS=100:140 to try other sequences.
"""

import os
import random
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.run import RunRequest, run
from ohmori_xl.reading.changes import Adjustments
from tests.helpers import cli, parts, save_rows
from tests.writing import spreadsheet_user as user

SEEDS = range(*map(int, os.environ.get("OHMORI_XL_SEEDS", "0:6").split(":")))
ROUNDS = 3
DAYS = 16
VALUES = {"pfc": (1.2, 2, 3.5), "syr": (0.5, 0.9), "UP": (3, 40), "lp": (2, 4), "T": (100, 900)}
FIRST_DATE = date(2021, 2, 1)
TABLES = {
    "changes": [["n", "pfc", "UP", "P1"], [1, 2, None, 50], [6, 1.5, 10], [DAYS, 1.1]],
    "dated": [["date", "pfc", "syr"], [FIRST_DATE, 2, 0.7], [FIRST_DATE + timedelta(7), 1.4]],
    "daily": [["P1", 80], [], ["n", "pfc", "UP"], *([day, 1 + day % 3, day % 2] for day in range(1, DAYS + 1))],
    "text": [["n", "pfc", "syr"], [1, 2, "80%"], [9, 3, "50%"]],
    "units": [["n", "pfc", "syr (%)"], [1, 2, 80], [9, 3, 50]],
    "template": None,
}


def titled(book, role):
    return next((sheet for sheet in book if str(sheet["A1"].value).startswith(f"{role}: ")), None)


def source_of(book):
    return next((sheet for sheet in book if sheet.title.startswith("Inputs")), None)


def headers_of(sheet):
    """The header row, and each header's column."""
    row = next(row for row in sheet.iter_rows(max_row=12) if any(cell.value in ("n", "date") for cell in row))
    return row[0].row, {cell.value: cell.column for cell in row if cell.value}


def type_a_value(book, chance, sheet):
    header, columns = headers_of(sheet)
    symbol, key = chance.choice([each for each in VALUES if each in columns]), columns.get("n") or columns["date"]
    days = [row for row in range(header + 1, sheet.max_row + 1) if sheet.cell(row, key).value is not None]
    sheet.cell(chance.choice(days), columns[symbol]).value = chance.choice(VALUES[symbol])


def type_on_model(book, chance):
    type_a_value(book, chance, titled(book, "Model"))


def type_on_source(book, chance):
    type_a_value(book, chance, source_of(book) or titled(book, "Model"))


def add_a_change(book, chance):
    """In a row of its own, at the top of the table or under it. The day may be there already."""
    if sheet := source_of(book):
        header, columns = headers_of(sheet)
        row, day = chance.choice([header + 1, sheet.max_row + 1]), chance.randint(2, DAYS)
        user.insert_row(book, sheet, row)
        key = day if "n" in columns else FIRST_DATE + timedelta(day - 3)
        sheet.cell(row, columns.get("n") or columns["date"]).value = key
        sheet.cell(row, columns["pfc"]).value = chance.choice(VALUES["pfc"])


def quote_a_result_under_the_table(book, chance):
    if (sheet := source_of(book)) and (summary := titled(book, "Summary")):
        _, columns = headers_of(sheet)
        row = sheet.max_row + 3
        sheet.cell(row, columns.get("n") or columns["date"]).value = "Peak"
        sheet.cell(row, columns["pfc"]).value = "='{}'!B6".format(summary.title.replace("'", "''"))


def type_a_formula(book, chance):
    sheet = titled(book, "Model")
    header, columns = headers_of(sheet)
    row = header + chance.randint(2, 8)
    infected = sheet.cell(row - 1, columns["P"]).coordinate
    sheet.cell(row, columns["icf"]).value = chance.choice(["=3/4", f"=IF({infected}>3,0.5,1)"])


def insert_a_row(book, chance):
    user.insert_row(book, source_of(book) or titled(book, "Model"), chance.randint(2, 3))


def insert_a_column(book, chance):
    user.insert_column(book, titled(book, "Model"), chance.randint(3, 60))


def rename_a_sheet(book, chance):
    sheet = chance.choice(book.worksheets)
    user.rename_sheet(book, sheet, sheet.title[:20] + chance.choice([" 2021", "'s", " (案)"]))


def move_a_sheet(book, chance):
    book._sheets.insert(chance.randrange(len(book._sheets)), book._sheets.pop())


def delete_a_sheet(book, chance):
    if sheet := titled(book, chance.choice(["Summary", "Variables", "Model" if source_of(book) else "Variables"])):
        user.delete_sheet(book, sheet)


ACTIONS = [
    *(type_on_model, type_on_source, add_a_change, quote_a_result_under_the_table, type_a_formula),
    *(insert_a_row, insert_a_column, rename_a_sheet, move_a_sheet, delete_a_sheet),
]


def other_options(chance):
    symbol = chance.choice(list(VALUES))
    return chance.choice(
        [
            Adjustments(),
            Adjustments(days=chance.choice([DAYS - 4, DAYS + 5])),
            Adjustments(start=FIRST_DATE - timedelta(chance.randint(1, 20))),
            Adjustments({f"{symbol}@{chance.randint(1, 9)}": chance.choice(VALUES[symbol])}),
            Adjustments({"deaths": "once", "frI": 0.1}),
        ]
    )


def run_live(source, output, adjustments=None):
    """None if it is refused."""
    try:
        return run(RunRequest(source, Path(output), ReadOptions(), adjustments or Adjustments(), live=True))
    except InputError:
        return None


def shown(path):
    """Model's columns by header and Summary's status, as the file stores them. Either may have been deleted."""
    book = CalamineWorkbook.from_path(path)
    sheets = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]
    by_role = {str(rows[0][0]).partition(":")[0]: rows for rows in reversed(sheets) if rows}
    rows = by_role.get("Model", [])
    header = next((place for place, row in enumerate(rows) if "n" in row and "pfc" in row), 0)
    days = [row for row in rows[header:] if row[0] != ""]
    columns = {column[0]: column[1:] for column in zip(*days, strict=True)}
    return columns, by_role["Summary"][2][0] if "Summary" in by_role else None


def assert_shows(columns, found, story):
    days = min(len(columns["n"]), found.scenario.days)
    for symbol, daily in found.results.items():
        cells = [np.nan if cell == "" else cell for cell in columns[symbol][:days]]
        np.testing.assert_allclose(cells, daily[:days], rtol=1e-9, atol=1e-6, err_msg=f"{symbol} after {story}")


class Sequence:
    def __init__(self, seed):
        self.chance, kind = random.Random(seed), list(TABLES)[seed % len(TABLES)]
        self.name, self.story, self.path = f"{seed}", [f"seed {seed}", kind], Path(f"{seed}.xlsx")
        if TABLES[kind]:
            cli(f"run --formulas --days {DAYS} -o", self.path, save_rows(f"{seed}-in.xlsx", TABLES[kind]))
        else:
            cli(f"template --formulas --days {DAYS} --set P1=30", self.path)

    def step(self):
        """Edit, and run. Returns the edited workbook and the output, for LibreOffice to calculate."""
        self.name += "x"
        edited, output = Path(f"{self.name}-edited.xlsx"), Path(f"{self.name}.xlsx")
        book = openpyxl.load_workbook(self.path)
        for action in self.chance.sample(ACTIONS, 2):
            if titled(book, "Model"):
                action(book, self.chance)
                self.story.append(action.__name__)
        book.save(edited)
        options = other_options(self.chance)
        self.as_edited = run_live(edited, "scratch.xlsx")
        self.outcome = run_live(edited, output, options)
        self.story.append(options if self.outcome else "refused")
        if self.outcome is None:
            return [edited]
        again = run_live(output, "again.xlsx")
        assert again, self.story
        assert (again.run.figures, again.run.scenario.start) == (
            self.outcome.run.figures,
            self.outcome.run.scenario.start,
        )
        assert parts("again.xlsx") == parts(output), self.story
        self.path = output
        return [edited, user.without_stored_values(output, f"{self.name}-output.xlsx")]

    def check(self, calculated):
        columns, status = shown(calculated[f"{self.name}-edited"])
        vouches = status in ("No warnings.", "Read the warnings below.")
        if self.as_edited and columns and vouches:  # an edit is followed, or else Summary says that it is not
            assert_shows(columns, self.as_edited.run, self.story)
        if self.outcome:
            resaved = calculated[f"{self.name}-output"]
            columns, status = shown(resaved)
            assert (len(columns["n"]), status) == (self.outcome.run.scenario.days, shown(self.path)[1]), self.story
            assert_shows(columns, self.outcome.run, self.story)
            self.path = self.chance.choice([self.path, resaved])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Unable to read chart")  # openpyxl, of those that LibreOffice has saved
def test_a_live_workbook_always_recalculates_to_what_was_run(libreoffice):
    sequences, runs = [Sequence(seed) for seed in SEEDS], 0
    for _ in range(ROUNDS):
        paths = [path for sequence in sequences for path in sequence.step()]
        calculated = {path.stem: path for path in libreoffice(*paths)}
        for sequence in sequences:
            sequence.check(calculated)
        runs += sum(sequence.outcome is not None for sequence in sequences)
    assert runs > len(sequences) * ROUNDS / 2, "most edits are sound, and must not be refused"
