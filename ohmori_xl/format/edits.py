"""Which result cells of a Model sheet are no longer as we wrote them."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.references import Place
from ohmori_xl.format.formulas import ColumnFormula
from ohmori_xl.format.layout import Layout
from ohmori_xl.format.stamp import Stamp
from ohmori_xl.format.versions import format_that_added

_FRACTION = re.compile(r"(?<![\w$.])(?:\d*\.\d+(?:E[+-]?\d+)?|\d+E[+-]?\d+)")


def edited_results(sheet: Sheet, columns: Mapping[str, int], then: Layout, earlier: Stamp) -> Iterator[Place]:
    """`then` is the sheet's layout as it was written."""
    results = {symbol: column for symbol, column in columns.items() if symbol in then.model.results}
    if not then.is_live:
        result_columns = set(results.values())
        yield from _notes_among(sheet, then.rows, result_columns)
        for row in then.rows:
            yield from (Place(sheet, row, each) for each in sheet.formulas.in_row(row) if each in result_columns)
        return
    starts = {then.rows[run.start] for run in sheet.runs(then.rows)}
    for symbol, column in results.items():
        if not _has_changed_since(symbol, then.model, earlier):
            ours = ColumnFormula(then.model.results[symbol].equation, then)
            yield from (Place(sheet, row, column) for row in _edited_rows(sheet, column, ours, then, starts))


def _edited_rows(sheet: Sheet, column: int, ours: ColumnFormula, layout: Layout, starts: set[int]) -> Iterator[int]:
    """Where one formula is filled down, its first and last cells speak for those between them."""

    def is_edited(row: int) -> bool:
        return _is_an_edit(sheet.formula(row, column), ours.sound_forms(row - layout.first_row + 1))

    our_starts = {layout.row(day) for day in ours.starts if day <= layout.days}
    for first, following in pairwise([*sorted(starts | our_starts), layout.rows.stop]):
        if any(map(is_edited, {first, following - 1})):
            yield from filter(is_edited, range(first, following))


def _notes_among(sheet: Sheet, rows: range, columns: set[int]) -> Iterator[Place]:
    for row in rows:
        cells = sheet.rows.get(row, {})
        for column in sorted(columns & cells.keys()) if str in map(type, cells.values()) else ():
            if isinstance(cells[column], str) and (row, column) not in sheet.formulas:
                yield Place(sheet, row, column)


def _is_an_edit(found: str | None, sound_forms: Iterator[str]) -> bool:
    """The user has not edited a formula by deleting what it reads."""
    if found is None:
        return True
    return "#REF!" not in found and not any(found == each or _bare(found) == _bare(each) for each in sound_forms)


def _has_changed_since(symbol: str, model: Model, earlier: Stamp) -> bool:
    """Whether a result's equation reads something that the workbook's format lacked, so that its formulas differ."""
    read = language.references(model.results[symbol].equation)
    return any(format_that_added(name, model) > earlier.format for name, _ in read)


def _bare(formula: str) -> str:
    """Programs differ on spaces, quotes and how they spell a number."""
    return _FRACTION.sub(lambda number: repr(float(number[0])), formula.replace(" ", "").replace("'", ""))
