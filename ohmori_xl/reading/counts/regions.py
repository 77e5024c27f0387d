"""Tables with several series in them, such as those of regions or age groups: telling them apart."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted, listed, number
from ohmori_xl.reading.counts.columns import is_label_column, is_serial, likeness_to_cases
from ohmori_xl.reading.counts.editions import EDITION
from ohmori_xl.reading.counts.overlap import Division, Overlap, find_overlap
from ohmori_xl.reading.counts.reports import TableCounts, combined
from ohmori_xl.reading.counts.table import (
    EVERY,
    CountTable,
    labels_of,
    where_option,
)
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.date_column import Ints
from ohmori_xl.reading.tables.dates import is_date
from ohmori_xl.reading.tables.headers import offered
from ohmori_xl.reading.tables.numbers import looks_numeric

_ADD_UP = ReadOption("add_up", True, "Add them up")
_DROP_REPEATS = ReadOption("repeats", "drop", "Count each once")


def separate_series(reports: TableCounts, table: CountTable, reader: CellReader) -> list[TableCounts]:
    """Each in order of days, with one report a day. There are several only if the user wants them added up."""
    if reports.is_line_list:
        return [_one_a_day(reports)]
    options = reader.options
    if options.repeats == "drop":
        reports = _without_copies(reports, table)
    divisions, others, groups = _divisions(reports, table, reader)
    named = {header.casefold() for header in options.where}  # the user has said which of these to add
    unchecked = [division for division in divisions if division.name.casefold() not in named]
    if not options.add_up:
        _require_one_series(reports, table, divisions, others)
        return [_one_a_day(reports)]
    if overlap := find_overlap(reports, unchecked, [each for each in others if each.name.casefold() not in named]):
        raise InputError(_ask_about_overlap(overlap, reports, options))
    slots = combined(reports.times.days, groups)
    if not options.repeats:
        _question_copies(reports, table, slots)
    repeats = len(slots) - _count(slots)
    if divisions and 0 < 10 * repeats < len(groups):
        reports.warnings.append(
            f"Added too, though their labels and dates are those of another: {counted(repeats, 'row')}."
        )
    order = np.argsort(groups, kind="stable")
    series = [
        replace(_one_a_day(reports.taking(indices)), label=_label(divisions, indices[0]))
        for indices in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    ]
    return [each for each in series if not np.isnan(each.values).all()]


def _label(divisions: list[Division], report: int) -> str:
    return " ".join(filter(None, (each.labels[each.codes[report]] for each in divisions))) or "unnamed"


def _count(codes: Ints) -> int:
    """Of the different codes, which run from 0."""
    return int(codes.max()) + 1


def _divisions(
    reports: TableCounts, table: CountTable, reader: CellReader
) -> tuple[list[Division], list[Division], Ints]:
    """The columns that tell apart the reports of a day, the most telling first; the others; and each report's group."""
    size, groups = len(reports.values), np.zeros(len(reports.values), np.int64)
    slots = combined(reports.times.days, groups)
    columns = [
        c for c, title in table.titles.items() if title != reports.header and table.name_of(c) != reports.edition
    ]
    if _count(slots) == size:
        columns = [column for column in columns if words.PLACE.search(table.titles[column])]
    columns = [column for column in columns if is_label_column(table, column)]
    candidates = [each for column in columns if len((each := _division(table, column, reports, reader)).labels) > 1]
    if _count(slots) == size:
        return candidates[:1], [], groups
    # A column with another value in nearly every row, such as an identifier, divides nothing.
    candidates = [each for each in candidates if 2 * len(each.labels) <= size]
    chosen: list[Division] = []
    idle: list[Division] = []
    while candidates and _count(slots) < size:
        best = max(candidates, key=lambda each: _merit(each, slots))
        candidates.remove(best)
        finer = combined(slots, best.codes)
        if _count(finer) > _count(slots):
            chosen.append(best)
            slots, groups = finer, combined(groups, best.codes)
        else:
            idle.append(best)
    return chosen, idle + candidates, groups


def _division(table: CountTable, column: int, reports: TableCounts, reader: CellReader) -> Division:
    rows, row_of = np.unique(reports.rows, return_inverse=True)
    labels = labels_of(table, column, rows.tolist(), reader)
    code = {label: index for index, label in enumerate(sorted(set(labels)))}
    return Division(table.name_of(column), list(code), np.array([code[label] for label in labels], np.int64)[row_of])


def _merit(division: Division, slots: Ints) -> tuple[bool, float, int]:
    """Names come before numbers, then what tells the most apart. Of a name and its code, the name is the longer."""
    has_names = not all(looks_numeric(label) for label in division.labels if label)
    return has_names, round(_count(combined(slots, division.codes)) / len(slots), 1), max(map(len, division.labels))


def _copies(reports: TableCounts, table: CountTable) -> NDArray[np.bool_]:
    """The reports on rows that repeat an earlier row, in every cell but a row number."""
    rows = np.unique(reports.rows).tolist()
    columns = [column for column in table.grid.columns if not is_serial(table, column)]
    firsts: dict[object, int] = {}
    for row, cells in zip(rows, zip(*(table.grid.cells(column, rows) for column in columns), strict=True), strict=True):
        firsts.setdefault(cells, row)
    return ~np.isin(reports.rows, list(firsts.values()))


def _without_copies(reports: TableCounts, table: CountTable) -> TableCounts:
    is_copy = _copies(reports, table)
    if not is_copy.any():
        return reports
    rows, total = counted(len(np.unique(reports.rows[is_copy])), "row"), number(np.nansum(reports.values[is_copy]))
    warning = f"Left out, as copies of earlier rows: {rows}, with {total} in {reports.name}."
    return replace(reports.taking(np.flatnonzero(~is_copy)), warnings=[*reports.warnings, warning])


