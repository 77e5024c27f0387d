"""The date of day 1, which may stand wherever a constant may."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, one_of
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR
from ohmori_xl.files.addresses import TOKEN
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.references import Place
from ohmori_xl.reading.inputs.blocks import FreeCells
from ohmori_xl.reading.inputs.days import Days
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import is_data, labels_in
from ohmori_xl.reading.tables.date_column import DateColumn
from ohmori_xl.reading.tables.dates import is_date
from ohmori_xl.reading.tables.headers import IGNORE, USE, letters, map_option, mapped

_REACH = 3  # columns, since a description may stand between the name and the date


class StartCell(NamedTuple):
    name: str  # for a mapping. It holds the sheet's, since a table's column may be headed `Start date` too
    sheet: Sheet
    row: int
    column: int
    is_plain: bool = True  # the date stands right beside its name

    @property
    def where(self) -> str:
        return self.sheet.where(self.row, self.column)

    def read(self, reader: CellReader) -> date:
        cell = reader.value_or_stored(self.sheet, self.row, self.column)
        ordinal = DateColumn([cell], lambda _: self.where, reader.book.epoch, reader.options).ordinals()[0]
        if not (ordinal and FIRST_YEAR <= date.fromordinal(ordinal).year <= LAST_YEAR):
            what = f"the start is not a date from {FIRST_YEAR} to {LAST_YEAR}. Write it as 2021-02-01."
            raise InputError([Problem(self.where, what)])
        return date.fromordinal(ordinal)


def starts_on(sheet: Sheet, table: InputTable | None, reader: CellReader) -> Iterator[StartCell]:
    cells = FreeCells(sheet, table)
    for row in cells.rows:
        free = cells.in_row(row)
        for column, label in labels_in(sheet, row).items():
            if column not in free or letters(label.partition("(")[0]) not in words.START_DATE:
                continue
            after = range(column + 1, column + _REACH + 1)
            places = [(row, each) for each in after if each in free and cells.is_value(row, each)][:1]
            heads_a_list = is_data(sheet.value(row + 2, column)) or column - 1 in labels_in(sheet, row + 1)
            if column in cells.in_row(row + 1) and not heads_a_list:
                places.append((row + 1, column))
            for place in [(row, column + 1), *places]:
                if is_date(reader.value_or_stored(sheet, *place)):
                    name = f"{sheet.name}!{label.strip()}" if sheet.name else label.strip()
                    yield StartCell(name, sheet, *place, is_plain=place == (row, column + 1) and "(" not in label)
                    break


def named_starts(reader: CellReader) -> Iterator[StartCell]:
    """Defined names such as `start_date`."""
    for (_, name), definition in reader.book.names.items():
        token = TOKEN.fullmatch(definition) if letters(name) in words.START_DATE else None
        span = reader.references.span(token, Place(reader.book.sheets[0], 1, 1)) if token else None
        if span and span.is_one_cell and is_date(reader.value_or_stored(*span.first)):
            yield StartCell(name, *span.first, is_plain=False)


def choose_start(
    cells: Sequence[StartCell], of_constants: Collection[Sheet], days: Days, reader: CellReader
) -> StartCell | None:
    """One among the constants in use is day 1. Any other is asked about, if it would move the table's `days`."""
    mapping = reader.options.mapping
    cells = [each for each in cells if mapped(each.name, mapping) != IGNORE]
    if told := next((each for each in cells if mapped(each.name, mapping) == USE), None):
        return told
    among_constants = [each for each in cells if each.sheet in of_constants]
    sure = [each for each in among_constants if each.is_plain]
    if days.start is None:  # no day would move, so nothing is worth a question
        with suppress(InputError):
            return sure[0] if len({each.read(reader) for each in sure}) == 1 else None
        return None
    if days.times and days.times.is_numbered:
        return None
    dates = {each: each.read(reader) for each in sure or cells}
    if sure and len(set(dates.values())) == 1 and dates[sure[0]] <= days.start:
        return sure[0]
    for cell, start in dates.items():
        if start != days.start:
            what = f"this gives a start of {start}, but the table begins on {days.start}. "
            what += "Say whether it is day 1, with " if start < days.start else "Correct it, or give "
            meanings = (USE, IGNORE) if start < days.start else (IGNORE,)
            answers = one_of(map_option(cell.name, meaning) for meaning in meanings)
            raise InputError([Problem(cell.where, Message(what, answers, "."))])
    return None
