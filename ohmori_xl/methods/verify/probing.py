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
from ohmori_xl.methods.verify.equations import ingredients, lags_in, needs_of, periods_of
from ohmori_xl.methods.verify.extremes import probe_ceilings, probe_edges
from ohmori_xl.methods.verify.faults import Departure, Evidence
from ohmori_xl.methods.verify.probes import Probe, is_allowed, last_lively_day, main_probe
from ohmori_xl.methods.verify.sheet import Subject
from ohmori_xl.methods.verify.stages import Stage
from ohmori_xl.methods.verify.trial import Trial

Periods = dict[str, int]
_SHORTER, _LONGER = (-1, -2, -3, -4, -5), (1, 2, 3, 4, 5)


def probe_periods(evidence: Evidence) -> None:
    subject = evidence.subject
    tied = _tied_for_want_of_a_cell(evidence)
    shorter, longer = _other_periods(subject, _SHORTER), _other_periods(subject, _LONGER)
    evidence.moved.update(shorter, longer)
    if shorter:
        horizon = 2 * max(*shorter.values(), *longer.values(), 0) + 20  # by then, every lag has come into play
        tied |= _try_shorter(evidence, shorter, horizon)
        tied |= _try_longer(evidence, longer, horizon)
        _try_changing(evidence, shorter, longer, horizon, tied)
    if tied:
        evidence.fixed_lags = [symbol for symbol in subject.columns if symbol in tied]
        periods = ", ".join(f"{symbol} = {subject.scenario.describe(symbol)}" for symbol in periods_of(subject.model))
        columns = listed(evidence.fixed_lags, 20)
        evidence.limits.insert(0, f"It holds only for {periods}. These columns do not follow other periods: {columns}.")


def _other_periods(subject: Subject, shifts: tuple[int, ...]) -> Periods:
    """New values for the periods that have a cell, such that no lag made from them is mistaken for another."""
    model, stamp = subject.model, subject.finder.stamp
    longest = stamp.longest_period if subject.is_ours and stamp and stamp.longest_period else MAX_PERIOD
    own = {symbol: int(subject.scenario.values[symbol].min()) for symbol in periods_of(model)}

    def options(symbol: str) -> list[int]:
        if not subject.inputs[symbol].free_days:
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


def _tied_for_want_of_a_cell(evidence: Evidence) -> set[str]:
    subject, trial = evidence.subject, evidence.main.trial
    tied = set()
    for period in periods_of(subject.model):
        if subject.inputs[period].is_absent:
            values = trial.scenario.values
            other = Trial(subject, replace(trial.scenario, values=values | {period: values[period] + 2}))
            for symbol in (each for each, column in subject.columns.items() if subject.table.has_formulas(column)):
                looks_back = lags_in(subject.model, symbol, subject.columns) and period in _needs(subject, symbol)
                if looks_back and not trial.agree(symbol, trial.ours[symbol], other.ours[symbol]).all():
                    tied.add(symbol)
    return tied


def _needs(subject: Subject, symbol: str) -> set[str]:
    return needs_of(subject.model, symbol, subject.columns)


def _calculates_with_a_period(subject: Subject, symbol: str) -> bool:
    """As pfc / lp does, as opposed to looking back by one."""
    model = subject.model
    used = ingredients(model, symbol, lambda s: s not in subject.columns and model.results[s].unit is not Unit.DAY)
    return bool(used & {*periods_of(model)})


def _wrong_columns(evidence: Evidence, probe: Probe, horizon: int) -> Iterator[tuple[str, list[int]]]:
    """The columns that may look back and are wrong. Those that are wrong and have no lag to blame are faults."""
    subject, days = evidence.subject, probe.trial.calm_days
    early_days = [day for day in days if day <= horizon]
    for done, symbol in enumerate(subject.columns):
        subject.meter.report(Stage.OTHER_PERIODS, done, len(subject.columns))
        has_lags = lags_in(subject.model, symbol, subject.columns) > 0
        calculates = _calculates_with_a_period(subject, symbol)
        wrong = evidence.new_wrong_days(probe.trial, symbol, days if has_lags or calculates else early_days)
        if calculates and not has_lags:
            evidence.add(probe, symbol, wrong)
        elif wrong:
            yield symbol, wrong


