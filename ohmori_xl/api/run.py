"""`run`."""

from typing import Any, SupportsInt

import pandas as pd

from ohmori_xl.api import frames
from ohmori_xl.api.arguments import (
    USUAL,
    DateLike,
    PathLike,
    Values,
    adjustments_of,
    optional_path,
    options_of,
    path_of,
    warn,
    with_keywords,
)
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import run as command


def run(
    path: PathLike,
    output: PathLike | None = None,
    *,
    formulas: bool = False,
    days: SupportsInt | None = None,
    changes: "Values | None" = None,
    in_place: bool = False,
    options: ReadOptions = USUAL,
    start: DateLike | None = None,
    plot: PathLike | None = None,
    model: str | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """Compute a file's results, and write them beside the user's own work. Returns inputs and results by day.

    Args:
        path: A workbook or a CSV file of inputs.
        output: An .xlsx, .xlsm or .csv file. By default, NAME-results.xlsx beside the input.
        formulas: Whether the workbook has live formulas.
        days: How many days to run. By default, a daily table runs for its rows, and anything else to the epidemic's
            end.
        changes: Values to set over the inputs, such as `{"icf@30..60": 0.5}`.
        in_place: Whether to update the input itself.
        options: How to read a file that could mean two things.
        start: The date of day 1.
        plot: A .png, .svg or .pdf file to draw the charts into.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> results = ohmori_xl.run("samples/baseline.xlsx", "results.xlsx", formulas=True)
        >>> round(results["P"].max())
        14895
    """
    options, changes = with_keywords(options, changes, keywords)
    request = command.RunRequest(
        path_of(path),
        optional_path(output),
        options_of(options, model),
        adjustments_of(changes, days, start),
        live=formulas,
        in_place=in_place,
        plot=optional_path(plot),
    )
    outcome = command.run(request)
    warn(outcome.inputs.ignored_warning() + outcome.warnings)
    return frames.frame_of(outcome.run.scenario, outcome.run, outcome.loaded.scenario)
