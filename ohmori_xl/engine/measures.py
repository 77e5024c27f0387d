"""Summary figures, gathered a stretch of days at a time so that a sweep need not keep its daily results."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine.definition import Measure
from ohmori_xl.engine.values import Floats


class BlockSummary(NamedTuple):
    figures: dict[str, Floats]
    alert_days: dict[str, Floats]  # NaN where the alert never applies
    cut_off: NDArray[np.bool_]


class Gauge:
    """Follows one measure of one expression for a block of scenarios. NaN stands for "there is none"."""

    def __init__(self, measure: Measure, scenarios: int, share: float = 0.0) -> None:
        self._measure = measure
        self._share = share
        self._value = np.full(scenarios, np.nan)
        self._peak = np.full(scenarios, -np.inf)
        self._kept: list[Floats] = []
        self._days = 0

    def add(self, stretch: NDArray[Any]) -> None:
        """Take the next days: a row for each day, and a column for each scenario."""
        first_day = self._days + 1
        self._days += len(stretch)
        match self._measure:
            case Measure.FINAL:
                self._value = stretch[-1].astype(float)
            case Measure.PEAK:
                self._value = np.fmax(self._value, stretch.max(axis=0))
            case Measure.PEAK_DAY:
                self._follow_peak(stretch, first_day)
            case Measure.FIRST_DAY:
                if stretch.any():
                    new = np.flatnonzero(stretch.any(axis=0) & np.isnan(self._value))
                    self._value[new] = first_day + stretch[:, new].argmax(axis=0)
            case Measure.END_DAY:
                still = stretch[-1].astype(bool)
                ended = np.flatnonzero(stretch.any(axis=0) & ~still)
                self._value[ended] = self._days + 1 - stretch[::-1, ended].argmax(axis=0)
                self._value[still] = self._days + 1
            case Measure.DAYS_NEAR_PEAK:
                self._kept.append(stretch.copy())  # which days count is known only once the peak is

    def _follow_peak(self, stretch: Floats, first_day: int) -> None:
        earlier = np.maximum(self._peak, stretch[:-1].max(axis=0, initial=-np.inf))
        rising = stretch[-1] > earlier  # the common case, which needs no search
        turned = np.flatnonzero((earlier > self._peak) & ~rising)
        self._value[rising] = self._days
        self._value[turned] = first_day + stretch[:, turned].argmax(axis=0)
        self._peak = np.maximum(earlier, stretch[-1])

    def read(self) -> Floats:
        if self._measure is Measure.END_DAY:
            return np.where(self._value > self._days, np.nan, self._value)
        if self._measure is Measure.DAYS_NEAR_PEAK:
            floor = self._share * np.max([stretch.max(axis=0) for stretch in self._kept], axis=0)
            counts: Floats = np.sum([(stretch >= floor).sum(axis=0) for stretch in self._kept], axis=0, dtype=float)
            return counts
        return self._value


def measure_of(measure: Measure, daily: Floats, share: float = 0.0) -> float | None:
    """One measure of one scenario's whole run."""
    gauge = Gauge(measure, 1, share)
    gauge.add(daily[:, np.newaxis])
    value = float(gauge.read()[0])
    return None if np.isnan(value) else value
