"""An input's values: the unit that its cells are in, those cells as numbers, and its value on each day."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.base.wording import number
from ohmori_xl.engine.definition import Input, Kind, Unit
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.addresses import column_letters
from ohmori_xl.files.book import CellValue
from ohmori_xl.format.formulas import NO_EVENT
from ohmori_xl.reading.inputs.table import Track
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import has_formulas
from ohmori_xl.reading.tables.date_column import Ints
from ohmori_xl.reading.tables.headers import ask_for_unit, mapped
from ohmori_xl.reading.tables.keys import real_cell
from ohmori_xl.reading.tables.numbers import BadValue, NumberReader, tidy
from ohmori_xl.reading.tables.surroundings import Bearing, Caption
from ohmori_xl.reading.tables.times import OPEN
from ohmori_xl.reading.tables.units import (
    Dimension,
    Scale,
    in_english,
    multiple_in,
    quantity,
    unit_mentioned,
    unit_named,
    unit_stated,
    units_among,
)

_SCALED_BY = {
    Unit.PEOPLE: {Dimension.MULTIPLE},
    Unit.SHARE: {Dimension.PROPORTION},
    Unit.FACTOR: {Dimension.PROPORTION},
    Unit.RATE: {Dimension.PROPORTION, Dimension.PER_TIME},
    Unit.PERIOD: {Dimension.DURATION},
    Unit.TIME: {Dimension.DURATION},
}
_WORDS_IN_A_UNIT = 3
_NUMBER = r"\d[\d.,]*+ ?%?"
_WITH_INTERVAL = when_needed(
    rf"(?P<value>{_NUMBER}[^\d(\[±+]*?) ?"
    rf"(?:[(\[](?:\d\d ?% ?)?[^\d()]{{0,9}}{_NUMBER} ?(?:[-~〜;,]|to|à|a|bis) ?{_NUMBER}[)\]]|(?:±|\+/-) ?{_NUMBER})"
    r"(?P<unit> ?[^\d()\[\]]*)"
)


def without_interval(text: str) -> str:
    """The estimate in `4 (3-6) days`, `65% [95% CI 55 to 75]` or `4 ± 1`. Any other text is left as it is."""
    found = _WITH_INTERVAL.fullmatch(tidy(text))
    return found["value"].strip() + found["unit"] if found else text


def is_flow(definition: Input) -> bool:
    """Whether it is people a day, like tests or arrivals."""
    return definition.unit is Unit.PEOPLE and definition.kind is not Kind.INITIAL and not _is_so_far(definition)


def _is_so_far(definition: Input) -> bool:
    return "so far" in definition.meaning


def suits(scale: Scale, definition: Input) -> bool:
    if not scale.changes_numbers:
        is_people_for_share = definition.unit is Unit.SHARE and scale.measures == {Dimension.PEOPLE}
        return not (is_people_for_share or (Dimension.PER_TIME in scale.measures and _is_so_far(definition)))
    allowed = _SCALED_BY[definition.unit] | {Dimension.PEOPLE, Dimension.PLAIN}
    if is_flow(definition):
        allowed |= {Dimension.PER_TIME, Dimension.IN_ALL} if definition.kind is Kind.EVENT else {Dimension.PER_TIME}
    return scale.scaled_by <= allowed


def scale_of(
    track: Track, definition: Input, values: Floats, notes: Sequence[Caption], given: Mapping[str, str]
) -> Scale:
    """`values` are the numbers in its cells, and `notes` the titles and notes on its sheet."""
    if not np.nan_to_num(values).any():
        return Scale()
    if chosen := given.get(track.symbol) or mapped(track.label, given):
        scale = _chosen(chosen, definition)
    else:
        stated = [found for caption in track.captions if (found := _stated(caption, definition))]
        scale = reduce(lambda one, other: _together(one, other, track, definition), stated, Scale())
        _ask_about_remarks(definition, values, [*track.captions, *notes], scale)
        _ask_about_other_times(track, definition, scale)
        _ask_about_tiny_percentages(track, definition, values, scale)
    _ask_about_totals(track, definition, scale)
    return scale


def _chosen(text: str, definition: Input) -> Scale:
    scale = unit_named(text)
    if scale is None or (scale.changes_numbers and not suits(scale, definition)):
        what = f"'{text}' is not a unit of {definition.symbol}."
        raise ask_for_unit("", what, definition.symbol, _usual_units(definition), are_guesses=True)
    return scale


def _usual_units(definition: Input) -> list[str]:
    if is_flow(definition):
        return ["per day", "per week", "thousands"]
    others = {Unit.PEOPLE: ["thousands", "millions"], Unit.PERIOD: ["weeks"], Unit.TIME: ["weeks"]}
    return [_own_unit(definition), *others.get(definition.unit, ["%"])]


def _own_unit(definition: Input) -> str:
    return "per day" if is_flow(definition) else definition.unit.value.removeprefix("whole ")


def _without_symbol(caption: Caption, definition: Input) -> str:
    """The symbols h, m and w are not hours, millions and weeks."""
    text = re.sub(r"\([nt1]\)", "", caption.text).strip()
    if text in (definition.symbol, definition.name):
        return ""
    return in_english(re.sub(rf"\b{definition.symbol}\b", "", text) if len(definition.symbol) == 1 else text)


def _stated(caption: Caption, definition: Input) -> Scale | None:
    text = _without_symbol(caption, definition)
    if not text or caption.bearing is Bearing.NEARBY:
        return None
    scale = unit_stated(text)
    if caption.bearing in (Bearing.LABEL, Bearing.UNIT):
        scale = unit_mentioned(text) or scale
    if caption.bearing is Bearing.GROUP:
        return scale if scale and suits(scale, definition) else None
    is_unknown = scale is None and caption.bearing is Bearing.UNIT
    if is_unknown or (scale and not suits(scale, definition)):
        symbol, unit = definition.symbol, scale.text if scale else text
        what = f"{symbol} cannot be converted from '{unit}'. Convert it, or say if that is done."
        raise ask_for_unit(caption.where, what, symbol, [_own_unit(definition)], are_guesses=True)
    return scale


def _together(one: Scale, other: Scale, track: Track, definition: Input) -> Scale:
    """`thousands` above and `per week` below are one unit. `%` and `share` are two."""
    if not one.measures & other.measures - {Dimension.PEOPLE, Dimension.PLAIN}:
        return one * other
    if one.factor != other.factor:
        what = f"{track.symbol} is given both in '{one.text}' and in '{other.text}'."
        raise ask_for_unit(track.captions[0].where, what, track.symbol, [one.text, other.text])
    return one


def _ask_about_remarks(definition: Input, values: Floats, captions: Sequence[Caption], stated: Scale) -> None:
    for caption in captions:
        text = _without_symbol(caption, definition)
        if caption.bearing in (Bearing.LABEL, Bearing.UNIT) or not text:
            continue
        is_brief = caption.bearing is Bearing.REMARK and len(text.split()) <= _WORDS_IN_A_UNIT
        is_brief |= caption.bearing is Bearing.AMONG_UNITS
        scale = unit_mentioned(text) if is_brief or words.SPEAKS_OF_UNITS.search(text) or unit_named(text) else None
        if scale and not suits(scale, definition):  # a title may give several inputs a unit each
            scale = next((each for each in units_among(text) if each.changes_numbers and suits(each, definition)), None)
        if not (scale and scale.changes_numbers) or scale.scaled_by <= stated.measures:
            continue
        if definition.unit is Unit.FACTOR and np.nanmax(values) <= 5:
            continue  # no factor is so small a percentage
        what = f"this speaks of '{scale.text}', so it is unclear what unit {definition.symbol} is in."
        raise ask_for_unit(caption.where, what, definition.symbol, [scale.text, _own_unit(definition)])


def _ask_about_other_times(track: Track, definition: Input, stated: Scale) -> None:
    """Where the input is in days or for a day, a unit that speaks of another time must not be passed over."""
    is_period = definition.unit in (Unit.PERIOD, Unit.TIME)
    is_converted = bool(stated.scaled_by & {Dimension.PER_TIME, Dimension.DURATION})
    if is_converted or not (is_period or is_flow(definition) or definition.unit is Unit.RATE):
        return
    for caption in track.captions:
        text = _without_symbol(caption, definition)
        if is_period:  # `days (2 weeks)` and `days (at most 14 days)` are still in days
            text = re.sub(r"\d", "", words.AMOUNT.sub(" ", text))
        if caption.bearing in (Bearing.UNIT, Bearing.AMONG_UNITS) and words.ANOTHER_TIME.search(text):
            symbol, weeks = definition.symbol, "weeks" if is_period else "per week"
            what = f"'{caption.text}' is not understood as a unit of {symbol}. Convert it, or say what it is in."
            raise ask_for_unit(caption.where, what, symbol, [weeks, _own_unit(definition)], are_guesses=True)


def _ask_about_tiny_percentages(track: Track, definition: Input, values: Floats, scale: Scale) -> None:
    """Under `syr (%)`, 0.8 is more likely to be 80% than 0.8%."""
    is_percentage = Dimension.PROPORTION in scale.scaled_by
    if is_percentage and definition.default >= 0.5 and np.nanmax(values) <= 2 * definition.default:
        what = f"{track.symbol} is said to be in '{scale.text}', but would then be implausibly small."
        raise ask_for_unit(track.captions[0].where, what, track.symbol, [_own_unit(definition), scale.text])


def _ask_about_totals(track: Track, definition: Input, scale: Scale) -> None:
    """Where a row covers several days, a number of people may be for each of them or for all."""
    times, symbol = track.times, track.symbol
    is_event = definition.kind is Kind.EVENT
    has_periods = times.ends is not None and bool((times.ends > times.days).any())
    if is_flow(definition) and not scale.measures & {Dimension.PER_TIME, Dimension.IN_ALL}:
        size = f"{scale.text} " if scale.changes_numbers else ""
        if times.are_weeks:
            what = f"the rows are weeks, so {symbol} could be for each day or for the whole week."
            raise ask_for_unit(track.captions[0].where, what, symbol, [f"{size}per day", f"{size}per week"])
        if is_event and has_periods:
            what = f"the rows are periods, so {symbol} could be for each day or for the whole period."
            raise ask_for_unit(track.captions[0].where, what, symbol, [f"{size}per day", f"{size}in all"])
    if is_event and Dimension.PER_TIME in scale.scaled_by and not (times.are_weeks or has_periods):
        what = f"{symbol} acts on one day only, so it cannot be '{scale.text}' here. Add a column headed `to`."
        raise InputError([Problem(track.captions[0].where, what)])


class Surroundings(NamedTuple):
    """What all the inputs on a sheet are read with."""

    reader: CellReader
    numbers: NumberReader
    notes: Mapping[str, Sequence[Caption]]  # the titles and notes that may speak of each input
    units: Mapping[str, str]  # as the user gave them
    blank_is_zero: bool  # as it is to Excel, among formulas. Otherwise an empty cell keeps a level


@dataclass
class TrackValues:
    track: Track
    values: Floats  # NaN where a cell sets nothing
    is_copy: NDArray[np.bool_]  # the cell is `=` the day before's
    is_idle: NDArray[np.bool_]  # the cell is `=0`, as ours are on a day with no event
    scale: Scale = field(default_factory=Scale)  # that was applied
    problems: list[Problem] = field(default_factory=list)
    warning: str = ""  # about its first empty cell that may not mean what the user thinks

    def where(self, index: int) -> str:
        return self.track.times.sheet.where(int(self.track.times.rows[index]), self.track.column)


def read_track(track: Track, definition: Input, around: Surroundings, before: float) -> TrackValues:
    """`before` is the value in force before the track begins."""
    is_idle = np.zeros(len(track.times.rows), bool)
    if definition.kind is Kind.EVENT:
        is_idle = _with_formula(track, lambda _: NO_EVENT)
    found = TrackValues(track, np.where(is_idle, 0, np.nan), _copies(track), is_idle)
    own = np.flatnonzero(~(found.is_copy | is_idle))
    rows = track.times.rows[own].tolist()
    cells, found.problems = around.reader.column(track.times.sheet, track.column, rows, track.symbol)
    if str in map(type, cells):
        cells = [without_interval(cell) if isinstance(cell, str) and not cell.isdecimal() else cell for cell in cells]
    values, faults = _numbers(cells, definition, around.numbers, _is_in_multiples(track))
    found.problems += [
        Problem(found.where(own[index]), f"{track.symbol} is " + fault) for index, fault in faults.items()
    ]
    if definition.kind is Kind.LEVEL and (rise := _first_rise(cells)) is not None:
        what = f"{track.symbol} is '{cells[rise]}', which may be a rise. Type its new value, with no sign."
        found.problems.append(Problem(found.where(own[rise]), what))
    found.values[own] = _in_model_units(found, cells, rows, values, definition, around)
    if not found.problems:
        _treat_blanks(found, definition, before, around.blank_is_zero)
    return found


def _copies(track: Track) -> NDArray[np.bool_]:
    times, letters = track.times, column_letters(track.column)
    if times.ends is not None or not len(times.days):
        return np.zeros(len(times.rows), bool)
    is_copy = _with_formula(track, lambda index: f"{letters}{times.rows[index - 1]}")
    is_copy &= np.append(False, np.diff(times.days) == 1)
    return is_copy


def _with_formula(track: Track, formula_for: Callable[[int], str]) -> NDArray[np.bool_]:
    """Which cells hold the formula given for their place. Such cells need no evaluating, and ours are thousands."""
    sheet, rows = track.times.sheet, track.times.rows.tolist()

    def holds_it(index: int) -> bool:
        return sheet.formula(rows[index], track.column) == formula_for(index)

    found = np.zeros(len(rows), bool)
    for run in track.times.runs if has_formulas(sheet, track.column, rows) else ():
        first, last = holds_it(run.start), holds_it(run.stop - 1)
        found[run] = first if first == last else list(map(holds_it, range(run.start, run.stop)))
    return found


def _first_rise(cells: list[CellValue | None]) -> int | None:
    """`+20%`, or `+0.2` among numbers with no sign. Some programs put a plus before every number."""
    signed = {index: cell for index, cell in enumerate(cells) if isinstance(cell, str) and tidy(cell).startswith("+")}
    are_all_signed = len(signed) + cells.count(None) == len(cells)
    return next((index for index, cell in signed.items() if "%" in tidy(cell) or not are_all_signed), None)


def _is_in_multiples(track: Track) -> bool:
    """Under `millions`, 1.250 is no count with a mark for thousands."""
    texts = (caption.text for caption in track.captions if caption.text not in ("", track.symbol))
    return any(multiple_in(in_english(text)) for text in texts)


def _numbers(
    cells: list[CellValue | None], definition: Input, numbers: NumberReader, are_multiples: bool
) -> tuple[Floats, dict[int, str]]:
    mark = cache(lambda: numbers.mark_for(cells))

    def convert(cell: CellValue) -> float:
        amount, scale = (quantity(cell) if isinstance(cell, str) and "%" not in tidy(cell) else None) or (cell, Scale())
        if not suits(scale, definition) or scale.scaled_by & {Dimension.IN_ALL, Dimension.UNUSABLE}:
            raise BadValue(f"'{cell}', which is in a unit that it cannot have. Type it as a plain number.")
        is_count = definition.unit is Unit.PEOPLE and not (scale.changes_numbers or are_multiples)
        return float(scale.applied(np.array([numbers.one(amount, is_count=is_count, mark=mark())]))[0])

    return numbers.column(cells, convert)


def _in_model_units(
    found: TrackValues,
    cells: list[CellValue | None],
    rows: list[int],
    values: Floats,
    definition: Input,
    around: Surroundings,
) -> Floats:
    """A cell that shows its own unit, as 0.5% does, is not converted again."""
    track = found.track
    notes = around.notes.get(track.symbol, ())
    covers_days = track.times.are_weeks or track.times.ends is not None
    has_captions = any(caption.text not in ("", track.symbol) for caption in track.captions)
    if not (has_captions or notes or around.units or covers_days):
        return values
    are_multiples = _is_in_multiples(track)
    has_unit = np.zeros(len(values), bool)
    for index in np.flatnonzero(np.nan_to_num(values)).tolist():  # 0 is the same in every unit
        sheet, row, column = real_cell(track.times.sheet, rows[index], track.column)
        has_unit[index] = _has_unit(cells[index], are_multiples) or (row, column) in sheet.percentages
    try:
        found.scale = scale_of(track, definition, np.where(has_unit, np.nan, values), notes, around.units)
        _ask_if_formatted(found, values, definition, around)
    except InputError as error:
        found.problems += error.problems
        return np.full(len(values), np.nan)
    return np.where(has_unit, values, found.scale.applied(values))


def _ask_if_formatted(found: TrackValues, values: Floats, definition: Input, around: Surroundings) -> None:
    """An .xlsb file does not tell us which cells are shown as percentages."""
    is_blind = around.reader.book.name.lower().endswith(".xlsb") and found.track.symbol not in around.units
    if is_blind and Dimension.PROPORTION in found.scale.scaled_by and np.nanmax(values) <= 1:
        what = f"{definition.symbol} is in '{found.scale.text}', but its cells may be shares that are formatted so."
        units = [definition.unit.value, found.scale.text]
        raise ask_for_unit(found.track.captions[0].where, what, definition.symbol, units)


def _has_unit(cell: CellValue | None, are_multiples: bool) -> bool:
    """One that stands in for the column's. `2 thousand` does under `thousands`, but is still `per week` under that."""
    found = quantity(cell) if isinstance(cell, str) else None
    measures = found[1].measures - {Dimension.PEOPLE} if found else frozenset()
    return are_multiples if measures == {Dimension.MULTIPLE} else bool(measures)


