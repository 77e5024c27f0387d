"""A short cut for SUMPRODUCT over columns of plain numbers, on which a model sheet spends most of its time.

It works on bare arrays, and gives up at anything unusual: text, a gap, an error, or numbers that nearly tie. The
general way then gives the answer. Tests hold the two to the same results.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ohmori_xl.calculator.branches import COMPARISONS, Branch
from ohmori_xl.calculator.cells import Area, Compiled, Context, Operand
from ohmori_xl.calculator.functions.operators import kernel
from ohmori_xl.calculator.syntax import Call, Node
from ohmori_xl.calculator.values import CellType, Floats, nearly_tie

Numbers = Callable[[Context], Any]  # gives a number, or a flat array of them


class _SumCompiler(Protocol):
    def number_or_operand(self, node: Node) -> Compiled: ...

    def branch(self, name: str, parts: tuple[Node, ...]) -> Branch: ...


class _Unusual(Exception):
    pass


def _lookup(wanted: Floats, keys: Floats, results: Floats) -> Floats:
    if np.shape(keys) != np.shape(results) or not np.ndim(keys) or np.count_nonzero(keys[1:] < keys[:-1]):
        raise _Unusual
    places = keys.searchsorted(wanted, side="right")
    if np.count_nonzero(keys % 1) or np.count_nonzero(wanted % 1) or np.count_nonzero(places == 0):
        raise _Unusual
    return results[places - 1]


def _trunc(numbers: Floats) -> Floats:
    if nearly_tie(np.rint(numbers), numbers):
        raise _Unusual
    return np.trunc(numbers)


_ARITHMETIC: dict[tuple[str, int], Callable[..., Any]] = {
    ("+", 2): np.add,
    ("-", 2): np.subtract,
    ("*", 2): np.multiply,
    ("/", 2): np.divide,
    ("U-", 1): np.negative,
    ("TRUNC", 1): _trunc,
    ("EXP", 1): np.exp,
    ("LOOKUP", 3): _lookup,
}


def with_short_cut(compiler: _SumCompiler, nodes: tuple[Node, ...], general: Compiled) -> Compiled:
    try:
        first, *others = (_compile(compiler, node, takes_logicals=False) for node in nodes)
    except _Unusual:
        return general

    @np.errstate(all="raise", under="ignore")
    def total(context: Context) -> float:
        product = first(context)
        for other in others:
            if np.shape(factor := other(context)) != np.shape(product):
                raise _Unusual
            product = np.multiply(product, factor)
        return float(np.add.reduce(product, None))

    def run(context: Context) -> Operand:
        try:
            return total(context)
        except (_Unusual, FloatingPointError, ValueError):  # the last is for ranges of different lengths
            return general(context)

    return run


def _compile(compiler: _SumCompiler, node: Node, takes_logicals: bool) -> Numbers:
    """Only arithmetic takes TRUE for 1."""
    if not isinstance(node, Call):
        return _leaf(compiler.number_or_operand(node))
    if node.name in COMPARISONS and takes_logicals:
        sides = (_compile(compiler, each, takes_logicals=False) for each in node.arguments)
        return _comparison(compiler.branch(node.name, node.arguments), *sides)
    if not (operation := _ARITHMETIC.get((node.name, len(node.arguments)))):
        raise _Unusual
    arguments = [_compile(compiler, each, takes_logicals=node.name != "LOOKUP") for each in node.arguments]
    if len(arguments) == 2:
        left, right = arguments
        return lambda context: operation(left(context), right(context))
    return lambda context: operation(*[argument(context) for argument in arguments])


def _leaf(operand: Compiled) -> Numbers:
    def read(context: Context) -> Any:
        found = operand(context)
        if type(found) is float:
            return found
        if isinstance(found, Area) and found.left == found.right:
            cells, top, column, bottom, _ = found
            arrays, height = cells.arrays(column), bottom - top + 1
            if arrays.kind_bytes.count(CellType.NUMBER, top, bottom + 1) == height:
                cells.budget.spend_on_array(3 * height)  # for the operations on it too
                return arrays.numbers[top : bottom + 1, 0]
        raise _Unusual

    return read


def _comparison(branch: Branch, left: Numbers, right: Numbers) -> Numbers:
    compare = kernel("operators", branch.name)

    def run(context: Context) -> Any:
        one, other = left(context), right(context)
        if nearly_tie(one, other):
            raise _Unusual
        holds = np.asarray(compare(one, other), float)
        branch.note_each(context, holds, one, other)
        return holds

    return run
