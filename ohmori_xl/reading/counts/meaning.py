"""Whether a series counts new cases, or is a running total, a rolling sum or a stock.

New counts are noisy, and one day's noise tells nothing of the next day's. In the other three, each day's figure holds
most of the day before's, so they are smoother, and their noise lasts. A model's output has no noise at all.
The columns beside the series may prove what it is. Its header only adds evidence.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import comb, pi, sqrt
from statistics import NormalDist

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option, ReadOption, one_of
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.counts.reports import DAILY, WEEKLY, TableCounts
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.headers import letters, mapped
from ohmori_xl.reading.tables.units import Dimension, unit_named

_TOTALS = Option("cumulative", True, "Running totals")
_NEW = Option("cumulative", False, "New counts")

_FEWEST_DAYS = 21  # whose smoothness can be judged
_STRETCH = 8  # days
_FEWEST_MATCHES = 5  # that show a relation between columns
_MOST_TOTALS = 12  # among which a stock's parts are looked for
_LARGEST_COUNT = 1e15
_WINDOWS = (7, 14, 28)


class _Shape:
    """Measures of a series with no gaps. The limits were set on real series: `benchmarks/meaning.py` tries them."""

    def __init__(self, values: Floats) -> None:
        self.values = np.maximum(values, 0)
        self.scaled = 2 * np.sqrt(self.values + 3 / 8)  # Anscombe's transform: counting noise has an SD of 1
        self.steps = np.diff(values)
        self.falls, self.rises = int((self.steps < 0).sum()), int((self.steps > 0).sum())

    def falls_at_most(self, share: float) -> bool:
        return len(self.steps) >= 4 and self.rises > 0 and self.falls <= share * (self.falls + self.rises)

    def takes_back(self, share: float) -> bool:
        """Whether its falls undo this share of its rises."""
        return bool(-self.steps[self.steps < 0].sum() >= share * self.steps[self.steps > 0].sum())

    @cached_property
    def hardly_falls(self) -> bool:
        falls_once = self.falls == 1 and self.rises >= 8 and self.steps[-1] >= 0
        return bool(self.falls_at_most(0.03) or falls_once or self._has_only_revisions())

    def _has_only_revisions(self) -> bool:
        """It dips and rises again, by less than new counts with that trend and that much noise would."""
        directions = np.sign(self.steps[self.steps != 0])
        recoveries = int((np.diff(directions) > 0).sum())
        if len(self.steps) < 8 or recoveries < 2 or self.takes_back(0.2):
            return False
        before, later = self.values[:-2], np.maximum(self.values[1:-1], self.values[2:])
        if ((before >= 10) & (later < before / 2)).any():  # no revision takes half of a total away
            return False
        steps = np.diff(self.scaled)
        trend = np.convolve(np.pad(steps, 3, "reflect"), np.ones(7) / 7, "valid")
        if -steps[steps < 0].sum() < 0.4 * sum(map(_expected_fall, trend)):
            return True
        highest = np.maximum.accumulate(self.values)
        return bool(self.noise > 1.5 and (highest - self.values).sum() < 0.015 * highest.sum())

    @property
    def falls_freely(self) -> bool:
        return self.falls >= 7 and not self.falls_at_most(0.35) and self.takes_back(0.6)

    @cached_property
    def noise(self) -> float:
        """As a multiple of counting noise."""
        return _noise(self.scaled, lag=1)

    @cached_property
    def is_smooth(self) -> bool:
        """More than reported counts are: on average, or on most days, since a backlog makes a step in a sum too."""
        if len(self.values) < _FEWEST_DAYS:
            return False
        bends = np.abs(np.diff(self.values, 2))
        mostly = np.median(self.values) >= 20 and np.median(bends / np.maximum(self.values[1:-1], 1)) < 0.05
        return bool(mostly or bends.mean() < 0.07 * max(self.values.mean(), 1))

    def carries_over(self, *, is_called_cases: bool) -> bool:
        """Whether each day seems to hold most of the day before."""
        if not (self.is_smooth and self._is_observed()) or (is_called_cases and self._has_a_noiseless_stretch()):
            return False
        lasting = _noise(self.scaled, lag=3) / self.noise  # 1 for new counts
        if self.noise < 0.55:  # less than counting alone would give
            turns_slowly = np.abs(np.diff(self.scaled, 2)).mean() < np.abs(np.diff(self.scaled)).mean()
            is_like_a_sum = self.noise > 0.15 and lasting > 1.3  # sums of 7 and 14 days have 0.29 and 0.2
            return bool(turns_slowly and (is_like_a_sum or not is_called_cases))
        return lasting > (1.9 if self.noise < 1.4 else 1.3)

    def _has_a_noiseless_stretch(self) -> bool:
        """A simulation's first cases echo for some weeks, which looks like noise. But its curve then settles."""
        noise = _noise_by_day(self.scaled)  # about 0.2 even in a sum of 14 days
        moves = self.steps[2:-2] != 0
        stretches = (slice(first, first + _STRETCH) for first in range(len(noise) - _STRETCH + 1))
        return any(noise[each].mean() < 0.04 and moves[each].all() for each in stretches)

    def _is_observed(self) -> bool:
        """Fractions come from an average or a model, as does a curve with no more noise than rounding gives."""
        if (self.values % 1).any() or self.values.max() > _LARGEST_COUNT:
            return False
        rounded_to = np.gcd.reduce(self.values.astype(np.int64))
        noise = np.percentile(_noise_by_day(self.values), 75)
        return bool(noise > 0.7 * rounded_to)


