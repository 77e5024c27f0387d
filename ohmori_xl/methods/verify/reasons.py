"""Says in words how a column departs from the model.

It may follow another form of the model, such as an equation as printed. Or it may be wrong in a plain way: always 0,
rounded, shifted by a day, too large by a factor, or deaf to an input.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations

import numpy as np

from ohmori_xl.base.hints import Message, Option, joined
from ohmori_xl.base.wording import counted, listed, number, significant
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Model, Result, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.verify.equations import (
    by_rule,
    ingredients,
    is_memoryless,
    lags_in,
    needs_of,
    periods_of,
    work_of,
)
from ohmori_xl.methods.verify.faults import Departure
from ohmori_xl.methods.verify.trial import Trial, as_number
from ohmori_xl.methods.verify.verdict import Fault
from ohmori_xl.models import ohmori

_ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "rounded": np.round,
    "rounded down": np.floor,
    "rounded up": np.ceil,
}

_DAYS_STUDIED = 40  # from the fault's first cell
_LONGEST_GUESS = 35  # of a period that has no cell


@dataclass(frozen=True, eq=False)
class Variant:
    text: str  # what the sheet follows, and why we do not
    equations: Mapping[str, str] = field(default_factory=dict)  # a new symbol adds a column
    changes: Mapping[Target, float | str] = field(default_factory=dict)
    caps: bool = True


def _with_morning_population(symbol: str) -> str:
    return ohmori.MODEL.results[symbol].equation.replace("N_night", "N")


_EQ_9 = (
    "The sheet follows Eq. 9 as printed (Eq. 12 in 2022), which subtracts yesterday's PI. We subtract today's, because "
    "the papers' own tables do: as printed, their baseline infects about 280,000, and they report 141,788."
)
_AS_PRINTED_BY_OHMORI = (
    Variant(_EQ_9, {"RP": "CAP - CPI[n-1] - CDAS[n-1] - CRAS"}),
    Variant(f"{_EQ_9} The sheet also leaves the dead among the spreaders.", {"RP": "CAP - CPI[n-1] - CRAS"}),
    Variant(
        "The sheet follows Eqs. 2 and 19 as printed, which divide by the morning's N(n) of Eq. 27. We divide by "
        "N_night, after the day's moves, because the papers' own tables do: as printed, their baseline infects "
        "141,529, and they report 141,788.",
        {symbol: _with_morning_population(symbol) for symbol in ("rr", "cr", "p", "Re")},
    ),
    Variant(
        "The sheet follows Eq. 16 of the 2022 paper, which counts only that day's recoveries. We count all so far, "
        "as Eq. 20 of the 2023 paper and every table do.",
        {"AL": "alI * (RI + RT) + al * RAS + alV * V"},
    ),
    Variant(
        "The sheet follows Table 6 of the 2022 paper, where b is a share of the vaccinated. We follow Eq. 8 of the "
        "2023 paper, where it is a share of TN1: that table's b = 0.5 is typed as 0.05.",
        {"V": "cap(TN1 * v * (1 - b), 0, TN - CI - CAP)", "VB": "TN1 * v * b"},
    ),
    *(
        Variant(
            f"The sheet follows Eq. {number} as printed, which subtracts {dead} at a lag. We take the share that "
            f"survives, as Eq. 29 does. The two agree when {period} is odd; when it is even, the print is a day off.",
            {recovered: f"due({recovery_day}, {group}) - lagged_{dead}[n-1]", f"lagged_{dead}": f"due({day}, {dead})"},
        )
        for number, recovered, group, dead, recovery_day, day, period in (
            (13, "RAS", "AS", "DAS", "due_R", "due_D", "rp - lp"),
            (14, "RI", "I", "DTI", "due_RI", "due_DTI", "rpI"),
            (16, "RT", "PI", "DT", "due_R", "due_D", "rp - lp"),
        )
    ),
    Variant(
        Message(
            "The sheet isolates for 16 days after a test, as the 2022 paper's test tables do without saying so. The "
            "2023 tables need 14, our default. If 16 is meant, make it the sheet's rpI, or give ",
            Option("changes", {"rpI": 16}),
            ".",
        ),
        changes={Target("rpI"): 16},
    ),
    Variant(
        "The sheet lets cases recover rp + 2 days after symptoms are due, not rp - lp. That comes within 0.1% of "
        "Table 4 of the 2022 paper, which we leave out because the 2023 paper withdraws it.",
        {"due_R": "n + rp + 2"},
    ),
)
_PRINTED = {ohmori.MODEL.name: _AS_PRINTED_BY_OHMORI}


def variants_of(scenario: Scenario) -> Iterator[Variant]:
    for symbol, choices in scenario.model.choices.items():
        for choice in choices:
            if choice != scenario.settings[symbol]:
                again = Option("settings", {symbol: choice})
                text = Message(f"The sheet follows {symbol}={choice}. Check it again with ", again, ".")
                yield Variant(text, changes={Target(symbol): choice})
    yield Variant("The sheet lacks our caps, which the papers do not have.", caps=False)
    yield from _PRINTED.get(scenario.model.name, ())


def following(scenario: Scenario, variants: Sequence[Variant]) -> Scenario:
    equations = tuple(pair for variant in variants for pair in variant.equations.items())
    changed = scenario.changed({target: value for variant in variants for target, value in variant.changes.items()})
    return replace(changed, model=_rewritten(scenario.model, equations)) if equations else changed


@cache
def _rewritten(model: Model, pairs: tuple[tuple[str, str], ...]) -> Model:
    equations = dict(pairs)
    results = [replace(each, equation=equations.get(symbol, each.equation)) for symbol, each in model.results.items()]
    added = [Result(symbol, symbol, Unit.PEOPLE, text) for symbol, text in pairs if symbol not in model.results]
    return replace(model, result_bands={"": results + added})


def pattern_in(departure: Departure) -> str:
    trial, symbol = departure.trial, departure.symbol
    if len(departure.days) < 2:
        return ""
    theirs = trial.theirs[symbol][np.array(departure.days) - 1]
    views = [(theirs, trial.ruled[symbol]), (theirs, trial.ours[symbol])]
    if trial.subject.is_live:
        alone = np.array([as_number(trial.alone.outcome(symbol, day)) for day in departure.days])
        views.insert(0, (alone, trial.ours[symbol]))
    with np.errstate(all="ignore"):
        return next(filter(None, (_pattern(departure, *view) for view in views)), "")


def _pattern(departure: Departure, theirs: Floats, right: Floats) -> str:
    """`theirs` has the wrong days only, and `right` has every day."""
    indices = np.array(departure.days) - 1
    expected = right[indices]

    def is_like(one: Floats, other: Floats) -> bool:
        return bool(np.isfinite(one).all() and departure.trial.agree(departure.symbol, one, other).all())

    if is_like(theirs, expected):
        return ""
    if not theirs.any() and np.abs(expected).max() > 0.5:
        return "It is always 0."
    for decimals in range(10):
        for word, rounding in _ROUNDINGS.items():
            if np.ptp(theirs) and is_like(theirs, rounding(expected * 10**decimals) / 10**decimals):
                places = counted(decimals, "decimal place") if decimals else "whole numbers"
                return f"Its values are {word} to {places}. The model rounds nothing: use a number format instead."
    for shift, word in ((1, "early"), (-1, "late")):
        inside = (indices + shift >= 0) & (indices + shift < len(right))
        if inside.sum() > 1 and is_like(theirs[inside], right[indices[inside] + shift]):
            return f"The column is shifted: it runs one day {word}."
    return _factor(theirs, expected) if np.ptp(expected) else ""


def _factor(theirs: Floats, expected: Floats) -> str:
    ratios = theirs / expected
    if not (np.isfinite(ratios).all() and np.allclose(ratios, ratios[0], rtol=1e-7, atol=0)):
        return ""
    if ratios[0] == 0:
        return "It is always 0."
    if np.isclose(ratios[0], -1):
        return "It has the wrong sign."
    return f"It is always {number(significant(ratios[0], 6))} times what it should be."


def terms_left_out(departure: Departure) -> str:
    """Where the formula reads some of the results in the equation, and nothing else."""
    subject, symbol = departure.trial.subject, departure.symbol
    if not subject.is_live:
        return ""
    spans = list(subject.references.spans_in(subject.place(symbol, departure.days[-1])))
    read = {subject.headers.get(span.first.column) if subject.is_in_table(span) else None for span in spans}
    terms = {name for name, _ in language.references(subject.model.results[symbol].equation)}
    is_plain = all(span.is_one_cell for span in spans) and not terms & {*subject.model.inputs}
    left_out = [name for name in subject.model.results if name in terms - read]
    return f"It leaves out {listed(left_out)}." if is_plain and read and read < terms and left_out else ""


def ignored_inputs(departure: Departure, lively: Trial) -> list[str]:
    """The inputs that move the model's equation, and not the cell."""
    subject, symbol = lively.subject, departure.symbol
    days = [day for day in departure.days if day <= lively.last_calm_day]
    if not days:
        return []
    day, trial = days[-1], lively.until(days[-1])
    as_it_is = trial.alone.outcome(symbol, day)
    ignored = []
    for name in subject.model.inputs:
        if subject.inputs[name].free_days and name in _same_day_ingredients(trial, symbol):
            theirs, ours = _nudged(trial, name, symbol, day)
            if theirs == as_it_is and not trial.agree(symbol, ours, trial.ours[symbol][day - 1]):
                ignored.append(name)
    return ignored


