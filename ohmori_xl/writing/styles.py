"""The look that all our workbooks share."""

import math
from typing import Any

from ohmori_xl.engine.definition import Unit

INK, GREY, RULE, FAINT_RULE = "#1F3A56", "#666666", "#D0D5DB", "#E8EAED"
INPUT_FILL, TYPED_FILL, FIXED_FILL, ALARM, ALARM_FILL = "#FFFBE6", "#FFD966", "#F0F0F0", "#B3261E", "#F9DEDC"
INPUT_BANDS, RESULT_BANDS = ("#F6C453", "#FADD93"), ("#9DC3E6", "#C9DFF2")
CURVES = (
    *("#D55E00", "#0072B2", "#009E73", "#444444", "#CC79A7", "#E69F00", "#56B4E9", "#7B3294"),  # colour-blind safe
    *("#8C510A", "#A6A600", "#000080", "#999999"),
)
WIDE_BAND_FILL, NARROW_BAND_FILL = "#D6E9F8", "#9CC9EC"
SYMBOL_FONT = "Courier New"  # in which alI and all can be told apart
DATE_FORMAT = "yyyy-mm-dd"
GENERAL = "General"
COUNT_FORMAT = "[>=1000]#,##0;General"  # not for negative numbers, whose sign programs treat differently here
DAILY_DECIMALS = {
    Unit.PEOPLE: 1,
    Unit.DAY: 0,
    Unit.PERIOD: 0,
    Unit.TIME: 1,
    Unit.SHARE: 6,
    Unit.RATE: 4,
    Unit.FACTOR: 4,
}
_CHARACTERS_ACROSS_A_PAGE = 190  # at about two thirds of full size


def number_format(decimals: int) -> str:
    """One section only: in sections with conditions, Excel and LibreOffice differ on who writes the minus sign."""
    return f"#,##{0:.{decimals}f}"


def daily_format(unit: Unit) -> str:
    return "0" if unit is Unit.DAY else number_format(DAILY_DECIMALS[unit])


def figure_format(unit: Unit) -> str:
    return "0" if unit is Unit.DAY else number_format(unit.figure_decimals)


def print_across(sheet: Any, width: float) -> None:
    """Spread a sheet of that many characters over enough pages to stay legible. Otherwise it is one page wide."""
    sheet.fit_to_pages(math.ceil(width / _CHARACTERS_ACROSS_A_PAGE), 0)


class Styles:
    """XlsxWriter formats, each made once."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[frozenset[tuple[str, object]], Any] = {}
        self.title = self.of(bold=True, font_size=14, font_color=INK)
        self.note = self.of(font_color=GREY, italic=True)
        self.alarm = self.of(bold=True, font_color=ALARM)
        self.heading = self.of(bold=True, font_color="#FFFFFF", bg_color=INK, text_wrap=True, valign="vcenter")
        self.number_heading = self.of(
            bold=True, font_color="#FFFFFF", bg_color=INK, text_wrap=True, valign="vcenter", align="right"
        )
        self.text = self.of(text_wrap=True, valign="top", bottom=1, bottom_color=RULE)
        self.date = self.number(DATE_FORMAT)

    def of(self, **properties: object) -> Any:
        key = frozenset(properties.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(properties)
        return self._formats[key]

    def number(self, code: str, **properties: object) -> Any:
        """A number that outgrows its column shrinks, and never turns into ####."""
        return self.of(num_format=code, shrink=True, align="right", **properties)
