"""What kind of thing a cell holds, judged by itself: a name, a number, or a time."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from functools import lru_cache
from itertools import repeat

from ohmori_xl.files.book import CellValue, Sheet
from ohmori_xl.reading.tables.dates import day_spelled, is_date, period_spelled, week_spelled
from ohmori_xl.reading.tables.numbers import looks_numeric, tidy
from ohmori_xl.reading.tables.units import quantity

NO_VALUE = frozenset(("na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "unknown", "missing", "不明", ".", ".."))
_LETTER = re.compile(r"[^\W\d_]|[%‰]")
_DIGIT = re.compile(r"\d")
_LONGEST_LABEL = 200


class Content(Enum):
    WORDS = auto()
    NUMBER = auto()
    DATE = auto()
    DAY = auto()  # `Day 30`
    WEEK = auto()  # `2021-W09`
    OTHER = auto()  # an error, TRUE, or a formula with no stored value


TIMES = (Content.DATE, Content.DAY, Content.WEEK)


def content_of(value: CellValue) -> Content:
    if isinstance(value, str):
        return _content_of_text(value)
    if isinstance(value, float):
        return Content.DATE if is_date(value) else Content.NUMBER
    return Content.OTHER


@lru_cache(maxsize=32_768)
def _content_of_text(text: str) -> Content:
    if len(text) > _LONGEST_LABEL or not _DIGIT.search(text):
        return Content.WORDS
    if text.isdecimal():
        return Content.NUMBER
    if is_date(text):
        return Content.DATE
    if looks_numeric(text):
        return Content.NUMBER
    if day_spelled(text) is not None:
        return Content.DAY
    if week_spelled(text):
        return Content.WEEK
    if period := period_spelled(text):
        return _content_of_text(period[0])
    return Content.NUMBER if quantity(text) else Content.WORDS


def is_data(value: CellValue | None) -> bool:
    if isinstance(value, str):
        return value.isdecimal() or _content_of_text(value) is not Content.WORDS
    return value is not None


def is_numeric_cell(sheet: Sheet, row: int, column: int) -> bool:
    """Whether a cell holds a number, or a formula that may give one."""
    value = sheet.value(row, column)
    if isinstance(value, str):
        return _content_of_text(value) is Content.NUMBER
    return isinstance(value, float) or (row, column) in sheet.formulas


def stored_column(sheet: Sheet, column: int, rows: Iterable[int]) -> list[CellValue | None]:
    """In these filled rows."""
    return list(map(dict.get, map(sheet.rows.__getitem__, rows), repeat(column)))


def has_formulas(sheet: Sheet, column: int, rows: Iterable[int]) -> bool:
    return bool(sheet.formulas) and any(sheet.formulas.are_in(column, rows))


def labels_in(sheet: Sheet, row: int) -> dict[int, str]:
    """The row's cells that could be names."""
    return {
        column: text for column, text in sheet.rows.get(row, {}).items() if isinstance(text, str) and _is_label(text)
    }


@lru_cache(maxsize=32_768)
def _is_label(text: str) -> bool:
    return len(text) <= _LONGEST_LABEL and bool(_LETTER.search(text)) and _content_of_text(text) is Content.WORDS


def worded_rows(sheet: Sheet, rows: Iterable[int]) -> Iterator[int]:
    """Those with a letter in them. Most rows of a table have none, and need no closer look."""
    for row in rows:
        cells = sheet.rows[row].values()
        if str in map(type, cells) and _LETTER.search("".join([cell for cell in cells if type(cell) is str])):
            yield row


def text_of(value: CellValue | None) -> str:
    """A cell as a person would name it."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.15g}"
    text = tidy(str(value))
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text  # as pandas writes whole numbers
