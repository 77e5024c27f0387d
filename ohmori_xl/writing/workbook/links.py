"""How a live Model sheet reads its inputs from the user's own sheet.

A table of change days is searched by day, so that a change can be moved or added. Any other is linked row by row.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ohmori_xl.engine.definition import Kind
from ohmori_xl.files.addresses import LAST_ROW, address, fixed_address, sheet_prefix
from ohmori_xl.files.book import DateNumber, Sheet
from ohmori_xl.files.references import Span
from ohmori_xl.format.formulas import cell_link, literal, lookup_link, text_link
from ohmori_xl.format.layout import DATE, DAY, Layout
from ohmori_xl.reading.inputs.sheet import SheetInputs

FREE_ROWS = 100  # under a table, for days yet to be typed


class Lookup(NamedTuple):
    keys: Span  # the days or dates
    first_date: float | None

    def key_of(self, day: str) -> str:
        """The earliest date is day 1, as it is when the table is read, whatever date the run gives that day."""
        return day if self.first_date is None else f"MIN({self.keys.fixed})+{day}-1"

    @property
    def watched(self) -> Span:
        """With the row below, so that it grows when a row is inserted just under the keys."""
        sheet, _, column, bottom, _ = self.keys
        below = bottom + 1, column
        is_free = below not in sheet.formulas and isinstance(sheet.value(*below), str | None)
        return self.keys._replace(bottom=bottom + 1) if is_free and bottom < LAST_ROW else self.keys


class Links:
    def __init__(self, source: SheetInputs, symbols: set[str], layout: Layout) -> None:
        self.symbols = symbols
        self._source, self._sheet, self._layout = source, source.sheet, layout
        self._rows = source.days.rows
        columns = {symbol: source.columns[symbol] for symbol in layout.model.inputs if symbol in source.columns}
        self._columns = {symbol: column for symbol, column in columns.items() if symbol in symbols}

    @cached_property
    def keys(self) -> Span | None:
        """The column of days, from its header down through the free rows under the table."""
        column = self._source.columns.get(DAY) or self._source.columns.get(DATE)
        if column is None or not self._rows:
            return None
        top, last = min(self._rows.values()), max(self._rows.values())
        if isinstance(self._sheet.value(top - 1, column), str):  # so that a row can be inserted under the header
            top -= 1
        spare = range(last + 1, min(last + FREE_ROWS, LAST_ROW) + 1)
        used = {column, *self._columns.values()}
        taken = (row for row in spare if used & self._sheet.rows.get(row, {}).keys())
        return Span(self._sheet, top, column, next(taken, spare.stop) - 1, column)

    @cached_property
    def lookup(self) -> Lookup | None:
        """None unless the table has change days, and they are real numbers or dates."""
        if self.keys is None or self._source.days.is_daily:
            return None
        filled = ((row, self._sheet.value(row, column)) for row, column in self.keys.filled_cells())
        keys = {row: key for row, key in filled if isinstance(key, float)}
        if keys == {row: day for day, row in self._rows.items()}:
            return Lookup(self.keys, None)
        first = min(keys.values(), default=0.0)
        are_dates = isinstance(first, DateNumber) and first.is_integer()
        if are_dates and keys == {row: first + day - 1 for day, row in self._rows.items()}:
            return Lookup(self.keys, first)
        return None

    @cached_property
    def looked_up(self) -> list[int]:
        """The user's columns that are searched by day. Text in a column needs a link of its own."""

        def has_text(column: int) -> bool:
            values = (self._sheet.value(row, column) for row in self._rows.values())
            return any(isinstance(value, str) and value for value in values)

        return [column for column in self._columns.values() if self.lookup and not has_text(column)]

    @property
    def by_row(self) -> bool:
        return len(self.looked_up) < len(self._columns)

    def formulas(self, symbol: str) -> Iterator[str | None]:
        """For each day. A day with no cell in the user's sheet has None, and carries on as usual."""
        is_initial = self._layout.model.inputs[symbol].kind is Kind.INITIAL
        yield self._starting_value(symbol) if is_initial else self._link(symbol, 1) or self._constant(symbol)
        for day in range(2, self._layout.days + 1):
            yield None if is_initial else self._link(symbol, day)

    def setting(self, symbol: str) -> str:
        if constant := self._source.constants.get(symbol):
            sheet, row, column = constant.sheet, constant.row, constant.column
        else:
            sheet, column = self._sheet, self._source.columns[symbol]
            row = self._rows[self._first_filled_day(column)]
        return f"TRIM({sheet_prefix(sheet.name)}{fixed_address(row, column)})"

    def _first_filled_day(self, column: int) -> int:
        filled = (day for day, row in self._rows.items() if self._sheet.value(row, column))
        return next(filled, min(self._rows))

    def _starting_value(self, symbol: str) -> str:
        start = self._constant(symbol)
        if symbol in self._source.constants:
            return start
        return self._cell_on(symbol, self._first_filled_day(self._columns[symbol]), start) or start

    def _constant(self, symbol: str) -> str:
        default = literal(self._layout.model.inputs[symbol].default)
        if constant := self._source.constants.get(symbol):
            return _link_to(constant.sheet, constant.row, constant.column, self._source.value_on(symbol, 1), default)
        return default

    def _link(self, symbol: str, day: int) -> str | None:
        return self._cell_on(symbol, day, self._if_empty(symbol, day)) if symbol in self._columns else None

    def _cell_on(self, symbol: str, day: int, if_empty: str) -> str | None:
        column, layout = self._columns[symbol], self._layout
        if self.lookup and column in self.looked_up and day <= layout.days:
            today = self.lookup.key_of(address(layout.row(day), layout.columns[DAY]))
            values = self.lookup.keys._replace(left=column, right=column)
            return lookup_link(today, self.lookup.keys.fixed, values.fixed, if_empty)
        if day in self._rows:
            return _link_to(self._sheet, self._rows[day], column, self._source.value_on(symbol, day), if_empty)
        return None

    def _if_empty(self, symbol: str, day: int) -> str:
        if self._blank_is_zero and day in self._rows:
            return "0"
        if day == 1:
            return self._constant(symbol)
        if self._layout.model.inputs[symbol].kind is Kind.EVENT:
            return "0"
        return address(self._layout.row(day - 1), self._layout.columns[symbol])

    @cached_property
    def _blank_is_zero(self) -> bool:
        return bool(self._source.table and self._source.table.is_live)


def _link_to(sheet: Sheet, row: int, column: int, value: float, if_empty: str) -> str:
    cell, text = sheet_prefix(sheet.name) + address(row, column), sheet.value(row, column)
    if isinstance(text, str) and text:
        return text_link(cell, text, literal(value) if text.strip() else if_empty, if_empty)
    return cell_link(cell, if_empty)
