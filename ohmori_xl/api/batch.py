"""`batch`."""

import os
from collections.abc import Iterable
from typing import Any, SupportsInt

import pandas as pd

from ohmori_xl.api.arguments import (
    USUAL,
    DateLike,
    PathLike,
    Values,
    adjustments_of,
    options_of,
    path_of,
    warn,
    with_keywords,
    workers_of,
)
from ohmori_xl.base.hints import in_python
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import batch as command
from ohmori_xl.commands.batch import Recipe
from ohmori_xl.methods.batch import Entry


def batch(
    paths: PathLike | Iterable[PathLike],
    folder: PathLike | None = None,
    *,
    output: PathLike | None = None,
    formulas: bool = False,
    verify: bool = False,
    jobs: SupportsInt | None = None,
    scheduler: str | None = None,
    options: ReadOptions = USUAL,
    changes: "Values | None" = None,
    days: SupportsInt | None = None,
    start: DateLike | None = None,
    model: str | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """Run many files. Returns a row for each; a bad file has `failed` set, and raises nothing.

    A workbook of several scenario sheets has a row for each, called as in `plans.xlsx [vaccine]`.

    Args:
        paths: Files, folders or patterns.
        folder: Where the outputs and their index go.
        output: The same as `folder`.
        formulas: Whether the workbook has live formulas.
        verify: Whether to check each workbook's own formulas too.
        jobs: How many processes to use. By default, one for each core.
        scheduler: The address of a Dask cluster to work on.
        options: How to read a file that could mean two things.
        changes: Values to set over the inputs, such as `{"icf@30..60": 0.5}`.
        days: How many days to run. By default, a daily table runs for its rows, and anything else to the epidemic's
            end.
        start: The date of day 1.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> index = ohmori_xl.batch(["samples/baseline.xlsx", "samples/fewer-symptoms.xlsx"], "results", jobs=1)
        >>> index["peak_P"].round().tolist()
        [14895.0, 72828.0]
    """
    options, changes = with_keywords(options, changes, keywords)
    destination = folder if output is None else output
    if destination is None or None not in (folder, output):
        raise TypeError("batch() takes the folder for its outputs once: as folder, or as output.")
    sources = [path_of(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    recipe = Recipe(options_of(options, model), adjustments_of(changes, days, start), formulas, verify)
    outcome = command.batch(command.BatchRequest(sources, path_of(destination), recipe, workers_of(jobs, scheduler)))
    warn(outcome.warnings)
    return pd.DataFrame(map(_row, outcome.entries)).set_index("source")


def _row(entry: Entry) -> dict[str, object]:
    return {
        "source": entry.name,
        "output": entry.output,
        "failed": entry.failed,
        "error": in_python(entry.error),
        "verdict": entry.verdict,
        "warnings": [in_python(each) for each in entry.warnings],
        "model": entry.model,
        "days": entry.days,
        **entry.figures,
    }
