"""Cells as numbers, typed as text too: `80%`, `1,000`, `1,5`, `−5`, `５`. The column settles whether 1,500 is 1.5."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal, InvalidOperation
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from ohmori_xl.base.hints import Message, ReadOption, one_of
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import CellValue, DateNumber, ErrorValue, Missing

_PLAIN = when_needed(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_THREE_DIGITS_AFTER = when_needed(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_TRANSLATION = {**dict.fromkeys(map(ord, "−‐‑‒–—"), "-"), **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))}

_MARKS = {"point": ".", "comma": ","}
_MOST_PEERS = 20_000
_ONLY_DIGITS = when_needed(r"[0-9.eE+\n-]*")
_MAY_BE_THOUSANDS = when_needed(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}$", re.MULTILINE)
_SURELY_DECIMAL = when_needed(r"\.(\d{1,2}|\d{4,})$|^0\.\d", re.MULTILINE)


class BadValue(Exception):
    """A cell cannot be used. The message goes on from "syr is..." and ends with the remedy."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message


def tidy(text: str) -> str:
    """With full-width characters, odd dashes and invisible marks made ordinary."""
    if text.isascii():
        return text.strip()
    # NFKC would turn 10⁶ into 106.
    kept = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁻])", "^", text)
    return unicodedata.normalize("NFKC", kept).translate(_TRANSLATION).strip()


def _bare(text: str) -> tuple[str, bool]:
    """Without a percent sign, accountants' brackets, or spaces between thousands; and whether it was a percentage."""
    bare = tidy(text).removeprefix("'")
    is_percentage = bare.endswith("%")
    bare = re.sub(r"^\((.*)\)$", r"-\1", bare.removesuffix("%").strip())
    if re.fullmatch(r"[+-]? ?\d{1,3}([ '’]\d{3})*([.,]\d+)?", bare):
        bare = re.sub("[ '’]", "", bare)
    return bare, is_percentage


def _with_decimal(bare: str, mark: str) -> str | None:
    """In Python's spelling, if the text is a number when `mark` is the decimal mark."""
    thousands = re.escape("," if mark == "." else ".")
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({thousands}\d{{2,3}})*{thousands}\d{{3}}({re.escape(mark)}\d*)?", bare):
        bare = re.sub(thousands, "", bare)
    elif re.search(thousands, bare):
        return None
    spelled = bare.replace(mark, ".")
    return spelled if _PLAIN.fullmatch(spelled) else None


def looks_numeric(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, float)
    bare, _ = _bare(value)
    return bool(_with_decimal(bare, ".") or _with_decimal(bare, ","))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that the file's unambiguous numbers use, if they agree."""
    marks: set[str] = set()
    for text in texts:
        bare, _ = _bare(text)
        readable = [mark for mark in ".," if _with_decimal(bare, mark)]
        marks.update(readable if len(readable) == 1 else ())
        if len(marks) > 1:
            return None
    return marks.pop() if marks else None


def parse_number(text: str, mark: str | None, *, is_count: bool, european: bool = False) -> float:
    """Read a number. `1,500` and `1.500` have two readings, and `mark` settles them.

    With no mark known, a count's comma separates thousands and any other number's point is decimal, unless the file
    looks `european`. The other two cases are asked about.
    """
    bare, is_percentage = _bare(text)
    if unclear := _THREE_DIGITS_AFTER.fullmatch(bare):
        is_usual = unclear[1] == ("," if is_count else ".")
        if mark is None and (european or not is_usual):
            readings = f"{bare.replace(unclear[1], '')} or {float(bare.replace(',', '.')):g}"
            likely = [name for name, each in _MARKS.items() if (each == unclear[1]) != is_count]  # counts are whole
            marks = one_of(
                ReadOption("decimal", name, f"A decimal {name}", is_likely=name in likely) for name in _MARKS
            )
            raise BadValue(Message(f"'{text}', which could mean {readings}. Retype it, or give ", marks, "."))
        spelled = _with_decimal(bare, mark or ".")
    else:
        spelled = _with_decimal(bare, ".") or _with_decimal(bare, ",")
    try:
        value = float(Decimal(spelled or "?").scaleb(-2)) if is_percentage else float(spelled or "?")
    except (ValueError, InvalidOperation):
        value = math.nan
    if not math.isfinite(value):
        raise BadValue(f"'{text.strip()[:60]}', which is not a number. Type a number, or empty the cell.")
    return value


