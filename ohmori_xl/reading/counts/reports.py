"""What a table reports, before anything is added up or shared out, and which days each report covers."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.date_column import Ints
from ohmori_xl.reading.tables.headers import mapped
from ohmori_xl.reading.tables.times import Times

DAILY, WEEKLY = ReadOption("step", "day", "Each is for one day"), ReadOption("step", "week", "Each is a week's total")
_FEWEST_WEEKS = 5  # with cases on one weekday only, for that to be no accident
_LONGEST_WEEK = 10  # days between two reports, when a holiday has put one off


@dataclass
class TableCounts:
    """A count for each of `times`."""

    header: str
    times: Times
    values: Floats  # NaN where there is none
    is_unknown: NDArray[np.bool_]  # the cell says so, with NA or -99, and is not merely empty
    rows: Ints  # of the sheet, in which the labels of each report stand
    wording: str = ""  # of the headers that tell the time
    chosen: str = ""  # which rows, in words
    label: str = ""  # of its region or group, if it is one of several series
    unused: str = ""
    is_line_list: bool = False
    edition: str = ""  # the column that dates the editions, if there are several
    warnings: list[str] = field(default_factory=list)

    @property
    def total(self) -> float:
        return float(np.nansum(self.values))

    @property
    def name(self) -> str:
        return f"'{self.header}'" if self.header else "the list"

    def taking(self, indices: Ints) -> "TableCounts":
        values, is_unknown, rows = self.values[indices], self.is_unknown[indices], self.rows[indices]
        return replace(self, times=self.times.taking(indices), values=values, is_unknown=is_unknown, rows=rows)

    def known(self) -> "TableCounts":
        return self.taking(np.flatnonzero(~np.isnan(self.values)))


def combined(one: Ints, other: Ints) -> Ints:
    """A number, from 0, for each different pair of codes."""
    return np.unique(one * (int(other.max()) + 1) + other, return_inverse=True)[1]


@dataclass(frozen=True)
class Spans:
    first: Ints  # day numbers, which may lie before day 1
    last: Ints
    step: int = 1
    warnings: list[str] = field(default_factory=list)


def spans_of(reports: TableCounts, options: ReadOptions, *, are_totals: bool = False) -> Spans:
    """For reports in order of days."""
    times = reports.times
    if times.ends is not None:
        return _stated(reports, np.maximum(times.ends, times.days))
    if times.are_weeks:
        return Spans(times.days, times.days + 6, 7)
    if not _is_weekly(reports, options, are_totals):
        return Spans(times.days, times.days)
    if not are_totals and (gaps := np.diff(times.days[~np.isnan(reports.values)])).size and np.median(gaps) < 6:
        raise InputError("the dates are less than a week apart, so the counts cannot be totals of separate weeks.")
    return _weeks(reports, options, are_totals)


def _stated(reports: TableCounts, ends: Ints) -> Spans:
    days = reports.times.days
    if len(days) > 2 and (days[1:] == ends[:-1]).all():  # each ends where the next begins, so the end is left out
        ends = ends - 1
    if (overlaps := days[1:] <= ends[:-1]).any():
        what = "this period overlaps the one before, so its cases would count twice. Keep only separate periods."
        raise InputError([Problem(reports.times.where(int(overlaps.argmax()) + 1), what)])
    return Spans(days, ends, int(np.median(ends - days + 1)))


def _is_weekly(reports: TableCounts, options: ReadOptions, are_totals: bool) -> bool:
    if options.step:
        return options.step == "week"
    gaps = np.diff(reports.times.days[~np.isnan(reports.values)])
    is_spaced = len(gaps) > 1 and np.median(gaps) == 7 and gaps.min() > 3 and np.mean(gaps % 7 == 0) >= 0.7
    if are_totals or reports.is_line_list or not len(gaps):
        return bool(is_spaced)
    header = reports.header.replace("_", " ")
    if is_spaced and "week" in (mapped(reports.header, options.unit) or ""):
        raise InputError(
            Message("weekly totals are shared among their days as it is. Leave out ", ReadOption("unit"), ".")
        )
    if is_spaced and words.DAILY.search(header):
        what = f"the dates are a week apart, but {reports.name} may be a figure for one day. Give "
        raise InputError(Message(what, one_of([DAILY, WEEKLY]), "."))
    return bool(is_spaced or (words.SEVEN_DAYS.search(f"{header} {reports.wording}") and (gaps % 7 == 0).all()))


def _weeks(reports: TableCounts, options: ReadOptions, are_totals: bool) -> Spans:
    days = reports.times.days
    are_starts, warnings = (False, []) if are_totals and not options.weeks else _are_starts(reports, options)
    known = ~np.isnan(reports.values)
    gaps = np.diff(days[known])
    lengths = np.full(len(days), 7)
    between = np.where(gaps <= _LONGEST_WEEK, gaps, 7)
    lengths[known] = np.append(between, 7) if are_starts else np.append(7, between)
    return Spans(days, days + lengths - 1, 7, warnings) if are_starts else Spans(days - lengths + 1, days, 7, warnings)


def _are_starts(reports: TableCounts, options: ReadOptions) -> tuple[bool, list[str]]:
    """Whether each date begins its week or ends it. That moves no case to another week, only the weeks themselves."""
    if options.weeks in ("starting", "ending"):
        return options.weeks == "starting", []
    times = reports.times
    if words.WEEK_ENDING.search(reports.wording) or words.WEEK_STARTING.search(reports.wording):
        return not words.WEEK_ENDING.search(reports.wording), []
    first = int(times.days[~np.isnan(reports.values)][0])
    are_starts = (times.start.weekday() + first - 1) % 7 == 0 if times.start else first % 7 == 1
    taken, other = ("starts", "ending") if are_starts else ("ends", "starting")
    what = f"The counts are a week apart, so each was taken as the total of the week that {taken} on its day."
    return are_starts, [Message(what, " If not, give ", one_of([ReadOption("weeks", other), DAILY]), ".")]


def weeks_among_days(reports: TableCounts, options: ReadOptions, *, are_totals: bool) -> TableCounts:
    """Some agencies keep a row for every day, but put each week's cases on one weekday and none on the others."""
    known = reports.known()
    days = known.times.days
    reported = days[1:][np.diff(known.values) != 0] if are_totals else days[known.values != 0]
    is_weekly = len(reported) >= _FEWEST_WEEKS and not (np.diff(reported) % 7).any()
    if options.step or reports.is_line_list or not is_weekly or not (np.diff(days) == 1).all():
        return reports
    weekly = known.taking(np.flatnonzero((days - reported[0]) % 7 == 0))
    what = f"{reports.name} has cases on one weekday only, so each was taken as the week up to it. If not, give "
    return replace(weekly, wording="week ending", warnings=[*reports.warnings, Message(what, DAILY, ".")])
