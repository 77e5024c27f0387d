"""A workbook of policies on one base: writing it with their comparison, and reading its policies again.

It is an ordinary workbook with a sheet of named scenarios, so `sweep` runs it too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ohmori_xl.base.errors import InputError, in_file
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.base.workers import Workers
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.engine.targets import Policy
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.saving import check_target
from ohmori_xl.format.stamp import has_title
from ohmori_xl.methods.sweep import named, run_sweep
from ohmori_xl.reading.inputs.named_scenarios import NamedScenarios, read_named_scenarios, scenario_header
from ohmori_xl.reading.inputs.reader import Inputs
from ohmori_xl.reading.inputs.version_scenarios import versions_as_scenarios
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.writing.reports.drawing import as_extra_sheets
from ohmori_xl.writing.reports.sweep import Views, chosen, sweep_report
from ohmori_xl.writing.reports.template import MeasureRow, scenario_sheet
from ohmori_xl.writing.run_file import WORKBOOK_SUFFIXES, write_output
from ohmori_xl.writing.workbook.contents import Contents

_PAGES = ("Averted", "Daily", "Base")  # of a sweep's report; the rest repeat these
_RECORD = "A record, which is not read again. Edit the inputs or Scenarios, then drop this file on the page."


@dataclass(frozen=True)
class CompareRequest:
    base: Scenario  # of a fixed length
    policies: Sequence[Policy]  # the first is the one to compare with
    output: Path
    origin: Inputs | None = None  # a workbook whose own formulas the base needs


def write_comparison(request: CompareRequest, progress: Progress = unwatched) -> list[str]:
    """Returns warnings. The figures are a sweep's, so that `sweep` gives them again."""
    check_target(request.output, WORKBOOK_SUFFIXES)
    base = replace(request.base, stated=())  # a workbook holds pfc, not the R0 that it came from
    sweep = run_sweep(base, named(NamedScenarios(list(request.policies))), Workers(jobs=1), progress)
    report = sweep_report(Views(sweep, *chosen(base.model, None, None)), as_csv=False)
    report = replace(report, pages=[replace(page, notes=[_RECORD]) for page in report.pages if page.name in _PAGES])
    handout, *pages = as_extra_sheets(report, request.origin)
    measures = scenario_sheet(base.model, [row for policy in request.policies for row in _rows(policy, base)])
    run = simulate(base)
    extras = [replace(handout, opens=True), measures, *pages]
    is_live = request.origin is not None and request.origin.is_own_sheet_live
    return write_output(request.output, Contents(run.scenario, run, is_live, request.origin, extras))


def _rows(policy: Policy, base: Scenario) -> list[MeasureRow]:
    rows = []
    for target, value in policy.measures.items():
        first = base.date_of(target.day) or target.day
        last = target.last and (base.date_of(target.last) or target.last)
        given = value if target.ramp_from is None else target.spelled(value)
        rows.append(MeasureRow(policy.name, target.name, given, first, last, policy.descriptions.get(target, "")))
    return rows or [MeasureRow(policy.name)]


def policies_in(inputs: Inputs, options: ReadOptions) -> NamedScenarios:
    """A file's named scenarios or versions, if it has any, as changes to the inputs that were read from it."""
    book, base = inputs.book, inputs.scenario
    if any(each.versions for each in inputs.sheets) and (versions := versions_as_scenarios(book, options)[1]):
        return versions
    with in_file(book.name):
        if sheet := _scenario_sheet(book, base):
            reader = CellReader(book, options)
            found = read_named_scenarios(sheet, base, reader)
            return replace(found, warnings=found.warnings + reader.warnings)
    return NamedScenarios([])


def _scenario_sheet(book: Book, base: Scenario) -> Sheet | None:
    """Where a comparison was written into a workbook that had scenarios already, the newest of ours counts."""
    sheets = [sheet for sheet in book.sheets if not sheet.hidden and scenario_header(sheet, [base.model])]
    if len(sheets) == sum(bool(sheet.rows) for sheet in book.sheets):  # one of them is what was read as the base
        return None
    ours = [sheet for sheet in sheets if has_title(sheet, "Scenarios", base.model)]
    if len(sheets) > 1 and not ours:
        raise InputError(f"several sheets hold scenarios: {listed(each.name for each in sheets)}. Hide all but one.")
    return next(reversed(ours or sheets), None)
