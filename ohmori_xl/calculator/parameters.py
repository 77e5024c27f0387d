"""What a function takes.

Each argument is converted to its parameter's kind, or refused. So a function meets only the kinds of arguments that it
has been shown to get right.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ohmori_xl.calculator.areas import Area, Operand, Table
from ohmori_xl.calculator.context import Context
from ohmori_xl.calculator.grids import Array
from ohmori_xl.calculator.values import (
    VALUE,
    CannotEvaluate,
    ExcelError,
    Value,
    shown,
    to_logical,
    to_text,
    without_error,
)


class Untried(Exception):
    """These arguments are not among those with which the function is known to agree with a spreadsheet."""


@dataclass(frozen=True)
class ArgumentRule:
    convert: Callable[[Context, Any], Any]
    is_single: bool = True  # given an array, the function is called for each of its cells
    makes_arrays: bool = False  # within it, ranges are whole, as in an array formula
    keeps_references: bool = True  # even to one cell that holds a number
    if_omitted: Value = None  # for an argument left empty, as in ROUND(A1,)


def distance(context: Context, value: Value) -> int:
    """A whole number of either sign. Its fraction is dropped."""
    if type(value) is float and value.is_integer():
        return int(value)
    number = context.number(value)
    if math.trunc(shown(number)) != math.trunc(number):
        raise CannotEvaluate(f"it counts by {number!r}, which spreadsheets round in different ways")
    return math.trunc(number)


def position(context: Context, value: Value) -> int:
    """A count, or a place in a list."""
    if (number := context.number(value)) < 0 and not number.is_integer():
        raise CannotEvaluate(f"it counts by {number:g}, which spreadsheets round in different ways")
    return distance(context, number)


def _table(context: Context, operand: Operand) -> Table:
    if isinstance(operand, Area | Array):
        return operand
    without_error(operand)
    raise Untried("a single value in place of a range")


def _reference(context: Context, operand: Operand) -> Area:
    if isinstance(operand, Area):
        return operand
    _table(context, operand)
    raise Untried("an array in place of a reference")


def one_value(context: Context, operand: Operand) -> Value:
    """For the functions that do not take a range's cell in line with their own."""
    if operand is None or isinstance(operand, Array) or (isinstance(operand, Area) and not operand.is_one_cell):
        raise Untried("a range, or no argument, in place of a number")
    return operand.at(0, 0) if isinstance(operand, Area) else operand


def _strict_number(context: Context, operand: Operand) -> float:
    """QUOTIENT, MROUND and a few others began as add-ins, and take no logical values."""
    if isinstance(value := one_value(context, operand), bool):
        raise ExcelError(VALUE)
    return context.number(value)


NUMBER = ArgumentRule(Context.number)
STRICT_NUMBER = ArgumentRule(_strict_number, is_single=False)
DISTANCE = ArgumentRule(distance)
POSITION = ArgumentRule(position)
TEXT = ArgumentRule(lambda context, value: to_text(value))
LOGICAL = ArgumentRule(lambda context, value: to_logical(value))
PLAIN = ArgumentRule(lambda context, value: without_error(value))  # any single value but an error
ANYTHING = ArgumentRule(lambda context, value: value)
CELLS = ArgumentRule(lambda context, operand: operand, is_single=False)  # a range, an array or a single value
NUMBERS = ArgumentRule(CELLS.convert, is_single=False, keeps_references=False)
ARRAY = ArgumentRule(CELLS.convert, is_single=False, makes_arrays=True)
TABLE = ArgumentRule(_table, is_single=False)
COMPUTED_TABLE = ArgumentRule(_table, is_single=False, makes_arrays=True)
REFERENCE = ArgumentRule(_reference, is_single=False)
