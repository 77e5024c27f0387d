"""`run`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import adjusting, reading

if TYPE_CHECKING:
    from ohmori_xl.reading.changes import Adjustments


@click.command()
@click.argument("source", metavar="IN", type=shared.FILE)
@click.option(
    "-o", "--output", metavar="OUT", type=shared.FILE, help="An .xlsx, .xlsm or .csv file. [default: IN-results.xlsx]"
)
@click.option("--in-place", is_flag=True, help="Update IN itself.")
@shared.live
@adjusting
@shared.plot
@shared.as_json
@reading
def run(
    source: Path,
    output: Path | None,
    in_place: bool,
    live: bool,
    adjustments: "Adjustments",
    plot: Path | None,
    as_json: bool,
    options: ReadOptions,
) -> None:
    """Compute the results for a workbook or CSV file of inputs."""
    from ohmori_xl.commands.run import RunRequest, run

    outcome = run(RunRequest(source, output, options, adjustments, live, in_place, plot))
    if as_json:
        printing.print_json(
            printing.as_json(outcome.run, outcome.inputs, outcome.warnings) | {"output": outcome.output}
        )
    else:
        printing.print_inputs(outcome.run, outcome.inputs)
        printing.print_figures(outcome.run)
        printing.wrote(outcome.output, plot)
    printing.warn(outcome.warnings)
