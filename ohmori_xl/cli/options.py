"""Options that several commands share: for output, for changing a scenario, and for reading a file."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Option
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.read_options import DECLARATIONS, ReadOptions, Takes
from ohmori_xl.models import MODELS

Command = Callable[..., Any]

FILE = click.Path(path_type=Path, readable=False)

live = click.option("--formulas", "live", is_flag=True, help="Write live formulas, so that edits update the results.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
plot = click.option("--plot", type=FILE, help="Also draw the charts into this .png, .svg or .pdf file.")
jobs = click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Processes to use. [default: every core]")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Work on a Dask cluster, not on this machine.")
seed = click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="The same seed gives the same result."
)

_SETTINGS = {setting.symbol: setting for model in MODELS.values() for setting in model.settings}


class _Moment(click.ParamType):  # type: ignore[type-arg]  # generic only from click 8.4
    name = "DATE|DAY"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date | int:
        try:
            return int(value) if str(value).strip().isdigit() else date.fromisoformat(str(value).strip())
        except ValueError:
            self.fail(f"'{value}' is neither a day number nor a date such as 2021-01-31.", param, ctx)


MOMENT = _Moment()


def with_options(command: Command, *options: Callable[[Command], Command]) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


def split_assignments(texts: Iterable[str], option: str, example: str) -> dict[str, str]:
    """`NAME=VALUE` options as a dictionary."""
    pairs: dict[str, str] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.rpartition("="))
        if not (name and sign and value):
            raise InputError(f"{option} '{text}' is not of the form {example}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice. Keep one.")
    return pairs


def settings(command: Command) -> Command:
    """An option for each model's settings. Gives the command `settings`, those that were chosen."""

    @wraps(command)
    def grouped(**given: Any) -> Any:
        chosen = {symbol: choice for symbol in _SETTINGS if (choice := given.pop(symbol))}
        return command(settings=chosen, **given)

    options = (click.option(f"--{s.symbol}", type=click.Choice(s.choices), help=s.meaning) for s in _SETTINGS.values())
    return with_options(grouped, *options)


def adjusting(command: Command) -> Command:
    """Gives the command `adjustments`, an Adjustments."""

    @wraps(command)
    def grouped(
        values: tuple[str, ...], days: int | None, start: datetime | None, settings: dict[str, str], **given: Any
    ) -> Any:
        from ohmori_xl.reading.changes import Adjustments

        assignments = [*values, *(f"{symbol}={choice}" for symbol, choice in settings.items())]
        changes = split_assignments(assignments, "--set", "SYMBOL=VALUE or SYMBOL@DAY=VALUE")
        return command(adjustments=Adjustments(changes, days, start and start.date()), **given)

    return with_options(
        grouped,
        click.option(
            "--set",
            "values",
            multiple=True,
            metavar="SYMBOL[@DAYS]=VALUE",
            help="From a day or date on (syr@101=0.8), for a period (icf@30..60=0.5), or as a ramp (v@51..150=0..0.6).",
        ),
        click.option("--days", type=click.IntRange(1, MAX_DAYS), metavar="N", help="How many days to run."),
        click.option("--start", type=click.DateTime(["%Y-%m-%d"]), metavar="YYYY-MM-DD", help="The date of day 1."),
        settings,
    )


def reading(command: Command) -> Command:
    """For a file of inputs. Gives the command `options`, a ReadOptions."""
    return _with_read_options(command, [name for name, each in DECLARATIONS.items() if not each.is_for_counts])


def reading_counts(command: Command) -> Command:
    """For a file of counts, which has no model."""
    return _with_read_options(command, [name for name in DECLARATIONS if name not in ("model", "values", "equations")])


def reading_both(command: Command) -> Command:
    """For `fit`, whose `--against` names each column of counts."""
    return _with_read_options(command, [name for name in DECLARATIONS if name != "column"])


def _with_read_options(command: Command, names: list[str]) -> Command:
    @wraps(command)
    def grouped(**given: Any) -> Any:
        options = ReadOptions(**{name: _parsed(name, given.pop(f"read_{name}")) for name in names})
        return command(options=options, **given)

    counts_first = sorted(names, key=lambda name: not DECLARATIONS[name].is_for_counts)
    return with_options(grouped, *map(_read_option, counts_first))


def _read_option(name: str) -> Callable[[Command], Command]:
    declared, flag = DECLARATIONS[name], Option(name).as_flag()
    key = f"read_{name}"  # so that it cannot clash with a command's own parameters
    option = partial(click.option, help=declared.meaning, metavar=declared.form or None)
    if choices := list(MODELS) if name == "model" else declared.choices:
        return option(flag, key, type=click.Choice(choices))
    match declared.takes:
        case Takes.SWITCH:
            return option(flag, key, is_flag=True)
        case Takes.YES_OR_NO:
            return option(f"{flag}/{Option(name, False).as_flag()}", key, default=None)
        case Takes.BY_HEADER | Takes.SEVERAL_BY_HEADER:
            return option(flag, key, multiple=True)
        case Takes.MOMENT:
            return option(flag, key, type=MOMENT)
    return option(flag, key)


def _parsed(name: str, given: Any) -> Any:
    declared = DECLARATIONS[name]
    match declared.takes:
        case Takes.BY_HEADER:
            return split_assignments(given, Option(name).as_flag(), declared.form)
        case Takes.SEVERAL_BY_HEADER:
            return _values_by_header(given, Option(name).as_flag())
    return given


def _values_by_header(texts: Iterable[str], flag: str) -> dict[str, list[str]]:
    """A header may be given several values, and a value may be empty."""
    values: dict[str, list[str]] = {}
    for text in texts:
        header, sign, value = (part.strip() for part in text.partition("="))
        if not (header and sign):
            raise InputError(f"{flag} '{text}' is not of the form HEADER=VALUE.")
        values.setdefault(header, []).append(value)
    return values