def _question_copies(reports: TableCounts, table: CountTable, slots: Ints) -> None:
    """Where rows are batches of cases, some are alike by chance. They are copies if nearly all repeats are alike."""
    repeats = len(slots) - _count(slots)
    if not repeats:
        return
    is_copy = _copies(reports, table)
    if is_copy.sum() >= 0.9 * repeats and (reports.values[is_copy] > 2).any():
        rows = np.unique(reports.rows[is_copy])
        others = f" ({len(rows):,} such rows)" if len(rows) > 1 else ""
        answers = one_of([_DROP_REPEATS, ReadOption("repeats", "add", "Each row counts")])
        what = Message(f"this row is a copy of an earlier one{others}. Give ", answers, ".")
        raise InputError([Problem(table.sheet.where(int(rows[0]), table.keys.main or table.grid.columns[0]), what)])


def _require_one_series(
    reports: TableCounts, table: CountTable, divisions: list[Division], others: list[Division]
) -> None:
    times = reports.times
    order = np.argsort(times.days, kind="stable")
    repeats = np.flatnonzero(np.diff(times.days[order]) == 0)
    is_slip = 0 < 10 * len(repeats) < len(order) and not any(words.PLACE.search(each.name) for each in divisions)
    or_people = ""
    if not table.times_across and _may_be_people(reports, divisions):
        or_people = Message(" If each row is one case, give ", ReadOption("line_list", True, "Each row is a case"), ".")
    if divisions and not is_slip:
        raise InputError(_ask_which(divisions[0], reports, find_overlap(reports, divisions, others)) + or_people)
    if len(repeats):
        earlier, later = order[repeats[0]], order[repeats[0] + 1]
        more = f", and {counted(len(repeats) - 1, 'other row')} repeat a day" if len(repeats) > 1 else ""
        what = f"{times.moment(times.days[later])} is also in row {reports.rows[earlier]}{more}."
        remedy = Message(" Correct it, or if each row counts, give ", _ADD_UP, ".", or_people)
        if later > earlier + 1 and len(repeats) > 1 and not or_people:  # the days start again
            remedy = Message(" Give each row its full date, and each series a name in a column of its own.")
        if not or_people and _copies(reports, table).sum() == len(repeats):
            remedy = Message(" If such copies count once, give ", _DROP_REPEATS, ", and otherwise ", _ADD_UP, ".")
        where = table.sheet.where(int(reports.rows[later]), table.keys.main or table.times_across[0])
        raise InputError([Problem(where, what + remedy)])


def _may_be_people(reports: TableCounts, divisions: list[Division]) -> bool:
    """In a list of people most dates repeat, and no columns tell every row from every other."""
    dates, slots = np.unique(reports.times.days, return_inverse=True)
    for division in divisions:
        slots = combined(slots, division.codes)
    return 2 * len(dates) < len(slots) and _count(slots) < len(slots) and "cases" not in reports.header.casefold()


def _ask_which(division: Division, reports: TableCounts, overlap: Overlap | None) -> Message:
    division = overlap.division if overlap else division
    what = f"it has counts for {len(division.labels):,} values of '{division.name}'"
    if overlap:
        return Message(
            f"{what}, and {overlap.why}. Choose with ", _choices(division, _likeliest(overlap, reports)), "."
        )
    if any(map(words.OTHER_MEASURE_IN_A_ROW.search, division.labels)):
        return Message(f"{what}. Choose with ", _choices(division, max(division.labels, key=likeness_to_cases)), ".")
    adding = Message(" Or take them all together with ", _ADD_UP.likely(), ".")
    if all(map(is_date, division.labels)):
        editions = ReadOption("mapping", {division.name: EDITION}, "Take the latest edition")
        adding += Message(" If they are editions of one series, give ", editions, ".")
    return Message(f"{what}. Choose with ", _choices(division, None), ".", adding)


def _choices(division: Division, likeliest: str | None) -> Message:
    return offered(
        [replace(where_option(division.name, each), is_likely=each == likeliest) for each in division.labels]
    )


def _likeliest(overlap: Overlap, reports: TableCounts) -> str:
    largest = overlap.division.labels[int(overlap.division.totals(reports).argmax())]
    return largest if overlap.enough is None else overlap.enough


def _ask_about_overlap(overlap: Overlap, reports: TableCounts, options: ReadOptions) -> Message:
    name = overlap.division.name
    if overlap.enough is not None:
        remedy = Message("Give ", where_option(name, overlap.enough))
    elif overlap.wholes:
        earlier = options.leave_out.get(name, ())
        labels = [*([earlier] if isinstance(earlier, str) else earlier), *overlap.wholes]
        remedy = Message("Give ", ReadOption("leave_out", {name: labels}, f"Leave out {listed(labels, 3)}"))
    else:
        remedy = Message("Choose with ", _choices(overlap.division, _likeliest(overlap, reports)))
    own_choice = Message(". Or name the rows to add with ", ReadOption("where"), f", for which {EVERY} means all.")
    return Message(f"the rows cannot all be added, since {overlap.why}. ", remedy, own_choice)


def _one_a_day(reports: TableCounts) -> TableCounts:
    _, firsts, index = np.unique(reports.times.days, return_index=True, return_inverse=True)
    is_known = ~np.isnan(reports.values)
    sums = np.bincount(index, np.where(is_known, reports.values, 0))
    return replace(reports.taking(firsts), values=np.where(np.bincount(index, is_known) > 0, sums, np.nan))
