"""The Summary sheet: its frame of labels, formats and charts, and then its values."""

import math
from dataclasses import replace
from typing import Any

from xlsxwriter import Workbook

from ohmori_xl.base.version import __version__
from ohmori_xl.engine.definition import Figure, Setting, Unit
from ohmori_xl.files.addresses import address, fixed_address
from ohmori_xl.files.book import DateNumber
from ohmori_xl.format import summary_formulas as live
from ohmori_xl.format.formulas import on_first_day, text_literal
from ohmori_xl.format.layout import (
    DATE,
    DATE_COLUMN,
    DATE_HEADING,
    DAY,
    FIRST_HEADING_ROW,
    LAST_COLUMN,
    STATUS_ROW,
    VALUE_COLUMN,
    WARNINGS_HEADING,
)
from ohmori_xl.format.stamp import MODEL_SHEET, SUMMARY_SHEET
from ohmori_xl.format.versions import newest_format
from ohmori_xl.models.outset import LABELS, outset_equations, outset_of
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import model_charts
from ohmori_xl.writing.columns import Column, ColumnPlace
from ohmori_xl.writing.excel_charts import live_chart
from ohmori_xl.writing.ooxml.cells import EMPTY, Content, content_of, formula_content
from ohmori_xl.writing.styles import Styles
from ohmori_xl.writing.workbook.contents import Contents, FrameSpecification
from ohmori_xl.writing.workbook.model_sheet import VALIDATION_TITLE
from ohmori_xl.writing.workbook.plan import SheetPlan
from ohmori_xl.writing.workbook.status import status_content

_SUBTITLE_ROW = 2
_RULED = {"bottom": 1, "bottom_color": look.RULE}


