"""Functions of many numbers. Text and logical values count when typed as arguments, but not when they are in cells."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ohmori_xl.calculator.calls import ARRAY, CELLS, NUMBER, NUMBERS, TABLE, Function, Untried
from ohmori_xl.calculator.cells import Area, Context, Operand, Table, grid_in_use
from ohmori_xl.calculator.functions.operators import call, steps_for_a_call
from ohmori_xl.calculator.values import (
    DIV0,
    NUM,
    VALUE,
    Array,
    CellType,
    Floats,
    Value,
    number_in,
    without_error,
    without_residue,
)


def _of_cells(run: Callable[..., Value], on_numbers: Callable[..., float] | None = None) -> Function:
    return Function(run, (NUMBERS,), repeated=(NUMBERS,), with_context=True, on_numbers=on_numbers)


def _numbers_in(table: Table) -> Floats:
    grid = grid_in_use(table)
    grid.raise_first_error()
    return grid.numbers_where()


def _pieces(context: Context, operands: Sequence[Operand], reduce: Callable[[Floats], float]) -> list[float]:
    """A number for each argument that has any, with a range reduced to one."""
    pieces = []
    for operand in operands:
        if isinstance(operand, Area) and operand.is_one_cell:
            if isinstance(value := without_error(operand.at(0, 0)), float):
                pieces.append(value)
        elif not isinstance(operand, Area | Array):
            pieces.append(context.number(operand))
        elif len(numbers := _numbers_in(operand)):
            with np.errstate(all="ignore"):
                pieces.append(float(reduce(numbers)))
    return pieces


def total(numbers: Floats) -> float:
    """Added in order, as Excel does."""
    return without_residue(float(numbers.cumsum()[-1]), numbers.item(-1)) if len(numbers) else 0.0


def _sum(context: Context, *operands: Operand) -> float:
    pieces = _pieces(context, operands, total)
    return without_residue(sum(pieces), pieces[-1]) if pieces else 0.0


def _max(context: Context, *operands: Operand) -> float:
    return max(_pieces(context, operands, np.max), default=0.0)


def _min(context: Context, *operands: Operand) -> float:
    return min(_pieces(context, operands, np.min), default=0.0)


def _all_numbers(context: Context, operands: Sequence[Operand]) -> Floats:
    if any(operand is None for operand in operands):
        raise Untried("an empty argument")
    parts = [_numbers_in(each) if isinstance(each, Area | Array) else [context.number(each)] for each in operands]
    return np.concatenate(parts)


def _of_all(reduce: Callable[[Floats], Value]) -> Function:
    def run(context: Context, *operands: Operand) -> Value:
        with np.errstate(all="ignore"):
            return reduce(_all_numbers(context, operands))

    return _of_cells(run)


def average(numbers: Floats) -> Value:
    return total(numbers) / len(numbers) if len(numbers) else DIV0


def _statistic(name: str, fewest: int, if_too_few: Value) -> Function:
    def run(context: Context, *operands: Operand) -> Value:
        numbers = _all_numbers(context, operands)
        context.spend(steps_for_a_call("stat") + 2 * len(numbers))
        return call("stat", name, numbers.astype(object)) if len(numbers) >= fewest else if_too_few

    return _of_cells(run)


def _ranked(context: Context, table: Table, place: float, is_descending: bool) -> Value:
    numbers = _numbers_in(table)
    context.spend(len(numbers) // 20)
    if not place.is_integer():
        raise Untried("a place that is not a whole number")
    if not 1 <= place <= len(numbers):
        return NUM
    return np.sort(numbers).item(-int(place) if is_descending else int(place) - 1)


def _count(context: Context, *operands: Operand) -> float:
    count = 0
    for operand in operands:
        if isinstance(operand, Area | Array):
            count += len(grid_in_use(operand).numbers_where())
        elif operand is None:
            raise Untried("an empty argument")
        elif isinstance(operand, str):
            count += number_in(operand, context.epoch) is not None
        else:
            count += isinstance(operand, float | bool)
    return float(count)


def _count_filled(*operands: Operand) -> float:
    if any(operand is None or (isinstance(operand, Array) and not operand.kinds.all()) for operand in operands):
        raise Untried("an empty argument, or an array with gaps")
    counts = (np.count_nonzero(grid_in_use(each).kinds) if isinstance(each, Area | Array) else 1 for each in operands)
    return float(sum(counts))


def _sum_product(context: Context, *operands: Operand) -> Value:
    """Whatever is not a number counts as 0, even TRUE."""
    grids = [_as_grid(context, operand) for operand in operands]
    if len({grid.shape for grid in grids}) > 1:
        if context.cuts:
            raise Untried("whole columns beside other ranges")
        return VALUE
    for grid in grids:
        grid.raise_first_error()
    if grids[0].shape == (1, 1) and any(grid.highest_kind == CellType.TEXT for grid in grids):
        raise Untried("one cell of text")  # which Excel takes as a value, and LibreOffice as a range
    factors = [_only_numbers(grid) for grid in grids]
    with np.errstate(all="ignore"):
        return float(math.prod(factors[1:], start=factors[0]).sum())


def _only_numbers(grid: Array) -> Floats:
    return (
        grid.numbers
        if grid.highest_kind <= CellType.NUMBER
        else np.where(grid.kinds == CellType.NUMBER, grid.numbers, 0)
    )


def _as_grid(context: Context, operand: Operand) -> Array:
    contents = context.contents(operand)
    if isinstance(contents, Array):
        return contents
    if not isinstance(operand, Area) and not isinstance(without_error(contents), float):
        raise Untried("a single value that is not a number")
    return Array.of([contents])


FUNCTIONS = {
    "SUM": _of_cells(_sum),
    "MAX": _of_cells(_max, on_numbers=lambda *numbers: max(numbers)),
    "MIN": _of_cells(_min, on_numbers=lambda *numbers: min(numbers)),
    "COUNT": _of_cells(_count),
    "COUNTA": Function(_count_filled, (CELLS,), repeated=(CELLS,)),
    "AVERAGE": _of_all(average),
    "PRODUCT": _of_all(lambda numbers: float(numbers.prod()) if len(numbers) else 0.0),
    "SUMSQ": _of_all(lambda numbers: total(numbers * numbers)),
    "SUMPRODUCT": Function(_sum_product, (ARRAY,), repeated=(ARRAY,), with_context=True),
    "LARGE": Function(partial(_ranked, is_descending=True), (TABLE, NUMBER), with_context=True),
    "SMALL": Function(partial(_ranked, is_descending=False), (TABLE, NUMBER), with_context=True),
    "MEDIAN": _statistic("MEDIAN", 1, NUM),
    **dict.fromkeys(("STDEV", "STDEV.S"), _statistic("STDEV.S", 2, DIV0)),
    **dict.fromkeys(("STDEVP", "STDEV.P"), _statistic("STDEV.P", 1, DIV0)),
    **dict.fromkeys(("VAR", "VAR.S"), _statistic("VAR.S", 2, DIV0)),
    **dict.fromkeys(("VARP", "VAR.P"), _statistic("VAR.P", 1, DIV0)),
}
