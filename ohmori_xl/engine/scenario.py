"""A model's inputs for every day: changing them, and saying them in words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, unknown_name
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.wording import number
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Kind, Model, SpelledRun
from ohmori_xl.engine.fitted_curve import FittedCurve
from ohmori_xl.engine.targets import Target, in_order
from ohmori_xl.engine.values import Floats, Value

_SHORTEST_RAMP = 5  # days; fewer are as clear one by one

Changes = Mapping[Target, float | str]


def level_phrases(daily: Floats) -> Iterator[str]:
    """A level's first value, then each change or straight ramp."""
    yield number(daily[0])
    ramp_end = 0
    for index in (np.flatnonzero(np.diff(daily)) + 1).tolist():
        if index <= ramp_end:
            continue
        end = _end_of_line(daily, index - 1)
        if end - index + 2 >= _SHORTEST_RAMP:
            ramp_end = end
            direction = "rising" if daily[end] > daily[index] else "falling"
            yield f"{direction} to {number(daily[end])} over days {index} to {end + 1}"
        else:
            yield f"{number(daily[index])} from day {index + 1}"


def _end_of_line(daily: Floats, first: int) -> int:
    """The last index that continues the straight line through `first` and the next."""
    slope, end = daily[first + 1] - daily[first], first + 1
    while end + 1 < len(daily) and abs(daily[end + 1] - daily[end] - slope) <= 1e-7 * abs(slope):
        end += 1
    return end


def event_phrases(daily: Floats) -> Iterator[str]:
    """Each event, or each stretch of days with the same one."""
    starts = np.flatnonzero(np.diff(daily, prepend=np.nan)).tolist()
    for first, following in zip(starts, [*starts[1:], len(daily)], strict=True):
        if daily[first]:
            days = f"day {following}" if following == first + 1 else f"each of days {first + 1} to {following}"
            yield f"{number(daily[first])} on {days}"


