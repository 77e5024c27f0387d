"""Tables that hold a series several times over, as it was published on different days.

A table by day of onset and day of report looks the same, but its rows must be added. The numbers tell the two apart:
a later edition repeats a count or revises it a little, mostly upward, while late reports dwindle.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.reading.counts.columns import is_label_column
from ohmori_xl.reading.counts.reports import TableCounts, combined
from ohmori_xl.reading.counts.table import CountTable, labels_of
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import Content
from ohmori_xl.reading.tables.date_column import DateColumn, Ints
from ohmori_xl.reading.tables.headers import IGNORE, mapped
from ohmori_xl.reading.tables.keys import are_serial_dates, usual_content

EDITION = "edition"  # what `--map` calls the column of publication dates

_MOST_TAKEN_BACK = 0.03  # of the counts, from one edition to the next
_FEWEST_REPEATED = 0.9  # of the dates that come again, the share that come in the very next edition


@dataclass(frozen=True)
class Editions:
    reports: TableCounts
    published: Ints  # the ordinal of each report's edition

    def latest(self) -> TableCounts:
        """Each date as it was last published."""
        days = self.reports.times.days
        newest = np.zeros(days.max() + 1, np.int64)
        np.maximum.at(newest, days, np.where(np.isnan(self.reports.values), 0, self.published))
        reports = self.reports.taking(np.flatnonzero(self.published == newest[days]))
        choice = f"the latest of {len(np.unique(self.published)):,} editions by '{reports.edition}'"
        return replace(reports, chosen=", ".join(filter(None, [reports.chosen, choice])))

    def each(self) -> Iterator[tuple[date, TableCounts]]:
        for ordinal in np.unique(self.published).tolist():
            yield date.fromordinal(ordinal), self.reports.taking(np.flatnonzero(self.published == ordinal))


def find_editions(reports: TableCounts, table: CountTable, reader: CellReader) -> Editions | None:
    if reports.is_line_list or table.times_across or reports.times.start is None:
        return None
    if len(np.unique(reports.times.days)) == len(reports.values):
        return None
    said = {column: mapped(title, reader.options.mapping, column) for column, title in table.titles.items()}
    dated = [
        column
        for column in table.titles
        if usual_content(table.grid, column) is Content.DATE or are_serial_dates(table.grid, column)
    ]
    for column in [each for each in said if said[each] == EDITION] or dated:
        published = _dates_in(column, reports, table, reader)
        if said[column] == IGNORE or not published.all():
            continue
        if said[column] == EDITION or _are_revised(reports, published, _same_count(reports, table, reader, dated)):
            return Editions(replace(reports, edition=table.name_of(column)), published)
    return None


def _dates_in(column: int, reports: TableCounts, table: CountTable, reader: CellReader) -> Ints:
    """As ordinals, with 0 where there is none."""
    rows = reports.rows.tolist()
    cells = reader.column(table.sheet, column, rows, "the date", fill_merged=True).cells
    dates = DateColumn(cells, lambda index: table.sheet.where(rows[index], column), reader.book.epoch, reader.options)
    try:
        return dates.ordinals()
    except InputError:
        return np.zeros(len(rows), np.int64)


def _same_count(reports: TableCounts, table: CountTable, reader: CellReader, dated: list[int]) -> Ints:
    """A number that reports share if they have the same date and labels."""
    codes = reports.times.days
    for column, title in table.titles.items():
        if column not in dated and title != reports.header and is_label_column(table, column):
            labels = labels_of(table, column, reports.rows.tolist(), reader)
            codes = combined(codes, np.unique(labels, return_inverse=True)[1])
    return codes


def _are_revised(reports: TableCounts, published: Ints, same_count: Ints) -> bool:
    assert reports.times.start
    if (published < reports.times.start.toordinal() + reports.times.days - 1).any():
        return False
    order = np.lexsort((published, same_count))
    order = order[~np.isnan(reports.values[order])]
    comes_again = np.diff(same_count[order]) == 0
    editions_later = np.diff(np.unique(published, return_inverse=True)[1][order])[comes_again]
    if not len(editions_later) or editions_later.min() == 0 or np.mean(editions_later == 1) < _FEWEST_REPEATED:
        return False
    before, after = reports.values[order][:-1][comes_again], reports.values[order][1:][comes_again]
    return bool(np.maximum(before - after, 0).sum() < _MOST_TAKEN_BACK * before.sum())
