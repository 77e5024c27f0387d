"""The user's own formulas after a run: which of them depend on cells that changed, and the values to store beside them.

A formula that does not depend on a changed cell is left alone, and so is one that still gives what is stored.
"""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.wording import listed, number
from ohmori_xl.files.book import Book, Formulas, Missing, Position, Sheet
from ohmori_xl.files.package import Package
from ohmori_xl.files.references import References, Span
from ohmori_xl.files.xlsx import read_xlsx
from ohmori_xl.format.headlines import headline_cells
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.format.stamp import MODEL_SHEET, SUMMARY_SHEET
from ohmori_xl.writing.ooxml.cells import with_stored_value
from ohmori_xl.writing.ooxml.sheet_xml import CellXml, SheetXml
from ohmori_xl.writing.workbook.model_sheet import KeptCells
from ohmori_xl.writing.workbook.plan import SheetPlan

if TYPE_CHECKING:
    from ohmori_xl.calculator.evaluator import Evaluator

_Cell = tuple[Sheet, int, int]

Settled = Mapping[Sheet, Collection[Position]]
Value = float | str | bool | None  # None where our calculator has no answer
_REMEDY = "Set this input too, or make the change in a workbook with live formulas."


class Formula(NamedTuple):
    reads: list[Span]
    fills: list[_Cell]  # its own cell, and the rest of its range if it is an array formula


class _Marked:
    """Cells, with a quick answer to whether an area has any of them."""

    def __init__(self) -> None:
        self._rows: dict[Sheet, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))  # in order, by column

    def add(self, places: Iterable[_Cell]) -> None:
        for sheet, row, column in places:
            insort(self._rows[sheet][column], row)

    def any_in(self, area: Span) -> bool:
        columns = self._rows[area.sheet]
        candidates = (area.left,) if area.left == area.right else columns
        for column in candidates:
            if area.left <= column <= area.right and (rows := columns.get(column)):
                first = bisect_left(rows, area.top)
                if first < len(rows) and rows[first] <= area.bottom:
                    return True
        return False


def dependents(formulas: Mapping[_Cell, Formula], cells: Iterable[_Cell]) -> list[_Cell]:
    marked, found, waiting = _Marked(), list[_Cell](), list(formulas)
    marked.add(cells)
    while True:
        still_waiting = []
        for place in waiting:
            if any(map(marked.any_in, formulas[place].reads)):
                marked.add(formulas[place].fills)
                found.append(place)
            else:
                still_waiting.append(place)
        if len(still_waiting) == len(waiting):
            return found
        waiting = still_waiting[::-1]  # so that a chain up a column takes as few rounds as one down it


class UserFormulas:
    """Sheets and places here are those of the workbook as it was read. `settled` cells have their new values."""

    fills_in_values = True  # where a formula stores none

    def __init__(self, book: Book, settled: Settled) -> None:
        self.book, self._settled = book, settled
        self.changed_sheets = list(settled)

    def cells_on(self, sheet: Sheet) -> set[Position]:
        """Those with a formula of the user's, whose stored value may be out of date."""
        return sheet.formulas.keys() - self._settled.get(sheet, ())

    def value_run(self, place: _Cell, before: "_Snapshot") -> Value:
        """What the run took the cell for, if it is an input's."""
        return None

    def is_an_input(self, place: _Cell) -> bool:
        return False

    @cached_property
    def by_place(self) -> dict[_Cell, Formula]:
        """All of them, or none if none reads a sheet that has changed."""
        if not self.changed_sheets:
            return {}
        references = References(self.book)
        texts = {
            (sheet, *cell): sheet.formula(*cell) or ""
            for sheet in self.book.sheets
            for cell in sorted(self.cells_on(sheet))
        }
        if not any(references.reads(text, place[0], self.changed_sheets) for place, text in texts.items()):
            return {}
        return {place: _formula(place, text, references) for place, text in texts.items()}


