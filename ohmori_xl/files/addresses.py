"""Cell addresses, and the references inside a formula's text. Rows and columns count from 1."""

import re
from functools import cache

from ohmori_xl.base.patterns import when_needed

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384

_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?\d{1,7}"
TOKEN = when_needed(
    rf"""
      (?P<text>"(?:[^"]|"")*")
    | (?<![\w.])
      (?: (?P<sheet>'(?:[^']|'')+'|(?:\[[^\]]+\])?[\w.]*[\w\]])! )?
      (?: (?P<area>{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(\[!])
        | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?)
        | (?P<error>\#(?:N/A|[A-Z/0]+[!?]))
        | (?P<name>(?:[^\W\d]|\\)[\w.\\]*+(?:\[(?:'.|[^\[\]']|\[(?:'.|[^\]'])*+\])*+\])?)(?!\()
      )
    """,
    re.VERBOSE,
)
_CORNER = when_needed(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)(\d+))?")


@cache
def column_letters(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


@cache
def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def fixed_address(row: int, column: int) -> str:
    return f"${column_letters(column)}${row}"


def fixed_range(top: int, bottom: int, column: int) -> str:
    return f"{fixed_address(top, column)}:{fixed_address(bottom, column)}"


def position(cell: str) -> tuple[int, int]:
    letters = cell.rstrip("0123456789")
    return int(cell[len(letters) :]), column_number(letters)


def bounds(area: str) -> tuple[int, int, int, int]:
    """Top, left, bottom and right of `B2`, `$B$2:C9`, `B:C` or `2:9`."""
    first, _, last = area.replace("$", "").partition(":")
    if not last:
        row, column = position(first)
        return row, column, row, column
    if first.isdigit():
        first, last = f"A{first}", f"XFD{last}"
    elif first.isalpha():
        first, last = f"{first}1", f"{last}{LAST_ROW}"
    (top, left), (bottom, right) = position(first), position(last)
    return min(top, bottom), min(left, right), max(top, bottom), max(left, right)


def is_address(token: re.Match[str]) -> bool:
    """`ZZZ1` lies outside the sheet, and so is a name."""
    if not token["area"]:
        return False
    top, _, bottom, right = bounds(token["area"])
    return top >= 1 and bottom <= LAST_ROW and right <= LAST_COLUMN


def sheet_prefix(name: str) -> str:
    """`Model!` or `'My notes'!`. A name that could pass for a cell needs the quotes too."""
    plain = re.fullmatch(r"[A-Za-z_]{3,}", name) and name.upper() not in ("TRUE", "FALSE")
    return f"{name}!" if plain else "'{}'!".format(name.replace("'", "''"))


def unquoted(sheet: str) -> str:
    return sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet


class MovableFormula:
    """A formula written for one cell, which gives its text as if it were copied to another."""

    def __init__(self, formula: str, row: int, column: int) -> None:
        self._origin = row, column
        self._pieces: list[str | tuple[bool, int]] = []  # fixed text, or a row (True) or column that moves
        done = 0
        for token in TOKEN.finditer(formula):
            if token["area"]:
                self._pieces.append(formula[done : token.start("area")])
                for index, corner in enumerate(token["area"].split(":")):
                    self._pieces += [":" * index, *self._corner(corner)]
                done = token.end()
        self._pieces.append(formula[done:])

    @staticmethod
    def _corner(corner: str) -> list[str | tuple[bool, int]]:
        column_lock, letters, row_lock, digits = next(_CORNER.finditer(corner)).groups("")
        return [
            (False, column_number(letters)) if letters and not column_lock else column_lock + letters,
            (True, int(digits)) if digits and not row_lock else row_lock + digits,
        ]

    def at(self, row: int, column: int) -> str:
        down, across = row - self._origin[0], column - self._origin[1]
        return "".join(
            piece
            if isinstance(piece, str)
            else str((piece[1] + down - 1) % LAST_ROW + 1)  # Excel wraps round the sheet's edges
            if piece[0]
            else column_letters((piece[1] + across - 1) % LAST_COLUMN + 1)
            for piece in self._pieces
        )
