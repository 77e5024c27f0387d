"""The one table finder. It goes by layout alone; its callers say which of the tables means most to them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ohmori_xl.files.book import CellValue, Sheet
from ohmori_xl.reading.tables.content import NO_VALUE, is_data, labels_in, stored_column, text_of, worded_rows
from ohmori_xl.reading.tables.headers import by_letter
from ohmori_xl.reading.tables.units import unit_named

_HEADER_WITHIN = 300  # filled rows from the top
_DATA_WITHIN = 4  # filled rows under a header
_HEAD_WITHIN = 6  # rows under a header that may describe or number its columns
_HEADING_ROWS = 2
_FEWEST_NUMBERED = 5  # columns. Fewer may hold 1, 2, 3 by chance
_EQUATION_NUMBER = re.compile(r"[(\[]\d{1,3}[)\]]")
_SAMPLE = 40  # rows that show what a column holds


class Body(NamedTuple):
    """What the rows under a header are."""

    rows: list[int]  # of data, with any totals and notes among them
    subheaders: list[int]  # of units or descriptions, one for each column
    odd_rows: list[int]  # those of the rows that have no data in the first column of data
    next_header: int | None = None  # of another table, at which this one ends


@dataclass(frozen=True, eq=False)
class Grid:
    """A header row, and the rows under it."""

    sheet: Sheet
    header_row: int  # it may be an empty one
    headers: dict[int, str]
    rows_below: list[int]  # every filled row, to the end of the sheet

    @property
    def rows(self) -> list[int]:
        return self.body.rows

    @cached_property
    def row_set(self) -> frozenset[int]:
        return frozenset(self.rows)

    @cached_property
    def filled_columns(self) -> set[int]:
        return set[int]().union(*map(self.sheet.rows.__getitem__, self.rows))

    @cached_property
    def spilling_rows(self) -> list[int]:
        """Those with a cell under no header."""
        is_headed, by_row = frozenset(self.headers).issuperset, self.sheet.rows
        return [row for row in self.rows if not is_headed(by_row[row])]

    @cached_property
    def first_rows(self) -> list[int]:
        """Enough to see what the table holds, at little cost."""
        return _body(self, self.rows_below[:_SAMPLE]).rows

    @cached_property
    def body(self) -> Body:
        return _body(self, self.rows_below)

    @cached_property
    def columns(self) -> list[int]:
        """Those with a header, and any other that the first rows fill."""
        return sorted({*self.headers}.union(*(self.sheet.rows[row] for row in self.first_rows)))

    @cached_property
    def worded_columns(self) -> set[int]:
        """Those in which the first rows have names or other words."""
        return {column for row in worded_rows(self.sheet, self.first_rows) for column in labels_in(self.sheet, row)}

    @cached_property
    def heading_rows(self) -> list[int]:
        """Those just above the header that name groups of its columns. A lone title does not."""
        found = []
        for row in range(self.header_row - 1, self.header_row - 1 - _HEADING_ROWS, -1):
            cells = self.sheet.rows.get(row, {})
            if not cells or any(map(is_data, cells.values())) or max(cells) <= self.columns[0]:
                break
            found.append(row)
        return found

    @cached_property
    def numbering_rows(self) -> list[int]:
        """Those just above the header that number its columns."""
        above = range(self.header_row - _HEAD_WITHIN, self.header_row)
        return [row for row in above if _numbers_columns(self.sheet, row)]

    def rows_outside(self) -> set[int]:
        """Titles, notes, other tables and the like."""
        head = {self.header_row, *self.body.subheaders, *self.heading_rows, *self.numbering_rows}
        return self.sheet.rows.keys() - self.row_set - head

    def title(self, column: int) -> str:
        return self.headers.get(column) or text_of(self.sheet.value(self.header_row, column)) or by_letter(column)

    def cells(self, column: int, rows: list[int]) -> list[CellValue | None]:
        return stored_column(self.sheet, column, rows)

    def sample(self, column: int) -> list[CellValue]:
        return [cell for cell in self.cells(column, self.first_rows) if cell is not None]

    def subheaders(self, column: int) -> dict[int, str]:
        """The text under a column's header, by row."""
        return {row: text for row in self.body.subheaders if (text := text_of(self.sheet.value(row, column)))}

    def overlaps(self, other: "Grid") -> bool:
        upper, lower = sorted((self, other), key=lambda grid: grid.header_row)
        return upper.body.next_header is None or lower.header_row < upper.body.next_header


