"""The values of a sheet's cells as a calculation goes on."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ohmori_xl.calculator.budget import StepBudget
from ohmori_xl.calculator.grids import KINDS, CellType
from ohmori_xl.calculator.values import CannotEvaluate, Value
from ohmori_xl.files.book import Sheet

if TYPE_CHECKING:
    from ohmori_xl.calculator.compiler import Program

Place = tuple["Cells", int, int]


class Needs(Exception):
    """These formula cells must be calculated first."""

    def __init__(self, places: Iterable[Place]) -> None:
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
