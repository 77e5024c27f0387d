"""`compare`."""

from collections.abc import Mapping
from typing import Any, SupportsInt

import pandas as pd

from ohmori_xl.api.arguments import (
    USUAL,
    DateLike,
    InputsLike,
    PathLike,
    Values,
    optional_path,
    optional_whole,
    options_of,
    warn,
    whole,
    with_keywords,
)
from ohmori_xl.api.sweep import NamedLike, named_of, ranges_of, to_be_varied
from ohmori_xl.base.hints import in_python
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import sweep as command
from ohmori_xl.files.book import EPOCH_1900
from ohmori_xl.methods.compare import mixing_notes, not_compared
from ohmori_xl.writing.reports.comparison import averted_table


def compare(
    inputs: InputsLike,
    scenarios: NamedLike = None,
    *,
    vary: Mapping[str, Any] | None = None,
    sample: SupportsInt | None = None,
    method: str = "lhs",
    seed: SupportsInt = 0,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    model: str | None = None,
    days: SupportsInt | None = None,
    changes: "Values | None" = None,
    start: DateLike | None = None,
    options: ReadOptions = USUAL,
    **keywords: Any,
) -> pd.DataFrame:
    """Run named scenarios. Returns what each averts against the first, by scenario and figure.

    Under Ohmori's mixing, the columns that begin `standard_` hold the same under standard mixing, and
    `attrs["notes"]` explains them. A scenario with another population than the first is another place. It gets its
    own figures and a warning, but averts nothing.

    Args:
        inputs: A file, a frame, or values such as `{"pfc": 2, "syr": {101: 0.8}}`. None stands for the defaults.
        scenarios: Named scenarios: a sheet, a file, a frame, or values such as `{"Masks": {"icf@30": 0.7}}`.
        vary: Ranges to draw uncertain inputs from, with `sample`, such as `{"pfc": "1:2"}`.
        sample: How many draws each scenario gets.
        method: How to draw: "lhs" for a Latin hypercube, or "sobol".
        seed: The same seed gives the same result.
        output: An .xlsx or .csv file to write. By default, none is written.
        plot: A .png, .svg or .pdf file to draw the charts into.
        model: "ohmori", "planning", "seir", "rn-excel" or "siqr". By default, a file's headers decide.
        days: How many days to run. By default, a daily table runs for its rows, and anything else to the epidemic's
            end.
        changes: Values to set over the inputs, such as `{"icf@30..60": 0.5}`.
        start: The date of day 1.
        options: How to read a file that could mean two things.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> policies = {"Few isolate": {"syr@101": 0.8}, "All isolate": {}}
        >>> table = ohmori_xl.compare(None, policies)
        >>> bool(table.loc[("All isolate", "total_infected"), "averted"] > 0)
        True
    """
    options, changes = with_keywords(options, changes, keywords)
    options = options_of(options, model)
    source, adjustments, remarks = to_be_varied(inputs, changes, days, start, options)
    request = command.SweepRequest(
        source,
        options,
        adjustments,
        ranges_of(vary),
        optional_whole("sample", sample, least=1),
        method,
        whole("seed", seed),
        named_of(scenarios),
        needs_scenarios=True,
        output=optional_path(output),
        plot=optional_path(plot),
    )
    outcome = command.sweep(request)
    comparison = outcome.views.comparison
    warn([*remarks, *outcome.warnings, *filter(None, [not_compared(comparison)])])
    frame = pd.DataFrame(averted_table(comparison).by_key())
    frame["figure"] = frame["label"].map({burden.label: burden.figure for burden in comparison.burdens})
    if "peak_date" in frame:
        frame["peak_date"] = pd.to_datetime(frame["peak_date"], unit="D", origin=pd.Timestamp(EPOCH_1900))
    frame.attrs["notes"] = [in_python(note) for note in mixing_notes(comparison)]
    return frame.set_index(["scenario", "figure"])
