"""Finds blocks of `name | value` outside a sheet's table, and tells what each of a block's columns is for."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ohmori_xl.base.patterns import when_needed
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.book import CellValue, Sheet
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.inputs.values import is_flow, without_interval
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.content import is_data, is_numeric_cell, labels_in, text_of, worded_rows
from ohmori_xl.reading.tables.headers import as_symbol, by_letter, input_named, letters, mapped
from ohmori_xl.reading.tables.keys import TurnedSheet

_REACH = 3  # columns, since a unit or a description may stand between a name and its value
_MOST_VERSIONS = 100  # of one input. A name that stands more often than this is a word in a table of data
_CODE = when_needed(r"[A-Za-z]|[IVX]+|[A-Z][A-Z\d]")  # a name that only tells the items of a list apart


class NamedValue(NamedTuple):
    """A name, and the first value that follows it."""

    symbol: str | None  # None for a name that the model does not know
    label: str
    row: int
    column: int
    value: tuple[int, int]  # its row and column
    is_described: bool = False  # the input's readable name stands in the row too

    @property
    def is_stacked(self) -> bool:
        """Whether the name stands over its value."""
        return self.value[0] != self.row

    @property
    def is_letter(self) -> bool:
        return len(self.label) == 1 and self.label.isascii() and not self.is_described


@dataclass(frozen=True)
class FreeCells:
    """The cells of a sheet that are no part of its table."""

    sheet: Sheet
    table: InputTable | None

    @cached_property
    def _upright(self) -> InputTable | None:
        return None if self.table is None or isinstance(self.table.sheet, TurnedSheet) else self.table

    @cached_property
    def rows(self) -> list[int]:
        """Those with words in them. A row that holds a table's day and nothing else is not searched."""
        rows = set(self.sheet.rows)
        if self.table and isinstance(self.table.sheet, TurnedSheet):
            rows -= self.table.sheet.origin_rows
        elif self.table and self.table.own_columns == self.table.grid.headers.keys():
            grid = self.table.grid
            rows = rows - grid.row_set | {*grid.body.odd_rows, *grid.spilling_rows}
        return list(worded_rows(self.sheet, sorted(rows)))

    def is_above_table(self, row: int) -> bool:
        return self._upright is not None and row < self._upright.header_row

    def _is_in_head(self, row: int) -> bool:
        grid = self._upright.grid if self._upright else None
        return grid is not None and row in (grid.header_row, *grid.body.subheaders, *grid.numbering_rows)

    def in_row(self, row: int) -> dict[int, CellValue]:
        """A row with words in the column of days, such as a name, is none of the table's."""
        cells, table = self.sheet.rows.get(row, {}), self._upright
        if table is None:
            return cells
        if table.holds(row) or self._is_in_head(row):
            return {column: cell for column, cell in cells.items() if column not in table.own_columns}
        return cells

    def labels(self, row: int) -> dict[int, str]:
        """A block's title may stand in the table's header row, and so pass for the header of its names."""
        free, labels = self.in_row(row), labels_in(self.sheet, row)
        return {column: text.strip() for column, text in labels.items() if column in free or not self._is_in_head(row)}

    def is_value(self, row: int, column: int) -> bool:
        """A number, perhaps with its interval, or an error in its place."""
        cell = self.sheet.value(row, column)
        if isinstance(cell, str):
            return is_numeric_cell(self.sheet, row, column) or without_interval(cell) != cell
        return cell is not None or (row, column) in self.sheet.formulas


@dataclass(eq=False)
class Block:
    """Names down a column, with values to their right."""

    cells: FreeCells
    header_row: int  # 0 if it has none
    known: list[NamedValue]
    unknown: list[NamedValue] = field(default_factory=list)

    @property
    def sheet(self) -> Sheet:
        return self.cells.sheet

    @property
    def entries(self) -> list[NamedValue]:
        return sorted([*self.known, *self.unknown], key=lambda entry: entry.row)

    @cached_property
    def name_columns(self) -> set[int]:
        return {entry.column for entry in self.known}

    @cached_property
    def first_value_column(self) -> int:
        return min(entry.value[1] for entry in self.known)

    @property
    def lists_symbols(self) -> bool:
        """Whether its header says that its names are those of inputs."""
        return any(letters(self.header(column)) in words.SYMBOL_HEADERS for column in self.name_columns)

    def header(self, column: int) -> str:
        return text_of(self.cells.in_row(self.header_row).get(column))

    def title(self, column: int) -> str:
        return self.header(column) or by_letter(column)

    def columns(self, ends: Collection[int]) -> list[int]:
        """All but those of its names, up to an empty column on either side, or to one of `ends`."""
        filled = {column for entry in self.known for column in self.cells.in_row(entry.row)}
        filled |= self.cells.in_row(self.header_row).keys()
        spanned = {*self.name_columns, *(entry.value[1] for entry in self.known)}
        left, right = min(spanned), max(spanned)
        while left - 1 in filled and left - 1 not in ends:
            left -= 1
        while right + 1 in filled and right + 1 not in ends:
            right += 1
        return [column for column in range(left, right + 1) if column in filled - self.name_columns]

    def heading_over(self, row: int) -> str:
        """The nearest text above that has a row of the block to itself."""
        columns = range(min(self.name_columns) - 1, self.first_value_column + 1)
        for above in range(row - 1, max(self.known[0].row - 4, 0), -1):
            cells = {column: cell for column, cell in self.cells.in_row(above).items() if column in columns}
            is_entry = any(entry.row == above for entry in self.known)
            if len(cells) == 1 and min(cells) < self.first_value_column and not is_entry:
                return text_of(cells[min(cells)])
        return ""


