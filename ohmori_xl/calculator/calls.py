"""How a function is declared, and how it is called on single values and on arrays.

Each argument is converted to its parameter's kind, or refused. So a function meets only the kinds of arguments that it
has been shown to get right.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ohmori_xl.calculator.cells import Area, Compiled, Context, Operand, Table
from ohmori_xl.calculator.values import (
    NUM,
    VALUE,
    Array,
    CannotEvaluate,
    ExcelError,
    Shape,
    Value,
    shown,
    to_logical,
    to_text,
    without_error,
)

_STEPS_FOR_EACH_CELL = 15
_ONLY_NUMBERS = frozenset([float])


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


@dataclass(frozen=True)
class Function:
    run: Callable[..., Any]
    required: tuple[ArgumentRule, ...] = ()
    optional: tuple[ArgumentRule, ...] = ()
    repeated: tuple[ArgumentRule, ...] = ()
    with_context: bool = False  # as the first argument of `run`
    takes_arrays: bool = True  # in place of single values
    steps: int = 0  # if a call is slow
    # Short cuts, each of which gives None to leave the work to `run`.
    on_numbers: Callable[..., Any] | None = None  # if every argument is a number
    at_once: Callable[..., Array | None] | None = None  # for arrays; gets the context, and the arguments as they are

    def parameters_for(self, count: int) -> tuple[ArgumentRule, ...] | None:
        """None if it does not take that many arguments."""
        listed = self.required + self.optional
        if len(self.required) <= count <= len(listed):
            return listed[:count]
        if count < len(listed) or not self.repeated or (count - len(listed)) % len(self.repeated):
            return None
        return listed + self.repeated * ((count - len(listed)) // len(self.repeated))


def compile_call(
    name: str,
    function: Function,
    parameters: Sequence[ArgumentRule],
    arguments: list[Compiled],
    observer: Callable[[Context, list[Any], Any], None] | None = None,  # of the arguments and the result
) -> Compiled:
    on_numbers = function.on_numbers

    def run(context: Context) -> Any:
        given = [argument(context) for argument in arguments]
        result = on_numbers(*given) if on_numbers and _ONLY_NUMBERS.issuperset(map(type, given)) else None
        if result is None:
            result = apply(context, name, function, parameters, given)
        if observer:
            observer(context, given, result)
        return result

    return run


def apply(context: Context, name: str, function: Function, parameters: Sequence[ArgumentRule], given: list[Any]) -> Any:
    """Gives a reference only if the function makes one."""
    try:
        if Array in map(type, given):
            arrays = {i: each for i, each in enumerate(given) if isinstance(each, Array) and parameters[i].is_single}
            if arrays:
                return _on_arrays(context, function, parameters, given, arrays)
        return _once(context, function, parameters, given)
    except Untried as untried:
        what = str(untried) or "arguments"
        raise CannotEvaluate(f"it gives {name} {what}, with which it has not been checked") from None


def _once(context: Context, function: Function, parameters: Sequence[ArgumentRule], given: list[Any]) -> Any:
    if function.steps:
        context.spend(function.steps)
    try:
        arguments = [parameter.convert(context, each) for parameter, each in zip(parameters, given, strict=True)]
        result = function.run(context, *arguments) if function.with_context else function.run(*arguments)
    except ExcelError as error:
        return error.value
    if type(result) is float:
        return result if math.isfinite(result) else NUM
    if type(result) is str:
        context.spend(len(result) // 4)
    return result


def _on_arrays(
    context: Context, function: Function, parameters: Sequence[ArgumentRule], given: list[Any], arrays: dict[int, Array]
) -> Array:
    if not function.takes_arrays:
        raise Untried("an array in place of a single value")
    height, width = shape = _common_shape([array.shape for array in arrays.values()])
    context.cells.budget.spend_on_array(height * width)
    if function.at_once:
        with np.errstate(all="ignore"):
            if (result := function.at_once(context, *given)) is not None:
                return result

    def once_with(values: dict[int, Value]) -> Value:
        result = _once(context, function, parameters, [values.get(index, each) for index, each in enumerate(given)])
        if isinstance(value := context.contents(result), Array):
            raise Untried("arrays that make an array of arrays")
        return value

    (first, array), *others = arrays.items()
    if not others and array.is_numeric:  # periods and conditions have few different values
        context.spend(height * width // 20)
        _, examples, places = np.unique(array.numbers + 1j * array.kinds, return_index=True, return_inverse=True)
        context.spend(_STEPS_FOR_EACH_CELL * len(examples))
        results = [once_with({first: array.item(example)}) for example in examples.tolist()]
        return Array.of(results, (1, len(results))).picked(places.reshape(shape))
    context.spend(_STEPS_FOR_EACH_CELL * height * width)
    cells = product(range(height), range(width))
    return Array.of([once_with({index: each.spread(*cell) for index, each in arrays.items()}) for cell in cells], shape)


def _common_shape(shapes: list[Shape]) -> Shape:
    if len(set(shapes)) == 1:
        return shapes[0]
    try:
        height, width = np.broadcast_shapes(*shapes)
    except ValueError:
        raise Untried("ranges of different sizes") from None
    return height, width
