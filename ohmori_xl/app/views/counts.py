"""A file of counts: what was read, the reproduction number, and the forecast."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from flask import render_template, request

from ohmori_xl.app.basis import Basis, ReportedCases
from ohmori_xl.app.charts import Plot
from ohmori_xl.app.checking import Box, BoxProblem, Faults
from ohmori_xl.app.documents import Answers, Document, scratch_folder
from ohmori_xl.app.reading import Reading
from ohmori_xl.app.typed import as_percentage, whole_number
from ohmori_xl.app.visits import in_background, routes_of_a_visit, this_visit
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Option, options_in, reworded
from ohmori_xl.base.progress import Progress
from ohmori_xl.commands.forecast import ForecastRequest, forecast
from ohmori_xl.commands.rt import RtRequest, rt
from ohmori_xl.methods.forecast.forecast import Forecast
from ohmori_xl.methods.forecast.projection import LEAD
from ohmori_xl.writing.reports.forecast import fan_chart
from ohmori_xl.writing.reports.rt import rt_charts

routes = routes_of_a_visit("counts")

_MODEL = "planning"  # in which policies can be compared
_BOXES = {
    name: Box(f"forecast-{name}", label)
    for name, label in (
        ("population", "Population"),
        ("days", "Days ahead"),
        ("reported", "Reported, %"),
        ("immune", "Immune at first, %"),
    )
}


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
    typed = {name: request.form.get(name, "").strip() for name in _BOXES}
    return in_background("forecast", "The forecast", lambda progress: _forecast(reading, typed, progress))


def _wanted(reading: Reading, typed: dict[str, str]) -> ForecastRequest:
    faults, whole, shares = Faults(), {}, {}
    for name in ("population", "days"):
        with faults.in_box(_BOXES[name]):
            whole[name] = whole_number(typed[name], "It")
    for name in ("reported", "immune"):
        if typed[name]:
            with faults.in_box(_BOXES[name]):
                shares[name] = as_percentage(typed[name])
    faults.refuse()
    wanted = ForecastRequest(reading.book(), whole["population"], whole["days"], reading.answers.read_options)
    return replace(wanted, live=True, model=_MODEL, reported=shares.get("reported"), immune=shares.get("immune"))


def _forecast(reading: Reading, typed: dict[str, str], progress: Progress) -> str:
    wanted, name = _wanted(reading, typed), _output_name(reading, "forecast")
    with scratch_folder() as folder:
        try:
            outcome = forecast(replace(wanted, output=folder / name), progress)
        except InputError as error:
            raise _in_its_box(error) from None
        workbook = this_visit().offer(Document.at(folder / name))
    given = {each: getattr(wanted, each) for each in (*_BOXES, "model")} | {"formulas": True, "output": name}
    commands = [reading.command_line("forecast", *(Option(*each) for each in given.items() if each[1] is not None))]
    return render_template(
        "files/forecast.html",
        forecast=outcome.forecast,
        warnings=outcome.warnings,
        plot=Plot(fan_chart(outcome.forecast)),
        workbook=workbook,
        basis=_as_basis(outcome.forecast, workbook, commands),
        commands=commands,
    )


def _in_its_box(error: InputError) -> InputError:
    """That of the first option that it names, if the form has one."""
    message = error.problems[0].message
    box = next((_BOXES[each.name] for each in options_in(message) if each.name in _BOXES), None)
    if box is None:
        return error
    words = reworded(message, lambda hint: f"“{_BOXES[hint.name].label}”" if hint.name in _BOXES else hint)
    return InputError([BoxProblem("", words, box=box)])


def _output_name(reading: Reading, label: str) -> str:
    return f"{Path(reading.file.file_name).stem}-{label}.xlsx"


def _as_basis(found: Forecast, workbook: Document, commands: list[str]) -> Basis:
    assert found.plan, "the page always asks for one"
    counts = found.counts.values[found.outlook.first :]
    reported = ReportedCases(LEAD + 1, np.where(counts < 0, np.nan, counts), found.plan.assumptions.reported or 1)
    basis = Basis.of_file(workbook, Answers()).made_by(commands, reported)
    this_visit().forecasts[basis.key] = basis
    return basis
