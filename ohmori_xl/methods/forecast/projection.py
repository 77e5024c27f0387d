"""One forecast, from the counts up to some day. After them Re is damped toward 1, and may wander as it has done."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import number
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.forecast.calibration import RUN_IN, SPREADING_DAYS, USUAL_MOVE, Calibration, calibrate
from ohmori_xl.methods.forecast.scenario import following, re_of
from ohmori_xl.methods.forecast.seasons import Seasons, seasons_in
from ohmori_xl.methods.incomplete import Completed, completed
from ohmori_xl.methods.observation import WEEK, Reports, silent_days, with_weekdays
from ohmori_xl.models.ohmori import MODEL
from ohmori_xl.reading.counts.series import Counts

_DAMPING = 0.05  # the share of the logarithm of Re that is lost each day
_DAMPING_OF_GROWTH = 0.3  # more for each unit of that logarithm, since people react soonest to the steepest waves
_GIVEN_TO_SEASONS = 0.2  # the share of it that is dropped at once, where earlier years are a guide
_DRAWS = 4_000
_DAMPING_SPREAD = 0.8  # of the logarithm of a path's own pace of damping
_WANDERING = 0.9  # of Re in the future, as a share of its past moves
_TAIL = 3  # Student's degrees of freedom
_WIDEST_NOISE = 2.5  # on the logarithm of a day's count
_STRAY_CASES = 0.1  # a day, from elsewhere
_TRUST_IN_USUAL = 4  # as much as in this many of the counts' own moves
_HABIT_KEPT = 0.6  # of a day's weight in judging which days are silent, after a week

COUNTED = "PI"
LEAD = RUN_IN + SPREADING_DAYS  # days of the model before the first report
_MOST_INFECTED = 0.8  # of the population. Near all of it, no infection rate keeps the model's curve up

# Those that the COVID-19 forecast hubs ask for.
QUANTILES = (0.01, 0.025, *(round(0.05 * step, 2) for step in range(1, 20)), 0.975, 0.99)
_CALIBRATED_DAYS = 8 * WEEK
_CONTEXT = 4 * WEEK  # before those days, in which to see how zeros are used
_FEWEST_DAYS, _FEWEST_REPORTS = 10, 3
_ERRATIC = 0.2  # a dispersion, at which counts scatter by almost half their size
_SHORTER_SPANS = (4 * WEEK, 3 * WEEK, 2 * WEEK)
_FEWEST_TO_SETTLE = 5  # cases in a report. Fewer cannot show that they scatter little


def _damped(log_re: Floats, pace: Floats | float = 1.0) -> Floats:
    """The logarithm of Re a day later."""
    return log_re / (1 + pace * (_DAMPING + _DAMPING_OF_GROWTH * np.maximum(log_re, 0)))


def _central_course(calibration: Calibration, seasons: Seasons | None, days: int) -> Floats:
    """Re on each day after the last report, before any fall in the susceptible."""
    log_re, variance = calibration.knots[-1], calibration.covariance[1, 1]
    log_re *= log_re**2 / (log_re**2 + variance)  # a trend that may be noise counts for less
    if seasons:
        log_re *= 1 - _GIVEN_TO_SEASONS * seasons.weight
    infected = list(calibration.infected[-SPREADING_DAYS:])
    for _ in range(days):
        log_re = _damped(log_re)
        infected.append(np.exp(log_re) * np.mean(infected[-SPREADING_DAYS:]))
    curve = np.array(infected)
    if seasons:
        curve[SPREADING_DAYS:] = seasons.pulled(curve[SPREADING_DAYS:])
    return re_of(curve)[-days:]


def _drawn_trends(calibration: Calibration, centre: Floats, susceptible: float, random: np.random.Generator) -> Floats:
    """Possible numbers of new cases, by day and draw. Each day's median is `centre`, the model's own curve."""
    moves = np.append(np.diff(calibration.knots), np.full(_TRUST_IN_USUAL, USUAL_MOVE))
    daily_move = _WANDERING * np.sqrt(np.mean(moves**2) / WEEK)
    boldness = np.sqrt(_TAIL / random.chisquare(_TAIL, _DRAWS))
    pace = random.lognormal(0, _DAMPING_SPREAD, _DRAWS)
    level_error, re_error = random.multivariate_normal([0, 0], calibration.covariance, _DRAWS, check_valid="ignore").T

    log_re = calibration.knots[-1] + re_error
    infected = list(np.outer(calibration.infected[-SPREADING_DAYS:], np.exp(np.clip(level_error, -3, 3))))
    left = np.full(_DRAWS, susceptible)
    for _ in centre:
        log_re = _damped(log_re + daily_move * boldness * random.standard_normal(_DRAWS), pace)
        contact = (left / susceptible) ** 3  # as in the model, where RM enters cr twice and AP_night once
        infected.append(np.minimum(np.exp(log_re) * contact * np.mean(infected[-SPREADING_DAYS:], axis=0), left / 2))
        left = left - infected[-1]
    trends = np.array(infected[SPREADING_DAYS:])
    return np.asarray(trends * (centre / np.median(trends, axis=1))[:, np.newaxis])


def _drawn_counts(means: Floats, dispersion: float, random: np.random.Generator) -> Floats:
    """With the scatter of past counts, and the heavy tails that holidays give it. Even none may become a few."""
    means = means + random.gamma(0.5, 2 * _STRAY_CASES, means.shape[1])
    noise = np.sqrt(np.log1p(dispersion)) * random.standard_t(_TAIL, means.shape)
    return np.asarray(random.poisson(means * np.exp(np.clip(noise, -_WIDEST_NOISE, _WIDEST_NOISE))), dtype=float)


def _held_back(counts: Floats, reports: Reports, random: np.random.Generator) -> Floats:
    """With days as often silent as they lately were, and their cases in the next report.

    `counts` has a row for each day after the reports.
    """
    if not reports.silent:
        return counts
    chances = _chances_of_silence(reports)
    reported, waiting = np.zeros_like(counts), np.zeros(counts.shape[1])
    for place, day in enumerate(range(reports.stop, reports.stop + len(counts))):
        chance = 1 if day in reports.silent else chances[day % WEEK]
        waiting = waiting + counts[place]
        reported[place] = np.where(random.random(len(waiting)) < chance, 0, waiting)
        waiting -= reported[place]
    return reported


def _chances_of_silence(reports: Reports) -> Floats:
    """By weekday. Two weeks of a new habit outweigh the old one, and one holiday does not."""
    days = np.union1d(reports.days, reports.silent)
    weights = _HABIT_KEPT ** ((days[-1] - days) // WEEK)
    silent = np.bincount(days % WEEK, weights * np.isin(days, reports.silent), WEEK)
    chances = silent / np.maximum(np.bincount(days % WEEK, weights, WEEK), 1e-9)
    exceptions = np.minimum(chances, 1 - chances).mean() / 2  # the next holiday may fall on any weekday
    return np.asarray(np.clip(chances, exceptions, 1 - exceptions))


@dataclass(frozen=True, eq=False)
class Outlook:
    completion: Completed  # the counts, without their incomplete days
    first: int  # the day, counted from 0 as the counts are, on which `reports` begin
    reports: Reports  # those that it was calibrated to
    is_shortened: bool  # they begin later than usual, since earlier ones were erratic
    calibration: Calibration
    seasons: Seasons | None
    scenario: Scenario  # which begins LEAD days before them
    curve: Floats  # the model's cases, from `first` to the end of the forecast
    draws: Floats  # possible reports, by forecast day and draw

    @property
    def days(self) -> int:
        return len(self.draws)

    @property
    def days_of_model(self) -> int:
        """Before the forecast begins."""
        return LEAD + len(self.completion.counts.values) - self.first

    @cached_property
    def quantiles(self) -> Floats:
        """By forecast day and quantile."""
        return quantiles_of(self.draws)

    @cached_property
    def weekly_quantiles(self) -> Floats:
        """Of the total of each whole week, by week and quantile."""
        return quantiles_of(weekly_totals(self.draws))


def weekly_totals(daily: Floats) -> Floats:
    """Of values with a row a day. Days after the last whole week are left out."""
    weeks = len(daily) // WEEK
    return np.asarray(daily[: weeks * WEEK].reshape(weeks, WEEK, *daily.shape[1:]).sum(axis=1))


def quantiles_of(draws: Floats) -> Floats:
    """Of each row."""
    places = (np.array(QUANTILES) * draws.shape[1]).astype(int)
    return np.sort(draws, axis=1)[:, places]


def _recent(reports: Reports, today: int, days: int = _CALIBRATED_DAYS) -> tuple[int, Reports]:
    """The first day of the reports that reach into the last `days`, and those reports, counted from it."""
    span = _CALIBRATED_DAYS + _CONTEXT
    joined = reports.within(today - span, today).with_silences_joined()
    first = next((each.first for each in joined.periods if each.stop > span - days), span - days)
    return today - span + first, joined.within(first, span)


def _can_be_calibrated(reports: Reports) -> bool:
    return len(reports.periods) >= _FEWEST_REPORTS and len(reports.days) >= _FEWEST_DAYS


def _calibrated(known: Reports, today: int) -> tuple[int, Reports, Calibration]:
    """To the recent reports, with their first day.

    Counts that were erratic and then settled were reported in two ways. The earlier ones would hide the present trend.
    """
    first, reports = _recent(known, today)
    if not _can_be_calibrated(reports):
        raise InputError(
            f"there are too few counts to forecast from. The last {_CALIBRATED_DAYS} days must hold at least "
            f"{_FEWEST_DAYS} days with complete counts, or {_FEWEST_REPORTS} weekly totals."
        )
    whole = calibrate(reports)
    if whole.dispersion > _ERRATIC:
        for days in _SHORTER_SPANS:
            later_first, later = _recent(known, today, days)
            if _can_be_calibrated(later) and later.totals.mean() >= _FEWEST_TO_SETTLE:
                settled = calibrate(later)
                if settled.dispersion < min(_ERRATIC, whole.dispersion / 2):
                    return later_first, later, settled
    return first, reports, whole


def outlook_of(counts: Counts, population: float, days: int, seed: int, incomplete: int | None = None) -> Outlook:
    """The forecast of the days after the counts."""
    completion = _completed(counts, incomplete)
    known, today = Reports(completion.counts.periods()), len(counts.values)
    first, reports, calibration = _calibrated(known, today)
    calibration = allowing_for(completion, calibration)
    _check_population(calibration, population)

    unreported = today + days - (first + reports.stop)
    seasons = seasons_in(known.within(0, first + reports.stop), unreported)
    base = Scenario.default(MODEL).changed({Target("TN1"): population})
    scenario = following(base, calibration.infected, _central_course(calibration, seasons, unreported))
    curve = evaluate(scenario, [COUNTED])[COUNTED][LEAD:]

    random = np.random.default_rng(seed)
    susceptible = population - calibration.infected.sum()
    trends = _drawn_trends(calibration, curve[-unreported:], susceptible, random)
    means = with_weekdays(trends, np.roll(calibration.weekdays, -reports.stop))
    draws = _held_back(_drawn_counts(means, calibration.dispersion, random), reports, random)[-days:]
    is_shortened = first > _recent(known, today)[0]
    return Outlook(completion, first, reports, is_shortened, calibration, seasons, scenario, curve, draws)


def _completed(counts: Counts, incomplete: int | None) -> Completed:
    """Reports that stop at once are awaited, not incomplete: their cases will be counted on the day that they come."""
    found = completed(counts, incomplete)
    is_sudden_stop = found.left_out and set(found.left_out) <= set(silent_days(counts.periods()))
    return completed(counts, 0) if is_sudden_stop and incomplete is None and not counts.editions else found


def allowing_for(completion: Completed, calibration: Calibration) -> Calibration:
    """An error in the correction of the last week is one in the level, and half as much in Re."""
    last_week = np.flatnonzero(~np.isnan(completion.counts.values))[-WEEK:]
    error = completion.errors[last_week].sum() / max(completion.counts.values[last_week].sum(), 1)
    effects = error * np.array([1, 0.5])
    return replace(calibration, covariance=calibration.covariance + np.outer(effects, effects))


def _check_population(calibration: Calibration, population: float) -> None:
    if (needed := calibration.infected.sum()) > _MOST_INFECTED * population:
        raise InputError(
            Message(
                f"a population of {number(population)} is too small: the model needs {needed:,.0f} infected "
                "to follow the recent counts. Give the number of people whom the counts are from, with ",
                Option("population"),
                ".",
            )
        )
