"""The main probe: inputs under which no fault can hide.

Every term is switched on, no two inputs are equal, and levels change daily.
They come from the model's definition alone, and are the same on every run.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.engine.checks import refused
from ohmori_xl.engine.definition import Input, Kind, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.stepping import step
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats, Value
from ohmori_xl.methods.verify.equations import noise
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.sheet import SheetUnderTest

# None is another's complement, double or square, so that no wrong formula is right by chance.
_FACTORS = (0.83, 0.73, 0.89, 0.67, 0.79, 0.71, 0.61, 0.87, 0.59, 0.77, 0.69, 0.63, 0.57, 0.85, 0.53)
_WOBBLE = 0.1  # how far a level strays from its typical value
_GOLDEN = (math.sqrt(5) - 1) / 2
_STRENGTHS = np.geomspace(0.5, 16, 96)  # by which spreading is scaled, in search of an epidemic that lasts
_AMPLE, _ENOUGH = 1e6, 1e3  # people infected, in units of the rounding noise


def main_probe(tested: SheetUnderTest) -> Probe:
    """The periods stay as they are, since they are probed on their own."""
    typical = _typical_values(tested)
    probe = _probe_around(tested, typical)
    drivers = (symbol for symbol in typical if _drives_spreading(tested.model.inputs[symbol]))
    if last_lively_day(probe, _AMPLE) < probe.scenario.days and (driver := next(drivers, None)):
        typical[driver] = significant(typical[driver] * _best_strength(probe.scenario, driver), 3)
        probe = _probe_around(tested, typical)
    return probe


def _probe_around(tested: SheetUnderTest, typical: Mapping[str, float]) -> Probe:
    return Probe(tested, _scenario(tested, typical), {Target(symbol): value for symbol, value in typical.items()})


def is_allowed(scenario: Scenario) -> bool:
    return not any(refused(column, scenario.values).any() for column in scenario.model.inputs.values())


def _typical_values(tested: SheetUnderTest) -> dict[str, float]:
    """A value for each input that can take another, valid beside those that cannot."""
    model, own = tested.model, tested.scenario
    values = {symbol: float(daily[0]) for symbol, daily in own.values.items()}
    typical: dict[str, float] = {}
    factors = cycle(_FACTORS)
    for symbol, column in model.inputs.items():
        if column.unit is not Unit.PERIOD and tested.inputs[symbol].free_days:
            size = _size(column, values, own)
            options = (significant(size * next(factors), 3) for _ in _FACTORS)
            value = next((each for each in options if each not in values.values()), 0)
            if value and _is_allowed_with(column, value, own, typical):
                typical[symbol] = values[symbol] = value
    return typical


def _is_allowed_with(column: Input, value: float, own: Scenario, chosen: Mapping[str, float]) -> bool:
    values: dict[str, Value] = {**own.values, **{symbol: np.float64(each) for symbol, each in chosen.items()}}
    extremes = (np.float64(value * (1 + side * _WOBBLE)) for side in (-1, 1))
    return not any(refused(column, {**values, column.symbol: extreme}).any() for extreme in extremes)


def _size(column: Input, values: Mapping[str, float], own: Scenario) -> float:
    """Roughly how large an input should be. What adds up over the days is smaller in a long run."""
    population = values[own.model.population]
    if column.symbol == own.model.population:
        return 1.5 * column.default
    if column.unit is Unit.PEOPLE and column.kind is Kind.INITIAL:
        return population / 1000
    if column.default:
        return column.default
    if column.unit is Unit.PEOPLE and column.kind is Kind.EVENT:
        return population * min(1e-4, 0.02 / own.days)
    if column.unit is Unit.PEOPLE:
        return population * min(2e-3, 0.1 / own.days)
    if column.unit is Unit.RATE:
        return min(0.01, 0.3 / own.days)
    return 0.4 * values[column.high] if isinstance(column.high, str) else 0.06


def _scenario(tested: SheetUnderTest, typical: Mapping[str, float]) -> Scenario:
    own = tested.scenario
    days = np.arange(1, own.days + 1)
    values = dict(own.values)
    for index, (symbol, value) in enumerate(typical.items()):
        column = own.model.inputs[symbol]
        values[symbol] = np.full(own.days, value)
        if len(tested.inputs[symbol].free_days) > 1:
            values[symbol] *= 1 + _WOBBLE * (2 * ((days + index * math.e) * _GOLDEN % 1) - 1)
            if column.low == -math.inf:
                values[symbol][days % 7 == index % 7] *= -0.1
            if not (tested.is_ours or own.values[symbol][0]):  # day 1 is often written on the view that none has begun
                values[symbol][0] = 0
    return tested.nearest_to(replace(own, values=_within_bounds(values, own)))


def _within_bounds(values: dict[str, Floats], own: Scenario) -> dict[str, Floats]:
    """On a day when one input has not begun, neither has another that it bounds."""
    bounded = {s: column.high for s, column in own.model.inputs.items() if isinstance(column.high, str)}
    return values | {symbol: np.minimum(values[symbol], values[high]) for symbol, high in bounded.items()}


def _drives_spreading(column: Input) -> bool:
    return column.kind is Kind.LEVEL and column.unit in (Unit.FACTOR, Unit.RATE)


def last_lively_day(probe: Probe, times_noise: float = _ENOUGH) -> int:
    """The last on which no cap has bound, and enough people are infected for a fault to show."""
    headline = probe.model.headline
    is_lively = probe.ours[headline.symbol][: probe.last_calm_day] >= times_noise * noise(headline.unit, probe.scenario)
    return int(np.flatnonzero(is_lively).max(initial=-1)) + 1


def _best_strength(scenario: Scenario, driver: str) -> float:
    """The one that keeps the most people infected for longest, before any cap binds."""
    model = scenario.model
    inputs = scenario.daily_inputs() | {driver: [value * _STRENGTHS for value in scenario.values[driver]]}
    floor = noise(model.headline.unit, scenario)
    scores, is_calm = np.zeros(len(_STRENGTHS)), np.ones(len(_STRENGTHS), dtype=bool)
    wanted = [model.headline.symbol, *(alert.condition for alert in model.alerts if not alert.only_inputs)]
    with np.errstate(all="ignore"):
        for infected, *alerts in step(model, inputs, scenario.settings, wanted):
            for alert in alerts:
                is_calm &= ~np.asarray(alert, dtype=bool)
            scores += np.where(is_calm, np.log(np.clip(infected / floor, 1, _AMPLE)), 0)
    return float(_STRENGTHS[np.nanargmax(scores)])
