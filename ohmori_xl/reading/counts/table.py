"""Which table in a book holds the counts, and the rows of it that the user means."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from ohmori_xl.base.errors import InputError, Problem, unknown_name
from ohmori_xl.base.hints import Message, Option, ReadOption, one_of
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import CellValue, Sheet
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.reading.inputs.sheet_choice import Finder, ask_for_sheet
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import TIMES, Content, content_of, labels_in, text_of
from ohmori_xl.reading.tables.date_column import Ints
from ohmori_xl.reading.tables.finder import Grid, apart, grids_in
from ohmori_xl.reading.tables.headers import by_letter, columns_called, map_option, offered
from ohmori_xl.reading.tables.keys import Keys, Word, ask_for_days, find_keys, rows_of_times, word_of
from ohmori_xl.reading.tables.numbers import tidy
from ohmori_xl.reading.tables.units import unit_named

EVERY = "*"  # as a value of `where`

_FEWEST_ACROSS = 5  # dates in a row, to be taken for headers
_SAMPLED_ROWS = 3_000
_BEGINS_AS_NUMBER = re.compile(r"[<>~≤≥]? ?-?\d")


@dataclass(eq=False)
class CountTable:
    grid: Grid
    keys: Keys = field(default_factory=Keys)
    times_across: list[int] = field(default_factory=list)  # the columns that dates head, if they do
    models_columns: set[int] = field(default_factory=set)  # inputs and results, which are not observations

    @property
    def sheet(self) -> Sheet:
        return self.grid.sheet

    @cached_property
    def titles(self) -> dict[int, str]:
        """Of the columns that do not tell the time. `n` beside dates may well be a count, so it stays."""
        times = self.keys.columns | {*self.times_across}
        if self.keys.date and self.grid.headers.get(self.keys.day) in ("n", "N"):
            times.remove(self.keys.day)
        return {column: self.grid.title(column) for column in self.grid.columns if column not in times}

    @cached_property
    def numeric(self) -> dict[int, str]:
        """The titles of those that hold numbers, even unreadable ones such as `<5`."""
        rows = self.grid.rows
        spread = rows[:: max(1, len(rows) // _SAMPLED_ROWS)]
        return {
            column: title
            for column, title in self.titles.items()
            if column == self.keys.day or word_of(title) not in (Word.YEAR, Word.MONTH, Word.WEEK, Word.DAY)
            if any(map(_may_be_count, dict.fromkeys(self.grid.cells(column, spread))))
        }

    @property
    def heading(self) -> str:
        """The sheet's name, and the words above the table."""
        above = [row for row in self.sheet.rows if row < self.grid.header_row]
        return " ".join([self.sheet.name, *(text for row in above for text in labels_in(self.sheet, row).values())])

    @cached_property
    def moments(self) -> Ints:
        """A number that rows share if they have the same time, in the order of the sheet."""
        columns = sorted(self.keys.columns) or [0]
        seen: dict[object, int] = {}
        times = zip(*(self.grid.cells(column, self.grid.rows) for column in columns), strict=True)
        return np.array([seen.setdefault(time, len(seen)) for time in times], np.int64)

    def numbers(self, column: int, rows: list[int], reader: CellReader) -> Floats:
        """At a guess, for evidence only: 1.234 is thousands, and what cannot be read is NaN."""
        cells = self.grid.cells(column, rows)
        numbers = reader.numbers_like(iter(()))
        mark = numbers.mark_for(cells) or (
            "," if any("." in cell for cell in set(cells) if isinstance(cell, str)) else "."
        )
        return numbers.column(cells, lambda cell: numbers.one(cell, is_count=True, mark=mark)).values

    def by_each_date(self) -> list["CountTable"]:
        """If several columns could give the date: the table as it is with each."""
        rivals = [column for column, first in self.keys.rivals.items() if first == self.keys.date]
        columns = [self.keys.date, *rivals] if rivals else []
        return [replace(self, keys=replace(self.keys, date=column, rivals={})) for column in columns]

    def name_of(self, column: int) -> str:
        """What an option must call it."""
        title = self.grid.title(column)
        return title if list(self.titles.values()).count(title) <= 1 else by_letter(column)


def _may_be_count(cell: CellValue | None) -> bool:
    if cell is None or isinstance(cell, bool):
        return False
    content = content_of(cell)
    is_garbled = content is Content.WORDS and len(str(cell)) < 12 and _BEGINS_AS_NUMBER.match(tidy(str(cell)))
    return content in (Content.NUMBER, Content.OTHER) or bool(is_garbled)


