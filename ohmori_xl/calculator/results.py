"""From what a formula gives to what its cells hold."""

from ohmori_xl.calculator.areas import Operand
from ohmori_xl.calculator.cells import Content, Pending
from ohmori_xl.calculator.context import Context
from ohmori_xl.calculator.grids import Array
from ohmori_xl.calculator.values import CannotEvaluate, Value

Result = Value | Array | CannotEvaluate


def result_of(result: Operand, context: Context) -> Value | Array:
    """With any reference read."""
    if (context.row, context.column) in context.cells.sheet.array_formulas:
        return context.contents(result)
    value = context.in_line(result)
    if isinstance(value, Array) and value.shape != (1, 1):
        raise CannotEvaluate("it gives several values where one is expected")
    return value


def first_of(result: Result) -> Content:
    """What one cell shows of a result. A formula never leaves its cell empty."""
    value = result.item(0) if isinstance(result, Array) else result
    return 0.0 if value is None else value


def share_of(result: Result, pending: Pending, row: int, column: int) -> Content:
    """The same, for any of the cells that an array formula fills."""
    if not (pending.array_range and isinstance(result, Array)):
        return first_of(result)
    top, left, bottom, right = pending.array_range
    if result.shape != (bottom - top + 1, right - left + 1):
        return CannotEvaluate("its array does not fit the cells that it fills")
    return first_of(result.at(row - top, column - left))
