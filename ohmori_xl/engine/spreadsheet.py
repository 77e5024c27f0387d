"""The functions that a sheet's own formulas call, as `language` describes them.

Each has a form for one number, which Numba compiles too, and a form that also takes arrays.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ohmori_xl.engine.values import ZERO, Floats, Value

ROUNDING_ERROR = 2.0**-48  # as a share of a number. A spreadsheet takes numbers that differ by less for equal
LEAST_NUMBER = -1e308  # what `largest` gives for no days
_RESIDUE = 2.0**-50
_MOST_VALUES_AT_ONCE = 1_000_000
_NAN, _ONE = np.float64("nan"), np.float64(1)


def choose_one(test: Any, then: Any, otherwise: Any) -> Any:
    if test != test:
        return _NAN
    return then if test else otherwise


def compare_one(one: Any, other: Any) -> Any:
    gap = one - other
    if abs(gap) <= ROUNDING_ERROR * abs(other):
        return ZERO
    return _ONE if gap > 0 else -_ONE if gap < 0 else _NAN


def finite_one(value: Any) -> Any:
    return value if abs(value) < np.inf else _NAN


def settled_one(total: Any, last: Any) -> Any:
    return ZERO if abs(total) < _RESIDUE * abs(last) else total


def _choose(test: Any, then: Value, otherwise: Value) -> Any:
    if not isinstance(test, np.ndarray):
        return choose_one(test, then, otherwise)
    if not test.any():
        return otherwise
    chosen = np.where(test, then, otherwise)
    return np.where(np.isnan(test), _NAN, chosen) if test.dtype != bool and np.isnan(test.max()) else chosen


def _compare(one: Value, other: Value) -> Any:
    gap = one - other
    if not isinstance(gap, np.ndarray):
        return compare_one(one, other)
    return np.sign(gap) * (np.abs(gap) > ROUNDING_ERROR * np.abs(other))


def _finite(value: Value) -> Any:
    if not isinstance(value, np.ndarray):
        return finite_one(value)
    is_infinite = np.isinf(value)
    return np.where(is_infinite, _NAN, value) if np.count_nonzero(is_infinite) else value


def _settled(total: Value, last: Value) -> Any:
    if not isinstance(total, np.ndarray):
        return settled_one(total, last)
    share = total / last  # one new array, where the form for one number would make three
    is_residue = np.abs(share, out=share) < _RESIDUE
    return np.where(is_residue, ZERO, total) if np.count_nonzero(is_residue) else total


class History:
    """A column on every day so far: a row a day, and a column for each scenario once they differ."""

    def __init__(self, days: int) -> None:
        self._table = np.empty((days + 1, 1))
        self._table[0] = _NAN  # stands for every day that is not known
        self._days = 0

    def add(self, value: Value) -> None:
        if np.size(value) > self._table.shape[1]:
            so_far = self._table[: self._days + 1]
            self._table = np.empty((len(self._table), np.size(value)))
            self._table[: len(so_far)] = so_far
        self._days += 1
        self._table[self._days] = value

    def at(self, day: Value) -> Any:
        """`day` may differ between scenarios, along its last axis, and within a span, along its first."""
        scenarios = self._table.shape[1]
        if not isinstance(day, np.ndarray):
            row = self._table[int(day) if 1 <= day <= self._days else 0]
            return row if scenarios > 1 else row[0]
        rows = np.where((day >= 1) & (day <= self._days), day, 0).astype(np.intp)
        if scenarios > 1 and rows.shape[-1] == 1:
            return self._table[rows[..., 0]]
        return self._table.take(rows * scenarios + np.arange(scenarios))


def _over_span(combine: np.ufunc, nothing: float) -> Callable[..., Any]:
    def run(first: Value, last: Value, term: Callable[[Floats], Value], most_days: int) -> Any:
        """Several days are taken at once, as a column. No span reaches further than `most_days` from day 0."""
        result: Any = nothing + 0 * (first + last)  # with any error in its ends
        start, stop = np.fmin.reduce(first, axis=None), np.fmax.reduce(last, axis=None)
        if not start <= stop:
            return result
        days = np.arange(max(start, -most_days), min(stop, most_days) + 1)[:, np.newaxis]
        at_once = 16  # until it is known how many scenarios a day has
        while len(days):
            some, days = days[:at_once], days[at_once:]
            terms = np.where((first <= some) & (some <= last), term(some), nothing)
            part = combine.reduce(terms)
            result = combine(result, part if len(part) > 1 else part[0])
            at_once = max(1, _MOST_VALUES_AT_ONCE // len(part))
        return result

    return run


FUNCTIONS: dict[str, Any] = {
    "choose": _choose,
    "compare": _compare,
    "finite": _finite,
    "settled": _settled,
    "least": np.minimum,
    "most": np.maximum,
    "total": _over_span(np.add, 0.0),
    "largest": _over_span(np.maximum, LEAST_NUMBER),
    "History": History,
}
