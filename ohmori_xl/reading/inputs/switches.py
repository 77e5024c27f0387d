"""Rows that the user may have switched off, in a table or a block: by a mark beside them, a line through them, or a #.

Such rows share a tag, such as `Include:no`. A mapping says of each tag whether to use its rows or ignore them.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from unicodedata import east_asian_width

from ohmori_xl.base.errors import Problem
from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.base.wording import listed
from ohmori_xl.files.book import CellValue, Sheet
from ohmori_xl.reading.tables import words
from ohmori_xl.reading.tables.content import NO_VALUE, text_of
from ohmori_xl.reading.tables.headers import IGNORE, USE, map_option, mapped
from ohmori_xl.reading.tables.keys import real_cell
from ohmori_xl.reading.tables.units import unit_named

STRUCK, COMMENTED = "struck-through", "commented"
_COMMENT = when_needed(r"#|//|;|!|--")
_SHORT_WORD = 3  # letters. Most languages have a yes or a no that is no longer


class Row(NamedTuple):
    number: int
    key: int  # the column of its name, or of its day
    values: Sequence[int]  # the columns of the values that would be used
    heading: str = ""  # over its part of a block


@dataclass
class Switches:
    """What was found of some rows."""

    left_out: set[int] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def is_struck(sheet: Sheet, row: int, column: int) -> bool:
    real, *cell = real_cell(sheet, row, column)
    return tuple(cell) in real.struck


def is_commented(sheet: Sheet, row: int, column: int) -> bool:
    return bool(_COMMENT.match(text_of(sheet.value(row, column))))


def find_switches(
    sheet: Sheet, rows: Sequence[Row], others: Mapping[int, str], header_row: int, mapping: Mapping[str, str]
) -> Switches:
    """`others` are the titles of the columns that hold no day, name, value or unit."""
    found = Switches()
    for tag, reason, tagged in _tagged_rows(sheet, rows):
        if (said := mapped(tag, mapping)) == IGNORE:
            found.left_out |= {row.number for row in tagged}
        elif said is None:
            what = Message(
                f"{reason}. Leave out such rows with ", _leaving_out(tag), ", or use them with ", _using(tag)
            )
            found.problems.append(Problem(sheet.where(tagged[0].number, tagged[0].key), what + "."))
    for column, title in others.items():
        if not mapped(title, mapping, column):
            cells = {row.number: sheet.value(row.number, column) for row in rows}
            _judge_column(found, title, cells, sheet.where(header_row or min(cells, default=1), column), mapping)
    in_use = [row for row in rows if row.number not in found.left_out]
    found.problems += _struck_values(sheet, in_use, mapping)
    if hidden := [sheet.where(row.number, row.key) for row in in_use if row.number in sheet.hidden_rows]:
        found.warnings.append(f"These rows are hidden, and were used: {listed(hidden, 5)}.")
    return found


def _leaving_out(tag: str) -> ReadOption:
    return ReadOption("mapping", {tag: IGNORE}, f"Leave out the rows: {tag}")


def _using(tag: str) -> ReadOption:
    return ReadOption("mapping", {tag: USE}, f"Use the rows: {tag}")


def _tagged_rows(sheet: Sheet, rows: Sequence[Row]) -> Iterator[tuple[str, str, list[Row]]]:
    """Each tag, why its rows are in doubt, and those rows."""
    if struck := [row for row in rows if _is_struck_out(sheet, row)]:
        yield STRUCK, "this row has a line through it", struck
    if commented := [row for row in rows if is_commented(sheet, row.number, row.key)]:
        name = text_of(sheet.value(commented[0].number, commented[0].key))
        yield COMMENTED, f"'{name}' may be commented out", commented
    for heading in dict.fromkeys(row.heading for row in rows):
        under = [row for row in rows if row.heading == heading]
        if words.SET_ASIDE.search(heading):
            yield heading, f"the rows under '{heading}' may not be meant for this run", under


def _is_struck_out(sheet: Sheet, row: Row) -> bool:
    are_struck = [is_struck(sheet, row.number, column) for column in row.values]
    return is_struck(sheet, row.number, row.key) or (bool(are_struck) and all(are_struck))


def _struck_values(sheet: Sheet, rows: Sequence[Row], mapping: Mapping[str, str]) -> list[Problem]:
    """Those in a row whose other values stand."""
    what = Message("this value has a line through it. Delete it, or use it with ", _using(STRUCK), ".")
    return [
        Problem(sheet.where(row.number, column), what)
        for row in rows
        for column in row.values
        if is_struck(sheet, row.number, column) and not _is_struck_out(sheet, row) and mapped(STRUCK, mapping) != USE
    ]


def _judge_column(
    found: Switches, title: str, cells: Mapping[int, CellValue | None], where: str, mapping: Mapping[str, str]
) -> None:
    """A column may switch rows off, sort them into groups, or say that a value is no new value."""
    marks = {row: _mark(cell) for row, cell in cells.items()}
    kinds = [kind for kind, _ in reversed(Counter(marks.values()).most_common())]  # most rows are likely to be on
    if off := [kind for kind in kinds if mapped(_tag(title, kind), mapping) == IGNORE]:
        found.left_out |= {row for row, mark in marks.items() if mark in off}
        return
    texts = [kind for kind in kinds if kind]
    operation = next(filter(words.AN_OPERATION.fullmatch, texts), None)
    if operation and words.AN_OPERATION_HEADER.fullmatch(title):
        what = Message(f"'{operation}' under '{title}' is not worked out. Type each input's new value, or give ")
        found.problems.append(Problem(where, Message(what, map_option(title, IGNORE), " to take them as they are.")))
    elif words.A_GROUP.fullmatch(title) and len(texts) > 1:
        groups = dict.fromkeys(filter(None, map(text_of, cells.values())))
        what = Message(f"its rows are for several of '{title}' ({listed(groups, 3)}). Keep one, or give ")
        found.problems.append(Problem(where, Message(what, map_option(title, IGNORE), " to merge them.")))
    elif _are_marks(set(map(text_of, cells.values()))) and not words.A_SOURCE.search(title):
        answers = one_of(_leaving_out(_tag(title, kind)) for kind in _likely_off(kinds))
        what = Message(f"'{title}' may switch rows off. Leave those out with ", answers, ", or use every row with ")
        found.problems.append(Problem(where, Message(what, map_option(title, IGNORE), ".")))


def _mark(cell: CellValue | None) -> str:
    return text_of(cell).casefold()


def _tag(title: str, mark: str) -> str:
    return f"{title}:{mark or 'empty'}"


def _are_marks(kinds: Collection[str]) -> bool:
    """Whether a column's different texts are a tick and a gap, or a yes and a no in some language."""
    texts = {kind.casefold() for kind in kinds if kind and kind.casefold() not in NO_VALUE}
    if any(map(_is_no, texts)):
        return len(texts) <= 3 and not any(text.isdecimal() and int(text) > 1 for text in texts)
    if not 1 <= len(texts) <= 2 or len(texts) + ("" in kinds) < 2:
        return False
    if any(unit_named(text) or re.search(r"[\s\d\[(.]", text) for text in texts - {"x", "1", "-"}):
        return False
    if any(map(words.YES.fullmatch, texts)):
        return True
    if len(texts) == 1:
        return len(min(texts)) == 1 and min(texts) not in "-*†"
    if not all(map(str.isascii, texts)):
        return min(map(_letters_in, texts)) <= _SHORT_WORD
    are_names = any(len(kind) > 1 and not kind.islower() for kind in kinds)  # WHO, or Jo
    return min(map(len, texts)) < _SHORT_WORD and not are_names  # `bad` and `low` are common in notes


def _letters_in(text: str) -> int:
    """A Chinese character or a Korean syllable counts for two."""
    return sum(2 if east_asian_width(character) == "W" else 1 for character in text)


def _is_no(mark: str) -> bool:
    return mark == "0" or bool(words.NO.fullmatch(mark))


def _likely_off(kinds: Sequence[str]) -> Sequence[str]:
    if noes := list(filter(_is_no, kinds)):
        return noes
    return [kind for kind in kinds if not words.YES.fullmatch(kind)] or kinds


def is_switched_off(label: str, value: CellValue | None) -> bool:
    """Whether a name and its value are a switch that is off: `Vaccination | no`, or `Testing (1=yes) | 0`."""
    mark = _mark(value)
    return _is_no(mark) and (mark != "0" or bool(words.A_SWITCH.search(label)))
