"""Draws charts into a picture, with Matplotlib. No window is opened."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ohmori_xl.files.saving import save
from ohmori_xl.methods.spatial import INFECTED, SEEDS, Experiments
from ohmori_xl.writing.charts import AnyChart, Bars, Chart, HeatMap, Line
from ohmori_xl.writing.columns import Column
from ohmori_xl.writing.styles import CURVES, FAINT_RULE, INK

_MOST_TICKS = 8
_STATES = {"cmap": ListedColormap(["#EEF1F4", CURVES[0], "#9DC3E6"]), "vmin": 0, "vmax": 2}
_NUMBERS_INFECTED = {"cmap": "Oranges", "vmin": 0, "vmax": 6}


def save_plot(charts: Sequence[AnyChart], path: Path) -> list[str]:
    """Returns a warning if the file in the way was kept."""
    figure, panels = _new_figure(len(charts), columns=2, inches=(9, 4.2) if len(charts) == 1 else (6.2, 3.8))
    for axes, chart in zip(panels, charts, strict=True):
        match chart:
            case Chart():
                _lines(axes, chart)
            case Bars():
                _bars(axes, chart)
            case HeatMap():
                _heat_map(axes, chart)
    return _save(figure, path)


def _lines(axes: Any, chart: Chart) -> None:
    for band in chart.bands:
        edges = chart.heights(band.low, band), chart.heights(band.high, band)
        axes.fill_between(chart.positions(band), *edges, color=band.colour, lw=0, label=_as_text(band.name))
    for line in chart.styled_lines():
        style: dict[str, object] = {"linestyle": "--", "linewidth": 1} if line.dotted else {}
        if line.points:
            is_lone = chart.is_lone_point(line)
            style = {"linestyle": "", "marker": "o", "markersize": 7 if is_lone else 2.5, "clip_on": not is_lone}
        heights = chart.heights(line.column, line)
        axes.plot(chart.positions(line), heights, color=line.colour, label=_as_text(line.name), **style)
    axes.set_xmargin(0)
    axes.set_ylim(0 if chart.starts_at_zero else None, chart.top)
    axes.set_axisbelow(True)
    axes.grid(axis="y", color=FAINT_RULE)
    axes.yaxis.set_major_formatter(lambda value, _: f"{round(value, 9) + 0:,.10g}")
    if chart.across.is_dated:
        axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend(frameon=False, fontsize=8)
    _label(axes, chart.title, chart.across.title, chart.up)


def _bars(axes: Any, bars: Bars) -> None:
    axes.barh(range(len(bars.values.values)), bars.values.values, tick_label=bars.names.values, color=CURVES[1])
    axes.invert_yaxis()
    axes.set_xlim(bars.span)
    _label(axes, bars.title, bars.values.title, bars.names.title)


def _heat_map(axes: Any, heat_map: HeatMap) -> None:
    image = axes.imshow(heat_map.values, origin="lower", aspect="auto", cmap="viridis", interpolation="nearest")
    for set_ticks, edge in ((axes.set_xticks, heat_map.across), (axes.set_yticks, heat_map.down)):
        places = range(0, len(edge.values), math.ceil(len(edge.values) / _MOST_TICKS))
        set_ticks(places, [f"{edge.values[place]:,.4g}" for place in places])
    axes.figure.colorbar(image, label=f"{heat_map.unit}; blank where there is none")
    _label(axes, heat_map.title, heat_map.across.title, heat_map.down.title)


def plot_grids(experiments: Experiments, path: Path) -> list[str]:
    """A row for each case: its curve beside its counterpart's, then its grid on the way to the peak and after."""
    rows = [(title, pair, case) for title, pair in experiments.items() for case in pair if case.pictures is not None]
    figure, panels = _new_figure(4 * len(rows), columns=4, inches=(3.1, 2.8))
    for index, (title, pair, case) in enumerate(rows):
        curves, *grids = panels[4 * index : 4 * index + 4]
        lines = [Line(e.name, Column(e.name, e.curves[INFECTED]), CURVES[0] if e is case else "#9AA5B1") for e in pair]
        _lines(curves, Chart(f"{title}: {case.name}", Column("Day", case.times), "Infected", lines))
        for axes, share in zip(grids, (0.3, 1, 1.6), strict=True):
            day = min(round(share * pair[0].peak_time), 100)
            axes.imshow(np.asarray(case.pictures)[day], **(_STATES if case.name in SEEDS else _NUMBERS_INFECTED))
            axes.set(title=f"Day {day}", xticks=[], yticks=[])
    key = "Orange: infected (on the gridded SIR, darker is more, up to 6 of 10). Blue: recovered. Grey: susceptible."
    figure.supxlabel(key, fontsize=9)
    return _save(figure, path)


def _new_figure(panels: int, columns: int, inches: tuple[float, float]) -> tuple[Figure, list[Any]]:
    across = min(panels, columns)
    down = math.ceil(panels / across)
    figure = Figure(figsize=(inches[0] * across, inches[1] * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, index + 1) for index in range(panels)]


def _label(axes: Any, title: str, across: str, up: str) -> None:
    axes.set_title(_as_text(title), color=INK, loc="left", fontweight="bold", fontsize=11, wrap=True)
    axes.set(xlabel=_as_text(across), ylabel=_as_text(up))
    axes.spines[["top", "right"]].set_visible(False)


def _as_text(words: str) -> str:
    """Matplotlib reads mathematics between dollar signs."""
    return words.replace("$", r"\$")


def _save(figure: Figure, path: Path) -> list[str]:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=120)
    return save(path, buffer.getvalue())
