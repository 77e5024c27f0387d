"""Which row of a table of inputs holds which day."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR, MAX_DAYS
from ohmori_xl.engine.definition import Kind
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.reading.inputs.shapes import ChangeList
from ohmori_xl.reading.inputs.switches import find_switches, is_commented, is_struck
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_data, text_of
from ohmori_xl.reading.tables.headers import IGNORE, by_letter, map_option, mapped, offered
from ohmori_xl.reading.tables.keys import Word, ask_for_days, word_of
from ohmori_xl.reading.tables.surroundings import require_whole_fields
from ohmori_xl.reading.tables.times import OPEN, Clock, Times, has_values, is_footer, read_times, undated_rows


@dataclass
class Days:
    rows: dict[int, int] = field(default_factory=dict)  # by day, in day order
    start: date | None = None
    times: Times | None = None  # of every row, in day order
    last: int = 1  # on which anything changes
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_daily(self) -> bool:
        return len(self.rows) == self.last > 1


def days_in_use(
    table: InputTable, reader: CellReader, not_days: set[int], start: date | None
) -> tuple[Days, list[Problem]]:
    """Without the rows that are switched off; and whatever leaves the table's layout in doubt."""
    doubts, mapping = list(table.problems), reader.options.mapping
    try:
        if not doubts:
            rows = [row for row in table.grid.rows if row not in not_days]
            require_whole_fields(table.grid, rows, [*table.columns.values(), *table.keys.columns])
        days = read_days(table, reader, not_days, start)
    except InputError as error:
        doubts += [each for each in error.problems if each.choices or not table.problems]
        days = _rows_as_days(table, not_days)
    if table.is_ours or days.times is None:
        return days, doubts
    others = {} if days.is_daily and not days.problems else table.others
    to_check = [table.row_to_check(row) for row in days.times.rows.tolist()] if others or _has_marks(table) else []
    switches = find_switches(table.sheet, to_check, others, table.header_row, mapping)
    if switches.left_out and not doubts:
        days = read_days(table, reader, not_days | switches.left_out, start or _start_of(days))
    days.warnings += switches.warnings
    return days, doubts + switches.problems + _struck_headers(table, mapping)


def _has_marks(table: InputTable) -> bool:
    """A long table of days needs a look at each row only if some cell is struck through, or some row hidden."""
    return bool(table.place.struck or table.sheet.hidden_rows) or not table.is_plain


def _start_of(days: Days) -> date | None:
    """To leave out the first row must not move the other days."""
    return days.start if days.times and not days.times.is_numbered else None


def _struck_headers(table: InputTable, mapping: Mapping[str, str]) -> list[Problem]:
    problems = []
    for symbol, column in table.columns.items():
        cell, header = (table.sheet, table.header_row, column), table.grid.title(column)
        is_off = is_struck(*cell) or (table.sheet is not table.place and is_commented(*cell))
        if is_off and symbol in table.inputs and not mapped(header, mapping, column):
            answers = one_of(map_option(header, each) for each in (IGNORE, symbol))
            what = Message(f"'{header}' is struck through or commented out. Give ", answers, ".")
            problems.append(Problem(table.sheet.where(table.header_row, column), what))
    return problems


def read_days(table: InputTable, reader: CellReader, not_days: Collection[int] = (), start: date | None = None) -> Days:
    """`not_days` are rows that hold constants, and `start` is the date of day 1 if the sheet states it."""
    if table.is_ours:
        _require_unsorted(table)
    rows = [row for row in table.grid.rows if row not in not_days] if not_days else table.grid.rows
    rows = rows[_length_of_padding(table, rows, reader) :]
    rows = rows[1:] if _begins_with_seed(table, rows) else rows
    times = _read_times(table, rows, reader) if table.keys.main else _counted_rows(table, rows)
    if start:
        times = _from_start(times, start)
    times = times.taking(np.argsort(times.days, kind="stable"))
    _require_within_limit(times)
    by_day = dict(zip(times.days.tolist(), times.rows.tolist(), strict=True))
    last = max(by_day, default=1)
    if times.ends is not None:
        last = min(max(last, int(times.ends.max()) + 1), MAX_DAYS)
    elif times.are_weeks:
        last = min(last + 7, MAX_DAYS)
    days = Days(by_day, times.start, times, last, list(times.problems), list(times.warnings))
    if len(by_day) < len(times.days) and times.ends is None and not isinstance(table, ChangeList):
        days.problems += _days_twice(times)
    if by_day and 1 not in by_day and times.ends is None:
        days.warnings.append(f"The table starts on day {min(by_day)}. Days before it take the defaults.")
    return days


