"""Runs a few policies on one base, each in full. A sweep does the same for many, and keeps only their figures."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run, simulate, with_length_settled
from ohmori_xl.engine.targets import Policy
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.compare import Compared, Comparison, are_elsewhere, cut_off_caution, effects_of, measures_of
from ohmori_xl.methods.mixing import ask_again
from ohmori_xl.reading.changes import Adjustments

_ROUND_DAYS = 100  # so that a small edit to one policy seldom changes the length of all

_Result = TypeVar("_Result")


class RunCache:
    """What the last comparison worked out. While one policy is edited, the others need not be run again."""

    def __init__(self) -> None:
        self._earlier: dict[object, Any] = {}
        self._latest: dict[object, Any] = {}

    def begin_comparison(self) -> None:
        self._earlier, self._latest = self._latest, {}

    def result_of(self, calculate: Callable[[Scenario], _Result], scenario: Scenario) -> _Result:
        daily = b"".join(each.tobytes() for each in (*scenario.values.values(), *scenario.ruled.values()))
        others = scenario.model, scenario.start, scenario.open_ended, scenario.fitted, *scenario.settings.values()
        key = calculate, hashlib.sha256(daily).digest(), *others
        result: _Result = self._latest.get(key) or self._earlier.get(key) or calculate(scenario)
        self._latest[key] = result
        return result


@dataclass(frozen=True)
class PolicyRuns:
    comparison: Comparison
    runs: list[Run]  # in the order of the policies
    warnings: list[str]  # about measures that do not act as they seem to


def run_policies(base: Scenario, policies: Sequence[Policy], cache: RunCache | None = None) -> PolicyRuns:
    """Each is compared with the first, over the same days. They share the base, and so its place and its dates."""
    cache = cache or RunCache()
    cache.begin_comparison()
    scenarios, warnings = [], []
    for policy in policies:
        scenario, remarks = Adjustments(measures=policy.measures).apply(base)
        scenarios.append(scenario)
        warnings += [f"{policy.name}: " + remark for remark in remarks if policy.measures]
    days = _days_for_all(scenarios, cache) if base.open_ended else base.days
    base, scenarios = base.lasting(days), [each.lasting(days) for each in scenarios]

    def runs_of(versions: Sequence[Scenario]) -> list[Run]:
        return [_run(policy, each, cache) for policy, each in zip(policies, versions, strict=True)]

    runs = runs_of(scenarios)
    standard = ask_again(scenarios, (), lambda switched: _compared(base, policies, runs_of(switched)))
    return PolicyRuns(replace(_compared(base, policies, runs), standard=standard), runs, warnings)


def _days_for_all(scenarios: Sequence[Scenario], cache: RunCache) -> int:
    """Until every epidemic is over, under either mixing."""

    def longest(versions: Sequence[Scenario]) -> int:
        return max(cache.result_of(with_length_settled, each).days for each in versions)

    days = max(longest(scenarios), ask_again(scenarios, (), longest).answer or 0)
    return min(_ROUND_DAYS * math.ceil(days / _ROUND_DAYS), MAX_DAYS)


def _run(policy: Policy, scenario: Scenario, cache: RunCache) -> Run:
    try:
        return cache.result_of(simulate, scenario)
    except InputError as error:
        raise InputError(Problem(policy.name, each.line) for each in error.problems) from None


def _compared(base: Scenario, policies: Sequence[Policy], runs: Sequence[Run]) -> Comparison:
    burdens, cautions = base.model.burdens, []
    scenarios: list[Compared] = []
    for policy, run, is_elsewhere in zip(policies, runs, are_elsewhere(policies, base), strict=True):
        first = one_draw(runs[0]) if scenarios and not is_elsewhere else None
        effects = effects_of(burdens, one_draw(run), first)
        curves = {burden: run.results[burden.curve] for burden in burdens}
        scenarios.append(Compared(policy.name, measures_of(policy, base), effects, curves, is_elsewhere))
        cautions += [f"{policy.name}: " + warning for warning in run.alert_warnings]
    if unfinished := [policy.name for policy, run in zip(policies, runs, strict=True) if run.cut_off]:
        caution = cut_off_caution(listed(unfinished), base.day_in_words(base.days))
        cautions.append(Message(caution, " Lengthen the run with ", Option("days"), "."))
    return Comparison(base, scenarios, cautions)


def one_draw(run: Run) -> dict[str, Floats]:
    """Its figures, as a comparison takes them."""
    return {key: np.array([value], dtype=float) for key, value in run.figures.items()}
