"""The day of each row of a table, from day numbers, dates, parts of dates or weeks.

Of rows that hold numbers but have no day, totals and notes are passed over aloud, and any other stops the run.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed, number
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import CellValue, ErrorValue, Sheet
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_numeric_cell, labels_in, text_of
from ohmori_xl.reading.tables.date_column import (
    DateColumn,
    Ints,
    cross_a_year,
    first_days,
    in_step,
    stray_date,
    with_years,
)
from ohmori_xl.reading.tables.dates import Week, day_spelled, full_year, is_date, month_named, period_spelled, week_in
from ohmori_xl.reading.tables.headers import IGNORE, by_letter, map_option
from ohmori_xl.reading.tables.keys import Keys

Cells = list[CellValue | None]

OPEN = 0  # the end of a period that has none
_LARGEST_DAY = 10**9  # far past any limit, and safe to hold as an integer

_FOOTER_FORMULA = when_needed(r"(SUM|SUBTOTAL|AVERAGE|MAX|MIN|COUNTA?|MEDIAN)\(.*:")


class Marks(NamedTuple):
    """For each row, a day number or a date's ordinal; NaN where it has none."""

    column: int
    first: Floats
    last: Floats | None = None  # if the rows are periods
    are_dates: bool = False
    are_weeks: bool = False


