"""The operators of `formulas`, with a spreadsheet's conversions, and its 15 digits in comparisons."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ohmori_xl.calculator.calls import Function, apply
from ohmori_xl.calculator.context import CompiledValue, Context
from ohmori_xl.calculator.functions.library import kernel, plain
from ohmori_xl.calculator.grids import Array, CellType, Floats, nearly_tie
from ohmori_xl.calculator.parameters import NUMBER, PLAIN, TEXT, Untried
from ohmori_xl.calculator.values import CLOSE, DIV0, NUM, VALUE, Value, order, shown, without_residue

LONGEST_TEXT = 32_767


def compile_operator(name: str, left: CompiledValue, right: CompiledValue) -> CompiledValue:
    """Most of a model's work is an operator between two numbers, so that takes the shortest way."""
    function = BETWEEN_TWO[name]
    on_numbers, symbol = function.on_numbers, name.removeprefix("last ")
    assert on_numbers

    def run(context: Context) -> Any:
        one, other = left(context), right(context)
        if type(one) is float and type(other) is float:
            result = on_numbers(one, other)
            if (type(result) is float and math.isfinite(result)) or type(result) is bool:
                return result
        return apply(context, symbol, function, function.required, [one, other])

    return run


def numbers_of(operand: Value | Array) -> Floats | float | None:
    """None unless arithmetic can take it as it is."""
    if isinstance(operand, Array):
        return operand.numbers if operand.is_numeric else None
    return float(operand or 0) if isinstance(operand, float | bool | None) else None


def on_whole_arrays(operation: Callable[..., Any]) -> Callable[..., Array | None]:
    """Where any cell would be an error, the cells are left to be done one by one."""

    def at_once(context: Context, *operands: Value | Array) -> Array | None:
        numbers = [numbers_of(operand) for operand in operands]
        if any(each is None for each in numbers):
            return None
        result = operation(*numbers)
        return Array.of_numbers(result) if math.isfinite(result.sum()) else None

    return at_once


def _arithmetic(symbol: str, on_arrays: Callable[..., Any] | None = None) -> Function:
    operation = kernel("operators", symbol)
    at_once = on_whole_arrays(on_arrays or operation)
    return Function(lambda *pair: plain(operation(*pair)), (NUMBER, NUMBER), at_once=at_once, on_numbers=operation)


def _last(symbol: str) -> Function:
    """The addition or subtraction that ends a formula."""
    operation = kernel("operators", symbol)

    def run(one: float, other: float) -> float:
        return without_residue(operation(one, other), other)

    return Function(run, (NUMBER, NUMBER), at_once=on_whole_arrays(operation), on_numbers=run)


def _unary(symbol: str) -> Function:
    operation = kernel("operators", symbol)
    return Function(operation, (NUMBER,), at_once=on_whole_arrays(operation), on_numbers=operation)


def _power(base: float, exponent: float) -> Value:
    if base == 0 and exponent == 0:
        raise Untried("0 to the power of 0")  # an error in Excel, and 1 in LibreOffice
    if base == 0 and exponent < 0:
        return DIV0
    if base < 0 and not exponent.is_integer():
        if shown(1 / exponent) % 2 == 1:
            raise Untried("an odd root of a negative number")
        return NUM
    try:
        result: float = kernel("operators", "^")(base, exponent)
    except OverflowError:
        return NUM
    return result


def _powers(base: Floats, exponent: Floats) -> Floats:
    return np.where((base == 0) & (exponent == 0), np.nan, np.power(base, exponent))


def _comparison(symbol: str) -> Function:
    compare, only_equality = kernel("operators", symbol), symbol in ("=", "<>")

    def on_numbers(one: float, other: float) -> Any:
        if one != other and abs(one - other) <= CLOSE * abs(one):
            return compare(shown(one), shown(other))
        return compare(one, other)

    def at_once(context: Context, *operands: Value | Array) -> Array | None:
        one, other = (_comparable(operand, beside) for operand, beside in (operands, operands[::-1]))
        if one is None or other is None or nearly_tie(one, other):
            return None
        return Array.of_numbers(compare(one, other))

    def run(one: Value, other: Value) -> Any:
        return compare(order(one, other, only_equality=only_equality), 0)

    return Function(run, (PLAIN, PLAIN), at_once=at_once, on_numbers=on_numbers)


def _comparable(operand: Value | Array, beside: Value | Array) -> Floats | float | None:
    """As numbers. Beside one number, text and logical values are simply greater."""
    if not isinstance(operand, Array):
        return operand if isinstance(operand, float) else None
    if operand.highest_kind <= CellType.NUMBER:
        return operand.numbers
    if operand.highest_kind <= CellType.TEXT and isinstance(beside, float):
        return np.where(operand.kinds > CellType.NUMBER, np.inf, operand.numbers)
    return None


def joined(*pieces: str) -> Value:
    return "".join(pieces) if sum(map(len, pieces)) <= LONGEST_TEXT else VALUE


_POWER = Function(_power, (NUMBER, NUMBER), at_once=on_whole_arrays(_powers))
BETWEEN_TWO = {
    **{symbol: _arithmetic(symbol) for symbol in "+-*"},
    "/": _arithmetic("/", np.divide),
    **{f"last {symbol}": _last(symbol) for symbol in "+-"},
    **{symbol: _comparison(symbol) for symbol in ("=", "<>", "<", "<=", ">", ">=")},
}
FUNCTIONS = {"U-": _unary("U-"), "%": _unary("%"), "^": _POWER, "POWER": _POWER, "&": Function(joined, (TEXT, TEXT))}
