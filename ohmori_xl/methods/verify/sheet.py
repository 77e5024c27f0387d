"""The sheet under test: its columns, what its formulas refer to, and the cells into which other inputs can be put."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.calculator.evaluator import Evaluator, Outcome
from ohmori_xl.engine.definition import Input, Kind, Model
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.addresses import TOKEN, address, position
from ohmori_xl.files.book import Book, Missing, Sheet
from ohmori_xl.files.references import Place, References, Span
from ohmori_xl.methods.verify.stages import Meter
from ohmori_xl.reading.inputs.reader import require_valid
from ohmori_xl.reading.inputs.sheet import SheetInputs, read_sheet
from ohmori_xl.reading.inputs.sheet_choice import Finder, ask_for_sheet
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.tables.headers import mapped
from ohmori_xl.reading.tables.numbers import BadValue

_NO_CELL = "the sheet has no cell"
_ENTANGLED = "the results read cells that it is calculated from"
_ONE_CELL = "its one cell could mean once, or every day"
_NOT_BY_DAY = "its table does not have a row for each day"
_SAMPLE_DAYS = 30  # enough to see how a sheet is wired


def form_of(formula: str) -> str:
    """The formula without its row numbers, so that the cells of a column that was filled down are alike."""
    return TOKEN.sub(lambda token: re.sub(r"\d+", "", token[0]) if token["area"] else token[0], formula)


@dataclass(eq=False)
class Subject:
    finder: Finder
    table: InputTable
    sources: list[SheetInputs]  # the table's own sheet, then any other that gives inputs
    own: Scenario  # as the workbook gives it
    scenario: Scenario  # with the user's changes
    evaluator: Evaluator  # on the workbook as it stands
    meter: Meter
    warnings: list[str] = field(default_factory=list)  # about the changes
    recognised: dict[int, str] = field(default_factory=dict)  # the symbols of columns that were told by their values

    @property
    def book(self) -> Book:
        return self.finder.book

    @property
    def sheet(self) -> Sheet:
        return self.table.sheet

    @property
    def references(self) -> References:
        return self.evaluator.references

    @property
    def model(self) -> Model:
        return self.own.model

    @property
    def found(self) -> SheetInputs:
        return self.sources[0]

    @property
    def rows(self) -> dict[int, int]:
        return self.found.days.rows

    @property
    def is_ours(self) -> bool:
        """We know how our own Model sheet was written, so it is allowed none of the liberties of other sheets."""
        return self.sheet is self.finder.own_sheet

    @cached_property
    def is_live(self) -> bool:
        return bool(self.book.package) and self.table.is_live

    @cached_property
    def columns(self) -> dict[str, int]:
        """Those of the results, in the order of calculation."""
        filled = self.table.filled_results
        return {symbol: filled[symbol] for symbol in self.model.results if symbol in filled}

    @cached_property
    def formula_count(self) -> int:
        return sum(self.has_formula(row, column) for row in self.rows.values() for column in self.columns.values())

    @property
    def is_mostly_formulas(self) -> bool:
        """Otherwise its typed numbers are results that were pasted in, and nobody expects them to follow the inputs."""
        return 2 * self.formula_count > len(self.rows) * len(self.columns)

    @cached_property
    def days_by_row(self) -> dict[int, int]:
        return {row: day for day, row in self.rows.items()}

    @cached_property
    def row_span(self) -> range:
        return range(min(self.days_by_row), max(self.days_by_row) + 1)

    @cached_property
    def headers(self) -> dict[int, str]:
        return self.table.others | {column: symbol for symbol, column in self.table.columns.items()}

    @cached_property
    def inputs(self) -> dict[str, "InputCells"]:
        return input_cells(self)

    @cached_property
    def settings(self) -> dict[str, list[Place]]:
        """The cells of those settings that have any."""
        return setting_cells(self)

    @cached_property
    def input_places(self) -> set[tuple[int, int]]:
        """The cells of result columns that hold an input, as TN's first often holds TN1."""
        constants = (each for each in self.found.constants.values() if each.sheet is self.sheet)
        return {(each.row, each.column) for each in constants if each.column in self.columns.values()}

    @property
    def lacking(self) -> list[str]:
        return [symbol for symbol in self.model.results if symbol not in self.table.columns]

    def with_columns(self, names: dict[int, str]) -> "Subject":
        """With these unknown columns taken for results."""
        columns = self.table.columns | {symbol: column for column, symbol in names.items()}
        others = {column: header for column, header in self.table.others.items() if column not in names}
        table = replace(self.table, columns=columns, others=others)
        return replace(self, table=table, recognised=self.recognised | names)

    def is_named_by_user(self, column: int) -> bool:
        return bool(mapped(self.table.grid.title(column), self.finder.options.mapping, column))

    def place(self, symbol: str, day: int) -> Place:
        return Place(self.sheet, self.rows[day], self.columns[symbol])

    def is_in_table(self, span: Span) -> bool:
        """Whether a reference is to the days of columns that we know."""
        first, last = span.first, span.last
        has_days = first.row <= self.row_span[-1] and last.row >= self.row_span[0]
        is_known = any(first.column <= column <= last.column for column in self.table.columns.values())
        return first.sheet is self.sheet and has_days and is_known

    def has_formula(self, row: int, column: int) -> bool:
        """One that can be evaluated. An array formula counts for every cell that it fills."""
        return (row, column) in self._formula_cells

    @cached_property
    def _formula_cells(self) -> set[tuple[int, int]]:
        sheet = self.sheet
        if not self.book.package:
            return set()
        cells = set(sheet.formulas)
        if sheet.array_ranges:
            in_table = product(self.rows.values(), self.headers)
            cells.update(cell for cell in in_table if self.evaluator.source.is_formula(sheet, *cell))
        return cells

    def outcome(self, row: int, column: int) -> Outcome:
        """A cell's value, with the workbook as it stands."""
        if self.has_formula(row, column):
            return self.evaluator.value(self.sheet, row, column)
        value = self.sheet.value(row, column)
        if not isinstance(value, str):
            return None if value is Missing.UNCOMPUTED else value
        try:
            return self.finder.reader.number(value, is_count=True)
        except BadValue:
            return value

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


