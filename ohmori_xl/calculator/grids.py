"""A rectangle of values: the contents of a range, or an array that a formula makes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.calculator.values import CLOSE, ExcelError, Value
from ohmori_xl.files.book import ErrorValue

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Shape = tuple[int, int]


class CellType:
    """What a cell holds. Arithmetic can take all up to LOGICAL as numbers. Not an Enum, which is slow to look up."""

    BLANK: Final = 0
    NUMBER: Final = 1
    LOGICAL: Final = 2
    TEXT: Final = 3
    ERROR: Final = 4
    FAILED: Final = 5  # these two are never in a Grid
    PENDING: Final = 6


KINDS: dict[type, int] = {
    type(None): CellType.BLANK,
    float: CellType.NUMBER,
    bool: CellType.LOGICAL,
    str: CellType.TEXT,
    ErrorValue: CellType.ERROR,
}


@dataclass(slots=True)
class Array:
    """Kept as arrays, so that a long range of numbers costs little, even with a heading or gaps in it."""

    numbers: Floats  # 1 for TRUE, and 0 for whatever else is not a number
    kinds: NDArray[np.uint8]
    highest_kind: int  # no cell's kind is above it
    others: NDArray[Any] | None = None  # the text and the errors, if there are any

    @classmethod
    def of_numbers(cls, numbers: Floats | Mask) -> "Array":
        kind = CellType.LOGICAL if numbers.dtype == bool else CellType.NUMBER
        kinds = np.empty(numbers.shape, np.uint8)
        kinds.fill(kind)
        return cls(numbers.astype(float, copy=False), kinds, kind)

    @classmethod
    def of(cls, values: Sequence[Value], shape: Shape = (1, 1)) -> "Array":
        """From its values, row after row."""
        kinds = np.array([KINDS[type(value)] for value in values], np.uint8)
        numbers = np.array([value if isinstance(value, float | bool) else 0 for value in values], float)
        others = np.array(values, object)
        return cls(numbers.reshape(shape), kinds.reshape(shape), int(kinds.max()), others.reshape(shape))

    @classmethod
    def where(cls, test: Mask, then: "Array", otherwise: "Array") -> "Array":
        kinds = np.where(test, then.kinds, otherwise.kinds)
        numbers, highest = np.where(test, then.numbers, otherwise.numbers), int(kinds.max())
        if highest <= CellType.LOGICAL:
            return cls(numbers, kinds, highest)
        others = np.where(test, np.asarray(then.others, object), np.asarray(otherwise.others, object))
        return cls(numbers, kinds, highest, np.broadcast_to(others, kinds.shape))

    @property
    def shape(self) -> Shape:
        return self.numbers.shape[0], self.numbers.shape[1]

    @property
    def is_numeric(self) -> bool:
        return self.highest_kind <= CellType.LOGICAL

    def at(self, down: int, across: int) -> Value:
        return self.item(down * self.shape[1] + across)

    def spread(self, down: int, across: int) -> Value:
        """As `at`, but a single row or column is repeated as far as needed."""
        return self.at(down % self.shape[0], across % self.shape[1])

    def item(self, index: int) -> Value:
        """Counting from 0, row after row."""
        kind = self.kinds.item(index)
        if kind == CellType.NUMBER:
            return self.numbers.item(index)
        if kind == CellType.LOGICAL:
            return bool(self.numbers.item(index))
        return None if kind == CellType.BLANK or self.others is None else self.others.item(index)

    def part(self, rows: range, columns: range) -> "Array":
        where = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
        others = None if self.others is None else self.others[where]
        return Array(self.numbers[where], self.kinds[where], self.highest_kind, others)

    def picked(self, places: NDArray[np.intp]) -> "Array":
        others = None if self.others is None else self.others.take(places)
        return Array(self.numbers.take(places), self.kinds.take(places), self.highest_kind, others)

    def places(self, kind: int) -> list[int]:
        """Where that kind is, as `item` counts."""
        return np.flatnonzero(self.kinds == kind).tolist() if kind <= self.highest_kind else []

    def numbers_where(self, mask: Mask | bool = True) -> Floats:
        """Its cells that are numbers, row after row."""
        numbers: Floats = self.numbers[(self.kinds == CellType.NUMBER) & mask]
        return numbers

    def raise_first_error(self) -> None:
        if self.highest_kind == CellType.ERROR and isinstance(error := self.item(int(self.kinds.argmax())), ErrorValue):
            raise ExcelError(error)


def nearly_tie(one: Any, other: Any) -> bool:
    """Of numbers or arrays: whether any two differ, but so little that a spreadsheet may take them for equal."""
    gap = np.abs(one - other)
    return bool(np.count_nonzero(gap[gap < CLOSE * abs(other)]))
