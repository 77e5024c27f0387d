"""`fit`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted, number, significant
from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import adjusting, reading_both
from ohmori_xl.files.saving import default_output

if TYPE_CHECKING:
    from ohmori_xl.commands.fit import FitOutcome
    from ohmori_xl.reading.changes import Adjustments


@click.command()
@click.argument("source", metavar="IN", type=shared.FILE)
@click.option("--observed", type=shared.FILE, help="A file of counts. [default: a column of IN]")
@click.option("--against", multiple=True, required=True, metavar="SYMBOL[=HEADER]", help="The result that was counted.")
@click.option("--vary", multiple=True, required=True, metavar="SYMBOL[@DAY]=LOW:HIGH", help="An input to estimate.")
@click.option("--every", type=click.IntRange(min=1), metavar="N", help="Give each varied level a step every N days.")
@click.option("--stepped", multiple=True, metavar="SYMBOL", help="An input that gets those steps. [default: all]")
@click.option(
    "--smoothing",
    type=float,
    default=1,
    metavar="X",
    help="How firmly steps are held together; 0 frees them. [default: 1]",
)
@click.option("--ramps", is_flag=True, help="Go from step to step along straight lines, not by jumps.")
@click.option("--weekdays/--no-weekdays", default=True, help="Look for a weekday pattern in the counts. [default: yes]")
@click.option(
    "--loss",
    type=click.Choice(["robust", "plain"]),
    default="robust",
    help="Robust gives little weight to a backlog. [default: robust]",
)
@click.option("--reporting", default="1", metavar="SHARE|LOW:HIGH", help="The share of the result that is reported.")
@click.option(
    "--forecast", type=click.IntRange(0, MAX_DAYS), default=28, metavar="N", help="Days past the counts. [default: 28]"
)
@click.option("--observed-sheet", metavar="NAME", help="The sheet of counts, if there are several.")
@shared.seed
@click.option("-o", "--output", metavar="OUT", type=shared.FILE, help="An .xlsx or .xlsm file. [default: IN-fit.xlsx]")
@shared.live
@shared.plot
@shared.as_json
@adjusting
@reading_both
def fit(
    source: Path,
    observed: Path | None,
    vary: tuple[str, ...],
    observed_sheet: str | None,
    output: Path | None,
    live: bool,
    plot: Path | None,
    as_json: bool,
    adjustments: "Adjustments",
    options: ReadOptions,
    **asked: Any,
) -> None:
    """Estimate inputs from observed counts, and forecast."""
    from ohmori_xl.commands.fit import FitRequest, fit
    from ohmori_xl.methods.fit.setup import FitSpecification

    output = output or default_output(source, "fit")
    specification = FitSpecification(vary=shared.split_assignments(vary, "--vary", "SYMBOL[@DAY]=LOW:HIGH"), **asked)
    request = FitRequest(source, specification, observed, observed_sheet, options, adjustments, output, live, plot)
    with printing.progress_bar("Fitting", "rounds") as progress:
        outcome = fit(request, progress)
    if as_json:
        printing.print_json(_for_scripts(outcome) | {"warnings": outcome.warnings, "output": output})
    else:
        _print(outcome)
        printing.wrote(output, plot)
    printing.warn(outcome.warnings)


def _for_scripts(outcome: "FitOutcome") -> dict[str, object]:
    from ohmori_xl.writing.reports.fit import weekday_factors

    found, symbols = outcome.fit, [each.symbol for each in outcome.fit.problem.series]
    return {
        "counts": dict(zip(symbols, outcome.descriptions, strict=True)),
        "estimates": [asdict(each) for each in found.estimates],
        "dispersion": dict(zip(symbols, found.dispersions, strict=True)),
        "weekdays": {each.symbol: weekday_factors(found, each) for each in found.problem.series},
        "converged": found.converged,
    }


def _short(value: float) -> str:
    return number(significant(value))


def _print(outcome: "FitOutcome") -> None:
    from ohmori_xl.writing.reports.fit import weekday_sentences

    found, problem = outcome.fit, outcome.fit.problem
    click.echo("\n".join(outcome.descriptions))
    click.echo(f"Fitted to {counted(len(problem.counts), 'count')}, up to day {problem.last_observed_day}.\n")
    rows = [("Input", "Estimate", "95% interval", "From", found.run.model.reproduction, "")]
    for each in found.estimates:
        interval = f"{_short(each.low)} to {_short(each.high)}"
        label = (str(each.date or f"day {each.day}"), printing.rounded(each.Re, 2)) if each.day else ("", "")
        rows.append((each.name, _short(each.value), interval, *label, each.remark))
    printing.table(rows, right=[1, 4])
    click.echo()
    for series, dispersion in zip(problem.series, found.dispersions, strict=True):
        click.echo(f"Counts of {series.symbol} scatter about the curve by {dispersion**0.5:.0%}, beyond chance alone.")
    for sentence in weekday_sentences(found):
        click.echo(sentence)
