"""Finds the course of Re that explains recent reports.

With every input but pfc at its default, Ohmori's model is linear in the newly infected: a renewal equation.

Everyone spreads for lp + 1 days and is then isolated and counted, so each day's AP is Re times the mean of the
last lp + 1. One triangular solve gives the whole curve, and another its Jacobian. Tests hold it equal to the engine.

The logarithm of Re runs in straight lines between weekly knots, and large moves between knots are penalised. Residuals
and moves have heavy tails, so that neither a backlog nor a lockdown bends the rest. Gauss-Newton rounds reweight them.

How much Re moves is not known. So the curve is fitted under several hypotheses, which are averaged by their evidence.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.observation import (
    LEVEL_WEEK,
    WEEK,
    Reports,
    deviance_residuals,
    improved_factors,
    robust_dispersion,
    with_weekdays,
)
from ohmori_xl.models.ohmori import MODEL

SPREADING_DAYS = int(MODEL.inputs["lp"].default) + 1

RUN_IN = 14  # days before the first report, in which one day's infected spread out into a smooth curve
USUAL_MOVE = 0.15  # of the logarithm of Re, in a week
_SMALLER_MOVES = (0.05, 0.01)  # which are tried too
_LEVEL_LOG_RE = 0.01  # and so are level counts, with an Re this near to 1
_ODDS_OF_LEVEL = 2  # against each of the other three
_STEADY_MOVE = 0.005
_AFTER_A_CHANGE = 0.25  # the further dispersion of a report that follows a change in reporting
_LAST_KNOT_AGE = 1  # days; fewer counts than this say too little of a new direction
_TAIL = 3  # Student's degrees of freedom
_PLAUSIBLE_LOG_RE = 1.0  # which decides only where the counts say nothing
_WEEKDAY_HALF_LIFE = 28  # days, since habits of reporting change
_LEAST_DISPERSION, _USUAL_DISPERSION = 0.002, 0.03
_TRUST_IN_USUAL = 6  # as much as in this many counts; weekly totals say little of their own scatter
_LEAST_MEAN = 0.01
_ROUNDS_ON_MEANS, _ROUNDS = 3, 8
_LONGEST_STEP = 1.0  # of a knot, in one round


class Renewal:
    """The newly infected on each day, from `first` of them on day 0. Re on a day gives that day's infected."""

    def __init__(self, first: float, reproduction: Floats) -> None:
        days = np.arange(len(reproduction))
        ages = days[:, np.newaxis] - days
        spreading = (ages >= 1) & (ages <= SPREADING_DAYS)
        self._equations = np.eye(len(days)) - reproduction[:, np.newaxis] * spreading / SPREADING_DAYS
        self.infected = self._solved(np.where(days == 0, first, 0.0))

    def _solved(self, arrivals: Floats) -> Floats:
        return np.asarray(solve_triangular(self._equations, arrivals, lower=True, check_finite=False))

    def jacobian(self, directions: Floats) -> Floats:
        """Of `infected`: by the logarithm of `first`, then along each column of changes to the logarithm of Re."""
        arrivals = self.infected[:, np.newaxis] * directions
        arrivals[0] = 0
        return np.column_stack([self.infected, self._solved(arrivals)])


@dataclass(frozen=True)
class Calibration:
    infected: Floats  # each day from the run-in on, by the day on which they are reported
    knots: Floats  # the logarithm of Re
    covariance: Floats  # of the logarithms of the last day's infected and of its Re
    weekdays: Floats
    dispersion: float
    residuals: Floats  # of each report, in standard deviations; positive where it lies above the curve


def calibrate(reports: Reports) -> Calibration:
    posterior = _converged(reports, 1.0)
    steadier = [posterior.with_moves_of(size) for size in _SMALLER_MOVES]
    level = posterior.with_moves_of(_LEVEL_LOG_RE / 10, _LEVEL_LOG_RE)
    # The heavy tails would let level counts explain a surge away as outliers, so they lose if anything stands out.
    excess = max((level.result().residuals ** 2).sum() - len(reports.totals), 0)
    return _averaged([posterior, *steadier, level], [0, 0, 0, np.log(_ODDS_OF_LEVEL) - excess / 2])


