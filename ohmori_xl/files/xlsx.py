"""Reads .xlsx and .xlsm, as values and formulas.

Most rows of a table have the same shape: the same columns filled, with the same styles and types. What to do with each
cell is worked out once for a shape. And most rows are the one above, filled down. Such a row is recognised by its XML
as a whole, and only its values are read.

No library gives formulas, stored values, errors and never-computed cells in one quick pass, and all four matter here.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import compress, repeat
from operator import call
from typing import NamedTuple
from xml.etree import ElementTree

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.limits import MAX_CELLS
from ohmori_xl.files.addresses import LAST_COLUMN, LAST_ROW, MovableFormula, bounds, column_number
from ohmori_xl.files.book import (
    EPOCH_1904,
    Book,
    Calculation,
    CellValue,
    DateNumber,
    ErrorValue,
    Formula,
    Missing,
    Position,
    Sheet,
    Shown,
    SizeBudget,
    shown_as,
)
from ohmori_xl.files.filled_text import FilledText
from ohmori_xl.files.package import Package, damaged, local_name
from ohmori_xl.files.sheet_text import (
    TRUE,
    RawCell,
    SheetText,
    elements,
    parsed_cells,
    plain_cells,
    string_of,
    unescaped,
)

_MOST_SHAPES = 500
_STORED = re.compile("<v>([^<]++)</v>")
_ROWS_BETWEEN_TRIES = 16  # to find a run, where the last try found none

_Converter = Callable[[str], CellValue]
_ByColumn = Mapping[int, Formula]


class _Style(NamedTuple):
    shown: Shown = Shown.PLAIN
    is_struck: bool = False


@dataclass
class _RowPattern:
    cells: dict[int, CellValue] = field(default_factory=dict)  # in order. Those that store nothing have their value
    stored_columns: list[int] = field(default_factory=list)
    converters: list[_Converter] = field(default_factory=list)  # for each of those
    text_columns: list[int] = field(default_factory=list)
    percentage_columns: list[int] = field(default_factory=list)
    struck_columns: list[int] = field(default_factory=list)
    formula_columns: list[int] = field(default_factory=list)


class _RowRead(NamedTuple):
    """A row that was read cell by cell."""

    row: int
    shape: _RowPattern
    xml: str  # "" if it needed the parser
    formulas: _ByColumn
    attributes: str  # of all its formulas


class _Run(NamedTuple):
    """Rows that differ only in their stored values, and in numbers that count up with the row."""

    shape: _RowPattern
    xml: FilledText  # without the stored values
    formulas: _ByColumn

    @classmethod
    def through(cls, above: _RowRead, below: _RowRead) -> "_Run | None":
        xml = FilledText.through(_STORED.sub("\0", above.xml), _STORED.sub("\0", below.xml), below.row)
        if xml is None:
            return None
        formulas = dict(below.formulas)  # a shared formula, or one that does not change, serves as it is
        for column, formula in below.formulas.items():
            earlier = above.formulas[column]
            if isinstance(earlier, str) and isinstance(formula, str) and earlier != formula:
                if (filled := FilledText.through(earlier, formula, below.row)) is None:
                    return None
                formulas[column] = filled
        return cls(below.shape, xml, formulas)

    def stored_values(self, row: int, xml: str) -> list[str] | None:
        """None unless the row is one of the run."""
        pieces = _STORED.split(xml)
        return pieces[1::2] if "\0".join(pieces[::2]) == self.xml.at(row) else None


def _are_alike(above: _RowRead, below: _RowRead) -> bool:
    """A formula with a `ref` fills other cells or is shared with them, and so must be read."""
    are_plain = bool(above.xml and below.xml) and "ref=" not in below.attributes
    return (
        are_plain and above.row + 1 == below.row and above.shape is below.shape and above.attributes == below.attributes
    )


class SheetReader:
    def __init__(self, package: Package, epoch: date, strings: Sequence[str], styles: Mapping[str, _Style]) -> None:
        self._package, self._epoch, self._strings, self._styles = package, epoch, strings, styles
        self._shapes: dict[tuple[Sequence[object], ...], _RowPattern] = {}
        self._shared: dict[str, MovableFormula] = {}

    def read(self, part: str, sheet: Sheet) -> None:
        self._shared.clear()
        text, row, next_try = SheetText(self._package, part), 0, 0
        run: _Run | None = None
        above: _RowRead | None = None
        for number, content in text.rows():
            row, follows = number or row + 1, number == row + 1
            if not 1 <= row <= LAST_ROW or row in sheet.rows:
                raise damaged(f"{sheet.name} has a row {row:,} that cannot be there")
            stored = run.stored_values(row, content) if run and follows and isinstance(content, str) else None
            if run and stored is not None:
                _add_row(sheet, row, run.shape, stored, run.formulas)
                sheet.filled_down.add(row)
            else:
                run, this = None, self._read_cells(sheet, row, content)
                if above and this and row >= next_try and _are_alike(above, this):
                    run = _Run.through(above, this)
                    next_try = row if run else row + _ROWS_BETWEEN_TRIES
                above = this
            if sheet.is_cut_short:
                return
        sheet.merged, sheet.hidden_rows = [bounds(area) for area in text.merged], text.hidden_rows

    def _read_cells(self, sheet: Sheet, row: int, content: str | list[RawCell]) -> _RowRead | None:
        if isinstance(content, list):
            xml, cells = "", content
        elif (plain := plain_cells(content)) is not None:
            xml, cells = content, plain
        else:
            xml, cells = "", parsed_cells(content)
        if not cells:
            return None
        letters, styles, kinds, has_formula, attributes, texts, stored = zip(*cells, strict=True)
        shape = self._shape(letters, styles, kinds, has_formula, tuple(map(bool, stored)))
        formulas: Sequence[Formula] = ()
        if shape.formula_columns:
            formulas = own_texts = unescaped("\0".join(compress(texts, has_formula))).split("\0")
            if ' t="' in "".join(attributes):  # some formula is shared, or is of an array
                places, special = zip(repeat(row), shape.formula_columns), compress(attributes, has_formula)
                formulas = list(map(self._special, repeat(sheet), places, own_texts, special))
        by_column = dict(zip(shape.formula_columns, formulas, strict=True))
        _add_row(sheet, row, shape, filter(None, stored), by_column)
        return _RowRead(row, shape, xml, by_column, "|".join(attributes))

    def _special(self, sheet: Sheet, cell: Position, text: str, attributes: str) -> Formula:
        """Of the cells that share a formula, only the first holds its text."""
        kind = _attribute("t", attributes)
        if kind == "shared":
            group = _attribute("si", attributes)
            if text:
                self._shared[group] = MovableFormula(text, *cell)
            return text or self._shared[group]
        if kind not in ("", "normal"):
            area = _attribute("ref", attributes)
            sheet.array_formulas.add(cell)
            sheet.array_ranges[cell] = bounds(area) if area else (*cell, *cell)
        return text

    def _shape(
        self,
        letters: Sequence[str],
        styles: Sequence[str],
        kinds: Sequence[str],
        has_formula: Sequence[str],
        is_stored: Sequence[bool],
    ) -> _RowPattern:
        key = letters, styles, kinds, has_formula, is_stored
        if known := self._shapes.get(key):
            return known
        if len(self._shapes) > _MOST_SHAPES:
            self._shapes.clear()
        shape = self._shapes[key] = _RowPattern()
        for column, style, kind, formula, stored in zip(_columns(letters), *key[1:], strict=True):
            is_text = kind == "inlineStr" or (kind == "s" and stored)
            if formula:
                shape.formula_columns.append(column)
            if stored or formula or is_text:
                shown, is_struck = self._styles.get(style or "0", _Style())
                shape.cells[column] = "" if kind in ("str", "inlineStr") else Missing.UNCOMPUTED
                if stored:
                    shape.stored_columns.append(column)
                    shape.converters.append(self._converter(kind, shown))
                if shown is Shown.PERCENTAGE:
                    shape.percentage_columns.append(column)
                if is_struck:
                    shape.struck_columns.append(column)
            if is_text and not formula:
                shape.text_columns.append(column)
        return shape

    def _converter(self, kind: str, shown: Shown) -> _Converter:
        match kind:
            case "" | "n":
                return DateNumber if shown is Shown.DATE else float
            case "s":
                return lambda index: self._strings[int(index)]
            case "b":
                return lambda stored: stored in TRUE
            case "e":
                return lambda stored: ErrorValue(unescaped(stored))
            case "d":
                return self._iso_date
        return unescaped

    def _iso_date(self, stored: str) -> CellValue:
        """A time of day stays text."""
        return DateNumber.of(datetime.fromisoformat(stored), self._epoch) if "-" in stored else stored


def _add_row(sheet: Sheet, row: int, shape: _RowPattern, stored: Iterable[str], formulas: _ByColumn) -> None:
    values = shape.cells.copy()
    values.update(zip(shape.stored_columns, map(call, shape.converters, stored), strict=True))
    for column in shape.text_columns:
        if values[column] == "":
            del values[column]
            sheet.empty_texts.add((row, column))
    sheet.add_row(row, values)
    if shape.percentage_columns:
        sheet.percentages.update(zip(repeat(row), shape.percentage_columns))
    if shape.struck_columns:
        sheet.struck.update(zip(repeat(row), shape.struck_columns))
    sheet.formulas.set_row(row, formulas)


def _columns(letters: Sequence[str]) -> list[int]:
    """A cell with no address follows the one before."""
    columns = [0]
    for each in letters:
        columns.append(column_number(each) if each else columns[-1] + 1)
    if len(set(columns)) < len(columns) or not 0 <= min(columns) <= max(columns) <= LAST_COLUMN:
        raise damaged("a row has cells in the same place, or past the last column")
    return columns[1:]


def _attribute(name: str, attributes: str) -> str:
    return attributes.partition(f' {name}="')[2].partition('"')[0]


def read_xlsx(package: Package, budget: SizeBudget | None = None) -> Book:
    budget = budget or SizeBudget()
    root = ElementTree.fromstring(package[package.workbook_part])
    settings = {local_name(child.tag): child.attrib for child in root}
    calculation = settings.get("calcPr", {})
    book = Book([], package=package, properties=_custom_properties(package))
    book.calculation = Calculation(
        as_displayed=calculation.get("fullPrecision", "1") not in TRUE,
        manual=calculation.get("calcMode") == "manual",
        iterates=calculation.get("iterate") in TRUE,
    )
    book.recalculates_on_load = calculation.get("fullCalcOnLoad") in TRUE or book.calculation.manual
    if settings.get("workbookPr", {}).get("date1904") in TRUE:
        book.epoch = EPOCH_1904

    tabs = root.findall("{*}sheets/{*}sheet")
    for name in root.iterfind("{*}definedNames/{*}definedName"):
        scope = tabs[int(name.attrib["localSheetId"])].attrib["name"] if "localSheetId" in name.attrib else ""
        book.names[scope, name.attrib["name"]] = name.text or ""

    reader, parts = SheetReader(package, book.epoch, _shared_strings(package), _styles(package)), package.sheet_parts()
    if len(set(parts.values())) < len(parts) or len({tab.attrib["name"] for tab in tabs}) < len(tabs):
        raise damaged("two of its sheets are the same")
    for tab in tabs:
        sheet = book.add_sheet(tab.attrib["name"], tab.get("state", "visible") != "visible", budget)
        if sheet.name in parts:
            reader.read(parts[sheet.name], sheet)
    return book


def _custom_properties(package: Package) -> dict[str, str]:
    part = package.related("", "custom-properties", "customProperties")
    entries = ElementTree.fromstring(package[part]) if part else ()
    return {entry.get("name", ""): "".join(entry.itertext()).strip() for entry in entries}


def _shared_strings(package: Package) -> list[str]:
    strings: list[str] = []
    if part := package.related(package.workbook_part, "sharedStrings"):
        for item in elements(package, part, "si"):
            strings.append(string_of(item))
            if len(strings) > MAX_CELLS:
                raise InputError(f"it holds over {MAX_CELLS:,} pieces of text. Copy the inputs to a new workbook.")
    return strings


def _styles(package: Package) -> dict[str, _Style]:
    """By the number that a cell gives its style."""
    part = package.related(package.workbook_part, "styles")
    if not part:
        return {}
    root = ElementTree.fromstring(package[part])
    codes = {int(each.attrib["numFmtId"]): each.attrib["formatCode"] for each in root.iterfind("{*}numFmts/{*}numFmt")}
    lines = (font.find("{*}strike") for font in root.iterfind("{*}fonts/{*}font"))
    struck = {str(index) for index, line in enumerate(lines) if line is not None and line.get("val", "1") in TRUE}
    styles = [(int(each.get("numFmtId", 0)), each.get("fontId")) for each in root.iterfind("{*}cellXfs/{*}xf")]
    shown = {number: shown_as(number, codes.get(number)) for number in {number for number, _ in styles}}
    return {str(index): _Style(shown[number], font in struck) for index, (number, font) in enumerate(styles)}