class SummaryFrame:
    """Rows count from 1 in the layout, and from 0 in XlsxWriter."""

    def __init__(self, workbook: Workbook, sheet: Any, styles: Styles, design: FrameSpecification) -> None:
        self._workbook, self._sheet, self._styles = workbook, sheet, styles
        self._design, self._layout = design, design.layout

    def write(self) -> None:
        sheet, model, rows = self._sheet, self._layout.model, self._layout.summary
        for column, width in enumerate((44, 14, 9, 12, 2)):
            sheet.set_column(column, column, width)
        sheet.write_blank(_SUBTITLE_ROW - 1, 0, None, self._styles.note)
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
        rule = {"type": "cell", "criteria": "==", "value": f'"{live.ALL_IS_WELL}"', "format": calm}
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
        layout, days = self._layout, range(self._layout.days)  # a frame has no values, so these stand in for them
        across = Column("Day", days, key=DAY)
        if self._design.dated:
            across = Column("Date", days, look.DATE_FORMAT, key=DATE)
        model_sheet = layout.sheets[MODEL_SHEET]
        charts = model_charts(layout.model, across, dict.fromkeys(layout.model.columns, days))
        for index, (chart, axis) in enumerate(zip(charts, self._design.axes, strict=True)):
            columns = {each: layout.columns[each.key or each.title] for each in chart.columns}
            places = {each: ColumnPlace(model_sheet, layout.first_row - 1, at - 1) for each, at in columns.items()}
            drawn = live_chart(self._workbook, replace(chart, top=axis.top), places, from_zero=axis.from_zero)
            width, height = chart.size
            place = {"x_offset": index % 2 * (width + 10), "y_offset": index // 2 * (height + 10), "object_position": 2}
            options = place | {"description": chart.title}
            self._sheet.insert_chart(FIRST_HEADING_ROW - 1, LAST_COLUMN + 1, drawn, options)


class SummaryCells:
    def __init__(self, contents: Contents, plan: SheetPlan) -> None:
        self._contents, self._plan, self._layout = contents, plan, plan.layout
        self.cells: dict[tuple[int, int], Content] = {}  # by row and column
        self.lost: list[str] = []  # cells of the user's that are written over
        for figure in plan.layout.model.figures:
            self._figure(figure)
        self._subtitle()
        self._dates()
        self._settings()
        self._warnings()

    def _put(self, row: int, column: int, formula: str, value: float | str) -> None:
        self.cells[row, column] = formula_content(formula, value) if self._layout.is_live else content_of(value)

    def _subtitle(self) -> None:
        """The starting R and the generation time share the credit's cell, since rows of their own would need a new
        format. An older copy of the program writes the credit alone, and so leaves nothing stale."""
        run, model = self._contents.run, self._layout.model
        known = {key: value for key, value in (outset_of(run) if run else {}).items() if value is not None}
        if not known:
            self.cells[_SUBTITLE_ROW, 1] = content_of(model.credit)
            return
        equations, layout = outset_equations(model), self._layout
        parts = [f'"{LABELS[key]}: "&INT(100*({on_first_day(equations[key], layout)})+0.5)/100&". "' for key in known]
        text = "".join(f"{LABELS[key]}: {math.floor(100 * value + 0.5) / 100:.15g}. " for key, value in known.items())
        formula = f'IFERROR({"&".join(parts)},"")&{text_literal(model.credit)}'
        self._put(_SUBTITLE_ROW, 1, formula, text + model.credit)

    def _figure(self, figure: Figure) -> None:
        row, run = self._layout.summary.figures[figure.key], self._contents.run
        if self._was_typed_over(row):
            self.lost.append(self._plan.renewed[SUMMARY_SHEET].where(row, VALUE_COLUMN))
        if run is None:
            self.cells[row, VALUE_COLUMN] = EMPTY
            return
        value = run.figures[figure.key]
        self._put(row, VALUE_COLUMN, live.figure_formula(figure, self._layout), live.NONE if value is None else value)

    def _was_typed_over(self, row: int) -> bool:
        """A live figure was a formula, and a fixed one was not."""
        sheet, earlier = self._plan.renewed.get(SUMMARY_SHEET), self._plan.earlier
        if not (sheet and earlier) or sheet.value(row, VALUE_COLUMN) is None:
            return False
        return ((row, VALUE_COLUMN) in sheet.formulas) != bool(earlier.longest_period)

    def _dates(self) -> None:
        """Without dates, their column is free for the user's notes."""
        rows, earlier = self._layout.summary, self._plan.renewed.get(SUMMARY_SHEET)
        days = {rows.figures[each.key]: each for each in self._layout.model.figures if each.unit is Unit.DAY}
        had_dates = earlier is not None and earlier.value(FIRST_HEADING_ROW, DATE_COLUMN) == DATE_HEADING
        places = [(row, DATE_COLUMN) for row in (*rows.figure_headings, *days)]
        if not self._contents.scenario.start:
            self.cells |= dict.fromkeys(places if had_dates else (), EMPTY)
            return
        if earlier and not had_dates:
            self.lost += [earlier.where(*place) for place in places if earlier.value(*place) is not None]
        self.cells |= {(row, DATE_COLUMN): content_of(DATE_HEADING) for row in rows.figure_headings}
        first = DateNumber.of(self._contents.scenario.start, self._plan.epoch)
        for row, figure in days.items():
            self._date(row, figure, first)

    def _date(self, row: int, figure: Figure, first: float) -> None:
        layout, run = self._layout, self._contents.run
        day, day_cell = run.figures[figure.key] if run else None, address(row, VALUE_COLUMN)
        first_cell = layout.prefix + fixed_address(layout.first_row, layout.columns[DATE])
        formula = f'IF(ISNUMBER({day_cell}),{first_cell}+{day_cell}-1,"")'
        self._put(row, DATE_COLUMN, formula, "" if day is None else first + day - 1)

    def _settings(self) -> None:
        links = self._plan.links
        for symbol, choice in self._contents.scenario.settings.items():
            content = content_of(choice)
            if links and symbol in links.symbols:
                content = formula_content(links.setting(symbol), choice)
            self.cells[self._layout.summary.settings[symbol], VALUE_COLUMN] = content

    def _warnings(self) -> None:
        layout, run = self._layout, self._contents.run
        warnings, refusals = (layout.summary.warnings + 1, 1), (layout.summary.warnings + 2, 1)
        if run and layout.is_live:
            self.cells[warnings] = formula_content(live.warnings_formula(layout), live.warnings_value(run))
            self.cells[refusals] = formula_content(live.refusals_formula(layout), "")
        else:
            self.cells[warnings], self.cells[refusals] = content_of("\n".join(run.warnings if run else ())), EMPTY
        self.cells[STATUS_ROW, 1] = status_content(run, self._plan, address(*warnings), address(*refusals))
