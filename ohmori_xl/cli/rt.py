"""`rt`."""

from pathlib import Path
from typing import Any

import click

from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import reading_counts
from ohmori_xl.files.saving import beside


@click.command()
@click.argument("cases", type=shared.FILE)
@click.option("-o", "--output", metavar="OUT", type=shared.FILE, help="An .xlsx or .csv file. [default: CASES-rt.xlsx]")
@click.option(
    "--serial-interval",
    metavar="MEAN:SD|W1,W2...",
    help="In days, or as weights from day 1. [default: 4.7:2.9, for COVID-19, from Nishiura et al. (2020)]",
)
@reading_counts
def rt(cases: Path, output: Path | None, **given: Any) -> None:
    """Estimate the reproduction number R from counts."""
    from ohmori_xl.commands.rt import RtRequest, rt

    output = output or beside(cases, "rt")
    outcome = rt(RtRequest(cases, output=output, **given))
    click.echo(f"{outcome.table.counts.description}\n")
    click.echo("\n".join(outcome.table.sentences))
    printing.wrote(output)
    printing.warn(outcome.warnings)
