"""Turns a parsed formula into a Python function of the cell that it stands in.

IF and its kind are compiled here, since they evaluate only some of their arguments. The branch not taken often points
above the first row.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import cast

from ohmori_xl.calculator import syntax
from ohmori_xl.calculator.branches import BOUNDS, COMPARISONS, OF_SIGN, Branch
from ohmori_xl.calculator.calls import ANYTHING, LOGICAL, ArgumentRule, Function, apply, compile_call, position
from ohmori_xl.calculator.cells import Compiled, CompiledValue, Context, Operand, Program, unless_cut_matters
from ohmori_xl.calculator.functions import FUNCTIONS
from ohmori_xl.calculator.functions.operators import BETWEEN_TWO, compile_operator
from ohmori_xl.calculator.functions.references import OF_SEVERAL_CELLS
from ohmori_xl.calculator.operands import compile_operand, compile_value, constant, refusal
from ohmori_xl.calculator.quick_sums import with_short_cut
from ohmori_xl.calculator.syntax import Call, Node
from ohmori_xl.calculator.values import NA, VALUE, Array, CannotEvaluate, CellType, ExcelError, Value, order, to_logical
from ohmori_xl.files.book import ErrorValue

_LOOKUPS_OF_VALUES = ("VLOOKUP", "HLOOKUP", "LOOKUP")

Nodes = tuple[Node, ...]


class Mode(Enum):
    """What a range gives where one value is expected."""

    ORDINARY = auto()  # its cell in line with the formula's own
    ARRAY_ARGUMENT = auto()  # all its cells, as within SUMPRODUCT
    ARRAY_FORMULA = auto()  # all its cells, even to IF


def compile_formula(shape: str, operands: list[re.Match[str]], row: int, is_array: bool) -> Program:
    tree = syntax.parse(shape)
    compiler = Compiler(operands, row, Mode.ARRAY_FORMULA if is_array else Mode.ORDINARY)
    if isinstance(tree, Call) and tree.name in ("+", "-"):
        tree = replace(tree, name=f"last {tree.name}")
    return Program(compiler.operand(tree), steps=1 + len(shape) // 3)


@dataclass(frozen=True)
class Compiler:
    operands: list[re.Match[str]]
    row: int
    mode: Mode
    variables: tuple[tuple[str, Node], ...] = ()  # of LET, with their definitions

    @property
    def branches_on_arrays(self) -> bool:
        """Within SUMPRODUCT, Excel's IF does so only after Ctrl+Shift+Enter, and LibreOffice's always."""
        return self.mode is not Mode.ARRAY_ARGUMENT

    def for_arrays(self) -> "Compiler":
        return replace(self, mode=Mode.ARRAY_ARGUMENT) if self.mode is Mode.ORDINARY else self

    def name_of(self, node: Node) -> str | None:
        """In lower case, if the node is a plain name."""
        if isinstance(node, int) and self.operands[node]["name"]:
            return self.operands[node][0].lower().removeprefix("_xlpm.")
        return None

    def operand(self, node: Node) -> Compiled:
        """A reference stays a reference."""
        if isinstance(node, Call):
            return self._call(node)
        if node is None:
            return constant(None)
        if (name := self.name_of(node)) in dict(self.variables):
            return lambda context: dict(context.variables)[name]
        return compile_operand(self.operands[node], self.row)

    def value(self, node: Node) -> CompiledValue:
        """A reference is read."""
        if isinstance(node, int) and (plain := compile_value(self.operands[node], self.row)):
            return plain
        if isinstance(node, Call) and (operation := self._operation(node)):
            return operation
        operand, read = self.operand(node), Context.in_line if self.mode is Mode.ORDINARY else Context.contents
        return lambda context: read(context, operand(context))

    def number_or_operand(self, node: Node) -> Compiled:
        """One cell that holds a number gives that number, which is quicker to use than a reference."""
        operand = self.operand(node)
        if not (isinstance(node, int) and (plain := compile_value(self.operands[node], self.row))):
            return operand
        return lambda context: value if type(value := plain(context)) is float else operand(context)

    def branch(self, name: str, parts: Nodes, ways: int = 2) -> Branch:
        return Branch(name, parts, ways, self.operands, self.row, self.variables)

    def test(self, node: Node) -> tuple[CompiledValue, Branch | None]:
        """The condition of an IF. A comparison is a branch by itself."""
        is_comparison = isinstance(node, Call) and node.name in COMPARISONS
        return self.value(node), None if is_comparison else self.branch("IF", (node,))

    def unrecorded(self, node: Node) -> CompiledValue:
        if isinstance(node, Call) and node.name in COMPARISONS:
            return compile_operator(node.name, *map(self.value, node.arguments))
        return self.value(node)

    def _operation(self, call: Call) -> CompiledValue | None:
        if call.name not in BETWEEN_TWO:
            return None
        left, right = map(self.value, call.arguments)
        if call.name not in COMPARISONS:
            return compile_operator(call.name, left, right)
        function, branch = BETWEEN_TWO[call.name], self.branch(call.name, call.arguments)
        return cast(
            CompiledValue, compile_call(call.name, function, function.required, [left, right], branch.note_call)
        )

    def _call(self, call: Call) -> Compiled:
        name, nodes = call.name, call.arguments
        if operation := self._operation(call):
            return operation
        if name == "U+":
            return self.value(nodes[0])
        if name in ("@", "SINGLE") and len(nodes) == 1:
            return self._one_of(nodes[0])
        if name == ":" and self.name_of(nodes[0]) and isinstance(nodes[1], int) and self.operands[nodes[1]]["sheet"]:
            return refusal("it refers to a range of sheets")
        if name in BRANCHING:
            return BRANCHING[name](self, nodes)
        if name not in FUNCTIONS:
            return refusal(
                "it uses a union of ranges" if name == "," else f"it uses {name}, which is not evaluated here"
            )
        function = FUNCTIONS[name] if self.mode is Mode.ORDINARY else OF_SEVERAL_CELLS.get(name, FUNCTIONS[name])
        general = self._function(name, function, nodes)
        return with_short_cut(self.for_arrays(), nodes, general) if name == "SUMPRODUCT" else general

    def _one_of(self, node: Node) -> Compiled:
        operand = self.operand(node)

        def first(context: Context) -> Operand:
            value = context.in_line(operand(context))
            return value.item(0) if isinstance(value, Array) else value

        return first

    def _function(self, name: str, function: Function, nodes: tuple[Node, ...]) -> Compiled:
        if (parameters := function.parameters_for(len(nodes))) is None:
            raise CannotEvaluate(f"it gives {name} {len(nodes)} arguments, which is not evaluated here")
        arguments = [self._argument(name, *pair) for pair in zip(parameters, nodes, strict=True)]
        is_branch = name in OF_SIGN or (name in BOUNDS and len(nodes) > 1)
        observer = self.branch(name, nodes, max(2, len(nodes))).note_call if is_branch else None
        call = compile_call(name, function, parameters, arguments, observer)
        has_arrays = self.mode is not Mode.ORDINARY or any(parameter.makes_arrays for parameter in parameters)
        return unless_cut_matters(call) if has_arrays else call

    def _argument(self, name: str, parameter: ArgumentRule, node: Node) -> Compiled:
        if node is None:
            return constant(parameter.if_omitted)
        if parameter.is_single:
            return self.value(node)
        if not parameter.keeps_references and isinstance(node, Call) and node.name in _LOOKUPS_OF_VALUES:
            return _only_if_number(name, self.operand(node))
        if not parameter.keeps_references:
            return self.number_or_operand(node)
        return self.for_arrays().operand(node) if parameter.makes_arrays else self.operand(node)


def _only_if_number(name: str, lookup: Compiled) -> Compiled:
    """It is not known whether SUM and its kind take what a lookup finds as a cell, and skip text, or as typed."""

    def run(context: Context) -> Operand:
        found = lookup(context)
        if isinstance(found, str | bool) or (found is None and name != "SUM"):
            raise CannotEvaluate(f"it gives {name} the result of a lookup that is not a number")
        return found

    return run


def _require(is_right_count: bool, name: str) -> None:
    if not is_right_count:
        raise CannotEvaluate(f"it gives {name} the wrong number of arguments")


def _arm(compiler: "Compiler", node: Node) -> Compiled:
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
    (test, branch), then = compiler.test(nodes[0]), _arm(compiler, nodes[1])
    otherwise = _arm(compiler, nodes[2]) if len(nodes) == 3 else constant(False)

    def choose(context: Context) -> Operand:
        condition = test(context)
        if isinstance(condition, Array):
            if branch:
                branch.note_each(context, condition.numbers)
            return _cell_by_cell(compiler, context, "IF", _IF_ON_ARRAYS, condition, then(context), otherwise(context))
        try:
            holds = condition is True or to_logical(condition)
            if branch:
                branch.note(context, holds, condition)
            return then(context) if holds else otherwise(context)
        except ExcelError as error:
            return error.value

    return choose


def _if_error(name: str, is_caught: Callable[[Value], bool]) -> Callable[["Compiler", Nodes], Compiled]:
    on_arrays = Function(lambda value, fallback: fallback if is_caught(value) else value, (ANYTHING, ANYTHING))

    def compile_it(compiler: "Compiler", nodes: Nodes) -> Compiled:
        _require(len(nodes) == 2, name)
        attempt, fallback = compiler.value(nodes[0]), compiler.value(nodes[1])
        branch = compiler.branch(name, nodes[:1])

        def choose(context: Context) -> Operand:
            value = attempt(context)
            if isinstance(value, Array):
                branch.note_each(context, (value.kinds == CellType.ERROR).astype(float))
                return _cell_by_cell(compiler, context, name, on_arrays, value, fallback(context))
            branch.note(context, is_caught(value))
            return fallback(context) if is_caught(value) else value

        return choose

    return compile_it


def _ifs(compiler: "Compiler", nodes: Nodes) -> Compiled:
    _require(bool(nodes) and len(nodes) % 2 == 0, "IFS")
    tests = [*map(compiler.test, nodes[:-2:2]), (compiler.unrecorded(nodes[-2]), None)]  # the last stands for "else"
    arms = [_arm(compiler, node) for node in nodes[1::2]]

    def choose(context: Context) -> Operand:
        for (test, branch), then in zip(tests, arms, strict=True):
            holds = to_logical(_only_value(test, context, "IFS"))
            if branch:
                branch.note(context, holds)
            if holds:
                return then(context)
        return NA

    return _catching(choose)


def _switch(compiler: "Compiler", nodes: Nodes) -> Compiled:
    _require(len(nodes) >= 3, "SWITCH")
    subject = compiler.value(nodes[0])
    pairs = zip(nodes[1::2], nodes[2::2], strict=False)
    cases = [(compiler.value(label), _arm(compiler, then)) for label, then in pairs]
    default = _arm(compiler, nodes[-1]) if len(nodes) % 2 == 0 else constant(NA)
    branch = compiler.branch("SWITCH", (nodes[0], *nodes[1:-1:2]), ways=len(nodes) // 2)

    def choose(context: Context) -> Operand:
        value = _only_value(subject, context, "SWITCH")
        for way, (label, then) in enumerate(cases):
            case = _only_value(label, context, "SWITCH")
            if order(value, case, only_equality=True) == 0:
                if value is None or case is None:
                    raise CannotEvaluate("it gives SWITCH an empty cell, with which it has not been checked")
                branch.note(context, way)
                return then(context)
        branch.note(context, len(cases))
        return default(context)

    return _catching(choose)


def _choose(compiler: "Compiler", nodes: Nodes) -> Compiled:
    _require(len(nodes) >= 2, "CHOOSE")
    which, choices = compiler.value(nodes[0]), [_arm(compiler, node) for node in nodes[1:]]
    branch = compiler.branch("CHOOSE", nodes[:1], ways=len(choices))

    def choose(context: Context) -> Operand:
        place = position(context, _only_value(which, context, "CHOOSE"))
        if not 1 <= place <= len(choices):
            return VALUE
        branch.note(context, place - 1)
        return choices[place - 1](context)

    return _catching(choose)


def _let(compiler: "Compiler", nodes: Nodes) -> Compiled:
    """Each pair of a name and its value is a LET of its own, around the rest."""
    _require(len(nodes) % 2 == 1, "LET")
    if len(nodes) == 1:
        return compiler.operand(nodes[0])
    if (name := compiler.name_of(nodes[0])) is None:
        raise CannotEvaluate("it gives LET something other than a name to define")
    definition = compiler.for_arrays().operand(nodes[1])
    rest = _let(replace(compiler, variables=(*compiler.variables, (name, nodes[1]))), nodes[2:])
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