def grids_in(sheet: Sheet, from_row: int = 1) -> Iterator[Grid]:
    """Every row that could be a header, since it has a name above data. Then the top of a table that has none."""
    rows = sorted(row for row in sheet.rows if row >= from_row)
    top = rows[:_HEADER_WITHIN]
    worded = set(worded_rows(sheet, [row for row in top if not _continues_data(sheet, row)]))
    for index, row in enumerate(top):
        if row in worded and _heads_data(sheet, _headers(sheet, row), rows[index + 1 : index + 1 + _DATA_WITHIN]):
            below = rows[index + 1 :]
            yield Grid(sheet, row, _stacked_headers(sheet, row, below[:_DATA_WITHIN]), below)
    first = next((index for index, row in enumerate(top) if any(map(is_data, sheet.rows[row].values()))), None)
    if first is not None:
        yield Grid(sheet, rows[first] - 1, {}, rows[first:])


def worded_grids(sheet: Sheet, within: int) -> Iterator[Grid]:
    """For a table that may hold no numbers at all: each of the first rows that has only names in it."""
    rows = sorted(sheet.rows)
    for index, row in enumerate(rows[:within]):
        if not _continues_data(sheet, row) and len(labels := labels_in(sheet, row)) == len(sheet.rows[row]):
            yield Grid(sheet, row, labels, rows[index + 1 :])


def apart(best_first: Iterable[Grid]) -> list[Grid]:
    """Without any that shares rows with a better one."""
    chosen: list[Grid] = []
    for grid in best_first:
        if not any(grid.overlaps(better) for better in chosen):
            chosen.append(grid)
    return chosen


def _continues_data(sheet: Sheet, row: int) -> bool:
    """Whether it begins with data, as the row above does. Most rows are told from a header by this alone."""
    column, cell = next(iter(sheet.rows[row].items()))
    return is_data(cell) and is_data(sheet.value(row - 1, column))


def _headers(sheet: Sheet, row: int) -> dict[int, str]:
    """A name with a number to its right, and none below, belongs to a block of constants instead."""
    return {
        column: text.strip()
        for column, text in labels_in(sheet, row).items()
        if is_data(sheet.value(row + 1, column)) or not is_data(sheet.value(row, column + 1))
    }


def _heads_data(sheet: Sheet, headers: dict[int, str], rows: list[int]) -> bool:
    return any(is_data(sheet.rows[row].get(column)) for row in rows for column in headers)


def _stacked_headers(sheet: Sheet, row: int, below: list[int]) -> dict[int, str]:
    """With those that stand a row higher, as in a cell merged across two rows."""
    above = {
        column: text
        for column, text in _headers(sheet, row - 1).items()
        if sheet.value(row, column) is None and _heads_data(sheet, {column: text}, below)
    }
    return dict(sorted((above | _headers(sheet, row)).items()))


