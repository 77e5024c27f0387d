"""Reads comma-, semicolon- and tab-separated text. Every cell stays text; numbers are read later, in context."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.limits import MAX_TEXT_BYTES
from ohmori_xl.base.patterns import when_needed
from ohmori_xl.files.book import Book, Sheet, SizeBudget

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Accented Latin text often decodes as Shift-JIS too, but into lone kanji that are joined to letters.
_JAPANESE = when_needed(r"[\u3000-\u30ff\uff01-\uff5e\u2212]|(?<![A-Za-z])[\u4e00-\u9fff]+(?![a-z])")


class TextSheet(Sheet):
    """With the number of fields on each line, empty ones too. One too many shows a delimiter inside a value."""

    def __init__(self, delimiter: str, budget: SizeBudget) -> None:
        super().__init__("", budget=budget)
        self.delimiter = delimiter
        self.widths: dict[int, int] = {}

    def add_line(self, row: int, fields: list[str]) -> None:
        self.widths[row] = len(fields)
        if all(map(str.strip, fields)):
            self.add_row(row, dict(enumerate(fields, 1)))
        else:
            self.add_row(row, {column: field for column, field in enumerate(fields, 1) if field.strip()})


def read_text(data: bytes, encoding: str | None, budget: SizeBudget) -> Book:
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"it is over {MAX_TEXT_BYTES // 10**6} MB of text. Copy the inputs to a new file.")
    chosen = encoding or _encoding_of(data)
    text = _decode(data, chosen).lstrip("\ufeff").rstrip("\x1a")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text[:4096]):
        raise InputError("it is neither a spreadsheet nor text. Check that it is the file you meant.")
    delimiter = _delimiter(text[:200_000])
    sheet = TextSheet(delimiter, budget)
    row = 0
    try:
        for row, fields in enumerate(_records(text, delimiter, strict=True), 1):
            sheet.add_line(row, fields)
            if sheet.is_cut_short:
                break
    except csv.Error as error:
        raise InputError(f"line {row + 1} has a quotation mark that is misplaced or never closed ({error}).") from error
    guess = Message(
        "It is not UTF-8, and was read as Windows-1252. If its text comes out garbled, give ",
        ReadOption("encoding"),
        ".",
    )
    is_guessed = chosen == "cp1252" and not encoding
    return Book([sheet], delimiter=delimiter, warnings=[guess] if is_guessed else [])


def _records(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    tidied = re.sub(rf'" +(?=[{delimiter}\r\n]|\Z)', '"', text) if '" ' in text else text
    return csv.reader(io.StringIO(tidied, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _decode(data: bytes, chosen: str) -> str:
    try:
        return data.decode(chosen)
    except LookupError as error:
        raise InputError(f"there is no encoding called '{chosen}'. Try utf-8, cp1252 or cp932.") from error
    except UnicodeError as error:
        raise InputError(
            Message(f"it is not {chosen} text. Save it as CSV UTF-8, or give ", ReadOption("encoding"), ".")
        ) from error


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    if _decoded(data, "utf-8") is not None:
        return "utf-8"
    return "cp932" if _JAPANESE.search(_decoded(data, "cp932") or "") else "cp1252"


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _delimiter(sample: str) -> str:
    """The one that splits the most lines into the same number of fields. Decimal commas must not win a tie."""
    if declared := re.match(r'"?sep=([,;\t|])', sample):
        return declared[1]

    def agreeing_lines(delimiter: str) -> int:
        try:
            widths = Counter(len(fields) for fields in islice(_records(sample, delimiter), 200) if len(fields) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    scores = {delimiter: agreeing_lines(delimiter) for delimiter in "\t;,|"}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","
