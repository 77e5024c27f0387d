"""Writes the user's own formulas back: rules stay formulas, columns are filled on, and constants take their values.

With `--equations sheet` that is all that is written, into a copy of the user's workbook. Either way the calculator then
checks that the output gives the numbers that were run.
"""

import io
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.wording import listed
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.calculator.values import Value
from ohmori_xl.engine.definition import Kind
from ohmori_xl.files.addresses import LAST_ROW, TOKEN, address, column_letters, is_address, sheet_prefix
from ohmori_xl.files.book import DateNumber, ErrorValue, Position, Sheet
from ohmori_xl.files.package import Package
from ohmori_xl.files.references import Place, Span
from ohmori_xl.files.xlsx import read_xlsx
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.format.stamp import MODEL_SHEET, title_of
from ohmori_xl.lifting import check
from ohmori_xl.lifting.rules import Rule
from ohmori_xl.lifting.table import FormulaRun, Role, TableColumn
from ohmori_xl.writing.new_workbook import new_workbook
from ohmori_xl.writing.ooxml import workbook_part
from ohmori_xl.writing.ooxml.cells import content_of, formula_content, with_stored_value
from ohmori_xl.writing.ooxml.drawings import Points
from ohmori_xl.writing.ooxml.graft import Graft
from ohmori_xl.writing.ooxml.parts import reporting_damage
from ohmori_xl.writing.ooxml.sheet_xml import CellXml, SheetXml
from ohmori_xl.writing.styles import Styles
from ohmori_xl.writing.workbook.contents import Contents
from ohmori_xl.writing.workbook.model_sheet import VALIDATION_TITLE
from ohmori_xl.writing.workbook.plan import SheetPlan
from ohmori_xl.writing.workbook.user_formulas import Settled, UserFormulas, with_stored_values_renewed

_DEEPEST_HELPER = 8  # helper columns that are written out within a rule
_TO_CSV = "Write a .csv file instead, or make the change in the workbook."


@dataclass(frozen=True)
class NewCell:
    value: Value
    formula: str | None = None  # None keeps the cell's own formula, and "" types the value


def with_users_formulas(output: bytes, contents: Contents, plan: SheetPlan) -> tuple[bytes, Settled]:
    """For an output with our sheets in it."""
    layout = plan.layout
    sheet = plan.existing.sheet if plan.existing else Sheet(layout.sheets[MODEL_SHEET])
    home = {s: TableColumn(sheet, index, layout.rows, s, Role.OURS, s) for s, index in layout.columns.items()}
    edits = _Edits(contents, home)
    sources = {each.sheet for each in (plan.source, *plan.source.parts)} if plan.source else set()
    edits.write_constants()
    edits.write_columns(
        [each for each in edits.table.columns.values() if each.sheet not in sources and not each.symbol]
    )
    for symbol in contents.scenario.model.rules:
        rule = edits.lifting.rules[symbol]
        is_followed = symbol in plan.from_source and not (layout.is_live and rule.reads_the_model)
        if not is_followed:  # otherwise the user's own sheet is still its place
            edits.write_input(symbol, home[symbol])
    return edits.applied(output), edits.settled


def users_workbook(contents: Contents, suffix: str) -> tuple[bytes, list[str]]:
    """With the inputs changed and the stored values renewed."""
    origin = contents.origin
    assert origin and origin.lifting and origin.book.package
    columns = list(origin.lifting.table.columns.values())
    if origin.own and origin.source:  # Model has the formulas, and the user's sheet only gave inputs
        columns = [each for each in columns if each.sheet is not origin.source.sheet]
    edits = _Edits(contents, {each.symbol or each.header: each for each in reversed(columns)})
    edits.write_constants()
    edits.write_single_cells(has_own_sheet=origin.own is not None)
    edits.write_columns(columns)
    with reporting_damage():
        package = Package(origin.book.package.data)
        warnings = workbook_part.leave_strict(package)
        warnings += workbook_part.remove_what_cannot_stay(package, origin.book, suffix)
        workbook_part.recalculate_on_load(package)
        workbook_part.set_kind(package, suffix)
        data = edits.applied(_with_extra_sheets(package, contents))
        formulas = UserFormulas(origin.book, edits.settled)
        return with_stored_values_renewed(data, formulas), warnings + _warnings_of_length(formulas, columns, contents)