def _treat_blanks(found: TrackValues, definition: Input, before: float, blank_is_zero: bool) -> None:
    values, days, symbol = found.values, found.track.times.days, found.track.symbol
    is_blank = np.isnan(values) & ~found.is_copy
    if definition.kind is Kind.EVENT:
        found.values = values[_latest(~found.is_copy)]
        return
    if not is_blank.any():
        return
    is_zeroed = blank_is_zero and definition.kind is Kind.LEVEL
    if is_zeroed:
        values[is_blank] = 0
    latest = np.append(before, values)
    in_force = latest[_latest(~np.isnan(latest))][:-1]  # just before each cell
    is_copied = np.append(found.is_copy[1:], False)
    starts_empty = (days == 1) & (2 in days[:2]) & (before == definition.default)
    doubtful = is_blank & (in_force != 0) & (is_zeroed | is_copied | starts_empty)
    if doubtful.any():
        index = int(doubtful.argmax())
        if is_zeroed:
            outcome = f"{symbol} is 0 on day {days[index]}, as the formulas compute it"
        elif starts_empty[index]:
            outcome = f"{symbol} starts at its default, {number(in_force[index])}"
        else:
            outcome = f"{symbol} was kept at {number(in_force[index])}, though the cells that copy it show 0"
        found.warning = f"{found.where(index)} is empty, so {outcome}. Type the value that you mean there."


