"""Tables with several series in them, such as those of regions or age groups: choosing one, or adding them up."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted
from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.counts.daily import FEW_DAYS, ask_about_missing
from ohmori_xl.reading.counts.reports import TableCounts
from ohmori_xl.reading.counts.table import CountTable, is_label_column, labels_of, where_option
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.date_column import Ints
from ohmori_xl.reading.tables.headers import offered
from ohmori_xl.reading.tables.numbers import looks_numeric

_AGES = re.compile(r"(\d+) ?(?:\+|(?:-|_|to) ?(\d+))")
_ADD_UP = ReadOption("add_up", True, "Add them up")


class _Division:
    """One column's way of sorting the reports into groups."""

    def __init__(self, table: CountTable, column: int, reports: TableCounts, reader: CellReader) -> None:
        rows, row_of = np.unique(reports.rows, return_inverse=True)
        labels = labels_of(table, column, rows.tolist(), reader)
        self.name, self.labels = table.name_of(column), sorted(set(labels))
        code = {label: index for index, label in enumerate(self.labels)}
        self.codes: Ints = np.array([code[label] for label in labels], np.int64)[row_of]

    @property
    def choices(self) -> Message:
        return offered([where_option(self.name, label) for label in self.labels])

    def merit(self, slots: Ints) -> tuple[bool, float, int]:
        """Names come before numbers, then what tells the most apart. Of a name and its code, the name is the longer."""
        has_names = not all(looks_numeric(label) for label in self.labels if label)
        return has_names, round(_different(slots, self.codes)[0] / len(slots), 1), max(map(len, self.labels))

    def whole_among_parts(self, reports: TableCounts) -> str | None:
        """The label of a group that is the sum of the others, by its name or by its numbers."""
        totals = np.bincount(self.codes, np.nan_to_num(reports.values))
        is_half = np.count_nonzero(totals) > 2 and np.isclose(totals.max(), totals.sum() / 2, rtol=1e-3)
        named = next(filter(words.WHOLE.fullmatch, self.labels), None)
        return named or (self.labels[int(totals.argmax())] if is_half else None)

    def why_not_to_add(self) -> str:
        """If its labels show that the same people are in several groups."""
        if words.EDITION.fullmatch(self.name):
            return f"each '{self.name}' seems to be another edition of the same counts"
        if any(map(words.ALL_CASES.fullmatch, self.labels)) and (
            other := next(filter(words.OTHER_MEASURE_IN_A_ROW.search, self.labels), None)
        ):
            return f"'{other}' is another measure than cases"
        bands = filter(None, map(_AGES.fullmatch, self.labels))
        spans = sorted((int(band[1]), float(band[2] or "inf"), band[0]) for band in bands)
        for (_, end, earlier), (start, _, later) in pairwise(spans):
            if start < end:  # 0-10 and 10-20 only touch
                return f"'{earlier}' and '{later}' overlap"
        return ""


def separate_series(reports: TableCounts, table: CountTable, reader: CellReader) -> list[TableCounts]:
    """Each in order of days, with one report a day. There are several only if the user wants them added up."""
    if reports.is_line_list:
        return [_one_a_day(reports)]
    divisions, groups = _divisions(reports, table, reader)
    if not reader.options.add_up:
        _require_one_series(reports, table, divisions)
        return [_one_a_day(reports)]
    for division in divisions:
        if division.name not in reader.options.where:
            _require_separate_groups(division, reports)
    repeats = len(groups) - _different(reports.times.days, groups)[0]
    if divisions and 0 < 10 * repeats < len(groups):
        reports.warnings.append(
            f"Added too, though their labels and dates are those of another: {counted(repeats, 'row')}."
        )
    order = np.argsort(groups, kind="stable")
    parts = [reports.taking(indices) for indices in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)]
    return [_one_a_day(part) for part in parts if not np.isnan(part.values).all()]


def _require_separate_groups(division: _Division, reports: TableCounts) -> None:
    if whole := division.whole_among_parts(reports):
        what = f"'{whole}' seems to be the sum of the other rows, which would then count twice. Give "
        raise InputError(Message(what, where_option(division.name, whole), ", or name each row to be added so."))
    if why := division.why_not_to_add():
        raise InputError(Message(f"the rows cannot all be added, since {why}. Name each with ", division.choices, "."))


def _different(*codes: Ints) -> tuple[int, Ints]:
    """How many different combinations there are, and which each report has."""
    combined = codes[0] if len(codes) == 1 else codes[0] * (int(codes[1].max()) + 1) + codes[1]
    distinct, index = np.unique(combined, return_inverse=True)
    return len(distinct), index


