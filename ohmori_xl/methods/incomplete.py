"""Last days whose reports are still coming in, for `rt`, `forecast` and `fit`.

Counts by day of onset, test or admission are too low at their end, which looks like a falling epidemic. One edition
shows that only by its shape, and those days are left out. Earlier editions show the delay itself, so that the days
which are mostly in can be corrected.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import counted
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.observation import WEEK, deviance_residuals, robust_dispersion, silent_days
from ohmori_xl.reading.counts.series import Counts

_LONGEST_TAIL = 10  # days. Counts that have been low for longer are more likely the end of an outbreak
_HISTORY = 6  # weeks before a tail, which show the weekday pattern and the usual scatter
_STEEPEST_RISE = 2.0  # a week, that is expected to go on
_RISE_KEPT = 0.5  # of its logarithm. To expect too much would make a real turn look like late reports
_STEADYING = 5  # cases, added to both weeks of a trend
_LOW_SHARE = 0.75  # of its expected count, under which each day of a tail lies
_LOW_END = 0.65  # the same, for its last day
_STEEPEST_FALL = 0.86  # a day. An epidemic may fall this fast, so a longer tail must end lower
_SURE = 2.7  # standard deviations, for a tail of one day
_SUSPECT = 1.5  # the same, that each further day must have to add to the evidence
_FEWEST_MISSING = 10  # cases on one day, beyond the steepest fall. Small counts are no evidence
_LOW_WEEK = 0.4  # of its expected total, under which an incomplete week lies
_UNUSUAL_WEEK = 4  # times the usual change from week to week
_BACKLOG = 5  # times the highest count of the two weeks before
_LEAST_DISPERSION = 0.005
_FEWEST_LEFT_OUT = 3

_LONGEST_DELAY = 6 * WEEK  # after which a count is taken as final
_HALF_LIFE = 4 * WEEK  # of an edition's weight, since delays change
_MOSTLY_IN, _ALL_IN = 0.7, 0.98
_LEAST_ERROR = 0.25  # of a correction, as a share of it. A few editions may agree by chance
_FEWEST_CASES = 30  # from which to tell the share that is in

_BY_EDITIONS = "since the earlier editions show that much is still to come"
_BY_SHAPE = "since they fall off as late reports do. The days just before them may be a little low too"
_BY_SILENCE = "since they seem to be days with no report"


@dataclass(frozen=True)
class Completed:
    counts: Counts  # corrected, and unknown on the days that are left out
    left_out: range  # those days, counted from 0
    errors: Floats  # the standard error of each day's correction, in cases. All days are taken to err together
    warnings: list[str]


def completed(counts: Counts, incomplete: int | None) -> Completed:
    """If the number of `incomplete` days is given, they are left out, and all others are taken as they stand."""
    stop = int(np.flatnonzero(~np.isnan(counts.values))[-1]) + 1
    values, errors, warnings = counts.values.copy(), np.zeros(len(counts.values)), []
    if incomplete is not None:
        first = _start_of_report(counts, stop - incomplete)
        if np.isnan(values[: max(first, 0)]).all():
            raise InputError(Message(Option("incomplete", incomplete), " leaves no counts. Give fewer days."))
        reason = "as you asked"
    else:
        shares, relative_errors = _shares_in(counts)
        values /= np.maximum(shares, _MOSTLY_IN)
        mostly_missing = int(min(np.flatnonzero(shares < _MOSTLY_IN), default=stop))
        first = _start_of_report(counts, _start_of_tail(values[:stop], counts.step, mostly_missing))
        errors[:first] = np.nan_to_num(values * relative_errors)[:first]
        warnings += _correction_warnings(counts, shares[:first])
        reason = _BY_EDITIONS if first == mostly_missing else _BY_SHAPE if values[first:stop].any() else _BY_SILENCE
    if first < stop:
        warnings.insert(0, _left_out_warning(counts, range(first, stop), reason))
    values[first:] = np.nan
    return Completed(replace(counts, values=values), range(first, stop), errors, warnings)


def _start_of_report(counts: Counts, day: int) -> int:
    """A week's total is incomplete if any of its days is."""
    return next((first for first, stop in counts.shared if first < day < stop), day)


