"""Finds a value in one row or column. Places count from 0, and None means that it is not there."""

from functools import cmp_to_key

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.calculator.areas import Table, grid_in_use
from ohmori_xl.calculator.context import Context
from ohmori_xl.calculator.functions.matching import equal_cells, require_no_near_miss, texts_of
from ohmori_xl.calculator.grids import KINDS, Array, CellType, Floats
from ohmori_xl.calculator.parameters import Untried
from ohmori_xl.calculator.values import order, without_error

Key = float | str | bool
Wanted = Key | None
ASCENDING, DESCENDING = 1, -1
_KINDS_IN_ORDER = [CellType.NUMBER, CellType.TEXT, CellType.LOGICAL]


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
