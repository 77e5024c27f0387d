"""A sheet of named scenarios, in either of two layouts.

A list has a row for each measure: scenario, input, value, from, to. The wide layout has a row for each scenario, and a
column for each input, such as `pfc@101`.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

import numpy as np

from ohmori_xl.base.errors import InputError, Problem, once_each
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.checks import out_of_range
from ohmori_xl.engine.definition import Input, Model, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Policy, Target
from ohmori_xl.files.addresses import column_letters
from ohmori_xl.files.book import CellValue, Sheet
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.models import terms_of
from ohmori_xl.reading.changes import Moment, number_or_ramp, parse_target, symbol_named, target_between
from ohmori_xl.reading.inputs.table import Track
from ohmori_xl.reading.inputs.values import scale_of
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_numeric_cell, labels_in
from ohmori_xl.reading.tables.date_column import DateColumn
from ohmori_xl.reading.tables.dates import is_date
from ohmori_xl.reading.tables.finder import Grid, worded_grids
from ohmori_xl.reading.tables.headers import recognise
from ohmori_xl.reading.tables.numbers import BadValue, NumberReader, plain_number, tidy
from ohmori_xl.reading.tables.surroundings import Bearing, Caption, headings_over
from ohmori_xl.reading.tables.times import Times
from ohmori_xl.reading.tables.units import without_units

SCENARIO, INPUT, VALUE, FROM, TO, DESCRIPTION = HEADERS = ("scenario", "input", "value", "from", "to", "description")
UNIT = "unit"
_ROLES = {word: role for role, synonyms in words.MEASURE_HEADERS.items() for word in (role, *synonyms)}

_HEADER_WITHIN = 20  # filled rows from the top


def symbol_in(label: str, model: Model) -> str | None:
    """What `syr@101`, `Symptomatic rate` or `R0` is about."""
    name = tidy(label).partition("@")[0]
    if (term := symbol_named(without_units(name).strip("()[], "), model)) in terms_of(model):
        return term
    match = recognise(name, model)
    return match.any_case[0] if match else None


@dataclass
class ScenarioCells:
    """Reads the rows under a header, and gathers every fault."""

    grid: Grid
    model: Model
    start: date | None
    reader: CellReader
    problems: list[Problem] = field(default_factory=list)

    @property
    def sheet(self) -> Sheet:
        return self.grid.sheet

    @property
    def header(self) -> int:
        return self.grid.header_row

    @property
    def rows(self) -> list[int]:
        return self.grid.rows_below

    @cached_property
    def _numbers(self) -> NumberReader:
        """A column of notes must not settle the decimal mark."""
        headers = self.grid.headers.items()
        columns = [c for c, label in headers if symbol_in(label, self.model) or "value" in label.casefold()]
        return self.reader.numbers_like(cell for column in columns for cell in self.grid.cells(column, self.rows))

    def refuse(self, row: int, column: int, message: str) -> None:
        self.problems.append(Problem(self.sheet.where(row, column), message))

    def text(self, row: int, column: int) -> str:
        value = self.reader.value_or_stored(self.sheet, row, column)
        if value is None:
            return ""
        return f"{value:g}" if isinstance(value, float) else str(value).strip()

    def name(self, row: int, column: int) -> str:
        name = self.text(row, column)
        if name.casefold() in words.TOTALS:
            self.refuse(row, column, f"'{name}' looks like a total, not a scenario. Delete or rename it.")
        return name

    def target(self, label: str) -> Target:
        name, at, days = tidy(label).partition("@")
        target = parse_target(f"{symbol_in(name, self.model) or name}{at}{days}", self.model, self.start)
        if target.symbol in self.model.choices:
            raise InputError(f"{target.symbol} is a setting, the same in every scenario. Sweep once for each choice.")
        return target

    def measure(
        self, row: int, column: int, target: Target, remarks: Sequence[Caption] = ()
    ) -> tuple[Target, float] | None:
        """The target, which the cell may make a ramp, and its value. None if the cell is empty or refused.

        `remarks` are the other cells of the row that may give its unit.
        """
        track = self._track(row, column, target.name, remarks)
        definition = target.column(self.model)
        try:
            cell = self.reader.value(self.sheet, row, column)
            if cell is None:
                return None
            if isinstance(cell, str):
                target, value = number_or_ramp(target, cell, partial(self._number, track, definition), self.model)
            else:
                value = self._number(track, definition, cell)
            if complaint := out_of_range(definition, value):
                raise BadValue(complaint)
        except BadValue as bad:
            self.refuse(row, column, f"{target} is " + bad.message)
            return None
        except InputError as unclear_unit:
            self.problems += unclear_unit.problems
            return None
        return target, value

    def _track(self, row: int, column: int, symbol: str, remarks: Sequence[Caption]) -> Track:
        label = self.grid.title(column)
        captions = [*remarks, Caption(label, self.sheet.where(self.header, column), Bearing.LABEL)]
        times = Times(self.sheet, column, np.array([row]), np.array([1]))
        return Track(symbol, column, times, label, captions + headings_over(self.grid, column))

    def _number(self, track: Track, definition: Input, cell: CellValue) -> float:
        """In the model's unit. A cell that shows itself as a percentage is not converted again."""
        values = np.array([self._numbers.one(cell, is_count=definition.unit is Unit.PEOPLE)])
        if "%" in tidy(str(cell)) or (track.times.rows[0], track.column) in self.sheet.percentages:
            return float(values[0])
        return float(scale_of(track, definition, values, (), self.reader.options.unit).applied(values)[0])

    def has_numbers(self, column: int) -> bool:
        return any(is_numeric_cell(self.sheet, row, column) for row in self.rows)

    def has_dates(self, column: int) -> bool:
        return any(is_date(self.sheet.value(row, column)) for row in self.rows)

    def ignored_warning(self, headed: Collection[int]) -> list[str]:
        filled = {column for row in self.rows for column in self.sheet.rows[row]}
        ignored = [column_letters(column) for column in sorted(filled - set(headed)) if self.has_numbers(column)]
        if not ignored:
            return []
        place = f" of {self.sheet.name}" if self.sheet.name else ""
        return [f"Ignored, as it has numbers but no header: column {listed(ignored)}{place}."]


