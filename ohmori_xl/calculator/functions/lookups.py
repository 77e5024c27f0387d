"""MATCH and the LOOKUP family. Each reads the line that it searches, and then only the cell that it has found.

Places count from 0, and None means that a value is not there.
"""

import fnmatch
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cmp_to_key, lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.calculator.calls import (
    ARRAY,
    CELLS,
    COMPUTED_TABLE,
    LOGICAL,
    NUMBER,
    PLAIN,
    POSITION,
    TABLE,
    Function,
    Untried,
)
from ohmori_xl.calculator.cells import Area, Context, Operand, Table, grid_in_use
from ohmori_xl.calculator.values import (
    KINDS,
    NA,
    REF,
    VALUE,
    Array,
    CellType,
    Floats,
    Mask,
    Value,
    is_same_text,
    nearly_tie,
    order,
    without_error,
)

_LONGEST_PATTERN = 255  # as in Excel

Key = float | str | bool
Wanted = Key | None
ASCENDING, DESCENDING = 1, -1
_KINDS_IN_ORDER = [CellType.NUMBER, CellType.TEXT, CellType.LOGICAL]

_EXACT, _NEXT_SMALLER, _NEXT_LARGER, _WILDCARDS, _REGULAR_EXPRESSION = 0, -1, 1, 2, 3  # how XLOOKUP matches
_FROM_FIRST, _FROM_LAST = 1, -1  # and how it searches
_BISECTIONS = {2: ASCENDING, -2: DESCENDING}


def texts_of(context: Context, grid: Array) -> dict[int, str]:
    """Its text cells, by place."""
    places = grid.places(CellType.TEXT)
    context.spend(2 * len(places))
    texts = {place: str(grid.item(place)) for place in places}
    context.spend(sum(map(len, texts.values())) // 20)
    return texts


def texts_where(context: Context, grid: Array, test: Callable[[str], object]) -> Mask:
    mask = np.zeros(grid.shape, bool)
    mask.flat[[place for place, text in texts_of(context, grid).items() if test(text)]] = True
    return mask


def equal_cells(context: Context, grid: Array, wanted: float | str | bool, *, wildcards: bool) -> Mask:
    """Those of the same kind and value. Text matches in any case."""
    if isinstance(wanted, str):
        if len(wanted) > _LONGEST_PATTERN:
            raise Untried(f"text of over {_LONGEST_PATTERN} characters")
        lower = wanted.lower()
        if not (wildcards and re.search("[*?~]", wanted)):
            return texts_where(context, grid, lambda text: is_same_text(text, wanted))
        may_match_numbers = not re.search(r"[^-*?\d.,]", wanted) and (grid.kinds == CellType.NUMBER).any()
        if may_match_numbers or grid.places(CellType.ERROR):
            raise Untried("wildcards and a range with numbers or errors")  # which only LibreOffice matches
        context.spend(10 * len(wanted))
        return texts_where(context, grid, lambda text: _pattern(lower).match(text.lower()))
    mask: Mask = (grid.numbers == wanted) & (
        grid.kinds == (CellType.LOGICAL if isinstance(wanted, bool) else CellType.NUMBER)
    )
    return mask


@lru_cache(maxsize=200)
def _pattern(text: str) -> re.Pattern[str]:
    """`*` and `?` are wildcards, unless a `~` comes first."""
    if re.search(r"~(?![*?])", text.replace("~~", "")):
        raise Untried("a ~ that escapes nothing")
    escaped = re.sub(r"~(.)|(\[)", lambda match: f"[{match[1] or match[2]}]", text)
    return re.compile(fnmatch.translate(escaped))


def require_no_near_miss(grid: Array, number: float) -> None:
    """In a search, LibreOffice takes 0.1+0.2 for 0.3, and Excel does not."""
    if nearly_tie(grid.numbers, number):
        raise Untried(f"numbers that differ from {number:g} only in their last digits")


def find_exactly(context: Context, wanted: Wanted, line: Table, *, wildcards: bool, last: bool = False) -> int | None:
    grid = grid_in_use(line)
    if wanted is None:
        _require_nothing_like_blank([find_exactly(context, each, grid, wildcards=False) for each in (0.0, "")])
        return None
    places = np.flatnonzero(equal_cells(context, grid, wanted, wildcards=wildcards))
    if len(places):
        return int(places[-1 if last else 0])
    if isinstance(wanted, float):
        require_no_near_miss(grid, wanted)
    return None


def find_in_sorted(context: Context, wanted: Wanted, line: Table, direction: int = ASCENDING) -> int | None:
    """The last cell of its kind that is not past it.

    Spreadsheets bisect, each in its own way, so the cells must be in order at least around the wanted value.
    """
    grid = grid_in_use(line)
    if wanted is None:
        _require_nothing_like_blank([find_in_sorted(context, 0.0, grid, direction)])
        return None
    places, signs = _compared(context, wanted, grid)
    signs *= direction
    if (signs[1:] < signs[:-1]).any():
        raise Untried("a range that is not sorted")
    if direction == DESCENDING and np.count_nonzero(signs == 0) > 1:
        raise Untried("a descending range that holds the value twice")
    count = np.count_nonzero(signs <= 0)
    return int(places[count - 1]) if count else None


def find_nearest(context: Context, wanted: Key, line: Table, *, larger: bool, last: bool) -> int | None:
    """The value itself, or else the next smaller or larger. The cells may be in any order."""
    grid, side = grid_in_use(line), 1 if larger else -1
    places, signs = _compared(context, wanted, grid)
    candidates = places[signs * side >= 0]
    kinds = _KINDS_IN_ORDER[::side]
    for kind in kinds[kinds.index(KINDS[type(wanted)]) + 1 :]:
        if not len(candidates):
            candidates = np.flatnonzero(grid.kinds == kind)
    if not len(candidates):
        if larger and (grid.shape != line.shape or not np.isin(grid.kinds, kinds).all()):
            raise Untried("a range with gaps or errors, and no larger value")  # Excel may count those as larger
        return None
    if isinstance(grid.item(candidates.item(0)), str):
        context.spend(10 * len(candidates))
        nearest = (min if larger else max)(map(grid.item, candidates.tolist()), key=cmp_to_key(order))
    else:
        numbers = grid.numbers.ravel()[candidates] * side
        nearest = grid.item(candidates.item(numbers.argmin()))
    return find_exactly(context, without_error(nearest), grid, wildcards=False, last=last)


def _compared(context: Context, wanted: Key, grid: Array) -> tuple[NDArray[np.intp], Floats]:
    """The places of the cells of its kind, and for each -1, 0 or 1 as it is below, at or above the wanted value."""
    places = np.flatnonzero(grid.kinds == KINDS[type(wanted)])
    if isinstance(wanted, str):
        return places, np.array([order(text, wanted) for text in texts_of(context, grid).values()], float)
    require_no_near_miss(grid, wanted)
    return places, np.sign(grid.numbers.ravel()[places] - wanted)


def _require_nothing_like_blank(found: list[int | None]) -> None:
    if any(place is not None for place in found):
        raise Untried("an empty cell to look for")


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
        kinds = grid_in_use(line).kinds.ravel()
        ranks = [_KINDS_IN_ORDER.index(kind) for kind in kinds.tolist() if kind in _KINDS_IN_ORDER]
        if ranks != sorted(ranks, reverse=_BISECTIONS[search] == DESCENDING):
            raise Untried("numbers and text out of order to bisect")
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
