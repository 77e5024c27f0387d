"""Where a new change, policy or search begins, until the user types something else."""

from dataclasses import replace

import numpy as np

from ohmori_xl.app.checking import checked
from ohmori_xl.app.typed import as_typed, typed_day
from ohmori_xl.app.work import BASE, Change, ChangeKind, Work
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.wording import significant
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate

_NOTICED = 0.1  # of its peak: an epidemic is by then large enough for someone to act
_FIRST_DAY, _DAYS_LONG = 30, 60
_FEWER_CONTACTS = 0.8


def suggested_change(work: Work, shape: ChangeKind) -> Change:
    """With no value yet."""
    if not work.basis.changeable:
        raise InputError("This workbook has no input that can be changed during the run.")
    scenario, first = _first_day(work)
    last = first + _DAYS_LONG if scenario.open_ended else min(first + _DAYS_LONG, scenario.days)
    days = typed_day(scenario, first), "" if shape == ChangeKind.STEP else typed_day(scenario, last)
    return Change(shape, work.basis.changeable[0].symbol, "", *days).fitted_to(work.basis)


def suggested_policy(work: Work) -> list[Change]:
    """Fewer contacts for a time, so that there is something to see at once."""
    change = suggested_change(work, ChangeKind.PERIOD)
    if change.symbol != work.model.contacts or change.symbol in work.model.rules:
        return [change]
    scenario, first = _first_day(work)
    usual = scenario.values[change.symbol][min(first, scenario.days) - 1]
    return [
        replace(change, value=as_typed(significant(_FEWER_CONTACTS * usual, 3), work.model.inputs[change.symbol].unit))
    ]


def _first_day(work: Work) -> tuple[Scenario, int]:
    """With the base whose day it is. After counts it is the next day, since the past cannot be changed."""
    try:
        base = checked(replace(work, policies=(), shown_key=BASE)).base
        if work.basis.forecast_day:
            return base, work.basis.forecast_day
        curve = simulate(base).results[base.model.headline.symbol]
    except InputError:
        return work.basis.scenario, work.basis.forecast_day or _FIRST_DAY
    return base, min(max(2, int(np.argmax(curve >= _NOTICED * curve.max())) + 1), len(curve))
