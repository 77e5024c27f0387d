"""`rt`."""

from collections.abc import Iterable
from typing import SupportsInt

import pandas as pd

from ohmori_xl.api import frames
from ohmori_xl.api.arguments import (
    USUAL,
    MomentLike,
    PathLike,
    TableLike,
    count_options_of,
    counts_of,
    optional_path,
    warn,
)
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import rt as command


def rt(
    cases: TableLike,
    *,
    column: str | None = None,
    cumulative: bool | None = None,
    options: ReadOptions = USUAL,
    first: MomentLike | None = None,
    last: MomentLike | None = None,
    output: PathLike | None = None,
    serial_interval: str | Iterable[float] | None = None,
    incomplete: SupportsInt | None = None,
) -> pd.DataFrame:
    """Estimate the reproduction number by day: Cori's `R`, with `R_low` and `R_high`, and Omata and Mitsuya's `R_e`.

    The frame's `attrs` hold `counts` (what was read) and `sentences`.

    Args:
        cases: A file, a frame or a Series of counts.
        column: The header of the counts, if there are several columns of them.
        cumulative: Whether the counts are running totals.
        options: How to read a file that could mean two things.
        first: The first day or date of counts to use.
        last: The last day or date of counts to use.
        output: An .xlsx or .csv file to write. By default, none is written.
        serial_interval: "MEAN:SD" in days, or weights from day 1. By default "4.7:2.9", for COVID-19.
        incomplete: How many of the last days to leave out as not yet fully reported. By default, as the counts show.

    Example:
        >>> table = ohmori_xl.rt("samples/simulated-outbreak.csv")
        >>> bool(table["R"][50] > 1 > table["R"][110])
        True
    """
    request = command.RtRequest(
        counts_of(cases),
        count_options_of(options, column, cumulative, first, last, incomplete),
        output=optional_path(output),
        serial_interval=serial_interval,
    )
    outcome = command.rt(request)
    warn(outcome.warnings)
    frame = frames.by_day(outcome.table.columns)
    frame.attrs = {"counts": outcome.table.counts.description, "sentences": outcome.table.sentences}
    return frame