class BlockLayout(NamedTuple):
    blocks: list[Block]
    stacked: list[NamedValue]  # each name stands over its value
    doubtful: list[NamedValue]  # single letters and lone names that could be inputs, though nothing else says so


def find_blocks(sheet: Sheet, model: Model, mapping: Mapping[str, str], table: InputTable | None) -> BlockLayout:
    cells = FreeCells(sheet, table)
    named = [entry for row in cells.rows for entry in _named_in(cells, row, model, mapping)]
    times_named = Counter(entry.symbol for entry in named)
    named = [entry for entry in named if times_named[entry.symbol] <= _MOST_VERSIONS]
    blocks = _grouped(cells, [entry for entry in named if not entry.is_stacked])
    for block in blocks:
        _add_other_rows(block, blocks, model, mapping)

    def is_evident(entry: NamedValue) -> bool:
        """A lone `T` or `Tests` among notes is not an input, but one among other inputs is."""
        others = (each for each in named if each.symbol != entry.symbol)
        has_company = any(each.value[0] == entry.value[0] or each.value[1] == entry.value[1] for each in others)
        is_told = mapped(entry.label, mapping) is not None
        is_distinctive = _is_distinctive(entry, model, beside_table=table is not None)
        return has_company or is_told or is_distinctive or cells.is_above_table(entry.row)

    layout = BlockLayout([], [entry for entry in named if entry.is_stacked and is_evident(entry)], [])
    for block in blocks:
        if _is_list_of_codes(block, mapping):
            layout.doubtful.extend(entry for entry in block.known if entry.is_letter)
            block.known = [entry for entry in block.known if not entry.is_letter]
        if any(entry in named and (is_evident(entry) or block.lists_symbols) for entry in block.known):
            layout.blocks.append(block)
        else:
            layout.doubtful.extend(entry for entry in block.known if block.unknown or entry.label == entry.symbol)
    return layout


def _symbol(label: str, model: Model, mapping: Mapping[str, str]) -> str | None:
    symbol = mapped(label, mapping) or input_named(label, model)
    return symbol if symbol in model.inputs or symbol in model.choices else None


def _named_in(cells: FreeCells, row: int, model: Model, mapping: Mapping[str, str]) -> Iterator[NamedValue]:
    """The inputs that a row names, each with a value to its right, or else beneath it or before it."""
    labels = cells.labels(row)
    symbols = {column: _symbol(label, model, mapping) for column, label in labels.items()}
    last = None
    for column, symbol in symbols.items():
        if symbol is None or (last and symbol == last.symbol and column - 1 in cells.sheet.rows[row]):
            continue  # `lp | 4 | Latent period` names it once
        place = _value_place(cells, row, column, symbols, model)
        if place and not (last and place[0] == row and place[1] < column):
            names = {labels[each] for each in symbols if symbols[each] == symbol}
            last = NamedValue(symbol, labels[column], row, column, place, is_described=len(names) > 1)
            yield last


def _value_place(
    cells: FreeCells, row: int, column: int, symbols: Mapping[int, str | None], model: Model
) -> tuple[int, int] | None:
    sheet, free = cells.sheet, cells.in_row(row)
    if choices := model.choices.get(symbols[column] or ""):
        after = (other for other in range(column + 1, column + _REACH + 1) if other in free)
        return next(((row, other) for other in after if text_of(free[other]).casefold() in choices), None)
    is_named_later = symbols.get(column + 1) == symbols[column]
    if not is_named_later and (before := _value_before(cells, row, column)):
        return row, before
    for other in range(column + 1, max(sheet.rows[row]) + 1):
        if symbols.get(other) == symbols[column]:
            return None  # the later label names this value
        is_past_a_gap = other > column + _REACH and not all(each in free for each in range(column + _REACH, other))
        if symbols.get(other) or is_past_a_gap:
            break
        if other in free and cells.is_value(row, other):
            return row, other
    is_over_value = column in cells.in_row(row + 1) and is_numeric_cell(sheet, row + 1, column)
    return (row + 1, column) if is_over_value and sheet.value(row - 1, column - 1) is None else None


