"""A daily table as columns, and each column as runs: stretches of days with one formula, or with typed cells."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ohmori_xl.calculator.source import FilledDown
from ohmori_xl.files.addresses import TOKEN, MovableFormula, address, column_letters
from ohmori_xl.files.book import Book, DateNumber, Sheet
from ohmori_xl.files.references import Place, References, Span

_SHORTEST_TABLE = 3  # rows of one formula


@dataclass(frozen=True)
class FormulaRun:
    first: int  # day
    last: int
    place: Place  # of its first cell
    formula: str | None  # as it stands there, with `$` on every row that stays. None if its cells are typed or empty
    moves: bool = True  # from row to row. If not, this one cell decides all its days

    @property
    def copies_above(self) -> bool:
        return self.formula == address(self.place.row - 1, self.place.column)

    def place_on(self, day: int) -> Place:
        return self.place._replace(row=self.place.row + day - self.first) if self.moves else self.place

    def formula_on(self, day: int) -> str:
        """As it would stand in that day's cell, even past the end of the table."""
        return self._movable.at(*self.place_on(day)[1:])

    @cached_property
    def _movable(self) -> MovableFormula:
        return MovableFormula(self.formula or "", *self.place[1:])


class Role(Enum):
    COUNTER = auto()  # goes up by the same step each day, as the day's number does
    DATE = auto()
    INPUT = auto()
    OURS = auto()  # a result that one of our equations gives
    FORMULAS = auto()


@dataclass(eq=False)
class TableColumn:
    sheet: Sheet
    index: int
    rows: range
    header: str
    role: Role
    symbol: str = ""  # if it is a column of one of our models
    scale: float = 1  # an input is this many times its cell

    def place(self, day: int) -> Place:
        return Place(self.sheet, self.rows.start + day - 1, self.index)

    @property
    def name(self) -> str:
        return self.symbol or self.header or f"column {column_letters(self.index)}"

    @cached_property
    def runs(self) -> list[FormulaRun]:
        return list(_runs(self.sheet, self.index, self.rows))

    @property
    def has_formulas(self) -> bool:
        """Other than copies of the cell above, which only hold a typed value on."""
        return any(run.formula is not None and not run.copies_above for run in self.runs)

    @cached_property
    def line(self) -> tuple[float, float] | None:
        """The first value and the step, if it is typed or counted as evenly spaced numbers."""
        values: list[float] = []
        for row in self.rows:
            formula, value = self.sheet.formula(row, self.index), self.sheet.value(row, self.index)
            above, _, step = (formula or "").partition("+")
            if formula and values and above == address(row - 1, self.index) and step.replace(".", "", 1).isdecimal():
                value = values[-1] + float(step)
            elif formula or not isinstance(value, float):
                return None
            values.append(value)
        steps = {round(later - earlier, 9) for earlier, later in pairwise(values)} or {1.0}
        return (values[0], steps.pop()) if len(steps) == 1 and 0 not in steps else None


def _runs(sheet: Sheet, column: int, rows: range) -> Iterator[FormulaRun]:
    in_arrays = _array_cells(sheet, column, rows)
    formulas = [in_arrays.get(row) or sheet.formula(row, column) for row in rows]
    start = 0
    while start < len(rows):
        stop, formula = start + 1, formulas[start]
        if formula is None or rows[start] in in_arrays:
            while stop < len(rows) and formulas[stop] is formula:
                stop += 1
        else:
            filled = _filled_down(formula, formulas[stop] if stop < len(rows) else None, rows[start])
            while stop < len(rows) and formulas[stop] == filled.at(rows[stop]):
                stop += 1
            formula = filled.locked
        is_filled = stop - start > 1 or stop == len(rows)
        moves = formula is None or (is_filled and rows[start] not in in_arrays)
        yield FormulaRun(start + 1, stop, Place(sheet, rows[start], column), formula, moves)
        start = stop


def _filled_down(formula: str, below: str | None, row: int) -> FilledDown:
    """The cell below shows which rows stay though they have no `$`, as the top of a growing window does."""
    filled = FilledDown(formula, row, None)
    if below and filled.at(row + 1) != below:
        with_rows_kept = FilledDown(formula, row, FilledDown(below, row + 1, None))
        return with_rows_kept if with_rows_kept.at(row + 1) == below else filled
    return filled


