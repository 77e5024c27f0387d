"""Where everything stands on Model, Summary and Variables. The docs' column reference is made of the same rows."""

from collections.abc import Iterable, Sized
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from ohmori_xl.base.limits import MAX_PERIOD
from ohmori_xl.base.wording import number
from ohmori_xl.engine.definition import Model, Result, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.files.addresses import fixed_address, fixed_range, sheet_prefix
from ohmori_xl.files.book import Sheet
from ohmori_xl.format.stamp import MODEL_SHEET, SUMMARY_SHEET
from ohmori_xl.format.versions import Edition, editions

VALUE_COLUMN, UNIT_COLUMN, DATE_COLUMN, LAST_COLUMN = 2, 3, 4, 4
STATUS_ROW, FIRST_HEADING_ROW = 3, 5
DATE_HEADING, WARNINGS_HEADING = "Date", "Warnings"

DAY, DATE = "n", "date"  # the headers of the first two columns
BAND_ROW, NAME_ROW, HEADER_ROW = 2, 3, 4  # under the title
LEAST_PERIOD_ALLOWED = 35
SPARE_ROWS = 1_000

NOTATION = (
    "X[n-1] is yesterday's X, and 0 before day 1. due(k, x) sums x over the days whose due day k is today. "
    "cap(x, low, high) holds x between two bounds."
)
_LEFT = (
    "left(k, x, L, j) is due(k, x) for groups that tests thin until day j: "
    "each x is multiplied by exp(L on day j − L on its own day)."
)
FIRST_ROW = 4
_INPUT_HEADINGS = ("Input", "Name", "Unit", "Meaning", "Allowed", "Timing", "Default")
_RESULT_HEADINGS = ("Result", "Name", "Unit", "Equation", "Origin")

Rows = list[tuple[str, ...]]


@dataclass
class SummaryRows:
    figures: dict[str, int] = field(default_factory=dict)  # by key
    settings: dict[str, int] = field(default_factory=dict)  # by symbol
    figure_headings: list[int] = field(default_factory=list)
    setting_headings: list[int] = field(default_factory=list)
    warnings: int = 0  # their heading, above two boxes of text and the line that says who wrote the workbook
    last: int = FIRST_HEADING_ROW - 2

    def _block(self, names: list[str], rows: dict[str, int], headings: list[int]) -> None:
        """An empty row, a heading, and a row for each name."""
        if names:
            headings.append(self.last + 2)
            rows |= {name: row for row, name in enumerate(names, self.last + 3)}
            self.last += 2 + len(names)

    def add(self, edition: Edition) -> None:
        self._block([figure.key for figure in edition.figures], self.figures, self.figure_headings)
        self._block([setting.symbol for setting in edition.settings], self.settings, self.setting_headings)
        if not self.warnings:
            self.warnings = self.last + 2
            self.last = self.warnings + 3


def summary_rows(model: Model, in_format: int | None = None) -> SummaryRows:
    """In the newest format, unless another is given."""
    rows = SummaryRows()
    for edition in editions(model):
        if in_format is None or edition.format <= in_format:
            rows.add(edition)
    return rows


def has_summary_layout(sheet: Sheet, model: Model, in_format: int) -> bool:
    """Whether our cells are still where that format put them, and there is room for what has been added since."""
    then, now = summary_rows(model, in_format), summary_rows(model)
    labels = {then.figures[figure.key]: figure.label for figure in model.figures if figure.key in then.figures}
    labels |= {row: symbol for symbol, row in then.settings.items()}
    labels[then.warnings] = WARNINGS_HEADING
    needed = range(then.last + 1, now.last + 1)
    has_room = not any(column <= LAST_COLUMN for row in needed for column in sheet.rows.get(row, ()))
    return has_room and all(sheet.value(row, 1) == label for row, label in labels.items())


