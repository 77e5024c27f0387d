"""A file of counts: what was read, the reproduction number, and the forecast."""

from dataclasses import replace
from pathlib import Path

from flask import render_template, request

from ohmori_xl.app.charts import Plot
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
from ohmori_xl.writing.reports.forecast import fan_chart
from ohmori_xl.writing.reports.rt import rt_charts

routes = routes_of_a_visit("counts")


def show_counts(reading: Reading) -> str:
    name, interval = _output_name(reading, "rt"), reading.answers.given.get("serial_interval")
    with scratch_folder() as folder:
        outcome = rt(
            RtRequest(
                reading.book(), output=folder / name, serial_interval=interval, options=reading.answers.read_options
            )
        )
        workbook = this_visit().offer(Document.at(folder / name))
    reproduction, cases, *_ = rt_charts(outcome.table)
    return render_template(
        "files/counts.html",
        reading=reading,
        table=outcome.table,
        warnings=outcome.warnings,
        plots=[Plot(cases), Plot(reproduction)],
        workbook=workbook,
        commands=[reading.command_line("rt")],
    )


@routes.post("/forecast")
def show_forecast() -> str:
    reading = Reading.sent()
    reading = replace(reading, answers=reading.answers.without("serial_interval"))  # which only R uses
    population, days = request.form["population"], request.form["days"]
    typed = {name: request.form.get(name, "").strip().rstrip("%") for name in ("reported", "immune")}
    plan = {name: f"{percent}%" for name, percent in typed.items() if percent}
    if plan:
        plan["model"] = "planning"
    return in_background(
        "forecast", "The forecast", lambda progress: _forecast(reading, population, days, plan, progress)
    )


def _forecast(
    reading: Reading, typed_population: str, typed_days: str, plan: dict[str, str], progress: Progress
) -> str:
    population, days = whole_number(typed_population, "The population"), whole_number(typed_days, "The number of days")
    name = _output_name(reading, "forecast")
    with scratch_folder() as folder:
        wanted = ForecastRequest(
            reading.book(), population, days, output=folder / name, live=True, options=reading.answers.read_options
        )
        wanted = replace(wanted, model=plan.get("model"), reported=plan.get("reported"), immune=plan.get("immune"))
        outcome = forecast(wanted, progress)
        workbook = this_visit().offer(Document.at(folder / name))
    options = Option("population", population), Option("days", days), Option("formulas"), Option("output", name)
    commands = [reading.command_line("forecast", *options, *(Option(*each) for each in plan.items()))]
    return render_template(
        "files/forecast.html",
        forecast=outcome.forecast,
        warnings=outcome.warnings,
        plot=Plot(fan_chart(outcome.forecast)),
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
