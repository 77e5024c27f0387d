"""`solve`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ohmori_xl.base.hints import quoted
from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import adjusting, reading
from ohmori_xl.files.saving import default_output

if TYPE_CHECKING:
    from ohmori_xl.methods.solve import Solution


@click.command()
@click.argument("source", metavar="IN", type=shared.FILE)
@click.option("--vary", required=True, multiple=True, metavar="SYMBOL[@DAYS]=LOW:HIGH", help="The input to change.")
@click.option(
    "--target", required=True, multiple=True, metavar='"KEY<=LIMIT"', help='Such as "peak_I2<=20000", in quotes.'
)
@click.option(
    "-o", "--output", metavar="OUT", type=shared.FILE, help="An .xlsx, .xlsm or .csv file. [default: IN-solved.xlsx]"
)
@shared.live
@shared.plot
@shared.as_json
@adjusting
@reading
def solve(
    source: Path, vary: tuple[str, ...], target: tuple[str, ...], output: Path | None, as_json: bool, **given: Any
) -> None:
    """Find how much of an input is enough to meet a target."""
    from ohmori_xl.commands.solve import SolveRequest, solve

    if len(target) > 1:
        raise click.UsageError("Give one --target at a time.")
    ranges = shared.split_assignments(vary, "--vary", "SYMBOL[@DAYS]=LOW:HIGH")
    request = SolveRequest(source, ranges, target[0], output=output or default_output(source, "solved"), **given)
    with printing.progress_bar("Solving", "steps") as progress:
        outcome = solve(request, progress)
    solution = outcome.solution
    if as_json:
        printing.print_json(_as_json(solution) | {"warnings": outcome.warnings, "output": request.output})
    else:
        click.echo("\n".join([f"Target: {solution.goal_in_words}\n", *solution.sentences]))
        click.echo(f"To use this value elsewhere: --set {quoted('='.join(solution.change))}")
        _print_figures(solution)
        printing.wrote(request.output, request.plot)
    printing.warn(outcome.warnings)
    if not solution.is_met:
        raise click.exceptions.Exit(1)


def _print_figures(solution: "Solution") -> None:
    printing.print_figures(solution.run)
    if solution.standard.answer:
        other = solution.standard.answer.solution
        printing.heading(f"Under standard mixing, with {'='.join(other.change)}")
        burdens = solution.run.model.burdens
        printing.table([(each.label, printing.rounded(other.run.figures[each.figure])) for each in burdens], right=[1])


def _as_json(solution: "Solution") -> dict[str, object]:
    return {
        "met": solution.is_met,
        "input": str(solution.span.target),
        "value": solution.value,
        "present": solution.present if math.isfinite(solution.present) else None,
        "figure": solution.figure,
        "monotonic": solution.finding.is_monotonic,
        "answer": solution.sentences,
        "summary": solution.run.figures,
        "standard": _under_standard_mixing(solution),
    }


def _under_standard_mixing(solution: "Solution") -> dict[str, object] | None:
    if solution.standard.answer is None:
        return None
    other = solution.standard.answer.solution
    found = {"met": other.is_met, "value": other.value, "figure": other.figure}
    return found | {"figure_at_first_value": solution.standard_figure, "summary": other.run.figures}
