"""Pictures, drawn with Matplotlib. No window is opened."""

import io
import math
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run
from ohmori_xl.files.saving import save
from ohmori_xl.methods.compare import Comparison
from ohmori_xl.methods.fit.solution import Fit
from ohmori_xl.methods.forecast.forecast import Forecast
from ohmori_xl.methods.forecast.track_record import HALF_BAND, MEDIAN, WIDE_BAND
from ohmori_xl.methods.solve import Solution
from ohmori_xl.methods.spatial import INFECTED, SEEDS, Experiments
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.reports.comparison import COLOURS
from ohmori_xl.writing.reports.fit import OBSERVED_COLOUR, chart_title, chart_top, days_shown
from ohmori_xl.writing.reports.forecast import HALF_COLOUR, MEDIAN_COLOUR, TITLE, WIDE_COLOUR, Fan, reported_label
from ohmori_xl.writing.reports.sweep import Views
from ohmori_xl.writing.styles import CURVES, GREY, INK

_BAND = "#56B4E9"

_STATES = ListedColormap(["#EEF1F4", look.CURVES[0], "#9DC3E6"])


def new_figure(panels: int, columns: int = 2, size: tuple[float, float] = (5.6, 3.4)) -> tuple[Figure, list[Any]]:
    across = min(panels, columns)
    down = math.ceil(panels / across)
    figure = Figure(figsize=(size[0] * across, size[1] * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, index + 1) for index in range(panels)]


def label(axes: Any, title: str, across: str, up: str) -> None:
    axes.set_title(title, color=INK, loc="left", fontweight="bold", fontsize=11)
    axes.set(xlabel=across, ylabel=up)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.lines:
        axes.set_xmargin(0)
        axes.set_axisbelow(True)
        axes.grid(axis="y", color="#E8EAED")
        axes.yaxis.set_major_formatter(lambda value, _: f"{round(value, 9) + 0:,.10g}")
    if across == "Date":
        axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend(frameon=False, fontsize=8)


def days_axis(scenario: Scenario) -> tuple[str, list[date | int]]:
    return "Date" if scenario.start else "Day", [scenario.date_of(day) or day for day in range(1, scenario.days + 1)]


def save_figure(figure: Figure, path: Path) -> list[str]:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=120)
    return save(path, buffer.getvalue())


def plot_run(run: Run, path: Path) -> list[str]:
    model, scenario = run.model, run.scenario
    across, days = days_axis(scenario)
    figure, panels = new_figure(len(model.charts))
    for axes, chart in zip(panels, model.charts, strict=True):
        for symbol, colour in zip(chart.symbols, CURVES, strict=False):
            daily = run.results.get(symbol, scenario.values.get(symbol))
            axes.plot(days, daily, color=colour, label=f"{model.columns[symbol].name} ({symbol})")
        label(axes, chart.title, across, chart.axis)
    return save_figure(figure, path)


def plot_comparison(comparison: Comparison, path: Path) -> list[str]:
    burdens = [burden for burden in comparison.burdens if comparison.curves(burden)] or comparison.burdens[:1]
    (across, days), shown = days_axis(comparison.base), slice(comparison.eventful_days)
    figure, panels = new_figure(len(burdens))
    for axes, burden in zip(panels, burdens, strict=True):
        for place, curve in comparison.curves(burden).items():
            name = comparison.scenarios[place].name.replace("$", r"\$")
            axes.plot(days[shown], curve[shown], color=COLOURS[place], label=name)
        result = comparison.base.model.results[burden.curve]
        label(axes, f"{result.name} ({result.symbol})", across, result.unit.value.capitalize())
    return save_figure(figure, path)


def plot_fit(fit: Fit, path: Path) -> list[str]:
    problem, shown = fit.problem, slice(days_shown(fit))
    across, days = days_axis(problem.scenario)
    ahead = slice(problem.last_observed_day - 1, shown.stop)
    figure, panels = new_figure(len(problem.series), columns=1, size=(9, 4))
    for index, (axes, series) in enumerate(zip(panels, problem.series, strict=True)):
        axes.plot(days[shown], series.observed[shown], ".", color=OBSERVED_COLOUR, markersize=4, label="Observed")
        axes.plot(days[shown], fit.fitted[index, shown], color=CURVES[0], label="Fitted")
        axes.fill_between(days[ahead], *fit.band[:, index, ahead], color=_BAND, alpha=0.35, lw=0, label="Forecast, 95%")
        axes.set_ylim(0, chart_top(fit, index))
        label(axes, chart_title(fit, series.symbol), across, "People")
    return save_figure(figure, path)


def plot_forecast(found: Forecast, path: Path) -> list[str]:
    fan = Fan.of(found)
    figure, (axes,) = new_figure(1, size=(9, 4))
    axes.fill_between(fan.days, *fan.quantiles[:, WIDE_BAND].T, color=WIDE_COLOUR, lw=0, label="95% band")
    axes.fill_between(fan.days, *fan.quantiles[:, HALF_BAND].T, color=HALF_COLOUR, lw=0, label="50% band")
    axes.plot(fan.days, fan.reported, ".", color=GREY, label=reported_label(found))
    axes.plot(fan.days, fan.curve, color=CURVES[0], label="The model's curve")
    axes.plot(fan.days, fan.quantiles[:, MEDIAN], color=MEDIAN_COLOUR, label="Median")
    axes.set_ylim(0, fan.top)
    label(axes, TITLE, "Date" if found.counts.start else "Day", "Cases a day")
    return save_figure(figure, path)


