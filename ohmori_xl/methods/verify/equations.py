"""The model's equations as a sheet sees them: what each is made from, what it gives, and when two values agree."""

from collections.abc import Callable, Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Model, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.values import Floats, Value

Flags = NDArray[np.bool_]

_RELATIVE = 1e-9
_MILLION = 1e6


def noise(unit: Unit, scenario: Scenario) -> float:
    """A millionth of a person, more above a million people, and its like in a share."""
    population = float(scenario.values[scenario.model.population][0])
    return max(1, population / _MILLION) / _MILLION if unit is Unit.PEOPLE else 1 / _MILLION**2


def agree(one: Floats | float, other: Floats | float, unit: Unit, scenario: Scenario) -> Flags:
    return np.asarray(np.isclose(one, other, rtol=_RELATIVE, atol=noise(unit, scenario), equal_nan=True))


def by_rule(scenario: Scenario, sheet: Mapping[str, Floats], *, caps: bool = True) -> dict[str, Floats]:
    """Every equation applied to the sheet's own earlier values, so that one bad cell does not condemn the rest."""
    ruled = {symbol: np.empty(scenario.days) for symbol in scenario.model.results}

    def follow_sheet(symbol: str, day: int, value: Value) -> Value:
        ruled[symbol][day - 1] = value
        if symbol not in sheet:
            return value
        theirs: np.float64 = sheet[symbol][day - 1]
        return theirs if theirs == theirs else value

    evaluate(scenario, list(ruled), caps=caps, override=follow_sheet)
    return ruled


def periods_of(model: Model) -> list[str]:
    return [symbol for symbol, column in model.inputs.items() if column.unit is Unit.PERIOD]


def ingredients(model: Model, symbol: str, through: Callable[[str], bool]) -> set[str]:
    """The symbols in a result's equation, and in the equations of those results that `through` lets in."""
    found: set[str] = set()
    waiting = [symbol]
    while waiting:
        read = {name for name, _ in language.references(model.results[waiting.pop()].equation)}
        waiting += [name for name in read - found if name in model.results and through(name)]
        found |= read
    return found


def work_of(model: Model, symbol: str, present: Collection[str]) -> set[str]:
    """The results that this column's formula must work out: itself, and those behind it that the sheet lacks."""
    behind = ingredients(model, symbol, lambda name: name not in present)
    return {symbol} | {name for name in behind if name in model.results and name not in present}


def needs_of(model: Model, symbol: str, present: Collection[str]) -> set[str]:
    """All that this column's formula must read or work out."""
    return ingredients(model, symbol, lambda name: name not in present)


def lags_in(model: Model, symbol: str, present: Collection[str]) -> int:
    """How many times this column's formula must look back by a period."""
    return sum(bool(language.due_columns(model.results[name].equation)) for name in work_of(model, symbol, present))


def is_memoryless(model: Model, symbol: str) -> bool:
    """Whether a result follows from the same day's values alone."""
    equation = model.results[symbol].equation
    return not language.due_columns(equation) and not any(lag for _, lag in language.references(equation))
