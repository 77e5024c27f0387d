"""The Fit sheet, which joins an otherwise ordinary workbook."""

import calendar
from collections.abc import Sequence

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.methods.fit.problem import ObservedSeries
from ohmori_xl.methods.fit.solution import Fit
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.reports.report import Chart, Column, Line, Page, Table, axis_top, days_column

OBSERVED_COLOUR = "#6B7785"


def days_shown(fit: Fit) -> int:
    """Charts stop after the forecast. Further on, a band for exponential growth would flatten everything else."""
    return min(fit.problem.scenario.days, fit.problem.last_observed_day + fit.problem.forecast)


def chart_title(fit: Fit, symbol: str) -> str:
    return f"Observed and fitted: {fit.run.model.columns[symbol].name} ({symbol})"


def chart_top(fit: Fit, index: int) -> float | None:
    """Of the axis of a series, so that a backlog does not flatten it."""
    highest_fitted = fit.fitted[index, : days_shown(fit)].max()
    return axis_top(fit.problem.series[index].observed, shown=0.95, least=1.5 * highest_fitted + 1)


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
    days = days_column(problem.scenario)
    daily, charts = [days], []
    for index, series in enumerate(problem.series):
        observed = Column(f"Observed {series.symbol}", series.observed, look.number_format(0))
        fitted = Column(f"Fitted {series.symbol}", fit.fitted[index], look.number_format(1))
        low = Column("95% band from", fit.band[0, index], look.number_format(0))
        high = Column("95% band to", fit.band[1, index], look.number_format(0))
        ahead = slice(problem.last_observed_day - 1, None)
        lines = [
            Line("Observed", observed, OBSERVED_COLOUR, points=True),
            Line("Fitted", fitted, look.CURVES[0]),
            Line("Forecast, 95% from", low, look.CURVES[1], dotted=True, rows=ahead),
            Line("Forecast, 95% to", high, look.CURVES[1], dotted=True, rows=ahead),
        ]
        daily += [observed, fitted, low, high]
        title, shown = chart_title(fit, series.symbol), slice(days_shown(fit))
        charts.append(Chart(title, days, "People", lines, rows=shown, top=chart_top(fit, index)))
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
