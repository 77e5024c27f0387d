"""How counts are observed, for `fit`, `forecast` and `rt`.

A report is a total over one day or several. A file shows a day with no report as 0, like a day with no cases. Reports
rise and fall with the day of the week, and scatter as a negative binomial: variance = mean + dispersion × mean².
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.counts.series import Counts, Period

_LONGEST_SILENCE = 20  # days: two missed weekly reports
_UNLIKELY = 5  # cases expected in a run of zeros, at which chance does not explain it
_LEAST_LAST_REPORT = 10  # after fewer, zeros at the end may be the end of an outbreak

WEEK = 7

LEVEL_WEEK = np.ones(WEEK)  # no pattern. Day d, counted from 0, has the factor at d % 7
_BY_CHANCE = WEEK - 1  # the usual strength of a pattern that is only noise

LEAST_DISPERSION, _MOST_DISPERSION = 1e-7, 50.0
_LEAST_ROBUST_DISPERSION = 1e-5
_CUT_SQUARE, _MEAN_CUT_SQUARE = 4.0, 0.9205  # of a standard normal value


def chosen(counts: Counts, first: date | int | None, last: date | int | None) -> Counts:
    """Earlier days become unknown rather than being cut off, so that every day keeps its number."""
    span = counts.between(first, last)
    values = np.append(np.full(span.start, np.nan), counts.values[span])
    return replace(counts, values=values)


@dataclass(frozen=True)
class _Zeros:
    """Zeros in a row, and the reports around them."""

    days: range
    before: Sequence[Period]  # the last two that are not 0, or as many as there are
    after: Period | None

    @property
    def is_unlikely(self) -> bool:
        """At the lower of the daily rates on its two sides."""
        if len(self.before) < 2:
            return False
        earlier, last = self.before
        rate = last.total / (last.stop - earlier.stop)
        if self.after:
            rate = min(rate, self.after.total / (self.after.stop - self.days.start))
        elif last.total < _LEAST_LAST_REPORT:
            return False
        return rate * len(self.days) >= _UNLIKELY


def silent_days(periods: Sequence[Period]) -> list[int]:
    """Days whose cases come with the next report, as over a weekend or a holiday.

    Where most short runs of zeros are plainly of that kind, so are the rest.
    """
    short = [run for run in _runs(periods) if len(run.days) <= _LONGEST_SILENCE]
    unlikely = [day for run in short if run.is_unlikely for day in run.days]
    every = [day for run in short for day in run.days]
    return every if len(unlikely) > len(every) / 2 else unlikely


def _runs(periods: Sequence[Period]) -> Iterator[_Zeros]:
    reported: list[Period] = []
    zeros: list[Period] = []
    for each in periods:
        if each.total == 0:
            zeros.append(each)
            continue
        if zeros:
            yield _Zeros(range(zeros[0].first, zeros[-1].stop), reported[-2:], each)
        reported.append(each)
        zeros = []
    if zeros:
        yield _Zeros(range(zeros[0].first, zeros[-1].stop), reported[-2:], None)


@dataclass(frozen=True, eq=False)
class Reports:
    periods: Sequence[Period]  # in order, with days counted from 0
    silent: Sequence[int] = ()  # days that had no report of their own, and were joined to the next

    @cached_property
    def totals(self) -> Floats:
        return np.array([each.total for each in self.periods], dtype=float)

    @cached_property
    def lengths(self) -> NDArray[np.intp]:
        return np.array([each.stop - each.first for each in self.periods], dtype=np.intp)

    @cached_property
    def days(self) -> NDArray[np.intp]:
        """Every day that a report covers."""
        return np.array([day for each in self.periods for day in range(each.first, each.stop)], dtype=np.intp)

    @cached_property
    def follows_a_change(self) -> NDArray[np.bool_]:
        """Whether each report covers far more days than any before it. Then cases are often counted in a new way."""
        longest_before = np.maximum.accumulate(np.append(self.lengths[0], self.lengths[:-1]))
        return np.asarray(self.lengths > 2 * longest_before)

    @property
    def stop(self) -> int:
        return self.periods[-1].stop

    @property
    def can_show_weekdays(self) -> bool:
        return bool(np.count_nonzero(self.lengths == 1) >= 2 * WEEK)

    def summed(self, daily: Floats) -> Floats:
        """Values with a row a day, added up to a row a report."""
        return np.add.reduceat(daily[self.days], np.cumsum(self.lengths) - self.lengths)

    def by_day(self, each: Floats) -> Floats:
        """A value a report, repeated for each of `days`."""
        return np.repeat(each, self.lengths)

    def within(self, first: int, stop: int) -> "Reports":
        """Those that lie wholly in these days, which are then counted from `first`."""
        inside = (each for each in self.periods if first <= each.first and each.stop <= stop)
        periods = [Period(each.first - first, each.stop - first, each.total) for each in inside]
        return Reports(periods, [day - first for day in self.silent if first <= day < stop])

    def with_silences_joined(self) -> "Reports":
        """Silent days are part of the report that follows them. Those that none follows are left out."""
        silent = set(silent_days(self.periods))
        joined = []
        for each in self.periods:
            if each.first not in silent:
                first = each.first
                while first - 1 in silent:
                    first -= 1
                joined.append(Period(first, each.stop, each.total))
        return Reports(joined, sorted(silent))


def with_weekdays(daily: Floats, factors: Floats) -> Floats:
    """`daily` has a row a day, from day 0."""
    return np.asarray((daily.T * factors[np.arange(len(daily)) % WEEK]).T)


def improved_factors(
    factors: Floats, reports: Reports, means: Floats, precisions: Floats, least_strength: float = _BY_CHANCE
) -> Floats:
    """From the means that the present factors give, and how much each report is to count: 1 / its relative variance.

    A pattern that chance could explain is shrunk toward none (James and Stein).
    """
    weekdays = reports.days % WEEK
    ratios = reports.by_day(reports.totals / means) * factors[weekdays]
    weights = reports.by_day(precisions / reports.lengths)
    evidence = np.bincount(weekdays, weights, WEEK)
    seen = evidence > 0
    found = np.bincount(weekdays, weights * ratios, WEEK)[seen] / evidence[seen]
    if not found.any():
        return LEVEL_WEEK
    departures = found / found.mean() - 1
    strength = float(evidence[seen] @ departures**2)
    if strength <= least_strength:
        return LEVEL_WEEK
    improved = LEVEL_WEEK.copy()
    improved[seen] += departures * (1 - _BY_CHANCE / strength)
    return improved


def variance(mean: Floats, dispersion: Floats | float) -> Floats:
    return mean + dispersion * mean**2


def deviance_residuals(counts: Floats, mean: Floats, dispersion: Floats | float) -> Floats:
    """Signed roots whose squares sum to the deviance, so that least squares on them is maximum likelihood."""
    size = 1 / dispersion
    deviance = 2 * (xlogy(counts, counts / mean) - (counts + size) * np.log1p((counts - mean) / (mean + size)))
    return np.asarray(np.sign(mean - counts) * np.sqrt(np.maximum(deviance, 0)))


def softened(residuals: Floats, limit: Floats | float) -> Floats:
    """Unchanged up to the limit. Beyond it, their squares grow only as a logarithm."""
    excess = np.maximum((residuals / limit) ** 2, 1)
    return np.asarray(residuals * np.sqrt((1 + np.log(excess)) / excess))


def softened_weights(residuals: Floats, limit: Floats | float) -> Floats:
    """The share of its pull that each residual keeps when softened."""
    return 1 / np.maximum((residuals / limit) ** 2, 1)


def log_likelihood(counts: Floats, mean: Floats, dispersion: Floats | float) -> float:
    size = 1 / np.asarray(dispersion)
    constant = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
    return float(np.sum(constant - size * np.log1p(mean / size) + xlogy(counts, mean / (mean + size))))


def best_dispersion(counts: Floats, mean: Floats, days: NDArray[np.intp]) -> float:
    """Of one day's count, from counts that are each a total over `days`."""
    from scipy.optimize import minimize_scalar  # slow to import, and a forecast needs none

    bounds = (np.log(LEAST_DISPERSION), np.log(_MOST_DISPERSION))
    found = minimize_scalar(lambda log: -log_likelihood(counts, mean, np.exp(log) / days), bounds=bounds)
    return float(np.exp(found.x))


def robust_dispersion(counts: Floats, mean: Floats, days: NDArray[np.intp], freedom: float) -> float:
    """At which the residuals are of the expected size, once any beyond two deviations are cut back (Huber).

    `freedom` is the number of counts, less those that the fit has used up.
    """
    tried = np.geomspace(_LEAST_ROBUST_DISPERSION, _MOST_DISPERSION, 40)
    squares = np.minimum(deviance_residuals(counts, mean, tried[:, np.newaxis] / days) ** 2, _CUT_SQUARE).sum(axis=1)
    return float(np.exp(np.interp(-_MEAN_CUT_SQUARE * freedom, -squares, np.log(tried))))


def draw_counts(mean: Floats, dispersion: float, random: np.random.Generator) -> Floats:
    return np.asarray(random.poisson(np.minimum(random.gamma(1 / dispersion, mean * dispersion), 1e15)), dtype=float)
