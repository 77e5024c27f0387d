"""Finds the most likely inputs, and how the counts scatter about their curve.

Counts grow exponentially, so a poor start is far off. A Sobol block is screened first. Its best candidates are then
fitted on logarithms, where the problem is nearly linear, and the best of those on the likelihood itself.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count, product

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.stats import qmc

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.progress import Progress
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.fit.problem import FitProblem, ObservedSeries, Space, jacobian
from ohmori_xl.methods.observation import (
    best_dispersion,
    deviance_residuals,
    improved_factors,
    log_likelihood,
    robust_dispersion,
    softened,
    softened_weights,
)

SUDDEN_CHANGE = 1.5  # usual changes, beyond which the penalty eases, since lockdowns and new variants are sudden
_MOST_GAUSS_NEWTON_STEPS, _LONGEST_STEP, _DAMPING = 40, 0.3, 10.0
_NEAR_ENOUGH = 0.02  # in squared standard errors, over all the parameters together

_FAR_OUT = 2.5  # deviations, beyond which a residual counts for less and less
_OUTLIER = 4.5  # deviations, beyond which a count is named, and left out of the dispersion
_SURE_PATTERN = 16.8  # chance passes it one time in a hundred: chi-squared, with 6 degrees of freedom

_SCREENED, _STARTS, _ROUNDS = 1024, 4, 3
_MOST_STEPS, _MOST_STEPS_ON_LOGARITHMS = 300, 60
_MOST_WHOLE_COMBINATIONS = 60
_USUAL_RESIDUAL = 0.25  # on logarithms; it weighs the counts against the penalty until their scatter is known


@dataclass(frozen=True)
class OptimiserResult:
    point: Floats
    cost: float
    converged: bool


@dataclass(frozen=True)
class Objective:
    """The squares of the counts' residuals and of the changes between steps, each softened beyond its limit."""

    space: Space
    count_residuals: Callable[[Floats], Floats]  # from expected counts; both have a row for each candidate
    far_out: float = np.inf  # the limit of the counts' residuals

    def _residuals(self, points: Floats) -> Floats:
        return np.hstack([self.count_residuals(self.space.means(points)), self.space.changes(points)])

    def _limits(self, residuals: Floats) -> Floats:
        is_count = np.arange(residuals.shape[-1]) < len(self.space.problem.counts)
        return np.where(is_count, self.far_out, SUDDEN_CHANGE)

    def _softened(self, points: Floats) -> Floats:
        residuals = self._residuals(points)
        return softened(residuals, self._limits(residuals))

    def costs(self, points: Floats) -> Floats:
        return np.asarray((self._softened(points) ** 2).sum(axis=1))

    def minimise(self, start: Floats, steps: int, tolerance: float) -> OptimiserResult:
        if not len(start):
            return OptimiserResult(start, 0.0, True)
        if self.space.problem.is_smoothed:
            result = self._gauss_newton(start)
            if result.converged:
                return result
            start = result.point

        def residuals_at(point: Floats) -> Floats:
            return self._softened(point[np.newaxis]).ravel()

        def jacobian_at(point: Floats) -> Floats:
            return jacobian(self._softened, point)

        found = least_squares(residuals_at, start, jacobian_at, bounds=(0, 1), ftol=tolerance, max_nfev=steps)
        return OptimiserResult(found.x, 2 * float(found.cost), bool(found.success))

    def _gauss_newton(self, point: Floats) -> OptimiserResult:
        """Whole Gauss-Newton steps, reweighted each time and taken even uphill.

        A small error in one step's growth shifts all later counts, so a search that only goes downhill must creep.
        """
        best = OptimiserResult(point, np.inf, False)
        for _ in range(_MOST_GAUSS_NEWTON_STEPS):
            residuals, derivatives = self._residuals(point[np.newaxis])[0], jacobian(self._residuals, point)
            limits = self._limits(residuals)
            cost = float((softened(residuals, limits) ** 2).sum())
            weighted = derivatives * softened_weights(residuals, limits)[:, np.newaxis]
            gradient = weighted.T @ residuals
            step = _gauss_newton_step(point, gradient, weighted.T @ derivatives)
            if -step @ gradient < _NEAR_ENOUGH and cost < best.cost + 1:
                return OptimiserResult(point, cost, True)
            if cost < best.cost:
                best = OptimiserResult(point, cost, False)
            point = np.clip(point + step / max(1, np.abs(step).max() / _LONGEST_STEP), 0, 1)
        return best


def _gauss_newton_step(point: Floats, gradient: Floats, hessian: Floats) -> Floats:
    """Parameters that press against a bound stay there."""
    is_at_bound = ((point == 0) & (gradient > 0)) | ((point == 1) & (gradient < 0))
    step = np.zeros(len(point))
    while not is_at_bound.all():
        moving = np.flatnonzero(~is_at_bound)
        step[moving] = np.linalg.solve(
            hessian[np.ix_(moving, moving)] + _DAMPING * np.eye(len(moving)), -gradient[moving]
        )
        is_leaving = ((point == 0) & (step < 0)) | ((point == 1) & (step > 0))
        if not is_leaving.any():
            break
        is_at_bound |= is_leaving
        step[:] = 0
    return step


