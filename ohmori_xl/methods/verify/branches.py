"""The branches of a sheet's formulas and of the model's equations: where they stand, and what decides them.

The calculator records which way each IF, MIN, MAX, comparison and their kind went. Here those records are gathered by
run of rows, since a formula that changes on day 61 has new branches from there on.
"""

import ast
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from ohmori_xl.base.wording import number
from ohmori_xl.calculator.branches import BOUNDS, COMPARISONS, OF_ERRORS, OF_SIGN, Branch
from ohmori_xl.calculator.syntax import Call, Node
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Model, Unit
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.files.addresses import MovableFormula, address
from ohmori_xl.files.references import Place, Span
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.methods.verify.equations import periods_of, work_of
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.proposing import with_symbols
from ohmori_xl.methods.verify.sheet import SheetColumn, SheetUnderTest

_LONGEST_TEXT = 80
_ERROR_TESTS = ("ISERROR", "ISERR", "ISNA", "ISNUMBER", "ISTEXT")

Records = dict[int, tuple[int, tuple[float, ...]]]  # by row: a bit for each way taken, and the numbers that decided


@dataclass(frozen=True)
class ModelBranch:
    condition: str
    sides: tuple[tuple[str, str], ...]  # the two values that are compared, in each way that a sheet may write it


@cache
def model_branches(model: Model, symbol: str) -> list[ModelBranch]:
    """Those of a result's equation. Day 1 and the settings are probed anyway."""
    found = []
    for node in ast.walk(language.parse(model.results[symbol].equation)):
        match node:
            case ast.Compare(left, _, [right]):
                found.append(ModelBranch(ast.unparse(node), ((ast.unparse(left), ast.unparse(right)),)))
            case ast.Call(ast.Name("min" | "max"), arguments):
                one, other = map(ast.unparse, arguments)
                found.append(ModelBranch(f"({one}) < ({other})", ((one, other),)))
            case ast.Call(ast.Name("cap"), arguments):
                value, low, high = map(ast.unparse, arguments)
                found.append(ModelBranch(f"({value}) < ({low})", ((value, low), (f"min({value}, {high})", low))))
                found.append(ModelBranch(f"({value}) < ({high})", ((value, high), (f"max({value}, {low})", high))))
    return [each for each in found if {name for name, _ in language.references(each.condition)} - {*model.choices, DAY}]


def model_branches_in(tested: SheetUnderTest, symbol: str) -> list[ModelBranch]:
    """With those of the results that this column must work out for want of their own."""
    names = sorted(work_of(tested.model, symbol, tested.columns))
    return [branch for name in names for branch in model_branches(tested.model, name)]