def _left_out_warning(counts: Counts, days: range, reason: str) -> str:
    return Message(
        f"The counts from {counts.moment(days.start)} on ({counted(len(days), 'day')}) were left out as incomplete, "
        f"{reason}. Give another number of days with ",
        Option("incomplete"),
        ", or 0 if all are complete.",
    )


def _correction_warnings(counts: Counts, shares: Floats) -> list[str]:
    corrected = np.flatnonzero(shares < _ALL_IN)
    if not corrected.size:
        return []
    return [
        f"The earlier editions show that the counts from {counts.moment(corrected[0])} to "
        f"{counts.moment(corrected[-1])} are incomplete. They were raised by up to {1 / shares.min() - 1:.0%} for the "
        "reports still to come, and the intervals allow for the doubt in that."
    ]


# From the shape of one edition


def _start_of_tail(values: Floats, step: int, known_start: int) -> int:
    """The first day to leave out. From `known_start` on, the editions show that most reports are missing."""
    if step == WEEK:
        weeks = values[len(values) % WEEK :].reshape(-1, WEEK).sum(axis=1)
        return min(known_start, len(values) - WEEK * _is_last_week_low(weeks))
    if step != 1:
        return known_start
    if known_start < len(values):  # this edition may be later than the others were
        return known_start - _tail_length(values[:known_start])
    length = _tail_length(values)
    if not length:
        return len(values)
    if not values[-length:].any():  # reports have stopped
        return len(np.trim_zeros(values, "b"))
    return len(values) - max(length + 1, _FEWEST_LEFT_OUT)  # before a fall, more is missing than shows


def _tail_length(values: Floats) -> int:
    """Of the longest run of last days that falls off as late reports do. 0 if there is none."""
    values = np.where((values < 0) | _is_backlog(values), np.nan, values)
    longest = min(_LONGEST_TAIL, len(values) - 2 * WEEK)
    return next((length for length in range(longest, 0, -1) if _falls_off(values[:-length], values[-length:])), 0)


def _is_backlog(values: Floats) -> NDArray[np.bool_]:
    """Beside a day on which a backlog came in, the usual days after it would look low."""
    found = np.zeros(len(values), dtype=bool)
    for day in range(2 * WEEK, len(values))[-_LONGEST_TAIL - 2 * WEEK :]:
        found[day] = values[day] > _BACKLOG * (np.nanmax(values[day - 2 * WEEK : day], initial=0) + _STEADYING)
    return found


def _falls_off(before: Floats, tail: Floats) -> bool:
    """Every day is low, and the last is lower than an epidemic could fall. Neither chance nor habit explains it."""
    expected = _expected(before, len(tail))
    if _has_silent_days(before[-_HISTORY * WEEK :]):
        tail = np.where(tail == 0, np.nan, tail)
    known = np.flatnonzero(~np.isnan(tail))
    if not known.size or known[0] > 0:
        return False
    tail, expected = tail[known], expected[known]
    shares = tail / expected
    steepest_fall = expected * _fallen_already(before) * _STEEPEST_FALL**known
    is_low = shares.max() <= _LOW_SHARE and tail[-1] <= _LOW_END * steepest_fall[-1]
    missing = np.cumsum((steepest_fall - tail)[::-1])  # on the last day, the last two, and so on
    if not (is_low and (missing >= _FEWEST_MISSING * np.sqrt(np.arange(1, len(tail) + 1))).any()):
        return False
    past, past_expected = _past_and_expected(before)
    dispersion = max(robust_dispersion(past, past_expected, np.ones(len(past), int), len(past)), _LEAST_DISPERSION)
    shortfalls, past_shortfalls = (
        deviance_residuals(*pair, dispersion) for pair in ((tail, expected), (past, past_expected))
    )
    is_habit = np.count_nonzero(past_shortfalls >= shortfalls.max()) > 1
    return bool((shortfalls**2 - _SUSPECT**2).sum() > _SURE**2 - _SUSPECT**2 and not is_habit)


def _fallen_already(before: Floats) -> float:
    """The share of their week's level to which the last two days had fallen. A tail is measured from there."""
    seen, usual = before[-2:], _expected(before, WEEK)[-2:]
    return 1.0 if np.isnan(seen).any() else min(float((seen.sum() + 1) / (usual.sum() + 1)) / _STEEPEST_FALL, 1)


