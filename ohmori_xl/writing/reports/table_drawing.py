"""A report's tables on a sheet. Rows and columns count from 0, as in XlsxWriter."""

import textwrap
from collections.abc import Sequence
from datetime import date
from typing import Any

from ohmori_xl.writing import styles as look
from ohmori_xl.writing.columns import ColumnPlace, as_stored
from ohmori_xl.writing.reports.report import Column, Highlighted, Table
from ohmori_xl.writing.styles import Styles

# As Excel escapes them. It leaves letters of every script as they are.
_ESCAPED_IN_LINKS = {ord(each): f"%{ord(each):02X}" for each in ' "#%<>[]^`{}'}
_NUMBER_WIDTH, _WIDEST_TEXT, _PADDING = 13, 50, 3  # in characters
_LINE_POINTS, _TALLEST_ROW = 15, 400
_MEASURED_ROWS = 200


def _shown(value: object) -> str:
    return str((value.value if isinstance(value, Highlighted) else value) or "")


def lines_needed(text: str, width: float) -> int:
    return sum(len(textwrap.wrap(line, max(1, int(width)))) or 1 for line in text.splitlines()) or 1


def column_widths(tables: Sequence[Table]) -> list[float]:
    """Tables on one page share their columns."""
    widths: dict[int, float] = {}
    for table in tables:
        for place, column in enumerate(table.columns):
            widths[place] = max(widths.get(place, 0), _width(column))
    return list(widths.values())


def _width(column: Column) -> float:
    longest_word = min(max(map(len, column.title.split()), default=0), _WIDEST_TEXT) + _PADDING
    if column.width or column.number_format:
        return max(column.width or _NUMBER_WIDTH, longest_word)
    longest_text = max((len(_shown(value)) for value in column.as_list(slice(_MEASURED_ROWS))), default=0)
    return max(longest_word, min(longest_text + _PADDING, _WIDEST_TEXT))


class TableDrawer:
    def __init__(self, styles: Styles, epoch: date) -> None:
        self._styles, self._epoch = styles, epoch
        self.places: dict[Column, ColumnPlace] = {}

    def draw(self, table: Table, sheet: Any, top: int, widths: Sequence[float], *, first_row_only: bool) -> int:
        """Returns the row after the table."""
        if table.title:
            sheet.write(top, 0, table.title, self._styles.of(bold=True, font_size=12, font_color=look.INK))
            top += 1
        self._headings(table, sheet, top, widths)
        for place, column in enumerate(table.columns):
            self.places[column] = ColumnPlace(sheet.name, top + 1, place)
            self._values(column, sheet, slice(1 if first_row_only else None))
        self._make_room_for_text(table, sheet, top + 1, widths)
        bottom, right = top + table.length, len(table.columns) - 1
        if table.frozen_columns is not None:
            sheet.freeze_panes(top + 1, table.frozen_columns)
            sheet.repeat_rows(top)
        if table.frozen_columns:
            sheet.repeat_columns(0, table.frozen_columns - 1)
        if table.filtered:
            sheet.autofilter(top, 0, bottom, right)
        if table.heat_map:
            scale = {"type": "2_color_scale", "min_color": "#FFF9E5", "max_color": "#E8743B"}
            sheet.conditional_format(top + 1, 1, bottom, right, scale)
        return bottom + 1

    def _headings(self, table: Table, sheet: Any, row: int, widths: Sequence[float]) -> None:
        """A white rule keeps each from running into the next."""
        white = {"font_color": "#FFFFFF", "right": 1, "right_color": "#FFFFFF"}
        for place, column in enumerate(table.columns):
            style = self._styles.of(
                bold=True, bg_color=look.INK, text_wrap=True, valign="top", **white, **_alignment(column, place)
            )
            sheet.write(row, place, column.heading, style)
        pairs = zip(table.columns, widths, strict=False)
        lines = max(lines_needed(column.title, width - 2) for column, width in pairs)
        room_for_buttons = 1 if table.filtered else 0
        sheet.set_row(row, _LINE_POINTS * (min(lines, 5) + room_for_buttons) + 2)

    def _values(self, column: Column, sheet: Any, rows: slice) -> None:
        place = self.places[column]
        plain = self._style(column, Highlighted(None))
        for row, value in enumerate(column.stored(self._epoch, rows), place.first_row):
            if not isinstance(value, Highlighted):
                sheet.write(row, place.column, value, plain)
            elif value.link:
                address = f"external:{value.link.translate(_ESCAPED_IN_LINKS)}"
                sheet.write_url(row, place.column, address, self._style(column, value), str(value.value))
            else:
                sheet.write(row, place.column, as_stored(value.value, self._epoch), self._style(column, value))

    def _style(self, column: Column, cell: Highlighted) -> Any:
        properties: dict[str, object] = {"valign": "top", "bottom": 1, "bottom_color": look.FAINT_RULE}
        properties |= _alignment(column, self.places[column].column)
        if code := cell.number_format or column.number_format:
            properties |= {"num_format": code, "shrink": True}  # never ####
        if column.wraps:
            properties |= {"text_wrap": True, "shrink": False}
        if cell.link:
            properties |= {"font_color": look.CURVES[1], "underline": 1}
        chosen = {"bg_color": cell.fill, "font_color": cell.colour, "bold": cell.bold}
        return self._styles.of(**properties | {name: value for name, value in chosen.items() if value})

    def _make_room_for_text(self, table: Table, sheet: Any, first_row: int, widths: Sequence[float]) -> None:
        lines: dict[int, int] = {}
        for column, width in zip(table.columns, widths, strict=False):
            for row, value in enumerate(column.values if column.wraps else (), first_row):
                lines[row] = max(lines.get(row, 1), lines_needed(_shown(value), width - 2))
        for row, count in lines.items():
            sheet.set_row(row, min(_LINE_POINTS * count + 1, _TALLEST_ROW))


def _alignment(column: Column, place: int) -> dict[str, object]:
    """Text is set in from a number on its left."""
    if column.number_format:
        return {"align": "right"}
    return {"align": "left", "indent": 1 if place else 0}
