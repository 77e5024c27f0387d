"""Turns a parsed formula into a Python function of the cell that it stands in."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto

from ohmori_xl.calculator import syntax
from ohmori_xl.calculator.areas import Operand
from ohmori_xl.calculator.branching import BRANCHING
from ohmori_xl.calculator.calls import Function, compile_call
from ohmori_xl.calculator.context import Compiled, CompiledValue, Context, unless_cut_matters
from ohmori_xl.calculator.functions import FUNCTIONS
from ohmori_xl.calculator.functions.operators import BETWEEN_TWO, compile_operator
from ohmori_xl.calculator.functions.references import OF_SEVERAL_CELLS
from ohmori_xl.calculator.grids import Array
from ohmori_xl.calculator.operands import compile_operand, compile_value, constant, refusal
from ohmori_xl.calculator.parameters import ArgumentRule
from ohmori_xl.calculator.quick_sums import with_short_cut
from ohmori_xl.calculator.syntax import Call, Node
from ohmori_xl.calculator.values import CannotEvaluate

_LOOKUPS_OF_VALUES = ("VLOOKUP", "HLOOKUP", "LOOKUP")


class Mode(Enum):
    """What a range gives where one value is expected."""

    ORDINARY = auto()  # its cell in line with the formula's own
    ARRAY_ARGUMENT = auto()  # all its cells, as within SUMPRODUCT
    ARRAY_FORMULA = auto()  # all its cells, even to IF


@dataclass(frozen=True)
class Program:
    run: Compiled
    steps: int  # what one run costs, apart from its ranges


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
    variables: frozenset[str] = frozenset()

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
        if (name := self.name_of(node)) in self.variables:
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

    def _operation(self, call: Call) -> CompiledValue | None:
        if call.name not in BETWEEN_TWO:
            return None
        return compile_operator(call.name, *map(self.value, call.arguments))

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
        call = compile_call(name, function, parameters, arguments)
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
