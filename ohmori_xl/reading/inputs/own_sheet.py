"""Reads a Model sheet that we wrote, and brings it together with the user's own sheet that it was written from.

The stamp holds a fingerprint of each input on both, which tells on which of the two it has been edited since.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from enum import Enum, auto

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.wording import listed, number
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Kind
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.addresses import address, fixed_address, position, sheet_prefix
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.references import References
from ohmori_xl.format.formulas import NO_EVENT, is_link, literal
from ohmori_xl.format.layout import DAY, FIRST_HEADING_ROW, LEAST_PERIOD_ALLOWED, STATUS_ROW, VALUE_COLUMN, Layout
from ohmori_xl.format.stamp import MODEL_SHEET, SUMMARY_SHEET, VARIABLES_SHEET, Stamp, Trace, fingerprint, has_title
from ohmori_xl.format.versions import format_that_added
from ohmori_xl.models import model_named
from ohmori_xl.reading.inputs.days import read_days
from ohmori_xl.reading.inputs.sheet import SheetInputs, read_sheet, take_setting
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_data, labels_in

NOT_GIVEN = "-"
_MOVING_WINDOW = re.compile(r"[A-Z](\d+):[A-Z]+(\d+)")


def is_regular(table: InputTable, reader: CellReader) -> bool:
    """Whether it still has a row for each day, in order. If not, it has become a layout of the user's own."""
    if DAY not in table.columns:
        return False
    rows = read_days(table, reader).rows
    return 1 in rows and list(rows.items()) == [(day, rows[1] + day - 1) for day in range(1, len(rows) + 1)]


def read_own_sheet(table: InputTable, stamp: Stamp, reader: CellReader, skip: Collection[str] = ()) -> SheetInputs:
    found = read_sheet(table.sheet, table, table.model, reader, skip=skip)
    found.scenario = found.scenario.lasting(found.scenario.days)
    settings_from_summary(found, stamp, reader)
    return found


def settings_from_summary(found: SheetInputs, stamp: Stamp | None, reader: CellReader) -> None:
    model, book = found.scenario.model, reader.book
    titled = (sheet for sheet in book.sheets if has_title(sheet, SUMMARY_SHEET, model))
    summary = stamp.sheet(book, SUMMARY_SHEET, model) if stamp else next(titled, None)
    if summary:
        labels = ((row, column + 1, label) for row in summary.rows for column, label in labels_in(summary, row).items())
        for row, column, label in labels:
            if label in model.choices and not found.locate(label, 1):
                take_setting(found, label, summary.where(row, column), reader.value_or_stored(summary, row, column))
    for symbol, choices in model.choices.items():
        is_newer_than_workbook = stamp and format_that_added(symbol, model) > stamp.format
        if not (found.locate(symbol, 1) or is_newer_than_workbook):
            found.warnings.append(f"The {symbol} setting is no longer on {SUMMARY_SHEET}, so '{choices[0]}' was used.")


def written_layout(own: SheetInputs, stamp: Stamp, book: Book) -> Layout:
    """Where the sheet's formulas now find their cells, after whatever the user has inserted or renamed."""
    model = model_named(stamp.model)
    sheets = {role: stamp.sheet(book, role, model) for role in stamp.sheets}
    names = {role: sheet.name if sheet else stamp.sheets[role] for role, sheet in sheets.items()}
    names = {SUMMARY_SHEET: SUMMARY_SHEET} | names | {MODEL_SHEET: own.sheet.name}
    settings = {}
    for symbol in model.choices:
        sheet, _, cell = own.locate(symbol, 1).rpartition("!")
        if sheet == names[SUMMARY_SHEET]:
            settings[symbol] = sheet_prefix(sheet) + fixed_address(*position(cell))
    longest_period = stamp.longest_period if own.table and own.table.is_live else 0
    return Layout(model, own.days.last, own.columns, names, own.days.rows[1], longest_period, moved_settings=settings)


