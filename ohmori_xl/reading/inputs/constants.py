"""What is given once, as `name | value` or as a defined name: an input, or the date of day 1."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.addresses import TOKEN
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.references import Place, References
from ohmori_xl.reading.inputs.table import InputTable, Track
from ohmori_xl.reading.inputs.values import is_flow
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_data, is_numeric_cell, labels_in, text_of, worded_rows
from ohmori_xl.reading.tables.date_column import DateColumn
from ohmori_xl.reading.tables.dates import is_date
from ohmori_xl.reading.tables.headers import as_symbol, input_named, letters, mapped
from ohmori_xl.reading.tables.keys import TurnedSheet
from ohmori_xl.reading.tables.surroundings import Bearing, Caption, captions_beside
from ohmori_xl.reading.tables.times import Times

A_LATER_DAY = re.compile(
    r"\b(from|until|till|after|on|between|to) days? ?(?!1\b)\d+|\bdays \d+ ?(-|to)|@ ?\d|\d+日目(から|まで|以降)",
    re.IGNORECASE,
)
_REACH = 3  # a unit or a description may stand between a name and its value

_LABELS = ("start", "startdate", "startingdate", "dateofday1", "day1date", "firstday", "開始日", "計算開始日")


@dataclass(frozen=True)
class Constant:
    symbol: str | None  # None for a name that the model does not know
    label: str
    sheet: Sheet
    row: int  # of the value
    column: int
    label_place: tuple[int, int] = (0, 0)
    has_more_values: bool = False
    remarks: tuple[Caption, ...] = ()
    follows_day: bool = False  # a number or a date stands before its name

    @property
    def where(self) -> str:
        return self.sheet.where(self.row, self.column)

    @property
    def heads_data(self) -> bool:
        """Whether its name is rather the header of a column, such as `Population` in a list of towns."""
        return self.has_more_values and self.label_place[0] != self.row

    @property
    def later_day(self) -> Caption | None:
        """A remark that it holds on some days only."""
        return next((each for each in self.remarks if A_LATER_DAY.search(each.text)), None)

    def as_track(self) -> Track:
        times = Times(self.sheet, self.column, np.array([self.row]), np.array([1]))
        where = self.sheet.where(*self.label_place) if all(self.label_place) else self.where
        captions = [Caption(self.label, where, Bearing.LABEL), *self.remarks]
        return Track(self.symbol or "", self.column, times, self.label, captions)


def find_constants(
    sheet: Sheet, model: Model, mapping: Mapping[str, str], table: InputTable | None = None
) -> list[Constant]:
    rows = list(worded_rows(sheet, _rows_to_search(sheet, table)))
    upright = None if table is None or isinstance(table.sheet, TurnedSheet) else table
    lettered = _lettered_columns(sheet, rows, model)
    found = [
        each
        for row in rows
        for each in _candidates(sheet, row, model, mapping, upright)
        if len(each.label) > 1 or each.label_place[1] not in lettered or mapped(each.label, mapping)
    ]
    known = {each for each in found if each.symbol and _is_plausible(each, model)}
    in_column, in_row = Counter(each.column for each in known), Counter(each.row for each in known)

    def belongs(each: Constant) -> bool:
        """A lone `T` or `Tests` among notes is not an input, but one in a block is."""
        others_in_column = in_column[each.column] - int(each in known)
        if others_in_column:
            return each.symbol is not None or is_numeric_cell(sheet, each.row, each.column)
        if each not in known:
            return False
        is_above_table = upright is not None and each.row < upright.header_row
        return in_row[each.row] > 1 or is_above_table or _is_distinctive(each, model, beside_table=table is not None)

    return _with_ragged_marked(list(filter(belongs, found)))


def _rows_to_search(sheet: Sheet, table: InputTable | None) -> list[int]:
    """Not those that hold a table's day and nothing else."""
    if table is None:
        return list(sheet.rows)
    if isinstance(table.sheet, TurnedSheet):
        return sorted(sheet.rows.keys() - table.sheet.origin_rows)
    grid = table.grid
    return sorted(sheet.rows.keys() - grid.row_set | {*grid.body.odd_rows, *grid.spilling_rows})


