"""`reproduce`."""

from collections import Counter
from dataclasses import asdict
from itertools import groupby

import click

from ohmori_xl.cli import options as shared
from ohmori_xl.cli import printing
from ohmori_xl.methods.published import Agreement, PublishedFigure
from ohmori_xl.models import MODELS


@click.command()
@click.option("--model", type=click.Choice(list(MODELS)), help="Only this model's papers.")
@shared.as_json
def reproduce(model: str | None, as_json: bool) -> None:
    """Run the papers' cases, and print their figures beside ours."""
    from ohmori_xl.commands.reproduce import ReproduceRequest, reproduce

    outcome = reproduce(ReproduceRequest(model))
    by_model = outcome.by_model
    if as_json:
        printing.print_json({name: [asdict(each) for each in comparisons] for name, comparisons in by_model.items()})
    else:
        for (paper, table), comparisons in groupby(outcome.comparisons, lambda each: (each.paper, each.table)):
            printing.heading(f"{paper}, {table}")
            printing.table([("Case", "Figure", "Printed", "Computed", ""), *map(_row, comparisons)], right=[2, 3])
        printing.heading("In all")
        for name, found in by_model.items():
            counts = Counter(each.status for each in found)
            click.echo(
                f"  {name}: {counts[Agreement.MATCHES]} of {len(found)} figures match, "
                f"{counts[Agreement.DIFFERS]} differ for the reasons given, {counts[Agreement.FAILS]} fail"
            )
    if outcome.failed:
        raise SystemExit(1)


def _row(each: PublishedFigure) -> tuple[str, ...]:
    verdict = ": ".join(filter(None, ("" if each.status is Agreement.MATCHES else each.status, each.reason)))
    return each.case, each.figure, each.printed, printing.rounded(each.computed, each.decimals), verdict
