"""What rests on Ohmori's mixing: the same question is asked again under standard mixing, or we say why it cannot be."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.progress import Progress
from ohmori_xl.base.wording import listed
from ohmori_xl.engine.language import references
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.spoiled_fit import spoiled_fit
from ohmori_xl.models import ohmori, planning

STANDARD = "Under standard mixing"
_SETTING = "mixing"
_ACTIVITIES = ("alI", "al", "alV")  # which only Ohmori's mixing has
_NO_THRESHOLD = 1e-6  # for P_min: in `ohmori`, any fraction of a person spreads
_EXPLANATION = (
    "The main figures rest on Ohmori's mixing, in which immunity slows the spread three times over. In standard "
    "mixing, as in textbooks, it does so once."
)

_Answer = TypeVar("_Answer")
_Next = TypeVar("_Next")


@dataclass(frozen=True)
class UnderStandardMixing(Generic[_Answer]):
    """Empty if Ohmori's mixing was not used. With notes and no answer, they say why there is none."""

    answer: _Answer | None = None
    notes: list[str] = field(default_factory=list)

    def then(self, step: Callable[[_Answer], _Next]) -> "UnderStandardMixing[_Next]":
        """With something that is worked out from the answer."""
        try:
            return UnderStandardMixing(None if self.answer is None else step(self.answer), self.notes)
        except InputError as error:
            return _refused(error)


def _refused(error: InputError) -> UnderStandardMixing[Any]:
    reason = Message("The same figures under standard mixing cannot be had: ", error.message)
    return UnderStandardMixing(None, [reason, _EXPLANATION])


def has_ohmoris_mixing(scenario: Scenario) -> bool:
    """A model made from a workbook is taken to have it if it has Ohmori's inputs for the activity of the immune."""
    if _SETTING in scenario.settings:
        return scenario.settings[_SETTING] == "ohmori"
    return scenario.model.name == ohmori.MODEL.name or set(_ACTIVITIES) <= scenario.model.columns.keys()


def ask_again(
    scenarios: Sequence[Scenario], varied: Collection[str], ask: Callable[[list[Scenario]], _Answer]
) -> UnderStandardMixing[_Answer]:
    """`ask` is given the same scenarios with standard mixing. It changes the `varied` inputs itself."""
    if not any(map(has_ohmoris_mixing, scenarios)):
        return UnderStandardMixing()
    try:
        answer = ask([_with_standard_mixing(each) for each in scenarios])
    except InputError as error:
        return _refused(error)
    return UnderStandardMixing(answer, [_EXPLANATION, *_other_differences(scenarios, varied)])


def in_parts(progress: Progress, scenario: Scenario) -> tuple[Progress, Progress]:
    """For work that is done a second time if the scenario has Ohmori's mixing."""
    parts = 2 if has_ohmoris_mixing(scenario) else 1
    return (
        lambda done, total: progress(done, parts * total),
        lambda done, total: progress(total + done, parts * total),
    )


def _with_standard_mixing(scenario: Scenario) -> Scenario:
    if not has_ohmoris_mixing(scenario):
        return scenario
    switched = _switched(scenario)
    if spoiled_fit(switched) and not spoiled_fit(scenario):
        what = "the inputs were fitted to counts under Ohmori's mixing, and miss them under the other. Fit or forecast "
        raise InputError(Message(what, "again with ", Option("model", "planning"), ", and standard mixing."))
    return switched


def _switched(scenario: Scenario) -> Scenario:
    model = scenario.model
    if model is ohmori.MODEL:
        if (scenario.values["UP"] < 0).any():
            raise InputError("they need the planning model, in which infected people cannot leave (UP below 0).")
        added = Scenario.default(planning.MODEL, scenario.days).values
        values = added | scenario.values | {"P_min": np.full(scenario.days, _NO_THRESHOLD)}
        return replace(scenario, model=planning.MODEL, values=values, settings={_SETTING: "standard"})
    is_used = any((_SETTING, 0) in references(each) for each in model.equations.values())
    if not (is_used and "standard" in model.choices.get(_SETTING, ())):
        raise InputError("the workbook has formulas of its own, which have no choice of mixing.")
    return replace(scenario, settings=scenario.settings | {_SETTING: "standard"})


def _other_differences(scenarios: Sequence[Scenario], varied: Collection[str]) -> list[str]:
    def is_in_play(symbol: str) -> bool:
        given = (each.values[symbol] for each in scenarios if symbol in each.values)
        return symbol in varied or any((daily != ohmori.MODEL.inputs[symbol].default).any() for daily in given)

    notes = []
    if scenarios[0].model is ohmori.MODEL:
        tests = " Tests also do less in that model, which is part of the difference." if is_in_play("T") else ""
        notes.append(f"The figures for standard mixing come from the planning model, with the same inputs.{tests}")
    if idle := [symbol for symbol in _ACTIVITIES if is_in_play(symbol)]:
        notes.append(f"{STANDARD}, the activity of the immune ({listed(idle)}) has no effect.")
    return notes