def _latest(is_set: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each place, the last one at or before it that is set."""
    return np.maximum.accumulate(np.where(is_set, np.arange(len(is_set)), 0))


class InputDays(Mapping[int, str]):
    """As a mapping, it gives the cell that sets the input on a day.

    A level holds until the next change. One that is set for a period then returns to what it would have been.
    """

    def __init__(self, definition: Input, tracks: Sequence[TrackValues]) -> None:
        self._input, self._tracks = definition, tracks
        self._starts = np.cumsum([0, *(len(each.values) for each in tracks)])
        none = np.zeros(0, np.int64)
        values = np.concatenate([none, *map(self._daily_values, tracks)]).astype(float)
        days = np.concatenate([none, *(each.track.times.days for each in tracks)])
        ends = np.concatenate([none, *map(self._last_days, tracks)])
        is_set = ~np.isnan(values)
        if definition.kind is Kind.INITIAL:
            is_set &= (days == 1) | (values != 0)  # under a starting value, 0 is only filler
            days, ends = np.ones_like(days), np.full_like(ends, OPEN)
        cells = np.flatnonzero(is_set)
        self._cells = cells[np.argsort(days[cells], kind="stable")]
        self._values, self._days, self._ends = values[self._cells], days[self._cells], ends[self._cells]

    def _last_days(self, found: TrackValues) -> Ints:
        times = found.track.times
        ends = np.full_like(times.days, OPEN) if times.ends is None else times.ends
        if self._input.kind is not Kind.EVENT:
            return ends
        return np.where(ends == OPEN, times.days + (6 if times.are_weeks else 0), ends)

    def _daily_values(self, found: TrackValues) -> Floats:
        if Dimension.IN_ALL not in found.scale.measures:
            return found.values
        return found.values / (self._last_days(found) - found.track.times.days + 1)

    def daily(self, days: int) -> Floats:
        is_open = self._ends == OPEN
        before = 0.0 if self._input.kind is Kind.EVENT else float(self._input.default)
        latest = np.searchsorted(self._days[is_open], np.arange(1, days + 1), side="right")
        daily = np.append(before, self._values[is_open])[latest]
        is_one_day = (self._ends == self._days) & (self._days <= days)
        daily[self._days[is_one_day] - 1] = self._values[is_one_day]
        for index in np.flatnonzero(self._ends > self._days):
            daily[self._days[index] - 1 : self._ends[index]] = self._values[index]
        return daily

    def conflicts(self) -> list[Problem]:
        """Two cells that both claim a day."""
        is_open, days, values = self._ends == OPEN, self._days, self._values
        opens = np.flatnonzero(is_open)
        is_clash = (np.diff(days[opens]) == 0) & (np.diff(values[opens]) != 0)
        pairs = list(zip(opens[:-1][is_clash], opens[1:][is_clash], strict=True))
        reach = np.maximum.accumulate(self._ends)
        for later in np.flatnonzero(days[1:] <= reach[:-1]) + 1:
            earlier = int(np.searchsorted(reach, reach[later - 1]))
            is_baseline = is_open[later] and days[later] == days[earlier] == 1
            if not is_baseline and (values[later] != values[earlier] or self._input.kind is Kind.EVENT):
                pairs.append((earlier, later))
        return [self._conflict(int(earlier), int(later)) for earlier, later in pairs]

    def _conflict(self, earlier: int, later: int) -> Problem:
        remedy = "Delete one." if self._ends[earlier] == OPEN else "A period includes its last day, so end one sooner."
        return Problem(
            self._where(later),
            f"{self._input.symbol} is {number(self._values[later])} here, but {number(self._values[earlier])} in "
            f"{self._where(earlier)}, and has one value on day {self._days[later]}. {remedy}",
        )

    def _where(self, index: int) -> str:
        cell = self._cells[index]
        track = int(np.searchsorted(self._starts, cell, side="right")) - 1
        return self._tracks[track].where(cell - self._starts[track])

    @cached_property
    def _first_by_day(self) -> dict[int, int]:
        is_copy = np.concatenate([np.zeros(0, bool), *(each.is_copy for each in self._tracks)])[self._cells]
        indices = np.flatnonzero(~is_copy)[::-1]
        return dict(sorted(dict(zip(self._days[indices].tolist(), indices.tolist(), strict=True)).items()))

    def __getitem__(self, day: int) -> str:
        return self._where(self._first_by_day[day])

    def __iter__(self) -> Iterator[int]:
        return iter(self._first_by_day)

    def __len__(self) -> int:
        return len(self._first_by_day)
