"""Observed counts, from files as agencies publish them, or from a column of the workbook itself.

The steps, each in its file: find the `table` and its `columns`; read their `values`, in one of the `layouts`, as
`reports`; keep the latest of any `editions`; sort them into `regions` that do not `overlap`; check their `meaning`;
and after `adding` them up, lay them out `daily` as a `series`.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from ohmori_xl.base.errors import InputError, in_file
from ohmori_xl.base.read_options import ReadOptions, asking_all_at_once
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import Book
from ohmori_xl.reading.counts import daily
from ohmori_xl.reading.counts.adding import added_up
from ohmori_xl.reading.counts.editions import Editions, find_editions
from ohmori_xl.reading.counts.layouts import neighbours_of, read_reports
from ohmori_xl.reading.counts.meaning import Evidence, require_known_total, require_new_counts, require_no_stock
from ohmori_xl.reading.counts.regions import separate_series
from ohmori_xl.reading.counts.reports import TableCounts, weeks_among_days
from ohmori_xl.reading.counts.series import Counts
from ohmori_xl.reading.counts.table import CountTable, find_count_table, require_one_clock, tables_like
from ohmori_xl.reading.tables.cells import CellReader


class _FoundCounts(NamedTuple):
    table: CountTable
    reports: TableCounts
    editions: Editions | None

    def series(self, reader: CellReader) -> list[TableCounts]:
        return separate_series(self.editions.latest() if self.editions else self.reports, self.table, reader)


def read_counts(book: Book, options: ReadOptions, *, likely_header: str = "") -> Counts:
    """Whatever the file leaves open, such as which column or whether it holds running totals, is asked."""
    with in_file(book.name):
        whole = book.in_full()
        return asking_all_at_once(lambda given: _counts(CellReader(whole, given), likely_header), options)


def read_column(book: Book, options: ReadOptions, column: str | None, likely_header: str = "") -> Counts:
    """A column of levels, such as people vaccinated so far, as they stand."""
    with in_file(book.name):
        reader = CellReader(book.in_full(), options)
        series = _source(reader, column, likely_header).series(reader)
        return daily.levels(added_up(series, replace(options, missing="zero"), are_totals=True))


def _counts(reader: CellReader, likely_header: str) -> Counts:
    source = _source(reader, reader.options.column, likely_header)
    counts = _counts_in(source, reader, likely_header)
    return replace(counts, warnings=counts.warnings + _other_sheets_warning(source, reader, likely_header))


def _other_sheets_warning(source: _FoundCounts, reader: CellReader, likely_header: str) -> list[str]:
    """A sheet for each month is one series. A sheet for each region has the same dates, and is not."""
    if not reader.options.sheet:
        return []
    aside = CellReader(reader.book, reader.options)  # whose warnings are not about the counts in use
    own, names = source.reports, []
    first, last = _span(own)
    for table in tables_like(source.table, own.header, aside):
        with suppress(InputError):
            other = read_reports(table, aside, reader.options.column, likely_header)
            begins, ends = _span(other)
            is_comparable = other.header == own.header and bool(other.times.start) == bool(own.times.start)
            if is_comparable and ends and ((begins >= last and ends > last) or (ends <= first and begins < first)):
                names.append(table.sheet.name)
    if not names:
        return []
    return [
        f"Only {source.table.sheet.name} was read, but {own.name} seems to go on at other dates on {listed(names, 6)}. "
        "To use the whole series, put its rows on one sheet."
    ]


def _span(reports: TableCounts) -> tuple[int, int]:
    """The first and last day with a count, as ordinals if they are dated; or zeros."""
    times = reports.known().times
    days = times.days + (times.start.toordinal() - 1 if times.start else 0)
    return (int(days.min()), int(days.max())) if len(days) else (0, 0)


def _counts_in(source: _FoundCounts, reader: CellReader, likely_header: str) -> Counts:
    options = reader.options
    series = source.series(reader)
    if source.reports.is_line_list:
        return _by_day(_summed(series, options), options)
    largest = max(series, key=lambda each: each.total)
    evidence = Evidence(largest, neighbours_of(largest, source.table, reader), source.table.heading)
    require_no_stock(evidence, options, is_chosen=bool(options.column or likely_header))
    require_known_total(evidence, options)
    reports = _summed(series, options)
    require_new_counts(evidence, reports, options)
    counts = _by_day(reports, options)
    if source.editions:
        return replace(counts, editions=_aligned(source.editions, counts, source.table, reader))
    return counts


def _source(reader: CellReader, column: str | None, likely_header: str) -> _FoundCounts:
    def read(table: CountTable) -> _FoundCounts:
        reports = read_reports(table, reader, column, likely_header)
        return _FoundCounts(table, reports, find_editions(reports, table, reader))

    table = find_count_table(reader, column)
    for dated in table.by_each_date():  # no need to ask which is the date, if the other dates the editions
        with suppress(InputError):
            if (source := read(dated)).editions:
                return source
    require_one_clock(table)
    return read(table)


def _summed(series: list[TableCounts], options: ReadOptions) -> TableCounts:
    are_totals = bool(options.cumulative)
    return weeks_among_days(added_up(series, options, are_totals=are_totals), options, are_totals=are_totals)


def _by_day(reports: TableCounts, options: ReadOptions) -> Counts:
    return daily.rises(reports, options) if options.cumulative else daily.counts(reports, options)


def _aligned(editions: Editions, latest: Counts, table: CountTable, reader: CellReader) -> dict[date, Floats]:
    """An edition that cannot be read as the latest was is left out."""
    step = {1: "day", 7: "week"}.get(latest.step)
    options = replace(reader.options, step=step, missing=reader.options.missing or "unknown")
    found = {}
    for published, reports in editions.each():
        if np.isnan(reports.values).all():
            continue
        with suppress(InputError):
            edition = _by_day(_summed(separate_series(reports, table, reader), options), options)
            places = np.arange(len(edition.values)) + latest.index_of(edition.start or 1)
            is_within = (places >= 0) & (places < len(latest.values))
            found[published] = np.full(len(latest.values), np.nan)
            found[published][places[is_within]] = edition.values[is_within]
    return found
