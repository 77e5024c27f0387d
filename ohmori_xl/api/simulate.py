"""`simulate`, `summarise`, `read` and `write`: frames in, and frames out."""

from typing import Any, SupportsInt

import pandas as pd

from ohmori_xl.api import frames
from ohmori_xl.api.arguments import (
    USUAL,
    DateLike,
    InputsLike,
    PathLike,
    Values,
    adjustments_of,
    options_of,
    path_of,
    scenario_of,
    warn,
    with_keywords,
)
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed
from ohmori_xl.commands import simulate as command
from ohmori_xl.commands.sources import load
from ohmori_xl.engine import simulation
from ohmori_xl.engine.simulation import with_length_settled


def simulate(
    inputs: InputsLike = None,
    *,
    model: str | None = None,
    days: SupportsInt | None = None,
    start: DateLike | None = None,
    changes: "Values | None" = None,
    options: ReadOptions = USUAL,
    **keywords: Any,
) -> pd.DataFrame:
    """Run a model, and return its inputs and results by day.

    Args:
        inputs: A file, a frame, or values such as `{"pfc": 2, "syr": {101: 0.8}}`. None stands for the defaults.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        days: How many days to run. By default, a daily table runs for its rows, and anything else to the epidemic's
            end.
        start: The date of day 1.
        changes: Values to set over the inputs, such as `{"icf@30..60": 0.5}`.
        options: How to read a file that could mean two things.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> results = ohmori_xl.simulate({"syr": {101: 0.8}})
        >>> round(results["P"].max())
        72828
    """
    options, changes = with_keywords(options, changes, keywords)
    source, adjustments = scenario_of(inputs, changes, days, start)
    outcome = command.simulate(command.SimulateRequest(source, options_of(options, model), adjustments))
    warn(outcome.warnings)
    return frames.frame_of(outcome.run.scenario, outcome.run, outcome.loaded.scenario)


def summarise(
    inputs: InputsLike,
    *,
    model: str | None = None,
    days: SupportsInt | None = None,
    start: DateLike | None = None,
    changes: "Values | None" = None,
    options: ReadOptions = USUAL,
    **keywords: Any,
) -> "pd.Series[float]":
    """Run a model, and return its peaks, end days and totals. NaN means that there is none.

    Args:
        inputs: A file, a frame, or values such as `{"pfc": 2, "syr": {101: 0.8}}`. None stands for the defaults.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        days: How many days to run. By default, a daily table runs for its rows, and anything else to the epidemic's
            end.
        start: The date of day 1.
        changes: Values to set over the inputs, such as `{"icf@30..60": 0.5}`.
        options: How to read a file that could mean two things.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> round(ohmori_xl.summarise({"pfc": 1})["peak_P"])
        14895
    """
    options, changes = with_keywords(options, changes, keywords)
    source, adjustments = scenario_of(inputs, changes, days, start)
    outcome = command.simulate(command.SimulateRequest(source, options_of(options, model), adjustments))
    warn(outcome.warnings)
    return pd.Series(outcome.run.figures, dtype=float)


def read(path: PathLike, options: ReadOptions = USUAL) -> pd.DataFrame:
    """Return a file's checked inputs, a row a day.

    Args:
        path: A workbook or a CSV file.
        options: How to read a file that could mean two things.

    Example:
        >>> float(ohmori_xl.read("samples/fewer-symptoms.xlsx")["syr"][101])
        0.8
    """
    loaded = load(path_of(path), options_of(options), adjustments_of(None))
    warn(loaded.remarks)
    if rules := sorted(loaded.scenario.model.rules):
        warn([f"The frame has only the numbers that the rules for {listed(rules)} gave. To run those, give the path."])
        return frames.frame_of(simulation.simulate(loaded.scenario).scenario, None, loaded.scenario)
    return frames.frame_of(with_length_settled(loaded.scenario), None, loaded.scenario)


def write(
    inputs: InputsLike,
    path: PathLike,
    *,
    formulas: bool = False,
    model: str | None = None,
    days: SupportsInt | None = None,
    start: DateLike | None = None,
    **keywords: Any,
) -> None:
    """Write a new file of inputs and results. The results are computed afresh, so the two always agree.

    Args:
        inputs: A file, a frame, or values such as `{"pfc": 2, "syr": {101: 0.8}}`. None stands for the defaults.
        path: The .xlsx or .csv file to write.
        formulas: Whether the workbook has live formulas.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        days: How many days to run. By default, a daily table runs for its rows, and anything else to the epidemic's
            end.
        start: The date of day 1.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> ohmori_xl.write({"pfc": 2}, "plan.xlsx", formulas=True)
        >>> float(ohmori_xl.read("plan.xlsx")["pfc"][1])
        2.0
    """
    options, changes = with_keywords(None, None, keywords)
    source, adjustments = scenario_of(inputs, changes, days, start)
    request = command.SimulateRequest(source, options_of(options, model), adjustments, path_of(path), formulas)
    warn(command.simulate(request).warnings)
