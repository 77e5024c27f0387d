"""The sheet under test: its columns, what its formulas refer to, and the cells into which other inputs can be put."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ohmori_xl.base.progress import Progress
from ohmori_xl.calculator.evaluator import Evaluator, Outcome
from ohmori_xl.engine.definition import Input, Kind, Model
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.addresses import address, position
from ohmori_xl.files.book import Book, Missing, Sheet
from ohmori_xl.files.references import Place, References, Span
from ohmori_xl.methods.verify.structure import Structure, copies_above
from ohmori_xl.reading.inputs.sheet import SheetInputs
from ohmori_xl.reading.inputs.sheet_choice import Finder
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.tables.headers import mapped
from ohmori_xl.reading.tables.numbers import BadValue

_NO_CELL = "the sheet has no cell"
_ENTANGLED = "the results read cells that it is calculated from"
_ONE_CELL = "its one cell could mean once, or every day"
_NOT_BY_DAY = "its table does not have a row for each day"
_SAMPLE_DAYS = 30  # enough to see how a sheet is wired


class Stage(Enum):
    """Each with the percentages at which it usually begins and ends."""

    OWN_INPUTS = (0, 45)
    OTHER_INPUTS = (45, 75)
    OTHER_PERIODS = (75, 90)
    EXPLAINING = (90, 100)


class Meter:
    """One measure of progress for a check, whose stages may be skipped or begun again."""

    def __init__(self, progress: Progress, tables_done: int, tables: int) -> None:
        self._progress, self._tables_done, self._tables = progress, tables_done, tables
        self._reached = 0

    def report(self, stage: Stage, done: int, total: int) -> None:
        first, last = stage.value
        self._reached = max(self._reached, first + (last - first) * done // total)
        self._progress((100 * self._tables_done + self._reached) // self._tables, 100)


class SheetColumn(NamedTuple):
    sheet: Sheet
    number: int

    @classmethod
    def of(cls, place: Place) -> "SheetColumn":
        return cls(place.sheet, place.column)


@dataclass(eq=False)
class SheetUnderTest:
    """One table of days. Its columns may be spread over several sheets, of which the first leads."""

    finder: Finder
    tables: dict[Sheet, InputTable]
    rows: dict[Sheet, dict[int, int]]  # by day
    sources: list[SheetInputs]  # the leading sheet, then any other that gives inputs
    own: Scenario  # as the workbook gives it
    scenario: Scenario  # with the user's changes
    evaluator: Evaluator  # on the workbook as it stands
    meter: Meter
    warnings: list[str] = field(default_factory=list)  # about the changes
    recognised: dict[SheetColumn, str] = field(default_factory=dict)  # the columns that were told by their values
    skip: tuple[Place, ...] = ()  # the day's cell in every row from where the days skip one. They are not compared

    @property
    def book(self) -> Book:
        return self.finder.book

    @property
    def sheet(self) -> Sheet:
        return self.found.sheet

    @property
    def table(self) -> InputTable:
        return self.tables[self.sheet]

    @property
    def found(self) -> SheetInputs:
        return self.sources[0]

    @property
    def references(self) -> References:
        return self.evaluator.references

    @property
    def model(self) -> Model:
        return self.own.model

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.book, self.references)

    @cached_property
    def days(self) -> list[int]:
        return list(self.rows[self.sheet])

    @property
    def is_ours(self) -> bool:
        """We know how our own Model sheet was written, so it is allowed none of the liberties of other sheets."""
        return self.sheet is self.finder.own_sheet

    @cached_property
    def is_live(self) -> bool:
        return bool(self.book.package) and any(table.is_live for table in self.tables.values())

    @cached_property
    def known(self) -> dict[str, SheetColumn]:
        """Every column that has a symbol. Of two with the same, the first sheet's counts."""
        tables = reversed(self.tables.items())
        return {s: SheetColumn(sheet, number) for sheet, table in tables for s, number in table.columns.items()}

    @cached_property
    def unknown(self) -> dict[SheetColumn, str]:
        """The other columns, with their headers."""
        tables = self.tables.items()
        return {SheetColumn(sheet, number): text for sheet, table in tables for number, text in table.others.items()}

    @cached_property
    def headers(self) -> dict[SheetColumn, str]:
        tables = self.tables.items()
        symbols = {SheetColumn(sheet, number): s for sheet, table in tables for s, number in table.columns.items()}
        return self.unknown | symbols

    @cached_property
    def columns(self) -> dict[str, SheetColumn]:
        """Those of the results, in the order of calculation."""
        tables = reversed(self.tables.items())
        filled = {s: SheetColumn(sheet, number) for sheet, t in tables for s, number in t.filled_results.items()}
        return {symbol: filled[symbol] for symbol in self.model.results if symbol in filled}

    @property
    def lacking(self) -> list[str]:
        return [symbol for symbol in self.model.results if symbol not in self.known]

    @cached_property
    def formula_count(self) -> int:
        return sum(self.has_formula(self.place(symbol, day)) for symbol in self.columns for day in self.days)

    @property
    def is_mostly_formulas(self) -> bool:
        """Otherwise its typed numbers are results that were pasted in, and nobody expects them to follow the inputs."""
        return 2 * self.formula_count > len(self.days) * len(self.columns)

    @cached_property
    def inputs(self) -> dict[str, "InputCells"]:
        return _input_cells(self)

    @cached_property
    def settings(self) -> dict[str, list[Place]]:
        """The cells of those settings that have any."""
        return _setting_cells(self)

    @cached_property
    def input_places(self) -> set[Place]:
        """The cells of result columns that hold an input, as TN's first often holds TN1."""
        places = (Place(each.sheet, each.row, each.column) for one in self.sources for each in one.constants.values())
        return {place for place in places if SheetColumn.of(place) in self.columns.values()}

    def with_columns(self, names: dict[SheetColumn, str]) -> "SheetUnderTest":
        """With these unknown columns taken for results."""
        tables = dict(self.tables)
        for (sheet, number), symbol in names.items():
            others = {each: header for each, header in tables[sheet].others.items() if each != number}
            tables[sheet] = replace(tables[sheet], columns=tables[sheet].columns | {symbol: number}, others=others)
        return replace(self, tables=tables, recognised=self.recognised | names)

    def title(self, column: SheetColumn) -> str:
        return self.tables[column.sheet].grid.title(column.number)

    def is_named_by_user(self, column: SheetColumn) -> bool:
        return bool(mapped(self.title(column), self.finder.options.mapping, column.number))

    def cell(self, column: SheetColumn, day: int) -> Place:
        return Place(column.sheet, self.rows[column.sheet][day], column.number)

    def place(self, symbol: str, day: int) -> Place:
        sheet, number = self.columns[symbol]
        return Place(sheet, self.rows[sheet][day], number)

    def days_in(self, sheet: Sheet, rows: range) -> list[int]:
        return [day for day, row in self.rows.get(sheet, {}).items() if row in rows]

    def where(self, symbol: str, days: Sequence[int]) -> str:
        """The cells from the first of these days to the last."""
        first, last = self.place(symbol, days[0]), self.place(symbol, days[-1])
        return first.where + (f":{address(last.row, last.column)}" if first != last else "")

    def day_of(self, place: Place) -> int | None:
        return self._days_by_row.get((place.sheet, place.row))

    @cached_property
    def _days_by_row(self) -> dict[tuple[Sheet, int], int]:
        return {(sheet, row): day for sheet, rows in self.rows.items() for day, row in rows.items()}

    @cached_property
    def row_spans(self) -> dict[Sheet, range]:
        return {sheet: range(min(rows.values()), max(rows.values()) + 1) for sheet, rows in self.rows.items()}

    def has_days(self, span: Span) -> bool:
        rows = self.row_spans.get(span.sheet)
        return rows is not None and span.top <= rows[-1] and span.bottom >= rows[0]

    def is_in_table(self, span: Span) -> bool:
        """Whether a reference is to the days of columns that we know."""
        known = self.known.values()
        return self.has_days(span) and any(s is span.sheet and span.left <= n <= span.right for s, n in known)

    def has_formulas(self, column: SheetColumn) -> bool:
        return self.tables[column.sheet].has_formulas(column.number)

    def has_formula(self, place: Place) -> bool:
        """One that can be evaluated. An array formula counts for every cell that it fills."""
        return place in self._formula_cells

    @cached_property
    def _formula_cells(self) -> set[tuple[Sheet, int, int]]:
        if not self.book.package:
            return set()
        cells = {(sheet, *cell) for sheet in self.tables for cell in sheet.formulas}
        in_arrays = (column for column in self.headers if column.sheet.array_ranges)
        places = (self.cell(column, day) for column, day in product(in_arrays, self.days))
        return cells | {place for place in places if self.evaluator.source.is_formula(*place)}

    def value(self, place: Place, evaluator: Evaluator | None = None) -> Outcome:
        """A cell's value, by default with the workbook as it stands."""
        if self.has_formula(place) or (evaluator and self.book.package and place in self.input_places):
            return (evaluator or self.evaluator).value(*place)
        value = place.sheet.value(place.row, place.column)
        if not isinstance(value, str):
            return None if value is Missing.UNCOMPUTED else value
        try:
            return self.finder.reader.number(value, is_count=True)
        except BadValue:
            return value

    def recalculated(self, place: Place, evaluator: Evaluator) -> Outcome:
        """What a result's own formula gives, whatever value its cell was given."""
        if place in self.input_places:
            return evaluator.value(*place)
        return evaluator.recalculate(*place) if place in self._formula_cells else self.value(place)

    def evaluator_with(self, scenario: Scenario, columns: Mapping[SheetColumn, Floats]) -> Evaluator:
        """One on which the inputs, and these columns, hold given values."""
        evaluator = self.evaluator.fresh()
        days = [day for day in self.days if day <= scenario.days]
        indices = np.array(days, dtype=int) - 1
        rows = {sheet: [by_day[day] for day in days] for sheet, by_day in self.rows.items()}
        for (sheet, number), daily in columns.items():
            values = [value if value == value else "" for value in daily[indices].tolist()]
            evaluator.pin_column(sheet, number, rows[sheet], values)
        if not self.holds(scenario):
            self._put_in(scenario, evaluator)
        return evaluator

    def _put_in(self, scenario: Scenario, evaluator: Evaluator) -> None:
        for symbol, cells in self.inputs.items():
            typed = (scenario.values[symbol] / cells.scale).tolist()
            for day, place in cells.places:
                if day <= len(typed):
                    evaluator.pin(*place, typed[day - 1])
        for symbol, places in self.settings.items():
            for place in places:
                evaluator.pin(*place, scenario.settings[symbol])

    def holds(self, scenario: Scenario) -> bool:
        """Whether the workbook's cells give this scenario as they stand."""
        if scenario is self.own:
            return True
        given = (symbol for symbol, cells in self.inputs.items() if cells.places)
        same_values = all(np.array_equal(scenario.values[s], self.own.values[s][: scenario.days]) for s in given)
        return same_values and all(scenario.settings[symbol] == self.own.settings[symbol] for symbol in self.settings)

    def nearest_to(self, wanted: Scenario) -> Scenario:
        """What a scenario becomes in this workbook, which may have one cell for an input, or none."""
        own = self.scenario.lasting(wanted.days).values
        values = {symbol: cells.nearest_to(wanted.values[symbol], own[symbol]) for symbol, cells in self.inputs.items()}
        return replace(wanted, values=values)


