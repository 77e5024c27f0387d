"""Many scenarios at once: variations on one base scenario, advanced together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine.checks import refused, require_liftable
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.stepping import DailyInputs, step
from ohmori_xl.engine.targets import Target, in_order
from ohmori_xl.engine.values import Floats, Value


@dataclass(frozen=True, eq=False)
class ScenarioBlock:
    base: Scenario
    varied: Mapping[Target, Floats]  # a value for each scenario; NaN leaves the input as it was
    last_days: Mapping[Target, int] = field(default_factory=dict)  # for values that do not hold to the end

    @property
    def size(self) -> int:
        return len(next(iter(self.varied.values()), [0]))

    def daily_inputs(self) -> DailyInputs:
        """Days with the same values share one array, so this is small however long the run."""
        if self.base.ruled:
            replaced = [
                t for t, values in self.varied.items() if not np.isnan(values).any() and t not in self.last_days
            ]
            require_liftable(self.base.changed(dict.fromkeys(replaced, 0.0)), {each.symbol for each in self.varied})
        inputs = self.base.daily_inputs()
        stated = [(target, np.full(self.size, value)) for target, value in self.base.stated]
        for target, values in in_order(self.varied, stated):
            is_varied = values is self.varied.get(target)
            self._lay_over(inputs, target, values, self.last_days.get(target) if is_varied else None)
        return inputs

    def _lay_over(self, inputs: Mapping[str, list[Value]], target: Target, values: Floats, last: int | None) -> None:
        model, daily = self.base.model, inputs[target.symbol]
        gaps = np.isnan(values)
        has_gaps = bool(gaps.any())
        indices = range(self.base.days if last is None else last)[target.span(model)]
        if target.ramp_from is not None:
            ramp_days = target.settled_by - target.day
            for index in indices[:ramp_days]:
                on_ramp = target.as_input(target.value_on(index + 1, values, model), inputs)
                daily[index] = np.where(gaps, daily[index], on_ramp)
            indices = indices[ramp_days:]
        shared = held = target.as_input(values, inputs)
        beneath = None
        for index in indices:
            if has_gaps and not _is_same(daily[index], beneath):
                beneath = daily[index]
                shared = np.where(gaps, beneath, held)
            daily[index] = shared

    def refused(self) -> dict[str, NDArray[np.bool_]]:
        """For each input, the scenarios in which it is not allowed on some day."""
        inputs, model = self.daily_inputs(), self.base.model
        varied = {target.symbol for target in self.varied}
        found = {}
        for symbol, column in model.inputs.items():
            involved = [symbol, *(bound for bound in (column.low, column.high) if isinstance(bound, str))]
            if varied.isdisjoint(involved):
                continue
            found[symbol] = np.zeros(self.size, dtype=bool)
            for index in {index for each in involved for index in changes(inputs[each])}:
                values = {each: inputs[each][index] for each in involved}
                is_ruled = symbol in model.rules and np.isnan(values[symbol])  # and so checked as it is worked out
                found[symbol] |= refused(column, values) & ~np.asarray(is_ruled)
        return found

    def daily(self, wanted: Sequence[str]) -> Floats:
        """The wanted expressions, indexed by expression, day and scenario. Nothing is checked."""
        table = np.empty((len(wanted), self.base.days, self.size))
        with np.errstate(all="ignore"):
            for index, values in enumerate(step(self.base.model, self.daily_inputs(), self.base.settings, wanted)):
                for place, value in enumerate(values):
                    table[place, index] = value
        return table


def changes(daily: Sequence[Value]) -> list[int]:
    """The first index, and each whose value may not be the one before."""
    if set(map(type, daily)) == {np.float64}:  # as most inputs are, and this is quicker
        values = np.array(daily)
        return [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()]
    return [0, *(index for index, pair in enumerate(pairwise(daily), 1) if not _is_same(*pair))]


def _is_same(one: Value, other: Value | None) -> bool:
    return one is other or (isinstance(one, float) and isinstance(other, float) and one == other)
