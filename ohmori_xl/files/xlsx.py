"""Reads .xlsx and .xlsm: splits each worksheet's XML into rows of text, then turns that into values and formulas.

Nearly every program spells cells just as Excel does, and a pattern reads those three times as fast as an XML parser.
Any row, or any sheet, that is spelled otherwise goes to the parser.

Most rows of a table have the same shape: the same columns filled, with the same styles and types. What to do with each
cell is worked out once for a shape, and then whole rows are converted at a time.

No library gives formulas, stored values, errors and never-computed cells in one quick pass, and all four matter here.
"""

import re
from array import array
from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import accumulate, compress, islice, repeat
from operator import call
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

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
from ohmori_xl.files.package import Package, damaged, decoded, local_name

# Column letters, style, type, "f" if it has a formula, that formula's attributes, its text, and the stored value.
# Each is "" if absent. Formula and value keep XML's escapes.
RawCell = tuple[str, str, str, str, str, str, str]

# `(?:x|)` and `++` mean `x?` and `+` here, and take a third less time.
_CELL = re.compile(
    r'<c r="([A-Z]++)[0-9]++"(?: s="([0-9]++)"|)(?: t="(\w++)"|)'
    r"(?:>(?:<(f)([^>/']*+)(?:>([^<]*+)</f>|/>)|)(?:<v>([^<]*+)</v>|<v ?/>|)</c>| ?/>)"
)
_HOLDS_SOMETHING = re.compile("<(?!c |/?row)")
_MERGED = re.compile(r"""<mergeCell\s+ref=["']([A-Z0-9:]+)""")
_HIDDEN_ROW = re.compile(r'<row r="(\d+)"[^>]*? hidden="(?:1|true)"')
_CHUNK = 2_000_000  # bytes
_MOST_TAGS_IN_A_ROW = 100_000

TRUE = ("1", "true")
_PACKED_FROM = 30_000_000  # bytes of XML, about 4,000 days of a live workbook
_MOST_SHAPES = 500

_Converter = Callable[[str], CellValue]
_UNCOMPUTED: _Converter = {"": Missing.UNCOMPUTED}.__getitem__  # quicker than a function, and whole sheets need it


class _NeedsParser(Exception):
    """From here on, the sheet needs the parser."""


class SheetText:
    def __init__(self, package: Package, part: str) -> None:
        self._package, self._part = package, part
        self.merged: list[str] = []  # ranges, which are known once the last row has been read
        self.hidden_rows: set[int] = set()

    def rows(self) -> Iterator[tuple[int, list[RawCell]]]:
        """Each row's number, or 0 if it has none, and its cells."""
        done = 0
        try:
            for text in self._plain_stretches():
                if _HOLDS_SOMETHING.search(text):  # a million rows may hold only formatting
                    self.hidden_rows.update(map(int, _HIDDEN_ROW.findall(text) if ' hidden="' in text else ()))
                    yield from _split_rows(text)
                done += text.count("<row")
        except _NeedsParser:
            yield from islice(self._parsed_rows(), done, None)

    def _parsed_rows(self) -> Iterator[tuple[int, list[RawCell]]]:
        for element in elements(self._package, self._part, "row", "mergeCell"):
            if element.tag.endswith("row"):
                if element.get("hidden") in TRUE:
                    self.hidden_rows.add(int(element.get("r") or 0))
                yield int(element.get("r") or 0), list(map(_from_element, element.iterfind("{*}c")))
            else:
                self.merged.append(element.attrib["ref"])

    def _plain_stretches(self) -> Iterator[str]:
        """The text of whole rows, a few megabytes at a time, so that an enormous sheet costs little memory."""
        with self._package.open(self._part) as stream:
            head, opening, pending = stream.read(_CHUNK).partition(b"<sheetData>")
            if not opening or b"<!" in head or re.match(rb"[^>]*encoding=.(?!utf-8)", head, re.IGNORECASE):
                raise _NeedsParser
            while True:
                end = pending.find(b"</sheetData>")
                cut = end if end >= 0 else max(0, pending.rfind(b"<row"))
                rows, pending = pending[:cut], pending[cut:]
                if b"<!" in rows or b"extLst" in rows or rows.count(b"<row") != rows.count(b'<row r="'):
                    raise _NeedsParser
                yield rows.decode()
                if end >= 0:
                    self.merged = _MERGED.findall((pending + stream.read()).decode())
                    return
                if len(pending) > _CHUNK or not (more := stream.read(_CHUNK)):
                    raise _NeedsParser
                pending += more


