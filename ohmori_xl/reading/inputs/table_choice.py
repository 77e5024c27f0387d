"""Which rows of a sheet are its table of inputs, in which shape, and for which model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR
from ohmori_xl.engine.definition import Model
from ohmori_xl.files.book import Sheet
from ohmori_xl.models import MODELS
from ohmori_xl.reading.inputs.shapes import SHAPES, ColumnTable
from ohmori_xl.reading.inputs.table import InputTable, block_columns
from ohmori_xl.reading.tables.content import TIMES, content_of, is_data, labels_in, text_of
from ohmori_xl.reading.tables.finder import Grid, apart, grids_in
from ohmori_xl.reading.tables.headers import (
    input_named,
    mapped,
    recognise,
)
from ohmori_xl.reading.tables.keys import TurnedSheet, Word, find_keys, rows_of_times, word_of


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


def find_table(
    sheet: Sheet, models: Sequence[Model], mapping: Mapping[str, str], from_row: int = 1
) -> InputTable | None:
    """The one that names the most columns of any one model. The first model wins a tie."""
    candidates = _best_first(grids_in(sheet, from_row), models, mapping)
    if not (candidates and candidates[0].merit.names_days_and_more):
        candidates = _best_first(_grids_across(sheet, models, mapping), models, mapping) or candidates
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


def _grids_across(sheet: Sheet, models: Sequence[Model], mapping: Mapping[str, str]) -> Iterator[Grid]:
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