@dataclass(frozen=True, eq=False)
class Scenario:
    model: Model
    values: dict[str, Floats]  # for each input, a value a day
    settings: dict[str, str]
    start: date | None = None
    open_ended: bool = False  # no length was given, so it runs until the epidemic is over
    fitted: tuple[FittedCurve, ...] = ()  # if its inputs were fitted to counts
    stated: tuple[tuple[Target, float], ...] = ()  # the changes to any input that was given by a term, in order
    # For an input whose cells are formulas of the user's: the days on which those decide it, and not `values`.
    ruled: Mapping[str, NDArray[np.bool_]] = field(default_factory=dict)

    @classmethod
    def default(cls, model: Model, days: int | None = None) -> "Scenario":
        values = {symbol: np.array([float(column.default)]) for symbol, column in model.inputs.items()}
        scenario = cls(model, values, {symbol: choices[0] for symbol, choices in model.choices.items()})
        return replace(scenario, open_ended=True) if days is None else scenario.lasting(days)

    @property
    def days(self) -> int:
        return len(next(iter(self.values.values())))

    def date_of(self, day: float) -> date | None:
        return self.start + timedelta(days=day - 1) if self.start else None

    def day_in_words(self, day: int) -> str:
        """Its number, and its date if it has one."""
        return f"{day:,} ({self.date_of(day)})" if self.start else f"{day:,}"

    def lasting(self, days: int) -> "Scenario":
        """Cut short, or carried on with each level at its last value."""
        if not 1 <= days <= MAX_DAYS:
            raise InputError(f"a run lasts from 1 to {MAX_DAYS:,} days, not {days:,}.")
        values = {symbol: self.values_for(symbol, days) for symbol in self.values}
        ruled = {
            symbol: np.pad(mask[:days], (0, max(0, days - len(mask))), "edge") for symbol, mask in self.ruled.items()
        }
        return replace(self, values=values, open_ended=False, ruled=ruled)

    def values_for(self, symbol: str, days: int) -> Floats:
        daily = self.values[symbol]
        filler = 0.0 if self.model.inputs[symbol].kind is Kind.EVENT else daily[-1]
        return np.concatenate([daily[:days], np.full(max(0, days - len(daily)), filler)])

    def reaching(self, targets: Iterable[Target]) -> "Scenario":
        """Long enough for the targets. A run of fixed length is not stretched, since that would go unnoticed."""
        if self.open_ended:
            days = max((target.settled_by for target in targets), default=1)
            return replace(self.lasting(days), open_ended=True) if days > self.days else self
        if late := [target for target in targets if target.day > self.days]:
            what = f"{late[0]} lies after the last day, {self.day_in_words(self.days)}."
            raise InputError(Message(what, " Lengthen the run with ", Option("days"), "."))
        return self

    def changed(self, changes: Changes) -> "Scenario":
        """With each value in place on its days. Where two overlap, the one that began last decides."""
        scenario = self.reaching(changes)
        values, settings = dict(scenario.values), dict(scenario.settings)
        ruled = {symbol: mask.copy() for symbol, mask in scenario.ruled.items()}
        for target, value in in_order(changes, self.stated):
            if choices := self.model.choices.get(target.symbol):
                if value not in choices:
                    raise unknown_name(f"choice of {target.symbol}", str(value), choices)
                settings[target.symbol] = str(value)
            else:
                values[target.symbol] = _with_value(values, target, float(value), self.model)
            if target.symbol in ruled:
                ruled[target.symbol][target.span(self.model)] = False
        by_term = {target.symbol for target in (*changes, *dict(self.stated)) if target.term}
        stated = ((target, float(changes[target])) for target in sorted(changes) if target.symbol in by_term)
        return replace(scenario, values=values, settings=settings, stated=(*self.stated, *stated), ruled=ruled)

    def differences_from(self, earlier: "Scenario") -> set[str]:
        """The inputs and settings that have been changed, and "date" if the start has."""
        before = earlier.lasting(self.days)
        changed = {symbol for symbol, choice in self.settings.items() if choice != before.settings.get(symbol)}
        for symbol, daily in self.values.items():
            is_typed = ~self.ruled.get(symbol, np.zeros(self.days, dtype=bool))
            was_ruled = before.ruled.get(symbol, np.zeros(self.days, dtype=bool))
            if (is_typed & (was_ruled | (daily != before.values.get(symbol, daily)))).any():
                changed.add(symbol)
        return changed | ({"date"} if self.start != earlier.start else set())

    def daily_inputs(self) -> dict[str, list[Value]]:
        """On the days that a rule decides, its input is NaN."""
        given = dict(self.values)
        if lifted := self.model.lifted:
            given |= {symbol: np.where(self.ruled[symbol], np.nan, given[symbol]) for symbol in lifted.given}
            given |= {name: daily.take(range(self.days), mode="clip") for name, daily in lifted.series.items()}
            given[language.TODAY] = np.arange(self.days, dtype=float) + (self.start or date.min).toordinal()
        return {key: list(daily) for key, daily in given.items()}

    def steps(self, symbol: str) -> dict[int, float]:
        """By day: a level's first value and its changes, or the events that are not 0."""
        daily = self.values[symbol]
        if self.model.inputs[symbol].kind is Kind.EVENT:
            indices = np.flatnonzero(daily)
        else:
            indices = np.flatnonzero(np.append(True, daily[1:] != daily[:-1]))
        return {int(index) + 1: float(daily[index]) for index in indices}

    def describe(self, symbol: str, most: int = 6) -> str:
        """An input in words: "1; 0.8 from day 101"."""
        if self.model.lifted and symbol in self.model.rules and self.ruled[symbol].any():
            return self._describe_with_rule(symbol, self.model.lifted.formulas[symbol], most)
        if (column := self.model.inputs[symbol]).epoch:
            return column.spelled(self.values[symbol][0])
        phrases = event_phrases if self.model.inputs[symbol].kind is Kind.EVENT else level_phrases
        parts = list(phrases(self.values[symbol]))
        if len(parts) > most:
            parts[most - 2 : -1] = [f"{len(parts) - most + 1:,} more"]
        return "; ".join(parts) or "0"

    def _describe_with_rule(self, symbol: str, runs: Sequence[SpelledRun], most: int) -> str:
        """As in "1; = IF(I2[n-1] > 3000, 0.4, 1) from day 2"."""
        parts, formula = [], ""
        starts, is_ruled, daily = {run.day: run.text for run in runs}, self.ruled[symbol], self.values[symbol]
        for index in range(self.days):
            formula = starts.get(index + 1, formula)
            is_new = index == 0 or is_ruled[index] != is_ruled[index - 1]
            if is_ruled[index] and (is_new or index + 1 in starts):
                parts.append(f"= {formula}" + (f" from day {index + 1}" if index else ""))
            elif not is_ruled[index] and (is_new or daily[index] != daily[index - 1]):
                parts.append(number(daily[index]) + (f" from day {index + 1}" if index else ""))
        return "; ".join(parts if len(parts) <= most else [*parts[: most - 1], f"{len(parts) - most + 1:,} more"])


def _with_value(inputs: Mapping[str, Floats], target: Target, value: float, model: Model) -> Floats:
    changed = inputs[target.symbol].copy()
    changed[target.span(model)] = target.as_input(np.float64(value), inputs)
    if target.ramp_from is not None:
        for day in range(target.day, min(target.settled_by, len(changed) + 1)):
            changed[day - 1] = target.as_input(target.value_on(day, np.float64(value), model), inputs)
    return changed
