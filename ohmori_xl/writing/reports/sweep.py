"""A sweep's report: a row for each scenario, and its charts. The workbook and the plot show the same things."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import unknown_name
from ohmori_xl.engine.definition import Figure, Model, Result, Unit
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import DateNumber
from ohmori_xl.methods.compare import Comparison, compare_sweep
from ohmori_xl.methods.sweep import Design, Sweep
from ohmori_xl.reading.changes import Range
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.reports.comparison import comparison_pages
from ohmori_xl.writing.reports.report import Bars, Chart, Column, Highlighted, Line, Page, Report, Table, days_column

MOST_CURVES = 12
QUANTILES = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}

_WIDEST_HEAT_MAP = 2_000
_QUANTILE_COLOURS = ("#9DC3E6", "#0072B2", look.CURVES[0], "#0072B2", "#9DC3E6")


def chosen(model: Model, measure: str | None, curve: str | None) -> tuple[Figure, Result]:
    """The summary figure and the daily result to draw."""
    figures = {figure.key: figure for figure in model.figures}
    if measure and measure not in figures:
        raise unknown_name("summary figure", measure, figures)
    if curve and curve not in model.results:
        raise unknown_name("result", curve, model.results)
    return figures[measure] if measure else model.figures[0], model.results[curve] if curve else model.headline


@dataclass(frozen=True)
class Views:
    sweep: Sweep
    figure: Figure
    result: Result
    is_result_chosen: bool = False

    @property
    def curve_title(self) -> str:
        return f"{self.result.name} ({self.result.symbol})"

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
    columns, design = _columns(sweep), sweep.design
    for burden in sweep.base.model.burdens if design.policies else ():
        figures = sweep.figures[burden.figure].reshape(-1, design.draws)
        columns.append(Column(f"averted_{burden.figure}", (figures[0] - figures).ravel()))
    return Table(columns)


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
    if views.curves:
        pages.append(_daily(views, "Curves", views.curves))
    if views.bands:
        count, bands = views.bands
        note = f"Quantiles of {count:,} scenarios, day by day{views.sampled_in}."
        pages.append(_daily(views, "Bands", list(bands.items()), [note], _QUANTILE_COLOURS))
    if views.ranking:
        pages.append(_ranking(views))
    if len(views.axes) == 1:
        pages.append(_response(views))
    if len(views.axes) == 2 and len(views.axes[1].values) <= _WIDEST_HEAT_MAP:
        pages.append(_heat_map(views))
    return Report([*pages, _base(views.sweep)], handout=handout)


def _scenarios(sweep: Sweep) -> Page:
    base, columns = sweep.base, _columns(sweep)
    if base.start:
        day_0 = DateNumber.of(base.start) - 1
        days = [figure for figure in base.model.figures if figure.unit is Unit.DAY]
        columns[-1:-1] = [
            Column(f"{each.label}, as a date", day_0 + sweep.figures[each.key], look.DATE_FORMAT) for each in days
        ]
    note = f"{sweep.design.description}, over {base.days:,} days."
    return Page("Sweep", f"Sweep: {base.model.title}", [Table(columns, frozen_columns=1, filtered=True)], [note])


def _daily(
    views: Views, name: str, series: list[tuple[str, Floats]], notes: Sequence[str] = (), colours: Sequence[str] = ()
) -> Page:
    days, unit = days_column(views.sweep.base), views.result.unit
    columns = [Column(label, values, look.daily_format(unit), width=15) for label, values in series]
    lines = [Line(each.title, each, colours[index] if colours else "") for index, each in enumerate(columns)]
    chart = Chart(views.curve_title, days, unit.value.capitalize(), lines, size=(860, 420))
    return Page(name, views.curve_title, [chart, Table([days, *columns])], notes)


def _response(views: Views) -> Page:
    (span,), figure = views.axes, views.figure
    values, responses = zip(*sorted(zip(span.values, views.surface.tolist(), strict=True)), strict=True)
    across = Column(span.target.label, values, look.GENERAL)
    up = Column(figure.label, responses, look.figure_format(figure.unit), width=20)
    chart = Chart(figure.label, across, figure.unit.value.capitalize(), [Line(figure.label, up)])
    return Page("Response", f"{figure.label}, by {span.target}", [Table([across, up])], aside=[chart])


def _heat_map(views: Views) -> Page:
    (down, across), figure = views.axes, views.figure
    edge = [Highlighted(value, fill=look.FIXED_FILL, bold=True) for value in down.values]
    columns = [Column(f"{down.target} \\ {across.target}", edge, look.GENERAL, width=16)]
    for value, figures in zip(across.values, views.surface.T, strict=True):
        columns.append(Column(value, figures, look.figure_format(figure.unit), width=10))
    note = f"{down.target.label} runs down, and {across.target.label} across. An empty cell has no value."
    return Page("Heat map", figure.label, [Table(columns, frozen_columns=1, heat_map=True)], [note])


def _ranking(views: Views) -> Page:
    title = f"What matters most for {views.figure.label}{views.sampled_in}"
    note = "Near 1, more of the input gives more; near -1, less. An effect that rises and then falls can be missed."
    names = Column("Input", list(views.ranking), width=13)
    values = Column("Partial rank correlation", list(views.ranking.values()), look.number_format(2), width=24)
    return Page("Ranking", title, [Table([names, values])], [note], aside=[Bars(title, names, values, (-1, 1))])


def _base(sweep: Sweep) -> Page:
    base = sweep.base
    rows = [(symbol, column.name, base.describe(symbol, most=40)) for symbol, column in base.model.inputs.items()]
    rows += [(symbol, "Setting", choice) for symbol, choice in base.settings.items()]
    symbols, names, values = zip(*rows, strict=True)
    table = Table([Column("Input", symbols), Column("Name", names), Column("Value", values, width=70, wraps=True)])
    return Page("Base", "The scenario that was varied", [table, *sweep.warnings])
