"""A comparison of scenarios, and how a sweep of named ones gives it.

Each figure is worked out draw by draw, and only then summed up. The words are for a reader who knows no symbols.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message
from ohmori_xl.base.wording import listed, number, significant
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.definition import Burden, Input, Kind, Measure, Model, Unit, title_of
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Policy, Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.mixing import STANDARD, UnderStandardMixing
from ohmori_xl.methods.sweep import Sweep
from ohmori_xl.reading.changes import Range

INTERVAL = (0.025, 0.975)
NOBODY = 0.5  # people; less than this has no peak, and no percentage of it can be averted
MOST_SHOWN = 12  # scenarios on the page

NO_MEASURES = "No further measures"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # whatever the locale


@dataclass(frozen=True)
class Spread:
    """With several draws: their median, and the interval that holds 95% of them. With one, all three are it."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Floats, method: Literal["linear", "nearest"] = "linear") -> "Spread":
        if len(draws) == 1:  # much quicker, which counts with thousands of scenarios
            only = float(draws[0])
            return cls(only, only, only)
        return cls(*np.quantile(draws, [0.5, *INTERVAL], method=method).tolist())

    @property
    def interval(self) -> tuple[float, float]:
        return self.low, self.high


class Effect(NamedTuple):
    """One burden under one scenario. What is averted is negative if the scenario does worse than the first."""

    amount: Spread
    averted: Spread | None = None
    share_averted: Spread | None = None
    peak_day: Spread | None = None


@dataclass(frozen=True)
class Compared:
    name: str
    measures: Sequence[str]  # in words
    effects: Mapping[Burden, Effect]  # none if it could not be run
    curves: Mapping[Burden, Floats] = field(default_factory=dict)  # only for those on the page
    is_elsewhere: bool = False  # it has another population than the first, so it averts nothing


@dataclass(frozen=True)
class Comparison:
    base: Scenario  # what they share, over the days of the longest
    scenarios: Sequence[Compared]
    cautions: Sequence[str]  # what the reader of the page must know
    draws: int = 1
    uncertain: Sequence[str] = ()  # what was drawn, in words
    standard: "UnderStandardMixing[Comparison]" = field(default_factory=UnderStandardMixing)

    @property
    def burdens(self) -> tuple[Burden, ...]:
        return self.base.model.burdens

    @property
    def shown(self) -> Sequence[Compared]:
        return self.scenarios[:MOST_SHOWN]

    def standard_effect(self, place: int, burden: Burden) -> Effect | None:
        """Of the scenario in that place, under standard mixing."""
        return self.standard.answer.scenarios[place].effects.get(burden) if self.standard.answer else None

    def curves(self, burden: Burden) -> dict[int, Floats]:
        """By the scenario's place; none where nobody bears the burden."""
        found = {place: each.curves[burden] for place, each in enumerate(self.shown) if each.curves}
        return found if self._is_borne(burden) else {}

    def _is_borne(self, burden: Burden) -> bool:
        """Under either mixing."""
        amounts = (each.effects[burden].amount.value for each in self.shown if each.effects)
        other = self.standard.answer
        return any(amount >= NOBODY for amount in amounts) or bool(other and other._is_borne(burden))

    @cached_property
    def eventful_days(self) -> int:
        """How many days to draw: after them, every curve stays within half a percent of its chart's height."""
        last = 0
        for burden in self.burdens:
            curves = self.curves(burden).values()
            height = max((np.abs(curve).max() for curve in curves), default=0.0)
            for curve in curves:
                resting = 0.0 if burden.peak_day else curve[-1]
                last = max(last, np.flatnonzero(np.abs(curve - resting) > height / 200).max(initial=0))
        return min(self.base.days, max(30, round(1.08 * last)))


def are_elsewhere(policies: Sequence[Policy], base: Scenario) -> list[bool]:
    """Whether each has another population than the first. Fewer cases in a smaller place are not cases averted."""
    column = base.model.inputs.get(base.model.population)
    if column is None or column.usual:  # an effective population, which measures may change
        return [False] * len(policies)
    sizes = [each.measures.get(Target(column.symbol), base.values[column.symbol][0]) for each in policies]
    return [bool(size != sizes[0]) for size in sizes]


