"""What the cells that a formula reads stand for: a column on some day, an input, a constant, or a fixed value."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from ohmori_xl.engine.definition import Kind, Model, Unit
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import Missing, Sheet
from ohmori_xl.files.references import Place
from ohmori_xl.lifting import terms
from ohmori_xl.lifting.table import DailyTable, FormulaRun, Role, TableColumn
from ohmori_xl.lifting.terms import (
    BLANK,
    DAY,
    EACH_DAY,
    EMPTY_CELL,
    ERROR,
    NUMBER,
    CannotLift,
    CellTerms,
    Equations,
    Term,
    holds,
    number,
    variable,
)

MOST_CELLS = 2_000  # in a range outside the table
_MOST_CONSTANTS_IN_A_RANGE = 100  # a larger one is data, whose numbers are not offered for setting
_DEEPEST_CHAIN = 30  # of formulas outside the table, each reading the next
_MOST_STEPS = 300_000


@dataclass
class Discoveries:
    """What is learnt as columns are lifted. They are lifted again until it no longer changes."""

    kinds: dict[TableColumn, frozenset[int]] = field(default_factory=dict)
    failures: dict[object, CannotLift] = field(default_factory=dict)  # by column, or by the symbol of a rule's input
    constants: dict[Place, str] = field(default_factory=dict)  # the variable of each
    texts: list[str] = field(default_factory=list)
    unshown: set[TableColumn] = field(default_factory=set)  # columns of dates, which are no results


class Lifter:
    """One pass over a table. `lift` gives the value of a scope's formula."""

    def __init__(
        self, table: DailyTable, base: Model | None, known: Discoveries, lift: Callable[["Scope"], CellTerms]
    ) -> None:
        self.table, self.base, self.known, self.lift = table, base, known, lift
        self.equations = Equations(known.texts)
        self.series: dict[str, Floats] = {}
        self.read: dict[TableColumn, None] = {}  # in order
        self._places = {column: place for place, column in enumerate(table.columns.values())}
        self._steps = 0

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise CannotLift("the workbook's formulas are too many and too long")

    def variable_of(self, column: TableColumn) -> str:
        return column.symbol or f"column_{self._places[column]}"

    def names_of(self, column: TableColumn, run: int | None = None) -> tuple[str, str]:
        """The variables of its number and of its kind, on all days or on those of one run."""
        place = self._places[column]
        if run is None:
            return self.variable_of(column), f"kind_{place}"
        return f"column_{place}_{run}", f"kind_{place}_{run}"

    def lift_column(self, column: TableColumn) -> None:
        """Each run has variables of its own, since the order of a day's columns may differ from run to run."""
        cells = [self.lift_run(run, run is column.runs[-1], _has_own_start(column)) for run in column.runs]
        self.known.kinds[column] = self.known.kinds.get(column, frozenset()).union(*(cell.kinds for cell in cells))
        for index, cell in enumerate(cells):
            self._define(self.names_of(column, index), cell)
        self._define(self.names_of(column), self.of_runs(column, range(len(cells))))

    def _define(self, names: tuple[str, str], cell: CellTerms) -> None:
        self.equations.terms |= dict(zip(names, (cell.number, cell.kind), strict=True))

    def lift_run(self, run: FormulaRun, is_last: bool, has_own_start: bool = False) -> CellTerms:
        scope = Scope(self, run, run.first, math.inf if is_last else run.last)
        if run.formula is None:
            return self._typed(scope, has_own_start)
        try:
            cell = self.lift(scope)
        except CannotLift as failure:
            raise CannotLift(failure.reason, failure.where or run.place.where) from None
        except RecursionError:
            raise CannotLift("it is nested too deeply", run.place.where) from None
        if scope.last_sound_day < scope.last:
            cell = self.equations.either(holds(DAY, ">", scope.last_sound_day), CellTerms(ERROR), cell)
        return _never_blank(cell)

    def _typed(self, scope: "Scope", has_own_start: bool) -> CellTerms:
        """A starting value is a constant. Other typed cells among formulas are data."""
        run = scope.run
        if has_own_start and scope.last == 1:
            return scope.outside(run.place)
        cells = [scope.outside(run.place_on(day), as_data=True) for day in range(run.first, run.last + 1)]
        if scope.last > run.last:  # nothing is known of the days to come
            cells.append(EMPTY_CELL)
        if len(set(cells)) == 1 or any(cell.number.fixed is None for cell in cells):
            return self.equations.piecewise(DAY, list(enumerate(cells, run.first)))
        numbers, kinds = ([getattr(cell, part).fixed for cell in cells] for part in ("number", "kind"))
        all_kinds = frozenset[int]().union(*(cell.kinds for cell in cells))
        return CellTerms(self._series(numbers, run.first), self._series(kinds, run.first), all_kinds)

    def _series(self, values: Sequence[float], first_day: int) -> Term:
        if len(set(values)) == 1:
            return number(values[0])
        name = f"series_{len(self.series)}"
        self.series[name] = np.array([*[0] * (first_day - 1), *values], dtype=float)
        return variable(name)

    def of_runs(self, column: TableColumn, indices: Sequence[int]) -> CellTerms:
        pieces = [(column.runs[each].first, self.with_kind(column, self.names_of(column, each))) for each in indices]
        return self.equations.piecewise(DAY, pieces)

    def with_kind(
        self, column: TableColumn, names: tuple[str, str], term_of: Callable[[str], Term] = variable
    ) -> CellTerms:
        kinds = self.known.kinds.get(column, frozenset([NUMBER]))
        return CellTerms(term_of(names[0]), number(min(kinds)) if len(kinds) == 1 else term_of(names[1]), kinds)


