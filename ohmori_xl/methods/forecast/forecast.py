"""A forecast from counts alone: its track record, the workbook's run, and both in plain words."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.wording import counted, listed, significant
from ohmori_xl.engine.simulation import Run, simulate
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.forecast.projection import (
    CALIBRATED_DAYS,
    FEWEST_DAYS,
    FEWEST_REPORTS,
    LEAD,
    Outlook,
    are_enough,
    quantiles_of,
)
from ohmori_xl.methods.forecast.track_record import (
    HALF_BAND,
    MEDIAN,
    WIDE_BAND,
    TrackRecord,
    baseline,
    outlook_of,
    track_record,
)
from ohmori_xl.methods.observation import WEEK, Reports
from ohmori_xl.reading.counts.series import Counts

_LEVEL_TREND = 0.05  # a week
_STEEP_TREND = 1.0
_FEW_CASES = 5  # a day
_FAR_OUT = 4  # standard deviations
_FAR_AHEAD = 4 * WEEK
_CLEARLY_WORSE = 1.1
_POOR_COVERAGE = 0.75

LONGEST_FORECAST = 13 * WEEK
_DAYS_FOR_POLICIES = 13 * WEEK  # that the run goes on after the counts
_LARGEST_POPULATION = 1e11


def findings(counts: Counts, outlook: Outlook, record: TrackRecord | None) -> list[str]:
    return [_headline(counts, outlook), _trend(counts, outlook), _record(counts, record)]


def _about(people: float) -> str:
    return f"{significant(people, 3):,.0f}"


def _headline(counts: Counts, outlook: Outlook) -> str:
    (total,) = quantiles_of(outlook.draws.sum(axis=0, keepdims=True))
    half, wide = (" to ".join(map(_about, total[band])) for band in (HALF_BAND, WIDE_BAND))
    last = counts.moment(len(counts.values) + outlook.days - 1)
    return (
        f"Expect about {_about(total[MEDIAN])} cases in the {counted(outlook.days, 'day')} to {last}. "
        f"There is an even chance of {half}, and a 95% chance of {wide}."
    )


def _weekly_change(outlook: Outlook) -> float:
    infected = outlook.calibration.infected
    return float((infected[-1] / infected[-2]) ** WEEK - 1)


def _trend(counts: Counts, outlook: Outlook) -> str:
    level, change = baseline(counts.values), _weekly_change(outlook)
    seen = f"The last week had {WEEK * level:,.0f}"
    if level < _FEW_CASES:
        return f"{seen}, which is too few to show a trend with any certainty."
    if abs(change) < _LEVEL_TREND:
        return f"{seen}, and cases are about level."
    direction = "rising" if change > 0 else "falling"
    return f"{seen}, and cases are {direction} by about {abs(change):.0%} a week. The forecast lets that trend fade."


def _record(counts: Counts, record: TrackRecord | None) -> str:
    if record is None:
        return "There are too few counts to hold some back and test the forecast on them."
    ours, theirs = record.score, record.baseline_error
    unit = "a week" if counts.step == WEEK else "a day"
    decimals = 1 if max(ours.error, theirs) < 100 else 0
    return (
        f"Tried {counted(len(record.trials), 'time')} on this file's recent weeks, {counted(record.days, 'day')} "
        f"ahead, it missed by {ours.error:,.{decimals}f} cases {unit} on average. Repeating the last week's mean "
        f"missed by {theirs:,.{decimals}f}. Its 95% band held {ours.in_wide_band:.0%} of the counts."
    )


def doubts(counts: Counts, outlook: Outlook, record: TrackRecord | None) -> list[str]:
    found = counts.cut(slice(outlook.first, len(counts.values))).irregularities("left out", "left out")
    found += _about_the_last_week(counts, outlook)
    if _weekly_change(outlook) > _STEEP_TREND and baseline(counts.values) >= _FEW_CASES:
        found.append("Cases more than double each week. In such waves, counts often leave even the 95% band.")
    if record and record.score.error > _CLEARLY_WORSE * record.baseline_error + 1:
        found.append("In this file's recent weeks, the forecast did worse than repeating the last week's mean.")
    if record and record.score.in_wide_band < _POOR_COVERAGE:
        found.append("In this file's recent weeks, the bands were too narrow.")
    if outlook.days > _FAR_AHEAD:
        found.append("Beyond four weeks, the forecast says little: it knows nothing of new measures or variants.")
    return found


def _about_the_last_week(counts: Counts, outlook: Outlook) -> list[str]:
    found: list[str] = []
    reports = outlook.reports
    if awaited := [day for day in reports.silent if day >= reports.stop]:
        since = counts.moment(outlook.first + awaited[0])
        taken = f"The counts of 0 from {since} on were taken as not yet reported, so the forecast includes their cases."
        found.append(Message(taken, " If those rows are only padding, leave them out with ", Option("last"), "."))
    stops = np.array([each.stop for each in reports.periods])
    residuals = np.where(stops > reports.stop - WEEK, outlook.calibration.residuals, 0)

    def days(chosen: NDArray[np.bool_]) -> str:
        return listed(counts.moment(outlook.first + stop - 1) for stop in stops[chosen])

    if (residuals > _FAR_OUT).any():
        found.append(
            f"Counts far above the curve were given little weight, as a backlog: {days(residuals > _FAR_OUT)}. "
            "If they mark a real surge, the forecast is too low."
        )
    if (residuals < -_FAR_OUT).any():
        found.append(
            Message(
                f"Counts far below the curve were given little weight: {days(residuals < -_FAR_OUT)}. "
                "If the latest days are incomplete, leave them out with ",
                Option("last"),
                ".",
            )
        )
    return found


@dataclass(frozen=True)
class Forecast:
    counts: Counts  # to the day before the forecast
    outlook: Outlook
    record: TrackRecord | None
    run: Run
    sentences: list[str]  # the headline first
    warnings: list[str]

    @property
    def today(self) -> int:
        """The first day of the forecast, counted from 0 as the counts are."""
        return len(self.counts.values)

    def day_of(self, index: int) -> date | int:
        """The date of one of the counts' days, or else its number."""
        return self.counts.start + timedelta(days=index) if self.counts.start else index + 1

    def rows(self, *, weekly: bool) -> tuple[list[date | int], Floats]:
        """Each day of the forecast, or the last day of each whole week, and its quantiles."""
        step = WEEK if weekly else 1
        days = [self.day_of(self.today + ahead) for ahead in range(step - 1, self.outlook.days, step)]
        return days, self.outlook.weekly_quantiles if weekly else self.outlook.quantiles