def calibrate_contacts(reports: Reports, susceptible: Floats) -> Calibration:
    """For a plan, whose Re holds for months, and so should rest on as many weeks as agree with each other.

    `susceptible` is their number on each day, as a multiple of the last day's. The knots leave out its effect.
    """
    posterior = _converged(reports, susceptible)
    ages = np.arange(posterior.moves, 0, -1)
    steady = (np.where(ages <= weeks, _STEADY_MOVE, USUAL_MOVE) for weeks in ages)
    return _averaged([posterior, *map(posterior.with_moves_of, steady)])


def _converged(reports: Reports, susceptible: Floats | float) -> "_Posterior":
    posterior = _Posterior(reports, susceptible)
    posterior.follow_weekly_means()
    for _ in range(_ROUNDS):
        if reports.can_show_weekdays:
            posterior.improve_weekdays()
        posterior.improve_dispersion()
        posterior.improve_curve()
    return posterior


def _averaged(posteriors: Sequence["_Posterior"], log_odds: Sequence[float] | float = 0) -> Calibration:
    """Each counts by how well it explains the reports. Where a steady Re is enough, noise is not taken for a turn."""
    log_evidence = np.array([each.log_evidence() for each in posteriors]) + log_odds
    weights = np.exp(log_evidence - log_evidence.max())
    found = [each.result() for each in posteriors]

    def mean(values: Sequence[Floats] | Floats) -> Floats:
        return np.asarray(np.average(values, axis=0, weights=weights))

    ends = np.array([(np.log(each.infected[-1]), each.knots[-1]) for each in found])
    between = [np.outer(each, each) for each in ends - mean(ends)]
    return replace(
        found[0],
        infected=np.exp(mean([np.log(each.infected) for each in found])),
        knots=mean([each.knots for each in found]),
        covariance=mean([each.covariance for each in found]) + mean(between),
    )


def _log_student(deviations: Floats) -> float:
    """Without its constant."""
    return float(-(_TAIL + 1) / 2 * np.log1p(deviations**2 / _TAIL).sum())


def _heavy_tail_weights(deviations: Floats) -> Floats:
    return (_TAIL + 1) / (_TAIL + deviations**2)


def _knot_shares(reports: Reports) -> Floats:
    """How much each knot, a column, counts on each day of the run-in and the reports.

    Where none counts, Re is 1. That is most of the run-in, and all of it before a fall, which traced back would use up
    the population.
    """
    knot_days = np.arange(reports.stop - 1 - _LAST_KNOT_AGE, -1, -WEEK)[::-1]
    every_day = np.arange(-RUN_IN, reports.stop)
    shares = np.column_stack([np.interp(every_day, knot_days, alone) for alone in np.eye(len(knot_days))])
    daily = reports.by_day(reports.totals / reports.lengths)
    begins_falling = daily[:WEEK].mean() > daily[WEEK : 2 * WEEK].mean()
    shares[every_day < (0 if begins_falling else -SPREADING_DAYS)] = 0
    return shares


