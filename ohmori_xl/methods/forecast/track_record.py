"""The forecasts that would have been made in a file's recent weeks, scored against repeating the last week's mean."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.progress import Progress
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.forecast.projection import QUANTILES, outlook_of, weekly_totals
from ohmori_xl.methods.observation import WEEK
from ohmori_xl.reading.counts.series import Counts

MEDIAN = QUANTILES.index(0.5)
HALF_BAND = [QUANTILES.index(0.25), QUANTILES.index(0.75)]
WIDE_BAND = [QUANTILES.index(0.025), QUANTILES.index(0.975)]

_TRIALS, _LONGEST_TRIAL = 8, 4 * WEEK


@dataclass(frozen=True)
class Score:
    """Means over some counts."""

    error: float  # absolute, of the median
    interval_score: float  # weighted, as in Bracher et al. (2021)
    in_half_band: float
    in_wide_band: float


def score(quantiles: Floats, seen: Floats) -> Score:
    """`quantiles` has a row for each count that was seen."""
    above = seen[:, np.newaxis] - quantiles
    levels = np.array(QUANTILES)

    def share_within(band: Sequence[int]) -> float:
        low, high = quantiles[:, band].T
        return float(np.mean((low <= seen) & (seen <= high)))

    return Score(
        error=float(np.abs(above[:, MEDIAN]).mean()),
        interval_score=float(2 * np.maximum(levels * above, (levels - 1) * above).mean()),
        in_half_band=share_within(HALF_BAND),
        in_wide_band=share_within(WIDE_BAND),
    )


def baseline(daily: Floats) -> float:
    """The mean of the last seven days whose counts are known."""
    return float(daily[~np.isnan(daily)][-WEEK:].mean())


@dataclass(frozen=True)
class PastForecast:
    """Each array has a row for each later count that is known: a day's, or a week's if the file is weekly."""

    today: int  # the first day that was held back, counted from 0
    seen: Floats
    quantiles: Floats
    baseline: Floats

    @property
    def median(self) -> Floats:
        return self.quantiles[:, MEDIAN]

    @property
    def score(self) -> Score:
        return score(self.quantiles, self.seen)

    @property
    def baseline_error(self) -> float:
        return float(np.abs(self.baseline - self.seen).mean())


@dataclass(frozen=True)
class TrackRecord:
    trials: Sequence[PastForecast]  # at least one, the earliest first
    days: int  # that each looked ahead

    @property
    def score(self) -> Score:
        return score(np.vstack([t.quantiles for t in self.trials]), np.concatenate([t.seen for t in self.trials]))

    @property
    def baseline_error(self) -> float:
        sizes = [len(each.seen) for each in self.trials]
        return float(np.average([each.baseline_error for each in self.trials], weights=sizes))

    def summary(self) -> dict[str, float]:
        scores = asdict(self.score) | {"baseline_error": self.baseline_error}
        return {"trials": len(self.trials), "days": self.days, **scores}


def track_record(counts: Counts, population: float, days: int, seed: int, progress: Progress) -> TrackRecord | None:
    """None if the counts are too few to hold any back."""
    weeks = -(-min(days, _LONGEST_TRIAL) // WEEK)
    ahead = weeks * WEEK if counts.step == WEEK else min(days, _LONGEST_TRIAL)
    todays = range(len(counts.values) - weeks * WEEK, 0, -WEEK)[:_TRIALS]
    trials = []
    for done, today in enumerate(reversed(todays)):
        progress(done, len(todays))
        if trial := _trial(counts, today, population, ahead, seed):
            trials.append(trial)
    return TrackRecord(trials, ahead) if trials else None


def _trial(counts: Counts, today: int, population: float, days: int, seed: int) -> PastForecast | None:
    earlier = counts.cut(slice(0, today))
    if np.isnan(earlier.values).all():
        return None
    try:
        outlook = outlook_of(earlier, population, days, seed, incomplete=0)
    except InputError:  # there were too few counts, or an earlier wave was too large for the population
        return None
    seen, quantiles = counts.values[today : today + days], outlook.quantiles
    level = np.full(days, baseline(earlier.values))
    if counts.step == WEEK:
        seen, quantiles, level = weekly_totals(seen), outlook.weekly_quantiles, weekly_totals(level)
    is_known = seen >= 0
    return PastForecast(today, seen[is_known], quantiles[is_known], level[is_known]) if is_known.any() else None
