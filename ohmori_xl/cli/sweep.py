"""`sweep`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ohmori_xl.base.wording import counted
from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.cli.options import adjusting, reading
from ohmori_xl.files.saving import beside

if TYPE_CHECKING:
    from ohmori_xl.methods.compare import Effect, Spread
    from ohmori_xl.methods.sweep import Sweep
    from ohmori_xl.writing.reports.sweep import Views

_MOST_PRINTED = 12


@click.command()
@click.argument("source", metavar="IN", type=shared.FILE)
@click.option(
    "--vary", multiple=True, metavar="SYMBOL[@DAYS]=VALUES", help="LOW:HIGH:COUNT, A,B,C, or with --sample LOW:HIGH."
)
@click.option("--sample", type=click.IntRange(min=1), metavar="N", help="Make N draws, in place of a grid.")
@click.option(
    "--method", type=click.Choice(["lhs", "sobol"]), default="lhs", help="Latin hypercube (the default) or Sobol."
)
@shared.seed
@click.option(
    "--scenarios", metavar="SHEET|FILE", help="Named scenarios. A sheet in IN is found unaided, unless this is `none`."
)
@click.option("-o", "--output", metavar="OUT", type=shared.FILE, help="An .xlsx or .csv file. [default: IN-sweep.xlsx]")
@click.option("--measure", metavar="KEY", help="The summary figure to map and rank, such as total_infected.")
@click.option("--curve", metavar="SYMBOL", help="The result to draw by day.")
@shared.plot
@shared.jobs
@shared.scheduler
@adjusting
@reading
def sweep(
    source: Path, vary: tuple[str, ...], output: Path | None, jobs: int | None, scheduler: str | None, **given: Any
) -> None:
    """Compare scenarios: a grid, a sample or a named list."""
    from ohmori_xl.base.workers import Workers
    from ohmori_xl.commands.sweep import SweepRequest, sweep

    request = SweepRequest(
        source,
        vary=shared.split_assignments(vary, "--vary", "SYMBOL[@DAY]=LOW:HIGH:COUNT"),
        workers=Workers(jobs, scheduler),
        output=output or beside(source, "sweep"),
        **given,
    )
    with printing.progress_bar("Running", "scenarios") as progress:
        outcome = sweep(request, progress)
    _print(outcome.views)
    printing.wrote(request.output, request.plot)
    printing.warn(outcome.warnings)


def _print(views: "Views") -> None:
    design = views.sweep.design
    click.echo(f"{design.description}, over {counted(views.sweep.base.days, 'day')}.")
    if not (design.policies and design.is_sample):
        _print_figures(views.sweep)
    if 1 < len(design.policies) <= _MOST_PRINTED:
        _print_comparison(views.sweep)
    elif views.sweep.standard.answer:
        click.echo("\nThese rest on Ohmori's mixing. The output also has the main figures under standard mixing.")
    if views.ranking:
        printing.heading(f"What matters most for {views.figure.label}{views.sampled_in} (partial rank correlation)")
        printing.table([(name, f"{value:+.2f}") for name, value in views.ranking.items()])


def _print_figures(found: "Sweep") -> None:
    import numpy as np

    design = found.design
    is_few = design.size <= _MOST_PRINTED
    rows = [["", *(map(design.name, range(design.size)) if is_few else ("least", "median", "greatest"))]]
    for figure in found.base.model.figures:
        values = found.figures[figure.key]
        if not is_few:
            known = values[~np.isnan(values)]
            values = np.quantile(known, [0, 0.5, 1]) if known.size else np.full(3, np.nan)
        rows.append([figure.label, *(printing.rounded(value, figure.unit.figure_decimals) for value in values)])
    click.echo()
    printing.table(rows, right=range(1, len(rows[0])))


def _print_comparison(found: "Sweep") -> None:
    from ohmori_xl.methods.compare import compare_sweep, headline, mixing_notes, people, percent

    def shown(estimate: "Spread | None", words: Callable[[float], str], with_interval: bool = False) -> str:
        if estimate is None:
            return ""
        interval = f" ({words(estimate.low)} to {words(estimate.high)})" if with_interval else ""
        return words(estimate.value) + interval

    def cells(effect: "Effect | None") -> list[str]:
        amount, averted, share, _ = effect or (None, None, None, None)
        return [shown(amount, people, is_sample), shown(averted, people, is_sample), shown(share, percent)]

    comparison = compare_sweep(found, with_curves=False)
    is_sample, rows = comparison.draws > 1, []
    headings = ["People", "Averted", "%", *(("Standard mixing", "Averted", "%") if found.standard.answer else ())]
    for burden in comparison.burdens:
        rows += [[""] * (1 + len(headings)), [burden.label, *headings]]
        for place, each in enumerate(comparison.scenarios):
            if effect := each.effects.get(burden):
                figures = cells(effect) + cells(comparison.standard_effect(place, burden))
                rows.append([f"  {each.name}", *figures[: len(headings)]])
    printing.table(rows, right=range(1, 1 + len(headings)))
    click.echo("\n".join(["", headline(comparison), *(mixing_notes(comparison) if found.standard.answer else ())]))
