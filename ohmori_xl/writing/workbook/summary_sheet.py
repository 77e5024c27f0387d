"""The Summary sheet's frame: labels, formats and charts. Its values are filled in by `summary_cells`."""

from typing import Any

from xlsxwriter import Workbook

from ohmori_xl.base.version import __version__
from ohmori_xl.engine.definition import Figure, Setting
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.format.summary_rows import FIRST_HEADING_ROW, LAST_COLUMN, STATUS_ROW, WARNINGS_HEADING
from ohmori_xl.format.versions import newest_format
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import HEIGHT, WIDTH, Curve, curves_chart
from ohmori_xl.writing.styles import Styles
from ohmori_xl.writing.workbook.design import Design
from ohmori_xl.writing.workbook.model_sheet import VALIDATION_TITLE
from ohmori_xl.writing.workbook.status import ALL_IS_WELL

_RULED = {"bottom": 1, "bottom_color": look.RULE}


class SummaryFrame:
    """Rows count from 1 in the layout, and from 0 in XlsxWriter."""

    def __init__(self, workbook: Workbook, sheet: Any, styles: Styles, design: Design) -> None:
        self._workbook, self._sheet, self._styles = workbook, sheet, styles
        self._design, self._layout = design, design.layout

    def write(self) -> None:
        sheet, model, rows = self._sheet, self._layout.model, self._layout.summary
        for column, width in enumerate((44, 14, 9, 12, 2)):
            sheet.set_column(column, column, width)
        sheet.write(1, 0, model.credit, self._styles.note)
        self._status()
        for row in rows.figure_headings:
            self._headings(row, "Figure", "Value", "   Unit")
        for figure in model.figures:
            self._figure(rows.figures[figure.key], figure)
        for row in rows.setting_headings:
            self._headings(row, "Setting (explained on Variables)", "Value")
        for setting in model.settings:
            self._setting(rows.settings[setting.symbol], setting)
        self._warnings(rows.warnings)
        self._charts()
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 1)

    def _status(self) -> None:
        row, calm = STATUS_ROW - 1, self._styles.of(font_color="#1B6E3C")
        self._sheet.write_blank(row, 0, None, self._styles.alarm)
        rule = {"type": "cell", "criteria": "==", "value": f'"{ALL_IS_WELL}"', "format": calm}
        self._sheet.conditional_format(row, 0, row, 0, rule)

    def _headings(self, row: int, label: str, value: str = "", unit: str = "") -> None:
        left, right = self._styles.heading, self._styles.number_heading
        for column, (text, style) in enumerate(((label, left), (value, right), (unit, left), ("", right))):
            self._sheet.write(row - 1, column, text, style)

    def _figure(self, row: int, figure: Figure) -> None:
        sheet, styles = self._sheet, self._styles
        sheet.write(row - 1, 0, figure.label, styles.of(**_RULED))
        sheet.write_blank(row - 1, 1, None, styles.number(look.figure_format(figure.unit), bold=True, **_RULED))
        sheet.write(row - 1, 2, figure.unit.value, styles.of(font_color=look.GREY, indent=1, **_RULED))
        sheet.write_blank(row - 1, 3, None, styles.number(look.DATE_FORMAT, **_RULED))

    def _setting(self, row: int, setting: Setting) -> None:
        fill = look.FIXED_FILL if setting.symbol in self._design.from_source else look.INPUT_FILL
        self._sheet.write(row - 1, 0, setting.symbol)
        self._sheet.write_blank(row - 1, 1, None, self._styles.of(align="right", bg_color=fill))
        refusal = {"error_title": VALIDATION_TITLE, "error_message": f"Choose {' or '.join(setting.choices)}."}
        rule = {"validate": "list", "source": list(setting.choices), **refusal}
        self._sheet.data_validation(row - 1, 1, row - 1, 1, rule)

    def _warnings(self, row: int) -> None:
        self._headings(row, WARNINGS_HEADING)
        box = self._styles.of(text_wrap=True, valign="top", font_color=look.ALARM, font_size=10)
        for box_row, height in ((row, 170), (row + 1, 42)):
            self._sheet.merge_range(box_row, 0, box_row, LAST_COLUMN - 1, None, box)
            self._sheet.set_row(box_row, height)
        number = newest_format(self._layout.model.name)
        stamp = f"Written by ohmori-xl {__version__}, not by the model's authors. Workbook format {number}."
        self._sheet.write(row + 2, 0, stamp, self._styles.of(font_size=9, font_color=look.GREY))

    def _charts(self) -> None:
        layout, dated = self._layout, self._design.dated
        across = layout.all_days(DATE if dated else DAY)
        for index, (chart, axis) in enumerate(zip(layout.model.charts, self._design.axes, strict=True)):
            curves = [Curve(f"{layout.model.columns[s].name} ({s})", across, layout.all_days(s)) for s in chart.symbols]
            drawn = curves_chart(
                self._workbook,
                chart.title,
                ("Date" if dated else "Day", chart.axis),
                curves,
                span=None if dated else (0, layout.days),
                dated=dated,
                days=layout.days,
                from_zero=axis.from_zero,
                top=axis.top,
            )
            place = {"x_offset": index % 2 * (WIDTH + 10), "y_offset": index // 2 * (HEIGHT + 10), "object_position": 2}
            options = place | {"description": chart.title}
            self._sheet.insert_chart(FIRST_HEADING_ROW - 1, LAST_COLUMN + 1, drawn, options)