def effects_of(
    burdens: Sequence[Burden], figures: Mapping[str, Floats], first: Mapping[str, Floats] | None
) -> dict[Burden, Effect]:
    """From a scenario's figures in each draw, and the first scenario's in the same draws."""
    return {burden: _effect(burden, figures, first) for burden in burdens}


def _effect(burden: Burden, figures: Mapping[str, Floats], first: Mapping[str, Floats] | None) -> Effect:
    amount = Spread.of(figures[burden.figure])
    has_peak = burden.peak_day and amount.value >= NOBODY
    peak_day = Spread.of(figures[burden.peak_day], "nearest") if has_peak else None
    if first is None:
        return Effect(amount, peak_day=peak_day)
    before = first[burden.figure]
    averted, borne = before - figures[burden.figure], before >= NOBODY
    share = Spread.of(averted[borne] / before[borne]) if borne.any() else None
    return Effect(amount, Spread.of(averted), share, peak_day)


def date_name(moment: date) -> str:
    return f"{moment.day} {_MONTHS[moment.month - 1]} {moment.year}"


def day_name(scenario: Scenario, day: float) -> str:
    moment = scenario.date_of(day)
    return date_name(moment) if moment else f"day {day:.0f}"


def days_between(scenario: Scenario, first: float, last: float) -> str:
    """`1 Apr to 30 May 2021`, or `day 30 to 60`."""
    start, end = day_name(scenario, first), day_name(scenario, last)
    if not scenario.start:
        return f"{start} to {end.removeprefix('day ')}"
    return f"{start.removesuffix(end[-5:])} to {end}"


def amount(column: Input, value: float) -> str:
    if column.unit is Unit.SHARE:
        return f"{number(significant(100 * value, 8))}%"
    return number(value) + (" days" if column.unit in (Unit.PERIOD, Unit.TIME) else "")


def uncapitalised(words: str) -> str:
    return words[:1].lower() + words[1:]


def measure_in_words(target: Target, value: float, base: Scenario) -> str:
    column = target.column(base.model)
    if target.ramp_from is None:
        return _with_days(target, f"at {amount(column, value)}{_in_place_of(target, value, base)}", base)
    direction = "falling" if value < target.ramp_from else "rising"
    ramp = _with_days(target, f"{direction} from {amount(column, target.ramp_from)} to {amount(column, value)}", base)
    return ramp if column.kind is Kind.EVENT else f"{ramp}, then held"


def _in_place_of(target: Target, value: float, base: Scenario) -> str:
    """What it replaces, if that is one value and worth saying."""
    usual = base.values[target.symbol][target.span(base.model)]
    if target.term or np.ptp(usual) > 0 or usual[0] in (0, value):
        return ""
    return f" instead of {amount(base.model.inputs[target.symbol], usual[0])}"


def range_in_words(span: Range, base: Scenario) -> str:
    column = span.target.column(base.model)
    values = f"{amount(column, span.low)} to {amount(column, span.high)}"
    if span.values:
        values = f"one of {listed([amount(column, value) for value in span.values], 6)}"
    if span.target.ramp_from is not None:
        values = f"moving from {amount(column, span.target.ramp_from)}, to end at {values}"
    return _with_days(span.target, values, base)


def _with_days(target: Target, values: str, base: Scenario) -> str:
    column = target.column(base.model)
    name = column.name if column.name.lower().startswith(f"{column.symbol} ") else title_of(column)
    what, is_event = f"{name} {values}", column.kind is Kind.EVENT
    if target.last is not None and target.last > target.day:
        return f"{what}{' each day' if is_event else ''}, from {days_between(base, target.day, target.last)}"
    if is_event or target.is_period:
        return f"{what}, on {day_name(base, target.day)}"
    return f"{what}, from {day_name(base, target.day)}" if target.day > 1 else what


def measures_of(policy: Policy, base: Scenario) -> list[str]:
    measures = []
    for target, value in policy.measures.items():
        words, description = measure_in_words(target, value, base), policy.descriptions.get(target)
        measures.append(f"{description.rstrip('.:')}: {uncapitalised(words)}" if description else words)
    return measures


def people(value: float) -> str:
    return f"{round(value):,}"


def percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:,.1f}%"


