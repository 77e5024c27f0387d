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
from ohmori_xl.methods.verify.faults import Check, Fault
from ohmori_xl.methods.verify.probe import Probe, as_number
from ohmori_xl.methods.verify.sheet import SheetColumn
from ohmori_xl.methods.verify.verdict import FaultKind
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


def pattern_in(fault: Fault) -> str:
    probe, symbol = fault.probe, fault.symbol
    if len(fault.days) < 2:
        return ""
    theirs = probe.theirs[symbol][np.array(fault.days) - 1]
    views = [(theirs, probe.ruled[symbol]), (theirs, probe.ours[symbol])]
    if probe.tested.is_live:
        alone = np.array([as_number(probe.outcome(symbol, day)) for day in fault.days])
        views.insert(0, (alone, probe.ours[symbol]))
    with np.errstate(all="ignore"):
        return next(filter(None, (_pattern(fault, *view) for view in views)), "")


def _pattern(fault: Fault, theirs: Floats, right: Floats) -> str:
    """`theirs` has the wrong days only, and `right` has every day."""
    indices = np.array(fault.days) - 1
    expected = right[indices]

    def is_like(one: Floats, other: Floats) -> bool:
        return bool(np.isfinite(one).all() and fault.probe.agree(fault.symbol, one, other).all())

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


def terms_left_out(fault: Fault) -> str:
    """Where the formula reads some of the results in the equation, and nothing else."""
    tested, symbol = fault.probe.tested, fault.symbol
    if not tested.is_live:
        return ""
    spans = list(tested.references.spans_in(tested.place(symbol, fault.days[-1])))
    read = {tested.headers.get(SheetColumn.of(span.first)) if tested.is_in_table(span) else None for span in spans}
    terms = {name for name, _ in language.references(tested.model.results[symbol].equation)}
    is_plain = all(span.is_one_cell for span in spans) and not terms & {*tested.model.inputs}
    left_out = [name for name in tested.model.results if name in terms - read]
    return f"It leaves out {listed(left_out)}." if is_plain and read and read < terms and left_out else ""


def ignored_inputs(fault: Fault, lively: Probe) -> list[str]:
    """The inputs that move the model's equation, and not the cell."""
    tested, symbol = lively.tested, fault.symbol
    days = [day for day in fault.days if day <= lively.last_calm_day]
    if not days:
        return []
    day, probe = days[-1], lively.until(days[-1])
    as_it_is = probe.outcome(symbol, day)
    ignored = []
    for name in tested.model.inputs:
        if tested.inputs[name].free_days and name in _same_day_ingredients(probe, symbol):
            theirs, ours = _nudged(probe, name, symbol, day)
            if theirs == as_it_is and not probe.agree(symbol, ours, probe.ours[symbol][day - 1]):
                ignored.append(name)
    direct = [name for name in ignored if name in needs_of(tested.model, symbol, tested.columns)]
    return direct or ignored  # the term that is missing takes with it whatever its other factors are made from


def _same_day_ingredients(probe: Probe, symbol: str) -> set[str]:
    return ingredients(probe.model, symbol, lambda name: is_memoryless(probe.model, name))


def _nudged(probe: Probe, name: str, symbol: str, day: int) -> tuple[object, float]:
    """The cell's value and the equation's, with one input moved, and all but the state that the day began with."""
    tested, model, daily = probe.tested, probe.model, probe.scenario.values[name]
    moved = daily + 2 if model.inputs[name].unit is Unit.PERIOD else daily * 0.9
    scenario = replace(probe.scenario, values=probe.scenario.values | {name: moved})
    behind = _same_day_ingredients(probe, symbol) & {*model.results}
    held = {each: probe.ours[each] for each in behind if not is_memoryless(model, each)}
    ruled = by_rule(scenario, held)
    following = {column: ruled[each] for each, column in tested.columns.items() if each not in held}
    return probe.outcome(symbol, day, probe.alone_with(scenario, following)), float(ruled[symbol][day - 1])


def explain(fault: Fault, check: Check) -> str:
    lively = check.main if check.is_probed else None
    if fault.kind is FaultKind.TYPED and fault.is_hidden:
        return "It is right for these inputs, but will not follow others."
    if fault.kind is not FaultKind.RULE:
        return ""
    if check.tested.value(check.tested.place(fault.symbol, fault.days[0])) is None:
        return "The cell is empty."
    if fault.branch:
        return fault.branch
    last = min(fault.days[0] + _DAYS_STUDIED, fault.days[-1])
    probe = fault.probe.until(last + 1)
    study = replace(fault, probe=probe, days=[day for day in fault.days if day <= last])
    if variants := _variants_followed(study):
        causes = [] if all(each.caps for each in variants) else _first_alert(fault)
        return joined(" ", [*(each.text for each in variants), *causes])
    return joined(" ", filter(None, (_description(study, lively), _unknown_columns(fault))))


