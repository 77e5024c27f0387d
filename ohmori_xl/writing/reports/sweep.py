"""A sweep's report: a row for each scenario, and its charts. The workbook and the plot show the same things."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.wording import number, significant
from ohmori_xl.engine.definition import Figure, Model, Result, Unit, title_of
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import DateNumber
from ohmori_xl.methods.compare import Comparison, are_elsewhere, compare_sweep
from ohmori_xl.methods.mixing import STANDARD
from ohmori_xl.methods.sweep import Design, Sweep
from ohmori_xl.reading.changes import Range
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import AnyChart, Band, Bars, Chart, HeatMap, Line
from ohmori_xl.writing.columns import Column, days_column
from ohmori_xl.writing.reports.comparison import comparison_charts, comparison_pages
from ohmori_xl.writing.reports.report import Highlighted, Page, Report, Table

MOST_CURVES = 12
QUANTILES = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}

_WIDEST_HEAT_MAP = 2_000
_BINS = 15


def chosen(model: Model, measure: str | None, curve: str | None) -> tuple[Figure, Result]:
    """The summary figure and the daily result to draw."""
    figures = {figure.key: figure for figure in model.figures}
    if measure and measure not in figures:
        raise model.unknown("summary figure", measure, figures)
    if curve and curve not in model.results:
        raise model.unknown("result", curve, model.results)
    return figures[measure] if measure else model.figures[0], model.results[curve] if curve else model.headline


@dataclass(frozen=True)
class Views:
    sweep: Sweep
    figure: Figure
    result: Result
    is_result_chosen: bool = False

    @property
    def curve_title(self) -> str:
        return title_of(self.result)

    @cached_property
    def curves(self) -> list[tuple[str, Floats]]:
        """For a few scenarios, and for the first few named ones."""
        design = self.sweep.design
        if design.is_sample or (design.size > MOST_CURVES and not design.policies):
            return []
        which = np.flatnonzero(self.sweep.is_valid)[:MOST_CURVES]
        return list(zip(map(design.name, which), self.sweep.daily(self.result.symbol, which).T, strict=True))

    @cached_property
    def comparison(self) -> Comparison:
        """Only for named scenarios."""
        return compare_sweep(self.sweep)

    @cached_property
    def _sampled(self) -> NDArray[np.intp]:
        """A sample's valid rows. With named scenarios, those of the first."""
        design = self.sweep.design
        return np.flatnonzero(self.sweep.is_valid[: design.draws if design.is_sample else 0])

    @property
    def sampled_in(self) -> str:
        """To follow the title of a sample's view."""
        policies = self.sweep.design.policies
        return f", in “{policies[0].name}”" if policies else ""

    @cached_property
    def bands(self) -> tuple[int, dict[str, Floats]] | None:
        """For a sample: how many scenarios the daily quantiles are taken from, and the quantiles."""
        if not self._sampled.size:
            return None
        daily = self.sweep.daily(self.result.symbol, self._sampled)
        return daily.shape[1], dict(zip(QUANTILES, np.quantile(daily, list(QUANTILES.values()), axis=1), strict=True))

    @property
    def axes(self) -> list[Range]:
        return [axis for axis in self.sweep.design.axes if len(axis.values) > 1]

    @property
    def surface(self) -> Floats:
        """The figure over a grid's axes."""
        return self.sweep.figures[self.figure.key].reshape([len(axis.values) for axis in self.axes])

    @cached_property
    def ranking(self) -> dict[str, float]:
        """For a sample: each input's partial rank correlation with the figure, the strongest first."""
        figures = self.sweep.figures[self.figure.key]
        known = self._sampled[~np.isnan(figures[self._sampled])]
        inputs = self.sweep.design.part(known).items()
        varied = {str(target): values for target, values in inputs if known.size and np.ptp(values) > 0}
        if not varied or known.size <= len(varied) + 2 or np.ptp(figures[known]) == 0:
            return {}
        correlations = partial_rank_correlations(np.column_stack(list(varied.values())), figures[known])
        return dict(sorted(zip(varied, correlations, strict=True), key=lambda item: -abs(item[1])))


def partial_rank_correlations(inputs: Floats, outcome: Floats) -> list[float]:
    """The correlation of each input's ranks with the outcome's, once the other inputs are regressed out of both."""
    ranks = np.array([_centred_ranks(values) for values in (*inputs.T, outcome)])
    products, last, found = ranks @ ranks.T, inputs.shape[1], []
    for index in range(last):
        pair, others = [index, last], [other for other in range(last) if other != index]
        between = products[np.ix_(others, pair)]
        left = products[np.ix_(pair, pair)] - between.T @ np.linalg.lstsq(products[np.ix_(others, others)], between)[0]
        is_explained = (left.diagonal() <= 1e-12 * products[pair, pair]).any()  # by the other inputs alone
        found.append(0.0 if is_explained else float(left[0, 1] / np.sqrt(left[0, 0] * left[1, 1])))
    return found


