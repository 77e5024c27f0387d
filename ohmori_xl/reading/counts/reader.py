"""Observed counts, from files as agencies publish them, or from a column of the workbook itself.

Each way in which a table may be laid out has a function here.

Each step has its file in `counting`: find the table, choose its rows, read what each reports, sort the reports into
series, and lay the sum of those out day by day.
"""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from ohmori_xl.base.errors import InputError, Problem, in_file, once_each
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted, listed
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.reading.counts import daily
from ohmori_xl.reading.counts.daily import ask_if_likely, rises
from ohmori_xl.reading.counts.editions import Editions, find_editions
from ohmori_xl.reading.counts.regions import added_up, separate_series
from ohmori_xl.reading.counts.reports import TableCounts, weeks_among_days
from ohmori_xl.reading.counts.series import Counts
from ohmori_xl.reading.counts.table import (
    CountTable,
    choose_column,
    chosen_rows,
    count_columns,
    find_count_table,
    labels_of,
    require_one_clock,
    where_option,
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
    candidates = count_columns(table, reader.options.mapping)
    if table.times_across:
        reports = _across(table, rows, reader, column)
    elif reader.options.line_list or (not column and _is_line_list(table, rows, candidates)):
        reports = _line_list(table, rows, reader)
    else:
        reports = _down(table, rows, reader, choose_column(table, candidates, column, likely_header))
    if np.isnan(reports.values).all():
        raise InputError(f"{reports.name} holds no counts" + (f" where {chosen}." if chosen else "."))
    _require_within_limit(reports.times)
    reports.chosen = ", ".join(filter(None, [chosen, reports.chosen]))
    reports.warnings += reader.book.warnings + reader.warnings
    return reports


def _down(table: CountTable, rows: list[int], reader: CellReader, column: int) -> TableCounts:
    """A row for each date, and a column of counts."""
    grid, sheet, header = table.grid, table.sheet, table.grid.title(column)
    require_whole_fields(grid, grid.rows, [column] if header != by_letter(column) else ())
    keys = replace(table.keys, day=0) if column == table.keys.day else table.keys
    times = read_times(Clock(sheet, rows, keys, reader, reader.options), dates_rule=True)
    problems, warnings = undated_rows(times, rows, [column])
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


def read_counts(book: Book, options: ReadOptions, *, likely_header: str = "") -> Counts:
    """Whatever the file leaves open, such as which column or whether it holds running totals, is asked."""
    with in_file(book.name):
        reader = CellReader(book.in_full(), options)
        table = find_count_table(reader, options.column)
        reports, editions = _latest_reports(table, reader, options.column, likely_header)
        series = separate_series(reports, table, reader)
        if options.cumulative is None:
            ask_if_likely(max(series, key=lambda each: each.total))
        counts = _by_day(series, options)
        return replace(counts, editions=_aligned(editions, counts, table, reader)) if editions else counts


def read_column(book: Book, options: ReadOptions, column: str | None, likely_header: str = "") -> Counts:
    """A column of levels, such as people vaccinated so far, as they stand."""
    with in_file(book.name):
        reader = CellReader(book.in_full(), options)
        table = find_count_table(reader, column)
        series = separate_series(_latest_reports(table, reader, column, likely_header)[0], table, reader)
        return daily.levels(added_up(series, replace(options, missing="zero"), are_totals=True))


def _latest_reports(
    table: CountTable, reader: CellReader, column: str | None, likely_header: str
) -> tuple[TableCounts, Editions | None]:
    for reading in table.by_each_date():
        with suppress(InputError):
            if editions := find_editions(read_reports(reading, reader, column, likely_header), reading, reader):
                table.keys, table.titles = reading.keys, reading.titles
                return editions.latest(), editions
    require_one_clock(table)
    reports = read_reports(table, reader, column, likely_header)
    editions = find_editions(reports, table, reader)
    return editions.latest() if editions else reports, editions


def _by_day(series: list[TableCounts], options: ReadOptions) -> Counts:
    are_totals = bool(options.cumulative)
    reports = weeks_among_days(added_up(series, options, are_totals=are_totals), options, are_totals=are_totals)
    return rises(reports, options) if are_totals else daily.counts(reports, options)


def _aligned(editions: Editions, latest: Counts, table: CountTable, reader: CellReader) -> dict[date, Floats]:
    """An edition that cannot be read as the latest was is left out."""
    step = {1: "day", 7: "week"}.get(latest.step)
    options = replace(reader.options, step=step, missing=reader.options.missing or "unknown")
    found = {}
    for published, reports in editions.each():
        if np.isnan(reports.values).all():
            continue
        with suppress(InputError):
            edition = _by_day(separate_series(reports, table, reader), options)
            places = np.arange(len(edition.values)) + latest.index_of(edition.start or 1)
            is_within = (places >= 0) & (places < len(latest.values))
            found[published] = np.full(len(latest.values), np.nan)
            found[published][places[is_within]] = edition.values[is_within]
    return found
