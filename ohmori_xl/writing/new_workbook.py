"""An empty XlsxWriter workbook that behaves as we need. XlsxWriter is slow to import, and a CSV file does without."""

import math
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from ohmori_xl.base.hints import Message


class _Worksheet(Worksheet):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        # Left alone, XlsxWriter takes `{=...}` for a formula whatever its options say, and refuses NaN.
        self.add_write_handler(str, _write_text)
        self.add_write_handler(Message, _write_text)
        self.add_write_handler(float, _blank_for_nan)
        self.set_landscape()
        self.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.7)
        self.set_footer("&L&F: &A&RPage &P of &N")
        self.fit_to_pages(1, 0)

    def _get_range_data(self, *corners: int) -> list[object]:
        """The points that a chart stores. One blank among them would make XlsxWriter store them all as text."""
        points = [None if point == "" else point for point in super()._get_range_data(*corners)]
        return points if any(point is not None for point in points) else []


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    return sheet.write_string(row, column, str(text), *style) if text else None


def _blank_for_nan(sheet: Any, row: int, column: int, value: float, *style: Any) -> Any:
    """None leaves the cell to XlsxWriter."""
    return sheet.write_blank(row, column, None, *style) if math.isnan(value) else None


def new_workbook(target: Any) -> Workbook:
    """A workbook in which text stays text, whatever it begins with."""
    workbook = Workbook(target, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})
    workbook.worksheet_class = _Worksheet
    return workbook
