"""The sum of several series, which may begin, end and have gaps on different dates."""

from dataclasses import replace

import numpy as np

from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted, listed
from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.counts.daily import FEW_DAYS, ask_about_missing
from ohmori_xl.reading.counts.reports import TableCounts
from ohmori_xl.reading.tables.date_column import Ints

_PARTS_SHOWN = 3
_SMALLEST_HANDED_OVER = 20  # a running total, for its return under another name to be no accident


def added_up(series: list[TableCounts], options: ReadOptions, *, are_totals: bool) -> TableCounts:
    """A series counts as 0 before its first report. Where it has none later on, the sum is in doubt."""
    if len(series) == 1:
        return series[0]
    known = [each.known() for each in series]
    reports = _on_every_day(known)
    days = reports.times.days
    renamed = _handed_over(known) if are_totals else {}
    lacking = np.zeros(len(days), bool)
    for index, each in enumerate(known):
        values = _totals_on(days, each) if are_totals else _counts_on(days, each)
        if index in renamed:
            values[days >= renamed[index][0].times.days[0]] = 0
        lacking |= np.isnan(values)
        reports.values += np.nan_to_num(values, nan=each.values[-1] if are_totals else 0)
    going_on = [each for index, each in enumerate(known) if index not in renamed]
    reports.chosen = ", ".join(filter(None, [reports.chosen, _largest_parts(going_on, are_totals)]))
    reports.warnings = reports.warnings + [
        f"The total of '{known[index].label}' carries on under {listed(repr(each.label) for each in heirs)}, "
        f"from {reports.times.moment(heirs[0].times.days[0])}, so it was counted once."
        for index, heirs in renamed.items()
    ]
    if options.missing == "zero" or not lacking.any():
        return reports
    dates = f"{counted(int(lacking.sum()), 'date')}, from {reports.times.moment(days[lacking][0])}"
    if lacking.all() or (options.missing is None and lacking.sum() > FEW_DAYS):
        ended = sum(each.values[-1] for each in going_on if each.times.days[-1] < days[-1])
        is_large = are_totals and ended > 0.05 * reports.values[-1] and not lacking.all()
        raise ask_about_missing(f"some of the series have no count on {dates}", seem_uncounted=bool(is_large))
    reports.values[lacking], reports.is_unknown[lacking] = np.nan, True
    reports.warnings = [*reports.warnings, f"The sum is unknown on {dates}, since some of the series have no count."]
    return reports


def _handed_over(totals: list[TableCounts]) -> dict[int, list[TableCounts]]:
    """By index, each running total that ends where others begin, as when a region is renamed or split."""
    last_day = max(each.times.days[-1] for each in totals)
    found = {}
    for index, ended in enumerate(totals):
        end, total = ended.times.days[-1], ended.values[-1]
        if end == last_day or total < _SMALLEST_HANDED_OVER:
            continue
        step = np.diff(ended.times.days[-8:]).max(initial=1)
        most = total + max(0.05 * total, 3 * np.diff(ended.values[-8:]).max(initial=0))
        begun = [each for each in totals if each is not ended and end <= each.times.days[0] <= end + step]
        for heirs in (*([each] for each in sorted(begun, key=lambda each: abs(each.values[0] - total))), begun):
            if 0.98 * total <= sum(each.values[0] for each in heirs) <= most:
                found[index] = heirs
                break
    return found


def _largest_parts(series: list[TableCounts], are_totals: bool) -> str:
    """So that a part that should not be there is seen."""
    sizes = np.array([each.values[-1] if are_totals else each.total for each in series])
    parts = ", ".join(f"{series[i].label} {sizes[i]:,.0f}" for i in np.argsort(-sizes, kind="stable")[:_PARTS_SHOWN])
    return f"{len(series):,} series added up{', the largest being' if len(series) > _PARTS_SHOWN else ':'} {parts}"


def _on_every_day(series: list[TableCounts]) -> TableCounts:
    """A count of 0 on each day for which any of them reports."""
    times = [each.times for each in series]
    days, firsts = np.unique(np.concatenate([each.days for each in times]), return_index=True)
    ends = [each.ends for each in times if each.ends is not None]
    places = np.concatenate([each.rows for each in times])[firsts]
    return replace(
        series[0],
        times=replace(times[0], rows=places, days=days, ends=np.concatenate(ends)[firsts] if ends else None),
        values=np.zeros(len(days)),
        is_unknown=np.zeros(len(days), bool),
        rows=np.concatenate([each.rows for each in series])[firsts],
    )


def _counts_on(days: Ints, series: TableCounts) -> Floats:
    values = np.where(days < series.times.days[0], 0.0, np.nan)
    values[np.searchsorted(days, series.times.days)] = series.values
    return values


def _totals_on(days: Ints, series: TableCounts) -> Floats:
    """A running total is known well enough between two reports, but not after the last."""
    return np.asarray(np.interp(days, series.times.days, series.values, left=0, right=np.nan))
