"""A comparison's part of a report: one upright page to hand over, with its charts, and the tables behind it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count
from typing import Any

import numpy as np

from ohmori_xl.engine.definition import Burden
from ohmori_xl.files.book import DateNumber
from ohmori_xl.methods.compare import (
    NO_MEASURES,
    Comparison,
    Effect,
    Spread,
    curve_title,
    days_between,
    headline,
    method_notes,
    mixing_notes,
    people,
    percent,
    setting,
)
from ohmori_xl.methods.mixing import STANDARD
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import Chart, Line
from ohmori_xl.writing.columns import Column, days_column
from ohmori_xl.writing.excel_charts import GRID
from ohmori_xl.writing.reports.report import Handout, Page, Table
from ohmori_xl.writing.reports.table_drawing import lines_needed
from ohmori_xl.writing.styles import Styles

_GREY = "#444444"  # for the scenario that the others are compared with
COLOURS = (_GREY, *(each for each in look.CURVES if each != _GREY))

_MARGINS = {"left": 66, "right": 24, "top": 10, "bottom": 28}  # in pixels
_PIXELS_FOR_A_TICK, _LONGEST_MONTH, _LONGEST_YEAR = 72, 31, 366

_KEY, _NAME, _AMOUNT, _AVERTED, _SHARE, _PEAK, _CHART = range(7)
# In pixels.
_PLAIN_WIDTHS, _WIDTHS_FOR_INTERVALS = (20, 145, 85, 85, 85, 100, 380), (20, 130, 115, 120, 100, 150, 325)
_CHART_HEIGHT, _LINE, _GAP, _TALLEST_ROW = 195, 19, 14, 540
_CHARACTER = 6.6  # at 11 points
_MOST_MEASURES, _MOST_CAUTIONS = 8, 6
_MEASURES_WIDTH, _MOST_WRAPPED_ROWS = 90, 500  # a longer table is written more quickly without wrapping
_A4, _BAND, _PALE = 9, "#E4ECF4", "#F4F7FA"
_RULED = {"bottom": 1, "bottom_color": look.RULE}

_PEOPLE = look.number_format(0)


def comparison_pages(comparison: Comparison) -> tuple[Handout, list[Page]]:
    days = days_column(comparison.base)
    charts = comparison_charts(comparison, days)
    curves = Table([days, *(line.column for chart in charts for line in chart.lines)], frozen_columns=1)
    averted = Table([*averted_table(comparison).columns, _measures(comparison)], frozen_columns=2, filtered=True)
    pages = [
        Page("Averted", "The figures of the comparison", [averted]),
        Page("Daily", "The curves of the comparison", [curves]),
    ]
    return Handout("Comparison", charts, partial(_draw_handout, comparison)), pages


def comparison_charts(comparison: Comparison, days: Column) -> list[Chart]:
    """One for each burden that somebody bears."""
    return [_chart(comparison, burden, days) for burden in comparison.burdens if comparison.curves(burden)]


def _chart(comparison: Comparison, burden: Burden, days: Column) -> Chart:
    result, lines = comparison.base.model.results[burden.curve], []
    for place, curve in comparison.curves(burden).items():
        name = comparison.scenarios[place].name
        column = Column(f"{result.name}: {name}", curve, look.daily_format(result.unit), width=16)
        lines.append(Line(name, column, COLOURS[place]))
    title = curve_title(comparison.base.model, burden)
    return Chart(title, days, result.unit.value.capitalize(), lines, rows=slice(comparison.eventful_days))


def averted_table(comparison: Comparison) -> Table:
    """A row for each scenario and burden."""
    rows = [(place, burden) for place, each in enumerate(comparison.scenarios) for burden in each.effects]
    *figures, peak_days = _effect_columns(comparison, [comparison.scenarios[at].effects[burden] for at, burden in rows])
    columns = [
        Column("Scenario", [comparison.scenarios[place].name for place, _ in rows], key="scenario"),
        Column("Figure", [burden.label for _, burden in rows], key="label"),
        *chain(*figures, peak_days),
    ]
    if start := comparison.base.start:
        dates = DateNumber.of(start) - 1 + np.asarray(peak_days[0].values)
        columns.append(Column("Date of the peak", dates, look.DATE_FORMAT, key="peak_date"))
    if comparison.standard.answer:
        standard = chain(*_effect_columns(comparison, [comparison.standard_effect(*row) for row in rows]))
        columns += [replace(each, heading=f"{STANDARD}: {each.title}", key=f"standard_{each.key}") for each in standard]
    return Table(columns)


def _effect_columns(comparison: Comparison, effects: Sequence[Effect | None]) -> list[list[Column]]:
    """For each part of an effect."""
    parts = (
        ("People", "value", _PEOPLE),
        ("Averted", "averted", _PEOPLE),
        ("Share averted", "share_averted", "0.0%"),
        ("Day of the peak", "peak_day", "0"),
    )
    return [
        _estimates(comparison, heading, key, [each[index] if each else None for each in effects], number_format)
        for index, (heading, key, number_format) in enumerate(parts)
    ]


def _estimates(
    comparison: Comparison, heading: str, key: str, estimates: Sequence[Spread | None], number_format: str
) -> list[Column]:
    triples = [(each.value, *each.interval) if each else (None, None, None) for each in estimates]
    values, lows, highs = np.array(triples, dtype=float).reshape(-1, 3).T
    columns = [Column(heading, values, number_format, key=key)]
    if comparison.draws > 1:
        columns.append(Column(f"{heading}, 2.5%", lows, number_format, key=f"{key}_low"))
        columns.append(Column(f"{heading}, 97.5%", highs, number_format, key=f"{key}_high"))
    return columns


def _measures(comparison: Comparison) -> Column:
    measures = ["; ".join(each.measures) for each in comparison.scenarios for _ in each.effects]
    return Column("Measures", measures, width=_MEASURES_WIDTH, wraps=len(measures) <= _MOST_WRAPPED_ROWS)


def _make_compact(chart: Any, comparison: Comparison, size: tuple[int, int]) -> None:
    """The table beside it is its title and its legend. All have the same margins, so that their days line up."""
    width, height = size
    chart.set_title({"none": True})
    chart.set_legend({"none": True})
    chart.set_chartarea({"border": {"none": True}})
    chart.set_size({"width": width, "height": height})
    layout = {
        "x": _MARGINS["left"] / width,
        "y": _MARGINS["top"] / height,
        "width": 1 - (_MARGINS["left"] + _MARGINS["right"]) / width,
        "height": 1 - (_MARGINS["top"] + _MARGINS["bottom"]) / height,
    }
    chart.set_plotarea({"layout": layout})
    plain = {"num_font": {"size": 9, "color": look.GREY}, "line": {"color": look.RULE}, "label_position": "low"}
    lowest, number_format = chart.y_axis["min"], chart.y_axis["num_format"]
    chart.set_y_axis(plain | {"min": lowest, "num_format": number_format, "major_gridlines": GRID})
    chart.set_x_axis(plain | _days_scale(comparison, width // _PIXELS_FOR_A_TICK))


def _days_scale(comparison: Comparison, ticks: int) -> dict[str, object]:
    start, days = comparison.base.start, comparison.eventful_days
    if start is None:
        steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
        step = next(each for each in steps if each * ticks >= days)
        return {"min": 0, "max": days, "major_unit": step, "num_format": '"day "0'}
    last = DateNumber.of(start) + days
    if days <= 3 * _LONGEST_MONTH:
        return {"min": DateNumber.of(start), "max": last, "major_unit": math.ceil(days / ticks), "num_format": "d mmm"}
    # Such an axis knows no months. Steps that are never short of whole ones put each tick early in its month.
    months = math.ceil(days / ticks / _LONGEST_MONTH)
    step = months * _LONGEST_MONTH if months < 12 else math.ceil(months / 12) * _LONGEST_YEAR
    return {"min": DateNumber.of(start.replace(day=1)), "max": last, "major_unit": step, "num_format": "mmm yyyy"}


def _draw_handout(comparison: Comparison, sheet: Any, styles: Styles, charts: Sequence[Any]) -> None:
    """There is a chart for each burden that has curves."""
    page, remaining = _HandoutWriter(comparison, sheet, styles), iter(charts)
    page.head()
    page.measures()
    for burden in comparison.burdens:
        page.burden(burden, next(remaining) if comparison.curves(burden) else None)
    page.foot()


class _HandoutWriter:
    """Written from the top down."""

    def __init__(self, comparison: Comparison, sheet: Any, styles: Styles) -> None:
        self.comparison, self.sheet, self.styles = comparison, sheet, styles
        self.has_intervals = comparison.draws > 1
        self.widths = _WIDTHS_FOR_INTERVALS if self.has_intervals else _PLAIN_WIDTHS
        self.row = self.top = 0  # the next row, and its distance from the top in pixels
        for column, width in enumerate(self.widths):
            sheet.set_column_pixels(column, column, width)

    def head(self) -> None:
        comparison = self.comparison
        self.sheet.write(0, 0, "Comparison of scenarios", self.styles.of(bold=True, font_size=20, font_color=look.INK))
        self._next_row(38)
        self._paragraph(setting(comparison), font_color=look.GREY)
        self._next_row(_GAP // 2)
        if sentence := headline(comparison):
            self._paragraph(sentence, size=13, padding=14, bold=True, font_color=look.INK, bg_color=_PALE, indent=1)
        for note in _at_most(mixing_notes(comparison), _MOST_CAUTIONS, "notes on standard mixing"):
            self._paragraph(note, size=10, font_color=look.GREY, indent=1)
        for caution in _at_most(comparison.cautions, _MOST_CAUTIONS, "warnings, on the Base sheet"):
            self._paragraph(caution, size=10, font_color=look.ALARM, bg_color=look.ALARM_FILL, indent=1)
        self._next_row(_GAP)

    def measures(self) -> None:
        self._headings("Scenario", {_AMOUNT: "Measures"}, align="left")
        for place, each in enumerate(self.comparison.shown):
            lines = _at_most(each.measures, _MOST_MEASURES, "measures, on the Averted sheet")
            text = "\n".join(lines) or NO_MEASURES
            style = self.styles.of(text_wrap=True, valign="vcenter", font_size=10, **_RULED)
            self.sheet.merge_range(self.row, _AMOUNT, self.row, _CHART, text, style)
            self._name(place, 1)
            self._next_row(max(self._height(text, _AMOUNT, size=10), self._name_height(place)) + 7)
        self._next_row(_GAP)

    def burden(self, burden: Burden, chart: Any | None) -> None:
        headings = {_AMOUNT: "People", _AVERTED: "Averted", _SHARE: "% averted"}
        if burden.peak_day:
            headings[_PEAK] = "Peak date" if self.comparison.base.start else "Peak day"
        self._headings(burden.label, headings, align="right")
        if chart is None:
            self._paragraph("None, in any scenario.", font_color=look.GREY, indent=2, padding=8)
        else:
            title = curve_title(self.comparison.base.model, burden)
            self.sheet.write(self.row - 1, _CHART, title, self._band(align="center", font_color=look.GREY))
            self._table_beside(chart, burden, title)
        self._next_row(_GAP)

    def _table_beside(self, chart: Any, burden: Burden, title: str) -> None:
        first_row, top = self.row, self.top
        for place, each in enumerate(self.comparison.shown):
            self._scenario(place, each.effects.get(burden))
        if self.comparison.standard.answer:
            style = self.styles.of(bg_color=_PALE, font_color=look.INK, italic=True, valign="vcenter", indent=1)
            self.sheet.merge_range(self.row, _KEY, self.row, _PEAK, f"{STANDARD} (not drawn)", style)
            self._next_row(_LINE + 2)
            for place in range(len(self.comparison.shown)):
                self._scenario(place, self.comparison.standard_effect(place, burden))
        self._next_row(max(2, _CHART_HEIGHT - (self.top - top)))
        _make_compact(chart, self.comparison, (self.widths[_CHART] - 8, self.top - top - 3))
        placing = {"x_offset": 6, "y_offset": 2, "description": title, "object_position": 1}
        self.sheet.insert_chart(first_row, _CHART, chart, placing)

    def _scenario(self, place: int, effect: Effect | None) -> None:
        self._name(place, 2 if self.has_intervals else 1)
        amount, averted, share, peak = effect or (None, None, None, None)
        whole, base = look.number_format(0), self.comparison.base
        self._figure(_AMOUNT, amount, whole, people)
        self._figure(_AVERTED, averted, whole, people, bold=True)
        self._figure(_SHARE, share, "0.0%", percent, bold=True)
        if peak and base.start:
            self._cell(_PEAK, base.date_of(peak.value), "d mmm yyyy")
        else:
            self._cell(_PEAK, peak.value if peak else None, "0")
        self._interval(_PEAK, peak, partial(days_between, base))
        rows = len(self.comparison.shown) * (2 if self.comparison.standard.answer else 1)
        height = max(min(40, _CHART_HEIGHT // rows), self._name_height(place) + 2)
        if self.has_intervals:
            self._next_row(max(_LINE + 1, height - _LINE + 1))
            self._next_row(_LINE - 1)
        else:
            self._next_row(height)

    def _figure(
        self, column: int, estimate: Spread | None, code: str, words: Callable[[float], str], bold: bool = False
    ) -> None:
        value = estimate.value if estimate else None
        if value and words(value) == words(0):  # or it could show as -0
            value = 0
        self._cell(column, value, code, bold=bold, font_color=look.ALARM if value and value < 0 else look.INK)
        self._interval(column, estimate, lambda low, high: f"{words(low)} to {words(high)}")

    def _cell(self, column: int, value: object, code: str, **properties: object) -> None:
        properties |= {"valign": "bottom"} if self.has_intervals else {"valign": "vcenter", **_RULED}
        self.sheet.write(self.row, column, value, self.styles.number(code, **{"font_color": look.INK} | properties))

    def _interval(self, column: int, estimate: Spread | None, words: Callable[[float, float], str]) -> None:
        if self.has_intervals:
            style = self.styles.number(look.GENERAL, font_size=9, font_color=look.GREY, valign="top", **_RULED)
            self.sheet.write(self.row + 1, column, words(*estimate.interval) if estimate else None, style)

    def _name(self, place: int, rows: int) -> None:
        """With a square in the colour of its curves."""
        name = self.comparison.scenarios[place].name
        cells = (
            (_KEY, "■", self.styles.of(font_color=COLOURS[place], valign="vcenter", align="center", **_RULED)),
            (_NAME, name, self.styles.of(text_wrap=True, valign="vcenter", **_RULED)),
        )
        for column, text, style in cells:
            if rows > 1:
                self.sheet.merge_range(self.row, column, self.row + rows - 1, column, text, style)
            else:
                self.sheet.write(self.row, column, text, style)

    def _name_height(self, place: int) -> int:
        return _LINE * min(3, lines_needed(self.comparison.scenarios[place].name, self.widths[_NAME] / 7.5))

    def _headings(self, title: str, headings: dict[int, str], align: str) -> None:
        for column in range(_CHART + 1):
            self.sheet.write(self.row, column, headings.get(column), self._band(align=align, bold=True))
        self.sheet.merge_range(
            self.row, _KEY, self.row, _NAME, title, self._band(bold=True, font_size=12, shrink=True, indent=1)
        )
        self._next_row(24)

    def _band(self, **properties: object) -> Any:
        return self.styles.of(**{"bg_color": _BAND, "font_color": look.INK, "valign": "vcenter"} | properties)

    def foot(self) -> None:
        for note in method_notes(self.comparison):
            self._paragraph(note, size=9, padding=0, font_color=look.GREY)
        sheet = self.sheet
        sheet.hide_gridlines(2)
        sheet.set_paper(_A4)
        sheet.set_portrait()
        sheet.set_margins(0.4, 0.4, 0.45, 0.45)
        sheet.set_footer("")  # it is handed over by itself
        sheet.center_horizontally()
        sheet.print_area(0, 0, self.row - 1, _CHART)
        sheet.fit_to_pages(1, 1)
        sheet.ignore_errors({"number_stored_as_text": f"A1:G{self.row}"})

    def _paragraph(self, text: str, size: int = 11, padding: int = 3, **properties: object) -> None:
        style = self.styles.of(text_wrap=True, valign="vcenter", font_size=size, **properties)
        self.sheet.merge_range(self.row, _KEY, self.row, _CHART, text, style)
        self._next_row(self._height(text, _KEY, size) + padding)

    def _height(self, text: str, first_column: int, size: int) -> int:
        """Merged cells do not grow to fit."""
        characters = sum(self.widths[first_column:]) / (_CHARACTER * size / 11)
        return round(_LINE * size / 11 * lines_needed(text, characters))

    def _next_row(self, height: int) -> None:
        self.sheet.set_row_pixels(self.row, min(height, _TALLEST_ROW))
        self.row, self.top = self.row + 1, self.top + height


def _at_most(lines: Sequence[str], most: int, rest: str) -> list[str]:
    return list(lines) if len(lines) <= most else [*lines[: most - 1], f"And {len(lines) - most + 1:,} more {rest}."]