@dataclass(eq=False)
class SheetBranch:
    """One branch in one run of rows."""

    branch: Branch
    column: SheetColumn
    rows: range
    first_probe: Probe  # that came to it
    first_records: Records
    rows_by_way: dict[int, set[int]] = field(default_factory=dict)  # in all probes so far

    @property
    def tested(self) -> SheetUnderTest:
        return self.first_probe.tested

    @cached_property
    def symbol(self) -> str | None:
        """None unless it is in the days of a result."""
        symbols = (symbol for symbol, column in self.tested.columns.items() if column == self.column)
        return next(symbols, None) if self.days else None

    @cached_property
    def days(self) -> list[int]:
        """None if it stands outside the table."""
        return self.tested.days_in(self.column.sheet, self.rows)

    def days_of(self, rows: Records | set[int]) -> list[int]:
        by_day = self.tested.rows.get(self.column.sheet, {})
        return [day for day in self.days if by_day[day] in rows]

    @property
    def ways_not_taken(self) -> list[int]:
        return [way for way in range(self.branch.ways) if way not in self.rows_by_way]

    def records_in(self, probe: Probe) -> Records:
        records: Records = {}
        for (branch, *column), by_row in (probe.alone.taken or {}).items():
            if column == [*self.column] and (branch.name, branch.parts) == (self.branch.name, self.branch.parts):
                records |= {row: record for row, record in by_row.items() if row in self.rows}
        return records

    def rows_taking(self, way: int, probe: Probe) -> set[int]:
        return {row for row, (ways, _) in self.records_in(probe).items() if ways >> way & 1}

    @cached_property
    def _place(self) -> Place:
        return Place(self.column.sheet, max(self.first_records), self.column.number)

    def _text(self, node: Node) -> str:
        """As it stands in the last cell that was seen."""
        formula = MovableFormula(self.branch.text_of(node), self.branch.row, self.column.number)
        return formula.at(self._place.row, self.column.number)

    @cached_property
    def functions(self) -> set[str]:
        return {node.name for node in self.branch.nodes() if isinstance(node, Call)}

    @cached_property
    def literals(self) -> list[float]:
        operands = (self.branch.operands[node] for node in self.branch.nodes() if isinstance(node, int))
        return [float(token["number"]) for token in operands if token["number"]]

    @cached_property
    def steady_numbers(self) -> list[float]:
        """Those that it compared on every day, such as a bound."""
        first, *others = (numbers for _, numbers in self.first_records.values())
        return [each for each in first if all(each in numbers for numbers in others)]

    @cached_property
    def reads(self) -> set[str]:
        """The symbols that decide it, directly or through cells that have none."""
        tested, symbols = self.tested, set()
        constants = {place: s for s, cells in tested.inputs.items() for day, place in cells.places if day == 1}

        def has_symbol(span: Span) -> bool:
            if span.is_one_cell and span.first in constants:
                symbols.add(constants[span.first])
                return True
            in_span = (
                s for s, (sheet, n) in tested.known.items() if sheet is span.sheet and span.left <= n <= span.right
            )
            symbols.update(in_span if tested.has_days(span) else ())
            return tested.is_in_table(span)

        texts = (self._text(node) for node in self.branch.nodes() if isinstance(node, int))
        spans = [span for text in texts for span in tested.references.spans_of(text, self._place)]
        tested.references.upstream([end for s in spans if not has_symbol(s) for end in (s.first, s.last)], has_symbol)
        return symbols | ({tested.model.headline.symbol} if "INDIRECT" in self.functions else set())

    @cached_property
    def is_of_the_day(self) -> bool:
        """Whether the day decides it, as in IF(n>lp, …). Comparing every day takes all the ways that it can go."""
        model = self.tested.model
        clocks = {DAY, DATE, *(symbol for symbol, result in model.results.items() if result.unit is Unit.DAY)}
        counts_days = bool(self.reads & clocks or self.functions & {"ROW", "ROWS"})
        return counts_days and self.reads <= {*clocks, *periods_of(model)}

    @property
    def catches_errors(self) -> bool:
        part = self.branch.parts[0]
        return self.branch.name in OF_ERRORS or (isinstance(part, Call) and part.name in _ERROR_TESTS)

    @property
    def is_bound(self) -> bool:
        """As opposed to a test for one special value."""
        return self.branch.name in (*BOUNDS, "<", "<=", ">", ">=")

    @cached_property
    def is_the_models(self) -> bool:
        """Whether it compares the same two values as a branch of its column's equation does."""
        pairs = (
            [pair for each in model_branches_in(self.tested, self.symbol) for pair in each.sides] if self.symbol else []
        )
        days = self.days_of(self.first_records)[-3:]
        numbers = [self.first_records[self.tested.cell(self.column, day).row][1] for day in days]
        if not (pairs and days) or any(len(each) != 2 for each in numbers):
            return False
        daily = evaluate(self.first_probe.scenario.lasting(days[-1]), [side for pair in pairs for side in pair])
        ours = (np.column_stack([daily[side] for side in pair])[np.array(days) - 1] for pair in pairs)
        return any(np.allclose(np.sort(numbers), np.sort(each), rtol=1e-9, atol=1e-9) for each in ours)

    @property
    def where(self) -> str:
        sheet, column = self.column
        rows = [self.tested.rows[sheet][day] for day in self.days] or self.rows
        cells = sheet.where(rows[0], column) + (f":{address(rows[-1], column)}" if len(rows) > 1 else "")
        header = self.tested.headers.get(self.column) if self.days else None
        is_late = self.days and self.days[0] > 2
        about = ", ".join(filter(None, [header, f"from day {self.days[0]:,}" if is_late and len(rows) > 1 else ""]))
        return f"{cells} ({about})" if about else cells

    def in_words(self, way: int) -> str:
        """That it goes this way: "MAX(icf, 0.2) gives 0.2"."""
        name, parts = self.branch.name, self.branch.parts
        if name in BOUNDS:
            return f"{self._named(Call(name, parts))} gives {self._named(parts[way])}{self._value_in_cell(way)}"
        if name in (*COMPARISONS, "IF"):
            return f"{self._named(parts[0] if name == 'IF' else Call(name, parts))} is {'TRUE' if way else 'FALSE'}"
        if name in OF_SIGN:
            return f"{self._named(Call(name, parts))} meets a {'negative' if way else 'positive'} number"
        if name in OF_ERRORS:
            return f"{name}({self._named(parts[0])}, …) meets {'an' if way else 'no'} error"
        return f"{name}({self._named(parts[0])}, …) takes choice {way + 1}"

    def _value_in_cell(self, way: int) -> str:
        """Of a bound that is typed in a cell with no symbol."""
        values = {numbers[way] for _, numbers in self.first_records.values() if len(numbers) == self.branch.ways}
        part = self.branch.parts[way]
        is_cell = isinstance(part, int) and not self.branch.operands[part]["number"]
        has_no_symbol = is_cell and self._named(part) == self._text(part)
        return f" ({number(values.pop())})" if has_no_symbol and len(values) == 1 else ""

    def _named(self, node: Node) -> str:
        text = with_symbols(self.tested, self._text(node), self._place)
        return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


class BranchLog:
    """The branches that the probes have come to so far."""

    def __init__(self, tested: SheetUnderTest) -> None:
        self._tested = tested
        self._by_place: dict[tuple[object, ...], SheetBranch] = {}

    def __iter__(self) -> Iterator[SheetBranch]:
        return iter(list(self._by_place.values()))

    def add(self, probe: Probe) -> None:
        for (branch, sheet, index), records in (probe.alone.taken or {}).items():
            if branch.is_constant:
                continue
            column = SheetColumn(sheet, index)
            for rows, in_run in self._by_run(column, records).items():
                key = column, rows, branch.name, branch.parts
                found = self._by_place.setdefault(key, SheetBranch(branch, column, rows, probe, {}))
                if found.first_probe is probe:
                    found.first_records |= in_run
                for way in range(branch.ways):
                    if taking := [row for row, (ways, _) in in_run.items() if ways >> way & 1]:
                        found.rows_by_way.setdefault(way, set()).update(taking)

    def _by_run(self, column: SheetColumn, records: Records) -> dict[range, Records]:
        runs = self._tested.structure.runs(*column)
        starts, by_run = [run.start for run in runs], dict[range, Records]()
        for row, record in records.items():
            by_run.setdefault(runs[bisect(starts, row) - 1], {})[row] = record
        return by_run
