"""A push gives one input a far value for some days, so that a branch goes another way.

It comes late enough for every compartment to have filled: on the first days, a wrong formula is right by multiplying 0.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.engine.definition import Input, Kind, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Target
from ohmori_xl.methods.verify.equations import periods_of
from ohmori_xl.methods.verify.main_probe import is_allowed
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.sheet import SheetUnderTest

Push = dict[str, float]  # new values for an input or two

MOST_WINDOWS = 6  # for one run of rows, or for the model's branches
_HIGH, _FAR = 8, 1000  # times an input's ordinary size
_SHORTEST_PUSH = 20  # days


@dataclass(frozen=True)
class Window:
    """Inputs are pushed from `start`, and the branch is watched on `days`."""

    start: int
    days: tuple[int, ...]

    @property
    def starts(self) -> list[int]:
        """For a few late rows, also the day before them: a push that lasts may end the epidemic."""
        return sorted({self.start, max(self.start, self.days[0] - 1)})


def push_length(tested: SheetUnderTest) -> int:
    """Long enough for a pushed input to come through a lag."""
    longest = max((int(tested.scenario.values[symbol].max()) for symbol in periods_of(tested.model)), default=0)
    return max(_SHORTEST_PUSH, longest + 6)


def window_in(tested: SheetUnderTest, days: Sequence[int], until: int | None = None) -> Window:
    """The last of these days up to `until`. By default, the first that come after the epidemic has got going."""
    length = push_length(tested)
    until = until or max(days[0] + length - 1, 2 * length)
    last = max(day for day in days if day <= until)
    start = max(last - length, last // 2) + 1
    return Window(start, tuple(day for day in days if start <= day <= last))


def with_push(base: Probe, push: Push, start: int, days: int) -> tuple[Scenario, dict[Target, float]] | None:
    """None if the model does not allow it. An input that another bounds gives way, as b does to v."""
    model, scenario = base.model, base.scenario.lasting(days)
    values = dict(push)
    for symbol, column in model.inputs.items():
        if isinstance(column.high, str) and scenario.values[symbol].max() > push.get(column.high, math.inf):
            values.setdefault(symbol, push[column.high])
        if isinstance(column.low, str) and scenario.values[symbol].min() < push.get(column.low, -math.inf):
            values.setdefault(symbol, push[column.low])
    targets = {_target(base.tested, symbol, start, days): value for symbol, value in values.items()}
    wanted, cells = scenario.changed(targets).values, base.tested.inputs
    moved = {symbol: cells[symbol].nearest_to(wanted[symbol], scenario.values[symbol]) for symbol in values}
    scenario = replace(scenario, values=scenario.values | moved)
    return (scenario, targets) if is_allowed(scenario) else None


def _target(tested: SheetUnderTest, symbol: str, start: int, last: int) -> Target:
    """From the first day that has a cell of its own. A period, or an input with one cell, is pushed from day 1."""
    column = tested.model.inputs[symbol]
    free_days = () if column.unit is Unit.PERIOD else tested.inputs[symbol].free_days
    day = next((day for day in free_days if start <= day <= last), 1)
    return Target(symbol, day, last if column.kind is Kind.EVENT else None)


def extremes(base: Probe, symbols: Iterable[str]) -> Iterator[Push]:
    for symbol in symbols:
        if base.tested.inputs[symbol].free_days:
            yield from ({symbol: value} for value in _extreme_values(base.model.inputs[symbol], base.scenario))


def _extreme_values(column: Input, scenario: Scenario) -> list[float]:
    if column.unit is Unit.PERIOD:
        return [1]
    far = _FAR * float(np.abs(scenario.values[column.symbol]).max())
    low = 0 if isinstance(column.low, str) else max(column.low, -far)
    high = far if isinstance(column.high, str) else min(column.high, far)
    values = {significant(low, 4), significant(high, 2), *([0.0] if low < 0 else [])}
    if column.high == math.inf:  # high, but perhaps not so high that the model breaks down
        values.add(significant(far * _HIGH / _FAR, 1))
    if column.unit is Unit.PEOPLE:
        values.add(float(scenario.values[scenario.model.population][0]))
    return sorted(values)


def all_zero(base: Probe, symbols: Iterable[str]) -> Iterator[Push]:
    """For a test such as q + gamma = 0."""
    inputs = [symbol for symbol in moving_inputs(base) if symbol in symbols and base.tested.inputs[symbol].free_days]
    if len(inputs) > 1:
        yield dict.fromkeys(inputs, 0.0)


def moving_inputs(base: Probe) -> list[str]:
    """Those that move the epidemic, and leave its size and its lags alone. Starting values come last."""
    model = base.model
    symbols = (symbol for symbol in model.inputs if symbol not in (model.population, *periods_of(model)))
    return sorted(symbols, key=lambda symbol: model.inputs[symbol].kind is Kind.INITIAL)


def values_around(base: Probe, symbol: str, bound: float) -> list[float]:
    if base.model.inputs[symbol].unit is Unit.PERIOD:
        return [bound - 1, bound + 1, bound]
    is_share = base.model.inputs[symbol].high == 1
    above = min(2 * bound, (bound + 1) / 2) if is_share else 2 * bound
    return [significant(bound / 2, 3), significant(above, 3), bound]


def between(one: float, other: float) -> float:
    """On a scale of orders of magnitude, if neither is negative."""
    low, high = sorted((one, other))
    return (low + high) / 2 if low < 0 else math.sqrt(max(low, high * 1e-8) * high)
