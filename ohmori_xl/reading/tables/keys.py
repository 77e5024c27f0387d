"""Which columns of a table tell the time, by their headers and by what they hold.

A table whose days run across is seen with rows and columns exchanged, so that it reads like any other.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ohmori_xl.base.errors import Problem
from ohmori_xl.base.hints import Message, one_of
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.files.book import CellValue, DateNumber, Formulas, Sheet
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.content import TIMES, Content, content_of, is_data, labels_in, text_of
from ohmori_xl.reading.tables.dates import period_spelled
from ohmori_xl.reading.tables.finder import Grid
from ohmori_xl.reading.tables.headers import WEEK, as_symbol, by_letter, letters, map_option, mapped
from ohmori_xl.reading.tables.numbers import tidy
from ohmori_xl.reading.tables.units import unit_named

_WITHIN = 60  # filled rows from the top

_LATEST_COMPACT_DATE = 22_001_231


class Word(Enum):
    """What a header says, in the order in which columns are preferred."""

    FROM = auto()
    DAY = auto()
    DATE = auto()
    WEEK = auto()
    UNTIL = auto()
    LENGTH = auto()
    MONTH = auto()
    YEAR = auto()


_DAYS_OF_1900 = 366
_RECENT_SERIALS = range(36_526, 51_136)  # 2000 to 2039
_PATTERNS = {
    Word.FROM: words.FROM_HEADER,
    Word.DAY: words.DAY_HEADER,
    Word.DATE: words.DATE_HEADER,
    Word.WEEK: words.WEEK_HEADER,
    Word.UNTIL: words.UNTIL_HEADER,
    Word.LENGTH: words.LENGTH_HEADER,
    Word.MONTH: words.MONTH_HEADER,
    Word.YEAR: words.YEAR_HEADER,
}
_WORD_OF_MAPPING = {DAY: Word.DAY, DATE: Word.DATE, WEEK: Word.WEEK}


@dataclass
class Keys:
    """Columns, with 0 for one that the table lacks."""

    day: int = 0
    date: int = 0
    week: int = 0
    year: int = 0
    month: int = 0
    day_of_month: int = 0
    until: int = 0
    length: int = 0
    days_in_length: int = 1
    wording: str = ""  # of the headers, which may say what kind of weeks they are
    is_named: bool = False  # a header says that its column tells the time
    rivals: dict[int, int] = field(default_factory=dict)  # a column that would serve as well, and the one taken

    @property
    def main(self) -> int:
        return self.day or self.date or self.day_of_month or self.week

    @property
    def end_column(self) -> int:
        return self.until or self.length or self.main

    @property
    def columns(self) -> set[int]:
        every = {self.day, self.date, self.week, self.year, self.month, self.day_of_month, self.until, self.length}
        return every - {0}


@lru_cache(maxsize=4096)
def word_of(header: str) -> Word | None:
    """A remark in brackets or after a colon is passed over: `Date (UTC)`, `n: Date`."""
    spellings = (letters(as_symbol(header)), letters(re.split(r"[(\[:\n]", tidy(header))[0]))
    return next(
        (word for text in spellings for word, pattern in _PATTERNS.items() if re.fullmatch(pattern, text)), None
    )


def find_keys(grid: Grid, mapping: Mapping[str, str], taken: Collection[int] = (), *, any_dates: bool = False) -> Keys:
    """Dates under some other header are used only if no header names the time, unless `any_dates`."""
    said = {column: mapped(grid.headers.get(column, ""), mapping, column) for column in grid.columns}
    chosen = {column: _WORD_OF_MAPPING[word] for column, word in said.items() if word in _WORD_OF_MAPPING}
    free = [column for column, word in said.items() if word is None and column not in taken]
    meanings = {column: word for column in free if (word := word_of(grid.headers.get(column, "")))}
    if any(as_symbol(grid.headers[column]) == DAY for column in meanings):  # then N is a number of people
        meanings = {column: word for column, word in meanings.items() if as_symbol(grid.headers[column]) != "N"}
    keys = Keys()
    for group in (chosen, meanings):
        preferred = sorted(group, key=lambda column: (group[column].value, grid.title(column) not in (DAY, DATE)))
        _take_named(keys, grid, {column: group[column] for column in preferred})
    keys.is_named = bool(keys.main)
    if keys.month and keys.day:
        keys.day_of_month = _day_of_month(keys, grid)
    if not keys.main or (any_dates and not keys.date):
        _take_unnamed(keys, grid, [column for column in free if column not in keys.columns])
    keys.wording = " ".join(grid.title(column) for column in sorted(keys.columns))
    _drop_the_idle(keys)
    return keys


def _take_named(keys: Keys, grid: Grid, meanings: dict[int, Word]) -> None:
    # Then `from` is the start, whatever else there is.
    has_ends = bool({Word.UNTIL, Word.LENGTH} & {*meanings.values()})
    given = keys.columns  # by the user, so that nothing rivals them
    for column, word in meanings.items():
        header = grid.headers.get(column, "")
        if word is Word.DAY and Word.FROM in meanings.values() and letters(header) in words.NUMBER_OF_DAYS_HEADERS:
            word = Word.LENGTH
        if not (role := _role(word, grid, column)):
            continue
        first = getattr(keys, role)
        if not first:
            setattr(keys, role, column)
        elif role in ("day", "date") and first not in given and (meanings[first] is word or not has_ends):
            keys.rivals[column] = first
        if role == "length" and words.WEEK.search(header):
            keys.days_in_length = 7


def _role(word: Word, grid: Grid, column: int) -> str | None:
    """The field of Keys that a column fills. What it holds has the last word."""
    content = usual_content(grid, column)
    if word is Word.YEAR or (word is Word.MONTH and content is not Content.DATE):
        return word.name.lower()
    if content is Content.WORDS and not any(re.search(r"\d", text_of(cell)) for cell in grid.sample(column)):
        return None  # weekdays under `day`, or places under `from` and `to`
    if word in (Word.UNTIL, Word.LENGTH):
        return word.name.lower()
    if content is Content.DATE:
        return "date"
    near_header = [text_of(grid.sheet.value(grid.header_row + down, column)) for down in (0, 1)]
    if word is Word.WEEK or content is Content.WEEK or any(map(words.WEEK.search, near_header)):
        return "week"
    if word is Word.DAY or content is Content.DAY:
        return "day"
    if any(isinstance(cell, DateNumber) and cell > _DAYS_OF_1900 for cell in grid.sample(column)):
        return "date"  # before 1954, a date's number is as small as a day's
    if _are_years_and_weeks(grid, column):
        return "week"
    are_small = any(text.isdecimal() and int(text) <= MAX_DAYS for text in map(text_of, grid.sample(column)))
    return "day" if are_small else "date"


def _are_years_and_weeks(grid: Grid, column: int) -> bool:
    """202009 is no date, and 202013 is no month. 201013 could be 13 October 2020."""
    texts = {text for text in map(text_of, grid.cells(column, grid.rows)) if text.isdecimal()}
    if not all(re.fullmatch(r"(19|20)\d\d[0-5]\d", text) for text in texts):
        return False
    return any(int(text[4:]) > 12 for text in texts) and any(int(text[2:4]) > 12 for text in texts)


def are_serial_dates(grid: Grid, column: int) -> bool:
    """Dates that have lost their format, such as 44256, under a header such as `date_onset`."""
    is_named = any(word_of(word) is Word.DATE for word in re.split(r"[\W_]+", grid.title(column)))
    numbers = [int(text) for text in map(text_of, grid.sample(column)) if text.isdecimal()]
    return is_named and bool(numbers) and all(number in _RECENT_SERIALS for number in numbers)


def usual_content(grid: Grid, column: int) -> Content | None:
    kinds = Counter(map(content_of, grid.sample(column)))
    del kinds[Content.OTHER]
    return max(kinds, key=lambda kind: (kinds[kind], kind is not Content.WORDS), default=None)


def _day_of_month(keys: Keys, grid: Grid) -> int:
    """Beside a month, `day` is the day of that month. `n` never is."""
    column = keys.day
    if letters(grid.title(column)) not in words.DAY_OF_MONTH_HEADERS or any(map(_is_past_31, grid.sample(column))):
        return 0
    keys.day = 0
    return column


def _is_past_31(cell: CellValue) -> bool:
    return text_of(cell).isdecimal() and int(text_of(cell)) > 31


def _take_unnamed(keys: Keys, grid: Grid, columns: list[int]) -> None:
    found: dict[str, list[int]] = {}
    for column in columns:
        if is_data(grid.sheet.value(grid.header_row, column)):
            continue  # then this is no header row
        content, sample = usual_content(grid, column), grid.sample(column)
        are_periods = letters(grid.title(column)) in words.PERIOD_HEADERS and any(
            isinstance(cell, str) and period_spelled(cell) for cell in sample
        )
        if content and content in TIMES:
            found.setdefault(content.name.lower(), []).append(column)
        elif are_periods:
            found.setdefault("day", []).append(column)
        elif not keys.main and are_serial_dates(grid, column):
            found.setdefault("date", []).append(column)
    for role, candidates in found.items():
        if getattr(keys, role) or (keys.is_named and role != "date"):
            continue
        # A date that is the same in every row says when the file was made.
        changing = [column for column in candidates if len(set(grid.cells(column, grid.rows)) - {None}) > 1]
        if keys.is_named and not changing:
            continue
        first, *others = [column for column in changing if len(set(grid.sample(column))) > 1] or changing or candidates
        setattr(keys, role, first)
        keys.rivals |= dict.fromkeys(others, first)


def _drop_the_idle(keys: Keys) -> None:
    """Columns that the others make needless are the user's own."""
    if not keys.day_of_month:
        keys.month = 0
    if keys.day and not (keys.date or keys.month):
        keys.year = 0
    if keys.main != keys.week:
        keys.week = 0
    if keys.until:
        keys.length = 0
    if keys.main == keys.week:
        keys.days_in_length = 7


