"""`inchworm`."""

from collections.abc import Iterable
from typing import SupportsInt

import pandas as pd

from ohmori_xl.api import frames
from ohmori_xl.api.arguments import (
    USUAL,
    MomentLike,
    PathLike,
    TableLike,
    Values,
    adjustments_of,
    count_options_of,
    counts_of,
    moment_of,
    optional_path,
    warn,
    whole,
)
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import inchworm as command


def inchworm(
    cases: TableLike,
    *,
    changes: "Values | None" = None,
    breaks: Iterable[MomentLike] = (),
    column: str | None = None,
    cumulative: bool | None = None,
    options: ReadOptions = USUAL,
    first: MomentLike | None = None,
    last: MomentLike | None = None,
    forecast: SupportsInt = 120,
    vaccinations: "TableLike | None" = None,
    vaccinations_column: str | None = None,
    output: PathLike | None = None,
    formulas: bool = False,
) -> pd.DataFrame:
    """Fit the rn-excel model to counts, stretch by stretch. Returns its inputs and results by day.

    Args:
        cases: A file, a frame or a Series of counts.
        changes: Values of its other inputs, such as `{"A": 14_000_000}`.
        breaks: The days or dates that start a stretch. By default, they are found.
        column: The header of the counts, if there are several columns of them.
        cumulative: Whether the counts are running totals.
        options: How to read a file that could mean two things.
        first: The first day or date of counts to use.
        last: The last day or date of counts to use.
        forecast: How many days to run past the counts.
        vaccinations: The running total of people fully vaccinated: a file, a frame or a Series.
        vaccinations_column: Its header, if there are several columns.
        output: An .xlsx or .csv file to write. By default, none is written.
        formulas: Whether the workbook has live formulas.

    Example:
        >>> results = ohmori_xl.inchworm("samples/simulated-outbreak.csv", last=60, forecast=10)
        >>> "m" in results
        True
    """
    request = command.InchwormRequest(
        counts_of(cases),
        count_options_of(options, column, cumulative, first, last),
        adjustments=adjustments_of(changes),
        breaks=[moment_of("a break", each) for each in breaks],
        forecast=whole("forecast", forecast),
        vaccinations=None if vaccinations is None else counts_of(vaccinations),
        vaccinations_column=vaccinations_column,
        output=optional_path(output),
        live=formulas,
    )
    outcome = command.inchworm(request)
    warn(outcome.warnings)
    frame = frames.frame_of(outcome.fit.run.scenario, outcome.fit.run)
    frame.attrs["counts"] = outcome.fit.counts.description
    return frame
