"""Reads the daily value of each input from one table and the constants that go with it."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ohmori_xl.base.errors import InputError, Problem, once_each
from ohmori_xl.base.wording import number
from ohmori_xl.engine.definition import Input, Kind, Model
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.book import CellValue, Sheet
from ohmori_xl.format.layout import our_labels
from ohmori_xl.reading.inputs.constants import (
    Constant,
    choose_constants,
    constants_elsewhere,
    find_constants,
    named_constants,
    names_not_taken,
    starting_cells,
)
from ohmori_xl.reading.inputs.days import Days, days_in_use
from ohmori_xl.reading.inputs.start import StartCell, choose_start, named_starts, starts_on
from ohmori_xl.reading.inputs.table import InputTable, Track
from ohmori_xl.reading.inputs.unused import Leftovers, rows_outside
from ohmori_xl.reading.inputs.values import InputDays, Surroundings, TrackValues, read_track
from ohmori_xl.reading.inputs.wiring import require_our_model
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_data
from ohmori_xl.reading.tables.keys import TurnedSheet
from ohmori_xl.reading.tables.surroundings import Caption, notes_in, stray_notes


@dataclass(eq=False)
class SheetInputs:
    """What one sheet says, and the cells that say it."""

    sheet: Sheet
    table: InputTable | None
    days: Days
    scenario: Scenario
    constants: dict[str, Constant] = field(default_factory=dict)
    in_table: set[str] = field(default_factory=set)  # the inputs and settings that the table gives
    typed: dict[str, Mapping[int, str]] = field(default_factory=dict)  # the cell that sets an input on a day
    own_cells: dict[str, list[int]] = field(default_factory=dict)  # the days whose cells are no copy, and no `=0`
    scales: dict[str, float] = field(default_factory=dict)  # what an input's cells were multiplied by, unless 1
    unlinkable: dict[str, str] = field(default_factory=dict)  # why a formula cannot simply refer to an input's cells
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # named columns and values that the model has no use for
    unread: list[str] = field(default_factory=list)  # titles, notes and other tables
    unknown: list[Constant] = field(default_factory=list)  # values among the inputs that the model has no use for
    versions: list[str] = field(default_factory=list)  # that its blocks give: Low, Base and High, say
    has_version_asked_for: bool = False
    why_this_model: str = ""
    parts: list["SheetInputs"] = field(default_factory=list)  # the other sheets that its table runs on to

    @property
    def columns(self) -> dict[str, int]:
        return self.table.columns if self.table else {}

    @property
    def given(self) -> list[str]:
        model = self.scenario.model
        return [
            symbol for symbol in (*model.inputs, *model.choices) if symbol in self.in_table or symbol in self.constants
        ]

    def notes(self) -> dict[str, dict[int, CellValue]]:
        """The user's own columns, by header and day."""
        notes: dict[str, dict[int, CellValue]] = {}
        if self.table is None:
            return notes
        for column, header in self.table.others.items():
            name = f"{header} {column}" if header in notes else header
            cells = {day: self.table.sheet.value(row, column) for day, row in self.days.rows.items()}
            notes[name] = {day: value for day, value in cells.items() if value is not None}
        return notes

    def locate(self, symbol: str, day: int) -> str:
        return self.typed.get(symbol, {}).get(day, "")

    def origin(self, symbol: str) -> str:
        """The cells that give an input or a setting: `Inputs!B2`, or `Plan!C2:C31`."""
        cells = [self.constants[symbol].where] if symbol in self.constants else []
        by_day = self.typed.get(symbol, {})
        days = list(by_day)
        ends = dict.fromkeys(by_day[day] for day in (*days[:2], *days[-2:]))  # one of them may be the constant
        if typed := [where for where in ends if where not in cells]:
            cells += [typed[0]] if len(typed) == 1 else [f"{typed[0]} to {typed[-1].rpartition('!')[2]}"]
        return ", ".join(re.sub(r" \(line \d+\)", "", each) for each in cells)

    def value_on(self, symbol: str, day: int) -> float:
        daily = self.scenario.values[symbol]
        is_over = day > len(daily) and self.scenario.model.inputs[symbol].kind is Kind.EVENT
        return 0.0 if is_over else float(daily[min(day, len(daily)) - 1])

    def cell_in_force(self, symbol: str, day: int) -> str:
        return next(filter(None, (self.locate(symbol, each) for each in range(day, 0, -1))), self.sheet.name)