def _same_day_ingredients(trial: Trial, symbol: str) -> set[str]:
    return ingredients(trial.model, symbol, lambda name: is_memoryless(trial.model, name))


def _nudged(trial: Trial, name: str, symbol: str, day: int) -> tuple[object, float]:
    """The cell's value and the equation's, with one input moved, and all but the state that the day began with."""
    subject, model, daily = trial.subject, trial.model, trial.scenario.values[name]
    moved = daily + 2 if model.inputs[name].unit is Unit.PERIOD else daily * 0.9
    scenario = replace(trial.scenario, values=trial.scenario.values | {name: moved})
    behind = _same_day_ingredients(trial, symbol) & {*model.results}
    held = {each: trial.ours[each] for each in behind if not is_memoryless(model, each)}
    ruled = by_rule(scenario, held)
    following = {column: ruled[each] for each, column in subject.columns.items() if each not in held}
    return trial.bench(scenario, following).outcome(symbol, day), float(ruled[symbol][day - 1])


def explain(departure: Departure, lively: Trial | None) -> str:
    """`lively` has every term switched on, if the sheet was probed."""
    if departure.fault is Fault.TYPED and departure.probe:
        return "It is right for these inputs, but will not follow others."
    if departure.fault is not Fault.RULE:
        return ""
    last = min(departure.days[0] + _DAYS_STUDIED, departure.days[-1])
    trial = departure.trial.until(last + 1)
    study = replace(departure, trial=trial, days=[day for day in departure.days if day <= last])
    if variants := _variants_followed(study):
        causes = [] if all(each.caps for each in variants) else _first_alert(departure)
        return joined(" ", [*(each.text for each in variants), *causes])
    return joined(" ", filter(None, (_description(study, lively), _unknown_columns(departure))))


