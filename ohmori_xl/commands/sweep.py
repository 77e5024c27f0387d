"""Many variations on one scenario: a grid, a sample or a named list."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from ohmori_xl.base.errors import InputError, in_file, unknown_name
from ohmori_xl.base.hints import Message, Option, one_of
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.workers import Workers
from ohmori_xl.commands.sources import ScenarioSource, Source, check_plot, files_among, load, opened
from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.saving import check_target
from ohmori_xl.format.stamp import VARIABLES_SHEET, has_title
from ohmori_xl.methods.sweep import Design, grid, named, run_sweep, sample, with_same_draws
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import Adjustments, Ranges, parse_ranges
from ohmori_xl.reading.inputs.named_scenarios import lists_measures, read_named_scenarios, scenario_header
from ohmori_xl.reading.inputs.version_scenarios import versions_as_scenarios
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.writing.reports.drawing import SUFFIXES, write_report
from ohmori_xl.writing.reports.sweep import Views, chosen, sweep_charts, sweep_report

NO_SCENARIOS = "none"
_NOT_RUN = "The file's named scenarios were not run. "


@dataclass(frozen=True)
class SweepRequest:
    source: ScenarioSource = None
    options: ReadOptions = field(default_factory=ReadOptions)
    adjustments: Adjustments = field(default_factory=Adjustments)
    vary: Ranges = field(default_factory=dict)
    sample: int | None = None
    method: str = "lhs"
    seed: int = 0
    scenarios: str | Source | None = None  # text names a sheet of the source, or else a file, or NO_SCENARIOS
    needs_scenarios: bool = False
    measure: str | None = None
    curve: str | None = None
    workers: Workers = field(default_factory=Workers)
    output: Path | None = None
    plot: Path | None = None


@dataclass(frozen=True)
class SweepOutcome:
    views: Views
    warnings: list[str]


def sweep(request: SweepRequest, progress: Progress = unwatched) -> SweepOutcome:
    book = opened(request.source, request.options) if isinstance(request.source, Path | Book) else None
    versions = None
    if book and not (request.vary or request.scenarios or request.sample):
        options, versions = versions_as_scenarios(book, request.options)
        request = replace(request, options=options)
    base, warnings = _base(request, book)
    design, remarks = (named(versions), versions.warnings) if versions else _design(request, book or Book([]), base)
    drawn = chosen(base.model, request.measure, request.curve)
    output = request.output
    if output:
        listing = Path(request.scenarios) if isinstance(request.scenarios, str) else request.scenarios
        check_target(output, SUFFIXES, files_among(request.source, listing))
    check_plot(request.plot, request.source)

    views = Views(run_sweep(base, design, request.workers, progress), *drawn, is_result_chosen=bool(request.curve))
    warnings += remarks + views.sweep.warnings
    if output:
        warnings += write_report(sweep_report(views, as_csv=output.suffix.lower() == ".csv"), output)
    if request.plot:
        from ohmori_xl.writing.plots import save_plot

        warnings += save_plot(sweep_charts(views), request.plot)
    return SweepOutcome(views, warnings)


def _base(request: SweepRequest, book: Book | None) -> tuple[Scenario, list[str]]:
    """A file that holds only scenarios varies the model's defaults."""
    sheets = [sheet for sheet in book.sheets if sheet.rows] if book else []
    if book and not request.options.values and all(scenario_header(sheet, list(MODELS.values())) for sheet in sheets):
        with in_file(book.name):
            loaded = load(None, request.options, request.adjustments)
        return loaded.scenario, book.warnings + loaded.warnings
    loaded = load(book or request.source, request.options, request.adjustments)
    return loaded.scenario, loaded.remarks


def _design(request: SweepRequest, book: Book, base: Scenario) -> tuple[Design, list[str]]:
    """With warnings. A sheet of scenarios joins a sample unasked only if it lists measures, since scripts written
    for the first release sample workbooks that have the other layout."""
    is_declined = request.scenarios == NO_SCENARIOS and not book.sheet(NO_SCENARIOS)
    is_asked_for = bool(request.scenarios or request.needs_scenarios) and not is_declined
    at_hand = [] if is_declined else _scenario_sheets(book, base.model)
    if not request.vary:
        if request.sample or is_declined:
            raise InputError(Message("nothing is varied. Give ", Option("vary"), "."))
        return _named(request, book, base)
    ranges = parse_ranges(request.vary, base.model, base.start)
    if request.sample is None:
        remedy = Message("Named scenarios go with ", Option("vary"), " only if you also give ", Option("sample"), ".")
        if is_asked_for:
            raise InputError("a grid cannot have named scenarios. " + remedy)
        return grid(ranges), [_NOT_RUN + remedy] if at_hand else []
    draws = sample(ranges, request.sample, request.method, request.seed)
    if is_asked_for or any(lists_measures(sheet, base.model) for sheet in at_hand):
        scenarios, warnings = _named(request, book, base)
        return with_same_draws(scenarios, draws), warnings
    if at_hand:
        sheet = Option("scenarios", at_hand[0].name or book.name)
        return draws, [Message(_NOT_RUN, "To give each of them these draws, add ", sheet, ".")]
    return draws, []


def _named(request: SweepRequest, book: Book, base: Scenario) -> tuple[Design, list[str]]:
    where, options = request.scenarios or None, request.options
    if isinstance(where, str) and not book.sheet(where):
        file = os.path.expanduser(where)  # noqa: PTH111  # pathlib's own fails with no home folder
        where = Path(file) if os.path.isfile(file) else where  # noqa: PTH113
    if isinstance(where, Path | Book):
        book = opened(where, options)
        where = book.sheets[0].name if len(book.sheets) == 1 else None
    with in_file(book.name):
        reader = CellReader(book, options)
        scenarios = read_named_scenarios(_scenario_sheet(book, base.model, where), base, reader)
        return named(scenarios), scenarios.warnings + reader.warnings


def _scenario_sheets(book: Book, model: Model) -> list[Sheet]:
    sheets = (sheet for sheet in book.sheets if not (sheet.hidden or has_title(sheet, VARIABLES_SHEET, model)))
    return [sheet for sheet in sheets if scenario_header(sheet, [model])]


def _scenario_sheet(book: Book, model: Model, name: str | None) -> Sheet:
    if name is not None:
        if sheet := book.sheet(name):
            return sheet
        if names := [each.name for each in book.sheets if each.name]:
            raise unknown_name("sheet or file", name, names)
        raise InputError(f"there is no file called '{name}'. Check its name and folder.")
    sheets = _scenario_sheets(book, model)
    if len(sheets) > 1:
        choices = one_of(Option("scenarios", each.name) for each in sheets)
        raise InputError(Message("several sheets hold scenarios. Choose with ", choices, "."))
    if not sheets:
        otherwise = ", or add a sheet of named scenarios, headed scenario, input, value, from and to."
        raise InputError(Message("nothing is varied. Give ", Option("vary"), otherwise))
    return sheets[0]