def _require_unsorted(table: InputTable) -> None:
    """On our sheet most inputs copy the cell above, and after a sort that cell is another day's."""
    sheet, column, rows = table.sheet, table.columns.get(DAY, 0), table.grid.rows
    cells = zip(rows, table.grid.cells(column, rows), strict=True)
    typed = {row: day for row, day in cells if isinstance(day, float) and (row, column) not in sheet.formulas}
    days = list(typed.values())
    are_shuffled = days != sorted(days) and len(set(days)) == len(days) and max(days) <= len(rows)
    if are_shuffled and any(map(table.has_formulas, table.inputs.values())):
        row = next(row for row, day in typed.items() if day != row - rows[0] + 1)
        other_way = "go back to an earlier copy" if table.has_formulas(column) else "sort them by n, smallest first"
        what = "the rows were sorted, so each input that copies the cell above now copies another day. "
        raise InputError([Problem(sheet.where(row, column), f"{what}Undo the sort, or {other_way}.")])


def _rows_as_days(table: InputTable, not_days: Collection[int]) -> Days:
    """A stand-in for days that cannot be read yet, with which to look for other questions."""
    rows = [
        row
        for row in table.grid.first_rows
        if row not in not_days and has_values(table.sheet, row, table.value_columns)
    ]
    times = Times(table.sheet, table.keys.main, np.array(rows, np.int64), np.arange(1, len(rows) + 1))
    may_be_changes = len(table.grid.first_rows) == len(table.grid.rows)  # a longer table has a row for every day
    return Days(dict(enumerate(rows, 1)), times=times, last=len(rows) + 1 if may_be_changes else len(rows))


def _length_of_padding(table: InputTable, rows: list[int], reader: CellReader) -> int:
    """How many rows stand above day 1 only so that formulas can look back."""
    if not (table.keys.main and table.filled_results):
        return 0
    length = next((index for index, row in enumerate(rows) if not _is_padding(table, row, reader)), 0)
    is_only_day_0 = length == 1 and text_of(table.sheet.value(rows[0], table.keys.day)) == "0"
    return 0 if is_only_day_0 else length  # that may be the first day, so it is judged as a seed


def _is_padding(table: InputTable, row: int, reader: CellReader) -> bool:
    """It has no day from 1 on, and no epidemic: its results are 0, or are typed above the rows of formulas."""
    sheet, results = table.sheet, table.filled_results.values()

    def are_zero(columns: Iterable[int]) -> bool:
        values = (reader.value_or_stored(sheet, row, column) for column in columns)
        return all(text_of(value) in ("", "0") or not is_data(value) for value in values)

    day = text_of(reader.value_or_stored(sheet, row, table.keys.main))
    starts = [column for symbol, column in table.inputs.items() if table.model.inputs[symbol].kind is Kind.INITIAL]
    is_above_formulas = table.is_live and not any((row, column) in sheet.formulas for column in results)
    if not is_data(day):
        is_idle = is_above_formulas or are_zero((*results, *table.inputs.values()))
        return is_footer(sheet, row, results) or (is_idle and are_zero(starts))
    if not table.keys.day:  # a date does not say whether it is before day 1
        return is_above_formulas and are_zero((*results, *starts))
    is_before_day_1 = day == "0" or day.startswith("-")
    return is_before_day_1 and are_zero(starts) and (are_zero(results) or (is_above_formulas and day != "0"))


def _begins_with_seed(table: InputTable, rows: list[int]) -> bool:
    """A row for day 0 that only gives day 1's formulas something to refer to."""
    if [text_of(cell) for cell in table.grid.cells(table.keys.day, rows[:1])] != ["0"] or len(rows) < 2:
        return False
    sheet, row = table.sheet, rows[0]
    is_next_day = text_of(sheet.value(rows[1], table.keys.day)) == "1" or (rows[1], table.keys.day) in sheet.formulas
    if table.inputs and not has_values(sheet, row, table.inputs.values()):
        return is_next_day
    results = table.filled_results.values()
    has_no_formulas = table.is_live and not any((row, column) in sheet.formulas for column in results)
    are_zero = bool(results) and all(text_of(sheet.value(row, column)) in ("", "0") for column in results)
    return is_next_day and (are_zero or has_no_formulas)


def _read_times(table: InputTable, rows: list[int], reader: CellReader) -> Times:
    _require_one_clock(table)
    options = (
        replace(reader.options, dates=None) if table.is_ours and reader.options.dates == "swapped" else reader.options
    )
    times = read_times(Clock(table.sheet, rows, table.keys, reader, options), dates_rule=False)
    if isinstance(table, ChangeList):
        times = _with_opening_rows(table, times, rows)
    problems, warnings = undated_rows(times, rows, table.value_columns)
    are_weeks = times.are_weeks or (not times.is_numbered and word_of(table.grid.title(times.column)) is Word.WEEK)
    return replace(times, are_weeks=are_weeks, problems=times.problems + problems, warnings=times.warnings + warnings)


