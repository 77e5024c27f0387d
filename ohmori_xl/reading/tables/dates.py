"""One cell as a date, or as a day, week or period that is written out: `Day 30`, `2021-W09`, `30 to 60`."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Iterable
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR, MAX_DAYS
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.files.book import DateNumber
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.numbers import tidy

NO_YEAR = 4  # stands in for the year of a date that has none. It is a leap year

_ENGLISH_MONTHS = [(name, month) for month, name in enumerate(words.ENGLISH_MONTHS.split(), 1)]
_LAST_SERIAL = 100_000  # in the year 2173
_ISO = when_needed(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_TIME = when_needed(r"[T ,]+\d{1,2}:\d\d.*$")
_MONTH_AND_DAY = rf" ?[-/._{words.YEAR_MARK}] ?(\d\d?) ?[-/._{words.MONTH_MARK}] ?(\d\d?) ?[.{words.DAY_MARK}]?"
_DATE_IN_AN_ERA = when_needed(
    rf"({'|'.join(words.YEAR_BEFORE_ERA)})[ .]?(\d\d?|{words.FIRST_YEAR_OF_ERA}){_MONTH_AND_DAY}"
)
_NAME = r"[^\W\d_][^\d\s,/'-]*[^\d\s,./'-]"  # of a month or a weekday; in some scripts it has marks and dots
_DAY_NUMBER = rf"(?P<day>\d\d?)(?:{words.ORDINAL_ENDING})?"
_YEAR = r"(?:\W*(?P<year>\d{4})|(?:\W+|(?<=[a-z]))(?P<short_year>\d\d)|\.?)"
_NAMED_DATES = (
    when_needed(rf"(?:(?P<weekday>{_NAME})\W+)?{_DAY_NUMBER}[-/. ]*(?P<month>{_NAME}){_YEAR}"),
    when_needed(rf"(?P<month>{_NAME})\W+{_DAY_NUMBER}{_YEAR}"),
    when_needed(rf"(?P<year>\d{{4}})[-/. ]+(?P<month>{_NAME})[-/. ]+{_DAY_NUMBER}\.?"),
)
_BUDDHIST_ERA = 543  # years ahead, as in Thailand

_DAY = when_needed(rf"{words.BEFORE_A_DAY_NUMBER}(\d{{1,9}})|{words.NTH}(\d{{1,9}}){words.AFTER_A_DAY_NUMBER}")
_WEEK = when_needed(
    rf"(?:(?P<year>\d{{4}})[-/ _{words.YEAR_MARK}]*)?"
    rf"(?:{words.BEFORE_A_WEEK_NUMBER}(?P<week>\d{{1,3}})"
    rf"|{words.NTH}(?P<week_in_japanese>\d{{1,3}}){words.AFTER_A_WEEK_NUMBER})"
    r"(?:[-/, ]+(?P<year_after>\d{4}))?"
)
_BARE_WEEK = when_needed(r"(?:(?P<year>\d{4})[-/_ ]?)?(?P<week>\d{1,3}?)(?:[-/](?P<year_after>\d{4}))?")
_NUMBERED_PERIOD = when_needed(r"(days? ?|weeks? ?|)(\d{1,9}) ?(?:(?:-|to|~|〜) ?(?:\1)?(\d{1,9}|end)?|\+|onwards?)")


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


def month_named(text: str, *, in_any_language: bool = True) -> int:
    """0 if it is none, or if languages differ: `listopad` is October in Croatian, and November in Polish."""
    word = _plain(text)
    if len(word) > 2 and (english := _months_beginning(word, _ENGLISH_MONTHS)):
        return english.pop()
    if len(word) < 2 or word in words.NO_MONTHS:
        return 0
    months = _months_beginning(word, _month_names(words.COMMON_LANGUAGES)) if len(word) > 2 else set()
    if not months and in_any_language:
        months = {month for name, month in _month_names(words.MORE_LANGUAGES) if name == word}
    return words.OTHER_MONTHS.get(text.casefold().rstrip(".")) or (months.pop() if len(months) == 1 else 0)


def _months_beginning(word: str, names: Iterable[tuple[str, int]]) -> set[int]:
    return {month for name, month in names if name.startswith(word)}


def _plain(name: str) -> str:
    """Without capitals, dots, accents, or the `de` of `de març`."""
    letters = unicodedata.normalize("NFD", re.sub(words.WITHIN_A_DATE, "", name.casefold()))
    return re.sub("[. \u0300-\u036f]", "", letters)


@cache
def _month_names(languages: str) -> set[tuple[str, int]]:
    from babel.dates import get_month_names

    return {
        (_plain(name), month)
        for language in languages.split()
        for width in ("wide", "abbreviated")
        for context in ("format", "stand-alone")
        for month, name in get_month_names(width, context, language).items()
    }


@cache
def _weekday_names() -> set[str]:
    from babel.dates import get_day_names

    return {
        _plain(name)
        for language in f"{words.COMMON_LANGUAGES} {words.MORE_LANGUAGES}".split()
        for width in ("wide", "abbreviated")
        for name in get_day_names(width, "format", language).values()
    }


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
        return int(digits) - (_BUDDHIST_ERA if 2500 <= int(digits) <= LAST_YEAR + _BUDDHIST_ERA else 0)
    return int(digits) + (1900 if int(digits) >= 69 else 2000)


def _certain(moment: date | None) -> PossibleDates:
    return PossibleDates(moment, moment, moment)


@lru_cache(maxsize=32_768)
def _from_text(text: str) -> PossibleDates:
    if len(text) > 60:
        return PossibleDates()
    if _ISO.fullmatch(text):  # by far the commonest
        return _certain(valid_date(full_year(text[:4]), int(text[5:7]), int(text[8:])))
    bare = words.WEEKDAY.sub("", _TIME.sub("", tidy(text))).strip().lower()
    bare = re.sub(r"^x(?=\d)", "", bare)  # as R writes a header that begins with a digit
    if found := re.fullmatch(rf"(\d{{4}}){_MONTH_AND_DAY}", bare) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", bare):
        return _certain(valid_date(full_year(found[1]), int(found[2]), int(found[3])))
    if found := _DATE_IN_AN_ERA.fullmatch(bare):
        year = words.YEAR_BEFORE_ERA[found[1]] + int(found[2].replace(words.FIRST_YEAR_OF_ERA, "1"))
        return _certain(valid_date(year, int(found[3]), int(found[4])))
    if found := re.fullmatch(rf"(\d\d?) ?[{words.MONTH_MARK}] ?(\d\d?) ?[{words.DAY_MARK}]", bare):
        return _certain(valid_date(NO_YEAR, int(found[1]), int(found[2])))
    if re.search(r"[^\W\d_]", bare):
        return _certain(_with_named_month(re.sub(words.WITHIN_A_DATE, " ", bare).strip()))
    return _from_digits(bare)


def _with_named_month(text: str) -> date | None:
    for pattern in _NAMED_DATES:
        if not (found := pattern.fullmatch(text)):
            continue
        parts = found.groupdict()
        year = parts["year"] or parts.get("short_year")
        # With no year, `Set 1` and `Gen 2` are more likely labels than dates.
        month = month_named(parts["month"], in_any_language=bool(year))
        if month and (not parts.get("weekday") or _plain(parts["weekday"]) in _weekday_names()):
            return valid_date(full_year(year), month, int(parts["day"]))
    return None


def _from_digits(bare: str) -> PossibleDates:
    """`01/02/21`, and the like, whose order only the rest of the column can tell."""
    if found := re.fullmatch(r"(\d\d?)/(\d\d?)", bare) or re.fullmatch(r"(\d\d?)\.(\d\d?)\.", bare):
        month_first = valid_date(NO_YEAR, int(found[1]), int(found[2]))
        return PossibleDates(valid_date(NO_YEAR, int(found[2]), int(found[1])), month_first, month_first)
    found = re.fullmatch(r"(\d\d?) ?[-/._] ?(\d\d?) ?[-/._] ?(\d{4}|\d\d?)\.?", bare) or re.fullmatch(
        r"(\d\d)" * 3, bare
    )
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
    if found := re.fullmatch(r"(\d{1,9})(?:日目)? ?[-~〜] ?(\d{1,9})日目|(\d{1,9})日目(?:以降|から|[-~〜])", bare):
        return f"{found[1] or found[3]}日目", found[2] and f"{found[2]}日目"
    if days := _days_of_month(bare):
        return days
    first, *rest = re.split(r" to | - | ?[~〜] ?", bare)
    if len(rest) == 1 and is_date(first) and (is_date(rest[0]) or not rest[0]):
        return first, rest[0] or None
    return None


def _days_of_month(text: str) -> tuple[str, str] | None:
    if found := re.fullmatch(rf"({_NAME})\W+(\d{{4}})", re.sub(words.WITHIN_A_DATE, "", text)):
        year, month = int(found[2]), month_named(found[1])
    elif found := re.fullmatch(rf"(\d{{4}})[{words.YEAR_MARK}](\d\d?)[{words.MONTH_MARK}]", text):
        year, month = int(found[1]), int(found[2])
    else:
        return None
    first = valid_date(year, month, 1)
    return (str(first), str(first.replace(day=monthrange(year, month)[1]))) if first else None
