"""Draws charts as Excel's own. Each refers to the cells in which its columns stand."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np

from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import Bars, Chart, Line
from ohmori_xl.writing.columns import Column, ColumnPlace
from ohmori_xl.writing.ooxml.drawings import Points

Places = Mapping[Column, ColumnPlace]
Settings = dict[str, Any]  # as XlsxWriter documents them

GRID = {"visible": True, "line": {"color": look.FAINT_RULE}}
_MARK, _LONE_MARK = 3, 9  # in points
_LEGEND = {"position": "bottom", "font": {"size": 9}}


def fixed_chart(workbook: Any, chart: Chart | Bars, places: Places, epoch: date) -> Any:
    """For values that will not change, and so decide the axes."""
    if isinstance(chart, Bars):
        return _bars(workbook, chart, places)
    rows = chart.rows_of()
    across = chart.across.stored(epoch, slice(rows.start, rows.stop))
    if chart.bands:
        drawn = _banded(workbook, chart, places, span=across[-1] - across[0])
    else:
        first = 0 if across[0] == 1 and chart.across.title == "Day" else min(across)
        drawn = _scatter(workbook, chart, places, first, max(across))
    least, greatest = chart.extremes
    signed_format = look.number_format(0) if greatest - least >= 20 else look.GENERAL
    return _finished(drawn, chart, chart.starts_at_zero, signed_format)


def live_chart(workbook: Any, chart: Chart, places: Places, *, from_zero: bool) -> Any:
    """For cells that the user may edit. The chart's values are not looked at, and an axis of dates follows them."""
    days = len(chart.across.values)
    if chart.across.is_dated:
        drawn = _with_lines(workbook.add_chart({"type": "line"}), chart, places)
        drawn.set_x_axis(_bottom_axis(chart) | _date_scale(days / 4))
    else:
        drawn = _scatter(workbook, chart, places, 0, days)
    return _finished(drawn, chart, from_zero, look.GENERAL)


def _scatter(workbook: Any, chart: Chart, places: Places, first: float, last: float) -> Any:
    drawn = _with_lines(workbook.add_chart({"type": "scatter", "subtype": "straight"}), chart, places)
    scale = {"min": first, "max": last} if last > first else {}
    if scale and chart.across.is_dated:
        scale["major_unit"] = max(1, round((last - first) / 5))
    drawn.set_x_axis(_bottom_axis(chart) | scale)
    return drawn


def _with_lines(drawn: Any, chart: Chart, places: Places) -> Any:
    for line in chart.styled_lines():
        rows = chart.rows_of() if chart.bands else chart.rows_of(line)
        cells = _cells(places[chart.across], places[line.column], rows)
        name = line.name.replace("!", "ǃ")  # XlsxWriter takes a name of the form `sheet!A1` for a reference
        drawn.add_series(cells | {"name": name} | _stroke(line, chart))
    drawn.set_legend(_LEGEND if len(chart.lines) > 1 else {"none": True})
    return drawn


def _cells(across: ColumnPlace, up: ColumnPlace, rows: range) -> Settings:
    return {"categories": f"={across.cells(rows)}", "values": f"={up.cells(rows)}"}


def _stroke(line: Line, chart: Chart) -> Settings:
    colour = {"color": line.colour}
    if line.points:
        size = _LONE_MARK if chart.is_lone_point(line) else _MARK
        return {"line": {"none": True}, "marker": {"type": "circle", "size": size, "fill": colour, "border": colour}}
    return {"line": colour | {"width": 1 if line.dotted else 1.75, "dash_type": "dash" if line.dotted else "solid"}}


def _banded(workbook: Any, chart: Chart, places: Places, span: float) -> Any:
    """Excel has no bands, so they are stacked areas on an invisible one. Areas combine only with lines over the same
    days."""
    rows = chart.rows_of()
    layers = [("", ""), *((band.name, band.colour) for band in (*chart.bands, *chart.bands[-2::-1]))]
    areas = workbook.add_chart({"type": "area", "subtype": "stacked"})
    for (name, colour), place in zip(layers, _write_thicknesses(workbook, chart, places), strict=True):
        style = {"fill": {"color": colour} if colour else {"none": True}, "border": {"none": True}}
        areas.add_series(_cells(places[chart.across], place, rows) | {"name": name or None} | style)
    areas.show_hidden_data()
    areas.combine(_with_lines(workbook.add_chart({"type": "line"}), chart, places))
    ticks = math.ceil(len(rows) / 5)
    scale = _date_scale(span / 5) if chart.across.is_dated else {"interval_unit": ticks, "interval_tick": ticks}
    areas.set_x_axis(_bottom_axis(chart) | scale)
    areas.set_legend(_LEGEND | {"delete_series": [0, *range(len(chart.bands) + 1, len(layers))]})
    return areas


