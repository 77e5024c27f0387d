"""The rn-excel model, fitted to counts stretch by stretch."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from ohmori_xl.base.errors import answered_by, in_file
from ohmori_xl.base.hints import Option
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import Source, files_among, opened
from ohmori_xl.methods.inchworm import InchwormFit, fit_inchworm
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.counts.reader import read_column, read_counts
from ohmori_xl.reading.counts.series import Counts
from ohmori_xl.writing.reports.drawing import as_extra_sheet
from ohmori_xl.writing.reports.inchworm import axis_tops, segments_page
from ohmori_xl.writing.run_file import check_output, write_output
from ohmori_xl.writing.workbook.contents import Contents


@dataclass(frozen=True)
class InchwormRequest:
    cases: Source
    options: ReadOptions = field(default_factory=ReadOptions)
    adjustments: Adjustments = field(default_factory=Adjustments)
    breaks: Sequence[date | int] = ()
    forecast: int = 120
    vaccinations: Source | None = None
    vaccinations_column: str | None = None
    output: Path | None = None
    live: bool = False


@dataclass(frozen=True)
class InchwormOutcome:
    fit: InchwormFit
    warnings: list[str]


def inchworm(request: InchwormRequest) -> InchwormOutcome:
    book = opened(request.cases, request.options)
    counts = read_counts(book, request.options)
    if request.output:
        check_output(request.output, request.live, files_among(request.cases, request.vaccinations))
    vaccinated = _vaccinated(request)
    with in_file(book.name):
        span = counts.between(request.options.first, request.options.last)
        found = fit_inchworm(counts, span, vaccinated, request.adjustments, request.breaks, request.forecast)
    if not request.output:
        return InchwormOutcome(found, found.warnings)
    sheet = as_extra_sheet(segments_page(found))
    contents = Contents(found.run.scenario, found.run, request.live, extras=[sheet], axis_tops=axis_tops(found))
    return InchwormOutcome(found, found.warnings + write_output(request.output, contents))


def _vaccinated(request: InchwormRequest) -> Counts | None:
    if not request.vaccinations:
        return None
    given = request.options  # of which only those on spelling hold for a second file
    options = ReadOptions(dates=given.dates, decimal=given.decimal, encoding=given.encoding, year=given.year)
    with answered_by("column", lambda header: Option("vaccinations_column", header)):
        return read_column(opened(request.vaccinations, options), options, request.vaccinations_column, "Q")
