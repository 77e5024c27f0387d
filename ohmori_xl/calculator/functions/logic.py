"""AND and its kind, and the functions that tell what a value is."""

from collections.abc import Callable

import numpy as np

from ohmori_xl.calculator.calls import ANYTHING, CELLS, LOGICAL, STRICT_NUMBER, Function, Untried, one_value
from ohmori_xl.calculator.cells import Area, Context, Operand, grid_in_use
from ohmori_xl.calculator.values import KINDS, NA, VALUE, Array, CellType, Value, shown, to_logical, without_error
from ohmori_xl.files.book import ErrorValue


def _votes(operand: Operand) -> tuple[int, int]:
    """How many are true, and how many count at all. Text in cells does not, nor do empty cells."""
    if isinstance(operand, Area) and operand.is_one_cell:
        value = without_error(operand.at(0, 0))
        return (int(bool(value)), 1) if isinstance(value, float | bool) else (0, 0)
    if isinstance(operand, Area | Array):
        grid = grid_in_use(operand)
        grid.raise_first_error()
        counted = (grid.kinds == CellType.NUMBER) | (grid.kinds == CellType.LOGICAL)
        return int(np.count_nonzero(grid.numbers)), int(np.count_nonzero(counted))
    if operand is None or isinstance(operand, str):
        raise Untried("text, or an empty argument")
    return int(to_logical(operand)), 1


def _by_vote(decide: Callable[[int, int], bool]) -> Function:
    def run(*operands: Operand) -> Value:
        true, counted = map(sum, zip(*map(_votes, operands), strict=True))
        return decide(true, counted) if counted else VALUE

    return Function(run, (CELLS,), repeated=(CELLS,))


def _is_kind(kind: int) -> Function:
    def at_once(context: Context, grid: Array) -> Array:
        return Array.of_numbers(grid.kinds == kind)

    return Function(lambda value: KINDS[type(value)] == kind, (ANYTHING,), at_once=at_once)


def _n(context: Context, operand: Operand) -> float:
    value = None if operand is None else without_error(one_value(context, operand))
    return float(value) if isinstance(value, float | bool) else 0.0


def _is_odd(number: float) -> bool:
    if int(shown(number)) != int(number):
        raise Untried("a number that is a hair from a whole one")
    return int(number) % 2 == 1


FUNCTIONS = {
    "AND": _by_vote(lambda true, counted: true == counted),
    "OR": _by_vote(lambda true, counted: true > 0),
    "XOR": _by_vote(lambda true, counted: true % 2 == 1),
    "NOT": Function(lambda value: not value, (LOGICAL,)),
    "TRUE": Function(lambda: True),
    "FALSE": Function(lambda: False),
    "NA": Function(lambda: NA),
    "N": Function(_n, (CELLS,), with_context=True),
    "ISBLANK": _is_kind(CellType.BLANK),
    "ISNUMBER": _is_kind(CellType.NUMBER),
    "ISLOGICAL": _is_kind(CellType.LOGICAL),
    "ISTEXT": _is_kind(CellType.TEXT),
    "ISERROR": _is_kind(CellType.ERROR),
    "ISNONTEXT": Function(lambda value: not isinstance(value, str), (ANYTHING,)),
    "ISNA": Function(lambda value: value == NA, (ANYTHING,)),
    "ISERR": Function(lambda value: isinstance(value, ErrorValue) and value != NA, (ANYTHING,)),
    "ISODD": Function(_is_odd, (STRICT_NUMBER,)),
    "ISEVEN": Function(lambda number: not _is_odd(number), (STRICT_NUMBER,)),
}
