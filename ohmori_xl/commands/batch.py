"""Many files, converted into one folder.

A worker turns one file's bytes into its output's. Only this process writes, so a worker's death leaves nothing behind.
"""

import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from ohmori_xl.base.errors import InputError, OhmoriError, OutputError
from ohmori_xl.base.hints import joined
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.version import __version__
from ohmori_xl.base.workers import WorkerDied, Workers
from ohmori_xl.engine.definition import title_of
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.files.book import Book
from ohmori_xl.files.opening import book_from_bytes, contents_of
from ohmori_xl.files.saving import check_target, save
from ohmori_xl.format.stamp import MODEL_SHEET, Stamp
from ohmori_xl.methods.batch import INDEX_NAME, Entry, Journal, checked_folder, digest, gather, output_names
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.inputs.reader import Finder, Inputs, read_inputs
from ohmori_xl.reading.inputs.wiring import Wiring
from ohmori_xl.writing.reports.batch import batch_report
from ohmori_xl.writing.reports.drawing import write_report
from ohmori_xl.writing.run_file import render
from ohmori_xl.writing.workbook.contents import Contents

_LARGE = 2_000_000  # bytes


@dataclass(frozen=True)
class Recipe:
    """What is done to every file."""

    options: ReadOptions = field(default_factory=ReadOptions)
    adjustments: Adjustments = field(default_factory=Adjustments)
    live: bool = False
    verify: bool = False


@dataclass(frozen=True)
class Conversion:
    entry: Entry
    data: bytes
    recipe: Recipe


def _is_harmless(job: Conversion) -> bool:
    """A large file may exhaust the memory, and the libraries that read older formats may crash on a damaged one."""
    return len(job.data) < _LARGE and job.entry.source.lower().endswith((".xlsx", ".xlsm"))


def convert(job: Conversion) -> list[tuple[Entry, bytes]]:
    """One output, or one for each sheet of a workbook of several scenarios."""
    entry, recipe = job.entry, job.recipe
    with _errors_noted(entry):
        book = book_from_bytes(job.data, Path(entry.source), recipe.options.encoding)
        try:
            inputs = read_inputs(book, recipe.options)
        except InputError:
            if not (sheets := _scenario_sheets(book, recipe.options)):
                raise
            return [_convert_sheet(book, each, recipe) for each in _entries_by_sheet(entry, sheets)]
        return [(entry, _convert(inputs, entry, recipe))]
    return [(entry, b"")]


@contextmanager
def _errors_noted(entry: Entry) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        entry.error = _in_lines(error)
    except OhmoriError as error:
        entry.error = error.message
    except Exception as error:  # a fault of ours must not stop the other files
        entry.error = f"ohmori-xl failed on it ({type(error).__name__}: {error}). Please report this."


def _in_lines(error: InputError) -> str:
    return joined("\n", (problem.line for problem in error.problems[:20]))


def _scenario_sheets(book: Book, options: ReadOptions) -> list[str]:
    """Sheets that each calculate their own results, or give the very same inputs. Others may be halves of one plan."""
    from ohmori_xl.methods.verify.tables import tables_to_check

    finder = Finder(book, options)
    tables = [table for table in finder.input_tables() if table.inputs or table.filled_results]
    if finder.chosen or finder.stamp:
        return []
    if calculated := [table for table in tables if table.is_live]:
        tables = [parts[0] for parts in tables_to_check(finder, finder.reader.references) if parts[0] in calculated]
    elif len({frozenset(table.inputs) for table in tables}) > 1:
        return []
    return [table.place.name for table in tables] if len(tables) > 1 else []


def _entries_by_sheet(entry: Entry, sheets: list[str]) -> Iterator[Entry]:
    """Their outputs go into a folder with the name that the workbook's own would have had."""
    output = PurePosixPath(entry.output)
    for number, sheet in enumerate(sheets, 1):
        name = "-".join([str(number), *re.findall(r"[\w.]+", sheet)]) + output.suffix
        yield Entry(entry.source, str(output.with_suffix("") / name), entry.recipe, sheet=sheet, sheets=len(sheets))


def _convert_sheet(book: Book, entry: Entry, recipe: Recipe) -> tuple[Entry, bytes]:
    recipe = replace(recipe, options=replace(recipe.options, sheet=entry.sheet))
    with _errors_noted(entry):
        return entry, _convert(read_inputs(book, recipe.options), entry, recipe)
    return entry, b""


def _convert(inputs: Inputs, entry: Entry, recipe: Recipe) -> bytes:
    scenario, warnings = recipe.adjustments.apply(inputs.scenario)
    run = simulate(scenario)
    if recipe.verify and _has_results(inputs):
        _verify_input(inputs, entry, recipe)
    data, lost = render(Contents(run.scenario, run, recipe.live, inputs), Path(entry.output).suffix)
    entry.model, entry.days, entry.figures = run.model.name, run.scenario.days, run.figures
    entry.start = run.scenario.start.isoformat() if run.scenario.start else ""
    headline = run.model.headline
    entry.curve = [None if math.isnan(each) else each for each in run.results[headline.symbol].round(3).tolist()]
    entry.curve_title = title_of(headline)
    ours = MODELS[run.model.name].figures if run.model.name in MODELS else ()
    entry.own_figures = {figure.key: figure.label for figure in run.model.figures if figure not in ours}
    entry.warnings = inputs.remarks + warnings + run.warnings + lost
    if recipe.verify and not entry.verdict:
        _verify_output(data, entry)
    return data


