"""Evaluates the sheet's formulas with other inputs put in, since its own may hide a fault.

A sheet may be tied to its own periods, which is a limit. To follow them wrongly is a fault.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_PERIOD
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.definition import Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Target
from ohmori_xl.methods.verify.branch_probing import probe_branches
from ohmori_xl.methods.verify.equations import ingredients, lags_in, needs_of, periods_of
from ohmori_xl.methods.verify.faults import Check
from ohmori_xl.methods.verify.main_probe import is_allowed, last_lively_day, main_probe
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.sheet import SheetUnderTest, Stage

Periods = dict[str, int]
Tied = dict[str, list[int]]  # by column, the days on which it does not follow other periods
_SHORTER, _LONGER = (-1, -2, -3, -4, -5), (1, 2, 3, 4, 5)


def _probe_periods(check: Check) -> None:
    tested = check.tested
    tied = _tied_for_want_of_a_cell(check)
    shorter, longer = _other_periods(tested, _SHORTER), _other_periods(tested, _LONGER)
    check.moved.update(shorter, longer)
    if shorter:
        horizon = 2 * max(*shorter.values(), *longer.values(), 0) + 20  # by then, every lag has come into play
        for symbol, days in (
            *_try_shorter(check, shorter, horizon).items(),
            *_try_longer(check, longer, horizon).items(),
        ):
            tied[symbol] = sorted({*tied.get(symbol, ()), *days})
        _try_changing(check, shorter, longer, horizon, tied)
    if tied:
        check.fixed_lags = [symbol for symbol in tested.columns if symbol in tied]
        periods = ", ".join(f"{symbol} = {tested.scenario.describe(symbol)}" for symbol in periods_of(tested.model))
        columns = listed((_with_cells(tested, symbol, tied[symbol]) for symbol in check.fixed_lags), 20)
        check.limits.insert(0, f"It holds only for {periods}. These columns do not follow other periods: {columns}.")


def _with_cells(tested: SheetUnderTest, symbol: str, days: list[int]) -> str:
    """The column, and its cells unless most are meant."""
    runs = (
        tested.days_in(tested.columns[symbol].sheet, rows) for rows in tested.structure.runs(*tested.columns[symbol])
    )
    meant = [run for run in runs if not {*run}.isdisjoint(days)]
    if not meant or 2 * sum(map(len, meant)) > len(tested.days):
        return symbol
    return f"{symbol} (in {listed((tested.where(symbol, run) for run in meant), 3)})"


def _other_periods(tested: SheetUnderTest, shifts: tuple[int, ...]) -> Periods:
    """New values for the periods that have a cell, such that no lag made from them is mistaken for another."""
    model, stamp = tested.model, tested.finder.stamp
    longest = stamp.longest_period if tested.is_ours and stamp and stamp.longest_period else MAX_PERIOD
    own = {symbol: int(tested.scenario.values[symbol].min()) for symbol in periods_of(model)}

    def options(symbol: str) -> list[int]:
        if not tested.inputs[symbol].free_days:
            return [own[symbol]]
        onward = [own[symbol] + shift for shift in shifts if 1 <= own[symbol] + shift <= longest]
        return onward or [own[symbol] - shift for shift in shifts]

    def is_in_order(periods: Periods) -> bool:
        return all(periods[symbol] >= periods.get(str(model.inputs[symbol].low), 1) for symbol in periods)

    candidates = (dict(zip(own, values, strict=True)) for values in product(*map(options, own)))
    best = max(filter(is_in_order, candidates), key=lambda periods: _distinctness(periods, own), default=own)
    return {symbol: value for symbol, value in best.items() if value != own[symbol]}


def _distinctness(periods: Periods, own: Periods) -> int:
    """How many of the lags that a sheet might make from these periods, rightly or wrongly, can be told apart."""
    new, old = list(periods.values()), list(own.values())
    spans = [*new, *(later - new[0] for later in new[1:]), *(later - old[0] for later in new[1:2])]
    spans += [later - first for later in old[1:2] for first in (new[0], old[0])]
    turned = sum((span - was) % 2 for span, was in zip(_halved_spans(new), _halved_spans(old), strict=True))
    return len(set(spans)) + len({span // 2 for span in spans}) + 10 * turned


def _halved_spans(periods: list[int]) -> list[int]:
    """Deaths come halfway through a period, or through the rest of one. Each must be tried both odd and even."""
    return [later - first for first, later in pairwise(periods[:2])] + periods[2:]


def _tied_for_want_of_a_cell(check: Check) -> Tied:
    tested, probe = check.tested, check.main
    tied: Tied = {}
    for period in periods_of(tested.model):
        if tested.inputs[period].is_absent:
            values = probe.scenario.values
            other = Probe(tested, replace(probe.scenario, values=values | {period: values[period] + 2}))
            for symbol in (each for each, column in tested.columns.items() if tested.has_formulas(column)):
                looks_back = lags_in(tested.model, symbol, tested.columns) and period in _needs(tested, symbol)
                if looks_back and not probe.agree(symbol, probe.ours[symbol], other.ours[symbol]).all():
                    tied[symbol] = tested.days
    return tied


def _needs(tested: SheetUnderTest, symbol: str) -> set[str]:
    return needs_of(tested.model, symbol, tested.columns)


def _calculates_with_a_period(tested: SheetUnderTest, symbol: str) -> bool:
    """As pfc / lp does, as opposed to looking back by one."""
    model = tested.model
    used = ingredients(model, symbol, lambda s: s not in tested.columns and model.results[s].unit is not Unit.DAY)
    return bool(used & {*periods_of(model)})


def _wrong_columns(check: Check, probe: Probe, horizon: int) -> Iterator[tuple[str, list[int]]]:
    """The columns that may look back and are wrong. Those that are wrong and have no lag to blame are faults."""
    tested, days = check.tested, probe.calm_days
    check.compared[probe] = None
    early_days = [day for day in days if day <= horizon]
    for done, symbol in enumerate(tested.columns):
        tested.meter.report(Stage.OTHER_PERIODS, done, len(tested.columns))
        has_lags = lags_in(tested.model, symbol, tested.columns) > 0
        calculates = _calculates_with_a_period(tested, symbol)
        wrong = check.new_wrong_days(probe, symbol, days if has_lags or calculates else early_days)
        if calculates and not has_lags:
            check.add(probe, symbol, wrong)
        elif wrong:
            yield symbol, wrong


def _steady(check: Check, periods: Periods, days: int | None = None) -> Probe:
    return check.main.changed({Target(symbol): value for symbol, value in periods.items()}, days)


def _try_shorter(check: Check, periods: Periods, horizon: int) -> Tied:
    """Every look back that the sheet can make at all, it can make with these."""
    tested, probe, tied = check.tested, _steady(check, periods), {}
    for symbol, wrong in _wrong_columns(check, probe, horizon):
        moved = _days_that_follow(probe, symbol, wrong, check.main.scenario)
        faulty = [day for day in moved if not _has_not_begun(probe, symbol, day, horizon)]
        has_one_lag = lags_in(tested.model, symbol, tested.columns) <= 1  # of several, some may be fixed
        if faulty and has_one_lag and not _calculates_with_a_period(tested, symbol):
            check.add(probe, symbol, moved)
        else:
            tied[symbol] = wrong
    return tied


def _days_that_follow(probe: Probe, symbol: str, days: list[int], other: Scenario) -> list[int]:
    """Those on which the formula gives something else with the other scenario's periods in their cells."""
    periods = {period: other.values[period][: probe.scenario.days] for period in periods_of(probe.model)}
    other_periods = probe.alone_with(replace(probe.scenario, values=probe.scenario.values | periods))
    return [day for day in days if probe.outcome(symbol, day, other_periods) != probe.outcome(symbol, day)]


