"""A spreadsheet as cells, whatever file it came from."""

import re
from collections.abc import Callable, MutableMapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import Enum, auto
from itertools import repeat
from typing import TYPE_CHECKING, TypeAlias

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.limits import MAX_CELLS, MAX_ROWS, MAX_SHEETS
from ohmori_xl.files.addresses import MovableFormula, address

if TYPE_CHECKING:
    from ohmori_xl.files.package import Package

EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)

_BUILT_IN_DATES = {*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)}
_BUILT_IN_PERCENTAGES = {9, 10}
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')


class DateNumber(float):
    """A number that its cell shows as a date."""

    __slots__ = ()

    @classmethod
    def of(cls, moment: date, epoch: date = EPOCH_1900) -> "DateNumber":
        return cls(((moment.date() if isinstance(moment, datetime) else moment) - epoch).days)

    def to_date(self, epoch: date) -> date:
        return epoch + timedelta(days=int(self))


@dataclass(frozen=True)
class ErrorValue:
    code: str

    def __str__(self) -> str:
        return self.code


class Missing(Enum):
    UNCOMPUTED = "a formula with no stored value"


CellValue: TypeAlias = float | str | bool | ErrorValue | Missing
Formula: TypeAlias = str | MovableFormula
Position: TypeAlias = tuple[int, int]  # row and column
Bounds: TypeAlias = tuple[int, int, int, int]  # top, left, bottom and right


@dataclass
class SizeBudget:
    """What reading one file may take. All its sheets draw on it."""

    rows_a_sheet: int = MAX_ROWS  # reading stops there, so that an enormous sheet costs little time and memory
    cells_left: int = MAX_CELLS

    def spend(self, cells: int) -> None:
        self.cells_left -= cells
        if self.cells_left < 0:
            raise InputError(f"it has over {MAX_CELLS:,} cells. Copy what is needed to a new file.")


@dataclass(frozen=True)
class Calculation:
    """A workbook's settings that change what its formulas give, or when."""

    as_displayed: bool = False  # numbers are rounded to what their cells show
    manual: bool = False
    iterates: bool = False  # circular references are allowed


@dataclass(eq=False)
class Sheet:
    name: str
    hidden: bool = False
    rows: dict[int, dict[int, CellValue]] = field(default_factory=dict)  # only cells that hold something
    formulas: MutableMapping[Position, Formula] = field(default_factory=dict)
    array_formulas: set[Position] = field(default_factory=set)
    array_ranges: dict[Position, Bounds] = field(default_factory=dict)  # by the first cell, which holds the formula
    percentages: set[Position] = field(default_factory=set)  # cells that show 0.5 as 50%
    empty_texts: set[Position] = field(default_factory=set)  # left out of the rows, but not empty to a formula
    struck: set[Position] = field(default_factory=set)  # cells with a line through them
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[Bounds] = field(default_factory=list)
    budget: SizeBudget = field(default_factory=SizeBudget)

    @property
    def is_cut_short(self) -> bool:
        return len(self.rows) >= self.budget.rows_a_sheet

    def add_row(self, row: int, cells: dict[int, CellValue]) -> None:
        self.budget.spend(len(cells))
        if cells:
            self.rows[row] = cells

    def value(self, row: int, column: int) -> CellValue | None:
        cells = self.rows.get(row)
        return cells.get(column) if cells else None

    def formula(self, row: int, column: int) -> str | None:
        """The cell's formula, without its `=`."""
        formula = self.formulas.get((row, column))
        return formula.at(row, column) if isinstance(formula, MovableFormula) else formula

    def formulas_down(self, column: int, rows: Sequence[int]) -> Sequence[object]:
        """As `formula`, for many rows at once."""
        found = list(map(self.formulas.get, zip(rows, repeat(column))))
        return [self.formula(row, column) for row in rows] if MovableFormula in map(type, found) else found

    def where(self, row: int, column: int) -> str:
        """The cell as a message names it. A text file's one sheet has no name."""
        return f"{self.name}!{address(row, column)}" if self.name else f"{address(row, column)} (line {row})"


@dataclass(eq=False)
class Book:
    sheets: list[Sheet]
    name: str = ""
    epoch: date = EPOCH_1900
    names: dict[tuple[str, str], str] = field(default_factory=dict)  # (sheet or "", name) -> what it stands for
    properties: dict[str, str] = field(default_factory=dict)
    package: "Package | None" = None  # only .xlsx and .xlsm, whose formulas can be read and whose parts can be kept
    recalculates_on_load: bool = False  # its writer does not vouch for the stored values
    delimiter: str = ""  # only text files
    warnings: list[str] = field(default_factory=list)
    calculation: Calculation = field(default_factory=Calculation)
    read_again: "Callable[[SizeBudget], Book] | None" = None

    def add_sheet(self, name: str, hidden: bool, budget: SizeBudget) -> Sheet:
        if len(self.sheets) >= MAX_SHEETS:
            raise InputError(f"it has over {MAX_SHEETS:,} sheets. Copy what is needed to a new file.")
        self.sheets.append(Sheet(name, hidden, budget=budget))
        return self.sheets[-1]

    def in_full(self) -> "Book":
        """With no sheet cut short, for counts: a file of many regions has more rows than a run has days."""
        if self.read_again and any(sheet.is_cut_short for sheet in self.sheets):
            return self.read_again(SizeBudget(rows_a_sheet=MAX_CELLS))
        return self

    def sheet(self, name: str) -> Sheet | None:
        return next((sheet for sheet in self.sheets if sheet.name.casefold() == name.casefold()), None)


class Shown(Enum):
    PLAIN = auto()
    DATE = auto()
    PERCENTAGE = auto()


def shown_as(number: int, code: str | None) -> Shown:
    """For the format of that number. Only those that are not built in have a code."""
    if code is None:
        is_date, is_percentage = number in _BUILT_IN_DATES, number in _BUILT_IN_PERCENTAGES
    else:
        code = _LITERALS.sub("", code).lower()
        is_date, is_percentage = bool(re.search("[dy]|mmm", code)) and "standard" not in code, "%" in code
    if is_date:
        return Shown.DATE
    return Shown.PERCENTAGE if is_percentage else Shown.PLAIN