def _has_results(inputs: Inputs) -> bool:
    """Whether anything in the file could be one: on any sheet, and under any header."""
    finder = Finder(inputs.book, inputs.reader.options)
    tables = finder.tables.values()
    wirings = (Wiring(table, finder.reader.references) for table in tables)
    return any(table.filled_results for table in tables) or any(wiring.feedback_columns() for wiring in wirings)


def _verify_input(inputs: Inputs, entry: Entry, recipe: Recipe) -> None:
    """As `verify` does on the same file."""
    from ohmori_xl.commands.verify import VerifyRequest, verify

    settings = {name: each for name, each in recipe.adjustments.values.items() if name in inputs.scenario.model.choices}
    try:
        verdict = verify(VerifyRequest(inputs.book, recipe.options, settings)).verdict
    except InputError as error:
        entry.verdict, entry.is_unverified = f"COULD NOT CHECK the input: {_in_lines(error)}", True
    else:
        entry.verdict, entry.is_unverified = f"{verdict.headline}, on the input", not verdict.passed


def _verify_output(data: bytes, entry: Entry) -> None:
    from ohmori_xl.commands.verify import VerifyRequest, verify

    book = book_from_bytes(data, Path(entry.output))
    stamp = Stamp.of(book)
    options = ReadOptions(sheet=stamp.sheets[MODEL_SHEET] if stamp else None)
    verdict = verify(VerifyRequest(book, options, as_is=True)).verdict  # our own formulas need no probing
    entry.verdict, entry.is_unverified = f"{verdict.headline}, on the output", not verdict.passed


@dataclass(frozen=True)
class BatchRequest:
    paths: Sequence[str | Path]  # files, folders and patterns
    folder: Path
    recipe: Recipe = field(default_factory=Recipe)
    workers: Workers = field(default_factory=Workers)


@dataclass(frozen=True)
class BatchOutcome:
    entries: list[Entry]
    index: Path
    warnings: list[str]  # of the batch as a whole


def batch(request: BatchRequest, progress: Progress = unwatched) -> BatchOutcome:
    folder = checked_folder(request.folder)
    journal = Journal(folder)
    sources = gather(request.paths, folder, journal)
    if not any(os.path.lexists(source) for source in sources):
        raise InputError("no workbooks or CSV files were found there. Check the paths.")
    check_target(folder / INDEX_NAME, [".xlsx"], sources)
    journal.tidy()

    earlier_names = {entry.source: _name_given(entry) for entry in journal.entries.values()}
    work = _Batch(folder, request.recipe, journal, output_names(sources, folder, earlier_names))
    for job, result in request.workers.map(convert, work.jobs(), len(sources), is_harmless=_is_harmless):
        if isinstance(result, WorkerDied):
            work.finish(replace(job.entry, error=str(result)), b"")
        else:
            for converted in result:
                work.finish(*converted)
        progress(len(work.entries), len(sources))
    entries = [entry for source in sources for entry in work.entries[str(source)]]
    warnings = write_report(batch_report(entries, folder), folder / INDEX_NAME)
    return BatchOutcome(entries, request.folder / INDEX_NAME, work.kept + warnings)


def _name_given(entry: Entry) -> str:
    """To the input's output, or to the folder of its sheets' outputs."""
    output = PurePosixPath(entry.output)
    return f"{output.parent}{output.suffix}" if entry.sheet else entry.output


class _Batch:
    def __init__(self, folder: Path, recipe: Recipe, journal: Journal, names: dict[Path, str]) -> None:
        self._folder, self._recipe, self._journal, self._names = folder, recipe, journal, names
        self.entries: dict[str, list[Entry]] = {}  # by input
        self._earlier: dict[tuple[str, str], list[Entry]] = {}  # by input and recipe
        for entry in journal.entries.values():
            self._earlier.setdefault((entry.source, entry.recipe), []).append(entry)
        self.kept: list[str] = []  # warnings about the files that were in the way

    def jobs(self) -> Iterator[Conversion]:
        """Files that cannot be read, or that are up to date, are settled here."""
        for source, output in self._names.items():
            entry = Entry(str(source), output)
            try:
                data = contents_of(source)
            except InputError as error:
                self.finish(replace(entry, error=error.problems[0].line), b"")
                continue
            entry.recipe = digest(data, repr(self._recipe).encode(), __version__.encode())
            earlier = self._earlier.get((entry.source, entry.recipe), [])
            if earlier and len(earlier) == earlier[0].sheets and all(map(self._journal.is_as_written, earlier)):
                self.entries[entry.source] = [replace(each, skipped=True) for each in earlier]
            else:
                yield Conversion(entry, data, self._recipe)

    def finish(self, entry: Entry, data: bytes) -> None:
        self.entries.setdefault(entry.source, []).append(entry)
        target, earlier = self._folder / entry.output, self._journal.entries.get(entry.name)
        if not entry.error:
            try:
                kept = save(target, data, keep=False if earlier and self._journal.is_as_written(earlier) else None)
            except (OutputError, OSError) as error:
                entry.error = str(error)
            else:
                entry.product = digest(data)
                self._journal.add(entry)
                entry.warnings = entry.warnings + kept
                self.kept += kept
        if entry.error and os.path.lexists(target):
            entry.warnings.append(f"{entry.output} is left from an earlier batch, and is out of date.")
