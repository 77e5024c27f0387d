"""A report's charts, as Excel's own. Their axes follow from their values."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np

from ohmori_xl.engine.values import Floats
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import Curve, axis, curves_chart, finished
from ohmori_xl.writing.ooxml.drawings import Points
from ohmori_xl.writing.reports.report import Bars, Chart, Column, Line
from ohmori_xl.writing.reports.table_drawing import ColumnPlace, stored

Places = Mapping[Column, ColumnPlace]
_LONE_MARK = 9  # in points
_GRID = {"visible": True, "line": {"color": "#E8EAED"}}
_NOISE = 1e-6  # of the largest value; so little below 0 would pull the axis a whole step down


def columns_needed_whole(parts: Iterable[object]) -> Iterator[Column]:
    """Those that XlsxWriter must hold, to store a chart's points. `points_of` serves plain curves instead."""
    for chart in parts:
        if isinstance(chart, Bars):
            yield from (chart.names, chart.values)
        elif isinstance(chart, Chart) and chart.bands:
            yield from (chart.across, *_upright_columns(chart))


def points_of(parts: Iterable[object], places: Places, epoch: date) -> Points:
    values, formats = {}, {}
    for chart in (each for each in parts if isinstance(each, Chart) and not each.bands):
        for line in chart.lines:
            shown = _rows_shown(chart)[line.rows or slice(None)]
            for column in (chart.across, line.column):
                values[places[column].cells(shown)] = _numbers(column, shown, epoch)
            if isinstance(chart.across.values[0], date):
                formats[places[chart.across].cells(shown)] = look.DATE_FORMAT
    return Points(values, formats)


def _rows_shown(chart: Chart) -> range:
    return range(len(chart.across.values))[chart.rows or slice(None)]


def _upright_columns(chart: Chart) -> list[Column]:
    return [*(line.column for line in chart.lines), *(edge for band in chart.bands for edge in (band.low, band.high))]


def drawn_chart(workbook: Any, chart: Chart | Bars, places: Places, epoch: date) -> Any:
    return _bars(workbook, chart, places) if isinstance(chart, Bars) else _lines(workbook, chart, places, epoch)


def _lines(workbook: Any, chart: Chart, places: Places, epoch: date) -> Any:
    rows = _rows_shown(chart)
    across = _numbers(chart.across, rows, epoch)
    up = np.concatenate([_numbers(column, rows, epoch) for column in _upright_columns(chart)])
    up = up[np.isfinite(up)]
    is_dated = isinstance(chart.across.values[0], date)
    first = 0 if across[0] == 1 and chart.across.title == "Day" else float(np.nanmin(across))
    titles = (chart.across.title, chart.up)
    from_zero = bool(up.min(initial=0) >= -_NOISE * up.max(initial=0))
    curves = [_curve(line, chart, rows, places) for line in chart.lines]
    span = first, float(np.nanmax(across))
    if chart.bands:
        drawn = _banded(workbook, chart, rows, places, is_dated)
    else:
        drawn = curves_chart(
            workbook, chart.title, titles, curves, span, dated=is_dated, from_zero=from_zero, size=chart.size
        )
        for line, series in zip(chart.lines, drawn.series, strict=True):
            if line.points and np.isfinite(_numbers(line.column, rows[line.rows or slice(None)], epoch)).sum() == 1:
                series["marker"]["size"] = _LONE_MARK
    drawn.y_axis["num_format"] = look.COUNT_FORMAT if from_zero else _signed_format(up)
    if chart.top is not None:
        drawn.y_axis["max"] = chart.top
    return drawn


def _signed_format(values: Floats) -> str:
    return look.number_format(0) if np.ptp(values) >= 20 else look.GENERAL


def _numbers(column: Column, rows: range, epoch: date) -> Floats:
    return np.array(stored(column, epoch, slice(rows.start, rows.stop)), dtype=float)


def _curve(line: Line, chart: Chart, rows: range, places: Places) -> Curve:
    shown = rows[line.rows or slice(None)]
    across, up = places[chart.across].cells(shown), places[line.column].cells(shown)
    return Curve(line.name, across, up, line.colour, line.dotted, line.points)


