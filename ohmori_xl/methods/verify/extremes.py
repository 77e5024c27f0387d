"""Probes the branches that ordinary inputs never take, such as a cap or a ceiling, by pushing one input at a time."""

import ast
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from ohmori_xl.base.wording import listed, number, significant
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Input, Kind, Model, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.stepping import step
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Value
from ohmori_xl.methods.verify.equations import Flags, by_rule, needs_of
from ohmori_xl.methods.verify.faults import Check
from ohmori_xl.methods.verify.main_probe import PUSH_DAYS, day_of_push, is_allowed
from ohmori_xl.methods.verify.probe import Probe, as_number

Push = dict[Target, float]
_FAR = 1000

_TIMES_TYPICAL, _SHARE_OF_POPULATION = 8, 0.1


def probe_edges(check: Check) -> None:
    tested = check.tested
    forks = {symbol: found for symbol in tested.columns if (found := _forks(tested.model, symbol))}
    uncapped: dict[str, None] = {}
    otherwise_capped: dict[str, None] = {}
    for probe in _edge_probes(check.main, [fork for found in forks.values() for fork in found]):
        for symbol in forks:
            wrong = check.new_wrong_days(probe, symbol, probe.days)
            if not tested.is_ours:  # the caps and the empty cells are ours, and the papers have neither
                wrong = [day for day in wrong if not np.isnan(probe.ours[symbol][day - 1])]
                if capped := [day for day in wrong if day > probe.last_calm_day]:
                    (uncapped if _lacks_caps(probe, symbol, capped) else otherwise_capped)[symbol] = None
                wrong = [day for day in wrong if day <= probe.last_calm_day]
            check.add(probe, symbol, wrong)
    if otherwise_capped:
        check.limits.append(f"It holds only while no cap binds. These have others: {listed(otherwise_capped)}.")
    if uncapped:
        check.notes.append(f"Like the papers, these lack our caps, which only extremes reach: {listed(uncapped)}.")


def _lacks_caps(probe: Probe, symbol: str, days: list[int]) -> bool:
    ruled = by_rule(probe.scenario, {each: probe.ours[each] for each in probe.tested.columns}, caps=False)
    theirs = np.array([as_number(probe.outcome(symbol, day)) for day in days])
    return bool(probe.agree(symbol, theirs, ruled[symbol][np.array(days) - 1]).all())


@cache
def _forks(model: Model, symbol: str) -> list[str]:
    """The conditions on which a result's equation branches. Day 1 and the settings are probed anyway."""
    forks = []
    for node in ast.walk(language.parse(model.results[symbol].equation)):
        match node:
            case ast.IfExp(test):
                forks.append(ast.unparse(test))
            case ast.Call(ast.Name("min" | "max"), [one, other]):
                forks.append(f"({ast.unparse(one)}) < ({ast.unparse(other)})")
            case ast.Call(ast.Name("cap"), [value, low, high]):
                forks += [f"({ast.unparse(value)}) < ({ast.unparse(bound)})" for bound in (low, high)]
    return [fork for fork in forks if {name for name, _ in language.references(fork)} - {*model.choices}]


def _edge_probes(main: Probe, forks: list[str]) -> Iterator[Probe]:
    """Those that test an input for 0, and as few more as take every fork both ways."""
    if not forks:
        return
    base = main.scenario.lasting(min(PUSH_DAYS, main.scenario.days))
    extremes = list(_pushes(main, base))
    to_zero = list(_pushes_to_zero(extremes, forks))
    tried = [(push, _pushed(main, base, push)) for push in [{}, *to_zero, *extremes]]
    tried = [(push, scenario) for push, scenario in tried if is_allowed(scenario) or not push]
    taken = _branches_taken([scenario for _, scenario in tried], forks)
    chosen = [index for index, (push, _) in enumerate(tried) if any(push is each for each in to_zero)]
    while (gains := (taken & ~taken[[0, *chosen]].any(axis=0)).sum(axis=1)).any():
        chosen.append(int(gains.argmax()))
    for push, scenario in (tried[index] for index in chosen):
        yield Probe(main.tested, scenario, {**main.changes, **push})


def _pushes_to_zero(pushes: list[Push], forks: list[str]) -> Iterator[Push]:
    """For a fork such as q + gamma == 0: each of its inputs and all of them, from day 1."""
    for fork in (each for each in forks if each.endswith(("== 0", "> 0"))):
        read = {name for name, _ in language.references(fork)}
        zeroed = (target for push in pushes for target, value in push.items() if target.symbol in read and not value)
        zeros = {replace(target, day=1): 0.0 for target in zeroed}
        yield from ({target: 0.0} for target in zeros)
        if len(zeros) > 1:
            yield zeros


