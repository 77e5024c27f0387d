"""Draws charts on the page, as the plain data that plotly.js takes. Plotly's classes would take longer than a run."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.compare import date_name
from ohmori_xl.writing.charts import Band, Chart, Line
from ohmori_xl.writing.styles import FAINT_RULE, GREY

Settings = dict[str, Any]  # as plotly.js documents them

_DAY_MILLISECONDS = 86_400_000
_LARGE = 1_000  # from here on, decimals are clutter

_AXIS = {"zeroline": False, "exponentformat": "none", "separatethousands": True}
_X_AXIS = _AXIS | {"showgrid": False, "linecolor": "#B4BFCB", "ticks": "outside", "tickcolor": "#B4BFCB"}
_Y_AXIS = _AXIS | {"gridcolor": FAINT_RULE, "ticksuffix": " ", "automargin": True}
_MARGIN = {"l": 72, "r": 16, "t": 12, "b": 52}
_LAYOUT = {
    "font": {"family": "var(--sans)", "size": 13, "color": "#44505E"},
    "showlegend": False,  # the page's own wraps better, and is quicker
    "hovermode": "x unified",
    "hoverlabel": {"namelength": -1},
}
_BAR_PIXELS, _BAR_STEP, _LABEL_PIXELS = 4, 6, 10
_ABOUT_BARS = " (bars on top: when measures apply)"


@dataclass(frozen=True)
class Timing:
    """When one scenario's measures apply. It is drawn as a bar above the chart."""

    spans: Sequence[tuple[int, int]]  # first and last days
    colour: str
    is_shaded: bool = False  # down through the chart too


@dataclass(frozen=True)
class Plot:
    """What the `chart` macro of the templates shows."""

    chart: Chart  # with timings or a forecast, its rows are the days from day 1
    timings: Sequence[Timing] = ()
    forecast_day: int | None = None  # the first after the counts

    @property
    def title(self) -> str:
        return self.chart.title

    @property
    def unit(self) -> str:
        return self.chart.up

    @property
    def series(self) -> list[Band | Line]:
        return [*self.chart.bands, *self.chart.styled_lines()]

    @property
    def figure(self) -> Settings:
        chart = self.chart
        traces = [trace for band in chart.bands for trace in _areas(chart, band)]
        traces += [_line(chart, line) for line in chart.styled_lines()]
        span = {"rangemode": "tozero"} if chart.top is None else {"range": [chart.extremes[0], chart.top]}
        axes = {"xaxis": _bottom_axis(chart, _ABOUT_BARS if self.timings else ""), "yaxis": _Y_AXIS | span}
        bars = [shape for row, timing in enumerate(reversed(self.timings)) for shape in _bars(chart, timing, row)]
        lines, labels = _marked_days(chart, self.forecast_day, height=_BAR_STEP * len(self.timings))
        margin = _MARGIN | {"t": _MARGIN["t"] + _BAR_STEP * len(self.timings) + _LABEL_PIXELS * bool(labels)}
        return {
            "data": traces,
            "layout": _LAYOUT | axes | {"margin": margin, "shapes": bars + lines, "annotations": labels},
        }


def _at_day(chart: Chart, day: int) -> str | int:
    position = chart.across.values[day - 1]
    return str(position) if isinstance(position, date) else int(position)


def _bars(chart: Chart, timing: Timing, row: int) -> Iterator[Settings]:
    rows, bottom = chart.rows_of(), 2 + _BAR_STEP * row
    for first, last in timing.spans:
        first, last = max(first, rows.start + 1), min(last, rows.stop)
        if first > last:
            continue
        days = {"x0": _at_day(chart, first), "x1": _at_day(chart, last), "yref": "paper", "fillcolor": timing.colour}
        above = {"ysizemode": "pixel", "yanchor": 1, "y0": bottom, "y1": bottom + _BAR_PIXELS}
        yield {"type": "rect", "line": {"width": 1, "color": timing.colour}} | days | above
        if timing.is_shaded:
            edge = {"width": 2 if first == last else 0, "color": timing.colour}
            opacity = 0.4 if first == last else 0.08
            yield {"type": "rect", "y0": 0, "y1": 1, "line": edge, "opacity": opacity, "layer": "below"} | days


