"""Which sheet of the user's workbook takes each of our roles, and what it loses when it is written over.

A sheet of ours on which the user has put anything of their own is never replaced.

An earlier sheet of ours is renewed where its layout still holds, and otherwise replaced by a new one of that name. If
that would lose any work of the user's, it has become theirs. It stays, and the new sheet takes another name.
"""

import hashlib
import html
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count, product

from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.definition import Model, Unit
from ohmori_xl.files.addresses import address
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.references import References, Span
from ohmori_xl.format.edits import edited_results
from ohmori_xl.format.formulas import is_our_input_formula
from ohmori_xl.format.layout import (
    DATE,
    DATE_COLUMN,
    DATE_HEADING,
    DAY,
    FIRST_HEADING_ROW,
    FIRST_ROW,
    HEADER_ROW,
    STATUS_ROW,
    UNIT_COLUMN,
    VALUE_COLUMN,
    Layout,
    has_summary_layout,
    has_variables_layout,
    summary_rows,
    variable_tables,
)
from ohmori_xl.format.stamp import MODEL_SHEET, SUMMARY_SHEET, VARIABLES_SHEET, Stamp, has_title
from ohmori_xl.models import model_named
from ohmori_xl.reading.inputs.own_sheet import reports_on, written_layout
from ohmori_xl.reading.inputs.reader import Inputs
from ohmori_xl.reading.inputs.sheet import SheetInputs
from ohmori_xl.writing.ooxml.drawings import charts_in
from ohmori_xl.writing.ooxml.parts import parse_part

_CHART_RANGE = re.compile(r"<(?:\w+:)?f>([^<]*)")

_STANDARD_ROLES = (MODEL_SHEET, SUMMARY_SHEET, VARIABLES_SHEET)
_LONGEST_NAME = 31


def losses(origin: Inputs, layout: Layout) -> list[str]:
    was_live, warnings = origin.is_own_sheet_live, []
    if edited := [place.where for place in origin.edited]:
        warnings.append(f"These result cells had been edited, and are replaced in the output: {listed(edited, 6)}.")
    if was_live and not layout.is_live:
        what = "The input has live formulas, and the output has fixed values. Give "
        warnings.append(Message(what, Option("formulas", True), " to keep them live."))
    return warnings


def digest(book: Book, sheet: Sheet) -> str:
    """Changes with what the user types or attaches, and not with the program that saved the workbook."""

    def entry(cell: tuple[int, int]) -> str:
        value = "=" if cell in sheet.formulas else sheet.value(*cell)
        return f"{address(*cell)} {value + 0.0:.6g}" if isinstance(value, float) else f"{address(*cell)} {value}"

    entries = [str(_count_attachments(book, sheet)), *map(entry, sorted(Span(sheet).filled_cells()))]
    return hashlib.sha256("\n".join(entries).encode(errors="replace")).hexdigest()[:12]


def users_work_on(sheets: Mapping[str, Sheet], origin: Inputs, earlier: Stamp) -> Iterator[str]:
    """Each piece of work that is on our standard sheets, given by role, or that reads them."""
    book, model = origin.book, model_named(earlier.model)
    if MODEL_SHEET in sheets:
        yield from _work_on_model(origin.own, model, book, earlier) if origin.own else ["its rearranged rows"]
    if summary := sheets.get(SUMMARY_SHEET):
        yield from _beyond(summary, _summary_widths(summary, model, earlier))
    if variables := sheets.get(VARIABLES_SHEET):
        rows = (cells for table in variable_tables(model, earlier.format) for cells in (*table, ()))
        yield from _beyond(
            variables, dict.fromkeys(range(1, FIRST_ROW), 1) | dict(enumerate(map(len, rows), FIRST_ROW))
        )
    for role, sheet in sheets.items():
        if _count_attachments(book, sheet) > (len(model.charts) if role == SUMMARY_SHEET else 0):
            yield f"a chart, picture, note or table on {sheet.name}"
    yield from _readers(book, list(sheets.values()))


def _work_on_model(own: SheetInputs, model: Model, book: Book, earlier: Stamp) -> Iterator[str]:
    sheet, headers = own.sheet, own.sheet.rows.get(HEADER_ROW, {})
    columns = {str(header): column for column, header in headers.items() if header in (DAY, DATE, *model.columns)}
    if not columns.keys() >= {DAY, *model.columns}:
        yield "its rearranged columns"
        return
    layout = replace(written_layout(own, earlier, book), columns=columns)
    carried_over = {*own.columns.values(), *layout.places}
    for row, cells in sheet.rows.items():
        is_in_table = row <= HEADER_ROW or row in layout.rows
        yield from (sheet.where(row, column) for column in (cells.keys() - carried_over if is_in_table else cells))
    for row, column in product(layout.rows, (columns[symbol] for symbol in model.inputs)):
        formula = sheet.formula(row, column)
        if formula and not is_our_input_formula(formula, row, column):
            yield sheet.where(row, column)
    yield from (place.where for place in edited_results(sheet, columns, layout, earlier))


def _summary_widths(sheet: Sheet, model: Model, earlier: Stamp) -> dict[int, int]:
    rows = summary_rows(model, earlier.format)
    is_dated = sheet.value(FIRST_HEADING_ROW, DATE_COLUMN) == DATE_HEADING
    widths = dict.fromkeys((*range(1, STATUS_ROW + 1), *range(rows.warnings, rows.warnings + 4)), 1)
    widths |= dict.fromkeys((*rows.setting_headings, *rows.settings.values()), VALUE_COLUMN)
    widths |= dict.fromkeys(rows.figures.values(), UNIT_COLUMN)
    days = (rows.figures[each.key] for each in model.figures if each.unit is Unit.DAY and each.key in rows.figures)
    return widths | dict.fromkeys((*rows.figure_headings, *days), DATE_COLUMN if is_dated else UNIT_COLUMN)


