"""Whether inputs are within what their model allows, and whether the changes to them all take effect."""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import combinations, groupby

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.wording import listed, number
from ohmori_xl.engine.definition import Input, Kind, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats, Value

Locate = Callable[[str, int], str]


def refused(column: Input, values: Mapping[str, Value]) -> NDArray[np.bool_]:
    """Where the input is not allowed, along days or along scenarios."""
    value = values[column.symbol]
    low, high = (values[bound] if isinstance(bound, str) else bound for bound in (column.low, column.high))
    wrong = ~np.isfinite(value) | (value < low) | (value > high)
    if column.positive:
        wrong |= value == 0
    if column.unit is Unit.PERIOD:
        wrong |= value != np.trunc(value)
    return np.asarray(wrong)


def out_of_range(column: Input, value: float) -> str:
    """A complaint if the value could not be allowed whatever the other inputs were, and otherwise ""."""
    lenient = {column.low: np.float64(0), column.high: np.float64(np.inf), column.symbol: np.float64(value)}
    values = {symbol: each for symbol, each in lenient.items() if isinstance(symbol, str)}
    return f"{number(value)}, but must be {column.allowed}." if refused(column, values) else ""


def problems_in(scenario: Scenario, locate: Locate = lambda symbol, day: "") -> list[Problem]:
    """A problem for each place that holds a refused value. `locate` gives an input's own cell on a day, or ""."""
    problems = []
    for column in scenario.model.inputs.values():
        wrong = refused(column, scenario.values)
        for symbol in {column.symbol, column.low, column.high} & scenario.model.rules:
            wrong &= ~scenario.ruled[str(symbol)]  # a rule is checked as it is worked out
        for index in np.flatnonzero(wrong[:1] if column.kind is Kind.INITIAL else wrong).tolist():
            where = locate(column.symbol, index + 1)
            is_still_wrong = index > 0 and wrong[index - 1]  # as a value carries over, or a ramp goes on
            if where or not is_still_wrong:
                partners = (locate(bound, index + 1) for bound in (column.low, column.high) if isinstance(bound, str))
                problems.append(Problem(where or next(partners, ""), _complaint(column, scenario.values, index)))
    return problems


def _complaint(column: Input, values: Mapping[str, Floats], index: int) -> str:
    value = values[column.symbol][index]
    text = f"{column.symbol} is {number(value)} on day {index + 1}, but must be {column.allowed}"
    for bound in (column.low, column.high):
        if isinstance(bound, str):
            text += f" ({bound} is {number(values[bound][index])})"
    if column.unit is Unit.SHARE and 1 < value <= 100:
        text += f". If you meant {number(value)}%, type {number(value)}% or {number(value / 100)}"
    return f"{text}. {column.hint}".strip()


def overridden_changes(scenario: Scenario, targets: Collection[Target]) -> list[str]:
    """A level that is set holds to the end, over whatever the file says for later days."""
    lasting = [each for each in targets if each.symbol in scenario.values and each.span(scenario.model).stop is None]
    warnings = _replaced_rules(scenario, targets)
    for symbol, of_input in groupby(sorted(lasting), key=lambda target: target.symbol):
        first = min(of_input, key=lambda target: target.day)
        ruled_days = np.flatnonzero(scenario.ruled.get(symbol, [])) + 1
        if later := [str(day) for day in scenario.steps(symbol) if day > first.day and day not in ruled_days]:
            warnings.append(f"{first} holds to the end, and overrides the file's change on day {listed(later, 5)}.")
    return warnings


def _replaced_rules(scenario: Scenario, targets: Iterable[Target]) -> list[str]:
    warnings = []
    for target in targets:
        span = target.span(scenario.model) if target.symbol in scenario.ruled else None
        if span and scenario.lasting(max(scenario.days, target.day)).ruled[target.symbol][span].any():
            days = f"from day {target.day} on" if span.stop is None else f"on days {target.day} to {span.stop}"
            warnings.append(f"{target} replaces the workbook's rule for {target.symbol} {days}.")
    return warnings


def require_liftable(scenario: Scenario, changed: Collection[str]) -> None:
    """Refuses to go on with the old numbers of an input's formula that the engine cannot run."""
    unlifted = scenario.model.lifted.unlifted if scenario.model.lifted else {}
    problems = []
    for symbol, formula in unlifted.items():
        if not scenario.ruled.get(symbol, np.False_).any():
            continue
        if change := formula.outdated_by(changed, days=int(np.flatnonzero(scenario.ruled[symbol])[-1]) + 1):
            problems.append(formula.problem(symbol, change))
    if problems:
        raise InputError(problems)


def clashes(scenario: Scenario, targets: Collection[Target]) -> list[str]:
    """Periods and ramps that do not run their course."""
    warnings: list[str] = []
    for _, of_input in groupby(sorted(targets), key=lambda target: target.symbol):
        for earlier, later in combinations(of_input, 2):
            if earlier.last is not None and later.day <= earlier.last:
                warnings.append(f"{later} overlaps {earlier}, and replaces it on the days that they share.")
    for target in targets:
        if target.last is not None and target.day <= scenario.days < target.last and not scenario.open_ended:
            what = f"{target} goes on past the last day, {scenario.day_in_words(scenario.days)}."
            warnings.append(Message(what, " Lengthen the run with ", Option("days"), " to see all of it."))
    return warnings