@dataclass
class InputCells:
    kind: Kind
    scale: float = 1  # the input is this many times its cell
    places: list[tuple[int, Place]] = field(default_factory=list)  # each with the day whose value it holds
    free_days: list[int] = field(default_factory=list)  # those on which the input can take a new value
    obstacle: str = ""  # why there are none

    @property
    def is_absent(self) -> bool:
        return self.obstacle == _NO_CELL

    def nearest_to(self, wanted: Floats, own: Floats) -> Floats:
        """The daily values that result from putting the wanted ones into these cells."""
        free = np.zeros(len(own), dtype=bool)
        free[[day - 1 for day in self.free_days if day <= len(own)]] = True
        if self.kind is Kind.EVENT:
            return np.where(free, wanted, own)
        latest = np.maximum.accumulate(np.where(free, np.arange(len(own)), -1))
        return np.where(latest >= 0, wanted[latest], own)


def _input_cells(tested: SheetUnderTest) -> dict[str, InputCells]:
    wiring = _DisplayedCells(tested)
    found = {}
    for symbol, column in tested.model.inputs.items():
        holder = next((each for each in tested.sources if symbol in each.given), None)
        if holder is None:
            found[symbol] = InputCells(column.kind, obstacle=_NO_CELL)
            continue
        if holder.table and not holder.table.is_plain and symbol in holder.in_table:
            found[symbol] = InputCells(column.kind, obstacle=_NOT_BY_DAY)
            continue
        places = [(day, place) for day, place in _places(column, holder) if day <= tested.own.days]
        days = sorted({day for day, _ in places})
        found[symbol] = InputCells(column.kind, holder.scales.get(symbol, 1), places, days)
        if tested.is_live and not tested.is_ours:
            wiring.follow(found[symbol])
            if column.kind is Kind.EVENT and len(found[symbol].free_days) == 1 < len(tested.days):
                found[symbol].free_days, found[symbol].obstacle = [], _ONE_CELL
    return found


