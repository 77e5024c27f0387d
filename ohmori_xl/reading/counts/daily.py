"""Lays reports out day by day, whether they are counts, totals of periods or running totals.

No count is made up before the first report or after the last.
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, Option, ReadOption
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted, listed, number
from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.counts.reports import Spans, TableCounts, spans_of
from ohmori_xl.reading.counts.series import Counts
from ohmori_xl.reading.tables.date_column import Ints

_ROUNDS = 30
_FEWEST = 0.25  # people in a period: stands in for none, which has no logarithm

FEW_DAYS = 3  # that may be missing without a question

_WEEK = 7
_FEWEST_TO_GO_ON = 10  # cases a report, from which no epidemic drops to none at once
_LONGEST_GLITCH = 7  # reports
_SMALLEST_TOTAL = 20  # below which a fall by half is no sign of a glitch


def shared_smoothly(lengths: Ints, totals: Floats) -> Floats:
    """For periods that follow on from each other. Each keeps its total exactly.

    The logarithm of the daily count runs straight from the middle of one period to the middle of the next, so steady
    growth comes back as it was, and no count is negative unless its total is.
    """
    period = np.repeat(np.arange(len(lengths)), lengths)
    shape = np.ones(len(period))
    if len(lengths) > 1:
        middles, wanted = np.cumsum(lengths) - (lengths + 1) / 2, np.maximum(totals, _FEWEST)
        heights = np.log(wanted / lengths)
        for _ in range(_ROUNDS):
            shape = np.exp(_along_lines(np.arange(len(period)), middles, heights))
            heights += 0.8 * np.log(wanted / np.bincount(period, shape))
    return np.asarray(shape * (totals / np.bincount(period, shape))[period])


def _along_lines(days: Ints, middles: Floats, heights: Floats) -> Floats:
    """The first line and the last carry on to the ends."""
    line = np.clip(np.searchsorted(middles, days) - 1, 0, len(middles) - 2)
    slopes = np.diff(heights) / np.diff(middles)
    return np.asarray(heights[line] + slopes[line] * (days - middles[line]))


def counts(reports: TableCounts, options: ReadOptions) -> Counts:
    spans = spans_of(reports, options)
    if spans.step == 1 and not (options.step or options.missing or reports.is_line_list):
        _require_close_dates(reports)
    found, origin = laid_out(reports, spans, reports.values)
    is_missing = np.isnan(found.values)
    is_missing[: int(is_missing.argmin())] = False
    if options.missing == "zero" or (reports.is_line_list and not options.missing):
        found.values[is_missing] = 0
    elif options.missing is None:
        for first, last in zip(spans.first[reports.is_unknown], spans.last[reports.is_unknown], strict=True):
            is_missing[max(first - origin, 0) : max(last - origin + 1, 0)] = False
        if is_missing.sum() > min(FEW_DAYS, len(is_missing) / 10):
            days = counted(int(is_missing.sum()), "day")
            raise ask_about_missing(
                f"{reports.name} has no count on {days}, from {found.moment(int(is_missing.argmax()))}"
            )
    return found


def levels(reports: TableCounts) -> Counts:
    return laid_out(reports, Spans(reports.times.days, reports.times.days), reports.values)[0]


def ask_about_missing(what: str, *, seem_uncounted: bool = False) -> InputError:
    zero = ReadOption("missing", "zero", "They had no cases, or theirs were reported later")
    unknown = ReadOption("missing", "unknown", "Their counts are unknown", is_likely=seem_uncounted)
    remedy = Message(zero, " if there were none or they were reported later, or ", unknown, " if they went uncounted.")
    return InputError(Message(f"{what}. Give ", remedy))


def _require_close_dates(reports: TableCounts) -> None:
    """Monthly totals, or dates read in the wrong order, must not pass for a few scattered days."""
    times = reports.known().times
    gaps = np.diff(times.days)
    if len(gaps) < 3 or np.median(gaps) < 14 or np.mean(np.abs(gaps - np.median(gaps)) <= 3) < 0.7:
        return
    span = f"{times.moment(times.days[0])} to {times.moment(times.days[-1])}"
    what = (
        f"the {len(times.days):,} counts run from {span}, about {np.median(gaps):.0f} days apart. Check the dates. "
        "If each count is the total of a period, give its first day under `from` and its last under `to`."
    )
    raise InputError([Problem(times.where(1), what)])


def laid_out(reports: TableCounts, spans: Spans, totals: Floats, *, smoothly: bool = True) -> tuple[Counts, int]:
    """With the day number of its first value. `totals` are those of the spans, where the reports have a value."""
    times, known = reports.times, ~np.isnan(reports.values)
    first, last, totals = spans.first[known], spans.last[known], totals[known]
    origin = min(1, int(first[0])) if times.is_numbered else int(first[0])
    if origin < 1 and times.start is None:
        raise InputError("the first week would begin before day 1. Number the days from the start of that week.")
    first, stop = first - origin, last - origin + 1
    values = np.full(stop[-1], np.nan)
    is_counted = ~np.isnan(totals)
    first, stop, totals = first[is_counted], stop[is_counted], totals[is_counted]
    for run in np.split(np.arange(len(first)), np.flatnonzero(first[1:] != stop[:-1]) + 1) if len(first) else ():
        lengths = stop[run] - first[run]
        is_even = not smoothly or lengths.max() == 1
        shares = np.repeat(totals[run] / lengths, lengths) if is_even else shared_smoothly(lengths, totals[run])
        values[first[run[0]] : stop[run[-1]]] = shares
    start = times.start and times.start + timedelta(days=origin - 1)
    if start and not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise InputError(
            f"the counts start on {start}, but must start from {FIRST_YEAR} to {LAST_YEAR}. Check the dates."
        )
    is_long = stop - first > 1
    shared = tuple(zip(first[is_long].tolist(), stop[is_long].tolist(), strict=True))
    warnings = reports.warnings + spans.warnings + _late_start(reports)
    return Counts(
        reports.header, values, start, warnings, spans.step, shared, reports.chosen, unused=reports.unused
    ), origin


def _late_start(reports: TableCounts) -> list[str]:
    empty = int(np.isnan(reports.values).argmin())
    moment = reports.times.moment(reports.times.days[empty])
    warning = f"{reports.name} has no count on its first {counted(empty, 'date')}, so it starts on {moment}."
    return [warning] if empty else []


def rises(reports: TableCounts, options: ReadOptions) -> Counts:
    """A rise across a gap is shared among the gap's days. A fall stays, as a negative count."""
    if reports.is_line_list:
        raise InputError(
            Message("it has a row for each case, and no running total. Leave out ", Option("cumulative"), ".")
        )
    totals, warnings = _without_glitches(reports)
    if not options.missing and (frozen := _frozen_reports(totals)):
        totals = totals.known().taking(np.arange(len(totals.known().values) - frozen))
        what = (
            f"{totals.name} does not change after {totals.times.moment(totals.times.days[-1])}. Reporting may have "
            f"stopped, so the last {counted(frozen, 'report')} were left out. If there were no cases, give "
        )
        warnings.append(Message(what, ReadOption("missing", "zero", "There were no cases"), "."))
    spans = spans_of(totals, options, are_totals=True)
    known = np.flatnonzero(~np.isnan(totals.values))
    first, rise = spans.first.copy(), totals.values.copy()
    rise[known[1:]] = np.diff(totals.values[known])
    if len(restarts := known[_restarts(totals.values[known])]):
        rise[restarts] = totals.values[restarts]
        days = listed((totals.times.moment(day) for day in totals.times.days[restarts]), 5)
        warnings.append(f"{totals.name} falls to about one report's cases, so it was taken to start again: {days}.")
    gaps = [
        day
        for one, other in zip(spans.last[known], spans.first[known[1:]], strict=False)
        for day in range(one + 1, other)
    ]
    if options.missing != "zero":
        first[known[1:]] = spans.last[known[:-1]] + 1
    if gaps and options.missing != "zero":
        days = listed((totals.times.moment(day) for day in gaps), 5)
        shares = "shares" if spans.step > 1 else "equal shares"
        warnings.append(
            f"Gaps in {totals.name} on {counted(len(gaps), 'day')} were given {shares} of the rise: {days}."
        )
    lengths = (spans.last - first + 1)[known]
    if len(known) > 1 and _includes_earlier_days(rise[known] / lengths, spans.step):
        rise[known[0]] = np.nan
        moment, total = totals.times.moment(totals.times.days[known[0]]), number(totals.values[known[0]])
        warnings.append(f"The total on {moment}, {total}, includes earlier days, so that day has no count.")
    found, _ = laid_out(totals, Spans(first, spans.last, spans.step, spans.warnings), rise, smoothly=spans.step > 1)
    if options.missing == "zero":
        is_missing = np.isnan(found.values)
        is_missing[: int(is_missing.argmin())] = False
        found.values[is_missing] = 0
    return replace(found, warnings=found.warnings + warnings, from_totals=True)


