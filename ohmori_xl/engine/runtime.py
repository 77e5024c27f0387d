"""What translated equations call, for one scenario and for arrays of them.

The queues are what `due` and `left` keep from day to day: groups of people who wait, so that each leaves exactly once.
"""

import operator
from collections import defaultdict, deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine import language, spreadsheet
from ohmori_xl.engine.values import ZERO, Floats, Value

Scenarios = NDArray[np.intp]  # places in a block


class Queue:
    def __init__(self, furthest: int) -> None:
        """No due day lies more than `furthest` days ahead."""
        self._furthest = furthest
        self._by_day: dict[float, Value] = {}
        self._ring: Floats | None = None  # a row for each day; only for due days that differ between scenarios

    def due(self, today: int, due_day: Value, people: Value) -> Value:
        """Take in today's group, and let out those who are due today."""
        if self._ring is None and isinstance(due_day, float) and due_day not in self._by_day:  # the usual day
            self._by_day[due_day] = people
            return self._by_day.pop(today, ZERO)
        self._add(today, due_day, people)
        return self._let_out(today)

    def _add(self, today: int, due_day: Value, people: Value) -> None:
        if isinstance(due_day, np.ndarray):
            self._scatter(today, due_day, people, np.arange(len(due_day)), len(due_day))
        elif (day := float(due_day)) in self._by_day:
            self._by_day[day] = self._by_day[day] + people
        else:
            self._by_day[day] = people

    def _scatter(self, today: int, due_days: Floats, people: Value, which: Scenarios, block_size: int) -> None:
        ahead = due_days.max() - today  # anything at all, in a scenario that will be refused
        ring = self._ring_for(today, int(ahead) if 0 <= ahead <= self._furthest else self._furthest, block_size)
        places = due_days.astype(np.intp) % len(ring) * block_size + which
        np.add.at(ring.reshape(-1), places, people)

    def _ring_for(self, today: int, days_ahead: int, block_size: int) -> Floats:
        """It grows as needed, since a small one stays in the processor's cache."""
        old = self._ring
        if old is not None and days_ahead < len(old):
            return old
        self._ring = np.zeros((days_ahead + 1, block_size))
        if old is not None:
            days = np.arange(today, today + len(old))
            self._ring[days % len(self._ring)] = old[days % len(old)]
        return self._ring

    def _let_out(self, today: int) -> Value:
        leaving = self._by_day.pop(today, ZERO)
        if self._ring is not None:
            slot = self._ring[today % len(self._ring)]
            leaving = leaving + slot
            slot[:] = 0
        return leaving


class DwindlingQueue(Queue):
    """A group waits twice: until the day on which it stops dwindling, and then what is left of it until it is due."""

    def __init__(self, furthest: int) -> None:
        super().__init__(furthest)
        self._groups: dict[float, list[tuple[Value, Value, Value]]] = defaultdict(list)
        self._parts: dict[float, list[tuple[Floats, Floats, Floats, Scenarios]]] = defaultdict(list)
        self._block_size = 0

    def left(self, today: int, due_day: Value, people: Value, log_share: Value, last_day: Value) -> Value:
        if isinstance(last_day, np.ndarray):
            self._split(last_day, due_day, people, log_share)
        else:
            self._groups[float(last_day)].append((due_day, people, log_share))

        for day, group, log_then in self._groups.pop(today, ()):
            self._add(today, day, group * np.exp(log_share - log_then))
        for days, part, logs_then, which in self._parts.pop(today, ()):
            logs_now = log_share[which] if isinstance(log_share, np.ndarray) else log_share
            self._scatter(today, days, part * np.exp(logs_now - logs_then), which, self._block_size)
        return self._let_out(today)

    def _split(self, last_days: Floats, *group: Value) -> None:
        """Into a part for each last day, with the scenarios that have it."""
        self._block_size = len(last_days)
        due_days, people, logs = (np.broadcast_to(each, self._block_size) for each in group)
        for day in np.unique(last_days).tolist():
            which = np.flatnonzero(last_days == day)
            self._parts[day].append((due_days[which], people[which], logs[which], which))


def smaller(one: np.float64, other: np.float64) -> np.float64:
    """As np.minimum, which also passes on NaN, but takes five times as long on scalars."""
    return one if one < other or one != one else other


def larger(one: np.float64, other: np.float64) -> np.float64:
    return one if one > other or one != one else other


def _where(condition: Any, then: Value, otherwise: Value) -> Value:
    if isinstance(condition, np.ndarray):
        return np.where(condition, then, otherwise)
    return then if condition else otherwise


def _both(one: Any, other: Any) -> Any:
    """NumPy's `&` and `|` are slow between an array and a scalar."""
    if not isinstance(one, np.ndarray):
        return one and other
    return one & other if isinstance(other, np.ndarray) else other and one


def _either(one: Any, other: Any) -> Any:
    if not isinstance(one, np.ndarray):
        return one or other
    return one | other if isinstance(other, np.ndarray) else other or one


_COMMON: dict[str, Any] = {
    **{name: getattr(np, name) for name in language.FROM_NUMPY},
    **spreadsheet.FUNCTIONS,
    **{each.__name__: each for each in (np.float64, deque, Queue, DwindlingQueue)},
    "ZERO": ZERO,
    language.EMPTY: np.float64("nan"),
}
FOR_SCALARS = _COMMON | {"min": smaller, "max": larger}
FOR_ARRAYS = _COMMON | {
    **{each.__name__: each for each in (operator.iadd, operator.isub, operator.imul, operator.itruediv)},
    "min": np.minimum,
    "max": np.maximum,
    "where": _where,
    "both": _both,
    "either": _either,
    "count_nonzero": np.count_nonzero,
}