def _centred_ranks(values: Floats) -> Floats:
    """Equal values share the mean of their ranks."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - (counts + len(values)) / 2)[places])


def sweep_table(sweep: Sweep) -> Table:
    """As in the CSV file. Named scenarios end with what they avert: in a sample, against the same draw."""
    columns = _columns(sweep)
    if sweep.design.policies:
        columns += [_averted(sweep, burden.figure) for burden in sweep.base.model.burdens]
    if standard := sweep.standard.answer:
        columns += _under_standard_mixing(sweep)
        columns += [_averted(standard, burden.figure, "standard_") for burden in sweep.base.model.burdens]
    return Table(columns)


def _averted(sweep: Sweep, key: str, prefix: str = "") -> Column:
    figures = sweep.figures[key].reshape(-1, sweep.design.draws)
    averted = figures[0] - figures
    averted[are_elsewhere(sweep.design.policies, sweep.base)] = np.nan
    return Column(f"{prefix}averted_{key}", averted.ravel())


def _under_standard_mixing(sweep: Sweep) -> list[Column]:
    """The figures that scenarios are compared on."""
    if (standard := sweep.standard.answer) is None:
        return []
    return [
        Column(
            f"{STANDARD}: {each.label}",
            standard.figures[each.figure],
            look.number_format(0),
            key=f"standard_{each.figure}",
        )
        for each in sweep.base.model.burdens
    ]


def _columns(sweep: Sweep) -> list[Column]:
    design = sweep.design
    if design.policies:
        columns = [Column("Scenario", design.names, key="scenario")]
    else:
        columns = [Column("Scenario", range(1, design.size + 1), "0", width=10, key="scenario")]
    if design.policies and design.is_sample:
        draws = np.tile(np.arange(1.0, design.draws + 1), len(design.policies))
        columns.append(Column("Draw", draws, "0", width=8, key="draw"))
    by_header: dict[str, list[Target]] = {}
    for target in design.varied:
        by_header.setdefault(str(target), []).append(target)
    columns += [_input_column(design, header, targets) for header, targets in by_header.items()]
    for figure in sweep.base.model.figures:
        columns.append(Column(figure.label, sweep.figures[figure.key], look.figure_format(figure.unit), key=figure.key))
    return [*columns, Column("Warnings", sweep.remarks(), width=50, key="warnings")]


def _input_column(design: Design, header: str, targets: list[Target]) -> Column:
    """A draw and a measure may share an input and days, and so may a period and ramps."""
    as_text = bool(design.policies) and any(target.ramp_from is not None for target in targets)
    merged = np.full(design.size, "", dtype=object) if as_text else np.full(design.size, np.nan)
    for target in sorted(targets):
        given = ~np.isnan(design.varied[target])
        values = design.varied[target][given]
        merged[given] = [target.spelled(value) for value in values.tolist()] if as_text else values
    if as_text:
        return Column(header, merged.tolist())
    is_drawn_freely = any(str(each.target) == header and not (each.values or each.whole) for each in design.drawn)
    number_format = look.number_format(4) if is_drawn_freely else look.GENERAL
    return Column(targets[0].label, merged, number_format, 11, key=header)


def sweep_report(views: Views, *, as_csv: bool) -> Report:
    """The views are worked out only for a workbook."""
    if as_csv:
        return Report([], sweep_table(views.sweep))
    handout, pages = comparison_pages(views.comparison) if views.sweep.design.policies else (None, [])
    pages.append(_scenarios(views.sweep))
    pages += [_page_of(chart, name, views) for name, chart in _charts(views).items() if _fits_a_sheet(chart)]
    return Report([*pages, _base(views.sweep)], handout=handout)


def sweep_charts(views: Views) -> Sequence[AnyChart]:
    """For a picture. Named scenarios are drawn as they are compared, unless one result was asked for."""
    is_compared = views.sweep.design.policies and not views.is_result_chosen
    compared = comparison_charts(views.comparison, days_column(views.sweep.base)) if is_compared else []
    return compared or list(_charts(views).values()) or [_histogram(views)]


def _charts(views: Views) -> dict[str, AnyChart]:
    """Those that suit the sweep, by the name of their page."""
    charts: dict[str, AnyChart] = {}
    if views.curves:
        lines = [Line(name, _by_day(views, name, values)) for name, values in views.curves]
        charts["Curves"] = _daily_chart(views, views.curve_title, lines)
    if views.bands:
        charts["Bands"] = _bands(views, views.bands[1])
    if views.ranking:
        charts["Ranking"] = _ranking(views)
    if len(views.axes) == 1:
        charts["Response"] = _response(views)
    if len(views.axes) == 2:
        down, across = (Column(axis.target.label, axis.values, key=str(axis.target)) for axis in views.axes)
        unit = views.figure.unit.value.capitalize()
        charts["Heat map"] = HeatMap(views.figure.label, down, across, views.surface, unit)
    return charts


def _by_day(views: Views, heading: str, values: Floats) -> Column:
    return Column(heading, values, look.daily_format(views.result.unit), width=15)


def _daily_chart(views: Views, title: str, lines: Sequence[Line], bands: Sequence[Band] = ()) -> Chart:
    unit = views.result.unit.value.capitalize()
    return Chart(title, days_column(views.sweep.base), unit, lines, bands, size=(860, 420))


def _bands(views: Views, quantiles: dict[str, Floats]) -> Chart:
    lowest, low, median, high, highest = (_by_day(views, *each) for each in quantiles.items())
    bands = [
        Band("5% to 95%", lowest, highest, look.WIDE_BAND_FILL),
        Band("25% to 75%", low, high, look.NARROW_BAND_FILL),
    ]
    return _daily_chart(views, views.curve_title + views.sampled_in, [Line("median", median)], bands)


def _ranking(views: Views) -> Bars:
    names = Column("Input", list(views.ranking), width=13)
    values = Column("Partial rank correlation", list(views.ranking.values()), look.number_format(2), width=24)
    return Bars(f"What matters most for {views.figure.label}{views.sampled_in}", names, values, (-1, 1))


def _response(views: Views) -> Chart:
    (span,), figure = views.axes, views.figure
    values, responses = zip(*sorted(zip(span.values, views.surface.tolist(), strict=True)), strict=True)
    across = Column(span.target.label, values, look.GENERAL)
    up = Column(figure.label, responses, look.figure_format(figure.unit), width=20)
    return Chart(figure.label, across, figure.unit.value.capitalize(), [Line(figure.label, up)])


def _histogram(views: Views) -> Bars:
    values = views.sweep.figures[views.figure.key]
    counts, edges = np.histogram(values[~np.isnan(values)], _BINS)
    names = [f"{number(significant(low))} to {number(significant(high))}" for low, high in pairwise(edges.tolist())]
    return Bars(views.figure.label, Column(views.figure.unit.value.capitalize(), names), Column("Scenarios", counts))


def _fits_a_sheet(chart: AnyChart) -> bool:
    return not isinstance(chart, HeatMap) or len(chart.across.values) <= _WIDEST_HEAT_MAP


def _page_of(chart: AnyChart, name: str, views: Views) -> Page:
    """A chart, with the table that it is drawn from."""
    if isinstance(chart, HeatMap):
        note = f"{chart.down.title} runs down, and {chart.across.title} across. An empty cell has no value."
        return Page(name, chart.title, [_shaded_table(chart, views.figure)], [note])
    if isinstance(chart, Bars):
        note = "Near 1, more of the input gives more; near -1, less. An effect that rises and then falls can be missed."
        return Page(name, chart.title, [Table([chart.names, chart.values])], [note], aside=[chart])
    if name == "Response":
        return Page(name, f"{chart.title}, by {views.axes[0].target}", [Table(chart.columns)], aside=[chart])
    if chart.bands and views.bands:
        days, median, lowest, highest, low, high = chart.columns
        note = f"Quantiles of {views.bands[0]:,} scenarios, day by day{views.sampled_in}."
        return Page(name, views.curve_title, [chart, Table([days, lowest, low, median, high, highest])], [note])
    return Page(name, chart.title, [chart, Table(chart.columns)])


def _shaded_table(heat_map: HeatMap, figure: Figure) -> Table:
    edge = [Highlighted(value, fill=look.FIXED_FILL, bold=True) for value in heat_map.down.values]
    columns = [Column(f"{heat_map.down.key} \\ {heat_map.across.key}", edge, look.GENERAL, width=16)]
    for value, figures in zip(heat_map.across.values, heat_map.values.T, strict=True):
        columns.append(Column(value, figures, look.figure_format(figure.unit), width=10))
    return Table(columns, frozen_columns=1, heat_map=True)


def _scenarios(sweep: Sweep) -> Page:
    base, columns = sweep.base, _columns(sweep)
    columns[-1:-1] = _under_standard_mixing(sweep)
    if base.start:
        day_0 = DateNumber.of(base.start) - 1
        days = [figure for figure in base.model.figures if figure.unit is Unit.DAY]
        columns[-1:-1] = [
            Column(f"{each.label}, as a date", day_0 + sweep.figures[each.key], look.DATE_FORMAT) for each in days
        ]
    note = f"{sweep.design.description}, over {base.days:,} days."
    return Page("Sweep", f"Sweep: {base.model.title}", [Table(columns, frozen_columns=1, filtered=True)], [note])


def _base(sweep: Sweep) -> Page:
    base = sweep.base
    rows = [(symbol, column.name, base.describe(symbol, most=40)) for symbol, column in base.model.inputs.items()]
    for target, value in base.stated:
        if target.term:
            given = f"{target.spelled(value)}. In each scenario, {target.symbol} is worked out from this."
            rows.append((str(target), target.term.column.name, given))
    rows += [(symbol, "Setting", choice) for symbol, choice in base.settings.items()]
    symbols, names, values = zip(*rows, strict=True)
    table = Table([Column("Input", symbols), Column("Name", names), Column("Value", values, width=70, wraps=True)])
    return Page("Base", "The scenario that was varied", [table, *sweep.warnings])
