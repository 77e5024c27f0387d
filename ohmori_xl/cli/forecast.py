"""`forecast`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import reading_counts
from ohmori_xl.files.saving import beside

if TYPE_CHECKING:
    from ohmori_xl.methods.forecast.forecast import Forecast


@click.command()
@click.argument("cases", type=shared.FILE)
@click.option("--population", required=True, metavar="N", help="The people whom the counts are from.")
@click.option("--days", type=int, default=14, metavar="N", help="How far to look ahead. [default: 14]")
@click.option(
    "-o", "--output", metavar="OUT", type=shared.FILE, help="An .xlsx or .csv file. [default: CASES-forecast.xlsx]"
)
@click.option("--weekly", is_flag=True, help="In a CSV file or JSON, give each week's total, not each day's count.")
@click.option(
    "--model",
    type=click.Choice(["ohmori", "planning"]),
    help="The workbook's model. planning is for comparing policies. [default: ohmori]",
)
@click.option("--reported", metavar="SHARE", help="For planning: the share of infections that the counts hold.")
@click.option("--immune", metavar="SHARE", help="For planning: the share of people immune before the first count.")
@shared.seed
@shared.live
@shared.plot
@shared.as_json
@reading_counts
def forecast(cases: Path, population: str, output: Path | None, as_json: bool, **given: Any) -> None:
    """Forecast the next weeks' cases from a file of counts."""
    from ohmori_xl.commands.forecast import ForecastRequest, forecast

    request = ForecastRequest(cases, _people(population), output=output or beside(cases, "forecast"), **given)
    outcome = forecast(request)
    if as_json:
        details = {"warnings": outcome.warnings, "output": request.output}
        printing.print_json(_for_scripts(outcome.forecast, weekly=request.weekly) | details)
    else:
        _print(outcome.forecast)
        printing.wrote(request.output, request.plot)
    printing.warn(outcome.warnings)


def _people(text: str) -> float:
    """Commas or spaces may set off thousands. `14.000` is refused, since it might mean either of two numbers."""
    is_grouped = re.fullmatch(r"\d{1,3}([,_ ]\d{3})+", text.strip())
    if not (is_grouped or re.fullmatch(r"\d+(\.0)?|\d+(\.\d+)?[eE]\+?\d{1,2}", text.strip())):
        raise click.BadParameter(f"'{text}' is not a number of people, such as 14000000.", param_hint="--population")
    return float(re.sub("[,_ ]", "", text))


def _print(found: "Forecast") -> None:
    from ohmori_xl.methods.forecast.track_record import HALF_BAND, MEDIAN, WIDE_BAND

    click.echo(f"{found.counts.description}\n")
    for sentence in found.sentences:
        click.echo(click.wrap_text(sentence, width=100))
    rows = [
        (str(day), f"{row[MEDIAN]:,.0f}", *("{:,.0f} to {:,.0f}".format(*row[band]) for band in (HALF_BAND, WIDE_BAND)))
        for day, row in zip(*found.rows(weekly=True), strict=True)
    ]
    if rows:
        click.echo()
        printing.table([("Week to", "Cases", "50% band", "95% band"), *rows], right=[1, 2, 3])


def _for_scripts(found: "Forecast", *, weekly: bool) -> dict[str, object]:
    from ohmori_xl.writing.reports.forecast import quantile_table

    columns = {column.title: column.as_list() for column in quantile_table(found, weekly=weekly).columns}
    return {
        "counts": found.counts.description,
        "sentences": found.sentences,
        "forecast": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "track_record": found.record.summary() if found.record else None,
    } | ({"plan": found.plan.summary()} if found.plan else {})
