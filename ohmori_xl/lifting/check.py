"""Holds lifted equations against the calculator, on the workbook's own inputs and on others.

Every cell is given the engine's value, and each formula is then calculated once, from those. So a difference shows in
the cell that causes it, and a threshold cannot turn rounding error into one.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ohmori_xl.base.wording import number
from ohmori_xl.calculator.evaluator import Evaluator, Outcome, Unevaluated
from ohmori_xl.calculator.values import NUM, Value
from ohmori_xl.engine.definition import Input, Kind, Model, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import cells_shown, evaluate
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import ErrorValue
from ohmori_xl.files.references import Place
from ohmori_xl.lifting.rules import Rule
from ohmori_xl.lifting.table import DailyTable, FormulaRun, Role, TableColumn
from ohmori_xl.lifting.terms import CannotLift

_PROBES = 2
_FIRST_DAYS, _SPREAD_DAYS = 45, 60  # that are checked in each column, beside the ends of its runs
_RELATIVE, _OF_THE_LARGEST = 1e-9, 1e-12


@dataclass(frozen=True, eq=False)
class Lifting:
    """A lifted model, and the cells that its parts stand in."""

    model: Model
    table: DailyTable
    rules: Mapping[str, Rule]  # lifted or not
    columns: Mapping[TableColumn, tuple[str, str | None]]  # the variables of its numbers, and of its kinds
    symbols: Mapping[TableColumn, str]  # of those columns that are inputs or results
    constants: Mapping[str, Place]

    @property
    def labels(self) -> set[str]:
        """What the workbook calls the columns and constants that are now part of the model."""
        constants = (self.model.inputs[symbol] for symbol in self.constants)
        names = {name for each in constants for name in (each.symbol, *each.aliases)}
        return names | {column.header for column in (*self.symbols, *self.columns)}

    def cells(self, scenario: Scenario) -> dict[TableColumn, list[Value]]:
        """What each column's cells would show, by the engine."""
        daily = evaluate(scenario, [name for names in self.columns.values() for name in names if name])
        return {
            column: [
                NUM if cell != cell else cell
                for cell in cells_shown(self.model, daily[numbers] / column.scale, daily[kinds] if kinds else None)
            ]
            for column, (numbers, kinds) in self.columns.items()
        }


def failures(lifting: Lifting, scenario: Scenario, evaluator: Evaluator) -> dict[object, CannotLift]:
    """By column, or by the symbol of a rule's input."""
    days = max([scenario.days, *(len(column.rows) for column in lifting.columns)])
    own = scenario.lasting(days)
    found: dict[object, CannotLift] = {}
    for seed in range(_PROBES + 1):
        found = _failures_with(lifting, probe(own, seed) if seed else own, evaluator.fresh(), is_own=not seed)
        if found:
            break
    return found


def probe(scenario: Scenario, seed: int) -> Scenario:
    """Every input a little changed, alike on all days, and none left at 0."""
    random, values = np.random.default_rng(seed), dict[str, Floats]()
    for symbol, column in scenario.model.inputs.items():
        daily = _moved(column, scenario.values[symbol], random.uniform(0.8, 0.98), seed)
        low, high = (
            values.get(bound, daily) if isinstance(bound, str) else bound for bound in (column.low, column.high)
        )
        values[symbol] = np.clip(daily, low, high / 2 if isinstance(column.high, str) else high)
    return replace(scenario, values=values)


def _moved(column: Input, daily: Floats, share: float, seed: int) -> Floats:
    is_count = column.unit is Unit.PERIOD or (column.cell and not (daily % 1).any() and daily.max() > 1)
    if is_count:  # perhaps of days, so it stays whole
        return daily + seed
    return daily * share if daily.any() else daily + (2 * share if column.unit is Unit.PEOPLE else share / 20)


def _failures_with(
    lifting: Lifting, scenario: Scenario, evaluator: Evaluator, is_own: bool
) -> dict[object, CannotLift]:
    cells, inputs = lifting.cells(scenario), evaluate(scenario, list(lifting.model.inputs))
    starts = [c for c in cells if c.symbol in inputs and lifting.model.inputs[c.symbol].kind is Kind.INITIAL]
    for column, values in cells.items():
        days = [day for day in range(1, len(column.rows) + 1) if _is_pinned(column, day, is_own or column in starts)]
        pin(evaluator, column, days, values)
    for symbol, place in lifting.constants.items():
        evaluator.pin(*place, inputs[symbol][0])
    for place, given in lifting.table.input_cells.items():
        if given.symbol in inputs:
            evaluator.pin(*place, inputs[given.symbol][min(given.day or 1, scenario.days) - 1] / given.scale)

    checked: dict[object, tuple[Sequence[FormulaRun], Sequence[Value]]] = {
        column: (column.runs, values) for column, values in cells.items() if column.role is Role.FORMULAS
    }
    for symbol in lifting.model.rules:
        rule = lifting.rules[symbol]
        checked[symbol] = (
            rule.runs,
            [NUM if math.isnan(each) else each / rule.scale for each in inputs[symbol].tolist()],
        )
    found = {key: first_difference(evaluator, expected(*pair), lenient=not is_own) for key, pair in checked.items()}
    return {key: failure for key, failure in found.items() if failure}


def _is_pinned(column: TableColumn, day: int, keeps_blanks: bool) -> bool:
    """An input's empty cell stays empty at first, since a formula takes it for 0 though a level holds on."""
    return not (keeps_blanks and column.role is Role.INPUT and column.sheet.value(*column.place(day)[1:]) is None)


def pin(evaluator: Evaluator, column: TableColumn, days: Sequence[int], values: Sequence[Value]) -> None:
    contents = {column.place(day).row: values[day - 1] for day in days}
    evaluator.cells_of(column.sheet).put_all(column.index, dict(contents))


def expected(runs: Iterable[FormulaRun], values: Sequence[Value]) -> Iterator[tuple[Place, Value, float]]:
    """Some cells of each run, with their values, and the size of the column's numbers."""
    size = max((abs(each) for each in values if isinstance(each, float)), default=0.0)
    sample = {*range(1, _FIRST_DAYS), *np.linspace(1, len(values), _SPREAD_DAYS).astype(int).tolist()}
    for run in runs:
        days = {run.first, run.last, *(day for day in sample if run.first < day < run.last)}
        for day in sorted(days) if run.formula is not None else ():
            if day <= len(values):
                yield run.place_on(day), values[day - 1], size


def first_difference(
    evaluator: Evaluator, cells: Iterable[tuple[Place, Value, float]], *, lenient: bool = False
) -> CannotLift | None:
    """With `lenient`, either side may have no value. The engine then reports an error, and never a wrong number."""
    for place, ours, size in cells:
        theirs = evaluator.recalculate(*place)
        if lenient and (isinstance(ours, ErrorValue) or isinstance(theirs, Unevaluated)):
            continue
        if isinstance(theirs, Unevaluated):
            return CannotLift(theirs.reason, place.where)
        if not agree(ours, theirs, size):
            return CannotLift(f"it gives {_shown(theirs)}, where its equation gives {_shown(ours)}", place.where)
    return None


def agree(ours: Value, theirs: Outcome, size: float) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float | bool):
        return math.isclose(ours, theirs, rel_tol=_RELATIVE, abs_tol=_OF_THE_LARGEST * max(size, 1))
    return isinstance(theirs, ErrorValue) if isinstance(ours, ErrorValue) else ours == theirs


def _shown(value: Outcome) -> str:
    if isinstance(value, ErrorValue):
        return "an error"
    return number(value) if isinstance(value, float) else repr(value)
