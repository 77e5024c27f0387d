"""`solve`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, SupportsInt

import pandas as pd

from ohmori_xl.api import frames
from ohmori_xl.api.arguments import (
    USUAL,
    DateLike,
    InputsLike,
    PathLike,
    Values,
    optional_path,
    options_of,
    warn,
    with_keywords,
)
from ohmori_xl.api.sweep import to_be_varied
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import solve as command
from ohmori_xl.methods.solve import Solution


@dataclass(frozen=True, eq=False)
class Solved:
    met: bool
    value: float  # which meets the target, or else comes nearest to it
    figure: float | None  # the target's figure, with that value
    monotonic: bool
    answer: str  # in words
    response: "pd.Series[float]" = field(repr=False)  # the figure, by the input's value
    results: pd.DataFrame = field(repr=False)  # by day, with that value
    standard: "Solved | None" = None  # the same under standard mixing, if this is under Ohmori's and that can be had


def solve(
    inputs: InputsLike,
    vary: Mapping[str, str | tuple[float, float]],
    target: str,
    *,
    output: PathLike | None = None,
    formulas: bool = False,
    plot: PathLike | None = None,
    model: str | None = None,
    days: SupportsInt | None = None,
    changes: "Values | None" = None,
    start: DateLike | None = None,
    options: ReadOptions = USUAL,
    **keywords: Any,
) -> Solved:
    """Find the value of one input, nearest to its present one, that meets a target.

    Under Ohmori's mixing, the result's `standard` holds the answer under standard mixing, or `answer` says why not.

    Args:
        inputs: A file, a frame, or values such as `{"pfc": 2, "syr": {101: 0.8}}`. None stands for the defaults.
        vary: The input and its range, such as `{"v@30": (0, 1)}`.
        target: A figure and its limit, such as "peak_I2<=20000".
        output: An .xlsx, .xlsm or .csv file to write. By default, none is written.
        formulas: Whether the workbook has live formulas.
        plot: A .png, .svg or .pdf file to draw the charts into.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        days: How many days to run. By default, a daily table runs for its rows, and anything else to the epidemic's
            end.
        changes: Values to set over the inputs, such as `{"icf@30..60": 0.5}`.
        start: The date of day 1.
        options: How to read a file that could mean two things.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> answer = ohmori_xl.solve({"pfc": 1.5}, {"icf@30": (0, 1)}, "peak_I2<=20000")
        >>> answer.met, answer.figure <= 20_000
        (True, True)
    """
    options, changes = with_keywords(options, changes, keywords)
    if not isinstance(vary, Mapping) or not isinstance(target, str):
        raise InputError('vary is like {"v@30": (0, 1)}, and target is like "peak_I2<=20000".')
    options = options_of(options, model)
    source, adjustments, remarks = to_be_varied(inputs, changes, days, start, options)
    ranges = {name: _as_span(ends) for name, ends in vary.items()}
    request = command.SolveRequest(
        source, ranges, target, options, adjustments, optional_path(output), formulas, optional_path(plot)
    )
    outcome = command.solve(request)
    warn(remarks + outcome.warnings)
    return _solved(outcome.solution)


def _solved(found: Solution) -> Solved:
    run, standard = found.run, found.standard.answer
    index = pd.Index(found.response.values, name=str(found.span.target))
    return Solved(
        met=found.is_met,
        value=found.value,
        figure=found.figure,
        monotonic=found.finding.is_monotonic,
        answer=" ".join(found.sentences),
        response=pd.Series(found.response.figures, index, name=found.goal.figure.key),
        results=frames.frame_of(run.scenario, run),
        standard=_solved(standard.solution) if standard else None,
    )


def _as_span(ends: object) -> str:
    if isinstance(ends, tuple | list) and len(ends) == 2:
        return f"{ends[0]}:{ends[1]}"
    return str(ends)
