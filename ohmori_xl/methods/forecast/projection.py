"""One forecast, from the reports up to some day, and the inputs with which Ohmori's model follows it.

After the last report Re is damped toward 1, and may wander as it has done.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import number, significant
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.values import Floats, Value
from ohmori_xl.methods.forecast.calibration import RUN_IN, SPREADING_DAYS, USUAL_MOVE, Calibration, calibrate
from ohmori_xl.methods.observation import WEEK, Reports, with_weekdays
from ohmori_xl.models.ohmori import MODEL

DAMPING = 0.04  # the share of the logarithm of Re that is lost each day
_DAMPING_OF_GROWTH = 0.3  # more for each unit of that logarithm, since people react soonest to the steepest waves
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
_PFC_DIGITS = 5

# Those that the COVID-19 forecast hubs ask for.
QUANTILES = (0.01, 0.025, *(round(0.05 * step, 2) for step in range(1, 20)), 0.975, 0.99)
CALIBRATED_DAYS = 8 * WEEK
_CONTEXT = 4 * WEEK  # before those days, in which to see how zeros are used
FEWEST_DAYS, FEWEST_REPORTS = 10, 3


def damped(log_re: Floats, pace: Floats | float = 1.0) -> Floats:
    """The logarithm of Re a day later."""
    return log_re / (1 + pace * (DAMPING + _DAMPING_OF_GROWTH * np.maximum(log_re, 0)))


def central_course(calibration: Calibration, days: int) -> Floats:
    """Re on each day after the last report, before any fall in the susceptible."""
    course = [calibration.knots[-1]]
    for _ in range(days):
        course.append(damped(course[-1]))
    return np.exp(course[1:])


def drawn_trends(calibration: Calibration, centre: Floats, susceptible: float, random: np.random.Generator) -> Floats:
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
        log_re = damped(log_re + daily_move * boldness * random.standard_normal(_DRAWS), pace)
        contact = (left / susceptible) ** 3  # as in the model, where RM enters cr twice and AP_night once
        infected.append(np.minimum(np.exp(log_re) * contact * np.mean(infected[-SPREADING_DAYS:], axis=0), left / 2))
        left = left - infected[-1]
    trends = np.array(infected[SPREADING_DAYS:])
    return np.asarray(trends * (centre / np.median(trends, axis=1))[:, np.newaxis])


def drawn_counts(means: Floats, dispersion: float, random: np.random.Generator) -> Floats:
    """With the scatter of past counts, and the heavy tails that holidays give it. Even none may become a few."""
    means = means + random.gamma(0.5, 2 * _STRAY_CASES, means.shape[1])
    noise = np.sqrt(np.log1p(dispersion)) * random.standard_t(_TAIL, means.shape)
    return np.asarray(random.poisson(means * np.exp(np.clip(noise, -_WIDEST_NOISE, _WIDEST_NOISE))), dtype=float)


def held_back(counts: Floats, reports: Reports, random: np.random.Generator) -> Floats:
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


def calibrated_scenario(calibration: Calibration, later_re: Floats, population: float) -> Scenario:
    """It lasts until the infections of `later_re` are reported. There, pfc allows for no further immunity."""
    infected = calibration.infected
    if infected.sum() > _MOST_INFECTED * population:
        raise InputError(
            Message(
                f"a population of {number(population)} is too small: the model needs {infected.sum():,.0f} infected "
                "to follow the recent counts. Give the number of people whom the counts are from, with ",
                Option("population"),
                ".",
            )
        )
    scenario = Scenario.default(MODEL, len(infected) + SPREADING_DAYS + len(later_re))
    scenario.values["TN1"][:] = population
    scenario.values["P1"][:] = significant(infected[0])
    re_for_unit_pfc = _re_along(scenario, infected)
    spreaders = np.convolve(infected, np.ones(SPREADING_DAYS))[: len(infected) - 1]
    past = infected[1:] / spreaders * SPREADING_DAYS / re_for_unit_pfc[:-1]
    pfc = [significant(value, _PFC_DIGITS) for value in (*past, *later_re / re_for_unit_pfc[-1])]
    scenario.values["pfc"][:] = pfc[-1]
    scenario.values["pfc"][: len(pfc)] = pfc
    return scenario


def _re_along(scenario: Scenario, infected: Floats) -> Floats:
    """The scenario's Re on each day, if these were its newly infected."""
    following = np.append(infected[1:], 0)

    def as_calibrated(symbol: str, day: int, value: Value) -> Value:
        return following[day - 1] if symbol == "AP_night" else value

    return evaluate(scenario.lasting(len(infected)), ["Re"], override=as_calibrated)["Re"]


@dataclass(frozen=True, eq=False)
class Outlook:
    first: int  # the day, counted from 0 as the given reports are, on which `reports` begin
    reports: Reports  # those that it was calibrated to
    calibration: Calibration
    scenario: Scenario  # which begins LEAD days before them
    curve: Floats  # the model's cases, from `first` to the end of the forecast
    draws: Floats  # possible reports, by forecast day and draw

    @property
    def days(self) -> int:
        return len(self.draws)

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


def _recent(reports: Reports, today: int) -> tuple[int, Reports]:
    """The first day of the reports that a forecast rests on, and those reports, counted from it."""
    earliest = today - CALIBRATED_DAYS - _CONTEXT
    joined = reports.within(earliest, today).with_silences_joined()
    first = next((each.first for each in joined.periods if each.stop > _CONTEXT), _CONTEXT)
    return earliest + first, joined.within(first, today - earliest)


def are_enough(reports: Reports, today: int) -> bool:
    usable = _recent(reports, today)[1]
    return len(usable.periods) >= FEWEST_REPORTS and len(usable.days) >= FEWEST_DAYS


def look_ahead(known: Reports, today: int, population: float, days: int, seed: int = 0) -> Outlook:
    """The forecast from day `today` on, which is counted from 0 and lies after the known reports."""
    first, reports = _recent(known, today)
    calibration = calibrate(reports)

    unreported = today + days - (first + reports.stop)
    scenario = calibrated_scenario(calibration, central_course(calibration, unreported), population)
    curve = evaluate(scenario, [COUNTED])[COUNTED][LEAD:]

    random = np.random.default_rng(seed)
    susceptible = population - calibration.infected.sum()
    trends = drawn_trends(calibration, curve[-unreported:], susceptible, random)
    means = with_weekdays(trends, np.roll(calibration.weekdays, -reports.stop))
    counts = drawn_counts(means, calibration.dispersion, random)
    return Outlook(first, reports, calibration, scenario, curve, held_back(counts, reports, random)[-days:])