class OpenQuestions(InputError):
    """A sheet's layout is in doubt. `found` is the likeliest reading, from which further questions may be seen."""

    def __init__(self, found: SheetInputs, doubts: list[Problem]) -> None:
        super().__init__(once_each(doubts + [each for each in found.problems if each.choices]))
        self.found = found


def read_sheet(
    sheet: Sheet,
    table: InputTable | None,
    model: Model,
    reader: CellReader,
    neighbours: Sequence[Sheet] = (),
    skip: Collection[str] = (),
) -> SheetInputs:
    """Read every input but those in `skip`. Constants may also come from the neighbouring sheets."""
    options = reader.options
    constants, named = find_constants(sheet, model, options, table), named_constants(reader.book, model)
    from_neighbours = [constants_elsewhere(other, model, options) for other in neighbours]
    elsewhere = [each for found, _ in from_neighbours for each in found]
    if table and not options.model:
        require_our_model(table, [*constants, *elsewhere, *named], reader.references)

    days, doubts, start = _days_from_start(sheet, table, reader, neighbours, constants, elsewhere)
    is_outside = start and start.sheet is sheet and start.row in rows_outside(sheet, table)
    start_row = start.row if start and is_outside else 0
    if start:  # it is used, so it is not to be listed as ignored
        constants, elsewhere = (
            [each for each in group if (each.sheet, each.row, each.column) != (start.sheet, start.row, start.column)]
            for group in (constants, elsewhere)
        )
    scenario = replace(Scenario.default(model, days.last), start=days.start, open_ended=not days.is_daily)
    found = SheetInputs(sheet, table, days, scenario, problems=list(days.problems), warnings=list(days.warnings))

    tracks = list(table.tracks(days.times)) if table and days.times else []
    found.in_table = {track.symbol for track in tracks}
    starts = starting_cells(table, model, days.rows.get(1, 0)) if table else []
    found.constants, faults = choose_constants(constants, starts, elsewhere, named, found.in_table)
    found.problems += faults
    reports = list(dict.fromkeys(each.report for each in (*constants, *found.constants.values())))
    doubts += [problem for report in reports for problem in report.problems]
    leftovers = Leftovers(sheet, table, model, days, [*constants, *elsewhere], start_row, reader)
    _read_tracks(found, [each.as_track() for each in found.constants.values()] + tracks, leftovers, reader, skip)

    found.problems += leftovers.problems(found.given)
    found.ignored = leftovers.ignored()
    found.unknown = [each for each in (*constants, *elsewhere) if each.symbol is None and each.report in reports]
    if doubts:  # other faults may be their doing, but other questions will have to be answered in any case
        raise OpenQuestions(found, doubts)
    found.warnings += (
        leftovers.warnings() + _overruled(found, elsewhere) + names_not_taken(sheet, model, options, table)
    )
    found.warnings += [warning for report in reports for warning in report.warnings]
    found.warnings += [warning for _, warnings in from_neighbours for warning in warnings]
    found.unread = leftovers.unread() + [phrase for report in reports for phrase in report.unread]
    found.versions = list(dict.fromkeys(name for report in reports for name in report.versions))
    found.has_version_asked_for = any(report.has_version_asked_for for report in reports)
    return found


