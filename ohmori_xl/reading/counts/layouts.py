"""What the chosen rows report. Each way in which a table may be laid out has a function here."""

import re
from dataclasses import replace

import numpy as np

from ohmori_xl.base.errors import InputError, Problem, once_each
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.wording import counted, listed, number
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import Sheet
from ohmori_xl.reading.counts.columns import choose_column, count_columns
from ohmori_xl.reading.counts.reports import TableCounts
from ohmori_xl.reading.counts.table import (
    CountTable,
    chosen_rows,
    labels_of,
    where_option,
    without_rows,
)
from ohmori_xl.reading.counts.values import read_values, scale_of_counts
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_data, text_of
from ohmori_xl.reading.tables.finder import Grid
from ohmori_xl.reading.tables.headers import by_letter
from ohmori_xl.reading.tables.keys import TurnedSheet, find_keys
from ohmori_xl.reading.tables.surroundings import (
    captions_of,
    next_table_warning,
    notes_in,
    require_whole_fields,
    rows_in_words,
    stray_notes,
)
from ohmori_xl.reading.tables.times import Clock, Times, read_times, undated_rows


def read_reports(table: CountTable, reader: CellReader, column: str | None, likely_header: str) -> TableCounts:
    if table.sheet.is_cut_short:
        raise InputError("it has too many rows. Copy those that you need to a new file.")
    rows, chosen = chosen_rows(table, reader, reader.options.where)
    rows, left_out = without_rows(table, reader, rows)
    candidates = count_columns(table, reader.options.mapping)
    column_of_counts = 0
    if table.times_across:
        reports = _across(table, rows, reader, column)
    elif reader.options.line_list or (not column and _is_line_list(table, rows, candidates)):
        reports = _line_list(table, rows, reader)
    else:
        column_of_counts = choose_column(table, reader, candidates, column, likely_header)
        reports = _down(table, rows, reader, column_of_counts)
    if np.isnan(reports.values).all():
        raise InputError(f"{reports.name} holds no counts" + (f" where {chosen}." if chosen else "."))
    _require_within_limit(reports.times)
    reports.chosen = ", ".join(filter(None, [chosen, reports.chosen]))
    for which, omitted in left_out.items():
        total = np.nansum(table.numbers(column_of_counts, omitted, reader))
        held = f", with {number(total)} in {reports.name}" if total else ""
        reports.warnings.append(f"Left out: {counted(len(omitted), 'row')} where {which}{held}.")
    reports.warnings += reader.book.warnings + reader.warnings
    return reports


def _down(table: CountTable, rows: list[int], reader: CellReader, column: int) -> TableCounts:
    """A row for each date, and a column of counts."""
    grid, sheet, header = table.grid, table.sheet, table.grid.title(column)
    require_whole_fields(grid, grid.rows, [column] if header != by_letter(column) else ())
    keys = replace(table.keys, day=0) if column == table.keys.day else table.keys
    times = read_times(Clock(sheet, rows, keys, reader, reader.options), dates_rule=True)
    problems, warnings = undated_rows(times, rows, [column])
    problems = _with_way_out(problems, table, times, rows)
    dated = times.rows.tolist()
    cells, bad_formulas = reader.column(sheet, column, dated, "the count")
    _raise_any(times.problems + problems + bad_formulas)
    outside = sorted(grid.rows_outside() | set(rows) - set(dated))
    notes = notes_in(sheet, outside) + stray_notes(grid, keys.columns)
    scale = scale_of_counts(header, captions_of(grid, column) + notes, reader.options)
    values, is_unknown, remarks = read_values(cells, lambda index: sheet.where(dated[index], column), scale, reader)
    others = [title for each, title in table.numeric.items() if each not in (column, keys.day, *table.models_columns)]
    unused = listed([*others, *rows_in_words(sheet, outside)], 6)
    warnings += times.warnings + remarks + next_table_warning(grid)
    return TableCounts(header, times, values, is_unknown, times.rows, keys.wording, unused=unused, warnings=warnings)


def _with_way_out(problems: list[Problem], table: CountTable, times: Times, rows: list[int]) -> list[Problem]:
    """Agencies give cases of unknown date a row of their own. A date with a slip in it must still be corrected."""
    places = {problem.where for problem in problems}
    faulty = [
        row for row in sorted(set(rows) - set(times.rows.tolist())) if table.sheet.where(row, times.column) in places
    ]
    texts = [text_of(table.sheet.value(row, times.column)) for row in faulty]
    if not texts or any(re.search(r"\d", text) for text in texts):
        return problems
    answer = ReadOption("leave_out", {table.name_of(times.column): sorted(set(texts))}, "Leave them out")
    others = f" ({len(faulty):,} such rows)" if len(faulty) > 1 else ""
    what = f"this row has values but no day{others}. Type the days, or leave such rows out with "
    return [Problem(problems[0].where, Message(what, answer, "."))]