def _frozen_reports(totals: TableCounts) -> int:
    """How many at the end repeat a total that was rising too fast to have stopped by itself."""
    rises = np.diff(totals.known().values)
    moved = np.flatnonzero(rises)
    if len(moved) < _WEEK:
        return 0
    frozen = len(rises) - 1 - int(moved[-1])
    longest_pause = int(np.diff(moved[-4 * _WEEK :]).max()) - 1
    usual = float(np.median(rises[moved[-1] - _WEEK + 1 : moved[-1] + 1]))
    is_abrupt = min(usual, rises[moved[-1]]) >= _FEWEST_TO_GO_ON
    return frozen if is_abrupt and frozen > max(FEW_DAYS, longest_pause) else 0


def _restarts(totals: Floats) -> NDArray[np.bool_]:
    """Where counting begins anew, as with a season. No correction takes back nearly every case so far."""
    found = np.zeros(len(totals), bool)
    for fall in np.flatnonzero((totals[1:] < totals[:-1] / 4) & (totals[:-1] >= _SMALLEST_TOTAL)) + 1:
        recent_rise = np.diff(totals[max(0, fall - _LONGEST_GLITCH - 1) : fall]).max(initial=0)
        is_one_report = recent_rise > 0 and 0 <= totals[fall] <= 3 * recent_rise
        leaps_back = (np.diff(totals[fall : fall + _LONGEST_GLITCH + 1]) >= totals[fall - 1] / 2).any()
        found[fall] = is_one_report and not leaps_back
    return found


