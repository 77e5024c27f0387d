"""Turns each fault into findings: its cells, the inputs that bring it out, and its effect on the peak and total."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.calculator.evaluator import Outcome, Unevaluated
from ohmori_xl.engine.definition import Figure, Kind, Measure, Model, Unit
from ohmori_xl.engine.measures import measure_of
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.stepping import Override
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Value
from ohmori_xl.files.addresses import column_letters
from ohmori_xl.files.references import Place
from ohmori_xl.methods.verify.faults import Departure
from ohmori_xl.methods.verify.probes import Probe, is_allowed
from ohmori_xl.methods.verify.proposing import equation_of, in_symbols, proposal
from ohmori_xl.methods.verify.reasons import explain
from ohmori_xl.methods.verify.sheet import Subject
from ohmori_xl.methods.verify.trial import Bench, Trial, as_number
from ohmori_xl.methods.verify.verdict import Fault, Finding

_BROKEN = "The error spreads, and leaves the sheet without a peak or a total."

Changes = dict[Target, float | str]
_WITHIN = 30  # days of the fault's first cell
_AT_A_TIME = (16, 4, 1)  # changes to try without


def effect_of_all(trial: Trial) -> str:
    """The sheet's own figures, beside the engine's."""

    def as_on_sheet(symbol: str, day: int, value: Value) -> Value:
        is_compared = symbol in trial.theirs and day in trial.subject.rows
        return np.float64(trial.theirs[symbol][day - 1]) if is_compared else value

    return _compared(trial, as_on_sheet)


def effect_of_cells(trial: Trial, faulty: str, days: Collection[int]) -> str:
    """The engine runs on, but takes these cells from the sheet's formulas."""
    subject = trial.subject
    bench = Bench(subject, trial.scenario, {})

    def with_fault(symbol: str, day: int, value: Value) -> Value:
        if symbol in subject.columns and day in subject.rows:
            if symbol == faulty and day in days:
                value = np.float64(as_number(bench.outcome(symbol, day)))
            if subject.is_live:
                bench.evaluator.pin(*subject.place(symbol, day), float(value) if np.isfinite(value) else "")
        return value

    return _compared(trial, with_fault)


def _peak_and_total(model: Model) -> tuple[Figure, Figure]:
    counts = [figure for figure in model.figures if figure.unit is Unit.PEOPLE]
    peak = next(figure for figure in counts if figure.measure is Measure.PEAK)
    return peak, next(figure for figure in counts if figure.measure is Measure.FINAL)


def _compared(trial: Trial, override: Override) -> str:
    peak, total = _peak_and_total(trial.model)
    daily = evaluate(trial.scenario, [peak.of, total.of, *trial.model.results], override=override)
    if not (np.isfinite(daily[peak.of]).all() and np.isfinite(daily[total.of][-1])):
        return _BROKEN
    peaks, totals = ((measure_of(each.measure, daily[each.of]) or 0, trial.figure(each) or 0) for each in (peak, total))
    if max(abs(peaks[0] - peaks[1]), abs(totals[0] - totals[1])) < 0.5:
        return "Neither the peak nor the total changes by as much as a person."
    return f"Peak of {peak.of}: {_beside(*peaks)}. {total.label}: {_beside(*totals)}."


def _beside(theirs: float, ours: float) -> str:
    if abs(theirs - ours) < 0.5:
        return f"{ours:,.0f}, unchanged"
    if abs(theirs) > 1e12:
        return f"{theirs:.1e} instead of {ours:,.0f}"
    is_worth_a_share = ours >= 100 and 0.001 <= abs(theirs / ours - 1) < 10
    return f"{theirs:,.0f} instead of {ours:,.0f}" + (f" ({theirs / ours - 1:+.1%})" if is_worth_a_share else "")


@dataclass(frozen=True, eq=False)
class Exposure:
    changes: Changes
    trial: Trial  # the workbook's own inputs with those changes, as far as is needed
    day: int


def exposure_of(departure: Departure, probe: Probe) -> Exposure | None:
    """None if it takes inputs that change every day."""
    steady = _steady_changes(departure, probe)
    is_masked = _attempt(departure, {}, is_masked=False) is not None  # wrong already, but another fault cancels it
    attempt = partial(_attempt, departure, is_masked=is_masked)
    exposure = attempt(steady) or attempt(steady | _changes_of_level(departure, steady))
    if exposure is None:
        return None
    for size in _AT_A_TIME:
        targets = list(reversed(exposure.changes))  # b before v, since it may not exceed it
        for start in range(0, len(targets), size):
            fewer = {t: value for t, value in exposure.changes.items() if t not in targets[start : start + size]}
            if 0 < len(fewer) < len(exposure.changes):
                exposure = attempt(fewer) or exposure
    return exposure


