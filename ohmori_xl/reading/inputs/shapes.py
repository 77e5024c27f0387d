"""The shapes that a table of inputs may have. To add one, subclass InputTable and list it in SHAPES.

A table has a column for each input, or a row for each change (`day | parameter | value`). Either may count days,
dates, weeks or periods, and may lie on its side.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ohmori_xl.base.errors import Problem
from ohmori_xl.base.hints import Message, one_of
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.addresses import address
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.reading.inputs.switches import Row
from ohmori_xl.reading.inputs.table import InputTable, Track, block_columns
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.content import is_data, is_numeric_cell, text_of
from ohmori_xl.reading.tables.finder import Grid
from ohmori_xl.reading.tables.headers import (
    IGNORE,
    Match,
    as_symbol,
    by_letter,
    input_named,
    letters,
    map_option,
    mapped,
    recognise,
)
from ohmori_xl.reading.tables.keys import find_keys, word_of
from ohmori_xl.reading.tables.surroundings import Bearing, Caption, captions_of, headings_over
from ohmori_xl.reading.tables.times import Times
from ohmori_xl.reading.tables.units import unit_named, without_units

_MOST_WEEKS = 26  # a row of numbers that goes no higher may count weeks


class ColumnTable(InputTable):
    @classmethod
    def names_in(cls, grid: Grid, model: Model, mapping: Mapping[str, str]) -> dict[str, bool]:
        names: dict[str, bool] = {}
        for column, match in _matches(grid, model, mapping).items():
            header = grid.headers.get(column, "")
            is_exact = match.exact in (as_symbol(header), mapped(header, mapping, column))
            # `V` counts as the input v unless the table has that too.
            for symbol in match.any_case if match.any_case[0] in names else match.any_case[:1]:
                names[symbol] = names.get(symbol, False) or is_exact
        return {symbol: is_exact for symbol, is_exact in names.items() if symbol not in (DAY, DATE)}

    @property
    def inputs(self) -> dict[str, int]:
        return {symbol: column for symbol, column in self.columns.items() if symbol in self.model.inputs}

    def tracks(self, times: Times) -> Iterator[Track]:
        for symbol, column in self.columns.items():
            if symbol in self.model.inputs or symbol in self.model.choices:
                yield Track(symbol, column, times, self.grid.title(column), captions_of(self.grid, column))

    def unknown_labels(self) -> Iterator[tuple[str, str, int | None]]:
        for column, header in self.others.items():
            if self.holds_numbers(column):
                yield header, self._where(column), column

    def interpret(self, mapping: Mapping[str, str]) -> None:
        symbols = self._symbols(mapping)
        self.keys = find_keys(self.grid, mapping, taken=symbols)
        if not self.keys.is_named and (time := self._headed_t(mapping)):
            symbols.pop(time, None)
            self.keys = find_keys(self.grid, {**mapping, by_letter(time): DAY}, taken=symbols)
        if not self.keys.main and (days := self._bare_days(mapping)):
            self.keys = find_keys(self.grid, {**mapping, by_letter(days): DAY}, taken=symbols)
        self.columns = {name: column for name, column in ((DAY, self.keys.day), (DATE, self.keys.date)) if column}
        for column, symbol in sorted(symbols.items()):
            if self.columns.setdefault(symbol, column) != column:
                self._settle_repeat(symbol, column, taken={*symbols.values()})
        known = {*self.columns.values(), *self.keys.columns}
        self.others = {
            column: header for column, header in self.grid.headers.items() if column in self.own_columns - known
        }
        for column, header in self.others.items():
            if not mapped(header, mapping, column):
                self._refuse_units(column)

    def _where(self, column: int) -> str:
        return self.sheet.where(self.header_row, column)

    def _headed_t(self, mapping: Mapping[str, str]) -> int:
        """`t` is time, and not a T in the wrong case."""
        headers = self.grid.headers.items()
        return next(
            (c for c, text in headers if text.partition("(")[0].strip() == "t" and not mapped(text, mapping, c)), 0
        )

    def _bare_days(self, mapping: Mapping[str, str]) -> int:
        """`Input | 1 | 30 | 45` heads days. 1, 2, 3 could be scenarios, and 0, 50, 100 or 1, 4, 8 nearly anything."""
        column = self.grid.columns[0]
        texts = [text_of(cell) for cell in self.grid.sample(column)]
        if self.sheet is self.place or mapped(self.grid.title(column), mapping, column):
            return 0
        are_days = len(texts) > 1 and texts[0] == "1" and all(map(str.isdecimal, texts))
        is_corner = letters(self.grid.title(column)) in words.NAME_HEADERS
        return column if is_corner and are_days and int(texts[-1]) > max(len(texts), _MOST_WEEKS) else 0

    def _symbols(self, mapping: Mapping[str, str]) -> dict[int, str]:
        """The inputs, settings and results, by column."""
        beside = block_columns(self.grid, self.model)
        matches = {c: match for c, match in _matches(self.grid, self.model, mapping).items() if c not in beside}
        symbols = self._with_twins_settled(matches)
        # `T` wins over a column of the user's, `Tests`, and a mapping wins over both.
        strengths = {column: self._strength(column, symbol, mapping) for column, symbol in symbols.items()}
        strongest = {symbols[column]: strengths[column] for column in sorted(strengths, key=strengths.__getitem__)}
        return {
            column: symbol
            for column, symbol in symbols.items()
            if symbol not in (DAY, DATE) and strengths[column] == strongest[symbol]
            if not (symbol in self.model.choices and self.holds_numbers(column))  # counts of deaths, say
            if not (matches[column].is_loose and not self.holds_numbers(column))
        }

    def _strength(self, column: int, symbol: str, mapping: Mapping[str, str]) -> int:
        header = self.grid.headers.get(column, "")
        if symbol in (as_symbol(header), mapped(header, mapping, column)):
            return 2
        match = recognise(header, self.model)
        return 0 if match and match.is_loose else 1

    def _with_twins_settled(self, matches: dict[int, Match]) -> dict[int, str]:
        """Twins are headers, like `V`, that spell a result but are an input's in another case."""
        results = self.model.results
        exact = {match.exact for match in matches.values()}
        symbols = {column: match.best for column, match in matches.items()}
        twins = {column: match for column, match in matches.items() if len(match.any_case) > 1}
        starts = {column.starts for column in self.model.inputs.values()}
        sure_results = [
            column
            for column, symbol in symbols.items()
            if symbol in results
            and matches[column].any_case[0] in results
            and (symbol not in starts or self.holds_numbers(column, skip=1))
        ]
        for column, match in twins.items():
            first, second = match.any_case[:2]
            if match.exact == first or (first in results and first not in exact):
                continue
            if first in exact:
                symbols[column] = match.exact or second
            elif not sure_results:
                symbols[column] = first
            elif not match.exact or (len(sure_results) < 3 and not self.has_formulas(column)):
                self._ask_which(column, first, second)
        return symbols

    def _ask_which(self, column: int, first: str, second: str) -> None:
        header = self.grid.headers[column]
        choices = one_of(map_option(header, symbol) for symbol in (first, second))
        what = Message(f"'{header}' could be {first} or the result {second}. Say which, with ", choices, ".")
        self.problems.append(Problem(self._where(column), what))
        self.doubts[column] = first, second

    def _settle_repeat(self, symbol: str, column: int, taken: set[str]) -> None:
        """A header may stand twice: over a copy of its column, or over a result's morning and night."""
        first, night = self.columns[symbol], f"{symbol}_night"
        if self._copies(column, first):
            return
        if self._copies(first, column):
            self.columns[symbol] = column
        elif (
            night in self.model.results and night not in {*taken, *self.columns} and self.holds_numbers(column, skip=1)
        ):
            is_night_first = self._copies(column, first, days_back=1)
            self.columns[symbol], self.columns[night] = (column, first) if is_night_first else (first, column)
            self.doubts |= dict.fromkeys((first, column), (symbol,))
        else:
            self._refuse_second(symbol, column)

    def _copies(self, column: int, other: int, days_back: int = 0) -> bool:
        """Whether each of its cells is the other column's: by formula, or for the day before, by value too."""
        rows = [row for row in self.grid.rows if row - 1 in self.grid.row_set and self.holds(row)]
        if days_back and self.holds_numbers(column) and not self.has_formulas(column):
            return self.grid.cells(column, rows) == self.grid.cells(other, [row - 1 for row in rows])
        formulas = {row: formula.replace("$", "") for row in rows if (formula := self.sheet.formula(row, column))}
        copies = [row for row, formula in formulas.items() if formula == address(row - days_back, other)]
        return 2 * len(copies) > len(formulas) if days_back else bool(rows) and copies == self._filled(column, rows)

    def _filled(self, column: int, rows: list[int]) -> list[int]:
        return [row for row in rows if column in self.sheet.rows[row]] or [0]

    def _refuse_second(self, symbol: str, column: int) -> None:
        first = self.columns[symbol]
        what = f"'{self.grid.title(column)}' is a second column for {symbol}, after {self._where(first)}."
        choices = one_of(map_option(by_letter(each), IGNORE) for each in (column, first))
        self.problems.append(Problem(self._where(column), Message(what, " Rename one of them, or give ", choices, ".")))
        self.doubts |= dict.fromkeys((first, column), (symbol,))

    def _refuse_units(self, column: int) -> None:
        for text in {text_of(cell) for cell in self.grid.sample(column) if not is_data(cell)}:
            unit = unit_named(text) if len(text) > 1 or text == "%" else None
            if unit and unit.changes_numbers:
                what = f"this column gives a unit, '{text}', but not whose. Put it in that input's header: fr (%)."
                self.problems.append(Problem(self._where(column), what))
                return


