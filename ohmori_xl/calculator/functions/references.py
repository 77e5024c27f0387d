"""Functions that make or measure references. `formulas` lacks some, and reads every cell of a range for the others."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ohmori_xl.calculator.calls import (
    CELLS,
    COMPUTED_TABLE,
    DISTANCE,
    LOGICAL,
    POSITION,
    REFERENCE,
    TEXT,
    ArgumentRule,
    Function,
    Untried,
    position,
)
from ohmori_xl.calculator.cells import Area, Context, Operand, Table
from ohmori_xl.calculator.operands import compile_operand
from ohmori_xl.calculator.values import REF, VALUE, Array, Value
from ohmori_xl.files.addresses import LAST_COLUMN, LAST_ROW, TOKEN, address, column_letters, sheet_prefix, unquoted

_R1C1 = re.compile(r"\bR(\[-?\d{1,7}\]|\d{0,7})C(\[-?\d{1,5}\]|\d{0,5})(?![\w!'])", re.IGNORECASE)
_LONGEST_REFERENCE = 300
_UNCHANGED = float("inf")  # a size that OFFSET was not given


def _size(context: Context, value: Value) -> int | None:
    if value == _UNCHANGED:
        return None
    if 0 < abs(context.number(value)) < 1:
        raise Untried("a size between 0 and 1")
    return position(context, value)


def _offset(area: Area, down: int, across: int, height: int | None = None, width: int | None = None) -> Operand:
    rows = area.shape[0] if height is None else height
    columns = area.shape[1] if width is None else width
    # A negative size reaches up or to the left.
    top, left = area.top + down + min(rows + 1, 0), area.left + across + min(columns + 1, 0)
    moved = Area(area.cells, top, left, top + abs(rows) - 1, left + abs(columns) - 1)
    fits = rows and columns and min(top, left) >= 1 and moved.bottom <= LAST_ROW and moved.right <= LAST_COLUMN
    return moved if fits else REF


def _index(context: Context, table: Table, down: int, across: int | None = None, part: int = 1) -> Operand:
    height, width = table.shape
    if across is None:
        if min(height, width) > 1 and isinstance(table, Area):
            raise Untried("a range of several rows and columns, but only one place")
        down, across = (0, down) if height == 1 else (down, 0)
    if min(down, across) < 0 or part < 1:
        return VALUE
    if down > height and isinstance(table, Array) and context.cuts:
        raise Untried("an array made from a whole column")
    if down > height or across > width or part > 1:
        return REF
    rows = range(down - 1, down) if down else range(height)  # 0 means the whole column or row
    columns = range(across - 1, across) if across else range(width)
    found = table.part(rows, columns)
    return found.item(0) if isinstance(found, Array) and found.shape == (1, 1) else found


def _indirect(context: Context, text: str, is_a1: bool = True) -> Operand:
    if len(text) > _LONGEST_REFERENCE:
        return REF
    if not is_a1:
        if not _R1C1.search(text):
            raise Untried(f"'{text[:30]}' as a reference in R1C1 style")
        text = _R1C1.sub(partial(_from_r1c1, context), text)
    if not (token := TOKEN.fullmatch(text)):
        if re.search(r"[!:\[ ]", text):
            raise Untried(f"'{text[:30]}' as a reference")
        return REF
    sheet = unquoted(token["sheet"] or "")
    if sheet and "[" not in sheet and not context.evaluator.source.book.sheet(sheet):
        return REF
    scope = context.evaluator.source.book.sheet(sheet) if sheet else context.cells.sheet
    definition = token["name"] and context.evaluator.references.definition(token["name"], scope)
    if definition and not TOKEN.fullmatch(definition):
        raise Untried("a name that stands for a formula")  # which Excel does not follow
    found = compile_operand(token, context.row)(context)
    return found if isinstance(found, Area) else REF


def _from_r1c1(context: Context, match: re.Match[str]) -> str:
    def place(part: str, own: int) -> int:
        return own + int(part[1:-1]) if part.startswith("[") else int(part or own)

    row, column = place(match[1], context.row), place(match[2], context.column)
    if min(row, column) < 1:
        raise Untried("a cell beyond the edge of the sheet")
    return address(row, column)


def _address(row: int, column: int, locks: int = 1, is_a1: bool = True, sheet: str | None = None) -> Value:
    if not (1 <= row <= LAST_ROW and 1 <= column <= LAST_COLUMN):
        return VALUE
    if not (is_a1 and 1 <= locks <= 4 and (sheet is None or re.fullmatch(r"[A-Za-z]{4,}( \w+|\d*)", sheet))):
        raise Untried
    row_lock, column_lock = "$" if locks in (1, 2) else "", "$" if locks in (1, 3) else ""
    prefix = "" if sheet is None else f"{sheet}!"
    if sheet and " " in sheet:
        prefix = sheet_prefix(sheet)
    return f"{prefix}{column_lock}{column_letters(column)}{row_lock}{row}"


def _span(one: Area, other: Area) -> Operand:
    """The `:` between two computed references."""
    if one.cells is not other.cells:
        raise Untried("references to different sheets")
    top, left = min(one.top, other.top), min(one.left, other.left)
    return Area(one.cells, top, left, max(one.bottom, other.bottom), max(one.right, other.right))


def _spilled(area: Area) -> Operand:
    """`A1#`, as a file spells it."""
    if not (area.is_one_cell and (whole := area.cells.sheet.array_ranges.get((area.top, area.left)))):
        raise Untried("a cell that holds no array formula")
    return Area(area.cells, *whole)


def _row(context: Context, area: Area | None = None) -> float:
    return float(area.top if area else context.row)


def _column(context: Context, area: Area | None = None) -> float:
    return float(area.left if area else context.column)


def _require_one_place(context: Context, area: Area | None) -> None:
    """ROW() is each cell's own row after Ctrl+Shift+Enter, but the first cell's in a formula that spills."""
    own = context.row, context.column
    if area is None and context.cells.sheet.array_ranges.get(own, own * 2)[2:] != own:
        raise Untried("no argument in an array formula of several cells")


def _every_row(context: Context, area: Area | None = None) -> Value | Array:
    _require_one_place(context, area)
    if area is None or area.top == area.bottom:
        return _row(context, area)
    if area.bottom == LAST_ROW:
        raise Untried("a whole column as an array")
    context.cells.budget.spend_on_array(area.shape[0])
    return Array.of_numbers(np.arange(area.top, area.bottom + 1.0)[:, np.newaxis])


def _every_column(context: Context, area: Area | None = None) -> Value | Array:
    _require_one_place(context, area)
    if area is None or area.left == area.right:
        return _column(context, area)
    context.cells.budget.spend_on_array(area.shape[1])
    return Array.of_numbers(np.arange(area.left, area.right + 1.0)[np.newaxis, :])


def _length(context: Context, table: Table, side: int) -> float:
    if isinstance(table, Array) and context.cuts:
        raise Untried("an array made from a whole column")
    return float(table.shape[side])


def _constant_array(*items: Operand) -> Array:
    """`{1,2;3,4}` is parsed as an array of rows, each an array of values."""
    rows = [item for item in items if isinstance(item, Array)]
    values = [item for item in items if not isinstance(item, Area | Array | None)]
    if len(values) == len(items):
        return Array.of(values, (1, len(values)))
    if len(rows) < len(items) or {row.shape for row in rows} != {(1, rows[0].shape[1])}:
        raise Untried("something other than rows of constants")
    width = rows[0].shape[1]
    return Array.of([row.item(place) for row in rows for place in range(width)], (len(rows), width))


_SIZE = ArgumentRule(_size, if_omitted=_UNCHANGED)
_ADDRESS_STYLE = (replace(POSITION, if_omitted=1.0), replace(LOGICAL, if_omitted=True), TEXT)
FUNCTIONS = {
    "OFFSET": Function(_offset, (REFERENCE, DISTANCE, DISTANCE), (_SIZE, _SIZE), takes_arrays=False),
    "INDEX": Function(_index, (COMPUTED_TABLE, POSITION), (POSITION, POSITION), with_context=True, takes_arrays=False),
    "INDIRECT": Function(_indirect, (TEXT,), (LOGICAL,), with_context=True, takes_arrays=False, steps=20),
    "ADDRESS": Function(_address, (POSITION, POSITION), _ADDRESS_STYLE),
    ":": Function(_span, (REFERENCE, REFERENCE)),
    "ANCHORARRAY": Function(_spilled, (REFERENCE,)),
    "ROW": Function(_row, optional=(REFERENCE,), with_context=True),
    "COLUMN": Function(_column, optional=(REFERENCE,), with_context=True),
    "ROWS": Function(partial(_length, side=0), (COMPUTED_TABLE,), with_context=True),
    "COLUMNS": Function(partial(_length, side=1), (COMPUTED_TABLE,), with_context=True),
    "ARRAY": Function(_constant_array, (CELLS,), repeated=(CELLS,), steps=10),
}
OF_SEVERAL_CELLS = {  # in an array formula
    "ROW": replace(FUNCTIONS["ROW"], run=_every_row),
    "COLUMN": replace(FUNCTIONS["COLUMN"], run=_every_column),
}
