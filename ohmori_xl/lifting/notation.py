"""What the user's columns and constants are called, and their formulas in those names. This is only for people."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from ohmori_xl.files.addresses import TOKEN, MovableFormula, address, column_letters, sheet_prefix
from ohmori_xl.files.references import Place, Span
from ohmori_xl.lifting.table import DailyTable, FormulaRun, TableColumn

_OUR_VARIABLES = re.compile(r"(column|constant|given|kind|series|step)_\w+|n|date|today|each_day|EMPTY")
_LONGEST_NAME = 60
_OPERATOR = re.compile(r"(?<=[\0)%])\s*(<>|[<>]=?|[-+*/=&])\s*")


class Symbols:
    """Gives each thing a symbol that nothing else has, and that could not be taken for an expression of ours."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)

    def is_free(self, name: str) -> bool:
        return bool(name) and name not in self._taken and not _OUR_VARIABLES.fullmatch(name)

    def first_free(self, names: Iterable[str]) -> str:
        name = next(filter(self.is_free, names))
        self._taken.add(name)
        return name

    def of_column(self, column: TableColumn) -> str:
        letters = column_letters(column.index)
        header = column.header or "column"
        return self.first_free([column.header, f"{header} ({letters})", f"{header} ({column.sheet.name}!{letters})"])


def names_of_constant(table: DailyTable, place: Place) -> list[str]:
    """Its defined names, then its label, then its addresses. None has a character that `--set` gives a meaning."""
    names = [*_defined_names(table, place), _label(table, place)]
    cell = address(place.row, place.column)
    addresses = [place.where, sheet_prefix(place.sheet.name) + cell, cell]
    return [name for name in dict.fromkeys([*names, *addresses]) if name and not re.search("[@=]", name)] or [cell]


def _defined_names(table: DailyTable, place: Place) -> Iterator[str]:
    for (_, name), definition in table.book.names.items():
        token = TOKEN.fullmatch(definition)
        span = token and not name.startswith("_xlnm") and table.references.span(token, Place(place.sheet, 1, 1))
        if span and span.is_one_cell and span.first == place:
            yield name


def _label(table: DailyTable, place: Place) -> str:
    """The text to its left, or above it. A cell of a matrix has both."""
    sheet, row, index = place
    if (column := table.columns.get((sheet, index))) and row in (column.rows.start - 1, column.rows.start):
        return f"initial {column.name}"

    def text_after(cells: Iterable[tuple[int, int]]) -> tuple[int, str]:
        """How many numbers lie between, and the text."""
        for between, cell in enumerate(cells):
            value = sheet.value(*cell)
            if isinstance(value, str) and cell not in sheet.formulas:
                return between, " ".join(value.split()).rstrip(":= ")[:_LONGEST_NAME]
            if value is None or ((sheet, cell[1]) in table.columns and cell[0] in table.columns[sheet, cell[1]].rows):
                break
        return 0, ""

    across, left = text_after((row, each) for each in range(index - 1, 0, -1))
    _, above = text_after((each, index) for each in range(row - 1, 0, -1))
    is_in_matrix = across > 0 or isinstance(sheet.value(row, index + 1), float)
    return f"{left} {above}".strip() if is_in_matrix or not left else left


def constant_symbols(table: DailyTable, places: Collection[Place], symbols: Symbols) -> dict[Place, list[str]]:
    """For each, its symbol and then its other names. A name that two of them share is neither's."""
    names = {place: names_of_constant(table, place) for place in places}
    every = [name for each in names.values() for name in each]
    found = {}
    for place, own in names.items():
        unique = [name for name in own if every.count(name) == 1 and symbols.is_free(name)]
        symbol = symbols.first_free([*unique, f"cell {place.where}".replace("@", "").replace("=", "")])
        found[place] = [symbol, *unique[1:]]
    return found


def in_symbols(table: DailyTable, run: FormulaRun, names: Mapping[object, str]) -> str:
    """`IF(BK5>3000,0.4,1)` becomes `IF(I2[n-1] > 3000, 0.4, 1)`. `names` is by column, and by a constant's place."""
    operands = []

    def named(token: re.Match[str]) -> str:
        span = table.references.span(token, run.place)
        moved = TOKEN.fullmatch(MovableFormula(token[0], 1, 1).at(2, 1))
        below = table.references.span(moved, run.place_on(run.first + 1)) if moved and run.moves else None
        operands.append((span and _spelled(table, run, span, below, names)) or token[0])
        return "\0"

    shape = TOKEN.sub(named, run.formula or "").replace("_xlfn.", "")
    first, *pieces = _OPERATOR.sub(r" \1 ", shape).replace(",", ", ").split("\0")
    return first + "".join(operand + piece for operand, piece in zip(operands, pieces, strict=True))


def _spelled(table: DailyTable, run: FormulaRun, span: Span, below: Span | None, names: Mapping[object, str]) -> str:
    is_fixed_cell = span.is_one_cell and below in (None, span)
    if is_fixed_cell and span.first in table.input_cells:
        return table.input_cells[span.first].symbol
    if is_fixed_cell and span.first in names:
        return names[span.first]
    column, last = (table.columns.get((span.sheet, index)) for index in (span.left, span.right))
    if not (column and last) or span.top >= column.rows.stop:
        return _label(table, span.first) if span.is_one_cell and span.first.formula else ""

    def when(row: int, row_below: int | None) -> str:
        day = row - column.rows.start + 1
        if row_below == row or (row_below is None and day == 1 != run.first):
            return str(max(1, min(day, len(column.rows))))
        return "n" if day == run.first else f"n{day - run.first:+}"

    days = dict.fromkeys([when(span.top, below and below.top), when(span.bottom, below and below.bottom)])
    name = " to ".join(dict.fromkeys(names.get(each, each.name) for each in (column, last)))
    return name if list(days) == ["n"] else f"{name}[{'..'.join(days)}]"