def _value_before(cells: FreeCells, row: int, column: int) -> int:
    """The column of a value that stands before its name, or 0. Only the headers can show that it does."""
    free = cells.in_row(row)
    before = [each for each in range(column - _REACH, column) if each in free and cells.is_value(row, each)]
    above = (cells.labels(each) for each in reversed(cells.rows) if each < row) if before else ()
    headers = next((labels for labels in above if before[-1] in labels), {})
    of_values = [each for each, header in headers.items() if words.CENTRAL.search(header)]
    if len(of_values) != 1 or of_values[0] not in before:
        return 0
    after = [each for each in free if each > column and cells.is_value(row, each)]
    if after and not _counts_rows(cells.sheet, row, min(after)):
        return 0  # `beds | 120 | icf | 0.7` is two blocks
    has_gap = column + 1 in headers and column + 1 not in free  # where its own value is missing
    return 0 if has_gap and min(headers) < of_values[0] else of_values[0]


def _counts_rows(sheet: Sheet, row: int, column: int) -> bool:
    above, here, below = (text_of(sheet.value(each, column)) for each in (row - 1, row, row + 1))
    return here.isdecimal() and (above == str(int(here) - 1) or below == str(int(here) + 1))


def _grouped(cells: FreeCells, entries: Sequence[NamedValue]) -> list[Block]:
    """A block goes on past gaps and headings, until another header."""
    blocks: list[Block] = []
    for entry in entries:
        block = next((each for each in reversed(blocks) if _lines_up(entry, each)), None)
        top = block.known[-1].row if block else 0
        header_row = _header_between(cells, top, entry)
        if block and not header_row:
            block.known.append(entry)
        else:
            blocks.append(Block(cells, header_row, [entry]))
    return blocks


def _lines_up(entry: NamedValue, block: Block) -> bool:
    last = block.known[-1]
    is_under_names = entry.column == last.column and (block.header_row > 0 or entry.row == last.row + 1)
    return entry.row > last.row and (is_under_names or entry.value[1] == last.value[1])


def _header_between(cells: FreeCells, top: int, entry: NamedValue) -> int:
    """The row of titles above an entry, and below the row `top`; or 0."""
    sheet, column = cells.sheet, entry.value[1]
    found = 0
    for row in reversed([row for row in cells.rows if top < row < entry.row]):
        free, labels = cells.in_row(row), cells.labels(row)
        heads_names = letters(labels.get(entry.column, "")) in words.NAME_HEADERS
        if heads_names and len(free) > 1:
            return row
        is_all_words = column in labels and not any(map(is_data, free.values()))
        follows_gap = row - 1 not in sheet.rows or not top
        if is_all_words and follows_gap and not words.NO.fullmatch(labels[column]):
            found = row
        elif found:
            break
        if found and row - 1 not in sheet.rows:
            break
    return found


def _add_other_rows(block: Block, blocks: Sequence[Block], model: Model, mapping: Mapping[str, str]) -> None:
    """Names that the model does not know, and inputs with words in place of a value."""
    cells, column = block.cells, block.first_value_column
    above = [each for each in blocks if each is not block and each.name_columns & block.name_columns]
    later = [each.header_row or each.known[0].row for each in above if each.known[0].row > block.known[0].row]
    earlier = [each.entries[-1].row for each in above if each.known[0].row < block.known[0].row]
    top, bottom = block.header_row or max(earlier, default=0), min(later, default=max(cells.rows) + 1)
    taken = {entry.row for entry in block.known}
    for row in cells.rows:
        if row in taken or not top < row < bottom:
            continue
        labels = {
            each: text
            for each, text in cells.labels(row).items()
            if 0 < column - each <= _REACH or each in block.name_columns
        }
        name = max(labels.keys() & block.name_columns or labels, default=0)
        if not name or not any(each >= column and each != name for each in cells.in_row(row)):
            continue
        symbol = next(filter(None, (_symbol(label, model, mapping) for label in labels.values())), None)
        entry = NamedValue(symbol, labels[name], row, name, (row, column))
        if symbol is None:
            block.unknown.append(entry)
        elif column in cells.in_row(row) and not (symbol in model.choices and cells.is_value(row, column)):
            block.known.append(entry)
    block.known.sort(key=lambda entry: entry.row)


def _is_list_of_codes(block: Block, mapping: Mapping[str, str]) -> bool:
    """Among regions I to V, or wards A to D, the letters are no inputs."""
    single = [entry for entry in block.known if entry.is_letter and not mapped(entry.label, mapping)]
    codes = {entry.label for entry in block.unknown if _CODE.fullmatch(entry.label)}
    if len(single) < len(block.known) or all(entry.label == entry.symbol for entry in single):
        return len(codes) > 2 and not block.lists_symbols
    return bool(codes) or len({entry.label for entry in single}) < len(single)


def _is_distinctive(entry: NamedValue, model: Model, beside_table: bool) -> bool:
    symbol = entry.symbol or ""
    if entry.is_described and entry.label == symbol:
        return True
    if len(symbol) > 1 and letters(symbol) in map(letters, (as_symbol(entry.label), *re.split(r"\W", entry.label))):
        return True
    is_count = symbol in model.inputs and is_flow(model.inputs[symbol])  # `Tests` may be a total
    return beside_table and not entry.is_letter and not is_count