def _description(study: Departure, lively: Trial | None) -> str:
    periods = periods_of(study.trial.model)
    has_other_periods = study.probe and any(target.symbol in periods for target in study.probe.plain)
    if not has_other_periods and (text := pattern_in(study) or terms_left_out(study)):  # with them, a shift is chance
        return text
    if lively and (ignored := ignored_inputs(study, lively)):
        return f"It ignores {listed(ignored)}."
    return _changing_period(study)


def _first_alert(departure: Departure) -> list[str]:
    return [] if departure.probe else simulate(departure.trial.scenario).alert_warnings[:1]


def _variants_followed(study: Departure) -> tuple[Variant, ...]:
    """A column may follow two at once, if the sheet has no column for the results between them."""
    trial, symbol = study.trial, study.symbol
    present = trial.subject.columns
    touched = work_of(trial.model, symbol, present) | needs_of(trial.model, symbol, present) - {*present}
    relevant = [
        variant
        for variant in variants_of(trial.scenario)
        if not variant.caps or touched & {*variant.equations, *(target.symbol for target in variant.changes)}
    ]
    singly = ((variant,) for variant in relevant)
    assumed = ((variant,) for variant in _assumed_inputs(study))
    for candidates in (singly, combinations(relevant, 2), assumed):
        if found := next((variants for variants in candidates if _follows(study, variants)), None):
            return found
    return ()


