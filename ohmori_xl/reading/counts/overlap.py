"""Whether series that are to be added up hold the same people twice.

Regions often rise and fall together, so a likeness of shape is no evidence. A sum that matches day by day is.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise, product

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.counts.reports import TableCounts, combined
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.date_column import Ints

_AGES = re.compile(r"(\d+) ?(?:\+|(?:-|_|to) ?(\d+))")
_MOST_WHOLES = 12  # the largest series, each of which is tried as a sum of others
_MOST_TRIED_IN_FULL = 10  # parts, of which every subset is tried
_MOST_PARTS = 400
_MOST_DATES = 200
_FEWEST_CHANGES = 6  # in a series, for a match to be no accident
_MOST_UNPLACED = 0.05  # of a whole: cases that are in none of its parts


@dataclass(frozen=True, eq=False)
class Division:
    """One column's way of sorting the reports into groups."""

    name: str
    labels: list[str]
    codes: Ints  # the index of each report's label

    def totals(self, reports: TableCounts) -> Floats:
        return np.asarray(np.bincount(self.codes, np.nan_to_num(reports.values)), float)


@dataclass(frozen=True)
class Overlap:
    division: Division
    why: str
    enough: str | None = None  # a label whose rows alone hold every case
    wholes: list[str] = field(default_factory=list)  # labels without which the rest can be added


def find_overlap(reports: TableCounts, divisions: Sequence[Division], others: Sequence[Division]) -> Overlap | None:
    """`divisions` tell the series apart. `others` are further columns of labels, such as the type of each area."""
    for division in divisions:
        if found := _by_labels(division) or _whole_of_the_rest(division, reports):
            return found
    for sets, members in product([*divisions, *others], divisions):
        if found := _equal_sets(sets, members, reports):
            return found
    for division in divisions:
        if found := _wholes_among_parts(division, reports):
            return found
    return _margins(divisions, reports) if len(divisions) > 1 else None


def _by_labels(division: Division) -> Overlap | None:
    labels = division.labels
    if whole := next(filter(words.WHOLE.fullmatch, labels), None):
        return Overlap(division, f"'{whole}' seems to be the sum of the other rows", whole)
    if words.EDITION.fullmatch(division.name):
        return Overlap(division, f"each '{division.name}' seems to be another edition of the same counts", labels[-1])
    cases = next(filter(words.ALL_CASES.fullmatch, labels), None)
    if cases and (other := next(filter(words.OTHER_MEASURE_IN_A_ROW.search, labels), None)):
        return Overlap(division, f"'{other}' is another measure than cases", cases)
    bands = filter(None, map(_AGES.fullmatch, labels))
    spans = sorted((int(band[1]), float(band[2] or "inf"), band[0]) for band in bands)
    for (_, end, earlier), (start, _, later) in pairwise(spans):
        if start < end:  # 0-10 and 10-20 only touch
            return Overlap(division, f"'{earlier}' and '{later}' overlap")
    return None


def _by_date(codes: Ints, reports: TableCounts) -> Floats:
    """A row for each group, and a column for each of the busiest run of dates."""
    dates, date_of = np.unique(reports.times.days, return_inverse=True)
    size = (int(codes.max()) + 1) * len(dates)
    table = np.bincount(codes * len(dates) + date_of, np.nan_to_num(reports.values), size).reshape(-1, len(dates))
    first = int(np.convolve(table.sum(axis=0), np.ones(min(_MOST_DATES, len(dates))), "valid").argmax())
    return np.asarray(table[:, first : first + _MOST_DATES], float)


def _is_about(whole: Floats, parts: Floats) -> bool:
    """The parts may lack a few cases, whose place is unknown, but not have more."""
    rises = np.diff(whole)
    if rises.sum() > 0.9 * np.abs(rises).sum() and np.abs(rises - np.diff(parts)).sum() > 0.08 * rises.sum():
        return False  # running totals stay close by chance, but their rises do not
    excess, lack = np.maximum(parts - whole, 0).sum(), np.maximum(whole - parts, 0).sum()
    return bool(lack < _MOST_UNPLACED * whole.sum() and excess <= max(lack / 10, 0.005 * whole.sum()))


def _whole_of_the_rest(division: Division, reports: TableCounts) -> Overlap | None:
    totals = division.totals(reports)
    largest = int(totals.argmax())
    if np.count_nonzero(totals) < 3:
        return None
    table = _by_date(division.codes, reports)
    is_half = np.isclose(totals[largest], totals.sum() / 2, rtol=1e-3)
    first, second, *smaller = np.sort(totals)[::-1]
    needs_the_smaller = first - second - sum(smaller) < sum(smaller) / 4  # women, men and a few of unknown sex do not
    if is_half or (needs_the_smaller and _is_about(table[largest], table.sum(axis=0) - table[largest])):
        whole = division.labels[largest]
        return Overlap(division, f"'{whole}' seems to be the sum of the other rows", whole)
    return None


