"""A cell's value, or a column of them. Plain formulas are worked out here, and only the others load the calculator.

They are a copy of a cell, a count such as `A2+1`, and the 0 and the TRIM that our live workbooks hold.

A formula is evaluated wherever it can be, since the value stored beside it may be absent, a placeholder 0, or stale.
But where a spreadsheet did calculate that value, and ours differs, either may be wrong: only the user can choose.
"""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import compress, repeat
from typing import TYPE_CHECKING, NamedTuple

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import listed, number
from ohmori_xl.files.addresses import address, position, unquoted
from ohmori_xl.files.book import Book, CellValue, DateNumber, ErrorValue, Missing, Sheet
from ohmori_xl.files.references import References
from ohmori_xl.format.formulas import NO_EVENT, is_link
from ohmori_xl.format.stamp import MODEL_SHEET, PREFIX
from ohmori_xl.reading.tables.content import stored_column
from ohmori_xl.reading.tables.keys import real_cell, real_sheet
from ohmori_xl.reading.tables.numbers import BadValue, NumberReader, tidy

if TYPE_CHECKING:
    from ohmori_xl.calculator.evaluator import Evaluator

_CELL = r"(?:(?P<sheet>'(?:[^'\[]|'')+'|\w+)!)?(?P<cell>\$?[A-W]?[A-Z]{1,2}\$?[1-9]\d{0,4})"
_PLAIN = when_needed(rf"(?P<trim>TRIM\()?{_CELL}(?(trim)\)|(?:\+(?P<step>[1-9]\d?))?)")
_LONGEST_CHAIN = 20  # of cells not yet worked out. Columns are read from the top, so it is seldom over 1

_UNKNOWN_FUNCTION = ErrorValue("#NAME?")
_LIBRARY_VERSIONS = (b"124519", b"0")  # of the calculation engine, as openpyxl, XlsxWriter and others give it


class _NeedsCalculator(Exception):
    """It takes the calculator."""


class PlainFormulas:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._known: dict[tuple[Sheet, int], dict[int, float | str]] = {}  # by column, and then by row

    def value(self, sheet: Sheet, row: int, column: int, depth: int = 0) -> float | str:
        if sheet.array_ranges or sheet.is_cut_short or (row, column) in sheet.empty_texts or depth > _LONGEST_CHAIN:
            raise _NeedsCalculator
        if (row, column) not in sheet.formulas:
            if not isinstance(value := sheet.value(row, column), float | str):
                raise _NeedsCalculator
            return value
        known = self._known.setdefault((sheet, column), {})
        if row not in known:
            known[row] = self._result(sheet.formula(row, column) or "", sheet, depth)
        return known[row]

    def _result(self, formula: str, own: Sheet, depth: int) -> float | str:
        if formula == NO_EVENT:
            return 0.0
        if not (parts := _PLAIN.fullmatch(formula)):
            raise _NeedsCalculator
        if (sheet := self._book.sheet(unquoted(parts["sheet"])) if parts["sheet"] else own) is None:
            raise _NeedsCalculator
        value = self.value(sheet, *position(parts["cell"].replace("$", "")), depth + 1)
        if parts["trim"]:
            if not isinstance(value, str) or " " in value.strip(" "):
                raise _NeedsCalculator
            return value.strip(" ")
        if parts["step"]:
            if not isinstance(value, float) or value < 0:
                raise _NeedsCalculator
            total = value + int(parts["step"])
            return DateNumber(total) if isinstance(value, DateNumber) else total
        return value