def _with_extra_sheets(package: Package, contents: Contents) -> bytes:
    """Such as the answer of `solve`. They go last, under names that the workbook does not have."""
    if not contents.extras:
        return package.to_bytes()
    taken, names, buffer = {name.casefold() for name in package.sheet_parts()}, [], io.BytesIO()
    with new_workbook(buffer) as workbook:
        styles = Styles(workbook)
        for extra in contents.extras:
            candidates = (f"{extra.role} {number}".removesuffix(" 1") for number in count(1))
            names.append(next(name for name in candidates if name.casefold() not in taken))
            sheet = workbook.add_worksheet(names[-1])
            extra.write(workbook, sheet, styles)
            sheet.write(0, 0, title_of(extra.role, contents.scenario.model), styles.title)
    graft = Graft(Package(buffer.getvalue()), package, Points({}, {}), VALIDATION_TITLE)
    sheets = {name: graft.add(name, len(taken) + place) for place, name in enumerate(names)}
    graft.styles.save()
    parts = package.sheet_parts()
    return package.to_bytes({parts[name]: xml.stream() for name, xml in sheets.items()})


def _warnings_of_length(formulas: UserFormulas, columns: Sequence[TableColumn], contents: Contents) -> list[str]:
    days, ends = contents.scenario.days, {(each.sheet, each.rows[-1]) for each in columns}
    rows = min(len(each.rows) for each in columns)
    if days < rows:
        return [f"The workbook keeps all its {rows:,} rows. The figures here are for the first {days:,}."]
    short = [
        place[0].where(*place[1:])
        for place, formula in formulas.by_place.items()
        if any((span.sheet, span.bottom) in ends for span in formula.reads)
    ]
    if days == rows:
        return []
    cells = f", and so do these formulas: {listed(short, 6)}" if short else ""
    return [f"The table now has {days:,} days. Your charts may still end on day {rows:,}{cells}."]


