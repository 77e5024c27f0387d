"""Which columns of a table hold counts and which label its rows, and the one that the user means."""

import re
from collections.abc import Mapping

import numpy as np

from ohmori_xl.base.errors import InputError, unknown_name
from ohmori_xl.base.hints import Message, Option, ReadOption, one_of
from ohmori_xl.models import MODELS
from ohmori_xl.reading.counts.meaning import is_total_of
from ohmori_xl.reading.counts.table import CountTable
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.cells import CellReader
from ohmori_xl.reading.tables.content import text_of
from ohmori_xl.reading.tables.headers import IGNORE, columns_called, letters, mapped
from ohmori_xl.reading.tables.numbers import looks_numeric


def count_columns(table: CountTable, mapping: Mapping[str, str]) -> dict[int, str]:
    """The titles of the columns that could be counts: not identifiers, ages or the model's own."""
    numeric = {c: title for c, title in table.numeric.items() if mapped(title, mapping, c) != IGNORE}
    observed = {c: title for c, title in numeric.items() if c not in table.models_columns} or numeric
    return {
        column: title for column, title in observed.items() if not (_names_a_label(title) or is_serial(table, column))
    }


def is_serial(table: CountTable, column: int) -> bool:
    """Whether it only numbers the rows, as pandas and R do under an empty header."""
    headers = table.grid.headers
    if not headers or headers.get(column, "").casefold() not in words.ROW_NUMBER_HEADERS:
        return False
    texts = [text_of(cell) for cell in table.grid.sample(column)]
    return any(texts == [str(first + index) for index in range(len(texts))] for first in (0, 1))


def _names_a_label(title: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=I[Dd]$)|_", " ", title)
    return bool(words.IDENTIFIER.search(spaced)) and not words.NUMBER_OF.search(spaced)


def is_label_column(table: CountTable, column: int) -> bool:
    """Whether it could tell one series from another. Ages such as 0-9 look like numbers."""
    cells = [text_of(cell) for cell in table.grid.sample(column)]
    is_numeric = column in table.numeric and any(map(looks_numeric, cells))
    is_named = _names_a_label(table.titles[column]) or words.GROUP.search(table.titles[column])
    return bool(not is_numeric or is_named or _is_a_code(table, column))


def _is_a_code(table: CountTable, column: int) -> bool:
    """Codes of places or ages come back on every date, each as often as before. Counts do not."""
    cells, dates = table.grid.cells(column, table.grid.rows), int(table.moments.max()) + 1
    code = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
    if table.times_across or len(code) < 2 or dates < 3 or len(code) * dates > 1.1 * len(cells):
        return False
    slots = np.array([code[cell] for cell in cells]) * dates + table.moments
    times_seen = np.bincount(slots, minlength=len(code) * dates).reshape(-1, dates)
    usual = np.median(times_seen, axis=1, keepdims=True)
    return bool(usual.all() and np.mean(times_seen == usual) >= 0.95)


def choose_column(
    table: CountTable, reader: CellReader, candidates: dict[int, str], name: str | None, likely_header: str
) -> int:
    if name:
        columns = columns_called(name, table.numeric) or columns_called(name, table.titles)
        if not columns:
            raise unknown_name("column of numbers", name, table.numeric.values())
    else:
        columns = _usual_columns(table, candidates, likely_header) or list(candidates)
    if not columns:
        answers = [
            ReadOption("line_list", True, "Each row is a case"),
            *(Option("column", table.name_of(c)) for c in table.numeric),
        ]
        raise InputError(Message("no column seems to hold counts. Say what to count, with ", one_of(answers), "."))
    if len(columns) > 1:
        answers = [Option("column", table.name_of(column), is_a_guess=True) for column in columns]
        if _is_about_cases(likely_header):  # nothing tells which column holds deaths or vaccinations
            best = _likeliest(table, columns, reader)
            answers = [Option("column", table.name_of(column), is_likely=column == best) for column in columns]
        choices = one_of(answers)
        raise InputError(Message("several columns hold numbers. Choose the counts with ", choices, "."))
    return columns[0]


def _likeliest(table: CountTable, columns: list[int], reader: CellReader) -> int:
    """The column most like new cases. It is only suggested."""
    values = {column: table.numbers(column, table.grid.rows, reader) for column in columns}
    sums = {column: np.bincount(table.moments, np.nan_to_num(values[column])).astype(float) for column in columns}

    def merit(column: int) -> tuple[bool, ...]:
        own = sums[column]
        keeps_changing = np.count_nonzero(np.diff(own)) > len(own) / 5  # unlike a population, or a week's number
        has_its_total = any(is_total_of(other, own) or is_total_of(other[::-1], own[::-1]) for other in sums.values())
        are_whole = not (np.nan_to_num(values[column]) % 1).any()
        title = table.titles[column].replace("_", " ")
        may_be_cases = bool(keeps_changing or words.CASES.search(title)) and not words.AN_OUTCOME.search(title)
        return may_be_cases, bool(keeps_changing), are_whole, *likeness_to_cases(title), has_its_total

    return max(columns, key=merit)


def likeness_to_cases(name: str) -> tuple[bool, ...]:
    """The greatest is the name most like one for new cases."""
    name = name.replace("_", " ")
    is_other_measure = words.OTHER_MEASURE.search(name) and not words.POSITIVE.search(name)
    repeats_people = any(
        each.search(name) for each in (words.STOCK, words.SEVEN_DAYS, words.TWO_WEEKS, words.ROLLING_SUM)
    )
    return not is_other_measure, bool(words.CASES.search(name)), not repeats_people, bool(words.NEW.search(name))


def _usual_columns(table: CountTable, candidates: dict[int, str], likely_header: str) -> list[int]:
    """`new cases` is taken beside `tests` and `deaths`, but not beside a column that could be cases too."""
    hidden = table.models_columns - candidates.keys()
    own = {column: title for column, title in table.titles.items() if column not in hidden}
    wants_cases = _is_about_cases(likely_header)
    for name in (likely_header, "cases" if wants_cases else "", "observed"):
        if name and (found := columns_called(name, own)):
            return found
    rest = [
        column
        for column, title in candidates.items()
        if words.CASES.search(title) or not words.OTHER_MEASURE.search(title)
    ]
    return (
        rest
        if wants_cases and len(rest) == 1 and words.USUAL_CASES_HEADER.fullmatch(letters(candidates[rest[0]]))
        else []
    )


def _is_about_cases(symbol: str) -> bool:
    names = [model.columns[symbol].name for model in MODELS.values() if symbol in model.columns]
    return not any(re.search(r"death|vaccinated|hospital|\bbed", name, re.IGNORECASE) for name in names[:1])
