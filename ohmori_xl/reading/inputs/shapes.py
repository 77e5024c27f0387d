"""The shapes that a table of inputs may have. To add one, subclass InputTable and list it in SHAPES.

A table has a column for each input, or a row for each change (`day | parameter | value`). Either may count days,
dates, weeks or periods, and may lie on its side.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ohmori_xl.base.errors import Problem
from ohmori_xl.base.hints import Message, one_of
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.addresses import address
from ohmori_xl.files.book import Sheet
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.models import MODELS
from ohmori_xl.reading.inputs.switches import Row
from ohmori_xl.reading.inputs.table import InputTable, Track, block_columns
from ohmori_xl.reading.tables import input_words
from ohmori_xl.reading.tables.content import TIMES, content_of, is_data, is_numeric_cell, labels_in, text_of
from ohmori_xl.reading.tables.finder import Grid, apart, grids_in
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
from ohmori_xl.reading.tables.keys import TurnedSheet, Word, find_keys, rows_of_times, word_of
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
        is_corner = letters(self.grid.title(column)) in input_words.NAME_HEADERS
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
                captions.append(Caption(unit, self.sheet.where(row, self._unit_column), Bearing.UNIT))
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
        return next(
            (column for column, header in self.grid.headers.items() if letters(header) in input_words.UNIT_HEADERS), 0
        )

    def _value_column(self, headers: dict[int, str]) -> int:
        named = [
            column for column, header in headers.items() if letters(without_units(header)) in input_words.VALUE_HEADERS
        ]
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
        if known > most and (2 * known > len(labels) or letters(header) in input_words.NAME_HEADERS):
            best, most = column, known
    return best


def grids_across(sheet: Sheet, models: Sequence[Model], mapping: Mapping[str, str]) -> Iterator[Grid]:
    """Those of the first row of days that has inputs under it, turned upright."""

    def names_input(row: int) -> bool:
        labels = labels_in(sheet, row).values()
        return any(mapped(label, mapping) in m.inputs or input_named(label, m) for label in labels for m in models)

    for top, columns in rows_of_times(sheet):
        if names_input(top) or _is_start_date(sheet, top, columns) or _are_years(sheet, top, columns):
            continue
        is_under_names = names_input(top - 1) or columns[0] in labels_in(sheet, top - 1)
        if is_under_names and _are_bare_numbers_under_a_row(sheet, top, columns):
            continue  # it is a row of a block
        rows = _rows_from(sheet, top, columns)
        if any(map(names_input, rows)):
            yield from (grid for grid in grids_in(TurnedSheet(sheet, rows)) if grid.header_row < columns[0])
            return


def _is_start_date(sheet: Sheet, row: int, columns: list[int]) -> bool:
    """One date beside a name is a constant among others. Only `Day 30` and the like head a column on their own."""
    return len(columns) == 1 and not word_of(str(sheet.value(row, columns[0])).rstrip("0123456789 "))


def _are_bare_numbers_under_a_row(sheet: Sheet, row: int, columns: list[int]) -> bool:
    """A row that is headed `day`, or holds `Day 30`, gives days wherever it stands."""
    is_named = any(map(word_of, labels_in(sheet, row).values()))
    are_times = any(content_of(sheet.rows[row][column]) in TIMES for column in columns)
    return not (is_named or are_times) and all(sheet.value(row - 1, column) is not None for column in columns)


def _are_years(sheet: Sheet, row: int, columns: list[int]) -> bool:
    """They head versions of a block."""
    texts = [text_of(sheet.value(row, column)) for column in columns]
    is_named = any(word_of(label) not in (None, Word.YEAR) for label in labels_in(sheet, row).values())
    return not is_named and all(text.isdecimal() and FIRST_YEAR <= int(text) <= LAST_YEAR for text in texts)


def _rows_from(sheet: Sheet, top: int, columns: list[int]) -> list[int]:
    """To the end of the sheet, or to an empty row that only a block of single values follows."""
    rows = [row for row in sorted(sheet.rows) if row >= top]
    last_wide = max((row for row in rows if any(is_data(sheet.value(row, each)) for each in columns[1:])), default=top)
    gaps = [row for row in rows if row > max(last_wide, top + 2) and row - 1 not in sheet.rows]
    return [row for row in rows if not gaps or row < gaps[0]]


SHAPES: tuple[type[InputTable], ...] = (ColumnTable, ChangeList)


class _Merit(NamedTuple):
    """How well a grid serves as a model's table. The earlier fields count first."""

    names_days_and_more: bool  # a row of names over one row of values is a block of constants, if there is such a table
    weight: int  # inputs count for more, since helper columns called S, I or R must not pick another model
    exact_spellings: int


