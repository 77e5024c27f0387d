"""The Fit sheet, which joins an otherwise ordinary workbook."""

import calendar
from collections.abc import Sequence

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.engine.definition import title_of
from ohmori_xl.methods.fit.problem import ObservedSeries
from ohmori_xl.methods.fit.solution import Fit
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import Band, Chart, Line, axis_top
from ohmori_xl.writing.columns import Column, days_column
from ohmori_xl.writing.reports.report import Page, Table


def fit_charts(fit: Fit) -> list[Chart]:
    """One for each series. They stop after the forecast: further on, a band for growth would flatten all else."""
    problem, days, charts = fit.problem, days_column(fit.problem.scenario), []
    shown, ahead = slice(problem.last_observed_day + problem.forecast), slice(problem.last_observed_day - 1, None)
    for index, series in enumerate(problem.series):
        observed = Column(f"Observed {series.symbol}", series.observed, look.number_format(0))
        fitted = Column(f"Fitted {series.symbol}", fit.fitted[index], look.number_format(1))
        low = Column("95% band from", fit.band[0, index], look.number_format(0))
        high = Column("95% band to", fit.band[1, index], look.number_format(0))
        lines = [Line("Observed", observed, look.GREY, points=True), Line("Fitted", fitted, look.CURVES[0])]
        band = Band("Forecast, 95%", low, high, look.NARROW_BAND_FILL, ahead)
        title = f"Observed and fitted: {title_of(fit.run.model.columns[series.symbol])}"
        top = axis_top(series.observed, shown=0.95, least=1.5 * fit.fitted[index, shown].max() + 1)
        charts.append(Chart(title, days, "People", lines, [band], shown, top))
    return charts


def weekday_factors(fit: Fit, series: ObservedSeries) -> dict[str, float]:
    """By the weekday's name, from Monday. There are none if no pattern was found."""
    start = fit.run.scenario.start
    if not np.ptp(series.weekdays):
        return {}
    if start is None:
        return {f"day {day}, {day + 7}...": float(factor) for day, factor in enumerate(series.weekdays, 1)}
    return dict(zip(calendar.day_abbr, np.roll(series.weekdays, start.weekday()).tolist(), strict=True))


def weekday_sentences(fit: Fit) -> list[str]:
    sentences = []
    for series in fit.problem.series:
        if factors := weekday_factors(fit, series):
            listed = ", ".join(f"{name} {factor:.2f}" for name, factor in factors.items())
            sentences.append(f"Fitted counts of {series.symbol} include weekday factors: {listed}.")
    return sentences


def fit_page(fit: Fit, descriptions: Sequence[str]) -> Page:
    """`descriptions` say what counts were read."""
    problem, note = fit.problem, "A record of the fit, which does not follow later edits."
    if problem.reporting != 1 and problem.parameters[-1].target:
        note += f" Fitted counts are {problem.reporting:g} of the model's."
    charts = fit_charts(fit)
    daily = [charts[0].across, *(column for chart in charts for column in chart.columns[1:])]
    notes = [note, *descriptions, *weekday_sentences(fit)]
    return Page("Fit", "Fit", [_estimates(fit), Table(daily)], notes, fit.warnings, aside=charts)


def _estimates(fit: Fit) -> Table:
    estimates, parameters = fit.estimates, fit.problem.parameters
    names = [each.name for each in estimates] + [f"dispersion {series.symbol}" for series in fit.problem.series]
    values = [significant(each.value) for each in estimates] + [round(each, 4) for each in fit.dispersions]
    numbers = {
        "Estimate": values,
        "95% from": [significant(each.low) for each in estimates],
        "95% to": [significant(each.high) for each in estimates],
        "Lower bound": [each.low for each in parameters],
        "Upper bound": [each.high for each in parameters],
    }
    columns = [Column("Input", names), *(Column(heading, each, look.GENERAL) for heading, each in numbers.items())]
    if fit.run.scenario.start:
        columns.append(Column("From", [each.date for each in estimates], look.DATE_FORMAT))
    columns.append(Column(f"{fit.run.model.reproduction} then", [each.Re for each in estimates], look.number_format(2)))
    return Table(columns)
