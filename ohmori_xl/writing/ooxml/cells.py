"""The XML of cells and rows, made a column at a time. That is much faster than XlsxWriter, and keeps all 17 digits.

A row mostly has the same cells, in the same styles, as the one above. So one pattern is filled in for all such rows.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple, NewType, cast

import numpy as np
import orjson
from numpy.typing import ArrayLike

from ohmori_xl.files.addresses import column_letters, column_number

Content = NewType("Content", str)  # a cell's XML from after its style to its end
EMPTY = Content("/>")
UNCHANGED = Content("")  # leaves a cell as it is, or absent
LONGEST_TEXT = 32_767

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_FORMULA = re.compile(r"<f\b[^>]*?(?:/>|>.*?</f>)", re.DOTALL)
_AT_A_TIME = 200  # cells of a column, so that long columns cost little memory

CELL_START = re.compile(r'<c r="([A-Z]+)\d+"(?: s="(\d+)")?')

_ROWS_AT_A_TIME = 2_000


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _text(text: str) -> str:
    return _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", _escaped(text[:LONGEST_TEXT]))


def numbers_as_text(values: ArrayLike) -> str:
    """Each number in the fewest digits that give it back, followed by a comma. NaN is `null`."""
    listing = orjson.dumps(np.ascontiguousarray(values, dtype=float), option=orjson.OPT_SERIALIZE_NUMPY)
    return f"{listing[1:-1].decode()},".replace(".0,", ",")


def _stretches(values: ArrayLike) -> Iterator[str]:
    column = np.asarray(values, dtype=float)
    return (numbers_as_text(column[start : start + _AT_A_TIME]) for start in range(0, len(column), _AT_A_TIME))


def number_contents(values: ArrayLike) -> Iterator[Content]:
    """NaN gives an empty cell."""

    def contents(numbers: str) -> list[Content]:
        text = "><v>" + numbers.replace(",", "</v></c>,><v>")
        return cast(list[Content], text.replace("><v>null</v></c>", EMPTY).split(",")[:-1])

    return chain.from_iterable(map(contents, _stretches(values)))


def formula_contents(formulas: Iterable[str], values: ArrayLike) -> Iterator[Content]:
    """Each formula with its stored value. NaN gives empty text."""
    remaining = iter(formulas)

    def contents(numbers: str) -> list[Content]:
        stored = numbers.split(",")[:-1]
        texts = _escaped("\0".join(islice(remaining, len(stored)))).split("\0")
        cells = [
            f' t="str"><f>{formula}</f><v></v></c>' if value == "null" else f"><f>{formula}</f><v>{value}</v></c>"
            for formula, value in zip(texts, stored, strict=True)
        ]
        return cast(list[Content], cells)

    return chain.from_iterable(map(contents, _stretches(values)))


def content_of(value: float | str | bool | None) -> Content:
    if value is None or value == "":
        return EMPTY
    if isinstance(value, str):
        return Content(f' t="inlineStr"><is><t xml:space="preserve">{_text(value)}</t></is></c>')
    kind, stored = _stored(value)
    return Content(f"{kind}>{stored}</c>")


def formula_content(formula: str, value: float | str) -> Content:
    kind, stored = _stored(value)
    return Content(f"{kind}><f>{_escaped(formula)}</f>{stored}</c>")


def _stored(value: float | str | bool | None) -> tuple[str, str]:
    """A cell's attribute for the kind of value, and its element for the value."""
    if value is None:
        return "", ""
    if isinstance(value, str):
        return ' t="str"', f"<v>{_text(value)}</v>"
    if isinstance(value, bool):
        return ' t="b"', f"<v>{int(value)}</v>"
    return "", f"<v>{repr(float(value)).removesuffix('.0')}</v>"


def with_stored_value(content: Content, value: float | str | bool | None) -> Content:
    """Spreadsheet programs calculate a formula that has no stored value, where they might show a stale one."""
    attributes = re.sub(r' (t|vm)="\w+"| ?/$', "", content.partition(">")[0])
    formula = _FORMULA.search(content)
    kind, stored = _stored(value)
    return Content(f"{kind}{attributes}>{formula[0] if formula else ''}{stored}</c>")


