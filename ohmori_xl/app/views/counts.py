"""A file of counts: what was read, the reproduction number, and the forecast."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from flask import render_template, request

from ohmori_xl.app import charts
from ohmori_xl.app.documents import Answers, Document, scratch_folder
from ohmori_xl.app.reading import Reading
from ohmori_xl.app.scenario_form import Basis
from ohmori_xl.app.typed import whole_number
from ohmori_xl.app.visits import in_background, routes_of_a_visit, this_visit
from ohmori_xl.base.hints import Option
from ohmori_xl.base.progress import Progress
from ohmori_xl.commands.forecast import ForecastRequest, forecast
from ohmori_xl.commands.rt import RtRequest, rt
from ohmori_xl.methods.forecast.forecast import Forecast
from ohmori_xl.methods.forecast.projection import LEAD
from ohmori_xl.methods.forecast.track_record import HALF_BAND, MEDIAN, WIDE_BAND
from ohmori_xl.methods.rt import RtTable
from ohmori_xl.writing.reports.forecast import HALF_COLOUR, TITLE, WIDE_COLOUR, Fan, reported_label
from ohmori_xl.writing.reports.rt import r_axis_top, sound_r

routes = routes_of_a_visit("counts")

_ORANGE, _BLUE = charts.colour(0), charts.colour(1)


def show_counts(reading: Reading) -> str:
    name, interval = _output_name(reading, "rt"), reading.answers.given.get("serial_interval")
    with scratch_folder() as folder:
        outcome = rt(
            RtRequest(
                reading.book(), output=folder / name, serial_interval=interval, options=reading.answers.read_options
            )
        )
        workbook = this_visit().offer(Document.at(folder / name))
    return render_template(
        "files/counts.html",
        reading=reading,
        table=outcome.table,
        warnings=outcome.warnings,
        plots=_rt_plots(outcome.table),
        workbook=workbook,
        commands=[reading.command_line("rt")],
    )


@routes.post("/forecast")
def show_forecast() -> str:
    reading = Reading.sent()
    reading = replace(reading, answers=reading.answers.without("serial_interval"))  # which only R uses
    population, days = request.form["population"], request.form["days"]
    return in_background("forecast", "The forecast", lambda progress: _forecast(reading, population, days, progress))


def _forecast(reading: Reading, typed_population: str, typed_days: str, progress: Progress) -> str:
    population, days = whole_number(typed_population, "The population"), whole_number(typed_days, "The number of days")
    name = _output_name(reading, "forecast")
    with scratch_folder() as folder:
        wanted = ForecastRequest(
            reading.book(), population, days, output=folder / name, live=True, options=reading.answers.read_options
        )
        outcome = forecast(wanted, progress)
        workbook = this_visit().offer(Document.at(folder / name))
    options = Option("population", population), Option("days", days), Option("formulas"), Option("output", name)
    commands = [reading.command_line("forecast", *options)]
    return render_template(
        "files/forecast.html",
        forecast=outcome.forecast,
        warnings=outcome.warnings,
        plot=_fan_plot(outcome.forecast),
        workbook=workbook,
        basis=_as_basis(outcome.forecast, workbook, commands),
        commands=commands,
    )


def _output_name(reading: Reading, label: str) -> str:
    return f"{Path(reading.file.file_name).stem}-{label}.xlsx"


def _as_basis(found: Forecast, workbook: Document, commands: list[str]) -> Basis:
    today = LEAD + found.today - found.outlook.first + 1
    basis = replace(Basis.of_file(workbook, Answers()), made_by=commands, today=today)
    this_visit().bases[basis.key] = basis
    return basis


def _rt_plots(table: RtTable) -> list[charts.Plot]:
    columns, r = table.columns, sound_r(table)
    days = charts.Timeline(table.counts.start) if table.counts.start else charts.Timeline(None, first=columns["n"][0])
    cases = [
        charts.bars("Reported", np.array(columns["cases"]), days),
        charts.line("7-day mean", np.array(columns["smoothed"]), days, _ORANGE),
    ]
    estimates = [
        charts.band("95% interval", r["R_low"], r["R_high"], days, HALF_COLOUR),
        charts.line("R", r["R"], days, _BLUE),
    ]
    top = r_axis_top(r["R_high"])
    return [
        charts.Plot("Cases", days.axis, "Cases a day", cases),
        charts.Plot("Reproduction number", days.axis, "Infections per case", estimates, level=1, top=top),
    ]


def _fan_plot(found: Forecast) -> charts.Plot:
    fan, days = Fan.of(found), charts.Timeline(found.counts.start, first=found.outlook.first + 1)
    wide_low, wide_high, half_low, half_high = fan.quantiles[:, [*WIDE_BAND, *HALF_BAND]].T
    series = [
        charts.bars(reported_label(found), fan.reported, days),
        charts.band("95% band", wide_low, wide_high, days, WIDE_COLOUR),
        charts.band("50% band", half_low, half_high, days, HALF_COLOUR),
        charts.line("The model's curve", fan.curve, days, _ORANGE),
        charts.line("Median", fan.quantiles[:, MEDIAN], days, _BLUE),
    ]
    return charts.Plot(TITLE, days.axis, "Cases a day", series, top=fan.top)
