"""Takes every branch each way, and names those that it could not.

The model's branches come first, since a sheet may lack them. Then `branch_search` takes the sheet's own.
"""

from collections.abc import Iterator

import numpy as np

from ohmori_xl.base.wording import listed
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.stepping import step
from ohmori_xl.engine.values import Value
from ohmori_xl.methods.verify.branch_search import BranchSearch, blame, despite_caps, where_defined
from ohmori_xl.methods.verify.branches import BranchLog, SheetBranch, model_branches_in
from ohmori_xl.methods.verify.equations import Flags
from ohmori_xl.methods.verify.faults import Check, Fault
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.pushes import (
    MOST_WINDOWS,
    Window,
    all_zero,
    extremes,
    moving_inputs,
    window_in,
    with_push,
)


def probe_branches(check: Check) -> None:
    log = BranchLog(check.tested)
    for probe in check.compared:
        log.add(probe)
    search = BranchSearch(check, log)
    for probe in _probe_model_branches(check):
        log.add(probe)
    search.run()
    _name_those_not_reached(check, [branch for branch in log if not search.is_settled(branch)], log)
    _name_rows_not_reached(check)
    for fault in check.faults:
        fault.branch = fault.branch or _branch_to_blame(check, fault, log)


def _probe_model_branches(check: Check) -> list[Probe]:
    """The caps and the empty cells are ours, and the papers have neither. Other people's sheets may lack them."""
    tested, probes = check.tested, []
    uncapped: dict[str, None] = {}
    otherwise_capped: dict[str, None] = {}
    for window, symbols in _windows_of_model_branches(check).items():
        conditions = list(dict.fromkeys(each.condition for s in symbols for each in model_branches_in(tested, s)))
        for probe in _fewest_probes(check.main, conditions, window):
            probes.append(probe)
            for symbol in symbols:
                wrong = check.new_wrong_days(probe, symbol, probe.days)
                wrong = where_defined(probe, symbol, wrong)
                if not tested.is_ours:
                    if capped := [day for day in wrong if day > probe.last_calm_day]:
                        (otherwise_capped if despite_caps(probe, symbol, capped) else uncapped)[symbol] = None
                    wrong = [day for day in wrong if day <= probe.last_calm_day]
                check.add(probe, symbol, wrong)
    if otherwise_capped:
        check.limits.append(f"It holds only while no cap binds. These have others: {listed(otherwise_capped)}.")
    if uncapped:
        check.notes.append(f"Like the papers, these lack our caps, which only extremes reach: {listed(uncapped)}.")
    return probes


def _windows_of_model_branches(check: Check) -> dict[Window, list[str]]:
    """With the columns to compare in each: one window for all, and one for each run of rows that it misses."""
    tested = check.tested
    symbols = [symbol for symbol in tested.columns if model_branches_in(tested, symbol)]
    if not (symbols and check.main.days):
        return {}
    usual = window_in(tested, check.main.days)
    windows = {usual: symbols}
    for symbol in symbols:
        for rows in tested.structure.runs(*tested.columns[symbol]):
            days = [day for day in tested.days_in(tested.columns[symbol].sheet, rows) if day <= check.main.last_day]
            if days and (days[0] > usual.days[-1] or (tested.is_ours and days[-1] < usual.start)):
                windows.setdefault(window_in(tested, days), []).append(symbol)
    return dict(list(windows.items())[:MOST_WINDOWS])


def _fewest_probes(main: Probe, conditions: list[str], window: Window) -> Iterator[Probe]:
    """As few as make each condition both true and false. The engine tries all the pushes at once."""
    zeros = (push for each in conditions for push in all_zero(main, {name for name, _ in language.references(each)}))
    pushes, last = [*extremes(main, moving_inputs(main)), *zeros], window.days[-1]
    tried = [each for start in window.starts for push in pushes if (each := with_push(main, push, start, last))]
    taken = _ways_taken([main.scenario.lasting(last), *(scenario for scenario, _ in tried)], conditions, window)
    chosen = [0]
    while (gains := (taken & ~taken[chosen].any(axis=0)).sum(axis=1)).any():
        chosen.append(int(gains.argmax()))
    for scenario, targets in (tried[index - 1] for index in chosen[1:]):
        yield Probe(main.tested, scenario, {**main.changes, **targets})


