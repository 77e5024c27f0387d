"""The main job: inputs from a file, through the engine, into a file that keeps the user's own work."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ohmori_xl.base.errors import OutputError, in_file
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import Loaded, check_plot, load
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run, simulate, simulate_with_room
from ohmori_xl.files.saving import default_output
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.inputs.reader import Inputs
from ohmori_xl.writing.charts import run_charts
from ohmori_xl.writing.run_file import WORKBOOK_SUFFIXES, check_output, write_output
from ohmori_xl.writing.workbook.contents import Contents


@dataclass(frozen=True)
class RunRequest:
    source: Path
    output: Path | None = None  # beside the source, by default
    options: ReadOptions = field(default_factory=ReadOptions)
    adjustments: Adjustments = field(default_factory=Adjustments)
    live: bool = False
    in_place: bool = False
    plot: Path | None = None
    room: bool = False  # add days after the epidemic, unless a length was chosen


class RunOutcome(NamedTuple):
    run: Run
    loaded: Loaded
    inputs: Inputs
    output: Path
    warnings: list[str]


def run(request: RunRequest) -> RunOutcome:
    loaded = load(request.source, request.options, request.adjustments)
    inputs, output = loaded.inputs, _checked_output(request)
    assert inputs, "a file always has inputs"
    check_plot(request.plot, request.source)
    with in_file(request.source):
        found = simulate_with_room(loaded.scenario) if request.room else simulate(loaded.scenario)
    keep = True if request.in_place and _loses_inputs(inputs.scenario, found.scenario) else None
    warnings = loaded.warnings + found.warnings
    warnings += write_output(output, Contents(found.scenario, found, request.live, inputs), keep=keep)
    if request.plot:
        from ohmori_xl.writing.plots import save_plot

        warnings += save_plot(run_charts(found), request.plot)
    return RunOutcome(found, loaded, inputs, output, warnings)


def _checked_output(request: RunRequest) -> Path:
    source = request.source
    if not request.in_place:
        output = request.output or default_output(source)
        check_output(output, request.live, [source])
        return output
    if request.output or source.suffix.lower() not in WORKBOOK_SUFFIXES:
        what = " updates an .xlsx or .xlsm file, and does not go with "
        raise OutputError(Message(f"{source}: ", Option("in_place", True), what, Option("output"), "."))
    check_output(source, request.live)
    return source


def _loses_inputs(before: Scenario, after: Scenario) -> bool:
    """Whether some input that the file holds is cut off or written over."""
    carried_on = after.lasting(before.days).values
    return not all(np.array_equal(daily, carried_on.get(symbol, daily)) for symbol, daily in before.values.items())
