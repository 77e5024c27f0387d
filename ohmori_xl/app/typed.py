"""Numbers and dates, to and from the text of a box."""

from contextlib import suppress
from datetime import date

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.wording import number
from ohmori_xl.engine.definition import Unit
from ohmori_xl.reading.tables.numbers import BadValue, parse_number


def as_typed(value: float, unit: Unit) -> str:
    """Only a count has separators: elsewhere, 1,500 could mean one and a half."""
    return number(value) if unit is Unit.PEOPLE else number(value).replace(",", "")


def whole_number(text: str, name: str) -> int:
    """Read as any count is, so `14,000,000` will do."""
    with suppress(BadValue):
        if (value := parse_number(text, None, is_count=True)).is_integer():
            return int(value)
    raise InputError(f"{name} is '{text}', but must be a whole number.")


def as_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"'{text}' is not a date such as 2021-01-31.") from None
