"""`fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, SupportsInt

import pandas as pd

from ohmori_xl.api.arguments import (
    USUAL,
    DateLike,
    InputsLike,
    MomentLike,
    PathLike,
    TableLike,
    Values,
    count_options_of,
    counts_of,
    optional_path,
    optional_whole,
    options_of,
    scenario_of,
    warn,
    whole,
    with_keywords,
)
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import fit as command
from ohmori_xl.methods.fit.setup import FitSpecification


def fit(
    path: InputsLike,
    observed: "TableLike | None",
    against: str | Sequence[str],
    vary: Mapping[str, str | tuple[float, float]],
    output: PathLike | None = None,
    *,
    every: SupportsInt | None = None,
    reporting: float | str = 1.0,
    cumulative: bool | None = None,
    seed: SupportsInt = 0,
    options: ReadOptions = USUAL,
    first: MomentLike | None = None,
    last: MomentLike | None = None,
    forecast: SupportsInt = 28,
    observed_sheet: str | None = None,
    changes: "Values | None" = None,
    days: SupportsInt | None = None,
    start: DateLike | None = None,
    formulas: bool = False,
    plot: PathLike | None = None,
    model: str | None = None,
    stepped: str | Sequence[str] = (),
    smoothing: float = 1.0,
    ramps: bool = False,
    weekdays: bool = True,
    loss: str = "robust",
    incomplete: SupportsInt | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """Estimate inputs from observed counts. Returns each estimate with its 95% interval.

    The frame's `attrs["counts"]` says what was read.

    Args:
        path: The inputs that are not estimated: a file, a frame or values.
        observed: A file, a frame or a Series of counts. None means a column of `path`.
        against: The result that was counted, as "PI", or as "PI=cases" to name its column. There may be several.
        vary: The range of each input to estimate, such as `{"pfc@70": "0.3:3"}`.
        output: An .xlsx or .xlsm file to write. By default, none is written.
        every: Give each varied level a step every so many days.
        reporting: The share of the result that is reported, or "LOW:HIGH" to estimate it.
        cumulative: Whether the counts are running totals.
        seed: The same seed gives the same result.
        options: How to read a file that could mean two things.
        first: The first day or date of counts to use.
        last: The last day or date of counts to use.
        forecast: How many days to run past the counts.
        observed_sheet: The sheet of counts, if there are several.
        changes: Values to set over the inputs, such as `{"icf@30..60": 0.5}`.
        days: How many days to run. By default, enough for the counts and the forecast.
        start: The date of day 1.
        formulas: Whether the workbook has live formulas.
        plot: A .png, .svg or .pdf file to draw the charts into.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        stepped: The inputs that get steps. By default, all that can.
        smoothing: How firmly steps are held together. 0 frees them.
        ramps: Whether to go from step to step along straight lines.
        weekdays: Whether to look for a weekday pattern in the counts.
        loss: "robust" gives little weight to a backlog, and "plain" gives it full weight.
        incomplete: How many of the last days to leave out as not yet fully reported. By default, as the counts show.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> cases = ohmori_xl.simulate({"P1": 100, "pfc": 1.4}, days=40)["PI"].round()
        >>> estimates = ohmori_xl.fit({"P1": 100}, cases, "PI", {"pfc": (1, 2)}, cumulative=False)
        >>> round(float(estimates.loc["pfc", "value"]), 1)
        1.4
    """
    options, changes = with_keywords(options, changes, keywords)
    specification = FitSpecification(
        against=[against] if isinstance(against, str) else against,
        vary={name: span if isinstance(span, str) else ":".join(map(str, span)) for name, span in vary.items()},
        every=optional_whole("every", every, least=1),
        reporting=reporting,
        forecast=whole("forecast", forecast),
        seed=whole("seed", seed),
        stepped=[stepped] if isinstance(stepped, str) else stepped,
        smoothing=smoothing,
        ramps=ramps,
        weekdays=weekdays,
        loss=loss,
    )
    source, adjustments = scenario_of(path, changes, days, start)
    request = command.FitRequest(
        source,
        specification,
        observed=None if observed is None else counts_of(observed),
        observed_sheet=observed_sheet,
        options=count_options_of(options_of(options, model), None, cumulative, first, last, incomplete),
        adjustments=adjustments,
        output=optional_path(output),
        live=formulas,
        plot=optional_path(plot),
    )
    outcome = command.fit(request)
    warn(outcome.warnings)
    frame = pd.DataFrame(map(asdict, outcome.fit.estimates)).set_index("name")
    frame["date"] = pd.to_datetime(frame["date"])
    frame.attrs = {"counts": " ".join(outcome.descriptions)}
    return frame
