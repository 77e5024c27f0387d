"""Which formulas among the inputs are rules, and on which days they decide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine.definition import Input, Kind
from ohmori_xl.files.references import Place
from ohmori_xl.format.formulas import is_link
from ohmori_xl.lifting.table import DailyTable, FormulaRun, Reads, TableColumn


@dataclass(frozen=True)
class Stretch:
    """From a day on, an input is given by a formula, or keeps what its formula last gave, or is no rule's."""

    first: int
    run: FormulaRun | None = None
    holds: bool = False


@dataclass(frozen=True, eq=False)
class Rule:
    symbol: str
    stretches: Sequence[Stretch]  # in order, from day 1
    reads: Reads
    scale: float = 1  # the input is this many times its cell
    column: TableColumn | None = None  # if it stands in a daily table
    obstacle: str = ""  # why it cannot be lifted, if its place alone shows that

    @property
    def runs(self) -> list[FormulaRun]:
        return [each.run for each in self.stretches if each.run]

    @property
    def reads_the_model(self) -> bool:
        """Otherwise it is a schedule, made of the day and of constants."""
        return self.reads.results or bool(self.reads.inputs - {self.symbol})

    def stretch_on(self, day: int) -> Stretch:
        return next(each for each in reversed(self.stretches) if each.first <= day)

    def days(self, count: int) -> NDArray[np.bool_]:
        ruled = np.zeros(count, dtype=bool)
        for each in self.stretches:
            ruled[each.first - 1 :] = bool(each.run) or each.holds
        return ruled


def _is_a_rule(table: DailyTable, symbol: str, run: FormulaRun) -> bool:
    """A formula of the day alone, or of the input's own earlier values, always gives the same numbers."""
    if not run.formula or run.copies_above or is_link(run.formula):
        return False
    reads = table.reads([run], but=symbol)
    return bool(reads.results or reads.inputs or reads.typed)


def rule_in_column(table: DailyTable, definition: Input, column: TableColumn) -> Rule | None:
    stretches = [Stretch(1)]
    for run in column.runs:
        was_ruled = bool(stretches[-1].run or stretches[-1].holds)
        if _is_a_rule(table, definition.symbol, run):
            stretches.append(Stretch(run.first, run))
        elif run.copies_above or (run.formula is None and definition.kind is Kind.INITIAL):
            stretches.append(Stretch(run.first, holds=was_ruled))
        elif run.formula is None and was_ruled and definition.kind is Kind.LEVEL and table.blanks_hold:
            stretches += _until_typed(run)
        else:
            stretches.append(Stretch(run.first))
    if not (rule := _rule(table, definition.symbol, stretches, column.scale, column)):
        return None
    if definition.kind is Kind.INITIAL:
        stretches = [*stretches[:2], Stretch(2, holds=True)]
    elif not rule.reads_the_model and stretches[-1].run:  # as any level does, it keeps its last value
        stretches = [*stretches, Stretch(len(column.rows) + 1, holds=definition.kind is Kind.LEVEL)]
    return replace(rule, stretches=stretches)


def _until_typed(run: FormulaRun) -> list[Stretch]:
    """In a table of inputs only, an empty cell keeps yesterday's value."""
    typed = (day for day in range(run.first, run.last + 1) if run.place.sheet.value(*run.place_on(day)[1:]) is not None)
    day = next(typed, None)
    return [Stretch(run.first, holds=True), *([Stretch(day)] if day else [])]


def rule_in_cells(
    table: DailyTable, definition: Input, cells: dict[int, Place], scale: float, obstacle: str = ""
) -> Rule | None:
    """For an input that is given once, or on the days when it changes. One cell for the whole run acts every day."""
    stretches = [Stretch(1)]
    for day, place in sorted(cells.items()):
        run = FormulaRun(day, day, place, place.formula, moves=False)
        if not _is_a_rule(table, definition.symbol, run):
            stretches.append(Stretch(day))
            continue
        stretches.append(Stretch(day, run))
        acts_daily = place in table.input_cells and table.input_cells[place].day is None
        if not (acts_daily and definition.kind is Kind.LEVEL):
            stretches.append(Stretch(day + 1, holds=definition.kind is not Kind.EVENT))
    return _rule(table, definition.symbol, stretches, scale, None, obstacle)


def _rule(
    table: DailyTable,
    symbol: str,
    stretches: list[Stretch],
    scale: float,
    column: TableColumn | None,
    obstacle: str = "",
) -> Rule | None:
    runs = [each.run for each in stretches if each.run]
    return Rule(symbol, stretches, table.reads(runs, but=symbol), scale, column, obstacle) if runs else None
