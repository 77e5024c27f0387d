"""`sweep`."""

from collections.abc import Iterable, Mapping
from typing import Any, SupportsInt, TypeAlias

import pandas as pd

from ohmori_xl.api import frames
from ohmori_xl.api.arguments import (
    USUAL,
    DateLike,
    InputsLike,
    PathLike,
    TableLike,
    Values,
    adjustments_of,
    optional_path,
    optional_whole,
    options_of,
    scenario_of,
    source_of,
    values_of,
    warn,
    whole,
    with_keywords,
    workers_of,
)
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import sweep as command
from ohmori_xl.commands.sources import ScenarioSource, Source, load
from ohmori_xl.reading.changes import Adjustments, Ranges, by_name, spelled_value
from ohmori_xl.reading.inputs.named_scenarios import HEADERS, INPUT, SCENARIO, VALUE
from ohmori_xl.writing.reports.sweep import sweep_table

NamedLike: TypeAlias = "TableLike | Mapping[str, Values] | None"


def sweep(
    inputs: InputsLike,
    vary: Mapping[str, Any] | None = None,
    *,
    sample: SupportsInt | None = None,
    method: str = "lhs",
    seed: SupportsInt = 0,
    model: str | None = None,
    days: SupportsInt | None = None,
    jobs: SupportsInt | None = None,
    scheduler: str | None = None,
    scenarios: NamedLike = None,
    changes: "Values | None" = None,
    start: DateLike | None = None,
    output: PathLike | None = None,
    measure: str | None = None,
    curve: str | None = None,
    plot: PathLike | None = None,
    options: ReadOptions = USUAL,
    **keywords: Any,
) -> pd.DataFrame:
    """Run a grid, a sample or a list of scenarios. Returns a row of summary figures for each.

    Args:
        inputs: A file, a frame, or values such as `{"pfc": 2, "syr": {101: 0.8}}`. None stands for the defaults.
        vary: The values of each input, such as `{"pfc": "1:2:11", "syr@101": [0.5, 0.8]}`.
        sample: How many draws to make from the ranges, in place of a grid.
        method: How to draw: "lhs" for a Latin hypercube, or "sobol".
        seed: The same seed gives the same result.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        days: How many days to run. By default, a daily table runs for its rows, and anything else to the epidemic's
            end.
        jobs: How many processes to use. By default, one for each core.
        scheduler: The address of a Dask cluster to work on.
        scenarios: Named scenarios: a sheet, a file, a frame, or values such as `{"Masks": {"icf@30": 0.7}}`.
        changes: Values to set over the inputs, such as `{"icf@30..60": 0.5}`.
        start: The date of day 1.
        output: An .xlsx or .csv file to write. By default, none is written.
        measure: The figure that the charts map and rank, such as "total_infected".
        curve: The result that the charts draw by day.
        plot: A .png, .svg or .pdf file to draw the charts into.
        options: How to read a file that could mean two things.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> table = ohmori_xl.sweep(None, {"syr@101": [1, 0.8]})
        >>> table["peak_P"].round().tolist()
        [14895.0, 72828.0]
    """
    options, changes = with_keywords(options, changes, keywords)
    options = options_of(options, model)
    source, adjustments, remarks = to_be_varied(inputs, changes, days, start, options)
    request = command.SweepRequest(
        source,
        options,
        adjustments,
        vary=ranges_of(vary),
        sample=optional_whole("sample", sample, least=1),
        method=method,
        seed=whole("seed", seed),
        scenarios=named_of(scenarios),
        measure=measure,
        curve=curve,
        workers=workers_of(jobs, scheduler),
        output=optional_path(output),
        plot=optional_path(plot),
    )
    outcome = command.sweep(request)
    warn(remarks + outcome.warnings)
    return pd.DataFrame(sweep_table(outcome.views.sweep).by_key()).set_index("scenario")


def to_be_varied(
    inputs: InputsLike, changes: "Values | None", days: SupportsInt | None, start: DateLike | None, options: ReadOptions
) -> tuple[ScenarioSource, Adjustments, list[str]]:
    """With warnings. A frame that ran until its own epidemic was over does not cut its variations short."""
    source, adjustments = scenario_of(inputs, changes, days, start)
    if not isinstance(inputs, pd.DataFrame):
        return source, adjustments, []
    loaded = load(source, options, adjustments_of(None))
    return frames.reopened(loaded.scenario, inputs), adjustments, loaded.remarks


def ranges_of(vary: Mapping[str, Any] | None) -> Ranges:
    return {name: _listed(values) for name, values in (vary or {}).items()}


def _listed(values: Any) -> str | list[Any]:
    if isinstance(values, str):
        return values
    return list(values) if isinstance(values, Iterable) else [values]


def named_of(scenarios: NamedLike) -> str | Source | None:
    if scenarios is None or isinstance(scenarios, str):
        return scenarios
    if isinstance(scenarios, Mapping):
        return source_of(_as_measures(scenarios))
    if isinstance(scenarios, pd.DataFrame) and scenarios.index.inferred_type == "string":
        scenarios = scenarios.rename_axis("scenario").reset_index()
    if isinstance(scenarios, pd.DataFrame):
        scenarios = scenarios.reset_index(drop=True)  # what is left of a filtered index is not days
    return source_of(scenarios)


def _as_measures(scenarios: "Mapping[str, Values]") -> pd.DataFrame:
    rows: list[dict[str, object]] = []
    for name, values in scenarios.items():
        rows.append({SCENARIO: name})
        for target, given in by_name(values_of(values)):
            rows.append({INPUT: target, VALUE: spelled_value(given) if isinstance(given, tuple) else given})
    return pd.DataFrame(rows, columns=list(HEADERS))