def _equal_sets(sets: Division, members: Division, reports: TableCounts) -> Overlap | None:
    """Such as the regions and the districts of one country, or its cases by age and by sex."""
    if not 1 < len(sets.labels) <= _MOST_WHOLES:
        return None
    pairs = np.unique(np.column_stack([sets.codes, members.codes]), axis=0)
    names = [set(pairs[pairs[:, 0] == code, 1].tolist()) for code in range(len(sets.labels))]
    table = _by_date(sets.codes, reports)
    for one, other in combinations(np.argsort(-table.sum(axis=1), kind="stable").tolist(), 2):
        are_single = len(names[one]) == len(names[other]) == 1
        have_same_members = 2 * len(names[one] & names[other]) > min(len(names[one]), len(names[other]))
        if not (are_single or have_same_members) and _is_about(table[one], table[other]):
            why = f"the rows of '{sets.labels[one]}' add up to the same as those of '{sets.labels[other]}'"
            return Overlap(sets, why, sets.labels[min(one, other, key=lambda code: len(names[code]))])
    return None


def _wholes_among_parts(division: Division, reports: TableCounts) -> Overlap | None:
    found = dict(_sums_in(_by_date(division.codes, reports)))
    if not found:
        return None
    wholes = [division.labels[whole] for whole in found]
    are_parts = np.any(list(found.values()), axis=0)
    is_apart = ~are_parts & (division.totals(reports) > 0)
    enough = wholes[0] if is_apart.sum() == 1 else None
    return Overlap(division, f"'{wholes[0]}' is the sum of some of the other rows", enough, wholes)


def _margins(divisions: Sequence[Division], reports: TableCounts) -> Overlap | None:
    """Rows by age for both sexes, say, among rows by sex for all ages."""
    codes = divisions[0].codes
    for division in divisions[1:]:
        codes = combined(codes, division.codes)
    for whole, are_parts in _sums_in(_by_date(codes, reports)):
        report = int((codes == whole).argmax())
        for division in divisions:
            if division.codes[report] not in division.codes[are_parts[codes]]:
                label = division.labels[division.codes[report]]
                return Overlap(division, f"a row of '{label}' is the sum of some of the other rows", label)
    return None


def _sums_in(table: Floats) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Each series that is the sum of others, the largest first, with which those are."""
    totals = table.sum(axis=1)
    for index in np.argsort(-totals)[:_MOST_WHOLES].tolist():
        whole = table[index]
        fits_within = np.maximum(table - whole, 0).sum(axis=1) <= 0.005 * totals[index]
        smaller = np.flatnonzero(fits_within & (totals > 0) & (totals < totals[index]))
        if len(smaller) < 2 or np.count_nonzero(np.diff(whole)) < _FEWEST_CHANGES:
            continue
        weights = _weights_to_try(whole, table[smaller])
        best = weights[_unexplained(whole, weights @ table[smaller]).argmin()]
        if _is_sum(whole, best @ table[smaller], table[smaller]):
            yield index, np.isin(np.arange(len(table)), smaller[best > 0])


def _weights_to_try(whole: Floats, parts: Floats) -> Floats:
    """A row for each way of adding some of the parts. If they hold several levels of areas, each level is the whole."""
    every_level = [np.full(len(parts), 1 / levels) for levels in range(1, 5)]
    if len(parts) <= _MOST_TRIED_IN_FULL:
        return np.array([*sorted(product((0, 1), repeat=len(parts)), key=sum)[1:], *every_level], float)
    if len(parts) > _MOST_PARTS:
        return np.array(every_level)
    from scipy.optimize import nnls

    try:
        return np.array([nnls(parts.T, whole)[0] > 0.5, *every_level], float)
    except RuntimeError:  # it found no fit
        return np.array(every_level)


def _unexplained(whole: Floats, sums: Floats) -> Floats:
    """How much of its ups and downs each of the sums leaves over. A small, steady remainder hardly counts."""
    gaps = whole - sums
    return np.asarray(np.abs(np.diff(gaps)).sum(axis=-1) + 0.01 * np.abs(gaps).sum(axis=-1))


def _is_sum(whole: Floats, total: Floats, parts: Floats) -> bool:
    """It must match far better than a multiple of any one part does, or they may merely have the same shape."""
    multiples = parts * (whole.sum() / parts.sum(axis=1, keepdims=True))
    is_closer = _unexplained(whole, total) + 1e-6 * whole.sum() < 0.2 * _unexplained(whole, multiples).min()
    return bool(is_closer) and _is_about(whole, total)