class BesideOurSheets(UserFormulas):
    fills_in_values = False  # so that the user's sheets stay byte for byte

    def __init__(
        self, book: Book, settled: Settled, plan: SheetPlan, kept: KeptCells, summary_cells: Collection[Position]
    ) -> None:
        super().__init__(book, settled)
        self.plan, self.kept = plan, kept
        self.changed_sheets = list(dict.fromkeys([*plan.renewed.values(), *plan.replaced.values(), *settled]))
        self._summary_cells = summary_cells
        self._model_sheet = plan.renewed.get(MODEL_SHEET)
        self._old_days = plan.existing.days.last if plan.existing else 0
        self._day_rows = range(plan.layout.first_row, plan.layout.row(max(plan.layout.days, self._old_days)) + 1)

    def cells_on(self, sheet: Sheet) -> set[Position]:
        if sheet is self._model_sheet:
            ours = self.plan.layout.places
            others = (
                (row, column)
                for row, cells in sheet.rows.items()
                for column in (cells.keys() - ours if row in self._day_rows else cells)
            )
            found = {cell for cell in (*others, *self.kept.formulas) if cell in sheet.formulas}
            found -= headline_cells(sheet, self.plan.layout.model, self._day_rows.start)
            return found.difference(self._settled.get(sheet, ()))
        if sheet is self.plan.renewed.get(SUMMARY_SHEET):
            return super().cells_on(sheet).difference(self._summary_cells)
        return set() if sheet in self.plan.replaced.values() else super().cells_on(sheet)

    def is_an_input(self, place: _Cell) -> bool:
        is_kept = place[0] is self._model_sheet and place[1:] in self.kept.formulas
        return is_kept or place[0].where(*place[1:]) in self._read_from_source

    def value_run(self, place: _Cell, before: "_Snapshot") -> Value:
        return self.kept.formulas[place[1:]] if place[0] is self._model_sheet else before.value(place)

    @cached_property
    def _read_from_source(self) -> set[str]:
        source, symbols = self.plan.source, self.plan.from_source
        if not (source and symbols):
            return set()
        typed = {where for symbol in symbols for where in source.typed.get(symbol, {}).values()}
        columns = [source.columns[symbol] for symbol in {DAY, DATE, *symbols} & source.columns.keys()]
        return typed | {source.sheet.where(row, column) for row in source.days.rows.values() for column in columns}

    def warnings(self) -> list[str]:
        """A formula written for a run of one length may mean something else in a run of another."""
        layout, sheet = self.plan.layout, self._model_sheet
        if sheet is None or layout.days == self._old_days:
            return []
        readers = [
            place[0].where(*place[1:])
            for place, formula in self.by_place.items()
            if any(self._misses_days(area, place) for area in formula.reads if area.sheet is sheet)
        ]
        if not readers:
            return []
        if layout.days < self._old_days:
            fault = f"days after {layout.days:,}, which {sheet.name} no longer has"
        else:
            fault = f"{sheet.name} only up to day {self._old_days:,}, and it now has {layout.days:,} days"
        return [f"These formulas of yours read {fault}: {listed(readers, 6)}."]

    def _misses_days(self, area: Span, reader: _Cell) -> bool:
        layout = self.plan.layout
        old_last_row = layout.row(self._old_days)
        if not any(area.left <= column <= area.right for column in layout.places):
            return False
        if layout.days < self._old_days:
            return layout.last_row < area.top <= old_last_row
        is_beside_last_day = reader[:2] == (area.sheet, old_last_row)
        return area.bottom == old_last_row and not is_beside_last_day


def _formula(place: _Cell, text: str, references: References) -> Formula:
    sheet, row, column = place
    top, left, bottom, right = sheet.array_ranges.get((row, column), (row, column, row, column))
    fills = [place]
    if (top, left) != (bottom, right):
        fills = [(sheet, *cell) for cell in Span(sheet, top, left, bottom, right).filled_cells()]
    if not text:  # a data table, which works from the row above it and the column to its left
        return Formula([Span(sheet, top - 1, left - 1, bottom, right)], fills)
    return Formula(references.may_read(text, sheet), fills)


