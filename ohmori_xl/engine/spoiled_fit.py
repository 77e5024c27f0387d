"""Warns when a scenario that was fitted to counts no longer follows them.

It compares results, not inputs. So it sees a change wherever that was made, and passes one that the counts cannot
show, such as the share of cases who need a bed.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.fitted_curve import FittedCurve
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats

SPOILED = "The model no longer fits the counts"
_TOLERATED_SHARE, _TOLERATED_PEOPLE = 0.05, 1.0  # in each span of days
_MOST_CHECKED = 2_000  # of a sweep's scenarios


def spoiled_fit(scenario: Scenario) -> list[str]:
    """A warning, or none."""
    for curve in _curves(scenario):
        if curve.start and scenario.start and curve.start != scenario.start:
            return [f"{SPOILED}: it was fitted with {curve.start} as day 1, which is now {scenario.start}."]
        daily = evaluate(scenario.lasting(min(curve.last_day, scenario.days)), [curve.symbol])[curve.symbol]
        totals, excess = _totals_and_excess(curve, daily[:, np.newaxis])
        if (excess > 0).any():
            span = int(excess.argmax())
            first, last = scenario.day_in_words(curve.edges[span] + 1), scenario.day_in_words(curve.edges[span + 1])
            return [
                f"{SPOILED}. From day {first} to day {last}, its {curve.symbol} is now {totals[span, 0]:,.0f}, where "
                f"the fit gave {curve.totals[span]:,.0f}. {_remedy(scenario, curve)}"
            ]
    return []


def spoiled_fits(base: Scenario, varied: Mapping[Target, Floats]) -> list[str]:
    """The same for the scenarios of a sweep. Of a large one, an even sample is checked."""
    for curve in _curves(base):
        days = min(curve.last_day, base.days)
        early = {target: values for target, values in varied.items() if target.day <= days}
        if not early:
            continue
        size = ScenarioBlock(base, early).size
        sample = np.linspace(0, size - 1, min(size, _MOST_CHECKED)).astype(int)
        block = ScenarioBlock(base.lasting(days), {target: values[sample] for target, values in early.items()})
        _, excess = _totals_and_excess(curve, block.daily([curve.symbol])[0])
        if spoiled := int((excess > 0).any(axis=0).sum()):
            checked = " that were checked" if len(sample) < size else ""
            return [f"{SPOILED} in {spoiled:,} of {len(sample):,} scenarios{checked}. {_remedy(base, curve)}"]
    return []


def _curves(scenario: Scenario) -> list[FittedCurve]:
    return [curve for curve in scenario.fitted if curve.symbol in scenario.model.results]


def _totals_and_excess(curve: FittedCurve, daily: Floats) -> tuple[Floats, Floats]:
    """By span and scenario, with how far each total is beyond the tolerance. A short run may lack the later spans."""
    spans = [daily[first:stop].sum(axis=0) for first, stop in pairwise(curve.edges) if stop <= len(daily)]
    totals = np.reshape(spans, (len(spans), daily.shape[1]))
    fitted = np.array(curve.totals[: len(spans)])[:, np.newaxis]
    return totals, np.abs(totals - fitted) - _TOLERATED_SHARE * np.abs(fitted) - _TOLERATED_PEOPLE


def _remedy(scenario: Scenario, curve: FittedCurve) -> str:
    day = curve.last_day + 1
    example = f"{scenario.model.contacts}@{scenario.date_of(day) or day}"
    return (
        "Something was changed on days that are past, so the later days start from the wrong state. To try a policy, "
        f"start it after the counts, as in {example}."
    )