def _write_thicknesses(workbook: Any, chart: Chart, places: Places) -> list[ColumnPlace]:
    """From 0 to the lowest edge, and from each edge to the next. They go into hidden columns, beside the table."""
    days = places[chart.across]
    edges = np.full((2 * len(chart.bands), len(chart.across.values)), np.nan)
    for index, band in enumerate(chart.bands):
        edges[index, chart.rows_of(band)] = chart.heights(band.low, band)
        edges[-1 - index, chart.rows_of(band)] = chart.heights(band.high, band)
    thicknesses = np.diff(edges, axis=0, prepend=0)
    lowest, known = thicknesses[0], np.flatnonzero(~np.isnan(thicknesses[0]))
    if known.size:  # an empty cell counts as 0, and would draw a sliver down to the axis
        lowest[:] = np.interp(np.arange(len(lowest)), known, lowest[known])
    sheet = workbook.get_worksheet_by_name(days.sheet)
    written = [ColumnPlace(days.sheet, days.first_row, sheet.dim_colmax + 1 + each) for each in range(len(edges))]
    for place, values in zip(written, thicknesses.tolist(), strict=True):
        sheet.write_column(place.first_row - 1, place.column, ["for the chart", *values])
        sheet.set_column(place.column, place.column, None, None, {"hidden": True})
    return written


def _bars(workbook: Any, bars: Bars, places: Places) -> Any:
    drawn = workbook.add_chart({"type": "bar"})
    cells = _cells(places[bars.names], places[bars.values], range(len(bars.values.values)))
    drawn.add_series(cells | {"fill": {"color": look.CURVES[1]}, "gap": 60})
    drawn.set_y_axis(_axis(bars.names.title) | {"reverse": True})
    scale = {"min": bars.span[0], "max": bars.span[1]} if bars.span else {}
    numbers = {"num_format": bars.values.number_format, "major_gridlines": {"visible": False}}
    drawn.set_x_axis(_axis(bars.values.title) | scale | numbers | {"label_position": "high"})
    drawn.set_legend({"none": True})
    return _framed(drawn, bars)


def _axis(title: str) -> Settings:
    font = {"size": 9, "color": look.GREY}
    words = {"name": title, "name_font": font | {"bold": False}, "num_font": font}
    return words | {"line": {"color": look.RULE}, "label_position": "low"}


def _bottom_axis(chart: Chart) -> Settings:
    return _axis(chart.across.title) | {"num_format": look.DATE_FORMAT if chart.across.is_dated else look.GENERAL}


def _date_scale(days_between_ticks: float) -> Settings:
    return {"date_axis": True, "major_unit": max(1, math.ceil(days_between_ticks)), "major_unit_type": "days"}


def _finished(drawn: Any, chart: Chart, from_zero: bool, signed_format: str) -> Any:
    scale = {"min": 0, "num_format": look.COUNT_FORMAT} if from_zero else {"num_format": signed_format}
    drawn.set_y_axis(_axis(chart.up) | scale | {"max": chart.top, "major_gridlines": GRID})
    return _framed(drawn, chart)


def _framed(drawn: Any, chart: Chart | Bars) -> Any:
    drawn.set_title({"name": chart.title, "name_font": {"size": 12, "color": look.INK}})
    drawn.set_chartarea({"border": {"color": look.RULE}})
    drawn.set_size({"width": chart.size[0], "height": chart.size[1]})
    return drawn


def columns_needed_whole(parts: Iterable[object]) -> Iterator[Column]:
    """Those that XlsxWriter must hold, to store a chart's points. `points_of` serves plain curves instead."""
    for chart in parts:
        if isinstance(chart, Bars):
            yield from (chart.names, chart.values)
        elif isinstance(chart, Chart) and chart.bands:
            yield from chart.columns


def points_of(parts: Iterable[object], places: Places, epoch: date) -> Points:
    values, formats = {}, {}
    for chart in (each for each in parts if isinstance(each, Chart) and not each.bands):
        for line in chart.lines:
            rows = chart.rows_of(line)
            across = places[chart.across].cells(rows)
            values[across] = np.array(chart.across.stored(epoch, slice(rows.start, rows.stop)), dtype=float)
            values[places[line.column].cells(rows)] = chart.heights(line.column, line)
            if chart.across.is_dated:
                formats[across] = look.DATE_FORMAT
    return Points(values, formats)
