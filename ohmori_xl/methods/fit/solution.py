"""A fit's estimates, and how sure they are: intervals from the likelihood's curvature, and a band from draws."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.stats import chi2, t

from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.wording import counted, listed
from ohmori_xl.engine.definition import Kind
from ohmori_xl.engine.fitted_curve import FittedCurve
from ohmori_xl.engine.simulation import Run, simulate
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.fit.problem import LEAST_MEAN, FitProblem, Parameter, Space, jacobian
from ohmori_xl.methods.fit.search import SUDDEN_CHANGE, Optimum, Scatter, search
from ohmori_xl.methods.observation import WEEK, draw_counts, softened_weights, variance

LEVEL = 0.95
_RANGE_PRECISION = 12.0  # of a value spread evenly from 0 to 1: all that the bounds alone say
_ON_BOUND, _INSEPARABLE = 1e-4, 1e-4
_DRAWS, _MOST_DAILY_VALUES = 2_000, 8_000_000

_POOR_DISPERSION = 1.0  # at which a count's scatter is as large as the count


@dataclass(frozen=True)
class Estimate:
    name: str
    value: float
    low: float
    high: float
    remark: str
    day: int | None = None  # from which it holds, with that day's date and reproduction number
    date: datetime.date | None = None
    Re: float | None = None


class Uncertainty:
    def __init__(self, optima: Sequence[Optimum]) -> None:
        self._optima, best = optima, optima[0]
        self._problem = problem = best.scatter.problem
        self._space = space = Space(problem, best.values)
        self._point = space.point(best.values)
        self.means = space.means(self._point[np.newaxis])[0]
        self._freedom = max(len(problem.counts) - self._used_counts(best.scatter), 1)
        # Fitting absorbs some of the scatter, so the likeliest dispersion is too small by this much.
        self.scatter = Scatter(problem, best.scatter.dispersions * len(problem.counts) / self._freedom)
        self._weighted = np.vstack([self._jacobian_of_counts(self.scatter), self._jacobian_of_penalty])
        self._information = self._weighted.T @ self._weighted
        covariance = np.linalg.inv(self._information + _RANGE_PRECISION * np.eye(len(space.free)))
        # How far the estimates would move if the corrections for late reports were all one standard error higher.
        errors = np.concatenate([each.errors for each in problem.series])
        self._shift = covariance @ self._jacobian_of_means.T @ (self._precisions(self.scatter) * errors)
        self._errors = np.sqrt(np.diag(covariance) + self._shift**2)
        self._on_bound = np.minimum(self._point, 1 - self._point) < _ON_BOUND
        self._has_no_effect = np.diag(self._information) < 1e-6
        self.inseparable = self._inseparable_groups()

    @cached_property
    def _jacobian_of_means(self) -> Floats:
        return jacobian(self._space.means, self._point)

    def _precisions(self, scatter: Scatter) -> Floats:
        return scatter.weights(self.means) / variance(self.means, scatter.of_counts)

    def _jacobian_of_counts(self, scatter: Scatter) -> Floats:
        return self._jacobian_of_means * np.sqrt(self._precisions(scatter))[:, np.newaxis]

    @cached_property
    def _jacobian_of_penalty(self) -> Floats:
        weights = softened_weights(self._space.changes(self._point[np.newaxis])[0], SUDDEN_CHANGE)
        return jacobian(self._space.changes, self._point) * np.sqrt(weights)[:, np.newaxis]

    def _used_counts(self, scatter: Scatter) -> float:
        """One for each parameter and weekday factor, less the share of the steps that the penalty decides."""
        on_counts, on_changes = (
            rows.T @ rows for rows in (self._jacobian_of_counts(scatter), self._jacobian_of_penalty)
        )
        precision = on_counts + on_changes + _RANGE_PRECISION * np.eye(len(self._point))
        factors = sum(WEEK - 1 for each in self._problem.series if np.ptp(each.weekdays))
        return len(self._problem.parameters) + factors - float(np.trace(np.linalg.solve(precision, on_changes)))

    def _inseparable_groups(self) -> list[list[int]]:
        """Parameters of which some combination leaves every expected count as it is, by place in the problem."""
        effective = np.flatnonzero(~self._has_no_effect)
        if len(effective) < 2:
            return []
        directions = self._weighted[:, effective] / np.linalg.norm(self._weighted[:, effective], axis=0)
        _, strengths, axes = np.linalg.svd(directions, full_matrices=False)
        flat = axes[strengths < _INSEPARABLE]
        count, labels = connected_components(np.abs(flat.T @ flat) > 1e-4)
        groups = (self._space.free[effective[labels == label]].tolist() for label in range(count))
        return [group for group in groups if len(group) > 1]

    def estimates(self) -> list[Estimate]:
        return [
            self._whole(i) if each.whole else self._continuous(i) for i, each in enumerate(self._problem.parameters)
        ]

    def _continuous(self, index: int) -> Estimate:
        parameter, value = self._problem.parameters[index], float(self._optima[0].values[index])
        place = self._space.free.tolist().index(index)
        group = next((each for each in self.inseparable if index in each), [])
        if partners := [str(self._problem.parameters[other]) for other in group if other != index]:
            remark = f"cannot be told apart from {listed(partners, 4)}"
            return Estimate(str(parameter), value, parameter.low, parameter.high, remark)
        if self._has_no_effect[place]:
            return Estimate(str(parameter), value, parameter.low, parameter.high, "has no effect on the observed days")
        reach = float(t.ppf((1 + LEVEL) / 2, self._freedom) * self._errors[place])
        low, high = self._space.values(self._point + np.array([[-reach], [reach]]))[:, index].tolist()
        remark = ""
        if self._on_bound[place]:
            remark = "sits on a bound"
        elif self._errors[place] ** 2 * _RANGE_PRECISION > 0.5:
            remark = "is hardly narrowed by the data"
        return Estimate(str(parameter), value, low, high, remark)

    def _whole(self, index: int) -> Estimate:
        """Every value was fitted, so the interval holds those that are nearly as likely as the best."""
        parameter, best = self._problem.parameters[index], self._optima[0]
        close = [
            each.values[index]
            for each in self._optima
            if 2 * (best.log_likelihood - each.log_likelihood) <= chi2.ppf(LEVEL, 1)
        ]
        remark = "sits on a bound" if best.values[index] in (parameter.low, parameter.high) else ""
        return Estimate(str(parameter), float(best.values[index]), float(min(close)), float(max(close)), remark)

    def band(self, seed: int) -> Floats:
        """Where counts are expected to fall, by lower or upper edge, series and day."""
        random, days = np.random.default_rng(seed), self._problem.scenario.days
        count = min(_DRAWS, _MOST_DAILY_VALUES // (days * len(self._problem.series)))
        expected = self._problem.daily(self._space.values(self._draws(count, random)), days) + LEAST_MEAN
        counts = [
            draw_counts(means, spread, random) for means, spread in zip(expected, self.scatter.dispersions, strict=True)
        ]
        return np.asarray(np.quantile(counts, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=2))

    def _draws(self, count: int, random: np.random.Generator) -> Floats:
        """Estimates on a bound stay put. So does one of each inseparable pair, since their ridge may be curved."""
        moving = ~self._on_bound
        for group in self.inseparable:
            places = np.flatnonzero(np.isin(self._space.free, group))
            for place in places[::-1]:
                kept = self._weighted[:, places[moving[places]]]
                if (
                    moving[place]
                    and np.linalg.svd(kept / np.linalg.norm(kept, axis=0), compute_uv=False)[-1] < _INSEPARABLE
                ):
                    moving[place] = False
        points = np.tile(self._point, (4 * count, 1))
        if moving.any():
            precision = self._information[np.ix_(moving, moving)] + _RANGE_PRECISION * np.eye(moving.sum())
            points[:, moving] += np.linalg.solve(
                np.linalg.cholesky(precision).T, random.standard_normal((moving.sum(), len(points)))
            ).T
        if self._shift.any():
            points += np.outer(random.standard_normal(len(points)), self._shift * moving)
        outside = ((points < 0) | (points > 1)).any(axis=1)
        return np.asarray(np.clip(points[np.argsort(outside, kind="stable")[:count]], 0, 1))

    def residual_correlation(self) -> float:
        """Between one count's residual and the next's. The intervals assume that there is none."""
        residuals = self.scatter.softened_deviations(self.means)
        return float(residuals[1:] @ residuals[:-1]) / max(float(residuals @ residuals), len(residuals) / 10)


@dataclass(frozen=True)
class Fit:
    problem: FitProblem  # with the weekday factors that were found
    run: Run
    estimates: list[Estimate]
    dispersions: list[float]  # one a series
    fitted: Floats  # expected reports, by series and day
    band: Floats  # by lower or upper edge, series and day
    converged: bool
    warnings: list[str]


def solve(problem: FitProblem, seed: int = 0, progress: Progress = unwatched) -> Fit:
    optima = search(problem, seed, progress)
    best = optima[0]
    problem = best.scatter.problem
    run = simulate(problem.with_values(best.values))
    run = replace(run, scenario=replace(run.scenario, fitted=_fitted_curves(problem, run)))
    uncertainty = Uncertainty(optima)
    estimates = [_labelled(*pair, run) for pair in zip(uncertainty.estimates(), problem.parameters, strict=True)]
    fitted = problem.daily(best.values[np.newaxis], problem.scenario.days)[:, :, 0]
    warnings = (
        _warnings_on_estimates(uncertainty, estimates)
        + _warnings_on_residuals(problem, uncertainty)
        + run.alert_warnings
    )
    if not best.converged:
        advice = "Narrow the bounds, or vary less."
        warnings.insert(0, f"The optimiser did not converge, so do not rely on these estimates. {advice}")
    dispersions = uncertainty.scatter.dispersions.tolist()
    return Fit(problem, run, estimates, dispersions, fitted, uncertainty.band(seed), best.converged, warnings)


def _fitted_curves(problem: FitProblem, run: Run) -> tuple[FittedCurve, ...]:
    """So that a later change to the days of the counts gets a warning."""
    spans = {each.symbol: range(each.reports.periods[0].first, each.reports.stop) for each in problem.series}
    return tuple(
        FittedCurve.of(symbol, run.scenario.start, run.results[symbol], days) for symbol, days in spans.items()
    )


def _labelled(estimate: Estimate, parameter: Parameter, run: Run) -> Estimate:
    target = parameter.target
    if target is None or run.model.inputs[target.symbol].kind is Kind.INITIAL:
        return estimate
    daily = run.results.get(run.model.reproduction)  # a sheet's own formulas may have none
    reproduction = None if daily is None else float(daily[target.day - 1])
    return replace(estimate, day=target.day, date=run.scenario.date_of(target.day), Re=reproduction)


def _warnings_on_estimates(uncertainty: Uncertainty, estimates: list[Estimate]) -> list[str]:
    warnings = []
    for group in uncertainty.inseparable:
        names = listed(estimates[index].name for index in group)
        warnings.append(f"{names} cannot be told apart: other values of them fit just as well. Hold one of them fixed.")
    grouped = {index for group in uncertainty.inseparable for index in group}
    alone = [each for index, each in enumerate(estimates) if each.remark and index not in grouped]
    for remark in dict.fromkeys(each.remark for each in alone):
        first, *others = (each for each in alone if each.remark == remark)
        likewise = f" The same holds for {listed((each.name for each in others), 5)}." if others else ""
        warnings.append(f"{first.name} = {first.value:.4g} {remark}.{likewise}")
    return warnings


def _warnings_on_residuals(problem: FitProblem, uncertainty: Uncertainty) -> list[str]:
    warnings = []
    if unexplained := int(((uncertainty.means <= 2 * LEAST_MEAN) & (problem.counts >= 1)).sum()):
        warnings.append(
            f"The model has nobody on {counted(unexplained, 'day')} with counts. It may need to start earlier."
        )
    if uncertainty.scatter.dispersions.max() > _POOR_DISPERSION:
        warnings.append(
            "The fit is poor: counts miss the curve by about their own size. Widen the bounds, or add steps."
        )
    if outliers := _outliers(problem, uncertainty):
        warnings.append(
            Message(
                f"Counts far from the curve were given little weight: {listed(outliers, 5)}. If they are no quirk of "
                "reporting, add steps or give ",
                Option("loss", "plain"),
                ".",
            )
        )
    correlation = uncertainty.residual_correlation()
    if correlation > max(0.25, 3 / np.sqrt(len(problem.counts))):
        warnings.append(
            f"Misses come in runs (correlation {correlation:.2f} between neighbours), so the intervals are too narrow."
        )
    return warnings


def _outliers(problem: FitProblem, uncertainty: Uncertainty) -> list[str]:
    periods = [period for each in problem.series for period in each.reports.periods]
    far_out = (periods[index] for index in np.flatnonzero(uncertainty.scatter.outliers(uncertainty.means)))
    return [f"{each.total:,.0f} on {problem.scenario.date_of(each.stop) or f'day {each.stop}'}" for each in far_out]
