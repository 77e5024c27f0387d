"""What all calculations of one workbook share: its cells before any is calculated, its names, its compiled formulas."""

from functools import cached_property

from ohmori_xl.base.errors import InputError
from ohmori_xl.calculator import syntax
from ohmori_xl.calculator.budget import StepBudget
from ohmori_xl.calculator.cells import Content, Pending, SheetContents
from ohmori_xl.calculator.compiler import Program, compile_formula
from ohmori_xl.calculator.filling import FilledDown
from ohmori_xl.calculator.tables import NamedTable, read_tables
from ohmori_xl.calculator.values import CannotEvaluate
from ohmori_xl.files.addresses import MovableFormula
from ohmori_xl.files.book import Book, Missing, Sheet

_MOST_CELLS_IN_ARRAY_FORMULAS = 1_100_000  # a whole column, and some more
_LONGEST_FORMULA = 16_384  # characters; Excel allows half as many, before it spells out prefixes and table names
_STEPS_TO_PARSE = 50  # for each character of a new shape
_STEPS_TO_COMPILE = 20  # for each operand

Columns = dict[int, dict[int, Content]]


class Source:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.budget = StepBudget()
        self._sheets = {sheet.name.casefold(): sheet for sheet in reversed(book.sheets)}
        self._names = {(scope.casefold(), name.casefold()): text for (scope, name), text in book.names.items()}
        self._definitions: dict[str, MovableFormula] = {}
        self._contents: dict[Sheet, SheetContents] = {}
        self._cells_in_array_formulas = 0
        self._shapes: set[str] = set()
        self._latest: dict[tuple[Sheet, int, bool], tuple[FilledDown, Program]] = {}
        self._named: dict[tuple[MovableFormula, int], Program] = {}

    def sheet(self, name: str) -> Sheet | None:
        return self._sheets.get(name.casefold())

    @cached_property
    def tables(self) -> dict[str, NamedTable]:
        return read_tables(self.book.package) if self.book.package else {}

    @cached_property
    def last_row(self) -> int:
        return max(max(sheet.rows, default=1) for sheet in self.book.sheets)

    def definition(self, name: str, sheet: str) -> MovableFormula | None:
        """What a defined name stands for. Its relative references are stored as seen from A1."""
        text = self._names.get((sheet.casefold(), name.casefold()), self._names.get(("", name.casefold())))
        if text is not None and text not in self._definitions:
            self._pay_to_read(text)
            self._definitions[text] = MovableFormula(text, 1, 1)
        return None if text is None else self._definitions[text]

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

    def program_of_name(self, definition: MovableFormula, row: int, column: int) -> Program:
        """A spreadsheet evaluates a name as it does an array formula."""
        if (definition, column) not in self._named:
            self._named[definition, column] = self._compile(definition.at(row, column), row, True)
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