def _across(table: CountTable, rows: list[int], reader: CellReader, name: str | None) -> TableCounts:
    """A column for each date, and a row for each place or measure. `name` may be that of a row."""
    grid, sheet, columns = table.grid, table.sheet, table.times_across
    require_whole_fields(grid, grid.rows)
    times, wording = _times_across(table, reader)
    notes = {row for row in rows if not any(is_data(sheet.rows[row].get(column)) for column in columns)}
    rows, outside = sorted(set(rows) - notes), sorted(grid.rows_outside() | notes)
    labels = {row: [text_of(sheet.value(row, column)) for column in table.titles] for row in rows}
    if name and not (rows := [row for row in rows if name.casefold() in map(str.casefold, labels[row])]):
        what = f"its dates run across the columns, and no row is called '{name}'. Choose rows with "
        raise InputError(Message(what, ReadOption("where"), "."))
    dated = times.rows.tolist()
    read = [reader.column(sheet, column, rows, "the count") for column in dated]
    _raise_any(times.problems + [problem for each in read for problem in each.problems])
    header = name or "counts"
    scale = scale_of_counts(header, notes_in(sheet, outside) + stray_notes(grid), reader.options)
    values, is_unknown, remarks = read_values(
        [cell for each in read for cell in each.cells],
        lambda index: sheet.where(rows[index % len(rows)], dated[index // len(rows)]),
        scale,
        reader,
    )
    return TableCounts(
        header,
        times.taking(np.repeat(np.arange(len(dated)), len(rows))),
        values,
        is_unknown,
        np.tile(np.array(rows, np.int64), len(dated)),
        wording,
        unused=listed([*table.numeric.values(), *rows_in_words(sheet, outside)], 6),
        warnings=times.warnings + remarks + next_table_warning(grid),
    )


def _times_across(table: CountTable, reader: CellReader) -> tuple[Times, str]:
    row, columns = table.grid.header_row, table.times_across
    turned = TurnedSheet(table.sheet, [row])
    before = max((column for column in table.grid.headers if column < columns[0]), default=0)
    headers = {row: table.grid.headers[before]} if before else {}
    keys = find_keys(Grid(turned, before, headers, columns), {})
    times = read_times(Clock(turned, columns, keys, reader, reader.options), dates_rule=True)
    for column in sorted({*range(columns[0], columns[-1] + 1)} - {*times.rows.tolist()}):
        if re.search(r"\d", text := text_of(table.sheet.value(row, column))):
            times.problems.append(Problem(table.sheet.where(row, column), f"'{text}' is not a date. Correct it."))
    return times, keys.wording


def _is_line_list(table: CountTable, rows: list[int], candidates: dict[int, str]) -> bool:
    """No column could be a count, and dates repeat."""
    dates = [cell for cell in table.grid.cells(table.keys.main, rows) if cell is not None]
    is_named = any(title.casefold() in ("cases", "observed") for title in table.titles.values())
    return not (candidates or is_named) and len(set(dates)) < len(dates)


def _line_list(table: CountTable, rows: list[int], reader: CellReader) -> TableCounts:
    """A row for each case. Nothing in it but the dates may reach an output, not even through a warning."""
    sheet = table.sheet
    if not reader.options.line_list:
        _ask_about_non_cases(table, rows, reader)
    keys = replace(table.keys, until=0, day=0 if table.keys.date else table.keys.day)
    times = read_times(Clock(sheet, rows, keys, reader, reader.options), dates_rule=True)
    undated = sorted(set(rows) - set(times.rows.tolist()))
    garbled = [row for row in undated if re.search(r"\d", text_of(sheet.value(row, times.column)))]
    _raise_any(times.problems + [_not_a_date(sheet, row, times.column) for row in garbled])
    warnings = list(times.warnings)
    if undated:
        warnings.append(
            f"Left out, for want of a date: {counted(len(undated), 'row')}, the first being row {undated[0]}."
        )
    ones = np.ones(len(times.rows))
    by = f"by '{table.grid.title(times.column)}'"
    return TableCounts("", times, ones, ones == 0, times.rows, keys.wording, by, is_line_list=True, warnings=warnings)


def _not_a_date(sheet: Sheet, row: int, column: int) -> Problem:
    """Words are not quoted, since they could name a person."""
    text = text_of(sheet.value(row, column))
    shown = f"'{text}'" if re.fullmatch(r"[\d\W]{1,10}", text) else "this"
    return Problem(sheet.where(row, column), f"{shown} is not a date. Correct it, or empty the cell.")


def _ask_about_non_cases(table: CountTable, rows: list[int], reader: CellReader) -> None:
    for column in table.titles:
        labels = sorted(set(labels_of(table, column, rows, reader)))
        if 1 < len(labels) <= 8 and any(map(words.NOT_A_CASE.match, labels)):
            name = table.name_of(column)
            answers = [where_option(name, label) for label in labels if not words.NOT_A_CASE.match(label)]
            every = ReadOption("line_list", True, "Count every row")
            what = f"it has a row for each person, but by '{name}' not all are cases. Give "
            raise InputError(Message(what, one_of([*answers, every]), "."))


def _raise_any(problems: list[Problem]) -> None:
    if problems:
        raise InputError(once_each(problems))


def _require_within_limit(times: Times) -> None:
    lasts = times.days if times.ends is None else np.maximum(times.days, times.ends)
    days = int(lasts.max()) - (0 if times.is_numbered else int(times.days.min()) - 1)
    if days > MAX_DAYS:
        what = f"this makes the counts span {days:,} days, and the most is {MAX_DAYS:,}. Check it."
        raise InputError([Problem(times.where(int(lasts.argmax())), what)])


def neighbours_of(series: TableCounts, table: CountTable, reader: CellReader) -> dict[str, Floats]:
    """The other columns of numbers, on the rows of a series. What cannot be read is NaN."""
    others = [] if table.times_across else [column for column, title in table.numeric.items() if title != series.header]
    return {table.name_of(column): table.numbers(column, series.rows.tolist(), reader) for column in others}
