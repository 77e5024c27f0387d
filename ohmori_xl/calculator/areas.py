"""A reference to cells. They are read only if their values are needed, as in Excel."""

from typing import NamedTuple

import numpy as np

from ohmori_xl.calculator.cells import Cells, Needs
from ohmori_xl.calculator.grids import Array, CellType, Shape
from ohmori_xl.calculator.values import Value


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
