"""Functions that evaluate only some of their arguments. The branch not taken often points above the first row."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ohmori_xl.calculator.areas import Operand
from ohmori_xl.calculator.calls import Function, apply
from ohmori_xl.calculator.context import Compiled, CompiledValue, Context
from ohmori_xl.calculator.grids import Array
from ohmori_xl.calculator.operands import constant
from ohmori_xl.calculator.parameters import ANYTHING, LOGICAL, position
from ohmori_xl.calculator.syntax import Node
from ohmori_xl.calculator.values import NA, VALUE, CannotEvaluate, ExcelError, Value, order, to_logical
from ohmori_xl.files.book import ErrorValue

if TYPE_CHECKING:
    from ohmori_xl.calculator.compiler import Compiler

Nodes = tuple[Node, ...]


def _require(is_right_count: bool, name: str) -> None:
    if not is_right_count:
        raise CannotEvaluate(f"it gives {name} the wrong number of arguments")


def _branch(compiler: "Compiler", node: Node) -> Compiled:
    return constant(0.0) if node is None else compiler.operand(node)


def _only_value(compiled: CompiledValue, context: Context, name: str) -> Value:
    if isinstance(value := compiled(context), Array):
        raise CannotEvaluate(f"it gives {name} an array to choose by")
    return value


def _catching(choose: Compiled) -> Compiled:
    def run(context: Context) -> Operand:
        try:
            return choose(context)
        except ExcelError as error:
            return error.value

    return run


def _cell_by_cell(compiler: "Compiler", context: Context, name: str, function: Function, *given: Operand) -> Array:
    if not compiler.branches_on_arrays:
        raise CannotEvaluate(f"it gives {name} a range outside an array formula, on which spreadsheets differ")
    grid: Array = apply(context, name, function, function.required, [context.contents(each) for each in given])
    return grid


def _if_at_once(context: Context, test: Array, then: Value | Array, otherwise: Value | Array) -> Array | None:
    branches = [each if isinstance(each, Array) else Array.of([each]) for each in (then, otherwise)]
    return Array.where(test.numbers != 0, *branches) if test.is_numeric else None


_IF_ON_ARRAYS = Function(
    lambda test, then, otherwise: then if test else otherwise, (LOGICAL, ANYTHING, ANYTHING), at_once=_if_at_once
)


def _if(compiler: "Compiler", nodes: Nodes) -> Compiled:
    _require(len(nodes) in (2, 3), "IF")
    test, then = compiler.value(nodes[0]), _branch(compiler, nodes[1])
    otherwise = _branch(compiler, nodes[2]) if len(nodes) == 3 else constant(False)

    def choose(context: Context) -> Operand:
        condition = test(context)
        if isinstance(condition, Array):
            return _cell_by_cell(compiler, context, "IF", _IF_ON_ARRAYS, condition, then(context), otherwise(context))
        try:
            return then(context) if condition is True or to_logical(condition) else otherwise(context)
        except ExcelError as error:
            return error.value

    return choose


def _if_error(name: str, is_caught: Callable[[Value], bool]) -> Callable[["Compiler", Nodes], Compiled]:
    on_arrays = Function(lambda value, fallback: fallback if is_caught(value) else value, (ANYTHING, ANYTHING))

    def compile_it(compiler: "Compiler", nodes: Nodes) -> Compiled:
        _require(len(nodes) == 2, name)
        attempt, fallback = compiler.value(nodes[0]), compiler.value(nodes[1])

        def choose(context: Context) -> Operand:
            value = attempt(context)
            if isinstance(value, Array):
                return _cell_by_cell(compiler, context, name, on_arrays, value, fallback(context))
            return fallback(context) if is_caught(value) else value

        return choose

    return compile_it


def _ifs(compiler: "Compiler", nodes: Nodes) -> Compiled:
    _require(bool(nodes) and len(nodes) % 2 == 0, "IFS")
    cases = [
        (compiler.value(test), _branch(compiler, then)) for test, then in zip(nodes[::2], nodes[1::2], strict=True)
    ]

    def choose(context: Context) -> Operand:
        for test, then in cases:
            if to_logical(_only_value(test, context, "IFS")):
                return then(context)
        return NA

    return _catching(choose)


def _switch(compiler: "Compiler", nodes: Nodes) -> Compiled:
    _require(len(nodes) >= 3, "SWITCH")
    subject = compiler.value(nodes[0])
    pairs = zip(nodes[1::2], nodes[2::2], strict=False)
    cases = [(compiler.value(label), _branch(compiler, then)) for label, then in pairs]
    default = _branch(compiler, nodes[-1]) if len(nodes) % 2 == 0 else constant(NA)

    def choose(context: Context) -> Operand:
        value = _only_value(subject, context, "SWITCH")
        for label, then in cases:
            if order(value, _only_value(label, context, "SWITCH"), only_equality=True) == 0:
                if value is None:
                    raise CannotEvaluate("it gives SWITCH an empty cell, with which it has not been checked")
                return then(context)
        return default(context)

    return _catching(choose)


def _choose(compiler: "Compiler", nodes: Nodes) -> Compiled:
    _require(len(nodes) >= 2, "CHOOSE")
    which, choices = compiler.value(nodes[0]), [_branch(compiler, node) for node in nodes[1:]]

    def choose(context: Context) -> Operand:
        place = position(context, _only_value(which, context, "CHOOSE"))
        return choices[place - 1](context) if 1 <= place <= len(choices) else VALUE

    return _catching(choose)


def _let(compiler: "Compiler", nodes: Nodes) -> Compiled:
    """Each pair of a name and its value is a LET of its own, around the rest."""
    _require(len(nodes) % 2 == 1, "LET")
    if len(nodes) == 1:
        return compiler.operand(nodes[0])
    if (name := compiler.name_of(nodes[0])) is None:
        raise CannotEvaluate("it gives LET something other than a name to define")
    definition = compiler.for_arrays().operand(nodes[1])
    rest = _let(replace(compiler, variables=compiler.variables | {name}), nodes[2:])
    is_ordinary = compiler.for_arrays() is not compiler

    def run(context: Context) -> Operand:
        value, outer = definition(context), context.variables
        if is_ordinary and isinstance(value, Array):
            raise CannotEvaluate("it gives LET an array outside an array formula")
        context.variables = (*outer, (name, value))
        try:
            return rest(context)
        finally:
            context.variables = outer

    return run


BRANCHING: dict[str, Callable[["Compiler", Nodes], Compiled]] = {
    "IF": _if,
    "IFERROR": _if_error("IFERROR", lambda value: isinstance(value, ErrorValue)),
    "IFNA": _if_error("IFNA", lambda value: value == NA),
    "IFS": _ifs,
    "SWITCH": _switch,
    "CHOOSE": _choose,
    "LET": _let,
}
