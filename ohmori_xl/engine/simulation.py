"""One scenario, run in full: every result, the summary figures and the warnings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.wording import number
from ohmori_xl.engine.checks import problems_in
from ohmori_xl.engine.definition import Alert, Measure, Model
from ohmori_xl.engine.measures import measure_of
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.stepping import Override, step
from ohmori_xl.engine.values import Floats

_LONGEST_WAIT = 3_650  # days after the last change; some epidemics never end
_LEAST_ROOM, _MOST_ROOM = 365, 1_000  # days


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    results: dict[str, Floats]
    figures: dict[str, float | None]
    alerts: dict[str, tuple[int, str]]  # by key: the first day, and the input behind it
    cut_off: bool
    kinds: dict[str, Floats] = field(default_factory=dict)  # of the cells of results that are not always numbers

    @property
    def model(self) -> Model:
        return self.scenario.model

    def cells(self, symbol: str) -> list[float | str | bool | None]:
        """A result as a sheet shows it, but with None for an error."""
        cells = cells_shown(self.model, self.results[symbol], self.kinds.get(symbol))
        return [None if cell != cell else cell for cell in cells]

    @property
    def alert_warnings(self) -> list[str]:
        by_key = {alert.key: alert for alert in self.model.alerts}
        return [f"From day {day}: " + by_key[key].with_cause(cause) for key, (day, cause) in self.alerts.items()]

    @property
    def warnings(self) -> list[str]:
        found = self.alert_warnings
        for symbol, result in self.model.results.items():
            if result.is_users and self.figures.get(f"sum_{symbol}", 0) is None:
                is_error = np.isnan(self.results[symbol]) & ~(self.kinds.get(symbol, np.float64(0)) > 0)
                found.append(f"{symbol} gives an error on day {is_error.argmax() + 1}, so it has no peak or sum.")
        if self.cut_off:
            found.append(
                Message(
                    f"The epidemic is not over on day {self.scenario.days}, the last of the run, "
                    "so peaks and totals may not be final. Lengthen it with ",
                    Option("days"),
                    ".",
                )
            )
        return found


def cells_shown(model: Model, numbers: Floats, kinds: Floats | None) -> list[float | str | bool | None]:
    """A column of the user's may hold text and logical values too. An error is NaN."""
    if kinds is None or model.lifted is None:
        return list(numbers.tolist())
    cells: list[float | str | bool | None] = []
    for value, kind in zip(numbers.tolist(), kinds.tolist(), strict=True):
        shown = model.lifted.shown.get(kind, value)
        is_logical = shown is True
        cells.append(shown if not is_logical else value if math.isnan(value) else bool(value))
    return cells


def evaluate(
    scenario: Scenario, wanted: Sequence[str], *, caps: bool = True, override: Override | None = None
) -> dict[str, Floats]:
    """Each expression's value on every day. Nothing is checked."""
    if not (distinct := list(dict.fromkeys(wanted))):
        return {}
    model, inputs = scenario.model, scenario.daily_inputs()
    days = step(model, inputs, scenario.settings, distinct, caps=caps, override=override, scalars_only=True)
    with np.errstate(all="ignore"):
        table = np.fromiter(chain.from_iterable(days), dtype=float) + 0.0  # adding 0 turns -0 into 0
    return dict(zip(distinct, table.reshape(scenario.days, len(distinct)).T, strict=True))


def simulate(scenario: Scenario) -> Run:
    """Run a scenario, or refuse it if its inputs are not allowed or its results are not numbers."""
    if problems := problems_in(scenario):
        raise InputError(problems)
    scenario = with_length_settled(scenario)
    model = scenario.model
    conditions = [alert.condition for alert in model.alerts]
    kinds = model.lifted.kinds if model.lifted else {}
    columns = [*model.results, *model.rules, *kinds.values()]
    daily = evaluate(scenario, [*columns, *(figure.of for figure in model.figures), *conditions, model.ongoing])
    scenario = replace(scenario, values=scenario.values | {symbol: daily[symbol] for symbol in model.rules})

    first_days = [(measure_of(Measure.FIRST_DAY, daily[alert.condition]), alert) for alert in model.alerts]
    alerts = {}
    for day, alert in sorted(((int(day), alert) for day, alert in first_days if day), key=lambda pair: pair[0]):
        alerts[alert.key] = (day, _cause(scenario, alert, day))
        if alert.fatal:
            raise InputError(f"on day {day}, " + alert.with_cause(alerts[alert.key][1]))
    results = {symbol: daily[symbol] for symbol in model.results}
    _require_numbers(model, results)
    figures = {figure.key: measure_of(figure.measure, daily[figure.of], figure.share) for figure in model.figures}
    cut_off = bool(daily[model.ongoing][-1])
    return Run(scenario, results, figures, alerts, cut_off, {s: daily[variable] for s, variable in kinds.items()})


def simulate_with_room(scenario: Scenario) -> Run:
    """With days to spare after the epidemic, so that a policy typed into a live workbook can lengthen it.

    A length that the user chose is kept. So is the epidemic's own, if the spare days would bring a new warning.
    """
    run = simulate(scenario)
    if not scenario.open_ended or run.cut_off:
        return run
    days = run.scenario.days
    room = min(max(2 * days, _LEAST_ROOM), _MOST_ROOM)
    try:
        longer = simulate(scenario.lasting(min(days + room, MAX_DAYS)))
    except InputError:
        return run
    return longer if longer.warnings == run.warnings else run


def with_length_settled(scenario: Scenario) -> Scenario:
    """An open-ended scenario, lengthened to the day on which its epidemic is over."""
    ongoing = scenario.model.ongoing
    return until_over(scenario, lambda trial: evaluate(trial, [ongoing])[ongoing], waits=(500, _LONGEST_WAIT))


def until_over(
    scenario: Scenario, ongoing: Callable[[Scenario], Floats], waits: Sequence[int] = (_LONGEST_WAIT,)
) -> Scenario:
    """Try an open-ended scenario with each number of further days, until `ongoing` is false on the last."""
    if not scenario.open_ended:
        return scenario
    for wait in waits:
        trial = scenario.lasting(min(scenario.days + wait, MAX_DAYS))
        daily = ongoing(trial)
        if not daily[-1]:
            return scenario.lasting(max(scenario.days, int(measure_of(Measure.END_DAY, daily) or 1)))
    return trial


def _cause(scenario: Scenario, alert: Alert, day: int) -> str:
    """Name the suspects whose condition held most recently."""
    if not alert.suspects:
        return ""
    held = evaluate(scenario.lasting(day), list(alert.suspects.values()))
    last_held = {symbol: int(np.flatnonzero(held[when]).max(initial=-1)) for symbol, when in alert.suspects.items()}
    latest = max(last_held.values())
    if latest < 0:
        return ""
    blamed = [f"{s} = {number(scenario.values[s][latest])}" for s, index in last_held.items() if index == latest]
    return f"Cause: {' and '.join(blamed)} on day {latest + 1}."


def _require_numbers(model: Model, results: dict[str, Floats]) -> None:
    broken = {
        s: np.isinf(daily) if model.results[s].may_be_empty else ~np.isfinite(daily) for s, daily in results.items()
    }
    first_days = {symbol: int(days.argmax()) + 1 for symbol, days in broken.items() if days.any()}
    if first_days:
        symbol = min(first_days, key=first_days.__getitem__)
        raise InputError(
            f"on day {first_days[symbol]}, {symbol} = {model.results[symbol].equation} is too large or undefined. "
            "Look for an extreme input up to that day."
        )
