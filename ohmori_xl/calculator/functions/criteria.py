"""SUMIF, COUNTIFS and their family. Of the range to be summed, only the matching cells are read."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ohmori_xl.calculator.calls import ANYTHING, REFERENCE, Function, Untried
from ohmori_xl.calculator.cells import Area, Context, Inherited, Needs, Pending
from ohmori_xl.calculator.functions.aggregates import average, total
from ohmori_xl.calculator.functions.lookups import equal_cells, require_no_near_miss, texts_of, texts_where
from ohmori_xl.calculator.functions.operators import kernel
from ohmori_xl.calculator.values import (
    VALUE,
    Array,
    CellType,
    ExcelError,
    Floats,
    Mask,
    Shape,
    Value,
    number_in,
    order,
    without_error,
)
from ohmori_xl.files.book import ErrorValue

_CRITERION = re.compile(r"(<>|<=|>=|<|>|=|)(.*)", re.DOTALL)
_FEW = 8  # matching cells, which are quicker to read one by one


def _parsed(context: Context, criterion: Value) -> tuple[str, float | str | bool]:
    """Its comparison, which is "" if it has none, and what to compare with."""
    if isinstance(criterion, ErrorValue):
        raise Untried("an error as a criterion")
    if not isinstance(criterion, str):
        return "=", 0.0 if criterion is None else criterion
    symbol, text = _CRITERION.findall(criterion)[0]
    if text.startswith("#") or (not text and symbol not in ("", "=", "<>")):
        raise Untried(f"the criterion {criterion[:30]}")
    if text.upper() in ("TRUE", "FALSE"):
        return symbol, text.upper() == "TRUE"
    number = None if re.search("[*?]", text) else number_in(text, context.epoch)
    return symbol, text if number is None else number


def _meeting(context: Context, grid: Array, criterion: Value) -> Mask:
    symbol, wanted = _parsed(context, criterion)
    if isinstance(wanted, float):
        require_no_near_miss(grid, wanted)
    if symbol in ("", "=", "<>"):
        equal = _equal(context, grid, symbol, wanted)
        return ~equal if symbol == "<>" else equal
    compare = kernel("operators", symbol)
    if isinstance(wanted, str):
        return texts_where(context, grid, lambda text: compare(order(text, wanted), 0))
    if isinstance(wanted, bool):
        raise Untried(f"the criterion {criterion}")
    mask: Mask = compare(grid.numbers, wanted) & (grid.kinds == CellType.NUMBER)
    return mask


def _equal(context: Context, grid: Array, symbol: str, wanted: float | str | bool) -> Mask:
    if wanted == "":
        blank: Mask = grid.kinds == CellType.BLANK
        return blank if symbol else blank | equal_cells(context, grid, "", wildcards=False)
    if isinstance(wanted, float):
        for text in texts_of(context, grid).values():
            if number_in(text, context.epoch) == wanted:
                raise Untried(f"a range that holds {text} as text")  # which only some spreadsheets match
    return equal_cells(context, grid, wanted, wildcards=True)


def _shape_in_use(areas: Sequence[Area]) -> Shape:
    if len({area.shape for area in areas}) > 1:
        raise ExcelError(VALUE)
    heights, widths = zip(*(area.in_use().shape for area in areas), strict=True)
    return max(heights), max(widths)


def _meeting_all(context: Context, tests: Sequence[Any], shape: Shape) -> Mask:
    """The tests are ranges and criteria by turns."""
    pairs = zip(tests[::2], tests[1::2], strict=True)
    mask, *others = (_meeting(context, area.resized(shape).grid(), criterion) for area, criterion in pairs)
    for other in others:
        mask &= other
    return mask


def _count_ifs(context: Context, *tests: Any) -> float:
    height, width = shape = _shape_in_use(tests[::2])
    count = np.count_nonzero(_meeting_all(context, tests, shape))
    unused = tests[0].shape[0] * tests[0].shape[1] - height * width
    if unused and all(_meeting(context, Array.of([None]), criterion).item() for criterion in tests[1::2]):
        count += unused
    return float(count)


def _matching_numbers(context: Context, source: Area, tests: Sequence[Any]) -> Floats:
    shape = _shape_in_use([source, *tests[::2]])
    mask = _meeting_all(context, tests, shape)
    places = np.flatnonzero(mask)
    if len(places) > _FEW and (grid := _if_calculated(source, places, shape)):
        return grid.numbers_where(mask[: grid.shape[0]])
    context.spend(2 * len(places))
    cells = [(source.top + place // shape[1], source.left + place % shape[1]) for place in places.tolist()]
    if pending := [(source.cells, *cell) for cell in cells if isinstance(source.cells.content(*cell), Pending)]:
        raise Needs(pending)
    values = [without_error(source.cells.get(*cell)) for cell in cells]
    return np.array([value for value in values if isinstance(value, float)], float)


def _if_calculated(source: Area, places: Any, shape: Shape) -> Array | None:
    """The range down to its last matching cell, if that can be read at once and holds no errors."""
    try:
        grid = source.resized((int(places[-1]) // shape[1] + 1, shape[1])).grid()
    except (Needs, Inherited):
        return None
    return grid if grid.highest_kind < CellType.ERROR else None


def _with_several_tests(reduce: Callable[[Floats], Value]) -> Function:
    def run(context: Context, source: Area, *tests: Any) -> Value:
        with np.errstate(all="ignore"):
            return reduce(_matching_numbers(context, source, tests))

    return Function(run, (REFERENCE, REFERENCE, ANYTHING), repeated=(REFERENCE, ANYTHING), with_context=True, steps=20)


def _with_one_test(reduce: Callable[[Floats], Value]) -> Function:
    several = _with_several_tests(reduce)

    def run(context: Context, tested: Area, criterion: Value, source: Area | None = None) -> Any:
        """Only the corner of the range to be summed counts."""
        return several.run(context, (source or tested).resized(tested.shape), tested, criterion)

    return Function(run, (REFERENCE, ANYTHING), (REFERENCE,), with_context=True, steps=several.steps)


FUNCTIONS = {
    "SUMIF": _with_one_test(total),
    "AVERAGEIF": _with_one_test(average),
    "SUMIFS": _with_several_tests(total),
    "AVERAGEIFS": _with_several_tests(average),
    "MAXIFS": _with_several_tests(lambda numbers: float(numbers.max()) if len(numbers) else 0.0),
    "MINIFS": _with_several_tests(lambda numbers: float(numbers.min()) if len(numbers) else 0.0),
    "COUNTIF": Function(_count_ifs, (REFERENCE, ANYTHING), with_context=True, steps=20),
    "COUNTIFS": Function(
        _count_ifs, (REFERENCE, ANYTHING), repeated=(REFERENCE, ANYTHING), with_context=True, steps=20
    ),
    "COUNTBLANK": Function(lambda context, area: _count_ifs(context, area, ""), (REFERENCE,), with_context=True),
}