def with_formula(content: Content, formula: str) -> Content:
    return Content(_FORMULA.sub(lambda _: f"<f>{_escaped(formula)}</f>", content, count=1))


class ColumnXml(NamedTuple):
    place: int
    contents: Iterable[Content]  # one for each row of the block
    style: str  # of cells that do not exist yet
    restyles: bool = False  # cells that exist take that style too


class _Pattern(NamedTuple):
    pieces: list[str]  # to be joined by the row's number. They have %s for each cell's content.
    pick: Callable[[tuple[str, ...]], object]  # those contents, from the new ones followed by the earlier ones
    keeps_cells: bool  # whether it needs any of the earlier ones


class RowWriter:
    def __init__(self, rows: range, columns: Sequence[ColumnXml]) -> None:
        self.rows, self.columns = rows, columns
        self._contents = zip(*(column.contents for column in columns), strict=True)
        self._shape: tuple[object, ...] = ()
        self._pattern = _Pattern([], tuple, keeps_cells=True)

    @property
    def kept_cells(self) -> bool:
        """Whether the latest row still has any of its earlier cells."""
        return self._pattern.keeps_cells

    def next_row(self, row: int, earlier: str, is_like_above: bool) -> str:
        """The XML of the next row's cells, given what it was. A row like the one above need not be taken apart."""
        contents = next(self._contents)
        are_written = list(map(bool, contents))
        if self._pattern.keeps_cells or not is_like_above or are_written != self._shape[-1]:
            pieces = CELL_START.split(earlier)
            shape = letters, styles, _ = pieces[1::3], pieces[2::3], are_written
            if shape != self._shape:
                self._shape, self._pattern = shape, self._pattern_for(letters, styles, are_written)
            contents = (*contents, *pieces[3::3])
        return str(row).join(self._pattern.pieces) % self._pattern.pick(contents)

    def _pattern_for(self, letters: list[str], styles: Sequence[str | None], are_written: list[bool]) -> _Pattern:
        places = list(map(column_number, letters))
        style_of = dict(zip(places, styles, strict=True))
        content_of = {place: index for index, place in enumerate(places, len(self.columns))}
        for index, column in enumerate(self.columns):
            if are_written[index]:
                content_of[column.place] = index
            if column.restyles or column.place not in style_of:
                style_of[column.place] = column.style
        in_order = sorted(content_of)
        text = "".join(f'<c r="{column_letters(place)}#" s="{style_of[place] or 0}"%s' for place in in_order)
        picked = [content_of[place] for place in in_order]
        return _Pattern(text.split("#"), itemgetter(*picked), keeps_cells=max(picked) >= len(self.columns))


def with_rows(sheet: bytes, first_row: int, count: int, rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    """The sheet must end with `first_row`, whose styles every row takes."""
    head, _, rest = sheet.decode().partition(f'<row r="{first_row}"')
    pattern, _, tail = rest.partition("</sheetData>")
    styles = {column_number(letters): style for letters, style in CELL_START.findall(pattern)}
    yield re.sub(r'(<dimension ref="\w+:[A-Z]+)\d+', rf"\g<1>{first_row + count - 1}", head).encode()
    remaining, top = iter(rows), first_row
    while chunk := list(islice(remaining, _ROWS_AT_A_TIME)):
        numbers = [str(row) for row in range(top, top + len(chunk))]
        columns = [[f'<row r="{row}">' for row in numbers]]
        for column, values in enumerate(zip(*chunk, strict=True), 1):
            letters, style = column_letters(column), styles.get(column) or "0"
            cells = zip(numbers, _contents(values), strict=True)
            columns.append([f'<c r="{letters}{row}" s="{style}"{content}' for row, content in cells])
        yield ("</row>".join(map("".join, zip(*columns, strict=True))) + "</row>").encode()
        top += len(chunk)
    yield f"</sheetData>{tail}".encode()


def _contents(values: Sequence[Any]) -> Iterable[Content]:
    """A column is all text or all numbers."""
    if isinstance(values[0], str):
        by_text = {text: content_of(text) for text in set(values)}
        return [by_text[text] for text in values]
    return number_contents(values)
