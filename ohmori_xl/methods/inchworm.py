"""Matsuda and Toki's inchworm method: a reproduction number for each stretch of days, fitted to observed cases.

The paper gives no rule for choosing the stretches. Ours is in docs/models/rn-excel.md.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option, one_of
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run, evaluate, simulate
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.observation import chosen
from ohmori_xl.models.rn_excel import MODEL
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.counts.series import Counts

_WEEK = 7
_SHORTEST_SEGMENT, _LARGEST_RESIDUAL = 5, 0.05
_JAPAN_ALPHA = {date(2020, 12, 31): 5, date(2021, 12, 31): 1}  # and a straight line between


@dataclass(frozen=True)
class Segment:
    first: int  # days, both included
    last: int
    m: float


@dataclass(frozen=True)
class InchwormFit:
    counts: Counts  # of the days that were chosen
    run: Run
    segments: list[Segment]
    warnings: list[str]


class Observations:
    """Smoothed cases, with the share of people not immune that they imply."""

    def __init__(self, scenario: Scenario, days: int) -> None:
        daily = evaluate(scenario.lasting(days), ["S", "B / A"])
        if (exhausted := daily["B / A"] <= 0).any():
            day = int(exhausted.argmax()) + 1
            raise InputError(
                Message(
                    f"by {scenario.date_of(day) or f'day {day}'} everyone would be immune (B reaches 0), "
                    "so no m can fit. Check that vaccinations count people, not doses, and give the population (A) "
                    "and undetected infections (alpha) with ",
                    Option("changes"),
                    ".",
                )
            )
        self.days, self._tau = days, float(scenario.values["tau"][0])
        # What ln S would be with nobody immune, but for a constant. It is straight while m holds.
        self._path = np.log(daily["S"]) - np.cumsum(np.log(daily["B / A"])) / self._tau

    def _line(self, first: int, last: int) -> tuple[float, float]:
        """The slope from the day before the segment, and the largest residual."""
        rise, steps = self._path[first - 1 : last] - self._path[first - 2], np.arange(1, last - first + 2)
        slope = float(steps @ rise / (steps @ steps))
        return slope, float(np.abs(rise - slope * steps).max())

    def segment(self, first: int, last: int) -> Segment:
        return Segment(first, last, float(np.exp(self._tau * self._line(first, last)[0])))

    def automatic_segments(self) -> Iterator[Segment]:
        first = 2
        while first <= self.days:
            last = min(first + _SHORTEST_SEGMENT - 1, self.days)
            while last < self.days and self._line(first, last + 1)[1] <= _LARGEST_RESIDUAL:
                last += 1
            yield self.segment(first, last)
            first = last + 1


def trailing_mean(daily: Floats) -> Floats:
    return np.convolve(daily, np.ones(_WEEK))[: len(daily)] / np.minimum(np.arange(1, len(daily) + 1), _WEEK)


def observed_scenario(
    counts: Counts, span: slice, vaccinated: Counts | None, adjustments: Adjustments, forecast: int
) -> tuple[Scenario, int, list[str]]:
    """The inputs that the data give, how many days are observed, and warnings."""
    smoothed = trailing_mean(counts.filled())
    warnings = counts.cut(span).irregularities("filled in along a straight line", "taken as 0")
    if (empty := np.flatnonzero(smoothed[span] <= 0)).size:
        resume = span.start + int(empty[-1]) + 1
        if counts.filled()[span.start : resume].sum() > 0.01 * counts.filled()[span].sum() or span.stop - resume < 2:
            raise InputError(
                Message(
                    f"the week to {counts.moment(resume - 1)} has no cases, so no m can fit. Use ",
                    one_of([Option("first"), Option("last")]),
                    ".",
                )
            )
        span = slice(resume, span.stop)
        warnings.append(f"The fit starts on {counts.moment(resume)}, after the last week with no cases.")
    observed, start = smoothed[span], counts.cut(span).start
    if len(observed) < 2:
        raise InputError("at least two days of counts are needed.")
    scenario = replace(Scenario.default(MODEL, len(observed) + forecast), start=start)
    scenario.values["S_obs"][: len(observed)] = observed
    given = {target.symbol for target in adjustments.changes(MODEL, start)}
    if start and "alpha" not in given:
        days = start.toordinal() + np.arange(scenario.days)
        scenario.values["alpha"][:] = np.interp(
            days, [day.toordinal() for day in _JAPAN_ALPHA], list(_JAPAN_ALPHA.values())
        )
    if vaccinated:
        scenario.values["Q"][:] = _aligned(vaccinated, counts, span.start, scenario.days)
    if assumed := [symbol for symbol in ("A", "alpha") if symbol not in given]:
        warnings.append(
            Message(
                f"Our values for Japan were used for {' and '.join(assumed)}. Give yours with ", Option("changes"), "."
            )
        )
    scenario, adjusted = adjustments.apply(scenario)
    return scenario, len(observed), warnings + adjusted


def _aligned(totals: Counts, cases: Counts, first_index: int, days: int) -> Floats:
    """A running total on the cases' calendar: 0 before it starts, and level across its gaps and after it."""
    if bool(totals.start) != bool(cases.start):
        raise InputError("cases and vaccinations must both have dates, or both have day numbers.")
    known = np.flatnonzero(~np.isnan(totals.values))
    if (np.diff(totals.values[known]) < 0).mean() > 0.1:
        raise InputError(f"'{totals.header}' often falls, but vaccinations must be a running total of people.")
    offset = cases.index_of(totals.start) if totals.start else 0
    places = np.searchsorted(known + offset, first_index + np.arange(days), side="right")
    return np.asarray(np.append(0, totals.values[known])[places], dtype=float)


def fit_inchworm(
    counts: Counts,
    span: slice,
    vaccinated: Counts | None,
    adjustments: Adjustments,
    breaks: Sequence[date | int] = (),
    forecast: int = 120,
) -> InchwormFit:
    """Each break is the first day of a segment. The last segment's m carries on, unless a later one is set."""
    scenario, days, warnings = observed_scenario(counts, span, vaccinated, adjustments, forecast)
    observations = Observations(scenario, days)
    if breaks:
        calendar = Counts("", scenario.values["S_obs"], scenario.start)
        firsts = {calendar.index_of(each) + 1 for each in breaks}
        if not all(1 <= day <= days for day in firsts):
            raise InputError(
                f"breaks must lie within the counts, from {calendar.moment(0)} to {calendar.moment(days - 1)}."
            )
        segments = [
            observations.segment(first, following - 1)
            for first, following in pairwise(sorted({2, *firsts, days + 1} - {1}))
        ]
    else:
        segments = list(observations.automatic_segments())
    fitted = scenario.changed({Target("m", 1 if each.first == 2 else each.first): each.m for each in segments})
    changes = adjustments.changes(MODEL, scenario.start)
    run = simulate(fitted.changed({target: value for target, value in changes.items() if target.symbol == "m"}))
    return InchwormFit(chosen(counts, span.start + 1, span.stop), run, segments, warnings + run.alert_warnings)