class _Posterior:
    """Its point is the logarithm of the first day's infected, and then the knots."""

    def __init__(self, reports: Reports, susceptible: Floats | float) -> None:
        self._reports, self._shares, self._susceptible = reports, _knot_shares(reports), susceptible
        self.moves = self._shares.shape[1] - 1  # from knot to knot
        self._usual_moves, self._plausible_log_re = np.full(self.moves, USUAL_MOVE), _PLAUSIBLE_LOG_RE
        self._weekdays, self._dispersion = LEVEL_WEEK, _USUAL_DISPERSION
        self._freedom = float(len(reports.totals))
        size = 1 + self._shares.shape[1]
        self._precision = np.eye(size)
        self._move_to(np.zeros(size))

    def _move_to(self, point: Floats) -> None:
        self._point = point
        self._curve = Renewal(np.exp(point[0]), np.exp(self._shares @ point[1:]) * self._susceptible)

    def _expected(self, daily: Floats) -> Floats:
        return self._reports.summed(with_weekdays(daily[RUN_IN:], self._weekdays))

    def _means(self) -> Floats:
        return self._expected(self._curve.infected) + _LEAST_MEAN

    def _dispersions(self) -> Floats:
        """Of each report."""
        reports = self._reports
        return self._dispersion / reports.lengths + _AFTER_A_CHANGE * reports.follows_a_change

    def _residuals(self, means: Floats) -> Floats:
        return -deviance_residuals(self._reports.totals, means, self._dispersions())

    def follow_weekly_means(self) -> None:
        """A start that is near enough. On logarithms, the problem is almost linear."""
        reports = self._reports
        middles = np.array([(each.first + each.stop) / 2 for each in reports.periods])
        is_near = np.abs(middles[:, np.newaxis] - middles) <= WEEK / 2
        smoothed = (is_near @ reports.totals + 0.5) / (is_near @ reports.lengths) * reports.lengths
        self._point[0] = np.log(smoothed[0] / reports.lengths[0] * (SPREADING_DAYS + 1) / 2)
        self._move_to(self._point)
        for _ in range(_ROUNDS_ON_MEANS):
            means = self._expected(self._curve.infected)
            self._gauss_newton_step(means, np.log(smoothed / means), 1 / (1 / smoothed + _USUAL_DISPERSION))

    def improve_weekdays(self) -> None:
        reports, means = self._reports, self._means()
        ages = reports.stop - np.array([each.stop for each in reports.periods])
        trend = reports.summed(self._curve.infected[RUN_IN:]) + _LEAST_MEAN
        precisions = _heavy_tail_weights(self._residuals(means)) / (1 / trend + self._dispersions())
        recency = 0.5 ** (ages / _WEEKDAY_HALF_LIFE)
        self._weekdays = improved_factors(self._weekdays, reports, means, precisions * recency)

    def improve_curve(self) -> None:
        means = self._means()
        residuals, variances = self._residuals(means), 1 / means + self._dispersions()
        self._gauss_newton_step(means, residuals * np.sqrt(variances), _heavy_tail_weights(residuals) / variances)

    def improve_dispersion(self) -> None:
        weekday_factors = WEEK - 1 if np.ptp(self._weekdays) else 0
        freedom = max(self._freedom - weekday_factors, 1)
        found = robust_dispersion(self._reports.totals, self._means(), self._reports.lengths, freedom)
        logarithms = np.log([max(found, _LEAST_DISPERSION), _USUAL_DISPERSION])
        self._dispersion = float(np.exp(np.average(logarithms, weights=[freedom, _TRUST_IN_USUAL])))

    def with_moves_of(self, sizes: Floats | float, plausible_log_re: float = _PLAUSIBLE_LOG_RE) -> "_Posterior":
        """Fitted again, with the same weekday factors and dispersion."""
        other = copy(self)
        other._usual_moves, other._plausible_log_re = np.full(self.moves, sizes), plausible_log_re
        for _ in range(_ROUNDS):
            other.improve_curve()
        return other

    def log_evidence(self) -> float:
        """By Laplace's approximation, without the terms that are the same for every hypothesis."""
        knots = self._point[1:]
        of_moves = _log_student(np.diff(knots) / self._usual_moves) - np.log(self._usual_moves).sum()
        of_levels = -np.mean(knots**2) / self._plausible_log_re**2 / 2 - np.log(self._plausible_log_re)
        of_reports = _log_student(self._residuals(self._means()))
        return float(of_reports + of_moves + of_levels - np.linalg.slogdet(self._precision)[1] / 2)

    def _gauss_newton_step(self, means: Floats, log_residuals: Floats, weights: Floats) -> None:
        jacobian = self._expected(self._curve.jacobian(self._shares)) / means[:, np.newaxis]
        information, penalty = jacobian.T @ (weights[:, np.newaxis] * jacobian), self._penalty()
        self._precision = information + penalty
        self._freedom = len(means) - float(np.trace(np.linalg.solve(self._precision, information)))
        step = np.linalg.solve(self._precision, jacobian.T @ (weights * log_residuals) - penalty @ self._point)
        self._move_to(self._point + step / max(1, np.abs(step[1:]).max() / _LONGEST_STEP))

    def _penalty(self) -> Floats:
        knots = np.eye(len(self._point))[1:]
        moves = np.diff(knots, axis=0) / self._usual_moves[:, np.newaxis]
        on_moves = moves.T @ (_heavy_tail_weights(moves @ self._point)[:, np.newaxis] * moves)
        on_levels = knots.T @ knots / len(knots) / self._plausible_log_re**2
        return np.asarray(on_moves + on_levels + 1e-3 * np.eye(len(self._point)))  # solvable even with no cases at all

    def result(self) -> Calibration:
        infected = self._curve.infected
        ends = np.vstack([self._curve.jacobian(self._shares)[-1] / infected[-1], np.eye(len(self._point))[-1]])
        covariance = ends @ np.linalg.solve(self._precision, ends.T)
        return Calibration(
            infected, self._point[1:], covariance, self._weekdays, self._dispersion, self._residuals(self._means())
        )