def _plain(text: str) -> str:
    """Without the differences that a reader would overlook."""
    return " ".join(tidy(text).casefold().split())


def _role(label: str) -> str | None:
    return _ROLES.get(_plain(label.replace("_", " ")))


def heads_a_list(grid: Grid) -> bool:
    """With no days and one name throughout, it is rather a block of constants."""
    columns = {_role(label): column for column, label in grid.headers.items()}
    if not {SCENARIO, INPUT, VALUE} <= columns.keys():
        return False
    names = set(grid.cells(columns[SCENARIO], grid.rows_below)) - {None}
    return FROM in columns or TO in columns or len(names) > 1


class MeasureList:
    def __init__(self, cells: ScenarioCells, labels: dict[int, str]) -> None:
        self.cells = cells
        self.columns: dict[str, int] = {}
        for column, label in labels.items():
            self._take_header(column, label)
        self.moments = self._read_moments()

    def _take_header(self, column: int, label: str) -> None:
        cells, role = self.cells, _role(label)
        if role is None and (cells.has_numbers(column) or cells.has_dates(column)):
            remedy = f"Head it as one of {', '.join(HEADERS)}, or move it to another sheet."
            cells.refuse(cells.header, column, f"'{label}' holds numbers or dates that would be ignored. {remedy}")
        elif role and self.columns.setdefault(role, column) != column and role != DESCRIPTION:
            cells.refuse(cells.header, column, f"'{label}' is a second column for `{role}`. Delete one.")

    def _read_moments(self) -> dict[tuple[int, int], Moment | None]:
        """By cell; None where it is refused. Dates are read together, since one may settle the order of the rest."""
        cells = self.cells
        places = [(row, self.columns[role]) for row in cells.rows for role in (FROM, TO) if role in self.columns]
        moments: dict[tuple[int, int], Moment | None] = {}
        dated: dict[tuple[int, int], CellValue] = {}
        for place in places:
            try:
                if (value := cells.reader.value(cells.sheet, *place)) is None:
                    continue
                moments[place] = _day_number(value)
                if moments[place] is None:
                    dated[place] = value
            except BadValue as bad:
                moments[place] = None
                cells.refuse(*place, "the day is " + bad.message)
        return moments | self._as_dates(dated)

    def _as_dates(self, values: dict[tuple[int, int], CellValue]) -> dict[tuple[int, int], Moment | None]:
        cells, places, reader = self.cells, list(values), self.cells.reader
        column = DateColumn(
            list(values.values()), lambda index: cells.sheet.where(*places[index]), reader.book.epoch, reader.options
        )
        dates: dict[tuple[int, int], Moment | None] = {}
        for place, ordinal in zip(places, column.ordinals().tolist(), strict=True):
            dates[place] = date.fromordinal(ordinal) if ordinal else None
            if not ordinal:
                cells.refuse(*place, f"'{cells.text(*place)}' is not a day. Type its number, or a date.")
        return dates

    def policies(self) -> list[Policy]:
        """In the order in which they first appear. A row with no name belongs with the one above."""
        by_name: dict[str, Policy] = {}
        policy = None
        for row in self.cells.rows:
            if name := self.cells.name(row, self.columns[SCENARIO]):
                policy = by_name.setdefault(_plain(name).rstrip("."), Policy(name))
            if not any(self._text(row, role) for role in (INPUT, VALUE, FROM, TO)):
                continue
            if policy is None:
                self.cells.refuse(row, self.columns[SCENARIO], "this measure belongs to no scenario. Type its name.")
            elif target := self._target(row):
                self._add_measure(policy, row, target)
        return list(by_name.values())

    def _text(self, row: int, role: str) -> str:
        return self.cells.text(row, self.columns[role]) if role in self.columns else ""

    def _target(self, row: int) -> Target | None:
        cells, label = self.cells, self._text(row, INPUT)
        days = {role: self.moments[place] for role in (FROM, TO) if (place := self._place(row, role)) in self.moments}
        try:
            if not label:
                raise InputError("the input is missing. Type its symbol, or empty the row.")
            if "@" in label and days:
                raise InputError(f"'{label}' has its days twice. Leave them to the columns `from` and `to`.")
            target = cells.target(label)
        except InputError as error:
            cells.refuse(*self._place(row, INPUT), error.message)
            return None
        if not days:
            return target
        given = list(({FROM: 1} | days).values())
        moments = [moment for moment in given if moment is not None]
        try:
            return target_between(target.name, moments, cells.model, cells.start) if moments == given else None
        except BadValue as bad:
            cells.refuse(*self._place(row, next(iter(days))), bad.message)
            return None

    def _place(self, row: int, role: str) -> tuple[int, int]:
        return row, self.columns.get(role, 0)

    def _add_measure(self, policy: Policy, row: int, target: Target) -> None:
        cells, faults = self.cells, len(self.cells.problems)
        remarks = [
            Caption(text, cells.sheet.where(*self._place(row, role)), bearing)
            for role, bearing in ((INPUT, Bearing.LABEL), (UNIT, Bearing.UNIT))
            if (text := self._text(row, role))
        ]
        measure = cells.measure(*self._place(row, VALUE), target, remarks)
        if measure is None:
            if len(cells.problems) == faults:
                cells.refuse(*self._place(row, VALUE), f"{target} has no value. Type one, or empty the row.")
        elif any(target.place == other.place for other in policy.measures):
            cells.refuse(*self._place(row, INPUT), f"'{policy.name}' sets {target} twice. Delete one row.")
        else:
            target, value = measure
            policy.measures[target] = value
            if description := self._text(row, DESCRIPTION):
                policy.descriptions[target] = description