class FormulaCells:
    def __init__(self, book: Book, options: ReadOptions) -> None:
        self.book = book
        self.options = options
        self._plain = PlainFormulas(book)
        self._taken_on_trust: dict[str, None] = {}  # formulas that could not be evaluated, whose stored value was used
        self._followed: dict[str, None] = {}
        self.overruled: dict[str, str] = {}  # by the cell whose stored value was trusted

    @cached_property
    def evaluator(self) -> "Evaluator":
        from ohmori_xl.calculator.evaluator import Evaluator  # slow to import

        return Evaluator(self.book)

    @property
    def warnings(self) -> list[str]:
        differ = "These formulas give other values than the file stores"
        findings: dict[str, Collection[str]] = {
            "These formulas could not be evaluated, so their stored values were used": self._taken_on_trust,
            f"{differ}, and the formulas were followed": self._followed,
            f"{differ}, and the stored values were used": self.overruled.values(),
        }
        return [f"{text}: {listed(cells, 3)}." for text, cells in findings.items() if cells]

    def holds_formula(self, sheet: Sheet, row: int, column: int) -> bool:
        """An array formula may fill several cells, though only the first has its text."""
        if (row, column) in sheet.formulas:
            return True
        return bool(sheet.array_ranges) and self.evaluator.source.is_formula(sheet, row, column)

    def value(self, sheet: Sheet, row: int, column: int) -> CellValue | None:
        """Raises BadValue if it has none that can be trusted, and InputError if the user must choose between two."""
        stored = sheet.value(row, column)
        if not self.book.package:
            if stored is Missing.UNCOMPUTED:
                raise BadValue("a formula with no stored value. Open the file, recalculate it and save it.")
            return stored
        try:
            value: CellValue | None = self._plain.value(sheet, row, column)
        except _NeedsCalculator:
            value = self._evaluated(sheet, row, column, stored)
        if isinstance(stored, DateNumber) and isinstance(value, float):
            value = DateNumber(value)
        if _agree(value, stored) or self._is_placeholder(stored):
            return value

        where = sheet.where(row, column)
        is_contested = stored != _UNKNOWN_FUNCTION and not self._is_ours(sheet, row, column)
        if is_contested and self.options.trust == "stored":
            self.overruled[where] = f"{where} ({self._shown(stored)}, not {self._shown(value)})"
            return stored
        if is_contested and self.options.trust is None and self._saved_by_spreadsheet:
            raise InputError([Problem(where, self._question(sheet.formula(row, column), value, stored))])
        self._followed[f"{where} ({self._shown(value)}, not {self._shown(stored)})"] = None
        return value

    def _evaluated(self, sheet: Sheet, row: int, column: int, stored: CellValue | None) -> CellValue | None:
        from ohmori_xl.calculator.evaluator import Unevaluated

        value = self.evaluator.value(sheet, row, column)
        if not isinstance(value, Unevaluated):
            return value
        if self._is_placeholder(stored):
            raise BadValue(f"a formula with no stored value, and {value.reason}. Type the number, or save in Excel.")
        self._taken_on_trust[f"{sheet.where(row, column)} ({value.reason})"] = None
        return stored

    def _is_placeholder(self, stored: CellValue | None) -> bool:
        return stored is Missing.UNCOMPUTED or (stored in (0, "", None) and not self._saved_by_spreadsheet)

    @cached_property
    def _saved_by_spreadsheet(self) -> bool:
        """A library cannot calculate, and so asks for the file to be recalculated. So may a spreadsheet's user."""
        package = self.book.package
        if not (package and self.book.recalculates_on_load):
            return True
        if version := re.search(rb'calcId="(\d+)"', package[package.workbook_part]):
            return version[1] not in _LIBRARY_VERSIONS
        about = package.related("", "extended-properties", "extendedProperties")
        return about is not None and b"LibreOffice" in package[about]

    def _is_ours(self, sheet: Sheet, row: int, column: int) -> bool:
        """A program that does not recalculate leaves our own copies and links stale. Their meaning is in no doubt."""
        is_titled = str(sheet.value(1, 1)).startswith(f"{MODEL_SHEET}: ")
        is_stamped = self.book.properties.get(f"{PREFIX}sheet {MODEL_SHEET}") == sheet.name
        formula = sheet.formula(row, column) or ""
        is_copy = formula in (address(row - 1, column), f"{address(row - 1, column)}+1")
        is_setting = re.fullmatch(r"TRIM\(.*![$A-Z\d]+\)", formula) is not None  # on Summary
        is_on_model = (is_titled or is_stamped) and (is_copy or is_link(formula))
        return is_on_model or (is_setting and f"{PREFIX}format" in self.book.properties)

    def _question(self, formula: str | None, value: CellValue | None, stored: CellValue | None) -> str:
        ours, theirs = self._shown(value), self._shown(stored)
        quoted = f", ={formula}," if formula and len(formula) <= 80 else ""
        return Message(
            f"its formula{quoted} gives {ours} here, but the spreadsheet that saved the file stored {theirs}. ",
            "Recalculate the workbook (Ctrl+Alt+F9 in Excel) and save it. Or choose, for all such cells, with ",
            ReadOption("trust", "stored", label=f"Use the stored values, such as {theirs}"),
            " or ",
            ReadOption("trust", "formulas", label=f"Follow the formulas, which give {ours} here"),
            ".",
        )

    def _shown(self, value: CellValue | None) -> str:
        if isinstance(value, DateNumber) and 0 < value < 2_900_000 and value.is_integer():
            return value.to_date(self.book.epoch).isoformat()
        if isinstance(value, float):
            return number(value)
        if isinstance(value, bool | ErrorValue):
            return str(value).upper()
        return f"'{value}'" if value else "nothing"