@dataclass(frozen=True)
class Layout:
    model: Model
    days: int
    columns: dict[str, int] = field(hash=False)  # by symbol, `n` and `date` included
    sheets: dict[str, str] = field(hash=False)  # by role
    first_row: int = HEADER_ROW + 1
    longest_period: int = 0  # that the live formulas allow; 0 if there are none
    spare_rows: int = 0  # under the last day. Summary reads them too, so that days can be added
    moved_settings: dict[str, str] = field(default_factory=dict, hash=False)  # their cells, as formulas spell them

    @property
    def is_live(self) -> bool:
        return self.longest_period > 0

    @property
    def last_row(self) -> int:
        return self.row(self.days)

    @property
    def rows(self) -> range:
        return range(self.first_row, self.last_row + 1)

    def row(self, day: int) -> int:
        return self.first_row + day - 1

    @cached_property
    def places(self) -> set[int]:
        return set(self.columns.values())

    @cached_property
    def prefix(self) -> str:
        return sheet_prefix(self.sheets[MODEL_SHEET])

    def all_days(self, symbol: str) -> str:
        """A column's cells, as another sheet refers to them."""
        return self.prefix + fixed_range(self.first_row, self.last_row, self.columns[symbol])

    def side_by_side(self, symbols: Iterable[str]) -> list[list[int]]:
        """Their columns, in groups of neighbours."""
        columns = enumerate(sorted(self.columns[symbol] for symbol in symbols))
        return [[column for _, column in group] for _, group in groupby(columns, lambda pair: pair[1] - pair[0])]

    def with_spare_rows(self, symbol: str) -> str:
        return self.prefix + fixed_range(self.first_row, self.last_row + self.spare_rows, self.columns[symbol])

    @cached_property
    def summary(self) -> SummaryRows:
        return summary_rows(self.model)

    def setting_cell(self, symbol: str) -> str:
        if symbol in self.moved_settings:
            return self.moved_settings[symbol]
        return sheet_prefix(self.sheets[SUMMARY_SHEET]) + fixed_address(self.summary.settings[symbol], VALUE_COLUMN)


def band_title(kind: str, name: str, members: Sized) -> str:
    return f"{kind}: {name.lower()}" if len(members) > 1 else name


def our_labels(model: Model) -> set[str]:
    """The words that we write above the inputs' symbols. Unlike the user's, they need not be searched for units."""
    bands = (band_title("Inputs", name, members) for name, members in model.input_bands.items())
    return {*bands, *(each.name for each in model.inputs.values())}


def longest_period_for(scenario: Scenario) -> int:
    """The longest period that live formulas will allow, with room to experiment."""
    periods = [scenario.values[s].max() for s, column in scenario.model.inputs.items() if column.unit is Unit.PERIOD]
    longest = int(max(periods, default=0))
    return LEAST_PERIOD_ALLOWED if longest <= LEAST_PERIOD_ALLOWED else min(longest + 14, MAX_PERIOD)


def further_notation(model: Model) -> str:
    """What NOTATION leaves unexplained in this model's equations."""
    return _LEFT if any("left(" in result.equation for result in model.results.values()) else ""


def variable_tables(model: Model, in_format: int | None = None) -> list[Rows]:
    """Inputs with settings, then results, each as a heading row and its rows. An empty row follows each table."""
    tables: list[Rows] = []
    for edition in editions(model):
        if in_format is not None and edition.format > in_format:
            break
        inputs = [
            (c.symbol, c.name, c.unit.value, c.meaning, c.allowed, c.kind.value, number(c.default))
            for c in edition.inputs
        ]
        settings = [
            (s.symbol, "Setting", "", s.meaning, " or ".join(s.choices), "the whole run", s.choices[0])
            for s in edition.settings
        ]
        if inputs or settings:
            tables.append([_INPUT_HEADINGS, *inputs, *settings])
        if results := [(c.symbol, c.name, c.unit.value, c.equation, _origin(c)) for c in edition.results]:
            tables.append([_RESULT_HEADINGS, *results])
    return tables


def _origin(result: Result) -> str:
    return {"": "our addition", "named": "in the source"}.get(result.source, result.source)


def has_variables_layout(sheet: Sheet, model: Model, in_format: int) -> bool:
    """Whether every symbol is still where that format put it, and there is room for what has been added since."""
    then, now = _first_cells(variable_tables(model, in_format)), _first_cells(variable_tables(model))
    has_room = sheet.rows.keys().isdisjoint(now.keys() - then.keys())
    return has_room and all(sheet.value(row, 1) == text for row, text in then.items())


def _first_cells(tables: list[Rows]) -> dict[int, str]:
    rows = (cells for table in tables for cells in (*table, ()))
    return {row: cells[0] for row, cells in enumerate(rows, FIRST_ROW) if cells}