def _includes_earlier_days(rates: Floats, step: int) -> bool:
    """The first total is more than any of the next week's rises, or than the next two weeks' if they are weekly."""
    return bool(rates[0] > max(10 / step, *rates[1 : 8 if step == 1 else 3]))


def _without_glitches(reports: TableCounts) -> tuple[TableCounts, list[str]]:
    known = np.flatnonzero(~np.isnan(reports.values))
    glitches = known[_glitches(reports.values[known])]
    if not len(glitches):
        return reports, []
    values = reports.values.copy()
    values[glitches] = np.nan
    places = listed(
        (f"{reports.times.moment(reports.times.days[i])} ({number(reports.values[i])})" for i in glitches), 5
    )
    warning = (
        f"These totals in {reports.name} are far out of line with those on both sides, and were left out: {places}."
    )
    return replace(reports, values=values), [warning]


def _glitches(totals: Floats) -> NDArray[np.bool_]:
    """A total that halves and then comes back, or doubles and then comes back, is a slip and not a correction."""
    found, restarts = np.zeros(len(totals), bool), _restarts(totals)
    for fall in np.flatnonzero((totals[1:] < totals[:-1] / 2) & (totals[:-1] >= _SMALLEST_TOTAL)) + 1:
        is_back = totals[fall : fall + _LONGEST_GLITCH + 1] >= totals[fall - 1]
        if fall > 1 and totals[fall - 2] <= totals[fall] and not is_back[:2].any():
            found[fall - 1] = True
        elif is_back.any() and not restarts[fall]:
            found[fall : fall + int(is_back.argmax())] = True
        elif not totals[fall:].any():  # rows that await their totals
            found[fall:] = True
    return found
