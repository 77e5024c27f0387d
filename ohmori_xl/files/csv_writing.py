"""Writes CSV at full precision, with text that no spreadsheet will take for a formula."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
import orjson
from numpy.typing import NDArray

Values: TypeAlias = Sequence[Any] | NDArray[Any]

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_A_TIME = 5_000
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


def csv_of_columns(columns: Mapping[str, Values]) -> Iterator[bytes]:
    """Columns of the same length, by header."""
    texts = [columns, *(values for values in columns.values() if isinstance(values, list | tuple))]
    if not all(value.isascii() for values in texts for value in set(values) if isinstance(value, str)):
        yield _BYTE_ORDER_MARK  # Excel reads UTF-8 only after one. Other tools trip over it, so ASCII goes without
    yield b",".join(map(_field, columns)) + b"\r\n"
    for start in range(0, max(map(len, columns.values())), _ROWS_AT_A_TIME):
        yield _lines([values[start : start + _ROWS_AT_A_TIME] for values in columns.values()])


def _lines(columns: list[Values]) -> bytes:
    pieces: list[list[bytes]] = []
    for are_numbers, neighbours in groupby(columns, _are_numbers):
        if are_numbers:
            pieces.append(_numbers(np.column_stack(list(neighbours))))
        else:
            pieces += map(_fields, neighbours)
    return b"\r\n".join(map(b",".join, zip(*pieces, strict=True))) + b"\r\n"


def _are_numbers(values: Values) -> bool:
    if isinstance(values, np.ndarray):
        return bool(values.dtype == float)
    return isinstance(values, range) or all(type(value) is float for value in values)


def _numbers(rows: NDArray[Any]) -> list[bytes]:
    """Most of a large file, so done in bulk: 14 for 14.0, and nothing for NaN."""
    as_json = orjson.dumps(rows.ravel(), option=orjson.OPT_SERIALIZE_NUMPY)  # [14.0,null,0.5]
    text = np.frombuffer(as_json, dtype=np.uint8).copy()
    text[-1] = ord(",")
    ends = np.flatnonzero(text == ord(","))  # of each number
    of_whole_numbers = ends[(text[ends - 2] == ord(".")) & (text[ends - 1] == ord("0"))]
    text[of_whole_numbers - 2] = text[of_whole_numbers - 1] = ord(" ")
    text[ends.reshape(rows.shape)[:, -1]] = ord("\n")
    return text.tobytes().translate(None, delete=b"[ null").split(b"\n")[:-1]


def _fields(values: Values) -> list[bytes]:
    """Texts are often repeated, so each is encoded once."""
    texts = {text: _field(text) for text in set(values) if isinstance(text, str)}
    return [texts[value] if value in texts else _field(value) for value in values]


def _field(value: object) -> bytes:
    if isinstance(value, float):
        return b"" if value != value else repr(float(value)).removesuffix(".0").encode()
    if not isinstance(value, str):
        return b"" if value is None else str(value).encode()
    if value.lstrip(" ").startswith(_FORMULA_STARTS) and not re.fullmatch(r"[+-][\d.,]+", value):
        value = f"'{value}"
    if _NEEDS_QUOTES.search(value):
        value = '"{}"'.format(value.replace('"', '""'))
    return value.encode(errors="replace")
