"""Charts, as the plain data that plotly.js draws. Building them with plotly's classes would take longer than a run."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from ohmori_xl.engine.values import Floats
from ohmori_xl.writing.styles import CURVES, GREY

Settings = dict[str, Any]  # as plotly.js documents them

_DAY_MILLISECONDS = 86_400_000
_GRID, _BARS = "#E8EBEF", "#B4BFCB"
_LARGE = 1_000  # from here on, decimals are clutter

_AXIS = {"zeroline": False, "exponentformat": "none", "separatethousands": True}
_X_AXIS = _AXIS | {"showgrid": False, "linecolor": _BARS, "ticks": "outside", "tickcolor": _BARS}
_Y_AXIS = _AXIS | {"gridcolor": _GRID, "ticksuffix": " "}
_LAYOUT = {
    "font": {"family": "var(--sans)", "size": 13, "color": "#44505E"},
    "showlegend": False,  # the page's own wraps better, and is quicker
    "hovermode": "x unified",
    "hoverlabel": {"namelength": -1},
    "bargap": 0,
}


@dataclass(frozen=True)
class Timeline:
    """The date of day 1, if there is one, and the day on which a series begins."""

    start: date | None
    first: int = 1

    @property
    def placement(self) -> Settings:
        if self.start:
            return {"x0": str(self.start + timedelta(self.first - 1)), "dx": _DAY_MILLISECONDS}
        return {"x0": self.first, "dx": 1}

    @property
    def axis(self) -> Settings:
        if self.start:
            return {"type": "date", "title": _axis_title("Date"), "hoverformat": "%a %-d %b %Y"}
        return number_axis("Day") | {"unifiedhovertitle": {"text": "Day %{x}"}}


def number_axis(title: str) -> Settings:
    return {"type": "linear", "title": _axis_title(title)}


@dataclass(frozen=True)
class LegendEntry:
    name: str
    colour: str
    traces: Sequence[Settings]


@dataclass(frozen=True)
class Plot:
    title: str
    x_axis: Settings
    unit: str
    series: Sequence[LegendEntry]
    level: float | None = None  # a dotted line across, such as R = 1
    top: float | None = None  # of the axis, where a few values would flatten the rest

    @property
    def figure(self) -> Settings:
        span = {"rangemode": "tozero"} if self.top is None else {"range": [0, self.top]}
        layout = _LAYOUT | {
            "margin": {"l": 72, "r": 16, "t": 12, "b": 52},
            "xaxis": _X_AXIS | self.x_axis,
            "yaxis": _Y_AXIS | span | {"automargin": True},
            "shapes": [] if self.level is None else [_line_across(self.level)],
        }
        traces = [trace | {"name": _as_text(each.name)} for each in self.series for trace in each.traces]
        return {"data": traces, "layout": layout}


def colour(index: int) -> str:
    return CURVES[index % len(CURVES)]


def line(name: str, values: Floats, days: Timeline, colour: str) -> LegendEntry:
    style = {"mode": "lines", "line": {"color": colour, "width": 2.2}}
    return LegendEntry(name, colour, [days.placement | _heights(values) | style])


def bars(name: str, values: Floats, days: Timeline) -> LegendEntry:
    style = {"type": "bar", "marker": {"color": _BARS, "line": {"width": 0}}}
    return LegendEntry(name, _BARS, [days.placement | _heights(values) | style])


def band(name: str, low: Floats, high: Floats, days: Timeline, colour: str) -> LegendEntry:
    """An area for each stretch of days that have an interval, since one area would bridge the gaps."""
    edge, digits = {"mode": "lines", "line": {"width": 0, "color": colour}}, _digits(high)
    filled = {"fill": "tonexty", "fillcolor": colour, "hovertemplate": f"%{{customdata:{digits}}} to %{{y:{digits}}}"}
    traces = []
    for stretch in _known_stretches(high):
        placed = edge | Timeline(days.start, days.first + stretch.start).placement
        traces.append(placed | {"y": _listed(low[stretch]), "hoverinfo": "skip"})
        traces.append(placed | {"y": _listed(high[stretch]), "customdata": _listed(low[stretch])} | filled)
    return LegendEntry(name, colour, traces)


def points(name: str, x: Floats, y: Floats, colour: str, mode: str) -> LegendEntry:
    style = {"mode": mode, "line": {"color": colour, "width": 2.2}, "marker": {"color": colour, "size": 11}}
    return LegendEntry(name, colour, [{"x": _listed(x), "xhoverformat": _digits(x)} | _heights(y) | style])


def _known_stretches(values: Floats) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return [slice(first, stop) for first, stop in edges.reshape(-1, 2).tolist()]


def _axis_title(text: str) -> Settings:
    return {"text": _as_text(text), "font": {"size": 13}, "standoff": 4}


def _as_text(words: str) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(words, quote=False)


def _heights(values: Floats) -> Settings:
    return {"y": _listed(values), "yhoverformat": _digits(values)}


def _listed(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    listed: list[float | None] = np.where(np.isfinite(values), values, np.array(None)).tolist()
    return listed


def _digits(values: Floats) -> str:
    return ",.0f" if (np.abs(values) >= _LARGE).any() else ",.4~r"


def _line_across(level: float) -> Settings:
    ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    return {"type": "line", "line": {"color": GREY, "width": 1.2, "dash": "dot"}} | ends