def _days_from_start(
    sheet: Sheet,
    table: InputTable | None,
    reader: CellReader,
    neighbours: Sequence[Sheet],
    constants: Sequence[Constant],
    elsewhere: Sequence[Constant],
) -> tuple[Days, list[Problem], StartCell | None]:
    """With any doubts, and the cell that dates day 1. As with constants, the table's own sheet comes first."""
    own, outside = list(starts_on(sheet, table, reader)), set(rows_outside(sheet, table))
    start = next((each for each in own if each.is_plain and each.row in outside), None)
    if table is None:
        return Days(start=start.read(reader) if start else None), [], start
    not_days = _rows_of(constants, table) | ({start.row} if start else set())
    days, doubts = days_in_use(table, reader, not_days, start.read(reader) if start else None)
    if start or doubts or table.is_ours:
        return days, doubts, start
    given = {None, *table.inputs, *(each.symbol for each in constants)}
    of_constants = {sheet, *(each.sheet for each in elsewhere if each.symbol not in given)}
    cells = own + [each for other in neighbours for each in starts_on(other, None, reader)]
    cells += [each for each in named_starts(reader) if each.where not in {cell.where for cell in cells}]
    try:
        if start := choose_start(cells, of_constants, days, reader):
            days, doubts = days_in_use(table, reader, not_days, start.read(reader))
    except InputError as error:
        doubts = error.problems
    return days, doubts, start


def join_part(found: SheetInputs, part: SheetInputs) -> list[str]:
    """Take the inputs that only another part of the table gives. Returns those on which the two parts disagree."""
    ours, theirs = found.scenario, part.scenario
    added = [symbol for symbol in part.given if symbol not in found.given and symbol in {*ours.values, *ours.settings}]
    days = min(ours.days, theirs.days)
    shared = [symbol for symbol in ours.values if symbol in found.given and symbol in part.in_table]
    differing = [
        each for each in shared if not np.allclose(ours.values[each][:days], theirs.values[each][:days], atol=0)
    ]
    if part.in_table.intersection(added) and theirs.days > ours.days:
        ours = found.scenario = replace(ours.lasting(theirs.days), open_ended=theirs.open_ended)
    values = theirs.lasting(ours.days).values
    for symbol in added:
        found.typed[symbol] = part.typed.get(symbol, {})
        if symbol in ours.settings:
            ours.settings[symbol] = theirs.settings[symbol]
        else:
            ours.values[symbol] = values[symbol]
        if symbol in part.constants:
            found.constants[symbol] = part.constants[symbol]
        if symbol in part.in_table:
            found.in_table.add(symbol)
        if symbol in part.in_table or symbol in part.unlinkable:
            found.unlinkable[symbol] = part.unlinkable.get(symbol, f"it stands on {part.sheet.name}")
    found.parts.append(part)
    found.problems += part.problems
    found.warnings += part.warnings
    found.ignored += part.ignored
    return differing


def _rows_of(constants: Sequence[Constant], table: InputTable) -> set[int]:
    """Those in which a constant stands under one of the table's columns, or beside no day."""
    own = [each for each in constants if each.sheet is table.sheet]
    rows = {each.row for each in own if each.column in table.columns.values()}
    known = table.columns.values()
    return rows | {
        each.row for each in own if not any(is_data(table.sheet.value(each.row, column)) for column in known)
    }


def _read_tracks(
    found: SheetInputs, tracks: list[Track], leftovers: Leftovers, reader: CellReader, skip: Collection[str]
) -> None:
    model, table = found.scenario.model, found.table
    is_ours = bool(table and table.is_ours)
    if is_ours:
        tracks = [_without_captions(track, our_labels(model)) for track in tracks]
    peers = (track.times.sheet.value(row, track.column) for track in tracks for row in track.times.rows.tolist())
    around = Surroundings(
        reader,
        reader.numbers_like(peers),
        notes={} if is_ours else _notes_by_input(_notes(leftovers), model),
        units={} if is_ours else reader.options.unit,
        blank_is_zero=bool(table and table.is_live),
    )
    for symbol, definition in model.inputs.items():
        if symbol not in skip:
            _read_input(found, definition, [track for track in tracks if track.symbol == symbol], around)
    for track in tracks:
        if track.symbol in model.choices:
            _read_setting(found, track, reader)
    if oddity := _oddity(table, found.days):
        turned = [symbol for symbol, each in found.constants.items() if isinstance(each.sheet, TurnedSheet)]
        found.unlinkable |= dict.fromkeys([*sorted(found.in_table), *turned], oddity)


