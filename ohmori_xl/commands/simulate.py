"""Inputs through the engine, with no file written unless a new one is asked for."""

from dataclasses import dataclass, field
from pathlib import Path

from ohmori_xl.base.errors import InputError, in_file
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import Loaded, ScenarioSource, files_among, load
from ohmori_xl.engine import simulation
from ohmori_xl.engine.simulation import Run
from ohmori_xl.files.opening import open_book
from ohmori_xl.format.stamp import Stamp
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.writing.run_file import WORKBOOK_SUFFIXES, check_output, write_output
from ohmori_xl.writing.workbook.contents import Contents


@dataclass(frozen=True)
class SimulateRequest:
    source: ScenarioSource = None
    options: ReadOptions = field(default_factory=ReadOptions)
    adjustments: Adjustments = field(default_factory=Adjustments)
    output: Path | None = None  # unlike that of `run`, it takes in none of the source's sheets
    live: bool = False
    room: bool = False  # add days after the epidemic, unless a length was chosen


@dataclass(frozen=True)
class SimulateOutcome:
    run: Run
    loaded: Loaded
    warnings: list[str]


def simulate(request: SimulateRequest) -> SimulateOutcome:
    output = request.output
    if output:
        check_output(output, request.live, files_among(request.source))
    loaded = load(request.source, request.options, request.adjustments)
    with in_file(loaded.name):
        calculate = simulation.simulate_with_room if request.room else simulation.simulate
        run = calculate(loaded.scenario)
    warnings = loaded.remarks + run.warnings
    if output:
        keep = True if _has_sheets_of_the_user(output) else None
        warnings += write_output(output, Contents(run.scenario, run, request.live), keep=keep)
    return SimulateOutcome(run, loaded, warnings)


def _has_sheets_of_the_user(path: Path) -> bool:
    """Even an untouched output of `run` may be the only place where they now are."""
    if path.suffix.lower() not in WORKBOOK_SUFFIXES or not path.is_file():
        return False
    try:
        book = open_book(path)
        stamp = Stamp.of(book)
    except InputError:
        return True
    return stamp is not None and any(sheet.name not in stamp.sheets.values() for sheet in book.sheets)