def _places(column: Input, holder: SheetInputs) -> list[tuple[int, Place]]:
    places = []
    if constant := holder.constants.get(column.symbol):
        places.append((1, Place(constant.sheet, constant.row, constant.column)))
    if index := holder.columns.get(column.symbol):
        cells = [(day, Place(holder.sheet, row, index)) for day, row in holder.days.rows.items()]
        filled = [(day, place) for day, place in cells if holder.sheet.value(place.row, index)]
        if column.kind is Kind.INITIAL:
            places += [(1, place) for _, place in filled or cells[:1]]
        elif column.kind is Kind.EVENT or holder.days.is_daily:
            places += cells
        else:  # in a table of change days, an empty cell means no change
            places += [(day, place) for day, place in cells if holder.sheet.value(place.row, index) is not None]
    return places


def _setting_cells(tested: SheetUnderTest) -> dict[str, list[Place]]:
    found, cells = tested.found, {}
    for symbol in tested.model.choices:
        name, _, cell = found.locate(symbol, 1).rpartition("!")
        if sheet := tested.book.sheet(name) if cell and tested.book.package else None:
            column = found.columns.get(symbol)
            daily = [Place(found.sheet, row, column) for row in tested.rows[found.sheet].values()] if column else []
            cells[symbol] = [Place(sheet, *position(cell)), *daily]
    return cells