def _beyond(sheet: Sheet, widths: Mapping[int, int]) -> Iterator[str]:
    """The filled cells that lie beyond the width of ours in their row."""
    return (sheet.where(row, column) for row, column in Span(sheet).filled_cells() if column > widths.get(row, 0))


def _readers(book: Book, sheets: list[Sheet]) -> Iterator[str]:
    """The formulas, names and charts elsewhere that read these sheets."""
    references, package = References(book), book.package
    assert package
    if reader := references.first_reader_of(sheets):
        yield reader
    for (_, name), meaning in book.names.items():
        if not name.startswith("_xlnm.") and references.reads(meaning, None, sheets):
            yield f"the name {name}"
    for name, part in package.sheet_parts().items():
        if book.sheet(name) not in sheets and (drawing := package.related(part, "drawing")):
            charts = "".join(package[chart].decode(errors="replace") for chart in charts_in(package, drawing))
            if any(references.reads(html.unescape(cells), None, sheets) for cells in _CHART_RANGE.findall(charts)):
                yield f"a chart on {name}"


def _count_attachments(book: Book, sheet: Sheet) -> int:
    """Its charts, pictures and shapes, and its parts for comments, tables and the like."""
    assert book.package
    count = 0
    for each in book.package.relationships(book.package.sheet_parts()[sheet.name]):
        if each.kind == "drawing":
            count += len(parse_part(book.package, each.part))
        elif each.kind != "printerSettings":
            count += 1
    return count


def _what_broke_the_days(read: SheetInputs) -> str:
    """Of a Model sheet that no longer has a row for each day and nothing else."""
    rows = set(read.days.rows.values())
    others = [str(row) for row in range(min(rows), max(rows)) if row not in rows] if rows else []
    return f"has something other than a day in row {listed(others, 6)}" if others else "was rearranged"


class SheetChoice:
    def __init__(self, origin: Inputs, earlier: Stamp, model: Model, roles: list[str]) -> None:
        self._origin, self._earlier, self._earlier_model = origin, earlier, model_named(earlier.model)
        self.renewed: dict[str, Sheet] = {}  # each by role
        self.replaced: dict[str, Sheet] = {}
        self.warnings: list[str] = []
        self._reasons: dict[str, str] = {}  # by role, why an earlier sheet stays

        found = {role: sheet for role in roles if (sheet := self._earlier_sheet(role))}
        standard = {role: sheet for role, sheet in found.items() if role in _STANDARD_ROLES}
        if model is self._earlier_model:
            self._renew(standard)
        elif standard:
            self._change_model(standard, model)
        self._replace({role: sheet for role, sheet in found.items() if role not in standard})

        ours = self.renewed | self.replaced
        self.names = {role: ours[role].name if role in ours else self._free_name(role) for role in roles}
        for role in (each for each in _STANDARD_ROLES if each not in found):
            if (sheet := origin.book.sheet(role)) and has_title(sheet, role, model):
                found[role], self._reasons[role] = sheet, "is not on record as ours, so it is left as it was"
        for role, reason in self._reasons.items():
            self.warnings.append(f"{found[role].name} {reason}. The new results are on {self.names[role]}.")

    def _renew(self, sheets: dict[str, Sheet]) -> None:
        for role, sheet in sheets.items():
            if reason := self._why_it_stays(role, sheet):
                self._reasons[role] = f"{reason}, so it is left as it was"
            else:
                self.renewed[role] = sheet

    def _why_it_stays(self, role: str, sheet: Sheet) -> str:
        origin, model = self._origin, self._earlier_model
        was_read = [each.sheet for each in origin.sheets]
        if role == MODEL_SHEET and origin.own:
            return ""
        if role == MODEL_SHEET:
            return _what_broke_the_days(origin.sheets[0]) if sheet in was_read else "holds other inputs"
        if role == SUMMARY_SHEET:
            others = (each for each in origin.book.sheets if has_title(each, MODEL_SHEET, model))
            for other in others:
                if other not in was_read and reports_on(sheet, other, origin.book):
                    return f"sums up {other.name}"
        has_layout = has_summary_layout if role == SUMMARY_SHEET else has_variables_layout
        return "" if has_layout(sheet, model, self._earlier.format) else "was rearranged"

    def _change_model(self, sheets: dict[str, Sheet], model: Model) -> None:
        """They refer to each other, so they go or stay together."""
        earlier = self._earlier.model
        if work := next(users_work_on(sheets, self._origin, self._earlier), ""):
            self._reasons |= dict.fromkeys(sheets, f"stays with the {earlier} model, to keep your work ({work})")
        else:
            self.replaced |= sheets
            names = listed(sheet.name for sheet in sheets.values())
            self.warnings.append(f"The {earlier} model's sheets are replaced by {model.name}'s: {names}.")

    def _replace(self, sheets: dict[str, Sheet]) -> None:
        """A further sheet, such as Fit, has another layout in each run."""
        for role, sheet in sheets.items():
            if digest(self._origin.book, sheet) == self._earlier.digests.get(role):
                self.replaced[role] = sheet
            else:
                self._reasons[role] = "may have been edited, so it is left as it was"

    def _earlier_sheet(self, role: str) -> Sheet | None:
        if role == MODEL_SHEET and self._origin.own:
            return self._origin.own.sheet
        return self._earlier.sheet(self._origin.book, role, self._earlier_model)

    def _free_name(self, role: str) -> str:
        endings = ("" if number == 1 else f" {number}" for number in count(1))
        names = (role[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
        return next(name for name in names if self._origin.book.sheet(name) is None)
