"""Turns each fault into findings: its cells, the inputs that bring it out, and its effect on the peak and total."""

from collections.abc import Collection
from dataclasses import replace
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
from ohmori_xl.files.addresses import address, column_letters
from ohmori_xl.files.references import Place
from ohmori_xl.methods.verify.faults import Check, Fault
from ohmori_xl.methods.verify.main_probe import is_allowed
from ohmori_xl.methods.verify.probe import Changes, Probe, as_number
from ohmori_xl.methods.verify.proposing import equation_of, in_symbols, proposal
from ohmori_xl.methods.verify.reasons import explain
from ohmori_xl.methods.verify.sheet import SheetColumn, SheetUnderTest
from ohmori_xl.methods.verify.verdict import FaultKind, Finding

_BROKEN = "The error spreads, and leaves the sheet without a peak or a total."

_WITHIN = 30  # days of the fault's first cell
_AT_A_TIME = (16, 4, 1)  # changes to try without


def effect_of_all(probe: Probe) -> str:
    """The sheet's own figures, beside the engine's."""

    def as_on_sheet(symbol: str, day: int, value: Value) -> Value:
        is_compared = symbol in probe.theirs and day in probe.tested.rows[probe.tested.sheet]
        return np.float64(probe.theirs[symbol][day - 1]) if is_compared else value

    return _compared(probe, as_on_sheet)


def effect_of_cells(probe: Probe, faulty: str, days: Collection[int]) -> str:
    """The engine runs on, but takes these cells from the sheet's formulas."""
    tested = probe.tested
    evaluator = tested.evaluator_with(probe.scenario, {})

    def with_fault(symbol: str, day: int, value: Value) -> Value:
        if symbol in tested.columns and day in tested.rows[tested.sheet]:
            if symbol == faulty and day in days:
                value = np.float64(as_number(probe.outcome(symbol, day, evaluator)))
            if tested.is_live:
                evaluator.pin(*tested.place(symbol, day), float(value) if np.isfinite(value) else "")
        return value

    return _compared(probe, with_fault)


def _peak_and_total(model: Model) -> tuple[Figure, Figure]:
    counts = [figure for figure in model.figures if figure.unit is Unit.PEOPLE]
    peak = next(figure for figure in counts if figure.measure is Measure.PEAK)
    return peak, next(figure for figure in counts if figure.measure is Measure.FINAL)


def _compared(probe: Probe, override: Override) -> str:
    peak, total = _peak_and_total(probe.model)
    daily = evaluate(probe.scenario, [peak.of, total.of, *probe.model.results], override=override)
    if not (np.isfinite(daily[peak.of]).all() and np.isfinite(daily[total.of][-1])):
        return _BROKEN
    peaks, totals = ((measure_of(each.measure, daily[each.of]) or 0, probe.figure(each) or 0) for each in (peak, total))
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


def _exposure(fault: Fault) -> tuple[Probe, int] | None:
    """The fewest changes that bring it out, and on which day. None if it takes inputs that change every day."""
    steady = _steady_changes(fault)
    is_masked = _attempt(fault, {}, is_masked=False) is not None  # wrong already, but another fault cancels it
    attempt = partial(_attempt, fault, is_masked=is_masked)
    exposure = attempt(steady) or attempt(steady | _changes_of_level(fault, steady))
    if exposure is None:
        return None
    for size in _AT_A_TIME:
        targets = list(reversed(exposure[0].changes))  # b before v, since it may not exceed it
        for start in range(0, len(targets), size):
            changes = exposure[0].changes
            fewer = {t: value for t, value in changes.items() if t not in targets[start : start + size]}
            if 0 < len(fewer) < len(changes):
                exposure = attempt(fewer) or exposure
    return exposure


def _steady_changes(fault: Fault) -> Changes:
    """With each event on the day of the first wrong cell, and on the day before."""
    tested, day = fault.probe.tested, fault.days[0]
    changes: Changes = {}
    for target, value in fault.probe.changes.items():
        column = tested.model.inputs.get(target.symbol)
        if column and column.kind is Kind.EVENT and target == Target(target.symbol):
            days = {day - 1, day} & {*tested.inputs[target.symbol].free_days}
            changes |= {Target(target.symbol, each): value for each in sorted(days) if each > 1 or tested.is_ours}
        else:
            changes[target] = value
    return changes


def _changes_of_level(fault: Fault, steady: Changes) -> Changes:
    """For a formula that reads an input on the wrong day."""
    tested, day = fault.probe.tested, fault.days[0]
    levels = (s for s, c in tested.model.inputs.items() if c.kind is Kind.LEVEL and c.unit is not Unit.PERIOD)
    return {
        Target(symbol, day): significant(0.9 * float(steady[Target(symbol)]), 2)
        for symbol in levels
        if Target(symbol) in steady and day in tested.inputs[symbol].free_days
    }


