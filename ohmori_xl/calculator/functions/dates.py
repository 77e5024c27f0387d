"""Functions of dates, from `formulas`. It counts from 1900, so the days of a 1904 workbook are moved."""

import math
from dataclasses import replace
from typing import Any

from ohmori_xl.calculator.calls import (
    NUMBER,
    PLAIN,
    POSITION,
    STRICT_NUMBER,
    TEXT,
    ArgumentRule,
    Function,
    Untried,
    position,
)
from ohmori_xl.calculator.cells import Context, Operand
from ohmori_xl.calculator.functions.operators import borrowed
from ohmori_xl.calculator.values import NUM, Value, date_in
from ohmori_xl.files.book import EPOCH_1900

_FIRST_DAY, _LAST_DAY = 61, 2_958_465  # 1 March 1900, after the leap day that only Excel has; the end of 9999


def _shift(context: Context) -> int:
    return (context.epoch - EPOCH_1900).days


def _in_calendar(day: float) -> float:
    if not _FIRST_DAY <= day <= _LAST_DAY:
        raise Untried("a date before March 1900 or after 9999")
    return day


def _day(context: Context, value: Value) -> float:
    number = context.number(value)
    if number % 1 > 1 - 1e-5:
        raise Untried("the last second of a day")  # which Excel rounds up
    return _in_calendar(math.floor(number) + _shift(context))


def _strict_day(context: Context, operand: Operand) -> float:
    return _day(context, STRICT_NUMBER.convert(context, operand))


def _strict_count(context: Context, operand: Operand) -> int:
    return position(context, STRICT_NUMBER.convert(context, operand))


def _giving_a_date(function: Function) -> Function:
    def run(context: Context, *arguments: Any) -> float:
        return _in_calendar(function.run(*arguments)) - _shift(context)

    return replace(function, run=run, with_context=True)


def _is_date(year: int, month: int, day: int) -> bool:
    """Months and days may run over, but not out of the calendar."""
    years = year + (month - 1) // 12
    return year > 1900 and 1900 < years <= 9999 and abs(day) < 30_000 and years + day / 365 > 1900


def _date_value(context: Context, text: Value) -> float:
    if not isinstance(text, str) or (day := date_in(text, context.epoch)) is None:
        raise Untried("something other than a date that begins with its year")
    return day


def _months_later(name: str) -> Function:
    parameters = (ArgumentRule(_strict_day, is_single=False), ArgumentRule(_strict_count, is_single=False))
    return _giving_a_date(borrowed("date", name, parameters, when=lambda day, months: abs(months) < 100_000))


def _days_between(first: float, last: float, unit: str) -> Value:
    if unit.upper() != "D":
        raise Untried("another unit than days")
    return float(last - first) if first <= last else NUM


def _are_whole_days(*days: float) -> bool:
    return all(day.is_integer() and 0 <= day <= _LAST_DAY for day in days)


def _is_time(hour: int, minute: int, second: int) -> bool:
    return min(hour, minute, second) >= 0 and hour * 3600 + minute * 60 + second < 86_400


_DAY = ArgumentRule(_day)
FUNCTIONS = {
    "DATE": _giving_a_date(borrowed("date", "DATE", (POSITION,) * 3, when=_is_date)),
    "DATEVALUE": Function(_date_value, (PLAIN,), with_context=True),
    "EDATE": _months_later("EDATE"),
    "EOMONTH": _months_later("EOMONTH"),
    **{name: borrowed("date", name, (_DAY,)) for name in ("YEAR", "MONTH", "DAY", "ISOWEEKNUM")},
    "WEEKDAY": borrowed("date", "WEEKDAY", (_DAY,), (POSITION,), when=lambda day, style=1: style in (1, 2, 3)),
    "DAYS": borrowed("date", "DAYS", (NUMBER, NUMBER), when=_are_whole_days),
    "DATEDIF": Function(_days_between, (_DAY, _DAY, TEXT)),
    "TIME": borrowed("date", "TIME", (POSITION,) * 3, when=_is_time),
}
