"""Which cells a formula refers to: by address, by defined name, or by a table's column, as in `Params[pfc]`."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple
from xml.etree import ElementTree

from ohmori_xl.base.patterns import when_needed
from ohmori_xl.files.addresses import (
    LAST_COLUMN,
    LAST_ROW,
    TOKEN,
    MovableFormula,
    bounds,
    fixed_address,
    is_address,
    sheet_prefix,
    unquoted,
)
from ohmori_xl.files.book import Book, ErrorValue, Sheet
from ohmori_xl.files.package import decoded

_ITEM = when_needed(r"(:?)\s*\[((?:'.|[^\]'])*+)\]")
_FIRST_OF_SEVERAL_SHEETS = when_needed(r"([\w.]+):$")  # as in Jan:Feb!B6
_FUNCTION = when_needed(r"[\w.]+(?=\()")
MOST_NAMES_OPEN = 20  # each defined by the next


class Place(NamedTuple):
    """One cell."""

    sheet: Sheet
    row: int
    column: int

    @property
    def formula(self) -> str | None:
        return self.sheet.formula(self.row, self.column)

    @property
    def where(self) -> str:
        return self.sheet.where(self.row, self.column)


class Span(NamedTuple):
    """A rectangle of cells: by default, the whole sheet."""

    sheet: Sheet
    top: int = 1
    left: int = 1
    bottom: int = LAST_ROW
    right: int = LAST_COLUMN

    @property
    def first(self) -> Place:
        return Place(self.sheet, self.top, self.left)

    @property
    def last(self) -> Place:
        return Place(self.sheet, self.bottom, self.right)

    @property
    def is_one_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    @property
    def fixed(self) -> str:
        """As a formula on another sheet spells it."""
        corners = fixed_address(self.top, self.left), fixed_address(self.bottom, self.right)
        return sheet_prefix(self.sheet.name) + ":".join(corners)

    def filled_cells(self) -> Iterator[tuple[int, int]]:
        for row, cells in self.sheet.rows.items():
            if self.top <= row <= self.bottom:
                yield from ((row, column) for column in cells if self.left <= column <= self.right)


class Unresolved(Exception):
    """A reference leads to no cells. Where a spreadsheet is known to show an error for it, `error` is that."""

    def __init__(self, reason: str, error: ErrorValue | None = None) -> None:
        super().__init__(reason)
        self.error = error


class Selection(NamedTuple):
    """What stands in the brackets."""

    parts: frozenset[str]  # such as #headers, or none for the data
    columns: tuple[str, ...]  # one, the first and the last, or none for all

    @classmethod
    def of(cls, brackets: str) -> "Selection":
        inside = brackets[1:-1].strip()
        if inside.startswith("@"):
            rest = cls.of(f"[{inside[1:]}]")
            return cls(rest.parts | {"#this row"}, rest.columns)
        items = _ITEM.findall(inside if inside.startswith("[") else brackets)
        parts = frozenset(text.lower() for _, text in items if text.startswith("#"))
        columns = [(colon, re.sub("'(.)", r"\1", text)) for colon, text in items if text and text[0] != "#"]
        if [colon for colon, _ in columns] not in ([], [""], ["", ":"]):
            raise Unresolved(f"its reference to a table, {brackets}, could not be parsed")
        return cls(parts, tuple(name for _, name in columns))


class _NamedTable(NamedTuple):
    name: str
    sheet: Sheet
    left: int
    headers: range
    data: range
    totals: range
    columns: list[str]

    @property
    def whole(self) -> Span:
        return Span(self.sheet, self.headers.start, self.left, self.totals.stop - 1, self.left + len(self.columns) - 1)

    def rows_of(self, selection: Selection, own_row: int) -> range:
        if selection.parts == {"#this row"}:
            if own_row not in self.data:
                raise Unresolved("it stands outside the table's rows", ErrorValue("#VALUE!"))
            return range(own_row, own_row + 1)
        match sorted(selection.parts):
            case [] | ["#data"]:
                rows = self.data
            case ["#all"]:
                rows = range(self.headers.start, self.totals.stop)
            case ["#headers"]:
                rows = self.headers
            case ["#totals"]:
                rows = self.totals
            case ["#data", "#headers"]:
                rows = range(self.headers.start, self.data.stop)
            case ["#data", "#totals"]:
                rows = range(self.data.start, self.totals.stop)
            case parts:
                raise Unresolved(f"it refers to {' and '.join(parts)} of the table {self.name}")
        if not rows:
            raise Unresolved(f"the table {self.name} has no such rows", ErrorValue("#REF!"))
        return rows

    def columns_of(self, selection: Selection) -> range:
        places = [self._place(name) for name in selection.columns] or [0, len(self.columns) - 1]
        return range(self.left + min(places), self.left + max(places) + 1)

    def _place(self, name: str) -> int:
        if name.lower() not in self.columns:
            raise Unresolved(f"the table {self.name} has no column called '{name}'")
        return self.columns.index(name.lower())


class References:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._places = {sheet.name.casefold(): place for place, sheet in reversed(list(enumerate(book.sheets)))}
        self._names = {(scope.casefold(), name.casefold()): text for (scope, name), text in book.names.items()}
        self._spans_of_names: dict[tuple[Sheet | None, str], list[Span]] = {}
        self._named_in_cells: dict[Sheet, list[Span]] = {}

    def sheet(self, name: str) -> Sheet:
        if re.search(r"[\[/\\]", name):
            raise Unresolved("it refers to another file, and links are never followed")
        if ":" in name:
            raise Unresolved("it refers to a range of sheets")
        if name.casefold() not in self._places:
            raise Unresolved(f"it refers to a sheet called '{name}', which this workbook does not have")
        return self._book.sheets[self._places[name.casefold()]]

    def definition(self, name: str, sheet: Sheet | None) -> str | None:
        """What a defined name stands for on that sheet. Its relative references are stored as seen from A1."""
        scope = sheet.name.casefold() if sheet else ""
        return self._names.get((scope, name.casefold()), self._names.get(("", name.casefold())))

    def in_table(self, name: str, selection: Selection | None, own_row: int) -> Span:
        """A table's name with no brackets after it stands for its data."""
        if (table := self._tables.get(name.casefold())) is None:
            if selection is None:
                raise Unresolved(f"nothing is called {name}", ErrorValue("#NAME?"))
            raise Unresolved(f"it refers to a table called {name}, which this workbook does not have")
        selection = selection or Selection.of("[]")
        rows, columns = table.rows_of(selection, own_row), table.columns_of(selection)
        return Span(table.sheet, rows[0], columns[0], rows[-1], columns[-1])

    def span(self, token: re.Match[str], reader: Place) -> Span | None:
        """The cells of one operand of the formula in `reader`. A number, or a name for a calculation, has none."""
        try:
            for _ in range(MOST_NAMES_OPEN):
                sheet = self.sheet(unquoted(token["sheet"])) if token["sheet"] else reader.sheet
                if is_address(token):
                    return Span(sheet, *bounds(token["area"]))
                name, bracket, rest = (token["name"] or token["area"] or "").partition("[")
                definition = None if bracket else self.definition(name, sheet)
                if definition is None:
                    return self.in_table(name, Selection.of(bracket + rest) if bracket else None, reader.row)
                if not (meaning := TOKEN.fullmatch(MovableFormula(definition, 1, 1).at(reader.row, reader.column))):
                    break
                token = meaning
        except Unresolved:
            pass
        return None

    def spans_in(self, place: Place) -> Iterator[Span]:
        """What a cell's formula names outright."""
        return self.spans_of(place.formula or "", place)

    def spans_of(self, formula: str, place: Place) -> Iterator[Span]:
        for token in TOKEN.finditer(formula):
            if span := self.span(token, place):
                yield span

    def upstream(self, places: Iterable[Place], stops_at: Callable[[Span], bool]) -> set[Span]:
        """What these cells read, directly or through other formulas. A range is followed at its two ends only."""
        found: set[Span] = set()
        waiting = list(places)
        while waiting:
            for span in self.spans_in(waiting.pop()):
                if span not in found and not stops_at(span):
                    found.add(span)
                    waiting += {span.first, span.last}
        return found

    def may_read(self, formula: str, sheet: Sheet | None) -> list[Span]:
        """Whatever a formula on that sheet could read. In doubt, this is too much, never too little."""
        found: list[Span] = []
        for token in TOKEN.finditer(formula):
            sheets = self._sheets_of(token, sheet)
            if token["area"]:
                found += [Span(each, *bounds(token["area"])) for each in sheets]
            elif token["name"]:
                found += self._spans_of_name(token["name"].partition("[")[0], next(iter(sheets), None))
        syntax = TOKEN.sub("", formula).upper()
        functions = _FUNCTION.findall(syntax)
        for function in functions:  # a name may stand for a LAMBDA or a macro
            found += self._spans_of_name(function, sheet)
        if "OFFSET" in functions or ":" in syntax:
            found = [Span(span.sheet) for span in found]
        if "INDIRECT" in functions:
            found += self._reached_indirectly(formula, sheet, found)
        return list(dict.fromkeys(found))

    def reads(self, formula: str, sheet: Sheet | None, others: Collection[Sheet]) -> bool:
        if sheet not in others and not self._ways_off_a_sheet.search(formula):
            return False
        return any(span.sheet in others for span in self.may_read(formula, sheet))

    @cached_property
    def _ways_off_a_sheet(self) -> re.Pattern[str]:
        words = {"!", "INDIRECT", *(name for _, name in self._names), *self._tables}
        return when_needed("|".join(map(re.escape, words)), re.IGNORECASE)

    def first_reader_of(self, sheets: Collection[Sheet]) -> str:
        """The first formula on another sheet that reads one of these, or ""."""
        readers = (
            sheet.where(*cell)
            for sheet in self._book.sheets
            if sheet not in sheets
            for cell in sheet.formulas
            if self.reads(sheet.formula(*cell) or "", sheet, sheets)
        )
        return next(readers, "")

    def _sheets_of(self, token: re.Match[str], own: Sheet | None) -> list[Sheet]:
        if not token["sheet"]:
            return [own] if own else []
        names = unquoted(token["sheet"]).split(":")
        if first := _FIRST_OF_SEVERAL_SHEETS.search(token.string, max(0, token.start() - 32), token.start()):
            names.append(first[1])
        places = [self._places[name.casefold()] for name in names if name.casefold() in self._places]
        return self._book.sheets[min(places) : max(places) + 1] if places else []

    def _spans_of_name(self, name: str, sheet: Sheet | None) -> list[Span]:
        key = sheet, name.casefold()
        if key not in self._spans_of_names:
            self._spans_of_names[key] = []  # a name may refer to itself
            self._spans_of_names[key] = list(self._look_up(name.casefold(), sheet))
        return self._spans_of_names[key]

    def _look_up(self, name: str, sheet: Sheet | None) -> Iterator[Span]:
        if meaning := self.definition(name, sheet):
            spans = self.may_read(meaning, sheet)
            corners = (each for token in TOKEN.finditer(meaning) for each in (token["area"] or "").split(":") if each)
            is_fixed = all(re.fullmatch(r"(\$[A-Za-z]+)?(\$\d+)?", corner) for corner in corners)
            yield from spans if is_fixed else (Span(span.sheet) for span in spans)  # it moves with its user
        elif name in self._tables:
            yield self._tables[name].whole

    def _reached_indirectly(self, formula: str, sheet: Sheet | None, read: list[Span]) -> list[Span]:
        """Its own sheet, and whatever is named in its text or in text on the sheets that it reads."""
        found = [Span(sheet)] if sheet else []
        found += self._named_in(formula.casefold(), sheet)
        for each in {span.sheet for span in read}:
            if each not in self._named_in_cells:
                texts = (value for cells in each.rows.values() for value in cells.values() if isinstance(value, str))
                self._named_in_cells[each] = self._named_in("\n".join(texts).casefold(), each)
            found += self._named_in_cells[each]
        return found

    def _named_in(self, text: str, sheet: Sheet | None) -> list[Span]:
        sheets = [Span(self._book.sheets[place]) for name, place in self._places.items() if name in text]
        names = [name for name in (*(name for _, name in self._names), *self._tables) if name in text]
        return sheets + [span for name in names for span in self._spans_of_name(name, sheet)]

    @cached_property
    def _tables(self) -> dict[str, _NamedTable]:
        """By name, in lower case. A table whose definition is damaged is left out, as Excel would repair it."""
        if not (package := self._book.package):
            return {}
        tables = {}
        for name, part in package.sheet_parts().items():
            for each in package.relationships(part):
                if each.kind == "table" and (sheet := self._book.sheet(name)):
                    with suppress(ElementTree.ParseError, KeyError, ValueError):
                        table = _read_table(package[each.part], sheet)
                        tables[table.name.casefold()] = table
        return tables


def _read_table(xml: bytes, sheet: Sheet) -> _NamedTable:
    table = ElementTree.fromstring(xml)
    names = [decoded(column.attrib["name"]).lower() for column in table.iterfind("{*}tableColumns/{*}tableColumn")]
    top, left, bottom, _ = bounds(table.attrib["ref"])
    data = range(top + int(table.get("headerRowCount", 1)), bottom + 1 - int(table.get("totalsRowCount", 0)))
    headers, totals = range(top, data.start), range(data.stop, bottom + 1)
    return _NamedTable(table.attrib["displayName"], sheet, left, headers, data, totals, names)
