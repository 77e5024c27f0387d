"""A table of inputs, whatever its shape, and the cells in it that give each input."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from ohmori_xl.base.errors import Problem
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.book import Sheet
from ohmori_xl.reading.inputs.switches import Row
from ohmori_xl.reading.tables.content import has_formulas, is_data, is_numeric_cell, text_of
from ohmori_xl.reading.tables.finder import Grid
from ohmori_xl.reading.tables.headers import input_named, recognise
from ohmori_xl.reading.tables.keys import Keys, TurnedSheet, Word, real_sheet, word_of
from ohmori_xl.reading.tables.surroundings import Caption
from ohmori_xl.reading.tables.times import Times


class Track(NamedTuple):
    """Cells of one column that give an input, all in one unit."""

    symbol: str
    column: int
    times: Times  # of the cells, in order of days
    label: str  # what the user calls the input
    captions: Sequence[Caption]


def block_columns(grid: Grid, model: Model) -> set[int]:
    """Those of any block of `name | value` that stands beside a table, past an empty column."""
    top = grid.sheet.rows.get(grid.header_row, {})
    filled = enumerate(sorted({*grid.columns, *top}))
    runs = [{column for _, column in run} for _, run in groupby(filled, lambda pair: pair[1] - pair[0])]
    found: set[int] = set()
    for columns in runs if len(runs) > 1 else ():
        named = {column for column in columns if recognise(grid.headers.get(column, ""), model)}
        if any(is_data(cell) for column in named for cell in grid.sample(column)):
            continue
        words = [text_of(cell) for column in columns & grid.worded_columns for cell in grid.sample(column)]
        has_first_row_here = any(is_data(top.get(column + step)) for column in named for step in (1, 2, 3))
        is_table = any(word_of(grid.headers.get(column, "")) not in (None, Word.YEAR) for column in columns)
        if not is_table and (has_first_row_here or any(input_named(word, model) for word in words)):
            found |= columns
    return found


@dataclass(eq=False)
class InputTable(ABC):
    grid: Grid
    model: Model
    keys: Keys = field(default_factory=Keys)
    columns: dict[str, int] = field(default_factory=dict)  # by symbol, `n` and `date` included
    others: dict[int, str] = field(default_factory=dict)  # the headers that mean nothing to the model
    doubts: dict[int, tuple[str, ...]] = field(default_factory=dict)  # what an unclear header could mean
    problems: list[Problem] = field(default_factory=list)
    later_tables: list["InputTable"] = field(default_factory=list)  # further tables of inputs on the sheet
    is_ours: bool = False

    @classmethod
    @abstractmethod
    def names_in(cls, grid: Grid, model: Model, mapping: Mapping[str, str]) -> dict[str, bool]:
        """The symbols that a grid names in this shape, and whether each is spelled exactly. It must be quick."""

    @abstractmethod
    def interpret(self, mapping: Mapping[str, str]) -> None:
        """Fill in the fields."""

    @abstractmethod
    def tracks(self, times: Times) -> Iterator[Track]: ...

    @abstractmethod
    def unknown_labels(self) -> Iterator[tuple[str, str, int | None]]:
        """The label, place and column of each set of numbers that the model has no use for."""

    @property
    @abstractmethod
    def inputs(self) -> dict[str, int]:
        """The column of each input's values."""

    @property
    def oddity(self) -> str:
        """Why its cells are not simply a column for each input and a row for each day, if they are not."""
        if isinstance(self.sheet, TurnedSheet):
            return "its days run across the columns"
        return "its rows are periods" if self.keys.until or self.keys.length else ""

    @property
    def is_plain(self) -> bool:
        return not (self.oddity or self.keys.week)

    @property
    def sheet(self) -> Sheet:
        return self.grid.sheet

    @property
    def place(self) -> Sheet:
        """The book's own sheet, which `sheet` may be a turned view of."""
        return real_sheet(self.sheet)

    @property
    def names_the_model(self) -> bool:
        """Whether it is plainly the model's, and not a table of data in which `tests`, `I` or `fr` occurs."""
        longest = max(map(len, self.spelled_inputs), default=0)
        has_only_inputs = not self.others and (longest > 1 or len(self.inputs) > 1)
        return self.is_ours or longest > 2 or has_only_inputs or len(self.results) > 3

    @property
    def spelled_inputs(self) -> list[str]:
        """Those that it calls by their symbols."""
        return [symbol for symbol in self.inputs if symbol in re.split(r"\W", self.label_of(symbol))]

    @cached_property
    def own_columns(self) -> set[int]:
        return self.grid.headers.keys() - block_columns(self.grid, self.model)

    def label_of(self, symbol: str) -> str:
        return self.grid.title(self.columns[symbol])

    @property
    def header_row(self) -> int:
        return self.grid.header_row

    @property
    def value_columns(self) -> list[int]:
        return sorted({*(self.inputs or self.results).values()})

    @property
    def results(self) -> dict[str, int]:
        return {symbol: column for symbol, column in self.columns.items() if symbol in self.model.results}

    def holds(self, row: int) -> bool:
        """Whether a row is one of its days. Words in the column of days, such as a constant's name, make it none."""
        return row in self.grid.row_set and any(is_data(self.sheet.value(row, key)) for key in self.keys.columns)

    def row_to_check(self, row: int) -> Row:
        filled = self.sheet.rows[row]
        return Row(row, self.keys.main or min(filled), [column for column in self.value_columns if column in filled])

    def rows_below(self) -> Iterator[int]:
        return iter(self.grid.rows)

    def has_formulas(self, column: int, skip: int = 0) -> bool:
        return has_formulas(self.sheet, column, self.grid.rows[skip:])

    def holds_numbers(self, column: int, skip: int = 0) -> bool:
        by_row = self.sheet.rows
        return any(is_numeric_cell(self.sheet, row, column) for row in self.grid.rows[skip:] if column in by_row[row])

    @cached_property
    def filled_results(self) -> dict[str, int]:
        """The result columns that hold more than a starting value."""
        starts = {column.starts for column in self.model.inputs.values()}
        return {s: column for s, column in self.results.items() if self._is_filled(column, skip=int(s in starts))}

    def _is_filled(self, column: int, skip: int) -> bool:
        if column not in self.grid.filled_columns:
            return False
        return self.has_formulas(column, skip) or self.holds_numbers(column, skip)

    @property
    def is_live(self) -> bool:
        return any(map(self.has_formulas, self.filled_results.values()))
