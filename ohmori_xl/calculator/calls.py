"""How a function is declared, and how it is called on single values and on arrays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ohmori_xl.calculator.context import Compiled, Context
from ohmori_xl.calculator.grids import Array, Shape
from ohmori_xl.calculator.parameters import ArgumentRule, Untried
from ohmori_xl.calculator.values import (
    NUM,
    CannotEvaluate,
    ExcelError,
    Value,
)

_STEPS_FOR_EACH_CELL = 15
_ONLY_NUMBERS = frozenset([float])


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
    name: str, function: Function, parameters: Sequence[ArgumentRule], arguments: list[Compiled]
) -> Compiled:
    on_numbers = function.on_numbers

    def run(context: Context) -> Any:
        given = [argument(context) for argument in arguments]
        if on_numbers and _ONLY_NUMBERS.issuperset(map(type, given)) and (result := on_numbers(*given)) is not None:
            return result
        return apply(context, name, function, parameters, given)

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