def _has_own_start(column: TableColumn) -> bool:
    """Whether its typed starting value is a constant. One of our models has inputs for that."""
    return column.role is Role.FORMULAS and not column.symbol


def _never_blank(cell: CellTerms) -> CellTerms:
    """A formula that reads an empty cell shows 0."""
    if BLANK not in cell.kinds:
        return cell
    kinds = cell.kinds - {BLANK} | {NUMBER}
    if len(kinds) == 1:
        return CellTerms(cell.number)
    return CellTerms(cell.number, terms.choose(holds(cell.kind, "==", BLANK), NUMBER, cell.kind), kinds)


@dataclass
class Scope:
    """A formula, and the days from `first` to `last` on which it is worked out."""

    lifter: Lifter
    run: FormulaRun
    first: int
    last: float
    span: tuple[Term, Term] | None = None  # the days that `each_day` goes through
    depth: int = 0
    outside_cells: dict[Place, CellTerms] = field(default_factory=dict)
    looks_ahead: list[Term] = field(default_factory=list)  # each holds when a day was read that is not yet known
    not_found: list[Term] = field(default_factory=list)  # each holds when a lookup gave #N/A
    last_sound_day: float = math.inf  # after it, a fixed range no longer covers the table

    @property
    def equations(self) -> Equations:
        return self.lifter.equations

    @property
    def row(self) -> Term:
        place = self.run.place
        return DAY + (place.row - self.run.first) if self.run.moves else number(place.row)

    def column_at(self, sheet: Sheet, index: int) -> TableColumn | None:
        return self.lifter.table.columns.get((sheet, index))

    @contextmanager
    def within(self, first: Term, last: Term) -> Iterator[None]:
        outer, known = self.span, len(self.looks_ahead)
        self.span = first, last
        yield
        self.span = outer
        self.looks_ahead[known:] = [each for each in self.looks_ahead[known:] if not each.is_in_span]

    def earliest(self, day: Term) -> float:
        """A day that it never lies before."""
        if self.span and day.part(EACH_DAY) == 1:
            return self.earliest(day - EACH_DAY + self.span[0])
        offset = (day - DAY).fixed
        return day.fixed if day.fixed is not None else -math.inf if offset is None else self.first + offset

    def furthest_ahead(self, day: Term) -> float:
        """How many days after today it may lie."""
        if self.span and day.part(EACH_DAY) == 1:
            return self.furthest_ahead(day - EACH_DAY + self.span[1])
        offset = (day - DAY).fixed
        return day.fixed - self.first if day.fixed is not None else math.inf if offset is None else offset

    def require_past(self, day: Term, column: TableColumn) -> None:
        """The engine goes day by day. Where only the values can tell, a later day reads as an error."""
        if self.furthest_ahead(day) <= 0:
            return
        is_always_ahead = (day - DAY).fixed is not None or (day.fixed or 0) >= min(self.last + 1, len(column.rows))
        if is_always_ahead:
            raise CannotLift(f"it reads {column.name} on later days, and days are worked out in order")
        self.looks_ahead.append(holds(day, ">", DAY))

    def cell(self, sheet: Sheet, row: Term, index: int, among: range | None = None) -> CellTerms:
        """`among` is the rows of the range that it was picked from."""
        self.lifter.spend()
        column = self.column_at(sheet, index)
        is_data = among is not None and len(among) > _MOST_CONSTANTS_IN_A_RANGE
        if row.fixed is not None:
            place = Place(sheet, int(row.fixed) if row.fixed >= 1 else 0, index)
            if not place.row:
                return CellTerms(ERROR)
            if column is None or place.row not in column.rows or place in self.lifter.table.input_cells:
                return self.outside(place, is_data)
        elif column is None:
            return self._among_outside(sheet, row, index, among)
        return self._in_column(column, row - (column.rows.start - 1))

    def _among_outside(self, sheet: Sheet, row: Term, index: int, among: range | None) -> CellTerms:
        filled = sorted(each for each, cells in sheet.rows.items() if index in cells and (not among or each in among))
        if len(filled) > MOST_CELLS:
            raise CannotLift(f"it picks from over {MOST_CELLS:,} cells outside the table")
        pieces = {0: CellTerms(ERROR), 1: EMPTY_CELL}
        for each in filled:
            pieces[each] = self._if_liftable(Place(sheet, each, index), len(filled) > _MOST_CONSTANTS_IN_A_RANGE)
            pieces[each + 1] = EMPTY_CELL
        pieces[2**20 + 1] = CellTerms(ERROR)
        return self.equations.piecewise(row, list(pieces.items()))

    def _if_liftable(self, place: Place, as_data: bool) -> CellTerms:
        """For a cell that may never be reached, such as a total above the table."""
        try:
            return self.outside(place, as_data)
        except CannotLift:
            return CellTerms(ERROR)

    def _in_column(self, column: TableColumn, day: Term) -> CellTerms:
        inside, earliest = self.on_day(column, day), self.earliest(day)
        if earliest >= 1:
            return inside
        above_the_sheet = 1 - column.rows.start
        days = range(int(max(earliest, above_the_sheet, -MOST_CELLS)), 1)
        self.lifter.spend(len(days))
        pieces = [(each, self._above(column, each)) for each in days]
        cell = self.equations.piecewise(day, [*pieces, (1, inside)])
        is_fixed_lag = (day - DAY).fixed is not None and column.role not in (Role.COUNTER, Role.DATE)
        if is_fixed_lag and all(above.number.fixed == 0 for _, above in pieces):
            return replace(cell, number=inside.number)  # which is 0 before day 1 anyway
        return cell

    def _above(self, column: TableColumn, day: int) -> CellTerms:
        """The row just above day 1 may hold starting values. Zeros there, and all other rows, are only padding."""
        place = column.place(day)
        if place.row < 1 or day == -MOST_CELLS:
            return CellTerms(ERROR)
        is_starting_value = day == 0 and bool(place.sheet.value(*place[1:])) and _has_own_start(column)
        return self._if_liftable(place, as_data=not is_starting_value)

    def on_day(self, column: TableColumn, day: Term) -> CellTerms:
        """For a day from 1 on."""
        if column.role is Role.DATE:
            return CellTerms(terms.TODAY + (day - DAY) - self.lifter.table.book.epoch.toordinal())
        if column.role is Role.COUNTER:
            first, step = column.line or (1, 1)
            return CellTerms((day - 1) * step + first)
        if failure := self.lifter.known.failures.get(column):
            raise failure
        self.lifter.read[column] = None
        self.require_past(day, column)
        if column.role is Role.FORMULAS:
            return self._of_formulas(column, day)
        name, base = self.lifter.variable_of(column), self.lifter.base
        if column.role is Role.OURS:
            term = self._recalled(name, day)
            if base and base.results[name].may_be_empty:  # our sheet shows an empty text
                is_number = terms.unless_error(term, 1, 0)
                return self.equations.either(is_number, CellTerms(term), self.equations.literal(""))
            return CellTerms(term)
        if base and column.symbol and base.inputs[name].kind is Kind.INITIAL:
            is_repeated = column.sheet.value(*column.place(2)[1:]) is not None
            on_first_day = CellTerms(self._input(name) / column.scale)
            return on_first_day if is_repeated else self.equations.either(holds(day, "==", 1), on_first_day, EMPTY_CELL)
        return CellTerms((self._input(name) if (day - DAY).fixed == 0 else self._recalled(name, day)) / column.scale)

    def _input(self, name: str) -> Term:
        inputs = self.lifter.base.inputs if self.lifter.base else {}
        return variable(name, is_whole=name in inputs and inputs[name].unit is Unit.PERIOD)

    def _of_formulas(self, column: TableColumn, day: Term) -> CellTerms:
        lifter, runs = self.lifter, column.runs
        if self._lag(day) == 0:
            ends = [*(run.last for run in runs[:-1]), math.inf]
            today = [i for i, run in enumerate(runs) if run.first <= self.last and ends[i] >= self.first]
            if len(today) < len(runs):
                return lifter.of_runs(column, today)
        in_run = next((i for i, run in enumerate(runs) if run.first <= (day.fixed or 0) <= run.last), None)
        return lifter.with_kind(column, lifter.names_of(column, in_run), lambda name: self._recalled(name, day))

    def _lag(self, day: Term) -> float | None:
        return (number(self.first) - day if day.fixed is not None and self.first == self.last else DAY - day).fixed

    def _recalled(self, name: str, day: Term) -> Term:
        if (lag := self._lag(day)) is not None:
            return terms.earlier(name, int(lag)) if lag else variable(name)
        if (fixed := day.fixed) is None:
            return terms.on_day(name, day, may_be_today=self.furthest_ahead(day) >= 0)

        def from_yesterday(held: Term) -> Term:
            return terms.choose(
                holds(DAY, ">", fixed), held, terms.choose(holds(DAY, "<", fixed), ERROR, variable(name))
            )

        held = self.equations.recurring(f"{name} on day {fixed}", from_yesterday)
        return terms.earlier(held, 1) if fixed < self.first else variable(held)

    def outside(self, place: Place, as_data: bool = False) -> CellTerms:
        """A cell that is no day of a column. A typed number is a constant, unless it is only data."""
        table, constants = self.lifter.table, self.lifter.known.constants
        value = place.sheet.value(place.row, place.column)
        if given := table.input_cells.get(place):
            term = self._input(given.symbol) if given.day is None else self._recalled(given.symbol, number(given.day))
            return CellTerms(term / given.scale)
        if place in table.setting_cells:
            return self._setting(table.setting_cells[place])
        if place.formula is not None or value is Missing.UNCOMPUTED or _is_in_an_array(place):
            return self._derived(place)
        if place in constants or (isinstance(value, float) and not as_data):
            return CellTerms(variable(constants.setdefault(place, f"constant_{len(constants)}")))
        return self.equations.literal("" if place[1:] in place.sheet.empty_texts else value)

    def _setting(self, symbol: str) -> CellTerms:
        choices: Mapping[str, Sequence[str]] = self.lifter.base.choices if self.lifter.base else {}
        cell, *others = (self.equations.literal(choice) for choice in choices[symbol])
        for choice, other in zip(choices[symbol][1:], others, strict=True):
            cell = self.equations.either(Term(f"({symbol} == {choice!r})"), other, cell)  # both are our own words
        return cell

    def _derived(self, place: Place) -> CellTerms:
        if place not in self.outside_cells:
            if self.depth >= _DEEPEST_CHAIN:
                raise CannotLift(f"it reads a chain of over {_DEEPEST_CHAIN} formulas, or a circular reference")
            run = FormulaRun(self.first, self.first, place, place.formula or "", moves=False)
            try:
                cell = _never_blank(self.lifter.lift(replace(self, run=run, span=None, depth=self.depth + 1)))
            except CannotLift as failure:
                raise CannotLift(failure.reason, failure.where or place.where) from None
            self.outside_cells[place] = replace(cell, number=self.equations.named(cell.number))
        return self.outside_cells[place]


def _is_in_an_array(place: Place) -> bool:
    corners = place.sheet.array_ranges.values()
    return any(top <= place.row <= bottom and left <= place.column <= right for top, left, bottom, right in corners)
