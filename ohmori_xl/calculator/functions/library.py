"""Calls the operators and functions of `formulas`, with arguments that are already converted."""

import inspect
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from formulas.errors import BaseError
from formulas.tokens.operand import XlError

from ohmori_xl.calculator.calls import Function
from ohmori_xl.calculator.parameters import ArgumentRule, Untried
from ohmori_xl.calculator.values import Value
from ohmori_xl.files.book import ErrorValue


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
