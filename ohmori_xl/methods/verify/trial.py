"""The workbook with one scenario in its input cells, beside the engine's results for that scenario.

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
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.verify.equations import Flags, agree, by_rule
from ohmori_xl.methods.verify.sheet import Subject
from ohmori_xl.methods.verify.stages import Stage


class Bench:
    """An evaluator on which the inputs, and some columns, hold given values."""

    def __init__(self, subject: Subject, scenario: Scenario, columns: Mapping[int, Floats]) -> None:
        self._subject = subject
        self.evaluator: Evaluator = subject.evaluator.fresh()
        rows = {day: row for day, row in subject.rows.items() if day <= scenario.days}
        indices, row_numbers = np.array(list(rows), dtype=int) - 1, list(rows.values())
        for column, daily in columns.items():
            values = [value if value == value else "" for value in daily[indices].tolist()]
            self.evaluator.pin_column(subject.sheet, column, row_numbers, values)
        if not subject.holds(scenario):
            self._put_in(scenario)

    def _put_in(self, scenario: Scenario) -> None:
        for symbol, cells in self._subject.inputs.items():
            typed = (scenario.values[symbol] / cells.scale).tolist()
            for day, place in cells.places:
                if day <= scenario.days:
                    self.evaluator.pin(*place, typed[day - 1])
        for symbol, places in self._subject.settings.items():
            for place in places:
                self.evaluator.pin(*place, scenario.settings[symbol])

    def outcome(self, symbol: str, day: int) -> Outcome:
        """What a result's own formula gives, whatever value its cell was given."""
        subject = self._subject
        cell = subject.rows[day], subject.columns[symbol]
        if cell in subject.input_places:
            return self.evaluator.value(subject.sheet, *cell)
        if subject.has_formula(*cell):
            return self.evaluator.recalculate(subject.sheet, *cell)
        return subject.outcome(*cell)


class Trial:
    def __init__(self, subject: Subject, scenario: Scenario) -> None:
        self.subject, self.scenario, self.model = subject, scenario, scenario.model
        conditions = [alert.condition for alert in self.model.alerts if not alert.only_inputs]
        daily = evaluate(scenario, [*self.model.results, *conditions, *(figure.of for figure in self.model.figures)])
        self._daily = daily
        self.ours = {symbol: daily[symbol] for symbol in self.model.results}
        broken = [~np.isfinite(daily[s]) for s, result in self.model.results.items() if not result.may_be_empty]
        fatal = [daily[alert.condition] for alert in self.model.alerts if alert.fatal]
        self.last_day = _days_before(broken + fatal)  # after which the model has no results
        self.last_calm_day = _days_before(broken + [daily[condition] for condition in conditions])
        self.days = [day for day in subject.rows if day <= self.last_day]

    @property
    def calm_days(self) -> list[int]:
        """Those before any cap binds, or any count turns negative."""
        return [day for day in self.days if day <= self.last_calm_day]

    def figure(self, figure: Figure) -> float | None:
        return measure_of(figure.measure, self._daily[figure.of], figure.share)

    def until(self, day: int) -> "Trial":
        return self if day >= self.scenario.days else Trial(self.subject, self.scenario.lasting(day))

    def bench(self, scenario: Scenario | None = None, columns: Mapping[int, Floats] | None = None) -> Bench:
        """With the engine's results in place, and optionally other inputs, or other values in some columns."""
        results = {column: self.ours[symbol] for symbol, column in self.subject.columns.items()}
        return Bench(self.subject, scenario or self.scenario, {**results, **(columns or {})})

    @cached_property
    def alone(self) -> Bench:
        return self.bench()

    @cached_property
    def free(self) -> Evaluator:
        subject = self.subject
        if not subject.book.package or subject.holds(self.scenario):
            return subject.evaluator
        return Bench(subject, self.scenario, {}).evaluator

    def free_outcome(self, symbol: str, day: int) -> Outcome:
        subject = self.subject
        cell = subject.rows[day], subject.columns[symbol]
        if subject.has_formula(*cell) or (subject.book.package and cell in subject.input_places):
            return self.free.value(subject.sheet, *cell)
        return subject.outcome(*cell)

    @cached_property
    def theirs(self) -> dict[str, Floats]:
        """Each column evaluated freely, a row at a time. NaN stands for anything that is not a number."""
        columns = {symbol: np.full(self.scenario.days, np.nan) for symbol in self.subject.columns}
        for day in self.days:
            self.subject.meter.report(Stage.OWN_INPUTS, day, self.scenario.days)
            for symbol, daily in columns.items():
                daily[day - 1] = as_number(self.free_outcome(symbol, day))
        return columns

    @cached_property
    def ruled(self) -> dict[str, Floats]:
        return by_rule(self.scenario, self.theirs)

    def values_in(self, column: int, evaluator: Evaluator) -> Floats:
        """Of any column, by day."""
        subject, daily = self.subject, np.full(self.scenario.days, np.nan)
        for day in self.days:
            cell = subject.rows[day], column
            outcome = evaluator.value(subject.sheet, *cell) if subject.has_formula(*cell) else subject.outcome(*cell)
            daily[day - 1] = as_number(outcome)
        return daily

    def share_alike(self, symbol: str, one: Floats, other: Floats) -> float:
        """Of the days on which either has moved, since a column that never does is like too many others."""
        indices = np.array(self.days, dtype=int) - 1
        moved = indices[(one[indices] != one[indices[:1]]) | (other[indices] != other[indices[:1]])]
        return float(self.agree(symbol, one[moved], other[moved]).mean()) if len(moved) else 0

    def agree(self, symbol: str, one: Floats | float, other: Floats | float) -> Flags:
        return agree(one, other, self.model.results[symbol].unit, self.scenario)

    def wrong_days(self, symbol: str, days: Iterable[int], bench: Bench | None = None) -> list[int]:
        """Those of the days on which the column's formula, alone, does not give the engine's value."""
        tried = list(days)
        outcome = (bench or self.alone).outcome
        is_right = self.are_right(symbol, tried, [outcome(symbol, day) for day in tried])
        return [tried[index] for index in np.flatnonzero(~is_right).tolist()]

    def was_and_is_unevaluated(self, symbol: str, day: int, other: "Trial") -> bool:
        """Whether a cell that has no value here has none in the other trial either, even alone."""
        was = isinstance(self.free_outcome(symbol, day), Unevaluated)
        return was and isinstance(other.alone.outcome(symbol, day), Unevaluated)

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