def _attempt(fault: Fault, changes: Changes, is_masked: bool) -> tuple[Probe, int] | None:
    tested, symbol = fault.probe.tested, fault.symbol
    days = [day for day in fault.days if day <= fault.days[0] + _WITHIN]
    scenario = tested.nearest_to(tested.scenario.changed(changes).lasting(days[-1]))
    if not is_allowed(scenario):
        return None
    probe = Probe(tested, scenario, changes)
    needs_a_cap = days[0] > fault.probe.last_calm_day
    last = probe.last_day if needs_a_cap else probe.last_calm_day
    wrong = probe.wrong_days(symbol, [day for day in days if day <= last])
    if wrong and is_masked:
        wrong = [day for day in wrong if not probe.are_right(symbol, [day], [probe.free_outcome(symbol, day)]).all()]
    return (probe, wrong[0]) if wrong else None


def finding_at(tested: SheetUnderTest, kind: FaultKind, place: Place, value: Outcome) -> Finding:
    formula = place.formula if tested.book.package else None
    shown = value if value is None or isinstance(value, float) else str(value)
    day = tested.day_of(place)
    symbol = tested.headers.get(SheetColumn.of(place), f"column {column_letters(place.column)}") if day else ""
    why = because(value.reason) if isinstance(value, Unevaluated) else ""
    return Finding(kind, place.where, day, symbol, formula and f"={formula}", shown, None, why)


def because(reason: str) -> str:
    return f"{reason[0].upper()}{reason[1:]}."


def as_given(changes: Changes) -> dict[str, float | str]:
    return {str(target): value for target, value in changes.items()}


def skipped_day(tested: SheetUnderTest) -> Finding:
    """The formula is for the one cell if those below count on from it, and otherwise for them all."""
    first, last, day = tested.skip[0], tested.skip[-1], tested.days[-1]
    above = address(tested.rows[tested.sheet][day], first.column)
    counts_on = all(place.formula == f"{address(place.row - 1, place.column)}+1" for place in tested.skip[1:])
    cells = dict.fromkeys(address(place.row, place.column) for place in ([first] if counts_on else [first, last]))
    return replace(
        finding_at(tested, FaultKind.SKIP, first, tested.value(first)),
        symbol=tested.headers[SheetColumn.of(first)],
        explanation=(
            f"The row above is day {day:,}, so this must be day {day + 1:,}. Formulas take each row for one day. "
            "The rows from here on were not compared: mend this, and check again."
        ),
        proposed=f"={above}+1",
        proposed_for=":".join(cells),
    )


def located(fault: Fault) -> list[Finding]:
    return [_finding(fault, fault.probe, day) for day in fault.days]


def studied(fault: Fault, check: Check) -> list[Finding]:
    lively = check.main if check.is_probed else None
    probe, symbol = fault.probe, fault.symbol
    tested = probe.tested
    if fault.is_hidden:
        first = _exposed(fault)
    else:
        first = replace(_finding(fault, probe, fault.days[0]), effect=_effect(fault, probe))
    first = replace(first, equation=equation_of(tested, symbol))
    if tested.is_live:
        first = replace(first, in_symbols=in_symbols(tested, symbol, first.day or 1))
        if proposed := proposal(fault, lively):
            first = replace(first, proposed_for=proposed[0], proposed=proposed[1])
    findings = [first, *(each for each in located(fault) if each.day != first.day)]
    explanation = explain(fault, check)
    return [replace(each, explanation=explanation) for each in findings] if explanation else findings


def _finding(fault: Fault, probe: Probe, day: int) -> Finding:
    symbol, tested, is_hidden = fault.symbol, probe.tested, fault.is_hidden
    value = probe.outcome(symbol, day) if is_hidden else probe.free_outcome(symbol, day)
    ours = float(probe.ours[symbol][day - 1])
    finding = finding_at(tested, fault.kind, tested.place(symbol, day), value)
    return replace(finding, expected=ours if ours == ours else None, is_hidden=is_hidden)


def _exposed(fault: Fault) -> Finding:
    tested, exposure = fault.probe.tested, _exposure(fault)
    if exposure is None:
        return replace(_finding(fault, fault.probe, fault.days[0]), effect=_effect(fault, fault.probe))
    probe, day = exposure
    whole_run = Probe(tested, tested.nearest_to(tested.scenario.changed(probe.changes)))
    return replace(_finding(fault, probe, day), exposed_by=as_given(probe.changes), effect=_effect(fault, whole_run))


def _effect(fault: Fault, probe: Probe) -> str:
    """Of every cell with the fault's formula, since which of them are wrong depends on the inputs."""
    if fault.kind is FaultKind.UNEVALUATED or not probe.days:
        return ""
    return effect_of_cells(probe.until(probe.last_day), fault.symbol, fault.alike_days)