def _array_cells(sheet: Sheet, column: int, rows: range) -> dict[int, str]:
    """By row, the formula of any array of several cells that fills it."""
    found: dict[int, str] = {}
    for first, (top, left, bottom, right) in sheet.array_ranges.items():
        if left <= column <= right and (top, left) != (bottom, right):
            found |= dict.fromkeys(range(max(top, rows.start), min(bottom + 1, rows.stop)), sheet.formula(*first) or "")
    return found


class InputCell(NamedTuple):
    """A cell that gives an input, and is in no daily column."""

    symbol: str
    day: int | None = None  # None if it gives the input for the whole run
    scale: float = 1


@dataclass
class Reads:
    """What a formula depends on, however indirectly. In doubt, this is too much."""

    columns: set[TableColumn] = field(default_factory=set)
    inputs: set[str] = field(default_factory=set)
    typed: set[Place] = field(default_factory=set)  # numbers outside the table

    @property
    def results(self) -> bool:
        return any(column.symbol and column.role in (Role.OURS, Role.FORMULAS) for column in self.columns)


class DailyTable:
    """It may run over several sheets."""

    def __init__(self, book: Book) -> None:
        self.book, self.references = book, References(book)
        self.columns: dict[tuple[Sheet, int], TableColumn] = {}
        self.input_cells: dict[Place, InputCell] = {}
        self.setting_cells: dict[Place, str] = {}
        self.blanks_hold = False  # an input's empty cell keeps yesterday's value, as in a table of inputs only

    def add(self, column: TableColumn) -> None:
        self.columns.setdefault((column.sheet, column.index), column)

    def add_unknown(self, sheet: Sheet, index: int, rows: range, header: str) -> TableColumn:
        """A column that is none of our models'. Its cells show its role."""
        column = TableColumn(sheet, index, rows, header, Role.FORMULAS)
        is_first = not any(each.sheet is sheet and each.index < index for each in self.columns.values())
        is_date = isinstance(sheet.value(rows.start, index), DateNumber)
        if (is_first or is_date) and column.line:
            column.role = Role.DATE if is_date and column.line[1] == 1 else Role.COUNTER
        elif (
            not column.has_formulas
            and all(isinstance(each, float) for each in _typed(column))
            and _begins_typed(column)
        ):
            column.role = Role.INPUT
        self.add(column)
        return column

    def add_columns_read(self, runs: Iterable[FormulaRun], days: int) -> None:
        """Whatever a filled-down formula reads row by row is part of the table, even on another sheet."""
        waiting = list(runs)
        while waiting:
            run = waiting.pop()
            for span in self._moving_spans(run):
                for index in range(span.left, min(span.right, span.left + len(span.sheet.rows.get(span.top, ()))) + 1):
                    if (span.sheet, index) not in self.columns:
                        rows = self._rows_on(span.sheet, span.bottom - run.first + 1, days)
                        waiting += self.add_unknown(span.sheet, index, rows, header_above(span.sheet, index, rows)).runs

    def _moving_spans(self, run: FormulaRun) -> Iterator[Span]:
        if run.formula and run.moves and run.last > run.first:
            below = run.place_on(run.first + 1)
            pairs = zip(TOKEN.finditer(run.formula), TOKEN.finditer(run.formula_on(run.first + 1)), strict=False)
            for token, next_token in pairs:
                span, following = self.references.span(token, run.place), self.references.span(next_token, below)
                if span and following and span.bottom != following.bottom:
                    yield span

    def _rows_on(self, sheet: Sheet, likely_first: int, days: int) -> range:
        if known := next((each.rows for each in self.columns.values() if each.sheet is sheet), None):
            return known
        own = rows_of_table(sheet)
        return own if own and len(own) == days else range(max(1, likely_first), max(1, likely_first) + days)

    def reads(self, runs: Iterable[FormulaRun], but: str = "") -> Reads:
        """What the input `but` reads of itself is left out."""
        found, seen = Reads(), set[Span]()
        waiting = [span for run in runs for span in self._spans_of(run)]
        while waiting:
            if (span := waiting.pop()) in seen:
                continue
            seen.add(span)
            for column in self._columns_in(span):
                if column not in found.columns and not (but and column.symbol == but):
                    found.columns.add(column)
                    found.inputs |= {column.name} if column.role is Role.INPUT else set()
                    runs = column.runs if column.role in (Role.INPUT, Role.FORMULAS) else ()
                    waiting += [each for run in runs for each in self._spans_of(run)]
            for place in self._cells_outside(span):
                if place in self.input_cells:
                    found.inputs |= {self.input_cells[place].symbol} - {but}
                elif not place.formula and isinstance(place.sheet.value(*place[1:]), float):
                    found.typed.add(place)
                waiting += self.references.may_read(place.formula or "", place.sheet)
        return found

    def _spans_of(self, run: FormulaRun) -> list[Span]:
        if not run.formula:
            return []
        ends = {run.formula_on(run.first), run.formula_on(run.last)}
        return [span for formula in ends for span in self.references.may_read(formula, run.place.sheet)]

    def _columns_in(self, span: Span) -> Iterator[TableColumn]:
        for (sheet, index), column in self.columns.items():
            has_days = span.top < column.rows.stop and span.bottom >= column.rows.start
            if sheet is span.sheet and span.left <= index <= span.right and has_days:
                yield column

    def _cells_outside(self, span: Span) -> Iterator[Place]:
        for row, index in [span.first[1:]] if span.is_one_cell else span.filled_cells():
            column, place = self.columns.get((span.sheet, index)), Place(span.sheet, row, index)
            if column is None or row not in column.rows or place in self.input_cells:
                yield place

    def root_of(self, column: TableColumn) -> Place | None:
        """The one typed cell outside the table that a column merely shows, if there is one."""
        roots: set[Span | None] = set()
        for run in column.runs:
            if run.copies_above and roots:
                continue
            ends = [(TOKEN.fullmatch(run.formula_on(day)), run.place_on(day)) for day in (run.first, run.last)]
            roots |= {token and self.references.span(token, place) for token, place in ends}
        root = roots.pop()
        if roots or not (root and root.is_one_cell) or root.first.formula or any(self._columns_in(root)):
            return None
        return root.first