def _agree(value: CellValue | None, stored: CellValue | None) -> bool:
    if isinstance(value, float | bool) and isinstance(stored, float | bool):  # LibreOffice may store TRUE as 1
        return math.isclose(value, stored, rel_tol=1e-9, abs_tol=1e-12)
    if isinstance(value, ErrorValue) and isinstance(stored, ErrorValue):
        return True
    return value == stored or (value == "" and stored is None)


class ColumnCells(NamedTuple):
    cells: list[CellValue | None]
    problems: list[Problem]


class CellReader:
    def __init__(self, book: Book, options: ReadOptions) -> None:
        self.book = book
        self.options = options
        self.formulas = FormulaCells(book, options)

    @property
    def warnings(self) -> list[str]:
        return self.formulas.warnings

    @cached_property
    def references(self) -> References:
        return References(self.book)

    def value(self, sheet: Sheet, row: int, column: int) -> CellValue | None:
        """None for a cell that is empty, or looks it."""
        sheet, row, column = real_cell(sheet, row, column)
        is_formula = self.formulas.holds_formula(sheet, row, column)
        value = self.formulas.value(sheet, row, column) if is_formula else sheet.value(row, column)
        return None if isinstance(value, str) and not tidy(value) else value

    def value_or_stored(self, sheet: Sheet, row: int, column: int) -> CellValue | None:
        """For words, which their reader checks in its own way."""
        try:
            return self.value(sheet, row, column)
        except BadValue:
            return sheet.value(row, column)

    def column(
        self, sheet: Sheet, column: int, rows: Sequence[int], name: str, *, fill_merged: bool = False
    ) -> ColumnCells:
        """The values in these filled rows. `name` is what a problem calls one of them."""
        if fill_merged and (tops := _tops_of_merged(sheet, column)):
            rows = [tops.get(row, row) for row in rows]
        cells, problems = stored_column(sheet, column, rows), []
        if blanks := _blank_texts(cells):
            cells = [None if cell in blanks else cell for cell in cells]
        may_be_formulas = repeat(True) if real_sheet(sheet).array_ranges else sheet.formulas.are_in(column, rows)
        for index, row in compress(enumerate(rows), may_be_formulas):
            try:
                cells[index] = self.value(sheet, row, column)
            except BadValue as bad:
                cells[index] = None
                problems.append(Problem(sheet.where(row, column), f"{name} is " + bad.message))
        return ColumnCells(cells, problems)

    def number(self, value: CellValue, *, is_count: bool) -> float:
        return self.numbers.one(value, is_count=is_count)

    @cached_property
    def numbers(self) -> NumberReader:
        """For a cell on its own, whose decimal mark only the rest of the book can show."""
        return self.numbers_like(self._every_cell())

    def numbers_like(self, peers: Iterator[CellValue | None]) -> NumberReader:
        """`peers` are the other numbers that are being read. They are looked at only if a decimal mark is in doubt."""
        return NumberReader(self.options.decimal, peers, is_european=self.book.delimiter == ";")

    def _every_cell(self) -> Iterator[CellValue]:
        return (cell for sheet in self.book.sheets for cells in sheet.rows.values() for cell in cells.values())


def _blank_texts(cells: list[CellValue | None]) -> set[str]:
    texts = [cell for cell in set(cells) if isinstance(cell, str)] if str in map(type, cells) else []
    if "".join(texts).isascii() and all(map(str.strip, texts)):
        return set()
    return {text for text in texts if not tidy(text)}


def _tops_of_merged(sheet: Sheet, column: int) -> dict[int, int]:
    """For each row of a merged cell, the row that holds its value."""
    spans = [(top, bottom) for top, left, bottom, _ in sheet.merged if left == column and top in sheet.rows]
    return {row: top for top, bottom in spans for row in range(top + 1, min(bottom, max(sheet.rows)) + 1)}