def _matches(grid: Grid, model: Model, mapping: Mapping[str, str]) -> dict[int, Match]:
    matches = {}
    for column in grid.columns if mapping else grid.headers:
        header = grid.headers.get(column, "")
        said = mapped(header, mapping, column)
        if said in model.columns or said in (DAY, DATE):
            matches[column] = Match(said, (str(said),))
        elif header and said is None and (match := _under_heading(grid, column, model) or recognise(header, model)):
            matches[column] = match
    return matches


def _under_heading(grid: Grid, column: int, model: Model) -> Match | None:
    """An input whose name is split: `Fatality rate` over `community` and `isolated`."""
    header = grid.headers[column]
    if header in model.columns or not grid.heading_rows:
        return None
    symbols = {letters(each.name): symbol for symbol, each in model.inputs.items()}
    for heading in headings_over(grid, column):
        above, below = (letters(text.partition("(")[0]) for text in (heading.text, header))
        if symbol := symbols.get(above + below) or symbols.get(below + above):
            return Match(symbol, (symbol,))
    return None


@dataclass(eq=False)
class ChangeList(InputTable):
    name_column: int = 0
    value_column: int = 0
    symbols: dict[int, str] = field(default_factory=dict)  # by row

    @classmethod
    def names_in(cls, grid: Grid, model: Model, mapping: Mapping[str, str]) -> dict[str, bool]:
        column = _name_column(grid, model, mapping)
        labels = {text_of(cell) for cell in grid.sample(column)} if column else set()
        symbols = {label: mapped(label, mapping) or input_named(label, model) for label in labels}
        return {symbol: symbol in labels for symbol in symbols.values() if symbol and symbol in model.inputs}

    @property
    def inputs(self) -> dict[str, int]:
        return {symbol: self.value_column for symbol in self.symbols.values() if symbol in self.model.inputs}

    @property
    def oddity(self) -> str:
        return "it has a row for each change"

    def label_of(self, symbol: str) -> str:
        return next(self._label(row) for row, each in self.symbols.items() if each == symbol)

    def holds(self, row: int) -> bool:
        return row in self.grid.row_set

    def row_to_check(self, row: int) -> Row:
        return Row(row, self.name_column, [self.value_column])

    def interpret(self, mapping: Mapping[str, str]) -> None:
        self.name_column = _name_column(self.grid, self.model, mapping)
        self.keys = find_keys(self.grid, mapping, taken=[self.name_column])
        for row in self.grid.rows:
            label = self._label(row)
            symbol = mapped(label, mapping) or input_named(label, self.model)
            if symbol and (symbol in self.model.inputs or symbol in self.model.choices):
                self.symbols[row] = symbol
        rest = {c: header for c, header in self.grid.headers.items() if c not in (self.name_column, *self.keys.columns)}
        self.value_column = self._value_column({c: h for c, h in rest.items() if mapped(h, mapping, c) != IGNORE})
        self.others = {c: header for c, header in rest.items() if c not in (self.value_column, self._unit_column)}
        for row in self.grid.rows:
            if not self._label(row) and is_numeric_cell(self.sheet, row, self.value_column):
                what = "this row has a value, but names no input. Type its name, or delete the row."
                self.problems.append(Problem(self.sheet.where(row, self.name_column), what))
            elif row in self.symbols and self.value_column not in self.sheet.rows[row] and self.has_day(row):
                what = f"{self.symbols[row]} has no value here. Type one, or delete the row."
                self.problems.append(Problem(self.sheet.where(row, self.value_column), what))

    def tracks(self, times: Times) -> Iterator[Track]:
        groups: dict[tuple[str, str, str], list[int]] = {}
        for index, row in enumerate(times.rows.tolist()):
            if row in self.symbols:
                unit = text_of(self.sheet.value(row, self._unit_column))
                groups.setdefault((self.symbols[row], self._label(row), unit), []).append(index)
        shared = captions_of(self.grid, self.value_column)
        for (symbol, label, unit), indices in groups.items():
            row = int(times.rows[indices[0]])
            captions = [Caption(label, self.sheet.where(row, self.name_column), Bearing.LABEL), *shared]
            if unit:
                is_sure = letters(self.grid.title(self._unit_column)) in words.UNIT_HEADERS
                bearing = Bearing.UNIT if is_sure else Bearing.AMONG_UNITS
                captions.append(Caption(unit, self.sheet.where(row, self._unit_column), bearing))
            yield Track(symbol, self.value_column, times.taking(np.array(indices)), label, captions)

    def unknown_labels(self) -> Iterator[tuple[str, str, int | None]]:
        rows = [
            row
            for row in self.grid.rows
            if row not in self.symbols and is_numeric_cell(self.sheet, row, self.value_column)
        ]
        for label, row in {self._label(row): row for row in reversed(rows)}.items():
            yield label, self.sheet.where(row, self.name_column), None

    def has_day(self, row: int) -> bool:
        return bool(self.keys.columns & self.sheet.rows[row].keys())

    def _label(self, row: int) -> str:
        return text_of(self.sheet.value(row, self.name_column))

    @property
    def _unit_column(self) -> int:
        headers = self.grid.headers.items()
        sure = [column for column, header in headers if letters(header) in words.UNIT_HEADERS]
        return min(sure or [column for column, header in headers if words.OTHER_UNIT_HEADER.search(header)], default=0)

    def _value_column(self, headers: dict[int, str]) -> int:
        named = [column for column, header in headers.items() if letters(without_units(header)) in words.VALUE_HEADERS]
        candidates = named or [c for c, header in headers.items() if self.holds_numbers(c) and not word_of(header)]
        if len(candidates) != 1:
            what = Message("one column of values is needed beside the names of the inputs. Head it `value`")
            if len(candidates) == 2:
                what += Message(", or give ", one_of(map_option(headers[each], IGNORE) for each in candidates))
            self.problems.append(Problem(self.sheet.where(self.header_row, self.name_column), what + "."))
        return candidates[0] if candidates else self.name_column


def _name_column(grid: Grid, model: Model, mapping: Mapping[str, str]) -> int:
    """The one whose cells name the most inputs. They must be most of its cells, unless its header says what it is."""
    if any(input_named(header, model) for header in grid.headers.values()):
        return 0  # beside columns of inputs, a column of names is only a note of what was changed
    best, most = 0, 0
    for column, header in grid.headers.items():
        if column not in grid.worded_columns:
            continue
        labels = [text_of(cell) for cell in grid.sample(column) if not is_data(cell)]
        known = sum(bool(mapped(label, mapping) or input_named(label, model)) for label in labels)
        if known > most and (2 * known > len(labels) or letters(header) in words.NAME_HEADERS):
            best, most = column, known
    return best


SHAPES: tuple[type[InputTable], ...] = (ColumnTable, ChangeList)
