"""`forecast`."""

from numbers import Real
from typing import SupportsFloat, SupportsInt

import pandas as pd

from ohmori_xl.api.arguments import (
    USUAL,
    MomentLike,
    PathLike,
    TableLike,
    count_options_of,
    counts_of,
    optional_path,
    warn,
    whole,
)
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import forecast as command
from ohmori_xl.format.layout import DATE
from ohmori_xl.writing.reports.forecast import quantile_table


def forecast(
    cases: TableLike,
    population: SupportsFloat,
    *,
    days: SupportsInt = 14,
    weekly: bool = False,
    column: str | None = None,
    cumulative: bool | None = None,
    options: ReadOptions = USUAL,
    first: MomentLike | None = None,
    last: MomentLike | None = None,
    seed: SupportsInt = 0,
    output: PathLike | None = None,
    formulas: bool = False,
    plot: PathLike | None = None,
    incomplete: SupportsInt | None = None,
    model: str | None = None,
    reported: float | str | None = None,
    immune: float | str | None = None,
) -> pd.DataFrame:
    """Forecast cases from counts. Returns the quantiles `q0.01` to `q0.99` of each coming day's count.

    The frame's `attrs` hold `counts` (what was read), `sentences` and `track_record`. With the planning model, their
    `plan` holds Re, its interval and the share of people now immune.

    Args:
        cases: A file, a frame or a Series of counts.
        population: How many people the counts are from.
        days: How far to look ahead.
        weekly: Whether to give each week's total, in place of each day's count.
        column: The header of the counts, if there are several columns of them.
        cumulative: Whether the counts are running totals.
        options: How to read a file that could mean two things.
        first: The first day or date of counts to use.
        last: The last day or date of counts to use.
        seed: The same seed gives the same result.
        output: An .xlsx or .csv file to write. By default, none is written.
        formulas: Whether the workbook has live formulas.
        plot: A .png, .svg or .pdf file to draw the charts into.
        incomplete: How many of the last days to leave out as not yet fully reported. By default, as the counts show.
        model: The workbook's: "ohmori", or "planning" to compare policies. The quantiles are the same for both.
        reported: For a plan, the share of infections that the counts hold.
        immune: For a plan, the share of people who were immune before the first count.

    Example:
        >>> len(ohmori_xl.forecast("samples/simulated-outbreak.csv", 5_000_000, days=14))
        14
    """
    if isinstance(population, bool) or not isinstance(population, Real):
        raise InputError(f"population must be a number of people, not {population!r}.")
    request = command.ForecastRequest(
        counts_of(cases),
        float(population),
        whole("days", days, least=1),
        count_options_of(options, column, cumulative, first, last, incomplete),
        seed=whole("seed", seed),
        weekly=weekly,
        output=optional_path(output),
        live=formulas,
        plot=optional_path(plot),
        model=model,
        reported=reported,
        immune=immune,
    )
    outcome = command.forecast(request)
    warn(outcome.warnings)
    found = outcome.forecast
    frame = pd.DataFrame(quantile_table(found, weekly=weekly).by_key())
    if DATE in frame:
        frame[DATE] = pd.to_datetime(frame[DATE])
    frame.attrs = {
        "counts": found.counts.description,
        "sentences": found.sentences,
        "track_record": found.record.summary() if found.record else None,
    }
    if found.plan:
        frame.attrs["plan"] = found.plan.summary()
    return frame
