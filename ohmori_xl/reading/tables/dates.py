"""One cell as a date, or as a day, week or period that is written out: `Day 30`, `2021-W09`, `30 to 60`."""

import re
from calendar import monthrange
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR, MAX_DAYS
from ohmori_xl.files.book import DateNumber
from ohmori_xl.reading.tables.numbers import tidy

NO_YEAR = 4  # stands in for the year of a date that has none. It is a leap year

_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_YEAR_BEFORE_ERA = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_LAST_SERIAL = 100_000  # in the year 2173
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_TIME = re.compile(r"[T ,]+\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ?|\((.|[a-z]{3}|.曜日?)\)$|.曜日$", re.IGNORECASE)
_MONTH_AND_DAY = r" ?[-/.年년_] ?(\d\d?) ?[-/.月월_] ?(\d\d?) ?[日일.]?"
_NAMED_MONTH = r"(?:(\d\d?)(?:st|nd|rd|th)?[-/. ]*([^\W\d]{3,})|([^\W\d]{3,})\W+(\d\d?)(?:st|nd|rd|th)?)"

_DAY = re.compile(r"(?:from )?(?:days?|d|n ?=|t ?=)[ _]?(\d{1,9})|第?(\d{1,9})日目")
_WEEK_WORD = r"(?:epi ?)?(?:weeks?|wk|w|kw|ew|se)\.?[ _]?"
_WEEK = re.compile(
    rf"(?:(?P<year>\d{{4}})[-/ 年_]*)?(?:{_WEEK_WORD}(?P<week>\d{{1,3}})|第?(?P<week_in_japanese>\d{{1,3}})週目?)"
    r"(?:[-/, ]+(?P<year_after>\d{4}))?"
)
_BARE_WEEK = re.compile(r"(?:(?P<year>\d{4})[-/_ ]?)?(?P<week>\d{1,3}?)(?:[-/](?P<year_after>\d{4}))?")
_NUMBERED_PERIOD = re.compile(r"(days? ?|weeks? ?|)(\d{1,9}) ?(?:(?:-|to|~|〜) ?(?:\1)?(\d{1,9}|end)?|\+|onwards?)")


class PossibleDates(NamedTuple):
    """The date that a cell gives under each order of day, month and year, if it gives one."""

    dmy: date | None = None
    mdy: date | None = None
    ymd: date | None = None

    @property
    def is_certain(self) -> bool:
        return self.dmy is not None and self.dmy == self.mdy == self.ymd


def is_date(value: object) -> bool:
    """Whether a cell is plainly a date, and not a number."""
    if isinstance(value, str):
        return not tidy(value).isdigit() and any(_from_text(value))
    return isinstance(value, DateNumber) and value > MAX_DAYS


def readings(value: object, epoch: date) -> PossibleDates:
    """For a cell in a column of dates, where 44227 and 20210131 are dates too."""
    if isinstance(value, str) and re.fullmatch(r"\d{5}(\.\d+)?|\d{8}\.0", value.strip()):
        value = float(value)
    if isinstance(value, float):
        if (0 if isinstance(value, DateNumber) else MAX_DAYS) < value < _LAST_SERIAL:
            return _certain(DateNumber(value).to_date(epoch))
        value = f"{value:.0f}"
    return _from_text(value) if isinstance(value, str) else PossibleDates()


def month_named(text: str) -> int:
    """0 if it is none."""
    word = text.casefold().rstrip(".")
    months = {index for names in _MONTHS for index, name in enumerate(names.split(), 1) if name.startswith(word)}
    return months.pop() if len(word) > 2 and len(months) == 1 else 0


def valid_date(year: int, month: int, day: int) -> date | None:
    if not (year == NO_YEAR or FIRST_YEAR <= year <= LAST_YEAR + 100):
        return None
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        return None


def full_year(digits: str | None) -> int:
    """Two digits are read as POSIX does: 69 to 99 are in the 1900s."""
    if not digits:
        return NO_YEAR
    if len(digits) > 2:
        return int(digits)
    return int(digits) + (1900 if int(digits) >= 69 else 2000)


def _certain(moment: date | None) -> PossibleDates:
    return PossibleDates(moment, moment, moment)