def curve_title(model: Model, burden: Burden) -> str:
    """A total that has a peak is drawn as its daily additions."""
    is_total = any(each.key == burden.figure and each.measure is Measure.FINAL for each in model.figures)
    return model.results[burden.curve].name + (" each day" if is_total and burden.peak_day else "")


def setting(comparison: Comparison) -> str:
    """The model, the population and the days."""
    base = comparison.base
    size = base.values.get(base.model.population)
    population = "" if size is None else f"{people(size[0])} people"
    settings = [
        f"{symbol}: {choice}" for symbol, choice in base.settings.items() if choice != base.model.choices[symbol][0]
    ]
    model = base.model.title + (f" ({', '.join(settings)})" if settings else "")
    return "  ·  ".join(filter(None, [model, population, days_between(base, 1, base.days)]))


def headline(comparison: Comparison) -> str:
    """Which scenario averts most of the first burden. It must not be quoted without its warnings."""
    lifted = comparison.base.model.lifted
    if not comparison.burdens or (lifted and not lifted.base):  # of another's model, we cannot say what is better
        return ""
    finding = _most_averted(comparison)
    if finding and comparison.standard.answer and (other := _most_averted(comparison.standard.answer)):
        finding += f" {STANDARD}, {uncapitalised(other)}"
    if finding and comparison.cautions:
        finding += " But see the warnings."
    return f"{finding} {not_compared(comparison)}".strip()


def not_compared(comparison: Comparison) -> str:
    """Which scenarios are of another place, or ""."""
    names = [f"“{each.name}”" for each in comparison.scenarios if each.is_elsewhere]
    if not names:
        return ""
    verb = "has" if len(names) == 1 else "have"
    first = comparison.scenarios[0].name
    return f"{listed(names, 6)} {verb} another population than “{first}”, so nothing is counted as averted there."


def _most_averted(comparison: Comparison) -> str:
    first, burden = comparison.scenarios[0], comparison.burdens[0]
    effects = [(each.name, each.effects.get(burden)) for each in comparison.scenarios]
    gains = [(name, each.averted, each.share_averted) for name, each in effects if each and each.averted]
    if not gains:
        return ""
    name, averted, share = max(gains, key=lambda gain: gain[1].value)
    if round(averted.value) <= 0 or share is None:
        return f"No scenario has fewer {burden.label.lower()} than “{first.name}”."
    what = f"{people(averted.value)} {burden.label.lower()}"
    if comparison.draws > 1:
        what += f" (95% interval {people(averted.low)} to {people(averted.high)})"
    verb = "averts the most:" if len(gains) > 1 else "averts"
    return f"“{name}” {verb} {what}, or {percent(share.value)} of those under “{first.name}”."


def mixing_notes(comparison: Comparison) -> list[str]:
    """What the figures under standard mixing are, with the cautions that apply to them alone; or why there are none."""
    cautions = comparison.standard.answer.cautions if comparison.standard.answer else []
    further = [Message(f"{STANDARD}: ", each) for each in cautions if each not in comparison.cautions]
    return [*comparison.standard.notes, *further]


def method_notes(comparison: Comparison) -> list[str]:
    first, model = comparison.scenarios[0].name, comparison.base.model
    notes = [f"Averted is the figure for “{first}” less the scenario's own. A negative number means more, not fewer."]
    if comparison.draws > 1:
        notes += [
            f"Every scenario was run with the same {comparison.draws:,} draws of: {'; '.join(comparison.uncertain)}.",
            "Each figure is the median of the draws, and under it stands the interval that holds 95% of them. What is "
            "averted is worked out within each draw, so it need not equal the difference of two medians. The curves "
            "are those of the draw nearest the medians. The intervals cover these inputs alone, not the model's error.",
        ]
    if len(comparison.shown) < len(comparison.scenarios):
        shown = f"{len(comparison.shown)} of {len(comparison.scenarios):,}"
        notes.append(f"These are the first {shown} scenarios. The Averted sheet has them all.")
    return [
        *notes,
        "These are projections, from the inputs on the Base sheet, and do not follow later edits.",
        f"{model.title}. {model.credit}",
    ]


def cut_off_caution(names: str, last_day: str) -> str:
    return f"{names}: the epidemic is not over on day {last_day}, so what seems averted may only be put off."


