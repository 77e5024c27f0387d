"""What a report holds: pages of tables and charts. Where they go and how they look is left to `drawing`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.writing.styles import DATE_FORMAT, Styles

Values: TypeAlias = Sequence[Any] | NDArray[Any]  # numbers, text, dates or Cells; None and NaN are empty

_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True)
class Highlighted:
    """A value that stands out from its column."""

    value: object
    fill: str = ""
    colour: str = ""
    bold: bool = False
    number_format: str = ""
    link: str = ""  # a file, relative to the report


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

    def as_list(self, rows: slice = slice(None)) -> list[Any]:
        values = self.values[rows]
        return list(values) if isinstance(values, Sequence) else list(values.tolist())


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    title: str = ""
    frozen_columns: int | None = None  # with a number, the headings stay in view too
    filtered: bool = False
    heat_map: bool = False  # shades all but the first column by value

    @property
    def length(self) -> int:
        return max(len(column.values) for column in self.columns)

    def by_key(self) -> dict[str, Values]:
        return {column.key or column.title: column.values for column in self.columns}


@dataclass(frozen=True)
class Line:
    name: str
    column: Column
    colour: str = ""
    dotted: bool = False
    points: bool = False  # marks with no line, for observations
    rows: slice | None = None  # of the chart's rows, if not all


@dataclass(frozen=True)
class Band:
    """The area between two columns that are never negative. Each band must lie within the one before it."""

    name: str
    low: Column
    high: Column
    colour: str


@dataclass(frozen=True)
class Chart:
    """Lines over a column of days, dates or numbers. Its columns may stand on any page of the report."""

    title: str
    across: Column
    up: str
    lines: Sequence[Line]
    bands: Sequence[Band] = ()
    rows: slice | None = None
    top: float | None = None  # of the upright axis, where a few values would flatten the rest
    size: tuple[int, int] = (760, 340)  # in pixels


@dataclass(frozen=True)
class Bars:
    title: str
    names: Column
    values: Column
    span: tuple[float, float] | None = None
    size: tuple[int, int] = (520, 300)


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    body: Sequence[Table | Chart | Bars | str]  # from the top down; text is a paragraph
    notes: Sequence[str] = ()  # a line each, under the title
    warnings: Sequence[str] = ()
    aside: Sequence[Chart | Bars] = ()  # to the right of the tables
    key: Sequence[Highlighted] = ()  # what the colours mean
    prints_on_one_page: bool = False


@dataclass(frozen=True)
class Handout:
    """A first page that lays itself out, for print. Its charts show columns of the other pages."""

    name: str
    charts: Sequence[Chart]
    draw: Callable[[Any, Styles, Sequence[Any]], None]  # given the XlsxWriter sheet, and the charts as drawn


@dataclass(frozen=True)
class Report:
    pages: Sequence[Page]
    csv: Table | None = None  # its twin, for a name that ends in .csv
    handout: Handout | None = None


def days_column(scenario: Scenario) -> Column:
    """Dates, wherever the inputs have them."""
    days = range(1, scenario.days + 1)
    if scenario.start:
        return Column("Date", [scenario.date_of(day) for day in days], DATE_FORMAT)
    return Column("Day", days, "0", width=7)


def axis_top(values: Values, shown: float, least: float) -> float | None:
    """A round number with room above the share of the values that must be `shown`. None if all of them fit below."""
    numbers = np.array(values, dtype=float)
    if np.isnan(numbers).all():
        return None
    needed = max(1.25 * float(np.nanquantile(numbers, shown)), least)
    if np.nanmax(numbers) <= 1.5 * needed:
        return None
    power = 10.0 ** math.floor(math.log10(needed))
    return next(each * power for each in _ROUND_NUMBERS if each * power >= needed)
