"""How much of one input is enough to meet a target."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ohmori_xl.base.errors import in_file
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import ScenarioSource, check_plot, files_among, load
from ohmori_xl.methods.solve import Solution, solution_of
from ohmori_xl.reading.changes import Adjustments, Ranges
from ohmori_xl.writing.reports.drawing import as_extra_sheet
from ohmori_xl.writing.reports.solve import response_chart, solve_page
from ohmori_xl.writing.run_file import check_output, write_output
from ohmori_xl.writing.workbook.contents import Contents


@dataclass(frozen=True)
class SolveRequest:
    source: ScenarioSource
    vary: Ranges  # one input, as {"v@30": "0:1"}
    target: str  # "peak_I2<=20000"
    options: ReadOptions = field(default_factory=ReadOptions)
    adjustments: Adjustments = field(default_factory=Adjustments)
    output: Path | None = None
    live: bool = False
    plot: Path | None = None


@dataclass(frozen=True)
class SolveOutcome:
    solution: Solution
    warnings: list[str]


def solve(request: SolveRequest, progress: Progress = unwatched) -> SolveOutcome:
    """If no value meets the target, the outputs are of the one that comes nearest, and say so."""
    loaded = load(request.source, request.options, request.adjustments)
    if request.output:
        check_output(request.output, request.live, files_among(request.source))
    check_plot(request.plot, request.source)
    with in_file(loaded.name):
        solution = solution_of(loaded.scenario, request.vary, request.target, progress)
    warnings, run = loaded.remarks + solution.warnings, solution.run
    if request.output:
        sheet = replace(as_extra_sheet(solve_page(solution), loaded.inputs), opens=True)
        warnings += write_output(request.output, Contents(run.scenario, run, request.live, loaded.inputs, [sheet]))
    if request.plot:
        from ohmori_xl.writing.plots import save_plot

        warnings += save_plot([response_chart(solution)], request.plot)
    return SolveOutcome(solution, warnings)
