"""`inchworm`."""

from pathlib import Path
from typing import Any

import click

from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.wording import counted
from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import reading_counts
from ohmori_xl.files.saving import beside

_SEGMENTS_PRINTED = 10


@click.command()
@click.argument("cases", type=shared.FILE)
@click.option(
    "-o", "--output", metavar="OUT", type=shared.FILE, help="An .xlsx or .csv file. [default: CASES-inchworm.xlsx]"
)
@click.option(
    "--breaks", multiple=True, metavar="DAY,DAY...", help="Days or dates that start a segment. [default: automatic]"
)
@click.option(
    "--forecast",
    type=click.IntRange(0, MAX_DAYS),
    default=120,
    metavar="N",
    help="Days past the counts. [default: 120]",
)
@click.option("--set", "values", multiple=True, metavar="SYMBOL[@DAY]=VALUE", help="Set an input, such as A or alpha.")
@click.option("--vaccinations", type=shared.FILE, help="A file with the running total of people fully vaccinated.")
@click.option("--vaccinations-column", metavar="HEADER", help="Its column, if there are several.")
@shared.live
@reading_counts
def inchworm(cases: Path, output: Path | None, breaks: tuple[str, ...], values: tuple[str, ...], **given: Any) -> None:
    """Fit rn-excel to daily counts, stretch by stretch."""
    from ohmori_xl.commands.inchworm import InchwormRequest, inchworm
    from ohmori_xl.reading.changes import Adjustments

    output = output or beside(cases, "inchworm")
    adjustments = Adjustments(shared.split_assignments(values, "--set", "SYMBOL=VALUE or SYMBOL@DAY=VALUE"))
    moments = [shared.MOMENT.convert(text, None, None) for group in breaks for text in group.split(",")]
    outcome = inchworm(InchwormRequest(cases, adjustments=adjustments, breaks=moments, output=output, **given))
    found = outcome.fit
    scenario, shown = found.run.scenario, found.segments[-_SEGMENTS_PRINTED:]
    click.echo(f"{found.counts.description}\nFitted in {counted(len(found.segments), 'segment')}, ending with these.\n")
    rows = [
        (*(str(scenario.date_of(day) or day) for day in (each.first, each.last)), f"{each.m:.2f}") for each in shown
    ]
    printing.table([("From", "To", "m"), *rows], right=[2])
    printing.wrote(output)
    printing.warn(outcome.warnings)
