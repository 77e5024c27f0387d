"""`template`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ohmori_xl.base.hints import quoted
from ohmori_xl.base.wording import counted
from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import adjusting
from ohmori_xl.models import DEFAULT_MODEL, MODELS

if TYPE_CHECKING:
    from ohmori_xl.reading.changes import Adjustments


@click.command()
@click.argument("output", metavar="OUT", type=shared.FILE)
@click.option("--model", type=click.Choice(list(MODELS)), default=DEFAULT_MODEL.name, show_default=True)
@adjusting
@shared.live
@click.option("--scenarios", is_flag=True, help="Add a sheet of named scenarios to compare, with an example.")
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def template(output: Path, model: str, adjustments: "Adjustments", live: bool, force: bool, scenarios: bool) -> None:
    """Write a workbook of default inputs, ready to edit."""
    from ohmori_xl.commands.template import TemplateRequest, template

    outcome = template(TemplateRequest(output, model, adjustments, live, force, scenarios))
    days = counted(outcome.scenario.days, "day")
    edited, command = ("inputs and scenarios", "sweep") if scenarios else ("inputs", "run")
    click.echo(f"Wrote {output}, {days}. Edit its {edited}, save, then: ohmori-xl {command} {quoted(str(output))}")
    printing.warn(outcome.warnings)
