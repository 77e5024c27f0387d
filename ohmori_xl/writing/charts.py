"""What a chart shows, as data. `excel_charts`, `plots` and the page's `charts` each draw any such description."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ohmori_xl.engine.definition import Model, title_of
from ohmori_xl.engine.simulation import Run
from ohmori_xl.engine.values import Floats
from ohmori_xl.writing.columns import Column, Values, days_column
from ohmori_xl.writing.styles import CURVES

_ALL = slice(None)
_NOISE = 1e-6  # of the largest value; so little below 0 would pull the axis a whole step down
_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True)
class Line:
    name: str
    column: Column
    colour: str = ""  # by default, the next of the usual ones
    dotted: bool = False
    points: bool = False  # marks with no line, for observations
    rows: slice | None = None  # of the chart's rows, if not all. In Excel, a chart with bands draws all.


@dataclass(frozen=True)
class Band:
    """The area between two columns. Each band must lie within the one before it."""

    name: str
    low: Column
    high: Column
    colour: str
    rows: slice | None = None  # of the chart's rows, if not all


@dataclass(frozen=True)
class Chart:
    """Lines and bands over a column of days, dates or numbers. In a report, its columns may stand on any page."""

    title: str
    across: Column
    up: str  # the title of the upright axis
    lines: Sequence[Line]
    bands: Sequence[Band] = ()
    rows: slice | None = None
    top: float | None = None  # of the upright axis, where a few values would flatten the rest
    size: tuple[int, int] = (760, 340)  # in pixels

    @property
    def columns(self) -> list[Column]:
        edges = (edge for band in self.bands for edge in (band.low, band.high))
        return [self.across, *(line.column for line in self.lines), *edges]

    def styled_lines(self) -> Iterator[Line]:
        """Each with a colour. Once the colours run out, they come again as dotted lines."""
        for index, line in enumerate(self.lines):
            usual = replace(line, colour=CURVES[index % len(CURVES)], dotted=line.dotted or index >= len(CURVES))
            yield line if line.colour else usual

    def rows_of(self, part: Line | Band | None = None) -> range:
        """Those on which a line, a band or the whole chart is drawn. A column may end before the chart does."""
        rows = range(len(self.across.values))[self.rows or _ALL]
        if part is None:
            return rows
        column = part.column if isinstance(part, Line) else part.high
        return range(rows.start, min(rows.stop, len(column.values)))[part.rows or _ALL]

    def positions(self, part: Line | Band | None = None) -> list[Any]:
        """Along the bottom axis."""
        rows = self.rows_of(part)
        return self.across.as_list(slice(rows.start, rows.stop))

    def heights(self, column: Column, part: Line | Band | None = None) -> Floats:
        rows = self.rows_of(part)
        return np.array(column.values[rows.start : rows.stop], dtype=float)

    def is_lone_point(self, line: Line) -> bool:
        """It needs a larger mark."""
        return line.points and bool(np.isfinite(self.heights(line.column, line)).sum() == 1)

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest height, with 0 between them."""
        heights = np.concatenate([self.heights(column) for column in self.columns[1:]])
        known = heights[np.isfinite(heights)]
        return float(known.min(initial=0)), float(known.max(initial=0))

    @property
    def starts_at_zero(self) -> bool:
        least, greatest = self.extremes
        return least >= -_NOISE * greatest


@dataclass(frozen=True)
class Bars:
    title: str
    names: Column
    values: Column
    span: tuple[float, float] | None = None
    size: tuple[int, int] = (520, 300)


@dataclass(frozen=True)
class HeatMap:
    """In Excel it is a shaded table."""

    title: str
    down: Column
    across: Column
    values: Floats  # a row for each value of `down`; NaN where there is none
    unit: str


AnyChart: TypeAlias = Chart | Bars | HeatMap


def axis_top(values: Values, shown: float, least: float) -> float | None:
    """A round number with room above the share of the values that must be `shown`. None if all of them fit below."""
    numbers = np.array(values, dtype=float)
    if np.isnan(numbers).all():
        return None
    needed = max(1.25 * float(np.nanquantile(numbers, shown)), least)
    if np.nanmax(numbers) <= 1.5 * needed:
        return None
    power = 10.0 ** math.floor(math.log10(needed))
    return next(each * power for each in _ROUND_NUMBERS if each * power >= needed)


def run_charts(run: Run) -> list[Chart]:
    return model_charts(run.model, days_column(run.scenario), run.scenario.values | run.results)


def model_charts(model: Model, days: Column, daily: Mapping[str, Values]) -> list[Chart]:
    """Each column is headed by its symbol. A released workbook's charts are known by these titles."""
    charts = []
    for each in model.charts:
        lines = [Line(title_of(model.columns[s]), Column(s, daily[s])) for s in each.symbols]
        charts.append(Chart(each.title, days, each.axis, lines, size=(520, 300)))
    return charts
