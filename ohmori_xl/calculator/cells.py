"""The cells of a calculation: their values so far, references to them, and what a formula can see from its own.

Work is counted in steps, not seconds, so a file fares the same on every machine.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple, Protocol

import numpy as np

from ohmori_xl.calculator.values import KINDS, VALUE, Array, CannotEvaluate, CellType, Shape, Value, to_number
from ohmori_xl.files.addresses import LAST_ROW
from ohmori_xl.files.book import Book, Sheet
from ohmori_xl.files.references import References

# A step is about one operation on single values.
RESERVE = 3_000_000
STEPS_PER_FORMULA = 100
MOST_ARRAY_CELLS = 20_000_000  # in all the ranges and arrays of one formula, which bounds its memory
_ARRAY_CELLS_PER_STEP = 150

CellKey = tuple["Cells", int, int]
# By Branch, sheet and column, and then by row: a bit for each way that it went, and the numbers that decided.
Taken = dict[tuple[Any, Sheet, int], dict[int, tuple[int, tuple[float, ...]]]]


class StepBudget:
    """Every formula brings its own allowance, and draws on a common reserve for the rest.

    Work is paid for before it is done. So time grows no faster than the file, and one greedy formula spoils no other.
    """

    def __init__(self) -> None:
        self._steps = RESERVE
        self._array_cells = 0

    def start_formula(self) -> None:
        if self._steps < RESERVE:
            self._steps += STEPS_PER_FORMULA
        self._array_cells = 0

    def spend(self, steps: int) -> None:
        if steps > self._steps:
            raise CannotEvaluate("it takes more work than the calculator allows")
        self._steps -= steps

    def spend_on_array(self, cells: int) -> None:
        self._array_cells += cells
        if self._array_cells > MOST_ARRAY_CELLS:
            raise CannotEvaluate(f"its ranges and arrays have over {MOST_ARRAY_CELLS:,} cells")
        if cells > _ARRAY_CELLS_PER_STEP:
            self.spend(cells // _ARRAY_CELLS_PER_STEP)


class Needs(Exception):
    """These formula cells must be calculated first."""

    def __init__(self, places: Iterable[CellKey]) -> None:
        self.places = iter(places)


class Inherited(CannotEvaluate):
    """The formula is sound, but reads a cell that could not be evaluated."""


class Pending:
    """Stands in a cell until its formula is calculated. All the cells of an array formula share one."""

    __slots__ = ("array_range", "program")

    def __init__(self, array_range: tuple[int, int, int, int] | None = None) -> None:
        self.array_range = array_range  # only if it has several cells
        self.program: Program | None = None


Content = Value | Pending | CannotEvaluate
_KINDS = KINDS | {Pending: CellType.PENDING, CannotEvaluate: CellType.FAILED, Inherited: CellType.FAILED}


class SheetContents(NamedTuple):
    """A sheet before any of it is calculated."""

    columns: dict[int, dict[int, Content]]
    height: int


class ColumnArrays:
    """A column laid out as a Grid needs it, by row."""

    def __init__(self, contents: dict[int, Content], height: int) -> None:
        self.kind_bytes = bytearray(height + 1)  # quicker than NumPy to set, count and search
        self.kinds = np.frombuffer(self.kind_bytes, np.uint8)[:, np.newaxis]
        self.numbers = np.zeros((height + 1, 1))
        self.others = np.empty((height + 1, 1), object)
        for row, content in contents.items():
            self.put(row, content)

    def put(self, row: int, content: Any) -> None:
        kind = self.kind_bytes[row] = _KINDS[type(content)]
        if CellType.NUMBER <= kind <= CellType.LOGICAL:
            self.numbers[row, 0] = content
        elif kind != CellType.PENDING:
            self.numbers[row, 0] = 0
            self.others[row, 0] = content

    def pending_rows(self, top: int, bottom: int) -> Iterator[int]:
        """Looked for only as they are asked for, since calculating one often settles the rest."""
        row = top - 1
        while (row := self.kind_bytes.find(CellType.PENDING, row + 1, bottom + 1)) >= 0:
            yield row


class Cells:
    def __init__(self, sheet: Sheet, start: SheetContents, budget: StepBudget) -> None:
        self.sheet = sheet
        self.budget = budget
        self.columns = {column: contents.copy() for column, contents in start.columns.items()}
        self.height = start.height
        self.width = max(start.columns, default=1)
        self._arrays: dict[int, ColumnArrays] = {}  # only of the columns that a range has read

    def content(self, row: int, column: int) -> Content:
        contents = self.columns.get(column)
        return contents.get(row) if contents else None

    def get(self, row: int, column: int) -> Value:
        content = self.content(row, column)
        if isinstance(content, Pending):
            raise Needs([(self, row, column)])
        if isinstance(content, CannotEvaluate):
            raise Inherited(str(content))
        if content is None:
            self.require_read(row)
        return content

    def put(self, row: int, column: int, content: Content) -> None:
        self.columns[column][row] = content
        if column in self._arrays:
            self._arrays[column].put(row, content)

    def put_all(self, column: int, contents: dict[int, Content]) -> None:
        self.make_room(max(contents, default=1), column)
        self.columns[column].update(contents)
        self._arrays.pop(column, None)

    def make_room(self, row: int, column: int) -> None:
        """For a value in a cell that was empty."""
        self.columns.setdefault(column, {})
        self.width = max(self.width, column)
        if row > self.height:
            self.height = row
            self._arrays.clear()

    def arrays(self, column: int) -> ColumnArrays:
        if column not in self._arrays:
            self.budget.spend(self.height // 4)  # they are kept, so this is for their memory too
            self._arrays[column] = ColumnArrays(self.columns.get(column, {}), self.height)
        return self._arrays[column]

    def require_read(self, row: int) -> None:
        if row > self.height and self.sheet.is_cut_short:
            raise CannotEvaluate(f"it reads {self.sheet.name}, which has too many rows")


class Area(NamedTuple):
    cells: Cells
    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> Shape:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def is_one_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    def at(self, down: int, across: int) -> Value:
        return self.cells.get(self.top + down, self.left + across)

    def part(self, rows: range, columns: range) -> "Area":
        """Counting from 0 at its own corner."""
        return Area(
            self.cells, self.top + rows[0], self.left + columns[0], self.top + rows[-1], self.left + columns[-1]
        )

    def resized(self, shape: Shape) -> "Area":
        return Area(self.cells, self.top, self.left, self.top + shape[0] - 1, self.left + shape[1] - 1)

    def in_use(self) -> "Area":
        """Without the empty cells past the sheet's last row and column, of which `A:A` has a million."""
        cells, top, left, bottom, right = self
        if bottom <= cells.height and right <= cells.width:
            return self
        cells.require_read(bottom)
        return Area(cells, top, left, max(top, min(bottom, cells.height)), max(left, min(right, cells.width)))

    def grid(self) -> Array:
        cells, top, left, bottom, right = self
        height = bottom - top + 1
        cells.budget.spend_on_array(height * (right - left + 1))
        if left == right and bottom <= cells.height:  # the usual case, which needs no copy
            arrays, rows = cells.arrays(left), slice(top, bottom + 1)
            all_numbers = arrays.kind_bytes.count(CellType.NUMBER, top, bottom + 1) == height
            highest = CellType.NUMBER if all_numbers else int(arrays.kinds[rows].max())
            grid = Array(arrays.numbers[rows], arrays.kinds[rows], highest, arrays.others[rows])
        else:
            grid = self._gathered()
        if grid.highest_kind == CellType.PENDING:
            columns = self._filled_columns()
            raise Needs((cells, row, each) for each in columns for row in cells.arrays(each).pending_rows(top, bottom))
        if grid.highest_kind == CellType.FAILED:
            self.at(*divmod(int(grid.kinds.argmax()), right - left + 1))  # raises with that cell's reason
        return grid

    def _filled_columns(self) -> list[int]:
        used = self.in_use()
        self.cells.budget.spend(used.shape[1] // 10)
        return [column for column in range(used.left, used.right + 1) if column in self.cells.columns]

    def _gathered(self) -> Array:
        numbers, kinds, others = np.zeros(self.shape), np.zeros(self.shape, np.uint8), np.empty(self.shape, object)
        rows, columns = slice(self.top, self.bottom + 1), self._filled_columns()
        self.cells.budget.spend(2 * len(columns) + numbers.size // 50)
        for column in columns:
            arrays = self.cells.arrays(column)
            there = slice(0, len(arrays.kinds[rows])), column - self.left
            numbers[there] = arrays.numbers[rows, 0]
            kinds[there] = arrays.kinds[rows, 0]
            others[there] = arrays.others[rows, 0]
        return Array(numbers, kinds, int(kinds.max()), others)


Table = Area | Array
Operand = Area | Array | Value  # whatever a part of a formula can give


def grid_in_use(table: Table) -> Array:
    """For the functions to which empty cells at the end make no difference."""
    return table.in_use().grid() if isinstance(table, Area) else table


class Compilation(Protocol):
    """What a formula needs of the workbook's `Source`."""

    book: Book

    @property
    def last_row(self) -> int: ...

    def program_of_name(self, definition: str, row: int, column: int) -> "Program": ...


class Evaluation(Protocol):
    """What a formula needs of the `Evaluator` that runs it."""

    references: References
    searches: dict[tuple[Sheet, int, int, int], tuple[int, Area]]
    taken: Taken | None

    @property
    def source(self) -> Compilation: ...

    def cells_of(self, sheet: Sheet) -> Cells: ...


@dataclass(slots=True)
class Context:
    evaluator: Evaluation
    cells: Cells
    row: int
    column: int
    empty_rows: int = 1  # that a whole column keeps when it is cut
    cuts: int = 0
    names_open: int = 0
    variables: tuple[tuple[str, Operand], ...] = ()  # of LET, outermost first

    @property
    def epoch(self) -> date:
        return self.evaluator.source.book.epoch

    def spend(self, steps: int) -> None:
        self.cells.budget.spend(steps)

    def number(self, value: Value) -> float:
        return value if type(value) is float else to_number(value, self.epoch)

    def in_line(self, operand: Operand) -> Value | Array:
        """Outside an array formula, a range gives its cell in line with this one."""
        if not isinstance(operand, Area):
            return operand
        cells, top, left, bottom, right = operand
        row = top if top == bottom else self.row
        column = left if left == right else self.column
        return cells.get(row, column) if top <= row <= bottom and left <= column <= right else VALUE

    def contents(self, operand: Operand) -> Value | Array:
        """In an array formula, a range gives all its cells."""
        if not isinstance(operand, Area):
            return operand
        if operand.is_one_cell:
            return operand.at(0, 0)
        return self.cut(operand).grid()

    def cut(self, area: Area) -> Area:
        """A whole column, with only a few of its million empty rows. See `unless_cut_matters`."""
        if area.bottom < LAST_ROW:
            return area
        area.cells.require_read(LAST_ROW)
        self.cuts += 1
        bottom = max(self.evaluator.source.last_row, area.cells.height, area.top) + self.empty_rows
        return area._replace(bottom=min(bottom, LAST_ROW))

    def note_search_of(self, table: Operand) -> None:
        """Only the first in each column, which stands for those filled down from it."""
        if isinstance(table, Area) and table.cells is self.cells:
            self.evaluator.searches.setdefault(
                (self.cells.sheet, self.column, table.left, table.right), (self.row, table)
            )


Compiled = Callable[[Context], Operand]
CompiledValue = Callable[[Context], Value | Array]  # which has read any reference


@dataclass(frozen=True)
class Program:
    run: Compiled
    steps: int  # what one run costs, apart from its ranges


def unless_cut_matters(call: Compiled) -> Compiled:
    """A function that reduces whole columns to one value is believed only if another empty row changes nothing."""

    def run(context: Context) -> Operand:
        cuts = context.cuts
        result = call(context)
        is_doubtful = context.cuts > cuts and context.empty_rows == 1 and not isinstance(result, Array)
        if is_doubtful and call(replace(context, empty_rows=2)) != result:
            raise CannotEvaluate("it depends on the million empty cells of a whole column")
        return result

    return run