def _without_captions(track: Track, texts: Collection[str]) -> Track:
    header, *above = track.captions
    return track._replace(captions=[header, *(each for each in above if each.text not in texts)])


def _read_setting(found: SheetInputs, track: Track, reader: CellReader) -> None:
    sheet, column = track.times.sheet, track.column
    for row in track.times.rows.tolist():
        take_setting(found, track.symbol, sheet.where(row, column), reader.value_or_stored(sheet, row, column))


def _oddity(table: InputTable | None, days: Days) -> str:
    if table and table.oddity:
        return table.oddity
    return "its rows are periods" if days.times and days.times.ends is not None else ""


def _notes(leftovers: Leftovers) -> list[Caption]:
    notes = notes_in(leftovers.sheet, leftovers.unread_rows)
    if table := leftovers.table:
        notes += stray_notes(table.grid, table.keys.columns)
    return notes


def _notes_by_input(notes: list[Caption], model: Model) -> dict[str, list[Caption]]:
    """A note that names some inputs speaks of those alone."""
    by_input: dict[str, list[Caption]] = {}
    for note in notes:
        named = model.inputs.keys() & set(re.findall(r"[A-Za-z0-9_]+", note.text))
        for symbol in named or model.inputs:
            by_input.setdefault(symbol, []).append(note)
    return by_input


def _read_input(found: SheetInputs, definition: Input, tracks: list[Track], around: Surroundings) -> None:
    symbol, before = definition.symbol, float(definition.default)
    read: list[TrackValues] = []
    for track in tracks:
        is_constant = not read and symbol in found.constants
        values = read_track(track, definition, around._replace(blank_is_zero=False) if is_constant else around, before)
        read.append(values)
        found.problems += values.problems
        found.warnings += filter(None, [values.warning])
        if is_constant and not math.isnan(values.values[0]):
            before = float(values.values[0])
        if values.scale.changes_numbers:
            _note_scale(found, values)
        elif track.times.are_weeks and definition.kind is Kind.EVENT:
            found.unlinkable[symbol] = "its rows are weeks"
    days = InputDays(definition, read)
    found.scenario.values[symbol], found.typed[symbol] = days.daily(found.days.last), days
    found.problems += days.conflicts()
    if read and symbol in found.columns:
        column = read[-1]
        found.own_cells[symbol] = column.track.times.days[~(column.is_copy | column.is_idle)].tolist()


def _note_scale(found: SheetInputs, values: TrackValues) -> None:
    symbol, unit = values.track.symbol, values.scale.text
    found.scales[symbol], found.unlinkable[symbol] = float(values.scale.factor), f"its cells are in {unit}"
    if found.table and found.table.is_ours:
        what = f"{symbol} cannot be in '{unit}' on this sheet, which is written anew. Restore its header."
        found.problems.append(Problem(values.track.captions[0].where, what))


def take_setting(found: SheetInputs, symbol: str, where: str, value: CellValue | None) -> None:
    choices, choice = found.scenario.model.choices[symbol], str(value).strip().casefold()
    if value is None:
        return
    if choice not in choices or (found.locate(symbol, 1) and choice != found.scenario.settings[symbol]):
        what = f"{symbol} is '{value}', but must be {' or '.join(choices)}, the same for the whole run."
        found.problems.append(Problem(where, what))
    else:
        found.scenario.settings[symbol] = choice
        found.typed.setdefault(symbol, {1: where})


def _overruled(found: SheetInputs, elsewhere: list[Constant]) -> list[str]:
    warnings = []
    for each in elsewhere:
        if each.symbol in found.scenario.values and each is not found.constants.get(each.symbol):
            value = each.sheet.value(each.row, each.column)
            if isinstance(value, float) and value not in found.scenario.values[each.symbol]:
                used = found.cell_in_force(each.symbol, 1)
                warnings.append(f"{each.where} gives {each.symbol} as {number(value)}, but {used} was used.")
    return warnings
