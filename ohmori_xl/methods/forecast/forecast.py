"""A forecast from counts alone, with its track record and the run for its workbook."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.engine.fitted_curve import FittedCurve
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run, simulate
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.forecast import wording
from ohmori_xl.methods.forecast.plan import Assumptions, Plan, plan_for
from ohmori_xl.methods.forecast.projection import COUNTED, LEAD, Outlook, outlook_of
from ohmori_xl.methods.forecast.track_record import TrackRecord, track_record
from ohmori_xl.methods.observation import WEEK, Reports
from ohmori_xl.reading.counts.series import Counts

LONGEST_FORECAST = 13 * WEEK  # without a plan, the run goes on for as long
_LARGEST_POPULATION = 1e11


@dataclass(frozen=True)
class Forecast:
    counts: Counts  # to the day before the forecast
    outlook: Outlook
    record: TrackRecord | None
    plan: Plan | None
    run: Run  # of the plan, if there is one
    sentences: list[str]  # the headline first, and the track record last
    warnings: list[str]

    @property
    def today(self) -> int:
        """The first day of the forecast, counted from 0 as the counts are."""
        return len(self.counts.values)

    @property
    def explanations(self) -> list[str]:
        return wording.explanations(self.counts, self.outlook, self.plan)

    def day_of(self, index: int) -> date | int:
        """The date of one of the counts' days, or else its number."""
        return self.counts.start + timedelta(days=index) if self.counts.start else index + 1

    def rows(self, *, weekly: bool) -> tuple[list[date | int], Floats]:
        """Each day of the forecast, or the last day of each whole week, and its quantiles."""
        step = WEEK if weekly else 1
        days = [self.day_of(self.today + ahead) for ahead in range(step - 1, self.outlook.days, step)]
        return days, self.outlook.weekly_quantiles if weekly else self.outlook.quantiles


def forecast(
    counts: Counts,
    population: float,
    days: int,
    seed: int = 0,
    progress: Progress = unwatched,
    incomplete: int | None = None,
    assumptions: Assumptions | None = None,
) -> Forecast:
    """With `assumptions`, the run is a plan in the planning model."""
    _check(population, days)
    counts = _to_last_whole_report(counts)
    outlook = outlook_of(counts, population, days, seed, incomplete)
    start = counts.start and counts.start + timedelta(days=outlook.first - LEAD)
    plan = plan_for(outlook, population, assumptions, start) if assumptions else None
    short_run = replace(outlook.scenario, start=start).lasting(outlook.days_of_model + LONGEST_FORECAST)
    run = _fitted_run(plan.scenario if plan else short_run, outlook)
    record = track_record(outlook.completion.counts, population, days, seed, progress)

    sentences = [wording.headline(counts, outlook), wording.trend(outlook)]
    warnings = wording.forecast_warnings(counts, outlook, record)
    if plan:
        sentences += [wording.plan_findings(counts, plan), wording.plan_against_forecast(outlook, plan, run)]
        warnings += wording.plan_warnings(plan)
    return Forecast(counts, outlook, record, plan, run, [*sentences, wording.past_scores(counts, record)], warnings)


def _fitted_run(scenario: Scenario, outlook: Outlook) -> Run:
    """It remembers its curve on the days of the counts, so that a later change to them gets a warning."""
    run = simulate(scenario)
    curve = FittedCurve.of(COUNTED, scenario.start, run.results[COUNTED], range(LEAD, outlook.days_of_model))
    return replace(run, scenario=replace(run.scenario, fitted=(curve,)))


def _check(population: float, days: int) -> None:
    if not (math.isfinite(population) and 1 <= population <= _LARGEST_POPULATION):
        raise InputError(Message(Option("population"), f" must be a number of people, not {population:g}."))
    if not 1 <= days <= LONGEST_FORECAST:
        raise InputError(Message(Option("days"), f" must be from 1 to {LONGEST_FORECAST}."))


def _to_last_whole_report(counts: Counts) -> Counts:
    """Unknown days at the end, and the part of a week, are left to be forecast."""
    reports = Reports(counts.periods())
    if not reports.periods:
        return counts
    corrections = [day + 1 for day, value in enumerate(counts.values) if value < 0]
    return counts.cut(slice(0, max(reports.stop, *corrections, 0)))
