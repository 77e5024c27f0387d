"""The check of a sheet that is not one of our models: all that can be seen with no model to compare it with."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ohmori_xl.base.errors import InputError, Problem, unknown_name
from ohmori_xl.base.hints import Message, Option, ReadOption
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.files.addresses import MovableFormula, address
from ohmori_xl.files.book import Book, ErrorValue, Sheet
from ohmori_xl.files.references import Place, References
from ohmori_xl.methods.verify.findings import because
from ohmori_xl.methods.verify.structure import Structure, named, odd_cells_in_words
from ohmori_xl.methods.verify.verdict import OWN_EQUATIONS, FaultKind, Finding, Verdict
from ohmori_xl.reading.changes import InputValues


class _Tables:
    """The columns that are filled down, on every sheet that shows, or on the one that was asked for."""

    def __init__(self, book: Book, options: ReadOptions) -> None:
        chosen = book.sheet(options.sheet) if options.sheet else None
        if options.sheet and not (chosen or book.delimiter):
            raise unknown_name("sheet", options.sheet, (sheet.name for sheet in book.sheets))
        self.structure = Structure(book, References(book))
        found = self.structure.rows_of_days().items()
        self.rows = {sheet: rows for sheet, rows in found if (sheet is chosen if chosen else not sheet.hidden)}
        self.columns = [(sheet, column) for sheet in self.rows for column in self.structure.filled_down(sheet)]
        self.calculated = [each for each in self.columns if not self.structure.is_chain(*each)]

    def header(self, sheet: Sheet, column: int) -> str:
        above = (sheet.value(row, column) for row in reversed(range(1, self.rows[sheet].start)))
        return next((value for value in above if isinstance(value, str)), "")

    def typed_over(self) -> Iterator[list[Place]]:
        found = (self.structure.typed_over(sheet, column, self.rows[sheet]) for sheet, column in self.calculated)
        return filter(None, found)

    def cautions(self) -> Iterator[str]:
        changes = []
        for sheet, column in self.columns:
            rows, header = self.rows[sheet], self.header(sheet, column)
            changes += named(self.structure.changes_midway(sheet, column, rows), header)
            yield from self.structure.breaks_in_chain(sheet, column, rows, header or "this column")
        yield from odd_cells_in_words(changes, [])

    def finding(self, kind: FaultKind, place: Place, value: object, why: str = "") -> Finding:
        rows = self.rows.get(place.sheet, range(0))
        day = place.row - rows.start + 1 if place.row in rows else None
        header = self.header(place.sheet, place.column) if day else ""
        shown = value if isinstance(value, float | None) else str(value)
        return Finding(kind, place.where, day, header, place.formula and f"={place.formula}", shown, None, why)


def problems_without_model(book: Book, options: ReadOptions) -> list[Problem]:
    """To list under the refusal of such a sheet."""
    tables = _Tables(book, options)
    typed = [name for cells in tables.typed_over() for name in named(cells, tables.header(*cells[0][::2]))]
    lines = [*odd_cells_in_words([], typed), *tables.cautions(), *tables.structure.short_ranges(tables.rows)]
    return [Problem("", line) for line in lines]


def verdict_without_model(book: Book, options: ReadOptions, changes: InputValues) -> Verdict:
    own_equations = ReadOption("equations", OWN_EQUATIONS)
    if changes:
        raise InputError(
            Message(Option("changes"), " needs a model to compare with, and ", own_equations, " has none.")
        )
    tables = _Tables(book, options)
    if not tables.columns:
        raise InputError(Message(own_equations, " needs formulas that are filled down a column, and there are none."))
    faults = [_typed(tables, cells) for cells in tables.typed_over()]
    failures, stale = _calculated(book, tables)
    sheet, rows = next(iter(tables.rows.items()))
    return Verdict(
        book.name,
        sheet.name,
        OWN_EQUATIONS,
        len(rows),
        findings=[replace(each, number=number) for number, cells in enumerate(faults + failures, 1) for each in cells],
        stale=stale,
        formulas_checked=sum(len(sheet.formulas) for sheet in tables.rows),
        limits=tables.structure.short_ranges(tables.rows),
        cautions=list(tables.cautions()),
    )


def _typed(tables: _Tables, cells: list[Place]) -> list[Finding]:
    first, *others = (tables.finding(FaultKind.TYPED, each, each.sheet.value(*each[1:])) for each in cells)
    sheet, row, column = cells[0]
    above = MovableFormula(sheet.formula(row - 1, column) or "", row - 1, column).at(row, column)
    why = f"It will not follow the inputs. Filled down from {address(row - 1, column)}, its formula would be ={above}."
    return [replace(first, explanation=why), *others]


def _calculated(book: Book, tables: _Tables) -> tuple[list[list[Finding]], list[Finding]]:
    """The first error of each sheet and what could not be evaluated; and the stored values that are stale."""
    evaluator, failures, stale = Evaluator(book), [], []
    for sheet in tables.rows:
        has_placeholders = book.recalculates_on_load and not any(sheet.value(*cell) for cell in sheet.formulas)
        values = {Place(sheet, *cell): evaluator.value(sheet, *cell) for cell in sorted(sheet.formulas)}
        errors = [place for place, value in values.items() if isinstance(value, ErrorValue)]
        failures += [[tables.finding(FaultKind.ERROR, place, values[place])] for place in errors[:1]]
        for place, value in () if has_placeholders else values.items():
            stored = sheet.value(place.row, place.column)
            if isinstance(value, float) and isinstance(stored, float) and not math.isclose(stored, value, abs_tol=1e-6):
                finding = tables.finding(FaultKind.STALE, place, stored, "Recalculate the workbook, and save it.")
                stale.append(replace(finding, expected=value))
    unevaluated: dict[str, list[Finding]] = {}
    for cell, reason in evaluator.failures.items():
        finding = tables.finding(FaultKind.UNEVALUATED, Place(*cell), None, because(reason))
        unevaluated.setdefault(reason, []).append(finding)
    return failures + list(unevaluated.values()), stale