def plot_solution(solution: Solution, path: Path) -> list[str]:
    goal, response = solution.goal, solution.response
    figure, (axes,) = new_figure(1, size=(7.2, 4.2))
    axes.plot(response.values, response.figures, color=CURVES[1], label=goal.figure.label)
    axes.axhline(goal.limit, color=GREY, linestyle="--", linewidth=1, label="Target")
    answer = f"{solution.answer_label}: {solution.change[1]}"
    axes.plot([solution.value], [solution.figure], "o", color=CURVES[0], label=answer, clip_on=False)
    label(axes, f"Target: {solution.goal_in_words}", solution.input_in_words, goal.figure.unit.value.capitalize())
    return save_figure(figure, path)


def plot_grids(experiments: Experiments, path: Path) -> list[str]:
    """A row for each case: its curve beside its counterpart's, then its grid on the way to the peak and after."""
    rows = [(title, pair, case) for title, pair in experiments.items() for case in pair if case.pictures is not None]
    figure, panels = new_figure(4 * len(rows), columns=4, size=(3.1, 2.8))
    for index, (title, pair, case) in enumerate(rows):
        curves, *grids = panels[4 * index : 4 * index + 4]
        for each in pair:
            curves.plot(
                each.times, each.curves[INFECTED], color=look.CURVES[0] if each is case else "#9AA5B1", label=each.name
            )
        label(curves, f"{title}: {case.name}", "Day", "Infected")
        for axes, share in zip(grids, (0.3, 1, 1.6), strict=True):
            day = min(round(share * pair[0].peak_time), 100)
            colours = (
                {"cmap": _STATES, "vmin": 0, "vmax": 2}
                if case.name in SEEDS
                else {"cmap": "Oranges", "vmin": 0, "vmax": 6}
            )
            axes.imshow(case.pictures[day] if case.pictures is not None else [], **colours)
            axes.set(title=f"Day {day}", xticks=[], yticks=[])
    figure.supxlabel(
        "Orange: infected (on the gridded SIR, darker is more, up to 6 of 10). Blue: recovered. Grey: susceptible.",
        fontsize=9,
    )
    return save_figure(figure, path)


def plot_sweep(views: Views, path: Path) -> list[str]:
    """Named scenarios are drawn as they are compared, unless one result was asked for."""
    if views.sweep.design.policies and not views.is_result_chosen:
        return plot_comparison(views.comparison, path)
    wanted: dict[Callable[[Any, Views], None], object] = {
        _curves: views.curves,
        _bands: views.bands,
        _ranking: views.ranking,
        _response: len(views.axes) == 1,
        _heat_map: len(views.axes) == 2,
    }
    drawings = [draw for draw, applies in wanted.items() if applies] or [_spread]
    figure, panels = new_figure(len(drawings), size=(6.4, 4.2))
    for draw, axes in zip(drawings, panels, strict=True):
        draw(axes, views)
    return save_figure(figure, path)


def _curves(axes: Any, views: Views) -> None:
    across, days = days_axis(views.sweep.base)
    for index, (name, values) in enumerate(views.curves):
        dashes = "-" if index < len(CURVES) else "--"
        axes.plot(days, values, dashes, color=CURVES[index % len(CURVES)], label=name.replace("$", r"\$"))
    label(axes, views.curve_title, across, views.result.unit.value.capitalize())


def _bands(axes: Any, views: Views) -> None:
    (across, days), (_, bands) = days_axis(views.sweep.base), views.bands or (0, {})
    for low, high, opacity in (("5%", "95%", 0.2), ("25%", "75%", 0.4)):
        axes.fill_between(days, bands[low], bands[high], color=CURVES[1], alpha=opacity, lw=0, label=f"{low} to {high}")
    axes.plot(days, bands["median"], color=CURVES[0], label="median")
    label(axes, views.curve_title + views.sampled_in.replace("$", r"\$"), across, views.result.unit.value.capitalize())


def _ranking(axes: Any, views: Views) -> None:
    axes.barh(list(views.ranking)[::-1], list(views.ranking.values())[::-1], color=CURVES[1])
    axes.set_xlim(-1, 1)
    label(axes, f"What matters for {views.figure.label}", "Partial rank correlation", "Input")


def _response(axes: Any, views: Views) -> None:
    order = np.argsort(views.axes[0].values)
    axes.plot(np.array(views.axes[0].values)[order], views.surface[order], color=CURVES[0])
    label(axes, views.figure.label, views.axes[0].target.label, views.figure.unit.value.capitalize())


def _heat_map(axes: Any, views: Views) -> None:
    down, across = views.axes
    image = axes.imshow(views.surface, origin="lower", aspect="auto", cmap="viridis", interpolation="nearest")
    for set_ticks, span in ((axes.set_xticks, across), (axes.set_yticks, down)):
        places = range(0, len(span.values), -(-len(span.values) // 8))
        set_ticks(places, [f"{span.values[place]:,.4g}" for place in places])
    axes.figure.colorbar(image, label=f"{views.figure.unit.value.capitalize()}; blank where there is none")
    label(axes, views.figure.label, across.target.label, down.target.label)


def _spread(axes: Any, views: Views) -> None:
    values = views.sweep.figures[views.figure.key]
    axes.hist(values[~np.isnan(values)], bins=30, color=CURVES[1])
    label(axes, views.figure.label, views.figure.unit.value.capitalize(), "Scenarios")
