"""Which result cells of a Model sheet are no longer as we wrote them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import repeat

from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.references import Place
from ohmori_xl.format.formulas import column_formulas
from ohmori_xl.format.layout import Layout
from ohmori_xl.format.stamp import Stamp
from ohmori_xl.format.versions import format_that_added

_MOST_DAYS_REMEMBERED = 2_000
_remembered_formulas = lru_cache(maxsize=200)(column_formulas)  # the files of a batch mostly share a layout


def edited_results(sheet: Sheet, columns: Mapping[str, int], then: Layout, earlier: Stamp) -> Iterator[Place]:
    """`then` is the sheet's layout as it was written."""
    results = {symbol: column for symbol, column in columns.items() if symbol in then.model.results}
    if not then.is_live:
        yield from _notes_among(sheet, then.rows, {*results.values()})
    for symbol, column in results.items():
        found = list(map(sheet.formulas.get, zip(then.rows, repeat(column))))
        ours: Sequence[str | None] = [None] * then.days
        if then.is_live:
            if _has_changed_since(symbol, then.model, earlier):
                continue
            formulas = _remembered_formulas if then.days <= _MOST_DAYS_REMEMBERED else column_formulas
            ours = formulas(then.model.results[symbol].equation, then)
        for row, expected in zip(then.rows, ours, strict=True) if found != ours else ():
            if _is_an_edit(sheet.formula(row, column), expected):
                yield Place(sheet, row, column)


def _notes_among(sheet: Sheet, rows: range, columns: set[int]) -> Iterator[Place]:
    for row in rows:
        cells = sheet.rows.get(row, {})
        for column in sorted(columns & cells.keys()) if str in map(type, cells.values()) else ():
            if isinstance(cells[column], str) and (row, column) not in sheet.formulas:
                yield Place(sheet, row, column)


def _is_an_edit(found: str | None, expected: str | None) -> bool:
    """Programs differ on spaces and quotes. The user has not edited a formula by deleting what it reads."""
    if found is None or expected is None or found == expected:
        return found != expected
    return "#REF!" not in found and _bare(found) != _bare(expected)


def _has_changed_since(symbol: str, model: Model, earlier: Stamp) -> bool:
    """Whether a result's equation reads something that the workbook's format lacked, so that its formulas differ."""
    read = language.references(model.results[symbol].equation)
    return any(format_that_added(name, model) > earlier.format for name, _ in read)


def _bare(formula: str) -> str:
    return formula.replace(" ", "").replace("'", "")
