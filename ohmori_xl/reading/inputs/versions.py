"""A block may give several versions of its inputs: low and high, old and new, or one for each scenario.

One that is plainly central is taken. Otherwise the user chooses.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ohmori_xl.base.errors import Problem
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.definition import Model, Unit
from ohmori_xl.reading.inputs.blocks import Block, NamedValue
from ohmori_xl.reading.inputs.switches import is_struck
from ohmori_xl.reading.inputs.values import without_interval
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.content import text_of
from ohmori_xl.reading.tables.dates import period_spelled
from ohmori_xl.reading.tables.headers import IGNORE, by_letter, letter_spellings, letters, mapped, offered
from ohmori_xl.reading.tables.numbers import BadValue, parse_number, tidy
from ohmori_xl.reading.tables.units import quantity

_ALIKE = 10  # two versions of a value are seldom further apart than this factor


class Version(NamedTuple):
    name: str
    columns: dict[int, int]  # of each value, by row
    column: int = 0  # if it is one column of the block


def _is_on_side_of_value(entry: NamedValue, column: int) -> bool:
    return (column > entry.column) == (entry.value[1] > entry.column)


@dataclass
class Versions:
    block: Block
    columns: Sequence[int]  # all of the block's, but for its names
    model: Model
    options: ReadOptions

    @cached_property
    def numeric_columns(self) -> list[int]:
        """Those with a number for some input, unless they only mark rows with 1 and 0."""
        block = self.block
        found = [
            column
            for column in self.columns
            if any(_is_on_side_of_value(entry, column) and self._has_value(entry, column) for entry in block.known)
        ]
        return (
            [column for column in found if not self._only_marks(column, found)] or found or [block.first_value_column]
        )

    @cached_property
    def value_columns(self) -> list[int]:
        """Those that could hold the values: no spreads, and no years or numbers of sources."""
        block, mapping = self.block, self.options.mapping
        found = [column for column in self.numeric_columns if mapped(block.header(column), mapping, column) != IGNORE]
        asides = (words.A_SPREAD, words.A_SOURCE)
        found = [
            each
            for each in found
            if self._is_central(each) or not any(aside.search(block.header(each)) for aside in asides)
        ] or found
        kept = found[:1]
        for column in found[1:]:
            is_next = all(each in self.numeric_columns for each in range(kept[-1], column))
            are_years = all(FIRST_YEAR <= each <= LAST_YEAR for each in self._numbers(column).values())
            if (is_next and not are_years) or ((is_next or block.header(column)) and self._is_like(column, kept[0])):
                kept.append(column)
        return kept or self.numeric_columns[:1]

    @cached_property
    def group_column(self) -> int:
        """One that names a scenario or a region in each row; or 0."""
        symbols = [entry.symbol for entry in self.block.known]
        for column in self.columns:
            title = self.block.title(column)
            if column in self.numeric_columns or mapped(title, self.options.mapping, column):
                continue
            groups = list(self._groups(column).values())
            tells_repeats_apart = len(set(symbols)) < len(symbols) == len(set(zip(symbols, groups, strict=True)))
            is_before_names = column < min(self.block.name_columns)
            if len(set(groups)) > 1 and (words.A_GROUP.fullmatch(title) or (tells_repeats_apart and is_before_names)):
                return column
        return 0

    @cached_property
    def all(self) -> list[Version]:
        """What one leaves empty is as in the baseline: the central or first column, or a first group so named."""
        block, first = self.block, self._central_column or self.value_columns[0]
        if self.group_column and len(self.value_columns) == 1:
            return self._by_group(first)
        versions = []
        for column in self.value_columns:
            filled = {each.row: column if self._is_filled(each, column) else first for each in block.entries}
            is_unique = [block.title(each) for each in self.value_columns].count(block.title(column)) == 1
            versions.append(Version(block.title(column) if is_unique else by_letter(column), filled, column))
        return versions

    @cached_property
    def asked_for(self) -> Version | None:
        if self.options.values is None:
            return None
        wanted = tidy(self.options.values)
        exact = (
            each for each in self.all if wanted in (each.name, *(letter_spellings(each.column) if each.column else ()))
        )
        return next(exact, next((each for each in self.all if wanted.casefold() == each.name.casefold()), None))

    @cached_property
    def chosen(self) -> Version | None:
        if len(self.all) == 1:
            return self.all[0]
        return self.asked_for or next((each for each in self.all if 0 < each.column == self._central_column), None)

    @property
    def likeliest(self) -> Version:
        """With which to go on until the user has chosen, so that all other questions are found too."""
        sheet = self.block.sheet
        return self.chosen or min(
            self.all, key=lambda each: sum(is_struck(sheet, *cell) for cell in each.columns.items())
        )

    def question(self) -> Problem:
        block, names = self.block, [each.name for each in self.all]
        symbols = listed(dict.fromkeys(str(entry.symbol) for entry in block.known), 3)
        if self.all[0].column:
            what = f"there are several values side by side for {symbols}. Choose with "
        else:
            what = f"the rows are for several of '{block.title(self.group_column)}'. Choose with "
        answers = offered([ReadOption("values", name, name) for name in names])
        days = "" if block.header_row else " If they are for different days, head each with its day, as in `Day 30`."
        column = self.all[-1].column or self.group_column
        return Problem(
            block.sheet.where(block.header_row or block.known[0].row, column), Message(what, answers, ".", days)
        )

    def _by_group(self, column: int) -> list[Version]:
        groups, symbols = self._groups(self.group_column), {entry.row: entry.symbol for entry in self.block.known}
        names = list(dict.fromkeys(groups.values()))
        baseline = [row for row, name in groups.items() if name == names[0] and words.CENTRAL.search(name)]
        versions = []
        for name in names:
            rows = [row for row, group in groups.items() if group == name]
            rows += [row for row in baseline if symbols[row] not in {symbols[each] for each in rows}]
            versions.append(Version(name, dict.fromkeys([*rows, *(each.row for each in self.block.unknown)], column)))
        return versions

    def _groups(self, column: int) -> dict[int, str]:
        """By row. A name may be written only where it changes."""
        groups, name = {}, ""
        for entry in self.block.entries:
            name = text_of(self.block.sheet.value(entry.row, column)) or name
            if entry.symbol:
                groups[entry.row] = name
        return groups

    @cached_property
    def _central_column(self) -> int:
        """The one that lies between the others in every row, if its header or theirs says that it should; or 0."""
        block, columns = self.block, self.value_columns
        unbounded = [each for each in columns if self._is_central(each) or not words.A_BOUND.search(block.header(each))]
        if len(unbounded) == 1:
            others = [each for each in columns if each != unbounded[0]]
            is_between = len(others) > 1 and self._lies_between(unbounded[0], others, strictly=False)
            return unbounded[0] if is_between or self._is_central(unbounded[0]) else 0
        named = list(filter(self._is_central, columns))
        if len(named) == 1 and len(columns) == 3:
            others = [each for each in columns if each != named[0]]
            return named[0] if self._lies_between(named[0], others, strictly=True) else 0
        return 0

    def _is_central(self, column: int) -> bool:
        """`Estimate (95% CI)` is, and `Lowest value` is not."""
        header = self.block.header(column).partition("(")[0]
        is_other = words.A_BOUND.search(header) or words.A_SPREAD.search(header)
        return not is_other and (letters(header) in words.VALUE_HEADERS or bool(words.CENTRAL.search(header)))

    def _lies_between(self, column: int, others: Sequence[int], strictly: bool) -> bool:
        bounds = [self._numbers(each) for each in others]
        rows = [
            (value, min(around), max(around))
            for row, value in self._numbers(column).items()
            if len(around := [each[row] for each in bounds if row in each]) > 1
        ]
        if strictly:
            rows = [(value, low, high) for value, low, high in rows if not value == low == high]
            return len(rows) > 1 and all(low < value < high for value, low, high in rows)
        return all(low <= value <= high for value, low, high in rows)

    def _is_like(self, column: int, other: int) -> bool:
        ours, theirs = self._numbers(column), self._numbers(other)
        pairs = [(ours[row], theirs[row]) for row in ours.keys() & theirs.keys() if ours[row] and theirs[row]]
        return all(1 / _ALIKE <= one / another <= _ALIKE for one, another in pairs)

    def _only_marks(self, column: int, numeric: Sequence[int]) -> bool:
        """A baseline may be all 1 and 0 too, but then those are the defaults, or what another column has."""
        numbers, inputs = self._numbers(column), self.model.inputs
        if len(numeric) < 2 or not {*numbers.values()} <= {0, 1}:
            return False
        others = [self._numbers(each) for each in numeric if each != column]
        return any(
            numbers[entry.row] not in (inputs[entry.symbol].default, *(each.get(entry.row) for each in others))
            for entry in self.block.known
            if entry.row in numbers and entry.symbol in inputs
        )

    def _has_value(self, entry: NamedValue, column: int) -> bool:
        cell = self.block.sheet.value(entry.row, column)
        is_range = isinstance(cell, str) and period_spelled(cell) is not None
        is_number = self.block.cells.is_value(entry.row, column) and not (is_range or isinstance(cell, bool))
        return is_number and self._is_filled(entry, column)

    def _is_filled(self, entry: NamedValue, column: int) -> bool:
        return text_of(self.block.cells.in_row(entry.row).get(column)) not in ("", "-")

    @cached_property
    def _counts(self) -> set[str]:
        return {symbol for symbol, each in self.model.inputs.items() if each.unit is Unit.PEOPLE}

    def _numbers(self, column: int) -> Mapping[int, float]:
        """By row, roughly: they are only compared."""
        numbers = {}
        for entry in self.block.known:
            text = without_interval(text_of(self.block.sheet.value(entry.row, column)))
            with suppress(BadValue):
                amount = found[0] if "%" not in text and (found := quantity(text)) else text
                numbers[entry.row] = parse_number(amount, None, is_count=entry.symbol in self._counts)
        return numbers