def plain_number(text: str) -> float | None:
    """The quick path, for text that has only one reading."""
    return float(text) if _PLAIN.fullmatch(text) and text[-4:-3] != "." and len(text) < 40 else None


class Numbers(NamedTuple):
    values: Floats  # NaN for an empty or a faulty cell
    faults: dict[int, str]  # by index; each goes on from "syr is..."


class NumberReader:
    def __init__(self, decimal: str | None, peers: Iterator[CellValue | None], *, is_european: bool) -> None:
        self._given_mark = _MARKS.get(decimal or "")
        self._peers = peers
        self._is_european = is_european

    @cached_property
    def _mark_of_peers(self) -> str | None:
        return _mark_in(self._peers)

    def mark_for(self, column: Iterable[CellValue | None]) -> str | None:
        return self._given_mark or _mark_in(column) or self._mark_of_peers

    def one(self, value: CellValue, *, is_count: bool, mark: str | None = None) -> float:
        """`mark` is that of the value's own column, if known."""
        if isinstance(value, str):
            if (plain := plain_number(value)) is not None and math.isfinite(plain):
                return plain
            return parse_number(value, mark or self.mark_for(()), is_count=is_count, european=self._is_european)
        if isinstance(value, bool):
            raise BadValue(f"{str(value).upper()}, which is not a number. Type {int(value)} if that is what you mean.")
        if isinstance(value, ErrorValue | Missing):
            raise BadValue(f"the error {value}. Mend the formula, or type a number.")
        if isinstance(value, DateNumber) and value > MAX_DAYS:
            raise BadValue("a date. Set the cell's format to General, and type the number again.")
        return float(value)

    def column(self, cells: Sequence[CellValue | None], convert: Callable[[CellValue], float]) -> Numbers:
        """Plain numbers are read at once. In any other column, `convert` reads each different cell."""
        plain = _plain_numbers(cells, allows_point=self._given_mark != ",")
        if plain is not None:
            return Numbers(plain, {})
        known: dict[tuple[type, CellValue | None], float | BadValue] = {(type(None), None): math.nan}
        values, faults = np.full(len(cells), np.nan), {}
        for index, cell in enumerate(cells):
            key = type(cell), cell  # since TRUE equals 1
            if key not in known and cell is not None:
                try:
                    known[key] = convert(cell)
                except BadValue as bad:
                    known[key] = bad
            outcome = known[key]
            if isinstance(outcome, BadValue):
                faults[index] = outcome.message
            else:
                values[index] = outcome
        return Numbers(values, faults)


def _mark_in(cells: Iterable[CellValue | None]) -> str | None:
    texts = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    return decimal_mark(set(islice(texts, _MOST_PEERS)))


def _plain_numbers(cells: Sequence[CellValue | None], *, allows_point: bool) -> Floats | None:
    """The quick path, for a column in which every cell has only one reading."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {float}:
        return np.array(cells, float)
    if kinds != {str}:
        return None
    distinct = {cell for cell in set(cells) if isinstance(cell, str)}
    text = "\n".join(distinct)
    if not _ONLY_DIGITS.fullmatch(text):
        return None
    if _MAY_BE_THOUSANDS.search(text) and not (allows_point and _SURELY_DECIMAL.search(text)):
        return None
    try:
        by_text: dict[CellValue | None, float] = dict(zip(distinct, map(float, distinct), strict=True))
    except ValueError:
        return None
    by_text[None] = math.nan
    values = np.fromiter(map(by_text.__getitem__, cells), float, len(cells))
    return None if np.isinf(values).any() else values
