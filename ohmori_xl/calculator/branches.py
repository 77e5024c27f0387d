"""The places where a formula can go more than one way, and a record of the way that each went.

A way is a number: 0 for FALSE and 1 for TRUE, or the place of the argument that is chosen. On arrays a branch goes
several ways at once, so the record holds a bit for each.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ohmori_xl.calculator.cells import Context
from ohmori_xl.calculator.syntax import Call, Node
from ohmori_xl.calculator.values import Array, Floats

COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
BOUNDS = ("MIN", "MAX", "MEDIAN")  # each gives one of its arguments
OF_SIGN = ("ABS", "SIGN")  # TRUE for a negative number
OF_ERRORS = ("IFERROR", "IFNA")  # TRUE for an error

_LOOSEST_FIRST = (COMPARISONS, ("&",), ("+", "-"), ("*", "/"), ("^",), (":",))
_PRECEDENCE = {name: rank for rank, names in enumerate(_LOOSEST_FIRST) for name in names}


@dataclass(frozen=True, eq=False)
class Branch:
    name: str  # of the function or the comparison
    parts: tuple[Node, ...]  # what decides the way
    ways: int
    operands: list[re.Match[str]]  # of the whole formula
    row: int  # for which they are written
    variables: tuple[tuple[str, Node], ...] = ()  # of LET

    def note(self, context: Context, way: int, *values: object) -> None:
        self._record(context, 1 << way, values)

    def note_each(self, context: Context, holds: Floats, *values: object) -> None:
        if context.evaluator.taken is not None:
            true = int(np.count_nonzero(holds))
            self._record(context, (true < holds.size) | (true > 0) << 1, values)

    def note_call(self, context: Context, given: list[Any], result: object) -> None:
        """For a comparison, or for a function of BOUNDS or OF_SIGN."""
        if context.evaluator.taken is None:
            return
        if type(result) is bool:
            self.note(context, result, *given)
        elif isinstance(result, Array):
            is_of_sign = self.name in OF_SIGN and isinstance(given[0], Array)
            self.note_each(context, given[0].numbers < 0 if is_of_sign else result.numbers, *given)
        elif type(result) is float and self.name in OF_SIGN:
            self.note(context, type(given[0]) is float and given[0] < 0, *given)
        elif type(result) is float:
            numbers = (way for way, value in enumerate(given) if type(value) is float and value == result)
            ranges = (way for way, value in enumerate(given) if type(value) is not float)
            self.note(context, next(numbers, next(ranges, 0)), *given)

    def _record(self, context: Context, ways: int, values: tuple[object, ...]) -> None:
        if (taken := context.evaluator.taken) is not None:
            numbers = tuple([value for value in values if type(value) is float])
            taken.setdefault((self, context.cells.sheet, context.column), {})[context.row] = ways, numbers

    def nodes(self) -> Iterator[Node]:
        """All that its parts are made of, with the definitions of the variables in them."""
        waiting, definitions = list(self.parts), dict(self.variables)
        while waiting:
            yield (node := waiting.pop())
            if isinstance(node, Call):
                waiting += node.arguments
            elif node is not None:
                waiting.append(definitions.pop(self.operands[node][0].lower().removeprefix("_xlpm."), None))

    @cached_property
    def is_constant(self) -> bool:
        """As MIN(1, 0) is, in a first row that has 0 for yesterday."""
        nodes = list(self.nodes())
        operands = (self.operands[node] for node in nodes if isinstance(node, int))
        is_placed = any(isinstance(node, Call) and node.name in ("ROW", "INDIRECT") for node in nodes)
        return not is_placed and all(token["number"] or token[0].upper() in ("TRUE", "FALSE") for token in operands)

    def text_of(self, node: Node, outer: int = -1) -> str:
        """As it stands in the formula."""
        if not isinstance(node, Call):
            return "" if node is None else self.operands[node][0].removeprefix("_xlpm.")
        name = node.name.removeprefix("last ")
        if (rank := _PRECEDENCE.get(name)) is not None:
            left, right = node.arguments
            text = self.text_of(left, rank - 1) + name + self.text_of(right, rank)
            return f"({text})" if rank <= outer else text
        if name in ("U-", "U+", "%"):
            inner = self.text_of(node.arguments[0], len(_LOOSEST_FIRST))
            return f"{inner}%" if name == "%" else name[1] + inner
        return f"{name}({', '.join(map(self.text_of, node.arguments))})"
