"""A column of values, which tables and charts share, and its place on a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.addresses import fixed_range, sheet_prefix
from ohmori_xl.files.book import DateNumber
from ohmori_xl.writing.styles import DATE_FORMAT

Values: TypeAlias = Sequence[Any] | NDArray[Any]  # numbers, text, dates or Highlighted values; None and NaN are empty


@dataclass(frozen=True, eq=False)
class Column:
    heading: str | float
    values: Values
    number_format: str = ""  # none for text
    width: float = 0  # in characters; by default, what it needs
    wraps: bool = False
    key: str = ""  # its header for programs, if that is not the heading

    @property
    def title(self) -> str:
        return self.heading if isinstance(self.heading, str) else f"{self.heading:g}"

    @property
    def is_dated(self) -> bool:
        return self.number_format == DATE_FORMAT

    def as_list(self, rows: slice = slice(None)) -> list[Any]:
        values = self.values[rows]
        return list(values) if isinstance(values, Sequence) else list(values.tolist())

    def stored(self, epoch: date, rows: slice = slice(None)) -> list[Any]:
        """The values as a sheet holds them."""
        values = self.as_list(rows)
        return [as_stored(value, epoch) for value in values] if isinstance(self.values, list | tuple) else values


def as_stored(value: object, epoch: date) -> object:
    return int(DateNumber.of(value, epoch)) if isinstance(value, date) else value


def days_column(scenario: Scenario) -> Column:
    """Dates, wherever the inputs have them."""
    days = range(1, scenario.days + 1)
    if scenario.start:
        return Column("Date", [scenario.date_of(day) for day in days], DATE_FORMAT)
    return Column("Day", days, "0", width=7)


class ColumnPlace(NamedTuple):
    """Where a column's values stand. Rows and columns count from 0, as in XlsxWriter."""

    sheet: str
    first_row: int
    column: int

    def cells(self, rows: range) -> str:
        first, last = self.first_row + rows.start + 1, self.first_row + rows.stop
        return sheet_prefix(self.sheet) + fixed_range(first, last, self.column + 1)
