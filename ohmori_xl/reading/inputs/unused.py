"""Whatever on a sheet of inputs was not read. It is named, and asked about if it may be an input or may qualify one."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property, lru_cache

from ohmori_xl.base.errors import Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.definition import Input, Model
from ohmori_xl.files.book import Sheet
from ohmori_xl.reading.inputs.constants import Constant
from ohmori_xl.reading.inputs.days import Days
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.inputs.wiring import Wiring
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_numeric_cell, text_of
from ohmori_xl.reading.tables.headers import (
    IGNORE,
    as_symbol,
    letters,
    map_option,
    mapped,
    recognise,
)
from ohmori_xl.reading.tables.keys import TurnedSheet
from ohmori_xl.reading.tables.numbers import tidy
from ohmori_xl.reading.tables.surroundings import next_table_warning, rows_in_words

_LOOK_ALIKES = str.maketrans("1i0", "llo")

_FEW_RESULTS = 3


def near_miss(header: str, where: str, model: Model, absent: Sequence[str]) -> Problem | None:
    """A question, if the header is close to that of an input that would otherwise take its default."""
    if words.A_LATER_DAY.search(header) and (named := model.inputs.keys() & set(re.split(r"\W+", header))):
        what = f"'{header}' gives {min(named)} for some days only. Give each change a row, in a table with days."
        return Problem(where, what)
    meant = [symbol for symbol in absent if _shares_name(header, model.inputs[symbol])]
    if not meant:
        close = [symbol for symbol in absent if _resembles(header, model.inputs[symbol])]
        meant = sorted(close, key=lambda symbol: sorted(symbol.casefold()) != sorted(header.casefold()))[:1]
    if not meant:
        return None
    names = " or ".join(f"{symbol} ({model.inputs[symbol].name})" for symbol in meant)
    if words.DERIVED.search(header) and len(meant) == 1 and meant[0] in _words(header):
        what = f"'{header}' is not {names} itself. Put that input under its own symbol, or give "
        return Problem(where, Message(what, map_option(header, IGNORE), "."))
    choices = one_of(map_option(header, symbol) for symbol in (*meant, IGNORE))
    return Problem(
        where, Message(f"'{header}' is not an input, but looks like {names}. Rename it, or give ", choices, ".")
    )


def _shares_name(header: str, column: Input) -> bool:
    """`Fatality rate` could be either of the two whose names begin so."""
    if not header.isascii():
        return any(name in header and column.symbol in symbols for name, symbols in words.UNCLEAR_NAMES.items())
    start, comma, _ = column.name.partition(",")
    return bool(comma) and header.casefold().startswith(start.casefold())


@lru_cache(maxsize=1024)
def _words(header: str) -> list[str]:
    return re.split(r"[\W_]+", tidy(header))


def _resembles(header: str, column: Input) -> bool:
    """Mistyped, or qualified."""
    typed, symbol, name = letters(as_symbol(header)), letters(column.symbol), letters(column.name)
    in_header = _words(header)
    if column.symbol in (in_header if len(symbol) > 1 else (in_header[0], in_header[-1])) or name in typed:
        return True
    if column.starts and as_symbol(header) == column.starts:
        return True
    if len(typed) <= len(symbol) + 1:
        looks_alike = set(typed.translate(_LOOK_ALIKES)) == set(symbol.translate(_LOOK_ALIKES))
        is_acronym = header.isupper() and column.symbol.islower()  # ICU is no slip for icf
        return looks_alike or (len(symbol) > 2 and not is_acronym and _one_edit_apart(typed, symbol))
    return 0.7 < len(typed) / len(name) < 1.4 and SequenceMatcher(None, typed, name).ratio() >= 0.85


def _one_edit_apart(one: str, other: str) -> bool:
    def shortened(text: str) -> set[str]:
        return {text[:index] + text[index + 1 :] for index in range(len(text))}

    if len(one) == len(other):
        return sum(a != b for a, b in zip(one, other, strict=True)) == 1
    return one in shortened(other) or other in shortened(one)


def _ends_each_row(table: InputTable, column: int, days: Days) -> bool:
    """Whether its numbers lie from each row's day to the next row's, as last days do in any language."""
    if days.times is None or days.times.ends is not None or not days.times.is_numbered or len(days.rows) < 2:
        return False
    starts = [text_of(cell) for cell in table.grid.cells(days.times.column, list(days.rows.values()))]
    ends = [text_of(cell) for cell in table.grid.cells(column, list(days.rows.values()))]
    if not all(map(str.isdecimal, (*starts, *ends[:-1]))) or (ends[-1].isdecimal() and int(ends[-1]) < int(starts[-1])):
        return False
    return all(int(start) < int(end) <= int(after) for start, end, after in zip(starts, ends, starts[1:], strict=False))


def _unclear_ends(table: InputTable, days: Days, mapping: Mapping[str, str]) -> Iterator[Problem]:
    for label, where, column in table.unknown_labels():
        if not column or mapped(label, mapping, column):
            continue
        if words.AN_END.search(label) or _ends_each_row(table, column, days):
            what = f"'{label}' may say when each change ends. If so, head it `to`. If not, give "
            yield Problem(where, Message(what, map_option(label, IGNORE), "."))


def rows_outside(sheet: Sheet, table: InputTable | None) -> list[int]:
    """The rows that are not a table's header or days."""
    if table is None:
        return sorted(sheet.rows)
    if isinstance(table.sheet, TurnedSheet):
        return sorted(sheet.rows.keys() - table.sheet.origin_rows)
    return sorted(table.grid.rows_outside())


