"""What a report holds: pages of tables and charts. Where they go and how they look is left to `drawing`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ohmori_xl.writing.charts import Bars, Chart, Line
from ohmori_xl.writing.columns import Column, Values
from ohmori_xl.writing.styles import Styles

__all__ = ["Chart", "Column", "Handout", "Highlighted", "Line", "Page", "Report", "Table"]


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

    @property
    def sheet_names(self) -> list[str]:
        return [each.name for each in (self.handout, *self.pages) if each]
