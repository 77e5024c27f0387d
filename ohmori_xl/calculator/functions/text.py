"""Functions of text."""

import re

from ohmori_xl.calculator.calls import CELLS, PLAIN, POSITION, TEXT, Function, Untried
from ohmori_xl.calculator.cells import Area, Context, Operand, grid_in_use
from ohmori_xl.calculator.functions.operators import LONGEST_TEXT, borrowed, joined
from ohmori_xl.calculator.values import VALUE, Array, Value, to_text


def _is_countable(text: str, *counts: int) -> bool:
    """Spreadsheets differ on whether an emoji is one character or two."""
    return max(text, default="") <= "\uffff" and all(0 <= count <= LONGEST_TEXT for count in counts)


def _stays_short(text: str, old: str, new: str) -> bool:
    return bool(old) and len(text) + text.count(old) * len(new) <= LONGEST_TEXT


def _concat(context: Context, *operands: Operand) -> Value:
    values: list[Value] = []
    for operand in operands:
        if isinstance(operand, Area | Array):
            grid = grid_in_use(operand)
            context.spend(5 * grid.kinds.size)
            values += map(grid.item, range(grid.kinds.size))
        else:
            values.append(operand)
    return joined(*map(to_text, values))


def _find(wanted: str, text: str, start: int = 1) -> Value:
    if not (wanted and _is_countable(text)):
        raise Untried
    place = text.find(wanted, start - 1) if 1 <= start <= len(text) else -1
    return VALUE if place < 0 else float(place + 1)


def _search(wanted: str, text: str, start: int = 1) -> Value:
    if re.search("[*?~]", wanted) or len(text.lower()) != len(text):
        raise Untried("wildcards")
    return _find(wanted.lower(), text.lower(), start)


def _value(context: Context, value: Value) -> float:
    if value is None or isinstance(value, bool):
        raise Untried("an empty cell or a logical value")
    return context.number(value)


FUNCTIONS = {
    "CONCATENATE": Function(joined, (TEXT,), repeated=(TEXT,)),
    "CONCAT": Function(_concat, (CELLS,), repeated=(CELLS,), with_context=True),
    "VALUE": Function(_value, (PLAIN,), with_context=True),
    "FIND": Function(_find, (TEXT, TEXT), (POSITION,)),
    "SEARCH": Function(_search, (TEXT, TEXT), (POSITION,)),
    "TRIM": Function(lambda text: re.sub(" +", " ", text).strip(" "), (TEXT,)),
    "LEN": borrowed("text", "LEN", (TEXT,), when=_is_countable),
    "LEFT": borrowed("text", "LEFT", (TEXT,), (POSITION,), when=_is_countable),
    "RIGHT": borrowed("text", "RIGHT", (TEXT,), (POSITION,), when=_is_countable),
    "MID": borrowed("text", "MID", (TEXT, POSITION, POSITION), when=_is_countable),
    "UPPER": borrowed("text", "UPPER", (TEXT,), when=str.isascii),
    "LOWER": borrowed("text", "LOWER", (TEXT,), when=str.isascii),
    "EXACT": borrowed("text", "EXACT", (TEXT, TEXT)),
    "SUBSTITUTE": borrowed("text", "SUBSTITUTE", (TEXT, TEXT, TEXT), when=_stays_short),
    "CHAR": borrowed("text", "CHAR", (POSITION,), when=lambda code: code in (9, 10, 13) or 32 <= code < 127),
}
