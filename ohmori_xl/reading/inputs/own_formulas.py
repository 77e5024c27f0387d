"""Hands the user's own formulas to `lifting`: rules among the inputs, columns beside ours, or a whole sheet.

The rest of `reading` has found which cells give which input. This module is loaded only for a workbook that needs it.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ohmori_xl.base.errors import InputError, unknown_name
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Kind
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.files.addresses import position
from ohmori_xl.files.book import Book, DateNumber, Sheet
from ohmori_xl.files.references import Place
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.lifting import check
from ohmori_xl.lifting.check import Lifting
from ohmori_xl.lifting.model import LiftRequest, lift, no_model
from ohmori_xl.lifting.rules import Rule, rule_in_cells, rule_in_column
from ohmori_xl.lifting.table import (
    DailyTable,
    InputCell,
    Role,
    TableColumn,
    filled_columns,
    header_above,
    rows_of_table,
)
from ohmori_xl.reading.inputs.own_sheet import first_difference
from ohmori_xl.reading.inputs.sheet import SheetInputs
from ohmori_xl.reading.tables.cells import CellReader

_SHEET = ReadOption("equations", "sheet")


class OwnFormulas:
    """`sheets` has the user's own sheet first, and ours after it."""

    def __init__(
        self, reader: CellReader, scenario: Scenario, sheets: Sequence[SheetInputs], lifted: Collection[str] = ()
    ) -> None:
        """The results that are `lifted` follow the sheet's formulas, and the others our equations."""
        self._reader, self._scenario, self._sheets, self._lifted = reader, scenario, sheets, lifted
        self.table = DailyTable(reader.book)
        self.table.blanks_hold = not any(
            each.table and each.table.is_live and not each.table.is_ours for each in sheets
        )
        self._results: list[TableColumn] = []
        for found in (part for each in reversed(sheets) for part in (each, *each.parts)):
            self._add_input_cells(found)
            if rows := daily_rows(found):
                self._add_columns(found, rows)
        formulas = [column for column in self.table.columns.values() if column.role in (Role.INPUT, Role.FORMULAS)]
        self.table.add_columns_read([run for column in formulas for run in column.runs], scenario.days)
        for column in formulas:  # a column that only shows a cell elsewhere is the same input as that cell
            root = self.table.root_of(column) if column.role is Role.INPUT and column.symbol else None
            if root and root not in self.table.input_cells:
                self.table.input_cells[root] = InputCell(column.symbol, None, column.scale)
        self.rules = list(filter(None, map(self._rule_for, scenario.model.inputs)))

    @property
    def ruled_cells(self) -> set[str]:
        """What the reader found wrong with these is no fault, since they will be worked out afresh."""
        rules = [rule for rule in self.rules if rule.reads.results]
        days = ((rule, day) for rule in rules for day in np.flatnonzero(rule.days(self._scenario.days)) + 1)
        return {rule.column.place(int(day)).where for rule, day in days if rule.column}

    def _given_by(self, found: SheetInputs) -> list[str]:
        """A result's first cell gives no input, if it is calculated and another part of the table has that input."""
        main = next((each for each in self._sheets if any(part is found for part in each.parts)), None)
        calculated = {s for s, each in found.constants.items() if Place(each.sheet, each.row, each.column).formula}
        return [symbol for symbol in found.given if not (main and symbol in main.in_table & calculated)]

    def _add_input_cells(self, found: SheetInputs) -> None:
        model = self._scenario.model
        for symbol in self._given_by(found):
            if symbol in model.choices:
                continue
            cells, scale = _cells_of(found, symbol, self._reader.book), found.scales.get(symbol, 1)
            if constant := found.constants.get(symbol):
                is_for_all_days = symbol not in found.in_table and model.inputs[symbol].kind is not Kind.EVENT
                if 1 in cells and cells[1].where == constant.where:
                    self.table.input_cells[cells[1]] = InputCell(symbol, None if is_for_all_days else 1, scale)
            if symbol in found.in_table and not (daily_rows(found) and symbol in found.columns):
                self.table.input_cells |= {place: InputCell(symbol, day, scale) for day, place in cells.items()}
        for symbol in model.choices:
            self.table.setting_cells |= dict.fromkeys(_cells_of(found, symbol, self._reader.book).values(), symbol)

    def _add_columns(self, found: SheetInputs, rows: range) -> None:
        assert found.table
        model, sheet = self._scenario.model, found.sheet
        for symbol, index in sorted(found.columns.items(), key=lambda pair: pair[1]):
            role = {DAY: Role.COUNTER, DATE: Role.DATE}.get(symbol)
            if symbol in model.inputs:
                role = Role.INPUT
            elif symbol in model.results:
                role = Role.FORMULAS if symbol in self._lifted and symbol in found.table.filled_results else Role.OURS
                if role is Role.OURS and self._lifted and not found.table.is_ours:
                    continue  # it holds only a starting value
            if role:
                known = symbol if symbol in model.columns else ""
                self.table.add(
                    column := TableColumn(sheet, index, rows, symbol, role, known, found.scales.get(symbol, 1))
                )
                self._results += [column] if role is Role.FORMULAS else []
        filled = filled_columns(sheet, rows)
        for index, header in found.table.others.items():
            column = TableColumn(sheet, index, rows, " ".join(header.split()), Role.FORMULAS)
            if index in filled:
                column = self.table.add_unknown(sheet, index, rows, column.header)
            if column.role is Role.FORMULAS and column.has_formulas and not _is_a_side_block(self.table, column):
                self.table.add(column)
                self._results.append(column)

    def _rule_for(self, symbol: str) -> Rule | None:
        """From the user's own sheet, unless ours has a rule of its own or other values."""
        definition, rules = self._scenario.model.inputs[symbol], []
        for found in (part for each in self._sheets for part in (each, *each.parts) if symbol in self._given_by(part)):
            if symbol not in found.scenario.values:
                continue
            column = self.table.columns.get((found.sheet, found.columns.get(symbol, 0)))
            if column and column.symbol == symbol and (column.has_formulas or symbol not in found.constants):
                rule = (
                    None
                    if self.table.root_of(column) in self.table.input_cells
                    else rule_in_column(self.table, definition, column)
                )
            else:
                cells = _cells_of(found, symbol, self._reader.book)
                oddity = found.unlinkable.get(symbol, "") if found.table and not found.table.is_plain else ""
                rule = rule_in_cells(self.table, definition, cells, found.scales.get(symbol, 1), oddity)
            is_in_force = first_difference(self._scenario, found.scenario, symbol) is None
            rules.append((is_in_force, rule))
        rule = next((rule for is_in_force, rule in rules if is_in_force and rule), None)
        if rule and self._is_overruled(rule):
            return replace(rule, obstacle="its stored value was trusted, and is not what its formula gives")
        return rule

    def _is_overruled(self, rule: Rule) -> bool:
        overruled = self._reader.formulas.overruled
        places = (run.place_on(day) for run in rule.runs for day in range(run.first, run.last + 1))
        return bool(overruled) and any(place.where in overruled for place in places)

    def lifted(self, *, checked: bool = True) -> tuple[Lifting | None, Scenario]:
        if not (self.rules or self._results or self._lifted):
            return None, self._scenario
        evaluator = self._reader.formulas.evaluator
        request = LiftRequest(self.table, self._scenario, self.rules, self._results, evaluator, bool(self._lifted))
        lifting, scenario = lift(request, self._scenario.days, checked=checked)
        return _with_stale_ones_marked(lifting, scenario, self._reader)