def _with_opening_rows(table: ChangeList, times: Times, rows: list[int]) -> Times:
    """In a list of changes, those above the first day hold from day 1, as do starting values anywhere."""
    first_dated = times.rows.min(initial=max(rows, default=0) + 1)

    def needs_no_day(row: int) -> bool:
        definition = table.model.inputs.get(table.symbols[row])
        return row < first_dated or definition is None or definition.kind is Kind.INITIAL

    undated = [row for row in rows if row in table.symbols and not table.has_day(row)]
    opening = np.array(list(filter(needs_no_day, undated)), np.int64)
    ends = None if times.ends is None else np.append(np.full(len(opening), OPEN), times.ends)
    return replace(
        times, rows=np.append(opening, times.rows), days=np.append(np.ones_like(opening), times.days), ends=ends
    )


def _require_one_clock(table: InputTable) -> None:
    """A column headed just n or date wins over others like it, unless they head a second table beside the first."""
    grid, inputs = table.grid, table.inputs.values()
    for rival, first in table.keys.rivals.items():
        left, right = sorted((rival, first))
        is_beside = any(left < column < right for column in inputs) and any(right < column for column in inputs)
        is_outranked = grid.title(first) in (DAY, DATE) and grid.title(rival) != grid.title(first)
        if (is_outranked and not is_beside) or grid.cells(rival, grid.rows) == grid.cells(first, grid.rows):
            continue
        what = Message(f"'{grid.title(rival)}' is a second column of days, beside '{grid.title(first)}'. ")
        if is_beside:
            what += "Put all the inputs in one table, with one column of days."
        else:
            what += Message("Give ", one_of(map_option(by_letter(each), IGNORE) for each in (rival, first)), ".")
        raise InputError([Problem(table.sheet.where(table.header_row, rival), what)])


def _counted_rows(table: InputTable, rows: list[int]) -> Times:
    """With no column of days, the rows are days 1, 2, 3... A gap, or any other column, would leave that in doubt."""
    sheet, columns = table.sheet, table.value_columns
    rows = [row for row in rows if has_values(sheet, row, columns) and not is_footer(sheet, row, columns)]
    times = Times(sheet, min(columns, default=1), np.array(rows, np.int64), np.arange(1, len(rows) + 1))
    unknown = [column for column in table.grid.columns if column not in table.columns.values()]
    if table.keys.until or (len(rows) > 1 and unknown):
        raise InputError([_or_versions(table, ask_for_days(table.grid, unknown))])
    if len(rows) > 1:
        times.warnings.append("There is no column of days or dates, so the rows were taken as days 1, 2, 3 and so on.")
    if gap := next((row for index, row in enumerate(rows) if row != rows[0] + index), None):
        what = "there is a gap above this row, and no column of days to say which day it is. Add one, headed n."
        times.problems.append(Problem(sheet.where(gap, times.column), what))
    return times


def _or_versions(table: InputTable, question: Problem) -> Problem:
    """The numbers over a table's columns may count scenarios, and not days."""
    if table.sheet is table.place:
        return question
    names = [text_of(cell) for cell in table.grid.sample(table.grid.columns[0])]
    answers = offered([ReadOption("values", name, name) for name in names] or [ReadOption("values")])
    return Problem(
        question.where, Message(question.message, " If the columns are scenarios, choose with ", answers, ".")
    )


def _from_start(times: Times, start: date) -> Times:
    if not times.is_numbered and (times.days + (times.start or start).toordinal() > start.toordinal()).all():
        return times.counted_from(start)
    if times.start not in (None, start):
        what = f"by this table day 1 is {times.start}, but the sheet gives the start as {start}. Make them agree."
        raise InputError([Problem(times.where(int(times.days.argmin())), what)])
    return replace(times, start=start)


def _require_within_limit(times: Times) -> None:
    if times.sheet.is_cut_short:
        raise InputError(f"{times.sheet.name or 'the table'} has over {MAX_DAYS:,} days, the most that can be run.")
    if times.start and len(times.days) and not FIRST_YEAR <= times.start.year <= LAST_YEAR:
        what = f"day 1 is {times.start}, but must lie from {FIRST_YEAR} to {LAST_YEAR}. Check the year."
        raise InputError([Problem(times.where(0), what)])
    if (late := times.days > MAX_DAYS).any():
        index = int(late.argmax())
        what = f"this is day {times.days[index]:,}, and the most that can be run is {MAX_DAYS:,}."
        raise InputError([Problem(times.where(index), what)])


def _days_twice(times: Times) -> list[Problem]:
    return [
        Problem(
            times.where(index + 1),
            f"day {times.days[index]} is also in {times.where(index)}. Correct it, or delete one row.",
        )
        for index in np.flatnonzero(np.diff(times.days) == 0).tolist()
    ]