@lru_cache(maxsize=32_768)
def _from_text(text: str) -> PossibleDates:
    if len(text) > 60:
        return PossibleDates()
    if _ISO.fullmatch(text):  # by far the commonest
        return _certain(valid_date(int(text[:4]), int(text[5:7]), int(text[8:])))
    bare = _WEEKDAY.sub("", _TIME.sub("", tidy(text))).strip().lower()
    bare = re.sub(r"^x(?=\d)", "", bare)  # as R writes a header that begins with a digit
    if found := re.fullmatch(rf"(\d{{4}}){_MONTH_AND_DAY}", bare) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", bare):
        return _certain(valid_date(*map(int, found.groups())))
    if found := re.fullmatch(rf"({'|'.join(_YEAR_BEFORE_ERA)})[ .]?(\d\d?|元){_MONTH_AND_DAY}", bare):
        year = _YEAR_BEFORE_ERA[found[1]] + int(found[2].replace("元", "1"))
        return _certain(valid_date(year, int(found[3]), int(found[4])))
    if found := re.fullmatch(r"(\d\d?) ?[月월] ?(\d\d?) ?[日일]", bare):
        return _certain(valid_date(NO_YEAR, int(found[1]), int(found[2])))
    if found := re.fullmatch(rf"{_NAMED_MONTH}(?:\W*(\d{{4}})|\W+(\d\d)|(?<=[a-z])(\d\d)|\.?)", bare):
        year = full_year(found[5] or found[6] or found[7])
        return _certain(valid_date(year, month_named(found[2] or found[3]), int(found[1] or found[4])))
    if found := re.fullmatch(r"(\d{4})[-/ ]([a-z]{3,})[-/ ](\d\d?)", bare):
        return _certain(valid_date(int(found[1]), month_named(found[2]), int(found[3])))
    return _from_digits(bare)


def _from_digits(bare: str) -> PossibleDates:
    """`01/02/21`, and the like, whose order only the rest of the column can tell."""
    if found := re.fullmatch(r"(\d\d?)/(\d\d?)", bare) or re.fullmatch(r"(\d\d?)\.(\d\d?)\.", bare):
        month_first = valid_date(NO_YEAR, int(found[1]), int(found[2]))
        return PossibleDates(valid_date(NO_YEAR, int(found[2]), int(found[1])), month_first, month_first)
    found = re.fullmatch(r"(\d\d?)[-/._] ?(\d\d?)[-/._] ?(\d{4}|\d\d?)", bare) or re.fullmatch(r"(\d\d)" * 3, bare)
    if not found:
        return PossibleDates()
    first, middle, last = found.groups()
    year_first = valid_date(full_year(first), int(middle), int(last)) if len(first) == 2 else None
    if len(last) == 1:
        return PossibleDates(ymd=year_first)
    year = full_year(last)
    return PossibleDates(
        valid_date(year, int(middle), int(first)), valid_date(year, int(first), int(middle)), year_first
    )


class Week(NamedTuple):
    year: int | None
    number: int


def day_spelled(text: str) -> int | None:
    found = _DAY.fullmatch(tidy(text).casefold())
    return int(found[1] or found[2]) if found else None


def week_spelled(text: str) -> Week | None:
    """Only text that says that it is a week."""
    found = _WEEK.fullmatch(tidy(text).casefold())
    return _week(found, found["week"] or found["week_in_japanese"]) if found else None


def week_in(value: object) -> Week | None:
    """For a cell in a column of weeks, where 9, 202109 and 2021-09 are weeks too."""
    text = f"{value:.10g}" if isinstance(value, float) else tidy(str(value)).removesuffix(".0")
    found = _BARE_WEEK.fullmatch(text)
    return _week(found, found["week"]) if found else week_spelled(text)


def _week(found: re.Match[str], number: str) -> Week:
    year = found["year"] or found["year_after"]
    return Week(int(year) if year else None, int(number))


def period_spelled(text: str) -> tuple[str, str | None] | None:
    """The two ends of `30-60` or `1 Mar to 5 Apr`. `61-` has no end, and `March 2021` is a period too."""
    bare = tidy(text).casefold()
    if found := _NUMBERED_PERIOD.fullmatch(bare):
        word, first, last = found.groups()
        if len(first) == 4 and len(last or "") == 2:
            return None  # a year and a week, or a month
        return word + first, None if last in (None, "end") else word + last
    if days := _days_of_month(bare):
        return days
    first, *rest = re.split(r" to | - | ?[~〜] ?", bare)
    if len(rest) == 1 and is_date(first) and (is_date(rest[0]) or not rest[0]):
        return first, rest[0] or None
    return None


def _days_of_month(text: str) -> tuple[str, str] | None:
    if found := re.fullmatch(r"([^\W\d]{3,})\W+(\d{4})", text):
        year, month = int(found[2]), month_named(found[1])
    elif found := re.fullmatch(r"(\d{4})年(\d\d?)月", text):
        year, month = int(found[1]), int(found[2])
    else:
        return None
    first = valid_date(year, month, 1)
    return (str(first), str(first.replace(day=monthrange(year, month)[1]))) if first else None