def _steady_changes(departure: Departure, probe: Probe) -> Changes:
    """With each event on the day of the first wrong cell, and on the day before."""
    subject, day = departure.trial.subject, departure.days[0]
    changes: Changes = {}
    for target, value in probe.plain.items():
        column = subject.model.inputs.get(target.symbol)
        if column and column.kind is Kind.EVENT and target == Target(target.symbol):
            days = {day - 1, day} & {*subject.inputs[target.symbol].free_days}
            changes |= {Target(target.symbol, each): value for each in sorted(days) if each > 1 or subject.is_ours}
        else:
            changes[target] = value
    return changes


def _changes_of_level(departure: Departure, steady: Changes) -> Changes:
    """For a formula that reads an input on the wrong day."""
    subject, day = departure.trial.subject, departure.days[0]
    levels = (s for s, c in subject.model.inputs.items() if c.kind is Kind.LEVEL and c.unit is not Unit.PERIOD)
    return {
        Target(symbol, day): significant(0.9 * float(steady[Target(symbol)]), 2)
        for symbol in levels
        if Target(symbol) in steady and day in subject.inputs[symbol].free_days
    }


def _attempt(departure: Departure, changes: Changes, is_masked: bool) -> Exposure | None:
    subject, symbol = departure.trial.subject, departure.symbol
    days = [day for day in departure.days if day <= departure.days[0] + _WITHIN]
    scenario = subject.nearest_to(subject.scenario.changed(changes).lasting(days[-1]))
    if not is_allowed(scenario):
        return None
    trial = Trial(subject, scenario)
    needs_a_cap = days[0] > departure.trial.last_calm_day
    last = trial.last_day if needs_a_cap else trial.last_calm_day
    wrong = trial.wrong_days(symbol, [day for day in days if day <= last])
    if wrong and is_masked:
        wrong = [day for day in wrong if not trial.are_right(symbol, [day], [trial.free_outcome(symbol, day)]).all()]
    return Exposure(changes, trial, wrong[0]) if wrong else None


def finding_at(subject: Subject, fault: Fault, place: Place, value: Outcome) -> Finding:
    formula = place.formula if subject.book.package else None
    shown = value if value is None or isinstance(value, float) else str(value)
    day = subject.days_by_row.get(place.row) if place.sheet is subject.sheet else None
    symbol = subject.headers.get(place.column, f"column {column_letters(place.column)}") if day else ""
    why = because(value.reason) if isinstance(value, Unevaluated) else ""
    return Finding(fault, place.where, day, symbol, formula and f"={formula}", shown, None, why)


def because(reason: str) -> str:
    return f"{reason[0].upper()}{reason[1:]}."


def as_given(changes: Changes) -> dict[str, float | str]:
    return {str(target): value for target, value in changes.items()}


def located(departure: Departure) -> list[Finding]:
    return [_finding(departure, departure.trial, day) for day in departure.days]


def studied(departure: Departure, lively: Trial | None) -> list[Finding]:
    """`lively` has every term switched on, if the sheet was probed."""
    trial, symbol = departure.trial, departure.symbol
    subject = trial.subject
    if departure.probe:
        first = _exposed(departure, departure.probe)
    else:
        first = replace(_finding(departure, trial, departure.days[0]), effect=_effect(departure, trial))
    first = replace(first, equation=equation_of(subject, symbol))
    if subject.is_live:
        first = replace(first, in_symbols=in_symbols(subject, symbol, first.day or 1))
        if proposed := proposal(departure, lively):
            first = replace(first, proposed_for=proposed[0], proposed=proposed[1])
    findings = [first, *(each for each in located(departure) if each.day != first.day)]
    explanation = explain(departure, lively)
    return [replace(each, explanation=explanation) for each in findings] if explanation else findings


def _finding(departure: Departure, trial: Trial, day: int) -> Finding:
    symbol, subject, is_hidden = departure.symbol, trial.subject, departure.probe is not None
    value = trial.alone.outcome(symbol, day) if is_hidden else trial.free_outcome(symbol, day)
    ours = float(trial.ours[symbol][day - 1])
    finding = finding_at(subject, departure.fault, subject.place(symbol, day), value)
    return replace(finding, expected=ours if ours == ours else None, is_hidden=is_hidden)


def _exposed(departure: Departure, probe: Probe) -> Finding:
    subject = departure.trial.subject
    exposure = exposure_of(departure, probe)
    if exposure is None:
        return replace(_finding(departure, probe.trial, departure.days[0]), effect=_effect(departure, probe.trial))
    whole_run = Trial(subject, subject.nearest_to(subject.scenario.changed(exposure.changes)))
    finding = _finding(departure, exposure.trial, exposure.day)
    return replace(finding, exposed_by=as_given(exposure.changes), effect=_effect(departure, whole_run))


def _effect(departure: Departure, trial: Trial) -> str:
    """Of every cell with the fault's formula, since which of them are wrong depends on the inputs."""
    if departure.fault is Fault.UNEVALUATED or not trial.days:
        return ""
    return effect_of_cells(trial.until(trial.last_day), departure.symbol, departure.alike_days)