class _DisplayedCells:
    """An input's column may only display a cell elsewhere, which is the one that the results read."""

    def __init__(self, tested: SheetUnderTest) -> None:
        self._tested = tested
        self._read_by_results: dict[bool, set[Span]] = {}

    def follow(self, cells: InputCells) -> None:
        """Add the cells behind an input's own, where the results read those too."""
        linked = [
            (day, place) for day, place in cells.places if place.formula and not (day > 1 and copies_above(place))
        ]
        sources = self._upstream([place for day, place in linked if day <= _SAMPLE_DAYS])
        if not sources or not sources & self._read_directly(with_first_day=cells.kind is Kind.INITIAL):
            return
        roots = {place: self._typed_source(place) for _, place in linked}
        can_vary = cells.kind is not Kind.EVENT or len(set(roots.values())) == len(cells.places)
        if not (can_vary and self._only_display(roots)):
            cells.free_days, cells.obstacle = [], _ENTANGLED
            return
        first_days: dict[Place, int] = {}
        for day, place in cells.places:
            if not (day > 1 and copies_above(place)):
                first_days.setdefault(roots.get(place) or place, day)
        cells.places += [(day, root) for root, day in first_days.items()]
        cells.free_days = sorted(set(first_days.values()))

    def _upstream(self, places: list[Place]) -> set[Span]:
        return self._tested.references.upstream(places, stops_at=self._tested.is_in_table)

    def _read_directly(self, with_first_day: bool) -> set[Span]:
        """Day 1 often reads a row of starting values, which says nothing of the later days."""
        if with_first_day not in self._read_by_results:
            tested = self._tested
            days = tested.days[:_SAMPLE_DAYS]
            sample = {*days[1:2], days[-1], *(days[:1] if with_first_day else ())}
            inputs = {Place(each.sheet, each.row, each.column) for each in tested.found.constants.values()}
            results = {tested.place(symbol, day) for symbol in tested.columns for day in sample}
            self._read_by_results[with_first_day] = self._upstream(list(results - inputs))
        return self._read_by_results[with_first_day]

    def _typed_source(self, place: Place) -> Place | None:
        typed = [span for span in self._upstream([place]) if not span.first.formula]
        return typed[0].first if len(typed) == 1 and typed[0].is_one_cell else None

    def _only_display(self, roots: dict[Place, Place | None]) -> bool:
        """Whether each cell shows whatever is typed into its root."""
        evaluator = self._tested.evaluator.fresh()
        marks = {root: 0.37 + index for index, root in enumerate(dict.fromkeys(roots.values())) if root}
        for root, mark in marks.items():
            evaluator.pin(*root, mark)
        return all(root and evaluator.value(*place) == marks[root] for place, root in roots.items())