class TurnedSheet(Sheet):
    """Messages name the cells of the real sheet, and formulas are evaluated there."""

    def __init__(self, origin: Sheet, rows: Iterable[int]) -> None:
        super().__init__(origin.name, origin.hidden)
        self.origin, self.origin_rows = origin, set(rows)
        for row in sorted(self.origin_rows):
            for column, value in origin.rows[row].items():
                self.rows.setdefault(column, {})[row] = value
        self.formulas = Formulas(
            {(column, row): "" for row in self.origin_rows for column in origin.formulas.in_row(row)}
        )

    def where(self, row: int, column: int) -> str:
        return self.origin.where(column, row)


def real_cell(sheet: Sheet, row: int, column: int) -> tuple[Sheet, int, int]:
    return (sheet.origin, column, row) if isinstance(sheet, TurnedSheet) else (sheet, row, column)


def real_sheet(sheet: Sheet) -> Sheet:
    return sheet.origin if isinstance(sheet, TurnedSheet) else sheet


def rows_of_times(sheet: Sheet) -> Iterator[tuple[int, list[int]]]:
    """Each row along which days may run, with the columns that hold them."""
    for row in sorted(sheet.rows)[:_WITHIN]:
        cells = sorted(sheet.rows[row].items())
        if times := [column for column, cell in cells if content_of(cell) in TIMES]:
            yield row, times
            continue
        numbers = {column: text_of(cell) for column, cell in cells if is_data(cell)}
        is_named = any(map(word_of, labels_in(sheet, row).values()))
        if len(numbers) > 1 and (is_named or _count_upward(list(numbers.values()))):
            yield row, list(numbers)


def _count_upward(texts: list[str]) -> bool:
    return all(map(str.isdecimal, texts)) and all(int(one) < int(other) for one, other in pairwise(texts))


def ask_for_days(grid: Grid, unknown: Iterable[int]) -> Problem:
    """Only a column of whole numbers that keep going up is offered, and not one of months or hours."""
    what = Message("no column says on which day each row begins. Add one, headed n or date")
    for column in unknown:
        texts, title = [text_of(cell) for cell in grid.sample(column)], grid.title(column)
        if word_of(title) or unit_named(title) or not (texts and all(map(str.isdecimal, texts))):
            continue
        numbers = np.array(texts, float)
        if (np.diff(numbers) > 0).all() and numbers.max() <= _LATEST_COMPACT_DATE:
            name = grid.headers.get(column) or by_letter(column)
            meanings = [DATE] if numbers.min() > MAX_DAYS else [DAY, WEEK]
            answers = one_of(map_option(name, each) for each in meanings)
            where = grid.sheet.where(max(grid.header_row, 1), column)
            return Problem(where, Message(what, ", or say what this one counts with ", answers, "."))
    return Problem(grid.sheet.where(max(grid.header_row, 1), grid.columns[0]), what + ".")
