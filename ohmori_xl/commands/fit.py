"""Inputs estimated from observed counts."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import Loaded, ScenarioSource, Source, check_plot, files_among, load, opened
from ohmori_xl.engine.spoiled_fit import SPOILED
from ohmori_xl.files.saving import check_target
from ohmori_xl.methods.fit.setup import FitSpecification, fit_problem, observations
from ohmori_xl.methods.fit.solution import Fit, solve
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.counts.series import Counts
from ohmori_xl.reading.tables.headers import as_symbol
from ohmori_xl.writing.reports.drawing import as_extra_sheet
from ohmori_xl.writing.reports.fit import fit_charts, fit_page
from ohmori_xl.writing.run_file import WORKBOOK_SUFFIXES, write_output
from ohmori_xl.writing.workbook.contents import Contents

_MOST_COLUMNS_OF_COUNTS = 2  # a sheet that fills more result columns holds computed results


@dataclass(frozen=True)
class FitRequest:
    source: ScenarioSource
    specification: FitSpecification
    observed: Source | None = None  # by default, the counts are a column of the source
    observed_sheet: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    adjustments: Adjustments = field(default_factory=Adjustments)
    output: Path | None = None
    live: bool = False
    plot: Path | None = None


@dataclass(frozen=True)
class FitOutcome:
    fit: Fit
    descriptions: list[str]  # of the counts that were read, one for each result
    warnings: list[str]


def fit(request: FitRequest, progress: Progress = unwatched) -> FitOutcome:
    if request.output:
        check_target(request.output, WORKBOOK_SUFFIXES, files_among(request.source, request.observed))
    check_plot(request.plot, request.source, request.observed)
    loaded = load(request.source, request.options, request.adjustments)
    counts = _counts(request, loaded)
    is_fixed = request.adjustments.days is not None
    problem, remarks = fit_problem(
        loaded.scenario, counts, request.specification, request.options, fixed_length=is_fixed
    )
    found = solve(problem, request.specification.seed, progress)
    ignored = loaded.inputs.ignored_warning(but={each.header for each in counts.values()}) if loaded.inputs else []
    read = [each for each in loaded.warnings if not each.startswith(SPOILED)]  # an earlier fit is being replaced
    found = replace(found, warnings=read + ignored + remarks + found.warnings)

    warnings, descriptions = list(found.warnings), [each.description for each in counts.values()]
    if request.output:
        sheet = replace(as_extra_sheet(fit_page(found, descriptions), loaded.inputs), opens=True)
        contents = Contents(found.run.scenario, found.run, request.live, loaded.inputs, [sheet])
        warnings += write_output(request.output, contents)
    if request.plot:
        from ohmori_xl.writing.plots import save_plot

        warnings += save_plot(fit_charts(found), request.plot)
    return FitOutcome(found, descriptions, warnings)


def _counts(request: FitRequest, loaded: Loaded) -> dict[str, Counts]:
    model, options = loaded.scenario.model, replace(request.options, sheet=request.observed_sheet)
    if request.observed:
        return observations(opened(request.observed, options), options, model, request.specification)
    remedy = Message("Give ", Option("observed"), ", or add a column of counts.")
    if not loaded.inputs:
        raise InputError("there are no counts to fit. " + remedy)
    counts = observations(loaded.inputs.book, options, model, request.specification)
    tables = [each.table for each in loaded.inputs.sheets if each.table]
    computed = {s for table in tables if len(table.filled_results) > _MOST_COLUMNS_OF_COUNTS for s in table.results}
    if own := [each.header for each in counts.values() if as_symbol(each.header) in computed]:
        raise InputError(f"{own[0]} holds computed results, not counts. " + remedy, loaded.name)
    return counts