def _day_number(value: CellValue) -> int | None:
    """None for what can only be a date."""
    number = plain_number(tidy(value)) if isinstance(value, str) else value
    if not isinstance(number, float) or number > MAX_DAYS:
        return None
    if not number.is_integer():
        raise BadValue(f"{number:g}, but must be a whole number or a date.")
    return int(number)


@dataclass(frozen=True)
class NamedScenarios:
    policies: list[Policy]
    headers: list[Target] = field(default_factory=list)  # of the columns of inputs, even empty ones
    warnings: list[str] = field(default_factory=list)


def scenario_header(sheet: Sheet, models: Sequence[Model]) -> int | None:
    """The row that heads named scenarios, if the sheet has one. A table of days does not."""
    grid = _scenario_grid(sheet, models)
    return grid.header_row if grid else None


def _scenario_grid(sheet: Sheet, models: Sequence[Model]) -> Grid | None:
    grids = worded_grids(sheet, _HEADER_WITHIN)
    return next((grid for grid in grids if heads_a_list(grid) or _heads_columns(grid.headers, models)), None)


def lists_measures(sheet: Sheet, model: Model) -> bool:
    """Whether its scenarios have a row for each measure, rather than a column for each input."""
    grid = _scenario_grid(sheet, [model])
    return grid is not None and heads_a_list(grid)