def _has_not_begun(probe: Probe, symbol: str, day: int, horizon: int) -> bool:
    """The first rows are often written for the sheet's own periods, so that they do not look above the table."""
    outcome = probe.outcome(symbol, day)
    return day <= horizon / 2 and (outcome == 0 or not isinstance(outcome, float))


def _try_longer(check: Check, periods: Periods, horizon: int) -> Tied:
    """A sheet that cannot look back this far is not wrong, but limited."""
    probe, tied, out_of_rows = _steady(check, periods, horizon), {}, []
    for symbol, wrong in _wrong_columns(check, probe, horizon):
        shows_errors = not any(isinstance(probe.outcome(symbol, day), float | None) for day in wrong)
        if shows_errors and wrong[-1] <= max(periods.values()) + 1:  # in plain sight, unlike a wrong number
            out_of_rows.append(symbol)
        else:
            tied[symbol] = wrong
    if out_of_rows:
        check.notes.append(
            f"With longer periods, these look above the table on the first days, and show errors: "
            f"{listed(out_of_rows)}. More rows of zeros above day 1 would mend that."
        )
    return tied


def _try_changing(check: Check, shorter: Periods, longer: Periods, horizon: int, tied: Tied) -> None:
    tested = check.tested
    days = min(horizon, tested.scenario.days)
    stages = {days // 3 + 1: longer, 2 * days // 3 + 1: shorter}
    daily = [symbol for symbol in periods_of(tested.model) if len(tested.inputs[symbol].free_days) > 1]
    changes = {Target(s, day): periods[s] for day, periods in stages.items() for s in daily if s in periods}
    if not changes or not is_allowed((probe := check.main.changed(changes, days)).scenario):
        return
    values = probe.scenario.values
    as_on_day_1 = replace(probe.scenario, values={s: np.full(days, values[s][0]) for s in values})
    by_today, by_day_1 = [], []
    for symbol, wrong in _wrong_columns(check, probe, horizon):
        if symbol in tied:
            continue
        if tested.is_ours:
            check.add(probe, symbol, wrong)
        elif _days_that_follow(probe, symbol, wrong, as_on_day_1):
            by_today.append(symbol)
        else:
            by_day_1.append(symbol)
    if by_day_1:
        check.limits.append(f"It holds only while no period changes. These use day 1's: {listed(by_day_1, 20)}.")
    if by_today:
        check.notes.append(
            f"These columns look back by today's period, as the papers print it: {listed(by_today, 20)}. That is a "
            "known variant and no fault, but it would skip or repeat a group if a period changed during the run."
        )


def probe_other_inputs(check: Check) -> None:
    """Adds what other inputs show, beyond the faults that are known from the workbook's own."""
    tested = check.tested
    check.main, check.limits = _with_hidden_settings(main_probe(tested), check.own)
    check.compared[check.main] = None
    check.moved = {target.symbol for target in check.main.changes}
    _probe_all_days(check)
    for symbol in tested.settings:
        _probe_setting(check, symbol)
    _probe_periods(check)
    probe_branches(check)
    if not tested.is_mostly_formulas:
        check.limits.append("Most of its results are plain values, which will not follow the inputs.")
    if (last := last_lively_day(check.main)) < tested.scenario.days:
        check.cautions.append(
            f"After day {last:,}, a fault could still hide: no inputs were found that keep an epidemic going."
        )


def _columns_that_need(tested: SheetUnderTest, setting: str) -> list[str]:
    return [symbol for symbol in tested.columns if setting in needs_of(tested.model, symbol, tested.columns)]


def _with_hidden_settings(main: Probe, own: Probe) -> tuple[Probe, list[str]]:
    """A sheet with no cell for a setting may follow any of its choices that its own results leave open."""
    tested = own.tested
    limits: list[str] = []
    for setting, choices in tested.model.choices.items():
        columns = _columns_that_need(tested, setting)
        is_stated = setting in tested.settings or tested.scenario.settings[setting] != choices[0]
        if is_stated or _are_right(main, columns):
            continue
        for choice in choices[1:]:
            other = main.changed({Target(setting): choice})
            if _are_right(other, columns) and _is_unchanged_by(own, setting, choice):
                main = other
                what = f"In {listed(columns)}, it follows {setting}={choice}, not our default. If that is meant, give "
                limits.append(Message(what, Option("settings", {setting: choice}), "."))
                break
    return main, limits


def _are_right(probe: Probe, columns: list[str]) -> bool:
    return not any(probe.wrong_days(symbol, probe.calm_days[1:]) for symbol in columns)


def _is_unchanged_by(own: Probe, setting: str, choice: str) -> bool:
    other = Probe(own.tested, replace(own.scenario, settings=own.scenario.settings | {setting: choice}))
    return all(own.agree(symbol, own.ours[symbol], other.ours[symbol]).all() for symbol in own.tested.columns)


def _probe_all_days(check: Check) -> None:
    probe, tested = check.main, check.tested
    unsettled = _days_after_a_change_of_period(tested)
    for done, symbol in enumerate(tested.columns):
        tested.meter.report(Stage.OTHER_INPUTS, done, len(tested.columns))
        days = probe.calm_days
        if lags_in(tested.model, symbol, tested.columns):
            days = [day for day in days if day not in unsettled]
        wrong = check.new_wrong_days(probe, symbol, days)
        if wrong[:1] == [1] and 2 not in wrong and _is_typed_start(tested, symbol):
            check.typed_starts.append(symbol)
            wrong.remove(1)
        check.add(check.main, symbol, wrong)
    if cells := [f"{tested.place(symbol, 1).where} ({symbol})" for symbol in check.typed_starts]:
        check.limits.append(f"These starting values do not follow the inputs: {listed(cells)}.")


def _days_after_a_change_of_period(tested: SheetUnderTest) -> set[int]:
    """Sheets look back in two ways, which differ on these days only."""
    days: set[int] = set()
    for symbol in () if tested.is_ours else periods_of(tested.model):
        longest = int(np.max(tested.scenario.values[symbol]))
        for change in list(tested.scenario.steps(symbol))[1:]:
            days.update(range(change, change + 2 * longest + 2))
    return days


def _is_typed_start(tested: SheetUnderTest, symbol: str) -> bool:
    """Typed on day 1, or in a row above it. But TN and P must follow the inputs that exist to start them."""
    if tested.is_ours or any(column.starts == symbol for column in tested.model.inputs.values()):
        return False
    place = tested.place(symbol, 1)
    sources = tested.references.upstream([place], stops_at=tested.is_in_table)
    in_row_above = (span.first.sheet is place.sheet and span.first.row == place.row - 1 for span in sources)
    return not tested.has_formula(place) or any(in_row_above)


def _probe_setting(check: Check, setting: str) -> None:
    tested = check.tested
    for choice in tested.model.choices[setting]:
        if choice != check.main.scenario.settings[setting]:
            other = check.main.changed({Target(setting): choice})
            check.compared[other] = None
            for symbol in _columns_that_need(tested, setting):
                check.add(other, symbol, check.new_wrong_days(other, symbol, other.calm_days))