def daily_rows(found: SheetInputs) -> range | None:
    rows = list(found.days.rows.values())
    if not (found.table and found.table.is_plain and (found.days.is_daily or found.table.is_ours)):
        return None
    return range(rows[0], rows[-1] + 1) if rows == list(range(rows[0], rows[-1] + 1)) else None


def _cells_of(found: SheetInputs, symbol: str, book: Book) -> dict[int, Place]:
    """The cell that sets an input, by the day from which it does."""
    cells: dict[Place, int] = {}
    for day, where in sorted(found.typed.get(symbol, {}).items()):
        name, _, cell = where.rpartition("!")
        if sheet := book.sheet(name):
            cells.setdefault(Place(sheet, *position(cell)), day)
    return {day: place for place, day in cells.items()}


def _is_a_side_block(table: DailyTable, column: TableColumn) -> bool:
    """A few cells beside the days, which hold constants rather than a value for each day."""
    if (column.sheet, column.index) in table.columns:
        return False
    return not any(run.formula and run.last > run.first for run in column.runs)


def _with_stale_ones_marked(lifting: Lifting, scenario: Scenario, reader: CellReader) -> tuple[Lifting, Scenario]:
    """A formula that cannot be run keeps its numbers, which are right only if the sheet's results are ours."""
    lifted = lifting.model.lifted
    assert lifted
    if not any(lifting.model.inputs.keys() <= each.reads for each in lifted.unlifted.values()):
        return lifting, scenario
    evaluator, cells = reader.formulas.evaluator.fresh(), lifting.cells(scenario)
    shown = (
        (evaluator.value(*column.place(day)), value)
        for column, values in cells.items()
        if column.role is Role.OURS
        for day, value in enumerate(values[: len(column.rows)], 1)
        if isinstance(value, float)
    )
    if all(check.agree(ours, theirs, size=1e6) for theirs, ours in shown):
        return lifting, scenario
    unlifted = {
        name: each._replace(is_stale=lifting.model.inputs.keys() <= each.reads)
        for name, each in lifted.unlifted.items()
    }
    model = replace(lifting.model, lifted=replace(lifted, unlifted=unlifted))
    return replace(lifting, model=model), replace(scenario, model=model)


def results_to_lift(found: SheetInputs, edited: Collection[str]) -> set[str]:
    """All that another's sheet has. On ours, those that were edited, and the sums whose due days were."""
    model = found.scenario.model
    if not (found.table and found.table.is_ours):
        return {symbol for part in (found, *found.parts) if part.table for symbol in part.table.filled_results}
    with_edited_days = {s for s, each in model.results.items() if set(language.due_columns(each.equation)) & {*edited}}
    return {*edited, *with_edited_days, ""}  # never empty, though nothing may have been edited