def compare_sweep(sweep: Sweep, *, with_curves: bool = True) -> Comparison:
    """Curves take one more run of the scenarios."""
    standard = sweep.standard.then(lambda other: _NamedSweep(other).comparison(with_curves=False))
    return replace(_NamedSweep(sweep).comparison(with_curves), standard=standard)


class _NamedSweep:
    """Looks at a sweep's rows as a table of scenarios by draws."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep, self.design, self.burdens = sweep, sweep.design, sweep.base.model.burdens
        self.all_rows = np.arange(self.design.size).reshape(-1, self.design.draws)
        is_valid = sweep.is_valid[self.all_rows]
        self.can_run = np.asarray(is_valid.any(axis=1))
        # A draw that one scenario cannot run is left out of all, so that like is compared with like.
        self.rows = self.all_rows[:, is_valid[self.can_run].all(axis=0)]
        if not self.rows.size:
            raise InputError("there is no draw that all the scenarios can be run with. Narrow the ranges.")

    def comparison(self, with_curves: bool) -> Comparison:
        base, scenarios = self.sweep.base, []
        curves = self._curves() if with_curves and self.burdens else {}
        first = self._figures(0) if self.can_run[0] else None
        elsewhere = are_elsewhere(self.design.policies, base)
        for place, policy in enumerate(self.design.policies):
            effects, is_compared = {}, place > 0 and not elsewhere[place]
            if self.can_run[place]:
                effects = effects_of(self.burdens, self._figures(place), first if is_compared else None)
            measures = measures_of(policy, base)
            scenarios.append(Compared(policy.name, measures, effects, curves.get(place, {}), elsewhere[place]))
        uncertain = [range_in_words(each, base) for each in self.design.drawn]
        return Comparison(base, scenarios, list(self._cautions()), self.rows.shape[1], uncertain)

    def _figures(self, place: int) -> dict[str, Floats]:
        return {key: values[self.rows[place]] for key, values in self.sweep.figures.items()}

    def _curves(self) -> dict[int, dict[Burden, Floats]]:
        places = np.flatnonzero(self.can_run[:MOST_SHOWN])
        if not places.size:
            return {}
        block = ScenarioBlock(self.sweep.base, self.design.part(self.rows[places, self._typical_draw(places)]))
        daily = block.daily([burden.curve for burden in self.burdens])
        daily = np.broadcast_to(daily, (*daily.shape[:2], len(places)))  # if no scenario changes anything
        return {
            place: dict(zip(self.burdens, daily[:, :, at], strict=True)) for at, place in enumerate(places.tolist())
        }

    def _typical_draw(self, places: NDArray[np.intp]) -> int:
        """The one nearest the medians. A day-by-day median would be flatter than any epidemic in the sample."""
        keys = [key for burden in self.burdens for key in (burden.figure, burden.peak_day) if key]
        figures = np.concatenate([self.sweep.figures[key][self.rows[places]] for key in keys])
        medians = np.median(figures, axis=1, keepdims=True)
        distances = (figures - medians) / np.maximum(np.ptp(figures, axis=1, keepdims=True), 1)
        return int((distances**2).sum(axis=0).argmin())

    def _cautions(self) -> Iterator[str]:
        sweep = self.sweep
        for reason, refused in sweep.refusals.items():
            if names := self._names(refused[self.all_rows]):
                yield f"{names} could not be run: {reason}."
        if left_out := self.design.draws - self.rows.shape[1]:
            yield f"{left_out:,} of the {self.design.draws:,} draws are therefore left out of every scenario."
        for alert in sweep.base.model.alerts:
            if names := self._names(~np.isnan(sweep.alert_days[alert.key][self.rows]) & self.can_run[:, np.newaxis]):
                yield f"{names}: " + alert.with_cause("")
        if names := self._names(sweep.cut_off[self.rows] & self.can_run[:, np.newaxis]):
            yield cut_off_caution(names, sweep.base.day_in_words(sweep.base.days))
        yield from sweep.notes

    def _names(self, applies: NDArray[np.bool_]) -> str:
        """The scenarios to which something applies, from a row of draws for each."""
        names = []
        for policy, count in zip(self.design.policies, applies.sum(axis=1).tolist(), strict=True):
            if count:
                share = f" (in {count:,} of {applies.shape[1]:,} draws)" if count < applies.shape[1] else ""
                names.append(policy.name + share)
        return listed(names, 6)