def _lettered_columns(sheet: Sheet, rows: list[int], model: Model) -> set[int]:
    """Those that list things by letter. Among wards a to i, b and i are no inputs."""
    letters_used = {(column, text) for row in rows for column, text in labels_in(sheet, row).items() if len(text) == 1}
    unknown = Counter(column for column, text in letters_used if not input_named(text, model))
    return {column for column, count in unknown.items() if count > 2}


def _is_distinctive(constant: Constant, model: Model, beside_table: bool) -> bool:
    symbol = constant.symbol or ""
    if len(symbol) > 1 and letters(symbol) in map(
        letters, (as_symbol(constant.label), *re.split(r"\W", constant.label))
    ):
        return True
    is_count = symbol in model.inputs and is_flow(model.inputs[symbol])  # `Tests` may be a total
    return beside_table and len(constant.label) > 1 and not is_count


def _is_plausible(constant: Constant, model: Model) -> bool:
    value = constant.sheet.value(constant.row, constant.column)
    if choices := model.choices.get(constant.symbol or ""):
        return str(value).strip().casefold() in choices
    return is_numeric_cell(constant.sheet, constant.row, constant.column) or not isinstance(value, str)


def _candidates(
    sheet: Sheet, row: int, model: Model, mapping: Mapping[str, str], table: InputTable | None
) -> Iterator[Constant]:
    headed = table.grid.headers.keys() if table else {}.keys()
    labels = labels_in(sheet, row)
    if table and (row == table.header_row or row in table.grid.body.subheaders):
        labels = {column: label for column, label in labels.items() if column not in headed}
    symbols = {column: _symbol(label, model, mapping) for column, label in labels.items()}
    for column, symbol in symbols.items():
        place = _value_place(sheet, row, column, symbols, symbol in model.choices)
        if place is None or (symbol in model.choices and is_numeric_cell(sheet, *place)):
            continue
        if (
            table
            and place[1] in headed
            and (table.holds(place[0], but=column) or place[0] in table.grid.numbering_rows)
        ):
            continue
        beyond = (row, place[1] + 1) if place[0] == row else (place[0] + 1, column)
        is_tables = table is not None and beyond[1] in headed and row >= table.header_row
        has_more = is_numeric_cell(sheet, *beyond) and not is_tables
        in_table = headed if table and (row == table.header_row or table.holds(row, but=column)) else ()
        remarks = captions_beside(sheet, (row, column), place, in_table) if symbol else ()
        follows_day = column - 1 not in in_table and place[0] == row and _follows_day(sheet, row, column)
        label = labels[column].strip()
        yield Constant(symbol, label, sheet, *place, (row, column), has_more, tuple(remarks), follows_day)


def _follows_day(sheet: Sheet, row: int, column: int) -> bool:
    """Not if the number is another name's value, or only numbers the rows."""
    if not is_data(sheet.value(row, column - 1)) or any(other < column - 1 for other in labels_in(sheet, row)):
        return False
    above, here, below = (text_of(sheet.value(each, column - 1)) for each in (row - 1, row, row + 1))
    return not (here.isdecimal() and (here == "1" or str(int(here) - 1) == above or str(int(here) + 1) == below))


def _symbol(label: str, model: Model, mapping: Mapping[str, str]) -> str | None:
    symbol = mapped(label, mapping) or input_named(label, model)
    return symbol if symbol in model.inputs or symbol in model.choices else None


def _value_place(
    sheet: Sheet, row: int, column: int, symbols: dict[int, str | None], is_setting: bool
) -> tuple[int, int] | None:
    """To the right of the name, or else beneath it."""
    cells = sheet.rows[row]
    for other in range(column + 1, column + _REACH + 1):
        if symbols.get(other):
            if symbols[other] == symbols[column] or symbols[column] is None:
                return None  # the later label names this value
            break
        if other in cells and (is_setting or other not in symbols) and not _is_dash(cells[other]):
            return row, other
    if symbols[column] and is_numeric_cell(sheet, row + 1, column) and sheet.value(row - 1, column - 1) is None:
        return row + 1, column
    return (row, column + 1) if symbols[column] and column + 1 in symbols and not symbols[column + 1] else None