def _body(grid: Grid, rows: list[int]) -> Body:
    sheet = grid.sheet
    first = _length_of_head(grid, rows)
    subheaders, rows = rows[:first], rows[first:]
    # Only a row without data in the table's first column of data needs a closer look.
    filled = (column for column, cell in sorted(sheet.rows[rows[0]].items()) if is_data(cell)) if rows else iter(())
    anchor = next((column for column in filled if column in grid.headers or not grid.headers), 0)
    cells = grid.cells(anchor, rows)
    no_data = {cell for cell in set(cells) if not is_data(cell)}
    odd_rows, dropped, next_header = [], set(), None
    for index in [index for index, cell in enumerate(cells) if cell in no_data] if no_data else ():
        row = rows[index]
        if _repeats_header(grid, row):
            dropped.add(row)
        elif _is_row_of_units(grid, row) and not _heads_data(sheet, grid.headers, rows[index + 1 : index + 3]):
            subheaders.append(row)
            dropped.add(row)
        elif _is_another_header(grid, rows, index):
            rows, next_header = rows[:index], row
            break
        else:
            odd_rows.append(row)
    return Body([row for row in rows if row not in dropped] if dropped else rows, subheaders, odd_rows, next_header)


def _length_of_head(grid: Grid, rows: list[int]) -> int:
    """How many of the rows under a header describe or number its columns, in whatever order."""
    for index, row in enumerate(rows[: _HEAD_WITHIN + 1]):
        if not (_is_subheader(grid, row) or _is_numbering(grid, row, rows[index + 1 : index + 1 + _DATA_WITHIN])):
            return index
    return 0


def _is_numbering(grid: Grid, row: int, below: list[int]) -> bool:
    """Of columns, or of equations. A few numbers with no day beside them, above a row of descriptions, are such too."""
    if _numbers_columns(grid.sheet, row):
        cells = grid.sheet.rows[row]
        first = min(cells)
        is_day_1 = bool(below) and text_of(cells[first]) == "1" and text_of(grid.sheet.value(below[0], first)) == "2"
        return not is_day_1
    first = min(grid.headers, default=0)
    if not (first and below) or first in grid.sheet.rows[row]:
        return False
    described = labels_in(grid.sheet, below[0]).keys() & grid.headers.keys()
    return len(described) >= _FEWEST_NUMBERED and _is_subheader(grid, below[0])


def _numbers_columns(sheet: Sheet, row: int) -> bool:
    """1, 2, 3 and so on across the row, or a paper's numbers for its equations: (27), (6)."""
    texts = [text_of(cell) for _, cell in sorted(sheet.rows.get(row, {}).items())]
    if len(texts) > 1 and all(map(_EQUATION_NUMBER.fullmatch, texts)):
        return True
    counts = ([str(first + step) for step in range(len(texts))] for first in (0, 1, 2))
    return len(texts) >= _FEWEST_NUMBERED and texts in counts


def _own_cells(grid: Grid, row: int) -> dict[int, CellValue]:
    return {column: cell for column, cell in grid.sheet.rows[row].items() if column in grid.headers or not grid.headers}


def _is_subheader(grid: Grid, row: int) -> bool:
    """Words alone, or units alone: among those, `1000` and `0-1` are no data, unless they stand first."""
    cells = list(_own_cells(grid, row).values())
    if not cells or is_data(cells[0]):
        return False
    return not any(map(is_data, cells)) or all(unit_named(text_of(cell)) for cell in cells)


def _is_row_of_units(grid: Grid, row: int) -> bool:
    cells = _own_cells(grid, row).values()
    units = [unit_named(text_of(cell)) for cell in cells]
    return not any(map(is_data, cells)) and any(unit and unit.changes_numbers for unit in units)


def _repeats_header(grid: Grid, row: int) -> bool:
    """As at the top of each printed page."""
    return bool(grid.headers) and _own_cells(grid, row) == _own_cells(grid, grid.header_row)


def _is_another_header(grid: Grid, rows: list[int], index: int) -> bool:
    sheet, row = grid.sheet, rows[index]
    if any(map(is_data, _own_cells(grid, row).values())):
        return False
    below = rows[index + 1 : index + 3]
    names = {
        text
        for column, text in _headers(sheet, row).items()
        if text.casefold() not in NO_VALUE and _heads_data(sheet, {column: text}, below)
    }
    return len(names) > 1 and bool(_own_cells(grid, row))
