"""Calls into `formulas`, and its operators: with a spreadsheet's conversions, and its 15 digits in comparisons."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from formulas.errors import BaseError
from formulas.tokens.operand import XlError

from ohmori_xl.calculator.calls import NUMBER, PLAIN, TEXT, ArgumentRule, Function, Untried, apply
from ohmori_xl.calculator.cells import CompiledValue, Context
from ohmori_xl.calculator.values import (
    CLOSE,
    DIV0,
    NUM,
    VALUE,
    Array,
    CellType,
    Floats,
    Value,
    nearly_tie,
    order,
    shown,
    without_residue,
)
from ohmori_xl.files.book import ErrorValue

LONGEST_TEXT = 32_767


def steps_for_a_call(module: str) -> int:
    return 300 if module == "stat" else 100


@cache
def _entry(module: str, name: str) -> Any:
    """Each module is imported only when it is needed: that of statistics takes two seconds."""
    source = import_module(f"formulas.functions.{module}")
    return source.OPERATORS[name] if module == "operators" else source.FUNCTIONS[name]


@cache
def kernel(module: str, name: str) -> Callable[..., Any]:
    """Without its wrapper, which turns every argument into an array of objects and costs far more than arithmetic."""
    unwrapped: Callable[..., Any] = inspect.unwrap(_entry(module, name))
    return unwrapped


def plain(result: Any) -> Value:
    """As Python's own float, bool or str, or as our ErrorValue."""
    if isinstance(result, np.ndarray):
        return plain(result.item())
    if isinstance(result, XlError):
        return ErrorValue(str(result))
    if isinstance(result, bool | np.bool_):
        return bool(result)
    return str(result) if isinstance(result, str) else float(result)


def call(module: str, name: str, *arguments: Any) -> Value:
    """An error is not believed, since `formulas` gives #VALUE! for whatever goes wrong inside it."""
    try:
        with np.errstate(all="ignore"):
            result = plain(_entry(module, name)(*arguments))
    except (BaseError, ArithmeticError, TypeError, ValueError):
        raise Untried from None
    if isinstance(result, ErrorValue):
        raise Untried
    return result


def borrowed(
    module: str,
    name: str,
    required: tuple[ArgumentRule, ...],
    optional: tuple[ArgumentRule, ...] = (),
    when: Callable[..., bool] = lambda *arguments: True,
) -> Function:
    """A function of `formulas`, trusted `when` its arguments pass that test."""

    def run(*arguments: Any) -> Value:
        if not when(*arguments):
            raise Untried
        return call(module, name, *arguments)

    return Function(run, required, optional, steps=steps_for_a_call(module))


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