def _description(study: Fault, lively: Probe | None) -> str:
    periods = periods_of(study.probe.model)
    has_other_periods = study.is_hidden and any(target.symbol in periods for target in study.probe.changes)
    if not has_other_periods and (text := pattern_in(study) or terms_left_out(study)):  # with them, a shift is chance
        return text
    if lively and (ignored := ignored_inputs(study, lively)):
        return f"It ignores {listed(ignored)}."
    return _changing_period(study)


def _first_alert(fault: Fault) -> list[str]:
    return [] if fault.is_hidden else simulate(fault.probe.scenario).alert_warnings[:1]


def _variants_followed(study: Fault) -> tuple[Variant, ...]:
    """A column may follow two at once, if the sheet has no column for the results between them."""
    probe, symbol = study.probe, study.symbol
    present = probe.tested.columns
    touched = work_of(probe.model, symbol, present) | needs_of(probe.model, symbol, present) - {*present}
    relevant = [
        variant
        for variant in variants_of(probe.scenario)
        if not variant.caps or touched & {*variant.equations, *(target.symbol for target in variant.changes)}
    ]
    singly = ((variant,) for variant in relevant)
    assumed = ((variant,) for variant in _assumed_inputs(study))
    for candidates in (singly, combinations(relevant, 2), assumed):
        if found := next((variants for variants in candidates if _follows(study, variants)), None):
            return found
    return ()


def _ruled(study: Fault, variants: tuple[Variant, ...]) -> Floats:
    scenario, caps = following(study.probe.scenario, variants), all(each.caps for each in variants)
    return by_rule(scenario, study.probe.theirs, caps=caps)[study.symbol]


def _follows(study: Fault, variants: tuple[Variant, ...]) -> bool:
    """On every day on which the sheet breaks our own equation."""
    probe, symbol = study.probe, study.symbol
    indices = np.array(study.days) - 1
    theirs = probe.theirs[symbol][indices]
    breaks = np.isfinite(theirs) & ~probe.agree(symbol, theirs, probe.ruled[symbol][indices])
    return bool(breaks.any() and probe.agree(symbol, theirs, _ruled(study, variants)[indices])[breaks].all())


def _assumed_inputs(study: Fault) -> Iterator[Variant]:
    """An input that has no cell may be written into the formulas with another value than our default."""
    tested = study.probe.tested
    needed = needs_of(tested.model, study.symbol, tested.columns)
    for symbol, column in tested.model.inputs.items():
        if symbol in needed and tested.inputs[symbol].is_absent and len(study.days) > 1:
            guesses = range(1, _LONGEST_GUESS + 1) if column.unit is Unit.PERIOD else _solved(study, symbol)
            for value in guesses:
                what = f"The sheet has no cell for {symbol}, and behaves as if it were {number(value)}."
                text = Message(what, " Check it again with ", Option("changes", {symbol: f"{value:.12g}"}), ".")
                yield Variant(text, changes={Target(symbol): value})


def _solved(study: Fault, symbol: str) -> list[float]:
    """The value that would make the first wrong cell right, if that cell is a straight line in it."""
    index, start = study.days[0] - 1, float(study.probe.scenario.values[symbol][0])
    other = 0.5 * start if start else 0.01
    at_start = study.probe.ruled[study.symbol][index]
    at_other = _ruled(study, (Variant("", changes={Target(symbol): other}),))[index]
    with np.errstate(all="ignore"):
        value = start + (other - start) * (study.probe.theirs[study.symbol][index] - at_start) / (at_other - at_start)
    return [significant(value, 6)] if np.isfinite(value) and value >= 0 else []


def _changing_period(fault: Fault) -> str:
    tested, scenario = fault.probe.tested, fault.probe.scenario
    if not lags_in(tested.model, fault.symbol, tested.columns):
        return ""
    periods = periods_of(tested.model)
    if changing := [symbol for symbol in periods if len(scenario.steps(symbol)) > 1]:
        return (
            f"{listed(changing)} changes during the run. A sheet that looks back by a lag, as the papers print it, "
            "then skips or repeats a group. We give each group its due day, so that everyone leaves exactly once."
        )
    if other := [symbol for symbol in periods if scenario.values[symbol][0] != tested.own.values[symbol][0]]:
        return f"It does not look back as far as it should with another {listed(other)}."
    return ""


def _unknown_columns(fault: Fault) -> str:
    tested = fault.probe.tested
    if not tested.is_live:
        return ""
    place = tested.place(fault.symbol, fault.days[0])
    columns = {SheetColumn.of(span.first) for span in tested.references.upstream([place], tested.is_in_table)}
    headers = [f"'{header}'" for column, header in tested.unknown.items() if column in columns]
    return f"It reads {listed(headers)}, which we do not know, so the fault may lie there." if headers else ""
