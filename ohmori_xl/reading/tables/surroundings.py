"""What lies around a table: text that may give a unit, cells that were not read, and lines that are too long."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

from ohmori_xl.base.errors import InputError, Problem, once_each
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.text import TextSheet
from ohmori_xl.reading.tables.content import is_data, is_numeric_cell, labels_in, text_of
from ohmori_xl.reading.tables.finder import Grid
from ohmori_xl.reading.tables.units import Dimension, unit_named

_QUOTED = 40  # characters of a title or a note

_SPLIT_NUMBER = when_needed(r"(?:^|,)-?[1-9]\d{0,2},\d{3}(?:\.\d+)?(?:,|$)")


class Bearing(Enum):
    """How surely a text speaks of a column."""

    LABEL = auto()  # its own name: any unit in it is the column's
    UNIT = auto()  # a place that is kept for its unit
    AMONG_UNITS = auto()  # in a column that seems to be one of units, though it is not headed `unit`
    REMARK = auto()  # its own description
    GROUP = auto()  # a heading over it and its neighbours
    NEARBY = auto()  # a title, a note, or a heading that may not reach so far


class Caption(NamedTuple):
    text: str
    where: str
    bearing: Bearing


def captions_of(grid: Grid, column: int) -> list[Caption]:
    sheet = grid.sheet
    found = [Caption(grid.headers.get(column, ""), sheet.where(grid.header_row, column), Bearing.LABEL)]
    for row, text in grid.subheaders(column).items():
        bearing = Bearing.UNIT if _is_row_of_units(grid, row) else Bearing.REMARK
        found.append(Caption(text, sheet.where(row, column), bearing))
    return found + headings_over(grid, column)


def headings_over(grid: Grid, column: int) -> list[Caption]:
    return [caption for row in grid.heading_rows for caption in _above(grid, row, column)]


def _is_row_of_units(grid: Grid, row: int) -> bool:
    texts = labels_in(grid.sheet, row).values()
    return 2 * sum(unit_named(text) is not None for text in texts) > len(texts)


def _above(grid: Grid, row: int, column: int) -> list[Caption]:
    """Only a merged cell shows how far a heading reaches."""
    sheet, labels = grid.sheet, labels_in(grid.sheet, row)
    left = max((each for each in labels if each <= column), default=0)
    if not left:
        return []
    rights = [right for top, first, _, right in sheet.merged if (top, first) == (row, left)]
    if rights and rights[0] < column:
        return []
    covers = bool(rights) or left == column
    return [Caption(labels[left], sheet.where(row, left), Bearing.GROUP if covers else Bearing.NEARBY)]


def notes_in(sheet: Sheet, rows: Iterable[int]) -> list[Caption]:
    """The text in those of the rows that hold nothing else."""
    return [
        Caption(text_of(cell), sheet.where(row, column), Bearing.NEARBY)
        for row in rows
        if not any(map(is_data, sheet.rows[row].values()))
        for column, cell in sheet.rows[row].items()
    ]


def stray_notes(grid: Grid, time_columns: Iterable[int] = ()) -> list[Caption]:
    """Words just under the header or the table, in a column of times or names. `* in percent` is not about those."""
    of_names = (column for column in grid.worded_columns if not any(map(is_data, grid.sample(column))))
    columns = sorted({*time_columns, *of_names})
    texts = {grid.sheet.where(row, column): text for column in columns for row, text in grid.subheaders(column).items()}
    return [Caption(text, where, Bearing.NEARBY) for where, text in texts.items() if not _is_unit_of_time(text)]


def _is_unit_of_time(text: str) -> bool:
    unit = unit_named(text)
    return unit is not None and Dimension.DURATION in unit.measures


def next_table_warning(grid: Grid) -> list[str]:
    sheet, row = grid.sheet, grid.body.next_header
    if row is None:
        return []
    return [f"Another table begins at {sheet.where(row, min(sheet.rows[row]))}, and was not read."]


def rows_in_words(sheet: Sheet, rows: Iterable[int]) -> list[str]:
    """A phrase for each run of rows: `rows 10 to 13 of Plan ('Reported')`."""
    phrases = []
    for _, run in groupby(enumerate(sorted(rows)), lambda pair: pair[1] - pair[0]):
        first, *others = [row for _, row in run]
        span = f"rows {first} to {others[-1]}" if others else f"row {first}"
        phrase = f"{span} of {sheet.name}" if sheet.name else span
        text = text_of(sheet.rows[first][min(sheet.rows[first])]).replace("\n", " ")
        shortened = text if len(text) <= _QUOTED else f"{text[:_QUOTED]}..."
        phrases.append(f"{phrase} ('{shortened}')")
    return phrases


def require_whole_fields(grid: Grid, rows: Sequence[int], also_named: Iterable[int] = ()) -> None:
    """`also_named` are the columns without a header that the caller has a use for."""
    sheet = grid.sheet
    if not (isinstance(sheet, TextSheet) and sheet.delimiter == "," and grid.header_row in sheet.rows):
        return
    last = max([*sheet.rows[grid.header_row], *grid.headers, *also_named])
    width = max(sheet.widths[grid.header_row], last)
    suspects = [row for row in rows if sheet.widths[row] > width or last + 1 in sheet.rows[row]]
    is_ragged = len({sheet.widths[row] for row in rows}) > 1 if suspects else False
    what = "this line has more fields than the header. Put numbers and names that contain a comma in quotes."
    problems = [
        Problem(sheet.where(row, last + 1), what)
        for row in suspects
        if is_numeric_cell(sheet, row, last + 1)
        or (is_ragged and _SPLIT_NUMBER.search(",".join(map(str, sheet.rows[row].values()))))
    ]
    if problems:
        raise InputError(once_each(problems))