def forecast(counts: Counts, population: float, days: int, seed: int = 0, progress: Progress = unwatched) -> Forecast:
    _check(population, days)
    counts = _to_last_whole_report(counts)
    outlook = outlook_of(counts, population, days, seed)
    record = track_record(counts, population, days, seed, progress)
    start = counts.start and counts.start + timedelta(days=outlook.first - LEAD)
    length = LEAD + len(counts.values) - outlook.first + _DAYS_FOR_POLICIES
    run = simulate(replace(outlook.scenario, start=start).lasting(length))
    said = findings(counts, outlook, record)
    return Forecast(counts, outlook, record, run, said, doubts(counts, outlook, record))


def _check(population: float, days: int) -> None:
    if not (math.isfinite(population) and 1 <= population <= _LARGEST_POPULATION):
        raise InputError(Message(Option("population"), f" must be a number of people, not {population:g}."))
    if not 1 <= days <= LONGEST_FORECAST:
        raise InputError(Message(Option("days"), f" must be from 1 to {LONGEST_FORECAST}."))


def _to_last_whole_report(counts: Counts) -> Counts:
    """Unknown days at the end, and the part of a week, are left to be forecast."""
    reports = Reports(counts.periods())
    if reports.periods:
        corrections = [day + 1 for day, value in enumerate(counts.values) if value < 0]
        counts = counts.cut(slice(0, max(reports.stop, *corrections, 0)))
    if not are_enough(reports, len(counts.values)):
        raise InputError(
            f"there are too few counts to forecast from. The last {CALIBRATED_DAYS} days must hold at least "
            f"{FEWEST_DAYS} days with counts, or {FEWEST_REPORTS} weekly totals."
        )
    return counts
