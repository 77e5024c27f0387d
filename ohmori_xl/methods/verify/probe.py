"""A probe: the workbook with one scenario in its input cells, beside the engine's results for that scenario.

A result's formula can be evaluated in two ways. *Freely*, it reads the sheet's other formulas, as in Excel, and
inherits their errors. *Alone*, every other result holds the engine's value, so that it is wrong only by its own fault.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from ohmori_xl.calculator.evaluator import Evaluator, Outcome, Unevaluated
from ohmori_xl.engine.definition import Figure
from ohmori_xl.engine.measures import measure_of
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.verify.equations import Flags, agree, by_rule
from ohmori_xl.methods.verify.sheet import SheetColumn, SheetUnderTest, Stage

Changes = dict[Target, float | str]


class Probe:
    def __init__(self, tested: SheetUnderTest, scenario: Scenario, changes: Changes | None = None) -> None:
        """`changes` lead from the workbook's own inputs to much the same as these, as a person would type them."""
        self.tested, self.scenario, self.model, self.changes = tested, scenario, scenario.model, changes or {}
        conditions = [alert.condition for alert in self.model.alerts if not alert.only_inputs]
        daily = evaluate(scenario, [*self.model.results, *conditions, *(figure.of for figure in self.model.figures)])
        self._daily = daily
        self.ours = {symbol: daily[symbol] for symbol in self.model.results}
        broken = [~np.isfinite(daily[s]) for s, result in self.model.results.items() if not result.may_be_empty]
        fatal = [daily[alert.condition] for alert in self.model.alerts if alert.fatal]
        self.last_day = _days_before(broken + fatal)  # after which the model has no results
        self.last_calm_day = _days_before(broken + [daily[condition] for condition in conditions])
        self.days = [day for day in tested.days if day <= self.last_day]

    @property
    def calm_days(self) -> list[int]:
        """Those before any cap binds, or any count turns negative."""
        return [day for day in self.days if day <= self.last_calm_day]

    def figure(self, figure: Figure) -> float | None:
        return measure_of(figure.measure, self._daily[figure.of], figure.share)

    def until(self, day: int) -> "Probe":
        return self if day >= self.scenario.days else Probe(self.tested, self.scenario.lasting(day), self.changes)

    def changed(self, changes: Mapping[Target, float | str], days: int | None = None) -> "Probe":
        """With further changes, as far as the sheet's cells can take them."""
        wanted = self.scenario.changed(changes).lasting(min(days or self.scenario.days, self.scenario.days))
        return Probe(self.tested, self.tested.nearest_to(wanted), {**self.changes, **changes})

    def alone_with(
        self, scenario: Scenario | None = None, columns: Mapping[SheetColumn, Floats] | None = None
    ) -> Evaluator:
        """With the engine's results in place, and optionally other inputs, or other values in some columns."""
        results = {column: self.ours[symbol] for symbol, column in self.tested.columns.items()}
        return self.tested.evaluator_with(scenario or self.scenario, {**results, **(columns or {})})

    @cached_property
    def alone(self) -> Evaluator:
        evaluator = self.alone_with()
        evaluator.taken = {}
        return evaluator

    @cached_property
    def free(self) -> Evaluator:
        tested = self.tested
        if not tested.book.package or tested.holds(self.scenario):
            return tested.evaluator
        return tested.evaluator_with(self.scenario, {})

    def outcome(self, symbol: str, day: int, evaluator: Evaluator | None = None) -> Outcome:
        """What a result's formula gives alone."""
        return self.tested.recalculated(self.tested.place(symbol, day), evaluator or self.alone)

    def free_outcome(self, symbol: str, day: int) -> Outcome:
        return self.tested.value(self.tested.place(symbol, day), self.free)

    @cached_property
    def theirs(self) -> dict[str, Floats]:
        """Each column evaluated freely, a row at a time. NaN stands for anything that is not a number."""
        columns = {symbol: np.full(self.scenario.days, np.nan) for symbol in self.tested.columns}
        for day in self.days:
            self.tested.meter.report(Stage.OWN_INPUTS, day, self.scenario.days)
            for symbol, daily in columns.items():
                daily[day - 1] = as_number(self.free_outcome(symbol, day))
        return columns

    @cached_property
    def ruled(self) -> dict[str, Floats]:
        return by_rule(self.scenario, self.theirs)

    def values_in(self, column: SheetColumn, evaluator: Evaluator) -> Floats:
        """Of any column, by day."""
        tested, daily = self.tested, np.full(self.scenario.days, np.nan)
        for day in self.days:
            daily[day - 1] = as_number(tested.value(tested.cell(column, day), evaluator))
        return daily

    def share_alike(self, symbol: str, one: Floats, other: Floats) -> float:
        """Of the days on which either has moved, since a column of zeros, or of noise, is like too many others."""
        indices = np.array(self.days, dtype=int) - 1
        one_stays, other_stays = (self.agree(symbol, daily[indices], daily[indices[:1]]) for daily in (one, other))
        moved = indices[~(one_stays & other_stays)]
        return float(self.agree(symbol, one[moved], other[moved]).mean()) if len(moved) else 0

    def agree(self, symbol: str, one: Floats | float, other: Floats | float) -> Flags:
        return agree(one, other, self.model.results[symbol].unit, self.scenario)

    def wrong_days(self, symbol: str, days: Iterable[int], evaluator: Evaluator | None = None) -> list[int]:
        """Those of the days on which the column's formula, alone, does not give the engine's value."""
        tried = list(days)
        is_right = self.are_right(symbol, tried, [self.outcome(symbol, day, evaluator) for day in tried])
        return [tried[index] for index in np.flatnonzero(~is_right).tolist()]

    def was_and_is_unevaluated(self, symbol: str, day: int, other: "Probe") -> bool:
        """Whether a cell that has no value here has none in the other probe either, even alone."""
        was = isinstance(self.free_outcome(symbol, day), Unevaluated)
        return was and isinstance(other.outcome(symbol, day), Unevaluated)

    def are_right(self, symbol: str, days: list[int], outcomes: list[Outcome]) -> Flags:
        ours = self.ours[symbol][np.array(days, dtype=int) - 1]
        theirs = np.array([as_number(outcome) for outcome in outcomes], dtype=float)
        same = self.agree(symbol, theirs, ours)
        for index in np.flatnonzero(np.isnan(ours)).tolist():  # where we leave the cell empty, so must they
            same[index] = outcomes[index] in (None, "")
        return same


def as_number(outcome: Outcome) -> float:
    """An empty cell is 0, as it is to Excel."""
    if isinstance(outcome, float):
        return outcome
    return 0.0 if outcome is None else np.nan


def _days_before(conditions: list[Floats] | list[Flags]) -> int:
    any_holds = np.any(conditions, axis=0)
    return int(any_holds.argmax()) if any_holds.any() else len(any_holds)