def near_misses(
    table: InputTable, model: Model, absent: Sequence[str], reader: CellReader, constants: Sequence[Constant] = ()
) -> list[Problem]:
    """Unknown sets of numbers whose label is close to that of an input that would otherwise take its default."""
    return [
        problem
        for label, where, column in table.unknown_labels()
        if not mapped(label, reader.options.mapping, column)
        if (problem := near_miss(label, where, model, absent if column else list(model.inputs)))
        if not (column and Wiring(table, reader.references).is_helper(column, constants))
    ]


def _is_loose(label: str, model: Model, options: ReadOptions) -> bool:
    match = recognise(label, model)
    return bool(match and match.is_loose and not mapped(label, options.mapping))


@dataclass
class Leftovers:
    sheet: Sheet
    table: InputTable | None
    model: Model
    days: Days
    constants: list[Constant]  # of this sheet and its neighbours
    start_row: int  # that gives the date of day 1
    reader: CellReader

    @property
    def options(self) -> ReadOptions:
        return self.reader.options

    @cached_property
    def unread_rows(self) -> list[int]:
        rows = set(rows_outside(self.sheet, self.table))
        if self.table and self.table.sheet is self.sheet and self.days.times:
            rows |= self.table.grid.row_set - set(self.days.times.rows.tolist())
        own = [each for each in self.constants if each.sheet is self.sheet]
        rows -= {row for each in own for row in (each.row, each.label_place[0])} | {self.start_row}
        return sorted(rows - {each.report.header_row for each in own})

    def unread(self) -> list[str]:
        if self.table and self.table.is_ours:
            return []
        texts = [f"the results typed under {symbol}" for symbol in self._stray_results]
        texts += [f"the text from {where} down" for where, is_number in self._without_header if not is_number]
        return rows_in_words(self.sheet, self.unread_rows) + texts

    def ignored(self) -> list[str]:
        found = [f"{each.label} ({each.where})" for each in self.constants if each.symbol is None]
        if self.table:
            found += self.table.others.values()
            found += [f"{label} ({where})" for label, where, column in self.table.unknown_labels() if column is None]
        return found

    def problems(self, given: Collection[str]) -> list[Problem]:
        absent = [symbol for symbol in self.model.inputs if symbol not in given]
        unknown = [
            each for each in self.constants if each.symbol is None and not mapped(each.label, self.options.mapping)
        ]
        found = [problem for each in unknown if (problem := near_miss(each.label, each.where, self.model, absent))]
        if self.table is None:
            return found
        for later in self.table.later_tables:
            what = f"a second table of inputs ({listed(later.inputs)}) is here. Join the two into one, or delete one."
            found.append(Problem(later.sheet.where(later.header_row, min(later.grid.headers, default=1)), what))
        # `pfc mid` does not settle the matter if `pfc low` stands beside it.
        unsure = [
            symbol for symbol in self.table.inputs if _is_loose(self.table.label_of(symbol), self.model, self.options)
        ]
        if not self.days.is_daily:
            found += _unclear_ends(self.table, self.days, self.options.mapping)
        found += self._totals_for(self.table, absent)
        return found + near_misses(self.table, self.model, absent + unsure, self.reader, self.constants)

    def _totals_for(self, table: InputTable, absent: Collection[str]) -> list[Problem]:
        """`cumulative T` is a result to us, but among inputs it was meant as T."""
        found = []
        for symbol, column in self._stray_results.items():
            meant = [each for each in absent if self.model.results[symbol].equation == f"{symbol}[n-1] + {each}"]
            if meant:
                header = table.grid.title(column)
                what = f"'{header}' is a running total. Put each day's number under {meant[0]}, or give "
                where = table.sheet.where(table.header_row, column)
                found.append(Problem(where, Message(what, map_option(header, IGNORE), ".")))
        return found

    @cached_property
    def _stray_results(self) -> dict[str, int]:
        """A few typed columns that are headed like results. Nothing reads them, and the user may not expect that."""
        table = self.table
        if table is None or table.is_ours or len(table.results) > _FEW_RESULTS or table.is_live:
            return {}
        return table.filled_results

    def warnings(self) -> list[str]:
        found: list[str] = []
        if self.table is None or self.table.is_ours:
            return found + self._about_strays()
        labels = {*self.model.inputs, *self.table.grid.headers.values(), *(each.label for each in self.constants)}
        if unknown := [name for name in self.options.unit if name not in labels]:
            found.append(Message(ReadOption("unit"), f" names no input: {listed(unknown)}."))
        header = self.table.grid.body.next_header
        if not any(header in (each.label_place[0], each.row - 1, each.report.header_row) for each in self.constants):
            found += next_table_warning(self.table.grid)
        return found + self._about_strays()

    def _about_strays(self) -> list[str]:
        numbers = [where for where, is_number in self._without_header if is_number]
        return [f"With no header, the numbers from {listed(numbers)} down are not daily inputs."] if numbers else []

    @cached_property
    def _without_header(self) -> list[tuple[str, bool]]:
        """The first cell of each column that has no header, and whether the column holds numbers."""
        if self.table is None:
            return []
        sheet, dated = self.table.sheet, set(self.days.rows.values())
        rows = [row for row in self.table.grid.spilling_rows if row in dated]
        known = {*self.table.grid.headers, *self.table.columns.values(), *self.table.keys.columns}
        known |= {c for each in self.constants if each.sheet is sheet for c in (each.column, each.label_place[1])}
        found = []
        for column in sorted(set().union(*map(sheet.rows.__getitem__, rows)) - known):
            filled = [row for row in rows if column in sheet.rows[row]]
            numbers = [row for row in filled if is_numeric_cell(sheet, row, column)]
            found.append((sheet.where((numbers or filled)[0], column), bool(numbers)))
        return found