def _divisions(reports: TableCounts, table: CountTable, reader: CellReader) -> tuple[list[_Division], Ints]:
    """The columns that tell apart the reports of a day, the most telling first, and the group of each report."""
    days, groups = reports.times.days, np.zeros(len(reports.values), np.int64)
    told_apart, slots = _different(days)
    columns = [c for c, title in table.titles.items() if title != reports.header and is_label_column(table, c)]
    columns = [column for column in columns if table.name_of(column) != reports.edition]
    if told_apart == len(days):
        columns = [column for column in columns if words.PLACE.search(table.titles[column])]
    candidates = [each for column in columns if len((each := _Division(table, column, reports, reader)).labels) > 1]
    if told_apart == len(days):
        return candidates[:1], groups
    # A column with another value in nearly every row, such as an identifier, divides nothing.
    candidates = [each for each in candidates if 2 * len(each.labels) <= len(days)]
    chosen: list[_Division] = []
    while candidates and told_apart < len(days):
        best = max(candidates, key=lambda each: each.merit(slots))
        candidates.remove(best)
        now, finer = _different(slots, best.codes)
        if now > told_apart:
            chosen.append(best)
            told_apart, slots, groups = now, finer, _different(groups, best.codes)[1]
    return chosen, groups


def _require_one_series(reports: TableCounts, table: CountTable, divisions: list[_Division]) -> None:
    times = reports.times
    order = np.argsort(times.days, kind="stable")
    repeats = np.flatnonzero(np.diff(times.days[order]) == 0)
    is_slip = 0 < 10 * len(repeats) < len(order) and not any(words.PLACE.search(each.name) for each in divisions)
    or_people = ""
    if not table.times_across and _may_be_people(reports, divisions):
        or_people = Message(" If each row is one case, give ", ReadOption("line_list", True, "Each row is a case"), ".")
    if divisions and not is_slip:
        raise InputError(_ask_which(divisions[0], reports) + or_people)
    if len(repeats):
        earlier, later = order[repeats[0]], order[repeats[0] + 1]
        others = f", and {counted(len(repeats) - 1, 'other row')} repeat a day" if len(repeats) > 1 else ""
        what = f"{times.moment(times.days[later])} is also in row {reports.rows[earlier]}{others}."
        remedy = Message(" Correct it, or if each row counts, give ", _ADD_UP, ".", or_people)
        if later > earlier + 1 and len(repeats) > 1 and not or_people:  # the days start again
            remedy = Message(" Give each row its full date, and each series a name in a column of its own.")
        where = table.sheet.where(int(reports.rows[later]), table.keys.main or table.times_across[0])
        raise InputError([Problem(where, what + remedy)])


def _may_be_people(reports: TableCounts, divisions: list[_Division]) -> bool:
    """In a list of people most dates repeat, and no columns tell every row from every other."""
    days, slots = _different(reports.times.days)
    told_apart = days
    for division in divisions:
        told_apart, slots = _different(slots, division.codes)
    return 2 * days < len(slots) and told_apart < len(slots) and "cases" not in reports.header.casefold()


def _ask_which(division: _Division, reports: TableCounts) -> Message:
    may_overlap = division.whole_among_parts(reports) or division.why_not_to_add()
    can_add = not (may_overlap or any(map(words.OTHER_MEASURE_IN_A_ROW.search, division.labels)))
    adding = Message(" Or take them all together with ", _ADD_UP, ".") if can_add else ""
    what = f"it has counts for {len(division.labels):,} values of '{division.name}'. Choose with "
    return Message(what, division.choices, ".", adding)


def _one_a_day(reports: TableCounts) -> TableCounts:
    _, firsts, index = np.unique(reports.times.days, return_index=True, return_inverse=True)
    is_known = ~np.isnan(reports.values)
    sums = np.bincount(index, np.where(is_known, reports.values, 0))
    return replace(reports.taking(firsts), values=np.where(np.bincount(index, is_known) > 0, sums, np.nan))


def added_up(series: list[TableCounts], options: ReadOptions, *, are_totals: bool) -> TableCounts:
    """A series counts as 0 before its first report. Where it has none later on, the sum is in doubt."""
    if len(series) == 1:
        return series[0]
    known = [each.known() for each in series]
    reports = _on_every_day(known)
    days = reports.times.days
    lacking = np.zeros(len(days), bool)
    for each in known:
        values = _totals_on(days, each) if are_totals else _counts_on(days, each)
        lacking |= np.isnan(values)
        reports.values += np.nan_to_num(values, nan=each.values[-1] if are_totals else 0)
    reports.chosen = ", ".join(filter(None, [reports.chosen, f"{len(series):,} series added up"]))
    if options.missing == "zero" or not lacking.any():
        return reports
    dates = f"{counted(int(lacking.sum()), 'date')}, from {reports.times.moment(days[lacking][0])}"
    if lacking.all() or (options.missing is None and lacking.sum() > FEW_DAYS):
        raise ask_about_missing(f"some of the series have no count on {dates}")
    reports.values[lacking], reports.is_unknown[lacking] = np.nan, True
    reports.warnings = [*reports.warnings, f"The sum is unknown on {dates}, since some of the series have no count."]
    return reports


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