def _marked_days(chart: Chart, forecast_day: int | None, height: int) -> tuple[list[Settings], list[Settings]]:
    """Lines where a forecast begins and at today's date, and their labels at that height above the chart."""
    if forecast_day is None:
        return [], []
    positions, names = chart.across.values, {forecast_day: "Forecast from"}
    if chart.across.is_dated:
        names[(date.today() - positions[0]).days + 1] = "Today,"
    days = sorted(day for day in names if day - 1 in chart.rows_of())
    sides = ["right", "left"] if len(days) == 2 else ["center"]  # so that two labels lean apart
    lines, labels = [], []
    for day, side in zip(days, sides, strict=False):
        at, position = _at_day(chart, day), positions[day - 1]
        dotted = {"width": 1.2, "dash": "dot", "color": GREY}
        lines.append({"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": dotted})
        words = f"{names[day]} {date_name(position) if isinstance(position, date) else f'day {position}'}"
        above = {"x": at, "xanchor": side, "yref": "paper", "y": 1, "yanchor": "bottom", "yshift": height}
        labels.append({"text": words, "showarrow": False, "font": {"size": 11}} | above)
    return lines, labels


def _bottom_axis(chart: Chart, remark: str) -> Settings:
    title = "Date" if chart.across.is_dated else chart.across.title
    axis = _X_AXIS | {"title": {"text": _as_text(title + remark), "font": {"size": 13}, "standoff": 4}}
    if chart.across.is_dated:
        return axis | {"type": "date", "hoverformat": "%a %-d %b %Y"}
    axis |= {"type": "linear", "hoverformat": _digits(chart.heights(chart.across))}
    return axis | {"unifiedhovertitle": {"text": "Day %{x}"}} if title in ("Day", "n") else axis


def _line(chart: Chart, line: Line) -> Settings:
    heights = chart.heights(line.column, line)
    stroke = {"width": 1.2, "dash": "dash"} if line.dotted else {"width": 2.2}
    style: Settings = {"mode": "lines", "line": stroke | {"color": line.colour}}
    if line.points:
        style = {"mode": "markers", "marker": {"color": line.colour, "size": 11 if chart.is_lone_point(line) else 4}}
    values = {"name": _as_text(line.name), "y": _listed(heights), "yhoverformat": _digits(heights)}
    return _placement(chart.positions(line)) | values | style


def _areas(chart: Chart, band: Band) -> list[Settings]:
    """One for each stretch of days that have an interval, since one area would bridge the gaps."""
    positions, low, high = chart.positions(band), chart.heights(band.low, band), chart.heights(band.high, band)
    edge = {"name": _as_text(band.name), "mode": "lines", "line": {"width": 0, "color": band.colour}}
    hover = f"%{{customdata:{_digits(high)}}} to %{{y:{_digits(high)}}}"
    filled = {"fill": "tonexty", "fillcolor": band.colour, "hovertemplate": hover}
    traces = []
    for first, stop in np.flatnonzero(np.diff(np.isfinite(high), prepend=False, append=False)).reshape(-1, 2):
        placed, lows = edge | _placement(positions[first:stop]), _listed(low[first:stop])
        traces.append(placed | {"y": lows, "hoverinfo": "skip"})
        traces.append(placed | {"y": _listed(high[first:stop]), "customdata": lows} | filled)
    return traces


def _placement(positions: list[Any]) -> Settings:
    """Days that follow each other are sent as the first and a step, which is quicker."""
    first, steps = positions[0], len(positions) - 1
    if isinstance(first, date):
        is_daily = positions[-1] - first == timedelta(steps)
        return {"x0": str(first), "dx": _DAY_MILLISECONDS} if is_daily else {"x": list(map(str, positions))}
    is_daily = isinstance(first, int) and positions[-1] - first == steps
    return {"x0": first, "dx": 1} if is_daily else {"x": positions}


def _as_text(words: str) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(words, quote=False)


def _listed(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    listed: list[float | None] = np.where(np.isfinite(values), values, np.array(None)).tolist()
    return listed


def _digits(values: Floats) -> str:
    return ",.0f" if (np.abs(values) >= _LARGE).any() else ",.4~r"
