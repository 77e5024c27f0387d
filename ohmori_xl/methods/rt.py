"""The reproduction number by day from counts, in two ways.

R is that of Cori, Ferguson, Fraser and Cauchemez (2013), with the defaults of their EpiEstim. R_e is back-calculated
after Omata and Mitsuya, with our assumptions in docs/models/seir.md.

R is the cases of a week, over the cases that the days before would have caused if R were 1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincinv

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.incomplete import completed
from ohmori_xl.methods.observation import WEEK, chosen, silent_days
from ohmori_xl.models.seir import MODEL
from ohmori_xl.reading.counts.series import Counts

_DEFAULT_MEAN, _DEFAULT_SD = 4.7, 2.9
_DEFAULT_SOURCE = "as for COVID-19 in Nishiura et al. (2020)"
_LONGEST_MEAN, _LEAST_SD = 365, 0.01
_ROUNDING = 0.02  # by which printed weights may miss their sum
_OPTION = Option("serial_interval")

WINDOW = 7
FEWEST_CASES = 12  # in a window, for R's standard deviation to be under 30% of it
_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2  # a gamma of mean 5 and SD 5
_MOST_OF_INTERVAL = 0.95

PROVISIONAL_DAYS = 10  # most of whose infections are yet to be reported
_DELAY_MEAN, _DELAY_SD, _LONGEST_DELAY = 7.5, 3.4, 30  # days from infection to report
_ITERATIONS = 3  # more would amplify noise
_LEAST_INFECTIONS = 0.01
FEWEST_DAYS = 14
_LATER_WEEKS, _STEEPEST_WEEK = 5, 20

TOO_EARLY, FEW_CASES, INCOMPLETE = "too early", "few cases", "incomplete"
_ON_INCOMPLETE_DAYS = {"provisional": "yes", "R_doubt": INCOMPLETE}  # and no numbers
_FEWEST_INFECTIONS = 0.2  # a day; with fewer in its week, the slope of their logarithm is an artefact
_RUN_IN_DAYS, _ABRUPT_START = 14, 20
_BACKLOG = 3  # times the largest count of the fortnight before


@dataclass(frozen=True)
class SerialInterval:
    weights: Floats  # from day 1; they add up to 1
    description: str

    @property
    def mean(self) -> float:
        return float(self.weights @ np.arange(1, len(self.weights) + 1))

    def days_holding(self, share: float) -> int:
        return int(np.searchsorted(np.cumsum(self.weights), share)) + 1


def serial_interval(given: str | Iterable[float] | None) -> SerialInterval:
    """From `MEAN:SD`, or from weights for day 1, day 2 and so on."""
    if given is None:
        default = _from_moments(_DEFAULT_MEAN, _DEFAULT_SD)
        return SerialInterval(default.weights, f"{default.description}, {_DEFAULT_SOURCE}")
    if isinstance(given, str) and given.count(":") == 1:
        return _from_moments(*_numbers(given.split(":")))
    return _from_weights(_numbers(given.split(",") if isinstance(given, str) else given))


def _numbers(parts: Iterable[str | float]) -> list[float]:
    try:
        numbers = [float(part) for part in parts]
    except (TypeError, ValueError):
        numbers = []
    if not numbers or not all(0 <= each < np.inf for each in numbers):
        raise _refusal("must be made of numbers, none of them negative")
    return numbers


def _refusal(fault: str) -> InputError:
    remedy = "Give MEAN:SD in days, such as 4.7:2.9, or a weight for each day from day 1, such as 0.2,0.5,0.3."
    return InputError(Message(_OPTION, f" {fault}. {remedy}"))


def _from_weights(weights: Sequence[float]) -> SerialInterval:
    if abs(sum(weights) - 1) > _ROUNDING:
        raise _refusal(f"has weights that add up to {sum(weights):g}, not 1")
    shares = np.array(weights) / sum(weights)
    mean = SerialInterval(shares, "").mean
    return SerialInterval(shares, f"the weights given for days 1 to {len(shares)}, with a mean of {mean:.1f} days")


def _from_moments(mean: float, deviation: float) -> SerialInterval:
    """A day plus a gamma variable, with each time shared between the two nearest days, as in Cori et al. (2013)."""
    if not (1 < mean <= _LONGEST_MEAN and _LEAST_SD <= deviation <= 3 * mean):
        raise _refusal(f"needs a mean above 1 and up to {_LONGEST_MEAN} days, and an SD above 0 and up to three means")
    shape, scale = ((mean - 1) / deviation) ** 2, deviation**2 / (mean - 1)
    longest = int(gammaincinv(shape, 1 - 1e-10) * scale) + 3
    days = np.maximum(np.arange(-1, longest + 1), 0)
    integrated = days * gammainc(shape, days / scale) - shape * scale * gammainc(shape + 1, days / scale)
    weights = np.maximum(np.diff(integrated, 2), 0)
    return SerialInterval(weights / weights.sum(), f"{mean:g} days, with an SD of {deviation:g}")


@dataclass(frozen=True)
class Reproduction:
    """For the window that ends on each day. NaN where there is no estimate."""

    mean: Floats
    low: Floats  # the 95% interval
    high: Floats
    cases: Floats  # in the window
    is_early: NDArray[np.bool_]  # cases from before the first count would lower it

    @property
    def has_few_cases(self) -> NDArray[np.bool_]:
        return self.cases < FEWEST_CASES


def window_sums(daily: Floats) -> Floats:
    return np.convolve(daily, np.ones(WINDOW))[: len(daily)]


def estimate(cases: Floats, interval: SerialInterval, first: int = 0, errors: Floats | None = None) -> Reproduction:
    """`cases` has a count of 0 or more for every day. Counting began on the day with the index `first`.

    `errors` are those of counts that were corrected for late reports. They add to the gamma's variance.
    """
    infectiousness = np.convolve(cases, np.append(0, interval.weights[: len(cases)]))[: len(cases)]
    shape = _PRIOR_SHAPE + window_sums(cases)
    rate = _PRIOR_RATE + window_sums(infectiousness)
    day = np.arange(1, len(cases) + 1) - first
    is_mostly_prior = rate < 2 * _PRIOR_RATE  # which would give an R near 5 to weeks with no cases
    rate[(day <= max(WINDOW, interval.mean)) | is_mostly_prior] = np.nan
    widening = 1 if errors is None else 1 + window_sums(errors) ** 2 / shape
    low, high = (gammaincinv(shape / widening, level) * widening / rate for level in (0.025, 0.975))
    is_early = day - WINDOW < interval.days_holding(_MOST_OF_INTERVAL)
    return Reproduction(shape / rate, low, high, window_sums(cases), is_early)


@dataclass(frozen=True)
class BackCalculation:
    smoothed: Floats
    infections: Floats
    growth: Floats
    reproduction: Floats


def back_calculate(cases: Floats) -> BackCalculation:
    """`cases` has a count of 0 or more for every day."""
    if len(cases) < FEWEST_DAYS:
        raise InputError(f"there are only {len(cases)} days of counts, and at least {FEWEST_DAYS} are needed.")
    padded = np.concatenate([np.zeros(_LONGEST_DELAY), cases, _continuation(cases)])
    smoothed = _centred_sum(padded) / _centred_sum(np.ones(len(padded)))
    infections = _deconvolved(smoothed)
    growth = _centred_slope(np.log(np.maximum(infections, np.finfo(float).tiny)))
    exposed, infectious = (MODEL.inputs[symbol].default for symbol in ("t_E", "t_I"))
    reproduction = np.where(growth * exposed > -1, (1 + growth * exposed) * (1 + growth * infectious), 0)
    counted_days = slice(_LONGEST_DELAY, _LONGEST_DELAY + len(cases))
    return BackCalculation(*(daily[counted_days] for daily in (smoothed, infections, growth, reproduction)))


def _continuation(cases: Floats) -> Floats:
    """Later weeks, at the last week's growth. Without them, every epidemic would seem to level off at the end."""
    last, before = cases[-WEEK:], cases[-2 * WEEK : -WEEK]
    weekly_growth = min((last.sum() + 0.5) / (before.sum() + 0.5), _STEEPEST_WEEK)
    return np.concatenate([last * weekly_growth**week for week in range(1, _LATER_WEEKS + 1)])