def stamp_from_cells(table: InputTable, book: Book, stamp: Stamp | None) -> Stamp:
    """For a Model sheet that no stamp describes: a copy, or one in a workbook that has lost its properties."""
    model, sheet = table.model, table.sheet
    sheets = dict(stamp.sheets) if stamp else {}
    for role in (SUMMARY_SHEET, VARIABLES_SHEET):
        titled = [each for each in book.sheets if has_title(each, role, model)]
        if its_own := [each for each in titled if reports_on(each, sheet, book)]:
            sheets[role] = its_own[0].name
        elif titled:
            sheets.setdefault(role, titled[0].name)
    known = stamp or Stamp(model.name, {}, format_as_read=1, version="")
    return replace(known, sheets=sheets | {MODEL_SHEET: sheet.name}, longest_period=_longest_period(table))


def reports_on(summary: Sheet, model_sheet: Sheet, book: Book) -> bool:
    """By our own cells: the status line of a fixed Summary reads Model, and so does the first figure of a live one."""
    references = References(book)
    cells = (STATUS_ROW, 1), (FIRST_HEADING_ROW + 1, VALUE_COLUMN)
    return any(references.reads(summary.formula(*cell) or "", summary, [model_sheet]) for cell in cells)


def _longest_period(table: InputTable) -> int:
    """That its formulas allow, by the window of a due sum on the last day. It is 0 if they are not live."""
    if not table.is_live:
        return 0
    days = [row for row in table.grid.rows if is_data(table.sheet.value(row, table.columns[DAY]))]
    for symbol, column in table.results.items():
        due_days = language.due_columns(table.model.results[symbol].equation)
        window = _MOVING_WINDOW.search(table.sheet.formula(days[-1], column) or "")
        if due_days and window and int(window[1]) > days[0]:
            return (int(window[2]) - int(window[1]) - 1) // table.model.results[due_days[0]].periods
    return max(LEAST_PERIOD_ALLOWED, len(days))  # every window still begins on day 1


def untouched_links(table: InputTable, stamp: Stamp, source: SheetInputs) -> set[str]:
    """The inputs whose cells are all still our formulas that refer to the user's sheet."""
    sheet = table.sheet
    day_rows = [row for row in table.rows_below() if is_data(sheet.value(row, table.columns[DAY]))]

    def is_as_written(symbol: str, day: int, row: int, column: int) -> bool:
        definition = table.model.inputs[symbol]
        if (formula := sheet.formula(row, column)) and formula != NO_EVENT:
            without_a_cell = address(row - 1, column) if day > 1 else literal(definition.default)
            return formula == without_a_cell or is_link(formula)
        # We write no formula under a starting value, or for an event on a day that the user's sheet lacks.
        is_idle_event = definition.kind is Kind.EVENT and not source.value_on(symbol, day)
        return (
            day > 1
            and (definition.kind is Kind.INITIAL or is_idle_event)
            and (bool(formula) or not sheet.value(row, column))
        )

    linked = {symbol for symbol, trace in stamp.traces.items() if trace.linked and stamp.longest_period}
    return {
        symbol
        for symbol, column in table.inputs.items()
        if symbol in linked and all(is_as_written(symbol, day, row, column) for day, row in enumerate(day_rows, 1))
    }


def first_difference(one: Scenario, other: Scenario, symbol: str) -> int | None:
    """The first of `one`'s days on which the two disagree about an input."""
    if symbol in one.settings:
        return None if one.settings[symbol] == other.settings[symbol] else 1
    if one.values[symbol] is other.values[symbol]:
        return None
    differs = ~np.isclose(one.values[symbol], other.values_for(symbol, one.days), rtol=1e-12, atol=0)
    return int(differs.argmax()) + 1 if differs.any() else None


def traces_of(scenario: Scenario, source: SheetInputs) -> dict[str, Trace]:
    return {
        symbol: Trace(
            fingerprint(scenario, symbol),
            fingerprint(source.scenario, symbol) if symbol in source.given else NOT_GIVEN,
            linked=symbol in source.given and first_difference(scenario, source.scenario, symbol) is None,
        )
        for symbol in (*scenario.values, *scenario.settings)
    }


class _InputSource(Enum):
    """Which sheet an input is taken from."""

    SOURCE = auto()  # the two agree, or Model only shows what the source says
    SOURCE_IS_NEWER = auto()
    MODEL = auto()  # the source does not give it
    MODEL_OVERRIDES = auto()  # as an earlier run arranged
    CONFLICT = auto()


