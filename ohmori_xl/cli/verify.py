"""`verify`."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import click

from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import reading, settings
from ohmori_xl.methods.verify.verdict import (
    MOST_STUDIED,
    Finding,
    Status,
    Verdict,
    by_sheet,
    coverage,
    details,
    foremost,
    title,
)

_COLOURS = {Status.PASS: "green", Status.LIMITED: "yellow", Status.UNCHECKED: "yellow", Status.FAIL: "red"}
_LABEL_WIDTH = 12


@click.command()
@click.argument("book", type=shared.FILE)
@click.option("--as-is", is_flag=True, help="Check on the workbook's own inputs only, and try no others.")
@click.option("--strict", is_flag=True, help="Fail a sheet that is right only within limits, such as fixed lags.")
@click.option("--set", "values", multiple=True, metavar="SYMBOL[@DAY]=VALUE", help="Check with this input put in.")
@click.option("--report", type=shared.FILE, help="Also write an .xlsx file with the differences highlighted.")
@shared.as_json
@settings
@reading
def verify(
    book: Path,
    as_is: bool,
    strict: bool,
    values: tuple[str, ...],
    report: Path | None,
    as_json: bool,
    settings: dict[str, str],
    options: ReadOptions,
) -> None:
    """Check a workbook's own formulas against the engine, on its inputs and on others."""
    from ohmori_xl.commands.verify import VerifyRequest, verify

    assignments = [*values, *(f"{symbol}={choice}" for symbol, choice in settings.items())]
    changes = shared.split_assignments(assignments, "--set", "SYMBOL=VALUE or SYMBOL@DAY=VALUE")
    with printing.progress_bar("Checking", "%") as progress:
        outcome = verify(VerifyRequest(book, options, changes, report, as_is, strict), progress)
    verdict = outcome.verdict
    if as_json:
        printing.print_json(_as_json(verdict))
    else:
        for index, (opening, each) in enumerate(by_sheet(verdict)):
            _print("\n" * bool(index) + opening, each)
        if report:
            printing.wrote(report)
    printing.warn(outcome.warnings)
    if not verdict.passed:
        raise SystemExit(1)


def _as_json(verdict: Verdict) -> dict[str, object]:
    summary = {"passed": verdict.passed, "status": verdict.status, "headline": verdict.headline}
    return summary | asdict(verdict) | {"other_sheets": [_as_json(each) for each in verdict.other_sheets]}


def _print(opening: str, verdict: Verdict) -> None:
    click.secho(opening, fg=_COLOURS[verdict.status], bold=True)
    for line in foremost(verdict):
        click.echo(line)
    faults = verdict.faults
    for cells in faults[:MOST_STUDIED]:
        _print_fault(cells)
    if len(faults) > MOST_STUDIED:
        click.echo(f"\nAnd {len(faults) - MOST_STUDIED:,} more. --report or --json lists them all.")
    if verdict.stale:
        _print_fault(verdict.stale)
    click.echo("\n" + "\n".join(coverage(verdict)))


def _print_fault(cells: Sequence[Finding]) -> None:
    printing.heading(title(cells))
    for label, text in details(cells):
        click.echo(_wrapped(f"  {label:<{_LABEL_WIDTH}}", text))


def _wrapped(start: str, text: str) -> str:
    """Only for a person at a terminal: a script wants each item on one line."""
    if not sys.stdout.isatty():
        return start + text
    width, indent = shutil.get_terminal_size().columns, " " * len(start)
    return textwrap.fill(
        text, width, initial_indent=start, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
