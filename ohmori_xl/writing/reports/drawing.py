"""Writes any report: as a workbook, as its CSV twin, or as further sheets of an ordinary workbook."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from ohmori_xl.files.addresses import LAST_ROW
from ohmori_xl.files.book import EPOCH_1900
from ohmori_xl.files.csv_writing import csv_of_columns
from ohmori_xl.files.package import Package
from ohmori_xl.files.saving import save
from ohmori_xl.reading.inputs.reader import Inputs
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import Bars, Chart
from ohmori_xl.writing.excel_charts import columns_needed_whole, fixed_chart, points_of
from ohmori_xl.writing.ooxml.cells import with_rows
from ohmori_xl.writing.reports.report import Highlighted, Page, Report, Table
from ohmori_xl.writing.reports.table_drawing import TableDrawer, column_widths, lines_needed
from ohmori_xl.writing.styles import Styles
from ohmori_xl.writing.workbook.contents import ExtraSheet

SUFFIXES = (".xlsx", ".csv")
_ROW_PIXELS, _LINE_POINTS, _GAP_PIXELS = 20, 15, 10
_PARAGRAPH_WIDTH, _PLAIN_WIDTH = 105, 8.43  # in characters
_LONG, _ROWS_AT_A_TIME = 500, 5_000


def write_report(report: Report, path: Path, *, keep: bool | None = None) -> list[str]:
    """Returns a warning if the file in the way was kept."""
    if report.csv and path.suffix.lower() == ".csv":
        return save(path, csv_of_columns(report.csv.by_key()), keep=keep)
    return save(path, _workbook(report), keep=keep)


def as_extra_sheet(page: Page, origin: Inputs | None = None) -> ExtraSheet:
    return as_extra_sheets(Report([page]), origin)[0]


def as_extra_sheets(report: Report, origin: Inputs | None = None) -> list[ExtraSheet]:
    """For a workbook of inputs and results, which gives each its own title.

    A chart may show columns of another page, so nothing is drawn until every sheet is there.
    """
    epoch = origin.book.epoch if origin and origin.book.package else EPOCH_1900
    names, sheets = report.sheet_names, {}

    def write(name: str, workbook: Any, sheet: Any, styles: Styles) -> None:
        sheets[name] = sheet
        if name == names[-1]:
            _Drawer(workbook, styles, epoch).draw_report(report, sheets)

    return [ExtraSheet(name, partial(write, name)) for name in names]


def _workbook(report: Report) -> bytes:
    from ohmori_xl.writing.new_workbook import new_workbook

    buffer, streamed = io.BytesIO(), _long_tables(report)
    with new_workbook(buffer) as workbook:
        drawer = _Drawer(workbook, Styles(workbook), EPOCH_1900, list(streamed.values()))
        drawer.draw_report(report, {name: workbook.add_worksheet(name) for name in report.sheet_names})
    if not streamed:
        return buffer.getvalue()
    package, parts = Package(buffer.getvalue()), {}
    for name, table in streamed.items():
        part, first_row = package.sheet_parts()[name], drawer.tables.places[table.columns[0]].first_row
        parts[part] = with_rows(package[part], first_row + 1, table.length, _rows(table))
    points = points_of(_all_parts(report), drawer.tables.places, EPOCH_1900)
    for part in [name for name in package.names if name.startswith("xl/charts/chart")]:
        package[part] = points.stored_in(package[part])
    return package.to_bytes(parts)


def _all_parts(report: Report) -> list[object]:
    on_pages = [part for page in report.pages for part in (*page.body, *page.aside)]
    return [*on_pages, *(report.handout.charts if report.handout else ())]


def _long_tables(report: Report) -> dict[str, Table]:
    """By page, those that are better streamed: last on their page, with plain values."""
    charted = set(columns_needed_whole(_all_parts(report)))
    last = {page.name: page.body[-1] for page in report.pages}
    return {
        name: table
        for name, table in last.items()
        if isinstance(table, Table) and table.length > _LONG and charted.isdisjoint(table.columns) and _is_plain(table)
    }


def _is_plain(table: Table) -> bool:
    listed = [column.values for column in table.columns if isinstance(column.values, list | tuple)]
    is_even = all(len(column.values) == table.length and not column.wraps for column in table.columns)
    return is_even and all(set(map(type, values)) in ({str}, {float}, {int}, {date}) for values in listed)


def _rows(table: Table) -> Iterator[Sequence[object]]:
    for start in range(0, table.length, _ROWS_AT_A_TIME):
        which = slice(start, start + _ROWS_AT_A_TIME)
        yield from zip(*(column.stored(EPOCH_1900, which) for column in table.columns), strict=True)


@dataclass(frozen=True)
class _Spot:
    chart: Chart | Bars
    sheet: Any
    row: int
    down: int = 0  # in pixels
    is_aside: bool = False


class _Drawer:
    """Charts are drawn last, once every column has its place."""

    def __init__(self, workbook: Any, styles: Styles, epoch: date, streamed: Sequence[Table] = ()) -> None:
        self._workbook, self._styles, self._epoch, self._streamed = workbook, styles, epoch, streamed
        self.tables = TableDrawer(styles, epoch)
        self._charts: list[_Spot] = []

    def draw_report(self, report: Report, sheets: Mapping[str, Any]) -> None:
        for page in report.pages:
            self._page(page, sheets[page.name])
        self._place_charts()
        if handout := report.handout:
            charts = [fixed_chart(self._workbook, each, self.tables.places, self._epoch) for each in handout.charts]
            handout.draw(sheets[handout.name], self._styles, charts)

    def _page(self, page: Page, sheet: Any) -> None:
        widths = column_widths([each for each in page.body if isinstance(each, Table)])
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        row = self._head(page, sheet)
        if isinstance(page.body[0], Chart | Bars):
            row = max(2, row - 1)
        down = 0
        for chart in page.aside:
            self._charts.append(_Spot(chart, sheet, row, down, is_aside=True))
            down += chart.size[1] + _GAP_PIXELS
        for each in page.body:
            row = 1 + self._part(each, sheet, row, widths)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": f"A1:Z{LAST_ROW}"})  # names such as 2021 are meant as text
        if page.prints_on_one_page:
            sheet.fit_to_pages(1, 1)
        elif widths and not page.aside:  # a chart must not be cut in two
            look.print_across(sheet, sum(widths))

    def _head(self, page: Page, sheet: Any) -> int:
        """Returns the first row of the body."""
        styles = self._styles
        sheet.write(0, 0, page.title, styles.title)
        lines = [(note, styles.note) for note in page.notes]
        lines += [(warning, styles.of(font_color=look.ALARM)) for warning in page.warnings]
        for row, (text, style) in enumerate(lines, 1):
            sheet.write(row, 0, text, style)
        if not page.key:
            return len(lines) + 2
        self._key(page.key, sheet, len(lines) + 1)
        return len(lines) + 3

    def _key(self, cells: Sequence[Highlighted], sheet: Any, row: int) -> None:
        for place, cell in enumerate(cells, 1):
            sheet.write(row, place, cell.value, self._styles.of(bg_color=cell.fill, align="center"))

    def _part(self, part: Table | Chart | Bars | str, sheet: Any, row: int, widths: Sequence[float]) -> int:
        """Returns the row after it."""
        if isinstance(part, Table):
            return self.tables.draw(part, sheet, row, widths, first_row_only=part in self._streamed)
        if isinstance(part, str):
            self._paragraph(part, sheet, row, widths)
            return row + 1
        self._charts.append(_Spot(part, sheet, row))
        return row + math.ceil(part.size[1] / _ROW_PIXELS)

    def _paragraph(self, text: str, sheet: Any, row: int, widths: Sequence[float]) -> None:
        spanned = list(widths[:2])
        while sum(spanned) < _PARAGRAPH_WIDTH or len(spanned) < 2:
            spanned.append(widths[len(spanned)] if len(spanned) < len(widths) else _PLAIN_WIDTH)
        sheet.merge_range(row, 0, row, len(spanned) - 1, text, self._styles.of(text_wrap=True, valign="top"))
        sheet.set_row(row, _LINE_POINTS * lines_needed(text, sum(spanned)))

    def _place_charts(self) -> None:
        drawn = [fixed_chart(self._workbook, spot.chart, self.tables.places, self._epoch) for spot in self._charts]
        for spot, chart in zip(self._charts, drawn, strict=True):
            column = spot.sheet.dim_colmax + 2 if spot.is_aside else 0
            placing = {"y_offset": spot.down, "description": spot.chart.title, "object_position": 2}
            spot.sheet.insert_chart(spot.row, column, chart, placing)
