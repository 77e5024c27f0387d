"""Which cells of a range match a value: what lookups and criteria have in common."""

import fnmatch
import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ohmori_xl.calculator.context import Context
from ohmori_xl.calculator.grids import Array, CellType, Mask, nearly_tie
from ohmori_xl.calculator.parameters import Untried

_LONGEST_PATTERN = 255  # as in Excel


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
            return texts_where(context, grid, lambda text: text.lower() == lower)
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
