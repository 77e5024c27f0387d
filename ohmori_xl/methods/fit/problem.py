"""What is estimated, against what, and the counts that candidates predict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.stepping import DailyInputs
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.observation import LEVEL_WEEK, Reports, with_weekdays

REPORTING = "reporting"
LEAST_MEAN = 0.01  # a count on a day when the model has nobody is unlikely, not impossible
_IMPOSSIBLE = 1e12

_INCREMENT = 1e-6  # of a parameter's range


@dataclass(frozen=True)
class Parameter:
    target: Target | None  # None for the reporting fraction
    low: float
    high: float
    last_day: int = 0  # on which it holds
    whole: bool = False
    is_ramped: bool = False  # it is reached along a straight line from the parameter before it
    usual_change: float | None = None  # from the parameter before it, on logarithms, if it is held near that one

    def __str__(self) -> str:
        return str(self.target or REPORTING)

    @property
    def origin(self) -> float:
        """From which its logarithm is measured: 0, or a little below the bounds if they allow 0."""
        return 0 if self.low > 0 else self.low - (self.high - self.low) / 4


@dataclass(frozen=True)
class ObservedSeries:
    symbol: str
    observed: Floats  # on each day of the scenario; NaN where there is no count
    reports: Reports  # the same counts, as they are compared
    errors: Floats  # of each report's correction for late reports, if it has one. They all err together
    by_weekday: bool = False  # whether to look for a pattern
    weekdays: Floats = field(default_factory=LEVEL_WEEK.copy)


@dataclass(frozen=True, eq=False)
class FitProblem:
    scenario: Scenario
    parameters: Sequence[Parameter]
    series: Sequence[ObservedSeries]
    reporting: float = 1.0  # unless it is among the parameters
    forecast: int = 28  # days past the last count
    robust: bool = True

    @cached_property
    def counts(self) -> Floats:
        """Every report, series after series."""
        return np.concatenate([each.reports.totals for each in self.series])

    @cached_property
    def series_of_count(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self.series)), [len(each.reports.periods) for each in self.series])

    @cached_property
    def last_observed_day(self) -> int:
        return max(each.reports.stop for each in self.series)

    @property
    def is_smoothed(self) -> bool:
        return any(each.usual_change for each in self.parameters)

    def dispersion_of_counts(self, dispersions: Floats) -> Floats:
        """From that of one day's count in each series. A total over several days scatters less."""
        lengths = np.concatenate([each.reports.lengths for each in self.series])
        return np.asarray(dispersions[self.series_of_count] / lengths)

    def _block(self, candidates: Floats, days: int) -> ScenarioBlock:
        varied = {p.target: values for p, values in zip(self.parameters, candidates.T.copy(), strict=True) if p.target}
        last_days = {each.target: min(each.last_day, days) for each in self.parameters if each.target}
        ramps = [(a.target, b.target) for a, b in pairwise(self.parameters) if b.is_ramped and a.target and b.target]
        return _RampedBlock(self.scenario.lasting(days), varied, last_days, ramps)

    def daily(self, candidates: Floats, days: int) -> Floats:
        """The expected reports by series, day and candidate, for candidates that are a row each."""
        block = self._block(candidates, days)
        is_share_estimated = self.parameters[-1].target is None
        shares = candidates[:, -1] if is_share_estimated else self.reporting
        results = _results(block, [each.symbol for each in self.series]) * shares
        expected = np.array([with_weekdays(d, each.weekdays) for d, each in zip(results, self.series, strict=True)])
        if self._has_bounds_between_inputs:
            for is_refused in block.refused().values():
                expected[:, :, is_refused] = np.nan
        return np.asarray(np.clip(np.nan_to_num(expected, nan=_IMPOSSIBLE), 0, _IMPOSSIBLE))

    @cached_property
    def _has_bounds_between_inputs(self) -> bool:
        varied = {each.target.symbol for each in self.parameters if each.target}
        pairs = (
            {c.symbol, b} for c in self.scenario.model.inputs.values() for b in (c.low, c.high) if isinstance(b, str)
        )
        return any(pair & varied for pair in pairs)

    def means(self, candidates: Floats) -> Floats:
        """What each candidate, a row, expects of each report, a column."""
        expected = self.daily(candidates, self.last_observed_day)
        by_series = [each.reports.summed(daily) for each, daily in zip(self.series, expected, strict=True)]
        return np.concatenate(by_series).T + LEAST_MEAN

    def with_values(self, values: Floats) -> Scenario:
        return _first_scenario(self._block(values[np.newaxis], self.scenario.days))


