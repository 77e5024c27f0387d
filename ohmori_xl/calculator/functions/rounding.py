"""Rounds on 15 decimal digits, as a spreadsheet does: TRUNC(4.35*100) is 435, where `formulas` gives 434."""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_DOWN, ROUND_FLOOR, ROUND_HALF_UP, ROUND_UP, Decimal
from functools import partial

import numpy as np

from ohmori_xl.calculator.calls import DISTANCE, NUMBER, STRICT_NUMBER, ArgumentRule, Function, Untried
from ohmori_xl.calculator.functions.operators import on_whole_arrays
from ohmori_xl.calculator.values import DIV0, NUM, Array, ExcelError, Floats, Value, nearly_tie, shown

_MOST_DIGITS = 400  # more, either way, than any number has


def _rounded(direction: str, number: float, digits: int = 0) -> float:
    if number.is_integer() and digits >= 0:
        return number
    decimal = Decimal(f"{number:.15g}")
    digits = max(-_MOST_DIGITS, min(digits, _MOST_DIGITS))
    return float(decimal.scaleb(digits).to_integral_value(direction).scaleb(-digits)) + 0.0


def _to_whole(direction: str, of_number: Callable[[float], int], of_array: Callable[[Floats], Floats]) -> Function:
    def on_numbers(number: float, *digits: float) -> float | None:
        return None if digits else float(of_number(number if number.is_integer() else shown(number)))

    return Function(partial(_rounded, direction), (NUMBER,), at_once=_whole_numbers(of_array), on_numbers=on_numbers)


def _whole_numbers(to_whole: Callable[[Floats], Floats]) -> Callable[..., Array | None]:
    def operation(numbers: Floats, *digits: Floats) -> Floats:
        needs_care = bool(digits) or nearly_tie(np.rint(numbers), numbers)
        return np.array(np.nan) if needs_care else to_whole(numbers)

    return on_whole_arrays(operation)


def _divided(number: float, divisor: float) -> float:
    if divisor == 0:
        raise ExcelError(DIV0)
    if not math.isfinite(quotient := number / divisor):
        raise ExcelError(NUM)
    return quotient


def _quotient(number: float, divisor: float) -> float:
    quotient = _divided(number, divisor)
    if _rounded(ROUND_DOWN, quotient) != math.trunc(quotient):
        raise Untried("numbers whose quotient is a hair under a whole number")
    return float(math.trunc(quotient))


def _nearest_multiple(number: float, multiple: float) -> Value:
    if number == 0 or multiple == 0:
        return 0.0
    if (number < 0) != (multiple < 0):
        return NUM
    quotient = _divided(number, multiple)
    if shown(quotient) % 1 == 0.5 and quotient % 1 != 0.5:
        raise Untried("a number that is a hair from halfway")
    return _rounded(ROUND_HALF_UP, quotient) * multiple


def _floor(number: float, multiple: float) -> Value:
    if number == 0:
        return 0.0
    if multiple == 0:
        raise Untried("a multiple of 0")
    if multiple < 0 < number:
        return NUM
    return _rounded(ROUND_FLOOR, _divided(number, multiple)) * multiple


def _ceiling(number: float, multiple: float) -> Value:
    if multiple == 0:
        return 0.0
    if multiple < 0 < number:
        return NUM
    return -_rounded(ROUND_FLOOR, -_divided(number, multiple)) * multiple


def _floor_math(number: float, multiple: float = 1.0) -> Value:
    return _floor(number, abs(multiple)) if multiple else 0.0


def _ceiling_math(number: float, multiple: float = 1.0) -> Value:
    return _ceiling(number, abs(multiple))


_MULTIPLE = ArgumentRule(NUMBER.convert, if_omitted=1.0)
FUNCTIONS = {
    "ROUND": Function(partial(_rounded, ROUND_HALF_UP), (NUMBER, DISTANCE)),
    "ROUNDUP": Function(partial(_rounded, ROUND_UP), (NUMBER, DISTANCE)),
    "ROUNDDOWN": Function(partial(_rounded, ROUND_DOWN), (NUMBER, DISTANCE)),
    "TRUNC": replace(_to_whole(ROUND_DOWN, math.trunc, np.trunc), optional=(DISTANCE,)),
    "INT": _to_whole(ROUND_FLOOR, math.floor, np.floor),
    "QUOTIENT": Function(_quotient, (STRICT_NUMBER, STRICT_NUMBER)),
    "MROUND": Function(_nearest_multiple, (STRICT_NUMBER, STRICT_NUMBER)),
    "FLOOR": Function(_floor, (NUMBER, NUMBER)),
    "CEILING": Function(_ceiling, (NUMBER, NUMBER)),
    "FLOOR.MATH": Function(_floor_math, (NUMBER,), (_MULTIPLE,)),
    "CEILING.MATH": Function(_ceiling_math, (NUMBER,), (_MULTIPLE,)),
}
