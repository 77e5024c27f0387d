"""Pandas frames, to and from the rest of the package. A frame says all that a CSV file would, and is read like one."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.limits import MAX_CELLS
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run
from ohmori_xl.files.book import Book, CellValue, DateNumber, Sheet, SizeBudget
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.reading.tables.keys import word_of
from ohmori_xl.writing.run_file import table_of
from ohmori_xl.writing.workbook.contents import Contents

_OPEN_ENDED = "ohmori_xl open-ended"  # in a frame's attrs: the days that were given, and those that it came to
_LONGER_STEPS = ("week", "month", "year")


def frame_of(scenario: Scenario, run: Run | None, given: Scenario | None = None) -> pd.DataFrame:
    """`given` is the scenario before its length was settled."""
    frame = by_day(table_of(Contents(scenario, run)))
    if given and given.open_ended:
        frame.attrs[_OPEN_ENDED] = (given.days, scenario.days)
    return frame


def reopened(scenario: Scenario, frame: pd.DataFrame) -> Scenario:
    """If the frame is only as long as its own epidemic happened to be, other scenarios may run on to their ends."""
    given_days, settled_days = frame.attrs.get(_OPEN_ENDED, (0, 0))
    if scenario.days != settled_days:
        return scenario
    last_change = max(day for symbol in scenario.values for day in (1, *scenario.steps(symbol)))
    return replace(scenario.lasting(max(given_days, last_change)), open_ended=True)


def by_day(columns: Mapping[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(columns).set_index(DAY)
    if DATE in frame:
        frame[DATE] = pd.to_datetime(frame[DATE])
    return frame


def is_by_symbol(series: "pd.Series[Any]") -> bool:
    """Whether it is like a dictionary of inputs, rather than one input by day."""
    return all(isinstance(label, str) and label[:1].isalpha() for label in series.index)


def by_moment(series: "pd.Series[Any]") -> dict[Hashable, Any]:
    days = range(1, len(series) + 1) if _is_default(series.index) else series.index
    if len(set(days)) < len(series):
        raise InputError(f"the index of {series.name or 'a Series'} has a day twice. Keep one.")
    return {day: value for day, value in zip(days, series.array, strict=True) if not pd.isna(value)}


def book_of(table: "pd.DataFrame | pd.Series[Any]") -> Book:
    if isinstance(table, pd.Series) and table.name is None:
        raise InputError('the Series needs the name of an input, as in series.rename("pfc").')
    frame = _with_index_as_columns(table.to_frame() if isinstance(table, pd.Series) else table)
    if _is_default(table.index) and frame.shape[1] == 1 and len(frame) > 1:  # a lone column would not pass for a table
        frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name=DAY)).reset_index(allow_duplicates=True)
    sheet = Sheet("DataFrame", budget=SizeBudget(rows_a_sheet=MAX_CELLS))
    sheet.add_row(1, {column: _header(name) for column, name in enumerate(frame.columns, 1)})
    columns = [frame.iloc[:, place].array for place in range(frame.shape[1])]  # rows would widen float32
    for row, values in enumerate(zip(*columns, strict=True), 2):
        sheet.add_row(row, {column: _cell(value) for column, value in enumerate(values, 1) if not pd.isna(value)})
    return Book([sheet])


def _is_default(index: "pd.Index[Any]") -> bool:
    return isinstance(index, pd.RangeIndex) and index.name is None and (index.start, index.step) == (0, 1)


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """An index of days or dates is the days. Only pandas' default means row after row."""
    index = frame.index
    if _is_default(index) or (index.name is not None and index.name in frame):
        return frame
    if index.nlevels > 1 or any(step in str(index.name).casefold() for step in _LONGER_STEPS):
        return frame.reset_index(allow_duplicates=True)
    has_calendar = any(word_of(str(name)) for name in frame.columns)
    if has_calendar and index.name is None and not isinstance(index, pd.DatetimeIndex):
        return frame  # what is left of the default, once rows are filtered or sorted
    name = index.name
    if name is None or not (has_calendar or word_of(str(name)) or index.inferred_type == "string"):
        name = DAY if pd.api.types.is_numeric_dtype(index) else DATE
    return frame.rename_axis(str(name)).reset_index(allow_duplicates=True)


def _header(name: object) -> CellValue:
    """Days and dates may run across the columns."""
    return _cell(name) if isinstance(name, date | pd.Period) else str(name)


def _cell(value: object) -> CellValue:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, date):
        return DateNumber.of(value)
    if isinstance(value, np.float32):
        return float(str(value))  # 0.8, not 0.800000012
    return float(value) if isinstance(value, Real) else str(value)