def _noise(values: Floats, lag: int) -> float:
    """The SD of independent noise that would give these third differences, in which a trend hardly shows."""
    for _ in range(3):
        values = values[lag:] - values[:-lag]
    return float(np.abs(values).mean() * sqrt(pi / 2 / comb(6, 3)))


def _noise_by_day(values: Floats) -> Floats:
    """Fifth differences, in which not even a steep curve shows, scaled to the noise that would give them."""
    return np.abs(np.diff(values, 5)) / sqrt(comb(10, 5))


def _expected_fall(trend: float) -> float:
    """The mean of a step's downward part, when counting noise is added to both its ends."""
    noise = NormalDist(sigma=sqrt(2))
    return noise.variance * noise.pdf(trend) - trend * noise.cdf(-trend)


def _agree(one: Floats, other: Floats) -> bool:
    telling = ~np.isnan(one + other) & ((one != 0) | (other != 0))
    are_equal = np.abs(one - other)[telling] < 0.5
    return len(np.unique(one[telling][are_equal])) >= _FEWEST_MATCHES and bool(are_equal.mean() >= 0.8)


def is_total_of(total: Floats, new: Floats) -> bool:
    return _agree(np.diff(total), new[1:])


def _is_rolling_sum_of(sums: Floats, new: Floats, days: int) -> bool:
    """Over the days up to each, or around it."""
    if len(new) <= days:
        return False
    rolled = np.convolve(new, np.ones(days), "valid")
    return any(_agree(sums[first : first + len(rolled)], rolled) for first in (days - 1, days // 2))


@dataclass
class Evidence:
    """One series, with a report a day at most, and what stands around it."""

    series: TableCounts
    neighbours: Mapping[str, Floats]  # the other columns of numbers, on the same rows
    titles: str  # of the sheet and the table

    @cached_property
    def shape(self) -> _Shape:
        return _Shape(self.series.known().values)

    @property
    def header(self) -> str:
        return self.series.header.replace("_", " ")

    @cached_property
    def has_its_total_beside_it(self) -> bool:
        return any(is_total_of(other, self.series.values) for other in self.neighbours.values())

    def column_it_sums(self) -> tuple[str, int] | None:
        """With the number of days."""
        pairs = ((name, days) for name in self.neighbours for days in _WINDOWS)
        values = self.series.values
        return next((pair for pair in pairs if _is_rolling_sum_of(values, self.neighbours[pair[0]], pair[1])), None)

    def total_it_remains_of(self) -> str | None:
        """People who are still ill are all cases so far, less the recovered and the dead."""
        totals = [name for name, other in self.neighbours.items() if _Shape(other[~np.isnan(other)]).hardly_falls]
        for name in totals[:_MOST_TOTALS]:
            others = [self.neighbours[other] for other in totals[:_MOST_TOTALS] if other != name]
            for gone in (*combinations(others, 1), *combinations(others, 2)):
                if _agree(self.series.values, self.neighbours[name] - np.nan_to_num(gone).sum(axis=0)):
                    return name
        return None


def require_no_stock(evidence: Evidence, options: ReadOptions, *, is_chosen: bool) -> None:
    """Ask if it may count the people who are ill on each day. `is_chosen` says that the user named the column."""
    if options.step:
        return
    total = evidence.total_it_remains_of() if not evidence.shape.hardly_falls else None
    is_named_so = words.STOCK.search(evidence.header) and not evidence.has_its_total_beside_it
    if total or (is_named_so and (evidence.shape.is_smooth or not is_chosen)):
        what = f"{evidence.series.name} seems to count people who are still ill, and not new cases. "
        remedy = Message("Give ", Option("column", total)) if total else "Use a column of new cases"
        raise InputError(
            Message(what, remedy, ". If they are new after all, give ", _as_it_stands(evidence.series), ".")
        )


def require_known_total(evidence: Evidence, options: ReadOptions) -> None:
    """Ask whether it is a running total, if it may be one."""
    series, shape = evidence.series, evidence.shape
    if options.cumulative and shape.falls_freely:
        what = (
            f"{series.name} falls about as often as it rises, so it is no running total. If its counts are new, give "
        )
        raise InputError(Message(what, _NEW, "."))
    if options.cumulative is not None:
        return
    if words.RUNNING_TOTAL.search(evidence.header) and not shape.hardly_falls:
        why = "is named like one"
    elif shape.hardly_falls or (words.TOTAL.search(evidence.header) and shape.falls_at_most(0.2)):
        why = "hardly ever falls"
    else:
        return
    if not evidence.has_its_total_beside_it:
        seems_new = shape.falls_freely or words.NEW.search(evidence.header)
        answers = [_TOTALS, _NEW.likely() if seems_new else _NEW]
        raise InputError(Message(f"{series.name} {why}, so it may be a running total. Give ", one_of(answers), "."))


def require_new_counts(evidence: Evidence, reports: TableCounts, options: ReadOptions) -> None:
    """Ask if it may be a rolling sum, or the like. `reports` are those of all the series that are added up."""
    if options.cumulative or options.step:
        return
    spacing = _spacing(reports)
    if reports.times.ends is None and not reports.times.are_weeks:
        _question_header(evidence, spacing, options)
    if options.cumulative is not None or _has_unit_of_time(reports.header, options):
        return
    if spacing == 1 and not evidence.has_its_total_beside_it:
        _question_numbers(evidence)


def _has_unit_of_time(header: str, options: ReadOptions) -> bool:
    unit = unit_named(mapped(header, options.unit) or "")
    return unit is not None and Dimension.PER_TIME in unit.scaled_by


def _question_header(evidence: Evidence, spacing: float, options: ReadOptions) -> None:
    """It may name a span of days that is longer than the step from one date to the next."""
    series, header = evidence.series, evidence.header
    if words.DAILY.search(header):
        return
    says_month = words.A_MONTH.search(header) and not words.CASE_DEFINITION.search(header)
    if spacing < 14 and (words.TWO_WEEKS.search(header) or says_month):
        what = f"{series.name} may be totals of weeks that overlap. Choose a column of new cases, or give "
        raise InputError(Message(what, _as_it_stands(series), "."))
    says_week = words.SEVEN_DAYS.search(header) or words.ROLLING_SUM.search(header)
    if spacing < 6 and says_week and not mapped(series.header, options.unit):
        what = f"there is a count for most days, but {series.name} may be a total of 7 days. Give "
        raise InputError(Message(what, one_of([_per_week(series), DAILY]), "."))


def _question_numbers(evidence: Evidence) -> None:
    series, shape, header = evidence.series, evidence.shape, evidence.header
    if summed := evidence.column_it_sums():
        what = f"{series.name} is the sum of {summed[1]} days of '{summed[0]}', so each case is in it several times."
        raise InputError(Message(what, " Give ", Option("column", summed[0]), "."))
    if words.DAILY.search(header) or words.NEW.search(header):
        return
    is_titled_so = words.SEVEN_DAYS.search(evidence.titles) and not words.DAILY.search(evidence.titles)
    is_called_cases = bool(words.PLAIN_CASES.fullmatch(letters(header)))
    if (is_titled_so and shape.is_smooth) or shape.carries_over(is_called_cases=is_called_cases):
        speaks_of_7 = bool(is_titled_so) or "7" in header  # the numbers do not tell a rolling sum from a stock
        raise InputError(
            Message(
                f"{series.name} changes too smoothly for new cases. If each count is a total of 7 days, give ",
                replace(_per_week(series), is_likely=speaks_of_7),
                ". If they are new cases or their average, give ",
                _NEW.unlikely(),
                ". If they are people who are still ill, use a column of new cases instead.",
            )
        )


def _per_week(series: TableCounts) -> ReadOption:
    return ReadOption("unit", {series.header: "per week"}, "Each is the total of the last 7 days")


def _as_it_stands(series: TableCounts) -> ReadOption:
    return (WEEKLY if _spacing(series) == 7 else DAILY).unlikely()


def _spacing(series: TableCounts) -> float:
    """The usual number of days from one report to the next."""
    gaps = np.diff(series.known().times.days)
    return float(np.median(gaps)) if len(gaps) else np.inf