def with_stored_values_renewed(output: bytes, formulas: UserFormulas) -> bytes:
    """Refuses if the formula of an input would no longer give what was run."""
    if not formulas.by_place:
        return output
    assert formulas.book.package
    package = Package(output)
    before, after = _Snapshot(formulas.book.package, formulas), _Snapshot(package, formulas)
    renewed: dict[Sheet, dict[Position, Value]] = defaultdict(dict)
    for stale in dependents(formulas.by_place, _changed_cells(formulas.changed_sheets, after.book)):
        for place in formulas.by_place[stale].fills:
            sheet, row, column = place
            stored = sheet.value(row, column)
            if formulas.is_an_input(place):
                _require_same(place, formulas.value_run(place, before), after.value(place))
            elif stored is Missing.UNCOMPUTED and formulas.fills_in_values:
                renewed[sheet][row, column] = after.value(place)
            elif stored is not Missing.UNCOMPUTED and not _agree(now := after.value(place), stored):
                # Our calculator is trusted with a formula only if it gives what the spreadsheet had stored.
                renewed[sheet][row, column] = now if _agree(before.value(place), stored) else None
    for sheet, values in renewed.items():
        _store(package, sheet, values)
    return package.to_bytes() if renewed else output


class _Snapshot:
    """The workbook before or after, in which the values stored in our own cells are taken as they are."""

    def __init__(self, package: Package, formulas: UserFormulas) -> None:
        self._package, self._formulas = package, formulas

    @cached_property
    def book(self) -> Book:
        book = read_xlsx(self._package)
        for sheet in self._formulas.changed_sheets:
            if same := book.sheet(sheet.name):
                theirs = self._formulas.cells_on(sheet)
                live = (cell for cell in same.formulas if cell in theirs or same.value(*cell) is Missing.UNCOMPUTED)
                same.formulas = Formulas({cell: same.formulas[cell] for cell in live})
        return book

    @cached_property
    def _evaluator(self) -> "Evaluator":
        from ohmori_xl.calculator.evaluator import Evaluator

        return Evaluator(self.book)

    def value(self, place: _Cell) -> Value:
        sheet = self.book.sheet(place[0].name)
        value = self._evaluator.value(sheet, *place[1:]) if sheet else None
        return value if isinstance(value, float | str | bool) else None


def _changed_cells(ours: list[Sheet], after: Book) -> Iterator[_Cell]:
    for sheet in ours:
        now = after.sheet(sheet.name) or Sheet("")
        for row in sorted(sheet.rows.keys() | now.rows.keys()):
            old, new = sheet.rows.get(row, {}), now.rows.get(row, {})
            columns = old.keys() | new.keys() if old != new else ()
            yield from ((sheet, row, column) for column in columns if not _agree(old.get(column), new.get(column)))


def _agree(one: object, other: object) -> bool:
    """To within the noise of another program's arithmetic."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-11, abs_tol=1e-14)
    return one is not None and one == other


def _require_same(place: _Cell, run: Value, now: Value) -> None:
    if _agree(run, now):
        return
    if isinstance(run, float) and isinstance(now, float):
        what = f"this formula gave {number(run)}, but would give {number(now)} in the output"
    else:
        what = "this formula may give another value in the output"
    where = place[0].where(*place[1:])
    raise InputError([Problem(where, f"{what}, where the cells that it reads have changed. {_REMEDY}")])


def _store(package: Package, sheet: Sheet, values: dict[Position, Value]) -> None:
    part = package.sheet_parts()[sheet.name]
    xml = SheetXml(package, part)
    for (row, column), value in values.items():
        cells = xml.cells(row)
        cells[column] = CellXml(cells[column].style, with_stored_value(cells[column].content, value))
        xml.replace_row(row, cells)
    package[part] = b"".join(xml.stream())