def _verdict(then: Trace, now: Trace, source_wins: bool) -> _InputSource:
    model_edited, source_edited = now.on_model != then.on_model, now.in_source != then.in_source
    if now.linked:
        return _InputSource.SOURCE
    if now.in_source == NOT_GIVEN and (model_edited or not then.linked):
        return _InputSource.MODEL
    was_overridden = not then.linked and then.in_source != NOT_GIVEN
    if source_wins or (source_edited and not model_edited and not was_overridden):
        return _InputSource.SOURCE_IS_NEWER
    if not (source_edited or then.linked):
        return _InputSource.MODEL_OVERRIDES
    return _InputSource.CONFLICT


def reconcile(
    own: SheetInputs, source: SheetInputs, stamp: Stamp, links: Collection[str], source_wins: bool
) -> tuple[Scenario, list[str]]:
    """The inputs to use, and what the user should know of how they were chosen."""
    symbols: dict[_InputSource, list[str]] = {verdict: [] for verdict in _InputSource}
    for symbol, now in traces_of(own.scenario, source).items():
        verdict = _InputSource.SOURCE if symbol in links else _verdict(stamp.traces.get(symbol, now), now, source_wins)
        symbols[verdict].append(symbol)
    if conflicts := symbols[_InputSource.CONFLICT]:
        raise InputError(_conflict(own, source, symbol) for symbol in conflicts)

    ours, theirs = own.sheet.name, source.sheet.name
    warnings = []
    if updated := symbols[_InputSource.SOURCE_IS_NEWER]:
        warnings.append(f"{ours} and {theirs} disagreed on {listed(updated)}. {theirs} is their place, and was used.")
    if overridden := symbols[_InputSource.MODEL_OVERRIDES]:
        what = f"{ours} overrides {theirs} for {listed(overridden)}, as an earlier run set them there. Give "
        warnings.append(Message(what, ReadOption("sheet", theirs), " to undo that."))
    scenario = _combined(own.scenario, source.scenario, symbols[_InputSource.SOURCE] + updated, stamp)
    return replace(scenario, start=_start(own.scenario, source.scenario, stamp, source_wins)), warnings


def _combined(own: Scenario, source: Scenario, from_source: list[str], stamp: Stamp) -> Scenario:
    traced = [symbol for symbol in from_source if symbol in stamp.traces]
    edited = any(fingerprint(source, symbol) != stamp.traces[symbol].in_source for symbol in traced)
    days = _length(own, source, resized=source.days != stamp.source_days, edited=edited)
    ours, theirs = own.lasting(days), source.lasting(days)
    return replace(
        ours,
        values={symbol: (theirs if symbol in from_source else ours).values[symbol] for symbol in ours.values},
        settings={symbol: (theirs if symbol in from_source else ours).settings[symbol] for symbol in ours.settings},
        open_ended=source.open_ended and edited,
    )


def _length(own: Scenario, source: Scenario, *, resized: bool, edited: bool) -> int:
    """The earlier run's, until the source gives a reason for another."""
    if source.open_ended and (resized or edited):
        return max(own.days, source.days)
    return source.days if resized else own.days


def _start(own: Scenario, source: Scenario, stamp: Stamp, source_wins: bool) -> date | None:
    """A start that was given to an earlier run, or typed on Model, holds until the source's own first date changes."""
    if own.start and source.start == stamp.source_start and not (source_wins and source.start):
        return own.start
    return source.start or own.start


def _conflict(own: SheetInputs, source: SheetInputs, symbol: str) -> Problem:
    day = first_difference(own.scenario, source.scenario, symbol) or 1
    ours, theirs = (each.scenario.settings.get(symbol) or number(each.value_on(symbol, day)) for each in (own, source))
    return Problem(
        own.cell_in_force(symbol, day),
        Message(
            f"{symbol} is {ours} on day {day}, which disagrees with {theirs} in {source.cell_in_force(symbol, day)}. ",
            "Make them agree, or choose with ",
            one_of(ReadOption("sheet", each.sheet.name) for each in (source, own)),
            ".",
        ),
    )