def _steady(evidence: Evidence, periods: Periods, days: int | None = None) -> Probe:
    return evidence.main.changed({Target(symbol): value for symbol, value in periods.items()}, days)


def _try_shorter(evidence: Evidence, periods: Periods, horizon: int) -> set[str]:
    """Every look back that the sheet can make at all, it can make with these."""
    subject, probe, tied = evidence.subject, _steady(evidence, periods), set()
    for symbol, wrong in _wrong_columns(evidence, probe, horizon):
        moved = _days_that_follow(probe.trial, symbol, wrong, evidence.main.trial.scenario)
        faulty = [day for day in moved if not _has_not_begun(probe.trial, symbol, day, horizon)]
        has_one_lag = lags_in(subject.model, symbol, subject.columns) <= 1  # of several, some may be fixed
        if faulty and has_one_lag and not _calculates_with_a_period(subject, symbol):
            evidence.add(probe, symbol, moved)
        else:
            tied.add(symbol)
    return tied


def _days_that_follow(trial: Trial, symbol: str, days: list[int], other: Scenario) -> list[int]:
    """Those on which the formula gives something else with the other scenario's periods in their cells."""
    periods = {period: other.values[period][: trial.scenario.days] for period in periods_of(trial.model)}
    bench = trial.bench(replace(trial.scenario, values=trial.scenario.values | periods))
    return [day for day in days if bench.outcome(symbol, day) != trial.alone.outcome(symbol, day)]


def _has_not_begun(trial: Trial, symbol: str, day: int, horizon: int) -> bool:
    """The first rows are often written for the sheet's own periods, so that they do not look above the table."""
    outcome = trial.alone.outcome(symbol, day)
    return day <= horizon / 2 and (outcome == 0 or not isinstance(outcome, float))


def _try_longer(evidence: Evidence, periods: Periods, horizon: int) -> set[str]:
    """A sheet that cannot look back this far is not wrong, but limited."""
    return {symbol for symbol, _ in _wrong_columns(evidence, _steady(evidence, periods, horizon), horizon)}


