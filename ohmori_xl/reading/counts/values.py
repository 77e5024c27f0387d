"""Cells as counts of people."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, Problem, once_each
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted, number
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import CellValue, ErrorValue
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import NO_VALUE, text_of
from ohmori_xl.reading.tables.headers import ask_for_unit, mapped
from ohmori_xl.reading.tables.numbers import BadValue, tidy
from ohmori_xl.reading.tables.surroundings import Bearing, Caption
from ohmori_xl.reading.tables.units import Dimension, Scale, multiple_in, quantity, unit_mentioned, unit_named

_NEGATIVE_CODES = (-88, -98, -99, -888, -998, -999, -9999, -99999)
_POSITIVE_CODES = (999, 9999, 99999, 999999)
_SUPPRESSED = re.compile(r"(<=?|≤) ?\d\d?|[01] ?(-|to) ?\d|\*+")
_COUNTING = {Dimension.MULTIPLE, Dimension.PEOPLE, Dimension.PLAIN}


class Counted(NamedTuple):
    values: Floats
    is_unknown: NDArray[np.bool_]
    warnings: list[str]


def read_values(
    cells: Sequence[CellValue | None], where: Callable[[int], str], scale: Scale, reader: CellReader
) -> Counted:
    numbers = reader.numbers_like(iter(()))
    mark = cache(lambda: numbers.mark_for(cells))
    unknown = {
        cell for cell in set(cells) if isinstance(cell, str | ErrorValue) and text_of(cell).casefold() in NO_VALUE
    }

    suppressed = {cell for cell in set(cells) - unknown if isinstance(cell, str) and _is_suppressed(cell)}
    treatment = reader.options.suppressed
    if treatment == "unknown":
        unknown |= suppressed

    def convert(cell: CellValue) -> float:
        if cell in unknown or text_of(cell) == "-":
            return np.nan
        if cell in suppressed:
            return 0
        amount, unit = (quantity(cell) if isinstance(cell, str) else None) or (cell, Scale())
        if not unit.measures <= _COUNTING:
            raise BadValue(f"'{cell}', which is not a number of people. Choose a column of counts.")
        return numbers.one(amount, is_count=not (unit.changes_numbers or scale.changes_numbers), mark=mark()) * float(
            unit.factor
        )

    values, faults = numbers.column(cells, convert)
    if faults:
        raise InputError(once_each(Problem(where(index), "the count is " + fault) for index, fault in faults.items()))
    is_unknown = np.array([cell in unknown for cell in cells], bool) if unknown else np.zeros(len(cells), bool)
    warnings = []
    if suppressed:
        hidden = [index for index, cell in enumerate(cells) if cell in suppressed]
        first, more = cells[hidden[0]], f" ({counted(len(hidden), 'such cell')})"
        if not treatment:
            raise InputError([_ask_about_suppressed(where(hidden[0]), f"'{first}', which is not a number{more}")])
        warnings.append(f"Suppressed counts such as '{first}' were taken as {treatment}{more}.")
    for code in _codes_in(values):
        warnings.append(
            f"{number(code)} was taken as a code for no count, in {counted(int((values == code).sum()), 'cell')}."
        )
        is_unknown |= values == code
    values[is_unknown] = np.nan
    if not (scale.changes_numbers or _fractions_are_meant(cells, reader.options)):
        _question_fractions(values, where)
    return Counted(scale.applied(values), is_unknown, warnings)


def _is_suppressed(text: str) -> bool:
    """`<5`, `1-4`, or a mark such as `*`, which stands for a count too small to publish."""
    return bool(_SUPPRESSED.fullmatch(tidy(text)) or words.SUPPRESSED.fullmatch(tidy(text)))


def _ask_about_suppressed(where: str, which: str) -> Problem:
    zero = ReadOption("suppressed", "zero", "Take them as 0")
    unknown = ReadOption("suppressed", "unknown", "Take them as unknown")
    what = f"the count is {which}. Type the numbers, or give "
    return Problem(where, Message(what, one_of([zero, unknown]), "."))


def _codes_in(values: Floats) -> list[float]:
    """-99 where no other count is negative, or 9999 far above every other."""
    distinct = np.unique(values[~np.isnan(values)]).tolist()
    negative = [value for value in distinct if value < 0]
    are_codes = set(negative) <= set(_NEGATIVE_CODES) or (len(negative) == 1 and _is_no_correction(negative[0], values))
    codes = negative if are_codes else []
    if len(distinct) > 5 and distinct[-1] in _POSITIVE_CODES and distinct[-1] > 4 * distinct[-2]:
        codes.append(distinct[-1])
    return codes


def _is_no_correction(negative: float, values: Floats) -> bool:
    """Corrections differ in size, and come singly. -1 is one only where counts are as small as that."""
    is_it = values == negative
    if negative == -9:
        return bool(is_it.sum() > 1)
    comes_in_runs = (is_it[2:] & is_it[1:-1] & is_it[:-2]).any()
    return bool(comes_in_runs or (is_it.sum() > 2 and -negative not in values))


def _fractions_are_meant(cells: Sequence[CellValue | None], options: ReadOptions) -> bool:
    """A decimal comma settles text, but cannot mend a cell in which 1.234 is already a number."""
    return options.decimal == "point" or (options.decimal == "comma" and float not in map(type, cells))


def _question_fractions(values: Floats, where: Callable[[int], str]) -> None:
    """Averages have fractions throughout. A few among whole counts are more likely a slip."""
    is_fraction = np.nan_to_num(values) % 1 != 0
    fractions, whole = values[is_fraction], values[~is_fraction & (values > 0)]
    if len(fractions) and (len(fractions) < len(whole) or _were_thousands(fractions, whole)):
        what = (
            f"the count is {number(fractions[0])}, a fraction of a person among whole counts "
            f"({counted(len(fractions), 'such cell')}). Correct it, or if fractions are meant, give "
        )
        answer = ReadOption("decimal", "point", "The fractions are meant", is_likely=False)
        raise InputError([Problem(where(int(is_fraction.argmax())), Message(what, answer, "."))])


def _were_thousands(fractions: Floats, whole: Floats) -> bool:
    """As when a spreadsheet has taken 1.234 for a decimal, and left 987 alone."""
    has_three_decimals = np.allclose(fractions * 1000, np.round(fractions * 1000), rtol=0, atol=1e-6)
    are_dwarfed = len(whole) > 0 and 5 * np.median(fractions) < whole.max() < 1000
    return bool(has_three_decimals and are_dwarfed and fractions.min() >= 1)


def scale_of_counts(header: str, captions: Sequence[Caption], options: ReadOptions) -> Scale:
    """Thousands and the like. Whether a count is for a day or a week is told by its dates."""
    if given := mapped(header, options.unit):
        scale = unit_named(given)
        if scale is None or not scale.scaled_by <= {Dimension.MULTIPLE, Dimension.PER_TIME}:
            raise ask_for_unit("", f"'{given}' is not a unit of counts.", header, ["people", "thousands"])
        return scale
    for caption in captions:
        scale = unit_mentioned(caption.text)
        if scale and Dimension.PROPORTION in scale.scaled_by and caption.bearing in (Bearing.LABEL, Bearing.UNIT):
            what = f"'{header}' is a rate ({scale.text}). Choose a column of people, or take it as one all the same."
            answer = ReadOption("unit", {header: "people"}, f"{header}: people", is_likely=False)
            raise InputError([Problem(caption.where, Message(what, " Give ", answer, "."))])
        if scale is None or Dimension.MULTIPLE not in scale.scaled_by:
            continue
        if caption.bearing is not Bearing.NEARBY and scale.scaled_by == {Dimension.MULTIPLE}:
            return scale
        what = f"this speaks of '{scale.text}', so it is unclear what unit the counts are in."
        raise ask_for_unit(caption.where, what, header, [multiple_in(caption.text), "people"])
    return Scale()