def find_count_table(reader: CellReader, column: str | None) -> CountTable:
    finder = Finder(reader.book, replace(reader.options, mapping={}, model=None))
    shown = [sheet for sheet in reader.book.sheets if not (sheet.hidden or finder.holds_no_inputs(sheet))]
    sheets = [finder.chosen] if finder.chosen else shown
    tables = [table for sheet in sheets for table in _tables_on(sheet, reader)]
    for table in tables:
        inputs = finder.tables.get(table.sheet)
        if inputs and inputs.names_the_model and inputs.grid.header_row == table.grid.header_row:
            table.models_columns = {*inputs.inputs.values(), *inputs.results.values()}
            table.models_columns |= set(table.times_across)
    named = [table for table in tables if column and columns_called(column, table.titles)]
    observed = [table for table in tables if {*table.numeric, *table.times_across} - table.models_columns]
    tables = named or observed or tables
    if not tables:
        grids = [grid for sheet in sheets for grid in grids_in(sheet)]
        if grid := max(grids, key=lambda each: len(each.headers), default=None):
            raise InputError([ask_for_days(grid, grid.columns[:-1])])
        raise InputError("no counts were found. It needs a column of dates or days, and a column of numbers.")
    _require_one(tables)
    return tables[0]


def tables_like(table: CountTable, header: str, reader: CellReader) -> Iterator[CountTable]:
    """Those on other visible sheets that have a column with this header, or else all the same columns."""
    for sheet in reader.book.sheets:
        if sheet is not table.sheet and not sheet.hidden:
            for other in _tables_on(sheet, reader):
                if columns_called(header, other.titles) or [*other.titles.values()] == [*table.titles.values()]:
                    yield other


def _require_one(tables: list[CountTable]) -> None:
    sheets = list(dict.fromkeys(table.sheet for table in tables))
    if len(sheets) > 1:
        raise InputError(ask_for_sheet("more than one sheet holds counts.", sheets))
    if len(tables) > 1:
        titles = [title for table in tables for title in table.numeric.values()]
        second = max(tables, key=lambda table: table.grid.header_row)
        what = Message("a second table of counts begins here. Give each a sheet of its own")
        if unique := [title for title in titles if titles.count(title) == 1]:
            what += Message(", or choose with ", one_of(Option("column", title) for title in unique))
        raise InputError([Problem(second.sheet.where(second.grid.header_row, second.grid.columns[0]), what + ".")])


def require_one_clock(table: CountTable) -> None:
    main = table.keys.date or table.keys.day
    rivals = [
        column for column, first in table.keys.rivals.items() if first == main and _differ(table.grid, column, main)
    ]
    if any(table.grid.title(rival) == table.grid.title(main) for rival in rivals):
        what = "a second table of counts begins here, beside the first. Put it under the first, or on another sheet."
        raise InputError([Problem(table.sheet.where(table.grid.header_row, rivals[0]), what)])
    if rivals:
        meaning = DATE if table.keys.date else DAY
        answers = one_of(map_option(table.name_of(each), meaning) for each in (main, *rivals))
        raise InputError(Message("several columns tell the day. Choose one with ", answers, "."))


def _differ(grid: Grid, one: int, other: int) -> bool:
    return grid.cells(one, grid.rows) != grid.cells(other, grid.rows)


def _tables_on(sheet: Sheet, reader: CellReader) -> Iterator[CountTable]:
    if across := _table_across(sheet):
        yield across
        return
    keys = {grid: found for grid in grids_in(sheet) if (found := _keys_of(grid, reader)).main}

    def merit(grid: Grid) -> tuple[bool, bool, int, int]:
        """A row of symbols wins over the readable names above it, and any header over the units under it."""
        headers = grid.headers.values()
        units = sum(unit_named(header) is not None for header in headers)
        return keys[grid].is_named, DAY in headers, len(headers), -units

    for grid in apart(sorted(keys, key=merit, reverse=True)):
        yield CountTable(grid, keys[grid])


def _keys_of(grid: Grid, reader: CellReader) -> Keys:
    mapping = reader.options.mapping
    births = [column for column, header in grid.headers.items() if words.BIRTH.search(header)]
    keys = find_keys(grid, mapping, taken=births, any_dates=True)
    if keys.until and not (keys.day or keys.date):  # `week ending`, say
        wording = keys.wording
        keys = find_keys(grid, {**mapping, by_letter(keys.until): DATE}, taken=births)
        keys.wording += f" {wording}"
    if plain := _plain_dates(grid, keys, mapping):
        keys.date, keys.until, keys.rivals = plain, 0, {}
    keys.length = 0  # of a stay in hospital, more likely than of a period
    return keys


def _plain_dates(grid: Grid, keys: Keys, mapping: Mapping[str, str]) -> int:
    """A column headed `date`, if it is finer than the `week start` or `week end` beside it."""
    plain = next((column for column, header in grid.headers.items() if word_of(header) is Word.DATE), 0)
    others = {keys.date, keys.until} - {0, plain}
    if not (plain and keys.date and others) or DATE in mapping.values():
        return 0
    return plain if all(len(set(grid.sample(plain))) > 2 * len(set(grid.sample(each))) for each in others) else 0


