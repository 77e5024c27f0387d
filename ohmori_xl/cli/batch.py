"""`batch`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted
from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import adjusting, reading

if TYPE_CHECKING:
    from ohmori_xl.reading.changes import Adjustments


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("-o", "--output", "folder", metavar="DIR", type=shared.FILE, required=True, help="Where the outputs go.")
@shared.live
@click.option("--verify", is_flag=True, help="Check each input as `verify` does, or the output if it has no results.")
@shared.jobs
@shared.scheduler
@adjusting
@reading
def batch(
    paths: tuple[str, ...],
    folder: Path,
    live: bool,
    verify: bool,
    jobs: int | None,
    scheduler: str | None,
    adjustments: "Adjustments",
    options: ReadOptions,
) -> None:
    """Run many files, and compare them in DIR/index.xlsx."""
    from ohmori_xl.base.workers import Workers
    from ohmori_xl.commands.batch import BatchRequest, Recipe, batch

    request = BatchRequest(paths, folder, Recipe(options, adjustments, live, verify), Workers(jobs, scheduler))
    with printing.progress_bar("Converting", "files") as progress:
        outcome = batch(request, progress)
    entries = outcome.entries
    failed = [entry for entry in entries if entry.failed]
    for entry in failed:
        click.echo(f"Error: {entry.name}: {entry.error or entry.verdict}", err=True)
    if warned := sum(bool(entry.warnings) for entry in entries):
        printing.warn([f"The index has warnings for {counted(warned, 'file')}."])
    skipped = sum(entry.skipped and not entry.failed for entry in entries)
    click.echo(f"{len(entries) - len(failed) - skipped} converted, {skipped} up to date, {len(failed)} failed.")
    printing.wrote(outcome.index)
    printing.warn(outcome.warnings)
    if failed:
        raise SystemExit(1)
