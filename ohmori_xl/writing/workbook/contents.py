"""What is to be written into a workbook, and the part of it that the frames of our sheets depend on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ohmori_xl.engine.definition import ChartedResults
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run
from ohmori_xl.engine.values import Floats
from ohmori_xl.format.layout import DATE, DAY, Layout
from ohmori_xl.reading.inputs.reader import Inputs

if TYPE_CHECKING:
    from ohmori_xl.writing.styles import Styles


@dataclass(frozen=True)
class ExtraSheet:
    """A further sheet of ours, such as a fit's estimates. Its first cell is written for it."""

    role: str
    write: Callable[[Any, Any, "Styles"], None]  # given the XlsxWriter workbook and worksheet
    opens: bool = False  # a new workbook opens on it


@dataclass(frozen=True)
class Contents:
    scenario: Scenario
    run: Run | None  # None for a template, whose results are empty
    live: bool = False
    origin: Inputs | None = None  # the file that the inputs came from
    extras: Sequence[ExtraSheet] = ()
    notes: Mapping[str, Mapping[int, float | str | bool]] = field(default_factory=dict)  # by header, then day
    axis_tops: Mapping[str, float] = field(default_factory=dict)  # by symbol, where a few values would flatten a chart

    def without_users_columns(self) -> "Contents":
        """As our own sheets hold it."""
        model = self.scenario.model.lifted and self.scenario.model.lifted.base
        if not (model and self.run):
            return self
        values = {symbol: self.scenario.values[symbol] for symbol in model.inputs}
        scenario = replace(self.scenario, model=model, values=values, ruled={})
        results = {symbol: self.run.results[symbol] for symbol in model.results}
        return replace(self, scenario=scenario, run=replace(self.run, scenario=scenario, results=results, kinds={}))

    @cached_property
    def numbers(self) -> dict[str, Floats]:
        """The inputs and the results, by symbol."""
        return self.scenario.values | (self.run.results if self.run else {})


class Axis(NamedTuple):
    from_zero: bool
    top: float | None


class FrameSpecification(NamedTuple):
    layout: Layout
    from_source: frozenset[str]  # inputs and settings that are edited on the user's own sheet
    draws_top_row: bool  # an earlier Model sheet keeps the one that it has
    draws_variables: bool  # an earlier one of this version stays as it is
    dated: bool
    widths: tuple[float, ...]  # of the layout's columns
    axes: tuple[Axis, ...]  # of the model's charts

    @classmethod
    def of(
        cls, contents: Contents, layout: Layout, from_source: set[str], draws_top_row: bool, draws_variables: bool
    ) -> "FrameSpecification":
        return cls(
            layout,
            frozenset(from_source),
            draws_top_row,
            draws_variables,
            dated=contents.scenario.start is not None,
            widths=tuple(_width(symbol, contents) for symbol in layout.columns),
            axes=tuple(_axis(chart, contents) for chart in layout.model.charts),
        )


def _width(symbol: str, contents: Contents) -> float:
    def digits() -> int:
        return len(f"{np.fmax.reduce(np.abs(contents.numbers[symbol]), initial=0):,.0f}")

    model = contents.scenario.model
    if symbol in model.inputs:
        return min(20, max(11, digits() + 2))
    if symbol in model.results:
        return min(20, max(12, digits() + 4)) if contents.run else 12
    return {DAY: 7, DATE: 12}.get(symbol, 24)


def _axis(chart: ChartedResults, contents: Contents) -> Axis:
    """It starts at 0 where it can: rounding noise just below that would pull it a whole step down."""
    results = contents.run.results if contents.run else {}
    goes_negative = any((results[symbol] < -0.5).any() for symbol in chart.symbols if symbol in results)
    tops = [top for symbol, top in contents.axis_tops.items() if symbol in chart.symbols]
    return Axis(not goes_negative, max(tops, default=None))
