"""What earlier years say of the coming weeks, for a disease that returns each year.

The counts themselves must show that it does: their last year must have followed the years before.
"""

from dataclasses import dataclass

import numpy as np

from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.observation import WEEK, Reports

_YEAR = 52 * WEEK
_MOST_YEARS = 5
_LEAST_OVERLAP = 17 * WEEK  # of the last year with the one before
_WIDTH = 14  # days: the standard deviation of the smoothing, since seasons come some weeks early or late
_STRAY_CASES = 0.3  # a day, which keep the logarithms of small counts steady
_LEAST_SWING = 0.1  # of the logarithms. Level counts have no seasons
_NO_LIKENESS, _FULL_LIKENESS = 0.3, 0.6  # correlations
_WIDEST_SCALE = 2.0  # on logarithms. Years that differ more in size show a new disease spreading, not its seasons
_PULL_DAYS = 30  # in which most of the gap to the usual course is closed
_WIDEST_GAP = 1.5  # on logarithms. A year that is further off than this is no nearer to turning


@dataclass(frozen=True)
class Seasons:
    usual: Floats  # the logarithm of the usual cases, on each day after the reports
    weight: float  # from 0 to 1

    def pulled(self, curve: Floats) -> Floats:
        """A curve of the days after the reports, moved toward the usual one. Later days move more."""
        gaps = np.clip(self.usual[: len(curve)] - np.log(curve + _STRAY_CASES), -_WIDEST_GAP, _WIDEST_GAP)
        pull = 1 - np.exp(-np.arange(1, len(curve) + 1) / _PULL_DAYS)
        return np.asarray(curve * np.exp(self.weight * pull * gaps))


def seasons_in(reports: Reports, days: int) -> Seasons | None:
    """For so many days after the reports. None unless they span over a year, and the years are alike."""
    first, stop = reports.periods[0].first, reports.stop
    if stop - first < _YEAR + _LEAST_OVERLAP or days > _YEAR:
        return None
    daily = np.full(stop, np.nan)
    daily[reports.days] = reports.by_day(reports.totals / reports.lengths)
    seen = np.log(_smoothed(daily, WEEK / 2) + _STRAY_CASES)
    usual = _mean_of_earlier_years(_smoothed(seen, _WIDTH), stop + days)

    last_year = np.arange(stop - _YEAR, stop)
    compared = last_year[~np.isnan(seen[last_year] + usual[last_year])]
    if len(compared) < _LEAST_OVERLAP or np.isnan(usual[stop:]).any():
        return None
    if min(seen[compared].std(), usual[compared].std()) < _LEAST_SWING:
        return None
    likeness = np.corrcoef(seen[compared], usual[compared])[0, 1]
    weight = float(np.interp(likeness, [_NO_LIKENESS, _FULL_LIKENESS], [0, 1]))
    scale = np.mean(seen[compared] - usual[compared])  # reporting may have grown or shrunk over the years
    return Seasons(usual[stop:] + scale, weight) if weight and abs(scale) < _WIDEST_SCALE else None


def _smoothed(daily: Floats, width: float) -> Floats:
    """With a Gaussian window. NaN where it holds few known days."""
    window = np.exp(-((np.arange(-3 * width, 3 * width + 0.5) / width) ** 2) / 2)
    total, known = (np.convolve(each, window, "same") for each in (np.nan_to_num(daily), ~np.isnan(daily)))
    return np.where(known > window.sum() / 4, total / np.maximum(known, 1e-9), np.nan)


def _mean_of_earlier_years(daily: Floats, days: int) -> Floats:
    """On each of so many days, of the same day in the years before it."""
    years = np.full((_MOST_YEARS, days), np.nan)
    for back, row in enumerate(years, 1):
        moved = row[back * _YEAR : back * _YEAR + len(daily)]
        moved[:] = daily[: len(moved)]
    known = np.count_nonzero(~np.isnan(years), axis=0)
    return np.where(known > 0, np.nansum(years, axis=0) / np.maximum(known, 1), np.nan)