def _is_dash(cell: object) -> bool:
    """In a column of units, it stands for none."""
    return isinstance(cell, str) and text_of(cell) == "-"


def _with_ragged_marked(constants: list[Constant]) -> list[Constant]:
    """Values in different columns, beside names in one, are for different days or cases."""
    columns: dict[tuple[int, int], int] = {}  # of the value, by the place of its name
    marked = []
    for each in constants:
        row, column = each.label_place
        is_beside = each.symbol is not None and row == each.row
        is_ragged = is_beside and columns.get((row - 1, column), each.column) != each.column
        if is_beside:
            columns[row, column] = each.column
        marked.append(replace(each, has_more_values=True) if is_ragged else each)
    return marked


def named_constants(book: Book, model: Model) -> list[Constant]:
    """Defined names such as `pfc`, or `TN1_` where Excel would take the symbol for a cell."""
    found, references = [], References(book)
    for (_, name), definition in book.names.items():
        symbol, token = input_named(name.strip("_"), model), TOKEN.fullmatch(definition)
        span = references.span(token, Place(book.sheets[0], 1, 1)) if token and symbol in model.inputs else None
        if symbol and span and span.is_one_cell:
            found.append(Constant(symbol, name, *span.first))
    return found


def choose_constants(
    own: Sequence[Constant],
    starts: Sequence[Constant],
    elsewhere: Sequence[Constant],
    named: Sequence[Constant],
    in_table: Collection[str],
) -> tuple[dict[str, Constant], list[Problem]]:
    """The table's own sheet comes first. A starting cell's formula comes last, since it may add the day's arrivals."""
    chosen: dict[str, Constant] = {}
    problems: list[Problem] = []
    typed_starts = [each for each in starts if (each.row, each.column) not in each.sheet.formulas]
    for rank, group in enumerate((own, typed_starts, elsewhere, named, starts)):
        settled = {*chosen, *in_table} if rank else set()
        for constant in group:
            if constant.symbol and constant.symbol not in settled:
                problems += _faults_of(constant, chosen.setdefault(constant.symbol, constant))
    return chosen, problems


def _faults_of(constant: Constant, first: Constant) -> Iterator[Problem]:
    symbol = constant.symbol
    if constant.has_more_values:
        what = f"{symbol} has several values side by side. Give one, or head each with its day, as in `Day 30`."
        yield Problem(constant.where, what)
    elif constant.follows_day:
        what = f"a day seems to stand before {symbol}. If so, head the columns `day`, `parameter` and `value`."
        yield Problem(constant.where, what)
    elif remark := constant.later_day:
        what = f"{symbol} is said to hold on some days only. Give it in a table, with a column headed `from`."
        yield Problem(remark.where, what)
    elif first.sheet.value(first.row, first.column) != constant.sheet.value(constant.row, constant.column):
        yield Problem(constant.where, f"{symbol} differs in {first.where}. Delete one.")


def starting_cells(table: InputTable, model: Model, row: int) -> list[Constant]:
    """TN(1) typed into the first cell of the TN column, and the like. `row` is day 1's."""
    return [
        Constant(column.symbol, column.starts, table.sheet, row, table.columns[column.starts])
        for column in model.inputs.values()
        if column.starts in table.columns and table.sheet.value(row, table.columns[column.starts]) is not None
    ]


def start_date(sheet: Sheet, rows: Iterable[int], reader: CellReader) -> tuple[date, int] | None:
    """With its row. `rows` are those outside the table."""
    for row in worded_rows(sheet, rows):
        for column, label in labels_in(sheet, row).items():
            if letters(label) in _LABELS and is_date(cell := reader.value_or_stored(sheet, row, column + 1)):
                return _read(cell, sheet.where(row, column + 1), reader), row
    return None


def _read(cell: object, where: str, reader: CellReader) -> date:
    ordinal = DateColumn([cell], lambda _: where, reader.book.epoch, reader.options).ordinals()[0]
    if not (ordinal and FIRST_YEAR <= date.fromordinal(ordinal).year <= LAST_YEAR):
        what = f"the start is not a date from {FIRST_YEAR} to {LAST_YEAR}. Write it as 2021-02-01."
        raise InputError([Problem(where, what)])
    return date.fromordinal(ordinal)
