"""Many files, converted into one folder.

A worker turns one file's bytes into its output's. Only this process writes, so a worker's death leaves nothing behind.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ohmori_xl.base.errors import InputError, OhmoriError, OutputError
from ohmori_xl.base.hints import joined
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.version import __version__
from ohmori_xl.base.workers import WorkerDied, Workers
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.files.opening import book_from_bytes, contents_of
from ohmori_xl.files.saving import check_target, save
from ohmori_xl.format.stamp import MODEL_SHEET, Stamp
from ohmori_xl.methods.batch import INDEX_NAME, Entry, Journal, checked_folder, digest, gather, output_names
from ohmori_xl.methods.verify.verdict import Verdict
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.inputs.reader import Inputs, read_inputs
from ohmori_xl.writing.reports.batch import batch_report
from ohmori_xl.writing.reports.drawing import write_report
from ohmori_xl.writing.run_file import render
from ohmori_xl.writing.workbook.contents import Contents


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


def convert(job: Conversion) -> tuple[Entry, bytes]:
    entry = job.entry
    try:
        return entry, _convert(job, entry)
    except InputError as error:
        entry.error = joined("\n", (problem.line for problem in error.problems[:20]))
    except OhmoriError as error:
        entry.error = error.message
    except Exception as error:  # a fault of ours must not stop the other files
        entry.error = f"ohmori-xl failed on it ({type(error).__name__}: {error}). Please report this."
    return entry, b""


def _convert(job: Conversion, entry: Entry) -> bytes:
    recipe = job.recipe
    inputs = read_inputs(book_from_bytes(job.data, Path(entry.source), recipe.options.encoding), recipe.options)
    scenario, warnings = recipe.adjustments.apply(inputs.scenario)
    run = simulate(scenario)
    data, lost = render(Contents(run.scenario, run, recipe.live, inputs), Path(entry.output).suffix)
    entry.model, entry.days, entry.figures = run.model.name, run.scenario.days, run.figures
    entry.start = run.scenario.start.isoformat() if run.scenario.start else ""
    entry.curve = run.results[run.model.headline.symbol].round(3).tolist()
    entry.warnings = inputs.remarks + warnings + run.warnings + lost
    if recipe.verify:
        verdict, checked = _verdict(inputs, data, job)
        entry.verdict, entry.is_unverified = f"{verdict.headline}, on the {checked}", not verdict.passed
    return data


def _verdict(inputs: Inputs, output: bytes, job: Conversion) -> tuple[Verdict, str]:
    """Of the input's own results if it has any, and otherwise of the output's."""
    from ohmori_xl.commands.verify import VerifyRequest, verify

    recipe = job.recipe
    if holder := next((each for each in inputs.sheets if each.table and each.table.filled_results), None):
        choices = inputs.scenario.model.choices
        settings = {name: value for name, value in recipe.adjustments.values.items() if name in choices}
        request = VerifyRequest(inputs.book, replace(recipe.options, sheet=holder.sheet.name), settings)
        return verify(request).verdict, "input"
    book = book_from_bytes(output, Path(job.entry.output))
    stamp = Stamp.of(book)
    options = ReadOptions(sheet=stamp.sheets[MODEL_SHEET] if stamp else None)
    return verify(VerifyRequest(book, options, as_is=True)).verdict, "output"  # our own formulas need no probing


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

    earlier_names = {source: entry.output for source, entry in journal.entries.items()}
    work = _Batch(folder, request.recipe, journal, output_names(sources, folder, earlier_names))
    for job, result in request.workers.map(convert, work.jobs(), len(sources)):
        if isinstance(result, WorkerDied):
            work.finish(replace(job.entry, error=str(result)), b"")
        else:
            work.finish(*result)
        progress(len(work.entries), len(sources))
    entries = [work.entries[str(source)] for source in sources]
    warnings = write_report(batch_report(entries, folder), folder / INDEX_NAME)
    return BatchOutcome(entries, request.folder / INDEX_NAME, work.kept + warnings)


class _Batch:
    def __init__(self, folder: Path, recipe: Recipe, journal: Journal, names: dict[Path, str]) -> None:
        self._folder, self._recipe, self._journal, self._names = folder, recipe, journal, names
        self.entries: dict[str, Entry] = {}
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
            earlier = self._journal.entries.get(entry.source)
            if earlier and earlier.recipe == entry.recipe and self._journal.is_as_written(earlier):
                self.entries[entry.source] = replace(earlier, skipped=True)
            else:
                yield Conversion(entry, data, self._recipe)

    def finish(self, entry: Entry, data: bytes) -> None:
        self.entries[entry.source] = entry
        target, earlier = self._folder / entry.output, self._journal.entries.get(entry.source)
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