def _pushes(main: Probe, base: Scenario) -> Iterator[Push]:
    for symbol, cells in main.tested.inputs.items():
        column = base.model.inputs[symbol]
        if cells.free_days and column.unit is not Unit.PERIOD and symbol != base.model.population:
            day = day_of_push(cells.free_days, base.days)
            target = Target(symbol, day, base.days if column.kind is Kind.EVENT else None)
            yield from ({target: value} for value in sorted(_extremes(column, base)))


def _extremes(column: Input, base: Scenario) -> set[float]:
    far = _FAR * float(np.abs(base.values[column.symbol]).max())
    low = 0 if isinstance(column.low, str) else max(column.low, -far)
    high = far if isinstance(column.high, str) else min(column.high, far)
    extremes = {float(f"{low:.4g}"), float(f"{high:.2g}")}
    if column.unit is Unit.PEOPLE:
        extremes.add(float(base.values[base.model.population][0]))
    return extremes


def _pushed(main: Probe, base: Scenario, push: Push) -> Scenario:
    wanted, cells = base.changed(push).values, main.tested.inputs
    moved = {each.symbol: cells[each.symbol].nearest_to(wanted[each.symbol], base.values[each.symbol]) for each in push}
    return replace(base, values=base.values | moved)


def _branches_taken(scenarios: list[Scenario], forks: list[str]) -> Flags:
    """A row for each scenario, and two columns for each fork: whether it was ever true, and ever false."""
    model, count = scenarios[0].model, len(scenarios)
    inputs: dict[str, list[Value]] = scenarios[0].daily_inputs()
    for symbol, column in model.inputs.items():
        if column.unit is not Unit.PERIOD:
            inputs[symbol] = list(np.column_stack([scenario.values[symbol] for scenario in scenarios]))
    fatal = [alert.condition for alert in model.alerts if alert.fatal]
    taken, is_running = np.zeros((count, len(forks), 2), dtype=bool), np.ones(count, dtype=bool)
    with np.errstate(all="ignore"):
        for day, values in enumerate(step(model, inputs, scenarios[0].settings, [*forks, *fatal]), 1):
            holds = np.column_stack([np.broadcast_to(value, count) for value in values]).astype(bool)
            is_running &= ~holds[:, len(forks) :].any(axis=1)
            if day > 1:
                taken[is_running, :, 0] |= holds[is_running, : len(forks)]
                taken[is_running, :, 1] |= ~holds[is_running, : len(forks)]
    return taken.reshape(count, -1)


def probe_ceilings(check: Check) -> None:
    """In someone else's sheet a ceiling may be meant, so it is a limit and no fault."""
    tested, main = check.tested, check.main
    days = min(PUSH_DAYS, main.scenario.days)
    for symbol, cells in tested.inputs.items():
        readers = [each for each in tested.columns if symbol in needs_of(tested.model, each, tested.columns)]
        high = _high_value(tested.model.inputs[symbol], main.scenario)
        if not (readers and cells.free_days and high):
            continue
        day = day_of_push(cells.free_days, days)
        probe = main.changed({Target(symbol, day): high}, days)
        if not is_allowed(probe.scenario):
            continue
        tried = [each for each in probe.calm_days if each >= day]
        departing = {}
        for reader in readers:
            wrong = check.new_wrong_days(probe, reader, tried)
            if only_now := sorted({*wrong} - {*main.wrong_days(reader, wrong)}):
                departing[reader] = only_now
        if tested.is_ours:
            for reader, wrong in departing.items():
                check.add(probe, reader, wrong)
        elif departing:
            cells_named = listed(f"{tested.place(each, wrong[0]).where} ({each})" for each, wrong in departing.items())
            check.limits.append(f"It does not hold when {symbol} is as high as {number(high)}: see {cells_named}.")


def _high_value(column: Input, scenario: Scenario) -> float | None:
    """Far above what the other probes try. Periods have probes of their own."""
    if column.unit is Unit.PERIOD or column.kind is Kind.INITIAL or isinstance(column.high, str):
        return None
    if column.high < math.inf:
        return significant(0.95 * column.high, 2)
    if column.unit is Unit.PEOPLE:
        return significant(_SHARE_OF_POPULATION * float(scenario.values[scenario.model.population][0]), 1)
    return significant(_TIMES_TYPICAL * float(scenario.values[column.symbol].max()), 1)
