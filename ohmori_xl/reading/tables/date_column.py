"""A column of dates or numbered weeks. What one cell leaves open, the column may settle; otherwise the user is asked.

ISO weeks begin on a Monday, and the CDC's MMWR weeks on a Sunday.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.engine.values import Floats
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.dates import NO_YEAR, PossibleDates, Week, readings, valid_date

Ints: TypeAlias = NDArray[np.int64]

_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_LAST_WITH_NO_YEAR = date(NO_YEAR, 12, 31).toordinal()
_FAR_APART = 3 * 365  # days, for the dates of one table
_NEW_YEAR_WITHIN = 92  # days from one date to the next, if a year that is not written changes between them

_FEWEST_DATES = 5  # that show what is usual
_YEAR = 365.25

_ANSWERS = {
    "iso": ReadOption("weeks", "iso", "ISO weeks, from Monday"),
    "mmwr": ReadOption("weeks", "mmwr", "MMWR weeks, from Sunday"),
}


@dataclass(frozen=True)
class DateColumn:
    """Dates are held as ordinals, with 0 for a cell that has none."""

    cells: Sequence[object]
    where: Callable[[int], str]  # the place of the cell at an index
    epoch: date
    options: ReadOptions

    def ordinals(self, day_numbers: Floats | None = None, years: Floats | None = None) -> Ints:
        """Day numbers and years from other columns help, where a table has them."""
        found = self._best_reading(day_numbers)
        if found.any() and found.max() <= _LAST_WITH_NO_YEAR:
            return self._with_years(found, years)
        found[found <= _LAST_WITH_NO_YEAR] = 0
        return self._unswapped(found)

    @cached_property
    def _distinct(self) -> tuple[list[PossibleDates], Ints]:
        """The readings of each different cell, and which of those each cell has."""
        index = {cell: place for place, cell in enumerate(dict.fromkeys(self.cells))}
        return [readings(cell, self.epoch) for cell in index], np.array([index[cell] for cell in self.cells], np.int64)

    def _spread(self, dates: Sequence[date | None]) -> Ints:
        return np.array([each.toordinal() if each else 0 for each in dates], np.int64)[self._distinct[1]]

    def _best_reading(self, day_numbers: Floats | None) -> Ints:
        orders = [self.options.dates] if self.options.dates in _ORDERS else list(_ORDERS)
        tried = {
            str(order): self._spread([getattr(each, str(order)) for each in self._distinct[0]]) for order in orders
        }
        most = max(map(np.count_nonzero, tried.values()))
        fitting: dict[str, Ints] = {}
        for order, found in tried.items():
            if np.count_nonzero(found) == most and not any(np.array_equal(found, each) for each in fitting.values()):
                fitting[order] = found
        if len(fitting) > 1 and day_numbers is not None:
            fitting = {order: found for order, found in fitting.items() if in_step(found, day_numbers)} or fitting
        if len(fitting) > 1:
            spans = {order: int(np.ptp(found[found > 0])) for order, found in fitting.items()}
            longest = max(_FAR_APART, 10 * min(spans.values()))
            fitting = {order: found for order, found in fitting.items() if spans[order] <= longest}
        if len(fitting) > 1:
            raise self._ask_for_order(fitting)
        return next(iter(fitting.values()))

    def _ask_for_order(self, fitting: dict[str, Ints]) -> InputError:
        index = int(np.ptp(list(fitting.values()), axis=0).astype(bool).argmax())
        closest = min(fitting, key=lambda order: int(np.ptp(fitting[order][fitting[order] > 0])))
        answers = (
            ReadOption("dates", order, f"{_ORDERS[order]}: {_spoken(found[index])}", is_likely=order == closest)
            for order, found in fitting.items()
        )
        parts = "day, month and year" if "ymd" in fitting else "day and month"
        meanings = " or ".join(dict.fromkeys(_written(found[index]) for found in fitting.values()))
        what = f"{parts} cannot be told apart: '{self.cells[index]}' could mean {meanings}. Give "
        return self._error(index, Message(what, one_of(answers), ", or write them as 2021-02-01."))

    def _with_years(self, found: Ints, years: Floats | None) -> Ints:
        dated = np.flatnonzero(found)
        if years is not None:
            of_each = np.nan_to_num(years[dated]).astype(np.int64)
        elif self.options.year:
            of_each = self.options.year + self._years_passed(found[dated], dated)
        else:
            what = f"dates such as '{self.cells[dated[0]]}' have no year. Give that of the earliest with "
            raise self._error(dated[0], Message(what, ReadOption("year"), "."))
        for index, year in zip(dated.tolist(), of_each.tolist(), strict=True):
            written = date.fromordinal(found[index])
            moment = valid_date(year, written.month, written.day)
            found[index] = moment.toordinal() if moment else 0
        return found

    def _years_passed(self, days: Ints, indices: Ints) -> Ints:
        """A step back from December to January is a new year. The newest date may come first."""
        steps = np.diff(days, prepend=days[0])
        is_newest_first = np.count_nonzero(steps < 0) > max(2, int(np.count_nonzero(steps > 0)))
        if is_newest_first:
            steps = -steps
        is_new_year = steps <= _NEW_YEAR_WITHIN - 366
        is_unclear = (steps < 0) & ~is_new_year
        if is_unclear.any() and np.ptp(days) > _NEW_YEAR_WITHIN:
            what = "this date is out of order and has no year, so its year is unclear. Write the dates with years."
            raise self._error(indices[is_unclear.argmax()], what)
        passed = np.cumsum(is_new_year)
        return np.asarray(passed[-1] - passed if is_newest_first else passed)

    def _unswapped(self, found: Ints) -> Ints:
        """A spreadsheet that expects the month first turns 01/03 into 3 January, and leaves 13/03 as text."""
        distinct, index = self._distinct
        swaps = self._spread([_swapped(each) for each in distinct])
        mended = np.where(swaps > 0, swaps, found)
        if self.options.dates == "swapped":
            return mended
        if np.array_equal(mended, found):
            return found
        is_certain = np.array([each.is_certain for each in distinct])[index]
        left_as_text = [date.fromordinal(each) for each in np.unique(found[(found > 0) & ~is_certain])]
        is_mixture = bool(left_as_text) and swaps[is_certain].all() and all(each.day > 12 for each in left_as_text)
        was_ordered, is_ordered = in_order(found), in_order(mended)
        if is_ordered and not was_ordered and (is_mixture or len(distinct) > 12):
            raise self._ask_about_swap(found, mended, [])
        if is_mixture and is_ordered == was_ordered and not self.options.dates:
            order = "dmy" if any(each.dmy and not each.mdy for each in distinct) else "mdy"
            raise self._ask_about_swap(found, mended, [ReadOption("dates", order, "Take the dates as they stand")])
        return found

    def _ask_about_swap(self, found: Ints, mended: Ints, other_answers: list[ReadOption]) -> InputError:
        index = int((found != mended).argmax())
        what = (
            f"this is {_spoken(found[index])}, but the other dates suggest {_spoken(mended[index])}. A spreadsheet "
            "seems to have exchanged day and month wherever it could. Retype the dates as 2021-02-01, or give "
        )
        answers = one_of([ReadOption("dates", "swapped", "Exchange day and month back"), *other_answers])
        return self._error(index, Message(what, answers, "."))

    def _error(self, index: int, message: str) -> InputError:
        return InputError([Problem(self.where(int(index)), message)])


def in_order(ordinals: Ints) -> bool:
    """Oldest first, or newest first."""
    steps = np.diff(ordinals[ordinals > 0])
    return bool((steps >= 0).all() or (steps <= 0).all())


def in_step(ordinals: Ints, day_numbers: Floats) -> bool:
    both = (ordinals > 0) & ~np.isnan(day_numbers)
    return bool(both.any() and np.ptp(ordinals[both] - day_numbers[both]) == 0)


def _swapped(cell: PossibleDates) -> date | None:
    return valid_date(cell.dmy.year, cell.dmy.day, cell.dmy.month) if cell.dmy and cell.is_certain else None


def _written(ordinal: int) -> str:
    return _spoken(ordinal) if ordinal <= _LAST_WITH_NO_YEAR else str(date.fromordinal(ordinal))


def _spoken(ordinal: int) -> str:
    if not ordinal:
        return "no date"
    moment = date.fromordinal(ordinal)
    return f"{moment.day} {moment:%B}" + ("" if moment.year == NO_YEAR else f" {moment.year}")


def stray_date(ordinals: Ints, trusts_order: bool) -> int | None:
    """The index of one that is far off, and either out of order or a whole number of years from where it would fit.

    With `trusts_order`, a date that is in order is let stand.
    """
    distinct = np.unique(ordinals[ordinals > 0])
    if len(distinct) < _FEWEST_DATES or (trusts_order and in_order(ordinals)):
        return None
    gaps = np.diff(distinct)
    usual = float(np.median(gaps))
    clusters = np.split(distinct, np.flatnonzero(gaps > max(20, 10 * usual)) + 1)
    main = max(clusters, key=len)
    for cluster in clusters:
        if cluster is main or len(cluster) > max(1, len(distinct) // 5):
            continue
        is_member = np.isin(ordinals, cluster)
        breaks_order = not in_order(ordinals) and in_order(ordinals[~is_member]) and len(main) > 2 * _FEWEST_DATES
        if breaks_order or _is_years_off(int(cluster[0]), main, usual):
            return int(is_member.argmax())
    return None


def _is_years_off(ordinal: int, others: Ints, usual: float) -> bool:
    first, last = int(others[0]), int(others[-1])
    years = round((ordinal - (first + last) / 2) / _YEAR)
    moved = ordinal - years * _YEAR
    is_far = min(abs(ordinal - first), abs(ordinal - last)) > _YEAR / 2
    return is_far and years != 0 and first - usual - 1 <= moved <= last + usual + 1


def first_day(week: Week | None, system: str) -> int:
    """As an ordinal; 0 if there is no such week. In both systems, week 1 is the one that holds 4 January."""
    if week is None or week.year is None or not FIRST_YEAR <= week.year <= LAST_YEAR:
        return 0

    def first_of(year: int) -> int:
        fourth = date(year, 1, 4)
        return fourth.toordinal() - (fourth.weekday() if system == "iso" else fourth.isoweekday() % 7)

    found = first_of(week.year) + 7 * (week.number - 1)
    return found if week.number >= 1 and found < first_of(week.year + 1) else 0


def first_days(weeks: Sequence[Week | None], header: str, chosen: str | None, where: str) -> tuple[Ints, list[str]]:
    """With a warning, if the system had to be assumed. That is done only where it moves the dates by one day."""
    found = {system: np.array([first_day(week, system) for week in weeks], np.int64) for system in _ANSWERS}
    if chosen in found:
        return found[str(chosen)], []
    if words.MMWR_WEEKS.search(header):
        return found["mmwr"], []
    if words.ISO_WEEKS.search(header):
        return found["iso"], []
    if np.count_nonzero(found["iso"]) != np.count_nonzero(found["mmwr"]):  # only one has that year's week 53
        return max(found.values(), key=np.count_nonzero), []
    if (np.abs(found["iso"] - found["mmwr"]) > 1).any():
        what = "in these years, ISO and MMWR weeks of the same number lie six days apart. Give "
        raise InputError([Problem(where, Message(what, one_of(_ANSWERS.values()), "."))])
    assumed = "The weeks were taken as ISO weeks, which begin on a Monday. If they begin on a Sunday, give "
    return found["iso"], [Message(assumed, _ANSWERS["mmwr"], ".")]


def with_years(weeks: Sequence[Week | None], first_year: int) -> list[Week | None]:
    """A fall from the last weeks of a year to the first begins the next."""
    numbers = [week.number for week in weeks if week]
    steps = np.diff(numbers, prepend=numbers[0])
    passed: Ints = np.cumsum((steps < -40).astype(np.int64) - (steps > 40))
    years = iter((first_year + passed - passed.min()).tolist())
    return [week and Week(next(years), week.number) for week in weeks]


def cross_a_year(weeks: Sequence[Week | None]) -> bool:
    numbers = np.array([week.number for week in weeks if week])
    return bool(numbers.max() <= 53 and (np.abs(np.diff(numbers)) >= 49).any() and len(numbers) > 2)
