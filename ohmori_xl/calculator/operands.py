"""Compiles the leaves of a formula: constants, references and names.

A row without a `$` is kept as a distance from the formula's own, so the result serves every cell that it is filled down
to. It wraps round the sheet's edge, since a name for "the cell above" is stored as the last row.
"""

import math
import re
from typing import NoReturn

from ohmori_xl.calculator.cells import Area, Cells, Compiled, CompiledValue, Context, Operand
from ohmori_xl.calculator.values import CannotEvaluate, Value
from ohmori_xl.files.addresses import LAST_ROW, bounds, is_address, unquoted
from ohmori_xl.files.book import ErrorValue
from ohmori_xl.files.references import MOST_NAMES_OPEN, Selection, Unresolved


def constant(value: Value) -> CompiledValue:
    return lambda context: value


def refusal(reason: str) -> CompiledValue:
    """It stops a formula only if that part is reached."""

    def refuse(context: Context) -> NoReturn:
        raise CannotEvaluate(reason)

    return refuse


def compile_value(token: re.Match[str], own_row: int) -> CompiledValue | None:
    """For a constant or one cell of the formula's own sheet, which are most operands and need no Area."""
    if token["number"]:
        number = float(token["number"])
        return constant(number) if math.isfinite(number) else refusal("it holds a number that is too large")
    if token["text"]:
        return constant(token["text"][1:-1].replace('""', '"'))
    if token["error"]:
        return constant(ErrorValue(token["error"]))
    if token[0].upper() in ("TRUE", "FALSE"):
        return constant(token[0].upper() == "TRUE")
    if token["sheet"] or ":" in token[0] or not is_address(token):
        return None
    moves, distance = _row_of(token["area"], own_row, 0)
    column = bounds(token["area"])[1]

    def read(context: Context) -> Value:
        row = context.row + distance if moves else distance
        try:
            if type(content := context.cells.columns[column][row]) is float:
                return content
        except KeyError:
            pass
        return context.cells.get((row - 1) % LAST_ROW + 1, column)

    return read


def compile_operand(token: re.Match[str], own_row: int) -> Compiled:
    sheet = token["sheet"] and unquoted(token["sheet"])
    if is_address(token):
        return _compile_area(token["area"], sheet, own_row)
    if value := compile_value(token, own_row):
        return value
    name, bracket, selection = (token["name"] or token["area"]).partition("[")
    if bracket:
        try:
            selected = Selection.of(bracket + selection)
        except Unresolved as unresolved:
            raise CannotEvaluate(str(unresolved)) from None
        return lambda context: _in_table(context, name, selected)
    return lambda context: _named(context, name, sheet)


def _row_of(corner: str, own_row: int, if_absent: int) -> tuple[bool, int]:
    """Whether the row moves with the formula, and then its distance, or else its number."""
    rest = corner.rstrip("0123456789")
    if rest == corner:
        return False, if_absent
    row = int(corner[len(rest) :])
    return (False, row) if rest.endswith("$") else (True, row - own_row)


def _compile_area(area: str, sheet: str | None, own_row: int) -> Compiled:
    corners = area.split(":")
    (first_moves, first), (last_moves, last) = _row_of(corners[0], own_row, 1), _row_of(corners[-1], own_row, LAST_ROW)
    _, left, _, right = bounds(area)

    def refer(context: Context) -> Area:
        top = (context.row + first - 1) % LAST_ROW + 1 if first_moves else first
        bottom = (context.row + last - 1) % LAST_ROW + 1 if last_moves else last
        if top > bottom:
            top, bottom = bottom, top
        return Area(_cells_of(context, sheet) if sheet else context.cells, top, left, bottom, right)

    return refer


def _cells_of(context: Context, name: str) -> Cells:
    try:
        return context.evaluator.cells_of(context.evaluator.references.sheet(name))
    except Unresolved as unresolved:
        raise CannotEvaluate(str(unresolved)) from None


def _named(context: Context, name: str, sheet: str | None) -> Operand:
    cells = _cells_of(context, sheet) if sheet else context.cells
    definition = context.evaluator.references.definition(name, cells.sheet)
    if definition is None:
        return _in_table(context, name, None)
    if context.names_open > MOST_NAMES_OPEN:
        raise CannotEvaluate(f"the name {name} is defined by itself, a circular reference")
    program = context.evaluator.source.program_of_name(definition, context.row, context.column)
    context.spend(program.steps + 3)
    context.names_open += 1
    try:
        return program.run(context)
    finally:
        context.names_open -= 1


def _in_table(context: Context, name: str, selection: Selection | None) -> Operand:
    try:
        sheet, *corners = context.evaluator.references.in_table(name, selection, context.row)
    except Unresolved as unresolved:
        if unresolved.error:
            return unresolved.error
        raise CannotEvaluate(str(unresolved)) from None
    return Area(context.evaluator.cells_of(sheet), *corners)