def _table_across(sheet: Sheet) -> CountTable | None:
    """Dates as headers, and a row for each place or measure."""
    rows = sorted(sheet.rows)
    for row, columns in rows_of_times(sheet):
        below = [each for each in rows if each > row]
        is_named = any(word_of(label) for column, label in labels_in(sheet, row).items() if column < columns[0])
        are_times = content_of(sheet.rows[row][columns[0]]) in TIMES
        if len(columns) < _FEWEST_ACROSS or not below or not (are_times or is_named):
            continue
        under = [content_of(cell) for column in columns if (cell := sheet.value(below[0], column)) is not None]
        if not any(content in TIMES for content in under):
            return CountTable(Grid(sheet, row, labels_in(sheet, row), below), times_across=columns)
        return None
    return None


def labels_of(table: CountTable, column: int, rows: Sequence[int], reader: CellReader) -> list[str]:
    """A label that is written only once, at the top of a long block, stands for the whole block."""
    labels = _texts(table, column, rows, reader)
    if table.times_across or "" not in labels:
        return labels
    every = _texts(table, column, table.grid.rows, reader)
    heads = list(filter(None, every))
    if not (every[0] and len(set(heads)) == len(heads) > 1 and 10 * len(heads) < len(every)):
        return labels
    by_row, latest = {}, ""
    for row, label in zip(table.grid.rows, every, strict=True):
        by_row[row] = latest = label or latest
    return [by_row[row] for row in rows]


def _texts(table: CountTable, column: int, rows: Sequence[int], reader: CellReader) -> list[str]:
    cells = reader.column(table.sheet, column, rows, "the label", fill_merged=True).cells
    texts = {cell: text_of(cell) for cell in set(cells)}
    return [texts[cell] for cell in cells]


def chosen_rows(
    table: CountTable, reader: CellReader, where: Mapping[str, str | Sequence[str]]
) -> tuple[list[int], str]:
    """With the choice in words."""
    rows, phrases = table.grid.rows, []
    for header, wanted in where.items():
        rows, phrase = _rows_with(table, reader, rows, header, wanted, "where")
        phrases.append(phrase)
    return rows, ", ".join(phrases)


def without_rows(table: CountTable, reader: CellReader, rows: list[int]) -> tuple[list[int], dict[str, list[int]]]:
    """With those that the user leaves out, by the reason in words."""
    left_out = {}
    for header, unwanted in reader.options.leave_out.items():
        matching, phrase = _rows_with(table, reader, table.grid.rows, header, unwanted, "leave_out")
        left_out[phrase] = sorted(set(rows) & set(matching))
        rows = sorted(set(rows) - set(matching))
    if left_out and not rows:
        raise InputError(Message("no rows are left. Leave fewer out with ", ReadOption("leave_out"), "."))
    return rows, {phrase: omitted for phrase, omitted in left_out.items() if omitted}


def _rows_with(
    table: CountTable, reader: CellReader, rows: list[int], header: str, wanted: str | Sequence[str], option: str
) -> tuple[list[int], str]:
    titles = {column: table.grid.title(column) for column in table.grid.columns if column not in table.times_across}
    if not (columns := columns_called(header, titles)):
        raise unknown_name("column", header, table.titles.values())
    labels = labels_of(table, columns[0], rows, reader)
    names = [wanted] if isinstance(wanted, str) else wanted
    if EVERY in names and EVERY not in labels:
        return rows, f"every {titles[columns[0]]}"
    values = {value for name in names for value in _values_called(name, header, labels, option)}
    phrase = f"{titles[columns[0]]} is {' or '.join(value or 'empty' for value in sorted(values))}"
    return [row for row, label in zip(rows, labels, strict=True) if label in values], phrase


def _values_called(name: str, header: str, labels: list[str], option: str) -> list[str]:
    """Letter case matters only where it tells two apart."""
    present, wanted = sorted(set(labels)), tidy(name)
    found = [wanted] if wanted in present else [label for label in present if label.casefold() == wanted.casefold()]
    if not found:
        close = get_close_matches(wanted, present, n=1)
        likely = sorted(present, key=lambda label: (wanted.casefold() not in label.casefold(), label not in close))
        answers = [replace(where_option(header, label), name=option) for label in likely]
        what = f"no row has {header} '{name}'. Give "
        raise InputError(Message(what, offered(answers), "."))
    return found


def where_option(header: str, value: str) -> ReadOption:
    return ReadOption("where", {header: value}, value or f"No {header}")