def is_undated_list(sheet: Sheet, models: Sequence[Model]) -> bool:
    """Whether it has only scenario, input and value, and so is also a block with a version for each scenario."""
    grid = _scenario_grid(sheet, models)
    if grid is None or not heads_a_list(grid) or {FROM, TO} & set(map(_role, grid.headers.values())):
        return False
    return not any("@" in label for row in grid.rows_below for label in labels_in(sheet, row).values())


def _heads_columns(labels: dict[int, str], models: Sequence[Model]) -> bool:
    if not _name_column(labels):
        return False
    symbols = {(symbol_in(label, model), model) for label in labels.values() for model in models}
    has_inputs = any(symbol in model.inputs or symbol in terms_of(model) for symbol, model in symbols)
    has_days = any(symbol in (DAY, DATE) for symbol, _ in symbols)
    return has_inputs and not has_days


def _name_column(labels: dict[int, str]) -> int:
    """0 if there is none."""
    named = (column for column, label in labels.items() if tidy(label).casefold() in words.SCENARIO_HEADERS)
    first = min(labels, default=0)
    return next(named, first if tidy(labels.get(first, "")).casefold() == "name" else 0)


def read_named_scenarios(sheet: Sheet, base: Scenario, reader: CellReader) -> NamedScenarios:
    grid, subject = _scenario_grid(sheet, [base.model]), sheet.name or "it"
    if grid is None:
        raise InputError(
            f"{subject} needs a header row of scenario, input, value, from and to; "
            "or of scenario, then a SYMBOL or SYMBOL@DAY for each input that differs."
        )
    if sheet.is_cut_short:
        raise InputError(Message(f"{subject} has too many scenarios. Use ", Option("vary"), " for so many."))
    cells, labels = ScenarioCells(grid, base.model, base.start, reader), grid.headers
    if heads_a_list(grid):
        policies, headers = MeasureList(cells, labels).policies(), []
    else:
        columns = _input_columns(cells, labels)
        policies, headers = (
            [_policy_in_row(cells, row, _name_column(labels), columns) for row in cells.rows],
            [*columns],
        )
    if cells.problems:
        raise InputError(once_each(cells.problems))
    if not policies:
        raise InputError(
            [Problem(sheet.where(cells.header + 1, min(labels)), "there are no scenarios. Type one here.")]
        )
    return NamedScenarios(policies, headers, cells.ignored_warning(labels) + _idle_warning(policies))


def _idle_warning(policies: Sequence[Policy]) -> list[str]:
    """Such a row may be a note under the table, or be meant as the one to compare with."""
    first, *others = policies
    idle = [f"'{each.name}'" for each in others if not each.measures]
    if not idle:
        return []
    return [f"Nothing is changed in {listed(idle, 5)}. Scenarios are compared with the first, '{first.name}'."]


def _input_columns(cells: ScenarioCells, labels: dict[int, str]) -> dict[Target, int]:
    columns: dict[Target, int] = {}
    for column, label in labels.items():
        if column == _name_column(labels):
            continue
        try:
            target = cells.target(label)
            if columns.setdefault(target, column) != column:
                raise InputError(f"{target} has two columns. Delete one.")
        except InputError as error:
            holds_notes = not (symbol_in(label, cells.model) or cells.has_numbers(column))
            if not holds_notes:
                cells.refuse(cells.header, column, error.message)
    return columns


def _policy_in_row(cells: ScenarioCells, row: int, name_column: int, columns: dict[Target, int]) -> Policy:
    name = cells.name(row, name_column) or f"row {row}"
    measures = (cells.measure(row, column, target) for target, column in columns.items())
    return Policy(name, dict(filter(None, measures)))