def _banded(workbook: Any, chart: Chart, rows: range, places: Places, is_dated: bool) -> Any:
    """Excel has no bands, so they are stacked areas on an invisible one. Areas combine only with lines over the same
    days."""
    across = f"={places[chart.across].cells(rows)}"
    layers = [("", ""), *((band.name, band.colour) for band in (*chart.bands, *chart.bands[-2::-1]))]
    areas, lines = workbook.add_chart({"type": "area", "subtype": "stacked"}), workbook.add_chart({"type": "line"})
    for (name, colour), place in zip(layers, _write_thicknesses(workbook, chart, places), strict=True):
        series = {"name": name or None, "categories": across, "values": f"={place.cells(rows)}"}
        areas.add_series(series | {"fill": {"color": colour} if colour else {"none": True}, "border": {"none": True}})
    areas.show_hidden_data()
    for index, line in enumerate(chart.lines):
        series = {"name": line.name, "categories": across, "values": f"={places[line.column].cells(rows)}"}
        lines.add_series(series | _stroke(line, line.colour or look.CURVES[index % len(look.CURVES)]))
    areas.combine(lines)
    ticks = max(1, -(-len(rows) // 5))
    if is_dated:
        days = (chart.across.values[rows[-1]] - chart.across.values[rows[0]]).days
        scale = {"date_axis": True, "major_unit": max(1, -(-days // 5)), "major_unit_type": "days"}
    else:
        scale = {"interval_unit": ticks, "interval_tick": ticks}
    number_format = {"num_format": look.DATE_FORMAT if is_dated else look.GENERAL}
    areas.set_x_axis(axis(chart.across.title) | scale | number_format)
    areas.set_y_axis(axis(chart.up) | {"min": 0, "num_format": look.COUNT_FORMAT, "major_gridlines": _GRID})
    unnamed = [0, *range(len(chart.bands) + 1, len(layers))]
    areas.set_legend({"position": "bottom", "font": {"size": 9}, "delete_series": unnamed})
    return finished(areas, chart.title, chart.size)


def _write_thicknesses(workbook: Any, chart: Chart, places: Places) -> list[ColumnPlace]:
    """From 0 to the lowest edge, and from each edge to the next. They go into hidden columns, beside the table."""
    days = places[chart.across]
    edges = [*(band.low for band in chart.bands), *(band.high for band in reversed(chart.bands))]
    thicknesses = np.diff([np.array(edge.as_list(), dtype=float) for edge in edges], axis=0, prepend=0)
    lowest, known = thicknesses[0], np.flatnonzero(~np.isnan(thicknesses[0]))
    if known.size:  # an empty cell counts as 0, and would draw a sliver down to the axis
        lowest[:] = np.interp(np.arange(len(lowest)), known, lowest[known])
    sheet = workbook.get_worksheet_by_name(days.sheet)
    written = [ColumnPlace(days.sheet, days.first_row, sheet.dim_colmax + 1 + each) for each in range(len(edges))]
    for place, values in zip(written, thicknesses.tolist(), strict=True):
        sheet.write_column(place.first_row - 1, place.column, ["for the chart", *values])
        sheet.set_column(place.column, place.column, None, None, {"hidden": True})
    return written


def _stroke(line: Line, colour: str) -> dict[str, Any]:
    if line.points:
        marker = {"type": "circle", "size": 3, "fill": {"color": colour}, "border": {"color": colour}}
        return {"line": {"none": True}, "marker": marker}
    dashes = "dash" if line.dotted else "solid"
    return {"line": {"color": colour, "width": 1 if line.dotted else 1.75, "dash_type": dashes}}


def _bars(workbook: Any, bars: Bars, places: Places) -> Any:
    rows = range(len(bars.values.values))
    chart = workbook.add_chart({"type": "bar"})
    cells = {"categories": f"={places[bars.names].cells(rows)}", "values": f"={places[bars.values].cells(rows)}"}
    chart.add_series(cells | {"fill": {"color": look.CURVES[1]}, "gap": 60})
    chart.set_y_axis(axis(bars.names.title) | {"reverse": True, "label_position": "low"})
    scale = {"min": bars.span[0], "max": bars.span[1]} if bars.span else {}
    numbers = {"num_format": bars.values.number_format, "major_gridlines": {"visible": False}}
    chart.set_x_axis(axis(bars.values.title) | scale | numbers)
    chart.set_legend({"none": True})
    return finished(chart, bars.title, bars.size)