def _has_silent_days(values: Floats) -> bool:
    """Zeros that are days with no report, as at weekends. Then a zero at the end is no sign of late reports."""
    return len(silent_days(Counts("", values, None).periods())) > 1


def _expected(before: Floats, days: int) -> Floats:
    """On the next days, if the last week's level and trend and the recent weekday pattern go on."""
    weeks = before[-WEEK * min(len(before) // WEEK, _HISTORY) :].reshape(-1, WEEK)
    is_known = ~np.isnan(weeks)
    means = np.nansum(weeks, axis=1) / np.maximum(is_known.sum(axis=1), 1)
    weeks = np.where(is_known, weeks, means[:, np.newaxis])
    pattern = (weeks.sum(axis=0) + 0.01) / (means.sum() + 0.01)
    trend = min((WEEK * means[-1] + _STEADYING) / (WEEK * means[-2] + _STEADYING), _STEEPEST_RISE)
    trend = min(trend, trend**_RISE_KEPT)
    ahead = np.arange(days)
    return np.asarray(pattern[ahead % WEEK] * means[-1] * trend * min(trend, 1) ** (ahead // WEEK) + 0.01)


def _past_and_expected(before: Floats) -> tuple[Floats, Floats]:
    """The known counts of the last weeks, and each as the weeks before it would have shared out its week's total."""
    past, expected = [], []
    for first in range(len(before) - WEEK, 2 * WEEK - 1, -WEEK)[:_HISTORY] or [len(before) - WEEK]:
        week = before[first : first + WEEK]
        is_known = ~np.isnan(week)
        shape = _expected(before[: max(first, 2 * WEEK)], WEEK)[is_known]
        past.append(week[is_known])
        expected.append(shape * (week[is_known].sum() + 0.01) / (shape.sum() + 0.01))
    return np.concatenate(past), np.concatenate(expected)


def _is_last_week_low(weeks: Floats) -> bool:
    """Weekly totals have no shape to go by, so the fall must be far larger than the changes before it."""
    recent = weeks[-_HISTORY - 2 :]
    if len(recent) < 4 or not (recent >= 0).all():
        return False
    changes = (recent[1:] + _STEADYING) / (recent[:-1] + _STEADYING)
    expected, last = recent[-2] * min(changes[-2], 1), recent[-1]
    is_unusual = -np.log(changes[-1]) > _UNUSUAL_WEEK * np.abs(np.log(changes[:-1])).mean()
    return bool(last < _LOW_WEEK * expected and expected - last >= 2 * _FEWEST_MISSING and is_unusual)


# From earlier editions


def _shares_in(counts: Counts) -> tuple[Floats, Floats]:
    """For each day, the share of its final count that is in, and the relative error of that share.

    It is the chain ladder. Each earlier edition has one day of the same age. Their counts then are divided by their
    counts now, which may need correcting too. So the days are taken from the oldest.
    """
    days = len(counts.values)
    shares, errors = np.ones(days), np.zeros(days)
    if len(counts.editions) < 2 or counts.start is None:
        return shares, errors
    published = np.array([counts.index_of(each) for each in counts.editions])
    table = np.array(list(counts.editions.values()))
    latest = np.where(np.isnan(table), -np.inf, published[:, np.newaxis]).max(axis=0)
    ages = latest - np.arange(days)
    for day in np.flatnonzero((ages >= 0) & (ages < _LONGEST_DELAY)).tolist():
        as_young = published - int(ages[day])
        usable = (as_young >= 0) & (as_young < day)
        usable[usable] = (table[usable, as_young[usable]] >= 0) & (shares[as_young[usable]] >= _MOSTLY_IN)
        earlier = as_young[usable]
        then, final = table[usable, earlier], np.maximum(counts.values[earlier], 0) / shares[earlier]
        weights = 0.5 ** ((day - earlier) / _HALF_LIFE)
        if final.sum() < _FEWEST_CASES:
            shares[day], errors[day] = shares[day - 1], errors[day - 1]
            continue
        share = float(weights @ then / (weights @ final))
        scatter = np.sqrt(weights @ ((then - share * final) ** 2 / np.maximum(final, 1)) / (weights @ final))
        shares[day] = min(share, 1)
        errors[day] = max(scatter / max(share, _MOSTLY_IN), _LEAST_ERROR * (1 - shares[day]))
    return shares, errors
