"""Observed counts, day by day, with what is known of how they were reported."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.wording import counted, listed, number
from ohmori_xl.engine.values import Floats


class Period(NamedTuple):
    """One report: the total of `values[first:stop]`."""

    first: int
    stop: int
    total: float


@dataclass(frozen=True)
class Counts:
    header: str  # of the column; empty if the rows themselves were counted
    values: Floats  # from day 1; NaN where unknown. A total over several days is shared out among them
    start: date | None
    warnings: list[str] = field(default_factory=list)
    step: int = 1  # days that a count covers: 7 for weekly totals
    shared: tuple[tuple[int, int], ...] = ()  # the first and stop of each run of days that was reported as one total
    rows: str = ""  # which were chosen, in words
    from_totals: bool = False  # the values are the rises of a running total
    unused: str = ""  # the columns, titles and notes that were passed over, in words
    # If the file holds several editions: each, the latest too, by its date of publication and in that order.
    # They are aligned with `values`, and NaN where that edition has no count.
    editions: dict[date, Floats] = field(default_factory=dict)

    @property
    def total(self) -> float:
        return float(np.nansum(self.values))

    @property
    def facts(self) -> list[tuple[str, str]]:
        """What was read, as labels and texts."""
        known = np.flatnonzero(~np.isnan(self.values))
        first, last = int(known[0]), int(known[-1])
        unknown = last - first + 1 - len(known)
        step = {1: "daily", 7: "weekly"}.get(self.step, f"{self.step}-day")
        facts = {
            "Column": f"'{self.header}'" if self.header else "A row for each case",
            "Rows": self.rows,
            "Span": f"{counted(last - first + 1, 'day')}, {self.moment(first)} to {self.moment(last)}",
            "Step": f"the rises of {step} running totals" if self.from_totals else f"{step} counts",
            "Total": f"{self.total:,.0f}",
            "Unknown": counted(unknown, "day") if unknown else "",
            "Not used": self.unused,
        }
        return [(label, text) for label, text in facts.items() if text]

    @property
    def description(self) -> str:
        """The same facts, as a sentence or two."""
        facts = dict(self.facts)
        rows = f" ({self.rows})" if self.rows else ""
        gaps = f", with {facts['Unknown']} unknown" if "Unknown" in facts else ""
        unused = f" Not used: {self.unused}." if self.unused else ""
        return f"{facts['Column']}{rows}: {facts['Total']} in {facts['Span']}, from {facts['Step']}{gaps}.{unused}"

    def moment(self, index: int) -> str:
        return str(self.start + timedelta(days=int(index))) if self.start else f"day {index + 1}"

    def index_of(self, moment: date | int) -> int:
        if isinstance(moment, int):
            return moment - 1
        if self.start is None:
            raise InputError(f"the counts have day numbers, not dates, so {moment} means nothing. Give a day number.")
        return (moment - self.start).days

    def between(self, first: date | int | None, last: date | int | None) -> slice:
        start = 0 if first is None else max(0, self.index_of(first))
        stop = len(self.values) if last is None else min(len(self.values), self.index_of(last) + 1)
        if start >= stop or np.isnan(self.values[start:stop]).all():
            raise InputError(
                f"no counts are left: they run from {self.moment(0)} to {self.moment(len(self.values) - 1)}."
            )
        return slice(start, stop)

    def cut(self, days: slice) -> "Counts":
        return replace(
            self,
            values=self.values[days],
            start=self.start and self.start + timedelta(days=days.start),
            shared=tuple((first - days.start, stop - days.start) for first, stop in self.shared),
            editions={published: values[days] for published, values in self.editions.items()},
        )

    def periods(self) -> list[Period]:
        """What was observed, in order: single days, or whole weeks and the like.

        Unknown days and negative corrections are left out, as is a total of which a cut has left only a part.
        """
        values = self._corrected()
        is_single = np.ones(len(values), bool)
        found = []
        for first, stop in self.shared:
            is_single[max(first, 0) : max(stop, 0)] = False
            if first >= 0 and stop <= len(values):
                found.append(Period(first, stop, round(float(values[first:stop].sum()), 6)))
        found += [Period(day, day + 1, float(values[day])) for day in np.flatnonzero(is_single).tolist()]
        return sorted(period for period in found if period.total >= 0)

    def filled(self) -> Floats:
        """With straight lines across gaps, nothing negative, and 0 before the first count and after the last."""
        values = self._corrected()
        known = np.flatnonzero(~np.isnan(values))
        return np.asarray(np.interp(np.arange(len(values)), known, np.maximum(values[known], 0), left=0, right=0))

    def _corrected(self) -> Floats:
        """Each fall in a running total is taken off the days before it, in proportion, which keeps the final total."""
        if not (self.from_totals and (self.values < 0).any()):
            return self.values
        values = self.values.copy()
        owed = 0.0  # of a fall larger than all the counts before it
        for day in np.flatnonzero(~np.isnan(values)):
            owed, values[day] = max(owed - values[day], 0), max(values[day] - owed, 0)
            if owed and (earlier := float(np.nansum(values[:day]))):
                values[:day] *= max(1 - owed / earlier, 0)
                owed = max(owed - earlier, 0)
        return values

    def gap_warnings(self, treatment: str) -> list[str]:
        known = np.flatnonzero(~np.isnan(self.values))
        gaps = [self.moment(index) for index in range(known[0], known[-1]) if np.isnan(self.values[index])]
        warning = f"Gaps in '{self.header}' on {counted(len(gaps), 'day')} were {treatment}: {listed(gaps, 5)}."
        return [warning] if gaps else []

    def irregularities(self, gaps_become: str, negatives_become: str) -> list[str]:
        """All the warnings, given what the caller does with unknown days and negative daily counts."""
        found = self.warnings + self.gap_warnings(gaps_become)
        negative = [f"{self.moment(i)} ({number(self.values[i])})" for i in np.flatnonzero(self.values < 0).tolist()]
        if self.from_totals:
            negatives_become = "taken off the days before them, in proportion, to keep the final total"
        if negative:
            found.append(f"Negative corrections in '{self.header}' were {negatives_become}: {listed(negative, 5)}.")
        return found