class _Edits:
    """`home` has the daily columns of the output, by symbol."""

    def __init__(self, contents: Contents, home: dict[str, TableColumn]) -> None:
        origin = contents.origin
        assert origin and origin.lifting and contents.run
        self.lifting, self.table, self._home = origin.lifting, origin.lifting.table, home
        self._scenario, self._as_read, self._run = contents.scenario, origin.scenario, contents.run
        self._days = range(1, contents.scenario.days + 1)
        self._cells: dict[Sheet, dict[Position, NewCell]] = defaultdict(dict)
        self._checked: list[tuple[TableColumn, Sequence[Value]]] = []

    @property
    def settled(self) -> Settled:
        return {sheet: cells.keys() for sheet, cells in self._cells.items() if sheet in self.table.book.sheets}

    def _put(self, place: Place, value: Value, formula: str | None) -> None:
        self._cells[place.sheet][place.row, place.column] = NewCell(value, formula)

    def _type_if_changed(self, place: Place, value: float | str) -> None:
        if place.formula or value != (place.sheet.value(place.row, place.column) or 0):
            self._put(place, value, "")

    def write_constants(self) -> None:
        for symbol, place in self.lifting.constants.items():
            self._type_if_changed(place, float(self._scenario.values[symbol][0]))

    def write_single_cells(self, has_own_sheet: bool) -> None:
        """Settings, and inputs that stand in one cell for the whole run."""
        changed = self._scenario.differences_from(self._as_read)
        for place, symbol in self.table.setting_cells.items():
            if symbol in changed:
                self._put(place, self._scenario.settings[symbol], "")
        for place, given in self.table.input_cells.items():
            if given.symbol not in changed or has_own_sheet:
                continue
            daily, is_level = self._scenario.values[given.symbol], given.day is None
            if not is_level or (daily == daily[0]).all():
                self._put(place, float(daily[min(given.day or 1, len(daily)) - 1]) / given.scale, "")
            elif given.symbol not in self._home:
                what = f"this one cell gives {given.symbol} for every day, so it cannot hold a change on some. "
                raise InputError([Problem(place.where, what + _TO_CSV)])

    def write_columns(self, columns: Sequence[TableColumn]) -> None:
        shown = self.lifting.cells(self._scenario)
        for column in columns:
            is_ours_to_write = column.header in self._home and self._home[column.header].role is Role.OURS
            if column.role is Role.INPUT and (symbol := column.symbol or self.lifting.symbols.get(column)):
                self.write_input(symbol, column)
            elif column.role in (Role.COUNTER, Role.DATE):
                if not is_ours_to_write:
                    self._write_counter(column)
            else:
                self._write_formulas(column, shown.get(column))

    def _require_room(self, column: TableColumn, day: int) -> Place:
        place = column.place(day)
        is_taken = place.row > LAST_ROW or place.sheet.value(place.row, place.column) is not None
        if day > len(column.rows) and is_taken:
            raise InputError([Problem(place.where, "this cell is in the way of the added days. Move it.")])
        return place

    def _write_formulas(self, column: TableColumn, values: Sequence[Value] | None) -> None:
        """One that the engine cannot run is filled on all the same, for the spreadsheet to calculate."""
        last = column.runs[-1]
        for day in self._days:
            value = values[day - 1] if values else None
            if day > len(column.rows) and last.formula:
                self._put(self._require_room(column, day), value, last.formula_on(day))
            elif values and column.place(day).formula:
                self._put(column.place(day), value, None)
        if values:
            self._checked.append((column, values))

    def _write_counter(self, column: TableColumn) -> None:
        first, step = column.line or (1, 1)
        if column.role is Role.DATE and self._scenario.start:
            first, step = DateNumber.of(self._scenario.start, self.table.book.epoch), 1
        is_moved = column.role is Role.DATE and self._scenario.start != self._as_read.start
        for day in self._days:
            if day <= len(column.rows) and not (is_moved or (column.line and column.place(day).formula)):
                continue  # a counting formula is given its value, which a library may not have stored
            place, last = self._require_room(column, day), column.runs[-1]
            formula = last.formula_on(day) if day > len(column.rows) and last.formula else None
            self._put(place, first + step * (day - 1), formula or (None if day > 1 and place.formula else ""))

    def write_input(self, symbol: str, column: TableColumn) -> None:
        """A rule's days get its formula. On the others a cell stays as it is, if it gives what was run."""
        scenario, rule = self._scenario, self.lifting.rules.get(symbol)
        values = (scenario.values[symbol] / column.scale).tolist()
        is_ruled = scenario.ruled.get(symbol, np.zeros(scenario.days, dtype=bool))
        is_initial = scenario.model.inputs[symbol].kind is Kind.INITIAL
        has_days = not is_initial or column.sheet.value(*column.place(2)[1:]) is not None
        before = self._as_read.lasting(scenario.days)
        was_ruled = before.ruled.get(symbol, np.zeros(scenario.days, dtype=bool))
        is_unchanged = (scenario.values[symbol] == before.values[symbol]) & (was_ruled == is_ruled)
        root = self.table.root_of(column) if column.role is Role.INPUT else None
        follows_root = root is not None and root[1:] in self._cells[root.sheet]
        for day in self._days if has_days else self._days[:1]:
            place, value = self._require_room(column, day), values[day - 1]
            above = address(place.row - 1, place.column)
            can_copy = day > 1 and value == values[day - 2] and not is_ruled[day - 2]
            if rule and is_ruled[day - 1] and symbol in scenario.model.rules:
                self._put(place, value, self._formula_of(rule, column, day, day > 1 and is_ruled[day - 2]))
            elif place.formula == above:
                self._put(place, value, above if can_copy or (is_unchanged[day - 1] and is_ruled[day - 1]) else "")
            elif place.formula and (is_unchanged[day - 1] or follows_root):
                self._put(place, value, place.formula)
            elif can_copy and (place.formula or place.sheet.value(*place[1:]) is None) and value and not is_initial:
                self._put(place, value, above)
            elif column.role is Role.OURS:  # the sheet has been written anew
                self._put(place, value, "")
            else:
                self._type_if_changed(place, value)
        if symbol in scenario.model.rules:
            self._checked.append((column, values))

    def _formula_of(self, rule: Rule, column: TableColumn, day: int, is_yesterday_ruled: bool) -> str:
        stretch = rule.stretch_on(day)
        if stretch.run is None:
            if not stretch.holds or is_yesterday_ruled:
                return address(column.place(day).row - 1, column.index) if stretch.holds else ""
            stretch = next(each for each in reversed(rule.stretches) if each.run and each.first < day)
            day = stretch.run.last if stretch.run else day
        assert stretch.run
        formula = self._at_home(stretch.run.formula_on(day), stretch.run.place_on(day), column.sheet, day)
        formula = formula if rule.scale == column.scale else f"({formula})*{rule.scale / column.scale!r}"
        is_as_typed = stretch.run.place_on(day) == column.place(day) and formula == stretch.run.formula_on(day)
        return (is_as_typed and column.place(day).formula) or formula

    def _at_home(self, formula: str, place: Place, sheet: Sheet, day: int, depth: int = 0) -> str:
        """A formula from the user's own sheet, made to read the inputs and results that were run."""

        def moved(token: re.Match[str]) -> str:
            span = self.table.references.span(token, place)
            if span is None or (span.sheet is sheet and place.sheet is sheet):
                return token[0]
            given = self.table.input_cells.get(span.first) if span.is_one_cell else None
            if given and (home := self._home.get(given.symbol)) and home.sheet is sheet:
                is_initial = self._scenario.model.inputs[given.symbol].kind is Kind.INITIAL
                cell = address(*home.place(1 if is_initial else given.day or day)[1:])
                return cell if given.scale == 1 else f"({cell}/{given.scale!r})"
            column = self.table.columns.get((span.sheet, span.left))
            if column and span.left == span.right and (cells := self._days_at_home(column, span, sheet)):
                return cells if column.scale == 1 else f"({cells}/{column.scale!r})"
            if helper := self._helper_formula(span, column, sheet) if depth < _DEEPEST_HELPER else None:
                return f"({self._at_home(helper, span.first, sheet, day, depth + 1)})"
            is_named_elsewhere = token["sheet"] or not is_address(token)
            return token[0] if is_named_elsewhere else sheet_prefix(span.sheet.name) + token[0]

        return TOKEN.sub(moved, formula)

    def _days_at_home(self, column: TableColumn, span: Span, sheet: Sheet) -> str:
        is_day = column.role is Role.COUNTER and (column.line or (1, 1)) == (1, 1)
        home = self._home.get(DAY if is_day else DATE if column.role is Role.DATE else column.symbol)
        if not home or home.sheet is not sheet:
            return ""
        rows = (min(max(1, row - column.rows.start + home.rows.start), LAST_ROW) for row in (span.top, span.bottom))
        return ":".join(dict.fromkeys(f"{column_letters(home.index)}{row}" for row in rows))

    def _helper_formula(self, span: Span, column: TableColumn | None, sheet: Sheet) -> str | None:
        """Of a cell that is calculated from inputs or results on a sheet that the run leaves as it was."""
        if not span.is_one_cell or span.sheet is sheet:
            return None
        formula = span.first.formula
        if column and span.top >= column.rows.stop and column.runs[-1].formula:
            formula = column.runs[-1].formula_on(span.top - column.rows.start + 1)
        reads = self.table.reads([FormulaRun(1, 1, span.first, formula, moves=False)])
        return formula if reads.results or reads.inputs or column else None

    def applied(self, output: bytes) -> bytes:
        package = Package(output)
        for sheet, cells in self._cells.items():
            if cells:
                _write(package, sheet, cells)
        self._require_same_numbers(package)
        return package.to_bytes()

    def _require_same_numbers(self, package: Package) -> None:
        book = read_xlsx(package)
        evaluator = Evaluator(book)
        ours = [
            (c, self._run.cells(s)) for s, c in self._home.items() if s in self._run.results and c.role is Role.OURS
        ]
        columns = []
        for column, values in (*ours, *self._checked):
            sheet = book.sheet(column.sheet.name)
            assert sheet
            rows = range(column.rows.start, column.rows.start + len(values))
            columns.append((TableColumn(sheet, column.index, rows, column.header, column.role), values))
            days = [day for day in self._days if (rows[day - 1], column.index) in sheet.formulas]
            check.pin(evaluator, columns[-1][0], days, values)
        for column, values in columns[len(ours) :]:
            if failure := check.first_difference(evaluator, check.expected(column.runs, values), lenient=True):
                raise InputError([Problem(failure.where, f"in the output {failure.reason}. {_TO_CSV}")])


def _write(package: Package, sheet: Sheet, new: dict[Position, NewCell]) -> None:
    """A new cell looks like the one above it, as when filling down."""
    part = package.sheet_parts()[sheet.name]
    xml, by_row = SheetXml(package, part, read_as=sheet), defaultdict[int, dict[int, NewCell]](dict)
    for (row, column), cell in new.items():
        by_row[row][column] = cell
    for row in sorted(by_row):
        cells = xml.cells(row)
        above = xml.cells(row - 1) if by_row[row].keys() - cells.keys() else {}
        for column, cell in by_row[row].items():
            value = None if isinstance(cell.value, ErrorValue) else cell.value
            old = cells.get(column) or above.get(column) or CellXml("0", content_of(None))
            is_same_array = (row, column) in sheet.array_formulas and cell.formula == sheet.formula(row, column)
            if cell.formula == "":
                content = content_of(value)
            elif cell.formula is None or (is_same_array and 't="array"' in old.content):
                content = with_stored_value(old.content, value)
            else:
                content = with_stored_value(formula_content(cell.formula, 0), value)
            cells[column] = CellXml(old.style, content)
        xml.replace_row(row, cells)
    package[part] = b"".join(xml.stream())
