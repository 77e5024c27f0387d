"""What the commands print. Results go to standard output; warnings and progress to standard error."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ohmori_xl.base.progress import Progress
from ohmori_xl.base.wording import counted, listed
from ohmori_xl.engine.definition import Model, Unit

if TYPE_CHECKING:
    from ohmori_xl.engine.simulation import Run
    from ohmori_xl.reading.inputs.reader import Inputs


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"{click.style('Warning:', fg='yellow', bold=True)} {warning}", err=True)


def heading(text: str) -> None:
    click.secho(f"\n{text}", bold=True)


def table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> None:
    """Rows in aligned columns. Those in `right` are aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (text.rjust(widths[i]) if i in right else text.ljust(widths[i]) for i, text in enumerate(row))
        click.echo(f"  {'  '.join(cells)}".rstrip())


def rounded(value: float | None, decimals: int = 0) -> str:
    return "none" if value is None or value != value else f"{round(value, decimals) + 0.0:,.{decimals}f}"


def wrote(*paths: Path | None) -> None:
    click.echo(f"\nWrote {' and '.join(str(path) for path in paths if path)}")


def print_json(content: object) -> None:
    click.echo(json.dumps(content, indent=2, allow_nan=False, default=str))


@contextmanager
def progress_bar(description: str, unit: str) -> Iterator[Progress]:
    """A bar that appears only once the work has taken a second."""
    started, bars = time.monotonic(), list[Any]()

    def report(done: int, total: int) -> None:
        if not bars and time.monotonic() > started + 1:
            from tqdm import tqdm

            interval = 0.1 if sys.stderr.isatty() else 5  # a log file needs few lines
            bar = tqdm(desc=description, unit=f" {unit}", initial=done, total=total, mininterval=interval, leave=False)
            bars.append(stack.enter_context(bar))
        for bar in bars:
            bar.total = total
            bar.update(done - bar.n)

    with ExitStack() as stack:
        yield report


def print_inputs(run: Run, inputs: Inputs) -> None:
    scenario, model = run.scenario, run.model
    sheets = " and ".join(each.sheet.name for each in inputs.sheets if each.sheet.name)
    dated = f" from {scenario.start}" if scenario.start else ""
    click.echo(f"{model.title}, {counted(scenario.days, 'day')}{dated}")
    click.echo(f"The model is {model.name}, since {inputs.why_this_model}.")
    heading(f"Inputs, as read from {sheets}" if sheets else "Inputs")
    origins = _origins(run, inputs)
    names = {symbol: "Constant" if column.cell else column.name for symbol, column in model.inputs.items()}
    lines = [(name, symbol, scenario.describe(symbol)) for symbol, name in names.items()]
    lines += [("Setting", symbol, choice) for symbol, choice in scenario.settings.items()]
    table([(name, f"{symbol} {value} ({origins[symbol]})") for name, symbol, value in lines])
    print_formulas(model)
    if inputs.ignored:
        click.echo(f"  Ignored, as not part of the model: {listed(inputs.ignored, 40)}")
    if inputs.unread:
        click.echo(f"  Not used: {listed(inputs.unread)}")


def _origins(run: Run, inputs: Inputs) -> dict[str, str]:
    """Where each input and setting came from: its cells, its default, or an option."""
    from ohmori_xl.reading.inputs.own_sheet import first_difference

    origins = {}
    for symbol in (*run.scenario.values, *run.scenario.settings):
        cells = inputs.origin(symbol)
        if first_difference(run.scenario, inputs.scenario, symbol) is None:
            origins[symbol] = cells or "default"
        else:
            origins[symbol] = f"{cells}, changed by an option" if cells else "set by an option"
    return origins


def print_formulas(model: Model) -> None:
    """The user's own columns, in symbols. A column has a line for each stretch of rows with another formula."""
    if not model.lifted:
        return
    rows = [
        (run.cells, f"{symbol} = {run.text}")
        for symbol in model.results
        for run in model.lifted.formulas.get(symbol, ())
    ]
    rows += [(each.where, f"{name} cannot be run: {each.reason}") for name, each in model.lifted.unlifted.items()]
    if rows:
        heading("The workbook's own formulas")
        table(rows)


def print_figures(run: Run) -> None:
    from ohmori_xl.models.outset import LABELS, outset_of

    heading("Results")
    rows = [(LABELS[key], rounded(value, 2), "") for key, value in outset_of(run).items() if value is not None]
    for figure in run.model.figures:
        value = run.figures[figure.key]
        moment = run.scenario.date_of(value) if figure.unit is Unit.DAY and value else None
        rows.append((figure.label, rounded(value, figure.unit.figure_decimals), str(moment or "")))
    table(rows, right=[1])


def as_json(run: Run, inputs: Inputs, warnings: Sequence[str]) -> dict[str, object]:
    from ohmori_xl.models.outset import outset_of

    scenario = run.scenario
    constants = [symbol for symbol, column in run.model.inputs.items() if column.cell]
    units = {figure.key: figure.unit for figure in run.model.figures}
    return {
        "model": run.model.name,
        "days": scenario.days,
        "start": scenario.start,
        "settings": scenario.settings,
        "inputs": {symbol: scenario.steps(symbol) for symbol in scenario.values if symbol not in constants},
        "constants": {symbol: float(scenario.values[symbol][0]) for symbol in constants},
        "formulas": {
            symbol: [each._asdict() for each in runs]
            for symbol, runs in (run.model.lifted.formulas.items() if run.model.lifted else ())
        },
        "origins": _origins(run, inputs),
        "why_this_model": inputs.why_this_model,
        "ignored": inputs.ignored,
        "unread": inputs.unread,
        **outset_of(run),
        "summary": {
            key: int(value) if value and units[key] is Unit.DAY else value for key, value in run.figures.items()
        },
        "warnings": warnings,
    }