@dataclass(frozen=True)
class Scatter:
    problem: FitProblem
    dispersions: Floats  # one a series

    @classmethod
    def about(cls, means: Floats, problem: FitProblem) -> "Scatter":
        dispersions = [
            _dispersion(each, means[problem.series_of_count == index], robust=problem.robust)
            for index, each in enumerate(problem.series)
        ]
        return cls(problem, np.array(dispersions))

    @property
    def of_counts(self) -> Floats:
        return self.problem.dispersion_of_counts(self.dispersions)

    def deviations(self, means: Floats) -> Floats:
        return deviance_residuals(self.problem.counts, means, self.of_counts)

    @property
    def far_out(self) -> float:
        return _FAR_OUT if self.problem.robust else np.inf

    def softened_deviations(self, means: Floats) -> Floats:
        return softened(self.deviations(means), self.far_out)

    def weights(self, means: Floats) -> Floats:
        """How much each count pulls on the curve, from 0 to 1."""
        return softened_weights(self.deviations(means), self.far_out)

    def outliers(self, means: Floats) -> NDArray[np.bool_]:
        return self.problem.robust & (np.abs(self.deviations(means)) > _OUTLIER)

    def log_likelihood(self, means: Floats) -> float:
        """In which a count that is far out costs no more than it does in the search."""
        spared = (self.deviations(means) ** 2 - self.softened_deviations(means) ** 2).sum() / 2
        return log_likelihood(self.problem.counts, means, self.of_counts) + float(spared)

    def with_better_weekdays(self, means: Floats) -> FitProblem:
        precisions = self.weights(means) / (1 / means + self.of_counts)
        series = []
        for index, each in enumerate(self.problem.series):
            own = self.problem.series_of_count == index
            factors = each.weekdays
            if each.by_weekday:
                factors = improved_factors(factors, each.reports, means[own], precisions[own], _SURE_PATTERN)
            series.append(replace(each, weekdays=factors))
        return replace(self.problem, series=series)


def _dispersion(series: ObservedSeries, means: Floats, *, robust: bool) -> float:
    counts, days = series.reports.totals, series.reports.lengths
    kept = np.full(len(counts), True)
    if robust:
        rough = robust_dispersion(counts, means, days, len(counts))
        kept = np.abs(deviance_residuals(counts, means, rough / days)) <= _OUTLIER
    return best_dispersion(counts[kept], means[kept], days[kept])


@dataclass(frozen=True)
class Optimum:
    values: Floats
    scatter: Scatter  # whose problem has the weekday factors that were found
    log_likelihood: float
    converged: bool


def search(problem: FitProblem, seed: int, progress: Progress) -> list[Optimum]:
    """The optimum for each combination of whole-number inputs, the best first."""
    choices = [range(int(each.low), int(each.high) + 1) if each.whole else [0] for each in problem.parameters]
    total = math.prod(map(len, choices))
    if total > _MOST_WHOLE_COMBINATIONS:
        raise InputError(
            f"the periods have {total:,} combinations, and each is fitted. Narrow them to {_MOST_WHOLE_COMBINATIONS}."
        )
    done = count(1)

    def tick() -> None:
        progress(next(done), total * (_STARTS + _ROUNDS))

    spaces = (Space(problem, np.array(held, dtype=float)) for held in product(*choices))
    optima = [_refined(space, _rough_point(space, seed, tick), tick) for space in spaces]
    return sorted(optima, key=lambda optimum: -optimum.log_likelihood)


def _rough_point(space: Space, seed: int, tick: Callable[[], None]) -> Floats:
    logarithms = np.log1p(space.problem.counts)
    on_logarithms = Objective(space, lambda means: (np.log1p(means) - logarithms) / _USUAL_RESIDUAL)
    attempts = []
    for start in _starts(on_logarithms, seed):
        attempts.append(on_logarithms.minimise(start, _MOST_STEPS_ON_LOGARITHMS, 1e-4))
        tick()
        if space.problem.is_smoothed and attempts[-1].converged:
            break  # the penalty leaves one valley
    return min(attempts, key=lambda attempt: attempt.cost).point


def _starts(objective: Objective, seed: int) -> Iterator[Floats]:
    """The best of candidates whose steps are all level, which seldom burn out, and the best of unrestricted ones."""
    space = objective.space
    if not len(space.free):
        yield np.empty(0)
        return
    points = qmc.Sobol(len(space.free), rng=seed).random(_SCREENED)
    symbols = [str(space.problem.parameters[index]).partition("@")[0] for index in space.free.tolist()]
    level = points[: _SCREENED // 2, [symbols.index(symbol) for symbol in symbols]]
    for candidates in (level, points[_SCREENED // 2 :]):
        yield from candidates[np.argsort(objective.costs(candidates))[: _STARTS // 2]]


def _refined(space: Space, point: Floats, tick: Callable[[], None]) -> Optimum:
    """By turns: the weekday factors, the dispersions, and the curve."""

    def means_and_scatter() -> tuple[Floats, Scatter]:
        means = space.means(point[np.newaxis])[0]
        return means, Scatter.about(means, space.problem)

    for _ in range(_ROUNDS):
        means, scatter = means_and_scatter()
        space = Space(scatter.with_better_weekdays(means), space.held)
        _, scatter = means_and_scatter()
        result = Objective(space, scatter.deviations, scatter.far_out).minimise(point, _MOST_STEPS, 1e-7)
        point = result.point
        tick()
    means, scatter = means_and_scatter()
    penalty = float((softened(space.changes(point[np.newaxis]), SUDDEN_CHANGE) ** 2).sum() / 2)
    values = space.values(point[np.newaxis])[0]
    return Optimum(values, scatter, scatter.log_likelihood(means) - penalty, result.converged)