def _centred_sum(daily: Floats) -> Floats:
    return np.convolve(daily, np.ones(WEEK), "same")


def _deconvolved(reported: Floats) -> Floats:
    """Richardson-Lucy, from the reports moved a week earlier."""
    edges = np.maximum(np.arange(_LONGEST_DELAY + 2) - 0.5, 0)
    delays = np.diff(gammainc((_DELAY_MEAN / _DELAY_SD) ** 2, edges * _DELAY_MEAN / _DELAY_SD**2))
    delays /= delays.sum()

    def ahead(daily: Floats) -> Floats:
        return np.convolve(daily[::-1], delays)[: len(daily)][::-1]

    infections = np.maximum(np.append(reported[WEEK:], np.full(WEEK, reported[-1])), _LEAST_INFECTIONS)
    for _ in range(_ITERATIONS):
        expected = np.convolve(infections, delays)[: len(reported)]
        ratio = np.divide(reported, expected, out=np.zeros(len(reported)), where=expected > 0)
        infections = infections * ahead(ratio) / ahead(np.ones(len(reported)))
    return infections


def _centred_slope(daily: Floats) -> Floats:
    """By least squares over a week, or what there is of it at the ends."""
    windows = (daily[max(0, day - WEEK // 2) : day + WEEK // 2 + 1] for day in range(len(daily)))
    offsets = {length: np.arange(length) - (length - 1) / 2 for length in range(2, WEEK + 1)}
    return np.array([offsets[len(each)] @ each / (offsets[len(each)] ** 2).sum() for each in windows])


@dataclass(frozen=True)
class RtTable:
    counts: Counts  # of the days that are shown
    columns: dict[str, list[Any]]
    sentences: list[str]  # the headline first
    warnings: list[str]


def rt_table(counts: Counts, shown: slice, interval: SerialInterval, incomplete: int | None = None) -> RtTable:
    """Days after those shown are unknown to the methods. Days before them inform the methods."""
    counts = counts.cut(slice(0, shown.stop))
    known = np.flatnonzero(~np.isnan(counts.values))
    counts, first = counts.cut(slice(0, known[-1] + 1)), int(known[0])
    completion = completed(counts, incomplete)
    used = completion.counts.cut(slice(0, int(np.flatnonzero(~np.isnan(completion.counts.values))[-1]) + 1))
    cases, days = used.filled(), len(counts.values)
    if len(cases) - first <= WINDOW:
        needs = f"R needs at least {WINDOW + 1}, and R_e at least {FEWEST_DAYS}"
        what = "days of complete counts" if completion.left_out else "days of counts"
        raise InputError(f"there are only {len(cases) - first} {what}. {needs}.")
    found = estimate(cases, interval, first, completion.errors[: len(cases)])
    columns: dict[str, list[Any]] = {"n": list(range(1, days + 1))}
    if counts.start:
        columns["date"] = [counts.start + timedelta(days=index) for index in range(days)]
    columns["cases"] = counts.values.tolist()
    for name, values in (_papers_columns(cases) | _coris_columns(found)).items():
        columns[name] = values + [_ON_INCOMPLETE_DAYS.get(name, np.nan)] * (days - len(cases))

    warnings = counts.irregularities("filled in along a straight line", "taken as 0")
    warnings += completion.warnings + _reporting_warnings(used)
    if cases[first : first + WEEK].mean() > _ABRUPT_START and shown.start < first + _RUN_IN_DAYS:
        warnings.append(
            "The counts start mid-epidemic, and the days before are taken as 0. Disregard the first two weeks."
        )
    sentences = [_headline(used, found), f"The serial interval is taken as {interval.description}."]
    visible = {name: values[shown.start :] for name, values in columns.items()}
    return RtTable(chosen(counts, shown.start + 1, None), visible, sentences, warnings)


def _papers_columns(cases: Floats) -> dict[str, list[Any]]:
    if len(cases) < FEWEST_DAYS:
        numbers = dict.fromkeys(("smoothed", "infections", "r", "R_e"), np.full(len(cases), np.nan))
    else:
        found = back_calculate(cases)
        weeks = sliding_window_view(np.pad(found.infections, WEEK // 2, "edge"), WEEK)
        is_undefined = weeks.min(axis=1) < _FEWEST_INFECTIONS
        numbers = {
            "smoothed": found.smoothed,
            "infections": found.infections,
            "r": np.where(is_undefined, np.nan, found.growth),
            "R_e": np.where(is_undefined, np.nan, found.reproduction),
        }
    is_provisional = np.arange(len(cases)) >= len(cases) - PROVISIONAL_DAYS
    columns = numbers | {"provisional": np.where(is_provisional, "yes", "")}
    return {name: values.tolist() for name, values in columns.items()}


def _coris_columns(found: Reproduction) -> dict[str, list[Any]]:
    doubts = np.select([found.is_early, found.has_few_cases], [TOO_EARLY, FEW_CASES], "")
    columns = {"R": found.mean, "R_low": found.low, "R_high": found.high, "R_doubt": doubts}
    return {name: values.tolist() for name, values in columns.items()}


def _headline(counts: Counts, found: Reproduction) -> str:
    week = f"the week to {counts.moment(len(counts.values) - 1)}"
    mean, low, high = found.mean[-1], found.low[-1], found.high[-1]
    estimate = f"{mean:.2f} (95% interval {low:.2f} to {high:.2f})"
    if found.has_few_cases[-1]:
        too_few = f"There are too few cases for a reliable R: {found.cases[-1]:,.0f} in {week}."
        return f"{too_few} At least {FEWEST_CASES} are needed." + ("" if np.isnan(mean) else f" They give {estimate}.")
    if np.isnan(mean):
        return f"R cannot be estimated for {week}: there were too few cases in the days before it."
    if found.is_early[-1]:
        return f"It is too early for a reliable R. For {week} it is {estimate}, or less if cases preceded the counts."
    return f"R was {estimate} in {week}, so {_direction(low, high)}."


def _direction(low: float, high: float) -> str:
    if low > 1:
        return "cases were growing"
    if high < 1:
        return "cases were falling"
    return "it is not clear whether cases were growing or falling"


def _reporting_warnings(counts: Counts) -> list[str]:
    """R takes each count at face value, so the headline is only as good as the last week's reporting."""
    if counts.step > 1:
        return [
            "Weekly totals were shared among their days, so R is smoother, and its interval narrower, than is true."
        ]
    found, days = [], len(counts.values)
    silent = set(silent_days(counts.periods()))
    if (days - 1 in silent) != (days - 1 - WEEK in silent):
        found.append("Days with no report fall differently in the last two weeks, which distorts the latest R.")
    cases = counts.filled()
    last_week, before = cases[-WEEK:], cases[-3 * WEEK : -WEEK]
    others = max(np.sort(last_week)[-2], before.max(), FEWEST_CASES)
    if last_week.max() > _BACKLOG * others:
        day = counts.moment(days - WEEK + int(last_week.argmax()))
        found.append(f"The count on {day} is far above the others. If it is a backlog, the latest R is too high.")
    return found
