"""Python's many ways of saying a thing, turned into the one way that a command takes."""

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from numbers import Real
from pathlib import Path
from typing import Any, SupportsInt, TypeAlias

import numpy as np
import pandas as pd

from ohmori_xl.api import frames
from ohmori_xl.base.errors import InputError, OhmoriWarning
from ohmori_xl.base.hints import in_python
from ohmori_xl.base.read_options import DECLARATIONS, ReadOptions
from ohmori_xl.base.workers import Workers
from ohmori_xl.commands.sources import ScenarioSource, Source
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import Adjustments

PathLike: TypeAlias = str | os.PathLike[str]
TableLike: TypeAlias = "PathLike | pd.DataFrame | pd.Series[Any]"
Values: TypeAlias = "Mapping[str, Any] | pd.Series[Any]"  # {"pfc": 2, "syr": {101: 0.8}}
InputsLike: TypeAlias = "TableLike | Values | None"
DateLike: TypeAlias = date | np.datetime64 | str
MomentLike: TypeAlias = DateLike | SupportsInt  # a date, or the number of a day

USUAL = ReadOptions()


def path_of(given: PathLike) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a file's name is needed, not a {type(given).__name__}.")
    return Path(os.path.expanduser(given))  # noqa: PTH111  # pathlib's own fails on a name such as ~$plan.xlsx


def optional_path(given: PathLike | None) -> Path | None:
    return None if given is None or given == "" else path_of(given)


def source_of(given: TableLike) -> Source:
    return frames.book_of(given) if isinstance(given, pd.DataFrame | pd.Series) else path_of(given)


def counts_of(given: TableLike) -> Source:
    """A Series needs no name to be counts."""
    if isinstance(given, pd.Series) and given.name is None:
        given = given.rename("cases")
    return source_of(given)


def scenario_of(
    inputs: InputsLike, changes: "Values | None" = None, days: SupportsInt | None = None, start: DateLike | None = None
) -> tuple[ScenarioSource, Adjustments]:
    """Inputs given as values are changes to the model's defaults."""
    if inputs is None:
        return None, adjustments_of(changes, days, start)
    if isinstance(inputs, Mapping) or (isinstance(inputs, pd.Series) and frames.is_by_symbol(inputs)):
        return None, adjustments_of(values_of(inputs) | values_of(changes), days, start)
    return source_of(inputs), adjustments_of(changes, days, start)


def adjustments_of(
    changes: "Values | None", days: SupportsInt | None = None, start: DateLike | None = None
) -> Adjustments:
    length = None if days is None else whole("days", days, least=1)
    return Adjustments(values_of(changes), length, None if start is None else date_of("start", start))


def with_keywords(
    options: ReadOptions | None, changes: "Values | None", keywords: Mapping[str, Any]
) -> tuple[ReadOptions, dict[str, Any]]:
    """Settings and options for reading are keywords, as they are flags on the command line."""
    settings = {symbol for model in MODELS.values() for symbol in model.choices}
    if unknown := keywords.keys() - settings - DECLARATIONS.keys():
        raise TypeError(f"got an unexpected keyword argument '{min(unknown)}'")
    given = {name: value for name, value in keywords.items() if value is not None}
    options = replace(options_of(options), **{name: given[name] for name in given.keys() - settings})
    return options, values_of(changes) | {name: given[name] for name in given.keys() & settings}


def values_of(given: "Values | None") -> dict[str, Any]:
    if not isinstance(given, Mapping | pd.Series | None):
        raise InputError(f'inputs are given as a dictionary such as {{"pfc": 2}}, not as a {type(given).__name__}.')
    return {str(name): _by_day(str(name), value) for name, value in ({} if given is None else given).items()}


def _by_day(name: str, value: Any) -> Any:
    if isinstance(value, pd.Series):
        value = frames.by_moment(value)
    if isinstance(value, Mapping):
        return {_days_of(name, days): each for days, each in value.items()}
    return value


def _days_of(name: str, days: object) -> object:
    """A day or a period. Text is left for the command to read."""
    if isinstance(days, tuple):
        return tuple(moment_of(f"a day of {name}", day) for day in days)
    return days if isinstance(days, str) else moment_of(f"a day of {name}", days)


def options_of(options: ReadOptions | None, model: str | None = None) -> ReadOptions:
    if not isinstance(options, ReadOptions | None):
        raise InputError(f"options takes a ReadOptions, not a {type(options).__name__}.")
    options = options or USUAL
    return replace(options, model=model) if model else options


def count_options_of(
    options: ReadOptions | None,
    column: str | None,
    cumulative: bool | None,
    first: object,
    last: object,
    incomplete: object = None,
) -> ReadOptions:
    """These are keywords as well as fields. A keyword that is given decides."""
    keywords: dict[str, Any] = {
        "column": column,
        "cumulative": cumulative,
        "first": optional_moment("first", first),
        "last": optional_moment("last", last),
        "incomplete": optional_whole("incomplete", incomplete),
    }
    return replace(options_of(options), **{name: value for name, value in keywords.items() if value is not None})


def workers_of(jobs: SupportsInt | None, scheduler: str | None) -> Workers:
    return Workers(whole("jobs", jobs, least=-1) if jobs else None, scheduler)


def whole(name: str, given: object, least: int = 0) -> int:
    if isinstance(given, bool) or not isinstance(given, Real) or not float(given).is_integer() or given < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {given!r}.")
    return int(float(given))


def optional_whole(name: str, given: object, least: int = 0) -> int | None:
    return None if given is None else whole(name, given, least)


def date_of(name: str, given: object) -> date:
    """Text must have the year first, since 01/02/2021 could be either of two days."""
    if isinstance(given, np.datetime64):
        given = pd.Timestamp(given)
    if isinstance(given, str):
        with suppress(ValueError):
            given = datetime.fromisoformat(given.strip().replace("/", "-"))
    if given is pd.NaT or not isinstance(given, date):
        raise InputError(f"{name} must be a date such as '2021-01-31', not {given!r}.")
    return given.date() if isinstance(given, datetime) else given


def moment_of(name: str, given: object) -> date | int:
    if isinstance(given, str) and given.strip().isdecimal():
        return int(given)
    return whole(name, given) if isinstance(given, Real) else date_of(name, given)


def optional_moment(name: str, given: object) -> date | int | None:
    return None if given is None else moment_of(name, given)


def warn(messages: Iterable[str]) -> None:
    """At the line that called the API."""
    for message in messages:
        warnings.warn(in_python(message), OhmoriWarning, stacklevel=3)