def _begins_typed(column: TableColumn) -> bool:
    return column.runs[0].formula is None


def _typed(column: TableColumn) -> Iterator[object]:
    sheet, index = column.sheet, column.index
    return (sheet.value(row, index) for row in column.rows if (row, index) not in sheet.formulas)


def header_above(sheet: Sheet, column: int, rows: range) -> str:
    """The nearest text above a column's days. Rows of padding may lie between."""
    above = (sheet.value(row, column) for row in sorted(sheet.rows, reverse=True) if row < rows.start)
    return " ".join(next((each for each in above if isinstance(each, str)), "").split())


def filled_columns(sheet: Sheet, rows: range) -> list[int]:
    """Those whose cells reach over more than half the rows. A block of constants beside the table does not."""
    filled: dict[int, list[int]] = {}
    for row in rows:
        for column in sheet.rows.get(row, ()):
            filled.setdefault(column, []).append(row)
    return sorted(column for column, held in filled.items() if 2 * (held[-1] - held[0] + 1) > len(rows))


def rows_of_table(sheet: Sheet) -> range | None:
    """The days of a sheet that we know nothing about: its filled-down formulas, and the starting values above them."""
    if not sheet.formulas:
        return None
    everything = range(min(sheet.rows, default=1), max(sheet.rows, default=0) + 1)
    columns = sorted({column for _, column in sheet.formulas})
    runs = [run for column in columns for run in _runs(sheet, column, everything) if _is_filled_down(run)]
    if not runs:
        return None
    bottoms = Counter[int]()
    for run in runs:
        bottoms[run.place_on(run.last).row] += run.last - run.first
    bottom = max((row for row, weight in bottoms.items() if 4 * weight >= max(bottoms.values())), default=0)
    reaching = [run for run in runs if run.place_on(run.last).row == bottom]
    top, used = min(run.place.row for run in reaching), {run.place.column for run in reaching}
    while _is_a_day(sheet, top - 1, used):
        top -= 1
    return range(top, bottom + 1)


def _is_filled_down(run: FormulaRun) -> bool:
    is_long = run.last - run.first + 1 >= _SHORTEST_TABLE
    return is_long and bool(run.formula)


def _is_a_day(sheet: Sheet, row: int, columns: set[int]) -> bool:
    """It holds formulas or numbers, and no headers. A row of zeros is only there to be looked back to."""
    if any((row, column) in sheet.formulas for column in columns):
        return True
    values = [value for column, value in sheet.rows.get(row, {}).items() if column in columns]
    return not any(isinstance(value, str) for value in values) and any(isinstance(v, float) and v > 0 for v in values)