def differing_results(reader: CellReader, found: SheetInputs) -> str:
    """Where another's sheet parts from our equations, on its own inputs or on others. Empty if it does not."""
    if not daily_rows(found):
        return ""
    own = found.scenario.lasting(found.days.last)
    try:
        lifting, theirs = OwnFormulas(reader, own, [found], results_to_lift(found, ())).lifted(checked=False)
    except InputError as error:
        return f"may differ from ours, and could not be compared with them (see {error.problems[0].where})"
    assert lifting
    others = check.probe(theirs, seed=1).values
    for symbol, each in theirs.model.inputs.items():
        if each.cell:  # a constant has no counterpart in our equations
            others[symbol] = theirs.values[symbol]
        elif each.kind is Kind.EVENT:  # day 1 is often typed
            others[symbol][0] = theirs.values[symbol][0]
    for scenario in (theirs, replace(theirs, values=others)):
        for column, day in _differing_columns(lifting, scenario, own):
            return f"differ from ours, first in {column.symbol} ({column.place(day).where})"
    return ""


def _differing_columns(lifting: Lifting, theirs: Scenario, own: Scenario) -> Iterator[tuple[TableColumn, int]]:
    """Each with the day on which it parts, in order. From our first warning on, our caps would part them anyway."""
    model, columns = own.model, {c.symbol: c for c in lifting.columns if c.symbol and c.role is Role.FORMULAS}
    sheet = evaluate(theirs, [*columns, *(symbol for symbol in own.values if symbol in theirs.values)])
    same_inputs = replace(own, values={symbol: sheet.get(symbol, daily) for symbol, daily in own.values.items()})
    conditions = [alert.condition for alert in model.alerts]
    ours = evaluate(same_inputs, [*columns, *conditions])
    is_sound = np.cumsum(np.sum([ours[each] for each in conditions], axis=0)) == 0
    noise = 1e-6 * max(1, float(own.values[model.population][0]) / 1e6) if model.population in own.values else 1e-9
    first_days = {}
    for symbol in (each for each in model.results if each in columns):
        differs = is_sound & (np.abs(sheet[symbol] - ours[symbol]) > noise + 1e-9 * np.abs(ours[symbol]))
        if differs.any():
            first_days[symbol] = int(differs.argmax()) + 1
    return ((columns[symbol], first_days[symbol]) for symbol in sorted(first_days, key=first_days.__getitem__))


def of_another_model(reader: CellReader) -> tuple[Lifting, Scenario]:
    """A sheet that is none of our models, as its own formulas give it."""
    table, sheet, rows = _table_of_formulas(reader)
    if len(rows) > MAX_DAYS or sheet.is_cut_short:
        raise InputError(f"{sheet.name} has over {MAX_DAYS:,} rows of formulas, and a run lasts at most that long.")
    columns = [column for column in table.columns.values() if _is_a_result(column)]
    scenario = Scenario(no_model(f"The formulas on {sheet.name}"), {}, {})
    for column in table.columns.values():
        first = column.sheet.value(*column.place(1)[1:])
        if column.role is Role.DATE and isinstance(first, DateNumber) and 0 < first < 80_000 and not scenario.start:
            scenario = replace(scenario, start=first.to_date(reader.book.epoch))
    return lift(LiftRequest(table, scenario, [], columns, reader.formulas.evaluator, is_whole_sheet=True), len(rows))


def _is_a_result(column: TableColumn) -> bool:
    if column.role is Role.COUNTER:
        return column.line != (1, 1)  # it says more than the number of the row
    return column.role is Role.FORMULAS and column.has_formulas


def _table_of_formulas(reader: CellReader) -> tuple[DailyTable, Sheet, range]:
    """The sheet that was chosen, or the one whose formulas take in all the others."""
    book, name = reader.book, reader.options.sheet
    if name and not book.sheet(name):
        raise unknown_name("sheet", name, [each.name for each in book.sheets])
    sheets = [each for each in book.sheets if (each is book.sheet(name) if name else not each.hidden)]
    candidates = {sheet: rows for sheet in sheets if book.package and (rows := rows_of_table(sheet))}
    if not candidates:
        what = "no table of filled-down formulas was found. They are read from .xlsx and .xlsm files. Leave out "
        raise InputError(Message(what, _SHEET, " to use our equations."))
    for sheet, rows in candidates.items():
        table = DailyTable(book)
        for index in filled_columns(sheet, rows):
            table.add_unknown(sheet, index, rows, header_above(sheet, index, rows))
        table.add_columns_read([run for column in list(table.columns.values()) for run in column.runs], len(rows))
        if candidates.keys() <= {each for each, _ in table.columns}:
            for other, other_rows in {c.sheet: c.rows for c in table.columns.values() if c.sheet in candidates}.items():
                for index in filled_columns(other, other_rows):
                    table.add_unknown(other, index, other_rows, header_above(other, index, other_rows))
            return table, sheet, rows
    choices = one_of(ReadOption("sheet", each.name) for each in candidates)
    raise InputError(Message("several sheets have tables of formulas. Choose one with ", choices, "."))