@dataclass
class Clock:
    sheet: Sheet
    rows: Sequence[int]
    keys: Keys
    reader: CellReader
    options: ReadOptions
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def day_numbers(self) -> Marks | None:
        if not self.keys.day:
            return None
        first, last = self._periods(self.keys.day)
        numbers = self._numbers(first)
        if np.isnan(numbers).all():
            return None
        return self._marks(self.keys.day, numbers, last, None if last is None else self._numbers(last))

    def dates(self, numbers: Marks | None) -> Marks | None:
        if self.keys.date:
            return self._written_dates(self.keys.date, numbers)
        if self.keys.month and self.keys.day_of_month:
            return self._dates_in_parts()
        return self._weeks_of_years() if self.keys.week else None

    def week_numbers(self) -> Marks | None:
        """Weeks with no year: week 1 is days 1 to 7."""
        if not self.keys.week:
            return None
        first, last = self._periods(self.keys.week)
        numbers = _week_numbers(first)
        origin = 0 if (numbers == 0).any() else 1
        ends = None if last is None else 7 * (_week_numbers(last) - origin + 1)
        self.warnings.append(f"The table counts weeks, so week {origin} is days 1 to 7, the next 8 to 14, and so on.")
        return self._marks(self.keys.week, 7 * (numbers - origin) + 1, last, ends, are_weeks=True)

    def _cells(self, column: int) -> Cells:
        cells, problems = self.reader.column(self.sheet, column, self.rows, "the day", fill_merged=True)
        self.problems += problems
        return cells

    def _periods(self, column: int) -> tuple[Cells, Cells | None]:
        """The first day of each row as it is written, and its last, if the table gives those."""
        cells = self._cells(column)
        if self.keys.until and column == self.keys.main:
            ends = self._cells(self.keys.until)
            return cells, [None if text_of(cell).casefold() in words.NO_END else cell for cell in ends]
        texts = [cell for cell in set(cells) if isinstance(cell, str) and not (cell.isdecimal() or is_date(cell))]
        periods = {text: found for text in texts if (found := period_spelled(text))}
        if not periods:
            return cells, None
        pairs = [periods.get(str(cell), (cell, cell)) for cell in cells]
        return [first for first, _ in pairs], [last for _, last in pairs]

    def _marks(
        self,
        column: int,
        first: Floats,
        written_ends: Cells | None = None,
        last: Floats | None = None,
        *,
        are_dates: bool = False,
        are_weeks: bool = False,
    ) -> Marks:
        if self.keys.length and column == self.keys.main and written_ends is None:
            written_ends = self._cells(self.keys.length)
            last = first + self._numbers(written_ends) * self.keys.days_in_length - 1
        if written_ends is not None and last is not None:
            for index in np.flatnonzero(np.isnan(last) & ~np.isnan(first)).tolist():
                if written_ends[index] is not None:
                    what = f"the end, '{written_ends[index]}', cannot be read. Write it as the start is written."
                    self.problems.append(Problem(self.sheet.where(self.rows[index], self.keys.end_column), what))
        return Marks(column, first, last, are_dates, are_weeks)

    def _numbers(self, cells: Cells) -> Floats:
        return self.reader.numbers.column(cells, self._whole_number)[0]

    def _whole_number(self, cell: CellValue) -> float:
        day = day_spelled(cell) if isinstance(cell, str) else None
        return self.reader.number(cell, is_count=True) if day is None else day

    def _written_dates(self, column: int, numbers: Marks | None) -> Marks:
        first, last = self._periods(column)
        each = 1 if last is None else 2
        cells = first if last is None else [cell for pair in zip(first, last, strict=True) for cell in pair]
        years = np.repeat(self._years(), each) if self.keys.year else None
        ordinals = self._date_column(cells, column, each).ordinals(
            np.repeat(numbers.first, each) if numbers else None, years
        )
        ends = None if last is None else _or_nan(ordinals[1::2])
        return self._dated(column, ordinals[::each], last, ends)

    def _dates_in_parts(self) -> Marks:
        months = _filled_down(self.reader.numbers.column(self._cells(self.keys.month), _part_of_date)[0])
        days = self.reader.numbers.column(self._cells(self.keys.day_of_month), _part_of_date)[0]
        cells = [
            f"{day:.0f} {date(2000, int(month), 1):%b}" if 1 <= month <= 12 else None
            for month, day in zip(months, days, strict=True)
        ]
        years = self._years() if self.keys.year else None
        return self._dated(
            self.keys.day_of_month, self._date_column(cells, self.keys.day_of_month).ordinals(years=years)
        )

    def _weeks_of_years(self) -> Marks | None:
        column, options = self.keys.week, self.options
        cells, last = self._periods(column)
        found = [None if cell is None else week_in(cell) for cell in cells]
        example = next((index for index, week in enumerate(found) if week), None)
        if example is None:
            return None
        where = self.sheet.where(self.rows[example], column)
        if self.keys.year:
            years = np.nan_to_num(self._years()).astype(int).tolist()
            found = [week and Week(week.year or year, week.number) for week, year in zip(found, years, strict=True)]
        elif not any(week and week.year for week in found):
            if options.year is None and cross_a_year(found):
                what = "the weeks run from one year into another. Give the first of those with "
                raise InputError([Problem(where, Message(what, ReadOption("year"), "."))])
            if options.year is None:
                return None
            found = with_years(found, options.year)
        if last is not None:
            raise InputError([Problem(where, "periods cannot be given in weeks of a year. Give their dates.")])
        ordinals, warnings = first_days(found, f"{self.keys.wording} {cells[example]}", options.weeks, where)
        self.warnings += warnings
        for row, week, ordinal in zip(self.rows, found, ordinals, strict=True):
            if week and week.year and week.number == 53 and not ordinal:
                what = f"{week.year} has no week 53. If this is the last week of {week.year - 1}, give it that year."
                raise InputError([Problem(self.sheet.where(row, column), what)])
        return self._dated(column, ordinals, are_weeks=True)

    def _years(self) -> Floats:
        return _filled_down(self.reader.numbers.column(self._cells(self.keys.year), _year)[0])

    def _date_column(self, cells: Sequence[object], column: int, each_row: int = 1) -> DateColumn:
        def where(index: int) -> str:
            return self.sheet.where(self.rows[index // each_row], column)

        return DateColumn(cells, where, self.reader.book.epoch, self.options)

    def _dated(
        self,
        column: int,
        ordinals: Ints,
        ends: Cells | None = None,
        last: Floats | None = None,
        are_weeks: bool = False,
    ) -> Marks:
        index = stray_date(ordinals, trusts_order=self.options.missing is not None)
        if index is not None:
            usual = date.fromordinal(int(np.median(ordinals[ordinals > 0])))
            what = f"{date.fromordinal(ordinals[index])} lies far from the other dates, around {usual}. Correct it."
            raise InputError([Problem(self.sheet.where(self.rows[index], column), what)])
        return self._marks(column, _or_nan(ordinals), ends, last, are_dates=True, are_weeks=are_weeks)


def _or_nan(ordinals: Ints) -> Floats:
    return np.where(ordinals > 0, ordinals, np.nan)


def _week_numbers(cells: Cells) -> Floats:
    found = (None if cell is None else week_in(cell) for cell in cells)
    return np.array([week.number if week else np.nan for week in found], float)


def _part_of_date(cell: CellValue) -> float:
    text = text_of(cell)
    if found := re.fullmatch(rf"(\d{{1,4}})[{words.YEAR_MARK}{words.MONTH_MARK}{words.DAY_MARK}]?", text):
        return float(found[1])
    return month_named(text)


def _year(cell: CellValue) -> float:
    written = _part_of_date(cell)
    return full_year(f"{written:.0f}") if written >= 10 else 0  # 3 may be the year of an era


def _filled_down(numbers: Floats) -> Floats:
    """A year or a month is often written only where it changes."""
    latest = np.maximum.accumulate(np.where(np.isnan(numbers), 0, np.arange(len(numbers))))
    return np.asarray(numbers[latest])


@dataclass(frozen=True)
class Times:
    """An entry for each row that has a day, in the order of the sheet."""

    sheet: Sheet
    column: int  # that tells the day
    rows: Ints
    days: Ints  # from 1
    ends: Ints | None = None  # the last day of each row's period, if the rows are periods
    start: date | None = None
    is_numbered: bool = True  # the table itself says which is day 1; otherwise that is its earliest date
    are_weeks: bool = False  # each day is the first of a numbered week
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @cached_property
    def runs(self) -> list[slice]:
        return self.sheet.runs(self.rows.tolist())

    def where(self, index: int) -> str:
        return self.sheet.where(int(self.rows[index]), self.column)

    def moment(self, day: int) -> str:
        return str(date.fromordinal(self.start.toordinal() + int(day) - 1)) if self.start else f"day {day}"

    def taking(self, indices: Ints) -> "Times":
        ends = None if self.ends is None else self.ends[indices]
        return replace(self, rows=self.rows[indices], days=self.days[indices], ends=ends)

    def counted_from(self, start: date) -> "Times":
        """With day 1 on this date."""
        shift = 0 if self.start is None else (self.start - start).days
        ends = None if self.ends is None else np.where(self.ends == OPEN, OPEN, self.ends + shift)
        return replace(self, days=self.days + shift, ends=ends, start=start)


def read_times(clock: Clock, *, dates_rule: bool) -> Times:
    """Where day numbers and dates are out of step, either the dates rule or it is a problem."""
    numbers = clock.day_numbers()
    dates = clock.dates(numbers)
    if dates is not None and numbers is not None:
        ordinals = np.nan_to_num(dates.first).astype(np.int64)
        has_all = not (np.isnan(numbers.first) & (ordinals > 0)).any()
        is_steady = in_step(ordinals, numbers.first)
        if (dates_rule and not (is_steady and has_all and np.nanmin(numbers.first) >= 1)) or (
            not is_steady and _is_day_of_month(numbers, dates)
        ):
            numbers = None
    marks = numbers or dates or clock.week_numbers()
    if marks is None:
        empty = np.zeros(0, np.int64)
        return Times(clock.sheet, clock.keys.main, empty, empty, problems=clock.problems)
    times = _counted(clock, marks)
    return _with_start(times, clock, numbers, dates) if numbers and dates else times


def _is_day_of_month(numbers: Marks, dates: Marks) -> bool:
    both = ~np.isnan(numbers.first + dates.first)
    days = [date.fromordinal(int(ordinal)).day for ordinal in dates.first[both]]
    return bool(both.any()) and np.array_equal(days, numbers.first[both])


def _counted(clock: Clock, marks: Marks) -> Times:
    """From day 1, whether the table counts from 0, from 1 or by the calendar."""
    has_day = ~np.isnan(marks.first)
    first, rows = marks.first[has_day], np.array(clock.rows, np.int64)[has_day]
    warnings = list(clock.warnings)
    origin, start = 1.0, None
    if marks.are_dates and len(first):
        origin = first.min()
        start = date.fromordinal(int(origin))
    elif (first == 0).any():
        origin = 0.0
        warnings.append("The table counts from day 0, and the model from day 1, so each day's number is 1 higher here.")
    if (wrong := (first < origin) | (first % 1 != 0) | (first > _LARGEST_DAY)).any():
        what = f"the day is {number(first[wrong][0])}, but days are whole numbers, counted from 1."
        raise InputError([Problem(clock.sheet.where(int(rows[wrong][0]), marks.column), what)])
    ends = (
        None
        if marks.last is None or np.isnan(marks.last).all()
        else _ends(clock, marks.last[has_day], first, rows, origin)
    )
    days = (first - origin + 1).astype(np.int64)
    return Times(
        clock.sheet,
        marks.column,
        rows,
        days,
        ends,
        start,
        not marks.are_dates,
        marks.are_weeks,
        warnings,
        clock.problems,
    )


def _ends(clock: Clock, last: Floats, first: Floats, rows: Ints, origin: float) -> Ints:
    is_open = np.isnan(last)
    if (wrong := ~is_open & ((last < first) | (last % 1 != 0) | (last > _LARGEST_DAY))).any():
        what = "this period must end on a whole day, and no earlier than it begins. Correct its end."
        raise InputError([Problem(clock.sheet.where(int(rows[wrong][0]), clock.keys.end_column), what)])
    return np.where(is_open, OPEN, last - origin + 1).astype(np.int64)


def _with_start(times: Times, clock: Clock, numbers: Marks, dates: Marks) -> Times:
    """Dates beside day numbers give the date of day 1, and must keep step with them."""
    starts = dates.first[~np.isnan(numbers.first)] - times.days + 1
    known = starts[starts > 0]
    start = date.fromordinal(int(known[0])) if len(known) else None
    is_filled = np.array([times.sheet.value(row, dates.column) not in (None, "") for row in times.rows.tolist()], bool)
    wrong = is_filled & (starts != (start.toordinal() if start else 0))
    if not wrong.any():
        return replace(times, start=start)
    index = int(wrong.argmax())
    fault = f"does not fit day {times.days[index]}, as day 1 is {start}" if starts[index] > 0 else "cannot be read"
    answers = (map_option(by_letter(dates.column), IGNORE), " to follow the day numbers")
    problem = Problem(
        times.sheet.where(int(times.rows[index]), dates.column),
        Message(f"the date {fault}. Correct it, or give ", *answers, "."),
    )
    return replace(times, start=start, problems=[*times.problems, problem])


def has_values(sheet: Sheet, row: int, columns: Iterable[int]) -> bool:
    return any(is_numeric_cell(sheet, row, column) for column in columns)


def is_footer(sheet: Sheet, row: int, columns: Iterable[int]) -> bool:
    has_word = any(map(words.FOOTER.search, labels_in(sheet, row).values()))
    return has_word or any(_FOOTER_FORMULA.match(sheet.formula(row, column) or "") for column in columns)


def _heads_a_restart(times: Times, row: int, columns: Collection[int]) -> bool:
    """Words in a column of values, after which the days go back."""
    if not labels_in(times.sheet, row).keys() & columns:
        return False
    before, after = times.days[times.rows < row], times.days[times.rows > row]
    return len(before) > 1 and len(after) > 0 and before[0] < before[-1] and after[0] < before[-1]


def undated_rows(times: Times, rows: Iterable[int], columns: Collection[int]) -> tuple[list[Problem], list[str]]:
    """The problems and warnings for those of the rows that `times` lacks. `columns` hold the values."""
    sheet, dated = times.sheet, set(times.rows.tolist())
    last_row = max(dated, default=0)
    problems, footers = [], []
    for row in sorted(set(rows) - dated):
        key = sheet.value(row, times.column)
        if _heads_a_restart(times, row, columns):
            what = "the days start again under these words, as if another table began. Give it a sheet of its own."
            problems.append(Problem(sheet.where(row, times.column), what))
        if not (has_values(sheet, row, columns) or isinstance(key, ErrorValue)):
            continue
        is_note = isinstance(key, str) and row > last_row and not re.search(r"\d", key)
        if is_note or is_footer(sheet, row, columns):
            footers.append(sheet.where(row, times.column))
        else:
            fault = "this row has values but no day" if key is None else f"'{key}' is not a day number or a date"
            problems.append(Problem(sheet.where(row, times.column), f"{fault}. Type its day, or delete the row."))
    warning = f"Ignored as totals or notes, since they have no day: the values beside {listed(footers, 5)}."
    return problems, [warning] if footers else []
