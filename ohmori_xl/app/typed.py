"""Numbers and dates, to and from the text of a box."""

import re
from contextlib import suppress
from datetime import date

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR
from ohmori_xl.base.wording import number
from ohmori_xl.engine.definition import Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.reading.tables.numbers import BadValue, parse_number

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def as_typed(value: float, unit: Unit) -> str:
    """Only a count has separators: elsewhere, 1,500 could mean one and a half."""
    text = number(value)
    if unit is not Unit.PEOPLE:
        return text.replace(",", "")
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text


def require_one_reading(text: str, unit: Unit) -> None:
    """In many countries, 750.000 people are three quarters of a million."""
    if unit is Unit.PEOPLE and _LIKE_THOUSANDS.fullmatch(text):
        raise InputError(f"{text} could mean two numbers. Type {text.replace('.', '')}, or for a fraction {text}0.")


def typed_day(scenario: Scenario, day: int) -> str:
    """A date where there are dates."""
    return str(scenario.date_of(day) or day)


def whole_number(text: str, name: str) -> int:
    """Read as any count is, so `14,000,000` will do."""
    with suppress(BadValue):
        if (value := parse_number(text, None, is_count=True)).is_integer():
            return int(value)
    raise InputError(f"{name} is '{text}', but must be a whole number.")


def as_percentage(text: str) -> str:
    """From a box that is labelled as one: `25` or `25%`."""
    with suppress(BadValue):
        if 0 <= (value := parse_number(text.rstrip("% "), None, is_count=False)) <= 100:
            return f"{number(value)}%"
    raise InputError(f"'{text}' is not a percentage from 0 to 100.")


def as_date(text: str) -> date:
    try:
        found = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"'{text}' is not a date such as 2021-01-31.") from None
    if not FIRST_YEAR <= found.year <= LAST_YEAR:
        raise InputError(f"it must lie in the years {FIRST_YEAR} to {LAST_YEAR}.")
    return found