def _try_changing(evidence: Evidence, shorter: Periods, longer: Periods, horizon: int, tied: set[str]) -> None:
    subject = evidence.subject
    days = min(horizon, subject.scenario.days)
    stages = {days // 3 + 1: longer, 2 * days // 3 + 1: shorter}
    daily = [symbol for symbol in periods_of(subject.model) if len(subject.inputs[symbol].free_days) > 1]
    changes = {Target(s, day): periods[s] for day, periods in stages.items() for s in daily if s in periods}
    if not changes or not is_allowed((probe := evidence.main.changed(changes, days)).trial.scenario):
        return
    values = probe.trial.scenario.values
    as_on_day_1 = replace(probe.trial.scenario, values={s: np.full(days, values[s][0]) for s in values})
    by_today, by_day_1 = [], []
    for symbol, wrong in _wrong_columns(evidence, probe, horizon):
        if symbol in tied:
            continue
        if subject.is_ours:
            evidence.add(probe, symbol, wrong)
        elif _days_that_follow(probe.trial, symbol, wrong, as_on_day_1):
            by_today.append(symbol)
        else:
            by_day_1.append(symbol)
    if by_day_1:
        evidence.limits.append(f"It holds only while no period changes. These use day 1's: {listed(by_day_1, 20)}.")
    if by_today:
        evidence.notes.append(
            f"These columns look back by today's period, as the papers print it: {listed(by_today, 20)}. That is a "
            "known variant and no fault, but it would skip or repeat a group if a period changed during the run."
        )


def probe(own: Trial, known: list[Departure]) -> Evidence:
    """What other inputs show, beyond the faults that are known from the workbook's own."""
    subject = own.subject
    main, limits = _with_hidden_settings(main_probe(subject), own)
    evidence = Evidence(own, main, known, limits=limits, moved={target.symbol for target in main.plain})
    _probe_all_days(evidence)
    for symbol in subject.settings:
        _probe_setting(evidence, symbol)
    probe_periods(evidence)
    probe_edges(evidence)
    probe_ceilings(evidence)
    if not subject.is_mostly_formulas:
        evidence.limits.append("Most of its results are plain values, which will not follow the inputs.")
    if (last := last_lively_day(main.trial)) < subject.scenario.days:
        evidence.cautions.append(
            f"After day {last:,}, a fault could still hide: no inputs were found that keep an epidemic going."
        )
    return evidence


def _columns_that_need(subject: Subject, setting: str) -> list[str]:
    return [symbol for symbol in subject.columns if setting in needs_of(subject.model, symbol, subject.columns)]


def _with_hidden_settings(main: Probe, own: Trial) -> tuple[Probe, list[str]]:
    """A sheet with no cell for a setting may follow any of its choices that its own results leave open."""
    subject = own.subject
    limits: list[str] = []
    for setting, choices in subject.model.choices.items():
        columns = _columns_that_need(subject, setting)
        is_stated = setting in subject.settings or subject.scenario.settings[setting] != choices[0]
        if is_stated or _are_right(main.trial, columns):
            continue
        for choice in choices[1:]:
            other = main.changed({Target(setting): choice})
            if _are_right(other.trial, columns) and _is_unchanged_by(own, setting, choice):
                main = other
                what = f"In {listed(columns)}, it follows {setting}={choice}, not our default. If that is meant, give "
                limits.append(Message(what, Option("settings", {setting: choice}), "."))
                break
    return main, limits


def _are_right(trial: Trial, columns: list[str]) -> bool:
    return not any(trial.wrong_days(symbol, trial.calm_days[1:]) for symbol in columns)


def _is_unchanged_by(own: Trial, setting: str, choice: str) -> bool:
    other = Trial(own.subject, replace(own.scenario, settings=own.scenario.settings | {setting: choice}))
    return all(own.agree(symbol, own.ours[symbol], other.ours[symbol]).all() for symbol in own.subject.columns)


def _probe_all_days(evidence: Evidence) -> None:
    trial, subject = evidence.main.trial, evidence.subject
    unsettled = _days_after_a_change_of_period(subject)
    for done, symbol in enumerate(subject.columns):
        subject.meter.report(Stage.OTHER_INPUTS, done, len(subject.columns))
        days = trial.calm_days
        if lags_in(subject.model, symbol, subject.columns):
            days = [day for day in days if day not in unsettled]
        wrong = evidence.new_wrong_days(trial, symbol, days)
        if wrong[:1] == [1] and 2 not in wrong and _is_typed_start(subject, symbol):
            evidence.typed_starts.append(symbol)
            wrong.remove(1)
        evidence.add(evidence.main, symbol, wrong)
    if cells := [f"{subject.place(symbol, 1).where} ({symbol})" for symbol in evidence.typed_starts]:
        evidence.limits.append(f"These starting values do not follow the inputs: {listed(cells)}.")


def _days_after_a_change_of_period(subject: Subject) -> set[int]:
    """Sheets look back in two ways, which differ on these days only."""
    days: set[int] = set()
    for symbol in () if subject.is_ours else periods_of(subject.model):
        longest = int(np.max(subject.scenario.values[symbol]))
        for change in list(subject.scenario.steps(symbol))[1:]:
            days.update(range(change, change + 2 * longest + 2))
    return days


def _is_typed_start(subject: Subject, symbol: str) -> bool:
    """Typed on day 1, or in a row above it. But TN and P must follow the inputs that exist to start them."""
    if subject.is_ours or any(column.starts == symbol for column in subject.model.inputs.values()):
        return False
    place = subject.place(symbol, 1)
    sources = subject.references.upstream([place], stops_at=subject.is_in_table)
    in_row_above = (span.first.sheet is place.sheet and span.first.row == place.row - 1 for span in sources)
    return not subject.has_formula(place.row, place.column) or any(in_row_above)


def _probe_setting(evidence: Evidence, setting: str) -> None:
    subject = evidence.subject
    for choice in subject.model.choices[setting]:
        if choice != evidence.main.trial.scenario.settings[setting]:
            other = evidence.main.changed({Target(setting): choice})
            for symbol in _columns_that_need(subject, setting):
                evidence.add(other, symbol, evidence.new_wrong_days(other.trial, symbol, other.trial.calm_days))
