"""MATCH and the LOOKUP family. Each reads the line that it searches, and then only the cell that it has found."""

from dataclasses import replace
from functools import partial

from ohmori_xl.calculator.areas import Area, Operand, Table, grid_in_use
from ohmori_xl.calculator.calls import Function
from ohmori_xl.calculator.context import Context
from ohmori_xl.calculator.functions.searching import (
    ASCENDING,
    DESCENDING,
    Wanted,
    find_exactly,
    find_in_sorted,
    find_nearest,
)
from ohmori_xl.calculator.grids import Array, CellType
from ohmori_xl.calculator.parameters import (
    ARRAY,
    CELLS,
    COMPUTED_TABLE,
    LOGICAL,
    NUMBER,
    PLAIN,
    POSITION,
    TABLE,
    Untried,
)
from ohmori_xl.calculator.values import NA, REF, VALUE, Value

_EXACT, _NEXT_SMALLER, _NEXT_LARGER, _WILDCARDS, _REGULAR_EXPRESSION = 0, -1, 1, 2, 3  # how XLOOKUP matches
_FROM_FIRST, _FROM_LAST = 1, -1  # and how it searches
_BISECTIONS = {2: ASCENDING, -2: DESCENDING}


def _line(table: Table, place: int, is_column: bool) -> Table:
    height, width = table.shape
    one = range(place, place + 1)
    return table.part(range(height), one) if is_column else table.part(one, range(width))


def _along(line: Table, place: int) -> Value:
    return line.at(place, 0) if line.shape[1] == 1 else line.at(0, place)


def _match(context: Context, wanted: Wanted, line: Table, direction: float = ASCENDING) -> Value:
    if min(line.shape) > 1 or direction not in (0, ASCENDING, DESCENDING):
        raise Untried("a range of several rows and columns, or an unusual kind of match")
    if direction:
        place = find_in_sorted(context, wanted, line, int(direction))
    else:
        place = find_exactly(context, wanted, line, wildcards=True)
    return NA if place is None else float(place + 1)


def _table_lookup(
    context: Context, wanted: Wanted, table: Table, index: int, is_sorted: bool = True, *, by_columns: bool
) -> Value:
    context.note_search_of(table)
    keys = _line(table, 0, by_columns)
    place = find_in_sorted(context, wanted, keys) if is_sorted else find_exactly(context, wanted, keys, wildcards=True)
    if not 1 <= index <= table.shape[1 if by_columns else 0]:
        if place is None:
            raise Untried("a place outside its table")  # and spreadsheets differ on which error comes first
        return VALUE if index < 1 else REF
    if place is None:
        return NA
    return table.at(place, index - 1) if by_columns else table.at(index - 1, place)


def _keys_and_results(keys: Table, results: Table | None) -> tuple[Table, Table]:
    """Given only a table, LOOKUP searches along its longer side, and answers from the far edge."""
    if results is None:
        height, width = keys.shape
        by_columns = height >= width
        return _line(keys, 0, by_columns), _line(keys, (width if by_columns else height) - 1, by_columns)
    if min(keys.shape) > 1 or min(results.shape) > 1:
        raise Untried("ranges of several rows and columns")
    return keys, results


def _lookup(context: Context, wanted: Wanted, table: Operand, answers: Table | None = None) -> Value:
    if not isinstance(table, Area | Array):
        table = Array.of([table])  # as a growing range gives on its first day
    keys, results = _keys_and_results(table, answers)
    context.note_search_of(results)
    if (place := find_in_sorted(context, wanted, keys)) is None:
        return NA
    if place >= max(results.shape):
        raise Untried("fewer results than keys")
    return _along(results, place)


def _find_as_asked(context: Context, wanted: Wanted, line: Table, match: int, search: int) -> int | None:
    bisects, last = search in _BISECTIONS, search == _FROM_LAST
    if wanted is None:
        if bisects or match != _EXACT:
            raise Untried("an empty cell to look for")
        return _find_blank(line, last)
    if match in (_EXACT, _WILDCARDS):
        find = partial(find_exactly, context, wanted, line, wildcards=match == _WILDCARDS)
    else:
        find = partial(find_nearest, context, wanted, line, larger=match == _NEXT_LARGER)
    if bisects:
        find_in_sorted(context, wanted, line, _BISECTIONS[search])  # only to refuse a line that is not sorted
        if find(last=True) != find(last=False):
            raise Untried("repeated values to bisect")
    return find(last=last)


def _find_blank(line: Table, last: bool) -> int | None:
    grid, length = grid_in_use(line), max(line.shape)
    places = grid.places(CellType.BLANK)
    if max(grid.shape) < length:
        places += [max(grid.shape), length - 1]
    return places[-1 if last else 0] if places else None


def _are_modes(match: int, search: int) -> bool:
    if match == _REGULAR_EXPRESSION:
        raise Untried("a regular expression")
    if match == _WILDCARDS:
        return search in (_FROM_FIRST, _FROM_LAST)
    return match in (_EXACT, _NEXT_SMALLER, _NEXT_LARGER) and search in (_FROM_FIRST, _FROM_LAST, *_BISECTIONS)


def _xmatch(context: Context, wanted: Wanted, line: Table, match: int = _EXACT, search: int = _FROM_FIRST) -> Value:
    if min(line.shape) > 1 or not _are_modes(match, search):
        return VALUE
    place = _find_as_asked(context, wanted, line, match, search)
    return NA if place is None else float(place + 1)


def _xlookup(
    context: Context,
    wanted: Wanted,
    keys: Table,
    results: Table,
    if_absent: Operand = None,
    match: int = _EXACT,
    search: int = _FROM_FIRST,
) -> Operand:
    context.note_search_of(results)
    if context.cuts:  # as in XLOOKUP(1, (A:A=2)*(B:B=3), C:C)
        keys, results = (context.cut(each) if isinstance(each, Area) else each for each in (keys, results))
    by_rows = keys.shape == (results.shape[0], 1)
    if not (by_rows or keys.shape == (1, results.shape[1])) or not _are_modes(match, search):
        return VALUE
    if (place := _find_as_asked(context, wanted, keys, match, search)) is None:
        return NA if if_absent is None else if_absent
    found = _line(results, place, is_column=not by_rows)
    return found.item(0) if isinstance(found, Array) and found.shape == (1, 1) else found


_MODES = (POSITION, replace(POSITION, if_omitted=float(_FROM_FIRST)))
_SEARCH = partial(Function, with_context=True, steps=20)
_IN_TABLE = partial(_SEARCH, required=(PLAIN, TABLE, POSITION), optional=(LOGICAL,), takes_arrays=False)
FUNCTIONS = {
    "MATCH": _SEARCH(_match, (PLAIN, TABLE), (NUMBER,)),
    "VLOOKUP": _IN_TABLE(partial(_table_lookup, by_columns=True)),
    "HLOOKUP": _IN_TABLE(partial(_table_lookup, by_columns=False)),
    "LOOKUP": _SEARCH(_lookup, (PLAIN, ARRAY), (COMPUTED_TABLE,)),
    "XLOOKUP": _SEARCH(_xlookup, (PLAIN, COMPUTED_TABLE, COMPUTED_TABLE), (CELLS, *_MODES)),
    "XMATCH": _SEARCH(_xmatch, (PLAIN, COMPUTED_TABLE), _MODES),
}
