"""The cell whose formula is being evaluated, and what it can see from there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING

from ohmori_xl.calculator.areas import Area, Operand
from ohmori_xl.calculator.cells import Cells
from ohmori_xl.calculator.grids import Array
from ohmori_xl.calculator.values import VALUE, CannotEvaluate, Value, to_number
from ohmori_xl.files.addresses import LAST_ROW

if TYPE_CHECKING:
    from ohmori_xl.calculator.evaluator import Evaluator


@dataclass(slots=True)
class Context:
    evaluator: "Evaluator"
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
