"""What all calculations of one workbook share: its cells before any is calculated, and its compiled formulas."""

import re
from functools import cached_property

from ohmori_xl.base.errors import InputError
from ohmori_xl.calculator import syntax
from ohmori_xl.calculator.cells import Content, Pending, Program, SheetContents, StepBudget
from ohmori_xl.calculator.compiler import compile_formula
from ohmori_xl.calculator.values import CannotEvaluate
from ohmori_xl.files.addresses import TOKEN, MovableFormula, is_address
from ohmori_xl.files.book import Book, Missing, Sheet
from ohmori_xl.files.references import References

_FREE_ROW = re.compile(r"(?<![$\d])\d+")

_MOST_CELLS_IN_ARRAY_FORMULAS = 1_100_000  # a whole column, and some more
_LONGEST_FORMULA = 16_384  # characters; Excel allows half as many, before it spells out prefixes and table names
_STEPS_TO_PARSE = 50  # for each character of a new shape
_STEPS_TO_COMPILE = 20  # for each operand

Columns = dict[int, dict[int, Content]]


class FilledDown:
    """A formula, and how its text goes on in the rows below.

    A row without a `$` moves, unless it has just been seen to stay, as does the top of a window that is still growing.
    """

    def __init__(self, formula: str, row: int, previous: "FilledDown | None") -> None:
        areas = (token.span("area") for token in TOKEN.finditer(formula) if is_address(token))
        found = [match for span in areas for match in _FREE_ROW.finditer(formula, *span)]
        self._rows = [int(match[0]) for match in found]
        earlier = previous._rows if previous and len(previous._rows) == len(found) else [None] * len(found)

        self._distances: list[int] = []
        template, locked, done = [], [], 0
        for match, mentioned, before in zip(found, self._rows, earlier, strict=True):
            text, done = formula[done : match.start()], match.end()
            if mentioned == before:
                template.append(text.replace("%", "%%") + match[0])
                locked.append(f"{text}${match[0]}")
            else:
                template.append(text.replace("%", "%%") + "%d")
                locked.append(text + match[0])
                self._distances.append(mentioned - row)
        self._template = "".join(template) + formula[done:].replace("%", "%%")
        self.locked = "".join(locked) + formula[done:]  # with a `$` on every row that stays

    def at(self, row: int) -> str:
        return self._template % tuple([row + distance for distance in self._distances])


class Source:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.budget = StepBudget()
        self.references = References(book)
        self._contents: dict[Sheet, SheetContents] = {}
        self._cells_in_array_formulas = 0
        self._shapes: set[str] = set()
        self._latest: dict[tuple[Sheet, int, bool], tuple[FilledDown, Program]] = {}
        self._named: dict[tuple[str, int], Program] = {}

    @cached_property
    def last_row(self) -> int:
        return max(max(sheet.rows, default=1) for sheet in self.book.sheets)

    def contents(self, sheet: Sheet) -> SheetContents:
        """Never the values stored beside formulas."""
        if sheet not in self._contents:
            columns: Columns = {}
            for row, cells in sheet.rows.items():
                for column, value in cells.items():
                    if not isinstance(value, Missing):
                        columns.setdefault(column, {})[row] = float(value) if isinstance(value, float) else value
            for row, column in sheet.empty_texts:
                columns.setdefault(column, {})[row] = ""
            for row, column in sheet.formulas:
                columns.setdefault(column, {})[row] = Pending()
            self._mark_array_formulas(sheet, columns)
            self._contents[sheet] = SheetContents(columns, max(map(max, columns.values()), default=1))
        return self._contents[sheet]

    def is_formula(self, sheet: Sheet, row: int, column: int) -> bool:
        return isinstance(self.contents(sheet).columns.get(column, {}).get(row), Pending)

    def _mark_array_formulas(self, sheet: Sheet, columns: Columns) -> None:
        for first, (top, left, bottom, right) in sheet.array_ranges.items():
            if first != (top, left) or first == (bottom, right) or first not in sheet.formulas:
                continue
            self._cells_in_array_formulas += (bottom - top + 1) * (right - left + 1)
            if self._cells_in_array_formulas > _MOST_CELLS_IN_ARRAY_FORMULAS:
                raise InputError(
                    f"{sheet.where(top, left)}: array formulas fill over {_MOST_CELLS_IN_ARRAY_FORMULAS:,} cells. "
                    "Copy the inputs, as values, to a new workbook."
                )
            contents = dict.fromkeys(range(top, bottom + 1), Pending((top, left, bottom, right)))
            for column in range(left, right + 1):
                columns.setdefault(column, {}).update(contents)

    def program(self, formula: str, sheet: Sheet, row: int, column: int) -> Program:
        """A formula that was filled down is compiled once, so each is first compared with its column's latest."""
        is_array = (row, column) in sheet.array_formulas
        latest = self._latest.get((sheet, column, is_array))
        if latest and latest[0].at(row) == formula:
            return latest[1]
        self._pay_to_read(formula)
        filled = FilledDown(formula, row, latest[0] if latest else None)
        program = self._compile(filled.locked, row, is_array)
        self._latest[sheet, column, is_array] = filled, program
        return program

    def program_of_name(self, definition: str, row: int, column: int) -> Program:
        """A spreadsheet evaluates a name as it does an array formula."""
        if (definition, column) not in self._named:
            self._pay_to_read(definition)
            formula = MovableFormula(definition, 1, 1).at(row, column)
            self._named[definition, column] = self._compile(formula, row, True)
        return self._named[definition, column]

    def _pay_to_read(self, formula: str) -> None:
        if len(formula) > _LONGEST_FORMULA:
            raise CannotEvaluate("its formula is longer than Excel allows")
        self.budget.spend(len(formula))

    def _compile(self, formula: str, row: int, is_array: bool) -> Program:
        shape, operands = syntax.lift(formula)
        self.budget.spend(_STEPS_TO_COMPILE * len(operands))
        if shape not in self._shapes:
            self.budget.spend(_STEPS_TO_PARSE * len(shape) + len(shape) ** 2 // 100)
            self._shapes.add(shape)
        return compile_formula(shape, operands, row, is_array)