def subject_of(finder: Finder, evaluator: Evaluator, meter: Meter) -> Subject:
    table = table_to_check(finder)
    if not table.is_plain:
        what = f"only a table with a row for each day can be checked, and {table.oddity or 'its rows are weeks'}."
        raise InputError([Problem(table.place.name, what)])
    if table.inputs:
        found = finder.read_user_sheet(table.sheet)
    else:  # perhaps they are all constants, or on another sheet
        found = read_sheet(table.sheet, table, table.model, finder.reader, finder.neighbours_of(table.sheet))
    scenario, sources = found.scenario.lasting(found.days.last), [found]
    others = [each for each in finder.input_tables() if each is not table and each.inputs and not each.filled_results]
    if len(others) == 1 and set(others[0].inputs) - set(found.given):
        sources.append(other := finder.read_user_sheet(others[0].place))
        values = other.scenario.lasting(scenario.days).values
        scenario = replace(scenario, values=scenario.values | {s: values[s] for s in values if s not in found.given})
    require_valid(scenario, sources)
    return Subject(finder, table, sources, scenario, scenario, evaluator, meter)


def table_to_check(finder: Finder) -> InputTable:
    tables = [t for t in finder.tables.values() if (t.place is finder.chosen if finder.chosen else not t.sheet.hidden)]
    with_results = [table for table in tables if table.filled_results]
    if len(with_results) > 1:
        raise InputError(ask_for_sheet("more than one sheet holds results.", [table.place for table in with_results]))
    if not tables:
        what = "no table of days was found, so there is nothing to verify. "
        raise InputError(Message(what, ReadOption("mapping"), " gives a header its symbol."))
    return (with_results or tables)[0]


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


def input_cells(subject: "Subject") -> dict[str, InputCells]:
    wiring = _Wiring(subject)
    found = {}
    for symbol, column in subject.model.inputs.items():
        holder = next((each for each in subject.sources if symbol in each.given), None)
        if holder is None:
            found[symbol] = InputCells(column.kind, obstacle=_NO_CELL)
            continue
        if holder.table and not holder.table.is_plain and symbol in holder.in_table:
            found[symbol] = InputCells(column.kind, obstacle=_NOT_BY_DAY)
            continue
        places = _places(column, holder)
        days = sorted({day for day, _ in places})
        found[symbol] = InputCells(column.kind, holder.scales.get(symbol, 1), places, days)
        if subject.is_live and not subject.is_ours:
            wiring.follow(found[symbol])
            if column.kind is Kind.EVENT and len(found[symbol].free_days) == 1 < len(subject.rows):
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


def setting_cells(subject: "Subject") -> dict[str, list[Place]]:
    found, cells = subject.found, {}
    for symbol in subject.model.choices:
        name, _, cell = found.locate(symbol, 1).rpartition("!")
        if sheet := subject.book.sheet(name) if cell and subject.book.package else None:
            column = found.columns.get(symbol)
            daily = [Place(found.sheet, row, column) for row in subject.rows.values()] if column else []
            cells[symbol] = [Place(sheet, *position(cell)), *daily]
    return cells


class _Wiring:
    """An input's column may only display a cell elsewhere, which is the one that the results read."""

    def __init__(self, subject: "Subject") -> None:
        self._subject = subject
        self._read_by_results: dict[bool, set[Span]] = {}

    def follow(self, cells: InputCells) -> None:
        """Add the cells behind an input's own, where the results read those too."""
        linked = [(day, place) for day, place in cells.places if place.formula and not _copies_above(day, place)]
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
            if not _copies_above(day, place):
                first_days.setdefault(roots.get(place) or place, day)
        cells.places += [(day, root) for root, day in first_days.items()]
        cells.free_days = sorted(set(first_days.values()))

    def _upstream(self, places: list[Place]) -> set[Span]:
        return self._subject.references.upstream(places, stops_at=self._subject.is_in_table)

    def _read_directly(self, with_first_day: bool) -> set[Span]:
        """Day 1 often reads a row of starting values, which says nothing of the later days."""
        if with_first_day not in self._read_by_results:
            subject = self._subject
            days = list(subject.rows)[:_SAMPLE_DAYS]
            sample = {*days[1:2], days[-1], *(days[:1] if with_first_day else ())}
            inputs = {Place(each.sheet, each.row, each.column) for each in subject.found.constants.values()}
            results = {subject.place(symbol, day) for symbol in subject.columns for day in sample}
            self._read_by_results[with_first_day] = self._upstream(list(results - inputs))
        return self._read_by_results[with_first_day]

    def _typed_source(self, place: Place) -> Place | None:
        typed = [span for span in self._upstream([place]) if not span.first.formula]
        return typed[0].first if len(typed) == 1 and typed[0].is_one_cell else None

    def _only_display(self, roots: dict[Place, Place | None]) -> bool:
        """Whether each cell shows whatever is typed into its root."""
        evaluator = self._subject.evaluator.fresh()
        marks = {root: 0.37 + index for index, root in enumerate(dict.fromkeys(roots.values())) if root}
        for root, mark in marks.items():
            evaluator.pin(*root, mark)
        return all(root and evaluator.value(*place) == marks[root] for place, root in roots.items())


def _copies_above(day: int, place: Place) -> bool:
    return day > 1 and place.formula == address(place.row - 1, place.column)
