"""The inputs with which a model follows a calibrated curve: P1, and a pfc for each day."""

from dataclasses import replace

import numpy as np

from ohmori_xl.base.wording import significant
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.values import Floats, Value
from ohmori_xl.methods.forecast.calibration import SPREADING_DAYS

_PFC_DIGITS = 5
_FEWEST_INFECTED = 0.1  # a day. Their six days of spreading keep them above the planning model's P_min


def following(base: Scenario, infected: Floats, later_re: Floats) -> Scenario:
    """`base`, with these newly infected. It lasts until the infections of `later_re` are reported.

    On those later days, pfc gives that Re at the immunity of the last of `infected`. Then it holds.
    """
    infected = _kept_alive(infected)
    # No count sees the run-in. Summary shows day 1's Re as the starting R, so let that be the one after the counts.
    infected[1] = later_re[0] * infected[0] / SPREADING_DAYS
    scenario = base.lasting(len(infected) + SPREADING_DAYS + len(later_re))
    scenario = replace(scenario, values=scenario.values | {"P1": np.full(scenario.days, significant(infected[0]))})
    re_for_unit_pfc = _re_along(scenario, infected) / scenario.values["pfc"][0]
    past = re_of(infected) / re_for_unit_pfc[:-1]
    pfc = [significant(value, _PFC_DIGITS) for value in (*past, *later_re / re_for_unit_pfc[-1])]
    return replace(scenario, values=scenario.values | {"pfc": np.pad(pfc, (0, scenario.days - len(pfc)), "edge")})


def re_of(infected: Floats) -> Floats:
    """The Re that gives each day's newly infected, from the second day on."""
    spreaders = np.convolve(infected, np.ones(SPREADING_DAYS))[: len(infected) - 1]
    return np.asarray(infected[1:] / spreaders * SPREADING_DAYS)


def _kept_alive(infected: Floats) -> Floats:
    """A curve may begin with a fraction of a person, or sink to one. In the planning model it would die out there."""
    (alive,) = np.nonzero(infected >= _FEWEST_INFECTED)
    if not alive.size:
        return infected.copy()
    kept = np.where(np.arange(len(infected)) < alive[-1], np.maximum(infected, _FEWEST_INFECTED), infected)
    kept[0] = max(kept[0], 1)
    return kept


def _re_along(scenario: Scenario, infected: Floats) -> Floats:
    """The scenario's Re on each day, if these were its newly infected."""
    next_days = np.append(infected[1:], 0)

    def as_calibrated(symbol: str, day: int, value: Value) -> Value:
        return next_days[day - 1] if symbol == "AP_night" else value

    return evaluate(scenario.lasting(len(infected)), ["Re"], override=as_calibrated)["Re"]