def _ways_taken(scenarios: list[Scenario], conditions: list[str], window: Window) -> Flags:
    """A row for each scenario, and two columns for each condition: whether it was ever true, and ever false."""
    model, count = scenarios[0].model, len(scenarios)
    inputs: dict[str, list[Value]] = scenarios[0].daily_inputs()
    for symbol, column in model.inputs.items():
        if column.unit is not Unit.PERIOD:
            inputs[symbol] = list(np.column_stack([scenario.values[symbol] for scenario in scenarios]))
    fatal = [alert.condition for alert in model.alerts if alert.fatal]
    taken, is_running = np.zeros((count, len(conditions), 2), dtype=bool), np.ones(count, dtype=bool)
    with np.errstate(all="ignore"):
        for day, values in enumerate(step(model, inputs, scenarios[0].settings, [*conditions, *fatal]), 1):
            holds = np.column_stack([np.broadcast_to(value, count) for value in values]).astype(bool)
            is_running &= ~holds[:, len(conditions) :].any(axis=1)
            if day in window.days:
                taken[is_running, :, 0] |= holds[is_running, : len(conditions)]
                taken[is_running, :, 1] |= ~holds[is_running, : len(conditions)]
    return taken.reshape(count, -1)


def _branch_to_blame(check: Check, fault: Fault, log: BranchLog) -> str:
    """For a fault that ordinary inputs show: a branch that goes one way where it is wrong, and another where right."""
    for branch in log:
        if branch.symbol != fault.symbol or branch.is_of_the_day or branch.catches_errors or branch.is_the_models:
            continue
        fault.probe.wrong_days(fault.symbol, fault.days)  # which records the ways
        for way in range(branch.branch.ways):
            goes_this_way = {*fault.days} <= {*branch.days_of(branch.rows_taking(way, fault.probe))}
            if goes_this_way and any(_is_right_otherwise(branch, way, probe) for probe in (check.own, check.main)):
                return blame(branch, way)
    return ""


def _is_right_otherwise(branch: SheetBranch, way: int, probe: Probe) -> bool:
    """On days when its value is not simply 0."""
    assert branch.symbol
    days = [day for day in branch.days if day <= probe.last_calm_day and probe.ours[branch.symbol][day - 1]]
    wrong = probe.wrong_days(branch.symbol, days)
    otherwise = {*days} - {*branch.days_of(branch.rows_taking(way, probe))}
    return bool(otherwise) and otherwise.isdisjoint(wrong)


def _name_those_not_reached(check: Check, branches: list[SheetBranch], log: BranchLog) -> None:
    """Only a branch that the model lacks, and that some input might turn, limits the pass."""
    taken_in_column = {(each.column, each.branch.parts, way) for each in log for way in each.rows_by_way}
    of_sheet, of_model, of_day = [], [], []
    for branch in branches:
        for way in branch.ways_not_taken:
            text = f"{branch.in_words(way)}, in {branch.where}"
            is_taken_nearby = (branch.column, branch.branch.parts, way) in taken_in_column
            if branch.is_of_the_day:
                of_day += [] if is_taken_nearby else [text]
            elif branch.is_the_models:
                of_model += [] if is_taken_nearby else [branch.symbol or ""]
            else:
                of_sheet.append(text)
    if of_sheet:
        check.limits.append(f"No inputs were found with which {_some(of_sheet, 5)}. What it gives then is not checked.")
    if of_day:
        check.notes.append(f"There is no day on which {_some(of_day, 2)}.")
    if of_model:
        check.notes.append(f"No probe reached a bound in {listed(dict.fromkeys(of_model))}. The model has the same.")


def _name_rows_not_reached(check: Check) -> None:
    """A formula that begins after the main probe has ended was never tried, and nor were its branches."""
    tested, cells = check.tested, []
    for symbol, column in tested.columns.items() if check.main.last_calm_day < tested.days[-1] else ():
        runs = (tested.days_in(column.sheet, rows) for rows in tested.structure.runs(*column))
        late = (days for days in runs if days and days[0] > max(2, check.main.last_calm_day))
        cells += [f"{tested.where(symbol, days)} ({symbol})" for days in late]
    if cells:
        check.limits.append(f"No other inputs were found that last until the formulas in {listed(cells)}.")


def _some(texts: list[str], most: int) -> str:
    distinct = list(dict.fromkeys(texts))
    more = f"; or {len(distinct) - most:,} more such" if len(distinct) > most else ""
    return "; or ".join(distinct[:most]) + more