@dataclass(frozen=True, eq=False)
class _RampedBlock(ScenarioBlock):
    """A block's own ramps begin at one value for all scenarios. These vary at both ends."""

    ramps: Sequence[tuple[Target, Target]] = ()  # pairs of steps, with a straight line between them

    def daily_inputs(self) -> DailyInputs:
        inputs = {symbol: list(daily) for symbol, daily in super().daily_inputs().items()}
        for before, after in self.ramps:
            first, last = (each.as_input(self.varied[each], inputs) for each in (before, after))
            line = np.linspace(first, last, after.day - before.day, endpoint=False)
            inputs[before.symbol][before.day - 1 : after.day - 1] = line
        return inputs


def _first_scenario(block: ScenarioBlock) -> Scenario:
    values = dict(block.base.values)
    inputs = block.daily_inputs()
    for symbol in {target.symbol for target in (*block.varied, *dict(block.base.stated))}:
        values[symbol] = np.array([value.flat[0] for value in inputs[symbol]])
    return replace(block.base, values=values, stated=())


def _results(block: ScenarioBlock, symbols: Sequence[str]) -> Floats:
    """By symbol, day and candidate. One candidate runs several times as fast alone."""
    if block.size > 1:
        return block.daily(symbols)
    results = evaluate(_first_scenario(block), symbols)
    return np.array([results[symbol] for symbol in symbols])[:, :, np.newaxis]


class Space:
    """The continuous parameters, with the whole-number ones held at given values.

    Each runs from 0 to 1 along its logarithm, in which the logarithms of counts are nearly linear.
    """

    def __init__(self, problem: FitProblem, held: Floats) -> None:
        self.problem, self.held = problem, held
        self.free = np.flatnonzero([not each.whole for each in problem.parameters])
        free = [each for each in problem.parameters if not each.whole]
        self._origin, self._low, self._high = np.array([(p.origin, p.low, p.high) for p in free]).reshape(-1, 3).T
        self._lengths = np.log((self._high - self._origin) / (self._low - self._origin))
        self._following = np.flatnonzero([each.usual_change is not None for each in free])
        self._usual_changes = np.array([each.usual_change for each in free if each.usual_change is not None])

    def values(self, points: Floats) -> Floats:
        """Of all the parameters, with a row for each point. Points outside the box are moved onto it."""
        candidates = np.tile(self.held, (len(points), 1))
        values = self._origin + (self._low - self._origin) * np.exp(points * self._lengths)
        candidates[:, self.free] = np.clip(values, self._low, self._high)
        return candidates

    def point(self, values: Floats) -> Floats:
        above_low = np.log((values[self.free] - self._origin) / (self._low - self._origin))
        return np.asarray(np.clip(above_low / self._lengths, 0, 1))

    def means(self, points: Floats) -> Floats:
        return self.problem.means(self.values(points))

    def changes(self, points: Floats) -> Floats:
        """From step to step, as multiples of the usual change."""
        later = self._following
        return np.asarray((points[:, later] - points[:, later - 1]) * self._lengths[later] / self._usual_changes)


def jacobian(of: Callable[[Floats], Floats], point: Floats) -> Floats:
    """Central differences for all parameters in one block, one-sided at a bound. Each parameter has a column."""
    if not len(point):
        return np.empty((of(point[np.newaxis]).shape[1], 0))
    increments = _INCREMENT * np.eye(len(point))
    above, below = np.minimum(point + increments, 1), np.maximum(point - increments, 0)
    higher, lower = np.split(of(np.vstack([above, below])), 2)
    return np.asarray((higher - lower).T / np.diag(above - below))