def _ruled(study: Departure, variants: tuple[Variant, ...]) -> Floats:
    scenario, caps = following(study.trial.scenario, variants), all(each.caps for each in variants)
    return by_rule(scenario, study.trial.theirs, caps=caps)[study.symbol]


def _follows(study: Departure, variants: tuple[Variant, ...]) -> bool:
    """On every day on which the sheet breaks our own equation."""
    trial, symbol = study.trial, study.symbol
    indices = np.array(study.days) - 1
    theirs = trial.theirs[symbol][indices]
    breaks = np.isfinite(theirs) & ~trial.agree(symbol, theirs, trial.ruled[symbol][indices])
    return bool(breaks.any() and trial.agree(symbol, theirs, _ruled(study, variants)[indices])[breaks].all())


def _assumed_inputs(study: Departure) -> Iterator[Variant]:
    """An input that has no cell may be written into the formulas with another value than our default."""
    subject = study.trial.subject
    needed = needs_of(subject.model, study.symbol, subject.columns)
    for symbol, column in subject.model.inputs.items():
        if symbol in needed and subject.inputs[symbol].is_absent and len(study.days) > 1:
            guesses = range(1, _LONGEST_GUESS + 1) if column.unit is Unit.PERIOD else _solved(study, symbol)
            for value in guesses:
                what = f"The sheet has no cell for {symbol}, and behaves as if it were {number(value)}."
                text = Message(what, " Check it again with ", Option("changes", {symbol: f"{value:.12g}"}), ".")
                yield Variant(text, changes={Target(symbol): value})


def _solved(study: Departure, symbol: str) -> list[float]:
    """The value that would make the first wrong cell right, if that cell is a straight line in it."""
    index, start = study.days[0] - 1, float(study.trial.scenario.values[symbol][0])
    other = 0.5 * start if start else 0.01
    at_start = study.trial.ruled[study.symbol][index]
    at_other = _ruled(study, (Variant("", changes={Target(symbol): other}),))[index]
    with np.errstate(all="ignore"):
        value = start + (other - start) * (study.trial.theirs[study.symbol][index] - at_start) / (at_other - at_start)
    return [significant(value, 6)] if np.isfinite(value) and value >= 0 else []


def _changing_period(departure: Departure) -> str:
    subject, scenario = departure.trial.subject, departure.trial.scenario
    if not lags_in(subject.model, departure.symbol, subject.columns):
        return ""
    periods = periods_of(subject.model)
    if changing := [symbol for symbol in periods if len(scenario.steps(symbol)) > 1]:
        return (
            f"{listed(changing)} changes during the run. A sheet that looks back by a lag, as the papers print it, "
            "then skips or repeats a group. We give each group its due day, so that everyone leaves exactly once."
        )
    if other := [symbol for symbol in periods if scenario.values[symbol][0] != subject.own.values[symbol][0]]:
        return f"It does not look back as far as it should with another {listed(other)}."
    return ""


def _unknown_columns(departure: Departure) -> str:
    subject = departure.trial.subject
    if not subject.is_live:
        return ""
    place = subject.place(departure.symbol, departure.days[0])
    columns = {
        span.first.column
        for span in subject.references.upstream([place], subject.is_in_table)
        if span.first.sheet is place.sheet
    }
    headers = [f"'{header}'" for column, header in subject.table.others.items() if column in columns]
    return f"It reads {listed(headers)}, which we do not know, so the fault may lie there." if headers else ""