class _Candidate(NamedTuple):
    merit: _Merit
    grid: Grid
    shape: type[InputTable]
    model: Model

    def as_table(self, mapping: Mapping[str, str]) -> InputTable:
        table = self.shape(self.grid, self.model)
        table.interpret(mapping)
        return table


def find_table(sheet: Sheet, models: Sequence[Model], mapping: Mapping[str, str]) -> InputTable | None:
    """The one that names the most columns of any one model. The first model wins a tie."""
    candidates = _best_first(grids_in(sheet), models, mapping)
    if not (candidates and candidates[0].merit.names_days_and_more):
        candidates = _best_first(grids_across(sheet, models, mapping), models, mapping) or candidates
    if not candidates:
        return None
    best = candidates[0]
    table = best.as_table(mapping)
    rivals = {each.grid: each for each in candidates if each.model is best.model and each.merit.names_days_and_more}
    later = [rivals[grid].as_table(mapping) for grid in apart([best.grid, *rivals])[1:]]
    table.later_tables = [each for each in later if each.inputs]
    return table


def _best_first(grids: Iterable[Grid], models: Sequence[Model], mapping: Mapping[str, str]) -> list[_Candidate]:
    candidates = [each for grid in grids for each in _candidates(grid, models, mapping)]
    return sorted(candidates, key=lambda each: each.merit, reverse=True)


def _needs_no_days(grid: Grid, names: dict[str, bool], model: Model) -> bool:
    """Several symbols make a table, and so does an unmistakable one that has several rows under it."""
    named = [column for column, header in grid.headers.items() if recognise(header, model)]
    if named and not any(is_data(cell) for column in named for cell in grid.sample(column)):
        return False  # it is a row of a block: `TN1 | Total population | 5000`
    if any(_lists_inputs(grid, column) for column in grid.worded_columns if column < min(named, default=0)):
        return False  # it heads a block: `Parameter | Alpha | Delta`
    is_unmistakable = any(is_exact and len(symbol) > 2 for symbol, is_exact in names.items())
    return len(names) > 1 or (is_unmistakable and all(grid.header_row + down in grid.first_rows for down in (1, 2)))


def _is_row_of_block(grid: Grid, model: Model) -> bool:
    """`lp | Latent period | 4 | days` has a number among its words, and none under any input."""
    if not any(map(is_data, grid.sheet.rows.get(grid.header_row, {}).values())):
        return False
    named = [column for column, header in grid.headers.items() if input_named(header, model)]
    has_values = any(is_data(cell) for column in named for cell in grid.sample(column))
    return bool(named) and not has_values and not block_columns(grid, model)


def _lists_inputs(grid: Grid, column: int) -> bool:
    """Those of any model, since the header may have been taken for another's."""
    labels = {text_of(cell) for cell in grid.sample(column)}
    return any(sum(input_named(label, each) is not None for label in labels) > 1 for each in MODELS.values())


def _is_note_above_header(grid: Grid) -> bool:
    """A few words, then a gap, and then a row with a name for every column."""
    sheet, below = grid.sheet, grid.rows_below[0] if grid.rows_below else 0
    names = labels_in(sheet, below)
    is_header = bool(names) and len(names) == len(sheet.rows[below]) and below > grid.header_row + 1
    return is_header and 0 < 2 * len(grid.headers) < len(names)


def _candidates(grid: Grid, models: Sequence[Model], mapping: Mapping[str, str]) -> Iterator[_Candidate]:
    if not (grid.headers or mapping) or _is_note_above_header(grid):
        return
    keys = find_keys(grid, mapping)
    for model in models:
        if _is_row_of_block(grid, model):
            continue
        for shape in SHAPES:
            names = shape.names_in(grid, model, mapping)
            if model.extends in models and not any(symbol in model.added_inputs for symbol in names):
                continue
            # Dates under a header of any name are common in tables of data, which `tests` must not make ours.
            has_days = keys.is_named or bool(keys.main and any(names.values()))
            if has_days or (shape is ColumnTable and _needs_no_days(grid, names, model)):
                weight = len(names) + 3 * len(names.keys() & model.inputs.keys())
                yield _Candidate(_Merit(has_days and bool(names), weight, sum(names.values())), grid, shape, model)
