"""The next weeks' cases, from counts alone."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ohmori_xl.base.errors import InputError, in_file, unknown_name
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import Source, check_plot, files_among, opened
from ohmori_xl.methods.forecast import forecast as method
from ohmori_xl.methods.forecast.plan import Assumptions
from ohmori_xl.methods.observation import WEEK, chosen
from ohmori_xl.reading.counts.reader import read_counts
from ohmori_xl.writing.reports.drawing import as_extra_sheet, write_report
from ohmori_xl.writing.reports.forecast import fan_chart, forecast_pages, quantile_table
from ohmori_xl.writing.reports.report import Report
from ohmori_xl.writing.run_file import check_output, write_output
from ohmori_xl.writing.workbook.contents import Contents

_PLANNING = "planning"
_MODELS = ("ohmori", _PLANNING)


@dataclass(frozen=True)
class ForecastRequest:
    cases: Source
    population: float
    days: int = 14
    options: ReadOptions = field(default_factory=ReadOptions)
    seed: int = 0
    weekly: bool = False  # the CSV holds each week's total, not each day's count
    output: Path | None = None
    live: bool = False
    plot: Path | None = None
    model: str | None = None  # of the workbook
    reported: str | float | None = None  # shares, for the planning model
    immune: str | float | None = None


@dataclass(frozen=True)
class ForecastOutcome:
    forecast: method.Forecast
    warnings: list[str]


def forecast(request: ForecastRequest, progress: Progress = unwatched) -> ForecastOutcome:
    if request.weekly and request.days % WEEK:
        raise InputError(Message("with ", Option("weekly"), ", ", Option("days"), " must be a multiple of 7."))
    assumptions = _assumptions(request)
    book = opened(request.cases, request.options)
    if request.output:
        check_output(request.output, request.live, files_among(request.cases))
    check_plot(request.plot, request.cases)
    counts = read_counts(book, request.options)
    with in_file(book.name):
        counts = chosen(counts, request.options.first, request.options.last)
        found = method.forecast(
            counts, request.population, request.days, request.seed, progress, request.options.incomplete, assumptions
        )

    warnings = list(found.warnings)
    if request.output:
        warnings += _write(found, request.output, request)
    if request.plot:
        from ohmori_xl.writing.plots import save_plot

        warnings += save_plot([fan_chart(found)], request.plot)
    return ForecastOutcome(found, warnings)


def _assumptions(request: ForecastRequest) -> Assumptions | None:
    """For a plan, if one is asked for."""
    model = request.model or _MODELS[0]
    if model not in _MODELS:
        raise unknown_name("model for a forecast", model, _MODELS)
    if model == _PLANNING:
        return Assumptions.of(request.reported, request.immune)
    if request.reported is not None or request.immune is not None:
        given = Option("immune" if request.reported is None else "reported")
        raise InputError(Message(given, " is for a plan. Also give ", Option("model", _PLANNING), "."))
    return None


def _write(found: method.Forecast, path: Path, request: ForecastRequest) -> list[str]:
    if path.suffix.lower() == ".csv":
        return write_report(Report([], quantile_table(found, weekly=request.weekly)), path)
    main, quantiles = map(as_extra_sheet, forecast_pages(found))
    sheets = [replace(main, opens=True), quantiles]
    return write_output(path, Contents(found.run.scenario, found.run, request.live, extras=sheets))