def _split_rows(data: str) -> Iterator[tuple[int, list[RawCell]]]:
    start = data.find("<row")
    while start >= 0:
        following = data.find("<row", start + 1)
        text = data[start : following if following >= 0 else None]
        cells = _CELL.findall(text)
        if len(cells) != text.count("<c"):
            inside = text[text.index(">") + 1 :]
            cells = list(map(_from_element, ElementTree.fromstring(f"<row>{inside}")))
        yield int(text[len('<row r="') : text.index('"', len('<row r="'))]), cells
        start = following


def _from_element(cell: Element) -> RawCell:
    formula, kind = cell.find("{*}f"), cell.get("t", "")
    stored = "".join(map(string_of, cell.iterfind("{*}is"))) if kind == "inlineStr" else cell.findtext("{*}v") or ""
    start = cell.get("r", "").rstrip("0123456789"), cell.get("s", ""), kind
    if formula is None:
        return *start, "", "", "", stored.replace("&", "&amp;")
    attributes = "".join(f' {name}="{value}"' for name, value in formula.items())
    return *start, "f", attributes, (formula.text or "").replace("&", "&amp;"), stored.replace("&", "&amp;")


def unescaped(text: str) -> str:
    if "&#" in text:
        text = re.sub(r"&#(x?)(\w+);", lambda m: chr(int(m[2], 16 if m[1] else 10)).replace("&", "&amp;"), text)
    for escape, character in (("&lt;", "<"), ("&gt;", ">"), ("&quot;", '"'), ("&apos;", "'"), ("&amp;", "&")):
        text = text.replace(escape, character)
    return text


