"""`spatial`."""

from typing import SupportsInt

import pandas as pd

from ohmori_xl.api.arguments import PathLike, optional_path, warn, whole
from ohmori_xl.commands import spatial as command
from ohmori_xl.methods.spatial import CURVE_COLUMNS, curve_rows


def spatial(
    *,
    chance: float = 1.0,
    runs: SupportsInt = 200,
    seed: SupportsInt = 0,
    output: PathLike | None = None,
    plot: PathLike | None = None,
) -> pd.DataFrame:
    """Run the SIQR paper's experiments on a grid. Returns S, I and R over time.

    Args:
        chance: The chance that a contact infects.
        runs: How many random runs to average.
        seed: The same seed gives the same result.
        output: An .xlsx or .csv file to write. By default, none is written.
        plot: A .png, .svg or .pdf file to draw the charts into.

    Example:
        >>> curves = ohmori_xl.spatial(runs=2)
        >>> {"S", "I", "R"} <= set(curves)
        True
    """
    files = optional_path(output), optional_path(plot)
    outcome = command.spatial(command.SpatialRequest(chance, whole("runs", runs), whole("seed", seed), *files))
    warn(outcome.warnings)
    return pd.DataFrame(curve_rows(outcome.experiments), columns=CURVE_COLUMNS)
