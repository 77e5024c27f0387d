"""A spreadsheet as cells, whatever file it came from."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import Enum, auto
from itertools import chain, pairwise, repeat
from operator import contains
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.limits import MAX_CELLS, MAX_ROWS, MAX_SHEETS
from ohmori_xl.files.addresses import MovableFormula, address
from ohmori_xl.files.filled_text import FilledText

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
Formula: TypeAlias = str | MovableFormula | FilledText
Position: TypeAlias = tuple[int, int]  # row and column
Bounds: TypeAlias = tuple[int, int, int, int]  # top, left, bottom and right

_NONE: Mapping[int, Formula] = {}


@dataclass
class SizeBudget:
    """What reading one file may take. All its sheets draw on it."""

    rows_a_sheet: int = MAX_ROWS  # reading stops there, so that an enormous sheet costs little time and memory
    cells_left: int = MAX_CELLS

    def spend(self, cells: int) -> None:
        self.cells_left -= cells
        if self.cells_left < 0:
            raise InputError(f"it has over {MAX_CELLS:,} cells. Copy what is needed to a new file.")


class Calculation(NamedTuple):
    """A workbook's settings that change what its formulas give, or when."""

    as_displayed: bool = False  # numbers are rounded to what their cells show
    manual: bool = False
    iterates: bool = False  # circular references are allowed


class Formulas(MutableMapping[Position, Formula]):
    """A sheet's formulas, by row. Rows that were filled down share one entry, which is therefore never changed."""

    def __init__(self, by_cell: Mapping[Position, Formula] | None = None) -> None:
        self._rows: dict[int, Mapping[int, Formula]] = {}
        by_row: dict[int, dict[int, Formula]] = {}
        for (row, column), formula in (by_cell or {}).items():
            by_row.setdefault(row, {})[column] = formula
        self._rows.update(by_row)

    def set_row(self, row: int, by_column: Mapping[int, Formula]) -> None:
        if by_column:
            self._rows[row] = by_column
        else:
            self._rows.pop(row, None)

    def in_row(self, row: int) -> Mapping[int, Formula]:
        return self._rows.get(row, _NONE)

    def are_in(self, column: int, rows: Iterable[int]) -> Iterator[bool]:
        """For each row."""
        return map(contains, map(self._rows.get, rows, repeat(_NONE)), repeat(column))

    def __contains__(self, cell: Any) -> bool:
        return cell[1] in self._rows.get(cell[0], _NONE)

    def __getitem__(self, cell: Position) -> Formula:
        return self._rows[cell[0]][cell[1]]

    def __setitem__(self, cell: Position, formula: Formula) -> None:
        self.set_row(cell[0], {**self.in_row(cell[0]), cell[1]: formula})

    def __delitem__(self, cell: Position) -> None:
        by_column = dict(self.in_row(cell[0]))
        del by_column[cell[1]]
        self.set_row(cell[0], by_column)

    def __iter__(self) -> Iterator[Position]:
        return chain.from_iterable(zip(repeat(row), columns) for row, columns in self._rows.items())

    def __len__(self) -> int:
        return sum(map(len, self._rows.values()))

    def __bool__(self) -> bool:
        return bool(self._rows)


@dataclass(eq=False)
class Sheet:
    name: str
    hidden: bool = False
    rows: dict[int, dict[int, CellValue]] = field(default_factory=dict)  # only cells that hold something
    formulas: Formulas = field(default_factory=Formulas)
    filled_down: set[int] = field(default_factory=set)  # rows that are the one above, but for values and row numbers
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
        formula = self.formulas.in_row(row).get(column)
        return formula if formula is None or isinstance(formula, str) else formula.at(row, column)

    def runs(self, rows: Sequence[int]) -> list[slice]:
        """These rows in stretches, within each of which the formulas are filled down."""
        filled, with_above = self.filled_down, enumerate(pairwise([-1, *rows]))
        starts = [index for index, (above, row) in with_above if above + 1 != row or row not in filled]
        return [slice(*pair) for pair in pairwise([*starts, len(rows)])]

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