def string_of(item: Element) -> str:
    """A string's text, without the reading aids that Japanese Excel stores beside it."""
    text = "".join(run.text or "" for run in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")))
    return decoded(text)


def elements(package: Package, part: str, *names: str) -> Iterator[Element]:
    """Each element with one of these names, freed once it has been seen."""
    endings, since_last = tuple(f"}}{name}" for name in names), 0
    with package.open(part) as stream:
        for _, element in ElementTree.iterparse(stream):
            since_last += 1
            if element.tag.endswith(endings):
                yield element
                element.clear()
                since_last = 0
            elif since_last > _MOST_TAGS_IN_A_ROW:
                if element.tag.endswith(("}c", "}v", "}t")):
                    raise InputError("it is damaged: one of its rows has more cells than a sheet has columns.")
                element.clear()


class _Style(NamedTuple):
    shown: Shown = Shown.PLAIN
    is_struck: bool = False


@dataclass
class _RowPattern:
    has_value: list[bool] = field(default_factory=list)  # for each cell
    converters: list[_Converter] = field(default_factory=list)  # for each that has one
    value_columns: list[int] = field(default_factory=list)
    text_columns: list[int] = field(default_factory=list)
    percentage_columns: list[int] = field(default_factory=list)
    struck_columns: list[int] = field(default_factory=list)
    formula_places: dict[int, int] = field(default_factory=dict)  # by column, among the row's formulas


class SheetReader:
    def __init__(self, package: Package, epoch: date, strings: Sequence[str], styles: Mapping[str, _Style]) -> None:
        self._package, self._epoch, self._strings, self._styles = package, epoch, strings, styles
        self._shapes: dict[tuple[Sequence[object], ...], _RowPattern] = {}
        self._shared: dict[str, MovableFormula] = {}

    def read(self, part: str, sheet: Sheet) -> None:
        if self._package.size_of(part) > _PACKED_FROM:
            sheet.formulas = PackedFormulas()
        self._shared.clear()
        text, row = SheetText(self._package, part), 0
        for number, cells in text.rows():
            row = number or row + 1
            if not 1 <= row <= LAST_ROW or row in sheet.rows:
                raise damaged(f"{sheet.name} has a row {row:,} that cannot be there")
            if cells:
                self._add_row(sheet, row, cells)
            if sheet.is_cut_short:
                return
        sheet.merged, sheet.hidden_rows = [bounds(area) for area in text.merged], text.hidden_rows

    def _add_row(self, sheet: Sheet, row: int, cells: list[RawCell]) -> None:
        letters, styles, kinds, has_formula, attributes, formulas, stored = zip(*cells, strict=True)
        shape = self._shape(letters, styles, kinds, has_formula, tuple(map(bool, stored)))
        converted = map(call, shape.converters, compress(stored, shape.has_value))
        values = dict(zip(shape.value_columns, converted, strict=True))
        for column in shape.text_columns:
            if values[column] == "":
                del values[column]
                sheet.empty_texts.add((row, column))
        sheet.add_row(row, values)
        sheet.percentages.update(zip(repeat(row), shape.percentage_columns))
        if shape.struck_columns:
            sheet.struck.update(zip(repeat(row), shape.struck_columns))
        if shape.formula_places:
            texts = unescaped("\0".join(compress(formulas, has_formula))).split("\0")
            special = list(compress(attributes, has_formula)) if ' t="' in "".join(attributes) else []
            self._add_formulas(sheet, row, shape.formula_places, texts, special)

    def _add_formulas(
        self, sheet: Sheet, row: int, places: dict[int, int], texts: list[str], attributes: list[str]
    ) -> None:
        """There are attributes only if some formula is shared, or is of an array."""
        formulas: Sequence[Formula] = texts
        if attributes:
            formulas = list(map(self._special, repeat(sheet), zip(repeat(row), places), texts, attributes))
        if isinstance(sheet.formulas, PackedFormulas):
            sheet.formulas.add_row(row, places, formulas)
        else:
            sheet.formulas.update(zip(zip(repeat(row), places), formulas, strict=True))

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
            shape.has_value.append(bool(stored or formula or is_text))
            if formula:
                shape.formula_places[column] = len(shape.formula_places)
            if shape.has_value[-1]:
                shown, is_struck = self._styles.get(style or "0", _Style())
                shape.value_columns.append(column)
                shape.converters.append(self._converter(kind, shown) if stored else _without_value(kind))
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


def _without_value(kind: str) -> _Converter:
    """For a cell with nothing stored: empty text, or a formula that was never calculated."""
    return str if kind in ("str", "inlineStr") else _UNCOMPUTED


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


class _Texts:
    """A row's formulas as one string, and where each ends."""

    __slots__ = ("_ends", "_text")

    def __init__(self, texts: Sequence[str]) -> None:
        self._text, self._ends = "".join(texts), array("I", accumulate(map(len, texts), initial=0))

    def __getitem__(self, place: int) -> str:
        return self._text[self._ends[place] : self._ends[place + 1]]


class PackedFormulas(MutableMapping[Position, Formula]):
    def __init__(self) -> None:
        self._places: dict[int, Mapping[int, int]] = {}  # by row, each column's place; rows that are alike share one
        self._formulas: dict[int, _Texts | Sequence[Formula]] = {}

    def add_row(self, row: int, places: Mapping[int, int], formulas: Sequence[Formula]) -> None:
        texts = [each for each in formulas if isinstance(each, str)]
        self._places[row] = places
        self._formulas[row] = _Texts(texts) if len(texts) == len(formulas) else formulas

    def __contains__(self, cell: object) -> bool:
        return isinstance(cell, tuple) and cell[1] in self._places.get(cell[0], ())

    def __getitem__(self, cell: Position) -> Formula:
        row, column = cell
        return self._formulas[row][self._places[row][column]]

    def __setitem__(self, cell: Position, formula: Formula) -> None:
        row, column = cell
        by_column = {each: self[row, each] for each in self._places.get(row, ())} | {column: formula}
        self.add_row(row, {each: place for place, each in enumerate(by_column)}, list(by_column.values()))

    def __delitem__(self, cell: Position) -> None:
        row, column = cell
        places = dict(self._places[row])
        del places[column]
        self._places[row] = places

    def __iter__(self) -> Iterator[Position]:
        return ((row, column) for row, places in self._places.items() for column in places)

    def __len__(self) -> int:
        return sum(map(len, self._places.values()))

    def __bool__(self) -> bool:
        return any(self._places.values())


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
