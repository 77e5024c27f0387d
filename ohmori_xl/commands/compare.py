"""Runs that are already made, side by side. `sweep` does the same for the named scenarios of a file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from ohmori_xl.base.errors import InputError
from ohmori_xl.engine.simulation import Run
from ohmori_xl.files.saving import check_target
from ohmori_xl.methods.compare import Comparison, compare_runs
from ohmori_xl.writing.reports.comparison import comparison_pages
from ohmori_xl.writing.reports.drawing import write_report
from ohmori_xl.writing.reports.report import Report


@dataclass(frozen=True)
class CompareRequest:
    runs: Mapping[str, Run]  # by name; the first is the one to compare with
    output: Path | None = None
    open_ended: Collection[str] = ()  # the names of those that ran until their epidemic was over


@dataclass(frozen=True)
class CompareOutcome:
    comparison: Comparison
    warnings: list[str]


def compare(request: CompareRequest) -> CompareOutcome:
    comparison = compare_runs(request.runs, request.open_ended)
    if not request.output:
        return CompareOutcome(comparison, [])
    check_target(request.output, [".xlsx"])
    starts = {run.scenario.start for run in request.runs.values()}
    if len(starts) > 1:
        raise InputError("these scenarios begin on different dates, and a report has one calendar. Give them one date.")
    handout, pages = comparison_pages(comparison)
    return CompareOutcome(comparison, write_report(Report(pages, handout=handout), request.output))
