"""Values and arrays, and how a spreadsheet converts and compares them. What depends on the language is refused."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.files.book import DateNumber, ErrorValue

Value: TypeAlias = float | str | bool | ErrorValue | None  # None is an empty cell

DIV0, NA, NAME, NUM, REF, VALUE = map(ErrorValue, ("#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"))
CLOSE = 1e-14  # numbers further apart than this share of their size differ within their first 15 digits

_PLAIN_NUMBER = re.compile(r" *([+-]?(?:\d++\.?\d*+|\.\d++)(?:[Ee][+-]?\d{1,2})?)(%?) *", re.ASCII)
_ISO_DATE = re.compile(r"(19[1-9]\d|[2-9]\d{3})([-/])(\d\d?)\2(\d\d?)", re.ASCII)
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NUMBER_SOMEWHERE = re.compile(rf"\W*+(\d|({_MONTHS})\D*\d|([RHS]|令和|平成|昭和)\d+[./年]|(true|false)$)", re.I)
_LIGATURES = str.maketrans({"æ": "ae", "œ": "oe", "þ": "th"})
_SORTED_EVERYWHERE = re.compile(r"[a-z0-9 ]*")

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Shape = tuple[int, int]


class CannotEvaluate(Exception):
    """A formula's value is unknown. Unlike an Excel error, IFERROR cannot hide this."""


class ExcelError(Exception):
    """Ends a function early with an Excel error value."""

    def __init__(self, value: ErrorValue) -> None:
        self.value = value


def shown(number: float) -> float:
    """At the 15 digits by which a spreadsheet rounds and compares."""
    return float(f"{number:.15g}")


def without_error(value: Value) -> float | str | bool | None:
    if isinstance(value, ErrorValue):
        raise ExcelError(value)
    return value


def to_number(value: Value, epoch: date) -> float:
    plain = without_error(value)
    if not isinstance(plain, str):
        return float(plain or 0)
    if (number := number_in(plain, epoch)) is None:
        raise ExcelError(VALUE)
    return number


def number_in(text: str, epoch: date) -> float | None:
    """The number or date that text stands for, or None if it stands for none in any language."""
    if plain := _PLAIN_NUMBER.fullmatch(text):
        return float(plain[1]) / 100 if plain[2] else float(plain[1])
    if (day := date_in(text, epoch)) is not None:
        return day
    if _NUMBER_SOMEWHERE.match(text):
        raise CannotEvaluate(
            f"it takes the text '{text[:30]}' as a number, which depends on the spreadsheet's language"
        )
    return None


def date_in(text: str, epoch: date) -> float | None:
    """Only a date that begins with its year is read alike everywhere."""
    if not (parts := _ISO_DATE.fullmatch(text)):
        return None
    try:
        return float(DateNumber.of(date(int(parts[1]), int(parts[3]), int(parts[4])), epoch))
    except ValueError:
        return None


def to_text(value: Value) -> str:
    plain = without_error(value)
    if isinstance(plain, bool):
        return str(plain).upper()
    if not isinstance(plain, float):
        return plain or ""
    digits = np.format_float_positional(shown(plain) + 0.0, trim="-")
    if abs(plain) >= 1e15 or (abs(plain) < 1e-4 and len(digits) > 11):
        raise CannotEvaluate(f"it turns {plain:g} into text, which spreadsheets spell in different ways")
    return digits


def to_logical(value: Value) -> bool:
    plain = without_error(value)
    if not isinstance(plain, str):
        return bool(plain)
    if plain.upper() in ("TRUE", "FALSE"):
        return plain.upper() == "TRUE"
    if _NUMBER_SOMEWHERE.match(plain):
        raise CannotEvaluate(f"it takes the text '{plain[:30]}' as TRUE or FALSE, on which spreadsheets differ")
    raise ExcelError(VALUE)


def order(one: Value, other: Value, *, only_equality: bool = False) -> int:
    """-1, 0 or 1. Numbers come before text, and text before FALSE and TRUE. An empty cell is 0, "" or FALSE."""
    left, right = without_error(one), without_error(other)
    if left is None:
        left = 0.0 if right is None else type(right)()
    if right is None:
        right = type(left)()
    if type(left) is not type(right):
        kinds = [float, str, bool]
        return _sign(kinds.index(type(left)) - kinds.index(type(right)))
    if isinstance(left, str) and isinstance(right, str):
        return int(not is_same_text(left, right)) if only_equality else _text_order(left.lower(), right.lower())
    return _sign(shown(float(left)) - shown(float(right)))


def is_same_text(one: str, other: str) -> bool:
    """In any case. Excel also takes ß for ss, and LibreOffice does not."""
    if one.lower() == other.lower():
        return True
    if not (one.isascii() and other.isascii()) and _spelled_out(one) == _spelled_out(other):
        raise CannotEvaluate(f"it compares '{one[:30]}' with '{other[:30]}', on which spreadsheets differ")
    return False


def _spelled_out(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().translate(_LIGATURES)


def _text_order(left: str, right: str) -> int:
    if left == right or not (left and right):
        return _sign(len(left) - len(right))
    place = next((place for place, pair in enumerate(zip(left, right, strict=False)) if pair[0] != pair[1]), None)
    if place is None:
        return _sign(len(left) - len(right))
    if not _SORTED_EVERYWHERE.fullmatch(left[place] + right[place]):
        raise CannotEvaluate(f"it sorts '{left[:30]}' and '{right[:30]}', whose order depends on the language")
    return -1 if left < right else 1


def _sign(number: float) -> int:
    return (number > 0) - (number < 0)


def without_residue(total: float, last_term: float) -> float:
    """A spreadsheet gives 0 where a formula's last addition leaves only rounding error, as in 0.3-0.1-0.2."""
    return 0.0 if abs(total) < abs(last_term) * 2**-50 else total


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
